"""`auto` for criteria over single jobs, the fuzzy indices, and shops that are not plain."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from shopgap.heuristics.core.pool import Epoch, SearchPool
from shopgap.heuristics.core.priorities import PrioritySearch
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.core.starts import try_starts
from shopgap.heuristics.graph.search import AnnealingSearch, graph_starts
from shopgap.heuristics.network import engine
from shopgap.kernels.coverage import DECODED, DECODED_WHOLE
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import ROUTED_SHOPS
from shopgap.shop.protocol.parameters import Share, ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run

_STAGES = 40

#: With fewer trials than this per operation and thread, a hot start could not cool down in time.
_AMPLE_TRIALS = 1000


@dataclass(frozen=True)
class GraphAnnealing(ValidatedSolver):
    """Annealing over tabu walks that begin with a kick, in a population. An iteration is one move.

    In a fuzzy shop it anneals over single moves, each tried exactly.

    Attributes
    ----------
    first_acceptance, last_acceptance
        The share of rises in cost that are accepted as an epoch begins, and as it ends.
    priority_share
        The part of the budget that a large shop first spends on its jobs' priorities.
    """

    first_acceptance: Annotated[float, Meta(ge=1e-6, le=1)] = 0.2
    last_acceptance: Annotated[float, Meta(ge=1e-6, le=1)] = 0.003
    priority_share: Share = 0.6

    name = "graph_annealing"
    counts_evaluations = True
    features = ROUTED_SHOPS | DECODED | DECODED_WHOLE
    revision = 2

    def prepare(self, instance: Instance, objective: Objective) -> None:
        if instance.is_fuzzy:
            AnnealingSearch(instance, objective, 0, 0).warm_up()
        else:
            engine.warm_up(instance, objective)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        if not instance.is_fuzzy:
            return engine.solve(run, self._acceptance, self.priority_share)
        pool = SearchPool(run, AnnealingSearch)
        best = try_starts(pool, graph_starts(pool)[:1], steps=300)
        scarce = pool.steps_left() < _AMPLE_TRIALS * instance.num_operations * len(pool.searches)
        if scarce and self.priority_share and not pool.finished:
            best = cheapest([best, PrioritySearch(pool, best).climb(self.priority_share)])
        for epoch in pool.epochs(first=100 * instance.num_operations**2, growth=1.5):
            best = self._cool(pool, epoch, best)
        return pool.outcome()

    def _acceptance(self, share_used: float) -> float:
        return self.first_acceptance * (self.last_acceptance / self.first_acceptance) ** share_used

    def _cool(self, pool: SearchPool[AnnealingSearch], epoch: Epoch, best: Solution) -> Solution:
        each = epoch.steps / len(pool.searches)
        ampleness = min(each / len(best.order) / _AMPLE_TRIALS, 1) ** 2
        first = max(self.first_acceptance * ampleness, self.last_acceptance)
        for search in pool.searches:
            search.begin(best)
        while (used := epoch.share_used) < 1:
            for search in pool.searches:
                search.trials.acceptance[0] = first * (self.last_acceptance / first) ** used
            best = cheapest([*pool.round(int(each / _STAGES) + 1), best])
        return best
