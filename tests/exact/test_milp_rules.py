"""The MILP under every linear rule, and its fronts, cuts and relaxation, against enumeration."""

import math
from fractions import Fraction
from itertools import product

import pytest

from shopgap.exact.milp.front import uncovered
from shopgap.exact.milp.solver import Lp, Milp
from shopgap.shop import catalogue
from shopgap.shop.bounds import closed_form_bounds
from shopgap.shop.bounds.deadlines import cannot_be_met
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.generate import random_instance
from shopgap.shop.model.job import Job, Mode
from shopgap.shop.objectives.front import covers
from shopgap.shop.objectives.objective import CLASSIC_CRITERIA, Objective
from shopgap.shop.rules.hard_dates import HardDate
from shopgap.shop.rules.resources import Resource
from support.problems import KINDS, enumerated
from support.proofs import assert_proved
from support.tiny import optimum, run_solver, true_front
from support.whole_shops import RULE_NAMES, all_schedules, replanned_shop, some_rules, whole_shop

LINEAR_RULES = [rule for rule in RULE_NAMES if rule != "downtime"]
STRONG = Milp(valid_inequalities=True, rising_caps=True)
MIXED = Objective.of(total_tardiness=1, total_flow_time=1, max_workload=1)
POOLED = Objective.of(total_tardiness=1, total_flow_time=1, total_workload=1)


def assert_all_hold(instance):
    schedules = all_schedules(instance)
    changing = Objective.of(total_changeover=2, total_flow_time=1)
    mixed = POOLED if instance.has_like_machines else MIXED
    assert_proved(Milp(), instance, changing if instance.changeovers else mixed, schedules)
    assert_proved(STRONG, instance, Objective.of(makespan=2, total_tardiness=0.5), schedules)
    relaxed = run_solver(Lp(valid_inequalities=True), instance, Objective())
    if schedules:
        assert not relaxed.infeasible and relaxed.bound <= optimum(Objective(), schedules)


@pytest.mark.parametrize("seed", range(8))
def test_random_combinations_of_rules(seed):
    assert_all_hold(whole_shop(seed, some_rules(seed, LINEAR_RULES)))


@pytest.mark.parametrize("seed", range(3))
def test_replans(seed):
    instance = replanned_shop(seed, ["choices", "needs"][: seed + 1], kept=seed)
    objective = Objective.of(total_tardiness=1, moved=8)
    assert_proved(Milp(), instance, objective, all_schedules(instance))


@pytest.mark.parametrize(("attended", "makespan"), [(None, 20), (3, 13)])
def test_a_pool_serves_as_many_at_once_as_it_has_units(attended, makespan):
    jobs = [Job(f"J{n}", [{Mode(f"M{n}", ("Jig",), attended): 10}]) for n in range(4)]
    outcome = run_solver(Milp(), build_instance(jobs, resources=[Resource("Jig", 2)]), Objective())
    assert outcome.value == outcome.bound == makespan


@pytest.mark.parametrize("objective", [Objective(), Objective(front=CLASSIC_CRITERIA)], ids=str)
@pytest.mark.parametrize("solver", [Milp(), STRONG, Milp], ids=["plain", "strong", "highs"])
def test_dates_that_only_a_search_refutes_are_infeasible(solver, objective):
    if solver is Milp:
        pytest.importorskip("highspy")
        solver = Milp(backend="highs")
    jobs = [Job(name, [{"A": 2, "B": 2}]) for name in "xyz"]
    instance = build_instance(jobs, hard_dates=[HardDate(name, 3) for name in "xyz"])
    assert not cannot_be_met(instance)
    outcome = run_solver(solver, instance, objective)
    assert outcome.infeasible and outcome.schedule is None


@pytest.mark.parametrize("kind", KINDS)
def test_agreement_with_cuts(kind):
    instance, schedules = enumerated((kind, 3, ()), 1)
    assert_proved(STRONG, instance, Objective.of("agreement"), schedules)


@pytest.mark.parametrize("solver", [Milp(), STRONG], ids=["plain", "strong"])
@pytest.mark.parametrize(
    ("variant", "names"),
    [
        (("flexible", 1, ()), CLASSIC_CRITERIA),
        (("flexible", 3, ()), ("total_workload", "makespan")),
        (("jobshop", 1, ("changeovers",)), ("total_changeover", "total_tardiness")),
    ],
    ids=["classic", "fuzzy", "without the makespan"],
)
def test_a_front_is_complete(solver, variant, names):
    instance, schedules = enumerated(variant, 0)
    outcome = run_solver(solver, instance, objective := Objective(front=names))
    assert outcome.front_complete
    assert true_front(names, outcome.front) == true_front(names, schedules)
    assert outcome.value == outcome.bound == optimum(objective, schedules)


def test_the_boxes_hold_exactly_what_no_point_covers():
    points = [(1, 3, 2), (2, 1, 3), (3, 2, 1), (1, 4, 1)]
    boxes = uncovered(points, [Fraction(1)] * 3)
    assert (0, math.inf, math.inf) in boxes
    for value in product(range(6), repeat=3):
        assert any(covers(value, box) for box in boxes) != any(covers(p, value) for p in points)


def test_kacem_8x8_is_proved():
    outcome = run_solver(STRONG, catalogue.load("kacem_8x8").instance, Objective())
    assert outcome.value == outcome.bound == 14


def test_the_relaxation_beats_the_closed_forms_and_the_cuts_raise_it():
    instance, objective = random_instance("flexible", 6, 4, seed=1), Objective()
    assert run_solver(Lp(), instance, objective).bound > max(
        closed_form_bounds(instance, objective).values()
    )
    instance, objective = random_instance("jobshop", 6, 3, seed=1), Objective.of("total_flow_time")
    plain, cut = (
        run_solver(Lp(valid_inequalities=on), instance, objective) for on in (False, True)
    )
    assert plain.bound < cut.bound <= cut.value
