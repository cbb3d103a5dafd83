"""`auto` for makespan and workloads: a population with path relinking over the tabu search."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from msgspec import Meta

from shopgap.heuristics.core.pool import Epoch, SearchPool
from shopgap.heuristics.core.population import Population, evolve
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.core.starts import try_starts
from shopgap.heuristics.graph.cooling import anneal, is_packed
from shopgap.heuristics.graph.graph import new_graph
from shopgap.heuristics.graph.moves import approach
from shopgap.heuristics.graph.search import GraphSearch, TabuSearch, distances, graph_starts
from shopgap.heuristics.graph.tabu_search import Tenures
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import CLASSIC, ROUTED_SHOPS, Feature
from shopgap.shop.protocol.parameters import Number, Share, ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run

#: A budget that holds fewer walks than this goes into one long walk per thread.
_FEWEST_WALKS = 30
_STAGES_OF_A_LONG_WALK = 20

#: Annealing takes a share of the budget that grows with the shop, up to this size and share.
_LARGE_SHOP, _MOST_ANNEALING = 2500, 0.93


@dataclass(frozen=True)
class Memetic(ValidatedSolver):
    """Tabu walks that set out between the members of a population. An iteration is one move.

    Attributes
    ----------
    shift_tenure, transfer_tenure
        The most steps for which a move on a machine, or between machines, may not be undone.
    walk
        The steps of a walk, per operation of the shop.
    spread
        The distance that members must keep at first, as a share of that between the founders.
    thrift
        The most that a walk charges, in units of makespan, for each unit of work that a move
        between busy machines adds.
    sweeps_from
        The operations from which a job shop's makespan is first annealed in sweeps.
    heat
        The temperature at which a long cooling begins, as a share of the mean time.
    """

    shift_tenure: Annotated[int, Meta(ge=1, le=10_000)] = 9
    transfer_tenure: Annotated[int, Meta(ge=1, le=10_000)] = 5
    walk: Annotated[int, Meta(ge=1, le=10_000)] = 15
    spread: Share = 0.3
    thrift: Number = 8.0
    sweeps_from: Annotated[int, Meta(ge=1)] = 1000
    heat: Share = 0.28

    name = "memetic"
    revision = 1
    counts_evaluations = True
    features = ROUTED_SHOPS | CLASSIC | {Feature.FUZZY}

    def new_search(
        self, instance: Instance, objective: Objective, seed: int, stream: int
    ) -> TabuSearch:
        tenures = Tenures(self.shift_tenure, self.transfer_tenure)
        return TabuSearch(instance, objective, seed, stream, tenures, self.thrift)

    def prepare(self, instance: Instance, objective: Objective) -> None:
        search = self.new_search(instance, objective, 0, 0)
        search.warm_up()
        distances(search.shop, search.graph, solution := search.best(), [solution])
        approach(search.shop, search.graph, solution.rank, 0, search.rng)
        if self._anneals(instance, objective):
            search.temperature = 0.0
            search.advance(0)
            if is_packed(instance):
                import scipy.optimize  # noqa: F401

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        pool = SearchPool(run, self.new_search)
        starts = graph_starts(pool)
        annealed: list[Solution] = []
        if self._anneals(instance, objective):
            share = _MOST_ANNEALING * min(1, instance.num_operations / _LARGE_SHOP)
            best = cheapest(annealed := anneal(pool, starts[0], self.heat, share))
        else:
            best = try_starts(pool, starts, steps=min(10 * instance.num_operations, 5000))
        for epoch in pool.epochs(first=300 * instance.num_operations**2, growth=2):
            is_short = epoch.steps < _FEWEST_WALKS * self.walk * instance.num_operations
            if is_short:
                best = self._walk_on(pool, epoch, best)
            else:
                best = self._evolve(pool, epoch, best, annealed)
        return pool.outcome()

    def _anneals(self, instance: Instance, objective: Objective) -> bool:
        is_job_shop = not (instance.has_choices or instance.is_fuzzy)
        is_large = instance.num_operations >= self.sweeps_from
        return is_job_shop and is_large and objective.criteria == {"makespan"}

    def _walk_on(self, pool: SearchPool[TabuSearch], epoch: Epoch, best: Solution) -> Solution:
        """Walk from the best solution, and now and then restart all threads from the best."""
        while epoch.share_used < 1:
            steps = int(epoch.steps / len(pool.searches) / _STAGES_OF_A_LONG_WALK) + 1
            best = cheapest([*pool.round(steps, partial(GraphSearch.begin, solution=best)), best])
        return best

    def _evolve(
        self, pool: SearchPool[TabuSearch], epoch: Epoch, best: Solution, annealed: list[Solution]
    ) -> Solution:
        walk, shop = self.walk * len(best.order), pool.searches[0].shop
        population = Population(partial(distances, shop, new_graph(shop)))
        found = partial(TabuSearch.begin_at_random, solutions=annealed)
        return evolve(pool, epoch, population, best, found, walk, self.spread)
