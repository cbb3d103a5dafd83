"""CP-SAT, the prover and the bounds under every rule, against enumeration."""

import numpy as np
import pytest

from shopgap.exact.cpsat.solver import CpSat
from shopgap.exact.prover import Prover
from shopgap.shop.bounds import closed_form_bounds, criterion_bounds
from shopgap.shop.bounds.deadlines import cannot_be_met
from shopgap.shop.building.builder import build_instance
from shopgap.shop.model.job import Job, Mode
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.commitments import Commitments
from shopgap.shop.rules.downtime import Window
from shopgap.shop.rules.groups import Member
from shopgap.shop.rules.hard_dates import HardDate
from shopgap.shop.rules.resources import Resource
from support.proofs import assert_bounded, assert_proved
from support.tiny import run_solver
from support.whole_shops import RULE_NAMES, all_schedules, replanned_shop, some_rules, whole_shop

MIXED = Objective.of(total_tardiness=1, total_flow_time=1, max_workload=1)
POOLED = Objective.of(total_tardiness=1, total_flow_time=1, total_workload=1)


def assert_all_hold(instance):
    if schedules := all_schedules(instance):
        assert_bounded(instance, schedules)
    assert_proved(Prover(), instance, Objective(), schedules)
    changing = Objective.of(total_changeover=2, total_flow_time=1)
    mixed = POOLED if instance.has_like_machines else MIXED
    assert_proved(CpSat(), instance, changing if instance.changeovers else mixed, schedules)


@pytest.mark.parametrize("rule", RULE_NAMES)
def test_each_rule(rule):
    beside = ("downtime",) if rule == "uninterruptible" else ()
    assert_all_hold(whole_shop(0, (rule, *beside)))


@pytest.mark.parametrize("seed", range(12))
def test_random_combinations(seed):
    assert_all_hold(whole_shop(seed, some_rules(seed)))


def assert_replans_hold(instance):
    if schedules := all_schedules(instance):
        assert_bounded(instance, schedules)
    assert_proved(Prover(), instance, Objective.of(makespan=1, moved=3), schedules)
    assert_proved(CpSat(), instance, Objective.of(total_tardiness=1, moved=8), schedules)
    assert_proved(CpSat(), instance, Objective.of("total_flow_time"), schedules)


@pytest.mark.parametrize("seed", range(6))
def test_replans(seed):
    assert_replans_hold(replanned_shop(seed, ["downtime", *some_rules(seed)[:3]], kept=seed % 3))


def test_the_bound_counts_the_operations_that_must_move():
    """The stop meets one operation, and delays another so that it or the next must go."""
    jobs = [Job("a", [{"M": 4}]), Job("b", [{"M": 4}]), Job("c", [{"N": 2}]), Job("d", [{"N": 2}])]
    instance = build_instance(jobs, downtime=[Window("M", 1, 3, True), Window("N", 0, 1)])
    plan = np.ones(4, dtype=bool), np.array([0, 0, 1, 1]), np.array([0, 4, 0, 50])
    instance = instance.with_rule(Commitments(*plan, kept=np.array([], dtype=int)))
    assert criterion_bounds(instance)["moved"] == 2
    outcome = run_solver(CpSat(), instance, Objective.of(moved=100, makespan=1))
    assert outcome.value == outcome.bound == 2 * 100 + 52


def test_a_front_is_complete():
    instance, names = whole_shop(0, ("attended",)), ("makespan", "total_tardiness")
    points = {tuple(map(one.criteria.get, names)) for one in all_schedules(instance)}
    best = {p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)}
    outcome = run_solver(CpSat(), instance, Objective(front=names))
    assert {tuple(map(one.criteria.get, names)) for one in outcome.front} == best
    assert outcome.front_complete


def test_a_solution_that_outlasts_the_modelled_calendar_is_not_believed():
    """The first model leaves out the stop, which would make job a late at its planned start."""
    jobs = [Job("a", [{"A": 2}]), Job("b", [{"A": 2}])]
    stop, dates = [Window("A", 101, 200)], [HardDate("a", 150)]
    instance = build_instance(jobs, downtime=stop, hard_dates=dates)
    plan = np.ones(2, dtype=bool), np.array([0, 0]), np.array([100, 300])
    instance = instance.with_rule(Commitments(*plan, kept=np.array([], dtype=int)))
    outcome = run_solver(CpSat(), instance, Objective.of("moved"))
    assert outcome.value == outcome.bound == 1


def welding(needs, attended=None, **rules):
    jobs = [Job(f"J{n}", [{Mode(f"M{n}", needs, attended): 10}], due=10) for n in range(5)]
    groups = [Member("Welder", "Ann"), Member("Welder", "Bob")]
    return build_instance(jobs, resources=[Resource("Jig", 3)], groups=groups, **rules)


@pytest.mark.parametrize(
    ("instance", "bound"),
    [
        (welding(("Jig",)), 17),
        (welding(("Jig", "Jig")), 34),
        (welding(("Ann",)), 50),
        (welding(("Ann",), attended=2), 5 * 2 + 8),
        (welding(("Welder", "Jig")), 25),
        (welding(("Welder",), downtime=[Window("Bob", 10, 90, True)]), 40),
    ],
)
def test_the_makespan_bound_counts_people_and_tools(instance, bound):
    assert closed_form_bounds(instance, Objective())["resource_load"] == bound


def test_the_due_date_bounds_count_people():
    bounds = criterion_bounds(welding(("Ann",)))
    assert bounds["total_tardiness"] == 10 + 20 + 30 + 40
    assert (bounds["max_tardiness"], bounds["tardy_jobs"]) == (40, 4)


@pytest.mark.parametrize(("date", "is_met"), [(49, False), (50, True)])
def test_an_overloaded_person_refutes_hard_dates(date, is_met):
    dates = [HardDate(f"J{n}", date) for n in range(5)]
    assert cannot_be_met(welding(("Ann",), hard_dates=dates)) != is_met
