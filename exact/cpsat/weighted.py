"""Proving the optimum of a weighted sum, and breaking ties between fuzzy makespans."""

from functools import partial

from shopgap.exact.building import is_stopped
from shopgap.exact.cpsat.model import ShopModel
from shopgap.exact.cpsat.search import SatSearch
from shopgap.exact.cpsat.time_indexed import TimeIndexedFallback
from shopgap.exact.ranking import ranking_stages
from shopgap.exact.weighted_sum import WeightedSum
from shopgap.shop.model.schedule import CheckedSchedule


def minimise(search: SatSearch) -> None:
    """Search until the optimum is proved or the run ends.

    One solve does it, unless the weights were rounded or the best schedule outlasts the model's
    calendar. Then the search goes on without what it has found, or with a longer calendar.
    """
    run, objective = search.run, search.run.objective
    model, fallback = search.build(), TimeIndexedFallback(search)

    def prove(model: ShopModel, goal: WeightedSum, least_sum: int) -> None:
        search.prove(model, goal.bound(least_sum))

    while True:
        goal = model.minimise(objective)
        if run.exchange.value is not None:
            model.cut_off(goal, run.exchange.value)
        search.complete_hint(model)
        result = fallback.solve(model, partial(prove, model, goal))
        if result.infeasible:
            search.prove(model, None)
        if result.outlasted:
            model = search.build()
            continue
        if not result.settled or not result.schedules or run.exchange.closed:
            return
        if model.is_exact_for((last := result.schedules[-1]).end):
            model.exclude_covered(objective.weights, last)
        else:
            model = search.build(around=last)


def break_ties(search: SatSearch, best: CheckedSchedule) -> tuple[CheckedSchedule, bool]:
    """Return the optimum whose fuzzy makespan ranks first, and whether that is proved."""
    run, objective = search.run, search.run.objective
    search.finished = partial(is_stopped, run)
    model = search.build(best)
    goal, value = model.minimise(objective), objective.value(best.criteria)
    model.cut_off(goal, value)
    for stage in ranking_stages(model.criteria.makespan):
        model.cp.minimize(stage)
        model.hint(best)
        bounds: list[int] = []
        result = search.solve(model, bounds.append)
        if not result.settled or objective.value(result.schedules[-1].criteria) != value:
            return best, False
        best = result.schedules[-1]
        model.cp.add(stage <= bounds[-1])
    return best, True
