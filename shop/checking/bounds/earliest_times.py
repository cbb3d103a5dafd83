"""What holds in every schedule: each operation's earliest times, and what must follow it."""

from collections import Counter
from graphlib import TopologicalSorter

import numpy as np

from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE, Arc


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

    def before(self, tick: Ints, work: int) -> Ints:
        """Return the first moment that leaves at most so much working time until the tick."""
        total = self.worked(tick) - work
        return total + self.lost[np.searchsorted(self.down - self.lost, total)] if work else tick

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


class EarliestTimes:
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

    def source(self, arc: Arc, option: int, start: Ints, end: Ints) -> Ints:
        """Return when the arc's source is reached at the earliest, by an option with this span."""
        work = self.time[option]
        if (done := arc.work_before_source(work)) == work:
            return end
        lead = min(int(self.primitives.holds.attended[option]), done)
        freed = self.hours[self._rows[0, option]].after(start, lead)
        return self.hours[self._rows[1, option]].after(freed, done - lead)

    def start_for(self, arc: Arc, option: int, source: Ints) -> Ints:
        """Return a start that the option cannot beat, if the arc's source is reached then."""
        if not arc.target:
            return np.minimum(source + arc.lag, NEVER)
        work, attended = self.time[option], int(self.primitives.holds.attended[option])
        # So many ticks of work come before the one that must not begin too soon.
        ahead, tick = arc.work_before_target(work), np.minimum(source + arc.lag, NEVER)
        if 0 < work == ahead:
            ahead, tick = ahead - 1, tick - 1
        if 0 < attended <= ahead:
            tick = self.hours[self._rows[1, option]].before(tick, ahead - attended + 1)
            ahead = attended - 1
        return self.hours[self._rows[0, option]].before(tick, ahead)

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
        instance, bounds = self.instance, self.primitives.time_bounds
        into: dict[int, list[Arc]] = {op: [] for op in range(instance.num_operations)}
        for arc in self.primitives.arcs.rows():
            into[arc.after].append(arc)
        waits_for = {op: [arc.before for arc in arcs] for op, arcs in into.items()}
        fixed = set(bounds.fixed.tolist())
        self.free = [op for op in TopologicalSorter(waits_for).static_order() if op not in fixed]

        self.ready, self.head = bounds.earliest_start.copy(), bounds.earliest_start.copy()
        self.end = bounds.latest_end.copy()
        self._spans: dict[int, dict[int, tuple[Ints, Ints]]] = {}
        for op in self.free:
            ready = dict.fromkeys(self.options[op], self.ready[op])
            for arc in into[op]:
                source = self._earliest_source(arc)
                for option in ready:
                    ready[option] = max(ready[option], self.start_for(arc, option, source))
            self.ready[op] = min(ready.values(), default=NEVER)
            spans = self._spans[op] = {option: self.span(option, ready[option]) for option in ready}
            self.head[op], self.end[op] = np.array([(NEVER, NEVER), *spans.values()]).min(axis=0)
        to_completion = self.primitives.completion_lag
        self.completion = np.maximum.reduceat(
            self.end + to_completion, instance.first_operation[:-1]
        )

        self.job_tail, self.tail = to_completion.copy(), to_completion.copy()
        for op in reversed(self.free):
            for arc in into[op]:
                before, gap = arc.before, self._between_ends(arc)
                self.tail[before] = max(self.tail[before], gap + self.tail[op])
                if instance.job_of[before] == instance.job_of[op]:
                    self.job_tail[before] = max(self.job_tail[before], gap + self.job_tail[op])

    def _earliest_source(self, arc: Arc) -> Ints:
        if arc.source in (0, 1) or not self._spans[arc.before]:
            return np.asarray((self.end if arc.source else self.head)[arc.before])
        spans = self._spans[arc.before].items()
        return np.asarray(min(self.source(arc, option, *span) for option, span in spans))

    def _between_ends(self, arc: Arc) -> int:
        """Return the least time from one end to the other. Work that may pause can end any time."""
        times = (self.time[option] for option in self.options[arc.after])
        gap = arc.lag + min((time - arc.work_before_target(time) for time in times), default=0)
        if arc.source == 1:
            return gap
        if arc.before not in self._spans:
            return gap - int(self.end[arc.before] - self.head[arc.before])
        options = self.options[arc.before]
        if any(self.hours[row].lost[-1] for row in self._rows[0, options]):
            return -NEVER
        return gap - max(
            (self.time[o] - arc.work_before_source(self.time[o]) for o in options), default=0
        )
