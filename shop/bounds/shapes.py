"""The best agreement and gyration within a set of fuzzy numbers.

Neither index is monotone in a trapezoid's corners (a, b, c, d). But the diagonal from the top of b
to the foot of d cuts it into two triangles, of areas in the ratio d - a to c - b. Over a triangle
both indices are monotone in the vertices, and the upper triangle is never the better one. So an
index only gets worse as a corner rises, the width d - a shrinks or the plateau c - b grows.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model import fuzzy
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance

ANY_WIDTH = 2**62


class Shapes(NamedTuple):
    """The fuzzy numbers with no corner below `floor`, at most `width` and at least `plateau`."""

    floor: Sequence[int]
    width: int = ANY_WIDTH
    plateau: int = 0

    def best_agreement(self, due: int, latest: int, height: Exact = 1) -> Fraction:
        """Return an agreement index that none of them exceeds."""
        a, b, c, d = self._corners()
        if self.width == 0:
            return fuzzy.agreement([d], due, latest, height)
        # A point lies under the due date's slope if its time plus its share of `lean` is in time.
        lean = height * (latest - due)
        lower = _share_up_to(latest, a, b + lean, d)
        if self.plateau == 0:
            return lower
        return self._mean(lower, _share_up_to(latest, b + lean, c + lean, d))

    def least_gyration(self, height: Exact = 1) -> Fraction:
        """Return a product of radii that none of them is below, rounded as `fuzzy.gyration` is."""
        a, b, c, d = self._corners()
        if self.width == 0:
            return fuzzy.gyration([d], height)
        level = self._mean(_mean_square(0, 1, 0), _mean_square(1, 1, 0))
        time = self._mean(_mean_square(a, b, d), _mean_square(b, c, d))
        return height * Fraction(math.sqrt(level * time))

    def _corners(self) -> tuple[Exact, Exact, Exact, Exact]:
        return fuzzy.corners(list(accumulate(self.floor, max)))

    def _mean(self, lower: Fraction, upper: Fraction) -> Fraction:
        return (self.width * lower + self.plateau * upper) / (self.width + self.plateau)


def _share_up_to(limit: int, *vertices: Exact) -> Fraction:
    """Return the share of a triangle where a linear function with these values is in limit."""
    low, middle, high = sorted(vertices)
    if limit >= high or limit <= low:
        return Fraction(limit >= high)
    if limit <= middle:
        return Fraction((limit - low) ** 2, (middle - low) * (high - low))
    return 1 - Fraction((high - limit) ** 2, (high - middle) * (high - low))


def _mean_square(p: Exact, q: Exact, r: Exact) -> Fraction:
    """Return the mean square over a triangle of a linear function, given at its vertices."""
    return Fraction(p * p + q * q + r * r + p * q + p * r + q * r, 6)


def jobs_alone(graph: HeadsAndTails) -> Fraction:
    return min(_at_best(graph.instance, np.arange(graph.instance.num_jobs), graph.completion))


def last_on_machine(graph: HeadsAndTails) -> Fraction:
    """Return the best agreement of any job that is the last on the busiest machine."""
    if not graph.forced:
        return Fraction(1)
    work = graph.instance.shortest_time
    queue = max(graph.forced.values(), key=lambda queue: work[:, queue].sum())
    cleared = graph.head[:, queue].min(axis=1) + work[:, queue].sum(axis=1)
    jobs = graph.instance.job_of[queue]
    as_last = np.maximum(cleared[:, None] + graph.job_tail[:, queue], graph.completion[:, jobs])
    return max(_at_best(graph.instance, jobs, as_last))


def _at_best(instance: Instance, jobs: Ints, completions: Ints) -> list[Fraction]:
    dates = instance.due[jobs].tolist(), instance.latest[jobs].tolist()
    return [
        Shapes(floor).best_agreement(due, latest, instance.height)
        for floor, due, latest in zip(completions.T.tolist(), *dates, strict=True)
    ]
