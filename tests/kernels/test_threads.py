"""Sharing work and memory among threads."""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.threads import thread_private


class Inner(NamedTuple):
    count: np.ndarray


class State(NamedTuple):
    limit: int
    load: np.ndarray
    inner: Inner


def test_private_arrays_keep_their_values_and_share_no_cache_line():
    block = np.arange(4)
    state = thread_private(State(7, block[:3], Inner(block[3:])))
    assert (state.limit, state.load.tolist(), state.inner.count.tolist()) == (7, [0, 1, 2], [3])
    assert state.load.ctypes.data // 128 != state.inner.count.ctypes.data // 128
