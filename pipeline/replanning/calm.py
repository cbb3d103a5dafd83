"""What keeps a replan calm where the planner has not said how: a price on moves, and a freeze."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from shopgap.pipeline.replanning.earlier import EarlierRun, Recalled
from shopgap.pipeline.replanning.events import has_same_outlook
from shopgap.pipeline.replanning.present import Present
from shopgap.pipeline.replanning.stability import Freeze, OpenPlan
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.tables.cells.times import UNIT_SECONDS

#: In place of a length, asks for the `usual_freeze`.
AUTO = "auto"

#: A move must gain this share of a typical step's time in a sum over the jobs, and this in the
#: largest of something, which many moves must serve together. Of a count it must gain the last.
_OF_SUM, _OF_MAXIMUM, _OF_COUNT = Fraction(1, 2), Fraction(1, 20), Fraction(1, 20)


def with_price_on_moves(objective: Objective, shop: Instance, earlier: Objective) -> Objective:
    """Add `moved` to the objective, at the earlier price if the rest of it is the same."""
    own = {name: weight for name, weight in objective.weights.items() if name != "moved"}
    if not own:
        return objective
    if earlier.weights == own | {"moved": earlier.weights.get("moved")}:
        return replace(objective, weights=earlier.weights)
    step = shop.in_units(_typical_step(shop))

    def share(name: str) -> Fraction:
        if not RECORDS[name].is_time:
            return _OF_COUNT
        return step * (_OF_SUM if name.startswith("total") else _OF_MAXIMUM)

    price = max(weight * share(name) for name, weight in own.items())
    return replace(objective, weights=own | {"moved": Fraction(f"{float(price):.1g}")})


def usual_freeze(today: Present) -> Freeze | None:
    """Hold the next hour; in a shop without a clock, the time of a typical step."""
    shop = today.instance
    if not today.has_plan:
        return None
    if shop.clock is None:
        return Freeze(today.now + _typical_step(shop), is_firm=False)
    hour = -(-UNIT_SECONDS["hours"] * shop.scale // shop.clock.unit_seconds)
    return Freeze(today.now + hour, is_firm=False)


def is_uneventful(today: Present, plan: OpenPlan, run: EarlierRun, objective: Objective) -> bool:
    """Whether all goes as planned, and nothing has changed that could make another plan better."""
    weights = {name: float(weight) for name, weight in objective.weights.items()}
    return (
        weights == {"moved": weights.get("moved"), **run.weights}
        and today.is_on_course
        and plan.still_holds
        and has_same_outlook(Recalled(run.shop, today.instance), plan.listed, plan.end)
    )


def _typical_step(shop: Instance) -> int:
    return max(int(np.median(shop.shortest_time[0])), 1)
