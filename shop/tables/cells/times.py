"""Times as people read them: in their own decimals, or as dates where a shop has a clock."""

import re
from datetime import date, datetime, timedelta
from fractions import Fraction

import numpy as np

from shopgap.shop.errors import InputError
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.numbers import decimal_text

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}

#: Every spelling of a unit, with its seconds.
UNIT_WORDS = {
    word: seconds for name, seconds in UNIT_SECONDS.items() for word in (name, name[:-1], name[0])
} | {"sec": 1, "secs": 1, "min": 60, "mins": 60, "hr": 3600, "hrs": 3600}


def time_text(instance: Instance, ticks: int | np.integer) -> str:
    """Write a moment: ``12.5``, or ``2027-01-04 18:30`` in a shop with a clock."""
    time = instance.in_units(ticks)
    return decimal_text(time) if instance.clock is None else date_text(instance.clock, time)


def due_day(instance: Instance, ticks: int | np.integer) -> date | None:
    """Return the day that ends at a due date, if that is at midnight."""
    if instance.clock is None or ticks == NO_DUE:
        return None
    seconds, rest = divmod(int(ticks) * instance.clock.unit_seconds, instance.scale)
    day_before = date_after(instance.clock, seconds - UNIT_SECONDS["days"])
    return day_before.date() if not rest and day_before.time() == datetime.min.time() else None


def due_text(instance: Instance, ticks: int | np.integer) -> str:
    """Write a due date as it is typed: the end of a day is that day."""
    return str(due_day(instance, ticks) or time_text(instance, ticks))


def length_text(instance: Instance, ticks: int | np.integer) -> str:
    """Write a length of time, with its unit if the shop has one."""
    length, clock = decimal_text(instance.in_units(ticks)), instance.clock
    if clock is None:
        return length
    unit = unit_text(clock.unit_seconds)
    return f"{length} x {unit}" if " " in unit else f"{length} {unit}"


def date_text(clock: Clock, time: Exact) -> str:
    """Write the date of a time, with seconds and their decimals only where it has some."""
    seconds, rest = divmod(round(Fraction(time * clock.unit_seconds), 12), 1)
    date = date_after(clock, seconds)
    text = date.isoformat(" ", "seconds" if date.second or rest else "minutes")
    return text + decimal_text(rest).removeprefix("0")


def date_after(clock: Clock, seconds: int) -> datetime:
    try:
        return clock.start + timedelta(seconds=seconds)
    except OverflowError:
        raise InputError("a time lies outside the years 1 to 9999: check the time unit") from None


def unit_seconds(unit: str) -> int:
    """Return the seconds of a unit such as ``hours``, ``min`` or ``15 minutes``."""
    match = re.fullmatch(r"([1-9][0-9]{0,6})?\s*([a-z]+)", unit.strip().lower())
    if not match or match[2] not in UNIT_WORDS:
        raise InputError(f"unknown time unit {unit!r}: choose one of {', '.join(UNIT_SECONDS)}")
    return int(match[1] or 1) * UNIT_WORDS[match[2]]


def unit_text(seconds: int) -> str:
    """Name a unit so that `unit_seconds` reads it back."""
    name, size = next(unit for unit in reversed(UNIT_SECONDS.items()) if seconds % unit[1] == 0)
    return name if seconds == size else f"{seconds // size} {name}"
