"""The base of the searches on the graph."""

from functools import cached_property

import numpy as np

from shopgap.heuristics.core.archive import BEST
from shopgap.heuristics.core.assignment import balance
from shopgap.heuristics.core.solution import Solution, ThreadSearch
from shopgap.heuristics.core.tabu_list import forget, new_tabu_list
from shopgap.heuristics.graph.cost_function import CostFunction, weighted_sum
from shopgap.heuristics.graph.graph import load_schedule, new_graph
from shopgap.kernels.arrays import Indices, indices
from shopgap.kernels.threads import thread_private
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective

_MAX_BALANCE_TRIALS = 1_000_000


class GraphSearch(ThreadSearch):
    """A search on the `Graph`, whose operations have one predecessor and one machine."""

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self.costs = weighted_sum(self.decoder.goal.weights)
        self.graph = thread_private(new_graph(self.shop))
        self.tabu_list = thread_private(new_tabu_list())

    def begin(self, solution: Solution, costs: CostFunction | None = None) -> None:
        """Start a new walk, which knows nothing of earlier ones."""
        self.costs = costs or self.costs
        load_schedule(self.shop, self.graph, solution.order, solution.option)
        forget(self.tabu_list)
        self.archive.best_cost[0] = np.inf

    def best(self) -> Solution:
        archive = self.archive
        return Solution(
            archive.order[BEST].copy(), archive.option[BEST].copy(), archive.best_cost[0]
        )

    def balanced_options(self) -> Indices:
        """Return an assignment with low and even loads, a different one each time."""
        instance, option = self.instance, self._quickest_options.copy()
        if choices := instance.num_options - instance.num_operations:
            trials = min(50 * choices, _MAX_BALANCE_TRIALS)
            balance(self.shop, option, np.zeros_like(self.graph.load), trials, self.rng)
        return option

    @cached_property
    def _quickest_options(self) -> Indices:
        instance = self.instance
        time, first = instance.option_time.sum(axis=0), instance.first_option[:-1]
        quickest = np.flatnonzero(time == np.minimum.reduceat(time, first)[instance.operation_of])
        return indices(quickest[np.searchsorted(quickest, first)])

    def random_solution(self) -> Solution:
        """Return a solution with balanced loads, in which the jobs advance at a like pace."""
        instance = self.instance
        progress = np.cumsum(self.generator.random(instance.num_operations))
        progress -= np.append(0, progress)[instance.first_operation[instance.job_of]]
        fixed = instance.primitives.time_bounds.fixed
        progress[fixed] = np.arange(-len(fixed), 0)
        return Solution(indices(np.argsort(progress, kind="stable")), self.balanced_options())
