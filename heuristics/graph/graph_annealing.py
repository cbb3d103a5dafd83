"""`auto` for criteria over single jobs, the fuzzy indices, and shops that are not plain."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from shopgap.heuristics.core.pool import Epoch, SearchPool
from shopgap.heuristics.core.priorities import search_priorities
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.graph.cost_function import CostFunction
from shopgap.heuristics.graph.search import GraphSearch
from shopgap.heuristics.graph.starts import first_solutions, try_starts, warm_up
from shopgap.heuristics.graph.trials import anneal, new_trials
from shopgap.heuristics.network import engine
from shopgap.kernels.coverage import DECODED, DECODED_WHOLE
from shopgap.kernels.threads import thread_private
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import ROUTED_SHOPS
from shopgap.shop.protocol.parameters import Share, ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run

_STAGES = 40

#: With fewer trials than this per operation and thread, a hot start could not cool down in time.
_AMPLE_TRIALS = 1000


class AnnealingSearch(GraphSearch):
    """One thread's simulated annealing."""

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self.trials = thread_private(new_trials(self.shop, self.graph, acceptance=0.05))

    def begin(self, solution: Solution, costs: CostFunction | None = None) -> None:
        super().begin(solution, costs)
        self.trials.temperature[0] = 0  # the first rise sets it anew

    def advance(self, steps: int) -> int:
        state = self.costs, self.graph, self.tabu_list, self.archive, self.rng, self.trials
        return anneal(self.shop, self.decoder.goal, *state, steps)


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
    revision = 1

    def prepare(self, instance: Instance, objective: Objective) -> None:
        if instance.is_fuzzy:
            warm_up(AnnealingSearch(instance, objective, 0, 0))
        else:
            engine.warm_up(instance, objective)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        if not instance.is_fuzzy:
            return run.outcome(engine.solve(run, self._acceptance, self.priority_share))
        searches = [
            AnnealingSearch(instance, objective, run.seed, n) for n in range(run.budget.threads)
        ]
        start = first_solutions(searches[0], run)[0]
        pool = SearchPool(searches, run, handed_in=start)
        best = try_starts(pool, [start], steps=300)
        scarce = pool.steps_left() < _AMPLE_TRIALS * instance.num_operations * len(searches)
        if scarce and self.priority_share and not pool.finished:
            best = cheapest([best, search_priorities(searches, run, best, self.priority_share)])
        for epoch in pool.epochs(first=100 * instance.num_operations**2, growth=1.5):
            best = self._cool(pool, epoch, best)
        return run.outcome(pool.steps)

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
