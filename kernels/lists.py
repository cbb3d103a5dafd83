"""Small operations on flat arrays, for kernels that cannot allocate."""

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.arrays import Indices
from shopgap.kernels.jit import inlined, subroutine


@inlined
def at(position: int) -> int:
    """Mark an index as not negative, which spares the test for Python's wrap-around."""
    return np.uint32(position)  # type: ignore[return-value]


@inlined
def members(first: Indices, group: int) -> range:
    """Return a job's operations given `first_operation`, or its options given `first_option`."""
    return range(np.int64(first[group]), np.int64(first[group + 1]))


@inlined
def fill(items: NDArray, value: float) -> None:
    for place in range(len(items)):
        items[place] = value


@inlined
def equal(items: NDArray, others: NDArray) -> bool:
    place = 0
    while place < len(items) and items[place] == others[place]:
        place += 1
    return place == len(items)


@inlined
def move_item(items: NDArray, origin: int, target: int) -> None:
    """Move one item to another place; those in between close up."""
    moved = items[origin]
    for place in range(origin, target):
        items[place] = items[place + 1]
    for place in range(origin, target, -1):
        items[place] = items[place - 1]
    items[target] = moved


@subroutine
def sort_by(items: Indices, key: NDArray) -> None:
    """Sort by ``key[item]``, ties to the lower item: Shell's sort with Knuth's gaps."""
    gap = 1
    while 9 * gap < len(items):
        gap = 3 * gap + 1
    while gap > 0:
        for last in range(gap, len(items)):
            item, place = items[last], last
            while place >= gap:
                other = items[place - gap]
                if key[other] < key[item] or (key[other] == key[item] and other < item):
                    break
                items[place] = other
                place -= gap
            items[place] = item
        gap //= 3
