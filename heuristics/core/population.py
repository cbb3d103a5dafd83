"""A population whose members must keep a distance that shrinks as the budget runs out.

Tying diversity to the budget follows Constantino and Segura (2022).
"""

import math
from collections.abc import Callable

import numpy as np

from shopgap.heuristics.core.pool import AnySearch, Epoch, SearchPool
from shopgap.heuristics.core.solution import Solution, cheapest

Distances = Callable[[Solution, list[Solution]], list[int]]

#: A population is culled when its children have made it this many times its size.
_CROWDED = 1.5


class Population:
    """`distances` measures from one solution to several others."""

    def __init__(self, distances: Distances) -> None:
        self.members: list[Solution] = []
        self._distances = distances
        self._apart = np.zeros((0, 0))

    def add(self, solution: Solution) -> None:
        self._apart = np.pad(self._apart, (0, 1))
        self._apart[-1, :-1] = self._apart[:-1, -1] = self._distances(solution, self.members)
        self.members.append(solution)

    def mean_distance(self) -> float:
        count = len(self.members)
        return float(self._apart.sum()) / max(count * (count - 1), 1)

    def cull(self, size: int, least_distance: float) -> None:
        """Keep the best members that lie far enough from all better ones, then the farthest."""
        # Of equals the younger wins, so that the population drifts across plateaus.
        waiting = sorted(range(len(self.members)), key=lambda i: (self.members[i].cost, -i))
        nearest = np.full(len(self.members), np.inf)
        kept: list[int] = []
        while waiting and len(kept) < size:
            far_enough = (i for i in waiting if nearest[i] > least_distance)
            chosen = next(far_enough, max(waiting, key=nearest.__getitem__))
            waiting.remove(chosen)
            kept.append(chosen)
            nearest = np.minimum(nearest, self._apart[chosen])
        self.members[:] = [self.members[i] for i in kept]
        self._apart = self._apart[np.ix_(kept, kept)]


def evolve(
    pool: SearchPool[AnySearch],
    epoch: Epoch,
    population: Population,
    best: Solution,
    found: Callable[[AnySearch], None],
    walk: int,
    spread: float,
    size_factor: float = 0.5,
) -> Solution:
    """Take an empty population from its founding to its convergence, and return its best.

    `found` begins a founder's walk. `spread` is the distance that members must keep at first, as
    a share of that between the founders.
    """

    def fitting_size() -> int:
        return max(2, round(size_factor * math.sqrt(epoch.steps / walk)))

    population.add(best)
    # The size is worked out anew each time, as the pace of the search becomes known.
    pool.run_asynchronously(
        walk, found, population.add, until=lambda: len(population.members) >= fitting_size()
    )
    size, least_distance = fitting_size(), spread * population.mean_distance()

    def admit(child: Solution) -> None:
        population.add(child)
        if len(population.members) >= _CROWDED * size:
            population.cull(size, least_distance * (1 - epoch.share_used))

    pool.run_asynchronously(
        walk,
        # Only the survivors of the last cull are parents.
        restart=lambda search: search.begin_between(population.members[:size]),
        take=admit,
        until=lambda: epoch.share_used >= 1,
    )
    return cheapest(population.members)
