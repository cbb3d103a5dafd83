"""What the search solves: operations, their options, and *sinks* that price a point in time.

Every criterion and every latest time becomes a sink, a cost of an option, or one of four weights.
So the search knows no criteria, and a stretch of a large schedule is a problem like any other.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shopgap.kernels.arrays import route_lags
from shopgap.kernels.calendars import Windows
from shopgap.kernels.decoder import Decoder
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
from shopgap.kernels.whole_shop import Records, further_arcs, records, usable_options
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.model.primitives import NEVER, NONE

#: What a sink watches: an operation's end or start, or when a unit is ready for later work.
AT_END, AT_START, AT_UNIT = range(3)


class Weights(NamedTuple):
    """The prices that belong to no one sink or option, and the least that the two maxima can be."""

    makespan: float
    max_tardiness: float
    max_workload: float
    changeover: float
    least_makespan: int
    least_tardiness: int


@dataclass(frozen=True, eq=False)
class Problem:
    """Operations are numbered from 0 here, and options lie in their order.

    Attributes
    ----------
    is_plain
        Whether there is only one machine per option, one route per operation and no calendar.
    operations
        Its ``source`` in the instance, and its ``family``.
    arcs
        ``before``, ``after``, ``lag``, and whether it ``is_route``.
    options
        Its ``operation`` and its ``source`` in the decoder's form; ``machine``, ``time``,
        ``attended`` and the calendar's rows; its ``earliest`` start, its ``cost``, and whether it
        is ``watched`` by its operation's `AT_START` sink.
    held
        ``[option, slot]``: its machine and then its further resources, in order; or `NONE`.
    resources
        ``first_unit``, ``past_units``, and its ``table`` of `changeovers` or `NONE`.
    units
        When it was ``vacated`` before the problem begins, and by which ``family`` or `NONE`.
    sinks
        See `new_sinks`.
    load
        ``[machine]``: the work outside the problem.
    """

    is_plain: bool
    operations: Records
    arcs: Records
    options: Records
    held: Ints
    resources: Records
    units: Records
    sinks: Records
    load: Ints
    weights: Weights
    changeovers: Ints
    calendar: Windows


def new_sinks(kind: int, source: Ints, due: Ints, **columns: Any) -> Records:
    """Return sinks that watch the operations or units `source`, ``lag`` ticks later.

    Each tick costs ``rate``, each tick past `due` a ``penalty``, and passing it at all a ``step``.
    A ``tilt`` is a penalty that only guides the search. Ticks past a sink that ``is_hard`` are a
    miss. It may count towards the makespan (``ends_job``) and the largest tardiness
    (``is_dated``). A unit is changed over to ``family`` first.
    """
    prices = dict.fromkeys(("rate", "penalty", "step", "tilt"), 0.0)
    flags = dict.fromkeys(("is_hard", "ends_job", "is_dated"), False)
    given = {"lag": 0, "family": NONE} | prices | flags | columns
    return records(kind=kind, source=source.astype(np.int64), due=due.astype(np.int64), **given)


def joined(*tables: Records) -> Records:
    return np.concatenate(tables, dtype=tables[0].dtype).view(np.recarray)


def settled_operations(instance: Instance) -> Ints:
    """Return the operations whose places in every order are given: the fixed and the leading."""
    return np.append(instance.primitives.time_bounds.fixed, instance.primitives.leading)


def shop_problem(decoder: Decoder, option: np.ndarray) -> Problem:
    """Return the problem of all operations but the settled ones, which run as `option` says."""
    instance, rules, table = decoder.instance, decoder.shop.rules, decoder.table
    primitives, weight = instance.primitives, decoder.goal.weights
    decoder.place_only(settled := settled_operations(instance), option)
    is_free = ~np.isin(np.arange(instance.num_operations), settled)
    number = np.cumsum(is_free) - 1

    further, routes = further_arcs(instance), np.flatnonzero(np.diff(instance.job_of) == 0)
    before, after = np.append(routes, further.before), np.append(routes + 1, further.after)
    lag = np.append(route_lags(instance)[routes], further.lag)
    earliest = np.maximum(primitives.time_bounds.earliest_start, table.job_end[0, instance.job_of])
    if table.usage is not None:
        entering = ~is_free[before]
        np.maximum.at(earliest, after[entering], (table.usage.end[before] + lag)[entering])
    is_route = np.arange(len(before)) < len(routes)
    arcs = records(before=number[before], after=number[after], lag=lag, is_route=is_route)

    options, held = _options(decoder, is_free, earliest)
    sinks = _sinks(decoder, is_free)
    options.operation, sinks.source = number[options.operation], number[sinks.source]
    family = np.zeros_like(number) if rules is None else rules.family.astype(np.int64)
    done = ~is_free[instance.last_operation]
    ends = table.job_end[0, done]
    return Problem(
        rules is None,
        records(source=np.arange(len(number)), family=family)[is_free],
        arcs[is_free[before] & is_free[after]],
        options,
        held,
        *_resources(decoder, family),
        sinks,
        load=table.load.copy(),
        weights=Weights(
            makespan=float(weight[MAKESPAN]),
            max_tardiness=float(weight[MAX_TARDINESS]),
            max_workload=float(weight[MAX_WORKLOAD]),
            changeover=float(weight[TOTAL_CHANGEOVER]),
            least_makespan=int(ends.max(initial=0)),
            least_tardiness=int((ends - instance.due[done]).max(initial=0)),
        ),
        changeovers=np.zeros((1, 1, 1), np.int64) if rules is None else rules.changeover,
        calendar=_calendar(decoder),
    )


def _calendar(decoder: Decoder) -> Windows:
    if (rules := decoder.shop.rules) is None:
        none = np.zeros(0, np.int64)
        return Windows(none, none, none, np.zeros(0, bool))
    return Windows(rules.first_window, rules.window_start, rules.window_end, rules.window_pause)


def _options(decoder: Decoder, is_free: Bools, earliest: Ints) -> tuple[Records, Ints]:
    """Under a price on moving, an option that stays in place has a twin that waits."""
    instance, weight, usage = decoder.instance, decoder.goal.weights, decoder.table.usage
    primitives, count = instance.primitives, instance.num_options
    holds, latest_start = primitives.holds, primitives.time_bounds.latest_start
    source = np.flatnonzero(usable_options(instance) & is_free[instance.operation_of])
    planned = _planned_starts(decoder)
    twins = decoder.waiting(source)[planned[instance.operation_of[source]] < NEVER]
    source = np.append(source, twins[twins >= count])
    source = source[np.argsort(source % count, kind="stable")]
    own, waits = source % count, source >= count
    operation, machine = instance.operation_of[own], holds.machine[own]
    time = instance.option_time[0, own]
    earliest = np.maximum(earliest[operation], np.where(waits, planned[operation], 0))
    moves = ~waits & (planned[operation] < NEVER)

    held, attended = np.column_stack([machine, -np.sort(-holds.needs[own])]), holds.attended[own]
    if usage is not None:
        earliest = np.maximum(earliest, np.append(usage.opened, 0)[held].max(axis=1))
    takes_nothing = (time == 0) & ~primitives.resources.is_single[machine]
    options = records(
        operation=operation.astype(np.int64),
        source=source.astype(np.int64),
        machine=machine.astype(np.int64),
        time=time,
        attended=attended.astype(np.int64),
        joint_row=primitives.calendar_rows[0, own].astype(np.int64),
        own_row=primitives.calendar_rows[1, own].astype(np.int64),
        earliest=earliest,
        cost=weight[TOTAL_WORKLOAD] * time + weight[MOVED] * moves,
        watched=waits | (latest_start[operation] < NEVER),
    )
    return options, np.where(takes_nothing[:, np.newaxis], NONE, held).astype(np.int64)


def _planned_starts(decoder: Decoder) -> Ints:
    """Return ``[operation]``: the start that is worth keeping, or `NEVER`. A pin overrules it."""
    instance, whole = decoder.instance, decoder.shop.whole
    if whole is None or not decoder.goal.weights[MOVED]:
        return np.full(instance.num_operations, NEVER)
    planned, pinned = whole.operations.planned_start, whole.operations.latest_start
    return np.where((pinned == NEVER) | (pinned == planned), planned, NEVER)


def _sinks(decoder: Decoder, is_free: Bools) -> Records:
    instance, weight, job_weight = decoder.instance, decoder.goal.weights, decoder.goal.job_weight
    bounds, last = instance.primitives.time_bounds, instance.last_operation
    is_dated = instance.due != NO_DUE
    step = weight[TARDY_JOBS] * job_weight * is_dated
    mean_work = max(instance.shortest_time[0].sum() / instance.num_jobs, 1)
    jobs = new_sinks(
        AT_END,
        last,
        due=np.where(is_dated, instance.due, 0),
        lag=instance.primitives.completion_lag[last].astype(np.int64),
        rate=weight[TOTAL_FLOW_TIME] * job_weight,
        penalty=weight[TOTAL_TARDINESS] * job_weight * is_dated,
        step=step,
        tilt=step / (10 * mean_work),
        ends_job=True,
        is_dated=is_dated,
    )
    # An operation needs no sink if the next in its job must end as early.
    next_latest = np.append(bounds.latest_end[1:], NEVER)
    next_latest[last] = NEVER
    ending = np.flatnonzero(bounds.latest_end < next_latest)
    pinned, planned = np.flatnonzero(bounds.latest_start < NEVER), _planned_starts(decoder)
    staying = np.flatnonzero((planned < NEVER) & (bounds.latest_start == NEVER))
    moved = float(weight[MOVED])
    sinks = joined(
        jobs,
        new_sinks(AT_END, ending, bounds.latest_end[ending], is_hard=True),
        new_sinks(AT_START, pinned, bounds.latest_start[pinned], is_hard=True),
        new_sinks(AT_START, staying, planned[staying], step=moved, tilt=moved / (10 * mean_work)),
    )
    # A tick of a miss must outweigh all that a tick can gain.
    maxima = weight[[MAKESPAN, MAX_TARDINESS, MAX_WORKLOAD, TOTAL_CHANGEOVER, TOTAL_WORKLOAD]]
    gain = (sinks.rate + sinks.penalty + sinks.step).sum() + maxima.sum()
    sinks.tilt[sinks.is_hard] = 10 * gain + 1
    return sinks[is_free[sinks.source]]


def _resources(decoder: Decoder, family: Ints) -> tuple[Records, Records]:
    instance, table = decoder.instance, decoder.table
    capacity, changeovers = instance.primitives.resources.capacity, instance.primitives.changeovers
    past = np.cumsum(capacity, dtype=np.int64)
    singles = np.flatnonzero(capacity[: instance.num_machines] == 1)
    tables, last_family = np.full(len(capacity), NONE), np.full(past[-1], NONE)
    if changeovers is not None:
        tables[singles] = instance.primitives.resources.changeover_table[singles]
        last_family[past[singles] - 1] = np.append(family, NONE)[table.last_on_machine[singles]]
    vacated = np.zeros_like(last_family) if table.usage is None else table.usage.vacated.copy()
    vacated[past[singles] - 1] = table.machine_end[0, singles]
    return (
        records(first_unit=past - capacity, past_units=past, table=tables),
        records(vacated=vacated, family=last_family),
    )
