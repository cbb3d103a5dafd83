"""The optional local search of `fuzzy_aco`: swapping neighbours on a machine."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.frame.routine import Context, halted, judge
from shopgap.kernels.arrays import Indices, Shop, copy
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lists import fill, move_item
from shopgap.shop.model.instance import Instance


class Swaps(NamedTuple):
    """Room for a trial order, and marks on the jobs and machines that wait for an operation."""

    trial: Indices
    job_waits: NDArray[np.bool_]
    machine_waits: NDArray[np.bool_]


def new_swaps(instance: Instance) -> Swaps:
    return Swaps(
        np.zeros(instance.num_operations, dtype=np.uint32),
        np.zeros(instance.num_jobs, dtype=np.bool_),
        np.zeros(instance.num_machines, dtype=np.bool_),
    )


@subroutine
def descend(context: Context, swaps: Swaps, order: Indices, option: Indices, cost: float) -> float:
    """Make swaps that lower the cost until none does. Return the cost, with the table to match."""
    improved = True
    while improved:
        improved = False
        for place in range(len(order)):
            copy(order, swaps.trial)
            if halted(context.clock):
                return cost
            if swap_with_next(context.shop, swaps, option, place):
                trial_cost = judge(context, swaps.trial, option)
                if trial_cost < cost:
                    cost, improved = trial_cost, True
                    copy(swaps.trial, order)
    return judge(context, order, option)


@inlined
def swap_with_next(shop: Shop, swaps: Swaps, option: Indices, place: int) -> bool:
    """In the trial order, let the next on its machine pass the operation at `place`.

    Whatever lies between them and does not wait for the first moves ahead as well, so no other
    machine's order changes. Returns False if there is no next one, or the swap makes a cycle.
    """
    order = swaps.trial
    shared = shop.option_machine[option[order[place]]]
    fill(swaps.job_waits, False)
    fill(swaps.machine_waits, False)
    swaps.job_waits[shop.job_of[order[place]]] = True
    for later in range(place + 1, len(order)):
        job, machine = shop.job_of[order[later]], shop.option_machine[option[order[later]]]
        waits = swaps.job_waits[job] or swaps.machine_waits[machine]
        if waits:
            swaps.job_waits[job] = swaps.machine_waits[machine] = True
        else:
            move_item(order, later, place)
            place += 1
        if machine == shared:
            return not waits
    return False
