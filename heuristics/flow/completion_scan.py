"""The best insertion of one job under criteria that depend on every job's completion.

Tails are no help here, so the order is timed from the window on, with the job at 32 places at once.
Under other rules than changeovers, the places are timed one by one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.core.archive import Archive, is_covered, keep
from shopgap.heuristics.flow.lane_timing import time_in_lanes, time_outer_jobs
from shopgap.heuristics.flow.scalar_timing import ScalarTiming, new_scalar_timing, time_one_by_one
from shopgap.heuristics.flow.setups import (
    Setups,
    dense_setups,
    has_dense_setups,
    longest_with_setups,
)
from shopgap.heuristics.flow.window import Insertion, JobWindow
from shopgap.heuristics.flow.window import next_sources as next_sources
from shopgap.kernels.arrays import Floats, Indices, copy
from shopgap.kernels.flow_tree import narrowest_type
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lanes import (
    LANES,
    aligned_zeros,
    new_lanes,
)
from shopgap.kernels.lists import move_item
from shopgap.kernels.scoring import (
    MAX_WORKLOAD,
    NUM_MEASURES,
    TOTAL_WORKLOAD,
    Goal,
    pack_goal,
    weigh,
)
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.flow import stage_times
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective


class CompletionScan(NamedTuple):
    """The cost is the sum of `steering` times the raw criteria, without the constant workloads.

    Attributes
    ----------
    batch
        How many jobs one scan takes.
    steering
        ``[measure]``: the goal's weights, unless a search for a front changes them.
    archive
        If a front is asked for, it is shown every complete order that is timed.
    needed
        ``[measure]``: whether it is worked out in lanes.
    time
        ``[component, job, stage]``.
    head, completion, measures
        ``[component, stage, lane]``, ``[component, lane]`` and ``[measure, lane]``.
    outer_head, outer_measures
        Likewise, after the jobs before the window.
    miss_cost
        ``[lane]``: of the latest times that it misses.
    raw, candidate
        One lane's measures and order.
    """

    components: tuple[int, ...]
    batch: int
    goal: Goal
    steering: Floats
    archive: Archive | None
    scalar: ScalarTiming | None
    setups: Setups | None
    needed: Bools
    time: Ints
    head: NDArray
    completion: NDArray
    measures: Floats
    outer_head: NDArray
    outer_measures: Floats
    miss_cost: Floats
    raw: Floats
    candidate: Indices


def new_completion_scan(
    instance: Instance, objective: Objective, archive: Archive | None = None
) -> CompletionScan:
    time, goal = stage_times(instance), pack_goal(instance, objective)
    goal.weights[[MAX_WORKLOAD, TOTAL_WORKLOAD]] = 0
    components, jobs, stages = time.shape
    setups = dense_setups(instance) if has_dense_setups(instance) else None
    dtype = narrowest_type(longest_with_setups(instance, setups))
    return CompletionScan(
        components=(0,) * components,
        batch=1,
        goal=goal,
        steering=goal.weights.copy(),
        archive=archive,
        scalar=None if setups else new_scalar_timing(instance),
        setups=setups,
        needed=(goal.weights != 0) | (archive is not None),
        time=time,
        head=new_lanes((components, stages), dtype),
        completion=new_lanes((components,), dtype),
        measures=new_lanes((NUM_MEASURES,), np.float64),
        outer_head=new_lanes((components, stages), dtype),
        outer_measures=new_lanes((NUM_MEASURES,), np.float64),
        miss_cost=new_lanes((), np.float64),
        raw=aligned_zeros((NUM_MEASURES,), np.float64),
        candidate=aligned_zeros((jobs,), np.uint32),
    )


@inlined
def frame(scan: CompletionScan, order: Indices, window: JobWindow) -> None:
    """Time the jobs before the window, so that scans need not look at them."""
    time_outer_jobs(scan, scan.scalar, order, window)


@subroutine
def best_move(
    scan: CompletionScan, order: Indices, window: JobWindow, sources: Indices, first_tie: int
) -> Insertion:
    """Return the best way to put the job at ``sources[0]`` in another place of the window.

    Among equals it takes the first from the window's place `first_tie` on, going round.
    """
    source = int(np.int64(sources[0]))
    past = window.placed + (source >= window.placed)
    best, preferred = Insertion(math.inf, source, source), window.first + first_tie
    for first_target in range(window.first, past, LANES):
        targets = min(LANES, past - first_target)
        _time_targets(scan, scan.scalar, order, window, source, first_target, targets)
        for lane in range(targets):
            target, cost = first_target + lane, scan.miss_cost[lane]
            for measure in range(NUM_MEASURES):
                cost += scan.steering[measure] * scan.measures[measure, lane]
            wins_tie = cost == best.cost and best.target < preferred <= target
            if (cost < best.cost or wins_tie) and (target != source or source >= window.placed):
                best = Insertion(cost, source, target)
            if past == window.last:
                _update_archive(scan, scan.archive, order, source, target, lane)
    return best


@inlined
def _time_targets(
    scan: CompletionScan,
    scalar: ScalarTiming | None,
    order: Indices,
    window: JobWindow,
    source: int,
    first: int,
    count: int,
) -> None:
    """Fill in the measures, with the job at `source` moved to position ``first + lane``."""
    if scalar is None:
        time_in_lanes(scan, order, window, source, first, count)
    else:
        time_one_by_one(scan, scalar, order, window, source, first, count)


@inlined
def _update_archive(
    scan: CompletionScan,
    archive: Archive | None,
    order: Indices,
    source: int,
    target: int,
    lane: int,
) -> None:
    if archive is None:
        return
    for measure in range(NUM_MEASURES):
        scan.raw[measure] = scan.measures[measure, lane] + scan.miss_cost[lane]
    cost = weigh(scan.goal, scan.raw) + scan.miss_cost[lane]
    if cost < archive.best_cost[0] or not is_covered(archive, scan.raw):
        copy(order, scan.candidate)
        move_item(scan.candidate, source, target)
        keep(archive, cost, scan.raw, scan.candidate, scan.candidate[:0])
