"""A worker: one process that takes runs from the queue, so it imports and compiles only once."""

import os
import pickle
import signal
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from shopgap.pipeline.config.solvers import make_importable
from shopgap.pipeline.console.interrupts import interruptible
from shopgap.pipeline.solving.loading import make_task
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.storage.jobs import HydraJobs
from shopgap.pipeline.storage.store import RunStore
from shopgap.pipeline.sweep.plan import PlannedRun, ProblemCache
from shopgap.pipeline.sweep.proofs import ProofArchive
from shopgap.pipeline.sweep.queue import RunQueue

#: submitit has Slurm send this ahead of a job's time limit. Its own handler would fail the run.
_TIME_LIMIT_SIGNALS = [signal.SIGUSR2] if os.name == "posix" else []


class Worker:
    """The task that a Hydra launcher gets. Every job of a launch is the same worker."""

    def __init__(
        self,
        runs: Sequence[PlannedRun],
        queue: RunQueue,
        archive: ProofArchive,
        folders: Sequence[Path],
        jobs: HydraJobs,
    ) -> None:
        # Packed, because a user's solver cannot be unpacked before its folder is importable.
        self._runs = pickle.dumps(runs)
        self.queue = queue
        self._archive = replace(archive, lock=queue.lock)
        self._folders = folders
        self._jobs = jobs
        self._directory = os.getcwd()
        self._driver = os.getpid()
        self._is_child = False

    def __call__(self, _config: object = None) -> None:
        os.chdir(self._directory)
        make_importable(self._folders)
        self._is_child = os.getppid() == self._driver
        runs, problems = pickle.loads(self._runs), ProblemCache()
        with suppress(KeyboardInterrupt), interruptible(*_TIME_LIMIT_SIGNALS):
            self.queue.work_off(lambda number: self._carry_out(runs[number], number, problems))
        if self._is_orphan:
            os._exit(1)  # its pool would keep it waiting for a driver that was killed

    @property
    def _is_orphan(self) -> bool:
        return self._is_child and os.getppid() != self._driver

    def _watch(self) -> None:
        if self.queue.stopped or self._is_orphan:
            raise KeyboardInterrupt

    def _carry_out(self, run: PlannedRun, number: int, problems: ProblemCache) -> None:
        self._watch()
        sweep, problem = self._archive.folder, problems.load(run.config)
        if isinstance(problem, Exception):
            run.store_refusal(sweep, problem, reason=problem)
            return
        try:
            task = make_task(run.with_threads, problem)
            folder, in_sweep = run.claim_folder(sweep, problem)
            store = RunStore(folder, problem.instance, **in_sweep)
            work = partial(store.follow, Session(task, self._archive), self._watch)
            result = self._jobs.run(work, folder, {**task.config, **run.own}, run.overrides, number)
            if run.config.xlsx:
                store.write_workbook(result)
        except OSError:
            raise  # a full disk would fail every later run too
        except Exception as error:
            run.store_refusal(sweep, problem, error)
