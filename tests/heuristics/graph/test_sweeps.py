"""Annealing in sweeps, against the decoder and against enumeration."""

from itertools import pairwise

import numpy as np
import pytest

from shopgap.heuristics.core.starts import random_solution
from shopgap.heuristics.graph import sweeps
from shopgap.heuristics.graph.memetic import Memetic
from shopgap.shop.building.generate import random_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.objectives.objective import Objective
from support.tiny import every_schedule, optimum, run_solver, tiny_shop

MAKESPAN = Objective()


def started(instance, seed):
    search = Memetic().new_search(instance, MAKESPAN, seed, 0)
    search.begin(random_solution(search))
    return search


@pytest.mark.parametrize("seed", range(10))
def test_each_sweep_knows_its_makespan_in_either_direction(seed):
    for instance in tiny_shop(seed), random_instance("jobshop", 9, 4, seed):
        search = started(instance, seed)
        search.temperature = 1.0
        for _ in range(20):
            search.archive.best_cost[0] = np.inf
            search.advance(1)
            best = search.best()
            assert check(instance, search.decoder.schedule(best.order, best.option)).schedule
            assert best.cost == search.decoder.cost(best.order, best.option)


@pytest.mark.parametrize("seed", range(5))
def test_a_swap_is_priced_by_the_longest_path_through_its_pair(seed):
    search = started(random_instance("jobshop", 6, 4, seed), seed)
    graph, solution, checked = search.graph, random_solution(search), 0
    scratch = sweeps.new_sweeps(search.shop, graph)

    def through(*pair):
        return max((graph.end + graph.tail - graph.duration)[0, list(pair)])

    for rank, (first, second) in enumerate(pairwise(solution.order)):
        search.begin(solution)
        if graph.machine_after[first] == second:
            view, before = sweeps._view(graph, True), through(first, second)
            estimate = sweeps._lengthening(graph, view, scratch, first, second)
            order = solution.order.copy()
            order[rank : rank + 2] = second, first
            search.begin(type(solution)(order, solution.option))
            assert estimate == through(first, second) - before
            checked += 1
    assert checked


def test_sweeps_alone_reach_the_optimum_of_tiny_shops():
    for seed in range(10):
        search = started(instance := tiny_shop(seed), seed)
        search.temperature = 1.0
        search.advance(2000)
        best = search.best()
        found = check(instance, search.decoder.schedule(best.order, best.option)).schedule
        assert found.criteria["makespan"] == optimum(MAKESPAN, every_schedule(instance))


def test_a_large_shop_gains_from_them_and_repeats():
    instance = random_instance("jobshop", 50, 50, 1)
    first, again, without = (
        run_solver(method, instance, MAKESPAN, iterations=1000, threads=2)
        for method in (Memetic(), Memetic(), Memetic(sweeps_from=10**6))
    )
    assert first.value == again.value < without.value
    assert first.iterations == 1000


@pytest.mark.parametrize("evaluations", [1, 5, 6, 50])
def test_they_keep_to_a_budget_of_evaluations(evaluations):
    instance = random_instance("jobshop", 10, 10, 1)
    method = Memetic(sweeps_from=1)
    outcome = run_solver(method, instance, MAKESPAN, evaluations=evaluations, threads=2)
    assert outcome.evaluations == evaluations
