"""A bound on the operations that leave their place in an earlier plan."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from shopgap.shop.bounds.heads_tails import HeadsAndTails


def must_move(graph: HeadsAndTails) -> int:
    """Count those that cannot stay even alone, and one of each pair that cannot both stay."""
    plan = graph.primitives.earlier_plan
    assert plan is not None
    start, staying = plan.start.tolist(), np.flatnonzero(plan.stays)
    machine = dict(zip(graph.instance.operation_of[staying], graph.machine[staying], strict=True))
    counted = np.flatnonzero(plan.counts).tolist()
    end = {op: tick for op in counted if (tick := _end_in_place(graph, op)) is not None}

    queues = defaultdict(list)
    for operation in sorted(end, key=start.__getitem__):
        if graph.is_single[machine[operation]] and end[operation] > start[operation]:
            queues[machine[operation]].append(operation)
    links = [(*pair, 0) for queue in queues.values() for pair in pairwise(queue)]
    links += [(before, op, lag) for op in end for before, lag in graph.predecessors[op]]
    unpaired = set(end)
    for before, after, lag in links:
        if {before, after} <= unpaired and end[before] + lag > start[after]:
            unpaired -= {before, after}
    return len(counted) - len(end) + (len(end) - len(unpaired)) // 2


def _end_in_place(graph: HeadsAndTails, operation: int) -> int | None:
    """Return the operation's earliest end in its planned place and time, if it can be there."""
    plan, bounds = graph.primitives.earlier_plan, graph.primitives.time_bounds
    assert plan is not None
    start, options = (
        int(plan.start[operation]),
        list(filter(plan.stays.item, graph.options(operation))),
    )
    if not options or not graph.head[0, operation] <= start <= bounds.latest_start[operation]:
        return None
    if not graph.free[operation]:
        return int(graph.end[0, operation])
    ready = max(start, int(graph.vacated[graph.machine[options[0]]]))
    spans = (graph.timing.span(option, ready) for option in options)
    ends = (end for begin, _, end in spans if begin == start and end <= graph.latest_end[operation])
    return min(ends, default=None)
