"""The rows of downtime, absences and holidays."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.job import EVERY_MACHINE
from shopgap.shop.rules.names import ANY_RESOURCE
from shopgap.shop.rules.spelling import nearly
from shopgap.shop.tables.cells.columns import COMMON, Column, Dimension, common
from shopgap.shop.tables.cells.dates import looks_like_date
from shopgap.shop.tables.cells.descriptions import described_columns
from shopgap.shop.tables.cells.headers import mentions, plain_key, speaks_of_work, word_keys
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.questions import QuestionError, ask, ignoring, mapping
from shopgap.shop.tables.cells.shop_tables import ShopTables, yes_or_no
from shopgap.shop.tables.cells.split_dates import is_clock_time, on_day
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.cells.timeline import Timeline
from shopgap.shop.tables.cells.week import DAY, clock_text, second_of_day
from shopgap.shop.wording import listing

#: By this share a stop's length may differ from the time between its start and its end.
_ROUNDING = Fraction(1, 20)

_PAUSE = Column(
    "pause",
    "pausing, may pause, can pause, resumable",
    Dimension.WORD,
    remarks="per, y, n, yes, no, j, ja, nein, true, false",
)
_STOP_LENGTH = Column(
    "stop_length",
    "; downtime, repair time, ausfallzeit, stillstandszeit, durée d'arrêt, 停机时长",
    Dimension.TIME,
)
_COLUMNS = (
    ANY_RESOURCE,
    *common("date", "start", "end"),
    _PAUSE,
    *common("type", "status"),
    COMMON["duration"].joined(_STOP_LENGTH),
)
_DAYS_OFF = Layout("", _COLUMNS, ("start",), by_name_alone=False, doubles={"date": "start"}, rank=0)
HOLIDAYS = replace(
    _DAYS_OFF,
    name="holidays",
    signs="holiday, closure, shutdown, non working, feiertag, feiertage, betriebsferien, "
    "betriebsruhe, férié, fermeture, festivo, feriado, 节假日, 假日",
    weak_signs="closed, closing",
    descriptions="weekday, day, holiday, occasion, event, feiertag, wochentag, jour férié, "
    "festivo, 节日",
)
ABSENCES = replace(
    _DAYS_OFF,
    name="absences",
    signs="absence, absent, leave, vacation, sick, sickness, pto, day off, days off, "
    "out of office, urlaub, abwesenheit, krank, fehlzeit, congé, ausencia, vacaciones, 请假, "
    "休假, urlaubsplan",
    descriptions="weekday, day, absence, approved by",
)
DOWNTIME = Layout(
    "downtime",
    _COLUMNS,
    ("machine", "start"),
    doubles={"date": "start"},
    rank=0,
    other_names="breakdown, maintenance, stillstand, wartung, arrêt, parada, mantenimiento, 停机",
    signs="downtime, down, time off, offline, maintenance, breakdown, outage, stoppage, "
    "unavailable, unavailability, not available, stillstand, wartung, ausfall, störung, "
    "störungen, sperrzeit, arrêt, panne, parada, avería, mantenimiento, 停机, 维护, wartungsplan",
    weak_signs="off, stop, service, repair, blocked",
    descriptions="cause, code, event, ticket, ursache, störung",
    help=("Maintenance and breakdowns. With pause = yes, work may stop and resume.",),
    example=(
        ("machine", "start", "end", "pause"),
        ("Mill 2", datetime(2027, 1, 5, 8), datetime(2027, 1, 5, 10), "no"),
        ("Cem", datetime(2027, 1, 6, 10), datetime(2027, 1, 6, 18), "yes"),
    ),
)


def stops(tables: ShopTables, table: Table) -> Iterator[tuple[str, Exact, Exact, bool]]:
    """Yield the machine, start and end of each stop, and whether work may pause over it."""
    _require_time_off(table)
    _drop_cancelled(table)
    machines = _stopped(tables, table)
    starts, ends = _edges(table, tables.timeline)
    pauses = table.optional("pause", yes_or_no)
    for row, machine in enumerate(machines):
        if ends[row] < starts[row]:
            raise table.error(row, "the downtime ends before it starts", "end")
        pause = table.layout is not DOWNTIME if pauses[row] is None else bool(pauses[row])
        yield machine, starts[row], ends[row], pause


def _stopped(tables: ShopTables, table: Table) -> list[str]:
    """Return the machine or person of each row. A holiday without one holds for all."""
    machines = tables.machine_column(table)
    if table.layout is HOLIDAYS:
        _require_no_people(tables, table)
        return [machine or EVERY_MACHINE for machine in machines]
    if len(table) and "machine" not in table and (sheet := table.grid.sheet):
        choices = {
            "if it holds for all": {"holidays": sheet},
            "to plan without it": ignoring(sheet),
        }
        raise ask(table.header_place, "names no machine or person of this shop", choices=choices)
    return table.complete("machine", machines)


def _require_no_people(tables: ShopTables, table: Table) -> None:
    """Ask about holidays with names that may be those of people, and not of feasts."""
    feasts = word_keys("feasts")
    is_public = mentions(table.scope, feasts - {"holiday"})
    if "machine" in table or is_public:
        return
    for header in (header for header in table.heeded if plain_key(header) == "name"):
        names = table.values(header)
        are_stays = "end" in table and not any(mentions(name, feasts) for name in names)
        if are_stays or nearly(names, tables.declared):
            cause = f"{header!r} ({listing(names, 3)}) names no one whom an operation needs"
            choices = {
                "if the whole shop is closed": table.ignoring(header),
                "to plan without these days": ignoring(table.scope),
            }
            raise ask(table.header_place, cause, choices=choices)


def _require_time_off(table: Table) -> None:
    """Ask about a row that may be work, or only half a day off."""
    for row, kind in enumerate(table.texts("type")):
        if speaks_of_work(kind):
            raise table.doubt(row, f"{kind} may be no time off; give it a table of its own", "type")
    if table.layout is DOWNTIME:
        return
    starts = table.texts("start")
    for column in described_columns(table):
        for row, text in enumerate(table.texts(column)):
            if mentions(text, word_keys("half_days")) and ":" not in starts[row]:
                raise table.doubt(row, f"{text} may be no whole day; give its hours", column)


def _drop_cancelled(table: Table) -> None:
    """Leave out the stops that were called off."""
    stated = list(map(plain_key, table.texts("status")))
    cancelled = word_keys("cancelled", "statuses") | word_keys("refused", "statuses")
    known = {"", *cancelled, *word_keys("open", "statuses"), *word_keys("done", "statuses")}
    for row, status in enumerate(stated):
        if status not in known:
            cause = f"the status {table.texts('status')[row]} is not known"
            raise table.doubt(row, cause, "status")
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
    lengths = timeline.durations(table, "duration")
    for row, (start, end, length) in enumerate(zip(starts, ends, lengths, strict=True)):
        if end is not None and length and abs(Fraction(end - start, length) - 1) > _ROUNDING:
            raise _ask_about_length(table, row)
    start_texts = table.texts("start")
    for row in (row for row, end in enumerate(ends) if end is None):
        day = Fraction((day_ends[row] or 0) - starts[row])  # 0 unless the start is a whole day
        if (length := lengths[row]) is not None:
            if day and length % day and ":" not in start_texts[row]:
                raise _ask_for_time_of_day(table, row)
            ends[row] = starts[row] + length
        elif day and is_by_day:
            ends[row] = starts[row] + day
    return starts, table.complete("end", ends)


def _ask_about_length(table: Table, row: int) -> QuestionError:
    cause = f"{table.texts('duration')[row]} is not the time from its start to its end"
    choices = {"if start and end hold": table.ignoring(table.header("duration"))}
    return ask(table.place(row, "duration"), cause, choices=choices)


def _ask_for_time_of_day(table: Table, row: int) -> QuestionError:
    clocks = (h for h in table.heeded if any(map(is_clock_time, table.values(h))))
    choices = {f"if that is {header!r}": mapping(start=header) for header in clocks}
    cause = "a stop of part of a day needs the time at which it starts"
    return ask(table.place(row, "start"), cause, choices=choices)


def _join_dates(table: Table) -> None:
    """Put the row's date before its times of day. An end before the start is on the next day."""
    days, starts, ends = (table.texts(column) for column in ("date", "start", "end"))
    dated = (row for row, day in enumerate(days) if looks_like_date(day))
    if not (rows := [row for row in dated if not looks_like_date(starts[row])]):
        return
    lengths = list(table.cells("duration"))
    for row in rows:
        try:
            begin = second_of_day(starts[row] or "0")
            if ends[row] and not looks_like_date(ends[row]):
                seconds = (second_of_day(ends[row]) - begin) % DAY or DAY
                lengths[row], ends[row] = f"{seconds} s", ""
        except InputError as error:
            raise table.error(row, str(error), "start") from None
        starts[row] = on_day(days[row], clock_text(begin) if starts[row] else "")
    for column, cells in (("start", starts), ("end", ends), ("duration", lengths)):
        table.rewrite(column, cells)
