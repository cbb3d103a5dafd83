"""Replanning and the report, where a job's steps overlap."""

import pytest

from shopgap import Job, Window, build_instance, write_schedule
from shopgap.pipeline.replanning.replan import replan
from shopgap.pipeline.report.lead_time import LeadTime
from shopgap.pipeline.report.queues import Cause, Obstacle
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.checking.checker import check
from support.offsets import WHOLE, Offsets, schedules_with_offsets, with_offsets
from support.proofs import assert_all_hold
from support.scripted_runs import starting_at
from support.tables import write
from support.whole_shops import some_rules, whole_shop


def thirds(**rules):
    """The mill may begin after a third of the sawing, and its last third after all of it."""
    shop = build_instance([Job("A", [{"Saw": 12}, {"Mill": 9}, {"Drill": 2}], due=0)], **rules)
    return shop.with_rule(Offsets.of([(0, 2, 1, 0, 0), (0, WHOLE, 1, 4, 0)], loose=[0]))


@pytest.mark.parametrize(
    ("rows", "now", "ends", "oddity"),
    [
        (["A,1,0,,"], 2, [12, 15, 17], None),
        (["A,1,0,,", "A,2,6,,"], 8, [12, 15, 17], None),
        (["A,1,0,,10", "A,2,6,,"], 8, [18, 21, 23], None),  # the mill waits for the last pieces
        (["A,1,0,,", "A,2,6,,"], 13, [13, 15, 17], "is overdue"),
        (["A,1,0,11,", "A,2,5,14,"], 14, [11, 14, 16], None),
        (["A,2,6,,"], 8, [18, 21, 23], "counts as begun"),
        (["A,2,6,15,"], 15, [15, 15, 17], "counts as done"),
    ],
)
def test_bookings_may_overlap_where_steps_do(tmp_path, rows, now, ends, oddity):
    text = "\n".join(["job,operation,actual_start,actual_end,remaining", *rows])
    plan = replan(thirds(), write(tmp_path, text, "booked.csv"), now)
    assert plan.start.end[0].tolist() == ends
    assert [oddity in one for one in plan.oddities] == [True] * bool(oddity)


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_goes_on_as_it_was_and_its_rest_is_proved(tmp_path, seed):
    rules = ["downtime", *some_rules(seed, ["choices", "attended", "changeovers"])]
    shop = with_offsets(whole_shop(seed, rules), seed)
    schedule = min(schedules_with_offsets(shop), key=lambda one: one.criteria["total_flow_time"])
    write_schedule(shop, schedule, tmp_path / "plan.csv")
    plan = replan(shop, tmp_path / "plan.csv", now=int(schedule.start[0, seed % 4]) + 1)
    assert (plan.start.end <= schedule.end).all() and not plan.oddities
    assert_all_hold(plan.instance, schedules_with_offsets(plan.instance))


def test_work_that_overlaps_counts_once_towards_a_delay():
    shop = thirds(downtime=[Window("*", 8, 10, pause=True)])
    timeline = Timeline(shop, starting_at(shop, 0, 6, 17))
    costs = LeadTime(timeline, job=0, late=19).costs
    assert costs == {Obstacle(Cause.WORK): 17, Obstacle(Cause.CLOSED): 2}
    assert timeline.critical_path == [0, 1, 2]


@pytest.mark.parametrize("seed", range(12))
def test_the_causes_add_up(seed):
    shop = with_offsets(whole_shop(seed, some_rules(seed)), seed)
    for schedule in schedules_with_offsets(shop)[::7]:
        timeline = Timeline(shop, check(shop, schedule).schedule)
        for job in range(shop.num_jobs):
            lead = LeadTime(timeline, job, late=1)
            assert sum(lead.costs.values()) == lead.end - lead.origin
