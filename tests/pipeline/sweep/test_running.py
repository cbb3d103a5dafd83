import csv
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from shopgap.pipeline.storage.collecting import load_analyses, load_records

ON_TWO_WORKERS = ("hydra/launcher=joblib", "budget.threads=1")


@pytest.fixture
def two_cores(monkeypatch):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    monkeypatch.setattr("shopgap.pipeline.sweep.launching.usable_cores", lambda: 2)


def rows(folder):
    fields = ("algorithm", "seed", "status", "value", "bound", "interrupted")
    records = load_records([folder])
    return sorted((one["instance"]["name"], *(one[field] for field in fields)) for one in records)


def solves(diary="diary"):
    return len(Path(diary).read_text().splitlines()) if Path(diary).exists() else 0


def test_bad_files_among_good_ones(command, toys):
    Path("in").mkdir()
    Path("in/fuzzy.csv").write_text(
        "job,operation,machine,optimistic,likely,pessimistic\na,1,m,1,2,3\n"
    )
    Path("in/negative.csv").write_text("job,operation,machine,duration\na,1,m,-4\n")
    Path("shop.csv").rename("in/shop.csv")
    done = command("-cd", toys, "-cn", "toy", "in", "algorithm.samples=1,50", "output=sweep")
    assert done.status == 1 and "negative.csv" in done.err

    table = list(csv.DictReader(Path("sweep/runs.csv").read_text().splitlines()))
    by_file = {row["instance"]: row for row in table}
    assert len(table) == 6 and {row["algorithm.samples"] for row in table} == {"1", "50"}
    assert by_file["fuzzy.csv"]["status"] == "not_applicable"
    assert "negative duration" in by_file["negative.csv"]["error"]
    assert by_file["shop.csv"]["heuristic_value"] and not by_file["shop.csv"]["error"]
    assert Path("sweep/report.html").exists()


def test_not_applicable_is_no_failure(toy):
    assert toy("-m", "instance=kacem_8x8,sakawa_mori_6x6").status == 0


def test_resuming_runs_only_what_is_new_or_changed(toy, monkeypatch):
    def sweep(*words):
        before = solves()
        toy("shop.csv", "-m", "algorithm.diary=diary", "output=sweep", *words)
        return solves() - before

    assert sweep("seed=0,1") == 2
    assert sweep("seed=0,1") == 0
    assert sweep("seed=range(3)") == 1
    assert sweep("seed=2", "force=true") == 1
    Path("shop.csv").write_text(Path("shop.csv").read_text() + "d,1,saw,90\n")
    assert sweep("seed=range(3)") == 3
    monkeypatch.setattr("toy_solvers.Sampler.revision", 1)
    assert sweep("seed=0") == 1
    assert [value > 90 for *_, value, _, _ in rows("sweep")] == [True] * 3
    assert len(list(Path("sweep/runs").iterdir())) == 8


def test_a_change_in_a_further_table_runs_again(toy):
    for count, member in [(1, "old saw"), (1, "old saw"), (2, "new saw")]:
        Path("shop.groups.csv").write_text(f"group,member\nsaw,{member}\n")
        toy("shop.csv", "-m", "algorithm.diary=diary", "output=sweep")
        assert solves() == count


def test_a_mended_file_replaces_its_failed_run(toy):
    assert toy("-m", "later.csv", "output=sweep").status == 1
    Path("shop.csv").rename("later.csv")
    assert toy("-m", "later.csv", "output=sweep").status == 0
    assert len(rows("sweep")) == 1


def test_a_changed_solver_runs_again(toy):
    Path("algorithm").mkdir()
    Path("algorithm/edited.yaml").write_text("_target_: edited_solver.Edited\n")
    Path("edited_solver.py").write_text(
        "import edited_helper, toy_solvers\nclass Edited(toy_solvers.Sampler): pass\n"
    )
    outputs = []
    for helper in ("size = 1", "size = 1", "size = 2"):
        Path("edited_helper.py").write_text(helper)
        sys.modules.pop("edited_solver", None)
        outputs.append(toy("-cd", ".", "-m", "algorithm=edited", "output=sweep").out)
    assert ["already done" in output for output in outputs] == [False, True, False]


def test_a_key_swept_later_has_its_value_in_earlier_rows(toy):
    toy("-m", "budget.iterations=1", "output=sweep")
    toy("-m", "budget.iterations=1,2", "output=sweep")
    assert sorted(one["swept"]["budget.iterations"] for one in load_records(["sweep"])) == [1, 2]


def test_the_folder_remembers_its_analyses(toy):
    Path("mine.yaml").write_text("analysis: variance\nseed: [1, 2]\n")
    toy("experiment=mine.yaml", "output=sweep")
    toy("-m", "output=sweep")
    assert load_analyses(["sweep"]) == ["variance"]


def test_each_exact_solve_is_done_once_and_can_be_reused(toy):
    keys = ["-m", "exact=guesser", "exact.diary=diary", "exact.bound=12.5", "seed=range(3)"]
    toy(*keys, "objective=makespan,total_workload", "output=first")
    assert solves() == 2
    toy(*keys, "reuse=first", "output=second")
    assert solves() == 2
    assert [(one["bound"], one["exact"][0]["reused"]) for one in load_records(["second"])] == [
        (12.5, True)
    ] * 3
    toy(*keys, "force=true", "output=second")
    assert solves() == 3


def test_a_killed_sweep_resumes_to_the_rows_of_an_unbroken_one(toy, toy_process):
    keys = [
        "-m",
        "seed=range(5)",
        "algorithm.habit=hang",
        "algorithm.only_seed=2",
        "algorithm.diary=diary",
    ]
    process = toy_process(*keys, "output=killed", ready=lambda: solves() == 3)
    process.kill()
    process.wait()
    assert "2 already done, 3 to do" in toy(*keys, "output=killed").out
    toy(*keys, "output=unbroken")
    assert rows("killed") == rows("unbroken") and len(rows("killed")) == 5


def test_parallel_workers_share_exact_solves_and_survive_a_death(toy, two_cores):
    keys = ["-m", "seed=range(6)", "exact=guesser", "exact.diary=diary", *ON_TWO_WORKERS]
    assert toy(*keys, "output=sound").status == 0
    assert solves() == 1

    done = toy(*keys, "algorithm.habit=die", "algorithm.only_seed=3", "output=deadly")
    assert done.status == 1 and "its worker died" in done.err
    assert [status for _, _, _, status, *_ in rows("deadly")].count("feasible") == 5


def test_sigterm_ends_a_parallel_sweep_and_its_workers(toy_process, two_cores):
    keys = ["-m", "seed=range(4)", "algorithm.habit=hang", "algorithm.diary=diary", *ON_TWO_WORKERS]
    process = toy_process(*keys, "output=sweep", ready=lambda: solves() > 0)
    process.terminate()
    assert process.wait(30) == 130
    assert {interrupted for *_, interrupted in rows("sweep")} == {True}
    assert wait_until_empty(process.pid)


def living_members(group):
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = stat.read_text().rpartition(")")[2].split()[:3]
            if int(its_group) == group and state != "Z":
                yield stat


def wait_until_empty(group):
    for _ in range(300):
        if not any(living_members(group)):
            return True
        time.sleep(0.1)
    os.killpg(group, signal.SIGKILL)
    return False


def test_submitits_local_executor(toy):
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    keys = ["-m", "seed=range(3)", "budget.threads=1"]
    assert toy(*keys, "hydra/launcher=submitit_local", "workers=1", "output=a b,(c)").status == 0
    toy(*keys, "output=plain")
    assert rows("a b,(c)") == rows("plain")
