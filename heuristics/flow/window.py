"""The part of an order that a search is working on."""

from typing import Any, NamedTuple

from shopgap.kernels.arrays import Indices
from shopgap.kernels.jit import inlined


class JobWindow(NamedTuple):
    """Jobs move within ``order[first:placed]``, and ``order[placed:last]`` wait to rejoin them.

    The jobs before `first` and from `last` on stay where they are, and count in every cost.
    """

    first: int
    placed: int
    last: int


class Insertion(NamedTuple):
    """Taking the job at position `source` to position `target` leads to an order of this cost."""

    cost: float
    source: int
    target: int


@inlined
def next_sources(
    scan: Any, order: Indices, window: JobWindow, cursor: int, sources: Indices
) -> tuple[int, int]:
    """List a scan's batch of positions from `cursor` on; return their count and the next cursor."""
    size = window.placed - window.first
    count = min(scan.batch, size)
    for lane in range(count):
        sources[lane] = window.first + cursor
        cursor = cursor + 1 if cursor + 1 < size else 0
    return count, cursor
