"""Dates as spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import MAXYEAR, MINYEAR, datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.questions import ask_for_key

_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2})?)?")
_YEAR_FIRST = re.compile(r"[0-9]{4}([-/.])[0-9]{1,2}\1[0-9]{1,2}(?![0-9])")
_YEAR_LAST = re.compile(r"(?<![0-9:.])([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?(?:[0-9]{2}){1,2}\b")
_CHINESE = re.compile("([0-9]{4})年([0-9]{1,2})月([0-9]{1,2})日")
_MONTH_NAME = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_SECOND_DECIMALS = re.compile(r"(?<=:[0-9]{2}:[0-9]{2})[.,]([0-9]{1,15})")
_END_OF_DAY = re.compile(r"(?<=[ T])24:00(:00)?$")
_ZONE = re.compile(r":[0-9]{2}.*(?:[-+][0-9]|[TCZ]\b)")
_BEFORE_OFFSET = re.compile("(?:UTC|GMT)(?=[-+])")  # dateutil would reverse the sign
_ZONE_HOURS = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONE_HOURS |= {"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7}
_ZONE_HOURS |= {"PDT": -7, "PST": -8}
#: Of Europe, North America, Australia and New Zealand; a host's own tables differ by their age.
_SUMMER_TIMES = [
    f"STD0DST,{months}"
    for months in ("M3.5.0,M10.5.0", "M3.2.0,M11.1.0", "M10.1.0,M4.1.0", "M9.5.0,M4.1.0")
]
_MAX_LENGTH = 60


class Date(NamedTuple):
    """A date as it was written: `moment` is on the wall clock, and in whole seconds."""

    moment: datetime
    part_of_second: Fraction
    has_time: bool
    zone: timedelta | None


def looks_like_date(text: str) -> bool:
    patterns = (_YEAR_FIRST, _YEAR_LAST, _MONTH_NAME, _CHINESE)
    return len(text) <= _MAX_LENGTH and any(pattern.search(text) for pattern in patterns)


def is_ambiguous(text: str) -> bool:
    """Whether the date is another one with its day and month swapped."""
    numbers = _day_and_month(text)
    return numbers is not None and numbers[0] != numbers[1] and max(numbers) <= 12


def shown_day_first(texts: Iterable[str]) -> bool | None:
    """Return the order of day and month that the dates give away, if they agree on one."""
    orders = set()
    for text in texts:
        if (numbers := _day_and_month(text)) and max(numbers) > 12:
            orders.add(numbers[0] > 12)
        elif (match := _YEAR_LAST.search(text)) and match[2] == ".":
            orders.add(True)  # nobody writes month.day.year
    return orders.pop() if len(orders) == 1 else None


def on_one_clock(texts: Iterable[str], day_first: bool | None) -> bool:
    """Whether the dates have one UTC offset, or two that follow some place's summer time."""
    offsets = set()
    for text in filter(_ZONE.search, filter(looks_like_date, texts)):
        with suppress(ValueError):  # reported once its cell is read
            date = parse_date(text, day_first)
            if date.zone is not None and MINYEAR < date.moment.year < MAXYEAR:
                offsets.add((date.moment, date.zone))
    if len({offset for _, offset in offsets}) < 2:
        return True
    from dateutil.tz import tzstr

    winter, hours = min(offset for _, offset in offsets), timedelta(hours=3)
    return any(  # places differ in the hour at which they change
        all(
            offset - winter in (rule.dst(at - hours), rule.dst(at + hours))
            for at, offset in offsets
        )
        for rule in map(tzstr, _SUMMER_TIMES)
    )


def is_midnight(text: str, day_first: bool | None) -> bool:
    """Whether a date has no time of day, or that with which its day begins."""
    date = parse_date(text, day_first)
    return date.moment.time() == time() and not (date.part_of_second or _END_OF_DAY.search(text))


def parse_date(text: str, day_first: bool | None) -> Date:
    """Read a date with or without a time of day, or raise an `InputError`."""
    if day_first is None and is_ambiguous(text):
        cause = f"{text} may have the day or the month first; set instance.day_first=true or false"
        raise ask_for_key(cause, day_first=True)
    numbers = _day_and_month(text)
    if numbers and day_first is not None and numbers[day_first] > 12:
        order = "day" if day_first else "month"
        raise InputError(f"{text} is no date with the {order} first (instance.day_first)")
    decimals = _SECOND_DECIMALS.search(text)
    whole, midnights = _END_OF_DAY.subn("00:00", _SECOND_DECIMALS.sub("", text))
    try:
        moment, has_time = _parse(whole, day_first=bool(numbers and day_first))
        return Date(
            moment.replace(tzinfo=None, microsecond=0) + timedelta(days=midnights),
            Fraction(f"0.{decimals[1]}" if decimals else 0),
            has_time,
            moment.utcoffset(),
        )
    except (ValueError, ArithmeticError, KeyError):
        raise InputError(f"{text!r} is not a full date such as 2027-01-31 14:30") from None


def _day_and_month(text: str) -> tuple[int, int] | None:
    """Return the two numbers before the year, in a date that is written that way."""
    match = None if _YEAR_FIRST.search(text) else _YEAR_LAST.search(text)
    return (int(match[1]), int(match[3])) if match else None


def _parse(text: str, day_first: bool) -> tuple[datetime, bool]:
    if _ISO.fullmatch(text):
        return datetime.fromisoformat(text), ":" in text
    from dateutil import parser

    # The parser fills gaps from a default, so two defaults show what the text left out.
    text = _CHINESE.sub(r"\1-\2-\3 ", _BEFORE_OFFSET.sub("", text))
    one, other = (
        parser.parse(text, default=default, dayfirst=day_first, tzinfos=_offset_seconds)
        for default in (datetime(2000, 1, 1, 0), datetime(2004, 3, 2, 1))
    )
    if one.date() != other.date():
        raise ValueError(text)
    return one, one.hour == other.hour


def _offset_seconds(name: str | None, offset: int | None) -> int | None:
    """Return a zone's offset. Left to itself, dateutil would ask the computer's own zone."""
    return _ZONE_HOURS[name] * 3600 if name and offset is None else offset
