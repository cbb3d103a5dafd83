"""Keeping what a run has reached, and improving a second objective with the rest of its budget."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from shopgap.pipeline.solving.problem import Sequel, Task
from shopgap.pipeline.solving.result import RunResult, SecondResult
from shopgap.pipeline.solving.time_limits import NEGLIGIBLE_SHARE, time_limits
from shopgap.shop.bounds import closed_form_bounds
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.lexicographic import Lexicographic
from shopgap.shop.protocol.solver import Outcome

Amount = TypeVar("Amount", int, float)


@dataclass(frozen=True)
class SecondStage:
    """What follows a first result: a task of its own, which starts from that result's schedule.

    Attributes
    ----------
    task
        It has no solver if nothing is left to gain or to spend.
    bound
        What is known of its objective beforehand.
    """

    task: Task
    goal: Lexicographic
    reached: CheckedSchedule
    bound: Fraction

    @classmethod
    def after(cls, first: RunResult) -> "SecondStage":
        """Return the stage that ``first.task.then`` asks for. The first result needs a schedule."""
        task, reached, then = first.task, first.schedule, first.task.then
        assert then is not None and reached is not None and first.bound is not None
        least = max(closed_form_bounds(first.instance.anonymous(), then.objective).values())
        most_gain = then.objective.value(reached.criteria) - least
        goal = Lexicographic.of(first.instance, task.objective, then.objective, most_gain)
        own = replace(
            task,
            problem=replace(task.problem, start=reached),
            objective=goal.objective,
            search=None,
            provers=(),
            then=None,
        )
        bound = goal.factor * first.bound + least
        if bound < goal.objective.value(reached.criteria):
            own = _with_what_is_left(own, first, then)
        return cls(own, goal, reached, bound)

    def result(self, own: RunResult) -> SecondResult:
        """Put the result of its task in terms of the second objective."""
        first, second, before = self.goal.first, self.goal.second, self.reached.criteria
        best = own.schedule or self.reached
        # An equal sum may hide a trade, such as more moved operations for less tardiness.
        if any(best.criteria[name] > before[name] for name in first.weights):
            best = self.reached
        bound = max(self.bound, own.bound or self.bound)
        return SecondResult(
            objective=second,
            schedule=best,
            before=second.value(before),
            bound=max(self.goal.least_second(bound, first.value(best.criteria)), Fraction(0)),
            seconds=own.seconds,
            error=own.error,
        )


def _with_what_is_left(task: Task, first: RunResult, then: Sequel) -> Task:
    """Let the solvers share the time that is left, and leave out those that have none.

    A counted budget must repeat, so there the pipeline stays, and each has what it left itself.
    """
    asked, limits = first.task.budget, time_limits(first.task)
    searched = first.heuristic.outcome if first.heuristic else Outcome(None, None, None, 0.0)
    pipeline = first.task.pipeline if asked.is_counted else "solve"
    if pipeline != "solve":
        seconds = _left(limits.search.seconds, searched.seconds)
    elif (seconds := _left(limits.total_seconds, first.seconds)) == 0:
        return task
    iterations = _left(asked.iterations, searched.iterations or 0)
    evaluations = _left(asked.evaluations, searched.evaluations or 0)
    proving = None
    if asked.is_counted or first.task.exact_seconds is not None:
        used = max((attempt.outcome.seconds for attempt in first.exact), default=0.0)
        proving = _left(limits.prover_seconds, used)
    return replace(
        task,
        pipeline=pipeline,
        search=None if 0 in (seconds, iterations, evaluations) else then.search,
        provers=() if proving == 0 else then.provers,
        budget=replace(
            asked,
            seconds=seconds or None,
            iterations=iterations or None,
            evaluations=evaluations or None,
        ),
        exact_seconds=proving or None,
    )


def _left(limit: Amount | None, used: Amount) -> Amount | None:
    """Return 0 if the limit is as good as used up, and None if there is none."""
    if limit is None:
        return None
    return limit - used if used < (1 - NEGLIGIBLE_SHARE) * limit else 0
