"""`auto` for the fronts of job shops and flexible shops."""

from dataclasses import dataclass

from shopgap.heuristics.core.fronts import search_front
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.starts import try_starts
from shopgap.heuristics.graph.memetic import Memetic
from shopgap.heuristics.graph.search import graph_starts
from shopgap.heuristics.network import engine
from shopgap.kernels.coverage import DECODED, DECODED_WHOLE
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import FUZZY_SHOPS, ROUTED_SHOPS, Feature, needed_features
from shopgap.shop.protocol.solver import Outcome, Run, Solver

_STEPS_PER_OPERATION = 10

#: The tabu search, for walks that lower the objective alone.
TABU_WALKS = Memetic(thrift=0)


@dataclass(frozen=True)
class ParetoSearch(Solver):
    """Lowers one criterion under caps on the others, so it reaches points that no weighting does.

    Every schedule that a walk passes is a candidate for the front. An iteration is one move. The
    walks are those of `memetic` where it covers the problem, and else those of the network.
    """

    name = "pareto_search"
    counts_evaluations = True
    features = (
        ROUTED_SHOPS | (DECODED - FUZZY_SHOPS) | DECODED_WHOLE | {Feature.FUZZY, Feature.FRONT}
    )
    revision = 1

    def refusal(self, instance: Instance, objective: Objective) -> str | None:
        if not objective.front:
            return f"{self.name} is for pipeline=pareto"
        return super().refusal(instance, objective)

    def prepare(self, instance: Instance, objective: Objective) -> None:
        if suits_tabu_walks(instance, objective):
            TABU_WALKS.new_search(instance, objective, 0, 0).warm_up()
        else:
            engine.warm_up_front(instance, objective)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        if not suits_tabu_walks(instance, objective):
            return engine.solve_front(run)
        pool = SearchPool(run, TABU_WALKS.new_search)
        starts, walk = graph_starts(pool), _STEPS_PER_OPERATION * instance.num_operations
        search_front(pool, try_starts(pool, starts, walk), walk)
        return pool.outcome()


def suits_tabu_walks(instance: Instance, objective: Objective) -> bool:
    return needed_features(instance, objective) <= Memetic.features | {Feature.FRONT}
