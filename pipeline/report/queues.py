"""What stands between an operation that is ready and its start."""

from collections import Counter
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.primitives import NONE


class Cause(IntEnum):
    """What takes an order's time. Of causes that explain as much, the first is named."""

    QUEUE = auto()
    CHANGEOVER = auto()
    IDLE = auto()
    RELEASE = auto()
    HELD = auto()
    PARTS = auto()
    PAST = auto()
    WAIT = auto()
    CLOSED = auto()
    WORK = auto()


class Obstacle(NamedTuple):
    """A cause, and for a queue its machine, person or tool."""

    cause: Cause
    resource: int = NONE


class Queue(NamedTuple):
    """An operation's wait for its turn, counted in the hours in which it could be worked on.

    `ahead` has, by resource, the jobs that held it meanwhile, and the ticks for which each did.
    However soon the operation were ready, begun or frozen work would block it until `blocked`.
    """

    ticks: Counter[Obstacle]
    ahead: dict[int, tuple[Ints, Ints]]
    blocked: int = 0


def queue_before(timeline: Timeline, operation: int, ready: int) -> Queue:
    """Put each working moment from `ready` to the operation's start down to one obstacle.

    If several resources are taken at once, that counts for the one that is taken longest. A gap
    counts for whatever ends it, since it is too short or kept for that.
    """
    graph, holds = heads_and_tails(timeline.instance), timeline.holds
    timing, option = graph.timing, timeline.schedule.option.item(operation)
    clock, start = timing.clocks[timing.rows[0][option]], timeline.start.item(operation)
    own = timeline.holds_of(operation)
    before = timeline.previous[own]
    unpassable = (before != NONE) & timeline.leads[holds.operation[before]]
    queue = Queue(Counter(), {}, int(timeline.ready[own[unpassable]].max(initial=0)))
    if (first := timing.span(option, ready)[0]) >= start:
        return queue
    last_freed = own[timeline.ready[own].argmax()]
    cleared = max(timeline.ready.item(last_freed), first)
    if timing.span(option, cleared)[0] < start:
        queue.ticks[Obstacle(Cause.IDLE)] = int(clock.worked(start) - clock.worked(cleared))
    if cleared == first:
        return queue

    units = Counter(holds.resource[own].tolist())
    others = {resource: timeline.holds_during(resource, first, cleared) for resource in units}
    every = np.concatenate(list(others.values()))
    changed = every[timeline.changeover[every] > 0]
    changing = timeline.vacated[changed], timeline.ready[changed]
    ticks = np.concatenate([holds.start[every], holds.end[every], *changing, [first, cleared]])
    edges = np.sort(ticks.clip(first, cleared))
    edges = edges[np.append(True, edges[1:] > edges[:-1])]  # np.unique takes several times as long
    lengths = np.diff(clock.worked(edges))

    taken = {
        Obstacle(Cause.QUEUE, resource): _covered(
            edges, holds.start[held], holds.end[held], timeline.capacity[resource] - units[resource]
        )
        for resource, held in others.items()
    }
    taken = dict(sorted(taken.items(), key=lambda entry: -lengths[entry[1]].sum()))
    taken[Obstacle(Cause.CHANGEOVER)] = _covered(edges, *changing)
    obstacles, covers = list(taken), np.array(list(taken.values()))
    # The predecessor's turn may take no time, and still end the last gap.
    last = obstacles.index(Obstacle(Cause.QUEUE, holds.resource.item(last_freed)))
    known = np.flatnonzero(covers.any(axis=0))
    blamed = np.append(covers.argmax(axis=0)[known], last)
    blamed = blamed[np.searchsorted(known, np.arange(len(lengths)))]
    for number, obstacle in enumerate(obstacles):
        if not (lost := lengths * (blamed == number)).any():
            continue
        queue.ticks[obstacle] = int(lost.sum())
        if obstacle.cause is Cause.QUEUE:
            held, so_far = others[obstacle.resource], np.append(0, np.cumsum(lost))
            spans = np.clip([holds.start[held], holds.end[held]], first, cleared)
            begun, ended = so_far[np.searchsorted(edges, spans)]
            counts = (ended > begun) | (held == before[:, np.newaxis]).any(axis=0)
            jobs = timeline.instance.job_of[holds.operation[held[counts]]]
            queue.ahead[obstacle.resource] = jobs, (ended - begun)[counts]
    return queue


def _covered(edges: Ints, start: Ints, end: Ints, tolerated: int = 0) -> Bools:
    """Return, for each piece between two edges, whether more spans than `tolerated` cover it."""
    begun, ended = (np.searchsorted(np.sort(side), edges[:-1], "right") for side in (start, end))
    return begun - ended > tolerated
