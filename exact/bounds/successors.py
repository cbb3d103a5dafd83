"""A bound on the makespan of a flow shop that counts the changeovers of all machines together.

The makespan is at least any weighted mean, over the stages, of the first job's head, all work and
changeovers, and the last job's tail. All stages share one order, so that mean is the length of one
tour through the jobs, which cannot have short changeovers on every machine at once.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from shopgap.exact.bounds.method import BoundingMethod
from shopgap.exact.bounds.positions import CRISP_FLOW_SHOPS
from shopgap.exact.bounds.relaxation import Relaxation
from shopgap.kernels.arrays import Floats
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import stage_times
from shopgap.shop.model.instance import Instance, Kind

#: The exact bound takes time by the cube of the jobs at worst, and the arcs take memory.
_MOST_JOBS, _MOST_ARCS = 600, 10_000_000

_STEPS = 300


class Successors(BoundingMethod):
    """Looks for the stages' weights by exponentiated subgradients, with assignments for tours."""

    features = CRISP_FLOW_SHOPS
    is_quick = False

    @staticmethod
    def is_worthwhile(shop: Relaxation) -> bool:
        instance, jobs = shop.instance, shop.instance.num_jobs
        fits = jobs <= _MOST_JOBS and jobs * instance.num_operations <= _MOST_ARCS
        has_changeovers = instance.primitives.changeovers is not None
        return instance.kind == Kind.FLOWSHOP and has_changeovers and fits

    def compile(self) -> None:
        least_tour(np.zeros((2, 2), dtype=np.int64))

    def tighten(self, finished: Callable[[], bool], seconds_left: Callable[[], float]) -> None:
        instance = self.shop.instance
        arcs = arc_lengths(instance)
        weights = _best_weights(arcs, finished)
        scale = min(2**20, 2**58 // (len(arcs) * max(int(arcs.max()), 1)))
        whole = (weights * scale).astype(np.int64)
        if total := int(whole.sum()):
            ticks = -(-least_tour(arcs @ whole) // total)
            makespan = Fraction(ticks, instance.scale)
            self.best.least["makespan"] = max(self.best.least["makespan"], makespan)
            self.best.prove("successors", ["makespan"], self.best.weights["makespan"] * makespan)


def arc_lengths(instance: Instance) -> Ints:
    """Return ``[job, next job, stage]``: from the one's end to the other's.

    One more job, the last, stands for the start and the end of the schedule.
    """
    time, changeovers = stage_times(instance)[0], instance.primitives.changeovers
    assert changeovers is not None
    (jobs, stages), family = time.shape, changeovers.family.reshape(time.shape)
    table = instance.primitives.resources.changeover_table[instance.option_machine[:stages]]
    arcs = np.zeros((jobs + 1, jobs + 1, stages), dtype=np.int64)
    arcs[:-1, :-1] = changeovers.times[table, family[:, None], family[None]] + time
    arcs[-1, :-1] = instance.release[:, None] + time.cumsum(axis=1)
    arcs[:-1, -1] = time.sum(axis=1, keepdims=True) - time.cumsum(axis=1)
    return arcs


def _best_weights(arcs: Ints, finished: Callable[[], bool]) -> Floats:
    lengths, logits = arcs.astype(np.float64), np.zeros(arcs.shape[2])
    best, highest, squares = np.exp(logits) / len(logits), 0.0, 1e-9
    for _ in range(_STEPS):
        weights = np.exp(logits - logits.max())
        weights /= weights.sum()
        by_stage = lengths[np.arange(len(arcs)), _assign(np.einsum("abs,s", lengths, weights))]
        by_stage = by_stage.sum(axis=0)
        if (mean := by_stage @ weights) > highest:
            best, highest = weights, mean
        squares += np.square(by_stage - mean) @ weights
        logits += np.minimum((by_stage - mean) / squares**0.5, 1)
        if finished():
            break
    return best


def _assign(length: np.ndarray) -> Ints:
    """Return each node's successor, another node, in a cheapest assignment."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(np.where(np.eye(len(length)), np.inf, length))[1]


def least_tour(length: Ints) -> int:
    """Return a bound on the tours under ``length[node, next node]``, in integers throughout.

    A tour leaves each node once and enters each set of nodes at least once. So the least length
    of such arcs may be taken off them all and counted: first by the duals of an assignment, then
    for each set that no arc of length 0 enters. The latter is what counts with families.
    """
    from scipy.sparse.csgraph import connected_components

    nodes, successor = np.arange(len(length)), _assign(length)
    length = np.where(np.eye(len(length)), 2**61, length)
    entering = np.zeros(len(length), dtype=np.int64)
    detour = length - length[nodes, successor][:, None]
    for _ in nodes:  # Bellman and Ford's shortest paths
        shorter = (entering[successor][:, None] + detour).min(axis=0)
        if (shorter == entering).all():
            break
        entering = shorter
    leaving = (length - entering).min(axis=1)
    reduced = length - entering - leaving[:, None]
    # A toll on leaving the last node keeps it from being the cheap way into every set.
    toll = int(np.where(np.eye(len(length)), 0, reduced).max())
    reduced[-1] += toll
    bound = sum(entering.tolist()) + sum(leaving.tolist()) - toll
    while (sets := connected_components(reduced == 0, connection="strong"))[0] > 1:
        label = sets[1]
        crosses = label[:, None] != label
        least = np.full(sets[0], 2**61)
        np.minimum.at(least, label, np.where(crosses, reduced, 2**61).min(axis=0))
        reduced -= crosses * least[label]
        bound += sum(least.tolist())
    return bound
