"""Better starts than the rules give, from prices on the resources' time."""

from functools import partial

from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.priorities import search_priorities
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.network.beams.prices import Prices, affords_prices, can_price, find_prices
from shopgap.heuristics.network.beams.search import (
    BeamSearch,
    affords_beams,
    search_beams,
    suits_beams,
)
from shopgap.heuristics.network.problem import Problem
from shopgap.heuristics.network.search import NetworkSearch
from shopgap.kernels.threads import map_in_threads
from shopgap.shop.protocol.solver import Run

Pool = SearchPool[NetworkSearch]

#: The most of the time left that goes into finding prices once.
_PRICING_SHARE = 0.25
#: Prices fit better the longer the queues, so beams get this share for each job to a machine.
_BEAM_SHARE, _MOST_BEAM_SHARE = 0.2, 0.75
#: What the search that beams must keep up with gets first: this share, or so many walks.
_RIVAL_SHARE, _MOST_RIVAL_WALKS = 0.08, 100


def compile_pricing(search: NetworkSearch, problem: Problem, start: Solution, stopped: Run) -> None:
    if can_price(stopped.instance, stopped.objective):
        prices = _price(search, stopped, horizon=1)
        if suits_beams(stopped.instance, horizon=1):
            BeamSearch(search, problem, 1, lambda: prices).build(start, 1, stopped.finished)


def large_start(pool: Pool, problem: Problem, start: Solution, share: float) -> Solution:
    """Improve on the rules by beams, or else by a search over the jobs' priorities."""
    leader, run = pool.searches[0], pool.run
    beams = _beam_searches(pool, problem, start)
    prices = beams[0].prices if beams else None
    if prices is None and affords_prices(run):
        prices = _price(leader, run, _horizon(leader, start))
    dates = [prices.completion, prices.completion + prices.first_start] if prices else []

    def prioritised(start: Solution, until: float) -> Solution:
        tuned = search_priorities(pool.searches, run, start, until, dates)
        return cheapest([start, leader.timed(tuned.order, tuned.option)])

    if beams:
        start = prioritised(start, min(run.share_used() + _RIVAL_SHARE, share))
        if (best := search_beams(pool, beams, start, share, walk=0)[0]) is not start:
            return best
    return start if pool.finished else prioritised(start, share)


def whole_starts(pool: Pool, problem: Problem, start: Solution, walk: int) -> list[Solution]:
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


def _price(search: NetworkSearch, run: Run, horizon: int) -> Prices:
    until = run.seconds + _PRICING_SHARE * run.seconds_left

    def seconds_left() -> float:
        return 0 if run.finished() else until - run.seconds

    return find_prices(search.decoder, run.objective, horizon, search.generator, seconds_left)


def _horizon(search: NetworkSearch, start: Solution) -> int:
    search.decoder.cost(start.order, start.option)
    return int(search.decoder.table.job_end.max()) * 5 // 4 + 1


def _beam_searches(pool: Pool, problem: Problem, start: Solution) -> list[BeamSearch]:
    """Return one for each thread, or none if they do not suit the shop or the budget."""
    run, horizon = pool.run, _horizon(pool.searches[0], start)
    if not (affords_prices(run) and affords_beams(run) and suits_beams(run.instance, horizon)):
        return []
    return map_in_threads(
        lambda search: BeamSearch(search, problem, horizon, partial(_price, search, run, horizon)),
        pool.searches,
    )
