"""Schedules with earliest starts: from a model's solution, or without any search."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.kernels.timing.interpreted import occasional_decoder
from shopgap.kernels.timing.orders import order_by
from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.checking.checker import Verdict, check
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.objectives.objective import Objective


class PlainAttempt(NamedTuple):
    """A schedule made without search, the checker's verdict on it, and its last tick."""

    schedule: Schedule
    verdict: Verdict
    last_end: int


class Retimer:
    """Times orders of operations with the decoder, which it compiles unless the shop is small."""

    def __init__(self, instance: Instance, objective: Objective | None = None) -> None:
        self.instance = instance
        is_regular = objective is None or objective.regular
        self._plan = None if is_regular else instance.primitives.earlier_plan
        self._decoder = occasional_decoder(instance)

    def schedule(self, option: Ints, start: Ints, end: Ints, rank: Ints | None = None) -> Schedule:
        """Return the schedule with a solution's options and turns, and the earliest starts.

        No operation ends later than in the solution. If moving counts, one that is at its planned
        start stays there. A model of a fuzzy index, where earlier can be worse, forbids waiting.

        Parameters
        ----------
        start, end
            ``[component, operation]``.
        rank
            ``[operation]``: settles the turn of operations of no length at the same time.
        """
        instance, decoder, primitives = self.instance, self._decoder, self.instance.primitives
        rank = np.zeros_like(option) if rank is None else rank
        if instance.kind == Kind.FLOWSHOP:
            times = (start + end).sum(axis=0).reshape(instance.num_jobs, -1)
            jobs = np.lexsort((rank[instance.last_operation], *times.T))
            rank = np.argsort(jobs)[instance.job_of]
        by_time = np.lexsort((rank, end.sum(axis=0), start.sum(axis=0)))
        chosen = option
        if self._plan is not None:
            chosen = np.where(self._plan.start == start[0], decoder.waiting(option), option)
        retimed = decoder.schedule(order_by(instance, np.argsort(by_time)), chosen)
        # No list gives a schedule in which something starts ahead of what the list puts first.
        if (len(primitives.links) or len(primitives.leading)) and (retimed.start > start).any():
            given = Schedule(retimed.machine, start, by_time, option=retimed.option)
            return given if check(instance, given).feasible else retimed
        return retimed

    def plain_schedule(self) -> CheckedSchedule | None:
        """Return a schedule made without search, or None if that misses a limit."""
        return self.plain.verdict.schedule

    @cached_property
    def plain(self) -> PlainAttempt:
        """The operations by earliest start, each on the option that ends soonest."""
        instance, decoder = self.instance, self._decoder
        if instance.kind == Kind.FLOWSHOP:
            # Palmer's slope index (1965): jobs whose times grow along the route go first.
            times = instance.shortest_time[-1].reshape(instance.num_jobs, -1)
            slope = times @ np.linspace(1, -1, times.shape[1])
            turn = np.argsort(np.lexsort((slope, instance.release)))
            key = np.add.outer(turn, np.arange(times.shape[1])).ravel()
        else:
            graph = heads_and_tails(instance)
            key = np.argsort(np.lexsort((graph.end.sum(axis=0), graph.head.sum(axis=0))))
        order = order_by(instance, key)
        schedule = decoder.schedule(order, decoder.soonest_options(order))
        return PlainAttempt(schedule, check(instance, schedule), decoder.last_end)
