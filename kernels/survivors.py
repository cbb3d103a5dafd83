"""Choosing the children of a beam's level that survive, and the way back from the last."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.arrays import Indices
from shopgap.kernels.jit import subroutine

_BISECTIONS = 20


class Children(NamedTuple):
    """The children of a level that are still in the running, each a parent and what it adds."""

    guide: NDArray[np.float32]
    parent: Indices
    choice: Indices


def new_children(room: int) -> Children:
    return Children(np.zeros(room, np.float32), *np.zeros((2, room), np.uint32))


@subroutine
def keep_lowest(children: Children, count: int, wanted: int) -> float:
    """Move the `wanted` lowest guides to the start, and return a value that none of them exceeds.

    Bisection only counts, which vectorises, and so beats a selection that swaps.
    """
    guide, parent, choice = children
    low = high = guide[0]
    for child in range(count):
        low, high = min(low, guide[child]), max(high, guide[child])
    below_low = 0
    for _ in range(_BISECTIONS):
        middle, below = np.float32((low + high) / 2), 0
        for child in range(count):
            below += guide[child] < middle
        if below > wanted:
            high = middle
        else:
            low, below_low = middle, below
    kept, borderline = 0, wanted - below_low
    for child in range(count):
        value = guide[child]
        guide[kept], parent[kept], choice[kept] = value, parent[child], choice[child]
        admitted = (low <= value) & (value <= high) & (borderline > 0)
        borderline -= admitted
        kept += (value < low) | admitted
    return float(high)


def path_to(rank: int, choice: NDArray, parent: NDArray) -> NDArray:
    """Return the choices that lead to a survivor of the last level, from ``[level, rank]``."""
    path = np.empty(len(choice), choice.dtype)
    for level in reversed(range(len(path))):
        path[level], rank = choice[level, rank], parent[level, rank]
    return path
