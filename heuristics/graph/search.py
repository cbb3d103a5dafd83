"""One thread's search on the graph, and its first schedules."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from shopgap.heuristics.constructive.dispatcher import Dispatcher
from shopgap.heuristics.constructive.priority_rules import fitting_rules
from shopgap.heuristics.core.archive import BEST
from shopgap.heuristics.core.cost_function import CostFunction, weighted_sum
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, ThreadSearch, cheapest
from shopgap.heuristics.core.starts import (
    balanced_start,
    first_solutions,
    is_late,
    random_solution,
)
from shopgap.heuristics.core.tabu_list import forget, new_tabu_list
from shopgap.heuristics.graph.graph import Graph, load_schedule, new_graph
from shopgap.heuristics.graph.moves import approach, distance
from shopgap.heuristics.graph.sweeps import Sweeps, new_sweeps, sweep
from shopgap.heuristics.graph.tabu_search import Tenures, new_tabu, tabu_search
from shopgap.heuristics.graph.trials import anneal, new_trials
from shopgap.kernels.arrays import Shop, indices
from shopgap.kernels.scoring import MAKESPAN, MAX_WORKLOAD, TOTAL_WORKLOAD
from shopgap.kernels.threads import thread_private
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.solver import Run

#: The most dispatching rules, and the share of a time budget after which no further one is tried.
_MOST_RULES, _RULES_SHARE = 3, 0.05
#: The share of a front's walks that begin at a random schedule.
_FRESH_STARTS = 0.15


class GraphSearch(ThreadSearch):
    """A search on the `Graph`, whose operations have one predecessor and one machine."""

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self.shop = self.decoder.shop
        self.costs = weighted_sum(self.decoder.goal.weights)
        self.graph = thread_private(new_graph(self.shop))
        self.tabu_list = thread_private(new_tabu_list())

    def warm_up(self) -> None:
        """Compile the search and all that gives it a start."""
        Dispatcher(self.decoder)
        self.begin(random_solution(self))
        self.advance(0)

    def begin(self, solution: Solution) -> None:
        """Start a new walk, which knows nothing of earlier ones."""
        load_schedule(self.shop, self.graph, solution.order, solution.option)
        forget(self.tabu_list)
        self.archive.best_cost[0] = np.inf

    def best(self) -> Solution:
        archive = self.archive
        return Solution(
            archive.order[BEST].copy(), archive.option[BEST].copy(), archive.best_cost[0]
        )


class AnnealingSearch(GraphSearch):
    """One thread's simulated annealing of a fuzzy shop."""

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self.trials = thread_private(new_trials(self.shop, self.graph, acceptance=0.05))

    def begin(self, solution: Solution) -> None:
        super().begin(solution)
        self.trials.temperature[0] = 0  # the first rise sets it anew

    def advance(self, steps: int) -> int:
        state = self.costs, self.graph, self.tabu_list, self.archive, self.rng, self.trials
        return anneal(self.shop, self.decoder.goal, *state, steps)


class TabuSearch(GraphSearch):
    """One thread's tabu search; while it has a `temperature`, it makes sweeps instead."""

    caps = frozenset([MAKESPAN, MAX_WORKLOAD, TOTAL_WORKLOAD])

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        seed: int,
        stream: int,
        tenures: Tenures,
        thrift: float,
    ) -> None:
        super().__init__(instance, objective, seed, stream)
        self.tabu = thread_private(new_tabu(self.shop, tenures))
        self._max_work_penalty = thrift if instance.has_choices else 0
        self.temperature: float | None = None

    @cached_property
    def _sweeps(self) -> Sweeps:
        return thread_private(new_sweeps(self.shop, self.graph))

    def begin(self, solution: Solution) -> None:
        """No one penalty for added work suits every shop, so each walk draws its own."""
        super().begin(solution)
        if self._max_work_penalty:
            self.costs = self.costs._replace(
                work_penalty=self.generator.uniform(0, self._max_work_penalty)
            )

    def advance(self, steps: int) -> int:
        if self.temperature is not None:
            scratch = self.archive, self.rng, self._sweeps
            return sweep(self.shop, self.costs, self.graph, *scratch, self.temperature, steps)
        state = self.costs, self.graph, self.tabu_list, self.archive, self.rng, self.tabu
        return tabu_search(self.shop, *state, steps)

    def aim(self, costs: CostFunction | None, start: Solution) -> None:
        self.costs = costs or weighted_sum(self.decoder.goal.weights)
        self.begin(random_solution(self) if self.generator.random() < _FRESH_STARTS else start)

    def begin_at_random(self, solutions: list[Solution]) -> None:
        """Begin at one of the solutions or, without any, at a random schedule."""
        if solutions:
            self.begin(solutions[self.generator.integers(len(solutions))])
        else:
            self.begin(random_solution(self))

    def begin_between(self, members: list[Solution]) -> None:
        """Begin on a random path from one member to another, up to half-way."""
        origin, guide = (
            members[i] for i in self.generator.choice(len(members), size=2, replace=False)
        )
        share = self.generator.uniform(0.3, 0.5)
        option = np.where(
            self.generator.random(len(guide.option)) < share, guide.option, origin.option
        )
        load_schedule(self.shop, self.graph, origin.order, option)
        swaps = math.ceil(share * distance(self.shop, self.graph, guide.rank, option))
        approach(self.shop, self.graph, guide.rank, swaps, self.rng)
        self.begin(Solution(indices(self.graph.order), option))


def distances(shop: Shop, scratch: Graph, solution: Solution, others: list[Solution]) -> list[int]:
    load_schedule(shop, scratch, solution.order, solution.option)
    return [distance(shop, scratch, other.rank, other.option) for other in others]


def graph_starts(pool: SearchPool) -> list[Solution]:
    """Return the best first solution and, in a flexible shop, the one on a balanced assignment.

    That often starts behind and ends far ahead, since a walk seldom lowers all loads at once.
    """
    solutions = first_solutions(pool, _dispatched(pool.leader, pool.run))
    best, balanced = cheapest(solutions), solutions[pool.run.start is not None]
    return [best, balanced] if pool.run.instance.has_choices and best is not balanced else [best]


def _dispatched(search: GraphSearch, run: Run) -> Iterator[Solution]:
    """Yield non-delay schedules; in a flexible shop, first with the machines settled ahead."""
    instance = run.instance
    rules = fitting_rules(instance, run.objective)[:_MOST_RULES]
    if instance.has_choices:
        yield balanced_start(search, rules[0], run)
        if is_late(run, _RULES_SHARE):
            return
    dispatcher = Dispatcher(search.decoder)
    for rule in rules:
        yield search.timed(*dispatcher.build(rule, non_delay=True, stop=run.finished))
        if is_late(run, _RULES_SHARE):
            return
