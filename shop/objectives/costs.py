"""The sums in an objective as costs of events' times and of options, which know no criteria."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.model.primitives import Columns
from shopgap.shop.objectives.criteria import RECORDS, Aggregate, Quantity
from shopgap.shop.objectives.objective import Objective

#: Python's integers for a proof, since awkward decimals outgrow 64 bits; or floats to steer by.
Amounts: TypeAlias = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Curves(Columns):
    """Piecewise linear costs of time, as sums of *bends*, in the order of their owners.

    A bend costs nothing up to its `tick`. Past it, it costs its `jump`, and its `slope` per tick.
    No schedule lies before one that `is_origin`.
    """

    owner: Ints
    tick: Ints
    slope: Amounts
    jump: Amounts
    is_origin: Bools

    def at(self, time: Ints) -> Amounts:
        """Return what each owner's curve costs at ``time[owner]``."""
        past = np.maximum(time[self.owner] - self.tick, 0).astype(object)
        cost = np.zeros(len(time), dtype=object)
        np.add.at(cost, self.owner, self.slope * past + self.jump * (past > 0))
        return cost


@dataclass(frozen=True, eq=False)
class Costs:
    """What a schedule pays, in multiples of `unit`, but for maxima and changeovers.

    Attributes
    ----------
    of_completion
        By job: flow time, tardiness and being tardy.
    of_start, pays_for_start
        By operation, if it runs as one of these options: the reward for keeping a planned start.
    of_option
        ``[option]``: its workload, and the price of moving.
    """

    unit: Fraction
    of_completion: Curves
    of_start: Curves
    pays_for_start: Bools
    of_option: Amounts


def lower_costs(instance: Instance, objective: Objective) -> Costs:
    """Return the costs in the unit of `Objective.whole_weights`."""
    whole, rate = objective.whole_weights(instance), dict.fromkeys(Quantity, 0)
    for name, weight in whole.weights.items():
        if (term := RECORDS[name].term) and term.aggregate is Aggregate.SUM:
            rate[term.quantity] += weight
    return costs_at_rates(instance, rate, np.array(whole.job_weights, dtype=object), whole.unit)


def costs_at_rates(
    instance: Instance, rate: Mapping[Quantity, Any], job_weight: Amounts, unit: Fraction
) -> Costs:
    """Return the costs at a rate for each quantity's sum, as numbers of `job_weight`'s type."""

    def bends(owner: Ints, tick: Ints, slope: Any, jump: Any, is_origin: bool = False) -> Curves:
        slope, jump = (np.full(len(owner), cost, job_weight.dtype) for cost in (slope, jump))
        return Curves(owner, tick, slope, jump, np.full(len(owner), is_origin))

    jobs = np.arange(instance.num_jobs)
    per_tick_late, if_late = rate[Quantity.TARDINESS], rate[Quantity.IS_TARDY]
    late = bends(jobs, instance.due, per_tick_late * job_weight, if_late * job_weight)
    in_shop = bends(jobs, instance.release, rate[Quantity.FLOW_TIME] * job_weight, 0, True)
    of_completion = _tidied(late[instance.due != NO_DUE] + in_shop)

    work = instance.component_weights @ instance.option_time
    of_option = rate[Quantity.LOAD] * work.astype(job_weight.dtype)
    if (plan := instance.primitives.earlier_plan) is None:
        return Costs(unit, of_completion, late[:0], np.zeros(len(work), bool), of_option)
    # Every option pays for moving, and one that stays gets it back at the planned tick.
    planned, price = np.flatnonzero(plan.counts), rate[Quantity.IS_MOVED]
    of_option[plan.counts[instance.operation_of]] += price
    start = plan.start[planned]
    dips = bends(planned, start - 1, 0, -price) + bends(planned, start, 0, price)
    return Costs(unit, of_completion, _tidied(dips), plan.stays, of_option)


def _tidied(curves: Curves) -> Curves:
    curves = curves[(curves.slope != 0) | (curves.jump != 0)]
    return curves[np.lexsort((curves.tick, curves.owner))]
