"""Partial schedules, in which each job queues at every machine that could serve it next."""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.network.beams.cost_to_go import (
    PricedRoutes,
    at_tick,
    completion_cost,
    earliest_span,
)
from shopgap.kernels.arrays import signed
from shopgap.kernels.jit import inlined
from shopgap.kernels.lanes import first_lane
from shopgap.kernels.tables import Table, as_table, new_table
from shopgap.kernels.timing.calendars import after_work
from shopgap.shop.model.primitives import NONE

#: Times are held in 32 bits, since copying them is much of the work.
LAST_TICK = 2**31 - 2
_WORD = 32

#: A machine as it will be: its number, when it is free, and its last family.
Taken = tuple[int, int, int]


class Partials(NamedTuple):
    """Many partial schedules, called nodes. `job_in` and `machine_in` find a node's rows.

    Attributes
    ----------
    totals
        Its ``cost`` so far and to go, and a ``key`` of the operations that it has placed.
    jobs
        When it is ``ready``; its cheapest next ``option``, with its ``machine``, its ``start``
        and the ``cost`` to go. A finished job starts after `LAST_TICK`.
    machines
        When it is ``free``, and its last ``family``.
    queues
        For each machine so many `words`, with a bit for each job in its queue.
    """

    words: int
    totals: Table
    jobs: Table
    machines: Table
    queues: Table


def bytes_per_node(routes: PricedRoutes) -> int:
    one = new_partials(routes, 1)
    return one.totals.nbytes + one.jobs.nbytes + one.machines.nbytes + one.queues.nbytes


def new_partials(routes: PricedRoutes, count: int) -> Partials:
    jobs, machines = (
        np.zeros(count * len(own), np.int32) for own in (routes.jobs, routes.machines)
    )
    words = -(-len(routes.jobs) // _WORD)
    return Partials(
        words,
        new_table(cost=np.zeros(count), key=0),
        new_table(ready=jobs, option=jobs, machine=jobs, start=jobs, cost=jobs.view(np.float32)),
        new_table(free=machines, family=machines),
        as_table(np.zeros(len(machines) * words, np.int64)),
    )


@inlined
def job_in(routes: PricedRoutes, nodes: Partials, node: int, job: int) -> Table:
    return nodes.jobs[node * len(routes.jobs) + job]


@inlined
def machine_in(routes: PricedRoutes, nodes: Partials, node: int, machine: int) -> Table:
    return nodes.machines[node * len(routes.machines) + machine]


@inlined
def next_in_queue(
    routes: PricedRoutes, nodes: Partials, node: int, machine: int, after: int
) -> int:
    """Return the queue's job of the next higher number, or `NONE`. The first comes after `NONE`."""
    word, bit = (after + 1) // _WORD, (after + 1) % _WORD
    first = (node * len(routes.machines) + machine) * nodes.words
    while word < nodes.words:
        bits = nodes.queues[first + word] >> bit
        if bits:
            return word * _WORD + bit + first_lane(bits)
        word, bit = word + 1, 0
    return NONE


@inlined
def begin(routes: PricedRoutes, nodes: Partials) -> None:
    """Make node 0 the empty schedule."""
    for machine in range(len(routes.machines)):
        own, given = nodes.machines[machine], routes.machines[machine]
        own.free, own.family = given.vacated, given.family
    for job in range(len(routes.jobs)):
        first = routes.jobs[job].first
        nodes.jobs[job].ready = routes.options[routes.operations[first].first_option].earliest
        _set_queued(routes, nodes, 0, first, True)
        nodes.totals[0].cost += _choose(routes, nodes, 0, first)


@inlined
def extend(routes: PricedRoutes, nodes: Partials, node: int, option: int, child: int) -> None:
    """Make `child` the node with one more option."""
    _copy(nodes.jobs, len(routes.jobs), node, child)
    _copy(nodes.machines, len(routes.machines), node, child)
    _copy(nodes.queues, len(routes.machines) * nodes.words, node, child)
    way = routes.options[option]
    placed, used = routes.operations[way.operation], machine_in(routes, nodes, child, way.machine)
    end, cost = next_end(routes, nodes, node, option)
    used.free, used.family = min(end, LAST_TICK), placed.family
    _set_queued(routes, nodes, child, way.operation, False)
    job = next_in_queue(routes, nodes, child, way.machine, NONE)
    while job != NONE:
        waiting = job_in(routes, nodes, child, job)
        if waiting.ready < end + routes.longest_changeover:
            cost += _choose(routes, nodes, child, routes.options[waiting.option].operation)
        job = next_in_queue(routes, nodes, child, way.machine, job)
    own = job_in(routes, nodes, child, placed.job)
    if placed.next == NONE:
        cost, own.start = cost - own.cost, LAST_TICK + 1
    else:
        own.ready = min(end + placed.lag, LAST_TICK)
        _set_queued(routes, nodes, child, placed.next, True)
        cost += _choose(routes, nodes, child, placed.next)
    nodes.totals[child].cost = nodes.totals[node].cost + cost
    nodes.totals[child].key = nodes.totals[node].key + routes.jobs[placed.job].key


@inlined
def next_end(routes: PricedRoutes, nodes: Partials, node: int, option: int) -> tuple[int, float]:
    """Return when the option would end if it came next, and the cost that this would settle."""
    way = routes.options[option]
    operation = routes.operations[way.operation]
    machine = machine_in(routes, nodes, node, way.machine)
    work = _changeover(routes, way.machine, signed(machine.family), way.operation)
    free = machine.free + work
    if work and len(routes.calendar.start):
        free = after_work(routes.calendar, way.machine, signed(machine.free), work)
    ready = max(free, job_in(routes, nodes, node, operation.job).ready)
    end = earliest_span(routes, option, ready)[1]
    cost = way.cost + routes.changeover_weight * work
    if operation.next == NONE:
        cost += completion_cost(routes, operation.job, end + operation.lag)
    return end, cost


@inlined
def added_cost(
    routes: PricedRoutes, nodes: Partials, node: int, option: int, now: int
) -> tuple[int, float]:
    """Return the option's end, and what it adds to its job's cost and its machine's rent."""
    way = routes.options[option]
    operation = routes.operations[way.operation]
    end, cost = next_end(routes, nodes, node, option)
    if operation.next != NONE:
        taken = way.machine, end, operation.family
        cost += _cheapest(routes, nodes, node, operation.next, end + operation.lag, taken)[0]
    free = machine_in(routes, nodes, node, way.machine).free
    cost += at_tick(routes, routes.rent, way.machine, max(end, now))
    cost -= at_tick(routes, routes.rent, way.machine, max(free, now))
    return end, cost - job_in(routes, nodes, node, operation.job).cost


@inlined
def delays(routes: PricedRoutes, nodes: Partials, node: int, option: int, end: int) -> float:
    """Return what the option adds to the costs of the other jobs in its machine's queue."""
    way = routes.options[option]
    placed = routes.operations[way.operation]
    rise, taken = 0.0, (way.machine, end, placed.family)
    job = next_in_queue(routes, nodes, node, way.machine, NONE)
    while job != NONE:
        waiting = job_in(routes, nodes, node, job)
        if job != placed.job and waiting.ready < end + routes.longest_changeover:
            operation, ready = routes.options[waiting.option].operation, signed(waiting.ready)
            rise += _cheapest(routes, nodes, node, operation, ready, taken)[0] - waiting.cost
        job = next_in_queue(routes, nodes, node, way.machine, job)
    return rise


@inlined
def _copy(table: Table, rows: int, node: int, child: int) -> None:
    for row in range(rows):
        table[child * rows + row] = table[node * rows + row]


@inlined
def _set_queued(
    routes: PricedRoutes, nodes: Partials, node: int, operation: int, is_queued: bool
) -> None:
    own = routes.operations[operation]
    word, bit = own.job // _WORD, 1 << own.job % _WORD
    for option in range(own.first_option, own.past_options):
        row = (node * len(routes.machines) + routes.options[option].machine) * nodes.words + word
        nodes.queues[row] = nodes.queues[row] | bit if is_queued else nodes.queues[row] & ~bit


@inlined
def _choose(routes: PricedRoutes, nodes: Partials, node: int, operation: int) -> float:
    """Give a job the cheapest option of this operation, and return the change in its cost."""
    own = job_in(routes, nodes, node, routes.operations[operation].job)
    cost, option, start = _cheapest(routes, nodes, node, operation, signed(own.ready), (NONE, 0, 0))
    before, own.cost, own.option, own.start = own.cost, cost, option, min(start, LAST_TICK)
    own.machine = routes.options[option].machine
    return float(own.cost - before)


@inlined
def _cheapest(
    routes: PricedRoutes, nodes: Partials, node: int, operation: int, ready: int, taken: Taken
) -> tuple[float, int, int]:
    """Return the least cost to go from an operation, with its option and start."""
    own = routes.operations[operation]
    least, chosen, begins = np.inf, own.first_option, ready
    for option in range(own.first_option, own.past_options):
        machine = routes.options[option].machine
        state = machine_in(routes, nodes, node, machine)
        free = taken[1] if machine == taken[0] else signed(state.free)
        family = taken[2] if machine == taken[0] else signed(state.family)
        start = max(ready, free + _changeover(routes, machine, family, operation))
        cost = at_tick(routes, routes.to_go, option, start)
        if cost < least:
            least, chosen, begins = cost, option, start
    return least, chosen, begins


@inlined
def _changeover(routes: PricedRoutes, machine: int, family: int, operation: int) -> int:
    if not routes.longest_changeover:
        return 0
    table, new = routes.machines[machine].table, routes.operations[operation].family
    if table == NONE or family == NONE or new == NONE:
        return 0
    return int(routes.changeovers[table, family, new])
