"""What each cause costs an order, found by timing the order again without it.

Timed again, its steps keep their machines and people, and queue for as many working hours as they
do in the plan. A queue thus answers for the nights that it pushes the order into, and what only
uses up slack costs nothing.

A new cause is an obstacle in a step's `Queue`, or a `Gate` before the step.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.report.queues import Cause, Obstacle, Queue, queue_before
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.primitives import NONE, Arc
from shopgap.shop.model.working_time import WorkingClock

_WORK, _WAIT, _CLOSED = map(Obstacle, (Cause.WORK, Cause.WAIT, Cause.CLOSED))
_RELEASE, _PARTS, _PAST = map(Obstacle, (Cause.RELEASE, Cause.PARTS, Cause.PAST))
_HELD, _IDLE = map(Obstacle, (Cause.HELD, Cause.IDLE))


class Gate(NamedTuple):
    """A tick before which a step may not start. In no plan does it open before `earliest`.

    The gate of a part has the operation of the other job that opens it.
    """

    obstacle: Obstacle
    opens: int
    earliest: int
    operation: int = NONE


class _Step(NamedTuple):
    """An operation that has not begun, with the stated wait before it.

    It may begin while the step before has `overlap` ticks of work left, on that one's `clock`.
    """

    option: int
    wait: int
    overlap: int
    clock: WorkingClock
    gates: list[Gate]
    queue: Queue

    def ready(self, previous_end: int, without: Collection[Obstacle] = ()) -> int:
        if self.overlap and _WORK not in without:
            by_hours = self.clock.before(previous_end, self.overlap)
            previous_end = previous_end - self.overlap if _CLOSED in without else by_hours
        return previous_end + (0 if _WAIT in without else self.wait)


class LeadTime:
    """A job of a crisp schedule, followed up to its `end`, which is `late` ticks too late.

    The end is its completion, or else that of the operation `through`.
    """

    def __init__(self, timeline: Timeline, job: int, late: int, through: int | None = None) -> None:
        self._timeline, self._graph = timeline, heads_and_tails(instance := timeline.instance)
        operations = instance.operations(job)
        if through is None:
            through, self.end = operations[-1], timeline.completion.item(job)
        else:
            self.end = timeline.end.item(through)
        self._needed, self._last_wait = self.end - late, self.end - timeline.end.item(through)
        self._release = instance.release.item(job)
        begun = [op for op in range(operations.start, through + 1) if not self._graph.free[op]]
        self._arrival = min([self._release, *timeline.start[begun].tolist()])
        #: When the work that has begun ends, and how much of that time is work and stated waits.
        self._settled = timeline.end.item(begun[-1]) if begun else None
        self._begun_work = int(timeline.holds.work[begun].sum())
        self._begun_waits = int(timeline.waits[begun[:-1]].sum())
        self._gains: dict[Obstacle, int] = {}
        self._steps: list[_Step] = []
        #: The last step that starts from a gate. Whatever came before it had time to spare.
        self._anchor: tuple[int, Gate] | None = None
        for operation in range(operations.start + len(begun), through + 1):
            self._add_step(operation)
        self._queues = list(dict.fromkeys(key for step in self._steps for key in step.queue.ticks))

    @cached_property
    def costs(self) -> dict[Obstacle, int]:
        """The ticks that each obstacle costs, the most first. They add up to `end` - `origin`."""
        costs: Counter[Obstacle] = Counter()
        if self._anchor is None:
            first, ready, opening = 0, self._settled or 0, _PAST
        else:
            first, (opening, ready, _, _) = self._anchor
        costs[opening] = ready - self.origin
        if opening == _PAST:
            costs = self._past(costs[_PAST])
        for number, step in enumerate(self._steps[first:]):
            if number or self._anchor is None:
                previous_end, ready = ready, step.ready(ready)
                shared_pauses = previous_end + step.wait - ready - step.overlap
                costs.update({_WAIT: step.wait, _WORK: -step.overlap, _CLOSED: -shared_pauses})
            ready = max([ready, *(gate.opens for gate in step.gates)])
            work, end = self._graph.timing.time[step.option], self._span(step, ready)[1]
            costs.update({_WORK: work, _CLOSED: end - ready - work})
            ready = end
        costs[_WAIT] += self._last_wait
        costs.update(self._queue_costs(self.end - self.origin - costs.total()))
        return dict((+costs).most_common())

    @cached_property
    def origin(self) -> int:
        """Where the account begins: at the release or, if that is too late, when it was needed."""
        if self._anchor is None or self._anchor[1].obstacle == _PAST:
            return min(self._arrival, self._needed)
        if self._anchor[1].obstacle != _RELEASE:
            return self._arrival

        def end_if_released(tick: int) -> int:
            return self._replay({_RELEASE, *self._queues}, since=tick)

        ticks = range(self._timeline.now, self._release + 1)
        if end_if_released(self._release) <= self._needed:
            return self._release
        target = max(self._needed, end_if_released(ticks[0]))
        return ticks[bisect_right(ticks, target, key=end_if_released) - 1]

    @cached_property
    def main(self) -> Obstacle:
        """The obstacle to name first.

        Some of the delay may remain with no queue anywhere. If that is the larger part, this is
        what removes most of it. Otherwise it is the queue, or the part, that costs most.
        """
        unhindered = self._replay(self._queues, prompt_parts=True)
        inherent = unhindered - self._needed
        of_the_plan = {key: self._gain(key) for key in self.costs if key in self._queues}
        if _PARTS in self.costs:
            of_the_plan[_PARTS] = self._replayed - self._replay((), prompt_parts=True)
        if any(of_the_plan.values()) and self.end - unhindered >= inherent:
            return max(of_the_plan, key=of_the_plan.__getitem__)

        def rank(key: Obstacle) -> tuple[bool, int, int]:
            gain = unhindered - self._replay({key, *self._queues}, prompt_parts=True)
            return self._gain(key) > 0, min(gain, inherent), -key.cause.value

        return max(self.costs, key=rank, default=_PAST)

    @cached_property
    def parts(self) -> list[Gate]:
        """The parts that must all come sooner for the job to end sooner, the last to come first."""
        if self._anchor is None or _PARTS not in self.costs:
            return []
        holding = [
            gate
            for number, step in enumerate(self._steps)
            for gate in step.gates
            if gate.obstacle == _PARTS and self._end_from(number, gate.opens) >= self._replayed
        ]
        return sorted(holding or [self._anchor[1]], key=lambda gate: -gate.opens)

    def ahead(self, resource: int) -> tuple[Ints, Ints]:
        """Return the jobs that it queues behind and the working ticks of each, the most first."""
        steps = self._steps[self._anchor[0] if self._anchor else 0 :]
        found = [step.queue.ahead[resource] for step in steps if resource in step.queue.ahead]
        holders, held = np.concatenate(found, axis=1)
        jobs = np.flatnonzero(counts := np.bincount(holders))
        np.add.at(ticks := np.zeros_like(counts), holders, held)
        jobs = jobs[np.argsort(-ticks[jobs], kind="stable")]
        return jobs, ticks[jobs]

    def _add_step(self, operation: int) -> None:
        timeline, graph = self._timeline, self._graph
        start, wait, ready = timeline.start.item(operation), 0, None
        gates = list(self._time_bounds(operation))
        overlap, timing, job_of = 0, graph.timing, timeline.instance.job_of
        previous, previous_end = (
            timeline.schedule.option.item(operation - 1),
            timeline.end.item(operation - 1),
        )
        clock = timing.clocks[timing.rows[timing.lets_go_early(previous)][previous]]
        plain = [Arc(before, 1, operation, 0, lag) for before, lag in graph.predecessors[operation]]
        for arc in plain + graph.overlaps[operation]:
            opens = timeline.opens(arc)
            if job_of[arc.before] != job_of[operation]:
                sooner = timeline.end.item(arc.before) - graph.end.item(0, arc.before)
                gates.append(Gate(_PARTS, opens, opens - sooner, arc.before))
            elif ready is None or opens > ready:
                wait, ready = max(opens - previous_end, 0 if arc in plain else arc.lag), opens
                overlap = int(clock.worked(previous_end) - clock.worked(opens - wait))
        last = max(gates, key=lambda gate: gate.opens)
        queue = queue_before(timeline, operation, max(last.opens, ready or 0))
        if queue.ticks[_IDLE] and self._keeps_to_plan(operation):
            gates.append(last := Gate(_HELD, start, start))
            queue = Queue(Counter(), {})
        if ready is None or last.opens > ready:
            self._anchor = len(self._steps), last
        self._steps.append(
            _Step(timeline.schedule.option.item(operation), wait, overlap, clock, gates, queue)
        )

    def _keeps_to_plan(self, operation: int) -> bool:
        """Whether it starts as an earlier plan had it, or along with work that keeps its turn."""
        timeline, plan = self._timeline, self._graph.primitives.earlier_plan
        if plan is None:
            return False
        start, others = timeline.start[operation], timeline.schedule.machine[timeline.leads]
        beside = timeline.start[timeline.leads][others == timeline.schedule.machine[operation]]
        stays = plan.counts[operation] and plan.start[operation] == start
        return bool(stays or (start in beside and not timeline.leads[operation]))

    def _time_bounds(self, operation: int) -> Iterator[Gate]:
        now, release = self._timeline.now, self._release
        yield Gate(_PAST, now, now)
        yield Gate(_RELEASE, release, release)
        frozen, cooled = self._timeline.instance.frozen, 0
        if frozen and frozen.ready is not None and (cooled := frozen.ready.item(operation)):
            yield Gate(_WAIT, cooled, cooled)
        held = self._graph.primitives.time_bounds.earliest_start.item(operation)
        if held > max(now, release, cooled):
            yield Gate(_HELD, held, held)

    def _replay(
        self, without: Collection[Obstacle], prompt_parts: bool = False, since: int = 0
    ) -> int:
        """Return the end without some obstacles, and perhaps with each part at its earliest."""
        ready = self._settled if self._settled is not None else since
        if self._settled is not None and _WORK in without:
            ready -= self._begun_work
        elif self._settled is not None and _PAST in without:
            ready = min(ready, self._arrival + self._begun_work + self._begun_waits)
        for step in self._steps:
            ready = max(step.ready(ready, without), since)
            for gate in step.gates:
                if gate.obstacle not in without:
                    ready = max(ready, gate.earliest if prompt_parts else gate.opens)
            ready = self._step_end(step, ready, without)
        # An order that was due before it came could only have been in time by coming sooner.
        overdue = max(self._arrival - self._needed, 0) * (_PAST in without)
        return ready + (0 if _WAIT in without else self._last_wait) - overdue

    def _end_from(self, first: int, ready: int) -> int:
        """Return the end if a step is ready at this tick, and no later one has a gate."""
        for number, step in enumerate(self._steps[first:]):
            ready = self._step_end(step, step.ready(ready) if number else ready, ())
        return ready + self._last_wait

    def _step_end(self, step: _Step, ready: int, without: Collection[Obstacle]) -> int:
        timing, obstacles = self._graph.timing, step.queue.ticks
        queued = sum(ticks for key, ticks in obstacles.items() if key not in without)
        has_hours = _CLOSED not in without and timing.has_windows(step.option)
        if queued and has_hours:
            clock = timing.clocks[timing.rows[0][step.option]]
            ready = int(clock.after(self._span(step, ready)[0], queued))
        else:
            ready += queued
        if queued == obstacles.total() and _CLOSED not in without and _PAST not in without:
            ready = max(ready, step.queue.blocked)
        if has_hours:
            return self._span(step, ready)[_WORK not in without]
        return ready + (0 if _WORK in without else timing.time[step.option])

    def _span(self, step: _Step, ready: int) -> tuple[int, int]:
        start, _, end = self._graph.timing.span(step.option, ready)
        return start, end

    @cached_property
    def _replayed(self) -> int:
        """The `end`, unless a step of no length was put off to the far edge of closed hours."""
        return self._replay(())

    def _gain(self, obstacle: Obstacle) -> int:
        if obstacle not in self._gains:
            self._gains[obstacle] = self._replayed - self._replay((obstacle,))
        return self._gains[obstacle]

    def _past(self, ticks: int) -> Counter[Obstacle]:
        """Split the time until the next step is ready. Why some of it was lost is not known."""
        work = min(self._begun_work, ticks)
        waits = self._begun_waits + (self._steps[0].wait if self._anchor else 0)
        waits = min(waits, ticks - work)
        lost = min(ticks - work - waits, max(self._timeline.now - self.origin, 0))
        pauses = ticks - work - waits - lost
        return Counter({_WORK: work, _WAIT: waits, _PAST: lost, _CLOSED: pauses})

    def _queue_costs(self, total: int) -> Counter[Obstacle]:
        """Share out what the queues cost together: to each its length, and the rest by its gain."""
        lengths: Counter[Obstacle] = Counter()
        for step in self._steps[self._anchor[0] if self._anchor else 0 :]:
            lengths += step.queue.ticks
        gains = +Counter({key: self._gain(key) for key in lengths})
        least = gains & lengths
        if least.total() > total:
            return _apportioned(total, gains)
        weights = gains - least or gains or lengths or {_CLOSED: 1}
        return least + _apportioned(total - least.total(), weights)


def _apportioned(total: int, weights: Mapping[Obstacle, int]) -> Counter[Obstacle]:
    """Split a whole number in proportion to the weights."""
    shares: Counter[Obstacle] = Counter()
    left = sum(weights.values())
    for key, weight in weights.items():
        shares[key] = total * weight // left
        total, left = total - shares[key], left - weight
    return shares
