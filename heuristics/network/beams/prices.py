"""Lagrangian prices on the resources' time, as a guide for the search. They prove nothing here."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import Floats
from shopgap.kernels.lagrangian.ascent import Ascent
from shopgap.kernels.lagrangian.dual import Dual
from shopgap.kernels.lagrangian.forest import JOB_SUMS
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE
from shopgap.shop.model.working_time import WorkingClock
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.solver import Run

#: A smaller shop is solved sooner than priced, and a larger one gets too coarse prices.
_FEWEST_OPERATIONS, _MOST_OPTIONS = 50, 100_000
#: The least budget that is worth pricing, for each option of the shop.
_LEAST_SECONDS, _LEAST_ITERATIONS = 1e-4, 100
#: Periods get no shorter than this share of the mean time.
_SHORTEST_PERIOD = 1 / 8
#: Jobs alone never queue or change over, so each operation is allowed a share of the mean time
#: after it, and a share of its machine's mean changeover. Every thread draws its own.
_QUEUE, _CHANGEOVER = (0.05, 0.2), (0.2, 0.5)
#: The weight of the latest relaxed schedule in their running mean.
_LATEST_WEIGHT = 0.04


class ResourcePrices(NamedTuple):
    """What time is worth, in the decoder's unit of cost.

    Attributes
    ----------
    per_tick
        ``[resource, period]``, in periods of so many ticks on the resource's own clock.
    first_start, completion
        ``[job]``: the means of the last relaxed schedules.
    """

    period: int
    per_tick: Floats
    clocks: list[WorkingClock]
    first_start: Floats
    completion: Floats

    def rent(self, resource: int, ticks: Ints, smoothing: float) -> Floats:
        """Return the worth of all time up to each tick, with prices averaged over some ticks."""
        reach = round(smoothing / 2 / self.period)
        padded = np.pad(self.per_tick[resource], reach, mode="edge")
        smooth = np.convolve(padded, np.ones(2 * reach + 1) / (2 * reach + 1), mode="valid")
        so_far = np.append(0, np.cumsum(smooth)) * self.period
        worked = self.clocks[resource].worked(ticks)
        return np.interp(worked, self.period * np.arange(len(so_far)), so_far)


def can_price(instance: Instance, objective: Objective) -> bool:
    """Prices know only sums over jobs, and would lead away from an earlier plan."""
    fits = instance.num_operations >= _FEWEST_OPERATIONS and instance.num_options <= _MOST_OPTIONS
    return fits and objective.regular and not JOB_SUMS.isdisjoint(objective.weights)


def affords_prices(run: Run) -> bool:
    """A budget in evaluations counts whole schedules, which pricing does not make."""
    options, budget = run.instance.num_options, run.budget
    if not can_price(run.instance, run.objective) or run.finished():
        return False
    if budget.evaluations or (budget.iterations or np.inf) < _LEAST_ITERATIONS * options:
        return False
    return run.seconds_left >= _LEAST_SECONDS * options


def mean_time(instance: Instance) -> float:
    return max(float(instance.option_time.mean()), 1.0)


def find_prices(
    decoder: Decoder,
    objective: Objective,
    horizon: int,
    generator: np.random.Generator,
    seconds_left: Callable[[], float],
) -> ResourcePrices:
    """Raise the dual until it has converged, or no time is left. It takes one step at least."""
    instance = decoder.instance
    dual = Dual(instance, objective.weights, horizon)
    dual.allow(*_allowances(instance, generator))
    ascent = Ascent(dual, guiding_period=max(int(_SHORTEST_PERIOD * mean_time(instance)), 1))
    ascent.seconds_left, start = seconds_left, dual.forest.head.astype(np.float64)
    for _ in ascent.steps:
        start += _LATEST_WEIGHT * (ascent.level.ticks(ascent.level.paths.cell) - start)
        if seconds_left() <= 0:
            break
    return ResourcePrices(
        ascent.level.grid.period,
        ascent.level.best_prices.astype(np.float64) * float(dual.unit / decoder.unit),
        dual.clocks,
        start[instance.first_operation[:-1]],
        start[instance.num_operations :],
    )


def _allowances(instance: Instance, generator: np.random.Generator) -> tuple[int, Ints]:
    """Draw the ticks of queuing after each operation, and those of changeover for each option."""
    queue = round(generator.uniform(*_QUEUE) * mean_time(instance))
    if (changeovers := instance.primitives.changeovers) is None:
        return queue, np.zeros(instance.num_options, np.int64)
    table = instance.primitives.resources.changeover_table[instance.option_machine]
    mean = np.where(table == NONE, 0, changeovers.times.mean(axis=(1, 2))[table])
    return queue, np.round(generator.uniform(*_CHANGEOVER) * mean).astype(np.int64)
