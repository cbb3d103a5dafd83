"""The moves worth a look: those of operations on a longest path to a sink that costs something."""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.core.tabu_list import TabuList, is_tabu
from shopgap.heuristics.network.estimates import (
    Tails,
    estimated_rise,
    last_hold_before,
    reassignment_exits,
    shift_exits,
)
from shopgap.heuristics.network.priced import PricedSchedule, holds_unit
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.tables import Table, new_table
from shopgap.kernels.timing.network import is_plain
from shopgap.kernels.timing.placing import arcs_ready, holds_of
from shopgap.shop.model.primitives import NONE

#: The most neighbours that an operation passes, which it does only to join its family.
FARTHEST = 10
EARLIER, LATER, REASSIGN = range(3)

_PLACES_PER_OPTION = 3


class Breadth(NamedTuple):
    """How much a step looks at.

    Attributes
    ----------
    operations, options
        The most critical operations, and the most of all their other options.
    others
        The operations drawn at random besides, for costs that do not depend on time.
    reach
        The most neighbours that an operation passes.
    thrift
        What an estimate charges for each tick of work that a move adds.
    """

    operations: int
    options: int
    others: int
    reach: int
    thrift: float


def new_candidates(breadth: Breadth) -> Table:
    """Return room for moves: a ``kind``, and the arguments of its estimate.

    A shift is of the holds ``one`` to ``other``. A reassignment gives operation ``one`` the option
    ``other`` at position ``target``. Its ``rise`` is an estimate unless it ``is_exact``.
    """
    operations = breadth.operations + breadth.others
    room = 2 * FARTHEST * operations + _PLACES_PER_OPTION * (breadth.options + operations)
    return new_table(rise=np.zeros(room), kind=0, one=0, other=0, target=0, is_exact=False)


@subroutine
def list_candidates(
    priced: PricedSchedule,
    tabu: TabuList,
    breadth: Breadth,
    rng: Rng,
    critical: Table,
    candidates: Table,
) -> int:
    """List the moves that are not tabu, and return how many there are."""
    net, timed, stamp = priced.net, priced.timed, tabu.step[0] + 1
    size = _critical_operations(priced, rng, critical, stamp)
    chosen, count = min(size, breadth.operations), 0
    quota = -(-breadth.options // max(chosen + breadth.others, 1))
    for index in range(chosen + breadth.others):
        if index < chosen:
            drawn = index + random_below(rng, size - index) if chosen < size else index
            operation, critical[drawn] = critical[drawn], critical[index]
            hold = timed.nodes[operation].via
        else:
            operation = random_below(rng, net.size)
            hold = operation * net.width if len(holds_of(net, timed, operation)) else NONE
        node = net.nodes[operation]
        if hold != NONE:
            count = _list_shifts(priced, tabu, breadth.reach, candidates, count, hold, stamp)
        choices = node.past_options - node.first_option
        if choices > 1 and priced.notes[operation].rests_until < stamp:
            option = node.first_option + random_below(rng, choices)
            for _ in range(min(choices, quota)):
                option = option + 1 if option + 1 < node.past_options else node.first_option
                is_other = option != timed.nodes[operation].option
                if is_other and priced.choices[option].tabu_until < stamp:
                    count = _list_places(priced, candidates, count, operation, option)
    return count


@subroutine
def estimate_candidates(
    priced: PricedSchedule, tails: Tails, thrift: float, rng: Rng, candidates: Table, count: int
) -> None:
    options, timed = priced.net.options, priced.timed
    for index in range(count):
        move = candidates[index]
        if move.kind == REASSIGN:
            exits, rise = reassignment_exits(priced, tails, move.one, move.other, move.target)
            entry = move.one
            rise += thrift * (options[move.other].time - options[timed.nodes[entry].option].time)
        else:
            exits, rise = shift_exits(priced, tails, move.one, move.other, move.kind == EARLIER)
            entry = timed.holds[move.one].node
        move.rise = rise + estimated_rise(priced, tails, exits, entry) + 1e-6 * random_share(rng)
        move.is_exact = False


@inlined
def _critical_operations(priced: PricedSchedule, rng: Rng, critical: Table, stamp: int) -> int:
    """List the critical tree, and stamp the operations at which a path `leaves` their unit."""
    weights, totals, timed, notes = priced.weights, priced.totals[0], priced.timed, priced.notes
    size, index = 0, random_below(rng, len(priced.sinks))
    seeks_end = weights.makespan > 0
    seeks_tardiness = weights.max_tardiness > 0 and totals.max_tardiness > 0
    for _ in range(len(priced.sinks)):
        index = index + 1 if index + 1 < len(priced.sinks) else 0
        sink = priced.sinks[index]
        late = sink.time - sink.due
        is_last = seeks_end and sink.ends_job and sink.time == totals.makespan
        is_latest = seeks_tardiness and sink.is_dated and late == totals.max_tardiness
        seeks_end, seeks_tardiness = seeks_end and not is_last, seeks_tardiness and not is_latest
        is_costly = sink.rate > 0 or (late > 0 and sink.penalty + sink.tilt > 0)
        if not (is_costly or is_last or is_latest):
            continue
        operation, unit = sink.cause, NONE
        while 0 <= operation < priced.net.size:
            node, note = timed.nodes[operation], notes[operation]
            own = NONE if node.via == NONE else timed.holds[node.via].unit
            if own != unit:
                note.leaves = stamp
            if note.mark:
                break
            note.mark, critical[size] = 1, operation
            size += 1
            operation, unit = node.cause, own
    for index in range(size):
        notes[critical[index]].mark = 0
    return size


@inlined
def _list_shifts(
    priced: PricedSchedule,
    tabu: TabuList,
    reach: int,
    candidates: Table,
    count: int,
    last: int,
    stamp: int,
) -> int:
    """List the moves that reorder a hold and those before it.

    Without changeovers, only a new first or last of a critical block can shorten a path.
    """
    net, holds, nodes = priced.net, priced.timed.holds, priced.net.nodes
    operation, unit, first = holds[last].node, holds[last].unit, last
    changes_over = not is_plain(net) and net.units[unit].table != NONE
    leaves, family = priced.notes[operation].leaves == stamp, nodes[operation].family
    may_lead = True
    for distance in range(1, (FARTHEST if changes_over else reach) + 1):
        first = holds[first].before
        other = holds[first].node
        if other >= net.size:
            break
        via = priced.timed.nodes[other].via
        opens = via == NONE or holds[via].unit != unit
        may_lead = may_lead and not is_tabu(tabu, operation, other)
        earlier = later = distance <= reach and (leaves or opens or changes_over)
        if changes_over:
            earlier |= (
                nodes[holds[holds[first].before].node].family == family != nodes[other].family
            )
            later |= nodes[other].family == family != nodes[holds[holds[first].after].node].family
        if earlier and may_lead:
            count = _add(candidates, count, EARLIER, first, last, 0)
        if later and distance > 1:
            passed, may_follow = first, True
            while passed != last:
                passed = holds[passed].after
                may_follow &= not is_tabu(tabu, holds[passed].node, other)
            if may_follow:
                count = _add(candidates, count, LATER, first, last, 0)
        if opens and not changes_over:
            break
    return count


@inlined
def _list_places(
    priced: PricedSchedule, candidates: Table, count: int, operation: int, option: int
) -> int:
    """List the first places at which the operation is ready, on a unit that is new to it."""
    net, timed = priced.net, priced.timed
    holds, nodes, way = timed.holds, timed.nodes, net.options[option]
    own, unit = nodes[operation].position, way.machine if is_plain(net) else NONE
    for slot in range(0 if is_plain(net) else way.num_demands):
        demand = net.demands[way.first_demand + slot]
        is_single = demand.past_units - demand.first_unit == 1
        if unit == NONE and is_single and not holds_unit(net, timed, operation, demand.first_unit):
            unit = demand.first_unit
    if unit == NONE:
        return _add(candidates, count, REASSIGN, operation, option, own)
    ready = max(arcs_ready(net, timed, operation, option)[0], way.earliest)
    before = last_hold_before(priced, unit, own, operation)
    while holds[before].until > ready and holds[before].node < net.size:
        before = holds[before].before
    while holds[holds[before].after].node < net.size and holds[holds[before].after].until <= ready:
        before = holds[before].after
    for _ in range(_PLACES_PER_OPTION):
        after = holds[before].after
        low, high = nodes[holds[before].node].position, nodes[holds[after].node].position
        count = _add(candidates, count, REASSIGN, operation, option, min(max(own, low), high))
        if high >= nodes[net.nodes[operation].job_after].position:
            break
        before = after
    return count


@inlined
def _add(candidates: Table, count: int, kind: int, one: int, other: int, target: int) -> int:
    move = candidates[count]
    move.kind, move.one, move.other, move.target = kind, one, other, target
    return count + 1
