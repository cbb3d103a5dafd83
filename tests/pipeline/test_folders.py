"""Which run a folder means, and that a run leaves alone whatever it finds there."""

import shutil
from pathlib import Path

import pytest

import shopgap
from shopgap.pipeline.storage.folders import newest_run

PLAN = ["shop.csv", "algorithm=dispatch", "exact=none", "objective=total_tardiness", "xlsx=false"]


@pytest.fixture
def plan(command, no_reports):
    """Plan one order of so many axles, which take an hour each."""
    Path("shop.routings.csv").write_text(
        "product,operation,machine,duration_each\nAxle,1,Lathe,1\n"
    )

    def run(quantity, *words):
        Path("shop.csv").write_text(f"job,product,quantity,due\nO1,Axle,{quantity},1\n")
        done = command(*PLAN, *words)
        assert done.status == 0, done.err
        return done

    return run


@pytest.mark.parametrize(
    ("folder", "hours"), [("monday", 7), ("monday/run-2", 7), ("monday/run-1", 4)]
)
def test_every_command_takes_a_folders_newest_run(plan, command, folder, hours):
    plan(4, "output=monday")
    plan(7, "output=monday")
    run, late = Path("monday/run-2" if hours == 7 else "monday"), f"total_tardiness = {hours - 1}"
    for words, answer in [
        (["verify"], late),
        (["check", run / "schedule.csv"], late),
        (["rerun", "xlsx=false"], late),
        (["report"], str(run / "report.html")),
        (["promise", "Axle", 2, "algorithm=none", "exact=cpsat"], f"by {hours + 2}."),
        (["convert", "copy.json"], "copy.json"),
        (["diff", "monday/run-1"], f"Orders that change: {int(hours == 7)}"),
    ]:
        done = command(words[0], folder, *words[1:])
        assert done.status == 0 and answer in done.out, words
        assert (f"taking {Path('monday/run-2')}" in done.err) == (folder == "monday")
    assert shopgap.read("copy.json").fingerprint == shopgap.load_run(run).instance.fingerprint


def test_the_newest_run_is_the_last_one_that_was_stored(plan):
    plan(1, "output=monday")
    assert newest_run(Path("monday")) == Path("monday")
    shutil.copytree("monday", "run")
    shutil.copytree("run", "monday/run-9")
    plan(2, "output=monday")  # not into the gap before run-9
    Path("monday/run-11").mkdir()  # as one that has only begun
    assert newest_run(Path("monday")) == Path("monday/run-10")


def test_reports_over_many_runs_take_them_all(plan, command):
    for number in (1, 2):
        plan(number, "output=monday")
        plan(number, f"output=trials/run-{number}")
    for source, keys in (("monday", ["output=all"]), ("trials", [])):
        table = command("report", source, *keys).out.splitlines()[-1]
        assert len(Path(table).read_bytes().splitlines()) == 1 + 2


def test_a_folder_without_runs_is_named(command):
    Path("empty").mkdir()
    for folder in ("empty", "missing", "empty/run-1"):
        for name in ("report", "verify", "rerun"):
            done = command(name, folder)
            assert done.status == 2 and str(Path(folder)) in done.err
