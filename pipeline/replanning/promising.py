"""The problem of quoting a date: finish one new order early, and let no other suffer."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.measures import completions
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.hard_dates import HardDates

#: With all weight on the new order, which is released at time 0, this is its completion.
OBJECTIVE = Objective.of("total_flow_time")


def for_new_order(shop: Instance, planned: Instance, schedule: CheckedSchedule) -> Instance:
    """Return the shop in which only the last job counts.

    No job of the planned shop may end later than both its due date and its end in the schedule.
    """
    shop = shop.rescaled(planned.scale // math.gcd(planned.scale, shop.scale))
    end = completions(planned, schedule.end)[0] * (shop.scale // planned.scale)
    jobs = np.flatnonzero(planned.due != NO_DUE)
    dates = np.maximum(end[jobs], shop.due[jobs])
    if own := shop.rule(HardDates):
        jobs, dates = np.append(jobs, own.job), np.append(dates, own.date)
    weights = (*[Fraction(0)] * planned.num_jobs, Fraction(1))
    shop = replace(shop, job_weights=weights)
    return shop.with_rule(HardDates(jobs, dates)) if len(jobs) else shop
