import csv
from pathlib import Path

import pytest

import shopgap
from shopgap.pipeline.config.schema import RunConfig
from shopgap.pipeline.config.solvers import SolverChoice, choose
from shopgap.pipeline.solving.loading import make_task
from shopgap.pipeline.solving.problem import Problem
from shopgap.pipeline.solving.time_limits import time_limits
from shopgap.pipeline.storage.records import load_record
from shopgap.pipeline.storage.results import load_run
from support.toy_solvers import Guesser, Sampler


@pytest.fixture(scope="module")
def kacem():
    return shopgap.load("kacem_8x8")


def test_compare_keeps_the_solvers_apart(kacem, tmp_path):
    diary = str(tmp_path / "diary")
    solvers = {"algorithm": Sampler(50, diary=diary), "exact": Guesser(1, bound=13, diary=diary)}
    result = shopgap.compare(kacem, threads=4, **solvers)
    assert Path(diary).read_text().splitlines() == ["'' threads=4 start=None"] * 2
    assert result.value == result.heuristic.value < result.exact[0].value
    assert result.bound == 13
    assert result.gap == result.heuristic.gap == (result.value - 13) / result.value


@pytest.mark.parametrize(("threads", "shares"), [(1, (1, 1)), (2, (1, 1)), (5, (3, 2))])
def test_solve_starts_the_prover_from_the_search(kacem, tmp_path, threads, shares):
    prover = Guesser(0, diary=str(tmp_path / "diary"))
    result = shopgap.solve(kacem, algorithm=Sampler(1), exact=prover, threads=threads, seconds=600)
    assert (tmp_path / "diary").read_text().endswith(f"start={result.heuristic.value}\n")
    assert (result.heuristic.threads, result.exact[0].threads) == shares


def test_solve_stops_both_at_a_proof(kacem):
    value = shopgap.compare(kacem, algorithm=Sampler(), exact=None).value
    solvers = {"algorithm": Sampler(habit="linger"), "exact": Guesser(0, "linger", bound=value)}
    result = shopgap.solve(kacem, threads=2, seconds=3600, **solvers)
    assert result.status == result.exact[0].status == "optimal"
    assert result.exact[0].value is None


@pytest.mark.parametrize("pipeline", [shopgap.compare, shopgap.solve])
@pytest.mark.parametrize(("habit", "cause"), [("crash", "out of luck"), ("cheat", "checker")])
def test_a_broken_solver_leaves_the_other_standing(kacem, pipeline, habit, cause):
    result = pipeline(kacem, algorithm=Sampler(0, habit), exact=Guesser())
    assert cause in result.heuristic.error and "sampler failed" in result.error
    assert result.value == result.exact[0].value is not None


@pytest.mark.parametrize("pipeline", [shopgap.compare, shopgap.solve])
def test_a_false_bound_is_shown_and_not_clamped(kacem, pipeline):
    result = pipeline(kacem, algorithm=Sampler(), exact=Guesser(0, bound=999), threads=1)
    assert result.bound == 999 and result.status == "feasible"
    assert "the bound 999 of guesser lies beyond" in result.error


def test_a_false_claim_of_a_complete_front_is_shown(kacem):
    result = shopgap.pareto(kacem, algorithm=Sampler(50), exact=Guesser(1, "boast"))
    assert "lacks the checked point" in result.error and not result.front_complete


def test_a_crash_is_stored_and_sets_the_exit_status(toy):
    done = toy("algorithm.habit=crash", "output=run")
    assert done.status == 1 and "out of luck" in done.err and "Traceback" not in done.err
    assert load_record(Path("run"))["status"] == "feasible"
    assert toy("algorithm.samples=0").status == 1


def test_pareto_stores_a_schedule_per_point(toy):
    criteria = "pipeline.criteria=[makespan,total_workload]"
    assert (
        toy(
            "pipeline=pareto", criteria, "exact=guesser", "algorithm.samples=40", "output=run"
        ).status
        == 0
    )
    run = load_run("run")
    rows = list(csv.DictReader(Path("run/front.csv").read_text().splitlines()))
    assert len(rows) == len(run.fronts["exact"]) + len(run.fronts["heuristic"]) >= 2
    for row in rows:
        measured = shopgap.check(run.instance, Path("run", row["schedule"])).schedule.criteria
        assert all(measured[name] == int(row[name]) for name in ("makespan", "total_workload"))


def test_the_best_schedule_of_a_pareto_run_is_on_its_front(kacem):
    for seed in range(5):
        result = shopgap.pareto(kacem, algorithm=Sampler(300), exact=None, seed=seed)
        assert result.schedule in result.heuristic_front


def test_a_planners_schedule_is_the_baseline_and_never_lost(toy):
    toy("algorithm.samples=100", "output=own")
    done = toy("start_from=own/schedule.csv", "algorithm.samples=1", "output=run")
    record = load_record(Path("run"))
    assert record["value"] == record["baseline"]["value"] == load_record(Path("own"))["value"]
    assert record["heuristic"]["value"] > record["value"] and "is kept" in done.out


def test_replanning_lists_what_moved(toy):
    Path("old.csv").write_text(
        "job,operation,machine,start\n"
        "a,1,saw,0\nb,1,mill,0\nc,1,saw,20\nb,2,saw,30\na,2,lathe,30\nc,2,mill,40\n"
    )
    keys = ["replan.schedule=old.csv", "replan.now=2", "algorithm=none", "exact=cpsat"]
    assert toy("shop.csv", *keys, "output=run").status == 0
    moves = {(move["job"], move["operation"]): move for move in load_record(Path("run"))["moved"]}
    assert sorted(moves) == [("a", "2"), ("b", "2"), ("c", "1"), ("c", "2")]
    assert moves["c", "1"]["earlier_start"] == 20 and moves["c", "1"]["start"] >= 3


@pytest.mark.parametrize("name", ["kacem_8x8", "ta001", "ta71", "ta111"])
@pytest.mark.parametrize("algorithm", ["auto", "dispatch"])
@pytest.mark.parametrize("provers", [0, 1, 2])
def test_without_a_budget_a_run_ends_within_a_minute(name, algorithm, provers):
    prover = choose("exact", "cpsat").solvers
    exact = SolverChoice("exact", "some", prover * provers, every=True)
    task = make_task(RunConfig(choose("algorithm", algorithm), exact), Problem(shopgap.load(name)))
    assert time_limits(task).total_seconds <= 50


def test_an_iteration_budget_has_no_time_limit(kacem, toy):
    toy("budget.iterations=7", "output=run")
    assert load_record(Path("run"))["config"]["budget"]["seconds"] is None
    assert "no time limit" in toy("budget.iterations=7", "--dry-run").out
