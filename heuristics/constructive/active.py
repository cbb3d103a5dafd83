"""The conflicts that arise while an active schedule is built (Giffler and Thompson, 1960).

The operation that can end soonest names a machine. Whatever could start there before that end
competes for it, and the caller picks the winner. For a non-delay schedule the soonest start names
the machine, and only what can start at that very time competes.

Each machine has a queue, so a step looks at one queue and not at every job.
"""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import (
    Floats,
    Indices,
    Shop,
    component_weight,
    indices,
    signed,
)
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lists import members
from shopgap.kernels.timing.network import Network, route_lags
from shopgap.kernels.timing.timetable import Timetable, earliest_span
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance

#: A time as fuzzy numbers are ranked: by expected value, then likely value, then spread.
Rank = tuple[int, int, int]
#: A rank and an option. Options are numbered by job and then machine, which settles ties.
Claim = tuple[int, int, int, int]

_NEVER = 2**63 - 1


class Queues(NamedTuple):
    """The operations whose predecessors are placed, waiting at all of their machines.

    Attributes
    ----------
    operation_of, slot_of
        ``[option]``: its operation, and its place in `waiting`.
    waiting
        Options; machine k has ``waiting[first_slot[k]:end_slot[k]]``.
    lead
        ``[machine, 4]``: the least `Claim` in its queue.
    """

    non_delay: bool
    operation_of: Indices
    slot_of: Indices
    waiting: Indices
    first_slot: Indices
    end_slot: Indices
    lead: Ints


def new_queues(instance: Instance, non_delay: bool = False) -> Queues:
    room = np.bincount(instance.primitives.holds.machine, minlength=instance.num_machines)
    return Queues(
        non_delay=non_delay,
        operation_of=indices(instance.operation_of),
        slot_of=np.zeros(instance.num_options, dtype=np.uint32),
        waiting=np.zeros(instance.num_options, dtype=np.uint32),
        first_slot=indices(np.cumsum(room) - room),
        end_slot=indices(np.cumsum(room) - room),
        lead=np.zeros((instance.num_machines, 4), dtype=np.int64),
    )


def expected_option_times(instance: Instance) -> Floats:
    """Return ``[option]``: its raw expected time."""
    return (instance.component_weights @ instance.option_time).astype(np.float64)


def work_left(instance: Instance) -> Floats:
    """Return ``[operation]``: the least expected times and the lags from it to its job's end."""
    times = instance.component_weights @ instance.option_time
    shortest = np.minimum.reduceat(times, instance.first_option[:-1]) + route_lags(
        instance.primitives
    )
    to_the_end = np.append(np.cumsum(shortest[::-1])[::-1], 0)
    past_job = instance.first_operation[1:][instance.job_of]
    return (to_the_end[:-1] - to_the_end[past_job]).astype(np.float64)


@inlined
def empty_queues(queues: Queues) -> None:
    for machine in range(len(queues.lead)):
        queues.end_slot[machine] = queues.first_slot[machine]
        _set_lead(queues, machine, (_NEVER, 0, 0, 0))


@subroutine
def enqueue(shop: Shop, table: Timetable, queues: Queues, operation: int) -> None:
    for option in members(shop.first_option, operation):
        machine = shop.option_machine[option]
        queues.slot_of[option] = queues.end_slot[machine]
        queues.waiting[queues.end_slot[machine]] = option
        queues.end_slot[machine] += 1
        claim = _claim(shop, table, queues, option)
        if claim < _lead(queues, machine):
            _set_lead(queues, machine, claim)


@subroutine
def dequeue(shop: Shop, table: Timetable, queues: Queues, placed: int) -> None:
    """Take an operation out of all its queues, once it has been placed with option `placed`."""
    operation = queues.operation_of[placed]
    for option in members(shop.first_option, operation):
        machine = shop.option_machine[option]
        queues.end_slot[machine] -= 1
        last = queues.waiting[queues.end_slot[machine]]
        queues.waiting[queues.slot_of[option]] = last
        queues.slot_of[last] = queues.slot_of[option]
        if option == placed or option == queues.lead[machine, 3]:
            _renew_lead(shop, table, queues, signed(machine))


@inlined
def _renew_lead(shop: Shop, table: Timetable, queues: Queues, machine: int) -> None:
    lead = (_NEVER, 0, 0, 0)
    for slot in slots(queues, machine):
        claim = _claim(shop, table, queues, signed(queues.waiting[slot]))
        if claim < lead:
            lead = claim
    _set_lead(queues, machine, lead)


@inlined
def renew_stale_leads(shop: Shop, net: Network | None, table: Timetable, queues: Queues) -> None:
    """Make the least claim a true one, though work on other machines took what it needs."""
    if net is None:
        return
    while True:
        machine = contested_machine(queues)
        if _claim(shop, table, queues, queues.lead[machine, 3]) == _lead(queues, machine):
            return
        _renew_lead(shop, table, queues, machine)


@inlined
def contested_machine(queues: Queues) -> int:
    """Return the machine whose turn is settled next."""
    contested = 0
    for machine in range(1, len(queues.lead)):
        if _lead(queues, machine) < _lead(queues, contested):
            contested = machine
    return contested


@inlined
def slots(queues: Queues, machine: int) -> range:
    return range(queues.first_slot[machine], queues.end_slot[machine])


@inlined
def competes(shop: Shop, table: Timetable, queues: Queues, option: int) -> bool:
    """Whether an option in the contested machine's queue is a candidate for its next turn."""
    lead = _lead(queues, shop.option_machine[option])
    if option == lead[3]:  # with a time of zero it does not start before its own end
        return True
    start, _ = ranked_span(shop, table, signed(queues.operation_of[option]), option)
    in_time = start[0] <= lead[0] if queues.non_delay else start < lead[:3]
    return (
        in_time and first_choice(shop, table, queues, signed(queues.operation_of[option])) == option
    )


@subroutine
def first_choice(shop: Shop, table: Timetable, queues: Queues, operation: int) -> int:
    """Return the option with which the operation ends soonest, or for non-delay starts soonest."""
    best = (_NEVER, 0, 0, 0)
    for option in members(shop.first_option, operation):
        claim = _claim(shop, table, queues, option)
        if claim < best:
            best = claim
    return best[3]


@inlined
def ranked_span(shop: Shop, table: Timetable, operation: int, option: int) -> tuple[Rank, Rank]:
    """Return the ranks of the start and the end that the operation would have if placed next."""
    count = len(shop.components)
    start_rank = end_rank = (0, 0, 0)
    for component in range(count):
        start, end = earliest_span(shop, table, operation, option, component)
        weight = component_weight(shop, component)
        outer = (component == count - 1) - (component == 0)
        inner = 0 < component < count - 1
        start_rank = _plus(start_rank, weight * start, inner * start, outer * start)
        end_rank = _plus(end_rank, weight * end, inner * end, outer * end)
    return start_rank, end_rank


@inlined
def is_allowed(net: Network | None, option: int) -> bool:
    if net is None:
        return True
    return net.options[option].allowed


@inlined
def _plus(rank: Rank, expected: int, likely: int, spread: int) -> Rank:
    return rank[0] + expected, rank[1] + likely, rank[2] + spread


@inlined
def _claim(shop: Shop, table: Timetable, queues: Queues, option: int) -> Claim:
    if not is_allowed(shop.network, option):
        return _NEVER, 0, 0, 0
    start, end = ranked_span(shop, table, signed(queues.operation_of[option]), option)
    if queues.non_delay:
        return start[0], end[0], 0, signed(option)
    return end[0], end[1], end[2], signed(option)


@inlined
def _lead(queues: Queues, machine: int) -> Claim:
    lead = queues.lead
    return lead[machine, 0], lead[machine, 1], lead[machine, 2], lead[machine, 3]


@inlined
def _set_lead(queues: Queues, machine: int, claim: Claim) -> None:
    for part in range(4):
        queues.lead[machine, part] = claim[part]
