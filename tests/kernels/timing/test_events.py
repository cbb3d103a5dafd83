"""Arcs between any events in the timing, in dispatching and in the search, against enumeration."""

import random
from dataclasses import replace

import numpy as np
import pytest

from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.heuristics.graph.graph_annealing import GraphAnnealing
from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.orders import order_by
from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.rules.downtime import Window
from support.offsets import WHOLE, Offsets, schedules_with_offsets, with_offsets
from support.tiny import optimum, run_solver
from support.whole_shops import some_rules, whole_shop

SHOPS = [with_offsets(whole_shop(seed, some_rules(seed)), seed) for seed in range(12)]
MIXED = Objective.of(makespan=1, total_tardiness=1, total_flow_time=0.5)


@pytest.mark.parametrize("instance", SHOPS)
def test_the_decoder_starts_nothing_later_than_a_feasible_schedule_in_its_order(instance):
    decoder = Decoder(instance, MIXED)
    for schedule in schedules_with_offsets(instance)[::3]:
        order = order_by(instance, np.argsort(schedule.order))
        decoded = decoder.schedule(order, schedule.option)
        assert (decoded.start <= schedule.start).all()
        value = MIXED.value(check(instance, decoded).schedule.criteria)
        assert decoder.value(order, schedule.option) == pytest.approx(float(value))


@pytest.mark.parametrize("instance", SHOPS)
def test_dispatching_keeps_the_arcs_and_the_search_reaches_the_optimum(instance):
    schedules = schedules_with_offsets(instance)
    for objective in Objective(), Objective.of("total_tardiness"), MIXED:
        dispatched = run_solver(Dispatch(), instance, objective)
        assert (dispatched.schedule is None) == bool(dispatched.misses)
        best = optimum(objective, schedules) if schedules else None
        budget = {"exchange": Exchange(objective, best), "iterations": 20_000 if schedules else 200}
        assert run_solver(GraphAnnealing(), instance, objective, **budget).value == best


@pytest.mark.parametrize("seed", range(40))
def test_a_target_starts_at_the_first_tick_that_the_checker_accepts(seed):
    rng = random.Random(seed)
    windows = [
        Window(rng.choice("MN"), at, at + rng.randint(1, 9), rng.random() < 0.8)
        for at in rng.sample(range(60), 8)
    ]
    job = Job("J", [{"M": rng.randint(0, 30)}, {"N": rng.randint(0, 30)}])
    arc = 0, rng.randint(0, WHOLE), 1, rng.randint(0, WHOLE), rng.randint(0, 9)
    instance = build_instance([job], downtime=windows).with_rule(Offsets.of([arc], [0]))
    schedule = Decoder(instance).schedule([0, 1])
    assert check(instance, schedule).feasible
    for start in range(schedule.start[0, 1]):
        sooner = replace(schedule, start=np.array([[schedule.start[0, 0], start]]), order=None)
        assert not check(instance, sooner).feasible


def test_a_job_is_complete_when_its_last_step_to_end_does():
    jobs = [Job("A", [{"M": 9}, {"N": 2}], due=5), Job("B", [{"M": 1}, {"N": 8}], due=99)]
    together = Offsets.of([(0, 0, 1, 0, 0)], loose=[0])
    instance, objective = build_instance(jobs).with_rule(together), Objective.of("total_tardiness")
    assert Decoder(instance, objective).value([0, 1, 2, 3]) == 4
    assert run_solver(GraphAnnealing(), instance, Objective(), iterations=500).value == 11


def test_a_step_that_must_only_end_after_another_may_start_before_it():
    jobs = [Job("A", [{"M": 2}, {"N": 9}]), Job("B", [{"M": 5}, {"O": 3}])]
    instance = build_instance(jobs).with_rule(Offsets.of([(0, WHOLE, 1, WHOLE, 0)], loose=[0]))
    outcome = run_solver(GraphAnnealing(), instance, Objective(), iterations=500)
    assert outcome.schedule.start[0].tolist() == [5, 0, 0, 5]
