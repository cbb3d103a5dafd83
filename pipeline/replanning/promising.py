"""The two problems of quoting a date: finish one new order early, and then move little for it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.replanning.calm import with_price_on_moves
from shopgap.pipeline.replanning.replan import Replan, moved
from shopgap.pipeline.replanning.stability import OpenPlan
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.objectives.measures import completions
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.hard_dates import HardDates

#: With all weight on the new order, this is its completion less its release.
EARLY = Objective.of("total_flow_time")


class Quote(NamedTuple):
    """Two plans for the new order, and the time before which it is proved not to end."""

    calm: CheckedSchedule
    earliest: CheckedSchedule
    bound: int


@dataclass(frozen=True)
class Enquiry:
    """A replan that holds a new order, which is the job `order`."""

    plan: Replan
    order: int

    @cached_property
    def shop(self) -> Instance:
        """The shop in which only the new order counts, and no other may suffer.

        None ends later than both its due date and its end in the plan without the new order.
        """
        shop, own = self.plan.instance, self.plan.instance.rule(HardDates)
        jobs = np.flatnonzero(shop.due != NO_DUE)
        dates = np.maximum(completions(shop, self.appended.end)[0], shop.due)[jobs]
        if own is not None:
            grace = 0 if own.grace is None else own.grace
            jobs, dates = np.append(jobs, own.job), np.append(dates, own.date + grace)
        weights = tuple(Fraction(job == self.order) for job in range(shop.num_jobs))
        shop = replace(shop, job_weights=weights)
        return shop.with_rule(HardDates(jobs, dates)) if len(jobs) else shop

    def best(self, objective: Objective, *found: Schedule | None) -> CheckedSchedule:
        """Return the best of these schedules and of the plan with the order simply taken in."""
        checked = (check(self.shop, one).schedule for one in filter(None, found))
        candidates = filter(None, (*self._taken_in, *checked))
        return min(candidates, key=lambda one: objective.value(one.criteria))

    def early_then_calm(self) -> Objective:
        """Return the objective under which no number of moves is worth a tick of the date."""
        moves = len(self.plan.earlier) + 1
        return Objective.of(total_flow_time=moves * self.shop.scale, moved=1)

    def calmer(self) -> list[Objective]:
        """Return objectives with ever higher prices on a move, the first that of a replan."""
        price = with_price_on_moves(EARLY, self.shop, EARLY).weights["moved"]
        return [Objective.of(total_flow_time=1, moved=price * factor) for factor in (1, 4, 16)]

    def moves(self, schedule: CheckedSchedule) -> int:
        return sum(move.before is not None for move in moved(self.plan, schedule))

    def is_calm(self, schedule: CheckedSchedule) -> bool:
        return self.moves(schedule) <= max(len(self.plan.earlier) // 10, 10)

    def completion(self, schedule: CheckedSchedule) -> int:
        return int(completions(self.shop, schedule.end)[0, self.order])

    def date_of(self, flow_time: Fraction) -> int:
        return int(self.shop.release[self.order]) + int(flow_time * self.shop.scale)

    @cached_property
    def appended(self) -> CheckedSchedule:
        """The plan with the new order last, or else as near to that as pins allow."""
        last = OpenPlan(self.plan.instance, self.plan.earlier).pushed
        if (schedule := check(self.plan.instance, last).schedule or self.plan.start) is None:
            raise InputError("no plan goes on from this run: replan first")
        return schedule

    @cached_property
    def _taken_in(self) -> list[CheckedSchedule | None]:
        """The plan with the new order last or at once; None where another order suffers."""
        pushed_back = OpenPlan(self.shop, self.plan.earlier).pushed_back(self.shop)
        return [check(self.shop, one).schedule for one in (self.appended, *pushed_back)]
