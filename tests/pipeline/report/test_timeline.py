from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction
from itertools import pairwise

import pytest

from shopgap import Job, Mode, Precedence, Resource, build_instance
from shopgap.pipeline.report.loads import Period, bottleneck, loads
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.model.clock import Clock
from shopgap.shop.rules.begun import Placement, freeze
from shopgap.shop.rules.downtime import Window
from support.scripted_runs import staffed_shop, starting_at, two_jobs, workshop
from support.tiny import every_schedule, tiny_shop
from support.whole_shops import SAMPLE_SHOPS, all_schedules


def test_critical_path_follows_machine_and_job():
    shop = two_jobs()
    assert Timeline(shop, starting_at(shop, 0, 3, 3, 7)).critical_path == [0, 2, 3]


def test_critical_path_ends_at_a_needless_wait():
    shop = two_jobs()
    assert Timeline(shop, starting_at(shop, 0, 3, 5, 9)).critical_path == [2, 3]


@pytest.mark.parametrize("rules", [{}, {"components": 3}, {"changeovers": True}])
@pytest.mark.parametrize("kind", ["jobshop", "flexible", "flowshop"])
def test_critical_path_accounts_for_the_whole_makespan(kind, rules):
    shop = tiny_shop(3, kind, **rules)
    for schedule in every_schedule(shop)[:60]:
        timeline = Timeline(shop, schedule)
        path = timeline.critical_path
        work = (timeline.end - timeline.start)[path].sum()
        waits = [
            timeline.start[after] - timeline.end[before]
            for before, after in pairwise(path)
            if timeline.start[after] == timeline.ready[after]
        ]
        first = shop.release[shop.job_of[path[0]]]
        assert first + work + sum(waits) == timeline.end.max()


def test_changeover_pauses_over_downtime():
    shop = workshop()
    timeline = Timeline(shop, starting_at(shop, 7, 11, 0, 0))
    assert timeline.changeover.tolist() == [2, 0, 0, 0]
    assert timeline.ready[0] == 7  # from 3 to 4, and from 6 to 7
    assert timeline.critical_path == [2, 0, 1]


def test_bottleneck_is_judged_by_working_hours():
    shop = workshop()
    saw = bottleneck(loads(Timeline(shop, starting_at(shop, 7, 11, 0, 0))))
    assert (saw.name, saw.work, saw.changeover, saw.down, saw.available) == ("saw", 7, 2, 2, 11)
    assert saw.utilisation * 11 == 9


def test_a_pool_has_lanes_and_is_judged_by_its_capacity():
    timeline = Timeline(*staffed_shop())
    assert [[lane.tolist() for lane in own] for own in timeline.lanes] == [[[0, 2], [1]], [[3, 4]]]
    assert [(load.name, load.work, load.available) for load in loads(timeline)] == [
        ("bay", 12, 16),
        ("Ann", 4, 8),
    ]
    assert timeline.critical_path == [0, 2]


def test_a_person_can_be_the_bottleneck_and_the_path_follows_people_and_precedences():
    jobs = [Job(name, [{Mode(name + " mill", ("Ann",), 3): 4}]) for name in "AB"]
    shop = build_instance(
        [*jobs, Job("C", [{"bench": 1}])],
        resources=[Resource("Ann", 1)],
        precedences=[Precedence("B", "C")],
    )
    timeline = Timeline(shop, starting_at(shop, 0, 3, 7))
    assert timeline.critical_path == [0, 1, 2]
    assert bottleneck(loads(timeline)).name == "Ann"


def test_the_loads_of_a_replan_count_from_now():
    shop = freeze(workshop(), [Placement(2, 0, 0, 3, 3)], 1)
    saw = loads(Timeline(shop, starting_at(shop, 7, 11, 0, 1)))[0]
    assert (saw.work, saw.changeover, saw.down, saw.available) == (6, 2, 2, 10)


def test_loads_go_by_day_and_then_by_week_and_follow_a_pause_for_a_person():
    shop = build_instance(
        [Job("A", [{Mode("saw", ("Ann",)): 12}]), Job("B", [{"saw": 21}], release=24 * 16)],
        resources=[Resource("Ann", 1)],
        downtime=[Window("Ann", 8, 24, pause=True), Window("Ann", 32, 72, pause=True)],
        clock=Clock(datetime(2027, 1, 4), 3600),
    )
    saw, ann = loads(Timeline(shop, starting_at(shop, 0, 24 * 16)))
    *days, week = saw.by_period
    assert (len(days), week) == (14, Period(date(2027, 1, 18), date(2027, 1, 24)))
    assert [ann.during(day) for day in days[:4]] == [1, Fraction(1, 2), None, 0]
    assert [24 * saw.during(period) for period in (*days[:3], week)] == [8, 4, 0, 3]
    assert ann.summary.split() == ["full", "on", "Mon", "4", "Jan"]
    assert " ".join(saw.summary.split()) == "busy up to 33%, on Mon 4 Jan"


@pytest.mark.parametrize("shop", SAMPLE_SHOPS[:11])
def test_the_days_of_a_load_add_up_to_its_work_and_changeovers(shop):
    dated = replace(shop, clock=Clock(datetime(2027, 1, 4, 6), 6 * 3600))
    for schedule in all_schedules(shop)[:5]:
        timeline = Timeline(dated, schedule)
        for queue, load in zip(timeline.queues, loads(timeline), strict=True):
            busy = timeline.holds.work[queue].sum() + timeline.changeover[queue].sum()
            assert sum(ticks for ticks, _ in load.by_period.values()) == busy
