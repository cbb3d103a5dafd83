from datetime import datetime

import pytest

from shopgap import Job, Mode, Pin, Precedence, Resource, Wait, build_instance
from shopgap.pipeline.report import orders
from shopgap.pipeline.report.lead_time import LeadTime
from shopgap.pipeline.report.queues import Cause
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.model.clock import Clock
from shopgap.shop.rules.begun import Placement, freeze
from shopgap.shop.rules.downtime import Window
from support.scripted_runs import staffed_shop, starting_at, two_jobs, workshop
from support.whole_shops import RULE_NAMES, all_schedules, replanned_shop, some_rules, whole_shop

NIGHTS = [Window("*", 24 * day + 8, 24 * day + 24, pause=True) for day in range(9)]


def reasons(shop, schedule, job):
    """Return the reasons in words, the main one first."""
    (why,) = orders.explanations(Timeline(shop, schedule), [shop.job_named(job)], 10)
    return [
        " ".join(filter(None, (one.wording, one.detail))) + f": {one.time}" for one in why.reasons
    ]


def test_a_queue_and_a_changeover_answer_for_the_pause_that_follows():
    shop = workshop()
    assert reasons(shop, starting_at(shop, 7, 11, 0, 0), "chair") == [
        "Waiting for saw behind rush (3 h): 4 h",
        "Work: 6 h",
        "Changeovers: 3 h",
    ]


def test_a_person_is_waited_for_only_while_attending_and_a_pool_only_while_full():
    shop, schedule = staffed_shop()
    assert reasons(shop, schedule, "B") == ["Waiting for Ann behind A (2): 2", "Work: 4"]
    assert reasons(shop, schedule, "C") == ["Waiting for bay behind A (5), B (3): 5", "Work: 3"]


def test_of_two_that_are_taken_the_one_that_is_taken_longer_is_waited_for():
    shop = build_instance(
        [
            Job("short", [{"saw": 4}]),
            Job("long", [{Mode("mill", ("Ann",)): 6}]),
            Job("late", [{Mode("saw", ("Ann",)): 1}], due=1),
        ],
        resources=[Resource("Ann", 1)],
    )
    assert reasons(shop, starting_at(shop, 0, 0, 6), "late") == [
        "Waiting for Ann behind long (6): 6",
        "Work: 1",
    ]


def test_in_a_full_shop_the_nights_belong_to_the_queue():
    jobs = [Job(name, [{"saw": 8}]) for name in "ABC"]
    shop = build_instance([*jobs, Job("D", [{"saw": 10}], due=48)], downtime=NIGHTS)
    assert reasons(shop, starting_at(shop, 0, 24, 48, 72), "D") == [
        "Waiting for saw behind A (8), B (8), C (8): 72",
        "Closed hours and downtime: 16",
        "Work: 10",
    ]


def test_a_queue_that_only_uses_up_slack_costs_nothing():
    jobs = [Job("A", [{"saw": 3}]), Job("B", [{"saw": 1}, {"paint": 1}], due=5)]
    shop = build_instance(jobs, downtime=[Window("paint", 0, 9, pause=True)])
    assert reasons(shop, starting_at(shop, 0, 3, 9), "B") == [
        "Closed hours and downtime: 8",
        "Work: 2",
    ]


@pytest.mark.parametrize(("top", "named"), [(10, "top"), (9, "leg, top")])
def test_an_assembly_waits_for_the_part_that_comes_last(top, named):
    shop = build_instance(
        [
            Job("leg", [{"saw": 9}]),
            Job("top", [{"mill": top}]),
            Job("table", [{"bench": 1}], due=5),
        ],
        precedences=[Precedence("leg", "table"), Precedence("top", "table")],
    )
    assert reasons(shop, starting_at(shop, 0, 0, top), "table") == [
        f"Waiting for {named} until {top}: {top}",
        "Work: 1",
    ]


def test_a_part_has_reasons_of_its_own_up_to_the_step_that_is_waited_for():
    jobs = [Job("other", [{"saw": 6}]), Job("leg", [{"saw": 2}, {"paint": 30}])]
    shop = build_instance(
        [*jobs, Job("table", [{"bench": 1}], due=4)], precedences=[Precedence("leg", "table", 1)]
    )
    (why,) = orders.explanations(Timeline(shop, starting_at(shop, 0, 6, 8, 8)), [2], 10)
    assert why.part == "leg"
    assert [(own.wording, own.time) for own in why.part_reasons] == [
        ("Waiting for saw", "6"),
        ("Work", "2"),
    ]


def test_a_release_is_late_by_the_time_since_it_was_needed():
    shop = build_instance(
        [Job("A", [{"saw": 4}], release=54, due=56)],
        downtime=NIGHTS,
        clock=Clock(datetime(2027, 1, 4, 6), 3600),
    )
    assert reasons(shop, starting_at(shop, 54), "A") == [
        "Released too late at 2027-01-06 12:00: 2 h",
        "Closed hours and downtime: 16 h",
        "Work: 4 h",
    ]


def test_a_release_that_leaves_time_enough_is_no_cause():
    jobs = [Job("A", [{"saw": 4}], release=50), Job("B", [{"saw": 2}], release=50, due=53)]
    shop = build_instance(jobs)
    assert reasons(shop, starting_at(shop, 50, 54), "B") == [
        "Waiting for saw behind A (4): 4",
        "Work: 2",
    ]


def test_before_a_pin_nothing_else_counts():
    shop = build_instance(
        [Job("table", [{"bench": 2}, {"paint": 1}], release=1, due=13)],
        waits=[Wait("table", 1, 4), Wait("table", 2, 5)],
        pins=[Pin("table", 2, start=14)],
    )
    assert reasons(shop, starting_at(shop, 1, 14), "table") == [
        "Held for a pinned or planned start: 13",
        "Stated waits: 5",
        "Work: 1",
    ]


def test_an_order_that_was_overdue_from_the_start_or_is_under_way():
    shop = build_instance([Job("old", [{"saw": 2}], due=-9), Job("long", [{"mill": 20}], due=8)])
    assert reasons(shop, starting_at(shop, 0, 0), "old") == [
        "Time that has already gone: 9",
        "Work: 2",
    ]
    shop = freeze(shop, [Placement(1, 1, 1, 21, 20)], 3)
    assert reasons(shop, starting_at(shop, 3, 1), "long") == [
        "Work: 20",
        "Time that has already gone: 1",
    ]


def test_a_wait_that_is_over_was_no_lost_time():
    shop = build_instance([Job("A", [{"saw": 2}, {"mill": 1}], due=9)], waits=[Wait("A", 1, 5)])
    shop = freeze(shop, [Placement(0, 0, 0, 2, 2)], 10)
    assert reasons(shop, starting_at(shop, 0, 10), "A") == [
        "Time that has already gone: 3",
        "Stated waits: 5",
        "Work: 3",
    ]


@pytest.mark.parametrize("seed", range(8))
def test_the_costs_add_up_in_any_schedule(seed):
    rules = {"needs", *some_rules(seed, RULE_NAMES)} - {"hard_dates", "pins", "choices"}
    shop = whole_shop(seed, rules) if seed % 4 else replanned_shop(seed, rules, kept=1)
    schedules = all_schedules(shop)
    assert schedules
    for schedule in schedules[:: 1 + len(schedules) // 12]:
        timeline = Timeline(shop, schedule)
        late = orders.late_jobs(timeline)
        for job, why in zip(late, orders.explanations(timeline, late, 99), strict=True):
            lead_time = LeadTime(timeline, job, int(timeline.completion[job] - shop.due[job]))
            assert min(lead_time.costs.values()) > 0
            assert sum(reason.fraction for reason in why.reasons) == 1
            assert lead_time.origin <= shop.release[job]
            assert all(one.detail for one in why.reasons if one.cause == Cause.QUEUE.name.lower())


def test_explanations_stop_at_their_limit_but_never_before_the_first():
    shop = two_jobs()
    timeline = Timeline(shop, starting_at(shop, 0, 3, 3, 7))
    counts = [len(orders.explanations(timeline, [1, 0], limit)) for limit in (0, 3, 4)]
    assert counts == [1, 1, 2]
