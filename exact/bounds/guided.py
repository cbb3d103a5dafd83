"""CP-SAT with what the strong bounds have found."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from shopgap.exact.bounds.portfolio import Portfolio
from shopgap.exact.building import Skipped
from shopgap.exact.cpsat import weighted
from shopgap.exact.cpsat.model import ShopModel
from shopgap.exact.cpsat.search import SatSearch
from shopgap.kernels.lagrangian.forest import JOB_SUMS
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import raw_unit

#: CP-SAT starts again once another solver has closed this share of the gap that it began with.
_RESTART_SHARE = Fraction(1, 3)
_WINDOWS_SHARE, _MAX_WINDOWS_SECONDS = 0.03, 1.0


class GuidedSearch(SatSearch):
    """Builds models that know the bounds so far and the narrowed time windows."""

    def __init__(self, portfolio: Portfolio, parameters: Mapping[str, Any]) -> None:
        super().__init__(portfolio.run, parameters)
        self.portfolio = portfolio

    def build(self, around: CheckedSchedule | None = None, no_waiting: bool = False) -> ShopModel:
        run, model = self.run, super().build(around, no_waiting)
        if (least := self.portfolio.best.least.get("makespan")) is not None:
            makespan = sum(term.weight * term.expression for term in model.criteria.makespan)
            model.cp.add(makespan >= int(least / raw_unit(run.instance, "makespan")))
        if run.objective.criteria <= JOB_SUMS and (bound := run.exchange.bound):
            goal = model.minimise(run.objective)
            if not goal.rounded:
                model.cp.add(goal.expression >= goal.largest_sum(bound))
        until = run.seconds + min(_WINDOWS_SHARE * run.seconds_left, _MAX_WINDOWS_SECONDS)
        for method in self.portfolio.methods:
            if windows := method.time_windows(lambda: self.finished() or run.seconds > until):
                model.restrict(*windows)
        return model

    def follow_the_search(self) -> None:
        """Minimise under the best value as a cut-off, and start again when that has fallen much."""
        run, exchange = self.run, self.run.exchange
        enough = Fraction(0)

        def overtaken() -> bool:
            best = exchange.value
            return best is not None and best != run.value and best < enough

        self.finished = lambda: run.finished() or overtaken()
        while exchange.value is not None and exchange.bound is not None and not run.finished():
            enough = exchange.value - _RESTART_SHARE * (exchange.value - exchange.bound)
            with suppress(Skipped):
                weighted.minimise(self)
            if not overtaken():
                break
        self.finished = run.finished
