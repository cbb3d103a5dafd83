import errno
import json
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.storage.folders import run_folder
from shopgap.pipeline.storage.records import load_record
from shopgap.pipeline.storage.results import load_run
from shopgap.shop.errors import InputError


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_sigterm_stores_the_best_schedule_of_a_solver_that_does_not_listen(toy_process):
    words = ["algorithm.habit=hang", "algorithm.diary=diary", "output=run"]
    process = toy_process(*words, ready=Path("diary").exists)
    process.terminate()
    assert process.wait(30) == 130
    run = load_run("run")
    assert run.record["interrupted"] and run.record["value"] == run.schedule.criteria["makespan"]


def test_ctrl_c_gets_through_while_a_solver_compiles(toy_process):
    words = ["algorithm.habit=prepare_forever", "algorithm.diary=diary", "output=run"]
    process = toy_process(*words, ready=Path("diary").exists)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    record = load_record(Path("run"))
    assert (record["status"], record["interrupted"]) == ("none", True)


def test_a_hard_kill_leaves_a_checkpoint(toy_process):
    process = toy_process(
        "algorithm.habit=hang", "output=run", ready=Path("run/result.json").exists
    )
    process.kill()
    run = load_run("run")
    assert run.record["interrupted"] and run.schedule is not None


def test_an_unwritable_folder_is_found_before_the_search(toy):
    for output in ("shop.csv", "shop.csv/run"):
        for sweep in ([], ["-m"]):
            done = toy(f"output={output}", "algorithm.diary=diary", *sweep)
            assert done.status == 2 and "cannot write" in done.err
    assert not Path("diary").exists()


@pytest.mark.parametrize("sweep", [[], ["-m"]])
def test_a_full_disk_is_named_and_spoils_nothing(toy, monkeypatch, sweep):
    toy("output=run", *sweep)
    before, write = contents("run"), Path.write_bytes

    def nearly_full(path, content):
        if b'"order"' in content:
            write(path, content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", nearly_full)
    done = toy("output=run", "seed=1", *sweep)
    assert done.status == 1 and "the disk is full" in done.err
    assert before.items() <= contents("run").items()
    assert len(load_records(["run"])) == 1


@pytest.mark.parametrize("output", [None, "run"])
def test_runs_started_together_never_share_a_folder(workplace, output):
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(lambda _: run_folder(output, "shop"), range(24)))) == 24


def test_nothing_stored_is_overwritten(toy):
    toy("output=out")
    Path("mine").mkdir()
    Path("mine/report.html").write_text("my own")
    before = contents(".")
    for output in ("out", "mine"):
        assert str(Path(output, "run-2")) in toy(f"output={output}", "seed=1").out
        assert toy(f"output={output}", "-m").status == 0
        assert "1 already done" in toy(f"output={output}", "-m").out
    assert before.items() <= contents(".").items()


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("result.json", {"format": 2}, "newer shopgap"),
        ("schedules.json", {"best": {"machine": "x"}}, "damaged"),
        ("schedules.json", {"best": {"machine": [0], "start": [[0]], "order": [0]}}, "rejects"),
    ],
)
def test_a_stored_run_that_cannot_be_trusted_is_refused(toy, file, change, message):
    toy("output=run", "xlsx=false")
    path = Path("run", file)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        load_run("run")


def test_a_stored_field_of_the_wrong_type_is_named(command):
    shutil.copytree(Path(__file__).parent / "stored" / "run", "run")
    record = json.loads(Path("run/result.json").read_text())
    Path("run/result.json").write_text(
        json.dumps(record | {"bounds": [{"name": "x", "value": "9"}]})
    )
    with pytest.raises(ValueError, match=r"result.json is no result .* `\$.bounds\[0\].value`"):
        load_record(Path("run"))
