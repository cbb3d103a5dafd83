"""Judging a printed result by the checked schedules and the proofs that a sweep has stored."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.console.text import number
from shopgap.pipeline.storage.records import Criteria, FrontRecord
from shopgap.pipeline.storage.results import load_run
from shopgap.pipeline.study.papers.printed import Printed, Vector, vector_text
from shopgap.pipeline.study.problems import StudiedProblem
from shopgap.shop.bounds.machines import kacem_bounds
from shopgap.shop.checking.checker import check
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import CLASSIC_CRITERIA

OPTIMAL = "optimal"
DOMINATED = "feasible but dominated"
INFEASIBLE = "infeasible (proved)"
VALID_BOUND = "valid bound"
INVALID_BOUND = "invalid bound"
UNSETTLED = "not settled"

Point = tuple[float, ...]


class Finding(NamedTuple):
    """A verdict, and the figures that it rests on."""

    verdict: str
    grounds: str | None = None


@dataclass(frozen=True)
class Evidence:
    """All that a sweep knows about one instance, under any objective."""

    problems: Sequence[StudiedProblem]

    @cached_property
    def fronts(self) -> list[FrontRecord]:
        """The stored fronts over the three criteria that the papers print."""
        runs = (run for problem in self.problems for run in problem.records)
        classic = (run for run in runs if set(run["objective"]["front"]) == set(CLASSIC_CRITERIA))
        return [run["front"] for run in classic if run["front"]]

    @cached_property
    def points(self) -> list[Point]:
        """The non-dominated points of all that the exact solvers found."""
        found = {point_of(criteria) for front in self.fronts for criteria in front["exact"]}
        return sorted(p for p in found if not any(_beats(other, p) for other in found))

    @cached_property
    def formula_bounds(self) -> Point:
        """The lower bounds (7) to (9) of Liouane, Saad and Borne, from the stored instance."""
        instance = load_run(self.problems[0].records[0]["folder"]).instance
        return tuple(ticks / instance.scale for ticks in kacem_bounds(instance))

    def problem(self, printed: Printed) -> StudiedProblem | None:
        """Return the problem with the objective of the printed value."""
        return next((p for p in self.problems if p.objective["text"] == str(printed.goal)), None)

    def judge(self, printed: Printed) -> Finding:
        if any(problem.contradictions for problem in self.problems):
            return Finding(UNSETTLED, "the proofs contradict each other")
        if not printed.value:
            return self._judge_triple(printed)
        problem = self.problem(printed)
        if problem is None or not problem.closed or problem.best is None:
            return Finding(UNSETTLED, "no run proved the optimum")
        if printed.order:
            return _judge_order(printed, problem, problem.best)
        return _judge_value(printed, problem, problem.best)

    def _judge_triple(self, printed: Printed) -> Finding:
        # One better schedule settles that a result is dominated. All else takes the whole front.
        if printed.vector and (better := [p for p in self.points if _beats(p, printed.vector)]):
            return Finding(DOMINATED, f"beaten by {_points(better)}")
        if not any(front["complete"] for front in self.fronts):
            return Finding(UNSETTLED, "no run proved the whole front")
        if printed.bounds:
            return _judge_bounds(printed.bounds, self.points, self.formula_bounds)
        if equal := [point for point in self.points if not any(excess(point, printed.vector))]:
            return Finding(OPTIMAL, f"on the front: {_points(equal)}")
        return Finding(INFEASIBLE, f"the whole front: {_points(self.points)}")


def point_of(criteria: Criteria) -> Point:
    return tuple(criteria[name] for name in CLASSIC_CRITERIA)


def excess(point: Point, vector: Vector) -> list[float]:
    """Return by what share the point lies above the vector, in each criterion that it gives."""
    return [own / given - 1 for own, given in zip(point, vector, strict=True) if given is not None]


def _beats(point: Point, vector: Vector) -> bool:
    above = excess(point, vector)
    return max(above) <= 0 and min(above) < 0


def _judge_bounds(bounds: Vector, front: Sequence[Point], by_formula: Point) -> Finding:
    least = tuple(map(min, zip(*front, strict=True)))
    verdict = VALID_BOUND if min(excess(least, bounds)) >= 0 else INVALID_BOUND
    given = f"{vector_text(by_formula)} instead" if any(excess(by_formula, bounds)) else "these"
    return Finding(verdict, f"their formulas give {given}; minima {vector_text(least)}")


def _judge_value(printed: Printed, problem: StudiedProblem, optimum: float) -> Finding:
    grounds = f"optimum {number(optimum)}"
    if printed.stands_for(optimum):
        return Finding(OPTIMAL, grounds)
    return Finding(
        DOMINATED if problem.better(optimum, float(printed.value)) else INFEASIBLE, grounds
    )


def _judge_order(printed: Printed, problem: StudiedProblem, optimum: float) -> Finding:
    """Judge the printed order by what it really gives, whatever was printed beside it."""
    assert problem.best_run is not None
    instance = load_run(problem.best_run["folder"]).instance
    schedule = check(instance, _in_order(instance, printed.order), printed.goal).schedule
    assert schedule is not None, "every order of a flow shop's jobs is feasible"
    value = float(printed.goal.value(schedule.criteria))
    makespan = vector_text([float(component) for component in schedule.makespan])
    grounds = f"this order gives {number(value)} {makespan}; optimum {number(optimum)}"
    return Finding(OPTIMAL if value == optimum else DOMINATED, grounds)


def _in_order(instance: Instance, jobs: Sequence[int]) -> Schedule:
    """Return the flow shop schedule that takes the jobs, counted from 1, as early as it can."""
    order = [op for job in jobs for op in instance.operations(job - 1)]
    start = np.zeros_like(instance.option_time)
    job_free = np.tile(instance.release[:, None], instance.num_components)
    machine_free = np.zeros((instance.num_machines, instance.num_components), dtype=np.int64)
    for op in order:
        job, machine = instance.job_of[op], instance.option_machine[op]
        start[:, op] = np.maximum(job_free[job], machine_free[machine])
        job_free[job] = machine_free[machine] = start[:, op] + instance.option_time[:, op]
    return Schedule(instance.option_machine, start, np.array(order))


def _points(points: Iterable[Point]) -> str:
    return ", ".join(map(vector_text, points))
