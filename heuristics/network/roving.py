"""Network searches that take a whole shop of any size by themselves: for users, and for fronts."""

from dataclasses import replace

import numpy as np

from shopgap.heuristics.core.archive import Archive
from shopgap.heuristics.core.cost_function import CostFunction
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.network.estimates import new_tails
from shopgap.heuristics.network.neighbourhood import FARTHEST
from shopgap.heuristics.network.priced import new_priced_schedule
from shopgap.heuristics.network.problem import PricedProblem, shop_problem
from shopgap.heuristics.network.search import NetworkSearch, load
from shopgap.heuristics.network.watch import Watch, search_and_show, show
from shopgap.heuristics.network.windows import survey, window_problem
from shopgap.kernels.arrays import Shop, indices
from shopgap.kernels.scoring import MAKESPAN, MAX_TARDINESS, Goal
from shopgap.kernels.tables import records
from shopgap.kernels.timing.timetable import Timetable
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective

#: A shop with more operations than this is searched in windows, of `WINDOW` on average.
LARGE, WINDOW = 500, 250


class WindowCutter:
    """Cuts the schedules of one problem into windows."""

    def __init__(self, search: NetworkSearch, problem: PricedProblem) -> None:
        self.instance, self.problem, self.priced = (
            search.instance,
            problem,
            new_priced_schedule(problem),
        )
        self.tails = new_tails(self.priced, FARTHEST, has_lanes=False)
        self.pressure = records(latest=np.zeros(len(self.priced.net.nodes), np.int64), price=0.0)

    def problems(self, solution: Solution, windows: list[slice]) -> list[PricedProblem]:
        free = solution.order[-self.priced.net.size :]
        load(self.priced, free, solution.option, self.instance)
        survey(self.priced, self.tails, self.pressure)
        whole = self.problem, self.priced, self.pressure
        return [window_problem(*whole, window.start, window.stop) for window in windows]


class RovingSearch(NetworkSearch):
    """Needs no problem to be given. In a large shop it takes one random window after another."""

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self._free = instance.num_operations - self._settled
        self._whole: PricedProblem | None = None
        self._settled_options = indices([])

    @property
    def is_done(self) -> bool:
        return not self._free or super().is_done

    def begin(self, solution: Solution) -> None:
        self._best = self.timed(solution.order, solution.option)
        self._steps_left, self._is_walking = 0, False
        settled = solution.option[solution.order[: self._settled]]
        if not np.array_equal(settled, self._settled_options):
            self._whole, self._settled_options = None, settled

    def advance(self, steps: int) -> int:
        if not self._free:
            return 0
        if not self._steps_left:
            self._move_on()
        done = super().advance(min(steps, self._steps_left))
        self._steps_left -= done
        return done

    def best(self) -> Solution:
        if not (self._is_walking and self.has_begun):
            return self._best
        return cheapest([self.timed(*self.spliced(self._best)), self._best])

    def _new_problem(self) -> PricedProblem:
        return shop_problem(self.decoder, self._best.option)

    def _move_on(self) -> None:
        """Take on the whole shop or its next window, from the best schedule so far."""
        self._best = self.best()
        if self._whole is None:
            self._whole = self._new_problem()
            if self._free > LARGE:
                self._cutter = WindowCutter(self, self._whole)
            else:
                self.take_on(self._whole)
        self._steps_left, self._is_walking = 2**62, True
        if self._free > LARGE:
            # Windows that overhang an end are pushed back in, or the ends would seldom be searched.
            first = int(self.generator.integers(self._free)) - WINDOW // 2
            first, self._steps_left = min(max(first, 0), self._free - WINDOW), WINDOW
            self.take_on(
                self._cutter.problems(self._best, [slice(first, first + WINDOW)])[0], first
            )
        super().begin(self._best)


class FrontSearch(RovingSearch):
    """Shows its archive the schedules that it passes."""

    caps = frozenset([MAKESPAN, MAX_TARDINESS])

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self._weights, self._floors = self.decoder.goal.weights.copy(), dict[str, int]()

    def aim(self, costs: CostFunction | None, start: Solution) -> None:
        """A cap is a floor under a maximum: all below it costs the same."""
        weights = self.decoder.goal.weights
        weights[:], self._floors, self._whole = (costs.weight if costs else self._weights), {}, None
        for name, measure in ("least_makespan", MAKESPAN), ("least_tardiness", MAX_TARDINESS):
            if costs and costs.penalty[measure] and costs.cap[measure] < np.inf:
                weights[measure] += costs.penalty[measure]
                self._floors[name] = int(costs.cap[measure])
        self.begin(start)

    def timed(self, order: np.ndarray, option: np.ndarray) -> Solution:
        solution = super().timed(order, option)
        show(*self._decoding, solution.order, solution.option)
        return solution

    @property
    def _decoding(self) -> tuple[Shop, Goal, Timetable, Archive]:
        return self.decoder.shop, self.decoder.goal, self.decoder.table, self.archive

    def _new_problem(self) -> PricedProblem:
        problem = super()._new_problem()
        floors = {key: max(cap, getattr(problem.weights, key)) for key, cap in self._floors.items()}
        return replace(problem, weights=problem.weights._replace(**floors))

    def _move_on(self) -> None:
        super()._move_on()
        self._watch = Watch(
            *self._decoding,
            self._best.order.copy(),
            self._best.option.copy(),
            self._places.start,
            indices(self.problem.net.operations.source),
            indices(self.problem.net.options.source),
            stride=self._free // self.priced.net.size,
        )

    def _take_steps(self, steps: int) -> int:
        state = self.priced, self.tails, self.walk, self.settings, self.rng
        return search_and_show(*state, self._watch, steps)
