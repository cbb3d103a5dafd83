"""Timing the places of one job in a shop under rules, one order after another."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from shopgap.heuristics.flow.window import JobWindow
from shopgap.kernels.arrays import Indices, Shop, copy, pack_shop, signed
from shopgap.kernels.jit import inlined
from shopgap.kernels.lists import move_item
from shopgap.kernels.scoring import NUM_MEASURES, TOTAL_CHANGEOVER, measure_crisp_jobs
from shopgap.kernels.tables import Table, as_table
from shopgap.kernels.timing.network import Network
from shopgap.kernels.timing.permutations import Loom, is_woven, new_loom, weave
from shopgap.kernels.timing.placing import place
from shopgap.kernels.timing.timetable import (
    MISS_COST,
    Timetable,
    clear,
    miss_cost,
    missed_by,
    new_timetable,
)
from shopgap.shop.model.instance import Instance

if TYPE_CHECKING:
    from shopgap.heuristics.flow.completion_scan import CompletionScan

#: The ticks of changeovers, and of misses.
Sums = tuple[int, float]


class ScalarTiming(NamedTuple):
    """A shop with rules, and room to time one order.

    Attributes
    ----------
    loom
        None if the jobs can be placed one after another.
    last
        Each unit's last hold, after the jobs before the one that moves.
    """

    shop: Shop
    table: Timetable
    loom: Loom | None
    last: Table


def new_scalar_timing(instance: Instance) -> ScalarTiming | None:
    shop = pack_shop(instance)
    table, loom = new_timetable(shop), new_loom(instance) if is_woven(instance) else None
    if (ledger := table.ledger) is None:
        return None
    return ScalarTiming(shop, table, loom, as_table(ledger.timed.last))


@inlined
def time_one_by_one(
    scan: CompletionScan,
    scalar: ScalarTiming,
    order: Indices,
    window: JobWindow,
    source: int,
    first: int,
    count: int,
) -> None:
    """Fill in the measures, with the job at `source` moved to position ``first + lane``."""
    copy(order, scan.candidate)
    move_item(scan.candidate, source, first)
    waiting_from = window.placed + (source >= window.placed)
    _time_places(scan, scalar, scalar.loom, waiting_from, window.last, first, count)


@inlined
def _time_places(
    scan: CompletionScan,
    scalar: ScalarTiming,
    loom: Loom | None,
    skip: int,
    resume: int,
    first: int,
    count: int,
) -> None:
    """The jobs at ``skip:resume`` wait. Unless woven, those ahead of the job are placed once."""
    shop, table, jobs = scalar.shop, scalar.table, scan.candidate
    clear(shop, table)
    ahead = 0, 0.0
    for lane in range(count):
        target = first + lane
        if lane:
            jobs[target - 1], jobs[target] = jobs[target], jobs[target - 1]
        if loom is not None:
            weave(shop, scan.goal, table, loom, jobs, skip, resume)
            scan.miss_cost[lane] = miss_cost(table.ledger)
        else:
            begin = target - 1 if lane else 0
            ahead, sums = _place_jobs(scalar, jobs, begin, target, skip, resume, ahead)
            table.raw[TOTAL_CHANGEOVER], scan.miss_cost[lane] = sums[0], MISS_COST * sums[1]
            measure_crisp_jobs(scan.goal, table.job_end, table.raw)
        for measure in range(NUM_MEASURES):
            scan.measures[measure, lane] = table.raw[measure]


@inlined
def _place_jobs(
    scalar: ScalarTiming, jobs: Indices, begin: int, target: int, skip: int, resume: int, sums: Sums
) -> tuple[Sums, Sums]:
    """Place the jobs from `begin` on, and then go back to just before `target`.

    Return the sums up to there, and in all.
    """
    net: Network = scalar.shop.network  # type: ignore[assignment]
    timed = scalar.table.ledger.timed  # type: ignore[union-attr]
    stages, ahead, (changeovers, miss) = net.size // len(jobs), sums, sums
    for position in range(begin, len(jobs)):
        if position == target:
            ahead = changeovers, miss
            copy(timed.last, scalar.last)
        if skip <= position < resume:
            continue
        job, completion = jobs[np.uint64(position)], 0
        for operation in range(signed(job) * stages, (signed(job) + 1) * stages):
            changeovers += place(net, timed, operation, operation, 0)
            node, own = timed.nodes[operation], net.operations[operation]
            completion = max(completion, node.end + own.job_lag)
            if node.start > own.latest_start or node.end > own.latest_end:
                miss += missed_by(own, node)
        scalar.table.job_end[0, job] = completion
    copy(scalar.last, timed.last)
    return ahead, (changeovers, miss)
