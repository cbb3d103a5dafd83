from dataclasses import replace

import numpy as np
import pytest

from shopgap.heuristics.constructive.dispatch import RULES, Dispatch, Dispatcher
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.generate import random_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import Objective
from support.papers import MAKESPAN, result, shop
from support.tiny import run_solver

CLASSIC_RULES = ["spt", "lpt", "fifo", "lifo", "mwkr"]


def dispatched(instance, rule, **options):
    return run_solver(Dispatch(rule, **options), instance, MAKESPAN).schedule


def test_rules_on_kacem_8x8():
    results = [result(dispatched(shop("kacem_8x8"), rule)) for rule in CLASSIC_RULES]
    assert results == [(20, 15, 76), (17, 13, 82), (17, 13, 85), (17, 14, 79), (16, 13, 81)]


def test_rules_on_kacem_4x5(benchmarks):
    results = [result(dispatched(shop("kacem_4x5"), rule)) for rule in CLASSIC_RULES]
    assert results == [(12, 11, 33), (12, 11, 39), (11, 10, 32), (12, 11, 37), (12, 11, 37)]


def test_rules_on_the_likely_times_of_sakawa_mori():
    fuzzy = shop("sakawa_mori_6x6")
    crisp = replace(fuzzy, option_time=fuzzy.option_time[1:2], latest=fuzzy.due)
    assert [result(dispatched(crisp, rule))[0] for rule in CLASSIC_RULES] == [46, 51, 38, 50, 40]


def test_best_is_the_best_rule_under_the_objective():
    instance = random_instance("flexible", 10, 5, seed=1, due_dates=True)
    objective = Objective.of("total_tardiness")
    values = [run_solver(Dispatch(rule), instance, objective).value for rule in RULES]
    assert run_solver(Dispatch(), instance, objective).value == min(values) < max(values)


@pytest.mark.parametrize("kind", ["jobshop", "flowshop"])
@pytest.mark.parametrize(
    ("rule", "expected"), [("edd", "bca"), ("atc", "cba"), ("spt", "abc"), ("lpt", "cba")]
)
def test_order_on_one_machine(kind, rule, expected):
    jobs = [
        Job("a", [{"M": 1}], due=90),
        Job("b", [{"M": 2}], due=2),
        Job("c", [{"M": 3}], due=3, weight=5),
    ]
    schedule = dispatched(build_instance(jobs, kind=kind), rule)
    assert "".join("abc"[job] for job in schedule.order) == expected


def test_only_an_active_schedule_waits_for_a_short_job():
    instance = build_instance([Job("long", [{"M": 9}]), Job("short", [{"M": 1}], release=1)])
    assert dispatched(instance, "spt").start.tolist() == [[2, 1]]
    assert dispatched(instance, "spt", non_delay=True).start.tolist() == [[0, 9]]


@pytest.mark.parametrize("rule", RULES)
def test_no_machine_idles_while_work_waits_in_a_non_delay_schedule(rule):
    instance = random_instance("flexible", 8, 4, seed=2, due_dates=True)
    schedule = dispatched(instance, rule, non_delay=True)
    start, end = schedule.start[0], schedule.end[0]
    for job in range(instance.num_jobs):
        ready = instance.release[job]
        for operation in instance.operations(job):
            waiting = np.arange(ready, start[operation])[:, None]
            for machine in instance.option_machine[instance.options(operation)]:
                busy = (start <= waiting) & (waiting < end) & (schedule.machine == machine)
                assert busy.any(axis=1).all()
            ready = end[operation]


@pytest.mark.parametrize("kind", ["flexible", "flowshop"])
def test_an_interrupted_pass_still_gives_a_schedule(kind):
    decoder = Decoder(random_instance(kind, 1500, 3, seed=0))
    dispatcher = Dispatcher(decoder)
    schedule = decoder.schedule(*dispatcher.build("spt", stop=lambda: True))
    assert dispatcher.hurried and check(decoder.instance, schedule).feasible
