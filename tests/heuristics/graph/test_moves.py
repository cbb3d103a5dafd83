"""The graph's bookkeeping and estimates against a fresh computation."""

from functools import partial

import numpy as np
import pytest

from shopgap import fuzzify
from shopgap.heuristics.core.population import Population
from shopgap.heuristics.core.solution import Solution
from shopgap.heuristics.core.starts import random_solution
from shopgap.heuristics.graph.block_moves import list_block_moves
from shopgap.heuristics.graph.graph import latest_operation, load_schedule, new_graph, trace_path
from shopgap.heuristics.graph.memetic import Memetic
from shopgap.heuristics.graph.search import AnnealingSearch, distances
from shopgap.shop.building.generate import random_instance
from shopgap.shop.objectives.objective import Objective


def new_search(instance, seed=0):
    search = Memetic().new_search(instance, Objective(), seed, 0)
    search.begin(random_solution(search))
    return search


def reloaded(search):
    fresh = new_graph(search.shop)
    load_schedule(search.shop, fresh, search.graph.order, search.graph.option)
    return fresh


@pytest.mark.parametrize("kind", ["jobshop", "flexible"])
def test_tabu_moves_keep_ends_tails_and_loads_exact(kind):
    search = new_search(random_instance(kind, 12, 6))
    for _ in range(200):
        search.advance(7)
        fresh = reloaded(search)
        for field in ("machine_after", "rank", "end", "tail", "load"):
            assert (getattr(search.graph, field) == getattr(fresh, field)).all(), field


def test_trials_keep_ends_and_criteria_exact():
    instance = fuzzify(random_instance("flexible", 12, 6), seed=1)
    search = AnnealingSearch(instance, Objective.of(makespan=1, max_workload=2), 0, 0)
    search.begin(random_solution(search))
    for _ in range(200):
        search.advance(13)
        assert (search.graph.end == reloaded(search).end).all()
        best = search.best()
        assert search.decoder.cost(best.order, best.option) == best.cost


def longest_path_through(graph, queue, head, tail):
    ends, longest = [], 0
    for operation in queue:
        head = max(head, graph.end[0, graph.job_before[operation]]) + graph.duration[0, operation]
        ends.append(head)
    for operation, end in zip(queue[::-1], ends[::-1], strict=True):
        tail = max(tail, graph.tail[0, graph.job_after[operation]])
        longest = max(longest, end + tail)
        tail += graph.duration[0, operation]
    return longest


@pytest.mark.parametrize("seed", range(5))
def test_constant_time_estimates_equal_the_textbook_ones(seed):
    search = new_search(random_instance("jobshop", 20, 4, seed), seed)
    search.advance(5)
    shop, graph, tabu = search.shop, search.graph, search.tabu
    with np.errstate(over="ignore"):
        begin = trace_path(graph, 0, latest_operation(shop, graph, 0, 0), search.rng, tabu.path)
    count = list_block_moves(shop, graph, tabu.makespan, tabu.path, begin, tabu.moves)
    path = tabu.path[begin:].tolist()
    assert count > 0
    for operation, past, estimate in zip(*(column[:count] for column in tabu.moves), strict=True):
        first, last = sorted((path.index(operation), path.index(past)))
        others = [other for other in path[first : last + 1] if other != operation]
        queue = [*others, operation] if path[first] == operation else [operation, *others]
        head = graph.end[0, graph.machine_before[path[first]]]
        tail = graph.tail[0, graph.machine_after[path[last]]]
        assert estimate == longest_path_through(graph, queue, head, tail)


def test_relinking_ends_between_its_two_plans():
    search = new_search(random_instance("jobshop", 12, 6))
    parents = [random_solution(search), random_solution(search)]
    measure = partial(distances, search.shop, new_graph(search.shop))
    (whole,) = measure(parents[0], parents[1:])
    search.begin_between(parents)
    parts = measure(Solution(search.graph.order.copy(), search.graph.option.copy()), parents)
    assert sum(parts) == whole
    assert min(parts) >= 0.3 * whole


def test_a_population_passes_over_a_good_plan_that_is_too_near_a_better_one():
    def along_a_line(solution, others):
        return [abs(solution.order - other.order) for other in others]

    population = Population(along_a_line)
    for place, cost in [(0, 10), (1, 11), (9, 12)]:
        population.add(Solution(place, None, cost))
    population.cull(2, least_distance=3)
    assert [solution.cost for solution in population.members] == [10, 12]
