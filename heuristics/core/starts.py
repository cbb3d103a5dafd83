"""The first schedules of a search: the given one, built ones and random ones."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from shopgap.heuristics.constructive.dispatcher import Dispatcher
from shopgap.heuristics.core.assignment import balance
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, ThreadSearch, cheapest
from shopgap.kernels.arrays import Indices, indices
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.protocol.solver import Run

_MAX_BALANCE_TRIALS = 1_000_000


def first_solutions(pool: SearchPool, built: Iterable[Solution]) -> list[Solution]:
    """Return the run's start if it has one, and then the built solutions while the budget lasts.

    The best is handed in. The start is timed anew, and so may lose needless waits.
    """
    search, run = pool.leader, pool.run
    solutions = [] if run.start is None else [search.of(run.offer(run.start))]
    for solution in solutions:
        pool.offer(solution)
    for solution in built:
        solutions.append(solution)
        pool.count_evaluations(1)
        pool.offer(solution)
        if run.finished():
            break
    pool.offer(cheapest(solutions), at_once=True)
    pool.forget_pace()
    return solutions


def is_late(run: Run, share: float) -> bool:
    """Whether building starts has had that share of a time budget."""
    return run.finished() or (not run.budget.is_counted and run.share_used() > share)


def try_starts(pool: SearchPool, starts: list[Solution], steps: int) -> Solution:
    """Walk a little way from each start, and return the best solution that turns up."""
    found = []
    for first in range(0, len(starts), len(pool.searches)):
        if not pool.finished:
            for number, search in enumerate(pool.searches, start=first):
                search.begin(starts[number % len(starts)])
            found += pool.round(steps)
    return cheapest(found or starts)


def _balanced_options(search: ThreadSearch) -> Indices:
    """Return an assignment with low and even loads, a different one each time."""
    instance = search.instance
    time, first = instance.option_time.sum(axis=0), instance.first_option[:-1]
    quickest = np.flatnonzero(time == np.minimum.reduceat(time, first)[instance.operation_of])
    option = indices(quickest[np.searchsorted(quickest, first)])
    if choices := instance.num_options - instance.num_operations:
        trials, load = (
            min(50 * choices, _MAX_BALANCE_TRIALS),
            np.zeros(instance.num_machines, np.int64),
        )
        balance(search.decoder.shop, option, load, trials, search.rng)
    return option


def balanced_start(search: ThreadSearch, rule: str, run: Run) -> Solution:
    """Return a non-delay schedule on such an assignment. No rule may speak of single options."""
    instance, option = search.instance, _balanced_options(search)
    settled = replace(
        instance,
        first_option=np.arange(instance.num_operations + 1),
        option_machine=instance.option_machine[option],
        option_time=instance.option_time[:, option],
    )
    dispatcher = Dispatcher(Decoder(settled))
    return search.timed(dispatcher.build(rule, non_delay=True, stop=run.finished)[0], option)


def random_solution(search: ThreadSearch) -> Solution:
    """Return a solution with balanced loads, in which the jobs advance at a like pace.

    It obeys the routes, and no other rule.
    """
    instance = search.instance
    progress = np.cumsum(search.generator.random(instance.num_operations))
    progress -= np.append(0, progress)[instance.first_operation[instance.job_of]]
    return Solution(indices(np.argsort(progress, kind="stable")), _balanced_options(search))
