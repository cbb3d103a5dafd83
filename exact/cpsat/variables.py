"""The variables that every CP-SAT model of a shop has."""

from collections import defaultdict
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, IntVar, LinearExpr

from shopgap.exact.building import Checkpoint
from shopgap.shop.bounds.heads_tails import HeadsAndTails, Hold
from shopgap.shop.model.primitives import Arc


class Milestone(NamedTuple):
    """A moment inside an operation: by option, so many ticks `early` for so much `work` done."""

    time: IntVar
    work: dict[int, int]
    early: dict[int, int]


class Variables:
    """Times and machine choices. A fuzzy shop has one layer of times per component.

    Attributes
    ----------
    start, length, end
        ``[component][operation]``. The length includes pauses. Fixed times are constants.
    chosen
        ``[option]``: whether its operation runs that way; a constant if that is settled.
    attending, freed
        By operation, for those that may let their needs go early: after how long, and when.
    holds
        ``[resource]``: what free operations may hold of it.
    interval
        ``[component]``, by hold.
    milestones
        By operation. The calendar has yet to time them for the options that may pause.
    rank
        By operation, for those that may take no time: their turn where times are equal. Without
        it, such operations could wait for each other in a circle.
    """

    def __init__(self, cp: CpModel, graph: HeadsAndTails, checkpoint: Checkpoint) -> None:
        self.cp, self.graph, self.checkpoint = cp, graph, checkpoint
        self.instance = instance = graph.instance
        self.machine: list[int] = graph.machine.tolist()
        self.time: list[list[int]] = instance.option_time.tolist()
        self.components = range(instance.num_components)

        self.chosen: list[IntVar] = []
        self.start: list[list[IntVar]] = [[] for _ in self.components]
        self.length: list[list[IntVar | int]] = [[] for _ in self.components]
        self.end: list[list[LinearExpr]] = [[] for _ in self.components]
        self.attending: dict[int, IntVar] = {}
        self.freed: dict[int, IntVar] = {}
        self.holds: list[list[Hold]] = [[] for _ in graph.is_single]
        self.interval: list[dict[Hold, IntervalVar]] = [{} for _ in self.components]
        self.milestones: dict[int, list[Milestone]] = defaultdict(list)
        self._any_of: dict[tuple[int, ...], IntVar] = {}
        for operation in range(instance.num_operations):
            checkpoint()
            options = graph.options(operation)
            self._add_choice(operation, options)
            for component in self.components:
                self._add_times(component, operation, options)
            if graph.free[operation]:
                self._add_attendance(operation, options)
                for hold in graph.holds(operation):
                    self._add_hold(hold)
        self._add_limits()
        instant = np.flatnonzero((instance.shortest_time[-1] == 0) & graph.free).tolist()
        self.rank = {operation: cp.new_int_var(0, len(instant), "") for operation in instant}

    def has_choice(self, operation: int) -> bool:
        return len(self.instance.options(operation)) > 1

    def any_of(self, options: tuple[int, ...]) -> IntVar:
        """Return whether an operation runs as one of these options."""
        if len(options) == 1:
            return self.chosen[options[0]]
        if options not in self._any_of:
            literal = self._any_of[options] = self.cp.new_bool_var("")
            self.cp.add_exactly_one([~literal, *(self.chosen[option] for option in options)])
        return self._any_of[options]

    def until(self, hold: Hold, component: int = 0) -> LinearExpr:
        """Return when the hold ends."""
        return self.end[component][hold.operation] if hold.to_end else self.freed[hold.operation]

    def source(self, arc: Arc) -> LinearExpr:
        """Return when the arc's share of the operation before is first done."""
        if arc.source in (0, 1):
            return (self.end if arc.source else self.start)[0][arc.before]
        work = {o: arc.work_before_source(self.time[0][o]) for o in self.graph.options(arc.before)}
        return self._milestone(arc.before, work, dict.fromkeys(work, 0))

    def target(self, arc: Arc) -> LinearExpr:
        """Return when the rest begins, which is a tick before one more tick of work is done."""
        if arc.target in (0, 1):
            return (self.end if arc.target else self.start)[0][arc.after]
        time, options = self.time[0], self.graph.options(arc.after)
        early = {option: int(time[option] > 0) for option in options}
        work = {o: arc.work_before_target(time[o]) + early[o] for o in options}
        return self._milestone(arc.after, work, early)

    def _milestone(self, operation: int, work: dict[int, int], early: dict[int, int]) -> LinearExpr:
        cp, graph, start = self.cp, self.graph, self.start[0][operation]
        steady = {
            o: work[o] - early[o] for o in work if not (work[o] and graph.timing.has_windows(o))
        }
        if len(steady) == len(work) and len({*steady.values()}) == 1:
            return start + min(steady.values())
        time = cp.new_int_var(int(graph.head[0, operation]), graph.horizon, "")
        for option, ticks in steady.items():
            cp.add(time == start + ticks).only_enforce_if(self.chosen[option])
        pausing = {option: ticks for option, ticks in work.items() if option not in steady}
        self.milestones[operation].append(Milestone(time, pausing, early))
        return time

    def _add_choice(self, operation: int, allowed: list[int]) -> None:
        cp, options = self.cp, self.instance.options(operation)
        for option in options:
            is_open = option in allowed and len(allowed) > 1
            self.chosen.append(
                cp.new_bool_var("") if is_open else cp.new_constant(int(option in allowed))
            )
        if len(allowed) > 1:
            cp.add_exactly_one(self.chosen[option] for option in allowed)
            self._any_of[tuple(allowed)] = cp.new_constant(1)

    def _add_times(self, component: int, operation: int, options: list[int]) -> None:
        cp, graph = self.cp, self.graph
        head, earliest_end = (int(t[component, operation]) for t in (graph.head, graph.end))
        latest_end = graph.horizon - int(graph.tail[component, operation])
        times = {self.time[component][option] for option in options}
        length: IntVar | int
        if not graph.free[operation]:
            start, length = cp.new_constant(head), earliest_end - head
        else:
            start, length = cp.new_int_var(head, latest_end - min(times), ""), min(times)
            if any(map(graph.timing.has_windows, options)):
                length = cp.new_int_var(min(times), latest_end - head, "")
            elif len(times) > 1:
                length = cp.new_int_var_from_domain(Domain.from_values(sorted(times)), "")
        end: LinearExpr = start + length
        if not isinstance(length, int):
            end = cp.new_int_var(earliest_end, latest_end, "")
            cp.new_interval_var(start, length, end, "")
            cp.add(start + length == end)
            for option in filterfalse(graph.timing.has_windows, options):
                cp.add(length == self.time[component][option]).only_enforce_if(self.chosen[option])
        self.start[component].append(start)
        self.length[component].append(length)
        self.end[component].append(end)

    def _add_attendance(self, operation: int, options: list[int]) -> None:
        cp, graph, timing = self.cp, self.graph, self.graph.timing
        if not (early := list(filter(timing.lets_go_early, options))):
            return
        least = min(timing.attended[option] for option in early)
        attending = self.attending[operation] = cp.new_int_var(least, graph.horizon + least, "")
        freed = self.freed[operation] = cp.new_int_var(least, graph.horizon + least, "")
        cp.add(self.start[0][operation] + attending == freed)
        for option in options:
            if option not in early or not timing.has_windows(option):
                ticks = timing.attended[option] if option in early else least
                cp.add(attending == ticks).only_enforce_if(self.chosen[option])

    def _add_hold(self, hold: Hold) -> None:
        cp, timing, operation = self.cp, self.graph.timing, hold.operation
        present, may_pause = self.any_of(hold.options), any(map(timing.has_windows, hold.options))
        self.holds[hold.resource].append(hold)
        for component in self.components:
            start, work = self.start[component][operation], self.time[component]
            times = {(work if hold.to_end else timing.attended)[option] for option in hold.options}
            if len(times) == 1 and not may_pause:
                interval = cp.new_optional_fixed_size_interval_var(start, min(times), present, "")
            else:
                length = (self.length[component] if hold.to_end else self.attending)[operation]
                until = self.until(hold, component)
                interval = cp.new_optional_interval_var(start, length, until, present, "")
            self.interval[component][hold] = interval

    def _add_limits(self) -> None:
        """Limits are constraints and not ranges, since they may leave no value at all."""
        graph = self.graph
        latest_start = graph.primitives.time_bounds.latest_start
        for times, latest in ((self.start[0], latest_start), (self.end[0], graph.latest_end)):
            for operation in np.flatnonzero((latest < graph.horizon) & graph.free).tolist():
                self.cp.add(times[operation] <= int(latest[operation]))
        if graph.stranded.any():
            self.cp.add_bool_or([])
