"""Moves to another machine: the k-insertion of Mastrolilli and Gambardella (2000)."""

from shopgap.heuristics.core.cost_function import CostFunction, price
from shopgap.heuristics.core.tabu_list import TabuList, is_tabu
from shopgap.heuristics.graph.graph import (
    Graph,
    is_critical,
    is_operation,
    machine_anchor,
    machine_of,
)
from shopgap.heuristics.graph.moves import NO_ESTIMATE, Move, may_reach
from shopgap.kernels.arrays import Indices, Shop, component_weight, expected
from shopgap.kernels.jit import inlined
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.scoring import MAKESPAN, MAX_WORKLOAD, TOTAL_WORKLOAD
from shopgap.shop.model.arrays import Ints

#: How many operations off the critical path are tried in a step, when workloads count.
_SIDE_OPERATIONS = 60

#: Prices closer than this are equal, and chance decides.
_TIE = 0.005

#: A slight preference for the less loaded machine, as a share of what makespan counts.
_EVENING = 0.002


@inlined
def best_reassignment(
    shop: Shop,
    costs: CostFunction,
    graph: Graph,
    tabu_list: TabuList,
    rng: Rng,
    cursor: Indices,
    makespan: Ints,
    path: Indices,
    record: float,
    best: Move,
) -> Move:
    """Return the best reassignment that is not tabu or promises a record; or `best`, if better.

    ``cursor[machine]`` is scratch space: where the last look for a place has ended.
    """
    busiest = runner_up = 0
    for machine in range(shop.num_machines):
        cursor[machine] = machine_anchor(graph, machine)
        runner_up = max(runner_up, min(busiest, graph.load[machine]))
        busiest = max(busiest, graph.load[machine])
    workloads_count = costs.weight[MAX_WORKLOAD] + costs.weight[TOTAL_WORKLOAD] > 0
    num_side = min(_SIDE_OPERATIONS, len(graph.order)) if workloads_count else 0
    side = graph.order[random_below(rng, len(graph.order) - num_side + 1) :]
    evening = _EVENING * (costs.weight[MAKESPAN] + costs.weight[MAX_WORKLOAD])
    work_penalty, per_makespan = (
        costs.work_penalty * costs.weight[MAKESPAN],
        1 / max(graph.raw[MAKESPAN], 1),
    )

    for index in range(len(path) + num_side):
        on_path = index < len(path)
        operation = path[index] if on_path else side[at(index - len(path))]
        home_load = graph.load[machine_of(shop, graph, operation)]
        work = expected(shop, graph.duration, operation)
        other_loads = max(runner_up if home_load == busiest else busiest, home_load - work)
        rest_of_job = expected(shop, graph.end, graph.job_before[operation])
        rest_of_job += expected(shop, graph.tail, graph.job_after[operation])
        for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
            machine, time = shop.option_machine[option], expected(shop, shop.option_time, option)
            new_load, extra = graph.load[machine] + time, time - work
            loads = price(costs, MAX_WORKLOAD, max(other_loads, new_load))
            loads += price(costs, TOTAL_WORKLOAD, graph.raw[TOTAL_WORKLOAD] + extra)
            busy = min(new_load, home_load) * per_makespan
            nudge = evening * (new_load - home_load) + work_penalty * _scarcity(busy) * extra
            to_beat = best.price + _TIE - nudge
            hopeless = loads + price(costs, MAKESPAN, max(rest_of_job + time, new_load)) > to_beat
            idle = not (on_path or extra < 0 or home_load == busiest)
            if hopeless | idle | (option == graph.option[operation]):
                continue
            estimate, before = _best_place(shop, graph, makespan, cursor, operation, option)
            cost = loads + price(costs, MAKESPAN, estimate)
            if cost > to_beat or estimate == NO_ESTIMATE:
                continue
            if cost < record or not is_tabu(tabu_list, operation, machine_anchor(graph, machine)):
                steered = cost + nudge + _TIE * (2 * random_share(rng) - 1)
                if steered < best.price:
                    best = Move(steered, operation, at(option), before)
    return best


@inlined
def _scarcity(busy: float) -> float:
    """Return how dear time is on a machine that is busy for this share of the makespan.

    Where machines often stand idle, a slow one that is free beats a quick one that is not.
    """
    return busy**16


@inlined
def last_done_by(graph: Graph, node: int, time: int) -> int:
    """Walk along a machine from `node` to the last operation that ends by `time`, or the anchor."""
    while graph.end[0, node] > time:
        node = graph.machine_before[node]
    while True:
        after = graph.machine_after[node]
        if not is_operation(graph, after) or graph.end[0, after] > time:
            return node
        node = after


@inlined
def _best_place(
    shop: Shop, graph: Graph, makespan: Ints, cursor: Indices, operation: int, option: int
) -> tuple[int, int]:
    """Return the best raw estimate on the option's machine, and the node to go behind.

    Only the operations that overlap the job's gap in time are worth passing.
    """
    machine = shop.option_machine[option]
    job_before, job_after = graph.job_before[operation], graph.job_after[operation]
    before = cursor[machine] = last_done_by(graph, cursor[machine], graph.end[0, job_before])
    best, best_before = NO_ESTIMATE, before
    while True:
        after = graph.machine_after[before]
        estimate = _estimate(shop, graph, makespan, operation, option, before, after)
        if estimate < best and not (
            may_reach(graph, after, job_before) or may_reach(graph, job_after, before)
        ):
            best, best_before = estimate, before
        if graph.tail[0, after] <= graph.tail[0, job_after]:
            return best, best_before
        before = after


@inlined
def _estimate(
    shop: Shop, graph: Graph, makespan: Ints, operation: int, option: int, before: int, after: int
) -> int:
    total = 0
    for component in range(len(shop.components)):
        end, tail = graph.end[component], graph.tail[component]
        through = (
            max(end[graph.job_before[operation]], end[before])
            + shop.option_time[component, option]
            + max(tail[graph.job_after[operation]], tail[after])
        )
        left_behind = makespan[component]
        if is_critical(graph, component, operation, left_behind):
            left_behind = (
                end[graph.machine_before[operation]] + tail[graph.machine_after[operation]]
            )
        total += component_weight(shop, component) * max(through, left_behind)
    return total
