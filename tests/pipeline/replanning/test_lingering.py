"""A wait goes on when its step has left the tables."""

from pathlib import Path

import pytest

from shopgap.pipeline.report.lead_time import LeadTime
from shopgap.pipeline.report.queues import Cause
from shopgap.pipeline.report.timeline import Timeline
from shopgap.pipeline.storage.results import load_run

HEADER = "job,operation,machine,duration,wait,parent,status\n"
PART, TOP = "Part,1,Oven,10,480,Top,\n", "Top,1,Bench,5,,,\nTop,2,Paint,5,,,\n"
SOLVERS = {
    "cpsat": ("algorithm=none", "exact=cpsat"),
    "search": ("exact=none", "budget.iterations=200"),
}


@pytest.fixture
def week(command, stored, no_reports):
    """Plan the first rows, and return a command that replans others and gives the starts."""

    def begin(rows, solver="cpsat"):
        Path("shop.csv").write_text(HEADER + rows)
        keys = "pipeline=solve", "budget.threads=1", *SOLVERS[solver]
        assert command("shop.csv", *keys, "output=monday").status == 0
        return replan

    def replan(rows, now, *keys):
        Path("shop.csv").write_text(HEADER + rows)
        free = "replan.freeze=0", "objective.moved=0"
        done = command("replan", "monday", f"replan.now={now}", *(keys or free))
        assert done.status == 0, done.err
        done.folder = Path(done.out.splitlines()[-1]).parent
        done.starts = {step: int(row["start"]) for step, row in stored(done.folder)[1].items()}
        return done

    return begin


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_deleted_part_cools_on_from_day_to_day(week, solver):
    replan = week(PART + TOP, solver)
    for now in 20, 100, 489:
        assert replan(TOP, now).starts["Top", "1"] == 490


def test_it_is_no_news_and_the_checker_holds_to_it(week, command):
    done = week(PART + TOP)(TOP, 20, "seed=1")
    assert "nothing has changed" in done.out
    Path("own.csv").write_text("job,operation,machine,start\nTop,1,Bench,489\nTop,2,Paint,495")
    verdict = command("check", str(done.folder), "own.csv")
    assert verdict.status == 1 and "must wait until 490" in verdict.out


def test_the_report_calls_it_a_wait(week):
    run = load_run(week(PART + TOP)(TOP, 20).folder)
    costs = LeadTime(Timeline(run.instance, run.schedule), job=0, late=400).costs
    assert {key.cause: ticks for key, ticks in costs.items()} == {Cause.WAIT: 490, Cause.WORK: 10}


def test_it_counts_from_the_booked_end(week):
    replan = week(PART + TOP)
    Path("floor.csv").write_text("job,operation,actual_start,actual_end\nPart,1,0,17")
    assert replan(TOP, 20, "replan.schedule=floor.csv").starts["Top", "1"] == 497


def test_a_link_to_a_later_step_holds_up_only_that_step(week):
    links = "before,after,before_operation,after_operation,wait\nPart,Top,1,2,60"
    Path("shop.precedences.csv").write_text(links)
    replan = week("Part,1,Oven,10,,,\n" + TOP)
    Path("floor.csv").write_text("job,operation,actual_start,actual_end\nPart,1,0,10")
    done = replan(TOP, 20, "replan.schedule=floor.csv")
    assert done.starts["Top", "1"] == 20 and done.starts["Top", "2"] == 70


@pytest.mark.parametrize(("now", "start", "is_odd"), [(40, 510, False), (15, 495, True)])
def test_a_step_that_its_status_closes_cools_on(week, now, start, is_odd):
    rows = "A,1,Saw,20,,,{0}\nA,2,Oven,10,480,,{0}\nA,3,Bench,5,,,\n"
    done = week(rows.format(""))(rows.format("done"), now)
    assert done.starts["A", "3"] == start
    assert ("closed ahead of its plan" in done.out) == is_odd


def test_nothing_waits_for_a_part_that_is_cancelled_before_it_begins(week):
    replan = week("Part,1,Saw,20,,Top,\nPart,2,Oven,10,480,Top,\n" + TOP)
    assert replan(TOP, 5).starts["Top", "1"] == 5
