"""Annealing of fuzzy shops with exact trials, since ends and tails cannot estimate the indices.

A trial makes a move, carries the change forward as far as it reaches, and is kept or undone.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.core.archive import Archive, bound_is_met, keep
from shopgap.heuristics.core.cost_function import CostFunction, total_cost
from shopgap.heuristics.core.tabu_list import TabuList, forbid, is_tabu
from shopgap.heuristics.graph.graph import (
    Graph,
    completion,
    earliest_end,
    last_operation,
    latest_operation,
    machine_anchor,
    trace_path,
)
from shopgap.heuristics.graph.moves import try_relocate
from shopgap.heuristics.graph.reassignments import last_done_by
from shopgap.kernels.arrays import Floats, Indices, Shop, expected
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.scoring import (
    AGREEMENT,
    GYRATION,
    MAKESPAN,
    NUM_MEASURES,
    Goal,
    job_agreement,
    measure_jobs,
    measure_loads,
)
from shopgap.shop.model.arrays import Ints

#: Moves off every critical path gain nothing by themselves, but make room for those that do.
_ANY_OPERATION = 0.2
_OWN_OPERATION = 0.3

_REASSIGNMENT_SHARE = 0.35
_MOST_HOPS = 8
_TENURE = 10

#: How fast the temperature follows the wanted share of accepted rises.
_TEMPERATURE_GAIN = 0.03


class Trials(NamedTuple):
    """The search's state and scratch space.

    Attributes
    ----------
    acceptance, temperature
        One number each: the wanted share of accepted rises, and the temperature that tracks it.
    stale
        ``[node]``: its end is yet to be recomputed.
    changed, old_end
        The operations whose ends a trial has changed, and ``[component, entry]`` what they were.
    completion
        ``[component, job]``.
    """

    acceptance: Floats
    temperature: Floats
    stale: NDArray[np.bool_]
    changed: Indices
    old_end: Ints
    completion: Ints
    path: Indices


def new_trials(shop: Shop, graph: Graph, acceptance: float) -> Trials:
    components, operations = len(shop.components), len(shop.job_of)
    return Trials(
        acceptance=np.array([acceptance]),
        temperature=np.zeros(1),
        stale=np.zeros(len(graph.dragged), dtype=np.bool_),
        changed=np.zeros(operations, dtype=np.uint32),
        old_end=np.zeros((components, operations), dtype=np.int64),
        completion=np.zeros((components, len(shop.release)), dtype=np.int64),
        path=np.zeros(operations, dtype=np.uint32),
    )


@lean_kernel
def anneal(
    shop: Shop,
    goal: Goal,
    costs: CostFunction,
    graph: Graph,
    tabu_list: TabuList,
    archive: Archive,
    rng: Rng,
    trials: Trials,
    steps: int,
) -> int:
    """Make up to `steps` trials, and return how many; fewer only if the bound is met."""
    current = _assess(shop, goal, costs, graph, archive, trials)
    for step in range(steps):
        if bound_is_met(archive):
            return step
        tabu_list.step[0] += 1
        operation = _select_operation(shop, goal, costs, graph, rng, trials.path)
        option, before = _propose(shop, graph, rng, operation)
        old_option, old_before = graph.option[operation], graph.machine_before[operation]
        old_after = graph.machine_after[operation]
        if before in (operation, old_before) or is_tabu(tabu_list, before, operation):
            continue
        first = try_relocate(shop, graph, operation, option, before)
        if first < 0:
            continue
        count = _carry_forward(shop, graph, trials, first, operation, old_after)
        tried = _assess(shop, goal, costs, graph, archive, trials)
        if _accepts(trials, rng, tried - current):
            current = tried
            forbid(tabu_list, old_before, operation, _TENURE)
        else:
            try_relocate(shop, graph, operation, old_option, old_before)
            _restore_ends(graph, trials, count)
    return steps


@subroutine
def _propose(shop: Shop, graph: Graph, rng: Rng, operation: int) -> tuple[int, int]:
    """Return an option for the operation, and a node to go behind, near its present time."""
    first, option = shop.first_option[operation], graph.option[operation]
    others = shop.first_option[operation + 1] - first - 1
    if others > 0 and random_share(rng) < _REASSIGNMENT_SHARE:
        drawn = at(first + random_below(rng, others))
        option = at(drawn + (drawn >= option))
        ready = graph.end[0, graph.job_before[operation]]
        time = ready + int(random_share(rng) * (graph.end[0, operation] - ready + 1))
        node = last_done_by(graph, machine_anchor(graph, shop.option_machine[option]), time)
        hops = random_below(rng, 2) * random_below(rng, 3)
    else:
        node = operation
        hops = 1 + random_below(rng, 1 + random_below(rng, _MOST_HOPS))
    forward = random_below(rng, 2) == 0
    anchor = machine_anchor(graph, shop.option_machine[option])
    if node == operation and not forward:
        node = graph.machine_before[node]
    for _ in range(hops):
        further = graph.machine_after[node] if forward else graph.machine_before[node]
        if (further if forward else node) == anchor:
            break
        node = further
    return option, node


@subroutine
def _carry_forward(
    shop: Shop, graph: Graph, trials: Trials, first: int, moved: int, old_after: int
) -> int:
    """Update the ends that a move changes, log the old ones, and return how many there are."""
    stale = trials.stale
    stale[moved] = stale[old_after] = stale[graph.machine_after[moved]] = True
    count = 0
    for rank in range(first, len(graph.order)):
        operation = graph.order[at(rank)]
        if not stale[operation]:
            continue
        stale[operation] = differs = False
        for component in range(len(shop.components)):
            old = trials.old_end[component, at(count)] = graph.end[component, operation]
            graph.end[component, operation] = earliest_end(graph, component, operation)
            differs |= graph.end[component, operation] != old
        trials.changed[at(count)] = operation
        count += differs
        stale[graph.job_after[operation]] |= differs
        stale[graph.machine_after[operation]] |= differs
    return count


@inlined
def _restore_ends(graph: Graph, trials: Trials, count: int) -> None:
    for component in range(len(graph.end)):
        for entry in range(count):
            graph.end[component, trials.changed[entry]] = trials.old_end[component, entry]


@subroutine
def _assess(
    shop: Shop, goal: Goal, costs: CostFunction, graph: Graph, archive: Archive, trials: Trials
) -> float:
    """Measure the graph, keep it if it is a record, and return the cost to steer by."""
    for component in range(len(shop.components)):
        for job in range(len(shop.release)):
            trials.completion[component, job] = completion(shop, graph, component, job)
    measure_jobs(shop, goal, trials.completion, graph.raw)
    measure_loads(graph.load, graph.raw)
    cost = total_cost(costs, graph.raw)
    keep(archive, cost, graph.raw, graph.order, graph.option)
    return cost + _slope(shop, goal, costs, graph.raw, trials.completion)


@inlined
def _slope(shop: Shop, goal: Goal, costs: CostFunction, raw: Floats, ends: Ints) -> float:
    """Return a term that tilts the wide plateaus of the least agreement."""
    shortfall = 0.0
    if costs.weight[AGREEMENT] != 0:
        for job in range(len(shop.release)):
            overdue = max(expected(shop, ends, job) - 4.0 * goal.due[job], 0.0)
            shortfall += (1 - job_agreement(goal, ends, job)) ** 2
            shortfall += overdue / (raw[MAKESPAN] + 1)
    return shortfall / 4


@inlined
def _accepts(trials: Trials, rng: Rng, rise: float) -> bool:
    if rise <= 0:
        return True
    if trials.temperature[0] == 0:
        trials.temperature[0] = rise * trials.acceptance[0]
    accepted = rise < -trials.temperature[0] * math.log(1 - random_share(rng))
    trials.temperature[0] *= 1 + _TEMPERATURE_GAIN * (trials.acceptance[0] - accepted)
    return accepted


@subroutine
def _select_operation(
    shop: Shop, goal: Goal, costs: CostFunction, graph: Graph, rng: Rng, path: Indices
) -> int:
    """Return an operation of a costly job, or one that holds such a job up."""
    measure, choice = _counted_measure(costs, rng), random_share(rng)
    component = random_below(rng, len(shop.components))
    job = at(random_below(rng, len(shop.release)))
    if measure in (MAKESPAN, GYRATION):
        job = shop.job_of[latest_operation(shop, graph, component, job)]
    elif measure == AGREEMENT:
        job = _late_job(shop, goal, graph, rng)
    else:  # a workload
        choice = 0.0

    if choice < _ANY_OPERATION:
        return at(random_below(rng, len(graph.order)))
    first, last = shop.first_operation[job], last_operation(shop, job)
    if choice < _ANY_OPERATION + _OWN_OPERATION:
        return at(first + random_below(rng, last + 1 - first))
    begin = trace_path(graph, component, last, rng, path)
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
def _late_job(shop: Shop, goal: Goal, graph: Graph, rng: Rng) -> int:
    """Return the latest of some jobs drawn at random."""
    latest, worst = at(0), -(2**63) + 1
    for _ in range(2 * len(shop.release)):
        job = at(random_below(rng, len(shop.release)))
        lateness = completion(shop, graph, len(shop.components) - 1, job) - goal.due[job]
        if lateness > worst:
            latest, worst = job, lateness
    return latest
