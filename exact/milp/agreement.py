"""Proving the best least agreement index, which is not linear.

The model holds each job's end within the convex hull of those that beat the best known value.
Each schedule found shows ends in the hull that do not, and whole sets of such ends are ruled out.
When no schedule is left, the best is optimal.
"""

from bisect import bisect_left
from fractions import Fraction
from itertools import pairwise

from shopgap.exact.exclusions import (
    agrees_no_better,
    escapes,
    poor_ends,
    waiting_can_raise_agreement,
)
from shopgap.exact.milp.disjunctive import Disjunctive
from shopgap.exact.milp.program import Linear
from shopgap.exact.milp.search import UNCONFIRMED, MilpSearch
from shopgap.shop.bounds.shapes import Shapes

#: The hull is exact up to so many ticks in a corner, and otherwise a little wider.
_GRID = 32


def maximise_agreement(search: MilpSearch) -> str | None:
    """Search for the optimum and its proof. Return what the user should know, if anything."""
    run, instance = search.run, search.run.instance
    program, found = search.build(), search.offer_first()
    assert isinstance(program, Disjunctive)
    if waiting_can_raise_agreement(instance):
        program.forbid_waiting()
    goal = _worst_lateness(program)
    excluded: set[tuple[int, Shapes]] = set()
    best = Fraction(-1)
    while found is not None and not run.finished():
        if (known := run.exchange.value or Fraction(0)) > best:
            best = known
            for job in range(instance.num_jobs):
                _confine(program, job, best)
        poor = poor_ends(instance, found, best)
        if not (new := [ends for ends in poor if ends not in excluded]):
            return UNCONFIRMED
        for job, shapes in new:
            program.require_any(escapes(program.completion(job), shapes))
        excluded.update(new)
        settled, found = search.solve(program, goal)
        goal = 0  # from now on, any schedule that is left will do
        if not settled:
            return None
    if found is None:
        run.prove(run.exchange.value or best)
    return None


def _confine(program: Disjunctive, job: int, best: Fraction) -> None:
    """Keep the job's lowest, likely and highest end below some mean of ends that beat `best`."""
    dominated = agrees_no_better(program.instance, job, best)

    def good_ticks(floor: list[int], corner: int) -> range:
        def is_poor(tick: int) -> bool:
            return dominated(Shapes([*floor[:corner], tick, *floor[corner + 1 :]]))

        ticks = range(max(floor[: corner + 1]), program.horizon + 1)
        return ticks[: bisect_left(ticks, True, key=is_poor)]

    low, likely, *rest = program.graph.completion[:, job].tolist()
    limits = []
    for a, next_a in _cells(good_ticks([low, likely, *rest], 0)):
        program.checkpoint()
        for b, next_b in _cells(good_ticks([a, likely, *rest], 1)):
            limits.append(
                (next_a - 1, next_b - 1, good_ticks([a, b, *rest], len(rest) + 1).stop - 1)
            )
    shares, end = program.shares(len(limits)), program.completion(job)
    for corner, ticks in zip((0, 1, -1), zip(*limits, strict=True), strict=False):
        program.require(end[corner] <= program.weighted_sum(shares, list(ticks)))


def _cells(ticks: range) -> list[tuple[int, int]]:
    return list(pairwise([*ticks[:: len(ticks) // _GRID + 1], ticks.stop]))


def _worst_lateness(program: Disjunctive) -> Linear:
    """Return a linear stand-in for the index, which gives a good schedule to begin with."""
    instance, horizon = program.instance, program.horizon
    dates = (instance.due + 2 * instance.latest).clip(max=3 * horizon).tolist()
    ends = map(program.completion, range(instance.num_jobs))
    late = [end[0] + end[1] + end[-1] + max(dates) - d for end, d in zip(ends, dates, strict=True)]
    return program.maximum("lateness", late, 0, 3 * horizon + max(dates) - min(dates))
