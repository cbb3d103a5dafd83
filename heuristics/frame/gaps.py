"""Timing an ant's or particle's choices, where an operation may slip into an earlier gap."""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.core.archive import is_covered
from shopgap.heuristics.frame.routine import Context, count_evaluation, judge
from shopgap.kernels.arrays import Indices, Shop, copy
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lists import sort_by
from shopgap.kernels.timing.timetable import Timetable, clear, score
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance


class Gaps(NamedTuple):
    """When each machine is busy, in a crisp shop without rules.

    Attributes
    ----------
    enabled
        If not, each operation goes to the end of its machine.
    busy_from, busy_until
        Rising; machine k has the slots ``first_slot[k]:end_slot[k]``.
    middle
        ``[operation]``: its start plus its end, which rises along every job and machine.
    order
        Room for the operations by `middle`.
    """

    enabled: bool
    first_slot: Ints
    end_slot: Ints
    busy_from: Ints
    busy_until: Ints
    middle: Ints
    order: Indices


def new_gaps(instance: Instance, enabled: bool) -> Gaps:
    room = np.bincount(instance.option_machine, minlength=instance.num_machines)
    return Gaps(
        enabled=enabled,
        first_slot=np.cumsum(room) - room,
        end_slot=np.cumsum(room) - room,
        busy_from=np.zeros(instance.num_options, dtype=np.int64),
        busy_until=np.zeros(instance.num_options, dtype=np.int64),
        middle=np.zeros(instance.num_operations, dtype=np.int64),
        order=np.zeros(instance.num_operations, dtype=np.uint32),
    )


@subroutine
def judge_with_gaps(context: Context, gaps: Gaps, order: Indices, option: Indices) -> float:
    """Like `judge`, but each operation in turn takes its machine's earliest gap that fits."""
    if gaps.enabled:
        shop, table, archive = context.shop, context.table, context.archive
        clear(shop, table)
        copy(gaps.first_slot, gaps.end_slot)
        for operation in order:
            _insert(shop, table, gaps, operation, option[operation])
        cost = score(shop, context.goal, table)
        new_point = len(archive.axes) > 0 and not is_covered(archive, table.raw)
        if cost >= archive.best_cost[0] and not new_point:
            count_evaluation(context.clock)
            return cost
        # Only a schedule that will be kept needs an order in the decoder's form.
        copy(order, gaps.order)
        sort_by(gaps.order, gaps.middle)
    return judge(context, gaps.order if gaps.enabled else order, option)


@inlined
def _insert(shop: Shop, table: Timetable, gaps: Gaps, operation: int, option: int) -> None:
    job, machine = shop.job_of[operation], shop.option_machine[option]
    time = shop.option_time[0, option]
    start = max(shop.release[job], table.job_end[0, job])
    slot = past = gaps.end_slot[machine]
    while slot > gaps.first_slot[machine] and gaps.busy_until[slot - 1] > start:
        slot -= 1
    while slot < past and start + time > gaps.busy_from[slot]:
        start = gaps.busy_until[slot]
        slot += 1
    for later in range(past, slot, -1):
        gaps.busy_from[later] = gaps.busy_from[later - 1]
        gaps.busy_until[later] = gaps.busy_until[later - 1]
    gaps.busy_from[slot], gaps.busy_until[slot] = start, start + time
    gaps.end_slot[machine] += 1
    gaps.middle[operation] = 2 * start + time
    table.job_end[0, job] = start + time
    table.machine_end[0, machine] = gaps.busy_until[past]
    table.load[machine] += time
