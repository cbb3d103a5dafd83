"""The makespan under changeovers: a machine must pass through every family that is tied to it."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from shopgap.exact.bounds.method import BoundingMethod
from shopgap.exact.bounds.relaxation import Relaxation
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.primitives import NEVER

#: The tour takes in so many families, the dearest to reach. The others count with their work.
_MAX_STOPS = 12
_MAX_FAMILIES = 300


class FamilyTour(BoundingMethod):
    """Adds the shortest tour through a machine's families to its work, first head and last tail."""

    @staticmethod
    def is_worthwhile(shop: Relaxation) -> bool:
        return bool(shop.graph.machines_with_changeovers)

    def tighten(self, finished: Callable[[], bool], seconds_left: Callable[[], float]) -> None:
        graph = self.shop.graph
        machines = graph.forced.keys() & graph.machines_with_changeovers
        for machine in sorted(machines, key=lambda m: -graph.shortest[0, graph.forced[m]].sum()):
            steps = Fraction(tour_bound(self.shop, machine), self.shop.ticks_per_step)
            self.best.prove_makespan("family_tour", steps)
            if finished():
                return


def tour_bound(shop: Relaxation, machine: int) -> int:
    """Return a bound on the makespan in ticks, or 0 if the machine has too many families."""
    graph, changeovers = shop.graph, shop.instance.primitives.changeovers
    queue, clock = graph.forced[machine], graph.clocks[machine]
    assert changeovers is not None
    possible = np.unique(changeovers.family[shop.instance.operation_of[graph.candidates[machine]]])
    if len(possible) > _MAX_FAMILIES:
        return 0
    # A detour by another family may be quicker than the direct change.
    distance = graph.primitives.changeover_times(machine)[np.ix_(possible, possible)]
    np.fill_diagonal(distance, 0)
    for via in range(len(possible)):
        distance = np.minimum(distance, distance[:, [via]] + distance[via])

    needed, family = np.unique(
        np.searchsorted(possible, changeovers.family[queue]), return_inverse=True
    )
    distance = distance[np.ix_(needed, needed)]
    head, tail = np.full((2, len(needed)), NEVER)
    np.minimum.at(head, family, clock.worked(graph.head[0, queue]))
    np.minimum.at(tail, family, graph.tail[0, queue])
    to_reach = (distance + NEVER * np.eye(len(needed), dtype=np.int64)).min(axis=0)
    stops = np.argsort(-to_reach)[:_MAX_STOPS]

    first = (head[:, np.newaxis] + distance[:, stops]).min(axis=0)
    last = _shortest_tours(first, distance[np.ix_(stops, stops)])
    busy = (last[:, np.newaxis] + distance[stops]).min(axis=0) + graph.shortest[0, queue].sum()
    return int((clock.after(0, busy) + tail).min())


def _shortest_tours(first: Ints, distance: Ints) -> Ints:
    """Return the shortest path through all stops, by its last one (Held and Karp, 1962)."""
    bits, sets = 1 << np.arange(len(first)), np.arange(1 << len(first))
    length = np.full((len(sets), len(first)), NEVER)
    length[bits, np.arange(len(first))] = first
    sizes = (sets[:, np.newaxis] & bits > 0).sum(axis=1)
    for size in range(1, len(first)):
        for stop, bit in enumerate(bits):
            before = sets[(sizes == size) & (sets & bit == 0)]
            length[before | bit, stop] = (length[before] + distance[:, stop]).min(axis=1)
    return np.asarray(length[-1])
