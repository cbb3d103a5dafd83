"""`auto` for fronts: many short walks, each aimed at a place that the front does not reach yet."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution
from shopgap.heuristics.graph.cost_function import CostFunction, weighted_sum
from shopgap.heuristics.graph.graph_annealing import AnnealingSearch
from shopgap.heuristics.graph.memetic import Memetic, TabuSearch
from shopgap.heuristics.graph.search import GraphSearch
from shopgap.heuristics.graph.starts import first_solutions, try_starts, warm_up
from shopgap.heuristics.network import engine
from shopgap.heuristics.network.fronts import search_front
from shopgap.kernels.coverage import DECODED, DECODED_WHOLE
from shopgap.kernels.scoring import NUM_MEASURES
from shopgap.kernels.whole_shop import pack_whole_shop
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective, raw_unit
from shopgap.shop.protocol.features import FUZZY_SHOPS, ROUTED_SHOPS, Feature, needed_features
from shopgap.shop.protocol.solver import Outcome, Run, Solver

_STEPS_PER_OPERATION = 10
_FRESH_START_SHARE = 0.15


@dataclass(frozen=True)
class ParetoSearch(Solver):
    """Lowers one criterion under caps on the others, so it reaches points that no weighting does.

    Every schedule that a walk passes is a candidate for the front. An iteration is one move.
    A shop that the graph cannot hold gets network searches under random weights instead.
    """

    name = "pareto_search"
    counts_evaluations = True
    features = (
        ROUTED_SHOPS | (DECODED - FUZZY_SHOPS) | DECODED_WHOLE | {Feature.FUZZY, Feature.FRONT}
    )

    def refusal(self, instance: Instance, objective: Objective) -> str | None:
        if not objective.front:
            return f"{self.name} is for pipeline=pareto"
        return super().refusal(instance, objective)

    def prepare(self, instance: Instance, objective: Objective) -> None:
        if pack_whole_shop(instance) is None:
            warm_up(new_search(instance, objective, 0, 0))
        else:
            engine.warm_up(instance, objective)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        if pack_whole_shop(instance) is not None:
            return run.outcome(search_front(run))
        searches = [new_search(instance, objective, run.seed, n) for n in range(run.budget.threads)]
        starts = first_solutions(searches[0], run)
        pool = SearchPool(searches, run, handed_in=starts[0])
        walk = _STEPS_PER_OPERATION * instance.num_operations
        try_starts(pool, starts, walk)
        units = [raw_unit(instance, name) for name in objective.front]
        while not pool.finished:
            points = (np.array(run.front.points) / units).astype(float)
            solutions = [Solution.of(schedule) for schedule in run.front.schedules]
            length = walk * 2 ** int(searches[0].generator.integers(4))
            pool.round(
                int(min(length, pool.steps_left() / 50 + 10)), partial(_restart, points, solutions)
            )
        return run.outcome(pool.steps)


def new_search(instance: Instance, objective: Objective, seed: int, stream: int) -> GraphSearch:
    """Return the local search that suits the problem."""
    if needed_features(instance, objective) <= Memetic.features | {Feature.FRONT}:
        return TabuSearch(instance, objective, seed, stream, Memetic(thrift=0))
    return AnnealingSearch(instance, objective, seed, stream)


def _restart(points: np.ndarray, solutions: list[Solution], search: GraphSearch) -> None:
    chosen = int(search.generator.integers(len(solutions)))
    fresh = search.generator.random() < _FRESH_START_SHARE
    search.begin(
        search.random_solution() if fresh else solutions[chosen],
        _costs_past(points, chosen, search),
    )


def _costs_past(points: np.ndarray, chosen: int, search: GraphSearch) -> CostFunction:
    """Return costs that push past a point on one axis; each other holds, gives way, or is free."""
    generator, axes = search.generator, search.archive.axes
    spans = np.maximum(np.ptp(points, axis=0), 1 + 0.02 * points[chosen])
    scale = spans.max() / spans
    # Just short of another point's value is where the gaps of a front end.
    others = points[generator.integers(len(points), size=len(axes)), np.arange(len(axes))] - 1
    caps = [points[chosen], np.maximum(others, points[chosen]), points[chosen] + 1, np.inf]
    costs = weighted_sum(np.zeros(NUM_MEASURES))
    costs.cap[axes] = np.choose(
        generator.choice(len(caps), len(axes), p=[0.4, 0.3, 0.15, 0.15]), caps
    )
    costs.weight[axes] = scale * generator.uniform(0.02, 0.3, len(axes))
    costs.penalty[axes] = scale * generator.uniform(1, 4, len(axes))
    pushed = generator.integers(len(axes))
    costs.weight[axes[pushed]], costs.penalty[axes[pushed]] = scale[pushed], 0
    return costs
