"""A compiled search's archive: its best schedule and its front, until Python hands them in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.arrays import Floats, Indices, copy, indices
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.scoring import measure_of
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective

#: The row of the best schedule; the front's rows follow it.
BEST = 0

_MAX_FRONT_POINTS = 1000
_MAX_FRONT_CELLS = 4_000_000


class Archive(NamedTuple):
    """Schedules in the decoder's form, a row each.

    Attributes
    ----------
    best_cost, bound
        One number each. A search that reaches the bound should return at once.
    axes
        The measures of the front; empty if none is asked for.
    order, option
        ``[row, operation]``.
    point
        ``[row, axis]``: raw criteria.
    num_rows
        One number: the rows in use.
    fresh
        ``[row]``: not handed in yet.
    """

    best_cost: Floats
    bound: Floats
    axes: Indices
    order: Indices
    option: Indices
    point: Floats
    num_rows: Indices
    fresh: NDArray[np.bool_]


def new_archive(instance: Instance, objective: Objective) -> Archive:
    room = min(_MAX_FRONT_POINTS, max(20, _MAX_FRONT_CELLS // instance.num_operations))
    rows = 1 + (room if objective.front else 0)
    return Archive(
        best_cost=np.array([np.inf]),
        bound=np.array([-np.inf]),
        axes=indices([measure_of(name) for name in objective.front]),
        order=np.zeros((rows, instance.num_operations), dtype=np.uint32),
        option=np.zeros((rows, instance.num_operations), dtype=np.uint32),
        point=np.zeros((rows, len(objective.front))),
        num_rows=indices([1]),
        fresh=np.zeros(rows, dtype=np.bool_),
    )


@inlined
def bound_is_met(archive: Archive) -> bool:
    return archive.best_cost[0] <= archive.bound[0]


@inlined
def keep(archive: Archive, cost: float, raw: Floats, order: Indices, option: Indices) -> None:
    """Store the schedule if it is the best so far, or a new point of the front."""
    if cost < archive.best_cost[0]:
        archive.best_cost[0] = cost
        _store(archive, BEST, order, option)
    if len(archive.axes) > 0 and not is_covered(archive, raw):
        _join_front(archive, raw, order, option)


@inlined
def is_covered(archive: Archive, raw: Floats) -> bool:
    """Whether a point of the front is at least as good on every axis."""
    for row in range(1, archive.num_rows[0]):
        covers = True
        for axis in range(len(archive.axes)):
            covers &= archive.point[row, axis] <= raw[archive.axes[axis]]
        if covers:
            return True
    return False


@subroutine
def _join_front(archive: Archive, raw: Floats, order: Indices, option: Indices) -> None:
    last = int(np.int64(archive.num_rows[0])) - 1
    for row in range(last, BEST, -1):
        beaten = True
        for axis in range(len(archive.axes)):
            beaten &= raw[archive.axes[axis]] <= archive.point[row, axis]
        if beaten:
            fresh = archive.fresh[last]
            _store(archive, row, archive.order[last], archive.option[last])
            copy(archive.point[last], archive.point[row])
            archive.fresh[row] = fresh
            last -= 1
    if last + 1 < len(archive.fresh):
        last += 1
        _store(archive, last, order, option)
        for axis in range(len(archive.axes)):
            archive.point[last, axis] = raw[archive.axes[axis]]
    archive.num_rows[0] = last + 1


@subroutine
def _store(archive: Archive, row: int, order: Indices, option: Indices) -> None:
    copy(order, archive.order[row])
    copy(option, archive.option[row])
    archive.fresh[row] = True
