"""The time outside weekly shifts, and how many such weeks a shop's work can take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from shopgap.shop.model.clock import Clock
from shopgap.shop.model.instance import Instance
from shopgap.shop.rules.calendars import resource_sets
from shopgap.shop.rules.uninterruptible import Uninterruptible
from shopgap.shop.tables.cells.week import DAY, WEEK, second_of_day, weekdays

#: What holds for longer than this holds for ever, as with the year 9999 in ERP systems.
FOR_EVER = timedelta(days=20 * 365)

#: Disjoint stretches ``[start, end)`` from the plan start, in order.
Stretches = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Shift:
    """Weekly working hours, such as ``Shift("Saw", "Mon-Fri", "22:00", "06:00")``.

    `days` are those on which the shift begins, from `valid_from` to `valid_until`, both included.
    An `end` that is not after `start` lies on the next day. A machine works in all its own shifts
    and in those of the machine ``*``. `machine` may also name a person, a tool or a group.
    A row that `is_break` takes its hours away.
    """

    machine: str
    days: str
    start: str
    end: str
    valid_from: date | None = None
    valid_until: date | None = None
    is_break: bool = False


def time_off(shifts: Sequence[Shift], clock: Clock, weeks: int) -> Stretches:
    """Return the seconds without a shift in the first weeks. Without any shifts, there are none."""
    working = _hours([shift for shift in shifts if not shift.is_break], clock, weeks)
    off = _outside(working, weeks * WEEK) if has_hours(shifts) else ()
    breaks = _hours([shift for shift in shifts if shift.is_break], clock, weeks)
    return _outside(_outside([*off, *breaks], weeks * WEEK), weeks * WEEK)


def has_hours(shifts: Sequence[Shift]) -> bool:
    return not all(shift.is_break for shift in shifts)


def _hours(shifts: Sequence[Shift], clock: Clock, weeks: int) -> list[tuple[int, int]]:
    start, hours = clock.start, []
    since_midnight = (start.hour * 60 + start.minute) * 60 + start.second
    for shift in shifts:
        begin, end = second_of_day(shift.start), second_of_day(shift.end)
        first = -1 if shift.valid_from is None else (shift.valid_from - start.date()).days
        last = 7 * weeks if shift.valid_until is None else (shift.valid_until - start.date()).days
        days = weekdays(shift.days)
        for day in range(first, min(last, 7 * weeks) + 1):
            if (start.weekday() + day) % 7 in days:
                at = day * DAY + begin - since_midnight
                hours.append((at, at + ((end - begin) % DAY or DAY)))
    return hours


def weekly_time_off(shifts: Sequence[Shift], clock: Clock) -> Stretches:
    """Return the seconds without a shift in the week that repeats once all dates have passed."""
    lasting = [replace(shift, valid_from=None) for shift in shifts if shift.valid_until is None]
    return time_off(lasting, clock, 1) if has_hours(lasting) == has_hours(shifts) else ((0, WEEK),)


def dated_weeks(shifts: Iterable[Shift], clock: Clock) -> int:
    """Return the weeks until all dates have passed; 0 without dates."""
    dates = [day for shift in shifts for day in (shift.valid_from, shift.valid_until) if day]
    return max((max(dates) - clock.start.date()).days + 2, 0) // 7 + 1 if dates else 0


def weeks_of_work(instance: Instance, off: Sequence[Stretches], week: int) -> int:
    """Return weeks in which any earliest-start schedule ends, once nothing else holds it up.

    Its last operation ends a chain that at every moment works, changes over, sits out a lag or
    waits for a shift. Pick a length. All breaks that are longer take a fixed part of each week. In
    the rest the chain goes on or sits out a shorter break, and work of w meets at most
    ceil(w / shortest shift) of those. Each length gives a valid count, and the least is returned.

    An operation that may not pause wastes less than its own time before the next shift begins,
    or at most a week if some shift is too short for it.
    """
    primitives, row = instance.primitives, instance.option_machine
    if primitives.holds.is_need.any():
        sets, row = resource_sets(row, primitives.holds.needs)
        held = ([stretch for resource in one for stretch in off[resource]] for one in sets)
        off = [_outside(_outside(stretches, week), week) for stretches in held]
    off = [() if own == ((0, week),) else own for own in off]  # no chain goes on there
    shortest = np.array([min(b - a for a, b in _cyclic(_outside(o, week), week)) for o in off])[row]
    has_breaks = np.array(list(map(bool, off)))[row]
    work, waits_a_week = instance.option_time[-1], np.zeros(len(row), dtype=bool)
    if rule := instance.rule(Uninterruptible):
        unbroken = np.isin(instance.operation_of, rule.operations) & has_breaks
        work, waits_a_week = work * (1 + unbroken), unbroken & (work > shortest)
    if primitives.changeovers is not None:
        work = work + primitives.changeovers.times.max()
    met = np.maximum(-(-work // shortest), 1) * has_breaks
    total_work, total_met, whole_weeks = (
        sum(np.maximum.reduceat(amount, instance.first_option[:-1]).tolist())
        for amount in (work, met, waits_a_week)
    )
    lags = primitives.arcs.lag[primitives.arcs.lag > 0].tolist()
    total_work += sum(lags) + int(primitives.completion_lag.max())
    total_met += len(lags)
    breaks = {stretch for own in set(off) for stretch in _cyclic(own, week)}
    counts = []
    for length in {0, *(end - start for start, end in breaks)}:
        long = [(a + shift, b + shift) for a, b in breaks if b - a > length for shift in (-week, 0)]
        if free := sum(end - start for start, end in _outside(long, week)):
            counts.append((total_work + total_met * length) // free + 1)
    return min(counts) + whole_weeks


def _outside(stretches: Iterable[tuple[int, int]], length: int) -> Stretches:
    """Return what the stretches, which may overlap, leave of the time up to `length`."""
    rest, reached = [], 0
    for start, end in [*sorted(stretches), (length, length)]:
        if reached < min(start, length):
            rest.append((reached, min(start, length)))
        reached = max(reached, end)
    return tuple(rest)


def _cyclic(stretches: Stretches, week: int) -> Stretches:
    """Join the last stretch of a week to the first of the next where they touch."""
    if len(stretches) > 1 and stretches[0][0] == 0 and stretches[-1][1] == week:
        return (*stretches[1:-1], (stretches[-1][0], week + stretches[0][1]))
    return stretches
