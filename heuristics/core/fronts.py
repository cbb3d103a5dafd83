"""The search for a Pareto front: many short walks, each aimed beyond the points so far.

Every schedule that a walk passes is a candidate, whether or not the walk stays with it.
"""

from functools import partial
from itertools import compress
from operator import methodcaller

import numpy as np

from shopgap.heuristics.core.archive import BEST, Archive
from shopgap.heuristics.core.cost_function import CostFunction, weighted_sum
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, ThreadSearch, cheapest
from shopgap.kernels.arrays import Floats
from shopgap.kernels.scoring import NUM_MEASURES

#: The share of rounds for the run's own objective, if the front lacks one of its criteria.
_FOR_OBJECTIVE = 0.1
#: The share of walks under caps, where the search heeds them.
_CAPPED = 0.7
#: The share of the other walks that set out from a random point, not the best for their weights.
_FROM_ANYWHERE = 0.5
#: No walk takes more than this share of the steps that are left.
_LONGEST_WALK = 0.02


class _Points:
    """The threads' non-dominated solutions, with their raw criteria by ``[point, axis]``."""

    def __init__(self, axes: int) -> None:
        self.raw, self.solutions = np.zeros((0, axes)), list[Solution]()
        self.unchecked = np.zeros(0, dtype=bool)

    def gather(self, archive: Archive) -> None:
        archive.fresh[BEST] = False
        for row in np.flatnonzero(archive.fresh[: archive.num_rows[0]]):
            point, archive.fresh[row] = archive.point[row], False
            if not (self.raw <= point).all(axis=1).any():
                kept = (self.raw < point).any(axis=1)
                solution = Solution(archive.order[row].copy(), archive.option[row].copy())
                self.raw = np.vstack([self.raw[kept], point])
                self.solutions = [*compress(self.solutions, kept), solution]
                self.unchecked = np.append(self.unchecked[kept], True)


def search_front(pool: SearchPool, best: Solution, walk: int) -> None:
    """Go on from the points in the searches' archives, until the run is finished.

    `best` is the best solution so far. A walk takes from `walk` steps to eight times as many.
    """
    objective, leader = pool.run.objective, pool.leader
    points = _Points(len(objective.front))
    for_objective = 0 if objective.criteria <= set(objective.front) else _FOR_OBJECTIVE
    while True:
        for search in pool.searches:
            points.gather(search.archive)
        is_last = pool.finished or leader.is_done
        if is_last or pool.checking_is_due(int(points.unchecked.sum())):
            pool.hand_in(list(compress(points.solutions, points.unchecked)))
            points.unchecked[:] = False
        if is_last:
            return
        steps = walk * 2 ** int(leader.generator.integers(4))
        steps = int(min(steps, _LONGEST_WALK * pool.steps_left() + 10))
        # Until a schedule keeps all pins and hard dates, the objective leads to the nearest miss.
        pool.offers_walks = not points.solutions or leader.generator.random() < for_objective
        if pool.offers_walks:
            best = cheapest([*pool.round(steps, methodcaller("aim", None, best)), best])
        else:
            pool.round(steps, partial(_aim, points))


def _aim(points: _Points, search: ThreadSearch) -> None:
    generator, axes = search.generator, search.archive.axes
    chosen, pushed = generator.integers(len(points.raw)), generator.integers(len(axes))
    spans = np.maximum(np.ptp(points.raw, axis=0), 1 + 0.02 * points.raw[chosen])
    scale = spans.max() / spans
    if search.caps.issuperset(np.delete(axes, pushed)) and generator.random() < _CAPPED:
        costs = _costs_past(points.raw, points.raw[chosen], scale, search)
        costs.weight[axes[pushed]], costs.penalty[axes[pushed]] = scale[pushed], 0
    else:
        # Most weight often falls on one axis, which is what extends the ends of the front.
        costs = weighted_sum(np.zeros(NUM_MEASURES))
        costs.weight[axes] = scale * (generator.dirichlet([0.5] * len(axes)) + 1e-4)
        if generator.random() >= _FROM_ANYWHERE:
            chosen = (points.raw @ costs.weight[axes]).argmin()
    search.aim(costs, points.solutions[chosen])


def _costs_past(points: Floats, point: Floats, scale: Floats, search: ThreadSearch) -> CostFunction:
    """Return costs under which each axis holds the point's value, gives way, or is free.

    Such caps lead to points that no weighted sum favours.
    """
    generator, axes = search.generator, search.archive.axes
    # Just short of another point's value is where the gaps of a front end.
    others = points[generator.integers(len(points), size=len(axes)), np.arange(len(axes))] - 1
    caps = [point, np.maximum(others, point), point + 1, point + np.inf]
    costs = weighted_sum(np.zeros(NUM_MEASURES))
    costs.cap[axes] = np.choose(
        generator.choice(len(caps), len(axes), p=[0.4, 0.3, 0.15, 0.15]), caps
    )
    costs.weight[axes] = scale * generator.uniform(0.02, 0.3, len(axes))
    costs.penalty[axes] = scale * generator.uniform(1, 4, len(axes))
    return costs
