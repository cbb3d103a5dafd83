"""Edits of a schedule's list: single moves, and the kicks after which a tabu walk mends it.

Each keeps every arc, so none can close a cycle.
"""

from shopgap.heuristics.network.priced import PricedSchedule, is_passed, is_single, retime
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.tables import Table
from shopgap.kernels.timing.network import Network, is_plain, links_from, links_to
from shopgap.kernels.timing.placing import (
    PartialSchedule,
    changed_over,
    earliest_head,
    holds_of,
    place,
    rewind,
)
from shopgap.shop.model.primitives import NEVER, NONE

#: A node's ``mark`` while a move takes it along, and while its job is out of the list. Else 0.
_DRAGGED, _OUT = 1, 2
_LONGEST_BATCH = 8


@subroutine
def move(priced: PricedSchedule, scratch: Table, operation: int, target: int, unit: int) -> None:
    """Move an operation to position `target`, with all between that must stay on that side of it.

    If it passes others on a `unit`, it keeps its turn on its other single resources. With `NONE`,
    the list decides its turn on all. The network must be timed before, and retimed after.
    """
    net, timed, notes = priced.net, priced.timed, priced.notes
    nodes, holds, origin = timed.nodes, timed.holds, timed.nodes[operation].position
    low, high, is_earlier = min(origin, target), max(origin, target), target < origin
    step, free, count = -1 if is_earlier else 1, origin, 0
    notes[operation].mark = _DRAGGED
    for offset in range(high - low + 1):
        met = timed.order[origin + step * offset]
        node = nodes[met]
        if notes[met].mark != _DRAGGED:
            timed.order[free], node.position = met, free
            free += step
            continue
        scratch[count], notes[met].mark = met, 0
        count += 1
        _drag(
            priced, net.nodes[met].job_before if is_earlier else net.nodes[met].job_after, low, high
        )
        for link in links_to(net, met) if is_earlier else links_from(net, met):
            _drag(priced, net.links[link].other, low, high)
        for hold in holds_of(net, timed, met):
            other = holds[holds[hold].before if is_earlier else holds[hold].after].node
            if met != operation or (
                not is_plain(net)
                and unit != NONE
                and is_single(net, timed, hold)
                and not is_passed(net, timed, other, unit, low, high)
            ):
                _drag(priced, other, low, high)
    for index in range(count):
        timed.order[free], nodes[scratch[index]].position = scratch[index], free
        free += step


@inlined
def _drag(priced: PricedSchedule, node: int, low: int, high: int) -> None:
    if low <= priced.timed.nodes[node].position <= high:
        priced.notes[node].mark = _DRAGGED


@inlined
def sort_by_start(priced: PricedSchedule) -> None:
    """Sort the list, which delays nothing. It is nearly sorted, so insertion is quickest."""
    order, nodes = priced.timed.order, priced.timed.nodes
    for last in range(1, len(order)):
        operation, position = order[last], last
        while position and nodes[order[position - 1]].start > nodes[operation].start:
            if _waits_for(priced.net, operation, order[position - 1]):
                break
            order[position] = order[position - 1]
            position -= 1
        order[position] = operation


@inlined
def _waits_for(net: Network, operation: int, other: int) -> bool:
    """An arc to a later event than the start lets its target begin before its source."""
    found = False
    for link in links_to(net, operation):
        found |= net.links[link].other == other
    return found


@subroutine
def reinsert_jobs(
    priced: PricedSchedule, rng: Rng, listed: Table, pending: Table, jobs: int
) -> None:
    """Take some jobs out, and weave them in again while the rest of the list is timed.

    Each job has a ``tolerance``. At 0 it only fills gaps, and at 1 it goes first wherever it is
    ready. A job that waits for one of them is woven in too.
    """
    net, timed, notes = priced.net, priced.timed, priced.notes
    nodes, size = timed.nodes, net.size
    for position in range(size):
        listed[position] = timed.order[position]
        nodes[listed[position]].position = size
    count, near = 0, random_below(rng, size)
    for _ in range(jobs):
        operation = listed[near]
        while net.nodes[operation].job_before < size:
            operation = net.nodes[operation].job_before
        if notes[operation].mark != _OUT:
            release = random_below(rng, 2) * random_below(rng, near + 1)
            count = _take_out(priced, pending, count, operation, release, random_share(rng))
            pending[count - 1].chooses = random_below(rng, 2) == 0
        near = (near + random_below(rng, 1 + random_below(rng, size))) % size
    rewind(net, timed, 0)
    read = 0
    for position in range(size):
        while read < size and (
            notes[listed[read]].mark == _OUT or not _is_free(net, timed, listed[read])
        ):
            if notes[listed[read]].mark != _OUT:
                count = _take_out(priced, pending, count, listed[read], 0, 0.7)
            read += 1
        chosen = rival = listed[read] if read < size else NONE
        rival_head = (
            NEVER if rival == NONE else earliest_head(net, timed, rival, nodes[rival].option, 0)
        )
        for index in range(count):
            job = pending[index]
            is_waiting = job.next < size and job.release <= read and _is_free(net, timed, job.next)
            if is_waiting and _goes_first(net, timed, rng, job, rival, rival_head):
                chosen, job.next, job.end = job.next, net.nodes[job.next].job_after, NONE
                break
        read += chosen == rival
        place(net, timed, chosen, position, 0)
    for operation in range(size):
        notes[operation].mark = 0


@inlined
def _take_out(
    priced: PricedSchedule,
    pending: Table,
    count: int,
    operation: int,
    release: int,
    tolerance: float,
) -> int:
    job = pending[count]
    job.next, job.release, job.tolerance = operation, release, tolerance
    job.end, job.chooses = NONE, False
    while operation < priced.net.size:
        priced.notes[operation].mark, operation = _OUT, priced.net.nodes[operation].job_after
    return count + 1


@inlined
def _is_free(net: Network, timed: PartialSchedule, operation: int) -> bool:
    is_free = True
    for link in links_to(net, operation):
        is_free &= timed.nodes[net.links[link].other].position < net.size
    return is_free


@inlined
def _goes_first(
    net: Network, timed: PartialSchedule, rng: Rng, job: Table, rival: int, rival_head: int
) -> bool:
    """Whether the job's next operation goes before the next of the list. `end` is a lower bound."""
    operation, node = job.next, timed.nodes[job.next]
    competes = rival != NONE and _compete(net, timed, operation, rival)
    if job.end > rival_head and not competes:
        return False
    first, past, soonest = node.option, node.option + 1, float(NEVER)
    if job.chooses:
        first, past = net.nodes[operation].first_option, net.nodes[operation].past_options
    for option in range(first, past):
        head, time = earliest_head(net, timed, operation, option, 0), net.options[option].time
        rank = head + time * (1 + random_share(rng) if past - first > 1 else 1.0)
        if rank < soonest:
            soonest, node.option, job.end = rank, option, head + time
    if rival == NONE or not _compete(net, timed, operation, rival):
        return job.end <= rival_head
    way, other = net.options[node.option], net.options[timed.nodes[rival].option]
    delay = job.end - rival_head
    if not is_plain(net) and way.machine == other.machine and way.num_demands:
        unit = net.demands[way.first_demand].first_unit
        delay += changed_over(net, unit, operation, rival, job.end)[1]
    return delay <= job.tolerance * (way.time + 0.5 * other.time)


@inlined
def _compete(net: Network, timed: PartialSchedule, one: int, other: int) -> bool:
    own, rival = net.options[timed.nodes[one].option], net.options[timed.nodes[other].option]
    shares = own.machine == rival.machine
    for mine in range(0 if is_plain(net) else own.num_demands):
        for theirs in range(rival.num_demands):
            unit = net.demands[rival.first_demand + theirs].first_unit
            shares |= net.demands[own.first_demand + mine].first_unit == unit
    return shares


@subroutine
def move_batch(priced: PricedSchedule, rng: Rng, scratch: Table, batch: Table) -> None:
    """Move a random operation some way along the list, perhaps to another option.

    On a machine with changeovers, the neighbours of its family follow it.
    """
    net, nodes, holds, size = priced.net, priced.timed.nodes, priced.timed.holds, priced.net.size
    leader = random_below(rng, size)
    way, count, hold = net.options[nodes[leader].option], 1, leader * net.width
    batch[0] = leader
    if not is_plain(net) and way.num_demands and net.units[holds[hold].unit].table != NONE:
        is_forward = random_below(rng, 2) == 0
        while count < min(_LONGEST_BATCH, len(batch)):
            hold = holds[hold].after if is_forward else holds[hold].before
            met = holds[hold].node
            if met >= size or net.nodes[met].family != net.nodes[leader].family:
                break
            batch[count] = met
            count += 1
    distance = random_below(rng, 1 + random_below(rng, size)) * (2 * random_below(rng, 2) - 1)
    target, machine = min(max(nodes[leader].position + distance, 0), size - 1), way.machine
    for index in range(count):
        node, own = nodes[batch[index]], net.nodes[batch[index]]
        first, choices = min(target, node.position), own.past_options - own.first_option
        move(priced, scratch, batch[index], target, NONE)
        drawn = random_below(rng, choices)
        if index == 0 and random_below(rng, 2):
            node.option = own.first_option + drawn
            machine = net.options[node.option].machine
        for offset in range(choices):
            if net.options[node.option].machine != machine:
                option = own.first_option + (drawn + offset) % choices
                node.option = option if net.options[option].machine == machine else node.option
        retime(priced, first)
        target = node.position
