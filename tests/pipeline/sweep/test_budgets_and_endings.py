"""Budgets in a sweep, and runs that end without a schedule of their own."""

from pathlib import Path

from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.storage.results import load_run
from shopgap.pipeline.study.contents import Study
from shopgap.pipeline.study.runs import load_runs


def test_a_search_that_counts_no_evaluations_refuses_their_budget(toy):
    done = toy("shop.csv", "budget.evaluations=10")
    assert done.status == 2 and "sampler does not count its evaluations" in done.err


def test_limits_that_grow_with_the_instance_make_one_comparison(toy):
    words = "-m", "instance=random", "instance.jobs=2,4", "budget.seconds_per_operation=0.5"
    assert "(15 s)" in toy(*words, "--dry-run").out.replace(".0", "")  # 30 operations in all
    toy(*words, "output=sweep")
    (comparison,) = Study(load_records(["sweep"])).comparisons.values()
    assert comparison.title == "makespan, 0.5 s per operation" and len(comparison.shared) == 2


def test_a_prover_that_gives_only_a_bound_has_not_failed(toy):
    prover = "algorithm=none", "exact=guesser", "exact.samples=0"
    done = toy("-m", "shop.csv", *prover, "exact.bound=3")
    assert done.status == 0 and "1 bound only" in done.out
    assert toy("-m", "shop.csv", *prover).status == 1


def test_the_searchs_schedule_is_stored_when_the_prover_beats_it(toy, command):
    toy("instance=random", "algorithm.samples=1", "exact=guesser", "exact.samples=30", "output=run")
    run = load_run("run")
    own = run.record["heuristic"]["value"]
    assert run.heuristic_schedule.criteria["makespan"] == own > run.record["value"]
    assert f"makespan = {own}" in command("check", "run", "run/heuristic_schedule.csv").out


def test_the_failure_of_a_bad_file_goes_with_the_file(toy):
    def statuses():
        return sorted(run["status"] == "failed" for run in load_runs([Path("sweep")]))

    Path("bad.csv").write_text("job,operation,machine,duration\na,1,m,-4\n")
    assert toy("-m", "shop.csv", "bad.csv", "output=sweep").status == 1
    assert statuses() == [False, True]
    Path("bad.csv").unlink()
    assert statuses() == [False]
    assert toy("-m", "shop.csv", "bad.csv", "output=sweep").status == 1  # asked for, and missing
    assert statuses() == [False, True]
    assert toy("-m", "shop.csv", "output=sweep").status == 0
    assert statuses() == [False]
