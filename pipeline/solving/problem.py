"""What is to be solved, and by whom."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypedDict

from shopgap.pipeline.replanning.replan import Replan
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.criteria import DUE_DATES, RECORDS, criteria_of
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Solver

#: The last two occur only in sweeps, for a run that never reached a solver.
Status = Literal["optimal", "feasible", "infeasible", "none", "failed", "not_applicable"]


class BestKnownRecord(TypedDict):
    lower: float | None
    upper: float | None
    source: str | None
    date: str | None


@dataclass(frozen=True)
class Problem:
    """An instance, with all that is known of it beforehand. Solvers see only the start.

    Attributes
    ----------
    notes
        What was assumed in reading it.
    start
        A schedule to begin from, and to measure the gain against.
    replan
        When replanning: the plan that is being replaced, and what is kept of it.
    criterion
        That of `best_known`.
    orders
        The tables of a shop of orders and routings, as its run keeps them.
    """

    instance: Instance
    notes: tuple[str, ...] = ()
    family: str | None = None
    best_known: BestKnownRecord | None = None
    start: CheckedSchedule | None = None
    replan: Replan | None = None
    criterion: str = "makespan"
    orders: str | None = None


class Sequel(NamedTuple):
    """What to improve once a task's own objective is proved, and the solvers that can take both."""

    objective: Objective
    search: Solver | None
    provers: tuple[Solver, ...]


@dataclass(frozen=True)
class Task:
    """A problem with the solvers that can take it: one run, ready to begin.

    Attributes
    ----------
    label
        How reports call the search.
    budget, exact_seconds
        As asked for; `time_limits` fills in what is left open.
    config
        The keys that were asked for, to be stored with the result.
    """

    problem: Problem
    objective: Objective
    pipeline: str
    search: Solver | None
    provers: tuple[Solver, ...]
    label: str
    budget: Budget
    exact_seconds: float | None = None
    seed: int = 0
    notes: tuple[str, ...] = ()
    config: Mapping[str, Any] = field(default_factory=dict)
    then: Sequel | None = None

    @property
    def best_known(self) -> BestKnownRecord | None:
        """The catalogue's figures, which hold for the instance's own objective only."""
        is_own = self.objective.weights == {self.problem.criterion: 1}
        return self.problem.best_known if is_own else None

    @property
    def revisions(self) -> dict[str, int]:
        """The revision of each solver, where it is above 0."""
        later = (self.then.search, *self.then.provers) if self.then else ()
        solvers = filter(None, (self.search, *self.provers, *later))
        return {solver.name: solver.revision for solver in solvers if solver.revision}

    @property
    def opening_notes(self) -> tuple[str, ...]:
        """What the user should know before the solvers begin."""
        instance, notes = self.problem.instance, (*self.problem.notes, *self.notes)
        can_be_calm = self.problem.replan is not None and instance.kind != Kind.FLOWSHOP
        if can_be_calm and instance.primitives.earlier_plan is None:
            notes += (
                "Any operation may move. For a calmer plan, put a price on each move with "
                "objective.moved, and hold the next hours with replan.freeze.",
            )
        dated = [name for name in criteria_of(instance) if DUE_DATES in RECORDS[name].needs]
        counted = self.objective.criteria.union(self.then.objective.criteria if self.then else ())
        if not dated or counted.intersection(dated):
            return notes
        hint = f"The objective leaves the due dates out; objective={dated[0]} counts them."
        return (*notes, hint)
