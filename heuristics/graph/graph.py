"""A schedule of a shop without rules as a graph, with its times and critical paths."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.arrays import Floats, Indices, Shop, expected, indices
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below
from shopgap.kernels.scoring import NUM_MEASURES
from shopgap.shop.model.arrays import Ints


class Graph(NamedTuple):
    """The nodes are the operations, then an anchor per machine, then an anchor per job.

    An anchor closes its chain into a ring, so no operation lacks a neighbour. Its tail is 0 and
    its end is 0, or the job's release.

    Attributes
    ----------
    job_before, job_after, machine_before, machine_after
        ``[node]``: the neighbours.
    option
        ``[operation]``.
    order, rank
        A topological order of the operations, and each one's place in it.
    duration, end, tail
        ``[component, node]``. A tail is the longest path from the node's start to the finish.
    load
        ``[machine]``: the raw expected workload.
    raw
        ``[measure]``: the raw criteria.
    dragged, waiting
        Scratch space for repairing `order`; `dragged` is all zero between moves.
    """

    job_before: Indices
    job_after: Indices
    machine_before: Indices
    machine_after: Indices
    option: Indices
    order: Indices
    rank: Indices
    duration: Ints
    end: Ints
    tail: Ints
    load: Ints
    raw: Floats
    dragged: NDArray[np.uint8]
    waiting: Indices


def new_graph(shop: Shop) -> Graph:
    """Return a graph with its jobs linked; `load_schedule` does the rest."""
    operations, jobs = len(shop.job_of), len(shop.release)
    nodes = operations + shop.num_machines + jobs
    anchors = np.arange(nodes - jobs, nodes)
    first, last = shop.first_operation[:-1], shop.first_operation[1:] - 1
    job_before, job_after = np.arange(nodes) - 1, np.arange(nodes) + 1
    job_before[first], job_after[last] = anchors, anchors
    job_before[anchors], job_after[anchors] = last, first
    duration, end, tail = np.zeros((3, len(shop.components), nodes), dtype=np.int64)
    end[:, anchors] = shop.release
    return Graph(
        job_before=indices(job_before),
        job_after=indices(job_after),
        machine_before=np.zeros(nodes, dtype=np.uint32),
        machine_after=np.zeros(nodes, dtype=np.uint32),
        option=np.zeros(operations, dtype=np.uint32),
        order=np.zeros(operations, dtype=np.uint32),
        rank=np.zeros(operations, dtype=np.uint32),
        duration=duration,
        end=end,
        tail=tail,
        load=np.zeros(shop.num_machines, dtype=np.int64),
        raw=np.zeros(NUM_MEASURES),
        dragged=np.zeros(nodes, dtype=np.uint8),
        waiting=np.zeros(operations + 1, dtype=np.uint32),
    )


@inlined
def is_operation(graph: Graph, node: int) -> bool:
    return node < len(graph.order)


@inlined
def machine_of(shop: Shop, graph: Graph, operation: int) -> int:
    return shop.option_machine[graph.option[operation]]


@inlined
def machine_anchor(graph: Graph, machine: int) -> int:
    return at(len(graph.order) + machine)


@inlined
def detach(shop: Shop, graph: Graph, operation: int) -> None:
    """Take the operation off its machine."""
    before, after = graph.machine_before[operation], graph.machine_after[operation]
    graph.machine_after[before], graph.machine_before[after] = after, before
    graph.load[machine_of(shop, graph, operation)] -= expected(shop, graph.duration, operation)


@inlined
def attach(shop: Shop, graph: Graph, operation: int, option: int, before: int) -> None:
    """Put the operation on the option's machine, right behind the node `before`."""
    after = graph.machine_after[before]
    graph.machine_after[before] = graph.machine_before[after] = operation
    graph.machine_before[operation], graph.machine_after[operation] = before, after
    graph.option[operation] = option
    for component in range(len(shop.components)):
        graph.duration[component, operation] = shop.option_time[component, option]
    graph.load[machine_of(shop, graph, operation)] += expected(shop, graph.duration, operation)


@inlined
def earliest_end(graph: Graph, component: int, operation: int) -> int:
    in_job = graph.end[component, graph.job_before[operation]]
    on_machine = graph.end[component, graph.machine_before[operation]]
    return max(in_job, on_machine) + graph.duration[component, operation]


@inlined
def update_ends(shop: Shop, graph: Graph, first: int) -> None:
    """Recompute the ends from rank `first` on."""
    for rank in range(first, len(graph.order)):
        operation = graph.order[at(rank)]
        for component in range(len(shop.components)):
            graph.end[component, operation] = earliest_end(graph, component, operation)


@inlined
def update_tails(shop: Shop, graph: Graph, last: int) -> None:
    """Recompute the tails up to rank `last`."""
    for rank in range(last, -1, -1):
        operation = graph.order[at(rank)]
        in_job, on_machine = graph.job_after[operation], graph.machine_after[operation]
        for component in range(len(shop.components)):
            later = max(graph.tail[component, in_job], graph.tail[component, on_machine])
            graph.tail[component, operation] = graph.duration[component, operation] + later


@subroutine
def _link_machines(shop: Shop, graph: Graph, order: Indices, option: Indices) -> None:
    for machine in range(shop.num_machines):
        anchor = machine_anchor(graph, machine)
        graph.machine_before[anchor] = graph.machine_after[anchor] = anchor
        graph.load[machine] = 0
    for rank in range(len(order)):
        operation = order[rank]
        graph.order[rank], graph.rank[operation] = operation, rank
        anchor = machine_anchor(graph, shop.option_machine[option[operation]])
        attach(shop, graph, operation, option[operation], graph.machine_before[anchor])


@lean_kernel
def load_schedule(shop: Shop, graph: Graph, order: Indices, option: Indices) -> None:
    """Make the graph that of a schedule in the decoder's form."""
    _link_machines(shop, graph, order, option)
    update_ends(shop, graph, 0)
    update_tails(shop, graph, len(order) - 1)


@inlined
def last_operation(shop: Shop, job: int) -> int:
    return at(shop.first_operation[job + 1] - 1)


@inlined
def completion(shop: Shop, graph: Graph, component: int, job: int) -> int:
    return graph.end[component, last_operation(shop, job)]


@inlined
def latest_operation(shop: Shop, graph: Graph, component: int, first_job: int) -> int:
    """Return the last operation of the job that is complete last; on a tie, from `first_job` on."""
    jobs = len(shop.release)
    latest, makespan = at(0), -1
    for offset in range(jobs):
        job = first_job + offset
        operation = last_operation(shop, at(job - jobs if job >= jobs else job))
        end = graph.end[component, operation]
        if end > makespan:
            latest, makespan = operation, end
    return latest


@inlined
def trace_path(graph: Graph, component: int, last: int, rng: Rng, path: Indices) -> int:
    """Write a random critical path to `last` into the end of `path`, and return where it begins."""
    coins = random_below(rng, 2**31)
    begin, operation = len(path), last
    while is_operation(graph, operation):
        begin -= 1
        path[at(begin)] = operation
        in_job, on_machine = graph.job_before[operation], graph.machine_before[operation]
        lead = graph.end[component, on_machine] - graph.end[component, in_job]
        coin = (coins >> (begin & 31)) & 1
        operation = on_machine if lead + coin > 0 else in_job
    return begin


@inlined
def is_critical(graph: Graph, component: int, operation: int, makespan: int) -> bool:
    after = graph.tail[component, operation] - graph.duration[component, operation]
    return graph.end[component, operation] + after == makespan
