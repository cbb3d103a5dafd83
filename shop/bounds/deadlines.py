"""Closed-form proofs that latest starts and ends leave a shop without a schedule."""

import numpy as np

from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.bounds.machines import one_machine
from shopgap.shop.bounds.resources import loads
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER


def cannot_be_met(instance: Instance) -> bool:
    """Whether an operation misses a limit even alone, or a queue must. False proves nothing."""
    primitives = instance.primitives
    bounds, calendar = primitives.time_bounds, primitives.calendar
    limited = (np.minimum(bounds.latest_start, bounds.latest_end) < NEVER).sum()
    if limited == len(bounds.fixed) and primitives.allowed.all():
        return False
    graph = heads_and_tails(instance)
    if graph.stranded.any() or (graph.head[0] > bounds.latest_start).any():
        return True
    latest_end = graph.latest_end
    if calendar is None:
        longest = -graph.least(-instance.option_time[0])
        latest_end = np.minimum(latest_end, bounds.latest_start + longest)
    # With its latest end as a negative tail, an operation is late if its end plus tail is above 0.
    tail = graph.tails_from(-latest_end)
    return bool(
        ((graph.end[0] + tail > 0) & graph.free).any()
        or any(
            one_machine(graph, 0, m, queue, tail[queue]) > 0 for m, queue in graph.forced.items()
        )
        or any(load.last_end(graph, tail) > 0 for load in loads(graph))
    )
