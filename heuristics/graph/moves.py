"""The one move of every search here, and the path of such moves between two schedules.

It takes an operation out, and puts it back somewhere else.
"""

import math
from typing import NamedTuple

from shopgap.heuristics.graph.graph import Graph, attach, detach, is_operation, machine_anchor
from shopgap.kernels.arrays import Indices, Shop, signed
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below

NO_ESTIMATE = 2**63 - 1

#: How many reversed pairs a change of machine counts for.
_MACHINE_CHANGE = 3


class Move(NamedTuple):
    """A candidate. `neighbour` is the node that it passes, or goes behind on another machine."""

    price: float
    operation: int
    option: int
    neighbour: int


@inlined
def no_move() -> Move:
    return Move(math.inf, at(0), at(0), at(0))


@inlined
def may_reach(graph: Graph, source: int, target: int) -> bool:
    """Whether a path might lead from one node to the other. False is certain, given fresh times."""
    if not (is_operation(graph, source) and is_operation(graph, target)):
        return False
    return (source == target) | (
        (graph.rank[source] < graph.rank[target])
        & (graph.end[0, source] <= graph.end[0, target] - graph.duration[0, target])
        & (graph.tail[0, source] - graph.duration[0, source] >= graph.tail[0, target])
    )


@inlined
def relocate(shop: Shop, graph: Graph, operation: int, option: int, before: int) -> tuple[int, int]:
    """Move the operation behind `before`, and return the first and last rank that this disturbs.

    The move must close no cycle. Ends and tails are left for the caller to update.
    """
    detach(shop, graph, operation)
    disturbed = _sort_in(graph, operation, before)
    attach(shop, graph, operation, option, before)
    return disturbed


@subroutine
def try_relocate(shop: Shop, graph: Graph, operation: int, option: int, before: int) -> int:
    """Like `relocate`, but return the first disturbed rank, or -1 and no change for a cycle."""
    old_option, old_before = graph.option[operation], graph.machine_before[operation]
    detach(shop, graph, operation)
    first, _ = _sort_in(graph, operation, before)
    if _ranks_after(graph, before, operation) or _ranks_after(
        graph, operation, graph.machine_after[before]
    ):
        _sort_in(graph, operation, old_before)
        attach(shop, graph, operation, old_option, old_before)
        return -1
    attach(shop, graph, operation, option, before)
    return first


@inlined
def _ranks_after(graph: Graph, one: int, other: int) -> bool:
    both = is_operation(graph, one) and is_operation(graph, other)
    return both and graph.rank[one] > graph.rank[other]


@inlined
def _sort_in(graph: Graph, operation: int, before: int) -> tuple[int, int]:
    """Repair the order so that the detached operation fits behind `before`, if any order does."""
    rank, after = signed(graph.rank[operation]), graph.machine_after[before]
    if _ranks_after(graph, before, operation):
        last = signed(graph.rank[before])
        _drag(graph, rank, last, 1, graph.job_before, graph.machine_before)
        return rank, last
    if _ranks_after(graph, operation, after):
        first = signed(graph.rank[after])
        _drag(graph, rank, first, -1, graph.job_after, graph.machine_after)
        return first, rank
    return rank, rank


@inlined
def _drag(
    graph: Graph, origin: int, goal: int, step: int, in_job: Indices, on_machine: Indices
) -> None:
    """Move the operation at rank `origin` past rank `goal`, with all that hangs on it."""
    graph.waiting[0] = graph.order[at(origin)]
    graph.dragged[graph.waiting[0]] = 1
    count, free = 1, origin
    for offset in range(1, abs(goal - origin) + 1):
        operation = graph.order[at(origin + step * offset)]
        hangs = graph.dragged[in_job[operation]] | graph.dragged[on_machine[operation]]
        if hangs:
            graph.dragged[operation] = 1
            graph.waiting[at(count)] = operation
            count += 1
        else:
            graph.order[at(free)], graph.rank[operation] = operation, free
            free += step
    for index in range(count):
        operation = graph.waiting[index]
        graph.order[at(free)], graph.rank[operation] = operation, free
        graph.dragged[operation] = 0
        free += step


@lean_kernel
def distance(shop: Shop, graph: Graph, rank: Indices, option: Indices) -> int:
    """Count the changed machines and the reversed pairs between the graph and another schedule."""
    total = 0
    for machine in range(shop.num_machines):
        count, operation = 0, graph.machine_after[machine_anchor(graph, machine)]
        while is_operation(graph, operation):
            if option[operation] == graph.option[operation]:
                own = graph.waiting[at(count)] = rank[operation]
                for earlier in range(count):
                    total += graph.waiting[at(earlier)] > own
                count += 1
            else:
                total += _MACHINE_CHANGE
            operation = graph.machine_after[operation]
    return total


@lean_kernel
def approach(shop: Shop, graph: Graph, rank: Indices, swaps: int, rng: Rng) -> None:
    """Swap random neighbours on the machines that `rank` has the other way round.

    Only the graph's links and order are kept up to date.
    """
    for _ in range(100 * (swaps + len(rank))):
        if swaps == 0:
            return
        operation = at(random_below(rng, len(rank)))
        after = graph.machine_after[operation]
        if is_operation(graph, after) and rank[after] < rank[operation]:
            swaps -= try_relocate(shop, graph, operation, graph.option[operation], after) >= 0
