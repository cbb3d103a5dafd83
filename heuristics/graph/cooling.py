"""The course of the annealing in sweeps: three coolings, each after a short tabu walk.

A *packed* shop, whose machines would have to work without a pause, gets a start of its own. Times
that suit every job are easy to find, and so are times that suit every machine. The
Douglas-Rachford iteration seeks times that suit both, within the largest machine load.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np

from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.graph.search import GraphSearch, TabuSearch
from shopgap.kernels.arrays import Floats
from shopgap.kernels.scoring import as_cost
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance

#: The shares of the whole at which the coolings end. The short ones are for easy shops.
_COOLINGS = (0.03, 0.1, 1.0)
#: A tabu walk's share. Another follows if this many like it would meet the bound, and up to
#: this many do if that is less than an operation away.
_WALK, _WALKS_TO_BOUND = 0.01, 20
_STAGES = 100
#: The share of a time budget after which the projections stop.
_PROJECTING = 0.3

#: A cooling's first temperature rises with its length, up to this many sweeps.
_SWEEPS_FOR_FULL_HEAT = 3000
_LAST_SHARE_OF_HEAT = 0.15

#: With more idle time than this, nothing pins the times down, and dispatching does as well.
_MOST_IDLE = 0.01
#: The pull towards the jobs' times, without which the iteration keeps wandering.
_DAMPING = 0.02
_ROUNDS, _STEPS_PER_ROUND = 60, 10

#: From the share of a phase that is done and its steps on each thread; None for tabu steps.
Temperature = Callable[[float, float], float | None]


def anneal(
    pool: SearchPool[TabuSearch], best: Solution, heat: float, share: float
) -> list[Solution]:
    """Use that share of the budget. Return the best solution, and others of the last cooling."""

    def temperature(done: float, sweeps: float) -> float:
        length = min(1, math.log1p(sweeps) / math.log(_SWEEPS_FOR_FULL_HEAT))
        return heat * length**2 * (1 - done * (1 - _LAST_SHARE_OF_HEAT))

    if is_packed(pool.run.instance):
        best = _projected(pool, best)
    for end in _COOLINGS:
        best = _walk_while_promising(pool, best, share * _WALK)
        found = _phase(pool, best, share * end, temperature)
        best = cheapest([best, *found])
    for search in pool.searches:
        search.temperature = None
    pool.forget_pace()
    return [best, *found[len(found) // 2 :]]


def _projected(pool: SearchPool[TabuSearch], best: Solution) -> Solution:
    """Hand in and return the best schedule that the projections give, unless `best` is better."""
    run, decoder = pool.run, pool.searches[0].decoder
    sequences, bound = job_sequences(run.instance), as_cost(run.exchange.bound, decoder.unit)
    while best.cost > bound and not pool.finished:
        is_late = not run.budget.is_counted and run.share_used() > _PROJECTING
        if is_late or (jobs := next(sequences, None)) is None:
            break
        best = cheapest([best, pool.leader.timed(decoder.order_of_jobs(jobs), best.option)])
        run.count_evaluations()
    pool.offer(best, at_once=True)
    return best


def _walk_while_promising(pool: SearchPool[TabuSearch], best: Solution, share: float) -> Solution:
    """Where a bottleneck sets the optimum, tabu steps near it are quicker than sweeps."""
    mean_time = pool.run.instance.option_time.mean()
    for walks in count(1):
        before, until = best.cost, pool.run.share_used(pool.steps) + share
        best = cheapest([best, *_phase(pool, best, until, lambda *_: None)])
        gap = best.cost - pool.searches[0].archive.bound[0]
        is_near = gap < mean_time and walks < _WALKS_TO_BOUND
        if pool.finished or not (is_near or gap < _WALKS_TO_BOUND * (before - best.cost)):
            break
    return best


def _phase(
    pool: SearchPool[TabuSearch], start: Solution, until: float, temperature: Temperature
) -> list[Solution]:
    """Search until that share of the budget is used; return each thread's best after each stage."""
    began, steps, found = pool.run.share_used(pool.steps), 0.0, list[Solution]()
    pool.forget_pace()
    while not pool.finished and (used := pool.run.share_used(pool.steps)) < until:
        for search in pool.searches:
            search.temperature = temperature((used - began) / (until - began), steps)
        restart = None if found else partial(GraphSearch.begin, solution=start)
        found += pool.round(int(steps / _STAGES) + 1, restart)
        steps = pool.steps_left() / (1 - used) * (until - began) / len(pool.searches)
    return found


def is_packed(instance: Instance) -> bool:
    """Whether the machines' loads are all but equal, and no job takes longer."""
    time = instance.option_time[0]
    load = np.bincount(instance.option_machine, time)
    longest_job = np.add.reduceat(time, instance.first_operation[:-1]).max()
    is_even = load.mean() >= (1 - _MOST_IDLE) * load.max()
    return bool(is_even and longest_job <= load.max() > 0 and not instance.release.any())


def job_sequences(instance: Instance) -> Iterator[Ints]:
    """Yield the jobs of the operations in the order of their midpoints, as those settle."""
    time, job, machine = instance.option_time[0], instance.job_of, instance.option_machine
    horizon = np.bincount(machine, time).max()
    done, work = _progress(time, job)
    middle, order = horizon * done / np.maximum(work, 1), np.arange(len(time))
    on_machines = np.empty(len(time))
    for _ in range(_ROUNDS):
        for _ in range(_STEPS_PER_ROUND):
            in_jobs = nearest_without_overlap(middle, time, job, horizon)
            mirrored = 2 * in_jobs - middle
            key = mirrored + (np.ptp(mirrored) + 1) * machine
            order = order[np.argsort(key[order], kind="stable")]  # quick, as little has moved
            on_machines[order] = nearest_without_overlap(
                mirrored[order], time[order], machine[order], horizon
            )
            middle += on_machines - in_jobs + _DAMPING * (in_jobs - middle)
        yield job[np.argsort(in_jobs)]


def nearest_without_overlap(middle: Floats, time: Ints, chain: Ints, horizon: float) -> Floats:
    """Return the nearest midpoints at which each chain's operations run in turn by the horizon.

    `chain` must not fall. Distance is squared and weighted by time, under which the order of the
    midpoints is also the best one for a machine.
    """
    from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

    done, work = _progress(time, chain)
    idle = middle - done
    apart = (np.ptp(idle) + 1) * chain  # so that one regression serves all chains
    idle = isotonic_regression(idle + apart, weights=time + 1).x - apart
    return np.asarray(done + np.clip(idle, 0, horizon - work))


def _progress(time: Ints, chain: Ints) -> tuple[Floats, Ints]:
    """Return by operation its chain's work up to its midpoint, and in all."""
    work = np.bincount(chain, time).astype(np.int64)
    return np.cumsum(time) - time / 2 - (np.cumsum(work) - work)[chain], work[chain]
