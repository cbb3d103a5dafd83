"""The runs themselves: choosing them, and listing them in runs.csv, a DataFrame or the page."""

import json
import os
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shopgap.pipeline.console.text import count, number, percent, seconds
from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.storage.layout import REPORT_FILE, RESULT_FILE, has_schedules
from shopgap.pipeline.storage.records import Record, ending_of
from shopgap.pipeline.storage.results import load_run
from shopgap.pipeline.study.comparisons import LIMITS, OUTSIDE, flatten, group
from shopgap.pipeline.study.export import csv_text
from shopgap.pipeline.study.outside import outside_records
from shopgap.pipeline.study.problems import (
    ProblemKey,
    StudiedProblem,
    find_problems,
    key_of,
    natural,
)
from shopgap.pipeline.study.tables import Cell, Column, Row, StudySection, StudyTable, Value
from shopgap.shop.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame


_TONES = {
    "optimal": "good",
    "failed": "bad",
    "none": "warn",
    "infeasible": "warn",
    "interrupted": "warn",
}


def load_runs(
    folders: Sequence[Path], instances: Sequence[str] = (), recheck: bool = False
) -> list[Record]:
    """Read the current runs and the outside schedules, on the instances that match, in order."""
    records = [record for record in load_records(folders) if not _file_was_deleted(record)]
    if not records:
        raise InputError(f"{', '.join(map(str, folders))}: no stored run in there")
    if recheck:
        records = list(map(_rechecked, records))
    records += outside_records(folders, records)
    if instances:
        records = _on_instances(records, instances)
    return sorted(records, key=_place)


def load_sweep(*folders: str | Path, instances: Sequence[str] = ()) -> "DataFrame":
    """Load one or more sweeps as a DataFrame with a row per run.

    Parameters
    ----------
    folders
        Sweeps, or single runs.
    instances
        Keep only the instances whose name or family matches one of these globs.

    Returns
    -------
    DataFrame
        The columns of runs.csv; `objective`, `family`, `fingerprint`, `interrupted`, `folder`;
        `best_bound`, `reference` and `deviation` as the report has them; and the search's
        `heuristic_seconds`, `time_to_best` and criteria, such as `heuristic_makespan`.
    """
    import pandas

    records = load_runs([Path(folder) for folder in folders], instances)
    problems = find_problems(records)
    return pandas.DataFrame(
        row | _further_figures(record, problems.get(key_of(record)))
        for row, record in zip(_rows(records), records, strict=True)
    )


def runs_csv(records: Sequence[Record]) -> str:
    rows = _rows(records)
    return csv_text(list(rows[0]), (list(row.values()) for row in rows))


def runs_section(
    records: Sequence[Record], problems: Mapping[ProblemKey, StudiedProblem]
) -> StudySection:
    """Return the list of all runs, after a digest of those that gave no result."""

    def shown(record: Record) -> str:
        problem = problems.get(key_of(record))
        return problem.instance if problem else record["instance"]["name"]

    rows: list[Row] = [
        {
            Column("Instance"): Cell(shown(record), link=_file_of(record)),
            Column("Algorithm"): record["algorithm"],
            Column("Objective"): record["objective"]["text"],
            Column("Seed", number): record["seed"],
            Column("Status"): _status_cell(_own_status(record)),
            Column("Heuristic", number): row["heuristic_value"],
            Column("Exact", number): row["exact_value"],
            Column("Bound", number): row["bound"],
            Column("Gap", percent): row["heuristic_gap" if record["heuristic"] else "gap"],
            Column("Time", seconds): row["seconds"],
        }
        for record, row in zip(records, map(_figures, records), strict=True)
    ]
    note = (
        "Status and gap are those of the algorithm's own schedule, against the run's own bound; "
        "without an algorithm, the prover's. A name links to the run's stored result."
    )
    every_run = StudyTable.of("runs", "Every run", rows, note)
    return StudySection("runs", "Runs", tables=[_failure_table(records)], details=[every_run])


def _failure_table(records: Sequence[Record]) -> StudyTable:
    def trouble(record: Record) -> tuple[Cell, str, str]:
        misses = [miss["message"] for miss in record.get("misses") or ()]
        reason = record["error"] or "; ".join(record.get("conflict") or misses or record["notes"])
        return _status_cell(ending_of(record)), record["algorithm"], reason

    troubled = [
        run
        for run in records
        if ending_of(run) in ("failed", "interrupted", "none", "infeasible", "not_applicable")
    ]
    rows: list[list[Value | Cell]] = []
    for (status, algorithm, reason), alike in group(troubled, trouble).items():
        names = list(dict.fromkeys(run["instance"]["name"] for run in alike))
        where = ", ".join(names) if len(names) <= 3 else count(len(names), "instance")
        rows.append([status, Cell(where, link=_file_of(alike[0])), algorithm, len(alike), reason])
    rows.sort(key=lambda row: row[0] != Cell("failed", tone="bad"))
    columns = [*map(Column, ("Status", "Instance", "Algorithm")), Column("Runs", number)]
    title = "Failed, interrupted or not applicable"
    return StudyTable("problems", title, [*columns, Column("Reason")], rows)


def _rechecked(record: Record) -> Record:
    """Return the record as its stored schedules bear it out. Each difference is a contradiction."""
    if not has_schedules(record["folder"]):
        return record
    try:
        run = load_run(record["folder"])
        faults, record = run.faults, run.record | {"swept": record["swept"]}
    except InputError as error:
        faults = (str(error),)
    record["contradictions"] += faults
    return record


def _file_was_deleted(record: Record) -> bool:
    """Whether this is the failure of a file that has left its folder. A moved sweep keeps it."""
    path = record.get("bad_file")
    return path is not None and os.path.isdir(os.path.dirname(path)) and not os.path.lexists(path)


def _own_status(record: Record) -> str:
    """Return how the run ended, without lending a prover's success to the search."""
    search, ending = record["heuristic"], ending_of(record)
    return search["status"] if search and ending in ("optimal", "feasible") else ending


def _status_cell(status: str) -> Cell:
    return Cell(status.replace("_", " "), tone=_TONES.get(status, ""))


def _file_of(record: Record) -> str:
    folder = Path(record["folder"])
    if record["pipeline"] == OUTSIDE:
        return str(folder)
    return str(folder / (REPORT_FILE if (folder / REPORT_FILE).exists() else RESULT_FILE))


def _on_instances(records: Sequence[Record], patterns: Sequence[str]) -> list[Record]:
    def matches(record: Record, pattern: str) -> bool:
        names = filter(None, (record["instance"]["name"], record["instance"]["family"]))
        return any(name == pattern or fnmatchcase(name, pattern) for name in names)

    for pattern in patterns:
        if not any(matches(record, pattern) for record in records):
            raise InputError(f"no stored run has an instance or family that matches {pattern!r}")
    return [record for record in records if any(matches(record, p) for p in patterns)]


def _place(record: Record) -> tuple:
    words = record["instance"]["name"], record["objective"]["text"], record["algorithm"]
    return *map(natural, words), record["seed"], natural(json.dumps(record["swept"]))


def _rows(records: Sequence[Record]) -> list[dict[str, Any]]:
    """Return the rows of runs.csv: the fixed columns, and each key that was swept."""
    rows = [_figures(record) for record in records]
    if any(record["objective"]["front"] for record in records):
        problems = find_problems(records)
        for row, record in zip(rows, records, strict=True):
            problem = problems.get(key_of(record))
            quality = (
                problem.quality(record, tuple(record["objective"]["front"])) if problem else None
            )
            row["hypervolume"] = quality.hypervolume_ratio if quality else None
            row["igd_plus"] = quality.igd_plus if quality else None
    settings = [_settings(record) for record in records]
    keys = [key for record in records for key in record["swept"]]
    # Folders that were swept one at a time can differ in these, though none has swept them.
    for key in ("objective", *(f"budget.{limit}" for limit in LIMITS)):
        if len({own[key] for own in settings if key in own}) > 1:
            keys.append(key)
    added = [key for key in dict.fromkeys(keys) if key not in rows[0]]
    return [
        row | {key: own.get(key) for key in added} for row, own in zip(rows, settings, strict=True)
    ]


def _settings(record: Record) -> dict[str, Any]:
    settings = flatten(record["config"]) | {"objective": record["objective"]["text"]}
    return settings | record["swept"]


def _figures(record: Record) -> dict[str, Any]:
    search = record["heuristic"]
    exact_values = [solve["value"] for solve in record["exact"] if solve["value"] is not None]
    best = max if record["objective"]["maximise"] else min
    return {
        "instance": record["instance"]["name"],
        "algorithm": record["algorithm"],
        "seed": record["seed"],
        "status": record["status"],
        "value": record["value"],
        "bound": record["bound"],
        "gap": record["gap"],
        "heuristic_value": search["value"] if search else None,
        "heuristic_gap": search["gap"] if search else None,
        "exact_value": best(exact_values, default=None),
        "seconds": None if record["pipeline"] == OUTSIDE else record["seconds"],
        "error": record["error"] or ("interrupted" if record["interrupted"] else None),
        "evaluations": search.get("evaluations") if search else None,
    }


def _further_figures(record: Record, problem: StudiedProblem | None) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "objective": record["objective"]["text"],
        "family": record["instance"]["family"],
        "fingerprint": record["instance"]["fingerprint"],
        "interrupted": record["interrupted"],
        "folder": record["folder"],
        "best_bound": problem.bound if problem else None,
        "reference": problem.reference.value if problem and problem.reference else None,
    } | dict.fromkeys(("deviation", "heuristic_seconds", "time_to_best"))
    if problem and (search := record["heuristic"]) and search["value"] is not None:
        figures["deviation"] = problem.deviation(search["value"])
        if search["trace"]:
            figures |= {
                "heuristic_seconds": search["seconds"],
                "time_to_best": search["trace"][-1][0],
            }
        figures |= {
            f"heuristic_{name}": value for name, value in (search["criteria"] or {}).items()
        }
    return figures
