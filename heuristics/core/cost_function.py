"""The cost that a local search lowers: the objective itself, or a scalarisation of a front."""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import Floats
from shopgap.kernels.jit import inlined
from shopgap.kernels.scoring import NUM_MEASURES


class CostFunction(NamedTuple):
    """By measure: each unit costs its `weight`, and each unit above its `cap` a `penalty` more.

    `work_penalty` only guides the choice of a move: the units of makespan that a unit of work is
    worth on machines that are never idle.
    """

    weight: Floats
    cap: Floats
    penalty: Floats
    work_penalty: float = 0.0


def weighted_sum(weights: Floats) -> CostFunction:
    return CostFunction(weights.copy(), np.zeros(NUM_MEASURES), np.zeros(NUM_MEASURES))


@inlined
def price(costs: CostFunction, measure: int, amount: float) -> float:
    return costs.weight[measure] * amount + costs.penalty[measure] * max(
        amount - costs.cap[measure], 0.0
    )


@inlined
def total_cost(costs: CostFunction, raw: Floats) -> float:
    total = 0.0
    for measure in range(NUM_MEASURES):
        total += price(costs, measure, raw[measure])
    return total
