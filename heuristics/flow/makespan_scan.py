"""The best insertion by makespan, for up to 32 jobs at once.

Taillard's (1990) heads and tails give all places for one job in one sweep of the order each way.
Here every lane does that for a different job, and passes over its own job's row.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.flow.window import Insertion, JobWindow
from shopgap.heuristics.flow.window import next_sources as next_sources
from shopgap.kernels.arrays import Indices, component_weight
from shopgap.kernels.flow_tree import narrowest_type
from shopgap.kernels.fuzzy import gyration, trapezoid
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lanes import (
    LANES,
    aligned_zeros,
    convert,
    first_lane,
    least,
    load,
    maximum,
    minimum,
    new_lanes,
    spread,
    store,
    to_bits,
    to_mask,
    where,
)
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import longest_makespan, stage_times
from shopgap.shop.model.instance import Instance


class MakespanScan(NamedTuple):
    """The cost is the raw expected makespan, or its gyration in ticks if there is a `height`.

    A *gap* is a place between two jobs of the window, counted from its start. Arrays with
    ``stage + 1`` use the extra column for release dates.

    Attributes
    ----------
    batch
        How many jobs one scan takes.
    beyond
        More than any cost.
    time
        ``[component, job, stage]``.
    outer_head
        ``[component, stage]``: when the jobs before the window leave the stage.
    outer_tail
        ``[component, stage + 1]``: the time from the stage to the end for the jobs after the
        window; last, the makespan that their release dates force.
    head, moved
        ``[stage, lane]`` and ``[stage + 1, lane]``: the head at the current gap, and the times
        and release of the lane's job.
    tail, makespan, cost
        ``[gap, stage + 1, lane]``, ``[gap, component, lane]`` and ``[gap, lane]``.
    present
        ``[gap]``: a bit for each lane in which the job after the gap stays.
    """

    components: tuple[int, ...]
    batch: int
    beyond: int
    height: float | None
    time: Ints
    release: Ints
    outer_head: Ints
    outer_tail: Ints
    head: NDArray
    moved: NDArray
    tail: NDArray
    makespan: NDArray
    cost: NDArray
    present: Ints


def new_makespan_scan(instance: Instance, by_gyration: bool) -> MakespanScan:
    time = stage_times(instance)
    components, jobs, stages = time.shape
    largest = sum(instance.component_weights) * longest_makespan(time[-1], instance.release)
    dtype = narrowest_type(largest)
    return MakespanScan(
        components=(0,) * components,
        batch=LANES,
        beyond=largest + 1,
        height=float(instance.height) if by_gyration else None,
        time=time,
        release=instance.release.copy(),
        outer_head=aligned_zeros((components, stages), np.int64),
        outer_tail=aligned_zeros((components, stages + 1), np.int64),
        head=new_lanes((stages,), dtype),
        moved=new_lanes((stages + 1,), dtype),
        tail=new_lanes((jobs + 1, stages + 1), dtype),
        makespan=new_lanes((jobs + 1, components), dtype),
        cost=new_lanes((jobs + 1,), np.float64 if by_gyration else dtype),
        present=aligned_zeros((jobs + 1,), np.int64),
    )


@inlined
def frame(scan: MakespanScan, order: Indices, window: JobWindow) -> None:
    """Sum up the jobs outside the window, so that scans need not look at them."""
    stages = scan.time.shape[2]
    for component in range(len(scan.components)):
        head, tail = scan.outer_head[component], scan.outer_tail[component]
        for stage in range(stages):
            head[stage] = tail[stage] = 0
        tail[stages] = 0
        for job in order[: window.first]:
            end = scan.release[job]
            for stage in range(stages):
                head[stage] = end = max(end, head[stage]) + scan.time[component, job, stage]
        for position in range(len(order) - 1, window.last - 1, -1):
            job, length = order[position], 0
            for back in range(stages):
                at = np.uint32(stages - 1 - back)
                tail[at] = length = max(length, tail[at]) + scan.time[component, job, at]
            tail[stages] = max(tail[stages], scan.release[job] + length)


@subroutine
def best_move(
    scan: MakespanScan, order: Indices, window: JobWindow, sources: Indices, first_tie: int
) -> Insertion:
    """Return the best way to put one of the jobs at `sources` in another place of the window.

    Among equals it takes the first from gap `first_tie` on, going round.
    """
    jobs = order[window.first : window.placed]
    for gap in range(len(jobs) + 1):
        scan.present[gap] = (1 << len(sources)) - 1
    for lane in range(len(sources)):
        if sources[lane] < window.placed:
            scan.present[sources[lane] - window.first] ^= 1 << lane
    for component in range(len(scan.components)):
        _take_out(scan, order, sources, component)
        _sweep_tails(scan, jobs, component)
        _sweep_heads(scan, jobs, component)
    _price(scan, scan.height, len(jobs) + 1, len(sources))
    cost, lane, gap = cheapest(scan.cost, scan.beyond, len(jobs) + 1, first_tie)
    source, target = int(np.int64(sources[lane])), window.first + gap
    return Insertion(cost, source, target - (target > source))


@inlined
def _take_out(scan: MakespanScan, order: Indices, sources: Indices, component: int) -> None:
    stages = scan.time.shape[2]
    for lane in range(len(sources)):
        job = order[sources[lane]]
        for stage in range(stages):
            scan.moved[stage, lane] = scan.time[component, job, stage]
        scan.moved[stages, lane] = scan.release[job]


@inlined
def _sweep_tails(scan: MakespanScan, jobs: Indices, component: int) -> None:
    stages, dtype = scan.time.shape[2], scan.tail.dtype
    for stage in range(stages + 1):
        store(scan.tail, (len(jobs), stage), spread(scan.outer_tail[component, stage], dtype))
    for gap in range(len(jobs) - 1, -1, -1):
        time, stays = scan.time[component, jobs[gap]], to_mask(scan.present[gap])
        length = spread(0, dtype)
        for back in range(stages):
            stage = stages - 1 - back
            later = load(scan.tail, (gap + 1, stage))
            length = maximum(length, later) + time[np.uint32(stage)]
            store(scan.tail, (gap, stage), where(stays, length, later))
        later = load(scan.tail, (gap + 1, stages))
        forced = maximum(length + scan.release[jobs[gap]], later)
        store(scan.tail, (gap, stages), where(stays, forced, later))


@inlined
def _sweep_heads(scan: MakespanScan, jobs: Indices, component: int) -> None:
    stages, dtype = scan.time.shape[2], scan.head.dtype
    for stage in range(stages):
        store(scan.head, (stage,), spread(scan.outer_head[component, stage], dtype))
    for gap in range(len(jobs) + 1):
        # Past the last gap the heads are no longer needed, so any job will do.
        job = jobs[gap] if gap < len(jobs) else np.uint32(0)
        time, stays = scan.time[component, job], to_mask(scan.present[gap])
        job_end, moved_end = spread(scan.release[job], dtype), load(scan.moved, (stages,))
        makespan = load(scan.tail, (gap, stages))
        for stage in range(stages):
            vacated = load(scan.head, (stage,))
            moved_end = maximum(moved_end, vacated) + load(scan.moved, (stage,))
            makespan = maximum(makespan, moved_end + load(scan.tail, (gap, stage)))
            job_end = maximum(job_end, vacated) + time[stage]
            store(scan.head, (stage,), where(stays, job_end, vacated))
        store(scan.makespan, (gap, component), makespan)


@inlined
def _price(scan: MakespanScan, height: float | None, gaps: int, lanes: int) -> None:
    """Turn makespans into costs. The gaps on either side of a job are no move for it."""
    present_before = -1
    for gap in range(gaps):
        if height is None:
            raw = spread(0, scan.makespan.dtype)
            for component in range(len(scan.components)):
                weight = component_weight(scan, component)  # type: ignore[arg-type]
                raw = raw + load(scan.makespan, (gap, component)) * weight
            cost = convert(raw, scan.cost.dtype)
        else:
            for lane in range(lanes):
                scan.cost[gap, lane] = gyration(trapezoid(scan.makespan[gap], lane), height)
            cost = load(scan.cost, (gap,))
        moves = to_mask(present_before & scan.present[gap])
        store(scan.cost, (gap,), where(moves, cost, scan.beyond))
        present_before = scan.present[gap]


@inlined
def cheapest(cost: NDArray, beyond: int, gaps: int, first_tie: int) -> tuple[float, int, int]:
    """Return the lowest cost, its lane and its gap."""
    by_lane = load(cost, (0,))
    for gap in range(1, gaps):
        by_lane = minimum(by_lane, load(cost, (gap,)))
    lowest, gap = least(by_lane), first_tie
    for _ in range(gaps):
        ties = to_bits(load(cost, (gap,)) <= lowest)
        if ties and lowest < beyond:
            return np.float64(lowest), first_lane(ties), gap
        gap = gap + 1 if gap + 1 < gaps else 0
    return math.inf, 0, 0
