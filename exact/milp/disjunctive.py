"""The disjunctive MILP (Manne, 1960), with a choice of options, fuzzy layers and changeovers."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
import pulp

from shopgap.exact.building import Checkpoint
from shopgap.exact.milp.program import Linear, Program, Values
from shopgap.shop.bounds.heads_tails import HeadsAndTails, Hold
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance, Kind


class Use(NamedTuple):
    """An operation on a resource.

    Attributes
    ----------
    present
        1 if it runs as an option that holds the resource, else 0.
    ticks
        By such an option, ``[component]``: how long it holds it.
    """

    operation: int
    present: Linear
    ticks: dict[int, list[int]]


class Disjunctive(Program):
    """A start per operation and component, and one binary per pair that may share a resource.

    Attributes
    ----------
    start, end
        ``[component][operation]``.
    rank
        By operation, for those that may take no time: their turn where times are equal.
    queues
        By resource of capacity 1: the free operations that may hold it.
    """

    def __init__(self, instance: Instance, horizon: int, checkpoint: Checkpoint) -> None:
        super().__init__(instance, horizon, checkpoint)
        graph = self.graph
        self.job_of: list[int] = instance.job_of.tolist()
        self.start: list[list[Linear]] = []
        for component in range(instance.num_components):
            self._add_times(component)
        instant = np.flatnonzero((graph.shortest[-1] == 0) & graph.free).tolist()
        self.rank = {op: self.number("rank", op, low=0, high=len(instant)) for op in instant}
        self._relations: dict[tuple[str, tuple[int, ...]], Linear] = {}
        self._has_needs = graph.primitives.holds.is_need.any()
        self._compared: set[tuple[int, int]] = set()
        self.queues: dict[int, list[Use]] = {}

        self._add_arcs()
        self._add_limits()
        self._add_leading()
        for resource, holds in self._holds.items():
            if (capacity := int(graph.primitives.resources.capacity[resource])) == 1:
                self._add_disjunctions(resource, holds)
            else:
                self._add_pool(resource, holds, capacity)
        for machine in graph.machines_with_changeovers:
            self._add_chain(machine)
        if instance.kind == Kind.FLOWSHOP:
            self._keep_fixed_turns()

    @staticmethod
    def count_constraints(instance: Instance) -> int:
        primitives = instance.primitives
        sizes = np.array([len(options) for options in HeadsAndTails(instance).holders])
        per_pair = np.where(
            (primitives.resources.capacity > 1) | bool(primitives.changeovers), 3, 1
        )
        return instance.num_components * int((sizes + per_pair * sizes**2).sum())

    def is_moved(self, operation: int) -> Linear:
        plan, start = self.graph.primitives.earlier_plan, self.start[0][operation]
        assert plan is not None
        moved, planned = self.binary("moved", operation), int(plan.start[operation])
        self.require(start <= planned + max(start.upBound - planned, 0) * moved)
        self.require(start >= planned - max(planned - start.lowBound, 0) * moved)
        staying = list(filter(plan.stays.item, self.graph.options(operation)))
        self.require(moved + self._any_of(operation, staying) >= 1)
        return moved

    def read(self, value: Values) -> tuple[Ints, Ints, Ints, Ints]:
        option = self.chosen_options(value)
        start = np.array([list(map(value, layer)) for layer in self.start])
        rank = np.zeros_like(option)
        rank[list(self.rank)] = list(map(value, self.rank.values()))
        end = np.where(
            self.graph.free, start + self.instance.option_time[:, option], self.graph.end
        )
        return option, start, end, rank

    def ahead(self, first: int, second: int) -> Linear:
        """Return whether `first` goes before `second`, if they share a resource."""
        if first == second or self._keep_order(first, second):
            return int(first < second)
        if first > second:
            return 1 - self.ahead(second, first)
        return self._relation("before", first, second)

    def length(self, use: Use, component: int) -> Linear:
        """Return how long the operation holds the resource, which is 0 if it does not."""
        return pulp.lpSum(ticks[component] * self.chosen[o] for o, ticks in use.ticks.items())

    def forbid_waiting(self) -> None:
        """Have each start of a fuzzy shop equal its release, or the end of something before it."""
        earliest = self.graph.primitives.time_bounds.earliest_start.tolist()
        rivals: list[list[tuple[int, list[Linear]]]] = [[] for _ in earliest]
        for queue in self.queues.values():
            for first, second in permutations(queue, 2):
                if self.job_of[first.operation] != self.job_of[second.operation]:
                    ahead = self.ahead(first.operation, second.operation)
                    conditions = [ahead, first.present, second.present]
                    rivals[second.operation].append((first.operation, conditions))
        for start, end in zip(self.start, self.end, strict=True):
            for operation, arcs in enumerate(self.graph.predecessors):
                ends = [end[rival] for rival, _ in rivals[operation]]
                ends += [end[before] + lag for before, lag in arcs] or [earliest[operation]]
                follows = self.require_any([(start[operation] - tick, 0) for tick in ends])
                for is_followed, (_, conditions) in zip(follows, rivals[operation], strict=False):
                    for condition in conditions:
                        self.require(is_followed <= condition)

    def _add_times(self, component: int) -> None:
        graph, times = self.graph, self.time[component]
        latest = self.horizon - graph.tail[component] - graph.shortest[component]
        starts, ends = [], []
        for operation, head in enumerate(graph.head[component].tolist()):
            self.checkpoint()
            high, work = head, int(graph.end[component, operation]) - head
            if graph.free[operation]:
                high = latest[operation]
                work = pulp.lpSum(times[o] * self.chosen[o] for o in graph.options(operation))
            starts.append(self.number("start", component, operation, low=head, high=high))
            ends.append(starts[-1] + work)
        self.start.append(starts)
        self.end.append(ends)

    def _add_arcs(self) -> None:
        for after, predecessors in enumerate(self.graph.predecessors):
            for before, lag in predecessors:
                for start, end in zip(self.start, self.end, strict=True):
                    self.require(start[after] >= end[before] + lag)
                self._rank_before(before, after, 0)
            for arc in self.graph.overlaps[after]:
                source = self._moment(arc.before, arc.source, arc.work_before_source)
                self.require(
                    self._moment(after, arc.target, arc.work_before_target) >= source + arc.lag
                )
                if arc.source and not arc.target:
                    self._rank_before(arc.before, after, 0)

    def _moment(self, operation: int, share: Fraction | int, work: Callable[[int], int]) -> Linear:
        if share == 1:
            return self.end[0][operation]
        done = (work(self.time[0][o]) * self.chosen[o] for o in self.graph.options(operation))
        return self.start[0][operation] + pulp.lpSum(done)

    def _keep_order(self, first: int, second: int) -> bool:
        return self.job_of[first] == self.job_of[second] and self.graph.primitives.keeps_order

    def _may_meet(self, first: int, second: int) -> bool:
        return self.job_of[first] != self.job_of[second] or not self.graph.primitives.has_routes

    def _add_limits(self) -> None:
        """Limits are constraints and not ranges, since they may leave no value at all."""
        graph, bounds = self.graph, self.graph.primitives.time_bounds
        for times, latest in (self.start[0], bounds.latest_start), (self.end[0], bounds.latest_end):
            for operation in np.flatnonzero((latest < self.horizon) & graph.free).tolist():
                self.require(times[operation] <= int(latest[operation]))

    def _add_leading(self) -> None:
        """Leading operations go first on their resources, and in their order."""
        start = self.start[0]
        for leader, hold in self.graph.behind_leaders():
            elsewhere = 1 - self._any_of(hold.operation, list(hold.options))
            if self.graph.is_single[hold.resource]:
                self._precede(self._use([leader]), self._use([hold]), unless=elsewhere)
            else:
                self._wait(start[hold.operation], start[leader.operation], unless=elsewhere)

    def _add_disjunctions(self, resource: int, holds: list[Hold]) -> None:
        """Let the resource serve one operation at a time, after the fixed ones."""
        by_operation = defaultdict(list)
        for hold in holds:
            by_operation[hold.operation].append(hold)
        queue = self.queues[resource] = list(map(self._use, by_operation.values()))
        for first, second in combinations(queue, 2):
            if self._may_meet(first.operation, second.operation):
                apart = 2 - first.present - second.present
                ahead = self.ahead(first.operation, second.operation)
                self._precede(first, second, unless=apart + 1 - ahead)
                self._precede(second, first, unless=apart + ahead)
        begun = (until for _, until in self.graph.fixed_holds[resource])
        if vacated := max([int(self.graph.vacated[resource]), *begun]):
            for use in queue:
                self._wait(self.start[0][use.operation], 0, vacated, unless=1 - use.present)

    def _add_chain(self, machine: int) -> None:
        """Name each operation's direct successor, since only neighbours need a changeover."""
        graph, queue = self.graph, self.queues[machine]
        into: dict[int, list[Linear]] = defaultdict(list)
        out_of: dict[int, list[Linear]] = defaultdict(list)
        for first, second in permutations(queue, 2):
            pair = first.operation, second.operation
            if pair[0] > pair[1] and self._keep_order(*pair):
                continue
            link, ticks = self._relation("next", *pair, machine), graph.changeover(machine, *pair)
            into[second.operation].append(link)
            out_of[first.operation].append(link)
            self.changeovers.append((link, ticks))
            self._precede(first, second, unless=1 - link, gap=ticks)
            self.require(link <= self.ahead(*pair))
        leaders = [self.binary("first", machine, use.operation) for use in queue]
        for leader, (operation, present, _) in zip(leaders, queue, strict=True):
            self.require(leader + pulp.lpSum(into[operation]) == present)
            self.require(pulp.lpSum(out_of[operation]) <= present)
            if ticks := graph.changeover(machine, int(graph.last_fixed[machine]), operation):
                self.changeovers.append((leader, ticks))
                ready = int(graph.vacated[machine]) + ticks
                self._wait(self.start[0][operation], 0, ready, unless=1 - leader)
        self.require(pulp.lpSum(leaders) <= 1)

    def _add_pool(self, resource: int, holds: list[Hold], capacity: int) -> None:
        """At each start, count the units of all that began no later and has not ended."""
        uses = [self._use([hold]) for hold in holds]
        for number, use in enumerate(uses):
            in_use = []
            for index, (hold, other) in enumerate(zip(holds, uses, strict=True)):
                if other.operation == use.operation:
                    in_use.append(hold.units * other.present)
                elif self._may_meet(other.operation, use.operation):
                    overlaps = self.binary("overlaps", resource, index, number)
                    began = self._starts_first(other.operation, use.operation)
                    unless = overlaps + 3 - began - other.present - use.present
                    self._precede(other, use, unless, ranked=False)
                    in_use.append(hold.units * overlaps)
            for index, (_, until) in enumerate(self.graph.fixed_holds[resource], len(holds)):
                in_use.append(overlaps := self.binary("overlaps", resource, index, number))
                self._wait(
                    self.start[0][use.operation], 0, until, unless=overlaps + 1 - use.present
                )
            self.require(pulp.lpSum(in_use) <= capacity)

    def _starts_first(self, first: int, second: int) -> Linear:
        """Return whether `first` starts before `second`, or with it and has the lower number."""
        if first > second:
            return 1 - self._starts_first(second, first)
        if (first, second) not in self._compared:
            self._compared.add((first, second))
            start, sooner = self.start[0], self._relation("sooner", first, second)
            self._wait(start[second], start[first], unless=1 - sooner)
            self._wait(start[first], start[second], 1, unless=sooner)
        return self._relation("sooner", first, second)

    def _keep_fixed_turns(self) -> None:
        """In a flow shop, the order of the fixed operations binds their jobs on every machine."""
        fixed = self.graph.primitives.time_bounds.fixed.tolist()
        passed, stages = set(), self.instance.num_operations // self.instance.num_jobs
        for operation in fixed:
            passed.add(operation)
            for other in range(operation % stages, self.instance.num_operations, stages):
                if other not in passed:
                    self.require(self.ahead(operation, other) >= 1)

    @cached_property
    def _holds(self) -> dict[int, list[Hold]]:
        """By resource. Work of no length takes its turn on a single machine, and holds no more."""
        holds = defaultdict(list)
        for operation in np.flatnonzero(self.graph.free).tolist():
            for hold in self.graph.holds(operation):
                if self.graph.is_single[hold.resource] or self._use([hold]).ticks:
                    holds[hold.resource].append(hold)
        return holds

    def _use(self, holds: list[Hold]) -> Use:
        """Join holds of one operation on one resource, which no option has two of."""
        ticks = {}
        for hold in holds:
            for option in hold.options:
                times = self.time if hold.to_end else [self.graph.timing.attended]
                if times[-1][option] or self.graph.is_single[hold.resource]:
                    ticks[option] = [layer[option] for layer in times]
        return Use(holds[0].operation, self._any_of(holds[0].operation, list(ticks)), ticks)

    def _any_of(self, operation: int, options: list[int]) -> Linear:
        is_certain = len(options) == len(self.graph.options(operation))
        return 1 if is_certain else pulp.lpSum(self.chosen[option] for option in options)

    def _relation(self, name: str, first: int, second: int, *machine: int) -> Linear:
        """Return a binary about two operations. In a flow shop, their jobs may share one."""
        key: tuple[int, ...] = first, second, *machine
        if self.instance.kind == Kind.FLOWSHOP:
            stages = self.instance.num_operations // self.instance.num_jobs
            is_turn = name == "before" and first % stages == second % stages
            if is_turn or not self._has_needs:
                key = self.job_of[first], self.job_of[second]
            else:
                name = f"step_{name}"
        if (name, key) not in self._relations:
            self._relations[name, key] = self.binary(name, *key)
        return self._relations[name, key]

    def _precede(
        self, first: Use, second: Use, unless: Linear, gap: int = 0, ranked: bool = True
    ) -> None:
        """Have `second` wait until `first` lets the resource go, unless that sum is 1 or more."""
        for component, start in enumerate(self.start):
            later, earlier = start[second.operation], start[first.operation]
            times = {ticks[component] for ticks in first.ticks.values()}
            held = min(times) if len(times) == 1 else self.length(first, component)
            big_m = max(earlier.upBound + max(times) + gap - later.lowBound, 0)
            self.require(later + big_m * unless >= earlier + held + gap)
        if ranked:
            self._rank_before(first.operation, second.operation, unless)

    def _wait(self, later: Linear, earlier: Linear, ticks: int = 0, *, unless: Linear) -> None:
        """Keep a start so many ticks after another, or after 0, unless that sum is 1 or more."""
        latest = earlier if isinstance(earlier, int) else earlier.upBound
        self.require(later + max(latest + ticks - later.lowBound, 0) * unless >= earlier + ticks)

    def _rank_before(self, first: int, second: int, unless: Linear) -> None:
        """Keep operations of no length from waiting for each other in a circle."""
        if first in self.rank and second in self.rank:
            big_m = len(self.rank) + 1
            self.require(self.rank[second] + big_m * unless >= self.rank[first] + 1)
