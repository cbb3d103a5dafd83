"""What holds in every schedule: each operation's earliest times, and what must follow it."""

from collections import Counter
from graphlib import TopologicalSorter

import numpy as np

from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE


class Hours:
    """One row of the calendar, given as windows ``(down, up, pause)`` without work."""

    def __init__(self, windows: list[tuple[int, int, bool]]) -> None:
        rows = np.array([*windows, (2 * NEVER, 2 * NEVER, False)], dtype=np.int64)
        self.down, self.up, self.pause = np.maximum(rows, 0).T
        self.lost = np.append(0, np.cumsum(self.up - self.down)[:-1])

    def worked(self, tick: Ints | int) -> Ints:
        """Return the working time up to the tick."""
        window = np.searchsorted(self.up, tick, side="right")
        return np.minimum(tick, self.down[window]) - self.lost[window]

    def after(self, begin: Ints | int, work: Ints | int) -> Ints:
        """Return when so much working time has passed since `begin`."""
        total = self.worked(begin) + work
        return np.maximum(total + self.lost[np.searchsorted(self.down - self.lost, total)], begin)

    def span(self, ready: Ints, work: int) -> tuple[Ints, Ints]:
        """Return the earliest start and end of an operation that is ready then."""
        start, end = ready, ready + work
        window = np.searchsorted(self.up, ready, side="right")
        while (meets := self.down[window] < end).any():
            down, up = self.down[window], self.up[window]
            restarts = meets & ~(self.pause[window].astype(bool) & (down > start))
            start = np.where(restarts, up, start)
            end = np.where(restarts, up + work, end + meets * (up - down))
            window = window + meets
        return start, end


class Facts:
    """A shop under one component of its times.

    Attributes
    ----------
    free
        The operations that are not fixed, each after those that it waits for.
    options
        ``[operation]``: those that are allowed.
    ready, head, end
        ``[operation]``: the earliest that the arcs allow, and its earliest start and end.
    tail, job_tail
        ``[operation]``: the least time from its end to the makespan, and to its job's completion.
    """

    def __init__(self, instance: Instance, component: int = 0) -> None:
        self.instance, self.primitives = instance, instance.primitives
        primitives, bounds = self.primitives, self.primitives.time_bounds
        self.time: list[int] = instance.option_time[component].tolist()
        self.machine: list[int] = primitives.holds.machine.tolist()
        self.capacity: list[int] = primitives.resources.capacity.tolist()
        calendar, self._rows = self.primitives.calendar, self.primitives.calendar_rows
        rows = range(calendar.num_rows if calendar else len(self.capacity))
        self.hours = [Hours(calendar.of(row) if calendar else []) for row in rows]
        operations = range(instance.num_operations)
        self.options = [
            [o for o in instance.options(op) if primitives.allowed[o]] for op in operations
        ]
        self.work = np.array([min((self.time[o] for o in own), default=0) for own in self.options])

        self._vacated: dict[int, int] = {}
        for operation in bounds.fixed:
            if self.capacity[machine := self.machine[instance.first_option[operation]]] == 1:
                end = int(bounds.latest_end[operation])
                self._vacated[machine] = max(end, self._vacated.get(machine, end))
        self._follow_arcs()

    def span(self, option: int, ready: Ints) -> tuple[Ints, Ints]:
        """Return a start and an end that the option cannot beat if it is ready then."""
        work = self.time[option]
        lead = int(self.primitives.holds.attended[option]) or work
        ready = np.maximum(ready, self._vacated.get(self.machine[option], 0))
        start, end = self.hours[self._rows[0, option]].span(ready, lead)
        if lead < work:
            end = self.hours[self._rows[1, option]].span(end, work - lead)[1]
        return start, end

    def holds(self, option: int) -> list[tuple[int, int]]:
        """Return each unit that the option holds, as its resource and the working time taken."""
        holds = self.primitives.holds
        needs, attended = holds.needs[option].tolist(), int(holds.attended[option])
        return [
            (self.machine[option], self.time[option]),
            *((n, attended) for n in needs if n != NONE),
        ]

    def takes(self, option: int) -> Counter[int]:
        """Return the working time that the option takes of each resource."""
        return sum((Counter({resource: time}) for resource, time in self.holds(option)), Counter())

    def _follow_arcs(self) -> None:
        instance, arcs, bounds = self.instance, self.primitives.arcs, self.primitives.time_bounds
        into: dict[int, list[tuple[int, int]]] = {op: [] for op in range(instance.num_operations)}
        for before, after, lag in np.column_stack([arcs.before, arcs.after, arcs.lag]).tolist():
            into[after].append((before, lag))
        order = TopologicalSorter({op: dict(links) for op, links in into.items()}).static_order()
        fixed = set(bounds.fixed.tolist())
        self.free = [operation for operation in order if operation not in fixed]

        self.ready, self.head = bounds.earliest_start.copy(), bounds.earliest_start.copy()
        self.end = bounds.latest_end.copy()
        for op in self.free:
            ends = [min(self.end[before] + lag, NEVER) for before, lag in into[op]]
            self.ready[op] = max([self.ready[op], *ends])
            spans = [self.span(option, self.ready[op]) for option in self.options[op]]
            self.head[op], self.end[op] = np.array([(NEVER, NEVER), *spans]).min(axis=0)
        self.completion = (self.end + self.primitives.completion_lag)[instance.last_operation]

        self.job_tail = self.primitives.completion_lag.copy()
        self.tail = self.job_tail.copy()
        for op in reversed(self.free):
            for before, lag in into[op]:
                self.tail[before] = max(self.tail[before], lag + self.work[op] + self.tail[op])
                if instance.job_of[before] == instance.job_of[op]:
                    along = lag + self.work[op] + self.job_tail[op]
                    self.job_tail[before] = max(self.job_tail[before], along)
