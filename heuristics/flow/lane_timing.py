"""Timing 32 orders at once, which differ in the place of one job."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.flow.scalar_timing import ScalarTiming
from shopgap.heuristics.flow.setups import (
    Setups,
)
from shopgap.heuristics.flow.window import JobWindow
from shopgap.kernels.arrays import Floats, Indices
from shopgap.kernels.fuzzy import agreement, trapezoid
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lanes import (
    ALL_LANES,
    convert,
    first_lane,
    load,
    maximum,
    spread,
    store,
    to_bits,
    to_mask,
    where,
)
from shopgap.kernels.scoring import (
    AGREEMENT,
    NO_MEASURE,
    NUM_MEASURES,
    OF_COMPLETION,
    OF_FLOW_TIME,
    OF_IS_TARDY,
    OF_TARDINESS,
    TOTAL_CHANGEOVER,
)
from shopgap.shop.model.primitives import NONE

if TYPE_CHECKING:
    from shopgap.heuristics.flow.completion_scan import CompletionScan


@subroutine
def time_outer_jobs(
    scan: CompletionScan, scalar: ScalarTiming | None, order: Indices, window: JobWindow
) -> None:
    """Time the jobs before the window. A `scalar` timing uses no lanes."""
    if scalar is not None:
        return
    for component in range(len(scan.components)):
        for stage in range(scan.time.shape[2]):
            store(scan.head, (component, stage), spread(0, scan.head.dtype))
    for measure in range(NUM_MEASURES):
        store(scan.measures, (measure,), spread(0, np.float64))
    store(scan.measures, (AGREEMENT,), spread(1, np.float64))
    previous = NONE
    for job in order[: window.first]:
        _append(scan, job, ALL_LANES, previous, previous, 0)
        previous = int(np.int64(job))
    _copy_lanes(scan.head, scan.measures, scan.outer_head, scan.outer_measures)


@inlined
def _copy_lanes(head: NDArray, measures: Floats, to_head: NDArray, to_measures: Floats) -> None:
    for component in range(head.shape[0]):
        for stage in range(head.shape[1]):
            store(to_head, (component, stage), load(head, (component, stage)))
    for measure in range(NUM_MEASURES):
        store(to_measures, (measure,), load(measures, (measure,)))


@inlined
def time_in_lanes(
    scan: CompletionScan, order: Indices, window: JobWindow, source: int, first: int, count: int
) -> None:
    """Fill in the measures, with the job at `source` moved to position ``first + lane``."""
    _copy_lanes(scan.outer_head, scan.outer_measures, scan.head, scan.measures)
    moved, lane = int(np.int64(order[source])), window.first - first
    previous = int(np.int64(order[window.first - 1])) if window.first else NONE
    for position in range(window.first, len(order)):
        if position != source and not window.placed <= position < window.last:
            inserted = 1 << lane if 0 <= lane < count else 0
            if inserted:
                _append(scan, moved, inserted, previous, previous, 0)
            _append(scan, order[position], ALL_LANES, previous, moved, inserted)
            previous, lane = int(np.int64(order[position])), lane + 1
    if lane < count:
        _append(scan, moved, 1 << lane, previous, previous, 0)


@inlined
def _append(
    scan: CompletionScan, job: int, lanes: int, previous: int, other: int, after_other: int
) -> None:
    """Put the job at the end of the order in the lanes whose bits are set.

    It follows `other` in the lanes of `after_other`, and `previous` in the rest.
    """
    joins = to_mask(lanes)
    _change_over(scan, scan.setups, job, lanes, previous, other, after_other)
    for component in range(len(scan.components)):
        end = spread(scan.goal.release[job], scan.head.dtype)
        for stage in range(scan.time.shape[2]):
            vacated = load(scan.head, (component, stage))
            end = maximum(end, vacated) + scan.time[component, job, stage]
            store(scan.head, (component, stage), where(joins, end, vacated))
        store(scan.completion, (component,), end)
    if len(scan.components) == 1:
        _measure_crisp_job(scan, job, lanes)
    else:
        _measure_agreement(scan, job, lanes)


@inlined
def _change_over(
    scan: CompletionScan,
    setups: Setups | None,
    job: int,
    lanes: int,
    previous: int,
    other: int,
    after_other: int,
) -> None:
    """Make every stage ready for the job. The arguments are those of `_append`."""
    if setups is None:
        return
    usual = setups.time[NONE if previous == NONE else setups.family[previous], setups.family[job]]
    unusual = setups.time[setups.family[other], setups.family[job]]
    joins, follows_other, spent = to_mask(lanes), to_mask(after_other), spread(0, np.float64)
    for stage in range(scan.time.shape[2]):
        setup = where(follows_other, spread(unusual[stage], scan.head.dtype), usual[stage])
        setup = where(joins, setup, 0)
        store(scan.head, (0, stage), load(scan.head, (0, stage)) + setup)
        if scan.needed[TOTAL_CHANGEOVER]:
            spent = spent + convert(setup, np.float64)
    store(scan.measures, (TOTAL_CHANGEOVER,), load(scan.measures, (TOTAL_CHANGEOVER,)) + spent)


@inlined
def _measure_crisp_job(scan: CompletionScan, job: int, lanes: int) -> None:
    goal, joins = scan.goal, to_mask(lanes)
    end = where(joins, convert(load(scan.completion, (0,)), np.float64), 0)
    late = where(joins, maximum(end - goal.due[job], 0), 0)
    weight = where(joins, spread(goal.job_weight[job], np.float64), 0)
    _aggregate(scan, OF_COMPLETION, weight, end)
    _aggregate(scan, OF_FLOW_TIME, weight, end - goal.release[job])
    _aggregate(scan, OF_TARDINESS, weight, late)
    _aggregate(scan, OF_IS_TARDY, weight, where(late > 0, spread(1, np.float64), 0))


@inlined
def _aggregate(
    scan: CompletionScan, sum_and_max: tuple[int, ...], weight: Any, amount: Any
) -> None:
    (total, highest), measures = sum_and_max, scan.measures
    if total != NO_MEASURE and scan.needed[total]:
        store(measures, (total,), load(measures, (total,)) + weight * amount)
    if highest != NO_MEASURE and scan.needed[highest]:
        store(measures, (highest,), maximum(load(measures, (highest,)), amount))


@inlined
def _measure_agreement(scan: CompletionScan, job: int, lanes: int) -> None:
    """Lower the least index. It goes on below 0, so that hopeless orders still have a slope."""
    due, latest = float(scan.goal.due[job]), float(scan.goal.latest[job])
    highest = convert(load(scan.completion, (len(scan.components) - 1,)), np.float64)
    lanes &= to_bits(highest > due)
    while lanes:
        lane = first_lane(lanes)
        lanes &= lanes - 1
        done = trapezoid(scan.completion, lane)
        index = agreement(done, due, latest, scan.goal.height)
        index -= max(done[0] - latest, 0.0) / done[3] if done[3] > 0 else 0.0
        scan.measures[AGREEMENT, lane] = min(scan.measures[AGREEMENT, lane], index)
