"""How far apart two schedules are, and a random walk from one towards the other."""

from shopgap.heuristics.graph.graph import Graph, is_operation, machine_anchor
from shopgap.heuristics.graph.moves import try_relocate
from shopgap.kernels.arrays import Indices, Shop
from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below

#: How many reversed pairs a change of machine counts for.
_MACHINE_CHANGE = 3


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
