"""Raw bounds on tardiness and flow time: from each job alone, and from jobs that must queue."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.bounds.machines import machines_in_use, one_machine
from shopgap.shop.bounds.resources import Supply, loads
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import NO_DUE
from shopgap.shop.model.working_time import WorkingClock
from shopgap.shop.objectives.criteria import RECORDS, Aggregate, Quantity, Term
from shopgap.shop.objectives.objective import Objective

#: Job weights are rounded down to at most this many levels, each of which costs a pass.
_WEIGHT_LEVELS = 6

#: The criteria that measure each job against a date.
TERMS = {
    name: term
    for name, record in RECORDS.items()
    if (term := record.term)
    and term.quantity in (Quantity.FLOW_TIME, Quantity.TARDINESS, Quantity.IS_TARDY)
}


def alone(term: Term, graph: HeadsAndTails) -> int:
    """Return the criterion if every job had the shop to itself."""
    completion, instance = graph.completion[0], graph.instance
    per_job = {
        Quantity.FLOW_TIME: completion - instance.release,
        Quantity.TARDINESS: np.maximum(completion - instance.due, 0),
        Quantity.IS_TARDY: completion > instance.due,
    }[term.quantity]
    if term.aggregate is Aggregate.MAX:
        return int(per_job.max())
    return int(_job_weights(graph) @ per_job.astype(object))


def queued_tardiness(graph: HeadsAndTails) -> int:
    dates = np.maximum(graph.completion[0], graph.instance.due)
    return alone(TERMS["total_tardiness"], graph) + _by_queuing(graph, dates, _time_missed)


def queued_flow_time(graph: HeadsAndTails) -> int:
    dates = np.maximum(graph.completion[0], graph.instance.release)
    return alone(TERMS["total_flow_time"], graph) + _by_queuing(graph, dates, _time_missed)


def queued_tardy_jobs(graph: HeadsAndTails) -> int:
    dates = np.where(graph.completion[0] > graph.instance.due, NO_DUE, graph.instance.due)
    return alone(TERMS["tardy_jobs"], graph) + _by_queuing(graph, dates, _count_missed)


def queued_max_tardiness(graph: HeadsAndTails) -> int:
    bound, due = alone(TERMS["max_tardiness"], graph), graph.instance.due[graph.instance.job_of]
    for machine, forced in graph.forced.items():
        if len(queue := forced[due[forced] != NO_DUE]):
            tail = graph.job_tail[0, queue] - due[queue]
            bound = max(bound, one_machine(graph, 0, machine, queue, tail))
    tail = np.where(due == NO_DUE, -NO_DUE, graph.job_tail[0] - due)
    return max([bound, *(load.last_end(graph, tail) for load in loads(graph))])


class _Queue(NamedTuple):
    """Jobs that need the same resources, with each one's work there and its times around it."""

    jobs: Ints
    head: Ints
    work: Ints
    end: Ints
    tail: Ints
    clock: WorkingClock | Supply
    machines: int = 1

    def slots(self, members: NDArray[np.bool_]) -> Ints:
        """Return the earliest that the first, second, ... of the members can be through."""
        load = -(-np.cumsum(np.sort(self.work[members])) // self.machines)
        by_load = self.clock.after(self.head[members].min(), load)
        return np.maximum(by_load, np.sort(self.end[members]))


def _queues(graph: HeadsAndTails) -> Iterator[_Queue]:
    """Yield the queue for the shop as a whole, for each machine, and for each other load."""
    instance = graph.instance

    def by_job(
        operations: Ints, work: Ints, end: Ints, rest: Ints | int, clock: WorkingClock | Supply
    ) -> _Queue:
        jobs, first = np.unique(instance.job_of[operations], return_index=True)
        head = np.minimum.reduceat(graph.head[0, operations], first)
        tail = np.minimum.reduceat(graph.job_tail[0, operations] + rest, first)
        work, end = np.add.reduceat(work, first), np.maximum.reduceat(end[operations], first)
        return _Queue(jobs, head, work, end, tail, clock)

    def throughout(operations: Ints, clock: WorkingClock) -> _Queue:
        return by_job(operations, graph.shortest[0, operations], graph.end[0], 0, clock)

    if graph.free.any():
        everything = throughout(np.flatnonzero(graph.free), WorkingClock([]))
        yield everything._replace(machines=sum(machines_in_use(graph)))
    for load in loads(graph):
        yield by_job(load.operations, load.work, graph.head[0], load.rest, load.supply)
    for machine, operations in graph.forced.items():
        yield throughout(operations, graph.clocks[machine])


def _by_queuing(graph: HeadsAndTails, dates: Ints, loss: Callable[[Ints, Ints], int]) -> int:
    """Bound a weighted loss as a stack of unweighted ones, each over the jobs above some weight."""
    weights, queues = _job_weights(graph), list(_queues(graph))
    levels = sorted(set(weights) - {0})
    total = below = 0
    for level in levels[:: len(levels) // (_WEIGHT_LEVELS + 1) + 1]:
        counted = (weights >= level) & (dates != NO_DUE)
        losses = [
            loss(queue.slots(members), np.sort((dates[queue.jobs] - queue.tail)[members]))
            for queue in queues
            if (members := counted[queue.jobs]).any()
        ]
        total, below = total + (level - below) * max(losses, default=0), level
    return total


def _time_missed(slots: Ints, dates: Ints) -> int:
    """The least time is missed when the earliest date gets the earliest slot."""
    return sum(np.maximum(slots - dates, 0).tolist())


def _count_missed(slots: Ints, dates: Ints) -> int:
    """Of the jobs due by some date, no more are in time than there are slots by then."""
    due_by = np.arange(1, len(dates) + 1)
    return max(int((due_by - np.searchsorted(slots, dates, side="right")).max()), 0)


def _job_weights(graph: HeadsAndTails) -> NDArray[np.object_]:
    """Return whole weights as Python integers, since awkward decimals outgrow 64 bits."""
    return np.array(Objective().whole_weights(graph.instance).job_weights, dtype=object)
