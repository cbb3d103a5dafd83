"""What the search solves: a network whose milestones are *sinks*, which price a point in time.

Every criterion and every latest time becomes a sink, a cost of an option, or one of four weights.
So the search knows no criteria, and a stretch of a large schedule is a problem like any other.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from shopgap.kernels.arrays import Floats
from shopgap.kernels.scoring import (
    MAKESPAN,
    MAX_TARDINESS,
    MAX_WORKLOAD,
    MOVED,
    TARDY_JOBS,
    TOTAL_CHANGEOVER,
    TOTAL_FLOW_TIME,
    TOTAL_TARDINESS,
    TOTAL_WORKLOAD,
)
from shopgap.kernels.tables import Records, as_table, joined, records
from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.network import Network, linked, new_arcs, pack_network
from shopgap.kernels.timing.orders import settled_operations
from shopgap.kernels.timing.placing import PartialSchedule, along_arcs, new_partial_schedule
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import NO_DUE
from shopgap.shop.model.primitives import NEVER, NONE
from shopgap.shop.objectives.costs import Costs, Curves, costs_at_rates
from shopgap.shop.objectives.criteria import Quantity

#: What a sink watches: its arcs, an operation's start, or when a unit is ready for later work.
AT_END, AT_START, AT_UNIT = range(3)

#: The measure of each sum that has a cost curve, or a cost by option.
_SUMS = {
    Quantity.FLOW_TIME: TOTAL_FLOW_TIME,
    Quantity.TARDINESS: TOTAL_TARDINESS,
    Quantity.IS_TARDY: TARDY_JOBS,
    Quantity.LOAD: TOTAL_WORKLOAD,
    Quantity.IS_MOVED: MOVED,
}


class SharedWeights(NamedTuple):
    """The prices that belong to no one sink or option, and the least that the two maxima can be."""

    makespan: float
    max_tardiness: float
    max_workload: float
    changeover: float
    least_makespan: int = 0
    least_tardiness: int = 0


@dataclass(frozen=True, eq=False)
class PricedProblem:
    """Sink k is node ``net.size + k``. The ``source`` of an option is in the decoder's form.

    Attributes
    ----------
    sinks
        See `new_sinks`.
    watched
        ``[option]``: whether its operation's `AT_START` sink sees it.
    load
        ``[machine]``: the work outside the problem.
    """

    net: Network
    sinks: Records
    watched: Bools
    load: Ints
    weights: SharedWeights


def new_sinks(kind: int, due: Ints, **columns: Any) -> Records:
    """Return sinks that see no time before their ``earliest``.

    Each tick costs ``rate``, each tick past `due` a ``penalty``, and passing it at all a ``step``.
    A ``tilt`` is a penalty that only guides the search. Ticks past a sink that ``is_hard`` are a
    miss. It may count towards the makespan (``ends_job``) and the largest tardiness
    (``is_dated``). The ``source`` is the operation or unit, which changes over to ``family``.
    """
    prices = dict.fromkeys(("rate", "penalty", "step", "tilt"), 0.0)
    flags = dict.fromkeys(("is_hard", "ends_job", "is_dated"), False)
    given = {"source": NONE, "family": NONE, "earliest": 0} | prices | flags | columns
    return records(kind=kind, due=due.astype(np.int64), **given)


def shop_problem(decoder: Decoder, option: np.ndarray) -> PricedProblem:
    """Return the problem of all operations but the settled ones, which run as `option` says."""
    instance, ledger, weight = decoder.instance, decoder.table.ledger, decoder.goal.weights
    net = pack_network(instance)
    decoder.place_only(settled := settled_operations(instance), option)
    timed = new_partial_schedule(net) if ledger is None else ledger.timed
    rates = {quantity: weight[measure] for quantity, measure in _SUMS.items()}
    costs = costs_at_rates(instance, rates, decoder.goal.job_weight, decoder.unit)
    planned, reward = _planned_starts(net, costs.of_start)
    sinks, arcs = _sinks(decoder, costs, planned, reward)
    whole = PricedProblem(
        net._replace(arcs=as_table(joined(net.arcs, arcs))),
        sinks,
        net.operations.latest_start[net.options.operation] < NEVER,
        np.zeros(instance.num_machines, dtype=np.int64),
        SharedWeights(*weight[[MAKESPAN, MAX_TARDINESS, MAX_WORKLOAD, TOTAL_CHANGEOVER]].tolist()),
    )
    is_free = ~np.isin(np.arange(net.size), settled)
    free = restricted(whole, timed, is_free, timed.holds[timed.last])
    return _with_costs(free, costs, planned[is_free], reward[is_free])


def restricted(
    problem: PricedProblem, timed: PartialSchedule, inside: Bools, last: Records
) -> PricedProblem:
    """Return the problem of the operations `inside`, behind each unit's hold in `last`.

    The others stay as they are `timed`, and set earliest times.
    """
    net, sinks, arcs = problem.net, problem.sinks.copy(), problem.net.arcs
    from_inside = inside[arcs.before]
    is_kept = np.concatenate([inside, sinks.kind == AT_UNIT])
    is_kept[net.size :] |= (sinks.kind == AT_START) & inside[
        sinks.source * (sinks.kind == AT_START)
    ]
    is_kept[arcs.after[from_inside & (arcs.after >= net.size)]] = True
    number = np.cumsum(is_kept) - 1
    inner = arcs[from_inside & is_kept[arcs.after]]
    inner.before, inner.after = number[inner.before], number[inner.after]

    past = arcs[~from_inside & (arcs.after >= net.size)]
    np.maximum.at(sinks.earliest, past.after - net.size, along_arcs(net, timed, past, 0 * past.lag))
    outer, sinks = sinks[~is_kept[net.size :]], sinks[is_kept[net.size :]]
    sinks.source[sinks.kind == AT_START] = number[sinks.source[sinks.kind == AT_START]]
    weights = problem.weights._replace(
        least_makespan=int(
            outer.earliest[outer.ends_job].max(initial=problem.weights.least_makespan)
        ),
        least_tardiness=int(
            (outer.earliest - outer.due)[outer.is_dated].max(
                initial=problem.weights.least_tardiness
            )
        ),
    )

    is_own = inside[net.options.operation]
    options = net.options[is_own]
    entering = arcs[~from_inside & (arcs.after < net.size) & is_kept[arcs.after]]
    options.earliest = _earliest_starts(net, timed, entering)[is_own]
    options.operation, options.num_led = number[options.operation], 0
    units, load = net.units.copy(), problem.load.copy()
    units.vacated[last.unit], units.family[last.unit] = last.until, net.nodes.family[last.node]
    chosen = net.options[timed.nodes.option[: net.size][~inside]]
    np.add.at(load, chosen.machine, chosen.time)
    family = np.append(net.nodes.family[: net.size][inside], sinks.family)
    parts = linked(net.operations[inside], family, inner, options, units)
    return PricedProblem(net._replace(**parts), sinks, problem.watched[is_own], load, weights)


def _earliest_starts(net: Network, timed: PartialSchedule, entering: Records) -> Ints:
    """Return ``[option]``: when these arcs and the leaders let it begin."""
    options, earliest = net.options, net.options.earliest.copy()
    first = net.nodes.first_option[entering.after]
    count = net.nodes.past_options[entering.after] - first
    option = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
    np.maximum.at(earliest, option, along_arcs(net, timed, entering.repeat(count), option))
    for slot in range(options.num_led.max()):
        led = np.flatnonzero(options.num_led > slot)
        leader = net.demands.leader[options.first_demand[led] + slot]
        np.maximum.at(earliest, led[leader != NONE], timed.nodes.start[leader[leader != NONE]])
    return earliest


def _with_costs(
    problem: PricedProblem, costs: Costs, planned: Ints, reward: Floats
) -> PricedProblem:
    """Price the allowed options. Under a price on moving, one that stays has a twin that waits."""
    net = problem.net
    is_planned = planned[net.options.operation] < NEVER
    copies = net.options.allowed * (1 + (net.options.stays & is_planned))
    rows = np.repeat(np.arange(len(copies)), copies)
    options, waits = net.options[rows], np.diff(rows, prepend=NONE) == 0
    options.earliest = np.maximum(options.earliest, np.where(waits, planned[options.operation], 0))
    moves = is_planned[rows] & ~waits
    options.cost = costs.of_option[options.source] - reward[options.operation] * ~moves
    options.source += waits * len(costs.of_option)
    parts = linked(net.operations, net.nodes.family[: net.nowhere], net.arcs, options, net.units)
    return replace(problem, net=net._replace(**parts), watched=problem.watched[rows] | waits)


def _planned_starts(net: Network, curves: Curves) -> tuple[Ints, Floats]:
    """Return by operation the start to keep, or `NEVER` if a pin overrules it, and its reward."""
    planned, reward, dips = np.full(net.size, NEVER), np.zeros(net.size), curves[curves.jump > 0]
    planned[dips.owner], reward[dips.owner] = dips.tick, dips.jump
    pinned = net.operations.latest_start
    return np.where((pinned == NEVER) | (pinned == planned), planned, NEVER), reward


def _sinks(
    decoder: Decoder, costs: Costs, planned: Ints, reward: Floats
) -> tuple[Records, Records]:
    """Return the sinks of the whole shop, and the arcs to them."""
    instance, weight, curves = decoder.instance, decoder.goal.weights, costs.of_completion
    primitives, count = instance.primitives, instance.num_operations
    bounds, arcs, final = primitives.time_bounds, primitives.arcs, primitives.final
    is_dated = instance.due != NO_DUE
    rate, penalty, step = np.zeros((3, instance.num_jobs))
    linear, at_due = curves[curves.is_origin], curves[~curves.is_origin]
    rate[linear.owner], penalty[at_due.owner], step[at_due.owner] = (
        linear.slope,
        at_due.slope,
        at_due.jump,
    )
    mean_work = max(instance.shortest_time[0].sum() / instance.num_jobs, 1)
    jobs = new_sinks(
        AT_END,
        due=np.where(is_dated, instance.due, 0),
        rate=rate,
        penalty=penalty,
        step=step,
        tilt=step / (10 * mean_work),
        ends_job=True,
        is_dated=is_dated,
    )
    # An operation needs no sink if the next in its job must end as early.
    next_latest, onward = np.full(count, NEVER), primitives.leads_to_next & arcs.source.is_end
    next_latest[arcs.before[onward]] = bounds.latest_end[arcs.after[onward]]
    ending = np.flatnonzero(bounds.latest_end < next_latest)
    pinned = np.flatnonzero(bounds.latest_start < NEVER)
    staying = np.flatnonzero((planned < NEVER) & (bounds.latest_start == NEVER))
    moved = {"step": reward[staying], "tilt": reward[staying] / (10 * mean_work)}
    sinks = joined(
        jobs,
        new_sinks(AT_END, bounds.latest_end[ending], is_hard=True),
        new_sinks(AT_START, bounds.latest_start[pinned], source=pinned, is_hard=True),
        new_sinks(AT_START, planned[staying], source=staying, **moved),
    )
    # A tick of a miss must outweigh all that a tick can gain.
    maxima = weight[[MAKESPAN, MAX_TARDINESS, MAX_WORKLOAD, TOTAL_CHANGEOVER, TOTAL_WORKLOAD]]
    gain = (sinks.rate + sinks.penalty + sinks.step).sum() + maxima.sum()
    sinks.tilt[sinks.is_hard] = 10 * gain + 1
    return sinks, joined(
        new_arcs(final, count + instance.job_of[final], primitives.completion_lag[final]),
        new_arcs(ending, count + len(jobs) + np.arange(len(ending)), 0),
    )
