"""Iterated greedy (Ruiz and Stützle, 2007), cut into steps of one scan each.

A round takes a few jobs out of a window of the order, puts each back at its best place, moves
jobs until no move helps, and then keeps or drops the result as annealing would.
"""

import math
from typing import NamedTuple

import numpy as np

from shopgap.heuristics.flow.insertion import Scan, best_move, frame, next_sources
from shopgap.heuristics.flow.window import JobWindow
from shopgap.kernels.arrays import Indices, copy
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.lanes import LANES, aligned_zeros
from shopgap.kernels.lists import move_item
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.timing.timetable import MISS_COST

#: `first`, `placed` and `last` are the window. `cursor` is the next job to try in it, and
#: `untried` how many are left before the order counts as a local optimum. `mean_rise` is by how
#: much a worse round ends above the order that it began from: it sets the scale of temperature.
_STATE = np.dtype(
    [(name, np.int64) for name in ("first", "placed", "last", "cursor", "untried")]
    + [(name, np.float64) for name in ("cost", "current_cost", "best_cost", "mean_rise")]
)
_RISE_MEMORY = 50


class GreedySettings(NamedTuple):
    """The settings of a stretch of steps; see `FlowShop`. The first `begun` jobs stay put."""

    removed: int
    window: int
    temperature: float
    begun: int = 0


class Greedy(NamedTuple):
    """One thread's search: the order being changed, the last one accepted, and the best one."""

    order: Indices
    current: Indices
    best: Indices
    sources: Indices
    state: np.ndarray
    rng: Rng

    @property
    def best_cost(self) -> float:
        return float(self.state["best_cost"][0])

    def restart(self, order: np.ndarray, cost: float) -> None:
        """Go on from this order."""
        self.order[:] = self.current[:] = self.best[:] = order
        self.state[["first", "placed", "last", "cursor", "untried"]] = 0
        self.state[["cost", "current_cost", "best_cost"]] = cost


def new_greedy(jobs: int, rng: Rng) -> Greedy:
    order, current, best = (aligned_zeros((jobs,), np.uint32) for _ in range(3))
    greedy = Greedy(
        order, current, best, aligned_zeros((LANES,), np.uint32), aligned_zeros((1,), _STATE), rng
    )
    greedy.restart(np.arange(jobs), math.inf)
    return greedy


@lean_kernel
def walk(greedy: Greedy, scan: Scan, settings: GreedySettings, steps: int) -> int:
    """Take so many steps, and return their number."""
    state = greedy.state[0]
    frame(scan, greedy.order, _window(greedy))
    for _ in range(steps):
        if state["untried"] <= 0 and state["placed"] == state["last"]:
            _accept_or_drop(greedy, settings.temperature)
            _take_out(greedy, scan, settings)
            frame(scan, greedy.order, _window(greedy))
        _step(greedy, scan)
        if state["placed"] == state["last"] and state["cost"] < state["best_cost"]:
            state["best_cost"] = state["cost"]
            copy(greedy.order, greedy.best)
    return steps


@inlined
def _window(greedy: Greedy) -> JobWindow:
    state = greedy.state[0]
    return JobWindow(state["first"], state["placed"], state["last"])


@inlined
def _step(greedy: Greedy, scan: Scan) -> None:
    """Put back the next waiting job, or else try to move the next few."""
    state, window = greedy.state[0], _window(greedy)
    size = window.placed - window.first
    rebuilding = state["untried"] <= 0
    if rebuilding:
        count, greedy.sources[0] = 1, window.placed
        state["cursor"] = state["cursor"] + 1 if state["cursor"] + 1 < size else 0
    else:
        count, state["cursor"] = next_sources(
            scan, greedy.order, window, state["cursor"], greedy.sources
        )
    first_tie = random_below(greedy.rng, size + 1)
    move = best_move(scan, greedy.order, window, greedy.sources[:count], first_tie)
    if rebuilding:
        state["placed"] += 1
        state["untried"] = size + 1 if state["placed"] == window.last else 0
    else:
        state["untried"] = size if move.cost < state["cost"] else state["untried"] - count
    # Equal moves are taken too: they cross the wide plateaus of these objectives.
    if rebuilding or move.cost <= state["cost"]:
        move_item(greedy.order, move.source, move.target)
        state["cost"] = move.cost


@inlined
def _accept_or_drop(greedy: Greedy, temperature: float) -> None:
    state = greedy.state[0]
    rise = state["cost"] - state["current_cost"]
    if 0 < rise < MISS_COST / 2:  # a miss is never accepted, and sets no scale
        memory = _RISE_MEMORY if state["mean_rise"] > 0 else 1
        state["mean_rise"] += (rise - state["mean_rise"]) / memory
    if rise <= -temperature * state["mean_rise"] * math.log(1 - random_share(greedy.rng)):
        state["current_cost"] = state["cost"]
        copy(greedy.order, greedy.current)
    else:
        copy(greedy.current, greedy.order)


@inlined
def _take_out(greedy: Greedy, scan: Scan, settings: GreedySettings) -> None:
    """Choose a window, and send some of its jobs to its end to wait."""
    state, jobs = greedy.state[0], len(greedy.order)
    free = max(jobs - settings.begun, 1)
    size = min(settings.window, free)
    # Windows that overhang an end are pushed back in, or the ends would seldom be searched.
    first = random_below(greedy.rng, free) - size // 2
    first = jobs - free + max(0, min(first, free - size))
    placed = last = first + size
    for _ in range(min(settings.removed, size)):
        move_item(greedy.order, first + random_below(greedy.rng, placed - first), placed - 1)
        placed -= 1
    state["first"], state["placed"], state["last"] = first, placed, last
    state["cursor"] = random_below(greedy.rng, placed - first)
    # Improving what is left (Dubois-Lacoste, Pagnozzi and Stützle, 2017) pays if scans are wide.
    if scan.batch > 1:
        state["untried"] = placed - first
        state["cost"] = math.inf
