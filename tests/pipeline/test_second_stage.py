"""The default objective of a shop with due dates, and the second stage that shortens its plan."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import shopgap
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.solving.loading import load_problem, make_task
from shopgap.pipeline.solving.second_stage import SecondStage
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.storage.records import load_record
from shopgap.shop.building.generate import random_instance
from shopgap.shop.model.instance import Kind
from support import tiny

#: The shortest plan takes 7 and makes A late. With A first, on time, the least is 11: C comes next.
DATED = """job,operation,machine,duration,due
A,1,saw,4,4
B,1,saw,1,30
B,2,mill,1,30
C,1,saw,1,40
C,2,mill,5,40
"""
UNDATED = "".join(line.rpartition(",")[0] + "\n" for line in DATED.splitlines())
SWEEP = ["-m", "dated.csv", "algorithm=dispatch", "exact=none", "output=sweep"]


@pytest.fixture(autouse=True)
def dated(workplace, no_reports):
    Path("dated.csv").write_text(DATED)


def task_of(*words):
    config = resolve(parse_request(words)).variants[0].config
    return make_task(config, load_problem(config))


def objectives_in(folder):
    return sorted((one["objective"]["text"], one["status"]) for one in load_records([folder]))


@pytest.mark.parametrize("pipeline", ["compare", "solve"])
def test_a_dated_shop_is_on_time_and_then_short(command, pipeline):
    out = command("dated.csv", f"pipeline={pipeline}", "budget.seconds=1e6", "output=run").out
    record = load_record(Path("run"))
    assert (record["objective"]["text"], record["status"]) == ("total_tardiness", "optimal")
    assert (record["value"], record["bound"], record["criteria"]["makespan"]) == (0, 0, 11)
    assert (record["then"]["value"], record["then"]["bound"]) == (11, 11)
    assert "minimise total_tardiness, then makespan" in out and "Then makespan = 11" in out
    assert command("verify", "run").status == 0
    assert "total_tardiness = 0" in command("check", "dated.csv", "run/schedule.csv").out
    assert command("rerun", "run", "output=again").status == 0
    assert load_record(Path("again"))["then"]["value"] == 11


@pytest.mark.parametrize(
    ("words", "objective", "then"),
    [
        ("dated.csv", "total_tardiness", "makespan"),
        ("dated.csv then=total_flow_time", "total_tardiness", "total_flow_time"),
        ("dated.csv objective=makespan", "makespan", None),
        ("dated.csv objective=total_tardiness", "total_tardiness", None),
        ("dated.csv objective=tardy_jobs then=makespan", "tardy_jobs", "makespan"),
        ("dated.csv instance.fuzzy=true", "makespan", None),
        ("dated.csv pipeline=pareto", "makespan", None),
        (
            "dated.csv pipeline=pareto pipeline.criteria=[makespan,total_tardiness]",
            "total_tardiness",
            None,
        ),
        ("shop.csv", "makespan", None),
        ("instance=random", "makespan", None),
        ("instance=random instance.rules=[due_dates]", "total_tardiness", "makespan"),
        ("instance=plant instance.jobs=5", "total_tardiness", "makespan"),
        ("instance=sakawa_mori_6x6", "makespan", None),
    ],
)
def test_the_objective_that_runs_is_the_one_that_cfg_shows(command, words, objective, then):
    task = task_of(*words.split())
    assert (str(task.objective), task.then and str(task.then.objective)) == (objective, then)
    shown = yaml.safe_load(command(*words.split(), "--cfg", "job").out)
    assert (shown["objective"], shown["then"]) == ({objective: 1}, then)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("then=makespam", "makespan"),
        ("then=moved", "moved needs an earlier plan"),
        ("then=makespan pipeline=pareto", "then cannot follow pipeline=pareto"),
        ("algorithm=memetic", "objective=makespan leaves them out"),
    ],
)
def test_what_cannot_be_done_is_refused(command, words, message):
    refused = command("dated.csv", *words.split())
    assert refused.status == 2 and message in refused.err


def test_python_has_the_same_default():
    shop = shopgap.read("dated.csv")
    for result in (shopgap.solve(shop), shopgap.compare(shop)):
        assert str(result.objective) == "total_tardiness"
        assert (result.value, result.then.value) == (0, 11)
    assert shopgap.solve(shop, "makespan").value == 7
    assert shopgap.solve(shop, "makespan", then="total_tardiness").then.value == 1


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("first", "then"), [("total_tardiness", "makespan"), ("makespan", "total_flow_time")]
)
def test_both_stages_agree_with_enumeration(seed, first, then):
    shop = random_instance(Kind.JOBSHOP, 3, 3, seed, due_dates=True)
    shop = replace(shop, due=shop.due * 3 // 4, latest=shop.latest * 3 // 4)
    best = min((one.criteria[first], one.criteria[then]) for one in tiny.every_schedule(shop))
    result = shopgap.solve(shop, first, then=then, seconds=600, threads=2)
    assert (result.status, result.error) == ("optimal", None)
    assert (result.value, result.criteria[then]) == best == (result.bound, result.then.bound)


def test_nothing_follows_an_objective_that_is_not_proved():
    shop = random_instance(Kind.JOBSHOP, 10, 5, 0, due_dates=True)
    result = shopgap.solve(replace(shop, due=shop.due // 2), algorithm="dispatch", exact=None)
    assert (result.status, result.then) == ("feasible", None)


def test_a_counted_budget_is_spent_once_and_repeats():
    shop = random_instance(Kind.JOBSHOP, 8, 5, 0, due_dates=True)
    shop = replace(shop, due=shop.due * 2, latest=shop.latest * 2)
    runs = [shopgap.compare(shop, evaluations=3000, exact=None, threads=2) for _ in range(2)]
    assert runs[0].then.value < runs[0].then.before
    assert (runs[0].schedule.start == runs[1].schedule.start).all()
    left = SecondStage.after(replace(runs[0], schedule=runs[0].heuristic.outcome.schedule)).task
    assert left.budget.evaluations == 3000 - runs[0].heuristic.outcome.evaluations


def test_a_shorter_plan_never_costs_calm():
    """B ahead of A is as good in the sum, and shorter, but moves all three operations."""
    Path("calm.csv").write_text(
        "job,operation,machine,duration,due\nA,1,saw,3,\nB,1,saw,1,5\nB,2,mill,4,5\n"
    )
    Path("plan.csv").write_text("job,operation,machine,start\nA,1,saw,0\nB,1,saw,3\nB,2,mill,4\n")
    task = task_of(
        *("calm.csv", "replan.schedule=plan.csv", "replan.now=0", "pipeline=solve"),
        *("objective.total_tardiness=1", "objective.moved=1", "then=makespan"),
    )
    (session := Session(task)).run()
    assert session.second[1].result().criteria["moved"] == 3
    criteria = session.result().criteria
    assert (criteria["moved"], criteria["total_tardiness"], criteria["makespan"]) == (0, 3, 8)


def test_a_sweep_tells_the_default_from_the_makespan_only_where_they_differ(command):
    words = [*SWEEP[:2], "shop.csv", *SWEEP[2:], "objective=default,makespan"]
    assert "3 runs" in command(*words, "--dry-run").out
    command(*words)
    assert [text for text, _ in objectives_in("sweep")] == ["makespan"] * 2 + ["total_tardiness"]
    assert "3 already done, 0 to do" in command(*words, "--dry-run").out


def test_a_changed_file_replaces_its_run_whatever_the_default_becomes(command):
    for text, objective in [
        ("no table", "makespan"),
        (DATED, "total_tardiness"),
        (UNDATED, "makespan"),
        (DATED, "total_tardiness"),
    ]:
        Path("dated.csv").write_text(text)
        command(*SWEEP)
        ((found, status),) = objectives_in("sweep")
        assert (found, status == "failed") == (objective, text == "no table")


def test_runs_from_before_the_second_stage_stay_done(command, monkeypatch):
    command(*SWEEP, "objective=total_tardiness")
    shutil.copytree("sweep", "today")
    assert "already done" not in command(*SWEEP[:-1], "output=today", "--dry-run").out
    (path,) = Path("sweep/runs").glob("*/result.json")
    record = json.loads(path.read_text())
    del record["then"], record["config"]["then"]
    path.write_text(json.dumps(record))
    assert "1 already done, 0 to do" in command(*SWEEP, "--dry-run").out
    monkeypatch.setattr("shopgap.heuristics.constructive.dispatch.Dispatch.revision", 99)
    command(*SWEEP)
    assert [one["config"]["then"] for one in load_records(["sweep"])] == ["makespan"]
