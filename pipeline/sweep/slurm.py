"""Following a launch on Slurm by its job name.

Hydra's launcher waits for array tasks that are still pending, and gives up at the first that dies.
Locks cannot tell which workers live, since a cluster may keep them local to each node.
"""

import subprocess
import time
from collections.abc import Callable

from shopgap.pipeline.console.interrupts import Background
from shopgap.pipeline.sweep.queue import RunQueue

_POLL_SECONDS = 10.0


def follow(launch: Callable[[], None], job_name: str, queue: RunQueue) -> None:
    """Launch, and return once the runs are done or Slurm has no job left to do them."""
    launcher, submitted = Background(launch), False
    while not queue.all_are("done") and not queue.stopped:
        ended = not launcher.is_alive()
        if queue.all_are("claimed"):
            cancel(job_name, "--state=PENDING")
        listing = _ask("squeue", job_name, "--all", "--noheader")
        # A busy controller may fail to answer, which says nothing of jobs that it has taken.
        if listing.stdout or (listing.returncode and submitted):
            submitted = True
        elif ended:
            launcher.wait()
            return
        elif submitted:  # without Slurm's accounting, submitit never learns of a killed job
            return
        time.sleep(_POLL_SECONDS)
    cancel(job_name)


def cancel(job_name: str, *filters: str) -> None:
    _ask("scancel", job_name, *filters)


def _ask(command: str, job_name: str, *options: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([command, f"--name={job_name}", *options], capture_output=True)
