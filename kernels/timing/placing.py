"""The one timing under rules: a list of operations grows, and each starts as early as it can."""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.tables import Records, Table, as_table, new_table
from shopgap.kernels.timing.calendars import changeover_end, fitted, ready_for, when_done
from shopgap.kernels.timing.network import Network, is_end_to_start, is_plain, links_to
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.calendar_fit import WindowRows
from shopgap.shop.model.primitives import NEVER, NONE


class PartialSchedule(NamedTuple):
    """All that placing writes. It changes no time of what was placed before.

    So an earlier copy of `last` takes the schedule back to where it was.

    Attributes
    ----------
    order
        The list.
    nodes
        Its ``option``, which the caller sets, and its ``position`` in the list. Its ``head`` is
        when all is ready for it; the calendar may put off its ``start``. The head is set by the
        node ``cause``, ``via`` one of its holds or else by an arc.
    holds
        A ``node`` has a ``unit`` ``until`` then, between the holds ``before`` and ``after``. The
        ``changeover`` before it lets it begin at ``ready``. Operation k has those from
        ``k * width`` on. Then each unit has an `opening`, and a `closing` for the caller's use.
    last
        ``[unit]``: its last hold so far.
    """

    order: Table
    nodes: Table
    holds: Table
    last: Table


def new_partial_schedule(net: Network) -> PartialSchedule:
    unit, own = np.arange(len(net.units)), np.arange(net.size * net.width)
    nobody, nowhere = np.full(len(own), NONE), net.nowhere
    nodes = new_table(
        end=0,
        option=net.nodes.first_option,
        position=np.where(np.arange(len(net.nodes)) <= nowhere, net.size, NONE),
        **dict.fromkeys(("head", "start", "cause", "via"), 0),
    )
    holds = new_table(
        until=np.concatenate([nobody, net.units.vacated, unit]),
        node=np.concatenate([own // net.width, nowhere + 1 + unit, np.full(len(unit), nowhere)]),
        unit=np.concatenate([nobody, unit, unit]),
        **dict.fromkeys(("before", "after", "ready", "changeover"), 0),
    )
    return PartialSchedule(as_table(np.arange(net.size)), nodes, holds, as_table(len(own) + unit))


@inlined
def opening(net: Network, unit: int) -> int:
    return net.size * net.width + unit


@inlined
def closing(net: Network, unit: int) -> int:
    return net.size * net.width + len(net.units) + unit


@inlined
def holds_of(net: Network, timed: PartialSchedule, operation: int) -> range:
    if is_plain(net):
        return range(operation, operation + 1)
    first = operation * net.width
    return range(first, first + net.options[timed.nodes[operation].option].num_demands)


@inlined
def rewind(net: Network, timed: PartialSchedule, position: int) -> None:
    """Take the operations from that position on off their units."""
    for unit in range(len(net.units)):
        last = timed.last[unit] if position else opening(net, unit)
        while timed.nodes[timed.holds[last].node].position >= position:
            last = timed.holds[last].before
        timed.last[unit] = last


@inlined
def earliest_span(
    net: Network, timed: PartialSchedule, operation: int, option: int, not_before: int
) -> tuple[int, int, int]:
    """Return the `span` that the operation would have if it were placed next."""
    return span(net, option, earliest_head(net, timed, operation, option, not_before))


@inlined
def earliest_head(
    net: Network, timed: PartialSchedule, operation: int, option: int, not_before: int
) -> int:
    """Return when all would be ready for the operation if it were placed next."""
    ready = _own_ready(net, timed, operation, option, not_before)[0]
    return max(ready, _units_ready(net, timed, operation, option)[0])


@inlined
def place(
    net: Network, timed: PartialSchedule, operation: int, position: int, not_before: int
) -> int:
    """Put the operation at the end of the list and of its units, and return its changeovers."""
    node = timed.nodes[operation]
    way, first = net.options[node.option], operation if is_plain(net) else operation * net.width
    head, cause = _own_ready(net, timed, operation, node.option, not_before)
    ready, changeovers = _units_ready(net, timed, operation, node.option)
    start, freed, end = span(net, node.option, max(head, ready))
    if is_plain(net) or way.unit != NONE:
        decided = _take(timed, first, way.unit, ready, changeovers, end, (head, cause, NONE))
    else:
        decided = head, cause, NONE
        for slot in range(way.num_demands):
            demand, until = net.demands[way.first_demand + slot], freed if slot else end
            unit = _fitting_unit(timed, demand, start)
            ready, changeover = _ready_after_last(net, timed, unit, operation)
            until = max(until, ready) if demand.is_pool else until  # fixed work may overlap
            decided = _take(timed, first + slot, unit, ready, changeover, until, decided)
            changeovers += changeover
    node.head, node.cause, node.via = decided
    node.start, node.end, node.position, timed.order[position] = start, end, position, operation
    return changeovers


@inlined
def _take(
    timed: PartialSchedule,
    hold: int,
    unit: int,
    ready: int,
    changeover: int,
    until: int,
    decided: tuple[int, int, int],
) -> tuple[int, int, int]:
    """Append a hold to its unit. Return the head, cause and via, given those `decided` so far."""
    own, last = timed.holds[hold], timed.holds[timed.last[unit]]
    (head, cause, via), before = decided, last.node
    own.ready, own.changeover = ready, changeover
    own.unit, own.before, own.until = unit, timed.last[unit], until
    last.after = timed.last[unit] = hold
    decides = ready > head  # too close a call for a branch
    return max(head, ready), cause + decides * (before - cause), via + decides * (hold - via)


@inlined
def span(net: Network, option: int, head: int) -> tuple[int, int, int]:
    """Return an option's start, when it lets its further resources go, and its end."""
    way = net.options[option]
    if is_plain(net) or way.runs_through:
        return head, head + way.attended, head + way.time
    return fitted(net.calendar, way, head)


@inlined
def changed_over(net: Network, unit: int, before: int, after: int, vacated: int) -> tuple[int, int]:
    """Return when a unit that one node has vacated is ready for another, and the changeover."""
    work = changeover_time(net, unit, before, after)
    if work == 0 or len(net.calendar.start) == 0:
        return vacated + work, work
    return changeover_end(net.calendar, net.units[unit].resource, vacated, work), work


@inlined
def changeover_time(net: Network, unit: int, before: int, after: int) -> int:
    if is_plain(net) or net.units[unit].table == NONE:
        return 0
    old, new = net.nodes[before].family, net.nodes[after].family
    if old == NONE or new == NONE:
        return 0
    return net.changeovers[(net.units[unit].table * net.families + old) * net.families + new]


@inlined
def arcs_ready(net: Network, timed: PartialSchedule, node: int, option: int) -> tuple[int, int]:
    """Return when the arcs let a node begin as that option, and the node that decides it."""
    cause = net.nodes[node].job_before
    ready = timed.nodes[cause].end + net.nodes[node].lag_before
    for link in links_to(net, node):
        other = timed.nodes[net.links[link].other]
        time = along_link(net, link, other.option, other.start, other.end, option)
        if time > ready:
            ready, cause = time, net.links[link].other
    return ready, cause


@inlined
def along_link(net: Network, link: int, source: int, start: int, end: int, target: int) -> int:
    """Return when the option `target` may begin, if the option `source` runs at that time."""
    own = net.links[link]
    if own.arc == NONE:
        return end + own.lag
    return along_arc(net.calendar, net.options, net.arcs[own.arc], source, start, end, target)


def along_arcs(net: Network, timed: PartialSchedule, arcs: Records, target: Ints) -> Ints:
    """Like `along_link`, for arcs from nodes as they are timed to these options."""
    times = timed.nodes.end[arcs.before] + arcs.lag
    if not is_end_to_start(net.arcs).all():
        _along_arcs(net._replace(arcs=as_table(arcs)), timed, np.array(target), times)
    return times


@lean_kernel
def _along_arcs(net: Network, timed: PartialSchedule, target: Ints, times: Ints) -> None:
    for index in range(len(net.arcs)):
        arc, node = net.arcs[index], timed.nodes[net.arcs[index].before]
        times[index] = along_arc(
            net.calendar, net.options, arc, node.option, node.start, node.end, target[index]
        )


@subroutine
def along_arc(
    calendar: WindowRows, options: Table, arc: Table, source: int, start: int, end: int, target: int
) -> int:
    time = end
    if arc.source_part < arc.source_whole:
        done = _share(options[source].time, arc.source_part, arc.source_whole)
        time = when_done(calendar, options[source], start, done)
    if arc.target_part == 0:
        return time + arc.lag
    work = options[target].time
    rest = _share(work, arc.target_whole - arc.target_part, arc.target_whole)
    return ready_for(calendar, options[target], work - rest, time + arc.lag)


@inlined
def _share(work: int, part: int, whole: int) -> int:
    """Return ``work * part / whole`` rounded up, though the product may not fit a word."""
    return work // whole * part + (work % whole * part + whole - 1) // whole


@inlined
def _own_ready(
    net: Network, timed: PartialSchedule, operation: int, option: int, not_before: int
) -> tuple[int, int]:
    """Return when all but its units let the option begin, and the node that decides it."""
    way = net.options[option]
    earliest = way.earliest if is_plain(net) else max(way.earliest, not_before)
    for slot in range(0 if is_plain(net) else way.num_led):
        leader = net.demands[way.first_demand + slot].leader
        if leader != NONE:
            earliest = max(earliest, timed.nodes[leader].start)
    ready, cause = arcs_ready(net, timed, operation, option)
    if earliest >= ready:
        ready, cause = earliest, NONE
    return ready, cause


@inlined
def _units_ready(
    net: Network, timed: PartialSchedule, operation: int, option: int
) -> tuple[int, int]:
    """Return when the option could have all its units, and the changeover if it has only one."""
    way = net.options[option]
    if is_plain(net) or way.unit != NONE:
        return _ready_after_last(net, timed, way.unit, operation)
    ready, machine = 0, (-1, -1)
    taken = machine
    for slot in range(way.num_demands):
        demand = net.demands[way.first_demand + slot]
        if demand.past_units - demand.first_unit == 1:
            ready = max(ready, _ready_after_last(net, timed, demand.first_unit, operation)[0])
            continue
        if not demand.repeats:  # a pool may serve as the machine and again further on
            taken = machine if demand.first_unit <= machine[1] < demand.past_units else (-1, -1)
        soonest = NEVER, -1
        for unit in range(demand.first_unit, demand.past_units):
            vacated = timed.holds[timed.last[unit]].until, unit
            if taken < vacated < soonest:
                soonest = vacated
        taken, machine = soonest, machine if slot else soonest
        ready = max(ready, soonest[0])
    return ready, 0


@inlined
def _ready_after_last(
    net: Network, timed: PartialSchedule, unit: int, operation: int
) -> tuple[int, int]:
    last = timed.holds[timed.last[unit]]
    return changed_over(net, unit, last.node, operation, last.until)


@inlined
def _fitting_unit(timed: PartialSchedule, demand: Table, start: int) -> int:
    """Return the unit that was vacated last by `start`, which wastes the least time.

    A fixed operation may find none, and gets the one that is vacated first.
    """
    chosen, best = demand.first_unit, -NEVER
    if demand.past_units - chosen == 1:
        return chosen
    for unit in range(demand.first_unit, demand.past_units):
        vacated = timed.holds[timed.last[unit]].until
        merit = vacated if vacated <= start else -1 - vacated
        if merit > best:
            chosen, best = unit, merit
    return chosen
