"""`shopgap replan`: one command a day, with no keys."""

import os
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from shopgap.pipeline.storage import continuing

CPSAT = "algorithm=none", "exact=cpsat", "budget.threads=1"
FILES = {
    "shop.csv": "job,product,quantity,due,parent\n"
    "Leg,Rod,10,,Top\nTop,Rod,20,2027-01-05,\nPin,Rod,30,2027-01-06,\n",
    "shop.routings.csv": "product,operation,machine,setup,duration_each\n"
    "Rod,10,Saw,30,3\nRod,20,Mill,0,6",
    "shop.shifts.csv": "machine,days,start,end\n*,Mon-Fri,06:00,14:00",
    "shop.settings.csv": "setting,value\nstart,2027-01-04 06:00\ntime_unit,minutes\n",
}
PLAN = """job,operation,machine,start,end
Leg,10,Saw,2027-01-04 06:00,2027-01-04 07:00
Leg,20,Mill,2027-01-04 07:00,2027-01-04 08:00
Top,10,Saw,2027-01-04 08:00,2027-01-04 09:30
Top,20,Mill,2027-01-04 09:30,2027-01-04 11:30
Pin,10,Saw,2027-01-04 09:30,2027-01-04 11:30
Pin,20,Mill,2027-01-04 11:30,2027-01-05 06:30
"""


@pytest.fixture
def replan(command, stored, no_reports):
    """Store `PLAN` as the run ``monday``, and return a command that reads what it stores."""
    for name, text in (FILES | {"own.csv": PLAN}).items():
        Path(name).write_text(text)
    keys = "algorithm=none", "exact=none", "start_from=own.csv", "objective=total_tardiness"
    assert command("shop.csv", *keys, "seed=7", "output=monday").status == 0

    def run(*words, now="2027-01-04 07:30", run="monday"):
        done = command("replan", run, *words, *CPSAT, *[f"replan.now={now}"] * bool(now))
        if done.status != 2:
            done.folder = Path(done.out.splitlines()[-1]).parent
            done.record, done.rows = stored(done.folder)
        return done

    return run


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def book_in_workbook(folder, *cells):
    book = openpyxl.load_workbook(path := Path(folder, "schedule.xlsx"))
    sheet, column = book["schedule"], book["schedule"].max_column + 1
    for row, times in enumerate([("actual_start", "actual_end"), *cells], 1):
        for offset, time in enumerate(times):
            sheet.cell(row, column + offset, time)
    book.save(path)


def test_it_has_the_runs_keys_is_calm_and_goes_on_from_itself(replan):
    first = replan()
    config = first.record["config"]
    assert (first.folder, config["seed"], config["replan"]["freeze"]) == (
        Path("monday/run-2"),
        7,
        "auto",
    )
    assert config["objective"] == {"total_tardiness": 1, "moved": 50}
    assert first.record["moved"] == [] and "nothing has changed" in first.out
    second = replan("objective.moved=5", now="2027-01-04 10:00")
    assert (second.folder, second.rows["Leg", "20"]["progress"]) == (Path("monday/run-3"), "done")
    assert replan(now="2027-01-04 11:00").record["config"]["objective"]["moved"] == 5
    assert "monday/run-4 was planned later" in replan().err


def test_another_objective_replaces_the_runs_and_is_calm_too(replan):
    done = replan("objective=makespan", "output=apart")
    assert done.record["config"]["objective"] == {"makespan": 1, "moved": 5}
    assert "nothing has changed" not in done.out and not Path("monday/run-2").exists()


def test_todays_settings_override_only_what_was_never_typed(replan):
    settings = FILES["shop.settings.csv"] + "budget.seconds,9\nreplan.freeze,3h\nobjective,makespan"
    Path("shop.settings.csv").write_text(settings)
    config = replan().record["config"]
    assert (config["budget"]["seconds"], config["replan"]["freeze"]) == (9, "3h")
    assert "total_tardiness" in config["objective"]


@pytest.mark.parametrize(
    ("clock", "now"), [("2027-01-04 08:15:40", "08:15"), ("2026-12-24 10:00", "06:00")]
)
def test_the_time_is_the_clocks_but_never_before_the_plan(replan, monkeypatch, clock, now):
    class Clock(datetime):
        now = staticmethod(lambda: datetime.fromisoformat(clock))

    monkeypatch.setattr(continuing, "datetime", Clock)
    assert replan(now=None).record["config"]["replan"]["now"] == f"2027-01-04 {now}"


def test_it_works_from_elsewhere_and_after_the_whole_project_has_moved(replan, workplace):
    Path("desk").mkdir()
    os.chdir("desk")
    Path("shop.csv").write_text("not this one")
    assert replan(run="../monday").folder == Path("../monday/run-2")
    Path("../moved").mkdir()
    for path in (*workplace.glob("shop*"), workplace / "monday"):
        shutil.move(path, workplace / "moved")
    assert replan(run="../moved/monday", now="2027-01-04 09:00").status == 0
    os.remove("../moved/shop.csv")
    os.remove("shop.csv")
    assert "shopgap replan ../moved/monday/run-3 FILE" in replan(run="../moved/monday").err


def test_bookings_are_read_from_whichever_schedule_has_them(replan):
    book_in_workbook("monday", (datetime(2027, 1, 4, 5, 50), datetime(2027, 1, 4, 7, 20)))
    done = replan("output=apart")
    assert [done.rows["Leg", "10"][edge] for edge in ("start", "end")] == [
        "2027-01-04 05:50",
        "2027-01-04 07:20",
    ]
    assert done.rows["Leg", "20"]["start"] == "2027-01-04 07:30"
    assert done.record["oddities"] == ["job Leg, operation 10 began before the plan start"]
    edit(
        "monday/schedule.csv",
        "2027-01-04 06:00,2027-01-04 07:00",
        "2027-01-04 06:00,2027-01-04 07:10",
    )
    assert "both monday/schedule.csv and monday/schedule.xlsx have been changed" in replan().err


def test_bookings_in_the_schedule_before_the_newest_are_not_passed_over(replan):
    replan()
    book_in_workbook("monday", (datetime(2027, 1, 4, 6, 10),))
    os.utime("monday/run-2/result.json", (0, 0))
    assert "monday/schedule.xlsx has been changed since" in replan().err
    assert replan("replan.schedule=monday/schedule.xlsx").rows["Leg", "10"]["progress"] == "begun"


def test_bookings_alone_keep_to_the_runs_plan_and_may_count_pieces(replan):
    Path("floor.csv").write_text(
        "job,operation,actual_start,Remaining (pcs)\nLeg,10,2027-01-04 06:00,4"
    )
    done = replan("replan.schedule=floor.csv", now="2027-01-04 06:30")
    assert done.rows["Leg", "10"]["end"] == "2027-01-04 06:42"
    assert done.rows["Pin", "20"]["start"] == "2027-01-04 11:30"
    again = replan(now="2027-01-04 06:35")
    assert again.rows["Leg", "10"]["end"] == "2027-01-04 06:42"


def test_a_step_that_is_overdue_stays_so_when_the_planner_plans_twice(replan):
    book_in_workbook("monday", (datetime(2027, 1, 4, 6),))
    replan()
    rows = replan(now="2027-01-04 07:40").rows
    assert (rows["Leg", "10"]["progress"], rows["Leg", "20"]["progress"]) == ("begun", "")
    assert "was overdue, and counts as done" in replan(now="2027-01-04 12:00").out


def test_the_plan_start_may_move_past_work_and_its_downtime(replan):
    edit("shop.settings.csv", "2027-01-04", "2027-01-05")
    Path("shop.downtime.csv").write_text(
        "machine,start,end\nMill,2027-01-04 12:00,2027-01-04 13:00"
    )
    done = replan(now="2027-01-04 17:00")
    assert done.rows["Leg", "10"]["start"] == "2027-01-04 06:00"
    assert (done.rows["Pin", "20"]["end"], done.rows["Pin", "20"]["progress"]) == (
        "2027-01-05 07:30",
        "begun",
    )


def test_a_finished_order_may_be_deleted_though_another_names_it(replan):
    Path("shop.precedences.csv").write_text("before,after\nLeg,Pin")
    edit("shop.csv", "Leg,Rod,10,,Top\n", "")
    for hour in ("09", "10", "11"):
        done = replan(now=f"2027-01-04 {hour}:00")
        assert done.status == 0 and done.record["moved"] == []


def test_what_an_export_lists_as_open_has_not_ended(replan):
    Path("export.csv").write_text(
        "job,operation,machine,duration,quantity,quantity_done,status,due\n"
        "Top,10,Saw,90,20,20,done,2027-01-05\nTop,20,Mill,120,20,5,open,\n"
        "Pin,10,Saw,120,30,0,open,2027-01-06\nPin,20,Mill,180,30,0,open,\n"
    )
    shutil.copy("shop.settings.csv", "export.settings.csv")
    rows = replan("export.csv", now="2027-01-04 12:00").rows
    assert (rows["Top", "20"]["progress"], rows["Top", "20"]["end"]) == (
        "begun",
        "2027-01-04 13:30",
    )
    assert (rows["Pin", "10"]["progress"], rows["Pin", "10"]["start"]) == ("", "2027-01-04 12:00")


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("shop.csv", "2027-01-06", "2027-01-04"),
        ("shop.csv", "Pin,Rod,30,2027-01-06,\n", ""),
        ("shop.shifts.csv", "14:00", "18:00"),
        ("shop.routings.csv", "Mill,0,6", "Mill,0,6\nRod,20,Saw,0,6"),
    ],
)
def test_a_change_that_the_plan_survives_is_still_an_event(replan, name, old, new):
    edit(name, old, new)
    assert "nothing has changed" not in replan().out


def test_a_promise_follows_a_replan_whose_plan_start_has_moved(replan, command):
    edit("shop.settings.csv", "2027-01-04", "2027-01-05")
    replan(now="2027-01-05 06:00")
    assert "complete by 2027-01-05 08:00" in command("promise", "monday", "Rod", "10", *CPSAT).out


def test_it_goes_on_from_a_replan_of_release_0_2(command, stored, no_reports):
    shutil.copytree(Path(__file__).parents[1] / "stored" / "0.2.0", "old")
    shutil.copy("old/replan/input/breakdown.xlsx", "old/shops")
    done = command(
        "replan", "old/replan", "replan.now=2027-01-04 12:00", "instance.ignore=[Drawing]"
    )
    assert done.status == 0, done.err
    assert stored("old/replan/run-2")[0]["moved"] == []
