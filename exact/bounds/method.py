"""What a strong bound provides to the prover, and where it hands in what it proves."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import ClassVar

from shopgap.exact.bounds.relaxation import Relaxation
from shopgap.shop.bounds import ONE_MACHINE_EACH, best_bound
from shopgap.shop.model.arrays import Ints
from shopgap.shop.protocol.features import OVERLAPPING, Feature
from shopgap.shop.protocol.solver import Run


class BestBounds:
    """The bounds of one run so far. Each goes to the run joined with the best on other criteria.

    Attributes
    ----------
    named
        By method, its bound on the objective.
    least
        By weighted criterion, its best bound.
    """

    def __init__(self, run: Run, workers: int) -> None:
        self.run, self.workers, self.weights = run, workers, run.objective.weights
        self.shop = Relaxation(run.instance)
        self.named: dict[str, Fraction] = {}
        self.least = {name: best_bound(self.shop.graph, name) for name in self.weights}
        self._parts = {frozenset[str](): Fraction(0)}
        self._unit = run.objective.whole_weights(run.instance).unit

    @property
    def makespan(self) -> int:
        """The best bound on the makespan, in the relaxation's steps."""
        return self.least["makespan"] // self.shop.step

    def prove_makespan(self, method: str, steps: int | Fraction) -> None:
        self.least["makespan"] = max(self.least["makespan"], steps * self.shop.step)
        self.prove(method, ["makespan"], self.weights["makespan"] * steps * self.shop.step)

    def prove(self, method: str, criteria: Collection[str], bound: Fraction) -> None:
        """Hand in a bound on the weighted sum of these criteria, in the user's units."""
        own = frozenset(criteria)
        self._parts[own] = max(bound, self._parts.get(own, bound))
        others = [(names, part) for names, part in list(self._parts.items()) if not names & own]
        bound += max(part + self._least_without(own | names) for names, part in others)
        bound = math.ceil(bound / self._unit) * self._unit
        self.named[method] = max(bound, self.named.get(method, bound))
        self.run.prove(bound)

    def _least_without(self, criteria: Collection[str]) -> Fraction:
        rest = {name: weight for name, weight in self.weights.items() if name not in criteria}
        return sum((weight * self.least[name] for name, weight in rest.items()), Fraction(0))


class BoundingMethod(ABC):
    """A strong bound, made anew for each run that it covers. `portfolio.METHODS` lists them.

    Attributes
    ----------
    criteria
        It runs if one of these has a weight.
    features
        All that a shop may have for it to hold.
    is_quick
        Whether it may run to its end. The others share the time for bounds.
    """

    criteria: ClassVar[frozenset[str]] = frozenset(["makespan"])
    features: ClassVar[frozenset[Feature]] = ONE_MACHINE_EACH | OVERLAPPING
    is_quick: ClassVar[bool] = True

    def __init__(self, best: BestBounds) -> None:
        self.best, self.shop = best, best.shop

    @staticmethod
    def is_worthwhile(shop: Relaxation) -> bool:
        """Whether the shop's size and shape let it add anything."""
        return True

    def compile(self) -> None:  # noqa: B027
        """Call each kernel once, before the clock starts."""

    @abstractmethod
    def tighten(self, finished: Callable[[], bool], seconds_left: Callable[[], float]) -> None:
        """Hand bounds to `best` until there are no more or `finished` says to stop."""

    def outdoes_cpsat(self) -> bool:
        """Whether more time for `tighten` would do more for the bound than CP-SAT could."""
        return False

    def time_windows(self, finished: Callable[[], bool]) -> tuple[Ints, Ints] | None:
        """Return earliest starts and latest ends that every schedule as good as the best keeps."""
        return None


class FlexibleShopMethod(BoundingMethod):
    """A bound that draws on the choice of machines."""

    features = BoundingMethod.features | {Feature.PRECEDENCES}

    @staticmethod
    def is_worthwhile(shop: Relaxation) -> bool:
        return shop.instance.has_choices
