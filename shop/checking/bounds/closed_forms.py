"""The bounds that need no certificate, since they follow from the shop by a formula."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from shopgap.shop.checking.bounds.earliest_times import EarliestTimes, Hours
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import NO_DUE, Kind
from shopgap.shop.model.primitives import NEVER

_WEIGHT_LEVELS = 6


class ForcedWork(NamedTuple):
    """Operations that must each take some `work` of the same `units`, which keep these `hours`."""

    operations: Ints
    work: Ints
    hours: Hours
    units: int

    def through(self, begin: Ints | int, work: Ints | int) -> Ints:
        return self.hours.after(begin, -(-work // self.units))


def least(components: list[EarliestTimes], criterion: str) -> Fraction:
    """Return a lower bound on the criterion in the user's units; 0 if there is no formula."""
    instance, shop = components[0].instance, components[0]
    weights = instance.component_weights
    if criterion == "makespan":
        ticks = sum(w * _makespan(one) for w, one in zip(weights, components, strict=True))
        return Fraction(ticks, sum(weights) * instance.scale)
    if criterion in ("total_workload", "max_workload"):
        return Fraction(_workloads(shop)[criterion], sum(weights) * instance.scale)
    formulas: dict[str, Callable[[], Fraction | int]] = {
        "total_tardiness": lambda: _time_past(shop, instance.due, 0),
        "total_flow_time": lambda: _time_past(shop, instance.release, -NEVER),
        "tardy_jobs": lambda: _tardy_jobs(shop) * instance.scale,
        "max_tardiness": lambda: _max_tardiness(shop),
        "total_changeover": lambda: sum(ticks for _, _, ticks in _changeovers(shop)),
    }
    return Fraction(formulas.get(criterion, int)(), instance.scale)


def _queues(shop: EarliestTimes) -> Iterator[ForcedWork]:
    """Yield what each resource cannot pass on, and all the work for all the machines."""
    forced: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for operation in sorted(shop.free):
        takes = [shop.takes(option) for option in shop.options[operation]] or [Counter()]
        for resource, work in reduce(and_, takes).items():
            forced[resource].append((operation, work))
    for resource, rows in forced.items():
        operations, times = np.array(rows).T
        yield ForcedWork(operations, times, shop.hours[resource], shop.capacity[resource])
    if machines := {shop.machine[o] for op in shop.free for o in shop.options[op]}:
        free, units = np.sort(shop.free), sum(shop.capacity[machine] for machine in machines)
        yield ForcedWork(free, shop.work[free], Hours([]), units)


def _last_end(shop: EarliestTimes, queue: ForcedWork, tail: Ints) -> int:
    """No set of operations is through before its least head, its work and its least tail."""
    head, tail, bounds = shop.head[queue.operations], tail[queue.operations], []
    for order in (np.argsort(-head), np.argsort(-tail)):
        end = queue.through(np.minimum.accumulate(head[order]), np.cumsum(queue.work[order]))
        bounds.append(int((end + np.minimum.accumulate(tail[order])).max()))
    return max(bounds)


def _makespan(shop: EarliestTimes) -> int:
    instance, machines = shop.instance, shop.instance.num_machines
    bounds = [int(shop.completion.max()), int(shop.end.max()), _shared_load(shop)]
    bounds += [_last_end(shop, queue, shop.tail) for queue in _queues(shop)]
    bounds += [
        _supplied(shop, group) for group in (range(machines), range(machines, len(shop.capacity)))
    ]
    for machine, queue, ticks in _changeovers(shop):
        if queue:
            end = shop.hours[machine].after(shop.head[queue].min(), shop.work[queue].sum() + ticks)
            bounds.append(int(end + shop.tail[queue].min()))
    is_flow = instance.kind == Kind.FLOWSHOP and shop.primitives.has_routes
    if is_flow and len(shop.free) == instance.num_operations:
        # Each other job delays a job on the first machine, or follows it on the last.
        times = shop.work.reshape(instance.num_jobs, -1)
        outer = np.minimum(times[:, 0], times[:, -1])
        bounds.append(int(shop.head.min() + outer.sum() + (times.sum(axis=1) - outer).max()))
    return max(bounds)


def _shared_load(shop: EarliestTimes) -> int:
    """However many machines are used, each waits for a head and a tail of its own."""
    queues = defaultdict(list)
    for operation in shop.free:
        for option in shop.options[operation]:
            queues[shop.machine[option]].append(operation)
    if any(shop.capacity[machine] > 1 for machine in queues):
        return 0
    count, idle = min(len(queues), len(shop.free)), np.zeros(1, dtype=object)
    for wait in (shop.head, shop.tail):
        by_machine = sorted(wait[queue].min() for queue in queues.values())[:count]
        waits = np.maximum(by_machine, np.sort(wait[shop.free])[:count])
        idle = idle + np.cumsum(waits.tolist(), dtype=object)
    work = sum(shop.work[shop.free].tolist())
    return min((-(-(work + waited) // used) for used, waited in enumerate(idle, 1)), default=0)


def _supplied(shop: EarliestTimes, group: range) -> int:
    """Return the first tick by which the resources have had time for all their work."""
    work, opens = 0, dict[int, int]()
    for operation in shop.free:
        ways = [[h for h in shop.holds(o) if h[0] in group] for o in shop.options[operation]]
        work += min((sum(time for _, time in way) for way in ways), default=0)
        for resource in {resource for way in ways for resource, _ in way}:
            opens[resource] = min(shop.head[operation], opens.get(resource, NEVER))

    def supply(tick: int) -> int:
        times = {r: shop.hours[r].worked(np.array([at, tick])) for r, at in opens.items()}
        return sum(shop.capacity[r] * max(int(t[1] - t[0]), 0) for r, t in times.items())

    return bisect_left(range(NEVER), work, key=supply)


def _changeovers(shop: EarliestTimes) -> Iterator[tuple[int, list[int], int]]:
    """Yield machines, operations that are tied to them, and the changeover time that these need.

    A machine changes into each of their families but the first, and out of each but the last.
    Changeovers between fixed operations come with no operations.
    """
    if (changeovers := shop.primitives.changeovers) is None:
        return
    last: dict[int, int] = {}
    for operation in shop.primitives.time_bounds.fixed:
        machine = shop.machine[shop.instance.first_option[operation]]
        if machine in last and shop.capacity[machine] == 1:
            families = tuple(changeovers.family[[last[machine], operation]])
            yield machine, [], int(shop.primitives.changeover_times(machine)[families])
        last[machine] = operation
    tied, possible = defaultdict(list), defaultdict(set)
    for operation in shop.free:
        for machine in (machines := {shop.machine[o] for o in shop.options[operation]}):
            possible[machine].add(changeovers.family[operation])
            if len(machines) == shop.capacity[machine] == 1:
                tied[machine].append(operation)
    for machine, queue in tied.items():
        needed, table = set(changeovers.family[queue]), shop.primitives.changeover_times(machine)
        if len(needed) > 1 and machine not in shop.primitives.holds.needs:
            ways = [
                [int(times[one, list(possible[machine] - {one})].min()) for one in needed]
                for times in (table, table.T)
            ]
            yield machine, queue, max(sum(way) - max(way) for way in ways)


def _workloads(shop: EarliestTimes) -> dict[str, int]:
    instance = shop.instance
    time = (np.array(instance.component_weights) @ instance.option_time).tolist()
    work = [min((time[option] for option in own), default=0) for own in shop.options]
    loads: Counter[int] = Counter()
    for own, least_time in zip(shop.options, work, strict=True):
        if len({shop.machine[option] for option in own}) == 1:
            loads[shop.machine[own[0]]] += least_time
    mean = -(-sum(work) // sum(shop.capacity[machine] for machine in set(shop.machine)))
    shares = (-(-load // shop.capacity[machine]) for machine, load in loads.items())
    return {"total_workload": sum(work), "max_workload": max(mean, *work, *shares)}


def _max_tardiness(shop: EarliestTimes) -> int:
    due = shop.instance.due
    tail = shop.job_tail - due[shop.instance.job_of]
    queued = (_last_end(shop, queue, tail) for queue in _queues(shop))
    return max(0, int((shop.completion - due).max()), *queued)


def _time_past(shop: EarliestTimes, dates: Ints, at_least: int) -> Fraction:
    """The least time is missed in a queue when the earliest date gets the earliest slot."""
    alone = _weighted(shop, np.maximum(shop.completion - dates, at_least))
    dates = np.maximum(dates, shop.completion)
    return alone + _queued(shop, dates, lambda slots, due: sum(np.maximum(slots - due, 0).tolist()))


def _tardy_jobs(shop: EarliestTimes) -> Fraction:
    """Of the jobs due by some date, no more are in time than there are slots by then."""

    def missed(slots: Ints, due: Ints) -> int:
        return int((np.arange(1, len(due) + 1) - np.searchsorted(slots, due, side="right")).max())

    late = shop.completion > shop.instance.due
    return _weighted(shop, late) + _queued(shop, np.where(late, NO_DUE, shop.instance.due), missed)


def _weighted(shop: EarliestTimes, per_job: np.ndarray) -> Fraction:
    return Fraction(np.dot(np.array(shop.instance.job_weights), per_job.astype(object)))


def _queued(shop: EarliestTimes, dates: Ints, loss: Callable[[Ints, Ints], int]) -> Fraction:
    """Bound a weighted loss as a stack of unweighted ones, each over the jobs above some weight."""
    job_of, weights = shop.instance.job_of, np.array(shop.instance.job_weights)
    levels, queues = sorted(set(weights) - {0}), list(_queues(shop))
    total = below = Fraction(0)
    for level in levels[:: len(levels) // (_WEIGHT_LEVELS + 1) + 1]:
        losses, counts = [0], (weights >= level) & (dates != NO_DUE)
        for queue in queues:
            if (counted := counts[job_of[queue.operations]]).any():
                operations = queue.operations[counted]
                jobs, first = np.unique(job_of[operations], return_index=True)
                end = np.maximum.reduceat(shop.end[operations], first)
                tail = np.minimum.reduceat(shop.job_tail[operations], first)
                work = np.cumsum(np.sort(np.add.reduceat(queue.work[counted], first)))
                slots = queue.through(shop.head[operations].min(), work)
                slots = np.maximum(slots, np.sort(end))
                losses.append(loss(slots, np.sort(dates[jobs] - tail)))
        total, below = total + (level - below) * max(losses), level
    return total
