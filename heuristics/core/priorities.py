"""A search over dispatching, for shops too large to reorder one operation at a time.

It changes the scales of the rule, and then the due dates that it goes by. Changing a date and
dispatching anew moves a whole job, and closes the gaps that it leaves.
"""

from collections.abc import Iterator, Sequence
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from shopgap.heuristics.constructive.dispatcher import Dispatcher
from shopgap.heuristics.constructive.priority_rules import Scales
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, ThreadSearch
from shopgap.kernels.arrays import Floats
from shopgap.kernels.threads import map_in_threads
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.protocol.solver import Run

#: A date changes by about this share of the dates' standard deviation.
_STEP_SIZE = 0.7
#: The tries that change scales before any changes a date.
_SCALE_TRIES = 60
#: It ends when so many tries in a row, or as many as came before them, have gained under 1%.
_PATIENCE = 100

#: Dispatching takes about as long as this many steps of a local search.
_STEPS_PER_TRY = 50


class _Try(NamedTuple):
    rule: str
    due: Floats
    scales: Scales = Scales()
    non_delay: bool = True
    solution: Solution | None = None


class _Climber:
    def __init__(self, search: ThreadSearch, run: Run) -> None:
        self.search, self.run = search, run
        self.dispatcher = Dispatcher(search.decoder)

    def attempt(self, way: _Try) -> _Try:
        self.dispatcher.pretend_due(way.due)
        self.dispatcher.use_scales(way.scales)
        order, option = self.dispatcher.build(way.rule, way.non_delay, stop=self.run.finished)
        self.run.count_evaluations()
        return way._replace(
            solution=Solution(order, option, self.search.decoder.cost(order, option))
        )

    def vary(self, best: _Try, tries: int) -> _Try:
        generator = self.search.generator
        if best.rule != "edd" and (tries < _SCALE_TRIES or generator.random() < 0.2):
            look_ahead, changeover, allowance = best.scales
            factors = np.exp(generator.normal(scale=generator.choice([0.3, 1]), size=3))
            allowance = max((allowance + 0.5) * factors[2] - 0.5, 0)
            scales = Scales(look_ahead * factors[0], changeover * factors[1], allowance)
            non_delay = best.non_delay ^ (generator.random() < 0.15)
            return self.attempt(best._replace(scales=scales, non_delay=non_delay))
        due = best.due.copy()
        due[generator.integers(len(due))] += generator.normal(scale=_STEP_SIZE * due.std())
        return self.attempt(best._replace(due=due))


class PrioritySearch:
    """Climbs on all threads. `dates` are promising orders of the jobs, which it tries first."""

    def __init__(self, pool: SearchPool, start: Solution, dates: Sequence[Floats] = ()) -> None:
        self._pool, self._guesses = pool, _guesses(pool.run.instance, start, dates)
        self._climbers = [_Climber(search, pool.run) for search in pool.searches]
        self._best = _Try("edd", np.zeros(0))
        self._tries = self._reached_at = 0
        self._milestone = np.inf

    def climb(self, share: float) -> Solution:
        """Go on while it pays, until that share of the budget is used; offer the best."""
        run, climbers = self._pool.run, self._climbers
        for guess in self._guesses:
            self._best = min(self._best, climbers[0].attempt(guess), key=_cost)
            self._milestone = _cost(self._best)
            if run.finished() or run.share_used() >= share:
                break
        while self._goes_on(share):
            varied = map_in_threads(methodcaller("vary", self._best, self._tries), climbers)
            self._best = min(*varied, self._best, key=_cost)
            if _cost(self._best) < self._milestone - 0.01 * abs(self._milestone):
                self._milestone, self._reached_at = _cost(self._best), self._tries
            self._tries += len(climbers)
        assert self._best.solution is not None
        if self._pool.offers_walks:
            self._pool.offer(self._best.solution, at_once=True)
        return self._best.solution

    def _goes_on(self, share: float) -> bool:
        run = self._pool.run
        has_room = run.evaluations_left >= len(self._climbers)
        is_stalled = self._tries - self._reached_at > max(_PATIENCE, self._reached_at)
        is_late = run.finished() or run.share_used(self._tries * _STEPS_PER_TRY) >= share
        return has_room and not (is_stalled or is_late)


def _cost(attempt: _Try) -> float:
    return np.inf if attempt.solution is None else attempt.solution.cost


def _guesses(instance: Instance, start: Solution, given: Sequence[Floats]) -> Iterator[_Try]:
    """Yield ways to begin with: the true dates under ATC or ATCS, and some orders under EDD."""
    for due in given:
        yield from (_Try("edd", due, non_delay=non_delay) for non_delay in (False, True))
    weight = np.maximum(np.array(instance.job_weights, dtype=np.float64), 1e-9)
    work = np.add.reduceat(instance.shortest_time[-1], instance.first_operation[:-1])
    keys: list[np.ndarray] = [start.rank[instance.first_operation[1:] - 1], work / weight]
    rule = "atc" if instance.primitives.changeovers is None else "atcs"
    if instance.has_due_dates:
        due = np.minimum(instance.due, 2 * np.abs(instance.due[instance.due != NO_DUE]).max())
        dates = due * float(sum(instance.component_weights))
        for scales in Scales(6, 0.2, 2), Scales(20, 0.5, 1), Scales():
            yield from (_Try(rule, dates, scales, non_delay) for non_delay in (True, False))
        keys.append(due / weight)
    for key in keys:
        yield _Try("edd", np.argsort(np.argsort(key, kind="stable")).astype(np.float64))
