"""Durations and moments: from cells to numbers in the shop's one unit of time."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import MAXYEAR, MINYEAR, date, datetime, timedelta
from fractions import Fraction

from shopgap.shop.errors import InputError
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.numbers import decimal_text
from shopgap.shop.tables.cells import dates
from shopgap.shop.tables.cells.columns import Dimension
from shopgap.shop.tables.cells.decimals import is_short, simplified
from shopgap.shop.tables.cells.grid import Grid
from shopgap.shop.tables.cells.headers import Measure, measure
from shopgap.shop.tables.cells.questions import QuestionError, ask_for_key
from shopgap.shop.tables.cells.table import Filled, Table
from shopgap.shop.tables.cells.times import UNIT_SECONDS, UNIT_WORDS, unit_text

Note = Callable[[str], None]
ReadNumber = Callable[[Filled], Exact]

_HOURS_AND_MINUTES = re.compile(
    r"(-)?(?:([0-9]{1,6}) days?,? )?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,9})?))?"
)
_WITH_UNIT = re.compile(r"([-+0-9.,]+) ?([a-zA-Z]+)")
#: By the format that a header states, a date that shows the same order of day and month.
_SAMPLE_DATES = {"d/m/y": "31/01/2000", "m/d/y": "01/31/2000"}


class Timeline:
    """Turns the times of all of a shop's tables into one unit, counted from the plan start.

    Parameters
    ----------
    unit
        Its seconds. Without one, plain numbers are taken as they are and times such as ``1:30``
        become minutes, but the two cannot be mixed.
    day_first
        Settles dates such as 01/02/2027. Without it, the other `date_texts` may.
    round_off
        Takes a number with many decimals to the one that it stands for.

    Attributes
    ----------
    has_exact_dates
        Whether a due date at midnight is that moment, even if all are.
    """

    def __init__(
        self,
        unit: int | None,
        day_first: bool | None,
        date_texts: Iterable[str] = (),
        round_off: Callable[[Exact], Exact] = simplified,
    ) -> None:
        self.start: datetime | None = None
        self.has_exact_dates = False
        self._unit, self._round_off = unit, round_off
        self._guessed_order = day_first is None
        texts = list(date_texts)
        self._day_first = dates.shown_day_first(texts) if day_first is None else day_first
        self._on_one_clock = dates.on_one_clock(texts, self._day_first)
        self._start_zone: timedelta | None = None
        self._lead: Exact = 0
        self._has_plain_numbers = self._assumes_minutes = False

    @property
    def clock(self) -> Clock | None:
        if self.start is None:
            return None
        return Clock(self.start, self._unit or UNIT_SECONDS["minutes"])

    def start_at(self, text: str, note: Note) -> None:
        if not dates.looks_like_date(text):
            raise InputError(f"{text!r} is not a date such as 2027-01-31 06:00")
        self._start_zone = dates.parse_date(text, self._day_first).zone
        self.start = self._date(text, note).moment
        self._assumes_minutes = self._unit is None

    def count_from(self, date: datetime) -> None:
        """Count time from an earlier date. A plain number still counts from the plan start."""
        assert self.clock is not None
        seconds = (self.clock.start - date) // timedelta(seconds=1)
        self.start, self._lead = date, Fraction(seconds, self.clock.unit_seconds)

    def durations(self, table: Table, column: str, unit: int | None = None) -> list[Exact | None]:
        stated = measure(table.header(column))
        unit = unit or stated.seconds

        def duration(cell: Filled) -> Exact:
            cell = _as_formatted(cell, stated)
            if (length := self.length(cell, table.number, table.note, unit)) < 0:
                raise InputError(f"negative {column} {decimal_text(length)}")
            return length

        return table.optional(column, duration)

    def moments(
        self, table: Table, column: str, day_end: bool = False, whole_days: bool = False
    ) -> list[Exact | None]:
        """Read a column of moments.

        With `day_end`, a date alone means the end of that day; with `whole_days`, any date does.
        """
        stated, epoch = measure(table.header(column)), table.grid.epoch

        def moment(cell: Filled) -> Exact:
            if isinstance(cell, str) and dates.looks_like_date(cell):
                return self._since_start(cell, table.note, day_end, whole_days)
            cell = _as_formatted(cell, stated)
            return self.moment(cell, table.number, table.note, day_end, stated.seconds, epoch)

        return table.optional(column, moment)

    def lists_days(self, table: Table, *columns: str) -> bool:
        """Whether all dates in the columns lie at midnight, as exports write whole days."""
        texts = {cell for name in columns for cell in table.cells(name) if isinstance(cell, str)}
        given = (text for text in filter(dates.looks_like_date, texts) if str(MAXYEAR) not in text)
        with suppress(InputError):  # reported once its cell is read
            return all(dates.is_midnight(text, self._day_first) for text in given)
        return False

    def due_dates(self, table: Table, column: str) -> list[Exact | None]:
        """Read due dates. One in the year 9999, as ERP systems write "none", is left out."""
        whole_days = not self.has_exact_dates and self.lists_days(table, column)
        dues = self.moments(table, column, day_end=True, whole_days=whole_days)
        if (clock := self.clock) is None:
            return dues
        never = (datetime(MAXYEAR, 1, 1) - clock.start) // timedelta(seconds=clock.unit_seconds)
        if any(due is not None and due >= never for due in dues):
            table.note(f"took a {column} date in the year {MAXYEAR} for none")
        return [None if due is None or due >= never else due for due in dues]

    def days(self, table: Table, column: str) -> list[date | None]:
        """Read a column of whole days."""

        def day(cell: Filled) -> date:
            if not dates.looks_like_date(text := str(cell)):
                raise InputError(f"{text!r} is not a date such as 2027-01-31")
            moment = self._date(text, table.note).moment
            if moment.hour or moment.minute:
                raise InputError(f"{text} must be a whole day, without a time")
            return moment.date()

        return table.optional(column, day)

    def moment(
        self,
        cell: Filled,
        number: ReadNumber,
        note: Note,
        day_end: bool = False,
        unit: int | None = None,
        epoch: datetime = Grid.epoch,
    ) -> Exact:
        """Read a date, or a length of time since the plan start."""
        if isinstance(cell, str) and not cell.isdigit() and dates.looks_like_date(cell):
            return self._since_start(cell, note, day_end)
        if self.start is not None and _HOURS_AND_MINUTES.fullmatch(str(cell)):
            raise InputError(f"the time {cell} needs a date before it")
        time = self.length(cell, number, note, unit)
        is_bare = unit is None and not str(cell)[-1].isalpha()
        if self.start is not None and is_bare and _may_be_date(time, self.start, epoch):
            raise InputError(
                f"{cell} may be a date that has lost its format; write it as a date, or with "
                f"its unit as in '{cell} {unit_text(self._unit or 60)}'"
            )
        return time + self._lead

    def length(
        self, cell: Filled, number: ReadNumber, note: Note, unit: int | None = None
    ) -> Exact:
        """Read a length of time: a number, ``1:30`` or ``90 min``."""
        if isinstance(cell, str) and not cell.isdigit():
            if match := _HOURS_AND_MINUTES.fullmatch(cell):
                days, hours, minutes, seconds = (Fraction(part or 0) for part in match.groups()[1:])
                seconds += ((days * 24 + hours) * 60 + minutes) * 60
                return self._in_units(-seconds if match[1] else seconds, note)
            if (match := _WITH_UNIT.fullmatch(cell)) and match[2].lower() in UNIT_WORDS:
                cell, unit = match[1], UNIT_WORDS[match[2].lower()]
        value = self._round_off(number(cell))
        if unit is not None and unit != self._unit:
            return self._in_units(value * unit, note)
        if value and self._unit is None:
            self._has_plain_numbers = True
            self._refuse_mixed_units()
        return value

    def _in_units(self, seconds: Exact, note: Note) -> Fraction:
        if self._unit is None:
            self._assumes_minutes = True
            self._refuse_mixed_units()
            note("counted time in minutes (instance.time_unit)")
        return Fraction(seconds, self._unit or UNIT_SECONDS["minutes"])

    def _refuse_mixed_units(self) -> None:
        if self._has_plain_numbers and self._assumes_minutes:
            raise ask_for_key(
                "plain numbers need a unit beside dates or times such as 1:30; "
                "set instance.time_unit, for example to minutes or hours",
                time_unit="minutes",
            )

    def _since_start(self, text: str, note: Note, day_end: bool, whole_day: bool = False) -> Exact:
        if self.start is None:
            raise ask_for_start(f"the date {text} needs")
        date = self._date(text, note)
        elapsed = date.moment - self.start
        if day_end and (whole_day or not date.has_time):
            note("a due date or an end without a time of day means the end of that day")
            elapsed += timedelta(days=1)
        time = self._in_units(elapsed // timedelta(seconds=1) + date.part_of_second, note)
        return time if is_short(date.part_of_second) else self._round_off(time)

    def _date(self, text: str, note: Note) -> dates.Date:
        date = dates.parse_date(text, self._day_first)
        if self._guessed_order and dates.is_ambiguous(text):
            order = "day" if self._day_first else "month"
            note(f"read dates with the {order} first (instance.day_first)")
        if date.zone is None:
            return date
        if self._on_one_clock:
            note("dropped the time zone: all dates are taken as the shop's wall clock")
            return date
        if self._start_zone is None:
            raise InputError(
                "the dates are in several time zones; end instance.start in the shop's UTC "
                "offset, as in 2027-01-31T06:00+01:00"
            )
        note("converted dates in other time zones to the UTC offset of the plan start")
        if date.moment.year in (MINYEAR, MAXYEAR):  # these stand for "none"
            return date
        return date._replace(moment=date.moment + self._start_zone - date.zone)


def ask_for_start(what_needs: str, place: str = "") -> QuestionError:
    cause = f"{what_needs} a plan start; set instance.start"
    return ask_for_key(cause, place, start=str(date.today()))


def date_texts(tables: Sequence[Table]) -> Iterator[str]:
    """Yield each text that may be a date."""
    for table in tables:
        for column in (c for c in table.columns if table.layout.dimension(c) is Dimension.DATE):
            yield from (cell for cell in set(table.cells(column)) if isinstance(cell, str))
            formats = measure(table.header(column)).formats
            yield from (_SAMPLE_DATES[one] for one in formats if one in _SAMPLE_DATES)


def _as_formatted(cell: Filled, stated: Measure) -> Filled:
    """Return a time under a header such as ``Time (mm:ss)`` as hours, minutes and seconds."""
    written, text = {"hh:mm", "mm:ss"}.intersection(stated.formats), str(cell)
    in_minutes = stated.seconds == UNIT_SECONDS["minutes"]
    if in_minutes and not written and re.fullmatch("[0-9]+:[0-5][0-9]", text):
        raise InputError(f"{text} may be hours or minutes; put (hh:mm) or (mm:ss) in the header")
    has_unit = (stated.seconds and ":" not in text) or _WITH_UNIT.fullmatch(text)
    if not written or has_unit or text == "0":
        return cell
    if "mm:ss" in written and (match := re.fullmatch("([0-9]{1,9}):([0-9.]+)", text)):
        return "{}:{:02}:{}".format(*divmod(int(match[1]), 60), match[2])
    # A spreadsheet turns a typed 25:30 into 25:30:00.
    if ":" not in text or ("mm:ss" in written and not re.match("0+:", text)):
        raise InputError(f"{text} is not written as {min(written)}, as its header says")
    return cell


def _may_be_date(number: Exact, start: datetime, epoch: datetime) -> bool:
    """Whether a number is how a spreadsheet stores a day near the plan start, or is 20270131."""
    days = number - (start - epoch).days
    return -366 <= days <= 2 * 366 or abs(number // 10_000 - start.year) <= 1
