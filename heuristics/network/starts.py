"""The first schedule of a network search: the best of all that can be had in one pass."""

from collections.abc import Iterator

import numpy as np

from shopgap.heuristics.constructive.precedence import obeying_arcs
from shopgap.heuristics.constructive.priority_rules import fitting_rules
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.network.problem import settled_operations
from shopgap.heuristics.network.search import NetworkSearch
from shopgap.kernels.scoring import MOVED
from shopgap.kernels.whole_shop import usable_options
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.protocol.solver import Run

#: The share of a time budget after which no further non-delay schedule is built.
_RULES_SHARE = 0.3


def first_solution(search: NetworkSearch, run: Run) -> Solution:
    """Hand in and return the best of the given start, the earlier plan, and every rule's two."""
    solutions = [] if run.start is None else [as_solution(search, run.offer(run.start))]
    for solution in solutions:  # it is timed anew, and may have lost needless waits
        search.decoder.hand_in(run, solution.order, solution.option)
    for order, option in _built(search, run):
        solutions.append(solution := search.timed(order, option))
        run.count_evaluations()
        if run.objective.front or cheapest(solutions) is solution:
            search.decoder.hand_in(run, solution.order, solution.option)
        if run.finished():
            break
    return cheapest(solutions)


def as_solution(search: NetworkSearch, start: CheckedSchedule) -> Solution:
    """Return the schedule in the decoder's form. What starts as it was planned waits for that."""
    plan = search.instance.primitives.earlier_plan
    option = start.option
    if plan is not None and search.decoder.goal.weights[MOVED]:
        option = np.where(start.start[0] == plan.start, search.decoder.waiting(option), option)
    return search.timed(_by(search.instance, np.argsort(start.order)), option)


def _built(search: NetworkSearch, run: Run) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The active schedules come first and in full, so that no search is behind `dispatch`."""
    instance, plan = run.instance, run.instance.primitives.earlier_plan
    for non_delay in (False, True):
        for number, rule in enumerate(fitting_rules(instance, run.objective)):
            if non_delay and not run.budget.is_counted and run.share_used() > _RULES_SHARE:
                return
            order, option = search.dispatcher.build(rule, non_delay, run.finished)
            if plan is not None and number == 0:
                yield from _pushed_back(search, order, option)
            yield order, option


def _pushed_back(
    search: NetworkSearch, order: np.ndarray, option: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the earlier plan's turns, with new work as it was dispatched, and then after all."""
    instance, plan = search.instance, search.instance.primitives.earlier_plan
    assert plan is not None
    dispatched = search.decoder.schedule(order, option)
    staying = np.flatnonzero(plan.stays & usable_options(instance))
    kept = option.copy()
    kept[instance.operation_of[staying]] = staying
    kept = np.where(plan.stays[option], option, kept)
    if search.decoder.goal.weights[MOVED]:
        kept = search.decoder.waiting(kept)
    for delay in (0, plan.start.max() + 1):
        yield _by(instance, np.where(plan.counts, plan.start, dispatched.start[0] + delay)), kept


def _by(instance: Instance, key: np.ndarray) -> np.ndarray:
    """Return the settled operations, and then the others by `key` as far as the arcs allow."""
    key, settled = key.astype(np.int64), settled_operations(instance)
    key[settled] = key.min() - np.arange(len(settled), 0, -1)
    return obeying_arcs(instance, key)
