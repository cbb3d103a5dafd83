"""The primitives beyond routes and single machines, as kernels take them."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from shopgap.kernels.jit import inlined
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE, Arcs

#: A record array, whose columns no type describes. Fewer arrays make kernels compile sooner.
Records: TypeAlias = Any


class WholeShop(NamedTuple):
    """Further arcs, further resources, latest times and an earlier plan.

    Attributes
    ----------
    operations
        `links` from ``first_predecessor`` to ``first_successor`` lead to it, and the rest up to
        ``past_links`` from it. ``latest_start`` and ``latest_end`` are `NEVER` if it is fixed,
        and else within the calendar. ``planned_start`` is `NEVER` where a change does not count.
    links
        The arcs beside the routes: the ``other`` end, and the ``lag``.
    options
        Its `holds` from ``first_hold`` to ``past_holds``, the machine's first; ``attended``,
        ``allowed`` and ``stays``; the calendar's ``joint_row`` while it is attended, and
        ``own_row`` after.
    holds
        One for each unit held: the ``resource``, the ``copies`` of it that the option holds
        before, and whether the operation ``leads`` there.
    resources
        ``takes_turns`` if it is a single machine. Any other is a *pool* of the units from
        ``first_unit`` to ``last_unit``.
    """

    operations: Records
    links: Records
    options: Records
    holds: Records
    resources: Records


@inlined
def links_to(whole: WholeShop, operation: int) -> range:
    row = whole.operations[operation]
    return range(row.first_predecessor, row.first_successor)


@inlined
def links_from(whole: WholeShop, operation: int) -> range:
    row = whole.operations[operation]
    return range(row.first_successor, row.past_links)


@inlined
def holds_of(whole: WholeShop, option: int) -> range:
    return range(whole.options[option].first_hold, whole.options[option].past_holds)


def records(**columns: Any) -> Records:
    """Return a table of these columns; a plain number fills its column."""
    arrays = np.broadcast_arrays(*columns.values())
    types = [(name, array.dtype) for name, array in zip(columns, arrays, strict=True)]
    table = np.zeros(len(arrays[0]), np.dtype(types, align=True))
    for name, array in zip(columns, arrays, strict=True):
        table[name] = array
    return table.view(np.recarray)


def pack_whole_shop(instance: Instance) -> WholeShop | None:
    """Return None for a shop in which every order of routes on single machines is feasible."""
    primitives = instance.primitives
    arcs, resources, bounds = further_arcs(instance), primitives.resources, primitives.time_bounds
    latest = np.stack([bounds.latest_start, bounds.latest_end])
    latest[:, bounds.fixed] = NEVER
    optional = primitives.option_calendar, primitives.earlier_plan
    if (
        all(part is None for part in optional)
        and len(arcs.before) == len(primitives.leading) == 0
        and primitives.allowed.all()
        and not primitives.holds.is_need.any()
        and resources.is_single.all()
        and (latest == NEVER).all()
    ):
        return None
    if primitives.calendar is not None and primitives.calendar.known_until is not None:
        latest[1] = np.minimum(latest[1], primitives.calendar.known_until)
        latest[1, bounds.fixed] = NEVER
    past_units = np.cumsum(resources.capacity, dtype=np.int64)
    units = records(
        takes_turns=resources.is_single,
        first_unit=past_units - resources.capacity,
        last_unit=past_units - 1,
    )
    return WholeShop(*_operations(instance, arcs, latest), *_options(instance), units)


def further_arcs(instance: Instance) -> Arcs:
    """Return the arcs beside the routes: the longest of each pair, and none to fixed operations."""
    arcs = instance.primitives.links
    arcs = arcs[instance.primitives.is_free[arcs.after]]
    arcs = arcs[np.argsort(-arcs.lag, kind="stable")]
    return arcs[np.unique(arcs.before * instance.num_operations + arcs.after, return_index=True)[1]]


def usable_options(instance: Instance) -> Bools:
    """Return the allowed options, and all those of an operation that has none."""
    allowed = instance.primitives.allowed
    has_one = np.logical_or.reduceat(allowed, instance.first_option[:-1])
    return allowed | ~has_one[instance.operation_of]


def _operations(instance: Instance, arcs: Arcs, latest: Ints) -> tuple[Records, Records]:
    count, primitives = instance.num_operations, instance.primitives
    group = np.append(2 * arcs.after, 2 * arcs.before + 1)
    first = np.append(0, np.cumsum(np.bincount(group, minlength=2 * count)))
    other, lag = np.array([[*arcs.before, *arcs.after], [*arcs.lag, *arcs.lag]], dtype=np.int64)
    planned = np.full(count, NEVER)
    if (plan := primitives.earlier_plan) is not None:
        planned[plan.counts] = plan.start[plan.counts]
    operations = records(
        first_predecessor=first[:-1:2],
        first_successor=first[1::2],
        past_links=first[2::2],
        latest_start=latest[0],
        latest_end=latest[1],
        planned_start=planned,
    )
    by_group = np.argsort(group, kind="stable")
    return operations, records(other=other[by_group], lag=lag[by_group])


def _options(instance: Instance) -> tuple[Records, Records]:
    primitives, rows = instance.primitives, instance.primitives.calendar_rows
    held = np.column_stack([primitives.holds.machine, primitives.holds.needs])
    copies = np.column_stack([(held[:, :k] == held[:, [k]]).sum(1) for k in range(held.shape[1])])
    is_held, leads = held != NONE, np.zeros(held.shape, dtype=bool)
    for operation, led in zip(primitives.leading, primitives.led, strict=True):
        own = instance.options(operation)
        leads[own] = np.isin(held[own], list(led))
    plan = instance.primitives.earlier_plan
    first = np.append(0, np.cumsum(is_held.sum(axis=1)))
    options = records(
        first_hold=first[:-1],
        past_holds=first[1:],
        attended=primitives.holds.attended.astype(np.int64),
        joint_row=rows[0].astype(np.int64),
        own_row=rows[1].astype(np.int64),
        allowed=usable_options(instance),
        stays=False if plan is None else plan.stays,
    )
    resource = held[is_held].astype(np.int64)
    return options, records(resource=resource, copies=copies[is_held], leads=leads[is_held])
