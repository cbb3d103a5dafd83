"""Closed-form bounds, so that every run has a gap without any model or compiled code."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from shopgap.shop.bounds import jobs, machines, moves, resources, shapes
from shopgap.shop.bounds.heads_tails import HeadsAndTails, heads_and_tails
from shopgap.shop.bounds.shapes import Shapes
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.criteria import RECORDS, criteria_of
from shopgap.shop.objectives.objective import Objective, raw_unit
from shopgap.shop.protocol.features import OVERLAPPING, WHOLE_SHOP, Feature, shop_features

#: Spelt out, so that a feature added later is taken for harmless by no bound unasked.
ONE_MACHINE_EACH = frozenset(
    [Feature.JOBSHOP, Feature.FLEXIBLE, Feature.FLOWSHOP, Feature.RELEASE, Feature.FUZZY]
) | {Feature.CHANGEOVERS, Feature.DOWNTIME, Feature.FROZEN, Feature.LAGS}
EVERY_SHOP = ONE_MACHINE_EACH | WHOLE_SHOP | OVERLAPPING | {Feature.COMMITMENTS}
_FLOW_SHOPS = EVERY_SHOP - OVERLAPPING - {Feature.JOBSHOP, Feature.FLEXIBLE, Feature.FROZEN}


class Bound(NamedTuple):
    """A closed-form bound on one criterion.

    Attributes
    ----------
    compute
        Returns it in steps of the criterion's `raw_unit`; for the makespan, one per component.
        It returns None if the shop has nothing that it counts.
    features
        All that a shop may have for it to hold.
    """

    criterion: str
    name: str
    compute: Callable[[HeadsAndTails], Any]
    features: frozenset[Feature] = EVERY_SHOP


def _least_gyration(graph: HeadsAndTails) -> Fraction:
    return Shapes(least_makespan(graph)).least_gyration(graph.instance.height)


BOUNDS = (
    Bound("makespan", "longest_job", machines.longest_job),
    Bound("makespan", "machine_load", machines.busiest_machine),
    Bound("makespan", "average_load", machines.shared_load),
    Bound("makespan", "resource_load", resources.busiest_resources),
    Bound("makespan", "job_among_others", machines.job_among_others, _FLOW_SHOPS),
    Bound("max_workload", "average_load", machines.average_workload),
    Bound("max_workload", "machine_load", machines.forced_workload),
    Bound("total_workload", "shortest_times", machines.least_total_workload),
    Bound("total_changeover", "family_changes", machines.family_changes),
    *(Bound(name, "jobs_alone", partial(jobs.alone, term)) for name, term in jobs.TERMS.items()),
    Bound("total_tardiness", "queuing", jobs.queued_tardiness),
    Bound("max_tardiness", "queuing", jobs.queued_max_tardiness),
    Bound("tardy_jobs", "queuing", jobs.queued_tardy_jobs),
    Bound("total_flow_time", "queuing", jobs.queued_flow_time),
    Bound("moved", "must_move", moves.must_move),
    Bound("agreement", "jobs_alone", shapes.jobs_alone),
    Bound("agreement", "last_on_machine", shapes.last_on_machine),
    Bound("gyration", "makespan_components", _least_gyration),
)


def closed_form_bounds(instance: Instance, objective: Objective) -> dict[str, Fraction]:
    """Return bounds on the objective by name: upper ones for agreement, else lower ones.

    Each is a value that the objective could take. Kacem's three bounds are `longest_job` for the
    makespan, `average_load` for the maximum workload and `shortest_times` for the total.
    """
    graph = heads_and_tails(instance)
    if len(objective.weights) > 1:
        best = {name: best_bound(graph, name) for name in objective.weights}
        return {"weighted_criteria": objective.value(best)}
    ((criterion, weight),) = objective.weights.items()
    unit = weight * raw_unit(instance, criterion)
    return {name: unit * raw for name, raw in raw_bounds(graph, criterion).items()}


def criterion_bounds(instance: Instance) -> dict[str, Fraction]:
    """Return the best closed-form bound on every criterion of the instance."""
    graph = heads_and_tails(instance)
    return {criterion: best_bound(graph, criterion) for criterion in criteria_of(instance)}


def best_bound(graph: HeadsAndTails, criterion: str) -> Fraction:
    tightest = min if RECORDS[criterion].maximise else max
    return raw_unit(graph.instance, criterion) * tightest(raw_bounds(graph, criterion).values())


def raw_bounds(graph: HeadsAndTails, criterion: str) -> dict[str, Any]:
    """Return a criterion's bounds by name, in steps of its `raw_unit`: whole, but for an index."""
    bounds = _computed(graph, criterion)
    if criterion == "makespan" and bounds:
        weights, best = graph.instance.component_weights, np.max(list(bounds.values()), axis=0)
        bounds = {name: int(np.dot(weights, ticks)) for name, ticks in bounds.items()}
        if np.dot(weights, best) > max(bounds.values()):
            bounds["best_per_component"] = int(np.dot(weights, best))
    return bounds or {"trivial": int(RECORDS[criterion].maximise)}


def least_makespan(graph: HeadsAndTails) -> list[int]:
    """Return the best bound on each component of the makespan, in ticks."""
    bounds = [[0] * graph.instance.num_components, *_computed(graph, "makespan").values()]
    return list(map(max, zip(*bounds, strict=True)))


def certainly_late(instance: Instance) -> list[int]:
    """Return the jobs that miss their due date even with the shop to themselves.

    With fuzzy times, those that miss it even if every time is at its lowest.
    """
    return np.flatnonzero(heads_and_tails(instance).completion[0] > instance.due).tolist()


def _computed(graph: HeadsAndTails, criterion: str) -> dict[str, Any]:
    needed = shop_features(graph.instance)
    fitting = (b for b in BOUNDS if b.criterion == criterion and needed <= b.features)
    return {b.name: value for b in fitting if (value := b.compute(graph)) is not None}
