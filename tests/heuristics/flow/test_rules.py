"""Flow shops under any rules, against enumeration."""

import random
from dataclasses import replace

import numpy as np
import pytest

from shopgap.exact.milp.solver import Milp
from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.heuristics.flow.flow_shop import FlowShop
from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.instance import Kind
from shopgap.shop.model.job import Job, Mode
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.commitments import Commitments
from shopgap.shop.rules.downtime import Window
from shopgap.shop.rules.groups import Member
from shopgap.shop.rules.hard_dates import HardDate
from shopgap.shop.rules.pins import Pin
from shopgap.shop.rules.precedences import Precedence
from shopgap.shop.rules.uninterruptible import NoPause
from shopgap.shop.rules.waits import Wait
from support.offsets import schedules_with_offsets, with_offsets
from support.tiny import optimum, run_solver
from support.whole_shops import all_schedules, some_rules

RULES = "waits", "precedences", "pins", "hard_dates", "uninterruptible", "changeovers", "downtime"
OBJECTIVES = Objective(), Objective.of(total_tardiness=2, total_flow_time=1)


def line(seed, rules):
    """Three jobs that pass two machines, as a job shop."""
    rng, names = random.Random(seed), ["J0", "J1", "J2"]
    needs = [("Skill",), ("Ann",), (), ()] if "needs" in rules else [()]
    jobs = [
        Job(
            name,
            [{Mode(machine, rng.choice(needs)): rng.randint(0, 7)} for machine in "AB"],
            release=rng.choice([0, 0, 3]),
            due=rng.randint(4, 14),
        )
        for name in names
    ]
    rows = {
        "waits": [Wait(name, step, rng.choice([0, 1, 5])) for name in names for step in (1, 2)],
        "precedences": [Precedence(*rng.sample(names, 2), rng.randint(1, 2), rng.randint(1, 2))],
        "pins": [Pin(rng.choice(names), rng.randint(1, 2), start=rng.randint(6, 16))],
        "hard_dates": [HardDate(rng.choice(names), rng.randint(12, 26))],
        "uninterruptible": [NoPause(name, rng.randint(1, 2)) for name in names],
        "changeovers": [
            Changeover(a, b, rng.randint(0, 4)) for a in names for b in names if a != b
        ],
        "downtime": [Window(rng.choice("AB"), at, at + 2, True) for at in rng.sample(range(20), 4)],
    }
    groups = [Member("Skill", "Ann"), Member("Skill", "Bob")] if "needs" in rules else []
    return build_instance(jobs, groups=groups, **{n: rows[n] for n in rules if n in rows})


def as_flow_shop(instance, schedules):
    flow = replace(instance, kind=Kind.FLOWSHOP)
    return flow, list(filter(None, (check(flow, schedule).schedule for schedule in schedules)))


def assert_optimal(instance, schedules, objectives):
    for objective in objectives:
        best = optimum(objective, schedules) if schedules else None
        assert run_solver(FlowShop(), instance, objective, iterations=200).value == best
        dispatched = run_solver(Dispatch(), instance, objective)
        assert dispatched.schedule is not None or dispatched.misses


@pytest.mark.parametrize("seed", range(16))
def test_the_best_order_is_found_under_any_rules(seed):
    instance = line(seed, some_rules(seed, RULES))
    assert_optimal(*as_flow_shop(instance, all_schedules(instance)), OBJECTIVES)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_order_is_found_where_lots_overlap(seed):
    instance = with_offsets(line(seed, some_rules(seed, RULES[2:])), seed)
    assert_optimal(*as_flow_shop(instance, schedules_with_offsets(instance)), OBJECTIVES)


def count_optimal(shops, objective):
    """An order of jobs does not settle who does what, or what waits, so some optima are missed."""
    found = 0
    for instance, schedules in (as_flow_shop(shop, all_schedules(shop)) for shop in shops):
        value = run_solver(FlowShop(), instance, objective, iterations=200).value
        assert value <= run_solver(Dispatch(), instance, objective).value
        found += value == optimum(objective, schedules)
    return found


def test_people_are_shared_between_the_stages():
    assert count_optimal([line(seed, ["needs"]) for seed in range(6)], Objective()) >= 5


def replanned(seed, rules, kept):
    planned = random.Random(seed).choice(as_flow_shop(old := line(seed, []), all_schedules(old))[1])
    is_planned, start = np.ones(6, dtype=bool), planned.start[0] + 2
    plan = Commitments(is_planned, planned.machine, start, planned.order[:kept], is_planned)
    return line(seed, rules).with_rule(plan)


@pytest.mark.parametrize("kept", [0, 1, 2])
def test_a_replan_keeps_what_is_frozen_and_waits_where_that_pays(kept):
    undisturbed = [replanned(seed, [], kept) for seed in range(4)]
    disturbed = [replanned(seed, ["downtime"], kept) for seed in range(4)]
    assert count_optimal(undisturbed, Objective.of("moved")) == 4
    assert count_optimal(disturbed, Objective.of("moved")) >= 3
    assert count_optimal(disturbed, Objective()) == 4


def test_jobs_that_wait_for_each_other_at_every_stage_get_no_schedule():
    jobs = [Job(name, [{"A": 1}, {"B": 1}]) for name in "XY"]
    crossed = [Precedence("X", "Y", 1, 1), Precedence("Y", "X", 2, 2)]
    instance = build_instance(jobs, kind=Kind.FLOWSHOP, precedences=crossed)
    for solver in FlowShop(), Dispatch(), Milp():
        assert run_solver(solver, instance, Objective(), iterations=20).schedule is None
