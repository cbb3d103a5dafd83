"""Annealing in sweeps over the whole graph, for the makespan of large job shops.

A tabu step retimes the whole graph to make one move. A sweep retimes it once and tries a move at
every operation on the way: the operations behind it already have their new ends, and those ahead
still have their tails from the sweep before, which ran the other way. A move is judged by the
longest path through the operations that it reorders, critical or not, so slack grows everywhere.
"""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.core.archive import Archive, bound_is_met, keep
from shopgap.heuristics.core.cost_function import CostFunction, price
from shopgap.heuristics.graph.graph import Graph, is_operation, machine_anchor, machine_of
from shopgap.kernels.arrays import Floats, Indices, Shop
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below
from shopgap.kernels.scoring import MAKESPAN
from shopgap.shop.model.arrays import Ints

#: The most places by which a move pulls an operation ahead on its machine.
_REACH = 4

_BUCKETS, _BUCKETS_PER_OPERATION = 1024, 4
_EMPTY = -1

#: Quantiles of the exponential distribution, which spare a logarithm for each move.
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


class Sweeps(NamedTuple):
    """The scratch space of the sweeps.

    Attributes
    ----------
    made
        One number: the sweeps so far.
    timed_in
        ``[node]``: the last sweep that timed it. Anchors count as timed in every sweep.
    front
        ``[machine]``: its next node.
    first_in_bucket, next_in_bucket
        A calendar queue of the machines whose next operation is ready, by when that would end.
    """

    mean_time: float
    exponential: Floats
    made: Ints
    timed_in: Ints
    front: Indices
    first_in_bucket: Ints
    next_in_bucket: Ints


def new_sweeps(shop: Shop, graph: Graph) -> Sweeps:
    timed_in = np.full(len(graph.job_before), np.iinfo(np.int64).max)
    timed_in[: len(graph.order)] = 0
    return Sweeps(
        mean_time=max(float(shop.option_time.mean()), 1.0),
        exponential=_EXPONENTIAL.copy(),
        made=np.zeros(1, dtype=np.int64),
        timed_in=timed_in,
        front=np.zeros(shop.num_machines, dtype=np.uint32),
        first_in_bucket=np.full(_BUCKETS, _EMPTY),
        next_in_bucket=np.full(shop.num_machines, _EMPTY),
    )


class _View(NamedTuple):
    """The graph as a sweep meets it. Backwards, ends and tails trade places, as do neighbours."""

    job_before: Indices
    job_after: Indices
    machine_before: Indices
    machine_after: Indices
    end: Ints
    tail: Ints
    duration: Ints


@lean_kernel
def sweep(
    shop: Shop,
    costs: CostFunction,
    graph: Graph,
    archive: Archive,
    rng: Rng,
    sweeps: Sweeps,
    temperature: float,
    steps: int,
) -> int:
    """Make up to `steps` sweeps, and return how many; fewer only if the bound is met.

    `temperature` is a share of the mean time. The graph must be loaded anew before other moves.
    """
    for step in range(steps):
        sweeps.made[0] += 1
        forwards = sweeps.made[0] % 2 == 0
        makespan = _sweep(shop, graph, forwards, rng, sweeps, temperature * sweeps.mean_time)
        keep(archive, price(costs, MAKESPAN, makespan), graph.raw, graph.order, graph.option)
        if bound_is_met(archive):
            return step + 1
    return steps


@inlined
def _view(graph: Graph, forwards: bool) -> _View:
    jobs, machines = (
        (graph.job_before, graph.job_after),
        (graph.machine_before, graph.machine_after),
    )
    times, one, other = (graph.end[0], graph.tail[0]), 0 if forwards else 1, 1 if forwards else 0
    end, tail, duration = times[one], times[other], graph.duration[0]
    return _View(jobs[one], jobs[other], machines[one], machines[other], end, tail, duration)


@inlined
def _sweep(shop: Shop, graph: Graph, forwards: bool, rng: Rng, sweeps: Sweeps, noise: float) -> int:
    """Time all operations, about in the order of their ends, and return the makespan."""
    view, last_rank = _view(graph, forwards), len(graph.order) - 1
    now = makespan = 0
    for machine in range(shop.num_machines):
        sweeps.front[machine] = view.machine_after[machine_anchor(graph, machine)]
        _enqueue(graph, view, sweeps, machine, now)
    for turn in range(last_rank + 1):
        while sweeps.first_in_bucket[at(now) % _BUCKETS] == _EMPTY:
            now += 1
        machine = at(sweeps.first_in_bucket[at(now) % _BUCKETS])
        sweeps.first_in_bucket[at(now) % _BUCKETS] = sweeps.next_in_bucket[machine]

        operation = _try_move(graph, view, rng, sweeps, sweeps.front[machine], noise)
        view.end[operation] = _earliest_end(view, operation)
        sweeps.timed_in[operation] = sweeps.made[0]
        graph.order[at(turn if forwards else last_rank - turn)] = operation

        sweeps.front[machine] = view.machine_after[operation]
        _enqueue(graph, view, sweeps, machine, now)
        following = view.job_after[operation]
        if not is_operation(graph, following):
            makespan = max(makespan, view.end[operation] + view.tail[following])
            continue
        other = machine_of(shop, graph, following)
        if other != machine and sweeps.front[other] == following:
            _enqueue(graph, view, sweeps, other, now)
    return makespan


@inlined
def _earliest_end(view: _View, operation: int) -> int:
    ready = max(view.end[view.job_before[operation]], view.end[view.machine_before[operation]])
    return ready + view.duration[operation]


@inlined
def _is_ready(graph: Graph, view: _View, sweeps: Sweeps, node: int) -> bool:
    """Whether the node is an operation whose job has come so far in this sweep."""
    return is_operation(graph, node) and sweeps.timed_in[view.job_before[node]] >= sweeps.made[0]


@inlined
def _enqueue(graph: Graph, view: _View, sweeps: Sweeps, machine: int, now: int) -> None:
    if _is_ready(graph, view, sweeps, sweeps.front[machine]):
        end = _earliest_end(view, sweeps.front[machine])
        due = int(end * (_BUCKETS_PER_OPERATION / sweeps.mean_time))
        bucket = at(min(max(due, now), now + _BUCKETS - 1)) % _BUCKETS
        sweeps.next_in_bucket[machine] = sweeps.first_in_bucket[bucket]
        sweeps.first_in_bucket[bucket] = machine


@inlined
def _try_move(graph: Graph, view: _View, rng: Rng, sweeps: Sweeps, first: int, noise: float) -> int:
    """Perhaps pull a ready operation ahead of a machine's `first`; return the one that then leads.

    All that precedes a ready operation in its job is timed already, so this closes no cycle.
    """
    draw = random_below(rng, _REACH * len(sweeps.exponential))
    pulled = view.machine_after[first]
    for _ in range(draw % _REACH):
        if is_operation(graph, pulled):
            pulled = view.machine_after[pulled]
    if not _is_ready(graph, view, sweeps, pulled):
        pulled = view.machine_after[first]
        if not _is_ready(graph, view, sweeps, pulled):
            return first
    if (
        _lengthening(graph, view, sweeps, first, pulled)
        >= noise * sweeps.exponential[draw // _REACH]
    ):
        return first

    before, last = view.machine_before[first], view.machine_before[pulled]
    after = view.machine_after[pulled]
    view.machine_after[before], view.machine_before[pulled] = pulled, before
    view.machine_after[pulled], view.machine_before[first] = first, pulled
    view.machine_after[last], view.machine_before[after] = after, last
    while last != pulled:
        later = max(view.tail[view.job_after[last]], view.tail[view.machine_after[last]])
        view.tail[last] = view.duration[last] + later
        last = view.machine_before[last]
    return pulled


@inlined
def _lengthening(graph: Graph, view: _View, sweeps: Sweeps, first: int, pulled: int) -> int:
    """Return what the move adds to the longest path through its operations; exact for a swap."""
    arrival, onward = view.end[view.job_before[pulled]], view.tail[view.job_after[pulled]]
    old_end = view.end[view.machine_before[first]]
    new_end = max(old_end, arrival) + view.duration[pulled]
    old, new, passed = 0, new_end + onward, first
    while passed != pulled:
        ready = view.end[view.job_before[passed]] if _is_ready(graph, view, sweeps, passed) else 0
        old_end = max(old_end, ready) + view.duration[passed]
        new_end = max(new_end, ready) + view.duration[passed]
        in_job = view.tail[view.job_after[passed]]
        old, new = max(old, old_end + in_job), max(new, new_end + in_job)
        passed = view.machine_after[passed]
    on_machine = view.tail[view.machine_after[pulled]]
    old = max(old, max(old_end, arrival) + view.duration[pulled] + max(onward, on_machine))
    return max(new, new_end + on_machine) - old
