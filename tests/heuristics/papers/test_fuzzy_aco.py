from fractions import Fraction

import numpy as np
import pytest

from shopgap.heuristics.constructive.active import (
    competes,
    contested_machine,
    empty_queues,
    enqueue,
    new_queues,
    slots,
    work_left,
)
from shopgap.heuristics.papers.fuzzy_aco import FuzzyAco, update_trails, utility
from shopgap.heuristics.papers.swaps import new_swaps, swap_with_next
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.generate import random_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model import fuzzy
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import Objective
from support.papers import MAKESPAN, context_for, shop
from support.tiny import run_solver

AGREEMENT = Objective.of("agreement")
SAKAWA_MORI = shop("sakawa_mori_6x6")


def test_sum_maximum_and_ranking():
    one, other = (7, 12, 13), (8, 10, 14)
    instance = build_instance([Job("a", [{"A": one}]), Job("b", [{"B": other}])])
    assert check(instance, Decoder(instance).schedule([0, 1])).schedule.makespan == (8, 12, 14)
    assert (fuzzy.expected(one), fuzzy.expected(other)) == (11, 10.5)
    assert fuzzy.agreement((8, 10, 12), 8, 12) == Fraction(2, 3)


def test_first_step():
    context, queues = context_for(SAKAWA_MORI), new_queues(SAKAWA_MORI)
    firsts = SAKAWA_MORI.first_operation[:-1]
    assert (work_left(SAKAWA_MORI)[firsts] / 4).tolist() == [23.5, 28.75, 21, 19.5, 20, 24]
    empty_queues(queues)
    for operation in firsts:
        enqueue(context.shop, context.table, queues, operation)
    machine = contested_machine(queues)
    waiting = queues.waiting[slots(queues, machine)]
    rivals = [option for option in waiting if competes(context.shop, context.table, queues, option)]
    assert machine + 1 == 3 and (SAKAWA_MORI.job_of[rivals] + 1).tolist() == [3]


@pytest.mark.parametrize(
    ("trail", "time", "expected"), [(0.5, 1, 16), (0.25, 0.75, 7.5), (1, 1, 32)]
)
def test_utility(trail, time, expected):
    assert utility(FuzzyAco().rule_table, trail, time) == expected


def test_trail_update():
    trail, deposit = np.ones((1, 2)), np.array([[0.5 + 0.25, 0]])
    update_trails(trail, deposit, 0.95)
    assert trail[0] == pytest.approx([1.7, 0.95]) and not deposit.any()


def test_the_optimal_machine_orders():
    queues = [list(jobs) for jobs in ["214365", "243156", "325416", "435216", "643512", "435261"]]
    routes, order = [list(SAKAWA_MORI.operations(job)) for job in range(6)], []
    for _ in range(SAKAWA_MORI.num_operations):
        for job, route in enumerate(routes, start=1):
            if route and (queue := queues[SAKAWA_MORI.option_machine[route[0]]])[0] == str(job):
                queue.pop(0)
                order.append(route.pop(0))
    checked = check(SAKAWA_MORI, Decoder(SAKAWA_MORI).schedule(order), AGREEMENT).schedule
    completions = [
        [25, 33, 42],
        [26, 33, 40],
        [16, 22, 29],
        [20, 27, 34],
        [23, 31, 39],
        [28, 38, 49],
    ]
    assert checked.end[:, 5::6].T.tolist() == completions
    indices = [0.735294, 1, 0.791209, 1, 0.692308, 0.873016]
    assert list(map(float, checked.agreements)) == pytest.approx(indices, abs=1e-6)
    assert checked.criteria["agreement"] == Fraction(9, 13)


def test_the_optimum_is_within_reach():
    values = [run_solver(FuzzyAco(), SAKAWA_MORI, AGREEMENT, seed).value for seed in range(10)]
    assert max(values) == Fraction(9, 13)


def test_the_rule_table_steers_the_ants_and_is_drawn():
    instance = random_instance("jobshop", 10, 5, seed=5)
    against_trails = FuzzyAco(weak_trail=["very_very_high"] * 3, high_trail=["very_low"] * 3)
    usual, edited = (run_solver(m, instance, MAKESPAN) for m in (FuzzyAco(), against_trails))
    assert usual.value < edited.value
    assert np.array(usual.series["surface"]["z"])[::10, ::10].T.tolist() == [
        [1, 2, 4],
        [4, 8, 16],
        [16, 16, 32],
    ]
    assert edited.series["surface"]["z"][0][0] == 32


def test_ants_that_all_agree_stop_unless_the_budget_is_to_be_filled():
    instance = build_instance([Job("a", [{"A": 1}]), Job("b", [{"B": 2}])])
    assert run_solver(FuzzyAco(), instance, MAKESPAN).iterations == 1
    assert run_solver(FuzzyAco(), instance, MAKESPAN, iterations=300, fill=True).iterations == 300


def test_the_local_search_helps():
    instance = random_instance("jobshop", 10, 5, seed=5)
    with_it, without = (
        run_solver(FuzzyAco(cycles=2, local_search=on), instance, MAKESPAN).value
        for on in (True, False)
    )
    assert with_it < without


def test_a_swap_turns_one_pair_of_neighbours_and_nothing_else():
    instance = random_instance("jobshop", 5, 4, seed=5)
    decoder, swaps, made = Decoder(instance), new_swaps(instance), 0
    order = decoder.order_of_jobs(np.random.default_rng(0).permutation(instance.job_of))

    def grouped(operations, by):
        return operations[np.argsort(by[operations], kind="stable")]

    for place in range(len(order)):
        swaps.trial[:] = order
        if swap_with_next(decoder.shop, swaps, decoder.shop.first_option, place):
            made += 1
            before, after = (grouped(o, instance.option_machine) for o in (order, swaps.trial))
            first, second = np.flatnonzero(before != after)
            assert second == first + 1 and before[first] == order[place]
            assert (grouped(swaps.trial, instance.job_of) == np.arange(len(order))).all()
    assert 0 < made < len(order) - instance.num_machines
