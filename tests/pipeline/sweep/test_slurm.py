"""Sweeps through the real submitit, on a stand-in for Slurm's commands."""

import os
import shutil
import sys
import threading
from pathlib import Path

import pytest

from shopgap.pipeline.storage.collecting import load_records

pytest.importorskip("hydra_plugins.hydra_submitit_launcher")

# The first task of an array runs, and the others stay pending until they are cancelled.
# The accounting knows of no job.
COMMANDS = {
    "sbatch": """
        cp "$1" script; echo >> submissions; id=$(wc -l < submissions)
        if grep -q '^#SBATCH --array' script; then
            touch pending; export SLURM_ARRAY_JOB_ID=$id SLURM_ARRAY_TASK_ID=0
        fi
        touch running
        (SLURM_JOB_ID=$id bash script; rm running) > log 2>&1 &
        echo "Submitted batch job $id"
    """,
    "srun": 'echo "$SRUN_CPUS_PER_TASK $GREETING" > environment; shift 5; exec "$@"',
    "squeue": "ls pending running 2> /dev/null; exit 0",
    "scancel": 'echo "$@" >> cancelled; rm -f pending',
    "sacct": "",
}


@pytest.fixture
def on_slurm(toy, workplace, monkeypatch):
    if sys.platform != "linux" or shutil.which("bash") is None:
        pytest.skip("the stand-in is written in bash")
    (workplace / "bin").mkdir()
    for name, script in COMMANDS.items():
        (workplace / "bin" / name).write_text(f"#!/usr/bin/env bash\ncd '{workplace}'\n{script}\n")
        (workplace / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{workplace / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr("shopgap.pipeline.sweep.slurm._POLL_SECONDS", 0.1)
    earlier = set(threading.enumerate())
    yield lambda *words: toy("-m", "hydra/launcher=slurm", "output=sweep", *words)
    # A launcher that still waits for a job must not outlive the stand-in.
    monkeypatch.setattr("submitit.SlurmJob.done", lambda _: True)
    monkeypatch.setattr("submitit.SlurmJob._results_timeout_s", 0)
    for thread in set(threading.enumerate()) - earlier:
        thread.join(10)


def outcomes():
    return sorted(
        (one["seed"], "interrupted" if one["interrupted"] else one["status"], one["error"])
        for one in load_records(["sweep"])
    )


def test_the_cores_reach_srun_and_pending_tasks_are_cancelled(on_slurm):
    setup = "hydra.launcher.setup=['export GREETING=\"a, b\"']"
    assert on_slurm("seed=0,1", "workers=2", "budget.threads=3", setup).status == 0
    assert outcomes() == [(0, "feasible", None), (1, "feasible", None)]
    assert Path("environment").read_text() == "3 a, b\n"
    name = Path("cancelled").read_text().split()[0].removeprefix("--name=")
    assert f"#SBATCH --job-name={name}\n" in Path("script").read_text()
    assert not Path("pending").exists()


def test_a_run_that_meets_the_time_limit_is_done_again(on_slurm):
    Path("overruns").write_text("x")
    words = ["seed=0,1", "workers=1", "algorithm.habit=overrun", "algorithm.only_seed=1"]
    assert on_slurm(*words).status == 0
    assert outcomes() == [(0, "feasible", None), (1, "feasible", None)]
    assert Path("submissions").read_text() == "\n" * 2


def test_a_run_too_long_for_any_job_is_left_to_resume(on_slurm, toy):
    Path("overruns").write_text("xx")
    done = on_slurm("algorithm.habit=overrun")
    assert done.status == 1 and "timeout_min" in done.err
    assert outcomes() == [(0, "interrupted", None)]
    assert toy("-m", "algorithm.habit=overrun", "output=sweep").status == 0
    assert outcomes() == [(0, "feasible", None)]


def test_a_killed_job_is_noticed_without_accounting(on_slurm):
    done = on_slurm("algorithm.habit=die")
    assert done.status == 1 and "its worker died twice" in done.err


def test_a_refused_submission_ends_the_sweep(on_slurm):
    Path("bin/sbatch").write_text("#!/bin/sh\necho 'invalid partition' >&2; exit 1\n")
    done = on_slurm()
    assert done.status == 1 and "invalid partition" in done.err
