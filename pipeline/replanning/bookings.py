"""Reading what was planned and what was booked, from a schedule file or a table of actual times."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from shopgap.pipeline.replanning.earlier import Entry, need_names
from shopgap.shop.errors import InputError
from shopgap.shop.formats import ReadOptions
from shopgap.shop.formats.schedules.rows import ScheduleRows
from shopgap.shop.formats.schedules.writer import progress_words
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.tables.cells.headers import measure
from shopgap.shop.tables.layouts import PROGRESS
from shopgap.shop.tables.options import Loaded, Pace
from shopgap.shop.tables.reading.missing import missing_columns

_BOOKED_COLUMNS = ("actual_start", "actual_end")


class Line(NamedTuple):
    """A row of a file, with its times in ticks. `progress` is the word in that column."""

    rows: ScheduleRows
    row: int
    start: int | None
    end: int | None
    actual_start: int | None
    actual_end: int | None
    remaining: int | None
    progress: str

    @property
    def is_booked(self) -> bool:
        return self.actual_start is not None or self.actual_end is not None

    @property
    def latest_booked(self) -> int:
        return max(tick for tick in (self.actual_start, self.actual_end) if tick is not None)

    @property
    def machine(self) -> str:
        return self.rows.machine_name(self.row)

    def error(self, cause: str, column: str = "") -> InputError:
        return self.rows.table.error(self.row, cause, column)


class Step(NamedTuple):
    """All the rows about one operation: that of the plan, and its bookings, the last one last."""

    planned: Line | None
    booked: tuple[Line, ...]
    lines: tuple[Line, ...]

    @classmethod
    def of(cls, lines: Sequence[Line]) -> "Step":
        planned = next((line for line in lines if line.start is not None), None)
        booked = [line for line in lines if line.is_booked]
        booked.sort(key=lambda line: (line.latest_booked, _ends_last(line)))
        rest = [line for line in lines if not line.is_booked]
        return cls(planned, tuple(booked), (*reversed(booked), *rest))

    @property
    def remaining(self) -> int | None:
        """How much work is left, if it says so. An earlier booking no longer does."""
        stated = (line.remaining for line in self.lines if line not in self.booked[:-1])
        return next((left for left in stated if left is not None), None)

    @property
    def progress(self) -> str:
        return self.planned.progress if self.planned else ""

    def stating(self, says: Callable[[Line], object]) -> Line:
        """Return the most recent row that says something, or else the most recent one."""
        return next(filter(says, self.lines), self.lines[0])


@dataclass(frozen=True)
class Bookings:
    """An earlier plan and its bookings, matched to today's shop.

    Attributes
    ----------
    instance
        Today's shop, with ticks as fine as the files need.
    rows
        The file that was named. Its notes are those of the replan.
    strangers
        By job and step, the rows about work that is no longer in the shop.
    tracks_steps, left
        Whether today's tables say which steps are done; and by operation, the time that they say
        is left of one that is partly done.
    """

    instance: Instance
    rows: ScheduleRows
    steps: dict[int, Step]
    strangers: dict[tuple[str, str], Step]
    tracks_steps: bool
    left: dict[int, int]

    @property
    def is_booked(self) -> bool:
        """Whether actual times are kept. Then what has none has not begun, whatever was planned."""
        steps = (*self.steps.values(), *self.strangers.values())
        return not self.has_plan or any(step.booked for step in steps)

    @property
    def has_plan(self) -> bool:
        return any(step.planned for step in self.steps.values())

    def entries(self) -> dict[int, Entry]:
        """Return the plan, by operation."""
        lines = {op: step.planned for op, step in self.steps.items() if step.planned}
        return {op: _entry(self.instance, op, line) for op, line in lines.items()}


def open_files(
    instance: Instance, path: Path, plan: Path | None, options: ReadOptions
) -> list[ScheduleRows]:
    """Open the file, and behind it the `plan` if the file has bookings alone."""
    rows = ScheduleRows(instance, path, options, PROGRESS)
    if not any(column in rows.table for column in ("start", *_BOOKED_COLUMNS)):
        raise missing_columns(rows.table, ["start"])
    files = [rows]
    if "start" not in rows.table and plan is not None and plan.is_file():
        files.append(ScheduleRows(rows.instance, plan, options, PROGRESS))
    if not files[-1].row_of and "start" in files[-1].table:
        raise InputError(f"{files[-1].table.grid.source}: none of its operations is in this shop")
    return files


def read_bookings(
    files: Sequence[ScheduleRows], tables: Loaded | None = None, times: Sequence[Exact | None] = ()
) -> Bookings:
    """Read the files together, in ticks that are also fine enough for these `times`."""
    columns = [_times(rows, tables) for rows in files]
    tracks_steps, left = tables is not None and tables.tracks_steps, dict[int, Exact]()
    for operation, row in files[-1].row_of.items() if tracks_steps else ():
        if (pace := _pace(files[-1], operation, row, tables)) and pace.is_begun:
            left[operation] = pace.running
    every = [
        *times,
        *left.values(),
        *(time for own in columns for column in own for time in column),
    ]
    lines: dict[int, list[Line]] = {}
    strangers: dict[tuple[str, str], list[Line]] = {}
    for rows, own in zip(files, columns, strict=True):
        rows.refine(every)
        own_lines = _lines(rows, own)
        for operation, row in rows.row_of.items():
            its = [own_lines[each] for each in (row, *rows.repeats.get(operation, ()))]
            _require_one_plan(operation, its)
            lines.setdefault(operation, []).extend(its)
        for row in rows.strangers:
            strangers.setdefault((rows.jobs[row], rows.steps[row]), []).append(own_lines[row])
    steps = {operation: Step.of(its) for operation, its in lines.items()}
    gone = {name: Step.of(its) for name, its in strangers.items()}
    ticks = {operation: files[0].ticks(time) for operation, time in left.items()}
    bookings = Bookings(files[0].instance, files[0], steps, gone, tracks_steps, ticks)
    for step in () if bookings.is_booked else steps.values():
        if step.planned is None:
            raise step.lines[0].error("the start is missing", "start")
    return bookings


def is_edited(path: Path, instance: Instance, schedule: CheckedSchedule) -> bool:
    """Whether a file says anything else than the schedule that was written to it."""
    files = open_files(instance, path, None, ReadOptions())
    if any(files[0].table.texts("remaining")):
        return True
    bookings = read_bookings(files)
    if bookings.instance.scale != instance.scale or len(bookings.steps) < instance.num_operations:
        return True
    entries, progress = bookings.entries(), progress_words(instance)
    return any(
        step.booked
        or step.progress != progress.get(op, "")
        or op not in entries
        or entries[op][1:3] != (schedule.start[0, op], schedule.end[0, op])
        or not entries[op].is_place_of(instance, int(schedule.option[op]))
        for op, step in bookings.steps.items()
    )


def _times(rows: ScheduleRows, tables: Loaded | None) -> list[list[Exact | None]]:
    moments = [rows.times(column) for column in ("start", "end", *_BOOKED_COLUMNS)]
    if not measure(rows.table.header("remaining")).counts_pieces:
        return [*moments, rows.timeline.durations(rows.table, "remaining")]
    left = rows.table.optional("remaining", rows.table.amount)
    for operation, first in rows.row_of.items():
        for row in (first, *rows.repeats.get(operation, ())):
            if pieces := left[row]:
                pace, has_begun = _pace(rows, operation, row, tables), moments[2][row] is not None
                left[row] = _time_for(pieces, pace, has_begun, rows, row)
    return [*moments, left]


def _time_for(
    pieces: Exact, pace: Pace | None, has_begun: bool, rows: ScheduleRows, row: int
) -> Exact:
    """Return the time that so many pieces take, with the set-up if none is made or begun."""
    if pace is None or pace.each is None:
        cause = (
            f"{rows.table.header('remaining')!r} counts pieces, but the tables give job "
            f"{rows.jobs[row]} no quantity; add it, or book the time that remains"
        )
        raise rows.table.error(row, cause, "remaining")
    time = pieces * pace.each
    if time >= pace.running and not has_begun:
        time += pace.time - pace.running
    return rows.instance.in_units(math.ceil(time * rows.instance.scale))


def _pace(rows: ScheduleRows, operation: int, row: int, tables: Loaded | None) -> Pace | None:
    """Return that of the step's row in the tables whose time it takes on this row's machine."""
    shop, job = rows.instance, rows.instance.job_of[operation]
    if tables is None or tables.paces is None:
        return None
    entry = Entry(rows.machine_name(row), 0, None, rows.need_names(row))
    options = shop.options(operation)
    option = next((o for o in options if entry.is_place_of(shop, o)), options[0])
    paces = tables.paces(shop.job_names[job], operation - shop.first_operation[job])
    time = shop.in_units(shop.option_time[0, option])
    return min(paces, key=lambda pace: abs(pace.time - time), default=None)


def _lines(rows: ScheduleRows, columns: list[list[Exact | None]]) -> list[Line]:
    ticks = [[None if time is None else rows.ticks(time) for time in own] for own in columns]
    words = [word.casefold() for word in rows.table.texts("progress")]
    return [Line(rows, *cells) for cells in zip(range(len(words)), *ticks, words, strict=True)]


def _require_one_plan(operation: int, lines: Sequence[Line]) -> None:
    """A row may be copied for a further booking, but two different plans leave the plan open."""
    first = lines[0]
    for line in lines:
        if line.start is not None and line.end is not None and line.end < line.start:
            raise line.error(f"{line.rows.instance.describe(operation)} ends before it starts")
        differs = (line.machine, line.start) != (first.machine, first.start)
        if differs and line.start is not None and not (line.is_booked or first.is_booked):
            raise line.rows.duplicate(operation, line.row)


def _ends_last(line: Line) -> bool:
    """Of clocking out and clocking in at one moment, the step goes on."""
    return line.actual_end is None


def _entry(instance: Instance, operation: int, line: Line) -> Entry:
    assert line.start is not None
    entry = Entry(line.machine, line.start, line.end, line.rows.need_names(line.row))
    if entry.needs is None and "resources" in line.rows.table:
        options = (o for o in instance.options(operation) if entry.is_place_of(instance, o))
        if not all(need_names(instance, option) for option in options):
            return entry._replace(needs=())
    return entry
