"""A shop as trees that share nothing but resources: single jobs, or the jobs of an assembly."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.tables import Table, as_table
from shopgap.kernels.timing.calendars import fit
from shopgap.kernels.timing.network import is_end_to_start, pack_network
from shopgap.kernels.timing.placing import along_arc
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.calendar_fit import WindowRows
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE
from shopgap.shop.objectives.costs import Amounts, Costs


class Timing(NamedTuple):
    """The shop's `Network`, without its queues. Each job has a further option of no length.

    Attributes
    ----------
    work, lead
        ``[option]``: its working time, and the first part of that, which follows its joint row.
    vacated
        ``[option]``: when fixed operations have left its machine.
    overlaps
        The arcs that do not lead from an end to a start, in the order of their sources.
    """

    work: Ints
    lead: Ints
    vacated: Ints
    first_option: Ints
    options: Table
    overlaps: Table
    calendar: WindowRows


def new_timing(instance: Instance) -> Timing:
    net, primitives = pack_network(instance), instance.primitives
    holds, bounds, work = primitives.holds, primitives.time_bounds, instance.option_time[0].copy()
    vacated = np.zeros_like(primitives.resources.capacity)
    machines = holds.machine[instance.first_option[bounds.fixed]]
    np.maximum.at(vacated, machines, bounds.latest_end[bounds.fixed])
    overlaps = net.arcs[~is_end_to_start(net.arcs)]
    return Timing(
        work,
        np.where(holds.attended > 0, holds.attended, work),
        (vacated * primitives.resources.is_single)[holds.machine],
        instance.first_option.copy(),
        net.options,
        as_table(overlaps[np.argsort(overlaps.before, kind="stable")]),
        net.calendar,
    )


@inlined
def earliest_span(timing: Timing, option: int, ready: int) -> tuple[int, int]:
    """Return a start and an end that the option cannot beat if it is ready then."""
    if option >= len(timing.work):
        return max(ready, 0), max(ready, 0)
    way, lead, work = timing.options[option], timing.lead[option], timing.work[option]
    start, end = fit(timing.calendar, way.joint_row, max(ready, timing.vacated[option]), lead)
    if lead < work:
        end = fit(timing.calendar, way.own_row, end, work - lead)[1]
    return start, end


@subroutine
def earliest_after(timing: Timing, overlap: int, option: int, start: int, end: int) -> int:
    """Return when the overlap lets its other operation start, if the option runs at that time."""
    arc, options, ready = timing.overlaps[overlap], timing.options, NEVER
    for other in range(timing.first_option[arc.after], timing.first_option[arc.after + 1]):
        if options[other].allowed:
            ready = min(ready, along_arc(timing.calendar, options, arc, option, start, end, other))
    return ready


#: The criteria that are sums over jobs, and all that the trees can pay for.
JOB_SUMS = frozenset(["total_tardiness", "tardy_jobs", "total_flow_time"])
SEPARABLE = JOB_SUMS | {"total_workload"}


class Forest(NamedTuple):
    """The nodes are the operations, and after them one per job for its completion.

    Each node keeps its arcs to one other: the next of its job, or from a completion the first
    operation that waits for it. Other arcs, and fixed operations, count only in the heads.

    Attributes
    ----------
    order, first_node
        The nodes that are not fixed, tree by tree, each after those that lead into it. Tree k has
        ``order[first_node[k]:first_node[k + 1]]``.
    successor, lag
        ``[node]``: that other, and the time from its end, or ``-NEVER`` if they may overlap. A
        tree's root, always a completion, has `NONE`.
    first_overlap
        ``[node + 1]``: its `Timing.overlaps`.
    head, latest_start, latest_end
        ``[node]``, in ticks.
    first_option, allowed
        ``[node + 1]`` and ``[option]``, for the options of `Timing`.
    resource, held
        ``[option, slot]``: what it holds or `NONE`, and for how much working time.
    """

    order: Ints
    first_node: Ints
    successor: Ints
    lag: Ints
    first_overlap: Ints
    head: Ints
    latest_start: Ints
    latest_end: Ints
    first_option: Ints
    allowed: Ints
    resource: Ints
    held: Ints

    @property
    def roots(self) -> Ints:
        return self.order[self.first_node[1:] - 1]

    @property
    def tree_of(self) -> Ints:
        """``[place in order]``."""
        return np.repeat(np.arange(len(self.first_node) - 1), np.diff(self.first_node))


class RoundedCosts(NamedTuple):
    """The objective's `Costs` in whole multiples of some unit, rounded down.

    Attributes
    ----------
    first_bend
        ``[node + 1]``: the bends of its curve, by their `tick`, `slope` and `jump`.
    """

    first_bend: Ints
    tick: Ints
    slope: Ints
    jump: Ints
    of_option: Ints


def new_forest(instance: Instance, timing: Timing) -> Forest:
    primitives, operations, jobs = instance.primitives, instance.num_operations, instance.num_jobs
    routes, bounds, holds = primitives.routes, primitives.time_bounds, primitives.holds
    last, completion = instance.last_operation, operations + np.arange(jobs)
    free = np.append(primitives.is_free, primitives.is_free[last])

    successor = np.append(np.arange(operations) + 1, np.full(jobs, NONE))
    lag = np.append(np.full(operations, -NEVER), np.zeros(jobs, np.int64))
    successor[last], lag[last] = completion, primitives.completion_lag[last]
    lag[routes.before] = routes.lag
    links = primitives.links[primitives.links.is_end_to_start]
    for arc in reversed(links.rows()):
        node, rest = successor[arc.before], arc.lag - lag[arc.before]
        if node >= operations and rest >= 0 and free[arc.after]:
            successor[node], lag[node] = arc.after, rest

    order = primitives.order
    order = np.insert(order, np.argsort(order)[last] + 1, completion)
    rank, root = np.argsort(order), np.arange(operations + jobs)
    for node in order[::-1].tolist():
        root[node] = node if successor[node] == NONE else root[successor[node]]
    by_tree = order[free[order]]
    by_tree = by_tree[np.argsort(root[by_tree], kind="stable")]

    resource = np.column_stack([holds.machine, holds.needs])
    held = np.column_stack([instance.option_time[0], *[holds.attended] * holds.needs.shape[1]])
    forest = Forest(
        order=by_tree,
        first_node=np.flatnonzero(np.diff(root[by_tree], prepend=NONE, append=NONE)),
        successor=successor,
        lag=lag,
        first_overlap=np.searchsorted(timing.overlaps.before, np.arange(operations + jobs + 1)),
        head=np.append(bounds.earliest_start, np.full(jobs, -NEVER)),
        latest_start=np.append(bounds.latest_start, np.full(jobs, NEVER)),
        latest_end=np.append(bounds.latest_end, np.full(jobs, NEVER)),
        first_option=np.append(instance.first_option, instance.num_options + 1 + np.arange(jobs)),
        allowed=np.append(primitives.allowed, np.ones(jobs, dtype=np.int64)),
        resource=np.pad(
            np.where(held > 0, resource, NONE), ((0, jobs), (0, 0)), constant_values=NONE
        ),
        held=np.pad(held, ((0, jobs), (0, 0))),
    )
    plain, overlaps = routes + links, timing.overlaps
    before = np.concatenate([plain.before, last, overlaps.before])
    after = np.concatenate([plain.after, completion, overlaps.after])
    lags = np.concatenate([plain.lag, lag[last], overlaps.lag])
    overlap = np.maximum(np.arange(len(overlaps) - len(lags), len(overlaps)), NONE)
    rows = np.column_stack([before, after, lags, overlap, free[before]])[np.argsort(rank[before])]
    _push_heads(forest, timing, rows[free[rows[:, 1]] | (rows[:, 1] >= operations)])
    return forest


@lean_kernel
def _push_heads(forest: Forest, timing: Timing, arcs: Ints) -> None:
    """Follow rows of ``(before, after, lag, overlap, whether before is free)`` in their order."""
    for arc in range(len(arcs)):
        before, after, lag, overlap = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2], arcs[arc, 3]
        ready = NEVER
        for option in range(forest.first_option[before], forest.first_option[before + 1]):
            start, end = forest.head[before], forest.latest_end[before]
            if arcs[arc, 4]:
                start, end = earliest_span(timing, option, start)
            if forest.allowed[option] and overlap == NONE:
                ready = min(ready, end + lag)
            elif forest.allowed[option]:
                ready = min(ready, earliest_after(timing, overlap, option, start, end))
        forest.head[after] = max(forest.head[after], ready)


def rounded_costs(instance: Instance, costs: Costs, unit: Fraction) -> RoundedCosts:
    def rounded(amounts: Amounts) -> Ints:
        return np.minimum(amounts * rate.numerator // rate.denominator, NEVER).astype(np.int64)

    curves, rate = costs.of_completion, costs.unit / unit
    nodes = np.arange(-instance.num_operations, instance.num_jobs + 1)
    return RoundedCosts(
        np.searchsorted(curves.owner, nodes),
        curves.tick.copy(),
        rounded(curves.slope),
        rounded(curves.jump),
        np.pad(rounded(costs.of_option), (0, instance.num_jobs)),
    )
