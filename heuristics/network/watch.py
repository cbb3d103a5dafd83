"""Showing the archive of a front every schedule that a network search passes."""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.core.archive import Archive, keep
from shopgap.heuristics.network.estimates import Tails
from shopgap.heuristics.network.priced import PricedSchedule
from shopgap.heuristics.network.walk import Walk, WalkSettings, search
from shopgap.kernels.arrays import Indices, Shop
from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.random import Rng
from shopgap.kernels.scoring import Goal
from shopgap.kernels.timing.timetable import MISS_COST, Timetable, evaluate


class Watch(NamedTuple):
    """What it takes to show an archive the whole schedule of a network.

    Attributes
    ----------
    order, option
        The schedule, whose free places begin at `first`.
    operations, options
        By the network's numbers: the decoder's.
    stride
        The steps from one look to the next.
    """

    shop: Shop
    goal: Goal
    table: Timetable
    archive: Archive
    order: Indices
    option: Indices
    first: int
    operations: Indices
    options: Indices
    stride: int


@lean_kernel
def show(
    shop: Shop, goal: Goal, table: Timetable, archive: Archive, order: Indices, option: Indices
) -> None:
    if evaluate(shop, goal, table, order, option) < MISS_COST:
        keep(archive, np.inf, table.raw, order, option)


@lean_kernel
def search_and_show(
    priced: PricedSchedule,
    tails: Tails,
    walk: Walk,
    settings: WalkSettings,
    rng: Rng,
    watch: Watch,
    steps: int,
) -> int:
    for _ in range(steps):
        search(priced, tails, walk, settings, rng, min(steps, 1))
        if walk.tabu.step[0] % watch.stride == 0:
            for index in range(priced.net.size):
                watch.order[watch.first + index] = watch.operations[priced.timed.order[index]]
                watch.option[watch.operations[index]] = watch.options[
                    priced.timed.nodes[index].option
                ]
            show(watch.shop, watch.goal, watch.table, watch.archive, watch.order, watch.option)
    return steps
