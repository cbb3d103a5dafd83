"""The decoder and the heuristics on tiny shops under any rules, against enumeration."""

import numpy as np
import pytest

from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.criteria import criteria_of
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.hard_dates import HardDate
from shopgap.shop.rules.pins import Pin
from shopgap.shop.rules.precedences import Precedence
from support.tiny import run_solver
from support.whole_shops import SAMPLE_SHOPS, all_schedules


def every_criterion(instance):
    """But for the largest workload of like machines, which a run numbers first."""
    left_out = {"max_workload"} if instance.has_like_machines else set()
    return Objective.of(**dict.fromkeys(sorted({*criteria_of(instance)} - left_out), 0.5))


@pytest.mark.parametrize("instance", SAMPLE_SHOPS)
def test_the_decoder_starts_nothing_later_than_a_feasible_schedule_in_its_order(instance):
    objective = every_criterion(instance)
    decoder = Decoder(instance, objective)
    for schedule in all_schedules(instance)[::5]:
        fixed = instance.primitives.time_bounds.fixed
        order = np.append(fixed, schedule.order[~np.isin(schedule.order, fixed)])
        decoded = decoder.schedule(order, schedule.option)
        assert (decoded.start <= schedule.start).all()
        value = objective.value(check(instance, decoded).schedule.criteria)
        assert decoder.value(order, schedule.option) == pytest.approx(float(value))


@pytest.mark.parametrize("non_delay", [False, True])
@pytest.mark.parametrize("instance", SAMPLE_SHOPS)
def test_dispatch_gives_a_schedule_or_says_what_it_misses(instance, non_delay):
    outcome = run_solver(Dispatch(non_delay=non_delay), instance, every_criterion(instance))
    assert (outcome.schedule is None) == bool(outcome.misses)


def test_dispatch_keeps_a_machine_free_for_a_pin_and_hurries_for_a_hard_date():
    jobs = [Job("long", [{"M": 9}]), Job("pinned", [{"M": 2}]), Job("hard", [{"N": 1}, {"O": 5}])]
    jobs.append(Job("other", [{"N": 1}, {"O": 9}]))
    rules = {"pins": [Pin("pinned", 1, start=4)], "hard_dates": [HardDate("hard", 6)]}
    for non_delay in (False, True):
        outcome = run_solver(
            Dispatch("mwkr", non_delay), build_instance(jobs, **rules), Objective()
        )
        assert outcome.schedule.start[0].tolist() == [6, 4, 0, 1, 1, 6]


def test_a_part_is_as_urgent_as_its_assembly():
    jobs = [
        Job("other", [{"M": 3}], due=9),
        Job("part", [{"M": 3}]),
        Job("frame", [{"N": 1}], due=4),
    ]
    instance = build_instance(jobs, precedences=[Precedence("part", "frame")])
    assert run_solver(Dispatch("edd"), instance, Objective.of("total_tardiness")).value == 0
