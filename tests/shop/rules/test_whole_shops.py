import random
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from shopgap import InputError, Job, Schedule, build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.formats.json_format import from_json, to_json
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.job import Mode
from shopgap.shop.model.working_time import OptionClocks, WorkingClock
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.groups import Member
from shopgap.shop.rules.hard_dates import HardDate
from shopgap.shop.rules.pins import Pin, Pins
from shopgap.shop.rules.precedences import Precedence
from shopgap.shop.rules.resources import Resource
from shopgap.shop.rules.shifts import Shift
from shopgap.shop.rules.uninterruptible import NoPause
from shopgap.shop.rules.waits import Wait
from support.whole_shops import RULE_NAMES, all_schedules, some_rules, whole_shop

MONDAY = Clock(datetime(2027, 1, 4), 3600)


def least_makespan(instance):
    return min((s.criteria["makespan"] for s in all_schedules(instance)), default=None)


def single(name, way, time):
    return Job(name, [{way: time}])


def test_a_pool_limits_how_many_run_at_once():
    jobs = [single(f"J{m}", Mode(m, ("Operator",)), 4) for m in "ABC"]
    spans = [build_instance(jobs, resources=[Resource("Operator", n)]) for n in (1, 2, 3)]
    assert list(map(least_makespan, spans)) == [12, 8, 4]


def test_an_operator_who_only_sets_up_serves_several_machines():
    jobs = [single(f"J{m}", Mode(m, ("Ann",), attended=1), 4) for m in "ABC"]
    assert least_makespan(build_instance(jobs, resources=[Resource("Ann")])) == 6


def test_any_member_of_a_group_will_do_and_its_own_row_wins():
    groups = [Member("Mill", "M1"), Member("Mill", "M2"), Member("Any", "Mill")]
    shop = build_instance([Job("J", [{"Any": 3, "M2": 5}])], groups=groups)
    assert dict(zip(shop.machine_names, shop.option_time[0], strict=True)) == {"M1": 3, "M2": 5}


def test_machines_of_one_name_are_numbered_only_if_they_change_over():
    jobs, lathes = [single(name, "Lathe", 2) for name in "ABC"], [Resource("Lathe", 2)]
    pooled = build_instance(jobs, resources=lathes)
    changeovers = [Changeover(a, b, 1) for a in "ABC" for b in "ABC"]
    numbered = build_instance(jobs, resources=lathes, changeovers=changeovers)
    assert (pooled.machine_names, least_makespan(pooled)) == (("Lathe",), 4)
    assert (numbered.machine_names, least_makespan(numbered)) == (("Lathe #1", "Lathe #2"), 5)


def test_an_assembly_waits_for_its_parts_to_be_complete():
    jobs = [single("Part", "Saw", 2), single("Frame", "Weld", 3)]
    links = [Precedence("Part", "Frame", wait=1)]
    assert least_makespan(build_instance(jobs, precedences=links, waits=[Wait("Part", 1, 4)])) == 10


def test_work_goes_on_only_while_machine_and_person_both_work():
    shifts = [Shift("*", "Mon-Fri", "06:00", "14:00"), Shift("Ann", "Mon-Fri", "10:00", "18:00")]
    rows = {"shifts": shifts, "clock": MONDAY, "resources": [Resource("Ann")]}
    attended, set_up = (
        build_instance([single("J", Mode("M", ("Ann",), hours), 6)], **rows) for hours in (None, 1)
    )
    assert (least_makespan(attended), least_makespan(set_up)) == (24 + 12, 24 + 8)


def test_dated_shifts_give_overtime_and_short_weeks():
    shifts = [
        Shift("M", "Mon-Fri", "08:00", "12:00", valid_until=date(2027, 1, 8)),
        Shift("M", "Sat", "08:00", "10:00", date(2027, 1, 9), date(2027, 1, 9)),
        Shift("M", "Mon-Fri", "08:00", "16:00", date(2027, 1, 11), date(9999, 12, 31)),
    ]
    ends = [
        least_makespan(build_instance([single("J", "M", hours)], shifts=shifts, clock=MONDAY))
        for hours in (20, 22, 30, 63)
    ]
    assert ends == [4 * 24 + 12, 5 * 24 + 10, 7 * 24 + 16, 14 * 24 + 9]


def test_an_operation_that_may_not_pause_waits_for_a_shift_that_holds_it():
    shifts = [Shift("M", "Mon-Thu", "08:00", "12:00"), Shift("M", "Fri", "08:00", "16:00")]
    jobs, unbroken = [single(name, "M", 6) for name in "ABC"], [NoPause(name, 1) for name in "ABC"]
    shop = build_instance(jobs, shifts=shifts, clock=MONDAY, uninterruptible=unbroken)
    assert least_makespan(shop) == 18 * 24 + 14


def test_the_checker_says_by_how_much_a_date_is_missed():
    rows = {"pins": [Pin("J", 1, start=1)], "hard_dates": [HardDate("J", 5)], "clock": MONDAY}
    shop = build_instance([single("J", "M", 4)], **rows)
    verdict = check(shop, Schedule(np.array([0]), np.array([[3]]), np.array([0])))
    assert verdict.only_misses
    assert [violation.message for violation in verdict.violations] == [
        "job J, operation 1 starts 2 hours after its pin at 2027-01-04 01:00",
        "job J ends 2 hours after its hard date of 2027-01-04 05:00",
    ]
    assert shop.rule(Pins).conditions(shop) == [
        "job J, operation 1 is pinned to start at 2027-01-04 01:00"
    ]


@pytest.mark.parametrize(
    ("way", "rows", "cause"),
    [
        (Mode("M", ("Weldr",)), {"resources": [Resource("Welder")]}, "did you mean Welder"),
        (Mode("M", ("Jig", "Jig")), {"resources": [Resource("Jig")]}, "holds 2 of Jig"),
        ("M", {"precedences": [Precedence("J", "K"), Precedence("K", "J")]}, "cycle"),
        ("M", {"pins": [Pin("J", 1, "N")]}, "cannot run on N"),
        ("M", {"groups": [Member("G", "H"), Member("H", "G")]}, "circle"),
        ("M", {"resources": [Resource("M", 0)]}, "whole number"),
        (
            "M",
            {"uninterruptible": [NoPause("J", 1)], "shifts": [Shift("M", "Mon", "6", "7")]},
            "can never run",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(way, rows, cause):
    with pytest.raises(InputError, match=cause):
        build_instance([single("J", way, 2), single("K", "N", 1)], clock=MONDAY, **rows)


@pytest.mark.parametrize("seed", range(18))
def test_the_primitives_allow_exactly_what_the_checker_does(seed):
    shop = whole_shop(seed, some_rules(seed) if seed % 4 else RULE_NAMES[: -1 - seed % 3])
    assert from_json(to_json(shop), "copy").fingerprint == shop.fingerprint
    rng, schedules = random.Random(seed), all_schedules(shop)
    for schedule in rng.sample(schedules, min(len(schedules), 8)):
        assert keeps_primitives(shop, schedule)
        for op in range(shop.num_operations):
            start = schedule.start.copy()
            start[0, op] += rng.choice([-2, -1, 1, 3])
            changed = replace(schedule, start=start)
            assert keeps_primitives(shop, changed) == check(shop, changed).feasible


def keeps_primitives(shop, schedule):
    primitives, start, option = shop.primitives, schedule.start[0], schedule.option
    bounds, arcs = primitives.time_bounds, primitives.arcs
    free = ~np.isin(np.arange(len(start)), bounds.fixed)
    needs, calendar = primitives.holds.needs, primitives.calendar
    attended = primitives.holds.attended[option]
    freed, end = start + attended, bounds.latest_end.copy()

    def clock(row):
        return WorkingClock(calendar.of(row) if calendar else [])

    for op in np.flatnonzero(free):
        rest = clock(primitives.calendar_rows[1, option[op]])
        work = shop.option_time[0, option[op]]
        begin, freed[op], _ = OptionClocks(shop, primitives).span(option[op], start[op])
        end[op] = rest.after(freed[op], work - (attended[op] or work))
        if begin != start[op] or any(
            not pause and down < end[op] and freed[op] < up for down, up, pause in rest.windows
        ):
            return False
    turn = np.argsort(schedule.order)
    order = sorted(range(len(start)), key=lambda op: (free[op], start[op], end[op], turn[op]))
    for resource, capacity in enumerate(primitives.resources.capacity):
        holds = [
            (op, until)
            for op in order
            for held, until in [(primitives.holds.machine[option[op]], end[op])]
            + [(r, freed[op]) for r in needs[option[op]]]
            if held == resource
        ]
        for at, (op, until) in enumerate(holds):
            if resource >= shop.num_machines or capacity > 1:
                if until > start[op] and sum(u > start[op] for _, u in holds[:at]) >= capacity:
                    return False
            elif at:
                other, vacated = holds[at - 1]
                times = shop.changeovers
                changeover = times.between(resource, other, op) if times else 0
                if clock(resource).after(vacated, changeover) > start[op]:
                    return False
    return bool(
        primitives.allowed[option].all()
        and (start[arcs.after] >= end[arcs.before] + arcs.lag).all()
        and ((bounds.earliest_start <= start) & (start <= bounds.latest_start)).all()
        and (end <= bounds.latest_end).all()
    )
