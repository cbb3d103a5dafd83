"""Fronts of tiny shops under any rules, against enumeration."""

from itertools import combinations

import pytest

from shopgap.heuristics.graph.pareto_search import ParetoSearch
from shopgap.shop.building.plants import random_plant
from shopgap.shop.objectives.criteria import criteria_of
from shopgap.shop.objectives.objective import Objective
from support.tiny import optimum, run_solver, true_front
from support.whole_shops import SAMPLE_SHOPS, all_schedules, replanned_shop, some_rules, whole_shop

REPLANS = [
    replanned_shop(seed, some_rules(seed, ["choices", "waits", "downtime"]), seed % 3)
    for seed in range(4)
]

#: By rule, the seed of a shop with a point that no weighted sum reaches.
HOLLOW = {"choices": 21, "waits": 5, "precedences": 18, "needs": 0, "attended": 4}
HOLLOW |= {"hard_dates": 26, "uninterruptible": 21, "changeovers": 13, "downtime": 13, "frozen": 2}


def found_front(instance, criteria, **budget):
    outcome = run_solver(ParetoSearch(), instance, Objective(front=criteria), **budget)
    return [tuple(schedule.criteria[name] for name in criteria) for schedule in outcome.front]


def richest_fronts(instance, size):
    """Return the true fronts of `size` criteria, those with the most points first."""
    names = [
        c for c in criteria_of(instance) if c != "max_workload" or not instance.has_like_machines
    ]
    schedules = all_schedules(instance)
    fronts = [(criteria, true_front(criteria, schedules)) for criteria in combinations(names, size)]
    return sorted(fronts, key=lambda pair: -len(pair[1]))


def has_unsupported_point(front):
    """Whether a point of a two-criteria front lies above the line between two others."""
    return any(
        (y - y0) * (x1 - x0) > (y1 - y0) * (x - x0)
        for (x0, y0), (x, y), (x1, y1) in combinations(front, 3)
    )


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("instance", [*SAMPLE_SHOPS, *REPLANS])
def test_the_whole_front_is_found_under_any_rules(instance, size):
    criteria, front = richest_fronts(instance, size)[0]
    assert found_front(instance, criteria, iterations=5000) == front


@pytest.mark.parametrize(("rule", "seed"), HOLLOW.items())
def test_points_that_no_weighted_sum_reaches_are_found(rule, seed):
    instance = whole_shop(seed, ["choices", rule])
    hollow = [pair for pair in richest_fronts(instance, 2) if has_unsupported_point(pair[1])]
    assert hollow
    for criteria, front in hollow:
        assert found_front(instance, criteria, iterations=5000) == front, criteria


def test_an_objective_beside_the_front_is_searched_for_too():
    objective = Objective({"total_flow_time": 1}, front=("makespan", "total_workload"))
    for instance in SAMPLE_SHOPS[:4]:
        outcome = run_solver(ParetoSearch(), instance, objective, iterations=5000)
        assert outcome.value == optimum(objective, all_schedules(instance))


@pytest.mark.parametrize("orders", [40, 150], ids=["whole", "in windows"])
def test_a_plant_with_people_gets_a_front_that_repeats_and_grows(orders):
    instance = random_plant(orders, setups="short", assemblies=True, people=5)
    criteria = ("makespan", "total_tardiness")
    first = found_front(instance, criteria, iterations=1)
    later, again = (found_front(instance, criteria, iterations=3000, threads=2) for _ in range(2))
    assert later == again
    assert min(later) < min(first)
