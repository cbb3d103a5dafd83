"""The best insertion by makespan in a shop with changeovers, for up to 32 jobs at once.

As in `makespan_scan`, every lane takes out one job and sweeps heads and tails. But here a job
always has the same lane of the same *block*, so that a block's changeovers from or to any family
are one row of a table. The jobs of one scan must thus be of one block.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.flow.makespan_scan import cheapest
from shopgap.heuristics.flow.setups import dense_setups, longest_with_setups, stages_in_lanes
from shopgap.heuristics.flow.window import Insertion, JobWindow
from shopgap.kernels.arrays import Indices
from shopgap.kernels.flow_tree import in_lanes, narrowest_type
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lanes import (
    LANES,
    aligned_zeros,
    load,
    maximum,
    new_lanes,
    spread,
    store,
    to_mask,
    where,
)
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import stage_times
from shopgap.shop.model.instance import Instance


class SetupScan(NamedTuple):
    """The cost is the makespan. See `MakespanScan` for the attributes that are not listed.

    Attributes
    ----------
    time, setup
        ``[job, stage]`` and `Setups.time`.
    lane_time, lane_release
        ``[block, stage, lane]`` and ``[block, lane]``.
    setup_from, setup_to
        ``[family, block, stage, lane]``: from that family to the lane's job, and the reverse.
    outer_head, outer_tail, tail
        Without the changeover across the gap.
    family_after
        ``[gap + 2]``: the family of the job after the gap, with a margin of two on both sides.
    source
        ``[lane]``: the position of its job.
    """

    batch: int
    beyond: int
    time: NDArray
    release: Ints
    family: Ints
    setup: NDArray
    lane_time: NDArray
    lane_release: NDArray
    setup_from: NDArray
    setup_to: NDArray
    outer_head: Ints
    outer_tail: Ints
    head: NDArray
    tail: NDArray
    cost: NDArray
    present: Ints
    family_after: Ints
    source: Ints


def new_setup_scan(instance: Instance) -> SetupScan:
    time, setups = stage_times(instance)[0], dense_setups(instance)
    (jobs, stages), largest = time.shape, longest_with_setups(instance, setups)
    dtype = narrowest_type(largest)
    setup = setups.time.astype(dtype)
    return SetupScan(
        batch=LANES,
        beyond=largest + 1,
        time=time.astype(dtype),
        release=instance.release.copy(),
        family=setups.family,
        setup=setup,
        lane_time=stages_in_lanes(time, dtype),
        lane_release=in_lanes(instance.release, dtype),
        setup_from=stages_in_lanes(setup[:, setups.family], dtype),
        setup_to=stages_in_lanes(setup.swapaxes(0, 1)[:, setups.family], dtype),
        outer_head=aligned_zeros((stages,), np.int64),
        outer_tail=aligned_zeros((stages + 1,), np.int64),
        head=new_lanes((stages,), dtype),
        tail=new_lanes((jobs + 1, stages + 1), dtype),
        cost=new_lanes((jobs + 1,), dtype),
        present=aligned_zeros((jobs + 1,), np.int64),
        family_after=aligned_zeros((jobs + 4,), np.int64),
        source=aligned_zeros((LANES,), np.int64),
    )


@inlined
def _family_at(scan: SetupScan, order: Indices, position: int) -> int:
    return scan.family[order[position]] if 0 <= position < len(order) else len(scan.setup) - 1


@subroutine
def frame(scan: SetupScan, order: Indices, window: JobWindow) -> None:
    """Sum up the jobs outside the window, so that scans need not look at them."""
    stages, head, tail = scan.time.shape[1], scan.outer_head, scan.outer_tail
    for stage in range(stages):
        head[stage] = tail[stage] = 0
    tail[stages] = 0
    for position in range(window.first):
        job = order[position]
        setup = scan.setup[_family_at(scan, order, position - 1), scan.family[job]]
        end = scan.release[job]
        for stage in range(stages):
            head[stage] = end = max(end, head[stage] + setup[stage]) + scan.time[job, stage]
    for position in range(len(order) - 1, window.last - 1, -1):
        job, length = order[position], 0
        setup = scan.setup[scan.family[job], _family_at(scan, order, position + 1)]
        for stage in range(stages - 1, -1, -1):
            tail[stage] = length = max(length, tail[stage] + setup[stage]) + scan.time[job, stage]
        tail[stages] = max(tail[stages], scan.release[job] + length)


@inlined
def next_sources(
    scan: SetupScan, order: Indices, window: JobWindow, cursor: int, sources: Indices
) -> tuple[int, int]:
    """List the window's jobs of the next block that has any; return their count and the block."""
    count = 0
    while count == 0:
        cursor = (cursor + 1) % len(scan.lane_time)
        for position in range(window.first, window.placed):
            if order[position] // LANES == cursor:
                sources[count] = position
                count += 1
    return count, cursor


@subroutine
def best_move(
    scan: SetupScan, order: Indices, window: JobWindow, sources: Indices, first_tie: int
) -> Insertion:
    """Return the best way to put one of the jobs at `sources` in another place of the window.

    Among equals it takes the first from gap `first_tie` on, going round.
    """
    jobs, lanes = order[window.first : window.placed], 0
    scan.source[0] = sources[0]  # the answer if there is no move at all
    for source in sources:
        lane = int(np.int64(order[source])) % LANES
        scan.source[lane], lanes = source, lanes | 1 << lane
    for gap in range(len(jobs) + 1):
        scan.present[gap] = lanes
        scan.family_after[gap + 1] = _family_at(scan, order, window.first + gap - 1)
    scan.family_after[len(jobs) + 2] = _family_at(scan, order, window.last)
    for source in sources:
        if source < window.placed:
            scan.present[source - window.first] ^= 1 << np.int64(order[source]) % LANES
    _sweep_tails(scan, jobs)
    _sweep_heads(scan, jobs, int(np.int64(order[sources[0]])) // LANES)
    cost, lane, gap = cheapest(scan.cost, scan.beyond, len(jobs) + 1, first_tie)
    source, target = scan.source[lane], window.first + gap
    return Insertion(cost, source, target - (target > source))


@inlined
def _sweep_tails(scan: SetupScan, jobs: Indices) -> None:
    stages, dtype, family = scan.time.shape[1], scan.tail.dtype, scan.family_after
    for stage in range(stages + 1):
        store(scan.tail, (len(jobs), stage), spread(scan.outer_tail[stage], dtype))
    for gap in range(len(jobs) - 1, -1, -1):
        time, setups = scan.time[jobs[gap]], scan.setup[family[gap + 2]]
        to_next, past_next = setups[family[gap + 3]], setups[family[gap + 4]]
        stays, next_stays = to_mask(scan.present[gap]), to_mask(scan.present[gap + 1])
        length = spread(0, dtype)
        for back in range(stages):
            stage = stages - 1 - back
            later, at = load(scan.tail, (gap + 1, stage)), np.uint32(stage)
            setup = where(next_stays, spread(to_next[at], dtype), past_next[at])
            length = maximum(length, later + setup) + time[at]
            store(scan.tail, (gap, stage), where(stays, length, later))
        later = load(scan.tail, (gap + 1, stages))
        forced = maximum(length + scan.release[jobs[gap]], later)
        store(scan.tail, (gap, stages), where(stays, forced, later))


@inlined
def _sweep_heads(scan: SetupScan, jobs: Indices, block: int) -> None:
    """Fill in the costs. The gaps on either side of a job are no move for it."""
    stages, dtype, family = scan.time.shape[1], scan.head.dtype, scan.family_after
    for stage in range(stages):
        store(scan.head, (stage,), spread(scan.outer_head[stage], dtype))
    last_stays = to_mask(-1)
    for gap in range(len(jobs) + 1):
        # Past the last gap the heads are no longer needed, so any job will do.
        job = jobs[gap] if gap < len(jobs) else np.uint32(0)
        time, stays = scan.time[job], to_mask(scan.present[gap])
        before, after = family[gap + 1], family[gap + 2]
        from_last, past_last = scan.setup[before, after], scan.setup[family[gap], after]
        job_end, moved_end = spread(scan.release[job], dtype), load(scan.lane_release, (block,))
        makespan = load(scan.tail, (gap, stages))
        for stage in range(stages):
            vacated = load(scan.head, (stage,))
            ready = vacated + load(scan.setup_from, (before, block, stage))
            moved_end = maximum(moved_end, ready) + load(scan.lane_time, (block, stage))
            tail = load(scan.setup_to, (after, block, stage)) + load(scan.tail, (gap, stage))
            makespan = maximum(makespan, moved_end + tail)
            setup = where(last_stays, spread(from_last[stage], dtype), past_last[stage])
            job_end = maximum(job_end, vacated + setup) + time[stage]
            store(scan.head, (stage,), where(stays, job_end, vacated))
        store(scan.cost, (gap,), where(last_stays & stays, makespan, scan.beyond))
        last_stays = stays
