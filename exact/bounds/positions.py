"""The bound of the positions' linear relaxation, on a flow shop's flow time and tardiness."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from shopgap.exact.bounds.method import BestBounds, BoundingMethod
from shopgap.exact.bounds.position_lp import PositionLp, PositionWeights, exact_bound
from shopgap.exact.bounds.relaxation import Relaxation
from shopgap.shop.model.flow import stage_times
from shopgap.shop.model.instance import Kind
from shopgap.shop.protocol.features import Feature

#: The rules among these only delay, and so may be left out.
CRISP_FLOW_SHOPS = frozenset(
    [Feature.FLOWSHOP, Feature.RELEASE, Feature.CHANGEOVERS, Feature.DOWNTIME, Feature.LAGS]
)

#: As in `PositionWeights`. On the makespan alone, the bound adds little to those of one machine.
_CRITERIA = ("total_flow_time", "total_tardiness", "makespan")

#: A step takes time and memory by the square of the jobs.
_MOST_JOBS = 1500

#: Each round of steps is half as long again as the last. They end once one gains less than this.
_FIRST_STEPS, _LEAST_STEPS, _MOST_STEPS = 8, 100, 2000
_LEAST_GAIN = Fraction(1, 2000)


class Positions(BoundingMethod):
    """Positions cannot tell jobs apart, so weight above the lightest job's counts each alone."""

    criteria = frozenset(_CRITERIA[:2])
    features = CRISP_FLOW_SHOPS
    is_quick = False

    def __init__(self, best: BestBounds) -> None:
        super().__init__(best)
        instance, lightest = self.shop.instance, min(self.shop.instance.job_weights)
        time = stage_times(instance)[0]
        of_flow_time, of_tardiness, of_makespan = (
            best.weights.get(name, Fraction(0)) / instance.scale for name in _CRITERIA
        )
        shared = of_flow_time * lightest, of_tardiness * lightest, of_makespan
        self._unit = max(shared)
        weights = PositionWeights(*(weight / (self._unit or 1) for weight in shared))
        self._lp = PositionLp(time, instance.release, instance.due, weights)

        work = time.sum(axis=1)
        late = np.maximum(instance.release + work - instance.due, 0)
        self._alone = sum(
            (weight - lightest) * (of_flow_time * flow_time + of_tardiness * tardiness)
            for weight, flow_time, tardiness in zip(
                instance.job_weights, work.tolist(), late.tolist(), strict=True
            )
        )
        self._steps, self._last, self._converged = _FIRST_STEPS, Fraction(0), not self._unit

    @staticmethod
    def is_worthwhile(shop: Relaxation) -> bool:
        return shop.instance.kind == Kind.FLOWSHOP and shop.instance.num_jobs <= _MOST_JOBS

    def outdoes_cpsat(self) -> bool:
        return not self._converged

    def tighten(self, finished: Callable[[], bool], seconds_left: Callable[[], float]) -> None:
        while not (self._converged or finished()):
            for _ in range(self._steps):
                self._lp.step()
                if finished():
                    break
            bound = max(exact_bound(self._lp, *self._lp.take_mean()), Fraction(0))
            self.best.prove("positions", _CRITERIA, self._unit * bound + self._alone)
            stalled = self._steps >= _LEAST_STEPS and abs(bound - self._last) <= _LEAST_GAIN * bound
            self._converged = stalled or self._steps >= _MOST_STEPS
            self._steps, self._last = self._steps * 3 // 2, bound
