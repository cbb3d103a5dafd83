"""Booked progress, a plan that stays put, and the answers to a planner's daily questions."""

import csv
import json

import openpyxl
import pytest

import shopgap
from shopgap import InputError, Job, Window, build_instance
from shopgap.pipeline import cli
from shopgap.pipeline.replanning.replan import replan
from shopgap.shop.objectives.objective import Objective

JOBS = [Job("A", [{"Saw": 4}, {"Mill": 3}], due=9), Job("B", [{"Saw": 2}, {"Mill": 5}], due=20)]
PLAN = (
    "job,operation,machine,start,end{}\nA,1,Saw,0,4{}\nB,1,Saw,4,6{}\n"
    "A,2,Mill,4,7{}\nB,2,Mill,9,14{}\n"
)
CPSAT = ["algorithm=none", "exact=cpsat", "budget.threads=1"]
CALM = Objective.of(makespan=1, moved=10)


def replanned(folder, text, now, jobs=JOBS, downtime=(), **keys):
    (folder / "plan.csv").write_text(text)
    return replan(build_instance(jobs, downtime=downtime), folder / "plan.csv", now, **keys)


def with_columns(*cells):
    return PLAN.format(*(f",{cell}" for cell in cells))


def frozen(plan):
    rule = plan.instance.frozen
    return dict(zip(rule.operations.tolist(), zip(rule.start, rule.end, strict=True), strict=True))


def test_once_actual_times_are_booked_a_blank_has_not_begun(tmp_path):
    text = with_columns("actual_start,actual_end", "1,5", ",", ",", ",")
    assert frozen(replanned(tmp_path, text, 8)) == {0: (1, 5)}


def test_work_of_an_earlier_replan_stays_done_when_more_is_booked(tmp_path):
    text = with_columns("progress,actual_start", "done,", "begun,", ",5", ",")
    assert frozen(replanned(tmp_path, text, 7)) == {0: (0, 4), 2: (4, 7), 1: (5, 8)}


def test_a_table_of_actual_times_alone_loads(tmp_path):
    text = "Order;Op;Actual start;Actual end\nA;1;0;5\nB;1;5;\n"
    assert frozen(replanned(tmp_path, text, 6)) == {0: (0, 5), 2: (5, 7)}


@pytest.mark.parametrize(("left", "end"), [(1, 5), (6, 10), (0, 2)])
def test_the_remaining_time_counts_from_now_and_pauses_over_downtime(tmp_path, left, end):
    text, stop = with_columns("remaining", left, "", 3, ""), [Window("Saw", 2, 4)]
    assert frozen(replanned(tmp_path, text, 2, downtime=stop)) == {0: (0, end)}


def test_a_remainder_of_work_that_has_not_begun_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 4.*job A, operation 2 has not begun"):
        replanned(tmp_path, with_columns("remaining", "", "", 1, ""), 2)


def test_the_rest_of_a_begun_order_waits_for_its_later_release(tmp_path):
    jobs = [Job("A", JOBS[0].operations, release=30), JOBS[1]]
    plan = replanned(tmp_path, PLAN.format(*[""] * 5), 2, jobs)
    assert plan.start.start[0, :2].tolist() == [0, 30]


def test_the_baseline_is_the_earlier_plan_pushed_back(tmp_path):
    stop = [Window("Mill", 3, 5)]
    plan = replanned(tmp_path, PLAN.format(*[""] * 5), 2, downtime=stop, objective=CALM)
    assert plan.start.start[0].tolist() == [0, 5, 4, 9]
    assert plan.start.criteria["moved"] == 1


def test_the_baseline_takes_a_rush_order_in_at_once_if_that_is_better(tmp_path):
    jobs, late = [*JOBS, Job("R", [{"Mill": 1}], due=3)], Objective.of("total_tardiness")
    plan = replanned(tmp_path, PLAN.format(*[""] * 5), 2, jobs, objective=late)
    assert plan.start.criteria["total_tardiness"] == 0


def test_a_freeze_keeps_turns_and_planned_starts(tmp_path):
    plan = replanned(
        tmp_path, PLAN.format(*[""] * 5), 2, [*JOBS, Job("R", [{"Mill": 1}])], freeze=3
    )
    assert sorted(plan.instance.primitives.leading) == [1, 2]
    start = plan.start.start.copy()
    start[0, 4] = 2
    overtaken = shopgap.Schedule(plan.start.machine, start, plan.start.order)
    (violation,) = shopgap.check(plan.instance, overtaken).violations
    assert violation.message == "job A, operation 2 must keep its turn on machine Mill"


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text(
        "job,product,quantity,due,Customer\n"
        "O1,Axle,4,2027-01-04 05:00,=Ann\nO2,Axle,30,2027-01-04,Bo\nO3,Axle,1,2027-01-09,Cy\n"
    )
    (tmp_path / "shop.routings.csv").write_text(
        "product,operation,machine,duration_each,Drawing\nAxle,10,Lathe,1,D-7\nHub,10,Lathe,2,\n"
    )
    (tmp_path / "shop.settings.csv").write_text(
        "setting,value\nstart,2027-01-04 00:00\ntime_unit,hours\n"
    )
    return ["shop.csv", "objective=total_tardiness", *CPSAT]


def rows_of(path):
    with open(path, encoding="utf-8-sig") as lines:
        return list(csv.reader(lines))


def test_a_run_answers_by_order_with_the_users_own_columns(shop, capsys):
    assert cli.run([*shop, "output=mon"]) == 0
    assert capsys.readouterr().out.startswith("2 of 3 orders on time.\n")
    assert rows_of("mon/order_dates.csv")[:3] == [
        ["job", "due", "end", "late", "work", "product", "quantity", "Customer"],
        ["O1", "2027-01-04 05:00", "2027-01-04 04:00", "0", "4", "Axle", "4", "'=Ann"],
        ["O2", "2027-01-04", "2027-01-05 10:00", "10", "30", "Axle", "30", "Bo"],
    ]
    book = openpyxl.load_workbook("mon/schedule.xlsx")
    assert book.sheetnames == ["schedule", "order_dates", "Lathe"]
    assert [cell.value for cell in book["Lathe"][2]][-4:] == ["Axle", "4", "=Ann", "D-7"]
    assert shopgap.load_run("mon").instance.labels.jobs["Customer"] == ("=Ann", "Bo", "Cy")

    assert cli.run([*shop, "output=mon", "replan.schedule=mon/schedule.csv", "replan.now=5"]) == 0
    told = capsys.readouterr().out
    assert "mon already holds a run, which is left as it is. This run is in mon/run-2" in told
    assert "For a calmer plan" in told
    lathe = openpyxl.load_workbook("mon/run-2/schedule.xlsx")["Lathe"]
    assert [row[1].value for row in lathe.iter_rows(min_row=2)] == ["O2", "O3"]


def test_a_promise_harms_no_other_order_and_needs_only_the_runs_folder(shop, tmp_path, capsys):
    cli.run([*shop, "output=mon"])
    for file in tmp_path.glob("shop*"):
        file.unlink()
    capsys.readouterr()
    assert cli.run(["promise", "mon", "Hub", "3", *CPSAT]) == 0
    assert capsys.readouterr().out.startswith(
        "3 x Hub can be complete by 2027-01-05 16:00.\nThat is proved to be the earliest date."
    )
    assert cli.run(["promise", "mon", "Hup", "3"]) == 2
    assert "did you mean Hub?" in capsys.readouterr().err


def test_a_diff_says_whether_a_difference_is_proved(shop, tmp_path, capsys):
    cli.run([*shop, "output=mon"])
    (tmp_path / "shop.downtime.csv").write_text("machine,start,end\nLathe,0,2\n")
    cli.run([*shop, "output=stop"])
    capsys.readouterr()
    assert cli.run(["diff", "mon", "stop", "output=both"]) == 0
    told = capsys.readouterr().out
    assert (
        "stop is worse than mon by 3\N{NO-BREAK SPACE}h in total tardiness. That is proved" in told
    )
    assert ["O1", "2027-01-04 04:00", "2027-01-04 06:00 (1 h late)"] in rows_of("both/diff.csv")

    record = json.loads((path := tmp_path / "stop/result.json").read_text())
    path.write_text(json.dumps(record | {"bound": 9, "gap": 4 / 13, "status": "feasible"}))
    cli.run(["diff", "mon", "stop", "output=both", "force=true"])
    assert "within the search's own uncertainty" in (
        tmp_path / "both/diff.html"
    ).read_text().replace("&#39;", "'")
