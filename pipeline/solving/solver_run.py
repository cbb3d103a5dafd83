"""One solver's part in a run. Other threads can watch it, and its failure ends no other solver."""

import logging
import math
import threading
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Protocol

from shopgap.pipeline.config.solvers import parameters_of
from shopgap.pipeline.console.terminal import figure
from shopgap.pipeline.solving.problem import Task
from shopgap.shop.errors import ContradictionError, InputError, SolverError
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.solver import Outcome, Run, Solver

log = logging.getLogger("shopgap")


class SolverRun:
    """A solver, and how far it has come.

    Attributes
    ----------
    stop
        Set when the whole run ends.
    began
        Seconds from the start of a shared clock to this solver's start.
    share_used
        How much of its time limit the solver had used when it last returned.
    reused
        Whether the outcome was found earlier, by another run of a sweep.
    gave_way
        Whether it was ended early, so that the search could have its threads.
    """

    def __init__(self, solver: Solver, task: Task, stop: threading.Event, seed: int) -> None:
        self.solver = solver
        self.instance = task.problem.instance.anonymous()
        self.objective = task.objective
        self.stop = stop
        self.seed = seed
        self.budget = task.budget
        self.began = 0.0
        self.preparing = False
        self.reused = False
        self.gave_way = False
        self.run: Run | None = None
        self.final: Outcome | None = None
        self.error: str | None = None
        self.contradicted = False
        self.share_used = 0.0
        self._halt = threading.Event()
        self._earlier: tuple[Outcome, float] | None = None

    @property
    def outcome(self) -> Outcome:
        """What the solver has handed in so far."""
        if self.final is not None:
            return self.final
        if (run := self.run) is None:
            return Outcome(None, None, None, 0.0)
        return self._with_earlier(run.outcome())

    def prepare(self) -> None:
        """Import and compile, off the clock."""
        self.preparing = True
        if not self.stop.is_set():
            self._guarded(lambda: self.solver.prepare(self.instance, self.objective))
        self.preparing = False

    def solve(self, budget: Budget, exchange: Exchange, start: CheckedSchedule | None) -> None:
        self.budget = budget
        if self.error is not None or self.stop.is_set():
            return
        run = Run(self.instance, self.objective, budget, self.seed, start, self._halt, exchange)
        self.run, self.final = run, None
        settings = self.solver.name, parameters_of(self.solver), budget, self.seed
        log.info("%s begins with the parameters %s, %s and seed %d", *settings)
        self._guarded(lambda: self._solve(run))
        self.final, self.share_used = self.outcome, run.seconds / (budget.seconds or math.inf)
        if log.isEnabledFor(logging.INFO):
            log.info("%s ends: %s", self.solver.name, _account(self.final, self.error))

    def halt(self) -> None:
        """Ask the solver to return soon."""
        self._halt.set()

    def restart(self, budget: Budget, exchange: Exchange, began: float) -> None:
        """Solve again from the best schedule, and add what is found to the outcome so far."""
        self._earlier, self._halt = (self.outcome, began), threading.Event()
        self.seed ^= 1 << 20  # the same seed would repeat the first steps
        self.solve(budget, exchange, exchange.schedule)

    def _solve(self, run: Run) -> None:
        claimed = self.solver.solve(self.instance, self.objective, run)
        if not isinstance(claimed, Outcome):
            raise SolverError("its solve method must return run.outcome()")
        if run.evaluations_left < 0:
            raise SolverError(f"it made {run.evaluations:,} evaluations, beyond budget.evaluations")
        # Schedules and bounds count only as the run has seen and checked them.
        checked = run.outcome(claimed.iterations, series=claimed.series, note=claimed.note)
        self.final = self._with_earlier(replace(checked, front_complete=claimed.front_complete))

    def _with_earlier(self, outcome: Outcome) -> Outcome:
        if self._earlier is None:
            return outcome
        first, began = self._earlier
        second, better = delayed(outcome, began), self.objective.better
        gains = tuple(point for point in second.trace if better(point[1], first.value))
        bounds = [bound for bound in (first.bound, second.bound) if bound is not None]
        return replace(
            second if gains else first,
            bound=(min if self.objective.maximise else max)(bounds, default=None),
            seconds=began + second.seconds,
            iterations=(first.iterations or 0) + (second.iterations or 0) or None,
            evaluations=(first.evaluations or 0) + (second.evaluations or 0) or None,
            trace=first.trace + gains,
        )

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except (SolverError, InputError) as error:
            self.error = str(error)
            self.contradicted = isinstance(error, ContradictionError)
        except (Exception, SystemExit) as error:
            log.info("%s crashed", self.solver.name, exc_info=True)
            place = traceback.extract_tb(error.__traceback__)[-1]
            self.error = f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"


class OutcomeArchive(Protocol):
    """A store of provers' outcomes, so that each is found once."""

    def holding(self, solver_run: SolverRun, task: Task) -> AbstractContextManager[Outcome | None]:
        """Yield the stored outcome, or None; then store the one that the solver ends with."""


def _account(outcome: Outcome, error: str | None) -> str:
    """Return for the log how a solver ended, and each improvement on the way."""
    parts = [f"value {figure(outcome.value)}", f"bound {figure(outcome.bound)}"]
    counts = {"iterations": outcome.iterations, "evaluations": outcome.evaluations}
    parts += [f"{number:,} {name}" for name, number in counts.items() if number is not None]
    parts += filter(None, [f"{outcome.seconds:.3f} s", outcome.note, error])
    traces = {"value": outcome.trace, "bound": outcome.bound_trace}
    steps = sorted((seconds, name, value) for name in traces for seconds, value in traces[name])
    lines = (f"{seconds:10.3f} s  {name} {figure(value)}" for seconds, name, value in steps)
    return "\n".join([", ".join(parts), *lines])


def delayed(outcome: Outcome, seconds: float) -> Outcome:
    """Return the outcome with its traces on a clock that started so much earlier."""
    trace, bound_trace = (
        tuple((seconds + time, value) for time, value in points)
        for points in (outcome.trace, outcome.bound_trace)
    )
    return replace(outcome, trace=trace, bound_trace=bound_trace)
