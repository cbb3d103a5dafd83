"""A run's folder read back, with its schedules checked and its record held against them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np

from shopgap.pipeline.storage.claims import Claims, read_certificate
from shopgap.pipeline.storage.corrections import correct_measures
from shopgap.pipeline.storage.layout import (
    CERTIFICATE_FILE,
    INSTANCE_FILE,
    RESULT_FILE,
    SCHEDULES_FILE,
    front_schedule_path,
)
from shopgap.pipeline.storage.records import (
    Record,
    damaged,
    load_record,
    objective_of,
    read_json,
    read_text,
)
from shopgap.shop.checking.bounds.witness import Certificate
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError, located
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.numbers import decimal_text
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.tables.cells.grid import Sheet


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
    instance = from_json(read_text(folder / INSTANCE_FILE), str(folder / INSTANCE_FILE))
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
