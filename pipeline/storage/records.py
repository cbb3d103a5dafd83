"""The record that result.json holds, and reading it. docs/results.md explains each field."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NotRequired, TypedDict

import msgspec

from shopgap.pipeline.solving.problem import BestKnownRecord, Status
from shopgap.pipeline.storage.layout import (
    RESULT_FILE,
)
from shopgap.shop.errors import InputError, located
from shopgap.shop.files import Privacy
from shopgap.shop.objectives.objective import Objective

FORMAT = 1

Criteria = dict[str, float]
#: ``[[seconds, value], ...]``
Trace = list[Annotated[list[float], msgspec.Meta(min_length=2, max_length=2)]]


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


def new_record(name: str, **fields: Any) -> Record:
    """Return the record of a run on the named instance, empty but for `fields`."""
    record: Any = dict.fromkeys(
        key for key in Record.__annotations__ if key not in ("folder", "bad_file")
    )
    record["instance"] = dict.fromkeys(InstanceRecord.__annotations__) | {"name": name}
    record |= {key: [] for key in ("exact", "bounds", "notes", "contradictions")}
    record |= {key: {} for key in ("config", "versions", "machine", "swept")}
    return record | {"format": FORMAT, "interrupted": False, "seconds": 0.0} | fields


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


def read_json(path: Path) -> dict[str, Any]:
    """Read one of our JSON files, and refuse a format that this release does not know."""
    try:
        content = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise InputError(f"{path} is no result of shopgap: it has no format number")
    if content["format"] > FORMAT:
        raise InputError(f"{path} has format {content['format']}, which needs a newer shopgap")
    return content


def read_text(path: Path) -> str:
    try:
        Privacy.heed(path)
        return path.read_text(encoding="utf-8")
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is damaged: byte {error.start} is not UTF-8") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
