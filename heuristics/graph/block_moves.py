"""Moves within a critical block: the N7 neighbourhood of Zhang, Li, Guan and Rao (2007).

A move's estimate is the longest path through the operations that it reorders, with the old ends
and tails of all others (Balas and Vazacopoulos, 1998). We keep runs of operations summed up in
four numbers, so that each estimate takes constant time, however long the block.
"""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.graph.graph import Graph, is_critical
from shopgap.kernels.arrays import Indices, Shop, component_weight
from shopgap.kernels.jit import inlined
from shopgap.kernels.lists import at
from shopgap.shop.model.arrays import Ints


class BlockMoves(NamedTuple):
    """By candidate: the `operation` moves just `past` another, for a raw `estimate` of makespan."""

    operation: Indices
    past: Indices
    estimate: Ints


def new_block_moves(num_operations: int) -> BlockMoves:
    room = 4 * num_operations
    return BlockMoves(
        np.zeros(room, np.uint32), np.zeros(room, np.uint32), np.zeros(room, np.int64)
    )


class Segment(NamedTuple):
    """Consecutive operations on a machine, as the longest paths through them.

    A path enters from the machine or from a job, and leaves likewise. Paths from a job count from
    time 0, and paths to a job count to the finish.
    """

    machine_to_machine: int
    job_to_machine: int
    machine_to_job: int
    job_to_job: int


@inlined
def _alone(graph: Graph, component: int, operation: int) -> Segment:
    head = graph.end[component, graph.job_before[operation]]
    tail = graph.tail[component, graph.job_after[operation]]
    work = graph.duration[component, operation]
    return Segment(work, head + work, work + tail, head + work + tail)


@inlined
def _join(left: Segment, right: Segment) -> Segment:
    return Segment(
        left.machine_to_machine + right.machine_to_machine,
        max(left.job_to_machine + right.machine_to_machine, right.job_to_machine),
        max(left.machine_to_job, left.machine_to_machine + right.machine_to_job),
        max(left.job_to_job, right.job_to_job, left.job_to_machine + right.machine_to_job),
    )


@inlined
def _longest_path(head: int, segment: Segment, tail: int) -> int:
    from_machine = head + max(segment.machine_to_job, segment.machine_to_machine + tail)
    return max(from_machine, segment.job_to_job, segment.job_to_machine + tail)


@inlined
def list_block_moves(
    shop: Shop, graph: Graph, makespan: Ints, path: Indices, begin: int, moves: BlockMoves
) -> int:
    """List the moves in the blocks of ``path[begin:]``, and return how many there are."""
    count, first = 0, begin
    for last in range(begin, len(path)):
        is_final = last == len(path) - 1
        if not is_final and graph.machine_after[path[at(last)]] == path[at(last + 1)]:
            continue
        if last > first:
            # Nothing is gained at the front of a block that starts at 0, or at the very end.
            leader = path[at(first)]
            at_front = graph.end[0, leader] > graph.duration[0, leader] or len(shop.components) > 1
            at_back = not is_final or len(shop.components) > 1
            listed = count
            for component in range(len(shop.components)):
                note = moves, component, component_weight(shop, component), makespan[component]
                count = listed
                if at_back:
                    count = _list_at_back(graph, path, first, last, note, count)
                if at_front and not (at_back and last == first + 1):
                    count = _list_at_front(graph, path, first, last, note, count)
        first = last + 1
    return count


#: Where estimates go; and the component, its weight and its makespan.
Note = tuple[BlockMoves, int, int, int]


@inlined
def _list_at_back(
    graph: Graph, path: Indices, first: int, last: int, note: Note, count: int
) -> int:
    """Each operation behind the block's last one, and that one ahead of each inner one."""
    component, closer = note[1], path[at(last)]
    tail = graph.tail[component, graph.machine_after[closer]]
    to_closer = alone = _alone(graph, component, closer)
    inner = alone
    for position in range(last - 1, first - 1, -1):
        operation = path[at(position)]
        head = graph.end[component, graph.machine_before[operation]]
        moved = _alone(graph, component, operation)
        length = _longest_path(head, _join(to_closer, moved), tail)
        count = _add(graph, note, count, operation, closer, length)
        to_closer = _join(moved, to_closer)
        inner = moved if position == last - 1 else _join(moved, inner)
        if first < position < last - 1:
            length = _longest_path(head, _join(alone, inner), tail)
            count = _add(graph, note, count, closer, operation, length)
    return count


@inlined
def _list_at_front(
    graph: Graph, path: Indices, first: int, last: int, note: Note, count: int
) -> int:
    """Each operation ahead of the block's first one, and that one behind each inner one."""
    component, leader = note[1], path[at(first)]
    head = graph.end[component, graph.machine_before[leader]]
    from_leader = alone = _alone(graph, component, leader)
    inner = alone
    for position in range(first + 1, last + 1):
        operation = path[at(position)]
        tail = graph.tail[component, graph.machine_after[operation]]
        moved = _alone(graph, component, operation)
        length = _longest_path(head, _join(moved, from_leader), tail)
        count = _add(graph, note, count, operation, leader, length)
        from_leader = _join(from_leader, moved)
        inner = moved if position == first + 1 else _join(inner, moved)
        if first + 1 < position < last:
            length = _longest_path(head, _join(inner, alone), tail)
            count = _add(graph, note, count, leader, operation, length)
    return count


@inlined
def _add(graph: Graph, note: Note, count: int, operation: int, past: int, length: int) -> int:
    moves, component, weight, makespan = note
    if len(graph.end) > 1 and not is_critical(graph, component, operation, makespan):
        length = max(length, makespan)
    earlier = moves.estimate[at(count)] if component > 0 else 0
    moves.operation[at(count)], moves.past[at(count)] = operation, past
    moves.estimate[at(count)] = earlier + weight * length
    return count + 1
