"""The result of a run: the best schedule, the best bound, and whether they agree."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from shopgap.exact.ranking import ranking_key
from shopgap.pipeline.replanning.conflict import all_conditions, further_causes
from shopgap.pipeline.replanning.misses import missed
from shopgap.pipeline.solving.problem import Status, Task
from shopgap.pipeline.solving.solver_run import SolverRun, delayed
from shopgap.shop.model.audit import Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.numbers import decimal_text
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.objectives.front import Front, covers
from shopgap.shop.objectives.objective import Objective, gap
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Outcome


@dataclass(frozen=True)
class Attempt:
    """What one solver brought back.

    Attributes
    ----------
    gap
        A search's is to the best bound of the run, and a prover's to its own.
    """

    name: str
    status: Status
    gap: Fraction | None
    outcome: Outcome
    threads: int
    reused: bool
    error: str | None

    @property
    def value(self) -> Fraction | None:
        return self.outcome.value

    @property
    def bound(self) -> Fraction | None:
        return self.outcome.bound


@dataclass(frozen=True)
class SecondResult:
    """What became of a second objective, while the first kept its value.

    Attributes
    ----------
    before
        Its value when the first objective was proved.
    bound
        It holds for all schedules that are as good in the first objective.
    """

    objective: Objective
    schedule: CheckedSchedule
    before: Fraction
    bound: Fraction
    seconds: float
    error: str | None

    @property
    def value(self) -> Fraction:
        return self.objective.value(self.schedule.criteria)


@dataclass(frozen=True, repr=False)
class RunResult:
    """A checked schedule with a proved bound. Numbers are exact, in the user's units.

    Attributes
    ----------
    schedule, value
        The best from any solver; None if there is none.
    bounds
        The closed-form bounds by name.
    contradictions
        Each claim of a solver that a checked schedule disproves.
    conflict
        If the shop is proved to have no schedule: pins and hard dates that cannot all hold.
    misses
        Those that a replan's schedule misses; or the best attempt, if there is neither a schedule
        nor such a proof.
    then
        The second stage, if one was asked for and the objective is proved.
    """

    task: Task
    schedule: CheckedSchedule | None
    value: Fraction | None
    bound: Fraction | None
    heuristic: Attempt | None
    exact: tuple[Attempt, ...]
    bounds: Mapping[str, Fraction]
    seconds: float
    interrupted: bool
    notes: tuple[str, ...]
    contradictions: tuple[str, ...]
    conflict: tuple[str, ...] | None = None
    misses: tuple[Violation, ...] = ()
    then: SecondResult | None = None

    def __repr__(self) -> str:
        if self.conflict is not None:
            return f"<infeasible: {'; '.join(self.conflict) or 'no schedule'}>"
        value, bound = (
            "none" if x is None else decimal_text(x, 4) for x in (self.value, self.bound)
        )
        return f"<{self.status}: {self.objective} = {value}, bound {bound}>"

    @property
    def instance(self) -> Instance:
        return self.task.problem.instance

    @property
    def objective(self) -> Objective:
        return self.task.objective

    @property
    def criteria(self) -> Mapping[str, Fraction]:
        return {} if self.schedule is None else self.schedule.criteria

    @property
    def gap(self) -> Fraction | None:
        return _gap(self.value, self.bound)

    @property
    def status(self) -> Status:
        """``optimal`` (proved), ``feasible``, ``infeasible`` (proved) or ``none``."""
        if self.conflict is not None:
            return "infeasible"
        return _status(self.value, None if self.contradictions else self.bound)

    @property
    def attempts(self) -> tuple[Attempt, ...]:
        return (self.heuristic, *self.exact) if self.heuristic else self.exact

    @property
    def error(self) -> str | None:
        """What went wrong in any solver. The results of the others stand."""
        crashes = [f"{one.name} failed: {one.error}" for one in self.attempts if one.error]
        if self.then and self.then.error:
            crashes.append(f"while improving {self.then.objective}, {self.then.error}")
        return "; ".join([*crashes, *self.contradictions]) or None

    @property
    def heuristic_front(self) -> tuple[CheckedSchedule, ...]:
        return self.heuristic.outcome.front if self.heuristic else ()

    @property
    def exact_front(self) -> tuple[CheckedSchedule, ...]:
        return _joint_front(self.objective, (attempt.outcome for attempt in self.exact))

    @property
    def front_complete(self) -> bool:
        """Whether it is proved that `exact_front` has every non-dominated point."""
        return not self.contradictions and any(one.outcome.front_complete for one in self.exact)


def judge(
    task: Task,
    closed_form: Mapping[str, Fraction],
    search: SolverRun | None,
    provers: Sequence[SolverRun],
    interrupted: bool,
    conflict: tuple[str, ...] | None = None,
    then: SecondResult | None = None,
    retimed: CheckedSchedule | None = None,
) -> RunResult:
    """Put the solvers' outcomes side by side. A contradiction is reported, never evened out."""
    objective, start = task.objective, task.problem.start
    outcomes = {entry: delayed(entry.outcome, entry.began) for entry in (search, *provers) if entry}
    best, tightest = (max, min) if objective.maximise else (min, max)

    # Of equal values the first is taken, so a point of the front goes before one that it beats.
    found = [*_joint_front(objective, outcomes.values()), *(o.schedule for o in outcomes.values())]
    schedules = [schedule for schedule in (*found, retimed, start) if schedule is not None]
    if task.problem.instance.is_fuzzy:
        schedules.sort(key=lambda one: ranking_key(one.makespan))
    if then is not None:
        schedules.insert(0, then.schedule)
    schedule = best(schedules, key=lambda one: objective.value(one.criteria), default=None)
    value = None if schedule is None else objective.value(schedule.criteria)
    proved = [(entry.solver.name, one.bound) for entry, one in outcomes.items()]
    claims = [*closed_form.items(), *((name, b) for name, b in proved if b is not None)]
    bound = tightest((claim for _, claim in claims), default=None)

    refuters = [entry.solver.name for entry, one in outcomes.items() if one.infeasible]
    if schedule is not None:
        conflict = None
    elif refuters and conflict is None:
        conflict = all_conditions(task.problem.instance)
    attempts = [one.misses for one in outcomes.values() if one.misses]
    misses = min(attempts, key=lambda missed: sum(one.miss for one in missed), default=())
    if schedule is not None:
        misses = missed(task.problem.instance, schedule)
    causes = () if conflict is None else further_causes(task.problem.instance, conflict)

    contradictions = (
        *(f"{name} calls a shop infeasible that has a schedule" for name in refuters if schedule),
        *_false_bounds(objective, claims, value),
        *_false_fronts(objective, outcomes),
        *(
            f"{entry.solver.name} contradicts a checked schedule"
            for entry in outcomes
            if entry.contradicted
        ),
    )
    floor = tightest(closed_form.values(), default=None)
    shared = value if task.pipeline == "solve" else None
    ends = [entry.began + outcome.seconds for entry, outcome in outcomes.items()]
    seconds = max(ends, default=0.0) if task.pipeline == "solve" else sum(ends)
    return RunResult(
        task=task,
        schedule=schedule,
        value=value,
        bound=bound if conflict is None else None,
        heuristic=_attempt(search, outcomes[search], outcomes[search].value, bound)
        if search
        else None,
        exact=tuple(
            _proof_attempt(entry, outcomes[entry], floor, shared, conflict is not None)
            for entry in provers
        ),
        bounds=closed_form,
        seconds=seconds + (then.seconds if then else 0.0),
        interrupted=interrupted,
        notes=(*task.opening_notes, *_closing_notes(task, search, schedule), *causes),
        contradictions=contradictions,
        conflict=conflict,
        misses=misses if conflict is None else (),
        then=then,
    )


def _joint_front(objective: Objective, outcomes: Iterable[Outcome]) -> tuple[CheckedSchedule, ...]:
    front = Front(objective.front)
    for outcome in outcomes:
        for schedule in outcome.front:
            front.add(schedule)
    return front.schedules


def _attempt(
    entry: SolverRun, outcome: Outcome, value: Fraction | None, bound: Fraction | None
) -> Attempt:
    status = _status(value, None if entry.contradicted else bound)
    if outcome.infeasible and not entry.contradicted:
        status, outcome = "infeasible", replace(outcome, bound=None, bound_trace=())
    name, threads = entry.solver.name, outcome.series.get("workers", entry.budget.threads)
    return Attempt(name, status, _gap(value, bound), outcome, threads, entry.reused, entry.error)


def _proof_attempt(
    entry: SolverRun,
    outcome: Outcome,
    floor: Fraction | None,
    shared: Fraction | None,
    is_infeasible: bool,
) -> Attempt:
    """Judge a prover by its own bound; in `solve`, against the schedule that all share."""
    if entry.run is None and not entry.reused:
        passed_over = entry.began > 0 and entry.error is None and not is_infeasible
        note = "did not run: the optimum was proved or the time was up" if passed_over else None
        return _attempt(entry, replace(outcome, note=note), None, None)
    if entry.gave_way:
        note = "its bound stood still, so the search took over; exact.seconds keeps it going"
        outcome = replace(outcome, note=note)
    # A prover stops at the closed-form bound, with no need to prove it again.
    if outcome.value is not None and outcome.value == floor:
        outcome = replace(outcome, bound=floor)
    return _attempt(entry, outcome, outcome.value if shared is None else shared, outcome.bound)


def _false_bounds(
    objective: Objective, claims: Sequence[tuple[str, Fraction]], value: Fraction | None
) -> Iterator[str]:
    for name, bound in claims:
        if value is not None and objective.better(value, bound):
            yield (
                f"the bound {decimal_text(bound)} of {name} lies beyond "
                f"a checked schedule of value {decimal_text(value)}"
            )


def _false_fronts(objective: Objective, outcomes: Mapping[SolverRun, Outcome]) -> Iterator[str]:
    def points(outcome: Outcome) -> list[list[Fraction]]:
        return [[one.criteria[name] for name in objective.front] for one in outcome.front]

    everyones = [point for outcome in outcomes.values() for point in points(outcome)]
    for entry, outcome in outcomes.items():
        claimed = points(outcome)
        for point in everyones if outcome.front_complete else ():
            if not any(covers(kept, point) for kept in claimed):
                text = ", ".join(map(decimal_text, point))
                yield f"the complete front of {entry.solver.name} lacks the checked point ({text})"


def _closing_notes(
    task: Task, search: SolverRun | None, best: CheckedSchedule | None
) -> Iterator[str]:
    if best is not None and best is task.problem.start:
        yield "No solver matched the schedule that the run started from, so that one is kept."
    known = task.best_known and task.best_known["upper"]
    criterion = task.problem.criterion
    if best is not None and known and best.criteria[criterion] < known:
        yield f"This schedule beats the best known {RECORDS[criterion].wording}, {known}."
    if search is not None and _was_cut_short(search, task.budget):
        yield f"{task.label} was stopped before its own rule; budget.seconds gives it longer."


def _was_cut_short(search: SolverRun, asked: Budget) -> bool:
    """Whether a limit that the user did not ask for has ended a method with a rule of its own."""
    if asked.is_limited or asked.fill or not search.solver.stops_by_itself:
        return False
    return search.share_used >= 1


def _gap(value: Fraction | None, bound: Fraction | None) -> Fraction | None:
    return None if value is None or bound is None else gap(value, bound)


def _status(value: Fraction | None, bound: Fraction | None) -> Status:
    if value is None:
        return "none"
    return "optimal" if value == bound else "feasible"
