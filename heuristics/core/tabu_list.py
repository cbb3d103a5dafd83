"""The tabu list: which pairs may not be formed again yet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.jit import inlined
from shopgap.kernels.lists import at
from shopgap.shop.model.arrays import Ints

_SLOT_BITS = 14


class TabuList(NamedTuple):
    """Pairs that are tabu: each is two operations in their order, or one and a machine's anchor.

    Attributes
    ----------
    expiry
        By the hash of a pair, the step from which it is free. A rare clash forbids a move more.
    step
        One number: the moves made so far.
    """

    expiry: NDArray[np.int32]
    step: Ints


def new_tabu_list() -> TabuList:
    return TabuList(np.zeros(2**_SLOT_BITS, dtype=np.int32), np.zeros(1, dtype=np.int64))


def forget(tabu_list: TabuList) -> None:
    tabu_list.expiry[:] = tabu_list.step[:] = 0


@inlined
def _slot(first: int, second: int) -> int:
    return at(at(first * 0x9E3779B1 + second * 0x85EBCA6B) >> (32 - _SLOT_BITS))


@inlined
def is_tabu(tabu_list: TabuList, first: int, second: int) -> bool:
    return tabu_list.expiry[_slot(first, second)] > tabu_list.step[0]


@inlined
def forbid(tabu_list: TabuList, first: int, second: int, tenure: int) -> None:
    tabu_list.expiry[_slot(first, second)] = tabu_list.step[0] + 1 + tenure
