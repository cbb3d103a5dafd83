"""The one protocol that every search and every prover follows, a user's own included."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar

from shopgap.shop.checking.checker import Verdict, check
from shopgap.shop.errors import SolverError, UnsupportedError
from shopgap.shop.model.audit import Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.objectives.front import Front
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.features import Feature, needed_features
from shopgap.shop.protocol.pacing import Pacer

if TYPE_CHECKING:
    from shopgap.shop.checking.bounds.witness import Witness

Trace = tuple[tuple[float, Fraction], ...]


@dataclass(frozen=True)
class Outcome:
    """What one solver found and proved by itself. `Run.outcome` makes it.

    Attributes
    ----------
    trace, bound_trace
        ``(seconds, value)`` at each improvement.
    front, front_complete
        The non-dominated schedules if a front was asked for, and whether no other point exists.
    series
        Named data for the report, such as a parameter's course; plain lists and numbers.
    note
        What the user should know, such as why a model was skipped.
    infeasible
        Whether it proved that the shop has no schedule.
    misses
        If it found none: the pins and hard dates that its best attempt misses.
    evaluations
        The schedules that it evaluated, if it counts them.
    witnesses
        The prices from which anyone can work out its bounds again.
    """

    schedule: CheckedSchedule | None
    value: Fraction | None
    bound: Fraction | None
    seconds: float
    iterations: int | None = None
    trace: Trace = ()
    bound_trace: Trace = ()
    front: tuple[CheckedSchedule, ...] = ()
    front_complete: bool = False
    series: Mapping[str, Any] = field(default_factory=dict)
    note: str | None = None
    infeasible: bool = False
    misses: tuple[Violation, ...] = ()
    evaluations: int | None = None
    witnesses: tuple["Witness", ...] = ()


class Run:
    """One solver's turn: its budget and clock, and its way to hand in schedules and bounds.

    The clock starts when the run is made.

    Parameters
    ----------
    start
        A schedule to begin from.
    stop
        Set from outside to end the run early.
    exchange
        Shared with other solvers, or holding no more than a bound that is known beforehand.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        budget: Budget,
        seed: int = 0,
        start: CheckedSchedule | None = None,
        stop: threading.Event | None = None,
        exchange: Exchange | None = None,
    ) -> None:
        self.instance = instance
        self.objective = objective
        self.budget = budget
        self.seed = seed
        self.start = start
        self.stop = stop or threading.Event()
        self.exchange = exchange or Exchange(objective)
        self.front = Front(objective.front)
        self.evaluations = 0
        self._witnesses: dict[object, Witness] = {}
        self._own = Exchange(objective)
        self._trace: list[tuple[float, Fraction]] = []
        self._bound_trace: list[tuple[float, Fraction]] = []
        self._misses: tuple[Violation, ...] = ()
        self._lock = threading.Lock()
        self._began = time.perf_counter()

    @property
    def value(self) -> Fraction | None:
        """The best value that this solver has handed in."""
        return self._own.value

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        return max((self.budget.seconds or math.inf) - self.seconds, 0.0)

    @property
    def evaluations_left(self) -> int:
        """More than any search can use, without a limit."""
        return (self.budget.evaluations or 2**62) - self.evaluations

    def count_evaluations(self, schedules: int = 1) -> None:
        """Count complete schedules that were timed and scored, at most `evaluations_left`."""
        with self._lock:
            self.evaluations += schedules

    def share_used(self, iterations: int = 0) -> float:
        """Return how much of the budget is spent, from 0 to 1."""
        shares = (
            iterations / (self.budget.iterations or math.inf),
            self.evaluations / (self.budget.evaluations or math.inf),
            self.seconds / (self.budget.seconds or math.inf),
        )
        return min(max(shares), 1.0)

    def finished(self, iterations: int = 0) -> bool:
        """Whether to stop: the budget is spent, the signal is set, or the optimum is proved."""
        proved = self.exchange.closed and not self.objective.front
        return proved or self.stop.is_set() or self.share_used(iterations) >= 1

    def slices(self, limit: int | None = None) -> Iterator[range]:
        """Yield consecutive ranges of iterations, each short in time, until the run is finished.

        The first is always yielded. `limit` is the method's own count, which `budget.fill` lifts.
        """
        last = self.budget.iterations or 2**62
        if limit is not None and not self.fills:
            last = min(last, limit)
        done, pacer = 0, Pacer()
        while done < last:
            yield (piece := range(done, done := min(done + pacer.start(), last)))
            pacer.stop(len(piece))
            if self.finished(done):
                return

    @property
    def fills(self) -> bool:
        """Whether a method should pass over its own stopping rule."""
        return self.budget.fill and self.budget.is_limited

    def offer(self, schedule: Schedule) -> CheckedSchedule:
        """Hand in a schedule. It is checked here, and a broken one raises a `SolverError`."""
        return self._keep(check(self.instance, schedule, self.objective))

    def attempt(self, schedule: Schedule) -> CheckedSchedule | None:
        """Like `offer`, but a schedule that only misses pins or hard dates is noted, as None."""
        verdict = check(self.instance, schedule, self.objective)
        if not verdict.only_misses:
            return self._keep(verdict)
        with self._lock:
            attempts = filter(None, (self._misses, verdict.violations))
            self._misses = min(attempts, key=lambda misses: sum(one.miss for one in misses))
        return None

    def _keep(self, verdict: Verdict) -> CheckedSchedule:
        if (checked := verdict.schedule) is None:
            fault = min(verdict.violations, key=lambda violation: violation.miss)
            raise SolverError(f"the checker rejects its schedule: {fault}")
        with self._lock:
            if self.objective.front:
                self.front.add(checked)
            if self._own.offer(checked):
                self._trace.append((self.seconds, self.objective.value(checked.criteria)))
        self.exchange.offer(checked)
        return checked

    def prove(self, bound: Fraction | int) -> None:
        """Hand in a proved bound on the objective, in the user's units."""
        with self._lock:
            if self._own.prove(Fraction(bound)):
                self._bound_trace.append((self.seconds, Fraction(bound)))
        self.exchange.prove(Fraction(bound))

    def certify(self, witness: "Witness") -> None:
        """Hand in what a bound rests on, in place of the last of its kind on those criteria."""
        with self._lock:
            self._witnesses[type(witness), *witness.criteria] = witness

    def prove_infeasible(self) -> None:
        """Hand in a proof that the shop has no schedule."""
        self._own.prove_infeasible()
        self.exchange.prove_infeasible()

    def outcome(
        self,
        iterations: int | None = None,
        *,
        front_complete: bool = False,
        series: Mapping[str, Any] | None = None,
        note: str | None = None,
    ) -> Outcome:
        """Sum up what was handed in."""
        with self._lock:
            return Outcome(
                schedule=self._own.schedule,
                value=self._own.value,
                bound=self._own.bound,
                seconds=self.seconds,
                iterations=iterations,
                trace=tuple(self._trace),
                bound_trace=tuple(self._bound_trace),
                front=self.front.schedules,
                front_complete=front_complete,
                series=series or {},
                note=note,
                infeasible=self._own.infeasible,
                misses=self._misses if self._own.schedule is None else (),
                evaluations=self.evaluations or None,
                witnesses=tuple(self._witnesses.values()),
            )


class Solver(ABC):
    """A search or a prover: a frozen dataclass whose fields are its YAML parameters.

    Attributes
    ----------
    name
        How results and messages call it.
    features
        All that it covers.
    stops_by_itself
        Whether it has a stopping rule of its own, and so needs no default time limit.
    counts_evaluations
        Whether it calls `Run.count_evaluations` and stops exactly at ``budget.evaluations``.
    revision
        Raised by one with each change to its results, so that a resumed sweep redoes its runs.
    """

    name: ClassVar[str]
    features: ClassVar[frozenset[Feature]]
    stops_by_itself: ClassVar[bool] = False
    counts_evaluations: ClassVar[bool] = False
    revision: ClassVar[int] = 0

    def refusal(self, instance: Instance, objective: Objective) -> str | None:
        """Return why the solver cannot take the problem, or None if it can."""
        missing = needed_features(instance, objective) - self.features
        return f"{self.name} does not cover {', '.join(sorted(missing))}" if missing else None

    def prepare(self, instance: Instance, objective: Objective) -> None:  # noqa: B027
        """Import and compile whatever `solve` will need, before the clock starts."""

    @abstractmethod
    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        """Work until `run.finished`, hand results to `run`, and return `run.outcome()`."""


def first_fitting(solvers: Sequence[Solver], instance: Instance, objective: Objective) -> Solver:
    """Return the first solver that takes the problem, or raise with every refusal."""
    refusals = []
    for solver in solvers:
        if (refusal := solver.refusal(instance, objective)) is None:
            return solver
        refusals.append(refusal)
    raise UnsupportedError("; ".join(refusals))
