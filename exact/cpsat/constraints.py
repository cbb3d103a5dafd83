"""Constraints on order, along arcs and on machines, and on what is in use at once."""

from collections.abc import Iterator
from itertools import combinations, permutations

from ortools.sat.python.cp_model import IntervalVar, IntVar, LiteralT

from shopgap.exact.cpsat.calendar import WorkingSpans
from shopgap.exact.cpsat.variables import Variables
from shopgap.shop.bounds.heads_tails import NO_OPERATION, Hold
from shopgap.shop.bounds.resources import loads


class Sequencing:
    """A method per rule of order. `ShopModel` calls those that its shop needs.

    Attributes
    ----------
    before
        By two operations, the lower number first: whether it goes first, if they share a machine.
    follows
        By machine and two holds: whether the second directly follows the first there.
        None stands for the machine's beginning and end.
    changeovers
        The literals that cost a changeover, each with its ticks.
    """

    def __init__(self, variables: Variables) -> None:
        self.variables, self.cp = variables, variables.cp
        self.instance, self.graph = variables.instance, variables.graph
        self.job_of: list[int] = self.instance.job_of.tolist()
        self.before: dict[tuple[int, int], IntVar] = {}
        self.follows: dict[tuple[int, Hold | None, Hold | None], IntVar] = {}
        self.changeovers: list[tuple[IntVar, int]] = []

    def add_arcs(self) -> None:
        for after, predecessors in enumerate(self.graph.predecessors):
            self.variables.checkpoint()
            for before, lag in predecessors:
                self._precede(before, after, [], lag)
            for arc in self.graph.overlaps[after]:
                self.cp.add(self.variables.target(arc) >= self.variables.source(arc) + arc.lag)
                if arc.source and not arc.target:
                    self._rank(arc.before, after, [])

    def add_leading(self) -> None:
        """Leading operations go first on their resources, and in their order."""
        variables, start = self.variables, self.variables.start[0]
        for leader, hold in self.graph.behind_leaders():
            variables.checkpoint()
            there = variables.any_of(hold.options)
            if self.graph.is_single[hold.resource]:
                self._wait_for(leader, hold, there)
            else:
                self.cp.add(start[hold.operation] >= start[leader.operation]).only_enforce_if(there)

    def add_shared_order(self) -> None:
        """Two operations on a machine take the same turns in every component."""
        chosen = self.variables.chosen
        for machine in range(self.instance.num_machines):
            queue = self.graph.queue(machine)
            for first, second in self._pairs(list(queue)):
                if self.job_of[first] == self.job_of[second]:
                    continue
                if (first, second) not in self.before:
                    self.before[first, second] = self.cp.new_bool_var("")
                both = [
                    chosen[queue[op]] for op in (first, second) if self.variables.has_choice(op)
                ]
                self._either_way(first, second, both)

    def add_permutation(self) -> None:
        """Two jobs of a flow shop take the same turns on every machine."""
        instance, free = self.instance, self.graph.free
        fixed = self.graph.primitives.time_bounds.fixed.tolist()
        turn = {operation: turn for turn, operation in enumerate(fixed)}
        for one, other in self._pairs(list(range(instance.num_jobs))):
            ahead = self.cp.new_bool_var("")
            for pair in zip(instance.operations(one), instance.operations(other), strict=True):
                self.before[pair] = ahead
                if free[pair[0]] and free[pair[1]]:
                    self._either_way(*pair, [])
                else:
                    first, second = (turn.get(operation, len(turn)) for operation in pair)
                    self.cp.add(ahead == int(first < second))

    def add_circuit(self, machine: int, working: WorkingSpans) -> None:
        """Link the machine's holds into a chain, with a changeover between neighbours only."""
        cp, variables = self.cp, self.variables
        node = {hold: node for node, hold in enumerate([None, *variables.holds[machine]])}
        absent = {hold: ~variables.any_of(hold.options) for hold in variables.holds[machine]}
        arcs: list[tuple[int, int, LiteralT]] = [
            (node[hold], node[hold], literal)
            for hold, literal in absent.items()
            if len(hold.options) < len(self.graph.options(hold.operation))
        ]
        links: list[tuple[Hold | None, ...]] = list(permutations(node, 2))
        if len(arcs) == len(absent):
            links.append((None, None))
        for first, second in links:
            if first and second and self._is_against_route(first.operation, second.operation):
                continue
            variables.checkpoint()
            literal = self.follows[machine, first, second] = cp.new_bool_var("")
            arcs.append((node[first], node[second], literal))
            if second is None:
                if first is None:
                    cp.add_bool_and(absent.values()).only_enforce_if(literal)
            elif first is None:
                self._lead(machine, second.operation, literal)
            elif (ticks := self._follow(first, second, literal)) and first in working:
                cp.add(working[second][0] >= working[first][1] + ticks).only_enforce_if(literal)
        cp.add_circuit(arcs)

    def forbid_waiting(self) -> None:
        """Start each operation as soon as its arcs and machine allow. Needs every circuit."""
        cp, variables = self.cp, self.variables
        earliest = self.graph.primitives.time_bounds.earliest_start.tolist()
        for start, end in zip(variables.start, variables.end, strict=True):
            vacated = [cp.new_int_var(0, self.graph.horizon, "") for _ in start]
            for (_, first, second), literal in self.follows.items():
                variables.checkpoint()
                if second is not None:
                    previous = 0 if first is None else end[first.operation]
                    cp.add(vacated[second.operation] == previous).only_enforce_if(literal)
            for operation, predecessors in enumerate(self.graph.predecessors):
                # A fuzzy shop's only time bounds are releases, which the arcs pass on.
                ready = [end[before] + lag for before, lag in predecessors] or [earliest[operation]]
                cp.add_max_equality(start[operation], [*ready, vacated[operation]])

    def _pairs(self, items: list[int]) -> Iterator[tuple[int, int]]:
        for pair in combinations(items, 2):
            self.variables.checkpoint()
            yield pair

    def _is_against_route(self, first: int, second: int) -> bool:
        is_backward = first > second and self.job_of[first] == self.job_of[second]
        return first == second or (is_backward and self.graph.primitives.keeps_order)

    def _either_way(self, first: int, second: int, conditions: list[IntVar]) -> None:
        self._precede(first, second, [self.before[first, second], *conditions])
        self._precede(second, first, [~self.before[first, second], *conditions])

    def _precede(self, first: int, second: int, when: list[LiteralT], gap: int = 0) -> None:
        for start, end in zip(self.variables.start, self.variables.end, strict=True):
            self.cp.add(start[second] >= end[first] + gap).only_enforce_if(when)
        self._rank(first, second, when)

    def _rank(self, first: int, second: int, when: list[LiteralT]) -> None:
        if first in (rank := self.variables.rank) and second in rank:
            self.cp.add(rank[first] < rank[second]).only_enforce_if(when)

    def _lead(self, machine: int, operation: int, literal: IntVar) -> None:
        """The machine's first free operation changes over from its last fixed one."""
        graph = self.graph
        if (fixed := int(graph.last_fixed[machine])) != NO_OPERATION:
            ticks = self._charge(machine, fixed, operation, literal)
            ready = int(graph.clocks[machine].after(graph.vacated[machine], ticks))
            self.cp.add(self.variables.start[0][operation] >= ready).only_enforce_if(literal)

    def _follow(self, one: Hold, other: Hold, literal: IntVar) -> int:
        first, second = one.operation, other.operation
        ticks = self._charge(one.resource, first, second, literal)
        self._wait_for(one, other, literal, ticks)
        if (ahead := self.before.get((min(first, second), max(first, second)))) is not None:
            self.cp.add_implication(literal, ahead if first < second else ~ahead)
        return ticks

    def _wait_for(self, one: Hold, other: Hold, literal: IntVar, gap: int = 0) -> None:
        if one.to_end:
            self._precede(one.operation, other.operation, [literal], gap)
        else:
            start = self.variables.start[0][other.operation]
            self.cp.add(start >= self.variables.until(one) + gap).only_enforce_if(literal)

    def _charge(self, machine: int, first: int, second: int, literal: IntVar) -> int:
        if ticks := self.graph.changeover(machine, first, second):
            self.changeovers.append((literal, ticks))
        return ticks


def add_capacities(variables: Variables) -> None:
    for resource, holds in enumerate(variables.holds):
        variables.checkpoint()
        if variables.graph.is_single[resource]:
            _add_single_machine(variables, resource, holds)
        elif holds:
            _add_pool(variables, resource, holds)
    _add_groups(variables)


def _add_single_machine(variables: Variables, machine: int, holds: list[Hold]) -> None:
    """One hold at a time, after the fixed ones and outside downtime without pauses."""
    cp, graph = variables.cp, variables.graph
    windows = graph.clocks[machine].windows
    blocked = _fixed(variables, [(start, end) for start, end, pause in windows if not pause])
    for intervals in variables.interval:
        cp.add_no_overlap([intervals[hold] for hold in holds] + blocked)
    if vacated := int(graph.vacated[machine]):
        for hold in holds:
            start, present = variables.start[0][hold.operation], variables.any_of(hold.options)
            cp.add(start >= vacated).only_enforce_if(present)


def _add_pool(variables: Variables, resource: int, holds: list[Hold]) -> None:
    cp, graph = variables.cp, variables.graph
    capacity = int(graph.primitives.resources.capacity[resource])
    first = min(graph.head[0, hold.operation] for hold in holds)
    begun = _fixed(variables, [span for span in graph.fixed_holds[resource] if span[1] > first])
    intervals = [variables.interval[0][hold] for hold in holds] + begun
    if capacity == 1:  # it is then no machine, so every hold has a length
        cp.add_no_overlap(intervals)
    else:
        cp.add_cumulative(intervals, [hold.units for hold in holds] + [1] * len(begun), capacity)


def _add_groups(variables: Variables) -> None:
    """Implied, but it shows that a group is overloaded before its members are chosen."""
    cp, graph = variables.cp, variables.graph
    for load in loads(graph):
        variables.checkpoint()
        operations = load.operations[load.throughout].tolist()
        capacity = int(graph.primitives.resources.capacity[load.resources].sum())
        if len(load.resources) > 1 and len(operations) > capacity:
            start, length, end = variables.start[0], variables.length[0], variables.end[0]
            intervals = [cp.new_interval_var(start[o], length[o], end[o], "") for o in operations]
            cp.add_cumulative(intervals, [1] * len(intervals), capacity)


def _fixed(variables: Variables, spans: list[tuple[int, int]]) -> list[IntervalVar]:
    return [variables.cp.new_fixed_size_interval_var(a, b - a, "") for a, b in spans]
