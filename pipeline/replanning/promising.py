"""The problem of quoting a date: finish one new order early, and let no other suffer."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from shopgap.pipeline.replanning.earlier import Recalled
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.measures import completions
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.hard_dates import HardDates

#: With all weight on the new order, which is released at time 0, this is its completion.
OBJECTIVE = Objective.of("total_flow_time")


def for_new_order(
    shop: Instance, order: str, planned: Instance, schedule: CheckedSchedule
) -> Instance:
    """Return the shop in which only this order counts.

    No job of the planned shop may end later than both its due date and its end in the schedule.
    """
    shop = shop.rescaled(planned.scale // math.gcd(planned.scale, shop.scale))
    ends = map(Recalled(planned, shop).moment, completions(planned, schedule.end)[0])
    end_of = dict(zip(planned.job_names, ends, strict=True))
    end = np.array([end_of.get(name, 0) for name in shop.job_names])
    jobs = np.flatnonzero(shop.due != NO_DUE)
    dates = np.maximum(end[jobs], shop.due[jobs])
    if own := shop.rule(HardDates):
        jobs, dates = np.append(jobs, own.job), np.append(dates, np.maximum(own.date, end[own.job]))
    shop = replace(shop, job_weights=tuple(Fraction(name == order) for name in shop.job_names))
    return shop.with_rule(HardDates(jobs, dates)) if len(jobs) else shop
