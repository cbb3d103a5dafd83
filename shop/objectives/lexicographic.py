"""Two objectives in turn as one weighted sum, which any solver of weighted sums can take."""

import math
from dataclasses import dataclass
from fractions import Fraction

from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective


@dataclass(frozen=True)
class Lexicographic:
    """``factor * first + second``, where no gain in `second` pays for one step of `first`.

    Attributes
    ----------
    step
        Every value of `second` is a multiple of it.
    """

    first: Objective
    second: Objective
    factor: Fraction = Fraction(1)
    step: Fraction = Fraction(1)

    @classmethod
    def of(
        cls, instance: Instance, first: Objective, second: Objective, most_gain: Fraction
    ) -> "Lexicographic":
        """Weigh the two, given the most by which `second` can still fall."""
        first_step, step = (one.whole_weights(instance).unit for one in (first, second))
        return cls(first, second, (most_gain + step) / first_step, step)

    @property
    def objective(self) -> Objective:
        first, second = self.first.weights, self.second.weights
        names = {**first, **second}
        return Objective({c: self.factor * first.get(c, 0) + second.get(c, 0) for c in names})

    def least_second(self, bound: Fraction, first_value: Fraction) -> Fraction:
        """Return what a bound on the sum proves of `second`, if `first` is at most that value."""
        return math.ceil((bound - self.factor * first_value) / self.step) * self.step
