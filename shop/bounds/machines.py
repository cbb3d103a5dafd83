"""Raw bounds on the makespan, the workloads and the changeovers, from what machines must do."""

from bisect import bisect_left

import numpy as np

from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import stage_times
from shopgap.shop.model.instance import Instance


def longest_job(graph: HeadsAndTails) -> list[int]:
    return list(map(int, (graph.end + graph.tail).max(axis=1)))


def busiest_machine(graph: HeadsAndTails) -> list[int]:
    queues = graph.forced.items()
    return [
        max((one_machine(graph, c, machine, ops, tail[ops]) for machine, ops in queues), default=0)
        for c, tail in enumerate(graph.tail)
    ]


def shared_load(graph: HeadsAndTails) -> list[int]:
    """Spread all work over the machines in use, each of which waits for a head and a tail."""
    return [_shared_load(graph, component) for component in range(len(graph.tail))]


def job_among_others(graph: HeadsAndTails) -> list[int]:
    """In a flow shop, each other job delays a job on the first machine or follows on the last."""
    times = stage_times(graph.instance)
    outer = np.minimum(times[..., 0], times[..., -1])
    span = outer.sum(axis=1) + (times.sum(axis=2) - outer).max(axis=1)
    return list(map(int, graph.primitives.time_bounds.earliest_start.min() + span))


def average_workload(graph: HeadsAndTails) -> int:
    counts = graph.instance.machine_counts[np.unique(graph.machine)]
    return -(-least_total_workload(graph) // int(counts.sum()))


def forced_workload(graph: HeadsAndTails) -> int:
    """Return the most work that one machine cannot pass on to another."""
    instance, work = graph.instance, _least_expected_times(graph)
    machine = graph.least(graph.machine)
    no_choice = machine == -graph.least(-graph.machine)
    loads = np.zeros(instance.num_machines, dtype=np.int64)
    np.add.at(loads, machine, work * no_choice)
    return int(max((-(-loads // instance.machine_counts)).max(), work.max()))


def least_total_workload(graph: HeadsAndTails) -> int:
    return int(_least_expected_times(graph).sum())


def family_changes(graph: HeadsAndTails) -> int:
    to_come = sum(_least_changeover(graph, *forced) for forced in graph.forced.items())
    return graph.fixed_changeover + to_come


def machines_in_use(graph: HeadsAndTails) -> list[int]:
    """Return ``[machine]``: how many of its name can be at work at once."""
    return list(map(min, graph.primitives.resources.capacity.tolist(), map(len, graph.candidates)))


def one_machine(graph: HeadsAndTails, component: int, machine: int, queue: Ints, tail: Ints) -> int:
    """Return a bound on the largest end plus `tail` among operations that share a machine.

    No set of them ends before its least head, its work and its least tail. The sets tried are
    those with the largest heads, those with the largest tails, and all with their changeovers.
    """
    head, work = graph.head[component, queue], graph.shortest[component, queue]
    changeover = _least_changeover(graph, machine, queue)
    bounds = []
    for order in (np.argsort(-head), np.argsort(-tail)):
        load = np.cumsum(work[order])
        load[-1] += changeover
        end = graph.clocks[machine].after(np.minimum.accumulate(head[order]), load)
        bounds.append(int((end + np.minimum.accumulate(tail[order])).max()))
    return max(bounds)


def _shared_load(graph: HeadsAndTails, component: int) -> int:
    instance = graph.instance
    queues = [
        instance.operation_of[options]
        for options, units in zip(graph.candidates, machines_in_use(graph), strict=True)
        for _ in range(units)
    ]
    if not queues:
        return 0
    work = int(graph.shortest[component, graph.free].sum())
    in_use = min(len(queues), int(graph.free.sum()))
    idle = np.zeros(in_use, dtype=object)
    for wait in (graph.head[component], graph.tail[component]):
        by_machine = np.sort([wait[queue].min() for queue in queues])[:in_use]
        by_operation = np.sort(wait[graph.free])[:in_use]
        idle += np.cumsum(np.maximum(by_machine, by_operation), dtype=object)
    bound = min(-(-(work + waited) // used) for used, waited in enumerate(idle, 1))
    return (
        bound
        if graph.primitives.calendar is None
        else max(bound, _enough_working_time(graph, work))
    )


def _enough_working_time(graph: HeadsAndTails, work: int) -> int:
    """Return the first tick by which the machines have been up for `work` ticks between them."""
    first = graph.head[0, graph.instance.operation_of]
    opened = [
        (units, graph.clocks[m], graph.clocks[m].worked(first[graph.candidates[m]].min()))
        for m, units in enumerate(machines_in_use(graph))
        if units
    ]

    def capacity(tick: int) -> int:
        return sum(n * max(int(clock.worked(tick) - before), 0) for n, clock, before in opened)

    return bisect_left(range(graph.instance.horizon), work, key=capacity)


def _least_changeover(graph: HeadsAndTails, machine: int, queue: Ints) -> int:
    """The machine changes into each family of `queue` but the first, and out of all but the last.

    The other side may be any family that can run there, so no triangle inequality is needed.
    """
    instance, changeovers = graph.instance, graph.primitives.changeovers
    if changeovers is None or len(needed := np.unique(changeovers.family[queue])) == 1:
        return 0
    possible = np.unique(changeovers.family[instance.operation_of[graph.holders[machine]]])
    table, bounds = graph.primitives.changeover_times(machine), []
    for times in (table, table.T):
        block = times[np.ix_(needed, possible)]
        cheapest = block.min(axis=1, where=needed[:, None] != possible, initial=block.max())
        bounds.append(int(cheapest.sum() - cheapest.max()))
    return max(bounds)


def _least_expected_times(graph: HeadsAndTails) -> Ints:
    return graph.least(graph.instance.component_weights @ graph.instance.option_time)


def kacem_bounds(instance: Instance) -> tuple[int, int, int]:
    """Return the flexible shop papers' bounds on the makespan and both workloads, in ticks."""
    lengths = np.add.reduceat(instance.shortest_time[0], instance.first_operation[:-1])
    total = int(lengths.sum())
    return int((instance.release + lengths).max()), -(-total // instance.num_machines), total
