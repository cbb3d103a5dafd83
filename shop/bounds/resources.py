"""The work that falls to a pool, a person or a skill group, whichever options are chosen."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.arrays import Bools, Ints

#: Each set of resources costs a pass over the options. This is the most for all sets together.
_MAX_VISITS = 20_000_000


class Supply:
    """The working time that all the units of some resources have between them."""

    def __init__(self, graph: HeadsAndTails, resources: list[int]) -> None:
        capacity = graph.primitives.resources.capacity.tolist()
        units = [min(capacity[resource], len(graph.holders[resource])) for resource in resources]
        edges = [graph.clocks[resource].edges for resource in resources]
        self._ticks = np.unique(np.concatenate([[0], *edges]))
        # A resource works where an even number of its windows' edges have passed.
        works = (np.searchsorted(own, self._ticks, side="right") % 2 == 0 for own in edges)
        # Units times ticks can outgrow 64 bits.
        self._rate = np.dot(units, list(works)).astype(object)
        self._total = np.append(0, np.cumsum(self._rate[:-1] * np.diff(self._ticks)))

    def after(self, begin: Ints | int, work: Ints) -> Ints:
        """Return when so much work, which is more than none, can be done at the earliest."""
        piece = np.searchsorted(self._ticks, begin, side="right") - 1
        total = (
            self._total[piece]
            + self._rate[piece] * (begin - self._ticks[piece])
            + work.astype(object)
        )
        piece = np.searchsorted(self._total, total) - 1
        ticks = -((self._total[piece] - total) // self._rate[piece])
        return self._ticks[piece] + ticks.astype(np.int64)


class SharedLoad(NamedTuple):
    """The operations that hold some of the `resources` on every option.

    Attributes
    ----------
    work, rest, throughout
        By operation: the least working time that it takes of them, the least that it has left
        once it lets them go, and whether it always holds one to its end.
    """

    resources: list[int]
    supply: Supply
    operations: Ints
    work: Ints
    rest: Ints
    throughout: Bools

    def last_end(self, graph: HeadsAndTails, tail: Ints) -> int:
        """Return a bound on the largest end plus ``tail[operation]``.

        No set ends before its least head, its work and its least tail. The sets tried are those
        with the largest heads, and those with the largest tails.
        """
        head, tail = graph.head[0, self.operations], tail[self.operations] + self.rest
        bounds = []
        for order in (np.argsort(-head), np.argsort(-tail)):
            end = self.supply.after(np.minimum.accumulate(head[order]), np.cumsum(self.work[order]))
            bounds.append(int((end + np.minimum.accumulate(tail[order])).max()))
        return max(bounds)


_LOADS: WeakKeyDictionary[HeadsAndTails, list[SharedLoad]] = WeakKeyDictionary()


def busiest_resources(graph: HeadsAndTails) -> list[int] | None:
    bounds = [load.last_end(graph, graph.tail[0]) for load in loads(graph)]
    return [max(bounds)] if bounds else None


def loads(graph: HeadsAndTails) -> list[SharedLoad]:
    """Return the loads that single machines' queues do not show: none in a shop of only those."""
    if not graph.primitives.holds.is_need.any() and graph.is_single.all():
        return []
    if graph not in _LOADS:
        sets = list(dict.fromkeys(_resource_sets(graph)))
        found = (_load(graph, sorted(s)) for s in sets[: _MAX_VISITS // graph.instance.num_options])
        _LOADS[graph] = [load for load in found if len(load.operations)]
    return _LOADS[graph]


def held_times(graph: HeadsAndTails, resource: int, time: Ints) -> Ints:
    """Return how long each of the resource's `holders` works with it, given the options' times."""
    held = time[graph.holders[resource]]
    if len(needers := graph.needers[resource]):
        held[-len(needers) :] = graph.primitives.holds.attended[needers]
    return held


def _load(graph: HeadsAndTails, resources: list[int]) -> SharedLoad:
    time = graph.instance.option_time[0]
    work, longest = np.zeros_like(time), np.zeros_like(time)
    for resource in resources:
        held = held_times(graph, resource, time)
        np.add.at(work, graph.holders[resource], held)
        np.maximum.at(longest, graph.holders[resource], held)
    least = graph.least(work)
    operations = np.flatnonzero(least)
    rest, throughout = graph.least(time - longest), graph.least(longest - time) == 0
    columns = least[operations], rest[operations], throughout[operations]
    return SharedLoad(resources, Supply(graph, resources), operations, *columns)


def _resource_sets(graph: HeadsAndTails) -> Iterator[frozenset[int]]:
    """Yield the sets worth a bound, the likeliest first. Any set gives a true one."""
    choices: Counter[frozenset[int]] = Counter()
    options = list(map(graph.options, graph.order))
    ways = Counter(frozenset(frozenset(graph.needs(o)) for o in own) for own in options)
    for needs, count in ways.items():
        choices.update(dict.fromkeys(_groups(needs), count))
    yield from _merged(list(choices))
    for resource, needers in enumerate(graph.needers):
        if len(needers) or (not graph.is_single[resource] and len(graph.holders[resource])):
            yield frozenset([resource])
    machine = graph.machine.tolist()
    choices.update(frozenset(machine[o] for o in own) for own in options)
    yield from (group for group, _ in choices.most_common() if len(group) > 1)


def _groups(needs: frozenset[frozenset[int]]) -> list[frozenset[int]]:
    """Return the needs that vary between options: all, and by those never held together."""
    varying = frozenset.union(*needs) - frozenset.intersection(*needs)
    instead = [
        varying.difference(*(held for held in needs if one in held)) | {one} for one in varying
    ]
    return [varying, *_merged(instead)] if varying else []


def _merged(sets: list[frozenset[int]]) -> list[frozenset[int]]:
    """Join the sets that overlap."""
    apart: list[frozenset[int]] = []
    for one in sets:
        met = [other for other in apart if one & other]
        apart = [*(other for other in apart if other not in met), one.union(*met)]
    return apart
