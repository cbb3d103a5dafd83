"""A stretch of a large schedule's list as a problem of its own.

What comes before it sets earliest starts. What comes after becomes sinks, priced by how much
waits behind them, so the decoder must confirm what a window gains.
"""

from dataclasses import replace

import numpy as np

from shopgap.heuristics.network.estimates import Tails, list_exits
from shopgap.heuristics.network.priced import PricedSchedule, retime
from shopgap.heuristics.network.problem import AT_END, AT_UNIT, PricedProblem, new_sinks, restricted
from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.tables import Records, as_table, joined
from shopgap.kernels.timing.placing import along_arcs
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.primitives import NEVER, NONE

#: A gain at the border fades as other paths become the longest, and a delay spreads.
_GAIN_SHARE, _DELAY_FACTOR = 0.8, 0.5
#: Slack is shared with other windows, and much of it may be hours without work.
_SLACK_SHARE = 0.3
#: The worth of a tick saved on a unit that nothing costly waits for, in typical prices of a tick.
_COMPACTION = 0.05


@lean_kernel
def survey(priced: PricedSchedule, tails: Tails, pressure: Records) -> None:
    """Time the list; give each node its ``latest`` harmless head and the ``price`` of a tick."""
    retime(priced, 0)
    weights, totals, size = priced.weights, priced.totals[0], priced.net.size
    for index in range(len(pressure)):
        pressure[index].latest, pressure[index].price = NEVER, 0.0
    for index in range(len(priced.sinks)):
        sink, own = priced.sinks[index], pressure[size + index]
        own.price = sink.rate + (sink.time > sink.due) * (sink.penalty + sink.tilt)
        if sink.rate + sink.penalty + sink.tilt > 0:
            own.latest = sink.time if sink.rate else max(sink.time, sink.due)
        if sink.ends_job and weights.makespan:
            own.latest = min(own.latest, totals.makespan)
            own.price += weights.makespan * (sink.time == totals.makespan)
        if sink.is_dated and weights.max_tardiness:
            own.latest = min(own.latest, sink.due + totals.max_tardiness)
            own.price += weights.max_tardiness * (sink.time == sink.due + totals.max_tardiness)
        pressure[sink.cause].price += own.price
    for position in range(size - 1, -1, -1):
        operation = priced.timed.order[position]
        node, own = priced.timed.nodes[operation], pressure[operation]
        for index in range(list_exits(priced, tails, operation)):
            way_out = tails.exits[index]
            own.latest = min(own.latest, pressure[way_out.node].latest - way_out.time + node.head)
        if node.cause != NONE:
            pressure[node.cause].price += own.price


def window_problem(
    problem: PricedProblem, priced: PricedSchedule, pressure: Records, first: int, past: int
) -> PricedProblem:
    """Return the problem of the operations at these positions of a surveyed schedule."""
    net, timed, arcs = problem.net, priced.timed, problem.net.arcs
    position = timed.nodes.position[: net.size]
    inside = (first <= position) & (position < past)
    is_later = np.append(position >= past, np.zeros(len(problem.sinks), dtype=bool))
    leaving = arcs[inside[arcs.before] & is_later[arcs.after]]

    # The arcs between two operations share a sink, which sees when the later one may begin.
    pair = leaving.before * net.size + leaving.after
    _, firsts, group = np.unique(pair, return_index=True, return_inverse=True)
    pairs = leaving[np.sort(firsts)]
    begins = along_arcs(net, timed, leaving, timed.nodes.option[leaving.after])
    leaving.after = net.nowhere + np.argsort(np.argsort(firsts))[group]
    leaving.in_job, leaving.target_part = True, 0
    leaving.lag += begins - along_arcs(net, timed, leaving, 0 * begins)

    behind = timed.holds[_crossing(priced, past).after]
    behind = behind[(behind.node < net.size) & _may_hold(problem, inside)[behind.unit]]
    border = _Border(problem, priced, pressure)
    bordered = replace(
        problem,
        net=net._replace(arcs=as_table(joined(arcs, leaving))),
        sinks=joined(
            problem.sinks,
            border.sinks(AT_END, pairs.before, pairs.after),
            border.sinks(AT_UNIT, behind.unit, behind.node),
        ),
    )
    return restricted(bordered, timed, inside, _crossing(priced, first))


def _may_hold(problem: PricedProblem, inside: Bools) -> Bools:
    """Return ``[unit]``: whether an option of these operations asks for its resource."""
    net = problem.net
    options, slot = net.options[inside[net.options.operation]], np.arange(net.width)
    rows = (options.first_demand[:, np.newaxis] + slot)[slot < options.num_demands[:, np.newaxis]]
    return np.isin(net.units.resource, net.units.resource[net.demands.first_unit[rows]])


def _crossing(priced: PricedSchedule, position: int) -> Records:
    """Return each unit's last hold before that position."""
    net, (_, nodes, holds, _) = priced.net, priced.timed
    demands = net.options.num_demands[nodes.option[: net.size]]
    is_taken = (np.arange(net.width) < demands[:, np.newaxis]).ravel()
    in_use = np.append(is_taken, np.repeat([True, False], len(net.units)))
    own = nodes.position[holds.node]
    return holds[in_use & (own < position) & (own[holds.after] >= position)]


class _Border:
    """Prices what holds up the operations behind a window."""

    def __init__(self, problem: PricedProblem, priced: PricedSchedule, pressure: Records) -> None:
        self.priced, self.pressure = priced, pressure
        sinks, weights = problem.sinks[~problem.sinks.is_hard], problem.weights
        prices = sinks.rate + sinks.penalty + sinks.tilt
        self.typical = prices.sum() / max(np.count_nonzero(prices), 1)
        self.typical += weights.makespan + weights.max_tardiness

    def sinks(self, kind: int, source: Ints, waiting: Ints) -> Records:
        timed, pressure = self.priced.timed, self.pressure[waiting]
        nodes = timed.nodes[waiting]
        if kind == AT_UNIT:
            is_cause = (nodes.via != NONE) & (timed.holds.unit[nodes.via] == source)
        else:
            is_cause = (nodes.via == NONE) & (nodes.cause == source)
        slack = np.clip(pressure.latest - nodes.head, 0, self.priced.totals.makespan[0])
        compaction = _COMPACTION * self.typical * (kind == AT_UNIT)
        return new_sinks(
            kind,
            due=nodes.head + (_SLACK_SHARE * slack).astype(np.int64),
            source=source,
            family=self.priced.net.nodes.family[waiting],
            rate=_GAIN_SHARE * pressure.price * is_cause + compaction,
            penalty=_DELAY_FACTOR * (pressure.price + self.typical),
        )
