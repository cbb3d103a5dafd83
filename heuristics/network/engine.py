"""The course of a network search: a start, and then a population, one long walk, or windows."""

from collections.abc import Callable
from functools import partial

import numpy as np

from shopgap.heuristics.core.pool import Epoch, SearchPool
from shopgap.heuristics.core.population import Population, evolve
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.network.neighbourhood import FARTHEST
from shopgap.heuristics.network.network import new_network
from shopgap.heuristics.network.priced_starts import (
    Pool,
    compile_pricing,
    large_start,
    whole_starts,
)
from shopgap.heuristics.network.problem import Problem, shop_problem
from shopgap.heuristics.network.search import NetworkSearch, distances, load
from shopgap.heuristics.network.starts import first_solution
from shopgap.heuristics.network.tails import new_tails
from shopgap.heuristics.network.windows import survey, window_problem
from shopgap.kernels.scoring import MOVED
from shopgap.kernels.whole_shop import records
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Run

#: The share of rises to accept, given the share of an epoch that is used.
Cooling = Callable[[float], float]

#: A shop with more operations than this is searched in windows.
LARGE = 500
_STAGES = 40

#: The most results of beams, besides the best, among the founders of the first population.
_BEAM_FOUNDERS = 6

#: A budget that holds fewer children than this goes into one long walk per thread.
_FEWEST_CHILDREN = 100
#: The first epoch's steps, per square of the number of operations.
_FIRST_EPOCH = 100
#: A child's steps per operation, and how far along the cooling its acceptance lies.
_CHILD_STEPS, _CHILD_COOLING = 2, 0.9
#: See `evolve`.
_SPREAD, _SIZE_FACTOR = 0.3, 0.3
#: A window's mean number of operations, and its steps for each.
_WINDOW, _WINDOW_STEPS = 250, 1


def warm_up(instance: Instance, objective: Objective) -> None:
    """Compile all that `solve` will run on this shop."""
    search, stopped = NetworkSearch(instance, objective, 0, 0), Run(instance, objective, Budget())
    stopped.stop.set()
    order, option = search.dispatcher.build("spt", stop=stopped.finished)
    problem, start = shop_problem(search.decoder, option), Solution(order, option)
    if not len(problem.operations):
        return
    compile_pricing(search, problem, start, stopped)
    if len(problem.operations) > LARGE:
        problem = Windows(search, problem).problems(start, [slice(0, 2)])[0]
    search.take_on(problem)
    search.begin(start)
    search.advance(0)


def solve(run: Run, cooling: Cooling, priority_share: float) -> int:
    """Search until the run is finished, and return the number of steps."""
    streams = range(run.budget.threads)
    searches = [NetworkSearch(run.instance, run.objective, run.seed, n) for n in streams]
    best = first_solution(searches[0], run)
    problem = shop_problem(searches[0].decoder, best.option)
    if run.finished() or not len(problem.operations):
        return 0
    pool = SearchPool(searches, run, handed_in=best)
    if len(problem.operations) > LARGE:
        if priority_share and not searches[0].decoder.goal.weights[MOVED]:
            best = large_start(pool, problem, best, priority_share)
        pool.forget_pace()
        _sweep(pool, problem, best, cooling(1))
    else:
        _search_whole(pool, problem, best, cooling)
    return pool.steps


def _search_whole(pool: Pool, problem: Problem, best: Solution, cooling: Cooling) -> None:
    size, searches, instance = len(problem.operations), pool.searches, pool.run.instance
    walk = max(_CHILD_STEPS * size, 100)
    for search in searches:
        search.take_on(problem)
        search.acceptance = cooling(_CHILD_COOLING)
    best, *starts = whole_starts(pool, problem, best, walk)
    pool.forget_pace()
    for search in searches:
        search.begin(best)
    best = cheapest([*pool.round(size), best])
    for epoch in pool.epochs(first=_FIRST_EPOCH * size**2, growth=2):
        if epoch.steps < _FEWEST_CHILDREN * walk:
            best = _cool(pool, epoch, best, cooling)
            continue
        for search in searches:
            search.acceptance = cooling(_CHILD_COOLING)
        population = Population(partial(distances, instance.num_machines))
        for start in starts[:_BEAM_FOUNDERS]:
            population.add(start)
        found, starts = partial(NetworkSearch.begin_afresh, start=best), []
        best = evolve(pool, epoch, population, best, found, walk, _SPREAD, _SIZE_FACTOR)


def _cool(pool: Pool, epoch: Epoch, best: Solution, cooling: Cooling) -> Solution:
    for search in pool.searches:
        search.begin(best)
    while (used := epoch.share_used) < 1:
        for search in pool.searches:
            search.acceptance = cooling(used)
        best = cheapest([*pool.round(int(epoch.steps / len(pool.searches) / _STAGES) + 1), best])
    return best


class Windows:
    """Cuts the schedules of one problem into windows."""

    def __init__(self, search: NetworkSearch, problem: Problem) -> None:
        self.instance, self.problem, self.net = search.instance, problem, new_network(problem)
        self.tails = new_tails(self.net, FARTHEST, has_lanes=False)
        self.pressure = records(latest=np.zeros(len(self.net.nodes), np.int64), price=0.0)

    def problems(self, solution: Solution, windows: list[slice]) -> list[Problem]:
        free = solution.order[-len(self.net.order) :]
        load(self.problem, self.net, free, solution.option, self.instance)
        survey(self.net, self.tails, self.pressure)
        whole = self.problem, self.net, self.pressure
        return [window_problem(*whole, window.start, window.stop) for window in windows]


def _sweep(pool: Pool, problem: Problem, best: Solution, acceptance: float) -> None:
    """Pass over the schedule again and again. The threads take windows that lie far apart."""
    searches, size = pool.searches, len(problem.operations)
    cutter, leader = Windows(searches[0], problem), searches[0]
    stretch, reached = size // len(searches), 0
    while not pool.finished:
        width = int(_WINDOW * leader.generator.uniform(0.5, 1.5))
        width = max(min(width, stretch), 1)
        reached = reached if reached < stretch - width // 4 else 0
        firsts = [(number * stretch + reached) % size for number in range(len(searches))]
        windows = [slice(first, min(first + width, size)) for first in firsts]
        for search, first, own in zip(
            searches, firsts, cutter.problems(best, windows), strict=True
        ):
            search.take_on(own, first)
            search.begin(best)
            search.acceptance = acceptance
        pool.round(_WINDOW_STEPS * width)
        merged = best
        for number, search in enumerate(searches):
            overlaps = any(0 <= abs(firsts[number] - first) < width for first in firsts[:number])
            if search.has_begun and not overlaps:
                order, option = search.spliced(merged)
                if (cost := leader.decoder.cost(order, option)) <= merged.cost:
                    merged = Solution(order, option, cost)
        best = cheapest([leader.timed(merged.order, merged.option), merged])
        pool.offer_if_due(best, leader)
        reached += width * 2 // 3 + 1
    pool.offer(best, leader)
