"""What a schedule looks like from its machines, people and tools, and its critical path."""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE, Arc
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.measures import completions


class Stints(NamedTuple):
    """``[hold]``: one unit of a resource that an operation holds, and the working time in it.

    Hold k is operation k's hold of its machine. Those of the needs follow.
    """

    operation: Ints
    resource: Ints
    start: Ints
    end: Ints
    work: Ints


@dataclass(frozen=True)
class Timeline:
    """A checked schedule with what charts need to know of it. Times are in ticks."""

    instance: Instance
    schedule: CheckedSchedule

    @property
    def likely(self) -> int:
        """The component that a bar shows: the only one, or the (first) most likely."""
        return (self.instance.num_components - 1) // 2

    @property
    def start(self) -> Ints:
        return self.schedule.start[self.likely]

    @property
    def end(self) -> Ints:
        return self.schedule.end[self.likely]

    @property
    def span(self) -> tuple[int, int]:
        """From time 0, or from earlier work, to the last end."""
        return min(0, int(self.schedule.start.min())), int(self.schedule.end.max())

    @property
    def now(self) -> int:
        return 0 if self.instance.frozen is None else self.instance.frozen.now

    @property
    def capacity(self) -> Ints:
        """``[resource]``."""
        return self.instance.primitives.resources.capacity

    @cached_property
    def completion(self) -> Ints:
        """``[job]``."""
        return completions(self.instance, self.schedule.end)[self.likely]

    @cached_property
    def waits(self) -> Ints:
        """``[operation]``: the longest stated wait that follows it."""
        primitives = self.instance.primitives
        waits = primitives.completion_lag.copy()
        np.maximum.at(waits, primitives.arcs.before, primitives.arcs.lag)
        return waits

    @cached_property
    def leads(self) -> Bools:
        """``[operation]``: whether it has begun or keeps its turn, so that none may pass it."""
        primitives = self.instance.primitives
        leading = np.append(primitives.time_bounds.fixed, primitives.leading)
        return np.isin(np.arange(len(self.start)), leading)

    @cached_property
    def holds(self) -> Stints:
        schedule, holds = self.schedule, self.instance.primitives.holds
        work = self.instance.option_time[self.likely, schedule.option]
        machines = Stints(np.arange(len(work)), schedule.machine, self.start, self.end, work)
        if schedule.freed is None:
            return machines
        need = holds.needs[schedule.option]
        ops, slots = np.nonzero(need != NONE)
        attended = np.minimum(holds.attended[schedule.option], work)
        needs = Stints(ops, need[ops, slots], self.start[ops], schedule.freed[ops], attended[ops])
        return Stints(*map(np.append, machines, needs))

    @cached_property
    def queues(self) -> list[Ints]:
        """``[resource]``: its holds in turn."""
        holds, turn = self.holds, np.argsort(self.schedule.order)
        order = np.lexsort([turn[holds.operation], holds.start, holds.resource])
        lengths = np.bincount(holds.resource, minlength=len(self.capacity))
        return np.split(order, np.cumsum(lengths)[:-1])

    @cached_property
    def lanes(self) -> list[list[Ints]]:
        """``[resource][lane]``: its holds, in as few lanes as keep them from overlapping."""
        return [
            [queue] if capacity == 1 or not len(queue) else self._in_lanes(queue)
            for queue, capacity in zip(self.queues, self.capacity, strict=True)
        ]

    @cached_property
    def previous(self) -> Ints:
        """``[hold]``: the one whose end left a unit for it, or `NONE`."""
        previous, holds = np.full(len(self.holds.end), NONE), self.holds
        for resource, queue in enumerate(self.queues):
            if self._takes_turns[resource]:
                previous[queue[1:]] = queue[:-1]
                continue
            in_use: list[tuple[int, int]] = []
            for hold in queue[holds.end[queue] > holds.start[queue]].tolist():
                if len(in_use) == self.capacity[resource]:
                    _, previous[hold] = heapq.heappop(in_use)
                heapq.heappush(in_use, (holds.end[hold], hold))
        return previous

    @cached_property
    def vacated(self) -> Ints:
        """``[hold]``: when its unit was let go before."""
        return np.where(self.previous == NONE, self.span[0], self.holds.end[self.previous])

    @cached_property
    def changeover(self) -> Ints:
        """``[hold]``: the working time of the changeover before it."""
        ticks, holds = np.zeros_like(self.previous), self.holds
        if (rules := self.instance.primitives.changeovers) is not None:
            after = np.flatnonzero((self.previous != NONE) & self._takes_turns[holds.resource])
            family = rules.family[holds.operation]
            table = self.instance.primitives.resources.changeover_table[holds.resource[after]]
            ticks[after] = rules.times[table, family[self.previous[after]], family[after]]
        return ticks

    @cached_property
    def ready(self) -> Ints:
        """``[hold]``: when its unit is vacated and changed over for it."""
        ready = self.vacated + self.changeover
        if (downtime := self.instance.downtime) is not None:
            ready = downtime.after_work(self.holds.resource, self.vacated, self.changeover)
        # Work that had begun before replanning may have taken less than the table says.
        return np.minimum(ready, self.holds.start)

    @cached_property
    def critical_path(self) -> list[int]:
        """The longest chain up to the makespan in which each operation waits for the one before."""
        final, lag = self.instance.primitives.final, self.instance.primitives.completion_lag
        last = final[(self.end + lag)[final] == self.completion.max()]
        following = dict.fromkeys(last.tolist(), NONE)
        waits_for = self._waits_for()
        pending = list(following)
        while pending:
            for before in waits_for[operation := pending.pop()]:
                if before not in following:
                    following[before] = operation
                    pending.append(before)
        turn = np.argsort(self.schedule.order)
        path = [min(following, key=lambda operation: (self.start[operation], turn[operation]))]
        while following[path[-1]] != NONE:
            path.append(following[path[-1]])
        return path

    def opens(self, arc: Arc) -> int:
        """Return from when the arc lets the operation after it start."""
        timing, schedule = heads_and_tails(self.instance).timing, self.schedule
        before, after = schedule.option[[arc.before, arc.after]].tolist()
        start, tick = self.start.item(arc.before), self.end.item(arc.before)
        if arc.source < 1:
            freed = start if schedule.freed is None else schedule.freed.item(arc.before)
            tick = timing.done_at(before, start, freed, arc.work_before_source(timing.time[before]))
        if not arc.target:
            return tick + arc.lag
        ahead = arc.work_before_target(timing.time[after])
        return timing.start_to_resume(after, ahead, tick + arc.lag)

    def holds_of(self, operation: int) -> Ints:
        """Return the operation's holds, that of its machine first."""
        machines = len(self.start)
        first, last = self.holds.operation[machines:].searchsorted([operation, operation + 1])
        return np.array([operation, *range(machines + first, machines + last)])

    def holds_during(self, resource: int, first: int, last: int) -> Ints:
        """Return the holds that take the resource between two ticks, or have it changed over."""
        queue = self.queues[resource]
        begin = np.where(self.changeover[queue] > 0, self.vacated[queue], self.holds.start[queue])
        return queue[(begin <= last) & (self.holds.end[queue] > first)]

    def downtime(self, resource: int, until: int | None = None) -> Ints:
        """Return ``[window, 2]``: the resource's downtime, cut to the schedule or to `until`."""
        first, last = self.span
        return self.closed(resource, first, last if until is None else until)

    def closed(self, row: int, first: int, last: int) -> Ints:
        """Return ``[window, 2]``: the windows in a row of the calendar, cut to two ticks."""
        if (calendar := self.instance.primitives.calendar) is None:
            return np.empty((0, 2), dtype=np.int64)
        own = calendar.row(row)
        windows = np.column_stack([own.start, own.end]).clip(first, last)
        return windows[windows[:, 0] < windows[:, 1]]

    @cached_property
    def _takes_turns(self) -> Bools:
        """``[resource]``: whether it is a single machine, which takes all holders in turn."""
        return self.instance.primitives.resources.is_single

    def _in_lanes(self, queue: Ints) -> list[Ints]:
        start, end = self.holds.start, self.holds.end
        lanes: list[list[int]] = [[]]
        vacated = [self.span[0]]
        for hold in queue.tolist():
            # Work of no length takes no unit, so it opens no lane.
            otherwise = len(lanes) if end[hold] > start[hold] else 0
            lane = next((k for k, tick in enumerate(vacated) if tick <= start[hold]), otherwise)
            if lane == len(lanes):
                lanes.append([])
                vacated.append(end[hold])
            lanes[lane].append(hold)
            vacated[lane] = max(vacated[lane], end[hold])
        return list(map(np.array, lanes))

    def _waits_for(self) -> list[list[int]]:
        """Return ``[operation]``: its predecessors, by arc or on a resource, that hold it up."""
        primitives, behind = self.instance.primitives, np.flatnonzero(self.previous != NONE)
        arcs, holder = primitives.arcs, self.holds.operation
        before = np.append(arcs.before, holder[self.previous[behind]])
        after = np.append(arcs.after, holder[behind])
        allows = np.append(self.end[arcs.before] + arcs.lag, self.ready[behind])
        overlaps = np.flatnonzero(~arcs.is_end_to_start)
        allows[overlaps] = list(map(self.opens, arcs[overlaps].rows()))
        ready = primitives.time_bounds.earliest_start.copy()
        np.maximum.at(ready, after, allows)
        prompt = self.start == ready
        if primitives.calendar is not None:
            timing, option = heads_and_tails(self.instance).timing, self.schedule.option
            for op in np.flatnonzero(self.start > ready).tolist():
                prompt[op] = timing.span(option.item(op), ready.item(op))[0] == self.start[op]
        waits_for: list[list[int]] = [[] for _ in ready]
        for arc in np.flatnonzero(prompt[after] & (allows == ready[after])):
            waits_for[after[arc]].append(int(before[arc]))
        return waits_for
