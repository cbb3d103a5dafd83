import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.job import Job
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.downtime import Window
from shopgap.shop.rules.frozen import Frozen
from support.problems import CRISP, FUZZY, enumerated, label

#: Operations 0 and 1 are Frame's, 2 and 3 are Door's. Machine 0 is Saw, and 1 is Drill.
JOBS = [
    Job("Frame", [{"Saw": 3}, {"Drill": 2}], due=4, weight=2),
    Job("Door", [{"Saw": 2}, {"Drill": 4}], release=1, due=20),
]
GOOD = [0, 3, 3, 5]


def timed(instance, start, machine=None):
    machine = instance.option_machine if machine is None else np.array(machine)
    return Schedule(machine, np.atleast_2d(start), np.arange(instance.num_operations))


def broken(instance, start, machine=None, **options):
    """Return each rule that is broken, with its operations, which the message must name."""
    verdict = check(instance, timed(instance, start, machine), **options)
    assert verdict.feasible == (not verdict.violations)
    for violation in verdict.violations:
        assert all(instance.describe(op) in violation.message for op in violation.operations)
    return [(violation.rule, *violation.operations) for violation in verdict.violations]


def test_every_criterion_is_recomputed():
    instance = build_instance(JOBS, changeovers=[Changeover("Frame", "Door", 0.5)])
    assert check(instance, timed(instance, [0, 6, 7, 11])).schedule.criteria == {
        "makespan": Fraction("9.5"),
        "max_workload": 6,
        "total_workload": 11,
        "total_tardiness": 2,
        "max_tardiness": 1,
        "tardy_jobs": 2,
        "total_flow_time": 2 * 5 + Fraction("8.5"),
        "total_changeover": 1,
    }


@pytest.mark.parametrize(
    ("start", "machine", "violations"),
    [
        (GOOD, None, []),
        ([0, 2, 3, 5], None, [("precedence", 0, 1)]),
        ([0, 3, 2, 5], None, [("overlap", 0, 2)]),
        ([2, 6, 0, 2], None, [("release", 2)]),
        ([-1, 3, 3, 5], None, [("release", 0)]),
        (GOOD, [0, 0, 0, 1], [("machine", 1)]),
        (GOOD, [0, 1, 7, -1], [("machine", 2), ("machine", 3)]),
        ([0, 3, 3], None, [("shape",)]),
        ([0, 3, 3, 5.5], None, [("shape",)]),
        ([0, 3, 3, 2**62], None, [("shape",)]),
    ],
)
def test_the_basic_rules(start, machine, violations):
    assert broken(build_instance(JOBS), start, machine) == violations


def test_a_stated_end_must_be_the_true_one():
    ends = np.array([[3, 5, 5, 8]])
    assert broken(build_instance(JOBS), GOOD, stated_end=ends) == [("duration", 3)]


def test_a_flow_shop_allows_no_overtaking():
    start = [0, 9, 3, 5]
    assert broken(build_instance(JOBS), start) == []
    assert broken(build_instance(JOBS, kind="flowshop"), start) == [("permutation", 1, 3)]


def test_an_operation_of_no_length_never_lies_inside_another():
    instance = build_instance([Job("long", [{"Saw": 4}]), Job("instant", [{"Saw": 0}])])
    assert [broken(instance, [0, at]) for at in (0, 2, 4)] == [[], [("overlap", 0, 1)], []]


def test_a_changeover_pauses_over_downtime():
    swap = [Changeover("Frame", "Door", 2, "Saw")]
    instance = build_instance(JOBS, changeovers=swap, downtime=[Window("Saw", 4, 6)])
    assert broken(instance, [0, 3, 6, 9]) == [("changeover", 0, 2)]
    assert broken(instance, [0, 3, 7, 9]) == []


@pytest.mark.parametrize(
    ("pause", "start", "violations"),
    [
        (False, 5, [("downtime", 3)]),
        (True, 5, []),
        (True, 6, [("downtime", 3)]),
        (True, 7, [("downtime", 3)]),
        (False, 8, []),
    ],
)
def test_downtime(pause, start, violations):
    instance = build_instance(JOBS, downtime=[Window("Drill", 6, 8, pause)])
    assert broken(instance, [0, 3, 3, start]) == violations


def test_frozen_work_stays_and_nothing_else_starts_in_the_past():
    frozen = Frozen(4, np.array([0]), np.array([0]), np.array([3]))
    instance = build_instance(JOBS).with_rule(frozen)
    assert broken(instance, [0, 4, 4, 6]) == []
    assert broken(instance, [1, 4, 4, 6]) == [("frozen", 0)]
    assert broken(instance, [0, 3, 4, 6]) == [("frozen", 1)]


def test_fuzzy_components_share_one_order_and_may_not_wait_under_an_index():
    instance = build_instance([Job(name, [{"Saw": (1, 2, 3)}]) for name in "ab"])
    assert broken(instance, [[0, 1], [0, 2], [0, 3]]) == []
    assert broken(instance, [[0, 1], [0, 2], [5, 2]]) == [("overlap", 0, 1)]
    assert broken(instance, [[0, 4], [0, 3], [0, 3]]) == [("fuzzy", 1)]
    waiting = [[0, 2], [0, 2], [0, 3]]
    assert broken(instance, waiting) == []
    assert broken(instance, waiting, objective=Objective.of("gyration")) == [("waiting", 1)]


@pytest.mark.parametrize("variant", CRISP + FUZZY, ids=label)
def test_no_operation_of_an_earliest_schedule_can_start_a_tick_sooner(variant):
    instance, schedules = enumerated(variant, 1)
    for schedule in random.Random(0).choices(schedules, k=3):
        for operation in np.flatnonzero(instance.option_time[0, schedule.option]):
            start = schedule.start.copy()
            start[0, operation] -= 1
            violations = check(instance, replace(schedule, start=start)).violations
            assert any(operation in violation.operations for violation in violations)
