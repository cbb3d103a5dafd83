"""The choice of the operation to move, under criteria over single jobs."""

from shopgap.heuristics.graph.cost_function import CostFunction
from shopgap.heuristics.graph.critical import (
    completion,
    last_operation,
    latest_operation,
    trace_path,
)
from shopgap.heuristics.graph.graph import Graph
from shopgap.kernels.arrays import Indices, Shop
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.scoring import (
    AGREEMENT,
    GYRATION,
    MAKESPAN,
    MAX_TARDINESS,
    MAX_WORKLOAD,
    NUM_MEASURES,
    TARDY_JOBS,
    TOTAL_CHANGEOVER,
    TOTAL_TARDINESS,
    TOTAL_WORKLOAD,
    Goal,
)

#: Moves off every critical path gain nothing by themselves, but make room for those that do.
_ANY_OPERATION = 0.2
_OWN_OPERATION = 0.3


@subroutine
def select_operation(
    shop: Shop, goal: Goal, costs: CostFunction, graph: Graph, rng: Rng, path: Indices
) -> int:
    """Return an operation of a costly job, or one that holds such a job up."""
    measure, choice = _counted_measure(costs, rng), random_share(rng)
    component = random_below(rng, len(shop.components))
    job = at(random_below(rng, len(shop.release)))
    if measure in (MAKESPAN, GYRATION):
        job = shop.job_of[latest_operation(shop, graph, component, job)]
    elif measure in (TOTAL_TARDINESS, TARDY_JOBS, MAX_TARDINESS, AGREEMENT):
        draws = 2 * len(shop.release) if measure in (MAX_TARDINESS, AGREEMENT) else 0
        job = _late_job(shop, goal, graph, rng, draws)
    elif measure in (MAX_WORKLOAD, TOTAL_WORKLOAD, TOTAL_CHANGEOVER):
        choice = 0.0

    if choice < _ANY_OPERATION:
        return at(random_below(rng, len(graph.order)))
    first, last = shop.first_operation[job], last_operation(shop, job)
    if choice < _ANY_OPERATION + _OWN_OPERATION:
        return at(first + random_below(rng, last + 1 - first))
    begin = trace_path(shop, graph, component, last, rng, path)
    return path[begin + random_below(rng, len(path) - begin)]


@inlined
def _counted_measure(costs: CostFunction, rng: Rng) -> int:
    chosen = seen = 0
    for measure in range(NUM_MEASURES):
        if costs.weight[measure] != 0:
            seen += 1
            chosen = measure if random_below(rng, seen) == 0 else chosen
    return chosen


@inlined
def _late_job(shop: Shop, goal: Goal, graph: Graph, rng: Rng, least_draws: int) -> int:
    """Draw jobs until one is late and `least_draws` are made, and return the latest."""
    latest, worst = at(0), -(2**63) + 1
    for draw in range(max(least_draws, len(shop.release))):
        job = at(random_below(rng, len(shop.release)))
        lateness = completion(shop, graph, len(shop.components) - 1, job) - goal.due[job]
        if lateness > worst:
            latest, worst = job, lateness
        if worst > 0 and draw >= least_draws:
            break
    return latest
