"""The Lagrangian dual of a shop, and its value under given prices."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import Floats
from shopgap.kernels.lagrangian.forest import SEPARABLE, new_forest, new_timing, rounded_costs
from shopgap.kernels.lagrangian.grid import count_moves, new_grid
from shopgap.kernels.lagrangian.paths import UNREACHED, Tariff, find_paths, new_paths
from shopgap.shop.checking.bounds.witness import TimePrices
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER
from shopgap.shop.model.working_time import WorkingClock
from shopgap.shop.objectives.costs import lower_costs
from shopgap.shop.objectives.objective import Objective

#: Costs are scaled to about so many bits in all, which leaves room for prices and a longer horizon.
_COST_BITS = 44
_MAX_GROWTH = 64
#: A proof's prices stay the same for up to so many ticks, which keeps its certificate small.
_LONGEST_BLOCK = 16
_MAX_MOVES, _MAX_PRICES = 40_000_000, 4_000_000


class Proof(NamedTuple):
    """A value of the dual that is a bound, and all that it takes to work it out again.

    Attributes
    ----------
    period, until
        The grid.
    prices
        ``[resource, block]``: the price of a tick, in blocks of `price_period` working ticks.
    """

    value: int
    period: int
    until: Ints
    price_period: int
    prices: Ints


class Dual:
    """A shop in which resources may be overbooked, at a price.

    Attributes
    ----------
    weights
        The objective's weights on the criteria that the bound covers.
    horizon
        The tick up to which time has a price.
    unit
        What 1 is worth in costs and prices, in the objective's units.
    ceiling
        The cost if every job were complete only at the first horizon.
    """

    def __init__(self, instance: Instance, weights: Mapping[str, Fraction], horizon: int) -> None:
        self.instance, primitives = instance, instance.primitives
        self.weights = {name: weight for name, weight in weights.items() if name in SEPARABLE}
        self.timing = new_timing(instance)
        self.forest = forest = new_forest(instance, self.timing)
        self.capacity, calendar = primitives.resources.capacity, primitives.calendar
        self.clocks = [
            WorkingClock(calendar.of(resource) if calendar else [])
            for resource in range(len(self.capacity))
        ]
        completions = forest.head[instance.num_operations :]
        self.horizon = max(horizon, 2 * int(completions[completions < NEVER].max(initial=1)))
        self._longest_horizon = _MAX_GROWTH * self.horizon

        # Past the horizon, so that each cost that can arise counts towards the scale.
        late = 2 * self.horizon
        costs = lower_costs(instance, Objective(self.weights))
        at_the_latest = costs.of_completion.at(np.full(instance.num_jobs, late))
        ceiling = costs.unit * (costs.of_option.sum() + at_the_latest.sum())
        steepest = max(instance.job_weights) * sum(self.weights.values())
        self.unit = costs.unit
        bits = int(
            max(ceiling, steepest * late / instance.scale, steepest) / self.unit
        ).bit_length()
        self.unit *= Fraction(2) ** (bits - _COST_BITS)
        self.ceiling = float(ceiling / self.unit)
        self.costs = rounded_costs(instance, costs, self.unit)

        finished = costs.of_completion.at(completions)[~primitives.is_free[instance.last_operation]]
        fixed = costs.of_option[instance.first_option[primitives.time_bounds.fixed]]
        self._settled: Fraction = costs.unit * (finished.sum() + fixed.sum())

    @property
    def has_work(self) -> bool:
        """Whether anything is left to plan, and every operation has an option."""
        return len(self.forest.order) > 0 and self.forest.head.max() < NEVER

    def allow(self, queue: int, changeover: Ints) -> None:
        """Add ticks between a job's steps, and to each option. Prices then prove nothing."""
        self.forest.lag[np.flatnonzero(np.diff(self.instance.job_of) == 0)] += queue
        for times in self.forest.held[:, 0], self.timing.work, self.timing.lead:
            times[: len(changeover)] += changeover

    def bound(self, value: int) -> Fraction:
        """Turn a value of the dual into the objective's units."""
        return value * self.unit + self._settled

    def witness(self, proof: Proof) -> TimePrices:
        forest, until = self.forest, np.zeros_like(self.forest.head)
        until[forest.order] = proof.until[forest.tree_of]
        return TimePrices(
            criteria=list(self.weights),
            bound=str(self.bound(proof.value)),
            unit=str(self.unit),
            period=proof.period,
            until=until[self.instance.num_operations :].tolist(),
            price_period=proof.price_period,
            prices=[np.trim_zeros(row, "b").tolist() for row in proof.prices],
        )

    def fits(self, until: Ints, period: int) -> bool:
        """Whether a `Level` would stay within the memory allowed."""
        prices = len(self.capacity) * (int(until.max()) // period)
        return count_moves(self.forest, until, period) <= _MAX_MOVES and prices <= _MAX_PRICES

    def prove(self, level: "Level", until: Ints, period: int) -> Proof | None:
        """Work out the bound that a level's best prices give. `period` divides the level's."""
        exact = Level(self, until, period, proves=True)
        split = max(min(level.grid.period, _LONGEST_BLOCK) // period, 1)
        prices = np.zeros(exact.best_prices.shape)
        blocks = level.interpolated(split * period, len(prices[0]) // split)
        prices[:, : blocks.shape[1] * split] = np.repeat(blocks, split, axis=1)
        exact.evaluate(prices)
        return exact.proof(split)

    def extend_horizon(self, level: "Level") -> None:
        """Keep the horizon well past the last tick that has a price."""
        longest = int(self.forest.held.max())
        for clock, prices in zip(self.clocks, level.best_prices, strict=True):
            work = level.grid.period * (np.flatnonzero(prices).max(initial=-1) + 1)
            wanted = int(clock.after(0, work + longest * (work > 0))) * 5 // 4
            self.horizon = min(max(self.horizon, wanted), self._longest_horizon)

    def reach(self, level: "Level") -> Ints:
        """Return ``[tree]``: a tick well past any that it would choose at about these prices."""
        period, forest, costs = level.grid.period, self.forest, self.costs
        spent, passed = np.zeros(len(forest.head)), np.full(len(forest.head), np.inf)
        spent[forest.roots] = 1.25 * level.best_values + 1
        node = np.repeat(np.arange(len(spent)), np.diff(costs.first_bend))
        rises = costs.slope > 0
        np.minimum.at(
            passed, node[rises], costs.tick[rises] + spent[node[rises]] / costs.slope[rises]
        )
        length = forest.head[forest.roots] - level.grid.base * period
        until = passed[forest.roots] + length // 2 + 2 * period
        return np.minimum(until, self.horizon + length).astype(np.int64)


class Level:
    """The dual on one grid. It keeps the best prices that it has been given, as whole numbers.

    Parameters
    ----------
    proves
        Whether its values are bounds or estimates; see `Grid.leeway`.

    Attributes
    ----------
    best, best_prices, best_values
        The highest value, its prices by resource and working period, and its cost by tree.
    best_cell, best_option
        ``[node]``: the relaxed schedule under them.
    """

    def __init__(self, dual: Dual, until: Ints, period: int, proves: bool = False) -> None:
        self.dual, self.until, forest = dual, until, dual.forest
        self.grid = grid = new_grid(
            forest, dual.timing, dual.clocks, until, period, (period - 1) * proves
        )
        periods = int((grid.base + grid.width).max()) + int(forest.held.max()) // period + 2
        self.paths = new_paths(forest, grid, len(dual.capacity), periods)
        self._supply = period * dual.capacity[:, np.newaxis]
        ticks = periods * period * sum(dual.capacity.tolist()) + forest.held.sum(dtype=float)
        self._dearest = UNREACHED / 4 // ticks
        self.best, self.best_values = -UNREACHED, self.paths.value
        self.best_prices = np.zeros_like(self.paths.usage)
        self.best_cell, self.best_option = self.paths.cell, self.paths.option

    @property
    def is_feasible(self) -> bool:
        """Whether every tree can keep its own time bounds."""
        return bool(self.paths.value.max() < UNREACHED)

    def evaluate(self, prices: Floats) -> tuple[int, Floats]:
        """Return the exact value under the prices, rounded down, and the ticks overbooked."""
        dual, paths = self.dual, self.paths
        whole = np.minimum(prices, self._dearest).astype(np.int64)
        before = (np.cumsum(whole, axis=1) - whole) * self.grid.period
        find_paths(dual.forest, dual.costs, self.grid, Tariff(whole, before), paths)
        value = sum(paths.value.tolist()) - int((whole * self._supply).sum())
        if value > self.best:
            self.best, self.best_prices, self.best_values = value, whole, paths.value.copy()
            self.best_cell, self.best_option = paths.cell.copy(), paths.option.copy()
        return value, (paths.usage - self._supply).astype(np.float64)

    def relaxed_schedule(self) -> tuple[Ints, Ints]:
        """Return ``[operation]``: the options and starts of the best paths. They may overlap."""
        forest, instance = self.dual.forest, self.dual.instance
        option = np.resize(instance.first_option, len(forest.head))
        option[forest.order], start = self.best_option[forest.order], self.ticks(self.best_cell)
        return option[: instance.num_operations], start[: instance.num_operations]

    def ticks(self, cell: Ints) -> Ints:
        """Return ``[node]``: the first tick of each cell, or the head of a fixed node."""
        forest, ticks = self.dual.forest, self.dual.forest.head.copy()
        ticks[forest.order] = (
            self.grid.base[forest.tree_of] + cell[forest.order]
        ) * self.grid.period
        return ticks

    def proof(self, split: int = 1) -> Proof | None:
        """Return the best value, if it is a bound. Its prices change every `split` periods."""
        period = self.grid.period
        if self.grid.leeway < period - 1 or not self.is_feasible:
            return None
        return Proof(self.best, period, self.until, period * split, self.best_prices[:, ::split])

    def interpolated(self, period: int, count: int) -> Floats:
        """Return the best prices for so many periods of another length."""
        known = (np.arange(self.best_prices.shape[1]) + 0.5) * self.grid.period
        wanted = (np.arange(count) + 0.5) * period
        return np.array([np.interp(wanted, known, row, right=0) for row in self.best_prices])

    def prices_like(self, other: "Level") -> Floats:
        return other.interpolated(self.grid.period, self.best_prices.shape[1])
