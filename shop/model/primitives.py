"""The primitives that every rule lowers itself to. Solvers and bounds see only these.

*Arcs* order events, *time bounds* limit operations, and options have *holds* on *resources*, which
keep a calendar and change over. What a schedule costs is in `shop.objectives.costs`.
"""

import math
from dataclasses import dataclass, field, fields
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from shopgap.shop.model.arrays import Bools, Ints

#: A tick that is later than any schedule ends.
NEVER = 2**61
#: In place of an index.
NONE = -1


@dataclass(frozen=True, eq=False)
class Columns:
    """Fields of one length. Indexing picks rows, and ``+`` appends them."""

    def __len__(self) -> int:
        return len(self._columns()[0])

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self._columns()))

    def __add__(self, other: Self) -> Self:
        pairs = zip(self._columns(), other._columns(), strict=True)
        return type(self)(*(a + b if isinstance(a, Columns) else np.append(a, b) for a, b in pairs))

    def _columns(self) -> list[Any]:
        return [getattr(self, column.name) for column in fields(self)]


@dataclass(frozen=True, eq=False)
class Events(Columns):
    """Moments of operations, each as an exact share of its work: 0 is its start, and 1 its end."""

    operation: Ints
    numerator: Ints
    denominator: Ints

    @classmethod
    def starts(cls, operations: Ints) -> Self:
        return cls(operations, np.zeros_like(operations), np.ones_like(operations))

    @classmethod
    def ends(cls, operations: Ints) -> Self:
        return cls(operations, np.ones_like(operations), np.ones_like(operations))

    @property
    def is_start(self) -> Bools:
        return self.numerator == 0

    @property
    def is_end(self) -> Bools:
        return self.numerator == self.denominator

    def shares(self) -> list[Fraction | int]:
        pairs = zip(self.numerator.tolist(), self.denominator.tolist(), strict=True)
        return [
            Fraction(part, whole) if 0 < part < whole else part // whole for part, whole in pairs
        ]


class Arc(NamedTuple):
    """One row of `Arcs`, with the two shares."""

    before: int
    source: Fraction | int
    after: int
    target: Fraction | int
    lag: int

    def work_before_source(self, work: int) -> int:
        return math.ceil(self.source * work)

    def work_before_target(self, work: int) -> int:
        return math.floor(self.target * work)


@dataclass(frozen=True, eq=False)
class Arcs(Columns):
    """Time lags: each `target` comes at least `lag` and at most `max_lag` ticks after its `source`.

    A source is the first moment at which its share of the work is done, rounded up to a tick. A
    target is the moment at which the rest begins, after any pause, and the rest is rounded up. No
    operation is stretched to meet an arc: its start is put off.

    Arcs come in no order and form no cycle of operations. A fixed operation obeys none, and is a
    source only by its start or its end.
    """

    source: Events
    target: Events
    lag: Ints
    max_lag: Ints

    @classmethod
    def between(cls, source: Events, target: Events, lag: ArrayLike = 0) -> Self:
        """Return arcs without a greatest time."""
        count = len(source)
        return cls(source, target, np.full(count, lag, np.int64), np.full(count, NEVER))

    @classmethod
    def end_to_start(cls, before: Ints, after: Ints, lag: ArrayLike = 0) -> Self:
        return cls.between(Events.ends(before), Events.starts(after), lag)

    def rows(self) -> list[Arc]:
        before, after = self.before.tolist(), self.after.tolist()
        source, target = self.source.shares(), self.target.shares()
        return list(map(Arc, before, source, after, target, self.lag.tolist()))

    @property
    def before(self) -> Ints:
        return self.source.operation

    @property
    def after(self) -> Ints:
        return self.target.operation

    @property
    def is_end_to_start(self) -> Bools:
        return self.source.is_end & self.target.is_start

    @property
    def orders_starts(self) -> Bools:
        """Whether `after` starts later than `before`, unless that takes no time."""
        return ~self.source.is_start & self.target.is_start


@dataclass(frozen=True, eq=False)
class TimeBounds:
    """When each operation may run.

    Attributes
    ----------
    earliest_start, latest_start, latest_end
        ``[operation]``, or `NEVER` where there is no limit. Limits may leave no schedule at all.
    fixed
        The operations that lie exactly on both bounds, whatever the other primitives say. Each has
        one option, and they lead their jobs and resources in the order listed.
    """

    earliest_start: Ints
    latest_start: Ints
    latest_end: Ints
    fixed: Ints


@dataclass(frozen=True, eq=False)
class Holds(Columns):
    """What options take of resources. A hold begins with its option, and lasts through pauses.

    Each option has one hold of one unit of its *machine*, until its end. Its other holds are its
    *needs*, which it lets go together.

    Attributes
    ----------
    until
        The work after which the hold ends, above 0; `NEVER` for the machine's. For a fixed
        operation it is the time that passes.
    """

    option: Ints
    resource: Ints
    units: Ints
    until: Ints

    @property
    def is_need(self) -> Bools:
        return self.until < NEVER

    @cached_property
    def machine(self) -> Ints:
        """``[option]``."""
        own = self[~self.is_need]
        return own.resource[np.argsort(own.option, kind="stable")]

    @cached_property
    def attended(self) -> Ints:
        """``[option]``: the work for which it holds its needs; 0 exactly if it has none."""
        attended = np.zeros_like(self.machine)
        attended[self.option[self.is_need]] = self.until[self.is_need]
        return attended

    @cached_property
    def needs(self) -> Ints:
        """``[option, slot]``: a resource for each unit of its needs, and then `NONE`."""
        rows = np.repeat(np.arange(len(self)), self.units * self.is_need)
        units = self[rows[np.argsort(self.option[rows], kind="stable")]]
        slot = np.arange(len(units)) - np.searchsorted(units.option, units.option)
        needs = np.full((len(self.machine), slot.max(initial=-1) + 1), NONE)
        needs[units.option, slot] = units.resource
        return needs


class ResourceKind(IntEnum):
    #: Takes all that hold it in turn, even for no time, with changeovers between neighbours.
    SINGLE = 0
    #: Only limits the units in use at once.
    POOL = 1


@dataclass(frozen=True, eq=False)
class Resources(Columns):
    """The machines, and then the people and tools. Resource k keeps row k of the `Calendar`.

    Attributes
    ----------
    changeover_table
        Its table in `ChangeoverTimes`, or `NONE`.
    """

    kind: Ints
    capacity: Ints
    changeover_table: Ints

    @classmethod
    def of(cls, capacity: Ints, num_machines: int) -> Self:
        """Return resources without changeovers. The machines of capacity 1 are single."""
        is_single = (capacity == 1) & (np.arange(len(capacity)) < num_machines)
        kind = np.where(is_single, ResourceKind.SINGLE, ResourceKind.POOL)
        return cls(kind, capacity, np.full(len(capacity), NONE))

    @property
    def is_single(self) -> Bools:
        return self.kind == ResourceKind.SINGLE


@dataclass(frozen=True, eq=False)
class Calendar:
    """Windows ``[start, end)`` without work: per row in order, neither touching nor empty.

    The first rows are those of the resources. Options may follow further ones.

    An operation starts at a working moment. It stops and resumes over a window with `pause`, and
    may not span any other. An operation of no length may lie on either edge of a window.

    Attributes
    ----------
    first_window
        ``[row + 1]``: row k has windows ``first_window[k]:first_window[k + 1]``.
    known_until
        If set, no operation may end after this tick. A schedule with earliest starts passes it
        only through an option that the regular week has no room for.
    """

    first_window: Ints
    start: Ints
    end: Ints
    pause: Bools
    known_until: int | None = None

    @property
    def num_rows(self) -> int:
        return len(self.first_window) - 1

    def row(self, number: int) -> "Calendar":
        """Return one row as a calendar of its own."""
        span = slice(self.first_window[number], self.first_window[number + 1])
        windows = self.start[span], self.end[span], self.pause[span]
        return Calendar(np.array([0, len(windows[0])]), *windows, self.known_until)

    def of(self, resource: int) -> list[tuple[int, int, bool]]:
        """Return the resource's windows as ``(start, end, pause)``."""
        span = slice(self.first_window[resource], self.first_window[resource + 1])
        columns = self.start[span].tolist(), self.end[span].tolist(), self.pause[span].tolist()
        return list(zip(*columns, strict=True))


@dataclass(frozen=True, eq=False)
class ChangeoverTimes:
    """Working time that a machine needs between two operations.

    It runs from when the earlier one lets the machine go, and pauses over the machine's windows.

    Attributes
    ----------
    family
        ``[operation]``.
    times
        ``[table, family before, family after]``, in ticks.
    """

    family: Ints
    times: Ints


@dataclass(frozen=True, eq=False)
class EarlierPlan:
    """Where operations were planned before, for criteria that count changes.

    Attributes
    ----------
    counts, start
        ``[operation]``: whether a change to it counts, and when it was to start.
    stays
        ``[option]``: whether it leaves its operation where it was. An operation has moved unless
        it runs as one of these and at that start. They all have the same machine.
    """

    counts: Bools
    stays: Bools
    start: Ints


@dataclass(frozen=True, eq=False)
class Primitives:
    """All that constrains a schedule, beside the options and their times.

    Attributes
    ----------
    job_of, release
        Those of the instance.
    completion_lag
        ``[operation]``: the arc from its end to its job's completion, which the criteria measure.
    allowed
        ``[option]``: whether it may be chosen.
    option_calendar
        See `calendar_rows`; None if every option follows its machine's row.
    leading
        Operations that go first, in the order listed. All that one of them waits for is fixed, or
        listed before it.
    led
        For each of them, the resources on which it does; all its allowed options hold these. What
        is not fixed follows it on a single machine, and starts no earlier on any other resource.
    """

    job_of: Ints
    release: Ints
    arcs: Arcs
    completion_lag: Ints
    time_bounds: TimeBounds
    allowed: Bools
    holds: Holds
    resources: Resources
    calendar: Calendar | None = None
    option_calendar: Ints | None = None
    changeovers: ChangeoverTimes | None = None
    earlier_plan: EarlierPlan | None = None
    leading: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    led: tuple[frozenset[int], ...] = ()

    @classmethod
    def plain(cls, job_of: Ints, release: Ints, option_machine: Ints, num_machines: int) -> Self:
        """Return the primitives of a shop without rules."""
        before, never = np.flatnonzero(np.diff(job_of) == 0), np.full(len(job_of), NEVER)
        ones = np.ones(len(option_machine), dtype=np.int64)
        return cls(
            job_of,
            release,
            Arcs.end_to_start(before, before + 1),
            np.zeros_like(never),
            TimeBounds(release[job_of], never, never, fixed=before[:0]),
            ones.astype(bool),
            Holds(np.arange(len(ones)), option_machine, ones, NEVER * ones),
            Resources.of(np.ones(num_machines, dtype=np.int64), num_machines),
        )

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of each `Feature` that a solver must cover, beyond routes and releases."""
        arcs, bounds, free, holds = self.arcs, self.time_bounds, self.is_free, self.holds
        is_limited = free & (np.minimum(bounds.latest_start, bounds.latest_end) < NEVER)
        is_held_back = (bounds.earliest_start != self.release[self.job_of]) & ~is_limited
        is_held_back[self.leading] = False
        # Calendars of options and an earlier plan rule out options too.
        is_tied = self.option_calendar is None and not len(self.leading) and not self.allowed.all()
        present = {
            "LAGS": self.completion_lag.any() or arcs.lag[self.leads_to_next].any(),
            "PRECEDENCES": not self.leads_to_next.all(),
            "OVERLAPS": not arcs.is_end_to_start.all(),
            "OPEN_ROUTES": not self.keeps_order,
            "MAX_LAGS": (arcs.max_lag < NEVER).any(),
            "TIME_BOUNDS": is_limited.any() or is_tied,
            "FROZEN": not free.all() or is_held_back.any(),
            "RESOURCES": holds.is_need.any() or not self.resources.is_single.all(),
            "CHANGEOVERS": self.changeovers is not None,
            "DOWNTIME": self.calendar is not None,
            "UNINTERRUPTIBLE": (self.calendar_rows[1] != holds.machine).any(),
            "COMMITMENTS": self.earlier_plan is not None,
        }
        return frozenset(name for name in present if present[name])

    @property
    def is_plain(self) -> bool:
        """Whether there are only routes without lags, releases, and one machine per operation."""
        return not self.features

    @cached_property
    def keeps_order(self) -> bool:
        """Whether each job's steps start and end in turn, and no arc leads to an earlier start.

        Only then does every schedule, listed by its starts, follow the arcs.
        """
        arcs, count = self.arcs, len(self.job_of)
        pair, steps = arcs.before * count + arcs.after, count - len(self.release)
        ending = np.bincount(arcs.before[self.leads_to_next & arcs.source.is_end])
        starting = arcs.orders_starts
        return np.count_nonzero(ending) == steps and bool(
            np.isin(pair[~starting], pair[starting]).all()
        )

    @cached_property
    def leads_to_next(self) -> Bools:
        """``[arc]``: whether it leads from an operation to the next of its job, by any events."""
        before, after = self.arcs.before, self.arcs.after
        return (after == before + 1) & (self.job_of[before] == self.job_of[after])

    @cached_property
    def routes(self) -> Arcs:
        """The common case: the arcs from an operation's end to the start of the next of its job.

        They come in the order of the operations, at most one out of each, without a greatest time.
        """
        routes = self.arcs[self._is_route]
        routes = routes[np.lexsort((-routes.lag, routes.before))]
        return routes[np.diff(routes.before, prepend=NONE) > 0]

    @property
    def has_routes(self) -> bool:
        """Whether each step ends before the next of its job starts."""
        return len(self.routes) == len(self.job_of) - len(self.release)

    @cached_property
    def links(self) -> Arcs:
        """The arcs beside the `routes`."""
        return self.arcs[~self._is_route]

    @cached_property
    def order(self) -> Ints:
        """All operations, each after those that it waits for."""
        arcs = self.arcs
        if (arcs.before < arcs.after).all():
            return np.arange(len(self.job_of))
        waits_for: dict[int, list[int]] = {operation: [] for operation in range(len(self.job_of))}
        for before, after in zip(arcs.before.tolist(), arcs.after.tolist(), strict=True):
            waits_for[after].append(before)
        return np.array(list(TopologicalSorter(waits_for).static_order()))

    @cached_property
    def is_free(self) -> Bools:
        """``[operation]``: whether it is not fixed."""
        return ~np.isin(np.arange(len(self.job_of)), self.time_bounds.fixed)

    @cached_property
    def final(self) -> Ints:
        """The operations that can decide their jobs' completions: along routes, the last ones."""
        arcs, lag, end = self.arcs, self.completion_lag, self.time_bounds.latest_end
        before, after = arcs.before, arcs.after
        later_by = np.where(self.is_free[after], arcs.lag, end[after] - end[before])
        outlasts = arcs.source.is_end & (later_by + lag[after] >= lag[before])
        outlasts &= self.job_of[before] == self.job_of[after]
        return np.setdiff1d(np.arange(len(lag)), before[outlasts], assume_unique=True)

    @property
    def calendar_rows(self) -> Ints:
        """``[2, option]``: the calendar's row while the option is attended, and for the rest.

        The first has all the windows of the second. An option that is never attended has the
        same row twice.
        """
        if self.option_calendar is None:
            return np.stack([self.holds.machine] * 2)
        return self.option_calendar

    def changeover_times(self, resource: int | np.integer) -> Ints:
        """Return ``[family before, family after]``, for a machine of a shop with changeovers."""
        assert self.changeovers is not None
        return self.changeovers.times[self.resources.changeover_table[resource]]

    def completions(self, end: Ints) -> Ints:
        """Return ``[..., job]``: when each is complete, given ``end[..., operation]``."""
        first = np.flatnonzero(np.diff(self.job_of[self.final], prepend=NONE))
        return np.maximum.reduceat((end + self.completion_lag)[..., self.final], first, axis=-1)

    def horizon(self, work: int) -> int:
        """Return a tick that no schedule with earliest starts passes, given all the work."""
        bounds = self.time_bounds
        obstacles = [bounds.earliest_start.max(), bounds.latest_end[bounds.fixed].max(initial=0)]
        if self.calendar is not None:
            obstacles.append(self.calendar.end.max(initial=0))
        if self.earlier_plan is not None:  # an operation may wait for its planned start
            obstacles.append(self.earlier_plan.start[self.earlier_plan.counts].max(initial=0))
        if self.changeovers is not None:
            work += (len(bounds.earliest_start) - 1) * int(self.changeovers.times.max())
        lags = self.arcs.lag[self.arcs.lag > 0]
        return int(max(obstacles)) + work + sum(lags.tolist()) + int(self.completion_lag.max())

    @property
    def _is_route(self) -> Bools:
        return self.leads_to_next & self.arcs.is_end_to_start & (self.arcs.max_lag == NEVER)
