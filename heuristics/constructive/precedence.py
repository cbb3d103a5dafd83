"""What follows from the arcs alone: an order that obeys them, and whom each operation holds up."""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.constructive.active import work_left
from shopgap.kernels.arrays import Floats, Indices, indices
from shopgap.kernels.timing.orders import order_by
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER


class Downstream(NamedTuple):
    """By operation, in raw expected times and with every operation at its quickest.

    Attributes
    ----------
    owner
        The job whose due date presses on it most: its own, or one that waits for it.
    work_left
        The longest path from its start to that job's completion.
    latest_start
        For all pins and hard dates behind it to hold; infinite if there are none.
    """

    owner: Indices
    work_left: Floats
    latest_start: Floats


def downstream(instance: Instance) -> Downstream:
    primitives, time = instance.primitives, instance.shortest_time[0]
    bounds, left = primitives.time_bounds, work_left(instance)
    latest = np.where(bounds.latest_end < NEVER, bounds.latest_end - time, np.inf)
    latest = np.minimum(latest, np.where(bounds.latest_start < NEVER, bounds.latest_start, np.inf))
    latest[bounds.fixed] = np.inf
    if not len(primitives.links) and np.isinf(latest).all():
        return Downstream(indices(instance.job_of), left, latest)
    owner, due = instance.job_of.tolist(), instance.due.tolist()
    paths, starts = left.astype(np.int64).tolist(), latest.tolist()
    for before, after, distance in _distances(instance):
        starts[before] = min(starts[before], starts[after] - distance)
        path = distance + paths[after]
        if due[owner[after]] - path < due[owner[before]] - paths[before]:
            owner[before], paths[before] = owner[after], path
    return Downstream(indices(owner), np.array(paths, dtype=np.float64), np.array(starts))


def taking_turns(instance: Instance) -> Indices:
    """Return the order with every job's first operation, then every second one, and so on.

    A job that waits for others misses its turns until they have had theirs.
    """
    step = np.arange(instance.num_operations) - instance.first_operation[instance.job_of]
    return indices(order_by(instance, step))


def _distances(instance: Instance) -> list[list[int]]:
    """Return each arc's ends and the time between their starts, against the flow of work."""
    primitives, time = instance.primitives, instance.shortest_time[0].astype(np.float64)
    links = primitives.links[primitives.is_free[primitives.links.after]]
    arcs = primitives.routes + links[np.argsort(links.after, kind="stable")]
    source, target = (
        time[event.operation] * event.numerator / event.denominator
        for event in (arcs.source, arcs.target)
    )
    distance = arcs.lag + np.round(source - target).astype(np.int64)
    backwards = np.argsort(-np.argsort(primitives.order)[arcs.before], kind="stable")
    return np.column_stack([arcs.before, arcs.after, distance])[backwards].tolist()


def linked_groups(instance: Instance) -> Ints:
    """Return ``[operation]``: the lowest job that any chain of arcs links it with, either way."""
    arcs, group = instance.primitives.links, np.arange(instance.num_jobs)
    ends = instance.job_of[np.stack([arcs.before, arcs.after])]
    while (group[ends[0]] != group[ends[1]]).any():
        np.minimum.at(group, ends.ravel(), group[ends[::-1]].ravel())
    return group[instance.job_of]
