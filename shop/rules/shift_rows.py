"""The rows of shifts and breaks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from shopgap.shop.errors import RowError
from shopgap.shop.model.job import EVERY_MACHINE
from shopgap.shop.rules.names import ANY_RESOURCE, covering
from shopgap.shop.rules.working_week import Shift
from shopgap.shop.tables.cells.columns import Column, Dimension, common
from shopgap.shop.tables.cells.descriptions import described_columns
from shopgap.shop.tables.cells.headers import mentions, word_keys, words_of
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.shop_tables import ShopTables
from shopgap.shop.tables.cells.table import Filled, Table, name_of
from shopgap.shop.tables.cells.timeline import Timeline, ask_for_start
from shopgap.shop.tables.cells.week import DAY, DAY_NAMES, clock_text, second_of_day, weekdays

_DAYS = Column("days", "day, weekday; tag, tage, wochentag, jour, día, 星期, day of week")
_VALID_FROM = Column(
    "valid_from",
    "effective from, from date, first day, gültig ab, gültig von, valable du, valide à partir du, "
    "válido desde, 生效日期, start date, starting date, date from, startdatum, date de début, "
    "fecha de inicio, 开始日期",
    Dimension.DATE,
)
_VALID_UNTIL = Column(
    "valid_until",
    "valid to, valid through, effective until, effective to, to date, last day, gültig bis, "
    "valable jusqu'au, valide jusqu'au, válido hasta, 有效期至, end date, ending date, date to, "
    "enddatum, date de fin, fecha de fin, 结束日期",
    Dimension.DATE,
)
_COLUMNS = (
    ANY_RESOURCE,
    _DAYS,
    *common("start", "end"),
    _VALID_FROM,
    _VALID_UNTIL,
    *common("type"),
)
BREAKS = Layout(
    "breaks",
    (*common("duration"), *_COLUMNS),
    ("start",),
    by_name_alone=False,
    rank=0,
    signs="break, lunch, pause, pausen, pausenzeit, descanso, 休息",
    descriptions="break, shift, pause, schicht",
)
SHIFTS = Layout(
    "shifts",
    _COLUMNS,
    ("machine", "days", "start", "end"),
    rank=0,
    other_names="working hour, schichten, horaire, turno, 班次",
    signs="shift, working hours, working time, work hours, opening hours, schicht, schichtplan, "
    "arbeitszeit, horaire, turno, 班次",
    weak_signs="calendar, kalender",
    descriptions="shift, calendar, schicht, poste, turno, 班次",
    help=(
        "Weekly working hours. A machine without any never stops.",
        "A row may name a person or a group. * is every machine, but no person.",
        "With valid_from and valid_until, a row holds only on those days: overtime.",
    ),
    example=(
        ("machine", "days", "start", "end", "valid_from", "valid_until"),
        ("*", "Mon-Fri", "06:00", "18:00", None, None),
        ("Operator", "Mon-Fri", "06:00", "14:00", None, None),
        ("Ann", "Mon-Fri", "06:00", "14:00", None, None),
        ("Painters", "Mon-Fri", "10:00", "18:00", None, None),
        ("Ann", "Mon-Tue", "14:00", "16:00", datetime(2027, 1, 4), datetime(2027, 1, 5)),
    ),
)


_WORK, _BREAK, _TEMPORARY = "work", "break", "temporary"
#: Hours that hold for longer than this are regular ones.
_LONGEST_OVERTIME = timedelta(weeks=13)


def read_shifts(tables: ShopTables) -> list[Shift]:
    stated = [shift for table in tables.of(SHIFTS, BREAKS) for shift in _shifts(tables, table)]
    shifts = tables.in_use(shift for shift, _ in stated)
    lasting = {shift.machine for shift, kind in stated if _is_lasting(shift, kind, tables.timeline)}
    dated = [shift for shift in shifts if not shift.is_break and shift.machine not in lasting]
    if not lasting and len({shift.machine for shift in dated}) > 1:  # a roster for everyone
        return shifts
    for shift in dated:
        if not lasting & covering(tables, shift.machine):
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
        raise ask_for_start("shifts need", table.grid.source)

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
        _end_by_duration(table, table.required("start", time_of_day), tables.timeline)
    rows = zip(
        table.complete("machine", machines),
        table.complete("days", stated_days),
        table.required("start", time_of_day),
        table.required("end", time_of_day),
        tables.timeline.days(table, "valid_from"),
        tables.timeline.days(table, "valid_until"),
        strict=True,
    )
    kinds = _kinds(table)
    shifts = [
        replace(Shift(*row), is_break=k == _BREAK) for row, k in zip(rows, kinds, strict=True)
    ]
    if table.layout is SHIFTS and "type" not in table:
        _require_no_hidden_break(table, shifts)
    for row, shift in enumerate(shifts):
        yield tables.at(table, row, shift), kinds[row]


def _end_by_duration(table: Table, starts: Sequence[str], timeline: Timeline) -> None:
    """Give each break without an end that which its duration implies."""
    if "duration" not in table or timeline.clock is None:
        return
    ends = list(table.cells("end"))
    for row, length in enumerate(timeline.durations(table, "duration")):
        if ends[row] == "" and length is not None:
            if not 1 <= (seconds := round(length * timeline.clock.unit_seconds)) < DAY:
                raise table.error(row, "a break must be part of a day; check its unit", "duration")
            ends[row] = clock_text((second_of_day(starts[row]) + seconds) % DAY)
    table.rewrite("end", ends)


def _require_no_hidden_break(table: Table, shifts: Sequence[Shift]) -> None:
    """Ask about named hours in the midst of a shift: as work, they would add nothing."""
    peers: dict[object, set[Shift]] = defaultdict(set)
    for shift in shifts:
        peers[shift.machine, shift.valid_from, shift.valid_until].add(shift)
    for column in described_columns(table):
        for row, (shift, name) in enumerate(zip(shifts, table.texts(column), strict=True)):
            others = peers[shift.machine, shift.valid_from, shift.valid_until]
            if _kind(name) is None and any(_lies_within(shift, other) for other in others):
                cause = f"{name} lies within a shift; write work or break in a column type"
                raise table.doubt(row, cause, column)


def _lies_within(inner: Shift, outer: Shift) -> bool:
    if inner.is_break or outer.is_break or not weekdays(inner.days) <= weekdays(outer.days):
        return False
    begin, *edges = map(second_of_day, (outer.start, inner.start, inner.end, outer.end))
    start, end, close = ((edge - begin) % DAY for edge in edges)
    return 0 < start < end < (close or DAY)


def _kinds(table: Table) -> list[str]:
    """Tell work from breaks, by the column `type` or by a name such as Lunch."""
    if table.layout is BREAKS:
        return [_BREAK] * len(table)
    kinds = [_WORK] * len(table)
    for column in ("type", *described_columns(table)):
        for row, text in enumerate(table.texts(column)):
            kind = _kind(text)
            may_be_break = column == "type" or mentions(text, word_keys(_BREAK, "shift_types"))
            if kind is None and may_be_break:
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
