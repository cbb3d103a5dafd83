"""The five primitives that every rule lowers itself to. Solvers and bounds see only these."""

from dataclasses import dataclass

import numpy as np

from shopgap.shop.model.arrays import Bools, Ints

#: A tick that is later than any schedule ends.
NEVER = 2**61
#: In place of an index.
NONE = -1


@dataclass(frozen=True, eq=False)
class Arcs:
    """Precedences, by arc: operation `after` starts at least `lag` ticks after `before` ends.

    The routes come first, in the order of the operations. No chain of arcs forms a cycle.
    """

    before: Ints
    after: Ints
    lag: Ints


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
    latest_end: Ints
    fixed: Ints
    latest_start: Ints


@dataclass(frozen=True, eq=False)
class FurtherDemands:
    """What each option holds besides its machine, also while it pauses.

    Attributes
    ----------
    resource
        ``[option, slot]``: a resource per unit held, and then `NONE`.
    attended
        ``[option]``: the working time from its start after which it lets them go; 0 exactly if
        it holds none. For a fixed operation it is the time that passes.
    """

    resource: Ints
    attended: Ints


@dataclass(frozen=True, eq=False)
class Demands:
    """What each option holds. The first resources are the machines.

    A machine of capacity 1 takes all that hold it in turn, even for no time, with changeovers
    between neighbours. Any other resource only limits the units in use at once.

    Attributes
    ----------
    capacity
        ``[resource]``: how many units there are.
    machine
        ``[option]``: the machine, of which it holds one unit from its start to its end.
    allowed
        ``[option]``: whether it may be chosen.
    leading
        Operations that go first, in the order listed. All that one of them waits for is fixed, or
        listed before it.
    led
        For each of them, the resources on which it does; all its allowed options hold these. What
        is not fixed follows it on a single machine, and starts no earlier on any other resource.
    """

    capacity: Ints
    machine: Ints
    allowed: Bools
    leading: Ints
    further: FurtherDemands | None = None
    led: tuple[frozenset[int], ...] = ()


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
    table_of_machine
        ``[machine]``: index into `times`; machines with equal times share a table.
    times
        ``[table, family before, family after]``, in ticks.
    """

    family: Ints
    table_of_machine: Ints
    times: Ints

    def between(self, machine: int, before: int, after: int) -> int:
        """Return the ticks needed on `machine` between two operations."""
        table = self.table_of_machine[machine]
        return int(self.times[table, self.family[before], self.family[after]])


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
    completion_lag
        ``[job]``: the arc from its last operation to its completion, which the criteria measure.
    option_calendar
        See `calendar_rows`; None if every option follows its machine's row.
    is_plain
        Whether there are only routes without lags, releases, and one machine per operation.
    """

    arcs: Arcs
    completion_lag: Ints
    time_bounds: TimeBounds
    demands: Demands
    calendar: Calendar | None = None
    changeovers: ChangeoverTimes | None = None
    is_plain: bool = True
    option_calendar: Ints | None = None
    earlier_plan: EarlierPlan | None = None

    @property
    def calendar_rows(self) -> Ints:
        """``[2, option]``: the calendar's row while the option is attended, and for the rest.

        The first has all the windows of the second. An option that is never attended has the
        same row twice.
        """
        if self.option_calendar is None:
            return np.stack([self.demands.machine] * 2)
        return self.option_calendar

    @classmethod
    def plain(
        cls, job_of: Ints, release: Ints, option_machine: Ints, machines: int
    ) -> "Primitives":
        """Return the primitives of a shop without rules."""
        before = np.flatnonzero(job_of[:-1] == job_of[1:])
        never, allowed = np.full(len(job_of), NEVER), np.ones(len(option_machine), dtype=bool)
        return cls(
            Arcs(before, before + 1, np.zeros_like(before)),
            np.zeros_like(release),
            TimeBounds(release[job_of], never, before[:0], never),
            Demands(np.ones(machines, dtype=np.int64), option_machine, allowed, before[:0]),
        )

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
