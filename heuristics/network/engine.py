"""The course of a network search: a start, and then a population, one long walk, or windows."""

from collections.abc import Callable
from functools import partial

import numpy as np

from shopgap.heuristics.constructive.priority_rules import fitting_rules
from shopgap.heuristics.core.cost_function import weighted_sum
from shopgap.heuristics.core.fronts import search_front
from shopgap.heuristics.core.pool import Epoch, SearchPool
from shopgap.heuristics.core.population import Population, evolve
from shopgap.heuristics.core.priorities import PrioritySearch
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.core.starts import balanced_start, random_solution
from shopgap.heuristics.network.problem import PricedProblem, shop_problem
from shopgap.heuristics.network.roving import LARGE, WINDOW, FrontSearch, WindowCutter
from shopgap.heuristics.network.search import NetworkSearch, distances
from shopgap.heuristics.network.starts import (
    Pool,
    compile_pricing,
    large_start,
    network_starts,
    whole_starts,
)
from shopgap.kernels.coverage import DECODED, DECODED_WHOLE
from shopgap.kernels.scoring import MOVED, NUM_MEASURES, measure_of
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.features import JOB_CRITERIA, needed_features
from shopgap.shop.protocol.solver import Outcome, Run

#: The share of rises to accept, given the share of an epoch that is used.
Cooling = Callable[[float], float]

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
#: A front's shortest walk has a step for each operation, and at least so many.
_LEAST_FRONT_STEPS = 60
#: From so many operations on, a front spends up to this share on priorities for each criterion.
_PRIORITIES_FROM, _PRIORITY_SHARE = 100, 0.2


def warm_up(instance: Instance, objective: Objective) -> None:
    """Compile all that `solve` will run on this shop."""
    search, stopped = NetworkSearch(instance, objective, 0, 0), Run(instance, objective, Budget())
    stopped.stop.set()
    order, option = search.dispatcher.build("spt", stop=stopped.finished)
    problem, start = shop_problem(search.decoder, option), Solution(order, option)
    if not problem.net.size:
        return
    compile_pricing(search, problem, start, stopped)
    if problem.net.size > LARGE:
        problem = WindowCutter(search, problem).problems(start, [slice(0, 2)])[0]
    search.take_on(problem)
    search.begin(start)
    search.advance(0)


def solve(run: Run, cooling: Cooling, priority_share: float) -> Outcome:
    """Search for the objective until the run is finished."""
    pool = SearchPool(run, NetworkSearch)
    best = cheapest(network_starts(pool))
    problem = shop_problem(pool.leader.decoder, best.option)
    if run.finished() or not problem.net.size:
        return pool.outcome()
    if problem.net.size > LARGE:
        if priority_share and not pool.leader.decoder.goal.weights[MOVED]:
            best = large_start(pool, problem, best, priority_share)
        pool.forget_pace()
        _sweep(pool, problem, best, cooling(1))
    else:
        _search_whole(pool, problem, best, cooling)
    return pool.outcome()


def warm_up_front(instance: Instance, objective: Objective) -> None:
    """Compile all that `solve_front` will run on this shop."""
    search = FrontSearch(instance, objective, 0, 0)
    search.begin(search.timed(*search.dispatcher.build("spt", stop=lambda: True)))
    search.advance(1)
    if _suits_balancing(instance, objective):
        random_solution(search)


def solve_front(run: Run) -> Outcome:
    """Search for the front until the run is finished."""
    pool = SearchPool(run, FrontSearch)
    best, size = cheapest(network_starts(pool)), run.instance.num_operations
    if _suits_balancing(run.instance, run.objective):
        for rule in fitting_rules(run.instance, run.objective)[:2]:
            if not pool.finished:
                balanced_start(pool.leader, rule, run)
                pool.count_evaluations(1)
    if size > _PRIORITIES_FROM:
        _prioritise(pool, best)
    search_front(pool, best, min(max(size, _LEAST_FRONT_STEPS), LARGE))
    return pool.outcome()


def _suits_balancing(instance: Instance, objective: Objective) -> bool:
    """Whether to start from even loads too, which a walk reaches only slowly."""
    rules = needed_features(instance, objective) & (DECODED_WHOLE - DECODED)
    return instance.has_choices and not rules


def _prioritise(pool: SearchPool[FrontSearch], start: Solution) -> None:
    """Find the front's end for each criterion over jobs, which walks would reach too slowly."""
    pool.offers_walks = False
    for name in pool.run.objective.front:
        if name in JOB_CRITERIA and not pool.finished:
            costs = weighted_sum(np.eye(NUM_MEASURES)[measure_of(name)])
            for search in pool.searches:
                search.aim(costs, start)
            found = PrioritySearch(pool, start).climb(pool.run.share_used() + _PRIORITY_SHARE)
            pool.leader.timed(found.order, found.option)
    pool.forget_pace()


def _search_whole(pool: Pool, problem: PricedProblem, best: Solution, cooling: Cooling) -> None:
    size, searches, instance = problem.net.size, pool.searches, pool.run.instance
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


def _sweep(pool: Pool, problem: PricedProblem, best: Solution, acceptance: float) -> None:
    """Pass over the schedule again and again. The threads take windows that lie far apart."""
    searches, size = pool.searches, problem.net.size
    cutter, leader = WindowCutter(searches[0], problem), searches[0]
    stretch, reached = size // len(searches), 0
    while not pool.finished:
        width = int(WINDOW * leader.generator.uniform(0.5, 1.5))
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
        pool.round(width)
        merged = best
        for number, search in enumerate(searches):
            overlaps = any(0 <= abs(firsts[number] - first) < width for first in firsts[:number])
            if search.has_begun and not overlaps:
                order, option = search.spliced(merged)
                if (cost := leader.decoder.cost(order, option)) <= merged.cost:
                    merged = Solution(order, option, cost)
        best = cheapest([leader.timed(merged.order, merged.option), merged])
        pool.offer(best)
        reached += width * 2 // 3 + 1
