"""Sharing work among threads. Kernels release the interpreter's lock, so they run in parallel."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from shopgap.kernels.lanes import aligned_zeros

Item = TypeVar("Item")
Result = TypeVar("Result")
State = TypeVar("State", bound=tuple)

#: A larger array shares only its ends with its neighbours, and those are seldom written.
_SMALL_BYTES = 4096


def map_in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Give every item a thread, the first one the caller's, and return the results in order."""
    with ThreadPoolExecutor(len(items)) as pool:
        others = [pool.submit(work, item) for item in items[1:]]
        return [work(items[0]), *(other.result() for other in others)]


def thread_private(state: State) -> State:
    """Copy the small arrays of a named tuple to cache lines that no other thread writes."""

    def moved(field: Any) -> Any:
        if isinstance(field, np.ndarray) and field.nbytes <= _SMALL_BYTES:
            own = aligned_zeros(field.shape, field.dtype)
            own[...] = field
            return own
        return thread_private(field) if hasattr(field, "_fields") else field

    return type(state)(*map(moved, state))
