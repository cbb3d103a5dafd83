"""Schedules with earliest starts: from a model's solution, or without any search."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.exact.placement import Placement
from shopgap.kernels.decoder import Decoder
from shopgap.shop.bounds import ONE_MACHINE_EACH
from shopgap.shop.bounds.heads_tails import HeadsAndTails, heads_and_tails
from shopgap.shop.checking.checker import Verdict, check
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import shop_features


class PlainAttempt(NamedTuple):
    """A schedule made without search, the checker's verdict on it, and its last tick."""

    schedule: Schedule
    verdict: Verdict
    last_end: int


class Retimer:
    """Times orders of operations: with the decoder, which it compiles, or else by `Placement`."""

    def __init__(self, instance: Instance, objective: Objective | None = None) -> None:
        self.instance = instance
        is_regular = objective is None or objective.regular
        self._plan = None if is_regular else instance.primitives.earlier_plan
        is_decoded = instance.kind == Kind.FLOWSHOP or shop_features(instance) <= ONE_MACHINE_EACH
        self._decoder = Decoder(instance) if is_decoded else None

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
        instance = self.instance
        rank = np.zeros_like(option) if rank is None else rank
        if instance.kind == Kind.FLOWSHOP:
            times = (start + end).sum(axis=0).reshape(instance.num_jobs, -1)
            return self._decode_flow(np.lexsort((rank[instance.last_operation], *times.T)), option)
        order = np.lexsort((rank, end.sum(axis=0), start.sum(axis=0)))
        if self._decoder is not None:
            return self._decode(instance.job_of[order], option)
        placement, stays = Placement(self._graph), np.zeros(len(order), dtype=bool)
        if (plan := self._plan) is not None:
            stays = plan.stays[option] & (plan.start == start[0])
        for operation in order[self._graph.free[order]].tolist():
            own = int(option[operation])
            # An operation that is tied with a leader, and placed before it, must not get ahead.
            waits = stays[operation] or placement.awaits_leader(own)
            placement.place(operation, [own], int(start[0, operation]) if waits else 0)
        return placement.schedule()

    def plain_schedule(self) -> CheckedSchedule | None:
        """Return a schedule made without search, or None if that misses a limit."""
        return self.plain.verdict.schedule

    @cached_property
    def plain(self) -> PlainAttempt:
        """The operations by earliest start, each on its quickest option."""
        if self._decoder is None:
            graph, placement = self._graph, Placement(self._graph)
            leading, head = len(graph.primitives.leading), graph.head[0].tolist()
            rest = sorted(graph.order[leading:], key=head.__getitem__)
            for operation in graph.order[:leading] + rest:
                placement.place(operation, graph.options(operation))
            schedule, last_end = placement.schedule(), max(placement.end)
        else:
            schedule, last_end = self._plain_decoded(), self.instance.horizon
        verdict = check(self.instance, schedule)
        last_end = int(verdict.schedule.end.max()) if verdict.schedule else last_end
        return PlainAttempt(schedule, verdict, last_end)

    @cached_property
    def _graph(self) -> HeadsAndTails:
        return heads_and_tails(self.instance)

    def _plain_decoded(self) -> Schedule:
        instance, graph = self.instance, self._graph
        by_time = np.lexsort((instance.option_time.sum(axis=0), instance.operation_of))
        option = by_time[instance.first_option[:-1]]
        if instance.kind != Kind.FLOWSHOP:
            return self.schedule(option, graph.head, graph.end)
        # Palmer's slope index (1965): jobs whose times grow along the route go first.
        times = instance.option_time[-1].reshape(instance.num_jobs, -1)
        slope = times @ np.linspace(1, -1, times.shape[1])
        return self._decode_flow(np.lexsort((slope, instance.release)), option)

    def _decode_flow(self, jobs: Ints, option: Ints) -> Schedule:
        """Jobs that have begun keep their places at the front."""
        instance = self.instance
        begun = instance.job_of[instance.primitives.time_bounds.fixed]
        stages = instance.num_operations // instance.num_jobs
        return self._decode(np.repeat(list(dict.fromkeys([*begun, *jobs])), stages), option)

    def _decode(self, jobs: Ints, option: Ints) -> Schedule:
        assert self._decoder is not None
        order = self._decoder.order_of_jobs(jobs)
        fixed = self.instance.primitives.time_bounds.fixed
        return self._decoder.schedule(np.append(fixed, order[~np.isin(order, fixed)]), option)
