"""What a run leaves on disk, and reading it back. docs/results.md explains each field."""

import json
import logging
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NotRequired, TypedDict

import msgspec
import numpy as np

from shopgap.pipeline.solving.problem import BestKnownRecord, Status
from shopgap.pipeline.storage.certificates import read_certificate
from shopgap.pipeline.storage.claims import Claims
from shopgap.pipeline.storage.corrections import correct_measures
from shopgap.shop.checking.bounds.witness import Certificate
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError, located
from shopgap.shop.files import Privacy
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.numbers import decimal_text
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.sheets.grid import Sheet

FORMAT = 1

#: Every name that a run, or a study, writes or reads in its folder. Neither settles in a folder
#: where one of its names is taken, so it can overwrite and believe whatever it finds under them.
RUN_NAMES: set[str] = set()
STUDY_NAMES: set[str] = set()


def _reserved(name: str, *owners: set[str]) -> str:
    for names in owners:
        names.add(name)
    return name


RESULT_FILE = _reserved("result.json", RUN_NAMES, STUDY_NAMES)
REPORT_FILE = _reserved("report.html", RUN_NAMES, STUDY_NAMES)
SWEEP_FILE = _reserved("sweep.json", RUN_NAMES, STUDY_NAMES)

INSTANCE_FILE = _reserved("instance.json", RUN_NAMES)
SCHEDULES_FILE = _reserved("schedules.json", RUN_NAMES)
CERTIFICATE_FILE = _reserved("certificate.json", RUN_NAMES)
SCHEDULE_TABLE = _reserved("schedule.csv", RUN_NAMES)
HEURISTIC_TABLE = _reserved("heuristic_schedule.csv", RUN_NAMES)
SCHEDULE_WORKBOOK = _reserved("schedule.xlsx", RUN_NAMES)
ORDER_TABLE = _reserved("order_dates.csv", RUN_NAMES)
FRONT_TABLE = _reserved("front.csv", RUN_NAMES)
FRONT_FOLDER = _reserved("front", RUN_NAMES)
INPUT_FOLDER = _reserved("input", RUN_NAMES)

RUNS_TABLE = _reserved("runs.csv", STUDY_NAMES)
VERDICTS_TABLE = _reserved("verdicts.csv", STUDY_NAMES)
RUNS_FOLDER = _reserved("runs", STUDY_NAMES)
PROOFS_FOLDER = _reserved("exact", STUDY_NAMES)
TABLES_FOLDER = _reserved("tables", STUDY_NAMES)
PLOTS_FOLDER = _reserved("plots", STUDY_NAMES)
WORK_FOLDER = _reserved(".work", STUDY_NAMES)

Criteria = dict[str, float]
#: ``[[seconds, value], ...]``
Trace = list[Annotated[list[float], msgspec.Meta(min_length=2, max_length=2)]]

log = logging.getLogger("shopgap")


class InstanceRecord(TypedDict):
    """An instance's name and size. Only the name is known of one that could not be read."""

    name: str
    kind: str | None
    family: str | None
    fingerprint: str | None
    jobs: int | None
    machines: int | None
    operations: int | None
    ignored: NotRequired[list[str] | None]


class ObjectiveRecord(TypedDict):
    text: str
    weights: dict[str, float]
    maximise: bool
    front: list[str]


class SolverRecord(TypedDict):
    name: str
    status: Status
    value: float | None
    gap: float | None
    criteria: Criteria | None
    makespan: list[float] | None
    seconds: float
    iterations: float | None
    evaluations: NotRequired[int | None]
    trace: Trace
    series: dict[str, Any]
    note: str | None
    error: str | None


class HeuristicRecord(SolverRecord):
    label: str
    threads: int


class ExactRecord(SolverRecord):
    bound: float | None
    bound_trace: Trace
    workers: int
    reused: bool


class BoundRecord(TypedDict):
    name: str
    value: float


class FrontRecord(TypedDict):
    exact: list[Criteria]
    complete: bool
    heuristic: list[Criteria]


class BaselineRecord(TypedDict):
    value: float
    criteria: Criteria
    pushed_back: NotRequired[bool]


class SecondRecord(TypedDict):
    """The second stage. Its `bound` holds for all schedules as good in the run's objective."""

    criterion: str
    before: float
    value: float
    bound: float
    seconds: float


class MoveRecord(TypedDict):
    """An operation after replanning. A new one has no earlier machine or times."""

    job: str
    operation: str
    machine: str
    start: float | None
    end: float | None
    earlier_machine: str | None
    earlier_start: float | None
    earlier_end: float | None
    resources: NotRequired[list[str]]
    earlier_resources: NotRequired[list[str] | None]


class MissRecord(TypedDict):
    """A pin or hard date that a replan or the best attempt misses, and `by` how much time."""

    message: str
    by: float


class Identity(TypedDict):
    """A run's place in a sweep. Of the runs in one `slot`, the highest `attempt` counts.

    `replaces` names the folders of outdated runs that the same keys had put into other slots.
    """

    slot: str
    key: str
    attempt: int
    replaces: NotRequired[list[str]]


class _Sections(TypedDict, total=False):
    """The parts of a record's `config` that have keys of their own."""

    pipeline: dict[str, Any]
    instance: dict[str, Any]
    algorithm: dict[str, Any]
    exact: dict[str, Any]
    budget: dict[str, float | bool | None]
    replan: dict[str, Any]


class Record(TypedDict):
    """The content of result.json. `folder` is added on loading."""

    format: int
    instance: InstanceRecord
    objective: ObjectiveRecord
    pipeline: str
    algorithm: str
    seed: int
    config: dict[str, Any]
    versions: dict[str, str]
    machine: dict[str, Any]
    status: Status
    interrupted: bool
    value: float | None
    bound: float | None
    gap: float | None
    criteria: Criteria | None
    makespan: list[float] | None
    seconds: float
    heuristic: HeuristicRecord | None
    exact: list[ExactRecord]
    bounds: list[BoundRecord]
    best_known: BestKnownRecord | None
    front: FrontRecord | None
    baseline: BaselineRecord | None
    moved: list[MoveRecord] | None
    notes: list[str]
    contradictions: list[str]
    error: str | None
    swept: dict[str, Any]
    identity: Identity | None
    revisions: NotRequired[dict[str, int] | None]
    bad_file: NotRequired[str]
    conflict: NotRequired[list[str] | None]
    misses: NotRequired[list[MissRecord] | None]
    oddities: NotRequired[list[str] | None]
    gone: NotRequired[list[str] | None]
    then: NotRequired[SecondRecord | None]
    folder: NotRequired[str]


@dataclass(frozen=True)
class StoredRun:
    """A run's folder, with every schedule checked anew.

    Attributes
    ----------
    schedule, baseline
        The best schedule, and the one that the run started from.
    fronts
        By ``exact`` and ``heuristic``: a schedule for each point of ``record["front"]``.
    heuristic_schedule
        The search's own best. Runs of earlier releases lack it.
    faults
        What result.json claimed and the other files do not bear out. The record has been corrected.
    certificate
        None if the run has none, or a damaged one.
    """

    folder: Path
    record: Record
    instance: Instance
    objective: Objective
    schedule: CheckedSchedule | None
    baseline: CheckedSchedule | None
    fronts: Mapping[str, tuple[CheckedSchedule, ...]]
    heuristic_schedule: CheckedSchedule | None = None
    faults: tuple[str, ...] = ()
    certificate: Certificate | None = None


def new_record(name: str, **fields: Any) -> Record:
    """Return the record of a run on the named instance, empty but for `fields`."""
    record: Any = dict.fromkeys(
        key for key in Record.__annotations__ if key not in ("folder", "bad_file")
    )
    record["instance"] = dict.fromkeys(InstanceRecord.__annotations__) | {"name": name}
    record |= {key: [] for key in ("exact", "bounds", "notes", "contradictions")}
    record |= {key: {} for key in ("config", "versions", "machine", "swept")}
    return record | {"format": FORMAT, "interrupted": False, "seconds": 0.0} | fields


def front_schedule_path(source: str, number: int) -> str:
    """Return where a front's point, counted from 1, has its schedule within the run's folder."""
    return f"{FRONT_FOLDER}/{source}-{number}.csv"


def front_sheet(criteria: Sequence[str], fronts: Mapping[str, Sequence[CheckedSchedule]]) -> Sheet:
    """Return the content of front.csv."""
    rows = [
        [
            source,
            *(decimal_text(schedule.criteria[name]) for name in criteria),
            front_schedule_path(source, number),
        ]
        for source, schedules in fronts.items()
        for number, schedule in enumerate(schedules, 1)
    ]
    return Sheet("front", ["source", *criteria, "schedule"], rows)


def load_run(folder: str | Path) -> StoredRun:
    """Read one run's folder."""
    from shopgap.shop.formats.json_format import from_json

    folder = Path(folder)
    record = load_record(folder)
    if record["status"] in ("failed", "not_applicable"):
        raise InputError(f"{folder}: this run has no result: {record['error'] or record['status']}")
    instance = from_json(_read_text(folder / INSTANCE_FILE), str(folder / INSTANCE_FILE))
    objective = objective_of(record)
    with located(folder / RESULT_FILE):
        objective.require_defined(instance)
    stored = read_json(folder / SCHEDULES_FILE)
    with damaged(folder / SCHEDULES_FILE):
        best, baseline, own = (
            None if one is None else schedule_from_json(instance, one)
            for one in (stored["best"], stored["baseline"], stored.get("search"))
        )
        fronts = {
            source: tuple(
                schedule_from_json(instance, one) for one in msgspec.convert(stored[source], list)
            )
            for source in ("exact", "heuristic")
        }
    run = StoredRun(folder, record, instance, objective, best, baseline, fronts, own)
    faults = list(correct_measures(run))
    try:
        certificate = read_certificate(folder / CERTIFICATE_FILE, instance, objective)
        run = replace(run, certificate=certificate)
    except InputError as error:
        faults.append(str(error))
    return replace(run, faults=(*faults, *Claims(run).correct_proofs()))


def objective_of(record: Record) -> Objective:
    with located(Path(record["folder"], RESULT_FILE)):
        stated = record["objective"]
        return Objective(Objective.of(**stated["weights"]).weights, tuple(stated["front"]))


@contextmanager
def damaged(path: Path) -> Iterator[None]:
    """Turn any fault in taking a stored file's content apart into a message."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def load_record(folder: Path) -> Record:
    """Read the result.json of one run."""
    path = folder / RESULT_FILE
    record: Any = read_json(path)
    try:
        msgspec.convert(record, Record)  # only to validate: the copy lacks fields of later releases
        msgspec.convert(record["config"], _Sections)
    except msgspec.ValidationError as error:
        raise InputError(f"{path} is no result of shopgap: {error}") from None
    record["folder"] = str(folder)
    return record


def load_records(folders: Iterable[str | Path]) -> list[Record]:
    """Read the current runs in and below the folders, failed and not applicable ones included.

    A run that was redone gives way to its successor. One that several folders hold counts once,
    in its latest revision.
    """
    records: dict[str, Record] = {}
    for folder in map(Path, folders):
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder")
        for record in _current(_readable_records(folder)):
            identity = record["identity"]
            key = identity["key"] if identity else os.path.realpath(record["folder"])
            if key not in records or _precedence(record) >= _precedence(records[key]):
                records[key] = record
    _complete_swept_keys(records.values())
    return list(records.values())


def load_analyses(folders: Iterable[str | Path]) -> list[str]:
    """Return the extra analyses that the experiments run into these folders have asked for."""
    names: list[str] = []
    for path in filter(Path.is_file, (Path(folder, SWEEP_FILE) for folder in folders)):
        stored = read_json(path)
        with damaged(path):
            names += msgspec.convert(stored["analyses"], list[str])
    return list(dict.fromkeys(names))


def has_schedules(folder: str | Path) -> bool:
    """Whether a run's folder is meant to hold more than its record, which alone serves a report."""
    return any(Path(folder, name).exists() for name in (INSTANCE_FILE, SCHEDULES_FILE))


def is_finished(record: Record) -> bool:
    """Whether the run came to its end without a fault."""
    return not record["interrupted"] and record["error"] is None


def ending_of(record: Record) -> str:
    """Return the status, or ``failed``, ``interrupted``, or ``bound_only`` for a prover alone."""
    if not is_finished(record):
        return "failed" if record["error"] else "interrupted"
    proved = any(solve["bound"] is not None for solve in record["exact"])
    if record["status"] == "none" and record["heuristic"] is None and proved:
        return "bound_only"
    return record["status"]


def revisions_of(record: Record) -> dict[str, int]:
    """Return the revision of each solver of a run, where it is above 0."""
    return record.get("revisions") or {}


def schedule_to_json(schedule: CheckedSchedule) -> dict[str, list]:
    """Keep the options only in a shop with needs; in any other, the machines tell them."""
    names = ["machine", "start", "order"] + ["option"] * (schedule.freed is not None)
    return {name: getattr(schedule, name).tolist() for name in names}


def schedule_from_json(instance: Instance, stored: Mapping[str, list]) -> CheckedSchedule:
    lists = msgspec.convert(stored, dict[str, list[int | list[int]]])
    arrays = {name: np.array(values, dtype=np.int64) for name, values in lists.items()}
    verdict = check(instance, Schedule(**arrays))
    if verdict.schedule is None:
        raise InputError(f"the checker rejects a stored schedule: {verdict.violations[0]}")
    return verdict.schedule


def read_json(path: Path) -> dict[str, Any]:
    """Read one of our JSON files, and refuse a format that this release does not know."""
    try:
        content = json.loads(_read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise InputError(f"{path} is no result of shopgap: it has no format number")
    if content["format"] > FORMAT:
        raise InputError(f"{path} has format {content['format']}, which needs a newer shopgap")
    return content


def _read_text(path: Path) -> str:
    try:
        Privacy.heed(path)
        return path.read_text(encoding="utf-8")
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is damaged: byte {error.start} is not UTF-8") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _readable_records(root: Path) -> Iterator[Record]:
    for folder, subfolders, files in os.walk(root):
        subfolders.sort()
        if RESULT_FILE in files:
            try:
                yield load_record(Path(folder))
            except InputError as error:
                log.warning("left out: %s", error)


def _complete_swept_keys(records: Collection[Record]) -> None:
    """A key that only a later command swept had a value in the earlier runs too."""
    for key in {key for record in records for key in record["swept"]}:
        for record in records:
            value: Any = record["config"]
            for part in key.split("."):
                value = value.get(part) if isinstance(value, dict) else None
            if isinstance(value, dict):
                value = value.get("name")
            if value is not None:
                record["swept"].setdefault(key, value)


def _precedence(record: Record) -> tuple[bool, int]:
    return is_finished(record), sum(revisions_of(record).values())


def _current(records: Iterable[Record]) -> list[Record]:
    """Keep the last attempt in each slot, passing over interrupted ones if there are others."""
    slots: dict[object, list[tuple[int, Record]]] = {}
    replaced = set()
    for record in records:
        identity, folder = record["identity"], record["folder"]
        slot = (os.path.dirname(folder), identity["slot"]) if identity else folder
        slots.setdefault(slot, []).append((identity["attempt"] if identity else 0, record))
        if identity and not record["interrupted"]:
            replaced |= {Path(folder).parent / name for name in identity.get("replaces", ())}
    last = (
        max(attempts, key=lambda one: (not one[1]["interrupted"], one[0]))[1]
        for attempts in slots.values()
    )
    return [record for record in last if Path(record["folder"]) not in replaced]
