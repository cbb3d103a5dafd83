"""A sweep from start to end: plan, launch, watch, and report whatever happened."""

import logging
import os
import shutil
import time
import uuid
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from shopgap.pipeline.config.resolve import Resolved, Variant
from shopgap.pipeline.config.schema import RunConfig
from shopgap.pipeline.console import interrupts
from shopgap.pipeline.console.interrupts import Background
from shopgap.pipeline.console.terminal import duration, say, warn
from shopgap.pipeline.console.text import count
from shopgap.pipeline.console.widgets import Bars, announcing_compiles
from shopgap.pipeline.solving.session import GRACE_SECONDS
from shopgap.pipeline.storage import folders, layout
from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.storage.jobs import HydraJobs
from shopgap.pipeline.storage.records import Record, ending_of
from shopgap.pipeline.storage.store import write_record
from shopgap.pipeline.study import report_study
from shopgap.pipeline.sweep.launching import Launching
from shopgap.pipeline.sweep.plan import PlannedRun, ProblemCache, SweepPlan, distinct_runs, plan
from shopgap.pipeline.sweep.proofs import ProofArchive
from shopgap.pipeline.sweep.queue import STOP_FILE, RunQueue
from shopgap.pipeline.sweep.worker import Worker
from shopgap.shop.errors import InputError, SolverError
from shopgap.shop.wording import typed

_MOST_ERRORS_SHOWN = 10

#: A run is left for a later command once this many launches have ended with it and nothing done.
_MOST_STALLS = 2

log = logging.getLogger("shopgap")


def sweep(resolved: Resolved, config_folders: Sequence[Path]) -> int:
    """Do the runs that the folder lacks, write the report, and return the exit status."""
    sweeper, first = Sweeper.of(resolved, config_folders), resolved.variants[0]
    planned = sweeper.plan(resolved.variants)
    _show_plan(planned, sweeper.launching)
    if first.config.dry_run:
        for obstacle in list(dict.fromkeys(planned.obstacles))[:_MOST_ERRORS_SHOWN]:
            warn(f"Will fail: {obstacle}")
        return 0

    settings = first.config.as_dict() | first.own
    with sweeper.jobs.command(sweeper.archive.folder, settings, is_sweep=True):
        return _drive_and_report(sweeper, planned)


def _drive_and_report(sweeper: "Sweeper", planned: SweepPlan) -> int:
    _note_missing_files(planned)
    folder = sweeper.archive.folder
    same_folder = typed(f"output={folder}")
    report = partial(report_study, [folder], folder)
    try:
        cut_short = _Driver(planned.pending, sweeper).drive()
    except KeyboardInterrupt:
        interrupts.in_time(report)
        say(f"The finished runs are stored. The same command with {same_folder} resumes,")
        say("and `shopgap report` on that folder reports on them now.")
        raise
    except Exception:
        with suppress(Exception):  # the first error is the one to show
            report()
        raise
    failed = _show_outcome(planned, folder)
    if cut_short:
        warn(
            f"The workers were stopped before they could finish {count(cut_short, 'run')}. "
            f"Raise any time limit (hydra.launcher.timeout_min), and resume with {same_folder}"
        )
    return 1 if not report() or failed or cut_short else 0


@dataclass(frozen=True)
class Sweeper:
    """Carries out batch after batch of runs in one folder, without a report."""

    launching: Launching
    archive: ProofArchive
    config_folders: Sequence[Path]
    jobs: HydraJobs

    @classmethod
    def of(cls, resolved: Resolved, config_folders: Sequence[Path]) -> "Sweeper":
        configs = [variant.config for variant in resolved.variants]
        launching = Launching.of(resolved.composer, configs)
        jobs = HydraJobs(resolved.composer.base)
        archive = _open_folder(configs[0], resolved.analyses, jobs)
        return cls(launching, archive, config_folders, jobs)

    def plan(self, variants: Sequence[Variant]) -> SweepPlan:
        return plan(distinct_runs(variants, self.launching.threads), self.archive)

    def launch(self, runs: list[PlannedRun], queue: RunQueue, workers: int) -> None:
        worker = Worker(runs, queue, self.archive, self.config_folders, self.jobs)
        self.launching.start(worker, workers)

    def runs(self, variants: Sequence[Variant]) -> list[Record]:
        """Do those that the folder lacks, and return the records of all."""
        planned = self.plan(variants)
        _Driver(planned.pending, self).drive()
        return _records_of(planned, self.archive.folder)


@dataclass
class _Driver:
    """Keeps workers going until each run is done, is too long for them, or has killed two."""

    runs: list[PlannedRun]
    sweeper: Sweeper
    queues: list[RunQueue] = field(default_factory=list)
    stalls: Counter[int] = field(default_factory=Counter)
    first_done: tuple[float, float] | None = None

    @property
    def scratch(self) -> Path:
        return self.sweeper.archive.folder / layout.WORK_FOLDER / self.sweeper.archive.launch

    def drive(self) -> int:
        """Carry out the runs, and return how many are left interrupted."""
        self.scratch.mkdir(parents=True)
        with Bars() as bars, announcing_compiles():
            launches = Background(self._launch_all)
            try:
                launches.wait(partial(self._show, bars))
            except BaseException:
                (self.scratch / STOP_FILE).touch()
                launches.join(GRACE_SECONDS + 0.4)
                self.sweeper.launching.end_workers()
                raise
        shutil.rmtree(self.scratch, ignore_errors=True)
        with suppress(OSError):
            self.scratch.parent.rmdir()
        return sum(stalls == _MOST_STALLS for stalls in self.stalls.values())

    def _launch_all(self) -> None:
        # A pool dies with any of its workers. Alone, a run can only take itself down.
        lost = self._work_off(range(len(self.runs)), self.sweeper.launching.workers)
        problems, reason = ProblemCache(), SolverError("its worker died twice, perhaps for memory")
        for run in (self.runs[number] for number in self._work_off(lost, 1)):
            run.store_refusal(self.sweeper.archive.folder, problems.load(run.config), reason)

    def _work_off(self, numbers: Sequence[int], workers: int) -> list[int]:
        """Launch until no run is left, and return those whose worker has died."""
        lost: list[int] = []
        while numbers:
            queue = RunQueue(self.scratch / str(len(self.queues)), numbers).create()
            self.queues.append(queue)
            self._launch(queue, min(workers, len(numbers)))
            if queue.stopped:
                return []
            if died := sorted(queue.unfinished()):
                log.warning("a worker has died; the sweep goes on")
                lost += died
            claimed, interrupted = queue.marked("claimed"), sorted(queue.marked("interrupted"))
            if not queue.marked("done"):  # so each of them had a job's whole time
                self.stalls.update(interrupted)
            numbers = [number for number in numbers if number not in claimed]
            numbers += [number for number in interrupted if self.stalls[number] < _MOST_STALLS]
        return lost

    def _launch(self, queue: RunQueue, workers: int) -> None:
        cause: object = f"see the logs in {queue.folder}"
        try:
            self.sweeper.launch(self.runs, queue, workers)
        except OSError:
            raise
        except Exception as error:
            cause = error
        if not queue.stopped and not queue.marked("claimed"):
            raise SolverError(f"the launcher started no worker: {cause}")

    def _show(self, bars: Bars) -> None:
        if not bars.visible or not self.runs:
            return
        done = {number for queue in self.queues for number in queue.marked("done")}
        weights = [1.0 if run.seconds is None else run.seconds + 0.01 for run in self.runs]
        share = sum(weights[number] for number in done) / sum(weights)
        tally = f"{len(done):,} of {count(len(self.runs), 'run')}"
        bars.update("sweep", share, tally + self._time_left(share))

    def _time_left(self, share: float) -> str:
        """Judge by the pace since the first run ended, as that one also imported and compiled."""
        if not share:
            return ""
        since, share_then = self.first_done = self.first_done or (time.monotonic(), share)
        if share == share_then:
            return ""
        pace = (time.monotonic() - since) / (share - share_then)
        return f", about {duration(pace * (1 - share))} left"


def _open_folder(config: RunConfig, analyses: Sequence[str], jobs: HydraJobs) -> ProofArchive:
    jobs.prepare()
    earlier = None if config.reuse is None else folders.sweep_folder(config.reuse).resolve()
    if earlier is not None and not (earlier / layout.PROOFS_FOLDER).is_dir():
        raise InputError(f"reuse={config.reuse}: no sweep with exact solves is stored there")
    if config.dry_run:
        folder = folders.sweep_folder(config.output or os.devnull)
    else:
        folder = folders.open_study(config.output, "sweep", analyses)
    folder = folder.absolute() if jobs.changes_folder else folder
    return ProofArchive(folder, earlier, uuid.uuid4().hex[:12], config.force)


def _show_plan(planned: SweepPlan, launching: Launching) -> None:
    runs, done = planned.pending, planned.total - len(planned.pending)
    parts = [count(planned.total, "run")]
    if done:
        parts.append(f"{done:,} already done, {len(runs):,} to do")
    if planned.not_applicable:
        parts.append(f"{planned.not_applicable:,} not applicable")
    say(", ".join(parts) + ".")
    if not runs:
        return
    workers = min(launching.workers, len(runs))
    seconds = [run.seconds for run in runs if run.seconds is not None]
    longest = max([sum(seconds) / workers, *seconds])
    spread = f"{count(workers, 'worker')} with {count(launching.widest, 'thread')}"
    if len(seconds) < len(runs):
        say(f"On {spread}; {len(runs) - len(seconds):,} of them have no time limit.")
    else:
        finer = f" ({duration(longest)})" if longest < 3600 else ""
        say(f"At most {longest / 3600:.2f} hours{finer} on {spread}.")


def _records_of(planned: SweepPlan, folder: Path) -> list[Record]:
    return [
        record
        for record in load_records([folder])
        if record["identity"] and record["identity"]["slot"] in planned.slots
    ]


def _note_missing_files(planned: SweepPlan) -> None:
    """Let reports drop the failure of a missing file, once a command no longer asks for it."""
    for record in planned.unreadable:
        path, identity = record["config"].get("instance", {}).get("path"), record["identity"]
        if path and identity and identity["slot"] not in planned.slots and "bad_file" not in record:
            record["bad_file"] = os.path.abspath(os.path.expanduser(path))
            write_record(Path(record.pop("folder")), record)


def _show_outcome(planned: SweepPlan, folder: Path) -> bool:
    """Count this command's runs by status, and say whether any has failed."""
    records = _records_of(planned, folder)
    statuses = Counter(map(ending_of, records))
    tally = (f"{runs:,} {status.replace('_', ' ')}" for status, runs in statuses.most_common())
    say(", ".join(tally) + ".")
    errors = Counter((one["instance"]["name"], one["error"]) for one in records if one["error"])
    for (name, error), times in errors.most_common(_MOST_ERRORS_SHOWN):
        warn(f"Error: {count(times, 'run')} on {name}: {error.removeprefix(name + ': ')}")
    return bool(errors or statuses["none"] or statuses["infeasible"])
