"""The crisp shop without calendar or changeovers on which the strong bounds are worked out."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, Arcs
from shopgap.shop.objectives.objective import raw_unit


class Relaxation:
    """A shop whose makespan and workloads are no greater than the instance's, for any schedule.

    Changeovers and the calendar only delay, so they count no further than in the heads. A fixed
    operation shrinks to the moment at which it ends. A fuzzy time becomes its expected value:
    the mean of a fuzzy schedule's components is a schedule under those times.

    Attributes
    ----------
    step
        The greatest common divisor of all times, in the user's units. Times here count steps.
    ticks_per_step
        Likewise in ticks, if the shop is crisp.
    option_time
        ``[option]``.
    time, head, tail
        ``[operation]``: its shortest time, earliest start, and the least time left after it.
    routes
        The arcs between free neighbours in a job, so at most one into and out of an operation.
        Where steps overlap, a negative lag keeps their starts apart. Any other arcs count only in
        the heads and tails.
    queues
        For each machine with any, the operations that can run nowhere else.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.graph = graph = HeadsAndTails(instance)
        weights = np.array(instance.component_weights)
        option_time = weights @ instance.option_time * graph.free[instance.operation_of]
        head = weights @ np.where(graph.free, graph.head, np.maximum(graph.end, 0))
        tail = weights @ np.maximum(graph.tail + np.minimum(graph.end, 0), 0)
        routes = _routes(graph)
        lag = weights.sum() * routes.lag
        divisor = max(int(np.gcd.reduce(np.concatenate([option_time, head, tail, lag]))), 1)

        self.ticks_per_step = divisor
        self.step: Fraction = divisor * raw_unit(instance, "makespan")
        self.option_time = option_time // divisor
        self.time = np.minimum.reduceat(self.option_time, instance.first_option[:-1])
        self.head, self.tail = head // divisor, tail // divisor
        self.routes = replace(routes, lag=lag // divisor)
        self.queues = list(graph.forced.values())
        self.longest_job = int((self.head + self.time + self.tail).max())

    @property
    def is_exact(self) -> bool:
        """Whether nothing was relaxed, so that a schedule here is one of the instance."""
        instance = self.instance
        return instance.primitives.is_plain and not (instance.has_choices or instance.is_fuzzy)


def _routes(graph: HeadsAndTails) -> Arcs:
    primitives, free = graph.primitives, graph.free
    lag = np.full(len(free), -NEVER)
    lag[primitives.routes.before] = primitives.routes.lag
    for arc in primitives.arcs[primitives.leads_to_next & ~primitives.arcs.is_end_to_start].rows():
        if (apart := graph.between_starts(arc)) >= 0:
            lag[arc.before] = max(lag[arc.before], apart - graph.shortest[0, arc.before])
    before = np.flatnonzero((lag > -NEVER) & free)
    return Arcs.end_to_start(before, before + 1, lag[before])
