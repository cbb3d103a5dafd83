"""A flow shop's order of jobs as an order of operations, under any rules.

Mostly the jobs can be placed one after another. People, arcs between jobs and an earlier plan tie
the stages together, and then the operations are *woven*: what can start first goes first.
"""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import Indices, Shop, indices, signed
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.scoring import MOVED, Goal
from shopgap.kernels.tables import Table, as_table, new_table
from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.network import Network, links_to
from shopgap.kernels.timing.orders import order_by, settled_operations
from shopgap.kernels.timing.timetable import (
    Ledger,
    Timetable,
    clear,
    place,
    score,
    soonest_option,
    span_under_rules,
)
from shopgap.shop.model.flow import operations_of
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE

#: The miss of each operation that an order of jobs leaves waiting for itself.
_DEADLOCK = float(NEVER)


class Loom(NamedTuple):
    """Room to weave.

    Attributes
    ----------
    operations
        Its ``option`` in the decoder's form, and whether it ``is_out``: placed, or left out.
    stages
        The ``position`` of the next job there, whose operation cannot ``start`` before then.
    """

    settled: Table
    operations: Table
    stages: Table


def is_woven(instance: Instance) -> bool:
    primitives = instance.primitives
    has_ties = primitives.holds.is_need.any() or not primitives.leads_to_next.all()
    return bool(has_ties or primitives.earlier_plan or instance.num_options > len(instance.job_of))


def new_loom(instance: Instance) -> Loom:
    return Loom(
        as_table(settled_operations(instance)),
        new_table(option=instance.first_option[:-1], is_out=False),
        new_table(position=np.zeros(instance.first_operation[1], np.int64), start=0),
    )


def decoded(decoder: Decoder, jobs: np.ndarray) -> tuple[Indices, Indices]:
    """Return an order of jobs, the begun ones first, in the decoder's form."""
    instance, ledger = decoder.instance, decoder.table.ledger
    key, option = np.argsort(operations_of(instance, jobs)), instance.first_option[:-1]
    if ledger is not None and is_woven(instance):
        loom = new_loom(instance)
        _weave(decoder.shop, decoder.goal, decoder.table, loom, indices(jobs))
        option = loom.operations.option
        if loom.operations.is_out.all():
            return indices(ledger.timed.order), indices(option)
    return indices(order_by(instance, key)), indices(option)


@lean_kernel
def _weave(shop: Shop, goal: Goal, table: Timetable, loom: Loom, jobs: Indices) -> None:
    weave(shop, goal, table, loom, jobs, len(jobs), len(jobs))


@subroutine
def weave(
    shop: Shop, goal: Goal, table: Timetable, loom: Loom, jobs: Indices, skip: int, resume: int
) -> None:
    """Time and score the jobs, but for those at ``skip:resume``.

    Under a price on moving, either all wait that can keep their starts, or none does.
    """
    waiting_cost = 0.0
    for attempt in range(3 if goal.weights[MOVED] else 1):
        waits = goal.weights[MOVED] != 0 and attempt != 1
        _place_woven(shop, shop.network, table, table.ledger, loom, jobs, skip, resume, waits)  # type: ignore[arg-type]
        cost = score(shop, goal, table)
        if attempt == 1 and cost < waiting_cost:
            return
        waiting_cost = cost


@inlined
def _place_woven(
    shop: Shop,
    net: Network,
    table: Timetable,
    ledger: Ledger,
    loom: Loom,
    jobs: Indices,
    skip: int,
    resume: int,
    waits: bool,
) -> None:
    clear(shop, table)
    stages, left = len(loom.stages), 0
    for position in range(len(jobs)):
        for operation in range(signed(jobs[position]) * stages, (jobs[position] + 1) * stages):
            loom.operations[operation].is_out = skip <= position < resume
            ledger.timed.nodes[operation].start = ledger.timed.nodes[operation].end = 0
            left += not skip <= position < resume
    for stage in range(stages):
        loom.stages[stage].position = loom.stages[stage].start = 0
    for placed in range(left):
        if placed < len(loom.settled):
            operation = loom.settled[placed]
            option = _choice(net, ledger, operation, waits)[0]
        else:
            operation, option = _next(net, ledger, loom, jobs, waits)
        if operation == NONE:
            ledger.totals[0].miss += _DEADLOCK * (left - placed)
            return
        place(shop, table, operation, option)
        loom.operations[operation].option, loom.operations[operation].is_out = option, True


@inlined
def _next(net: Network, ledger: Ledger, loom: Loom, jobs: Indices, waits: bool) -> tuple[int, int]:
    """Return the operation that can start first, and its option. Starts only ever get later."""
    stages = len(loom.stages)
    while True:
        chosen, soonest, second = NONE, NEVER, NEVER
        for stage in range(stages - 1, -1, -1):
            own = loom.stages[stage]
            while own.position < len(jobs):
                operation = signed(jobs[own.position]) * stages + stage
                if not loom.operations[operation].is_out:
                    if own.start < second and _is_free(net, loom, operation):
                        chosen = operation if own.start < soonest else chosen
                        soonest, second = min(soonest, own.start), max(soonest, own.start)
                    break
                own.position += 1
        if chosen == NONE:
            return NONE, NONE
        option, start = _choice(net, ledger, chosen, waits)
        loom.stages[chosen % stages].start = start
        if start <= second:
            return chosen, option


@inlined
def _is_free(net: Network, loom: Loom, operation: int) -> bool:
    before = net.nodes[operation].job_before
    is_free = before >= net.size or loom.operations[before].is_out
    for link in links_to(net, operation):
        is_free &= loom.operations[net.links[link].other].is_out
    return is_free


@subroutine
def _choice(net: Network, ledger: Ledger, operation: int, waits: bool) -> tuple[int, int]:
    """Return an option and its start: one that keeps the planned start, or else the soonest."""
    node, planned = net.nodes[operation], net.operations[operation].planned_start
    for option in range(node.first_option, node.past_options if waits and planned < NEVER else 0):
        waiting, way = option + len(net.options), net.options[option]
        if way.stays and way.allowed:
            start, end = span_under_rules(net, ledger, operation, waiting)
            if start == planned and end <= net.operations[operation].latest_end:
                return waiting, start
    return soonest_option(net, ledger, operation)
