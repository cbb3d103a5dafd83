"""`graph_annealing` on whole shops, replans and plants."""

from dataclasses import replace

import pytest

from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.graph.graph_annealing import GraphAnnealing
from shopgap.heuristics.graph.pareto_search import ParetoSearch
from shopgap.heuristics.network.search import NetworkSearch
from shopgap.heuristics.network.starts import network_starts
from shopgap.shop.building.plants import random_plant
from shopgap.shop.checking.checker import check
from shopgap.shop.objectives.criteria import criteria_of
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.solver import Run
from support.tiny import optimum, run_solver, true_front
from support.whole_shops import SAMPLE_SHOPS, all_schedules, replanned_shop, some_rules, whole_shop

TARDINESS = Objective.of("total_tardiness")


def assert_optimal(instance, objectives):
    schedules = all_schedules(instance)
    for objective in objectives:
        best = optimum(objective, schedules) if schedules else None
        budget = {"exchange": Exchange(objective, best), "iterations": 20_000 if schedules else 200}
        outcome = run_solver(GraphAnnealing(), instance, objective, **budget)
        assert outcome.value == best, objective
        assert bool(outcome.misses) == (not schedules)


@pytest.mark.parametrize("instance", SAMPLE_SHOPS)
def test_the_optimum_is_reached_under_any_rules(instance):
    names = [
        c for c in criteria_of(instance) if c != "max_workload" or not instance.has_like_machines
    ]
    assert_optimal(instance, [*map(Objective.of, names), Objective.of(**dict.fromkeys(names, 0.5))])


def test_it_hands_in_its_start_without_needless_waits():
    instance, flow_time = whole_shop(3, ["waits", "needs"]), Objective.of("total_flow_time")
    best = min(all_schedules(instance), key=lambda one: flow_time.value(one.criteria))
    late = check(instance, replace(best, start=best.start + 200)).schedule
    run = Run(instance, flow_time, Budget(), start=late)
    network_starts(SearchPool(run, NetworkSearch))
    assert run.value == flow_time.value(best.criteria)


@pytest.mark.parametrize("seed", range(6))
def test_a_replan_waits_where_that_pays(seed):
    instance = replanned_shop(seed, some_rules(seed, ["choices", "waits", "downtime"]), seed % 3)
    prices = [Objective.of(moved=price, total_flow_time=1) for price in (1, 4)]
    assert_optimal(instance, [Objective.of("moved"), TARDINESS, *prices])


@pytest.mark.parametrize("seed", [18, 23, 31, 42, 47, 58])
def test_a_freeze_means_the_same_to_the_search_as_to_the_checker(seed):
    instance = replanned_shop(seed, ["needs", *some_rules(seed, ["attended", "pools"])], kept=2)
    assert_optimal(instance, [TARDINESS, Objective.of(moved=2, makespan=1)])


def test_a_front_is_found_with_people():
    instance, criteria = whole_shop(1, ["choices", "needs"]), ("makespan", "total_flow_time")
    outcome = run_solver(ParetoSearch(), instance, Objective(front=criteria), iterations=1000)
    found = [tuple(schedule.criteria[name] for name in criteria) for schedule in outcome.front]
    assert found == true_front(criteria, all_schedules(instance))


@pytest.mark.parametrize(
    "kind",
    [
        {"dates": "loose", "setups": "long"},
        {"setups": "short", "hours": "two_shifts"},
        {"assemblies": True, "people": 5},
    ],
    ids=str,
)
def test_it_is_never_behind_dispatching_and_windows_improve_a_large_plant(kind):
    instance = random_plant(150, **kind)
    dispatched = min(
        run_solver(Dispatch(non_delay=non_delay), instance, TARDINESS).value
        for non_delay in (False, True)
    )
    solver = GraphAnnealing(priority_share=0)
    start = run_solver(solver, instance, TARDINESS, iterations=1).value
    assert start <= dispatched
    assert run_solver(solver, instance, TARDINESS, iterations=5000).value <= max(start - 1, 0)


def test_windows_repeat_exactly_on_three_threads():
    instance = random_plant(150, setups="short")
    first, again = (
        run_solver(GraphAnnealing(), instance, TARDINESS, iterations=3000, threads=3)
        for _ in range(2)
    )
    assert first.iterations == again.iterations == 3000
    assert (first.schedule.start == again.schedule.start).all()
