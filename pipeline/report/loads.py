"""How busy each machine, person and tool is, day by day, and which of them is the bottleneck."""

import math
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from itertools import dropwhile, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.console.text import percent
from shopgap.pipeline.report.terms import machine_name
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.clock import Clock
from shopgap.shop.objectives.measures import workloads

#: A day or a week is full from this load on.
FULL = Fraction(9, 10)

_LEAST_SINGLE_DAYS = 14
_MOST_LONGER_PERIODS = 8
_DAY = timedelta(days=1)


class Period(NamedTuple):
    """Some days of the calendar, both ends included."""

    first: date
    last: date


class Utilisation(NamedTuple):
    """How the units of a resource together spend their time, in the user's units.

    `critical` is how many operations of the critical path hold it. `by_period` has the busy and
    the working ticks of each period in which any resource works.
    """

    name: str
    capacity: int
    critical: int
    work: Fraction
    changeover: Fraction
    down: Fraction
    available: Fraction
    by_period: dict[Period, tuple[int, int]]

    @property
    def utilisation(self) -> Fraction:
        """The share of its working hours that goes to work and changeovers."""
        return _share(self.work + self.changeover, self.available)

    def during(self, period: Period) -> Fraction | None:
        """Return its utilisation in a period, or None if it does not work then."""
        busy, available = self.by_period[period]
        return _share(busy, available) if available else None

    @property
    def strain(self) -> Fraction:
        """The mean square of its utilisation, in which a few full days outweigh many slack ones."""
        if not (hours := sum(available for _, available in self.by_period.values())):
            return self.utilisation**2
        return sum((_share(*t) ** 2 * t[1] for t in self.by_period.values()), Fraction(0)) / hours

    @property
    def summary(self) -> str:
        """Say when it is first full, or else how busy it gets."""
        shares = {when: _share(*ticks) for when, ticks in self.by_period.items() if ticks[1]}
        if not shares:
            return f"busy {percent(self.utilisation, 0)} of its time"
        if not (full := [when for when, share in shares.items() if share >= FULL]):
            peak = max(shares, key=shares.__getitem__)
            return f"busy up to {int(100 * shares[peak])}%, {_days(*peak)}"
        stretch = list(takewhile(full.__contains__, dropwhile(full[0].__ne__, shares)))
        again = ", and again later" * (len(full) > len(stretch))
        return f"full {_days(stretch[0].first, stretch[-1].last)}{again}"


def loads(timeline: Timeline) -> list[Utilisation]:
    """Return each resource's load from time 0, or from now in a replan, to the last end."""
    instance, holds, now = timeline.instance, timeline.holds, timeline.now
    last = max(timeline.span[1], now)
    periods, edges = _periods(timeline, last)
    work = _work(timeline, edges)
    changed = np.flatnonzero(timeline.changeover)
    spans = holds.resource[changed], timeline.vacated[changed], timeline.ready[changed]
    changeover = _by_resource(timeline, changed, _open_ticks(timeline, *spans, edges))
    resources = np.arange(len(timeline.capacity))
    calendar = instance.primitives.calendar
    known_until = max(last, (calendar and calendar.known_until) or edges[-1])
    hours, until_last = (
        _open_ticks(timeline, resources, np.full_like(resources, now), ends, edges)
        for ends in (np.full_like(resources, known_until), np.full_like(resources, last))
    )
    shown = {period: column for column, period in enumerate(periods) if hours[:, column].any()}
    is_critical = np.isin(holds.operation, timeline.critical_path)
    found = []
    for resource, queue in enumerate(timeline.queues):
        capacity, is_open = int(timeline.capacity[resource]), int(until_last[resource].sum())
        busy, available = (work[resource] + changeover[resource]).tolist(), hours[resource].tolist()
        found.append(
            Utilisation(
                machine_name(instance.resource_names[resource]),
                capacity,
                int(is_critical[queue].sum()),
                instance.in_units(work[resource].sum()),
                instance.in_units(changeover[resource].sum()),
                capacity * instance.in_units(last - now - is_open),
                capacity * instance.in_units(is_open),
                {period: (busy[k], capacity * available[k]) for period, k in shown.items()},
            )
        )
    if not instance.is_fuzzy:
        return found
    expected = workloads(instance, timeline.schedule.option)
    return [
        load._replace(work=work, available=timeline.schedule.criteria["makespan"])
        for load, work in zip(found, expected, strict=True)
    ]


def bottleneck(candidates: Sequence[Utilisation]) -> Utilisation:
    """Return the resource under most strain; of equals, the one with more of the critical path."""
    return max(candidates, key=lambda load: (load.strain, load.critical))


def _periods(timeline: Timeline, last: int) -> tuple[list[Period], Ints]:
    """Return single days for the first weeks and then whole weeks, and the ticks between them.

    There are none in a plan without dates or within one day, and then the ticks are its two ends.
    """
    instance, now = timeline.instance, timeline.now
    nothing: tuple[list[Period], Ints] = [], np.array([now, last])
    if (clock := instance.clock) is None or instance.is_fuzzy:
        return nothing
    tick = Fraction(clock.unit_seconds, instance.scale)
    if tick > _DAY.total_seconds() or last * tick > _seconds(clock, date(date.max.year // 2, 1, 1)):
        return nothing
    today, final = (
        (clock.start + timedelta(seconds=int(t * tick))).date() for t in (now, last - 1)
    )
    if final <= today:
        return nothing
    days = (final - today).days + 1
    single = min(days, _LEAST_SINGLE_DAYS + -today.weekday() % 7)
    step = 7 * max(1, math.ceil((days - single) / 7 / _MOST_LONGER_PERIODS))
    starts = [today + k * _DAY for k in (*range(single), *range(single, days + step, step))]
    edges = np.array([max(now, math.ceil(_seconds(clock, day) / tick)) for day in starts])
    return [Period(a, b - _DAY) for a, b in pairwise(starts)], edges


def _seconds(clock: Clock, day: date) -> int:
    """Return how long after time 0 a day begins."""
    return int((datetime.combine(day, time(), clock.start.tzinfo) - clock.start).total_seconds())


def _work(timeline: Timeline, edges: Ints) -> Ints:
    """Return ``[resource, period]``. An operation keeps its needs' hours only while attended."""
    holds, schedule = timeline.holds, timeline.schedule
    attended, rest = timeline.instance.primitives.calendar_rows[:, schedule.option[holds.operation]]
    freed = holds.end
    if schedule.freed is not None:
        freed = schedule.freed[holds.operation].clip(holds.start, holds.end)
    ticks = _open_ticks(timeline, attended, holds.start, freed, edges)
    ticks += _open_ticks(timeline, rest, freed, holds.end, edges)
    return _by_resource(timeline, np.arange(len(ticks)), ticks)


def _open_ticks(timeline: Timeline, rows: Ints, start: Ints, end: Ints, edges: Ints) -> Ints:
    """Return ``[span, period]``: the working ticks of each span, on its row of the calendar."""
    ticks = np.clip(edges, start[:, np.newaxis], end[:, np.newaxis])
    if timeline.instance.primitives.calendar is not None:
        clocks = heads_and_tails(timeline.instance).clocks
        for row in np.unique(rows).tolist():
            ticks[rows == row] = clocks[row].worked(ticks[rows == row])
    return np.diff(ticks)


def _by_resource(timeline: Timeline, holds: Ints, ticks: Ints) -> Ints:
    total = np.zeros((len(timeline.capacity), ticks.shape[1]), dtype=np.int64)
    np.add.at(total, timeline.holds.resource[holds], ticks)
    return total


def _share(busy: Fraction | int, available: Fraction | int) -> Fraction:
    return Fraction(busy) / max(available, busy) if busy else Fraction(0)


def _days(first: date, last: date) -> str:
    return f"on {_day(first)}" if first == last else f"from {_day(first)} to {_day(last)}"


def _day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}".replace(" ", "\N{NO-BREAK SPACE}")
