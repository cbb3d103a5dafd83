"""Starting workers through Hydra's launchers, without crowding the cores."""

import logging
import multiprocessing
import os
import signal
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from hydra.core.override_parser.types import Quote, QuotedString

from shopgap.pipeline.config.composer import Composer
from shopgap.pipeline.config.schema import RunConfig, usable_cores
from shopgap.pipeline.config.values import escaped
from shopgap.pipeline.sweep.worker import Worker
from shopgap.shop.errors import InputError

#: The jobs of a cluster's array, unless `workers` says otherwise.
_CLUSTER_WORKERS = 16

#: A worker lasts as long as the sweep, and on one's own machine nothing need limit that.
_NO_TIMEOUT_MINUTES = 365 * 24 * 60

#: The workers' own records say all that Hydra's logs and config copies would.
_QUIET = ("hydra/hydra_logging=none", "hydra/job_logging=none", "hydra.output_subdir=null")

log = logging.getLogger("shopgap")


@dataclass(frozen=True)
class Launching:
    """How a sweep is spread out.

    Attributes
    ----------
    kind
        The class name of Hydra's launcher.
    threads
        For each run that leaves ``budget.threads`` open.
    widest
        The most threads of any run.
    """

    composer: Composer
    kind: str
    workers: int
    threads: int
    widest: int

    @classmethod
    def of(cls, composer: Composer, configs: Sequence[RunConfig]) -> "Launching":
        launcher = composer.compose().hydra.launcher
        kind, cores = launcher["_target_"].rpartition(".")[2], usable_cores()
        asked, widest = configs[0].workers, max(one.budget.threads or 0 for one in configs)
        if kind == "BasicLauncher":
            if (asked or 1) > 1:
                raise InputError("workers needs a launcher, such as hydra/launcher=joblib")
            return cls(composer, kind, 1, cores, widest or cores)
        per_task = launcher.get("cpus_per_task")
        if kind not in ("JoblibLauncher", "LocalLauncher"):
            threads = per_task or 1
            return cls(composer, kind, asked or _CLUSTER_WORKERS, threads, max(widest, threads))

        jobs = launcher.get("n_jobs", -1)
        asked = asked or (jobs if jobs > 0 else None)
        room = max(cores // (widest or per_task or 1), 1)
        if asked is not None and asked > room:
            log.warning("%d workers would crowd %d cores, so %d will run", asked, cores, room)
        workers = min(asked or max(room + jobs + 1, 1), room)
        threads = per_task or max(cores // workers, 1)
        return cls(composer, kind, workers, threads, widest or threads)

    def start(self, worker: Worker, workers: int, scratch: Path) -> None:
        """Run that many workers, and return when they have ended or one has died."""
        if self.kind == "BasicLauncher":
            worker()
            return
        folder = QuotedString(escaped(str(scratch)), Quote.single).with_quotes()
        overrides = [*_QUIET, f"hydra.sweep.dir={folder}"]
        if self.kind == "JoblibLauncher":
            # With n_jobs=1 joblib starts no process, and a worker's death would be the driver's.
            overrides += [f"hydra.launcher.n_jobs={max(workers, 2)}", "hydra.launcher.batch_size=1"]
            # Its tracker cleans up after killed workers, and need not tell the user so.
            os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
        if self.kind == "LocalLauncher":
            overrides.append(f"hydra.launcher.timeout_min={_NO_TIMEOUT_MINUTES}")
        if self.kind == "SlurmLauncher":
            overrides.append(f"hydra.launcher.cpus_per_task={self.widest}")
        for job in self.composer.launcher(overrides, worker).launch([[]] * workers, 0):
            job.return_value  # noqa: B018 (it raises what the job raised)


def end_child_processes() -> None:
    """End the processes of a joblib pool, which would outlive a driver that leaves at once."""
    for pid in filter(None, (child.pid for child in multiprocessing.active_children())):
        with suppress(OSError):  # it may have ended by itself
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
