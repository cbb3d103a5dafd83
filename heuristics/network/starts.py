"""The first schedules of a network search: from rules, and then from prices on time."""

from collections.abc import Iterator
from functools import partial
from itertools import starmap

import numpy as np

from shopgap.heuristics.constructive.priority_rules import fitting_rules
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.priorities import PrioritySearch
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.core.starts import first_solutions, is_late
from shopgap.heuristics.network.beams.prices import (
    ResourcePrices,
    affords_prices,
    can_price,
    find_prices,
)
from shopgap.heuristics.network.beams.search import (
    BeamSearch,
    affords_beams,
    search_beams,
    suits_beams,
)
from shopgap.heuristics.network.problem import PricedProblem
from shopgap.heuristics.network.search import NetworkSearch
from shopgap.kernels.scoring import MOVED
from shopgap.kernels.threads import map_in_threads
from shopgap.kernels.timing.network import pack_network
from shopgap.kernels.timing.orders import order_by
from shopgap.shop.protocol.solver import Run

Pool = SearchPool[NetworkSearch]

#: The share of a time budget after which no further non-delay schedule is built.
_RULES_SHARE = 0.3
#: The most of the time left that goes into finding prices once.
_PRICING_SHARE = 0.25
#: Prices fit better the longer the queues, so beams get this share for each job to a machine.
_BEAM_SHARE, _MOST_BEAM_SHARE = 0.2, 0.75
#: What the search that beams must keep up with gets first: this share, or so many walks.
_RIVAL_SHARE, _MOST_RIVAL_WALKS = 0.08, 100


def network_starts(pool: SearchPool) -> list[Solution]:
    """Return the given start, the earlier plan pushed back, and every rule's two schedules."""
    return first_solutions(pool, starmap(pool.leader.timed, _built(pool.leader, pool.run)))


def _built(search: NetworkSearch, run: Run) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The active schedules come first and in full, so that no search is behind `dispatch`."""
    instance, plan = run.instance, run.instance.primitives.earlier_plan
    for non_delay in (False, True):
        for number, rule in enumerate(fitting_rules(instance, run.objective)):
            if non_delay and is_late(run, _RULES_SHARE):
                return
            order, option = search.dispatcher.build(rule, non_delay, run.finished)
            if plan is not None and number == 0:
                yield from _pushed_back(search, order, option)
            yield order, option


def _pushed_back(
    search: NetworkSearch, order: np.ndarray, option: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the earlier plan's turns, with new work as it was dispatched, and then after all."""
    instance, plan = search.instance, search.instance.primitives.earlier_plan
    assert plan is not None
    dispatched = search.decoder.schedule(order, option)
    staying = np.flatnonzero(plan.stays & pack_network(instance).options.allowed)
    kept = option.copy()
    kept[instance.operation_of[staying]] = staying
    kept = np.where(plan.stays[option], option, kept)
    if search.decoder.goal.weights[MOVED]:
        kept = search.decoder.waiting(kept)
    for delay in (0, plan.start.max() + 1):
        yield (
            order_by(instance, np.where(plan.counts, plan.start, dispatched.start[0] + delay)),
            kept,
        )


def compile_pricing(
    search: NetworkSearch, problem: PricedProblem, start: Solution, stopped: Run
) -> None:
    if can_price(stopped.instance, stopped.objective):
        prices = _price(search, stopped, horizon=1)
        if suits_beams(stopped.instance, horizon=1):
            BeamSearch(search, problem, 1, lambda: prices).build(start, 1, stopped.finished)


def large_start(pool: Pool, problem: PricedProblem, start: Solution, share: float) -> Solution:
    """Improve on the rules by beams, or else by a search over the jobs' priorities."""
    leader, run = pool.searches[0], pool.run
    beams = _beam_searches(pool, problem, start)
    prices = beams[0].prices if beams else None
    if prices is None and affords_prices(run):
        prices = _price(leader, run, _horizon(leader, start))
    dates = [prices.completion, prices.completion + prices.first_start] if prices else []
    priorities = PrioritySearch(pool, start, dates)

    def prioritised(start: Solution, until: float) -> Solution:
        tuned = priorities.climb(until)
        return cheapest([start, leader.timed(tuned.order, tuned.option)])

    if beams:
        start = prioritised(start, min(run.share_used() + _RIVAL_SHARE, share))
        if (best := search_beams(pool, beams, start, share, walk=0)[0]) is not start:
            return best
    return start if pool.finished else prioritised(start, share)


def whole_starts(pool: Pool, problem: PricedProblem, start: Solution, walk: int) -> list[Solution]:
    """Return starts for a shop that is searched whole, the best first."""
    run, instance = pool.run, pool.run.instance
    if not (beams := _beam_searches(pool, problem, start)):
        return [start]
    for search in pool.searches:
        search.begin(start)
    until = min(run.share_used(pool.steps) + _RIVAL_SHARE, _MOST_BEAM_SHARE)
    while run.share_used(pool.steps) < until and pool.steps < _MOST_RIVAL_WALKS * walk:
        if pool.finished:
            return [start]
        start = cheapest([*pool.round(walk), start])
    until += _BEAM_SHARE * instance.num_jobs / instance.num_machines
    return search_beams(pool, beams, start, min(until, _MOST_BEAM_SHARE), walk)


def _price(search: NetworkSearch, run: Run, horizon: int) -> ResourcePrices:
    until = run.seconds + _PRICING_SHARE * run.seconds_left

    def seconds_left() -> float:
        return 0 if run.finished() else until - run.seconds

    return find_prices(search.decoder, run.objective, horizon, search.generator, seconds_left)


def _horizon(search: NetworkSearch, start: Solution) -> int:
    search.decoder.cost(start.order, start.option)
    return int(search.decoder.table.job_end.max()) * 5 // 4 + 1


def _beam_searches(pool: Pool, problem: PricedProblem, start: Solution) -> list[BeamSearch]:
    """Return one for each thread, or none if they do not suit the shop or the budget."""
    run, horizon = pool.run, _horizon(pool.searches[0], start)
    if not (affords_prices(run) and affords_beams(run) and suits_beams(run.instance, horizon)):
        return []
    return map_in_threads(
        lambda search: BeamSearch(search, problem, horizon, partial(_price, search, run, horizon)),
        pool.searches,
    )
