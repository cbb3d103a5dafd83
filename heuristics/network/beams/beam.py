"""A beam search that builds schedules forwards in time, guided by prices on machine time.

A partial schedule's *guide* is the Lagrangian value of what it leaves: each job's cost to go, less
the worth of the machine time that is still free. Idle time thus costs what it is worth.
"""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.network.beams.cost_to_go import PricedRoutes, at_tick
from shopgap.heuristics.network.beams.partials import (
    Partials,
    added_cost,
    begin,
    bytes_per_node,
    delays,
    extend,
    job_in,
    machine_in,
    new_partials,
    next_end,
    next_in_queue,
)
from shopgap.kernels.arrays import Indices, signed
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.survivors import Children, keep_lowest, new_children, path_to
from shopgap.kernels.tables import Table, as_table, new_table
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.primitives import NEVER, NONE

#: The most children of one node.
_BRANCHES = 5
#: A start and its machine share one number, so that one minimum finds both.
_MACHINE_BITS = 24


class Conflict(NamedTuple):
    """The machine on which a job would start soonest, and the soonest end there.

    After any choice for it nothing starts before `next_start`, so free machines idle until then.
    """

    machine: int
    start: int
    end: int
    next_start: int


class PricedBeam(NamedTuple):
    """One pass at a fixed width. Even and odd levels use the two halves of the `nodes`.

    Attributes
    ----------
    state
        One row: the ``level`` has ``size`` nodes, of which ``expanded`` have given their
        ``children``.
    parent, choice
        ``[level, rank]``: the survivor's parent among the level's nodes, and the option it adds.
    child_of_key, keys
        A hash table of the level's children, and their keys. Of those that have placed the same
        operations only the best stays, which keeps the beam varied.
    rivals
        The options that one node could add: its ``end``, the ``rise`` of the guide for its own
        job and machine, and a ``rank`` that also counts what its job would lose by waiting.
    """

    width: int
    state: Table
    nodes: Partials
    parent: Indices
    choice: Indices
    children: Children
    child_of_key: Table
    keys: Table
    rivals: Table

    @property
    def finished(self) -> bool:
        return bool(self.state.level[0] == len(self.choice))

    def options(self) -> Ints:
        """Return the options of a finished pass, in their order."""
        return path_to(0, self.choice, self.parent)


def bytes_per_width(routes: PricedRoutes) -> int:
    return 8 * len(routes.operations) + 2 * bytes_per_node(routes) + 28 * _BRANCHES


def new_beam(routes: PricedRoutes, width: int) -> PricedBeam:
    room = _BRANCHES * width
    parent, choice = np.zeros((2, len(routes.operations), width), np.uint32)
    return PricedBeam(
        width,
        new_table(level=[0], size=1, expanded=0, children=0),
        new_partials(routes, 2 * width),
        parent,
        choice,
        new_children(room),
        as_table(np.zeros(2 ** room.bit_length(), np.int32)),
        as_table(np.zeros(room, np.int64)),
        new_table(rank=np.zeros(len(routes.options)), option=0, end=0, rise=0.0),
    )


@lean_kernel
def sweep(routes: PricedRoutes, beam: PricedBeam, count: int) -> int:
    """Expand up to `count` nodes, and return how many."""
    state = beam.state[0]
    if state.level == 0:
        begin(routes, beam.nodes)
    for done in range(count):
        if state.level == len(beam.choice):
            return done
        _expand(routes, beam, state.expanded)
        state.expanded += 1
        if state.expanded == state.size:
            _descend(routes, beam)
    return count


@inlined
def _expand(routes: PricedRoutes, beam: PricedBeam, rank: int) -> None:
    """Enter the children of a node: its most promising rivals."""
    nodes, rivals, node = beam.nodes, beam.rivals, (beam.state[0].level & 1) * beam.width + rank
    conflict = _conflict(routes, nodes, node)
    guide = nodes.totals[node].cost
    for machine in range(len(routes.machines)):
        free = max(machine_in(routes, nodes, node, machine).free, conflict.next_start)
        guide += at_tick(routes, routes.rent, machine, free)
    count = _list_rivals(routes, nodes, node, conflict, rivals)
    must_choose = count > _BRANCHES
    for index in range(count if must_choose else 0):
        rival = rivals[index]
        operation = routes.operations[routes.options[rival.option].operation]
        waiting = job_in(routes, nodes, node, operation.job)
        loss = at_tick(routes, routes.to_go, waiting.option, conflict.end) - waiting.cost
        rival.rank = rival.rise - max(loss, 0)
    for index in range(min(count, _BRANCHES)):
        best = index
        for other in range(index + 1, count if must_choose else 0):
            best = other if rivals[other].rank < rivals[best].rank else best
        rival = rivals[best]
        rise = rival.rise + delays(routes, nodes, node, rival.option, rival.end)
        _enter(routes, beam, node, rank, rival.option, guide + rise)
        rivals[best] = rivals[index]


@inlined
def _conflict(routes: PricedRoutes, nodes: Partials, node: int) -> Conflict:
    soonest = NEVER
    for job in range(len(routes.jobs)):
        waiting = job_in(routes, nodes, node, job)
        soonest = min(soonest, (signed(waiting.start) << _MACHINE_BITS) + waiting.machine)
    machine, elsewhere = soonest & (2**_MACHINE_BITS - 1), NEVER
    for job in range(len(routes.jobs)):
        waiting = job_in(routes, nodes, node, job)
        elsewhere = min(elsewhere, NEVER if waiting.machine == machine else waiting.start)
    end, job = NEVER, next_in_queue(routes, nodes, node, machine, NONE)
    while job != NONE:
        waiting = job_in(routes, nodes, node, job)
        if waiting.machine == machine and waiting.start <= end:
            end = min(end, next_end(routes, nodes, node, waiting.option)[0])
        job = next_in_queue(routes, nodes, node, machine, job)
    return Conflict(machine, soonest >> _MACHINE_BITS, end, min(elsewhere, end))


@inlined
def _list_rivals(
    routes: PricedRoutes, nodes: Partials, node: int, conflict: Conflict, rivals: Table
) -> int:
    """List the options in conflict and those that an idle machine could take; return how many."""
    count, first, past = 0, conflict.machine, conflict.machine + 1
    if len(routes.options) > len(routes.operations):
        first, past = 0, len(routes.machines)
    for machine in range(first, past):
        is_contested = machine == conflict.machine
        if not is_contested and machine_in(routes, nodes, node, machine).free > conflict.start:
            continue
        latest = max(conflict.end - 1, conflict.start) if is_contested else conflict.start
        job = next_in_queue(routes, nodes, node, machine, NONE)
        while job != NONE:
            waiting = job_in(routes, nodes, node, job)
            if waiting.ready <= latest and (is_contested or waiting.machine != machine):
                option = routes.operations[routes.options[waiting.option].operation].first_option
                while routes.options[option].machine != machine:
                    option += 1
                rival, count = rivals[count], count + 1
                rival.end, rival.rise = added_cost(routes, nodes, node, option, conflict.next_start)
                rival.option = option
            job = next_in_queue(routes, nodes, node, machine, job)
    return count


@inlined
def _enter(
    routes: PricedRoutes, beam: PricedBeam, node: int, rank: int, option: int, guide: float
) -> None:
    state, children = beam.state[0], beam.children
    job = routes.operations[routes.options[option].operation].job
    key = beam.nodes.totals[node].key + routes.jobs[job].key
    slot = key & (len(beam.child_of_key) - 1)
    child = signed(beam.child_of_key[slot])
    if child >= state.children or beam.keys[child] != key:
        child = beam.child_of_key[slot] = state.children
        beam.keys[child], state.children = key, child + 1
    elif children.guide[child] <= guide:
        return
    children.guide[child], children.parent[child], children.choice[child] = guide, rank, option


@inlined
def _descend(routes: PricedRoutes, beam: PricedBeam) -> None:
    """Make the surviving children the next level."""
    state, children = beam.state[0], beam.children
    level, size = state.level, min(state.children, beam.width)
    if state.children > size:
        keep_lowest(children, state.children, size)
    for rank in range(size):
        option, parent = signed(children.choice[rank]), signed(children.parent[rank])
        beam.parent[level, rank], beam.choice[level, rank] = parent, option
        node, child = (level & 1) * beam.width + parent, (~level & 1) * beam.width + rank
        extend(routes, beam.nodes, node, option, child)
    state.level, state.size = level + 1, size
    state.expanded = state.children = 0
