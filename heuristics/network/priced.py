"""A whole schedule of a problem and its cost, as one thread's walk keeps them.

The schedule is a list of the operations and an option for each. Timing it links every operation
to its neighbours on each unit that it holds. Nothing else edits those links.
"""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.network.problem import (
    AT_END,
    AT_START,
    AT_UNIT,
    PricedProblem,
    SharedWeights,
)
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.tables import Table, as_table, new_table
from shopgap.kernels.timing.network import Network, is_plain
from shopgap.kernels.timing.placing import (
    PartialSchedule,
    arcs_ready,
    changed_over,
    closing,
    holds_of,
    new_partial_schedule,
    opening,
    place,
    rewind,
)
from shopgap.shop.model.primitives import NEVER, NONE


class PricedSchedule(NamedTuple):
    """A unit's closing hold belongs to its sink, if it has one.

    Attributes
    ----------
    notes
        ``[node]``: a ``mark``; the last step at which a critical path ``leaves`` its unit there;
        the step that it ``rests_until``; and the costs of options and changeovers ``spent`` up to
        it in the list.
    choices
        ``[option]``: the node of its ``start_sink``, and the step that it is ``tabu_until``.
    cursors
        ``[unit]``: the hold from which to look for a place.
    sinks
        Those of the `PricedProblem`, with the ``time`` that each sees, and the operation that is
        its ``cause``.
    load
        By machine: the work ``outside`` the problem, and the ``total``.
    totals
        One row: the ``cost``, the ``miss``, the ``guide`` to steer by, and the three maxima.
    """

    net: Network
    timed: PartialSchedule
    notes: Table
    choices: Table
    cursors: Table
    sinks: Table
    load: Table
    totals: Table
    weights: SharedWeights


def new_priced_schedule(problem: PricedProblem) -> PricedSchedule:
    net, sinks, timed = problem.net, problem.sinks, new_partial_schedule(problem.net)
    at_unit, at_start = (np.flatnonzero(sinks.kind == kind) for kind in (AT_UNIT, AT_START))
    timed.holds.node[closing(net, sinks.source[at_unit])] = net.size + at_unit
    start_sink = np.full(net.size, NONE)
    start_sink[sinks.source[at_start]] = net.size + at_start
    start_sink = np.where(problem.watched, start_sink[net.options.operation], NONE)
    maxima = dict.fromkeys(("makespan", "max_tardiness", "max_workload"), 0)
    return PricedSchedule(
        net,
        timed,
        new_table(spent=np.zeros(len(net.nodes)), mark=0, leaves=0, rests_until=0),
        new_table(start_sink=start_sink, tabu_until=0),
        as_table(np.array(timed.last)),
        new_table(**{name: sinks[name] for name in sinks.dtype.names or ()}, time=0, cause=0),
        new_table(outside=problem.load, total=0),
        new_table(cost=[0.0], miss=0.0, guide=0.0, **maxima),
        problem.weights,
    )


@subroutine
def retime(priced: PricedSchedule, first: int) -> None:
    """Time the list from position `first` on, which is all that has changed, and total it."""
    net, timed, price = priced.net, priced.timed, priced.weights.changeover
    rewind(net, timed, first)
    cost = priced.notes[timed.order[first - 1]].spent if first else 0.0
    for position in range(first, net.size):
        operation = timed.order[position]
        changeovers = place(net, timed, operation, position, 0)
        spent = net.options[timed.nodes[operation].option].cost
        cost += spent if is_plain(net) else spent + price * changeovers
        priced.notes[operation].spent = cost
    for unit in range(len(net.units)):
        last, behind = timed.holds[timed.last[unit]], timed.holds[closing(net, unit)]
        last.after, behind.before = closing(net, unit), timed.last[unit]
        behind.ready, behind.changeover = changed_over(
            net, unit, last.node, behind.node, last.until
        )
        cost += price * behind.changeover
        priced.cursors[unit] = opening(net, unit)
    _total(priced, cost)


@inlined
def _total(priced: PricedSchedule, cost: float) -> None:
    net, timed, weights, totals = priced.net, priced.timed, priced.weights, priced.totals[0]
    makespan, tardiness, miss, tilt = weights.least_makespan, weights.least_tardiness, 0.0, 0.0
    for index in range(len(priced.sinks)):
        sink = priced.sinks[index]
        if sink.kind == AT_END:
            time, sink.cause = arcs_ready(net, timed, net.size + index, 0)
            time = time if is_plain(net) else max(time, sink.earliest)
        elif sink.kind == AT_START:
            node, sink.cause = timed.nodes[sink.source], sink.source
            time = node.start if priced.choices[node.option].start_sink != NONE else -NEVER
        else:
            time = timed.holds[closing(net, sink.source)].ready
            sink.cause = timed.holds[timed.last[sink.source]].node
        sink.time, late = time, max(time - sink.due, 0)
        cost += sink.rate * time + sink.penalty * late + sink.step * (late > 0)
        miss += sink.is_hard * late
        tilt += sink.tilt * late
        makespan = max(makespan, sink.ends_job * time)
        tardiness = max(tardiness, sink.is_dated * late)
    if weights.max_workload:
        load = priced.load
        for machine in range(len(load)):
            load[machine].total = load[machine].outside
        for operation in range(net.size):
            way = net.options[timed.nodes[operation].option]
            load[way.machine].total += way.time
        totals.max_workload = 0
        for machine in range(len(load)):
            totals.max_workload = max(totals.max_workload, load[machine].total)
    cost += weights.makespan * makespan + weights.max_tardiness * tardiness
    cost += weights.max_workload * totals.max_workload
    totals.cost, totals.miss, totals.guide = cost, miss, cost + tilt
    totals.makespan, totals.max_tardiness = makespan, tardiness


@inlined
def holds_unit(net: Network, timed: PartialSchedule, operation: int, unit: int) -> bool:
    found = False
    for hold in holds_of(net, timed, operation):
        found |= timed.holds[hold].unit == unit
    return found


@inlined
def is_single(net: Network, timed: PartialSchedule, hold: int) -> bool:
    """Whether the hold has no choice of unit. Neighbours in a pool change too freely to count."""
    operation = timed.holds[hold].node
    first = net.options[timed.nodes[operation].option].first_demand
    demand = net.demands[first + hold - operation * net.width]
    return demand.past_units - demand.first_unit == 1


@inlined
def is_passed(
    net: Network, timed: PartialSchedule, node: int, unit: int, low: int, high: int
) -> bool:
    """Whether the node holds the unit at one of the positions from `low` to `high`."""
    return low <= timed.nodes[node].position <= high and holds_unit(net, timed, node, unit)
