"""Holding what a run's folder claims against its schedules and its certificate."""

import csv
import io
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from shopgap.pipeline.storage import layout, results
from shopgap.pipeline.storage.corrections import is_same
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop import formats
from shopgap.shop.checking.bounds.certificate import verify_bound
from shopgap.shop.checking.bounds.witness import TimePrices, Witness
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.files import latest
from shopgap.shop.formats.schedules.orders import order_dates
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.tables.cells.delimited import delimited_text
from shopgap.shop.tables.cells.grid import Sheet

#: An option takes as long to verify as so many periods of it.
_CELLS_PER_OPTION = 500

_ORDER_COLUMNS = ("job", "end", "late")


class Verification(NamedTuple):
    """What is left of a stored run if no solver is believed.

    Attributes
    ----------
    bound, basis
        The verified bound, no tighter than the run's own, and what it rests on.
    is_whole
        Whether that is all of the run's own bound.
    faults
        Everything stored that is false.
    """

    bound: Fraction
    basis: tuple[str, ...]
    is_whole: bool
    faults: tuple[str, ...]


def verify_run(run: StoredRun) -> Verification:
    """Work out the run's bound again, in exact arithmetic and without a solver."""
    objective = run.objective
    if run.certificate is not None:  # it has the weights without rounding
        objective = Objective({name: Fraction(w) for name, w in run.certificate.weights.items()})
    bound, basis, wrong = verify_bound(run.instance, objective, _witnesses(run))
    faults = [f"{layout.CERTIFICATE_FILE}: {fault}" for fault in wrong]
    claimed = run.record["bound"]
    is_whole = claimed is None or is_same(claimed, bound)
    if claimed is not None and not is_whole and objective.better(Fraction(claimed), bound):
        bound, is_whole = Fraction(str(claimed)), True
    return Verification(bound, basis, is_whole, (*run.faults, *faults))


def effort(run: StoredRun) -> int:
    """Return about how many pairs of option and period `verify_run` would have to price."""
    instance, cells = run.instance, _CELLS_PER_OPTION * run.instance.num_components
    for witness in _witnesses(run):
        if isinstance(witness, TimePrices):
            ticks = sum(witness.until) - sum(instance.release.tolist())
            cells += _CELLS_PER_OPTION + max(ticks, 0) // instance.num_jobs // max(
                witness.period, 1
            )
    return instance.num_options * cells


def table_faults(run: StoredRun) -> Iterator[str]:
    """Say where a table that people read departs from the stored schedules."""
    schedules = {
        layout.SCHEDULE_TABLE: run.schedule,
        layout.SCHEDULE_WORKBOOK: run.schedule,
        layout.HEURISTIC_TABLE: run.heuristic_schedule,
    }
    for source, points in run.fronts.items():
        names = (layout.front_schedule_path(source, n + 1) for n in range(len(points)))
        schedules |= dict(zip(names, points, strict=True))
    for name, schedule in schedules.items():
        if schedule is not None and (path := latest(run.folder / name)).exists():
            yield from _schedule_faults(run, path, schedule)
    if run.schedule is not None and run.instance.has_due_dates:
        sheet = order_dates(run.instance, run.schedule)
        yield from _cell_faults(run.folder / layout.ORDER_TABLE, sheet, _ORDER_COLUMNS)
    if criteria := run.objective.front:
        sheet = results.front_sheet(criteria, run.fronts)
        yield from _cell_faults(run.folder / layout.FRONT_TABLE, sheet, sheet.header)


def _schedule_faults(run: StoredRun, path: Path, stored: CheckedSchedule) -> Iterator[str]:
    """Any feasible schedule will do that is the same in what the run was judged by."""
    name = path.relative_to(run.folder).as_posix()
    try:
        read = formats.read_schedule(run.instance, path)
    except InputError as error:
        yield str(error)
        return
    verdict = check(read.instance, read.schedule, run.objective, read.stated_end)
    if (own := verdict.schedule) is None:
        yield f"{name} is infeasible: {verdict.violations[0]}"
        return
    then = run.record.get("then")
    further = [*run.objective.front, *([then["criterion"]] if then else [])]
    is_equal = run.objective.value(own.criteria) == run.objective.value(stored.criteria)
    if not is_equal or any(own.criteria[one] != stored.criteria[one] for one in further):
        yield f"{name} has another value than the schedule in {layout.SCHEDULES_FILE}"


def _cell_faults(path: Path, sheet: Sheet, columns: Sequence[str]) -> Iterator[str]:
    def cells(text: str) -> list[list[str | None]]:
        rows = csv.DictReader(io.StringIO(text.removeprefix("\ufeff")))
        return [list(map(row.get, columns)) for row in rows]

    if not (path := latest(path)).exists():
        return
    try:
        found = cells(path.read_text("utf-8"))
    except (OSError, UnicodeError, csv.Error) as error:
        yield f"{path.name} is damaged: {error}"
        return
    for row, (stated, true) in enumerate(zip_longest(found, cells(delimited_text(sheet))), 2):
        if stated != true:
            yield f"{path.name}, row {row}, is not as {layout.SCHEDULES_FILE} gives it"
            return


def _witnesses(run: StoredRun) -> list[Witness]:
    return run.certificate.witnesses if run.certificate else []
