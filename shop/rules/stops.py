"""The rows that say when there is work: downtime, absences and holidays, shifts and breaks."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

from shopgap.shop.errors import InputError, RowError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.job import EVERY_MACHINE
from shopgap.shop.rules.tables import ShopTables, yes_or_no
from shopgap.shop.rules.working_week import Shift
from shopgap.shop.sheets.columns import BREAKS, DOWNTIME, HOLIDAYS, SHIFTS
from shopgap.shop.sheets.dates import looks_like_date
from shopgap.shop.sheets.harmless import is_description
from shopgap.shop.sheets.headers import mentions, plain_key, word_keys, words_of
from shopgap.shop.sheets.table import Filled, Table, name_of
from shopgap.shop.sheets.timeline import Timeline
from shopgap.shop.sheets.week import DAY, DAY_NAMES, second_of_day, weekdays

_WORK, _BREAK, _TEMPORARY = "work", "break", "temporary"
#: Hours that hold for longer than this are regular ones.
_LONGEST_OVERTIME = timedelta(weeks=13)


def stops(tables: ShopTables, table: Table) -> Iterator[tuple[str, Exact, Exact, bool]]:
    """Yield the machine, start and end of each stop, and whether work may pause over it."""
    _drop_cancelled(table)
    machines = tables.machine_column(table)
    if table.layout is HOLIDAYS:
        machines = [machine or EVERY_MACHINE for machine in machines]
    starts, ends = _edges(table, tables.timeline)
    pauses = table.optional("pause", yes_or_no)
    for row, machine in enumerate(table.complete("machine", machines)):
        if ends[row] < starts[row]:
            raise table.error(row, "the downtime ends before it starts", "end")
        pause = table.layout is not DOWNTIME if pauses[row] is None else bool(pauses[row])
        yield machine, starts[row], ends[row], pause


def _drop_cancelled(table: Table) -> None:
    """Leave out the stops that were called off, and ask about any that may be no stop."""
    for row, kind in enumerate(table.texts("type")):
        if mentions(kind, word_keys("work", "signs")):
            raise table.doubt(row, f"{kind} may be no time off; give it a table of its own", "type")
    stated = list(map(plain_key, table.texts("status")))
    cancelled = word_keys("cancelled", "statuses") | word_keys("refused", "statuses")
    known = {"", *cancelled, *word_keys("open", "statuses"), *word_keys("done", "statuses")}
    for row in (row for row, status in enumerate(stated) if status not in known):
        raise table.doubt(row, f"the status {table.texts('status')[row]} is not known", "status")
    table.keep([row for row, status in enumerate(stated) if status not in cancelled])


def _edges(table: Table, timeline: Timeline) -> tuple[list[Exact], list[Exact]]:
    """Return the starts and the ends: as given, after a length, or at the end of the day."""
    if "date" in table and table.header("date") != table.header("start"):
        _join_dates(table)
    is_by_day = table.layout is not DOWNTIME or "end" not in table
    whole_days = is_by_day and timeline.lists_days(table, "start", "end")
    starts = table.complete("start", timeline.moments(table, "start"))
    day_ends = timeline.moments(table, "start", day_end=True, whole_days=whole_days)
    ends = timeline.moments(table, "end", day_end=True, whole_days=whole_days)
    lengths = timeline.durations(table, "duration") if None in ends else []
    for row in (row for row, end in enumerate(ends) if end is None):
        day, length = Fraction((day_ends[row] or 0) - starts[row]), lengths[row]
        if length is not None and day and length % day and ":" not in table.texts("start")[row]:
            raise table.error(
                row, "a stop of part of a day needs the time at which it starts", "start"
            )
        if length is not None or (day and is_by_day):
            ends[row] = starts[row] + (day if length is None else length)
    return starts, table.complete("end", ends)


def _join_dates(table: Table) -> None:
    """Put the row's date before its times of day. An end before the start is on the next day."""
    dates, starts, ends = (table.texts(column) for column in ("date", "start", "end"))
    timed = [
        not looks_like_date(start) and looks_like_date(day)
        for day, start in zip(dates, starts, strict=True)
    ]
    lengths = list(table.cells("duration"))
    for row in (row for row, is_timed in enumerate(timed) if is_timed):
        try:
            begin = second_of_day(starts[row] or "0")
            if ends[row] and not looks_like_date(ends[row]):
                lengths[row], ends[row] = f"{(second_of_day(ends[row]) - begin) % DAY or DAY} s", ""
        except InputError as error:
            raise table.error(row, str(error), "start") from None
        day = dates[row].removesuffix(" 00:00:00").removesuffix(" 00:00")
        clock = f" {begin // 3600}:{begin // 60 % 60:02}:{begin % 60:02}"
        starts[row] = day + clock * bool(starts[row])
    if any(timed):
        for column, cells in (("start", starts), ("end", ends), ("duration", lengths)):
            table.rewrite(column, cells)


def read_shifts(tables: ShopTables) -> list[Shift]:
    stated = [shift for table in tables.of(SHIFTS, BREAKS) for shift in _shifts(tables, table)]
    shifts = tables.in_use(shift for shift, _ in stated)
    lasting = {shift.machine for shift, kind in stated if _is_lasting(shift, kind, tables.timeline)}
    dated = [shift for shift in shifts if not shift.is_break and shift.machine not in lasting]
    is_roster = not lasting and len({shift.machine for shift in dated}) > 1
    for shift in dated if not is_roster else ():
        if not lasting & tables.covering(shift.machine):
            cause = (
                f"{shift.machine} would work only in these dated hours; add regular shifts, "
                f"or write {_TEMPORARY} in a column type"
            )
            with tables.locating(""):
                raise RowError(cause, shift)
    return shifts


def _is_lasting(shift: Shift, kind: str, timeline: Timeline) -> bool:
    """Whether a row gives regular hours, or is said to give the only ones."""
    if kind != _WORK or shift.valid_until is None or timeline.start is None:
        return kind != _BREAK
    return shift.valid_until - timeline.start.date() > _LONGEST_OVERTIME


def _shifts(tables: ShopTables, table: Table) -> Iterator[tuple[Shift, str]]:
    if len(table) and tables.timeline.start is None:
        raise InputError(f"{table.grid.source}: shifts need a plan start; set instance.start")

    def days(cell: Filled) -> str:
        weekdays(name_of(cell))
        return name_of(cell)

    def time_of_day(cell: Filled) -> str:
        second_of_day(name_of(cell))
        return name_of(cell)

    machines, stated_days = tables.machine_column(table), table.optional("days", days)
    if table.layout is BREAKS:
        machines = [machine or EVERY_MACHINE for machine in machines]
        stated_days = [each or "Mon-Sun" for each in stated_days]
    rows = zip(
        table.complete("machine", machines),
        table.complete("days", stated_days),
        table.required("start", time_of_day),
        table.required("end", time_of_day),
        tables.timeline.days(table, "valid_from"),
        tables.timeline.days(table, "valid_until"),
        strict=True,
    )
    for row, (cells, kind) in enumerate(zip(rows, _kinds(table), strict=True)):
        yield tables.at(table, row, replace(Shift(*cells), is_break=kind == _BREAK)), kind


def _kinds(table: Table) -> list[str]:
    """Tell work from breaks, by the column `type` or by a name such as Lunch."""
    if table.layout is BREAKS:
        return [_BREAK] * len(table)
    kinds = [_WORK] * len(table)
    named = (header for header in table.heeded if is_description(header, SHIFTS))
    for column in ("type", *map(table.opened, named)):
        for row, text in enumerate(table.texts(column)):
            kind = _kind(text)
            if kind is None and (
                column == "type" or mentions(text, word_keys(_BREAK, "shift_types"))
            ):
                raise table.doubt(row, f"{text} may be work or a break; write which", column)
            if kind == _BREAK or (kind == _TEMPORARY and column == "type"):
                kinds[row] = kind
    return kinds


def _kind(text: str) -> str | None:
    words = {word for word in words_of(text) if not (word.isdigit() or word in DAY_NAMES)}
    work = word_keys(_WORK, "shift_types") | {"time"}
    for kind in (_BREAK, _TEMPORARY):
        if (own := words & word_keys(kind, "shift_types")) and words - own <= work:
            return kind
    return _WORK if words <= work else None
