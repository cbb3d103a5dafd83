"""What a move would cost, from the longest path of each operation to each sink, in vector lanes.

A changed stretch of the network leaves it by a few *exits*: a node, and when it may begin. The
tails of those nodes give every sink's new time at once. The functions of the two moves retime only
the operations that they touch, and return how many exits they have listed and the change in the
cost of options and changeovers.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.network.priced import PricedSchedule, is_passed, is_single
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lanes import (
    LANES,
    least,
    load,
    maximum,
    new_lanes,
    spread,
    store,
    total,
    where,
)
from shopgap.kernels.tables import Table, new_table
from shopgap.kernels.timing.network import is_plain, links_from
from shopgap.kernels.timing.placing import along_link, arcs_ready, changed_over, holds_of, span
from shopgap.shop.model.primitives import NEVER, NONE

_UNREACHED = -1e19

#: The rows of `Tails.prices`.
_LATE, _RATE, _PENALTY, _STEP, _TO_END, _TO_TARDINESS = range(6)


class Tails(NamedTuple):
    """Sink k has lane ``k % LANES`` of block ``k // LANES``. Single precision only steers.

    Attributes
    ----------
    tail
        ``[node, block, lane]``: how late the sink is at least, if the node's head is `origin`.
    prices
        ``[block, row, lane]``: how late the sink is, its prices, and what turns its lateness
        into its part in the makespan and in the largest tardiness.
    exits
        Scratch space: a ``node`` and a ``time``.
    """

    origin: int
    tail: NDArray[np.float32]
    prices: NDArray[np.float32]
    exits: Table


def new_tails(priced: PricedSchedule, longest_stretch: int, has_lanes: bool = True) -> Tails:
    """Without lanes it serves only to list exits."""
    net, sinks = priced.net, priced.sinks if has_lanes else priced.sinks[:0]
    origin = int(net.options.earliest.min())
    blocks = -(-len(sinks) // LANES)
    tail, prices = (
        new_lanes((len(net.nodes), blocks), np.float32),
        new_lanes((blocks, 6), np.float32),
    )
    block, lane = np.divmod(np.arange(len(sinks)), LANES)
    tail[:] = prices[:, [_LATE, _TO_END, _TO_TARDINESS]] = _UNREACHED
    tail[net.size + np.arange(len(sinks)), block, lane] = origin - sinks.due
    prices[block, _RATE, lane], prices[block, _STEP, lane] = sinks.rate, sinks.step
    prices[block, _PENALTY, lane] = sinks.penalty + sinks.tilt
    prices[block, _TO_END, lane] = np.where(sinks.ends_job, sinks.due - origin, _UNREACHED)
    prices[block, _TO_TARDINESS, lane] = np.where(sinks.is_dated, 0, _UNREACHED)
    each = 2 + net.width + int((net.nodes.past_links - net.nodes.first_successor).max())
    exits = new_table(node=np.zeros((longest_stretch + 2) * each, np.int64), time=0)
    return Tails(origin, tail, prices, exits)


@inlined
def add_exit(tails: Tails, count: int, node: int, time: int) -> int:
    tails.exits[count].node, tails.exits[count].time = node, time
    return count + 1


@inlined
def add_arc_exits(
    priced: PricedSchedule,
    tails: Tails,
    count: int,
    operation: int,
    option: int,
    start: int,
    end: int,
) -> int:
    """Add the exits by arcs and to its own sink, for an operation that would run at that time."""
    net, own = priced.net, priced.net.nodes[operation]
    count = add_exit(tails, count, own.job_after, end + own.lag_after)
    for link in links_from(net, operation):
        other = net.links[link].other
        time = along_link(net, link, option, start, end, priced.timed.nodes[other].option)
        count = add_exit(tails, count, other, time)
    if not is_plain(net) and priced.choices[option].start_sink != NONE:
        count = add_exit(tails, count, priced.choices[option].start_sink, start)
    return count


@inlined
def list_exits(priced: PricedSchedule, tails: Tails, operation: int) -> int:
    """List all exits of an operation as it is timed, and return how many there are."""
    node, holds = priced.timed.nodes[operation], priced.timed.holds
    count = add_arc_exits(priced, tails, 0, operation, node.option, node.start, node.end)
    for hold in holds_of(priced.net, priced.timed, operation):
        after = holds[holds[hold].after]
        count = add_exit(tails, count, after.node, after.ready)
    return count


@subroutine
def update_tails(priced: PricedSchedule, tails: Tails, last: int) -> None:
    """Recompute the tails up to position `last`, and note how late each sink is."""
    net, timed, tail = priced.net, priced.timed, tails.tail
    for position in range(last, -1, -1):
        operation = timed.order[position]
        node = timed.nodes[operation]
        if is_plain(net):
            in_job = net.nodes[operation].job_after
            on_machine = timed.holds[timed.holds[operation].after].node
            for block in range(tail.shape[1]):
                later = maximum(load(tail, (in_job, block)), load(tail, (on_machine, block)))
                store(tail, (operation, block), later + (node.end - node.head))
            continue
        count = list_exits(priced, tails, operation)
        for block in range(tail.shape[1]):
            longest = spread(_UNREACHED, np.float32)
            for index in range(count):
                way_out = tails.exits[index]
                path = load(tail, (way_out.node, block)) + (way_out.time - node.head)
                longest = maximum(longest, path)
            store(tail, (operation, block), longest)
    for index in range(len(priced.sinks)):
        late = priced.sinks[index].time - priced.sinks[index].due
        tails.prices[index // LANES, _LATE, index % LANES] = late


@inlined
def estimated_rise(priced: PricedSchedule, tails: Tails, count: int, entry: int) -> float:
    """Return the change in the sinks' cost, if the paths through `entry` take the listed exits.

    A sink whose longest path avoids `entry` cannot gain. Any other is taken to have no second path.
    """
    weights, totals, prices = priced.weights, priced.totals[0], tails.prices
    has_maxima = weights.makespan + weights.max_tardiness > 0
    head = priced.timed.nodes[entry].head - tails.origin
    rises = spread(0.0, np.float32)
    ends = tardiness = spread(_UNREACHED, np.float32)
    for block in range(len(prices)):
        old, new = load(prices, (block, _LATE)), spread(_UNREACHED, np.float32)
        for index in range(count):
            way_out = tails.exits[index]
            path = load(tails.tail, (way_out.node, block)) + (way_out.time - tails.origin)
            new = maximum(new, path)
        is_through = load(tails.tail, (entry, block)) + (head + 0.5 + 1e-6 * head) > old
        new, step = where(is_through, new, maximum(new, old)), load(prices, (block, _STEP))
        rises = rises + load(prices, (block, _RATE)) * (new - old)
        rises = rises + load(prices, (block, _PENALTY)) * (maximum(new, 0.0) - maximum(old, 0.0))
        rises = rises + (where(new > 0.5, step, 0.0) - where(old > 0.5, step, 0.0))
        if has_maxima:
            ends = maximum(ends, new + load(prices, (block, _TO_END)))
            tardiness = maximum(tardiness, new + load(prices, (block, _TO_TARDINESS)))
    rise = float(total(rises))
    if weights.makespan:
        makespan = max(tails.origin - float(least(0.0 - ends)), weights.least_makespan)
        rise += weights.makespan * (makespan - totals.makespan)
    if weights.max_tardiness:
        largest = max(-float(least(0.0 - tardiness)), weights.least_tardiness)
        rise += weights.max_tardiness * (largest - totals.max_tardiness)
    return rise if math.isfinite(rise) else 0.0


@inlined
def shift_exits(
    priced: PricedSchedule, tails: Tails, first: int, last: int, is_earlier: bool
) -> tuple[int, float]:
    """On one unit the hold `last` goes before `first`, or else `first` goes behind `last`."""
    net, timed = priced.net, priced.timed
    nodes, holds, unit = timed.nodes, timed.holds, timed.holds[first].unit
    low, high = nodes[holds[first].node].position, nodes[holds[last].node].position
    previous, vacated = holds[holds[first].before].node, holds[holds[first].before].until
    hold, final = (last, holds[last].before) if is_earlier else (holds[first].after, first)
    count = changeovers = 0
    while True:
        operation = holds[hold].node
        option = nodes[operation].option
        head, changeover = changed_over(net, unit, previous, operation, vacated)
        head = max(head, arcs_ready(net, timed, operation, option)[0], net.options[option].earliest)
        changeovers += changeover - holds[hold].changeover
        for side in holds_of(net, timed, operation):
            if not is_plain(net) and side != hold and is_single(net, timed, side):
                before = holds[side].before
                while is_passed(net, timed, holds[before].node, unit, low, high):
                    before = holds[before].before
                stays = before == holds[side].before
                head = max(head, holds[side].ready if stays else holds[before].until)
        start, freed, end = span(net, option, head)
        count = add_arc_exits(priced, tails, count, operation, option, start, end)
        for side in holds_of(net, timed, operation):
            if not is_plain(net) and side != hold and is_single(net, timed, side):
                after = holds[side].after
                gap = holds[after].ready - holds[side].until
                while is_passed(net, timed, holds[after].node, unit, low, high):
                    after = holds[after].after
                until = end if side == operation * net.width else freed
                count = add_exit(tails, count, holds[after].node, until + gap)
        previous = operation
        vacated = end if is_plain(net) or hold == operation * net.width else freed
        if hold == final:
            break
        hold = first if hold == last else holds[hold].after
    behind = holds[holds[last].after]
    ready, changeover = changed_over(net, unit, previous, behind.node, vacated)
    changeovers += changeover - behind.changeover
    return add_exit(tails, count, behind.node, ready), priced.weights.changeover * changeovers


@inlined
def last_hold_before(priced: PricedSchedule, unit: int, position: int, absent: int) -> int:
    """Return the unit's last hold before that position in the list, but none of `absent`."""
    nodes, holds, hold = priced.timed.nodes, priced.timed.holds, priced.cursors[unit]
    while nodes[holds[hold].node].position >= position:
        hold = holds[hold].before
    while nodes[holds[holds[hold].after].node].position < position:
        hold = holds[hold].after
    priced.cursors[unit] = hold
    return holds[hold].before if holds[hold].node == absent else hold


@inlined
def reassignment_exits(
    priced: PricedSchedule, tails: Tails, operation: int, option: int, target: int
) -> tuple[int, float]:
    """The operation takes another option, and moves to position `target` of the list."""
    net, timed = priced.net, priced.timed
    holds, way, node = timed.holds, net.options[option], timed.nodes[operation]
    cut, demands = target + (target > node.position), 1 if is_plain(net) else way.num_demands
    head, changeovers = max(arcs_ready(net, timed, operation, option)[0], way.earliest), 0
    for slot in range(demands):
        demand, before, soonest = net.demands[way.first_demand + slot], 0, NEVER
        for unit in range(demand.first_unit, demand.past_units):
            hold = last_hold_before(priced, unit, cut, operation)
            if holds[hold].until < soonest:
                before, soonest = hold, holds[hold].until
        ready, changeover = changed_over(
            net, holds[before].unit, holds[before].node, operation, soonest
        )
        head, changeovers = max(head, ready), changeovers + changeover
        after = holds[before].after
        add_exit(tails, slot, holds[after].after if holds[after].node == operation else after, 0)
    start, freed, end = span(net, option, head)
    for slot in range(demands):
        behind = holds[tails.exits[slot].node]
        ready, changeover = changed_over(
            net, behind.unit, operation, behind.node, freed if slot else end
        )
        # Where the operation keeps its place, the changeover that it replaces is counted below.
        replaced = 0 if holds[behind.before].node == operation else behind.changeover
        changeovers += changeover - replaced
        add_exit(tails, slot, behind.node, ready)
    count = add_arc_exits(priced, tails, demands, operation, option, start, end)
    for hold in holds_of(net, timed, operation):
        ahead, behind = holds[holds[hold].before], holds[holds[hold].after]
        ready, changeover = changed_over(net, ahead.unit, ahead.node, behind.node, ahead.until)
        is_kept = False
        for slot in range(0 if is_plain(net) else demands):
            is_kept |= tails.exits[slot].node == behind.node
        changeovers += (0 if is_kept else changeover) - holds[hold].changeover - behind.changeover
        count = add_exit(tails, count, behind.node, ready)
    old = net.options[node.option]
    spent = way.cost - old.cost + priced.weights.changeover * changeovers
    if priced.weights.max_workload:
        highest = 0
        for machine in range(len(priced.load)):
            change = (machine == way.machine) * way.time - (machine == old.machine) * old.time
            highest = max(highest, priced.load[machine].total + change)
        spent += priced.weights.max_workload * (highest - priced.totals[0].max_workload)
    return count, spent
