"""Moves to another machine: the k-insertion of Mastrolilli and Gambardella (2000)."""

from shopgap.heuristics.graph.critical import is_critical
from shopgap.heuristics.graph.graph import Graph, is_operation
from shopgap.heuristics.graph.moves import may_reach
from shopgap.shop.compiled.arrays import Indices, Shop, component_weight
from shopgap.shop.compiled.jit import inlined
from shopgap.shop.rules import Ints

NO_PLACE = 2**63 - 1


@inlined
def last_done_by(graph: Graph, node: int, time: int) -> int:
    """Walk along a machine from `node` to the last operation that ends by `time`, or the anchor."""
    while graph.end[0, node] > time:
        node = graph.machine_before[node]
    while True:
        after = graph.machine_after[node]
        if not is_operation(graph, after) or graph.end[0, after] > time:
            return node
        node = after


@inlined
def best_place(
    shop: Shop, graph: Graph, makespan: Ints, cursor: Indices, operation: int, option: int
) -> tuple[int, int]:
    """Return the best raw estimate on the option's machine, and the node to go behind.

    Only the operations that overlap the job's gap in time are worth passing. ``cursor[machine]``
    is any node of that machine; it is left near this place, where the next search will begin.
    """
    machine = shop.option_machine[option]
    job_before, job_after = graph.job_before[operation], graph.job_after[operation]
    before = cursor[machine] = last_done_by(graph, cursor[machine], graph.end[0, job_before])
    best, best_before = NO_PLACE, before
    while True:
        after = graph.machine_after[before]
        estimate = _estimate(shop, graph, makespan, operation, option, before, after)
        if estimate < best and not (
            may_reach(graph, after, job_before) or may_reach(graph, job_after, before)
        ):
            best, best_before = estimate, before
        if graph.tail[0, after] <= graph.tail[0, job_after]:
            return best, best_before
        before = after


@inlined
def _estimate(
    shop: Shop, graph: Graph, makespan: Ints, operation: int, option: int, before: int, after: int
) -> int:
    total = 0
    for component in range(len(shop.components)):
        end, tail = graph.end[component], graph.tail[component]
        through = (
            max(end[graph.job_before[operation]], end[before])
            + shop.option_time[component, option]
            + max(tail[graph.job_after[operation]], tail[after])
        )
        left_behind = makespan[component]
        if is_critical(graph, component, operation, left_behind):
            left_behind = (
                end[graph.machine_before[operation]] + tail[graph.machine_after[operation]]
            )
        total += component_weight(shop, component) * max(through, left_behind)
    return total
