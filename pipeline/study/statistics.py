"""Intervals and tests. The unit is the instance: seeds are averaged before anything comes here.

Each function returns None where the data are too few for its answer to mean anything.
"""

import math
from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]

TOO_LITTLE_DATA = "too little data"
SIGNIFICANCE = 0.05

#: For an interval, which is an approximation, and for Friedman's test.
MIN_INSTANCES = 10
#: For an analysis of variance, whose residual draws on every setting too.
MIN_BLOCKS = 5
#: With fewer differences, even a clean sweep has a two-sided p above `SIGNIFICANCE`.
MIN_DIFFERENCES = 6

_RESAMPLES = 2000
_SHUFFLES = 9999
#: Up to so many algorithms, Friedman's statistic is too far from chi-squared.
_FEW_ALGORITHMS = 6
#: Up to so many differences, every choice of their signs is counted.
_FEW_DIFFERENCES = 13
#: Means of the same numbers in another order differ in their last bits, and must still tie.
_DIGITS = 12


class Effect(NamedTuple):
    """A line of an analysis of variance. The blocks and the residual have no test."""

    source: str
    freedom: int
    squares: float
    f: float | None = None
    p: float | None = None


def rounded(scores: Floats) -> Floats:
    """Return the scores without their floating-point noise."""
    return np.round(scores, _DIGITS)


def mean_interval(scores: Floats) -> tuple[float, float] | None:
    """Return a 95% interval of the mean: on each side the wider of Student's and the bootstrap-t.

    Scores are skewed, and then Student's alone ends too early on the side of the long tail.
    There is none if so many scores are equal that the bootstrap cannot bound that side.
    """
    size, scores = len(scores), rounded(scores)
    if size < MIN_INSTANCES or np.ptp(scores) == 0:
        return None
    centre, spread = scores.mean(), scores.std(ddof=1)
    samples = np.random.default_rng(0).choice(scores, (_RESAMPLES, size))
    with np.errstate(divide="ignore", invalid="ignore"):
        pivots = (samples.mean(axis=1) - centre) / rounded(samples.std(axis=1, ddof=1))
    tail = SIGNIFICANCE / 2
    least, most = np.nanquantile(pivots, [tail, 1 - tail], method="nearest")
    student = stats.t.isf(tail, size - 1) / math.sqrt(size)
    low, high = centre - spread * max(most, student), centre + spread * max(-least, student)
    return (float(low), float(high)) if math.isfinite(high - low) else None


def mean_ranks(scores: Floats) -> Floats:
    """Return each algorithm's mean rank in ``[instance, algorithm]``; 1 is the lowest score."""
    return stats.rankdata(rounded(scores), axis=1).mean(axis=0)


def friedman(scores: Floats) -> float | None:
    """Return the p-value of Friedman's test on ``[instance, algorithm]``."""
    scores = rounded(scores)
    if scores.shape[1] < 3 or np.count_nonzero(np.ptp(scores, axis=1)) < MIN_INSTANCES:
        return None
    if scores.shape[1] > _FEW_ALGORITHMS and len(scores) > MIN_INSTANCES:
        return float(stats.friedmanchisquare(*scores.T).pvalue)
    # The statistic rises with the squares of the rank sums. By chance, any order is as likely.
    ranks, random = stats.rankdata(scores, axis=1), np.random.default_rng(0)
    by_chance = sum(random.permuted(np.tile(row, (_SHUFFLES, 1)), axis=1) for row in ranks)
    as_far = np.square(by_chance).sum(axis=1) >= np.square(ranks.sum(axis=0)).sum()
    return float(1 + as_far.sum()) / (1 + _SHUFFLES)


def wilcoxon(differences: Floats) -> float | None:
    """Return the two-sided p-value of the signed-rank test. Ties carry no sign and are dropped."""
    differences = rounded(differences)
    differences = differences[differences != 0]
    if len(differences) < MIN_DIFFERENCES:
        return None
    if len(differences) > _FEW_DIFFERENCES:
        return float(stats.wilcoxon(differences).pvalue)
    # SciPy gives the same, but takes seconds if two differences are equal in size.
    ranks = stats.rankdata(np.abs(differences))
    by_chance = np.array(list(product((-1, 1), repeat=len(ranks)))) @ ranks
    return float(np.mean(np.abs(by_chance) >= abs(np.sign(differences) @ ranks)))


def holm(p_values: Sequence[float | None], family: int) -> list[float | None]:
    """Return Holm's adjusted p-values, as members of a family of that many tests."""
    adjusted: list[float | None] = [None] * len(p_values)
    ordered = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    highest = 0.0
    for rank, (p, place) in enumerate(ordered):
        highest = max(highest, min(1.0, (family - rank) * p))
        adjusted[place] = highest
    return adjusted


def blocked_anova(scores: Floats, factors: Sequence[str]) -> list[Effect]:
    """Analyse ``[instance, level of factor 1, level of factor 2, ...]``, with instances as blocks.

    Returns the main effects, the interactions of two factors, the blocks and the residual.
    """
    centred = scores - scores.mean()

    def margin(*kept: int) -> Floats:
        others = tuple(axis for axis in range(scores.ndim) if axis not in kept)
        return centred.mean(axis=others, keepdims=True)

    terms: dict[tuple[int, ...], Floats] = {(axis,): margin(axis) for axis in range(1, scores.ndim)}
    for first, second in combinations(range(1, scores.ndim), 2):
        terms[first, second] = margin(first, second) - margin(first) - margin(second)
    terms[0,] = margin(0)

    names = ("instance", *factors)
    effects = [
        Effect(
            " x ".join(names[axis] for axis in axes),
            math.prod(scores.shape[axis] - 1 for axis in axes),
            float((term**2).mean() * scores.size),
        )
        for axes, term in terms.items()
    ]
    residual = Effect(
        "residual",
        scores.size - 1 - sum(effect.freedom for effect in effects),
        float((rounded(centred - sum(terms.values())) ** 2).sum()),
    )
    *treatments, blocks = effects
    if len(scores) >= MIN_BLOCKS and residual.squares > 0:
        treatments = [_tested(effect, residual) for effect in treatments]
    return [*treatments, blocks, residual]


def _tested(effect: Effect, residual: Effect) -> Effect:
    ratio = (effect.squares / effect.freedom) / (residual.squares / residual.freedom)
    return effect._replace(f=ratio, p=float(stats.f.sf(ratio, effect.freedom, residual.freedom)))
