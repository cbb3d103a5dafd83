"""Constraints on what is in use at once: of a machine, of a pool, and of a skill group."""

from ortools.sat.python.cp_model import IntervalVar

from shopgap.exact.cpsat.variables import Variables
from shopgap.shop.bounds.heads_tails import Hold
from shopgap.shop.bounds.resources import loads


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
