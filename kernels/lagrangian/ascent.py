"""Raising the dual: prices are sought on long periods first, and proved on short ones."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from shopgap.kernels.arrays import Floats
from shopgap.kernels.lagrangian.dual import Dual, Level, Proof
from shopgap.kernels.lagrangian.grid import count_moves
from shopgap.shop.model.arrays import Ints

_FIRST_CELLS = 32
_FIRST_PACE, _LATER_PACE = 1.0, 0.1
_LEAST_AIM = 1e-4  # of the dual's ceiling
#: An ascent that cannot leave 0 begins again at prices that charge the work this share of it.
_RESTART = 0.01
#: A level is left at this pace or after so many steps, and the last one at the final pace.
_LEAVING_PACE, _FINAL_PACE = 0.02, 0.002
_LEVEL_STEPS = 300
#: It is left after the least steps if they have taken this share of the time.
_LEAST_STEPS, _LEVEL_SHARE = 40, 0.06
#: A finer level is begun only with time for so many of its steps.
_WORTHWHILE_STEPS = 120
#: A proof's periods are so many times shorter than the level's: on the way, and at the end or
#: while proofs lose over half of the level's value.
_INTERIM_SPLIT, _FINAL_SPLIT = 4, 16
#: Laying out a grid and evaluating it once takes as long as so many steps on it.
_PROOF_STEPS = 4
#: With periods of one tick every step is a proof, of which so many go by for one handed in.
_STEPS_PER_CLAIM = 16

#: A step is `pace` times the one that would raise the value by this share if it were linear.
_AIM = 0.1
_GROWTH, _SHRINKAGE, _PATIENCE = 1.15, 0.66, 10
_MAX_PACE = 8.0
_LEAST_WEIGHT, _MOST_WEIGHT = 0.01, 0.1


class Volume:
    """Maximises a concave function of prices that are at least 0.

    It is the volume algorithm (Barahona and Anbil, 2000): ascent along an average of subgradients.

    Parameters
    ----------
    evaluate
        Returns the value and a subgradient.
    least_aim
        The rise that a step aims at while the value is near 0.

    Attributes
    ----------
    prices, value
        The best so far.
    pace
        Falls towards 0 as the ascent converges.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats], tuple[int, Floats]],
        prices: Floats,
        least_aim: float,
        pace: float,
    ) -> None:
        self._evaluate, self._least_aim = evaluate, least_aim
        self.prices, self.pace, self._failures = prices, pace, 0
        self.value, self._direction = evaluate(prices)

    def step(self) -> None:
        can_move = (self.prices > 0) | (self._direction > 0)
        direction = self._direction * can_move
        if not (length := _dot(direction, direction)):
            self.pace = 0.0
            return
        aim = _AIM * abs(self.value) + self._least_aim
        trial = np.maximum(self.prices + self.pace * aim / length * direction, 0)
        value, slope = self._evaluate(trial)

        # The new average is the shortest within the weight's limits.
        change = slope * can_move - direction
        weight = -_dot(direction, change) / (_dot(change, change) or 1)
        weight = min(max(weight, _LEAST_WEIGHT), _MOST_WEIGHT)
        self._direction += weight * (slope - self._direction)

        if value > self.value:
            self.prices, self.value, self._failures = trial, value, 0
            if _dot(slope, direction) >= 0:
                self.pace = min(self.pace * _GROWTH, _MAX_PACE)
        elif (failures := self._failures + 1) < _PATIENCE:
            self._failures = failures
        else:
            self.pace, self._failures = self.pace * _SHRINKAGE, 0


def _dot(one: Floats, other: Floats) -> float:
    """BLAS would start threads of its own."""
    return float(np.einsum("ij,ij->", one, other))


class Ascent:
    """The search for prices, which each item of `steps` takes a little further.

    Parameters
    ----------
    guiding_period
        If given, the prices only guide a search: none is proved, and periods get no shorter.

    Attributes
    ----------
    level
        Where prices are sought now.
    proof
        The best so far.
    seconds_left
        The caller's clock. It decides how short the periods get.
    """

    def __init__(self, dual: Dual, guiding_period: int | None = None) -> None:
        until = np.full(len(dual.forest.roots), dual.horizon)
        period = 2 ** (dual.horizon // _FIRST_CELLS).bit_length()
        while period < dual.horizon and not dual.fits(until, period):
            period *= 2
        self.dual, self.level = dual, Level(dual, until, period)
        self.proof: Proof | None = None
        self.seconds_left: Callable[[], float] = lambda: math.inf
        self.steps = self._steps()
        self._seconds_per_move, self._guiding_period = 0.0, guiding_period

    def _steps(self) -> Iterator[None]:
        dual, least_aim = self.dual, _LEAST_AIM * self.dual.ceiling
        prices, aim = np.zeros(self.level.best_prices.shape), _LEAVING_PACE
        volume = Volume(self.level.evaluate, prices, least_aim, _FIRST_PACE)
        may_restart = self._guiding_period is None and len(dual.timing.overlaps) > 0
        while self.level.is_feasible:
            yield from self._climb(volume, aim)
            coarse, horizon = self.level, dual.horizon
            dual.extend_horizon(coarse)
            # Until the horizon is long enough, shorter periods would be wasted.
            is_short, until = dual.horizon > 1.1 * horizon, dual.reach(coarse)
            period = coarse.grid.period if is_short else coarse.grid.period // 2
            goes_on = is_short or period >= (self._guiding_period or 1)
            goes_on = goes_on and self._affords(until, period, _WORTHWHILE_STEPS)
            if self._guiding_period is None:
                is_rough = goes_on and (self.proof is None or self.proof.value > coarse.best / 2)
                self._prove(until, _INTERIM_SPLIT if is_rough else _FINAL_SPLIT)
            elif not goes_on:
                return
            yield
            if may_restart and volume.pace and coarse.best == 0:
                # Overlaps can leave each job the slack to dodge any small price for nothing.
                self.level, may_restart = Level(dual, coarse.until, coarse.grid.period), False
                prices = prices + _RESTART * dual.ceiling / dual.forest.held.sum(dtype=float)
                volume = Volume(self.level.evaluate, prices, least_aim, _FIRST_PACE)
                continue
            may_restart = False
            if goes_on:
                self.level, pace = Level(dual, until, period), max(volume.pace, _LATER_PACE)
                volume = Volume(
                    self.level.evaluate, self.level.prices_like(coarse), least_aim, pace
                )
            elif volume.pace <= _FINAL_PACE:
                return
            aim = _LEAVING_PACE if goes_on else _FINAL_PACE

    def _climb(self, volume: Volume, aim: float) -> Iterator[None]:
        """Step on until the pace has fallen to `aim`, or just the time for a proof is left."""
        level, moves = self.level, len(self.level.grid.next_cell)
        reserve = 1.5 * _PROOF_STEPS * min(level.grid.period, _FINAL_SPLIT)
        had_time, leaves_at = False, (1 - _LEVEL_SHARE) * self.seconds_left()
        may_hurry = aim == _LEAVING_PACE and leaves_at < math.inf
        for step in range(_LEVEL_STEPS):
            began = time.perf_counter()
            volume.step()
            seconds = time.perf_counter() - began
            self._seconds_per_move += (seconds / moves - self._seconds_per_move) / 8
            if level.grid.period == 1 and step % _STEPS_PER_CLAIM == 0:
                self._keep(level.proof())
            yield
            has_time = self.seconds_left() > reserve * moves * self._seconds_per_move
            if volume.pace <= aim or (had_time and not has_time):
                return
            if may_hurry and step >= _LEAST_STEPS and self.seconds_left() < leaves_at:
                return
            had_time = has_time

    def _prove(self, until: Ints, split: int) -> None:
        period, shortest = self.level.grid.period, max(self.level.grid.period // split, 1)
        while period > shortest and self._affords(until, period // 2, _PROOF_STEPS):
            period //= 2
        if self.level.grid.period == 1:
            self._keep(self.level.proof())
        elif self.dual.fits(until, period):
            self._keep(self.dual.prove(self.level, until, period))

    def _keep(self, proof: Proof | None) -> None:
        if proof is not None and (self.proof is None or proof.value > self.proof.value):
            self.proof = proof

    def _affords(self, until: Ints, period: int, steps: float) -> bool:
        seconds = steps * self._seconds_per_move * count_moves(self.dual.forest, until, period)
        return self.dual.fits(until, period) and seconds < self.seconds_left()
