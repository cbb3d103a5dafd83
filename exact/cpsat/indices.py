"""Proving the best least agreement index and the least gyration, neither of which is linear.

The model starts without them. Each schedule found shows a fuzzy end that cannot beat the best
known value. That end is widened to a whole set of such shapes, which is then ruled out. When no
schedule is left, the best known one is optimal.
"""

from collections.abc import Sequence
from fractions import Fraction

from ortools.sat.python.cp_model import LinearExpr

from shopgap.exact.cpsat.model import ShopModel
from shopgap.exact.cpsat.search import SatSearch
from shopgap.exact.exclusions import (
    dominated_around,
    escapes,
    has_plateaus,
    poor_ends,
    waiting_can_raise_agreement,
)
from shopgap.shop.bounds.shapes import Shapes
from shopgap.shop.model.schedule import CheckedSchedule


def maximise_agreement(search: SatSearch) -> None:
    run, instance = search.run, search.run.instance
    model = search.build(no_waiting=waiting_can_raise_agreement(instance))
    found = [] if run.exchange.schedule is None else [run.exchange.schedule]
    while True:
        for schedule in found:
            _exclude_poor_ends(model, schedule, run.exchange.value or Fraction(0))
        result = search.solve(model)
        if result.infeasible:
            search.prove(model, None)
        if not result.settled or not (found := result.schedules):
            return
        model.hint(found[-1])


def minimise_gyration(search: SatSearch) -> None:
    run, instance = search.run, search.run.instance
    model = search.build(no_waiting=has_plateaus(instance))
    makespan = [term.expression for term in model.criteria.makespan]
    model.cp.minimize(makespan[0] + makespan[1] + makespan[-1])

    def gyration_of(shapes: Shapes) -> Fraction:
        return shapes.least_gyration(instance.height) / instance.scale

    def prove(least_sum: int) -> None:
        # For a given sum of a, b and d, the gyration is least when all are equal.
        third, rest = divmod(max(least_sum, 0), 3)
        search.prove(model, gyration_of(Shapes([third, third + (rest > 1), third + (rest > 0)])))

    def exclude_makespan(schedule: CheckedSchedule, best: Fraction) -> None:
        end = schedule.end.max(axis=1).tolist()
        for shapes in dominated_around(end, lambda shapes: gyration_of(shapes) >= best):
            _exclude(model, makespan, shapes)
        model.exclusions.append(lambda other: other.criteria["gyration"] >= best)

    while True:
        result = search.solve(model, prove)
        if result.infeasible:
            search.prove(model, None)
        if not result.settled or not result.schedules:
            return
        for schedule in result.schedules:
            exclude_makespan(schedule, run.exchange.value or Fraction(0))


def _exclude_poor_ends(model: ShopModel, schedule: CheckedSchedule, best: Fraction) -> None:
    model.exclusions.append(lambda other: other.criteria["agreement"] <= best)
    for job, shapes in poor_ends(model.instance, schedule, best):
        _exclude(model, model.criteria.completion(job), shapes)


def _exclude(model: ShopModel, components: Sequence[LinearExpr], shapes: Shapes) -> None:
    model.require_any(part <= limit for part, limit in escapes(components, shapes))
