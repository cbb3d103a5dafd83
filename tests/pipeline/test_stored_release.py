"""Release 0.2.0 wrote all of stored/0.2.0, and gave the answers that are pinned here.

Logs, pages and plots are left out. `full` is the full template with labels, and `replan` goes on
from it after a breakdown. The workbook of `unread` has columns and a sheet that 0.2.0 passed over.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

import shopgap
from shopgap.heuristics.constructive.dispatch import Dispatch
from support.stored import cut_to

RELEASE = Path(__file__).parent / "stored" / "0.2.0"
RUNS = ["full", "unread", "replan", "front"]


@pytest.fixture(autouse=True)
def stored(workplace):
    shutil.copytree(RELEASE, workplace, dirs_exist_ok=True)


def record_of(run):
    return json.loads((RELEASE / run / "result.json").read_text())


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize("name", RUNS)
def test_a_run_loads_whole(name):
    run, record = shopgap.load_run(name), record_of(name)
    assert cut_to(run.record, record) == record and not run.faults
    assert run.instance.fingerprint == record["instance"]["fingerprint"]
    assert {key: run.schedule.criteria[key] for key in record["criteria"]} == record["criteria"]
    assert (run.baseline is not None) == bool(record["moved"]) == (name == "replan")
    assert [len(points) for points in run.fronts.values()] == [2 * (name == "front")] * 2


def test_labels_are_kept_and_shown(command):
    labels = shopgap.load_run("full").instance.labels
    assert set(labels.jobs["Customer"]) == {"Acme", "Brühl", "Cole"}
    assert set(labels.operations["Drawing"]) == {"D-1", "D-2", "D-1 / D-2"}
    assert set(shopgap.load_run("unread").instance.labels.jobs["Priority"]) == {"1", "2", "3"}
    assert command("report", "full").status == 0
    assert "Brühl" in Path("full/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_reported_verified_and_checked(command, name):
    record = record_of(name)
    assert command("report", name).status == 0
    assert record["instance"]["name"] in Path(name, "report.html").read_text(encoding="utf-8")
    assert command("verify", name).status == 0
    verdict = f"is feasible: {record['objective']['text']} = {record['value']}\n"
    assert verdict in command("check", name, f"{name}/schedule.csv").out


def test_a_certificate_still_carries_its_bound(command):
    assert "verified bound: 18349\nIt rests on prices" in command("verify", "unread").out


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("file", ["copy.json", "copy.xlsx", "copy.csv"])
def test_a_run_is_converted_to_a_shop_that_measures_its_plan_alike(command, name, file):
    done = command("convert", name, file)
    if name == "replan" and file != "copy.json":  # no table holds what has begun
        assert done.status == 2 and not Path(file).exists()
    else:
        criteria = shopgap.check(shopgap.read(file), f"{name}/schedule.csv").schedule.criteria
        assert criteria.items() <= record_of(name)["criteria"].items()


def test_runs_are_set_side_by_side(command):
    assert command("diff", "full", "replan", "output=both").status == 0
    table = rows_of("both/diff.csv")
    ends = {(row["full"], row["replan"]) for row in table}
    assert ("2027-01-04 09:32", "2027-01-04 12:32") in ends


@pytest.mark.parametrize(
    ("name", "product", "date"),
    [("full", "Leg", "10:15"), ("replan", "Leg", "10:37"), ("unread", "Shaft", "13:47:30")],
)
def test_a_run_gives_the_same_promise(command, name, product, date):
    done = command(
        "promise", name, product, 5, "algorithm=none", "exact=cpsat", "budget.seconds=60"
    )
    assert f"complete by 2027-01-04 {date}.\nThat is proved" in done.out


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_repeated(command, no_reports, name):
    command("rerun", name, "output=again", "xlsx=false")
    then, now = record_of(name), shopgap.load_run("again").record
    assert (now["status"], now["value"]) == ("optimal", then["value"])
    assert Path("again/input").exists() == Path(name, "input").exists()


def test_a_sweep_gives_the_same_table_of_runs(command):
    Path("sweep/runs.csv").unlink()
    assert command("report", "sweep").status == 0
    then, now = rows_of(RELEASE / "sweep/runs.csv"), rows_of("sweep/runs.csv")
    assert list(map(cut_to, now, then)) == then
    assert len(now) == len(shopgap.load_sweep("sweep")) == 4


def test_a_sweep_resumes_without_redoing_a_run_or_a_proof(command, no_reports, monkeypatch):
    monkeypatch.setattr(Dispatch, "revision", record_of("front")["revisions"].get("dispatch", 0))
    words = "-m shops/plain.csv shops/due.csv algorithm=dispatch exact=cpsat budget.threads=1"
    words += " objective=makespan output=sweep algorithm.rule=spt,lpt"
    assert "4 already done, 0 to do" in command(*words.split()).out
    assert "4 already done, 2 to do" in command(*f"{words},mwkr".split()).out
    assert len(list(Path("sweep/runs").iterdir())) == 6
    assert len(list(Path("sweep/exact").iterdir())) == 2
