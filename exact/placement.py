"""Placing operations one by one at their earliest starts, under all the primitives."""

from bisect import bisect_right, insort
from collections import Counter, defaultdict

import numpy as np

from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.schedule import Schedule


class Placement:
    """A crisp schedule that grows from the fixed operations. It ignores latest starts and ends.

    Each operation follows the last holder of the units that it takes. Placed in the order of a
    feasible schedule's starts, none starts later than there.

    Attributes
    ----------
    start, end
        ``[operation]``.
    """

    def __init__(self, graph: HeadsAndTails) -> None:
        self.graph, bounds = graph, graph.primitives.time_bounds
        resources = graph.primitives.resources
        self.start: list[int] = bounds.earliest_start.tolist()
        self.end: list[int] = bounds.latest_end.tolist()
        self._order: list[int] = bounds.fixed.tolist()
        self._option: list[int] = graph.instance.first_option[:-1].tolist()
        self._last: list[int] = graph.last_fixed.tolist()
        # By resource: when each of its units is let go, in rising order.
        self._vacated = [
            sorted([vacated] * capacity + [until for _, until in holds])[-capacity:]
            for vacated, capacity, holds in zip(
                graph.vacated.tolist(), resources.capacity.tolist(), graph.fixed_holds, strict=True
            )
        ]
        self._leaders: dict[int, list[int]] = defaultdict(list)
        for leader, hold in graph.behind_leaders():
            for option in hold.options:
                self._leaders[option].append(leader.operation)
        self._unplaced = set(graph.order)

    def awaits_leader(self, option: int) -> bool:
        """Whether an operation that must start no later than the option is still to be placed."""
        return not self._unplaced.isdisjoint(self._leaders[option])

    def place(self, operation: int, options: list[int], not_before: int = 0) -> None:
        """Add the operation, on whichever of the options ends first."""
        graph = self.graph
        arcs = (self.end[before] + lag for before, lag in graph.predecessors[operation])
        ready = max(not_before, self.start[operation], *arcs)
        spans = {o: graph.timing.span(o, self._ready(operation, o, ready)) for o in options}
        option = self._option[operation] = min(spans, key=lambda option: spans[option][-1])
        start, freed, end = spans[option]
        self.start[operation], self.end[operation] = start, end
        for slot, resource in enumerate(self._held(option)):
            # The unit that was let go last leaves the others to operations that start earlier.
            vacated = self._vacated[resource]
            del vacated[bisect_right(vacated, start) - 1]
            insort(vacated, freed if slot else end)
            self._last[resource] = operation
        self._order.append(operation)
        self._unplaced.remove(operation)

    def schedule(self) -> Schedule:
        option, start, order = map(np.array, (self._option, [self.start], self._order))
        return Schedule(self.graph.machine[option], start, order, option=option)

    def _held(self, option: int) -> list[int]:
        """Return a resource per unit, the machine first. Work of no length takes none of a pool."""
        graph, machine = self.graph, self.graph.machine.item(option)
        takes_a_turn = graph.timing.time[option] or graph.is_single[machine]
        return [machine, *graph.needs(option)] if takes_a_turn else []

    def _ready(self, operation: int, option: int, ready: int) -> int:
        graph = self.graph
        for leader in self._leaders[option]:
            ready = max(ready, self.start[leader])
        for resource, units in Counter(self._held(option)).items():
            vacated = self._vacated[resource][units - 1]
            if graph.is_single[resource] and (
                ticks := graph.changeover(resource, self._last[resource], operation)
            ):
                vacated = int(graph.clocks[resource].after(vacated, ticks))
            ready = max(ready, vacated)
        return ready
