"""Models, bounds and the verifier under arcs between any events, and in flow shops with rules."""

import random
from itertools import islice, product

import numpy as np
import pytest

from shopgap.exact.bounds.portfolio import Portfolio
from shopgap.kernels.lagrangian.ascent import Ascent
from shopgap.kernels.lagrangian.dual import Dual
from shopgap.shop.bounds import closed_form_bounds
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.plants import random_plant
from shopgap.shop.checking.bounds.certificate import verify_bound
from shopgap.shop.checking.checker import check
from shopgap.shop.model.job import Job
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Run
from shopgap.shop.rules.downtime import Window
from support.offsets import WHOLE, Offsets, schedules_with_offsets, with_offsets
from support.proofs import assert_all_hold
from support.whole_shops import FLOW_RULES, all_schedules, replanned_shop, some_rules, whole_shop


@pytest.mark.parametrize("seed", range(10))
def test_steps_that_overlap_under_any_rules(seed):
    instance = with_offsets(whole_shop(seed, some_rules(seed)), seed)
    assert_all_hold(instance, schedules_with_offsets(instance))


@pytest.mark.parametrize("seed", range(4))
def test_steps_that_overlap_and_pause(seed):
    instance = with_offsets(whole_shop(seed, ["choices", "attended", "downtime"]), seed)
    assert_all_hold(instance, schedules_with_offsets(instance))


@pytest.mark.parametrize("seed", range(8))
def test_flow_shops_under_any_rules(seed):
    instance = whole_shop(seed, some_rules(seed, FLOW_RULES), flow=True)
    assert_all_hold(instance, all_schedules(instance))


@pytest.mark.parametrize("seed", range(3))
def test_flow_shops_with_an_earlier_plan(seed):
    rules = some_rules(seed, ["waits", "needs", "downtime"])
    instance = replanned_shop(seed, rules, kept=seed % 3, flow=True)
    assert_all_hold(instance, all_schedules(instance))


@pytest.mark.parametrize("seed", range(6))
def test_steps_in_any_order_against_all_start_times(seed):
    rng = random.Random(seed)
    steps = [{rng.choice("AB"): rng.randint(1, 3)} for _ in range(3)]
    jobs = [Job("a", steps[:2], due=3), Job("b", steps[2:], due=2)]
    stops = [Window(rng.choice("AB"), 2, 3, pause=True)] * (seed % 2)
    rows = [
        (before, rng.randint(0, WHOLE), after, rng.randint(0, WHOLE), rng.randint(0, 1))
        for before, after in rng.sample([(0, 1), (0, 2), (1, 2)], rng.randint(0, 2))
    ]
    instance = build_instance(jobs, machines=list("AB"), downtime=stops)
    instance = instance.with_rule(Offsets.of(rows, loose=[0]))
    verdicts = (
        check(instance, Schedule(instance.option_machine, np.array([start]), np.arange(3)))
        for start in product(range(12), repeat=3)
    )
    assert_all_hold(instance, [verdict.schedule for verdict in verdicts if verdict.feasible])


def halves(jobs):
    """Each job's second step may begin when half of its first is done, and so on to its end."""
    shop = build_instance([Job(f"J{n}", [{"A": 4}, {"B": 6}], due=8) for n in range(jobs)])
    firsts = range(0, 2 * jobs, 2)
    rows = [row for op in firsts for row in [(op, 3, op + 1, 0, 0), (op, WHOLE, op + 1, 3, 0)]]
    return shop.with_rule(Offsets.of(rows, loose=firsts))


def test_the_closed_forms_count_the_overlap():
    bounds = closed_form_bounds(halves(3), Objective())
    assert (bounds["longest_job"], bounds["machine_load"]) == (2 + 6, 2 + 3 * 6)
    assert verify_bound(halves(3), Objective()).bound == 2 + 3 * 6


def test_prices_count_the_overlap():
    instance, objective = halves(3), Objective.of("total_tardiness")
    portfolio = Portfolio(run := Run(instance, objective, Budget()), workers=1)
    portfolio.tighten(seconds=1e9)
    assert portfolio.best.named["lagrangian"] == 0 + 6 + 12
    assert not verify_bound(instance, objective, run.outcome().witnesses).faults


def test_prices_rise_even_if_each_job_alone_has_time_to_spare():
    plant = random_plant(100, seed=1)
    steps = plant.primitives.routes.before.tolist()
    rows = [row for op in steps for row in [(op, 1, op + 1, 0, 0), (op, WHOLE, op + 1, 5, 0)]]
    instance, objective = plant.with_rule(Offsets.of(rows, steps)), Objective.of("total_tardiness")
    assert max(closed_form_bounds(instance, objective).values()) == 0
    ascent = Ascent(Dual(instance, objective.weights, horizon=5000))
    for _ in islice(ascent.steps, 1000):
        pass
    assert verify_bound(instance, objective, [ascent.dual.witness(ascent.proof)]).bound > 2000
