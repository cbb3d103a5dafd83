"""A crisp shop under any primitives, as kernels take it. Nothing in it changes during a search."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from shopgap.kernels.jit import inlined
from shopgap.kernels.tables import Records, Table, as_table, joined, new_table, records
from shopgap.kernels.timing.calendars import window_rows
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.calendar_fit import WindowRows
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE, Arcs, Primitives

#: The values of `Network.variant`.
PLAIN, RULED = (0,), (0, 0)


class Network(NamedTuple):
    """Its nodes are the operations, any *milestones*, one that leads nowhere, and *openings*.

    A milestone is a point in time that arcs lead to. An opening is what held a unit last, before
    the network begins.

    Attributes
    ----------
    variant
        Only its length counts, which is known when compiling: see `is_plain`.
    size, width
        The number of operations, and the most units that one of them holds.
    operations
        Its ``source`` in the instance; its ``latest_start`` and ``latest_end``; its
        ``planned_start`` if a change counts; and the least ``job_lag`` to its job's completion.
    nodes
        ``job_before`` and ``job_after``, which are ``lag_before`` and ``lag_after`` away; the
        range of its `links` each way and of its `options`; its ``family``.
    arcs
        See `new_arcs`.
    links
        The arcs beside those along the jobs, seen from either end: the ``other`` node and the
        ``lag``. The row in `arcs` is the ``arc``, or `NONE` if it leads from an end to a start.
    options
        Its ``operation`` and its ``source`` in the instance; ``machine``, ``time``, ``earliest``
        start and ``cost``; its `demands`, of which ``num_led`` may have a leader, and its ``unit``
        if it holds just a single machine; the ``attended`` work and the calendar's rows, unless it
        ``runs_through``; a ``fixed_end``; whether it is ``allowed``, and ``stays`` as planned.
    demands
        One for each unit held, the machine's first: the units to choose from, whether that
        ``is_pool`` or ``repeats`` the last demand, and the ``leader`` that starts there first.
    units
        Its ``resource`` and ``table`` of `changeovers`; when its opening ``vacated`` it, and that
        one's ``family``.
    changeovers
        ``[table, family before, family after]`` in one row, for so many `families`.
    """

    variant: tuple[int, ...]
    size: int
    width: int
    families: int
    operations: Table
    nodes: Table
    arcs: Table
    links: Table
    options: Table
    demands: Table
    units: Table
    changeovers: Table
    calendar: WindowRows

    @property
    def nowhere(self) -> int:
        return len(self.nodes) - len(self.units) - 1


@inlined
def is_plain(net: Network) -> bool:
    """Whether there is only one machine per option, one chain per job, and no calendar."""
    return len(net.variant) == 1


@inlined
def links_to(net: Network, node: int) -> range:
    if is_plain(net):
        return range(0)
    return range(net.nodes[node].first_predecessor, net.nodes[node].first_successor)


@inlined
def links_from(net: Network, node: int) -> range:
    if is_plain(net):
        return range(0)
    return range(net.nodes[node].first_successor, net.nodes[node].past_links)


@lru_cache(maxsize=2)
def pack_network(instance: Instance) -> Network:
    """Return the instance's own network, which is shared and so must not be changed."""
    primitives, changeovers = instance.primitives, instance.primitives.changeovers
    resources = primitives.resources
    resource = np.repeat(np.arange(len(resources)), resources.capacity)
    table = np.where(resources.is_single, resources.changeover_table, NONE)
    held = np.column_stack([primitives.holds.machine, -np.sort(-primitives.holds.needs)])
    leaders = _leaders(instance, held)
    options, arcs = _options(instance, held, leaders), _arcs(primitives)
    family = np.zeros_like(instance.job_of) if changeovers is None else changeovers.family
    times = np.zeros((1, 1, 1), np.int64) if changeovers is None else changeovers.times
    units = new_table(resource=resource, table=table[resource], vacated=0, family=NONE)
    return Network(
        variant=PLAIN if primitives.is_plain else RULED,
        width=held.shape[1],
        demands=_demands(instance, held, leaders),
        families=times.shape[-1],
        changeovers=as_table(times.ravel()),
        calendar=WindowRows(*map(as_table, window_rows(primitives))),
        **linked(_operations(instance), family, arcs, options, units),
    )


def new_arcs(before: Ints, after: Ints, lag: Any, **columns: Any) -> Records:
    """Return arcs from ``source_part / source_whole`` of the work to a like share of the target.

    By default they lead from an end to a start. One that is ``in_job`` may chain its nodes.
    """
    shares = {"source_part": 1, "source_whole": 1, "target_part": 0, "target_whole": 1}
    return records(before=before, after=after, lag=lag, **shares | {"in_job": True} | columns)


def is_end_to_start(arcs: Records) -> Bools:
    return (arcs.source_part == arcs.source_whole) & (arcs.target_part == 0)


def linked(
    operations: Records, family: Ints, arcs: Records, options: Records, units: Records
) -> dict[str, Any]:
    """Return the fields of a network with these parts. `family` lists the milestones too."""
    nowhere = len(family)
    total = nowhere + 1 + len(units)
    chain = np.flatnonzero(arcs.in_job & is_end_to_start(arcs))
    for end in arcs.before, arcs.after:
        chain = chain[np.sort(np.unique(end[chain], return_index=True)[1])]
    before, after = arcs.before[chain], arcs.after[chain]
    job_before, job_after = np.full(total, nowhere + 1), np.full(total, nowhere)
    lag_before, lag_after = np.zeros((2, total), dtype=np.int64)
    job_before[after], job_after[before] = before, after
    lag_before[after] = lag_after[before] = arcs.lag[chain]

    further = np.delete(np.arange(len(arcs)), chain)
    before, after = arcs.before[further], arcs.after[further]
    group = np.append(2 * after, 2 * before + 1)
    first = np.append(0, np.cumsum(np.bincount(group, minlength=2 * total)))
    by_group = np.argsort(group, kind="stable")
    arc = np.tile(further, 2)[by_group]
    first_option = np.searchsorted(options.operation, np.arange(total + 1))
    nodes = new_table(
        job_before=job_before,
        lag_before=lag_before,
        first_predecessor=first[:-1:2],
        first_successor=first[1::2],
        past_links=first[2::2],
        family=np.concatenate([family, [NONE], units.family]),
        job_after=job_after,
        lag_after=lag_after,
        first_option=first_option[:-1],
        past_options=first_option[1:],
    )
    links = new_table(
        other=np.append(before, after)[by_group],
        lag=arcs.lag[arc],
        arc=np.where(is_end_to_start(arcs)[arc], NONE, arc),
    )
    tables = {"operations": operations, "arcs": arcs, "options": options, "units": units}
    tables = {name: as_table(rows) for name, rows in tables.items()}
    return tables | {"size": len(operations), "nodes": nodes, "links": links}


def _arcs(primitives: Primitives) -> Records:
    """Steps of a job that only other events tie are chained by an arc that never binds."""
    routes, links = primitives.routes, primitives.links
    links = links[primitives.is_free[links.after]]
    tied = np.setdiff1d(primitives.arcs.before[primitives.leads_to_next], routes.before)
    return joined(
        new_arcs(routes.before, routes.after, routes.lag),
        new_arcs(tied, tied + 1, -NEVER),
        _further(links[np.lexsort((links.after, links.before))]),
    )


def _further(arcs: Arcs) -> Records:
    return new_arcs(
        arcs.before,
        arcs.after,
        arcs.lag,
        source_part=arcs.source.numerator,
        source_whole=arcs.source.denominator,
        target_part=arcs.target.numerator,
        target_whole=arcs.target.denominator,
        in_job=False,
    )


def route_lags(primitives: Primitives) -> Ints:
    """Return ``[operation]``: how long its job waits after it, to go on or to be complete."""
    routes, lag = primitives.routes, primitives.completion_lag.copy()
    routes = routes[primitives.is_free[routes.after]]
    np.maximum.at(lag, routes.before, routes.lag)
    return lag


def _operations(instance: Instance) -> Records:
    primitives, planned = instance.primitives, np.full(instance.num_operations, NEVER)
    bounds, calendar, is_free = primitives.time_bounds, primitives.calendar, primitives.is_free
    known_until = NEVER if not calendar or calendar.known_until is None else calendar.known_until
    if (plan := primitives.earlier_plan) is not None:
        planned[plan.counts] = plan.start[plan.counts]
    return records(
        source=np.arange(instance.num_operations),
        latest_start=np.where(is_free, bounds.latest_start, NEVER),
        latest_end=np.where(is_free, np.minimum(bounds.latest_end, known_until), NEVER),
        planned_start=planned,
        job_lag=route_lags(primitives),
    )


def _options(instance: Instance, held: Ints, leaders: Ints) -> Records:
    """All options of an operation that may have none count as allowed, to be timed somehow."""
    primitives, operation = instance.primitives, instance.operation_of
    bounds, plan, rows = primitives.time_bounds, primitives.earlier_plan, primitives.calendar_rows
    machine, time, is_free = held[:, 0], instance.option_time[0], primitives.is_free[operation]
    earliest, fixed_end = bounds.earliest_start[operation], bounds.latest_end[operation]
    in_pool, count = ~primitives.resources.is_single[machine], (held != NONE).sum(axis=1)
    takes_nothing = in_pool & np.where(is_free, time == 0, fixed_end == earliest)
    capacity = primitives.resources.capacity
    has_choice = np.logical_or.reduceat(primitives.allowed, instance.first_option[:-1])
    has_windows = np.diff(window_rows(primitives).first_window) > 0
    return records(
        machine=machine,
        time=time,
        earliest=earliest,
        cost=0.0,
        unit=np.where(in_pool | (count > 1), NONE, np.cumsum(capacity)[machine] - 1),
        first_demand=np.cumsum(count) - count,
        num_demands=count * ~takes_nothing,
        num_led=count * (leaders != NONE).any(axis=1),
        runs_through=is_free & ~has_windows[rows[0]],
        allowed=primitives.allowed | ~has_choice[operation],
        stays=False if plan is None else plan.stays,
        attended=primitives.holds.attended,
        joint_row=rows[0],
        own_row=rows[1],
        fixed_end=np.where(is_free, NONE, fixed_end),
        operation=operation,
        source=np.arange(instance.num_options),
    )


def _leaders(instance: Instance, held: Ints) -> Ints:
    """Return ``[option, slot]``: the last leading operation ahead of it there, or `NONE`."""
    primitives, own = instance.primitives, {}
    last = np.full(len(primitives.resources) + 1, NONE)
    for operation, led in zip(primitives.leading.tolist(), primitives.led, strict=True):
        own[operation] = last[held[instance.options(operation)]]
        last[list(led)] = operation
    leaders = last[held]
    for operation, ahead in own.items():
        leaders[instance.options(operation)] = ahead
    return leaders


def _demands(instance: Instance, held: Ints, leaders: Ints) -> Table:
    resources, is_held = instance.primitives.resources, held != NONE
    capacity = resources.capacity
    past, resource, repeats = np.cumsum(capacity), held[is_held], np.zeros_like(is_held)
    repeats[:, 1:] = held[:, 1:] == held[:, :-1]
    return new_table(
        first_unit=(past - capacity)[resource],
        past_units=past[resource],
        leader=leaders[is_held],
        repeats=repeats[is_held],
        is_pool=~resources.is_single[resource],
    )
