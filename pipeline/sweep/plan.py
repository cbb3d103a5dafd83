"""Which of a sweep's runs are still to do, in what order, and how long they may take."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from shopgap.pipeline.config.resolve import Variant
from shopgap.pipeline.config.schema import RunConfig
from shopgap.pipeline.solving.loading import instance_name, load_problem, make_task
from shopgap.pipeline.solving.problem import Problem, Task
from shopgap.pipeline.solving.time_limits import time_limits
from shopgap.pipeline.storage import layout, results
from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.storage.folders import numbered_folder, slug
from shopgap.pipeline.storage.recording import record_of_refusal
from shopgap.pipeline.storage.records import Record, is_finished, revisions_of
from shopgap.pipeline.storage.store import write_record
from shopgap.pipeline.sweep.identity import key_of, proof_key, slot_of
from shopgap.pipeline.sweep.proofs import ProofArchive
from shopgap.shop.errors import InputError, UnsupportedError
from shopgap.shop.protocol.budget import Budget

log = logging.getLogger("shopgap")


@dataclass(frozen=True)
class PlannedRun:
    """A run as a worker gets it.

    Attributes
    ----------
    config
        As asked for; `threads` is what it gets on this launch.
    slot
        It has the default objective of the shop only once the run is planned.
    replaces
        The folders of the runs in other slots that this one outdates.
    attempt
        The lowest number that it can have in its slot.
    seconds
        The most that it takes, or None with an iteration budget.
    overrides, own
        As in its `Variant`, for the run's copy of the config.
    """

    config: RunConfig
    swept: dict[str, Any]
    slot: str
    threads: int
    attempt: int = 1
    seconds: float | None = 0.0
    overrides: Sequence[str] = ()
    own: dict[str, Any] = field(default_factory=dict)
    replaces: Sequence[str] = ()

    @property
    def with_threads(self) -> RunConfig:
        return replace(self.config, budget=replace(self.config.budget, threads=self.threads))

    def claim_folder(self, sweep: Path, problem: Problem | None) -> tuple[Path, dict[str, Any]]:
        """Make the run's folder, and return it with the fields that a sweep adds to the record."""
        config = self.config
        parts = (
            instance_name(config.instance),
            config.algorithm.name,
            str(config.seed),
            self.slot[:10],
        )
        stem = sweep / layout.RUNS_FOLDER / "-".join(map(slug, parts))
        folder, attempt = numbered_folder(stem, self.attempt)
        identity = {"slot": self.slot, "key": key_of(config, problem), "attempt": attempt}
        if self.replaces:
            identity["replaces"] = self.replaces
        return folder, {"swept": self.swept, "identity": identity}

    def store_refusal(self, sweep: Path, loaded: Problem | Exception, reason: Exception) -> None:
        problem = loaded if isinstance(loaded, Problem) else None
        folder, in_sweep = self.claim_folder(sweep, problem)
        path = self.config.instance.path
        if problem is None and path and os.path.isfile(path := os.path.expanduser(path)):
            in_sweep["bad_file"] = os.path.abspath(path)
        config = self.with_threads.settled(problem.instance if problem else None)
        write_record(folder, record_of_refusal(config, problem, reason), **in_sweep)


@dataclass
class SweepPlan:
    """The runs to do. `slots` includes the finished ones; `obstacles` says why some will fail.

    `unreadable` holds the folder's earlier runs whose instance could not be read.
    """

    total: int = 0
    pending: list[PlannedRun] = field(default_factory=list)
    slots: set[str] = field(default_factory=set)
    not_applicable: int = 0
    obstacles: list[str] = field(default_factory=list)
    unreadable: list[Record] = field(default_factory=list)


class ProblemCache:
    """Remembers the last problem, or why it could not be read; runs come grouped by problem."""

    def __init__(self) -> None:
        self._source = ""
        self._found: Problem | Exception = InputError()

    def load(self, config: RunConfig) -> Problem | Exception:
        if (source := _source(config)) != self._source:
            self._source = source
            try:
                self._found = load_problem(config)
            except Exception as error:  # whatever one file does, the other runs go on
                self._found = error
        return self._found


def distinct_runs(variants: Sequence[Variant], threads: int) -> list[PlannedRun]:
    """Drop the runs that differ only in keys without a meaning for them."""
    keys = {key for variant in variants for key in variant.point}
    swept = {
        key
        for key in keys
        if len({repr(variant.point[key]) for variant in variants if key in variant.point}) > 1
    }
    runs: dict[tuple[str, bool], PlannedRun] = {}
    for variant in variants:
        config, slot = variant.config, slot_of(variant.config)
        values = {key: value for key, value in variant.point.items() if key in swept}
        run = PlannedRun(config, values, slot, config.budget.threads or threads)
        run = replace(run, overrides=variant.overrides, own=variant.own)
        runs.setdefault((slot, config.objective is None), run)
    return list(runs.values())


def plan(runs: Sequence[PlannedRun], archive: ProofArchive) -> SweepPlan:
    """Leave out what the folder holds, and put first the runs that bring an exact solve."""
    folder = archive.folder / layout.RUNS_FOLDER
    stored = load_records([folder] if folder.is_dir() else [])
    done, current = _stored_runs(stored, archive.force)
    groups: dict[str, list[PlannedRun]] = {}
    for run in runs:
        groups.setdefault(_source(run.config), []).append(run)
    planned, problems = SweepPlan(), ProblemCache()
    planned.unreadable = [one for one in stored if one["instance"]["fingerprint"] is None]
    proofs: set[str] = set()
    asked: set[str] = set()
    following: list[PlannedRun] = []
    for run in (run for group in groups.values() for run in group):
        problem = problems.load(run.config)
        read = problem if isinstance(problem, Problem) else None
        run = replace(run, slot=slot_of(run.config.settled(read.instance if read else None)))
        if run.slot in asked:  # the default objective, and the same one by name
            continue
        asked.add(run.slot)
        task = _task_or_refusal(run, problem)
        record = read and _finished_run(run.config, read, done)
        is_done = (
            record and _is_up_to_date(record, task) and _is_whole(record["folder"], archive.launch)
        )
        if record and record["identity"] and is_done:
            planned.slots.add(record["identity"]["slot"])  # another, if the file has moved since
            continue
        planned.slots.add(run.slot)
        last = current[run.slot]["identity"] if run.slot in current else None
        outdated = _outdated_elsewhere(run, read, current)
        run = replace(run, attempt=last["attempt"] + 1 if last else 1, replaces=outdated)
        proves = False
        if isinstance(task, Task):
            seconds, proves = _estimate(task, archive, proofs)
            run = replace(run, seconds=seconds)
        elif isinstance(task, UnsupportedError):
            planned.not_applicable += 1
        else:
            planned.obstacles.append(str(task))
        (planned.pending if proves else following).append(run)
    planned.pending += following
    planned.total = len(asked)
    return planned


def _stored_runs(
    stored: Sequence[Record], force: bool
) -> tuple[dict[str, Record], dict[str, Record]]:
    """Return the finished runs by their key, and all runs by their slot."""
    done, current = {}, {}
    for record in stored:
        if identity := record["identity"]:
            current[identity["slot"]] = record
            if is_finished(record) and not force:
                done[identity["key"]] = record
    return done, current


def _finished_run(config: RunConfig, problem: Problem, done: dict[str, Record]) -> Record | None:
    """Return the run that has these settings, or had them before there was a second stage."""
    if (record := done.get(key_of(config, problem))) or config.objective or config.then:
        return record
    record = done.get(key_of(replace(config.settled(problem.instance), then=None), problem))
    return record if record and _predates_then(record) else None


def _outdated_elsewhere(
    run: PlannedRun, problem: Problem | None, current: dict[str, Record]
) -> list[str]:
    """The default objective follows the shop, so a file that changes can change its slot."""
    if run.config.objective is not None:
        return []
    plain, dated = map(run.config.with_default_objective, (False, True))
    content = problem and problem.instance.fingerprint
    others = (current.get(slot) for slot in {slot_of(plain), slot_of(dated)} - {run.slot})
    outdated = [one for one in others if one and one["instance"]["fingerprint"] != content]
    if (slot := slot_of(replace(dated, then=run.config.then))) != run.slot and slot in current:
        outdated += filter(_predates_then, [current[slot]])
    return [Path(record["folder"]).name for record in outdated]


def _predates_then(record: Record) -> bool:
    return "then" not in record["config"]


def _task_or_refusal(run: PlannedRun, problem: Problem | Exception) -> Task | Exception:
    if isinstance(problem, Exception):
        return InputError(str(problem))
    try:
        return make_task(run.with_threads, problem)
    except (InputError, UnsupportedError) as refusal:
        return refusal


def _is_up_to_date(record: Record, task: Task | Exception) -> bool:
    """Whether today's solvers would do what the record's did, which may be to refuse."""
    if isinstance(task, Exception) or record["status"] == "not_applicable":
        return isinstance(task, UnsupportedError) and record["status"] == "not_applicable"
    if _predates_then(record):
        task = replace(task, then=None)
    return revisions_of(record) == task.revisions


@cache  # by launch, as a tuning plans the same runs again for each trial
def _is_whole(folder: str, launch: str) -> bool:
    """Whether the run's files can be read and bear its record out."""
    try:
        faults = results.load_run(folder).faults if layout.has_schedules(folder) else ()
    except InputError as error:
        faults = (str(error),)
    if faults:
        log.warning("%s is damaged, so it counts as not done: %s", folder, faults[0])
    return not faults


def _estimate(task: Task, archive: ProofArchive, proofs: set[str]) -> tuple[float | None, bool]:
    """Return the most seconds that a run takes, and whether it adds an exact solve to `proofs`."""
    limits = time_limits(task)
    if task.pipeline == "solve":
        return limits.total_seconds, False
    budget = Budget(limits.prover_seconds, threads=task.budget.threads)
    keys = {proof_key(prover, task, budget) for prover in task.provers}
    new = [key for key in keys - proofs if not archive.has(key)]
    proofs |= keys
    spared = 0 if task.then else (len(keys) - len(new)) * limits.prover_seconds
    return limits.total_seconds and limits.total_seconds - spared, bool(new)


def _source(config: RunConfig) -> str:
    return repr(
        (
            config.instance,
            config.start_from,
            config.replan,
            config.counts_busiest_machine,
            config.replan.schedule and (config.objective, config.pipeline),
        )
    )
