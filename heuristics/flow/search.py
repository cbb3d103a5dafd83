"""One thread's iterated greedy, and the rounds in which the threads of a flow shop work."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from shopgap.heuristics.core.cost_function import CostFunction
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, ThreadSearch
from shopgap.heuristics.flow.completion_scan import CompletionScan
from shopgap.heuristics.flow.greedy import GreedySettings, new_greedy, walk
from shopgap.heuristics.flow.insertion import cost_of, new_scan
from shopgap.kernels.arrays import indices
from shopgap.kernels.timing.orders import begun_jobs, mended
from shopgap.kernels.timing.permutations import decoded
from shopgap.shop.model.flow import job_order, schedule_of
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.pacing import SLICE_SECONDS, Pacer
from shopgap.shop.protocol.solver import Run

#: Takes up to so many steps, and returns how many it took.
Task = Callable[[int], int]

#: Under an iteration budget, a round gives each thread about this many cells of the time table.
_CELLS_PER_ROUND = 1_000_000
_LONGEST_ROUND = 0.1

_NO_OPTIONS = indices([])


class Detour(NamedTuple):
    """A beam that a thread expands in place of its walk."""

    beam: Any
    expand: Task


class GreedySearch(ThreadSearch):
    """Iterated greedy. Its solutions are orders of jobs, and its costs are those of its scan."""

    counts_evaluations = False

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        seed: int,
        stream: int,
        settings: GreedySettings,
    ) -> None:
        super().__init__(instance, objective, seed, stream)
        orders = np.zeros((len(self.archive.fresh), instance.num_jobs), dtype=np.uint32)
        self.archive = self.archive._replace(order=orders, option=orders[:, :0].copy())
        self.scan = new_scan(instance, objective, self.archive if objective.front else None)
        self.greedy, self.begun = new_greedy(instance.num_jobs, self.rng), begun_jobs(instance)
        self.settings = settings._replace(begun=len(self.begun))
        self.detour: Detour | None = None

    @property
    def is_done(self) -> bool:
        return self.detour is not None and self.detour.beam.finished

    def begin(self, solution: Solution) -> None:
        self.greedy.restart(solution.order, self.timed(solution.order).cost)

    def aim(self, costs: CostFunction | None, start: Solution) -> None:
        assert isinstance(self.scan, CompletionScan)
        self.scan.steering[:] = costs.weight if costs else self.scan.goal.weights
        self.greedy.state["mean_rise"] = 0
        self.begin(start)

    def advance(self, steps: int) -> int:
        if self.detour is not None:
            return self.detour.expand(steps)
        return walk(self.greedy, self.scan, self.settings, steps)

    def best(self) -> Solution:
        return Solution(self.greedy.best.copy(), _NO_OPTIONS, self.greedy.best_cost)

    def timed(self, order: np.ndarray, option: np.ndarray = _NO_OPTIONS) -> Solution:
        """Return the order as the rules allow it, and its cost."""
        jobs = indices(mended(self.instance, order))
        return Solution(jobs, option, cost_of(self.scan, jobs))

    def of(self, schedule: CheckedSchedule) -> Solution:
        return self.timed(job_order(self.instance, schedule))

    def hand_in(self, run: Run, solution: Solution) -> None:
        if self.instance.primitives.is_plain:  # it need not wait for the decoder to load
            run.offer(schedule_of(self.instance, solution.order))
        else:
            self.decoder.hand_in(run, *decoded(self.decoder, solution.order))


class FlowPool(SearchPool[GreedySearch]):
    """Chooses the length of each round, since a scan or a beam's node may take long."""

    def __init__(self, run: Run, settings: GreedySettings) -> None:
        super().__init__(run, partial(GreedySearch, settings=settings))
        self._round_pacers: dict[int, Pacer] = {}  # by the cells of an iteration

    @property
    def share_used(self) -> float:
        """By the count if there is one: a time limit beside it only cuts the run short."""
        if self.run.budget.iterations is not None:
            return self.steps / self.run.budget.iterations
        return self.run.share_used()

    def sizes(self, cells_per_iteration: int, until: float = 1.0) -> Iterator[int]:
        """Yield each round's iterations per thread, until that share of the budget is used."""
        if self._repeatable:
            pacer = Pacer(growth=4, fixed=_CELLS_PER_ROUND // cells_per_iteration)
        else:
            pacer = self._round_pacers.setdefault(cells_per_iteration, Pacer(growth=16))
        while not self.finished:
            before = self.steps
            yield (size := pacer.start(self._round_seconds(until)))
            pacer.stop(size if self._repeatable else (self.steps - before) / len(self.searches))
            if self.share_used >= until:
                return

    def _round_seconds(self, until: float) -> float:
        """Return a round's length. Threads wait for each other after it, so it grows with time."""
        run = self.run
        if self._repeatable:
            return SLICE_SECONDS
        left = until * (run.budget.seconds or math.inf) - run.seconds if until > 0 else 0
        return min(SLICE_SECONDS + run.seconds / 10, _LONGEST_ROUND, left, run.seconds_left)
