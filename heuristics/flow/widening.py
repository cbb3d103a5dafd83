"""Iterative beam search: passes of growing width, which also settle on a guide for the shop."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.flow.forward_beam import advance, new_forward_beam
from shopgap.heuristics.flow.forward_beam import bytes_per_width as forward_bytes_per_width
from shopgap.heuristics.flow.forward_guide import TRIAL_STEP, ForwardGuide, Tuning
from shopgap.heuristics.flow.neh import job_schedule
from shopgap.heuristics.flow.search import Detour, FlowPool, Task
from shopgap.heuristics.flow.setups import has_dense_setups
from shopgap.kernels.flow_beam import NO_CUTOFF, bytes_per_width, new_beam, sweep
from shopgap.kernels.flow_guide import new_guide
from shopgap.kernels.flow_tree import expected_line
from shopgap.shop.model.flow import stage_times
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective

#: So many nodes take about as long as one scan of iterated greedy.
_NODES_PER_ITERATION = 12

_MEMORY = 2**29

#: How often in a round the threads look whether a beam has ended.
_PORTIONS = 25

#: A pass is this many times as wide as the last; the final one may be less, to fit the budget.
_GROWTH, _LEAST_GROWTH = 2.5, 1.3

#: The beams of a pass try emphases up to this factor either side of the last winner's.
_SPREAD = 1.3

#: Which of two narrower beams wins is mostly luck.
_TELLING_WIDTH = 10

_GUIDED = {"makespan", "total_flow_time", "total_tardiness"}

#: For this share of their budget the passes grow slowly, so that many of them tune the guide.
_TUNING_SHARE, _SLOW_GROWTH = 0.15, 1.15


class Passes(ABC):
    """Runs passes, each with a beam on every thread, until they would pass `share` of the budget.

    Attributes
    ----------
    last_share
        The share of the budget that the last pass took.
    """

    def __init__(self, pool: FlowPool, share: float, time: NDArray, bytes_per_width: int) -> None:
        self.pool, self.share = pool, share
        self.last_share = 0.0
        self._threads, self._began = pool.run.budget.threads, pool.share_used
        self._cells_per_node, self._bytes_per_width = time[..., 0].size, bytes_per_width
        self._width = 0

    @abstractmethod
    def compile(self) -> None: ...

    @abstractmethod
    def follow(self, order: np.ndarray, cost: float) -> None:
        """Take note of the best order so far."""

    @abstractmethod
    def run_pass(self) -> list[np.ndarray]:
        """Return the orders that the beams end with."""

    def widen(self) -> bool:
        """Choose the next width, and say whether such a pass is worth the time and memory."""
        fitting = (self.share - self.pool.share_used) / max(self.last_share, 1e-12)
        self._width = int(self._width * min(fitting, self._growth())) + 1
        memory = self._threads * self._width * self._bytes_per_width
        return fitting >= _LEAST_GROWTH and memory <= _MEMORY and not self.pool.finished

    def _growth(self) -> float:
        return _GROWTH

    def _complete(self, beams: Sequence[Any], expanders: Sequence[Task]) -> bool:
        """Run the beams side by side to their end, unless that takes far longer than planned.

        A thread whose beam has ended goes on with iterated greedy.
        """
        for size in self.pool.sizes(_NODES_PER_ITERATION * self._cells_per_node):
            for search, beam, expand in zip(self.pool.searches, beams, expanders, strict=True):
                search.detour = (
                    None if beam.finished else Detour(beam, partial(_in_iterations, expand))
                )
            self.pool.round(size, portions=_PORTIONS)
            for search in self.pool.searches:
                search.detour = None
            if all(beam.finished for beam in beams):
                return True
            if self.pool.share_used > 1.5 * self.share:
                break
        return False


def _in_iterations(expand_nodes: Task, iterations: int) -> int:
    return -(-expand_nodes(iterations * _NODES_PER_ITERATION) // _NODES_PER_ITERATION)


class TwoSidedPasses(Passes):
    """Beams from both ends, which look for a makespan of the `expected_line` below `cutoff`."""

    def __init__(self, pool: FlowPool, share: float) -> None:
        self.line = expected_line(pool.run.instance)
        super().__init__(pool, share, self.line.lane_time[0], bytes_per_width(self.line))
        self.cutoff = NO_CUTOFF
        self._emphasis = 1.0

    def compile(self) -> None:
        sweep(new_beam(self.line, 1, new_guide(self.line)), 0, 0)

    def follow(self, order: np.ndarray, cost: float) -> None:
        if not self.pool.run.instance.is_fuzzy:
            self.cutoff = int(cost)

    def run_pass(self) -> list[np.ndarray]:
        orders: list[np.ndarray] = []
        began, ranks = self.pool.share_used, []
        emphases = self._emphasis * np.geomspace(1 / _SPREAD, _SPREAD, max(self._threads, 2))
        for at_once in np.split(emphases, len(emphases) // self._threads):
            beams = [new_beam(self.line, self._width, new_guide(self.line, one)) for one in at_once]
            expanders = [partial(sweep, beam, self.cutoff) for beam in beams]
            if not self._complete(beams, expanders):
                return orders
            orders += [beam.order() for beam in beams if beam.makespan is not None]
            ranks += [(-beam.level, beam.makespan or self.cutoff) for beam in beams]
        if self._width >= _TELLING_WIDTH and min(ranks) < max(ranks):
            self._emphasis = emphases[ranks.index(min(ranks))]
        self.cutoff, self.last_share = min(ranks)[1], self.pool.share_used - began
        return orders


def suits_forward_beams(instance: Instance, objective: Objective) -> bool:
    """Whether such beams can time the shop, and know some criterion that has a weight."""
    timed = has_dense_setups(instance) or (instance.primitives.is_plain and not instance.is_fuzzy)
    return timed and not _GUIDED.isdisjoint(objective.weights)


class ForwardPasses(Passes):
    """The beams of a pass try pairs of opposite changes to the guide, which follows the winner."""

    def __init__(self, pool: FlowPool, share: float, start: np.ndarray) -> None:
        self.guide = ForwardGuide(pool.run.instance, pool.run.objective, start)
        super().__init__(
            pool, share, self.guide.jobs.time, forward_bytes_per_width(self.guide.jobs)
        )
        self._tuning = np.array(self.guide.tuning)
        self._generator = np.random.default_rng(pool.run.seed % 2**64)
        self.follow(start, 0)

    def compile(self) -> None:
        prices = self.guide.prices(self.guide.tuning, self._completion)
        advance(new_forward_beam(self.guide.jobs, prices, 1), 0)

    def follow(self, order: np.ndarray, cost: float) -> None:
        time = stage_times(self.pool.run.instance)[0]
        start = job_schedule(self.pool.run.instance, order).start.reshape(time.shape)
        self._completion = start[:, -1] + time[:, -1]

    def _growth(self) -> float:
        tuning = self.pool.share_used < self._began + _TUNING_SHARE * self.share
        return _SLOW_GROWTH if tuning else super()._growth()

    def run_pass(self) -> list[np.ndarray]:
        began, guide = self.pool.share_used, self.guide
        steps = self._generator.standard_normal((self._threads, len(TRIAL_STEP))) * TRIAL_STEP
        trials = self._tuning + np.stack([steps, -steps], axis=1).reshape(-1, len(TRIAL_STEP))
        trials, costs = trials[: max(self._threads, 2)], []
        orders: list[np.ndarray] = []
        for at_once in np.split(trials, len(trials) // self._threads):
            prices = [guide.prices(Tuning(*trial), self._completion) for trial in at_once]
            beams = [new_forward_beam(guide.jobs, each, self._width) for each in prices]
            if not self._complete(beams, [partial(advance, beam) for beam in beams]):
                return orders
            for cost, order in (beam.cheapest(guide.makespan_weight) for beam in beams):
                costs.append(cost)
                orders.append(guide.listed[order])
        if min(costs) < max(costs):
            self._tuning = (self._tuning + trials[np.argmin(costs)]) / 2
        self.last_share = self.pool.share_used - began
        return orders
