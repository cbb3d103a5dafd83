"""Exact Pareto fronts, by caps on the criteria.

Every point that the known ones do not cover lies in one of a few boxes, each a cap on each
criterion (Klamroth, Lacour and Vanderpooten, 2015). A solve finds a new point in a box, or shows
that it is empty. The front is complete when all boxes are.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from shopgap.exact.building import Skipped, checkpoint_of
from shopgap.exact.milp.program import AssignmentProgram, Program
from shopgap.exact.milp.search import LARGEST_SUM, MilpSearch
from shopgap.exact.weighted_sum import WeightedSum
from shopgap.shop.bounds import criterion_bounds
from shopgap.shop.objectives.front import Point, covers
from shopgap.shop.objectives.objective import Objective, raw_unit

#: The highest value of each criterion, in the user's units, or infinity.
Box = tuple[Fraction | float, ...]
Caps = dict[str, Fraction | float]

_WORKLOADS = {"max_workload", "total_workload"}


def complete_front(search: MilpSearch) -> bool:
    """Fill the run's front, and say whether it is proved to lack no point."""
    run, names = search.run, search.run.objective.front
    steps = [raw_unit(run.instance, name) for name in names]
    least = list(map(criterion_bounds(run.instance).__getitem__, names))
    empty: list[Box] = []

    def is_open(box: Box) -> bool:
        return covers(least, box) and not any(covers(box, other) for other in empty)

    search.offer_first()
    while box := next(filter(is_open, uncovered(run.front.points, steps)), None):
        caps, known = dict(zip(names, box, strict=True)), run.front.points
        if _overloads(search, caps):
            empty.append(tuple(caps[name] if name in _WORKLOADS else math.inf for name in names))
            continue
        rising = search.makespan_caps() if "makespan" in caps else ()
        shorter = (caps | {"makespan": min(c, caps["makespan"])} for c in rising)
        caps = next((part for part in shorter if is_open(tuple(part.values()))), caps)
        if not _settle(search, caps):
            return False
        if run.front.points == known:
            empty.append(tuple(caps.values()))
    if not run.front.points:
        run.prove_infeasible()
    return True


def uncovered(points: Iterable[Point], steps: list[Fraction]) -> list[Box]:
    """Return the largest boxes of values, in whole steps, that none of the points covers."""
    boxes: set[Box] = {(math.inf,) * len(steps)}
    for point in points:
        for box in [box for box in boxes if covers(point, box)]:
            boxes.remove(box)
            boxes |= {(*box[:n], point[n] - step, *box[n + 1 :]) for n, step in enumerate(steps)}
        boxes = {box for box in boxes if not any(covers(box, other) for other in boxes - {box})}
    return sorted(boxes)


def _overloads(search: MilpSearch, caps: Caps) -> bool:
    """Whether no choice of machines keeps the caps on the workloads, whatever the times."""
    run = search.run
    if not (loads := {n: caps[n] for n in _WORKLOADS & caps.keys() if caps[n] < math.inf}):
        return False
    program = AssignmentProgram(run.instance, run.instance.horizon, checkpoint_of(run))
    _impose(program, loads)
    return search.solve(program, 0).settled


def _settle(search: MilpSearch, caps: Caps) -> bool:
    """Minimise the sum of the criteria under the caps. Say whether that ended with a proof."""
    makespan = caps.get("makespan")
    program = search.build(makespan if isinstance(makespan, Fraction) else None)
    _impose(program, caps)
    settled, found = search.solve(program, _sum_of(program, caps).expression)
    return settled and (found is None or all(found.criteria[n] <= cap for n, cap in caps.items()))


def _impose(program: Program, caps: Caps) -> None:
    for name, cap in sorted(caps.items()):
        if isinstance(cap, Fraction):
            criterion = _sum_of(program, [name])
            program.require(criterion.expression <= criterion.largest_sum(cap))


def _sum_of(program: Program, names: Iterable[str]) -> WeightedSum:
    objective = Objective(dict.fromkeys(names, Fraction(1)))
    if (total := WeightedSum(program.instance, objective, program.terms, LARGEST_SUM)).rounded:
        raise Skipped("the criteria take too many digits for a MILP; use exact=cpsat")
    return total
