"""Reading a whole schedule, ours or anyone's, for the checker to judge."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shopgap.shop.errors import InputError, located
from shopgap.shop.formats.schedules.rows import ScheduleRows
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.rules.needs import Needs
from shopgap.shop.rules.shifts import with_longer_calendar
from shopgap.shop.tables.cells.columns import TIME_SUFFIXES
from shopgap.shop.tables.options import ReadOptions


@dataclass(frozen=True)
class ScheduleFile:
    """An unchecked schedule.

    Attributes
    ----------
    instance
        The one to check it against: with finer ticks or a longer calendar if the file needs them.
    stated_end
        ``[component, operation]``, if the file gives ends.
    """

    instance: Instance
    schedule: Schedule
    stated_end: Ints | None
    notes: tuple[str, ...] = ()


def read_schedule(
    instance: Instance, path: Path | str, options: ReadOptions | None = None
) -> ScheduleFile:
    """Read a table that lists each of the instance's operations once."""
    return whole_schedule(ScheduleRows(instance, Path(path), options or ReadOptions()))


def whole_schedule(rows: ScheduleRows) -> ScheduleFile:
    rows.require_known()
    rows.require_all()
    starts = _components(rows, "start")
    ends = _components(rows, "end") if set(rows.table.cells("end")) != {""} else []
    rows.refine(time for component in (*starts, *ends) for time in component)
    row_of = [rows.row_of[operation] for operation in range(rows.instance.num_operations)]

    def ticks(components: list[list[Exact]]) -> Ints:
        return np.array([list(map(rows.ticks, times)) for times in components], np.int64)[:, row_of]

    machine = np.array([rows.known_machine(row) for row in row_of], np.int64)
    schedule = Schedule(machine, ticks(starts), np.argsort(row_of), option=_options(rows))
    # A schedule may wait for no reason, and so outlast the shifts that were expanded.
    with located(rows.table.grid.source):
        instance = with_longer_calendar(rows.instance, int(schedule.start.max()))
    return ScheduleFile(instance, schedule, ticks(ends) if ends else None, tuple(rows.notes))


def _options(rows: ScheduleRows) -> Ints | None:
    """Return each operation's option, or `NONE` for the checker to report that it has no such."""
    instance = rows.instance
    if instance.rule(Needs) is None:
        return None
    chosen = np.full(instance.num_operations, NONE)
    for operation, row in rows.row_of.items():
        if len(options := rows.options(operation)) > 1:
            cause = f"{instance.describe(operation)} has a choice of needs; name them in resources"
            raise rows.table.error(row, cause, "resources")
        chosen[operation] = options[0] if options else NONE
    return chosen


def _components(rows: ScheduleRows, edge: str) -> list[list[Exact]]:
    columns = [edge + suffix for suffix in TIME_SUFFIXES[rows.instance.num_components]]
    if missing := [column for column in columns if column not in rows.table]:
        raise InputError(
            f"{rows.table.grid.source}: a schedule with fuzzy times also needs the columns "
            + ", ".join(missing)
        )
    return [rows.table.complete(column, rows.times(column)) for column in columns]
