"""A front by short network searches, each from one of its points and under random weights."""

import numpy as np

from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.network.engine import LARGE, Windows
from shopgap.heuristics.network.problem import shop_problem
from shopgap.heuristics.network.search import NetworkSearch
from shopgap.heuristics.network.starts import as_solution, first_solution
from shopgap.kernels.scoring import measure_of
from shopgap.shop.objectives.objective import raw_unit
from shopgap.shop.protocol.solver import Run

_STEPS_PER_OPERATION = 5


def search_front(run: Run) -> int:
    """Search until the run is finished, and return the number of steps."""
    streams = range(run.budget.threads)
    searches = [NetworkSearch(run.instance, run.objective, run.seed, n) for n in streams]
    nearest = first_solution(searches[0], run)
    pool = SearchPool(searches, run, handed_in=nearest)
    while not pool.finished:
        starts = [_aim(search, run, nearest) for search in searches]
        for search, start in zip(searches, starts, strict=True):
            problem, first = shop_problem(search.decoder, start.option), 0
            if not len(problem.operations):
                return pool.steps
            if len(problem.operations) > LARGE:
                first = int(search.generator.integers(len(problem.operations) - LARGE // 2 + 1))
                window = slice(first, first + LARGE // 2)
                problem = Windows(search, problem).problems(start, [window])[0]
            search.take_on(problem, first)
            search.begin(start)
        pool.round(
            int(
                searches[0].generator.integers(1, _STEPS_PER_OPERATION * len(searches[0].net.order))
            )
        )
        for search, start in zip(searches, starts, strict=True):
            if search.has_begun:
                found = search.timed(*search.spliced(start))
                search.decoder.hand_in(run, found.order, found.option)
                nearest = cheapest([nearest, found])
    return pool.steps


def _aim(search: NetworkSearch, run: Run, nearest: Solution) -> Solution:
    """Draw the search's weights and return its start: without a front yet, the nearest miss."""
    criteria, weights = run.objective.front, search.decoder.goal.weights
    units = [raw_unit(run.instance, name) for name in criteria]
    points = (np.array(run.front.points or [tuple(units)]) / units).astype(float)
    spans = np.maximum(np.ptp(points, axis=0), 1 + 0.02 * points.min(axis=0))
    shares = search.generator.dirichlet(np.ones(len(criteria))) ** 2 + 1e-4
    weights[:] = 0
    weights[[measure_of(name) for name in criteria]] = shares * spans.max() / spans
    if not (schedules := run.front.schedules):
        return nearest
    return as_solution(search, schedules[search.generator.integers(len(schedules))])
