"""The tabu search of `as_flc`, which changes machines and keeps an ant's order of choices."""

import math
from typing import NamedTuple

import numpy as np

from shopgap.heuristics.frame.gaps import Gaps, judge_with_gaps
from shopgap.heuristics.frame.routine import (
    Context,
    Triple,
    halted,
    read_triple,
    triple,
    write_triple,
)
from shopgap.kernels.arrays import Floats, Indices, Shop, copy
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lists import fill, members
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance

#: Two operations, each followed by its new option. A move names the same pair twice.
Change = tuple[int, int, int, int]


class MachineTabu(NamedTuple):
    """The tabu list, and where the search is.

    Attributes
    ----------
    listed
        Fingerprints of whole solutions, the newest first.
    option, job_length
        ``[operation]``, and ``[job]``: its release plus its times.
    machine_end, load
        ``[machine]``.
    """

    steps: int
    swaps: bool
    listed: Ints
    option: Indices
    job_length: Ints
    machine_end: Ints
    load: Ints


def new_tabu(instance: Instance, size: int, steps: int, swaps: bool) -> MachineTabu:
    return MachineTabu(
        steps=steps,
        swaps=swaps,
        listed=np.full(size, -1, dtype=np.int64),
        option=np.zeros(instance.num_operations, dtype=np.uint32),
        job_length=np.zeros(instance.num_jobs, dtype=np.int64),
        machine_end=np.zeros(instance.num_machines, dtype=np.int64),
        load=np.zeros(instance.num_machines, dtype=np.int64),
    )


@subroutine
def tabu_search(
    context: Context, gaps: Gaps, tabu: MachineTabu, order: Indices, option: Indices, result: Floats
) -> None:
    """Take work off the machines that end last, and leave the best in `option` and `result`."""
    shop = context.shop
    _start_from(shop, tabu, option)
    for _ in range(tabu.steps):
        best, (operation, target, partner, counter) = _best_neighbour(context, gaps, tabu, order)
        if operation < 0:
            return
        make_tabu(tabu.listed, order, tabu.option)
        _reassign(shop, tabu, operation, target)
        _reassign(shop, tabu, partner, counter)
        if best < read_triple(result):
            write_triple(result, best)
            copy(tabu.option, option)


@inlined
def _best_neighbour(
    context: Context, gaps: Gaps, tabu: MachineTabu, order: Indices
) -> tuple[Triple, Change]:
    """Return the best move or swap that is not tabu, with its result. Its operation is -1 if none.

    An operation of a machine that ends last moves to another one. In a swap, an operation of
    that other machine goes the opposite way.
    """
    shop, machine_of, present = context.shop, context.shop.option_machine, tabu.option
    judge_with_gaps(context, gaps, order, present)
    makespan = triple(context.table)[0]
    copy(context.table.machine_end[0], tabu.machine_end)
    best, change = (math.inf, math.inf, math.inf), (-1, 0, 0, 0)
    for operation in range(len(present)):
        former = present[operation]
        if tabu.machine_end[machine_of[former]] < makespan:
            continue
        for target in members(shop.first_option, operation):
            if target == former or halted(context.clock):
                continue
            _reassign(shop, tabu, operation, target)
            if _beats(context, gaps, tabu, order, best):
                best, change = triple(context.table), (operation, target, operation, target)
            # Between two machines that both end last, each swap is tried from one side only.
            first = operation if tabu.machine_end[machine_of[target]] >= makespan else 0
            for partner in range(first, len(present) if tabu.swaps else 0):
                held = present[partner]
                if partner == operation or machine_of[held] != machine_of[target]:
                    continue
                for counter in members(shop.first_option, partner):
                    if machine_of[counter] == machine_of[former]:
                        _reassign(shop, tabu, partner, counter)
                        if _beats(context, gaps, tabu, order, best):
                            best = triple(context.table)
                            change = operation, target, partner, counter
                        _reassign(shop, tabu, partner, held)
        _reassign(shop, tabu, operation, former)
    return best, change


@subroutine
def make_tabu(listed: Ints, order: Indices, option: Indices) -> None:
    """Put a solution on the list, which drops its oldest."""
    for place in range(len(listed) - 1, 0, -1):
        listed[place] = listed[place - 1]
    listed[0] = _fingerprint(order, option)


@inlined
def _beats(context: Context, gaps: Gaps, tabu: MachineTabu, order: Indices, best: Triple) -> bool:
    """Whether the present options beat `best` and are not tabu. Sums alone rule most out."""
    longest = largest = total = 0
    for length in tabu.job_length:
        longest = max(longest, length)
    for load in tabu.load:
        largest, total = max(largest, load), total + load
    at_best = float(max(longest, largest)), float(largest), float(total)
    if at_best >= best or halted(context.clock):
        return False
    judge_with_gaps(context, gaps, order, tabu.option)
    return triple(context.table) < best and _fingerprint(order, tabu.option) not in tabu.listed


@inlined
def _start_from(shop: Shop, tabu: MachineTabu, option: Indices) -> None:
    copy(option, tabu.option)
    copy(shop.release, tabu.job_length)
    fill(tabu.load, 0)
    for operation in range(len(option)):
        _count(shop, tabu, operation, 1)


@inlined
def _reassign(shop: Shop, tabu: MachineTabu, operation: int, option: int) -> None:
    _count(shop, tabu, operation, -1)
    tabu.option[operation] = option
    _count(shop, tabu, operation, 1)


@inlined
def _count(shop: Shop, tabu: MachineTabu, operation: int, sign: int) -> None:
    """Add the operation's time to its job and its machine, or take it off."""
    option = tabu.option[operation]
    tabu.job_length[shop.job_of[operation]] += sign * shop.option_time[0, option]
    tabu.load[shop.option_machine[option]] += sign * shop.option_time[0, option]


@subroutine
def _fingerprint(order: Indices, option: Indices) -> int:
    """Hash a whole solution, by FNV-1a over its options in order."""
    state = np.uint64(0xCBF29CE484222325)
    for operation in order:
        state = (state ^ np.uint64(option[operation])) * np.uint64(0x100000001B3)
    return int(np.int64(state >> np.uint64(1)))
