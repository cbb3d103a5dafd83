"""Our compiled neighbourhoods and local search, for a user's own solver."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.core.solution import Solution, ThreadSearch
from shopgap.heuristics.core.starts import random_solution
from shopgap.heuristics.graph.block_moves import BlockMoves, list_block_moves, new_block_moves
from shopgap.heuristics.graph.graph import (
    Graph,
    completion,
    latest_operation,
    load_schedule,
    trace_path,
)
from shopgap.heuristics.graph.memetic import Memetic
from shopgap.heuristics.graph.moves import approach, distance, try_relocate
from shopgap.heuristics.graph.pareto_search import TABU_WALKS, ParetoSearch, suits_tabu_walks
from shopgap.heuristics.graph.search import TabuSearch
from shopgap.heuristics.network.roving import RovingSearch
from shopgap.heuristics.network.search import fitted
from shopgap.kernels.arrays import Indices, Shop, indices
from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below
from shopgap.shop.errors import SolverError, UnsupportedError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.objectives.objective import Objective, raw_unit
from shopgap.shop.protocol.features import Feature, needed_features
from shopgap.shop.protocol.pacing import Pacer
from shopgap.shop.protocol.solver import Run


class Moves(NamedTuple):
    """By move: the `operation` goes just `past` another, for an `estimate` of the makespan."""

    operation: Indices
    past: Indices
    estimate: NDArray[np.floating]


class LocalSearch:
    """The local search of our engines, from any solution. Each thread needs its own.

    Making one compiles it. `steps` counts the steps that it has taken in all.
    """

    features = ParetoSearch.features - {Feature.FRONT}

    def __init__(self, instance: Instance, objective: Objective, seed: int = 0) -> None:
        _require(self, instance, objective)
        self.steps = 0
        new_search = (
            TABU_WALKS.new_search if suits_tabu_walks(instance, objective) else RovingSearch
        )
        self._search: ThreadSearch = new_search(instance, replace(objective, front=()), seed, 0)
        self._decoder, self._pacer = self._search.decoder, Pacer(growth=4)
        self.improve(self.random(), 0)

    def solution(self, order: np.ndarray, option: np.ndarray | None = None) -> Solution:
        """Return an order of the operations and an option for each, with its cost."""
        instance = self._search.instance
        arcs, option = (
            instance.primitives.arcs,
            instance.first_option[:-1] if option is None else option,
        )
        cost = self._decoder.cost(order, option)  # it refuses numbers out of range
        rank = np.full(len(order), -1)
        rank[order] = np.arange(len(order))
        if rank.min() < 0 or (rank[arcs.before] > rank[arcs.after]).any():
            raise SolverError("an order lists each operation once, and each job's in their turn")
        if not instance.primitives.is_plain:
            order, option = fitted(instance, rank, option)
            cost = self._decoder.cost(order, option)
        return Solution(indices(order).copy(), indices(option).copy(), cost)

    def of(self, schedule: CheckedSchedule) -> Solution:
        """Return the solution behind a schedule, such as ``run.start``."""
        return self._search.of(schedule)

    def random(self) -> Solution:
        """Return a random solution with balanced loads."""
        drawn = random_solution(self._search)
        return self.solution(*fitted(self._search.instance, drawn.rank, drawn.option))

    def improve(self, solution: Solution, steps: int, run: Run | None = None) -> Solution:
        """Search from the solution for `steps` steps, and return the best that turns up.

        With a `run`, it ends with that run's budget, and counts each step as an evaluation.
        """
        search, start = self._search, self.solution(solution.order, solution.option)
        search.begin(start)
        search.advance(0)
        end = self.steps + steps
        if run is not None:
            end = min(end, self.steps + run.evaluations_left, run.budget.iterations or end)
        while self.steps < end and not (run is not None and run.finished(self.steps)):
            self._pacer.stop(done := search.advance(min(self._pacer.start(), end - self.steps)))
            self.steps += done
            if run is not None:
                run.count_evaluations(done)
            if not done:
                break
        best = search.best()
        return min(self.solution(best.order, best.option), start, key=lambda one: one.cost)

    def schedule(self, solution: Solution) -> Schedule:
        """Return the solution with its times, for ``run.offer``."""
        return self._decoder.schedule(solution.order, solution.option)


class Neighbourhood(LocalSearch):
    """The local search with its single moves laid open, for plain shops."""

    features = Memetic.features
    _search: TabuSearch

    def __init__(self, instance: Instance, objective: Objective, seed: int = 0) -> None:
        super().__init__(instance, objective, seed)
        self._moves = new_block_moves(instance.num_operations)
        self._path = np.zeros(instance.num_operations, np.uint32)
        self._makespan = np.zeros(len(self._search.shop.components), np.int64)
        self._unit = float(raw_unit(instance, "makespan"))
        self.moves(first := self.random())
        self.between(first, first)
        self._relocated(0, first.option[0], self._search.graph.machine_before[0])

    def moves(self, solution: Solution) -> Moves:
        """List the N7 moves in the blocks of a random critical path."""
        shop, graph, moves = *self._loaded(solution), self._moves
        count = _list_moves(shop, graph, self._search.rng, self._makespan, self._path, moves)
        estimates = moves.estimate[:count] * self._unit
        return Moves(moves.operation[:count].copy(), moves.past[:count].copy(), estimates)

    def moved(self, solution: Solution, operation: int, past: int) -> Solution | None:
        """Move an operation just past another on its machine; None if that closes a cycle."""
        _, graph = self._loaded(solution)
        operation, past = self._operation(operation), self._operation(past)
        machine = self._search.instance.option_machine[solution.option[[operation, past]]]
        if operation == past or machine[0] != machine[1]:
            raise SolverError(f"operations {operation} and {past} are not two on one machine")
        before = graph.machine_before[past] if graph.rank[past] < graph.rank[operation] else past
        return self._relocated(operation, solution.option[operation], before)

    def reassigned(self, solution: Solution, operation: int, option: int) -> Solution:
        """Give an operation another option, at the same place in the order."""
        options = solution.option.copy()
        options[self._operation(operation)] = option
        return self.solution(solution.order, options)

    def distance(self, one: Solution, other: Solution) -> int:
        """Count the pairs on a machine in opposite order, and 3 for each change of machine."""
        other = self.solution(other.order, other.option)
        return int(distance(*self._loaded(one), other.rank, other.option))

    def between(self, origin: Solution, guide: Solution, share: float = 0.5) -> Solution:
        """Go a share of a random path from one solution to another, as in path relinking."""
        guide = self.solution(guide.order, guide.option)
        taken = self._search.generator.random(len(guide.option)) < share
        mixed = Solution(origin.order, np.where(taken, guide.option, origin.option))
        shop, graph = self._loaded(mixed)
        swaps = round(share * distance(shop, graph, guide.rank, indices(mixed.option)))
        approach(shop, graph, guide.rank, max(swaps, 0), self._search.rng)
        return self._current()

    def _operation(self, number: int) -> int:
        if not 0 <= number < self._search.instance.num_operations:
            raise SolverError(f"there is no operation {number}")
        return int(number)

    def _loaded(self, solution: Solution) -> tuple[Shop, Graph]:
        search, valid = self._search, self.solution(solution.order, solution.option)
        load_schedule(search.shop, search.graph, valid.order, valid.option)
        return search.shop, search.graph

    def _relocated(self, operation: int, option: int, before: int) -> Solution | None:
        numbers = int(operation), int(option), int(before)
        is_acyclic = _relocate(self._search.shop, self._search.graph, *numbers)
        return self._current() if is_acyclic else None

    def _current(self) -> Solution:
        graph, count = self._search.graph, self._search.instance.num_operations
        return self.solution(graph.order[:count], graph.option[:count])


def _require(search: LocalSearch, instance: Instance, objective: Objective) -> None:
    if missing := needed_features(instance, objective) - search.features - {Feature.FRONT}:
        raise UnsupportedError(
            f"{type(search).__name__} does not cover {', '.join(sorted(missing))}"
        )


@lean_kernel
def _list_moves(
    shop: Shop, graph: Graph, rng: Rng, makespan: Ints, path: Indices, moves: BlockMoves
) -> int:
    for component in range(len(shop.components)):
        makespan[component] = 0
        for job in range(len(shop.release)):
            makespan[component] = max(makespan[component], completion(shop, graph, component, job))
    component = random_below(rng, len(shop.components))
    last = latest_operation(shop, graph, component, random_below(rng, len(shop.release)))
    begin = trace_path(graph, component, last, rng, path)
    return list_block_moves(shop, graph, makespan, path, begin, moves)


@lean_kernel
def _relocate(shop: Shop, graph: Graph, operation: int, option: int, before: int) -> bool:
    return try_relocate(shop, graph, at(operation), at(option), at(before)) >= 0
