"""Exact Pareto fronts."""

from fractions import Fraction

from shopgap.exact.cpsat.search import SatSearch
from shopgap.exact.cpsat.time_indexed import TimeIndexedFallback
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective


def complete_front(search: SatSearch) -> bool:
    """Fill the run's front, and say whether it is proved to lack no point.

    Each round minimises the sum of the criteria among the schedules that no known point covers
    (Sylva and Crema, 2004). That reaches points which no weighting does. The front is complete
    when no such schedule is left.
    """
    run, criteria = search.run, search.run.objective.front
    plain_sum = Objective(dict.fromkeys(criteria, Fraction(1)))
    model, fallback = search.build(), TimeIndexedFallback(search)
    excluded: set[CheckedSchedule] = set()
    while True:
        model.minimise(plain_sum)
        for schedule in run.front.schedules:
            if schedule not in excluded:
                model.exclude_covered(criteria, schedule)
                excluded.add(schedule)
        result = fallback.solve(model)
        if result.outlasted:
            model, excluded = search.build(), set()
            continue
        if result.infeasible and not excluded:
            search.prove(model, None)
        if not result.settled or not result.schedules:
            return result.settled
        model.cp.clear_hints()
        if model.is_exact_for((last := result.schedules[-1]).end):
            model.exclude_covered(criteria, last)
            excluded.add(last)
        else:
            model, excluded = search.build(around=last), set()
