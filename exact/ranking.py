"""The ranking of fuzzy makespans (Sakawa and Kubota, 2000) as a series of linear objectives."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from shopgap.exact.effort import Skipped
from shopgap.exact.weighted_sum import Term
from shopgap.shop.schedule import CheckedSchedule
from shopgap.shop.solver import Outcome, Run

#: Takes an optimal schedule. Returns the optimum that ranks first, and whether that is proved.
TieBreaker = Callable[[CheckedSchedule], tuple[CheckedSchedule, bool]]


def ranking_stages(makespan: list[Term]) -> list[Any]:
    """Return what to minimise in turn: the expected value, the likely one, and the spread.

    With the first two fixed, the spread is least where the highest component is.
    """
    components = [term.expression for term in makespan]
    expected = sum(term.weight * term.expression for term in makespan)
    return [expected, sum(components[1:-1]), components[-1]]


def with_ties_broken(run: Run, break_ties: TieBreaker) -> Outcome:
    """Return the run's outcome, with the first-ranked optimum if the shop has fuzzy makespans."""
    if not run.instance.is_fuzzy or run.objective.index:
        return run.outcome()
    best, proved = run.exchange.schedule, False
    if best is not None and run.exchange.closed:
        with suppress(Skipped):
            best, proved = break_ties(run.offer(best))
        note = None if proved else "the tie-breaks were not proved"
        return replace(run.outcome(note=note), schedule=best)
    return run.outcome(note="the tie-breaks were not reached")
