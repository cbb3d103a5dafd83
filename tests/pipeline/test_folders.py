"""Which run a folder means, and that a run leaves alone whatever it finds there."""

import os
import shutil
from pathlib import Path

import pytest

import shopgap
from shopgap.pipeline.storage import layout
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


def test_whatever_a_run_or_a_study_writes_has_a_reserved_name(command):
    command("template", "plant.xlsx", "full=true")
    words = ["plant.xlsx", "algorithm=dispatch", "exact=cpsat", "budget.threads=1"]
    command(*words, "output=runs/plan")
    command(*words, "replan.schedule=runs/plan/schedule.csv", "replan.now=90", "output=runs/replan")
    command("shop.csv", *words[1:], "pipeline=pareto", "output=runs/front")
    command("-m", "shop.csv", *words[1:], "algorithm.rule=spt,lpt", "output=study")
    written = {path.name for path in Path("runs").glob("*/*")} - {"shopgap.log", ".hydra"}
    assert {"input", "front", "schedule.xlsx"} <= written <= layout.RUN_NAMES
    assert {"exact", "plots"} <= set(os.listdir("study")) <= layout.STUDY_NAMES


def plant(name):
    """Put a file of the user's under this name into `out`, or inside a folder of that name."""
    path = Path("out", name, "" if Path(name).suffix else "shop.csv")
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    return path


@pytest.mark.parametrize(
    "name",
    sorted({*layout.RUN_NAMES, "schedule.newer.csv", "shopgap.log", ".hydra"} - {"result.json"}),
)
def test_a_run_neither_overwrites_nor_believes_what_it_finds(plan, name):
    mine = plant(name)
    assert "files that a run could overwrite" in plan(4, "output=out").out
    assert mine.read_text() == "mine" and set(os.listdir("out")) == {name, "run-2"}
    assert newest_run(Path("out")) == Path("out/run-2")


def test_a_promise_rests_on_the_runs_own_input(plan, command):
    plant("input")
    plan(4, "output=out")
    assert "by 6." in command("promise", "out", "Axle", 2, "algorithm=none", "exact=cpsat").out


def test_saving_from_python_keeps_a_users_certificate(workplace):
    mine = plant("certificate.json")
    result = shopgap.solve(shopgap.read("shop.csv"), algorithm="dispatch", exact=None)
    assert result.save("out", report=False) == Path("out/run-2") and mine.read_text() == "mine"


@pytest.mark.parametrize("name", sorted(layout.STUDY_NAMES))
def test_a_sweep_keeps_clear_of_what_it_finds_and_still_resumes(toy, name):
    mine = plant(name)
    assert toy("-m", "output=out").status == 0
    assert "1 already done" in toy("-m", "output=out").out
    assert mine.read_text() == "mine" and set(os.listdir("out")) == {name, "sweep"}


def test_other_files_do_not_send_a_run_elsewhere(plan):
    plan(4, "output=.")
    assert shopgap.load_run(".").record["value"] == 3


def test_convert_replaces_no_table_beside_its_file(command):
    command("template", "plant.xlsx")
    mine = plant("copy.downtime.csv")
    assert (
        "copy.downtime.csv would be replaced"
        in command("convert", "plant.xlsx", "out/copy.csv").err
    )
    assert mine.read_text() == "mine"
