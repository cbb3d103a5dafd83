"""Weekly shifts, expanded to pausing downtime as far as any schedule can reach."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError, RowError
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.rule import Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import on_grid
from shopgap.shop.rules.downtime import Downtime
from shopgap.shop.rules.shift_rows import BREAKS, SHIFTS, read_shifts
from shopgap.shop.rules.working_week import (
    FOR_EVER,
    Stretches,
    dated_weeks,
    time_off,
    weekly_time_off,
    weeks_of_work,
)
from shopgap.shop.rules.working_week import Shift as Shift
from shopgap.shop.tables.cells.shop_tables import ShopTables, by_machine
from shopgap.shop.tables.cells.week import WEEK


class Shifts(Rule):
    """Working hours. They are stored, checked and lowered as the `Downtime` between them."""

    name = "shifts"
    row_type = Shift
    tables = (BREAKS, SHIFTS)
    needs_rows = False

    @classmethod
    def read(cls, tables: ShopTables) -> list[Shift]:
        return read_shifts(tables)

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Shift], shop: Statement) -> Instance:
        if not rows and not _lasting_stops(instance).any():
            return instance
        return with_shifts(instance, by_machine(instance, rows, cls.name, shop))


def with_shifts(instance: Instance, shifts: Mapping[int, Sequence[Shift]]) -> Instance:
    """Add the time outside each resource's shifts to its downtime."""
    if (clock := instance.clock) is None:
        raise InputError("shifts need a clock: a plan start and a time unit")
    resources = range(len(instance.resource_names))
    own = [tuple(_as_of(shift, clock) for shift in shifts.get(r, ())) for r in resources]
    regular = {rows: weekly_time_off(rows, clock) for rows in set(own)}
    dated = {rows: weeks for rows in regular if (weeks := dated_weeks(rows, clock))}
    if not any(regular.values()) and not dated and not _lasting_stops(instance).any():
        return instance
    spelt_out = [
        *regular.values(),
        *(time_off(rows, clock, weeks) for rows, weeks in dated.items()),
    ]
    edges = [edge for off in spelt_out for stretch in off for edge in stretch]
    instance = on_grid(instance, [Fraction(math.gcd(WEEK, *edges), clock.unit_seconds)])

    def in_ticks(off: Stretches) -> Stretches:
        return tuple((_ticks(instance, a), _ticks(instance, b)) for a, b in off)

    week = _ticks(instance, WEEK)
    given = instance.downtime or Downtime.merged([[] for _ in resources])
    lasting = _lasting_stops(instance)
    closed = np.searchsorted(given.first_window, np.flatnonzero(lasting), side="right") - 1
    last_edge = int(np.where(lasting, given.start, given.end).max(initial=0))
    # One week past the last single window or date, the calendar only repeats itself.
    irregular_weeks = max([-(-last_edge // week), *dated.values()]) + 1
    given = replace(given, end=np.minimum(given.end, irregular_weeks * week))
    off = [((0, week),) if r in closed else in_ticks(regular[own[r]]) for r in resources]
    last_release = int(instance.primitives.time_bounds.earliest_start.max())
    weeks = max(irregular_weeks - 1, -(-last_release // week))
    weeks += weeks_of_work(instance, off, week)
    _check_length(weeks, week, sum(len(regular[rows]) for rows in own))
    first = {rows: in_ticks(time_off(rows, clock, irregular_weeks)) for rows in regular}
    windows = [given.of(r) + [(a, b, True) for a, b in first[own[r]]] for r in resources]
    head = instance.with_rule(Downtime.merged(windows, irregular_weeks * week))
    return _with_room_for_all(with_longer_calendar(head, (weeks - irregular_weeks) * week))


def with_longer_calendar(instance: Instance, ticks: int) -> Instance:
    """Repeat the last week of expanded shifts until they reach `ticks` further."""
    downtime = instance.downtime
    if downtime is None or downtime.known_until is None or instance.clock is None or ticks <= 0:
        return instance
    week, until = _ticks(instance, WEEK), downtime.known_until
    weeks = -(-ticks // week)
    _check_length(until // week + weeks, week, int((downtime.end > until - week).sum()))
    parts = [_repeated(downtime, m, until, week, weeks) for m in range(downtime.num_rows)]
    first_window = np.cumsum([0, *(len(part[0]) for part in parts)], dtype=np.int64)
    start, end, pause = (np.concatenate(column) for column in zip(*parts, strict=True))
    longer = Downtime(first_window, start, end, pause.astype(bool), until + weeks * week)
    return instance.with_rule(longer)


def with_calendar_end(instance: Instance, end: Exact) -> Instance:
    """Mark downtime as shifts that were expanded up to `end`, in the user's unit."""
    if instance.downtime is None or instance.clock is None:
        raise InputError("calendar_end needs downtime and a plan start")
    week = Fraction(WEEK, instance.clock.unit_seconds)
    if (
        end < week
        or end > limits.MAX_TICKS
        or end * instance.scale < instance.downtime.end.max(initial=0)
    ):
        raise InputError("calendar_end must be after the first week and all downtime")
    instance = on_grid(instance, [end, week])
    assert instance.downtime is not None
    known = replace(instance.downtime, known_until=int(end * instance.scale))
    return instance.with_rule(known)


def _lasting_stops(instance: Instance) -> Bools:
    """Tell which windows of downtime never end."""
    if (downtime := instance.downtime) is None or (clock := instance.clock) is None:
        return np.zeros(0 if downtime is None else len(downtime.end), dtype=bool)
    longest = FOR_EVER // timedelta(seconds=clock.unit_seconds) * instance.scale
    return downtime.end - np.maximum(downtime.start, 0) > min(longest, limits.MAX_TICKS)


def _as_of(shift: Shift, clock: Clock) -> Shift:
    """Drop the dates of a row that lie before the plan, or beyond any plan."""
    today, first, last = clock.start.date(), shift.valid_from, shift.valid_until
    if first is not None and last is not None and last < first:
        raise RowError(f"a shift of {shift.machine} is valid until {last}, before {first}", shift)
    return replace(
        shift,
        valid_from=None if first is None or first < today else first,
        valid_until=None if last is None or last - today > FOR_EVER else last,
    )


def _with_room_for_all(instance: Instance) -> Instance:
    """Refuse an operation that no working hours have room for."""
    possible = np.logical_or.reduceat(instance.primitives.allowed, instance.first_option[:-1])
    if instance.primitives.option_calendar is not None and not possible.all():
        raise InputError(
            f"shifts: {instance.describe(possible.argmin())} can never run: it may not pause and "
            "is longer than any shift, or its machine and its needs never work at the same time"
        )
    return instance


def _ticks(instance: Instance, seconds: int) -> int:
    assert instance.clock is not None
    return seconds * instance.scale // instance.clock.unit_seconds


def _check_length(weeks: int, week: int, breaks_per_week: int) -> None:
    most = min(
        limits.MAX_CALENDAR_WEEKS,
        limits.MAX_DOWNTIME_WINDOWS // max(breaks_per_week, 1),
        limits.MAX_TICKS // week,
    )
    if weeks > most:
        raise InputError(
            f"shifts: a calendar of {weeks:,} weeks is past the limit of {most:,} for this shop; "
            "check the time unit, and look for dates far in the future"
        )


def _repeated(
    downtime: Downtime, machine: int, until: int, week: int, weeks: int
) -> tuple[Ints, Ints, np.ndarray]:
    own = slice(downtime.first_window[machine], downtime.first_window[machine + 1])
    start, end, pause = downtime.start[own], downtime.end[own], downtime.pause[own]
    if not (last := end > until - week).any():
        return start, end, pause
    later = week * np.arange(1, weeks + 1)[:, np.newaxis]
    start = np.append(start, np.maximum(start[last], until - week) + later)
    end = np.append(end, end[last] + later)
    pause = np.append(pause, np.ones(len(start) - len(pause), dtype=bool))
    apart = start[1:] > end[:-1]
    opens, closes = np.append(True, apart), np.append(apart, True)
    return start[opens], end[closes], pause[opens]
