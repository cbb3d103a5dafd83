"""What a replan begins from: the earlier plan pushed back, or the nearest plan that can run."""

from typing import NamedTuple

from shopgap.pipeline.replanning.misses import best_of, least_grace, least_missing
from shopgap.pipeline.replanning.stability import Freeze, OpenPlan
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget


class FirstPlan(NamedTuple):
    """A shop under its commitments, with a schedule if any was found.

    Attributes
    ----------
    grace
        By how many ticks the pins and hard dates give way in all; `NEVER` without a schedule.
    """

    instance: Instance
    schedule: CheckedSchedule | None
    grace: int
    is_pushed_back: bool
    notes: tuple[str, ...]


def first_plan(
    plan: OpenPlan, freeze: Freeze | None, objective: Objective, budget: Budget
) -> FirstPlan:
    """A freeze that nobody asked for yields to pins and hard dates."""
    held = _under(plan, freeze, objective, budget)
    is_binding = len(held.instance.primitives.leading) > 0
    if freeze is None or freeze.until == NEVER or not (is_binding and held.grace):
        return held
    if held.grace <= least_grace(plan.instance):
        return held
    if freeze.is_firm:
        return held._replace(notes=(*held.notes, "a shorter replan.freeze may miss less"))
    loose = _under(plan, Freeze(-NEVER), objective, budget)
    if loose.grace >= held.grace:
        return held
    return loose._replace(
        notes=(*loose.notes, "the pins and hard dates leave no room for a freeze")
    )


def _under(
    plan: OpenPlan, freeze: Freeze | None, objective: Objective, budget: Budget
) -> FirstPlan:
    shop, notes = plan.instance, list[str]()
    if freeze is not None or "moved" in objective.criteria:
        shop = plan.committed(freeze, notes.append)
    pushed = list(plan.pushed_back(shop))
    best = in_order = best_of(shop, filter(plan.is_order_of, pushed), objective)
    is_settled = freeze is not None and freeze.until == NEVER
    if in_order is None or (in_order.grace and not is_settled):
        for violation in check(shop, pushed[0]).violations:
            if violation.rule == "permutation":
                raise InputError(f"no plan can go on from it: {violation.message}")
        best, is_proved = best_of(shop, [*pushed, *plan.repairs(shop)], objective), True
        if best is None or best.grace:
            best, is_proved = least_missing(shop, best, objective, budget)
        if best and best.grace and not is_proved:
            notes.append(
                "no plan was found that misses nothing; a longer budget.seconds may find one"
            )
        if best and in_order and check(best.instance, in_order.schedule).feasible:
            best = in_order
    if best is None:
        return FirstPlan(shop, None, NEVER, False, tuple(notes))
    if best.grace:
        notes.append(
            "the bound holds among plans that miss no pin or hard date by more than this one"
        )
    return FirstPlan(best.instance, best.schedule, best.grace, best is in_order, tuple(notes))
