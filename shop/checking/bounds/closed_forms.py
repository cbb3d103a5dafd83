"""The bounds that need no certificate, since they follow from the shop by a formula."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from shopgap.shop.checking.bounds.facts import Facts, Hours
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import NO_DUE, Kind
from shopgap.shop.model.primitives import NEVER

_WEIGHT_LEVELS = 6


class Queue(NamedTuple):
    """Operations that must each take some `work` of the same `units`, which keep these `hours`."""

    operations: Ints
    work: Ints
    hours: Hours
    units: int

    def through(self, begin: Ints | int, work: Ints | int) -> Ints:
        return self.hours.after(begin, -(-work // self.units))


def least(components: list[Facts], criterion: str) -> Fraction:
    """Return a lower bound on the criterion in the user's units; 0 if there is no formula."""
    instance, facts = components[0].instance, components[0]
    weights = instance.component_weights
    if criterion == "makespan":
        ticks = sum(w * _makespan(one) for w, one in zip(weights, components, strict=True))
        return Fraction(ticks, sum(weights) * instance.scale)
    if criterion in ("total_workload", "max_workload"):
        return Fraction(_workloads(facts)[criterion], sum(weights) * instance.scale)
    formulas: dict[str, Callable[[], Fraction | int]] = {
        "total_tardiness": lambda: _time_past(facts, instance.due, 0),
        "total_flow_time": lambda: _time_past(facts, instance.release, -NEVER),
        "tardy_jobs": lambda: _tardy_jobs(facts) * instance.scale,
        "max_tardiness": lambda: _max_tardiness(facts),
        "total_changeover": lambda: sum(ticks for _, _, ticks in _changeovers(facts)),
    }
    return Fraction(formulas.get(criterion, int)(), instance.scale)


def _queues(facts: Facts) -> Iterator[Queue]:
    """Yield what each resource cannot pass on, and all the work for all the machines."""
    forced: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for operation in sorted(facts.free):
        takes = [facts.takes(option) for option in facts.options[operation]] or [Counter()]
        for resource, work in reduce(and_, takes).items():
            forced[resource].append((operation, work))
    for resource, rows in forced.items():
        operations, times = np.array(rows).T
        yield Queue(operations, times, facts.hours[resource], facts.capacity[resource])
    if machines := {facts.machine[o] for op in facts.free for o in facts.options[op]}:
        free, units = np.sort(facts.free), sum(facts.capacity[machine] for machine in machines)
        yield Queue(free, facts.work[free], Hours([]), units)


def _last_end(facts: Facts, queue: Queue, tail: Ints) -> int:
    """No set of operations is through before its least head, its work and its least tail."""
    head, tail, bounds = facts.head[queue.operations], tail[queue.operations], []
    for order in (np.argsort(-head), np.argsort(-tail)):
        end = queue.through(np.minimum.accumulate(head[order]), np.cumsum(queue.work[order]))
        bounds.append(int((end + np.minimum.accumulate(tail[order])).max()))
    return max(bounds)


def _makespan(facts: Facts) -> int:
    instance, machines = facts.instance, facts.instance.num_machines
    bounds = [int(facts.completion.max()), int(facts.end.max()), _shared_load(facts)]
    bounds += [_last_end(facts, queue, facts.tail) for queue in _queues(facts)]
    bounds += [
        _supplied(facts, group) for group in (range(machines), range(machines, len(facts.capacity)))
    ]
    for machine, queue, ticks in _changeovers(facts):
        if queue:
            end = facts.hours[machine].after(
                facts.head[queue].min(), facts.work[queue].sum() + ticks
            )
            bounds.append(int(end + facts.tail[queue].min()))
    if instance.kind == Kind.FLOWSHOP and len(facts.free) == instance.num_operations:
        # Each other job delays a job on the first machine, or follows it on the last.
        times = facts.work.reshape(instance.num_jobs, -1)
        outer = np.minimum(times[:, 0], times[:, -1])
        bounds.append(int(facts.head.min() + outer.sum() + (times.sum(axis=1) - outer).max()))
    return max(bounds)


def _shared_load(facts: Facts) -> int:
    """However many machines are used, each waits for a head and a tail of its own."""
    queues = defaultdict(list)
    for operation in facts.free:
        for option in facts.options[operation]:
            queues[facts.machine[option]].append(operation)
    if any(facts.capacity[machine] > 1 for machine in queues):
        return 0
    count, idle = min(len(queues), len(facts.free)), np.zeros(1, dtype=object)
    for wait in (facts.head, facts.tail):
        by_machine = sorted(wait[queue].min() for queue in queues.values())[:count]
        waits = np.maximum(by_machine, np.sort(wait[facts.free])[:count])
        idle = idle + np.cumsum(waits.tolist(), dtype=object)
    work = sum(facts.work[facts.free].tolist())
    return min((-(-(work + waited) // used) for used, waited in enumerate(idle, 1)), default=0)


def _supplied(facts: Facts, group: range) -> int:
    """Return the first tick by which the resources have had time for all their work."""
    work, opens = 0, dict[int, int]()
    for operation in facts.free:
        ways = [[h for h in facts.holds(o) if h[0] in group] for o in facts.options[operation]]
        work += min((sum(time for _, time in way) for way in ways), default=0)
        for resource in {resource for way in ways for resource, _ in way}:
            opens[resource] = min(facts.head[operation], opens.get(resource, NEVER))

    def supply(tick: int) -> int:
        times = {r: facts.hours[r].worked(np.array([at, tick])) for r, at in opens.items()}
        return sum(facts.capacity[r] * max(int(t[1] - t[0]), 0) for r, t in times.items())

    return bisect_left(range(NEVER), work, key=supply)


def _changeovers(facts: Facts) -> Iterator[tuple[int, list[int], int]]:
    """Yield machines, operations that are tied to them, and the changeover time that these need.

    A machine changes into each of their families but the first, and out of each but the last.
    Changeovers between fixed operations come with no operations.
    """
    if (changeovers := facts.primitives.changeovers) is None:
        return
    last: dict[int, int] = {}
    for operation in facts.primitives.time_bounds.fixed:
        machine = facts.machine[facts.instance.first_option[operation]]
        if machine in last and facts.capacity[machine] == 1:
            families = tuple(changeovers.family[[last[machine], operation]])
            yield machine, [], int(facts.primitives.changeover_times(machine)[families])
        last[machine] = operation
    tied, possible = defaultdict(list), defaultdict(set)
    for operation in facts.free:
        for machine in (machines := {facts.machine[o] for o in facts.options[operation]}):
            possible[machine].add(changeovers.family[operation])
            if len(machines) == facts.capacity[machine] == 1:
                tied[machine].append(operation)
    for machine, queue in tied.items():
        needed, table = set(changeovers.family[queue]), facts.primitives.changeover_times(machine)
        if len(needed) > 1 and machine not in facts.primitives.holds.needs:
            ways = [
                [int(times[one, list(possible[machine] - {one})].min()) for one in needed]
                for times in (table, table.T)
            ]
            yield machine, queue, max(sum(way) - max(way) for way in ways)


def _workloads(facts: Facts) -> dict[str, int]:
    instance = facts.instance
    time = (np.array(instance.component_weights) @ instance.option_time).tolist()
    work = [min((time[option] for option in own), default=0) for own in facts.options]
    loads: Counter[int] = Counter()
    for own, least_time in zip(facts.options, work, strict=True):
        if len({facts.machine[option] for option in own}) == 1:
            loads[facts.machine[own[0]]] += least_time
    mean = -(-sum(work) // sum(facts.capacity[machine] for machine in set(facts.machine)))
    shares = (-(-load // facts.capacity[machine]) for machine, load in loads.items())
    return {"total_workload": sum(work), "max_workload": max(mean, *work, *shares)}


def _max_tardiness(facts: Facts) -> int:
    due = facts.instance.due
    tail = facts.job_tail - due[facts.instance.job_of]
    queued = (_last_end(facts, queue, tail) for queue in _queues(facts))
    return max(0, int((facts.completion - due).max()), *queued)


def _time_past(facts: Facts, dates: Ints, at_least: int) -> Fraction:
    """The least time is missed in a queue when the earliest date gets the earliest slot."""
    alone = _weighted(facts, np.maximum(facts.completion - dates, at_least))
    dates = np.maximum(dates, facts.completion)
    return alone + _queued(
        facts, dates, lambda slots, due: sum(np.maximum(slots - due, 0).tolist())
    )


def _tardy_jobs(facts: Facts) -> Fraction:
    """Of the jobs due by some date, no more are in time than there are slots by then."""

    def missed(slots: Ints, due: Ints) -> int:
        return int((np.arange(1, len(due) + 1) - np.searchsorted(slots, due, side="right")).max())

    late = facts.completion > facts.instance.due
    return _weighted(facts, late) + _queued(
        facts, np.where(late, NO_DUE, facts.instance.due), missed
    )


def _weighted(facts: Facts, per_job: np.ndarray) -> Fraction:
    return Fraction(np.dot(np.array(facts.instance.job_weights), per_job.astype(object)))


def _queued(facts: Facts, dates: Ints, loss: Callable[[Ints, Ints], int]) -> Fraction:
    """Bound a weighted loss as a stack of unweighted ones, each over the jobs above some weight."""
    job_of, weights = facts.instance.job_of, np.array(facts.instance.job_weights)
    levels, queues = sorted(set(weights) - {0}), list(_queues(facts))
    total = below = Fraction(0)
    for level in levels[:: len(levels) // (_WEIGHT_LEVELS + 1) + 1]:
        losses, counts = [0], (weights >= level) & (dates != NO_DUE)
        for queue in queues:
            if (counted := counts[job_of[queue.operations]]).any():
                operations = queue.operations[counted]
                jobs, first = np.unique(job_of[operations], return_index=True)
                last = operations[np.append(first[1:], len(operations)) - 1]
                work = np.cumsum(np.sort(np.add.reduceat(queue.work[counted], first)))
                slots = queue.through(facts.head[operations].min(), work)
                slots = np.maximum(slots, np.sort(facts.end[last]))
                losses.append(loss(slots, np.sort(dates[jobs] - facts.job_tail[last])))
        total, below = total + (level - below) * max(losses), level
    return total
