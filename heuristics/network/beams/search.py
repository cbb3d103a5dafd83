"""A series of beam passes, each with its own random view of the prices."""

from collections.abc import Callable
from functools import partial

import numpy as np

from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.network.beams.beam import bytes_per_width, new_beam, sweep
from shopgap.heuristics.network.beams.cost_to_go import fill_costs_to_go, new_routes
from shopgap.heuristics.network.beams.partials import LAST_TICK
from shopgap.heuristics.network.beams.prices import ResourcePrices, mean_time
from shopgap.heuristics.network.problem import PricedProblem
from shopgap.heuristics.network.search import NetworkSearch
from shopgap.kernels.threads import map_in_threads
from shopgap.shop.bounds import ONE_MACHINE_EACH
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.features import Feature, shop_features
from shopgap.shop.protocol.pacing import Pacer
from shopgap.shop.protocol.solver import Run

_FEATURES = ONE_MACHINE_EACH | {Feature.UNINTERRUPTIBLE, Feature.COMMITMENTS}

#: Each thread's share of the budget is meant for so many passes, and holds no more wide ones.
_PASSES = 12
#: The share of the budget after which passes must have come this near to the rival.
_TRIAL_SHARE, _NEAR = 0.1, 1.15
_GROWTH, _MAX_BYTES = 8, 2**27
#: The narrowest pass takes about so long for each pair of option and job, and may have this share.
_PAIR_SECONDS, _NARROWEST_SHARE = 15e-9, 0.15

#: Prices lead all their passes the same way, so they are found anew after so many steps per option.
_STEPS_PER_PRICING = 100
#: In mean times: over how long prices are averaged, and how long a job is expected to queue.
_SMOOTHING, _QUEUE = (0.3, 2.5), (0.0, 0.4)
#: A machine's prices vary by about this many jobs' part in them.
_NOISE = 2.0


def suits_beams(instance: Instance, horizon: int) -> bool:
    return shop_features(instance) <= _FEATURES and 2 * horizon < LAST_TICK


def affords_beams(run: Run) -> bool:
    seconds = _PAIR_SECONDS * run.instance.num_options * run.instance.num_jobs
    return seconds <= _NARROWEST_SHARE * run.seconds_left


class BeamSearch:
    """One thread's passes, under the prices that it gets from `price`."""

    def __init__(
        self,
        search: NetworkSearch,
        problem: PricedProblem,
        horizon: int,
        price: Callable[[], ResourcePrices],
    ) -> None:
        self.search, self.problem, self._price = search, problem, price
        self.routes, self.prices = new_routes(problem, horizon), price()
        self._pacer, self._steps_since_pricing = Pacer(growth=4), 0

    def steps(self, width: int) -> int:
        """Return how many steps of the local search take about as long as a pass."""
        return width * len(self.routes.jobs) // 2 + 1

    def build(self, start: Solution, width: int, stop: Callable[[], bool]) -> Solution:
        """Return a schedule with the settled operations of `start`; if stopped, `start` itself."""
        if self._steps_since_pricing > _STEPS_PER_PRICING * len(self.routes.options):
            self.prices, self._steps_since_pricing = self._price(), 0
        self._steps_since_pricing += self.steps(width)
        self._draw_costs()
        beam = new_beam(self.routes, width)
        while not beam.finished:
            self._pacer.stop(sweep(self.routes, beam, self._pacer.start()))
            if stop():
                return start
        chosen = self.problem.net.options[beam.options()]
        operations = self.problem.net.operations.source[chosen.operation]
        order, option = start.order.copy(), start.option.copy()
        order[-len(chosen) :], option[operations] = operations, chosen.source
        return self.search.timed(order, option)

    def _draw_costs(self) -> None:
        routes, generator = self.routes, self.search.generator
        typical = mean_time(self.search.instance)
        ticks = np.arange(routes.rent.shape[1]) << routes.shift
        smoothing = generator.uniform(*_SMOOTHING) * typical
        for machine in range(len(routes.machines)):
            factor = generator.lognormal(sigma=min(_NOISE / len(routes.jobs), 0.1))
            routes.rent[machine] = factor * self.prices.rent(machine, ticks, smoothing)
        routes.operations.queue[:] = generator.uniform(*_QUEUE) * typical
        fill_costs_to_go(routes)


def search_beams(
    pool: SearchPool[NetworkSearch],
    beams: list[BeamSearch],
    rival: Solution,
    until: float,
    walk: int,
) -> list[Solution]:
    """Build schedules until that share of the budget is used, each improved by `walk` steps.

    Return them and the rival, the best first. Where few jobs need be late, prices are too low to
    guide, so the series ends early if it stays well behind the rival.
    """
    run, routes, began = pool.run, beams[0].routes, pool.run.share_used(pool.steps)
    widest = max(min(len(routes.operations) ** 2 // 4, _MAX_BYTES // bytes_per_width(routes)), 1)
    found: list[Solution] = []
    width, wide_passes = 1, 0
    while (used := run.share_used(pool.steps)) < until and wide_passes < _PASSES:
        is_tried = found and used > began + _TRIAL_SHARE
        if pool.finished or (is_tried and cheapest(found).cost > _NEAR * rival.cost):
            break
        build = partial(BeamSearch.build, start=rival, width=width, stop=run.finished)
        built = map_in_threads(build, beams)
        pool.count_steps(len(beams) * beams[0].steps(width))
        if walk:
            for search, solution in zip(pool.searches, built, strict=True):
                search.begin(solution)
            built = pool.round(walk)
        found += built
        pool.offer(cheapest(built))
        wide_passes += width == widest
        growth = (until - began) / _PASSES / max(run.share_used(pool.steps) - used, 1e-12)
        width = max(min(int(width * min(growth, _GROWTH)), widest), 1)
    return sorted([rival, *found], key=lambda solution: solution.cost)
