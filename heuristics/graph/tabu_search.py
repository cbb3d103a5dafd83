"""Tabu search for makespan and workloads, with moves estimated from ends and tails."""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.core.archive import Archive, bound_is_met, keep
from shopgap.heuristics.core.cost_function import CostFunction, price
from shopgap.heuristics.core.tabu_list import TabuList, forbid, is_tabu
from shopgap.heuristics.graph.block_moves import BlockMoves, list_block_moves, new_block_moves
from shopgap.heuristics.graph.graph import (
    Graph,
    last_operation,
    latest_operation,
    machine_anchor,
    machine_of,
    trace_path,
    update_ends,
    update_tails,
)
from shopgap.heuristics.graph.moves import NO_ESTIMATE, Move, may_reach, no_move, relocate
from shopgap.heuristics.graph.reassignments import best_reassignment
from shopgap.kernels.arrays import Indices, Shop, component_weight, signed
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.random import Rng, random_below
from shopgap.kernels.scoring import MAKESPAN, MAX_WORKLOAD, TOTAL_WORKLOAD, measure_loads
from shopgap.shop.model.arrays import Ints


class Tenures(NamedTuple):
    """The most steps for which a move may not be undone; the least is a quarter of that."""

    block_move: int
    reassignment: int


class TabuState(NamedTuple):
    """The search's settings and scratch space.

    Attributes
    ----------
    makespan
        ``[component]``.
    """

    tenures: Tenures
    makespan: Ints
    path: Indices
    moves: BlockMoves
    cursor: Indices


def new_tabu(shop: Shop, tenures: Tenures) -> TabuState:
    operations = len(shop.job_of)
    return TabuState(
        tenures,
        makespan=np.zeros(len(shop.components), dtype=np.int64),
        path=np.zeros(operations, dtype=np.uint32),
        moves=new_block_moves(operations),
        cursor=np.zeros(shop.num_machines, dtype=np.uint32),
    )


@lean_kernel
def tabu_search(
    shop: Shop,
    costs: CostFunction,
    graph: Graph,
    tabu_list: TabuList,
    archive: Archive,
    rng: Rng,
    tabu: TabuState,
    steps: int,
) -> int:
    """Make up to `steps` moves, and return how many; fewer only if the bound is met."""
    for step in range(steps + 1):
        keep(archive, _measure(shop, costs, graph, tabu), graph.raw, graph.order, graph.option)
        if step == steps or bound_is_met(archive):
            return step
        component = random_below(rng, len(shop.components))
        last = latest_operation(shop, graph, component, random_below(rng, len(shop.release)))
        begin = trace_path(graph, component, last, rng, tabu.path)
        count = list_block_moves(shop, graph, tabu.makespan, tabu.path, begin, tabu.moves)

        record = archive.best_cost[0]
        move = _best_block_move(costs, graph, tabu_list, rng, tabu.moves, count, record)
        if len(shop.option_machine) > len(shop.job_of):
            move = best_reassignment(
                shop,
                costs,
                graph,
                tabu_list,
                rng,
                tabu.cursor,
                tabu.makespan,
                tabu.path[begin:],
                record,
                move,
            )
        if move.price == np.inf:
            move = _random_block_move(graph, rng, tabu.moves, count)
        if move.price < np.inf:
            _make(shop, graph, tabu_list, rng, tabu, move)
        tabu_list.step[0] += 1
    return steps


@inlined
def _measure(shop: Shop, costs: CostFunction, graph: Graph, tabu: TabuState) -> float:
    graph.raw[MAKESPAN] = 0
    for component in range(len(shop.components)):
        makespan = 0
        for job in range(len(shop.release)):
            makespan = max(makespan, graph.end[component, last_operation(shop, job)])
        tabu.makespan[component] = makespan
        graph.raw[MAKESPAN] += component_weight(shop, component) * makespan
    measure_loads(graph.load, graph.raw)
    return price(costs, MAKESPAN, graph.raw[MAKESPAN]) + _price_of_loads(costs, graph)


@inlined
def _price_of_loads(costs: CostFunction, graph: Graph) -> float:
    highest = price(costs, MAX_WORKLOAD, graph.raw[MAX_WORKLOAD])
    return highest + price(costs, TOTAL_WORKLOAD, graph.raw[TOTAL_WORKLOAD])


@inlined
def _is_safe(graph: Graph, operation: int, past: int) -> bool:
    """Whether the move certainly closes no cycle."""
    if graph.rank[past] > graph.rank[operation]:
        return not may_reach(graph, graph.job_after[operation], past)
    return not may_reach(graph, past, graph.job_before[operation])


@inlined
def _best_block_move(
    costs: CostFunction,
    graph: Graph,
    tabu_list: TabuList,
    rng: Rng,
    moves: BlockMoves,
    count: int,
    record: float,
) -> Move:
    """Return the best block move that is not tabu, or that promises a new record."""
    loads = _price_of_loads(costs, graph)
    best, lowest, ties = no_move(), NO_ESTIMATE, 0
    for index in range(count):
        estimate = moves.estimate[index]
        if estimate > lowest:
            continue
        operation, past = moves.operation[index], moves.past[index]
        cost = loads + price(costs, MAKESPAN, estimate)
        if not _is_safe(graph, operation, past):
            continue
        if cost >= record and _block_move_is_tabu(tabu_list, graph, operation, past):
            continue
        ties = ties + 1 if estimate == lowest else 1
        if ties == 1 or random_below(rng, ties) == 0:
            best, lowest = Move(cost, operation, graph.option[operation], past), estimate
    return best


@inlined
def _random_block_move(graph: Graph, rng: Rng, moves: BlockMoves, count: int) -> Move:
    for _ in range(count):
        index = random_below(rng, count)
        operation, past = moves.operation[index], moves.past[index]
        if _is_safe(graph, operation, past):
            return Move(0.0, operation, graph.option[operation], past)
    return no_move()


@inlined
def _tenure(rng: Rng, most: int) -> int:
    return most - random_below(rng, most - most // 4 + 1)


@inlined
def _make(
    shop: Shop, graph: Graph, tabu_list: TabuList, rng: Rng, tabu: TabuState, move: Move
) -> None:
    operation, before = move.operation, move.neighbour
    if move.option == graph.option[operation]:
        _forbid_return(
            tabu_list, graph, operation, move.neighbour, _tenure(rng, tabu.tenures.block_move)
        )
        if graph.rank[move.neighbour] < graph.rank[operation]:
            before = graph.machine_before[move.neighbour]
    else:
        home = machine_anchor(graph, machine_of(shop, graph, operation))
        # The more other machines there are, the longer it takes to try them.
        others = signed(shop.first_option[operation + 1] - shop.first_option[operation]) - 2
        forbid(tabu_list, operation, home, _tenure(rng, tabu.tenures.reassignment + others))
    first, last = relocate(shop, graph, operation, move.option, before)
    update_ends(shop, graph, first)
    update_tails(shop, graph, last)


@inlined
def _block_move_is_tabu(tabu_list: TabuList, graph: Graph, operation: int, past: int) -> bool:
    """Whether moving along the machine, just past another operation, forms a tabu pair."""
    other = operation
    if graph.rank[past] > graph.rank[operation]:
        while other != past:
            other = graph.machine_after[other]
            if is_tabu(tabu_list, other, operation):
                return True
    else:
        while other != past:
            other = graph.machine_before[other]
            if is_tabu(tabu_list, operation, other):
                return True
    return False


@inlined
def _forbid_return(
    tabu_list: TabuList, graph: Graph, operation: int, past: int, tenure: int
) -> None:
    """Forbid the pairs that such a move is about to break."""
    other = operation
    if graph.rank[past] > graph.rank[operation]:
        while other != past:
            other = graph.machine_after[other]
            forbid(tabu_list, operation, other, tenure)
    else:
        while other != past:
            other = graph.machine_before[other]
            forbid(tabu_list, other, operation, tenure)
