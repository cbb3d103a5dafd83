"""The first schedules of a search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shopgap.heuristics.constructive.dispatch import Dispatcher
from shopgap.heuristics.constructive.priority_rules import fitting_rules
from shopgap.heuristics.core.pool import SearchPool
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.graph.search import GraphSearch
from shopgap.kernels.decoder import Decoder
from shopgap.shop.protocol.solver import Run

_MOST_RULES = 3

#: The share of a time budget after which no further rule is tried.
_RULES_SHARE = 0.05


def warm_up(search: GraphSearch) -> None:
    """Compile the search's search and all that gives it a start."""
    Dispatcher(search.decoder)
    search.begin(search.random_solution())
    search.advance(0)


def first_solutions(search: GraphSearch, run: Run) -> list[Solution]:
    """Hand in the best of the given start and a few dispatched schedules, and return it.

    In a flexible shop the one on a balanced assignment follows, if it is not the best itself.
    It often starts behind and ends far ahead, since a walk seldom lowers all loads at once.
    """
    decoder = search.decoder

    def priced(solution: Solution) -> Solution:
        return replace(solution, cost=decoder.cost(solution.order, solution.option))

    given = [] if run.start is None else [priced(Solution.of(run.offer(run.start)))]
    dispatched = []
    for solution in _dispatched(search, run):
        dispatched.append(priced(solution))
        run.count_evaluations()
        if run.finished() or (not run.budget.is_counted and run.share_used() > _RULES_SHARE):
            break
    best = cheapest(given + dispatched)
    run.offer(decoder.schedule(best.order, best.option))
    if run.instance.has_choices and best is not dispatched[0]:
        return [best, dispatched[0]]
    return [best]


def try_starts(pool: SearchPool, starts: list[Solution], steps: int) -> Solution:
    """Walk a little way from each start, and return the best solution that turns up."""
    found = []
    for first in range(0, len(starts), len(pool.searches)):
        if not pool.finished:
            for number, search in enumerate(pool.searches, start=first):
                search.begin(starts[number % len(starts)])
            found += pool.round(steps)
    return cheapest(found or starts)


def _dispatched(search: GraphSearch, run: Run) -> Iterator[Solution]:
    """Yield non-delay schedules; in a flexible shop, first with the machines settled ahead."""
    instance = run.instance
    rules = fitting_rules(instance, run.objective)[:_MOST_RULES]
    if instance.has_choices:
        option = search.balanced_options()
        settled = replace(
            instance,
            first_option=np.arange(instance.num_operations + 1),
            option_machine=instance.option_machine[option],
            option_time=instance.option_time[:, option],
        )
        order, _ = Dispatcher(Decoder(settled)).build(rules[0], non_delay=True, stop=run.finished)
        yield Solution(order, option)
    dispatcher = Dispatcher(search.decoder)
    for rule in rules:
        yield Solution(*dispatcher.build(rule, non_delay=True, stop=run.finished))
