"""Critical paths: the chains of operations that hold a job's completion where it is."""

from shopgap.heuristics.graph.graph import Graph, is_operation, job_ready, machine_ready
from shopgap.kernels.arrays import Indices, Shop
from shopgap.kernels.jit import inlined
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below


@inlined
def last_operation(shop: Shop, job: int) -> int:
    return at(shop.first_operation[job + 1] - 1)


@inlined
def completion(shop: Shop, graph: Graph, component: int, job: int) -> int:
    return job_ready(shop, graph, component, last_operation(shop, job))


@inlined
def latest_operation(shop: Shop, graph: Graph, component: int, first_job: int) -> int:
    """Return the last operation of the job that is complete last; on a tie, from `first_job` on."""
    jobs = len(shop.release)
    latest, makespan = at(0), -1
    for offset in range(jobs):
        job = first_job + offset
        operation = last_operation(shop, at(job - jobs if job >= jobs else job))
        end = job_ready(shop, graph, component, operation)
        if end > makespan:
            latest, makespan = operation, end
    return latest


@inlined
def trace_path(shop: Shop, graph: Graph, component: int, last: int, rng: Rng, path: Indices) -> int:
    """Write a random critical path to `last` into the end of `path`, and return where it begins."""
    coins = random_below(rng, 2**31)
    begin, operation = len(path), last
    while is_operation(graph, operation):
        begin -= 1
        path[at(begin)] = operation
        in_job, on_machine = graph.job_before[operation], graph.machine_before[operation]
        lead = machine_ready(shop, graph, component, operation)
        lead -= job_ready(shop, graph, component, in_job)
        coin = (coins >> (begin & 31)) & 1
        operation = on_machine if lead + coin > 0 else in_job
    return begin


@inlined
def is_critical(graph: Graph, component: int, operation: int, makespan: int) -> bool:
    after = graph.tail[component, operation] - graph.duration[component, operation]
    return graph.end[component, operation] + after == makespan
