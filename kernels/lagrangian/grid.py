"""Time in periods. A node's *cell* is the period in which it starts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.lagrangian.forest import Forest, Timing, earliest_after, earliest_span
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.primitives import NONE
from shopgap.shop.model.working_time import WorkingClock

#: As an index it spares the test for a negative sign.
Cells = NDArray[np.uint32]
CLOSED = 2**32 - 1


class TimeGrid(NamedTuple):
    """The cells of every tree, and where each choice of option and cell leads.

    Attributes
    ----------
    period
        In ticks.
    leeway
        With ``period - 1``, a node may start at any tick of its cell and ends are rounded down, so
        values are bounds. With 0 it starts at the first tick and ends go to the nearest cell, so
        values are estimates, which lead to better prices. For periods of one tick both are exact.
    base, width
        ``[tree]``: its first period and its number of cells. The last cell stands for all later
        time too, and is free of charge.
    first_move, next_cell
        ``next_cell[first_move[option] + cell]`` is the first cell left to the successor, or
        `CLOSED` if the option cannot start in this one.
    working_period
        ``[2, resource, period]``: prices go by periods of a resource's own working time. These
        are the ones in which a period of the calendar begins and ends.
    """

    period: int
    leeway: int
    base: Ints
    width: Ints
    first_move: Ints
    next_cell: Cells
    working_period: Cells


def count_moves(forest: Forest, until: Ints, period: int) -> int:
    """Return how many pairs of option and cell the grid would have."""
    options = np.add.reduceat(np.diff(forest.first_option)[forest.order], forest.first_node[:-1])
    return int(options @ _cells(forest, until, period)[1].astype(float))


def new_grid(
    forest: Forest,
    timing: Timing,
    clocks: list[WorkingClock],
    until: Ints,
    period: int,
    leeway: int,
) -> TimeGrid:
    """Lay out each tree's cells up to its tick in `until`."""
    base, width = _cells(forest, until, period)
    node_width = np.zeros_like(forest.head)
    node_width[forest.order] = width[forest.tree_of]
    moves = np.repeat(node_width, np.diff(forest.first_option))
    begins = period * np.arange((base + width).max())
    worked = [[clock.worked(begins + late) for clock in clocks] for late in (0, leeway)]
    grid = TimeGrid(
        period,
        leeway,
        base,
        width,
        np.cumsum(moves) - moves,
        np.full(moves.sum(), CLOSED, dtype=np.uint32),
        (np.array(worked) // period).astype(np.uint32),
    )
    _fill_moves(forest, timing, grid)
    return grid


def _cells(forest: Forest, until: Ints, period: int) -> tuple[Ints, Ints]:
    """The cells reach at least to the root's head, which no other node's passes."""
    base = np.minimum.reduceat(forest.head[forest.order], forest.first_node[:-1]) // period
    return base, np.maximum(until, forest.head[forest.roots]) // period - base + 1


@lean_kernel
def _fill_moves(forest: Forest, timing: Timing, grid: TimeGrid) -> None:
    period, rounding = grid.period, (grid.period - 1 - grid.leeway) // 2
    for tree in range(len(grid.base)):
        base, last = grid.base[tree], grid.width[tree] - 1
        for node in forest.order[forest.first_node[tree] : forest.first_node[tree + 1]]:
            head, successor = forest.head[node], forest.successor[node]
            least = 0 if successor == NONE else forest.head[successor]
            for option in range(forest.first_option[node], forest.first_option[node + 1]):
                start = end = onward = -1
                for cell in range(head // period - base, (last + 1) * forest.allowed[option]):
                    ready = max((base + cell) * period, head)
                    if start < ready:
                        start, end = earliest_span(timing, option, ready)
                        onward = max(_onward(forest, timing, node, option, start, end), least)
                    if start > forest.latest_start[node] or end > forest.latest_end[node]:
                        break
                    if start < (base + cell + 1) * period or cell == last:
                        reached = (onward + rounding) // period - base
                        grid.next_cell[grid.first_move[option] + cell] = min(reached, last)


@inlined
def _onward(forest: Forest, timing: Timing, node: int, option: int, start: int, end: int) -> int:
    """Return when the node's successor can start, if the option runs at that time."""
    ready = end + forest.lag[node]
    for overlap in range(forest.first_overlap[node], forest.first_overlap[node + 1]):
        if timing.overlaps[overlap].after == forest.successor[node]:
            ready = max(ready, earliest_after(timing, overlap, option, start, end))
    return int(ready)
