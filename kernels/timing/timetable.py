"""A schedule that grows in a shop of any kind, with its criteria and its cost.

A plain or fuzzy shop is timed here, and any other by `placing`. Each helper takes `Shop.network`
as an argument of its own, since only then is ``is None`` decided while compiling.
"""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import Floats, Indices, Shop, expected, signed
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.scoring import (
    MOVED,
    NUM_MEASURES,
    TOTAL_CHANGEOVER,
    Goal,
    measure_jobs,
    measure_loads,
    weigh,
)
from shopgap.kernels.tables import Table, as_table, new_table
from shopgap.kernels.timing import placing
from shopgap.kernels.timing.network import Network
from shopgap.kernels.timing.placing import PartialSchedule, new_partial_schedule
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.primitives import NEVER

#: The cost of each tick by which a latest time is missed. It is more than any objective reaches.
MISS_COST = 2.0**400
#: In place of an option under rules: the allowed one that ends soonest.
SOONEST = 2**32 - 1


class Ledger(NamedTuple):
    """What a timetable keeps besides under rules.

    Attributes
    ----------
    not_before
        ``[operation]``: until when the caller holds it back.
    totals
        One row: how many operations are ``placed``, and the ticks of their ``miss``.
    """

    timed: PartialSchedule
    not_before: Table
    totals: Table


class Timetable(NamedTuple):
    """A schedule that grows one operation at a time, each at the end of its job and resources.

    Attributes
    ----------
    start
        ``[component, operation]``.
    job_end, machine_end
        ``[component, job]`` and ``[component, machine]``: when the last one placed ends; for a
        job, with the lag after it.
    load
        ``[machine]``: the raw expected workload.
    raw
        ``[measure]``: the raw criteria, complete after `score`.
    """

    start: Ints
    job_end: Ints
    machine_end: Ints
    load: Ints
    raw: Floats
    ledger: Ledger | None


def new_timetable(shop: Shop) -> Timetable:
    components, operations, ledger = len(shop.components), len(shop.job_of), None
    if shop.network is not None:
        ledger = Ledger(
            new_partial_schedule(shop.network),
            as_table(np.zeros(operations, dtype=np.int64)),
            new_table(placed=[0], miss=0.0),
        )
    return Timetable(
        start=np.zeros((components, operations), dtype=np.int64),
        job_end=np.zeros((components, len(shop.release)), dtype=np.int64),
        machine_end=np.zeros((components, shop.num_machines), dtype=np.int64),
        load=np.zeros(shop.num_machines, dtype=np.int64),
        raw=np.zeros(NUM_MEASURES),
        ledger=ledger,
    )


@inlined
def clear(shop: Shop, table: Timetable) -> None:
    for component in range(len(shop.components)):
        for job in range(len(shop.release)):
            table.job_end[component, job] = 0
        for machine in range(shop.num_machines):
            table.machine_end[component, machine] = 0
    for machine in range(shop.num_machines):
        table.load[machine] = 0
    table.raw[TOTAL_CHANGEOVER] = table.raw[MOVED] = 0
    _clear_ledger(shop.network, table.ledger)  # type: ignore[arg-type]


@inlined
def _clear_ledger(net: Network | None, ledger: Ledger) -> None:
    if net is not None:
        placing.rewind(net, ledger.timed, 0)
        ledger.totals[0].placed, ledger.totals[0].miss = 0, 0.0


@inlined
def earliest_span(
    shop: Shop, table: Timetable, operation: int, option: int, component: int
) -> tuple[int, int]:
    """Return the start and end that the operation would have if it were placed next."""
    return _earliest_span(shop, shop.network, table, operation, option, component)


@inlined
def _earliest_span(
    shop: Shop, net: Network | None, table: Timetable, operation: int, option: int, component: int
) -> tuple[int, int]:
    if net is not None:
        return span_under_rules(net, table.ledger, signed(operation), signed(option))  # type: ignore[arg-type]
    job, machine = shop.job_of[operation], shop.option_machine[option]
    start = max(
        shop.release[job], table.job_end[component, job], table.machine_end[component, machine]
    )
    return start, start + shop.option_time[component, option]


@subroutine
def span_under_rules(net: Network, ledger: Ledger, operation: int, option: int) -> tuple[int, int]:
    option, not_before = _held_back(net, ledger, operation, option)
    start, _, end = placing.earliest_span(net, ledger.timed, operation, option, not_before)
    return start, end


@inlined
def soonest_option(net: Network, ledger: Ledger, operation: int) -> tuple[int, int]:
    """Return the allowed option that would end first, and its start."""
    best = NEVER, 0, 0
    for option in range(net.nodes[operation].first_option, net.nodes[operation].past_options):
        if net.options[option].allowed:
            start, end = span_under_rules(net, ledger, operation, option)
            best = (end, option, start) if end < best[0] else best
    return best[1], best[2]


@inlined
def _held_back(net: Network, ledger: Ledger, operation: int, option: int) -> tuple[int, int]:
    """Return the option without its wait for the planned start, and until when it is held back."""
    tick = ledger.not_before[operation]
    if option >= len(net.options):
        option, tick = option - len(net.options), max(tick, net.operations[operation].planned_start)
    return option, tick


@inlined
def place(shop: Shop, table: Timetable, operation: int, option: int) -> None:
    """Append the operation to its job and to the option's resources."""
    _place(shop, shop.network, table, operation, option)


@inlined
def _place(shop: Shop, net: Network | None, table: Timetable, operation: int, option: int) -> None:
    if net is not None:
        _place_under_rules(shop, net, table, table.ledger, signed(operation), signed(option))  # type: ignore[arg-type]
        return
    job, machine = shop.job_of[operation], shop.option_machine[option]
    for component in range(len(shop.components)):
        start, end = earliest_span(shop, table, operation, option, component)
        table.start[component, operation] = start
        table.job_end[component, job] = table.machine_end[component, machine] = end
    table.load[machine] += expected(shop, shop.option_time, option)


@inlined
def _place_under_rules(
    shop: Shop, net: Network, table: Timetable, ledger: Ledger, operation: int, option: int
) -> None:
    node, own, totals = ledger.timed.nodes[operation], net.operations[operation], ledger.totals[0]
    node.option, not_before = _held_back(net, ledger, operation, option)
    changeovers = placing.place(net, ledger.timed, operation, totals.placed, not_before)
    way, index = net.options[node.option], np.uint64(operation)
    job, machine = shop.job_of[index], np.uint64(way.machine)
    table.start[0, index], table.machine_end[0, machine] = node.start, node.end
    table.job_end[0, job] = max(table.job_end[0, job], node.end + own.job_lag)
    table.load[machine] += way.time
    table.raw[TOTAL_CHANGEOVER] += changeovers
    if own.planned_start != NEVER:
        table.raw[MOVED] += not (way.stays and node.start == own.planned_start)
    if node.start > own.latest_start or node.end > own.latest_end:
        totals.miss += missed_by(own, node)
    totals.placed += 1


@inlined
def missed_by(operation: Table, node: Table) -> int:
    """Return the ticks by which an operation, timed as that node, passes its latest times."""
    return max(node.start - operation.latest_start, 0) + max(node.end - operation.latest_end, 0)


@inlined
def score(shop: Shop, goal: Goal, table: Timetable) -> float:
    """Complete the raw criteria of a full timetable, and return its cost."""
    measure_jobs(shop, goal, table.job_end, table.raw)
    measure_loads(table.load, table.raw)
    return weigh(goal, table.raw) + miss_cost(table.ledger)


@inlined
def miss_cost(ledger: Ledger | None) -> float:
    if ledger is None:
        return 0.0
    return MISS_COST * ledger.totals[0].miss


@subroutine
def evaluate(shop: Shop, goal: Goal, table: Timetable, order: Indices, option: Indices) -> float:
    """Place the operations in `order`, each with ``option[operation]``, and return the cost."""
    clear(shop, table)
    for operation in order:
        place(shop, table, operation, _chosen(shop.network, table, operation, option[operation]))
    return score(shop, goal, table)


@inlined
def _chosen(net: Network | None, table: Timetable, operation: int, option: int) -> int:
    if net is None:
        return option
    if option == SOONEST:
        return soonest_option(net, table.ledger, signed(operation))[0]  # type: ignore[arg-type]
    return signed(option)
