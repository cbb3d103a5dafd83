"""The `milp` and `lp` solvers, and the export of their models."""

from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from shopgap.exact.building import Checkpoint, Skipped, checkpoint_of, hand_in_known, never_stop
from shopgap.exact.ranking import with_ties_broken
from shopgap.shop.errors import InputError, UnsupportedError
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import (
    CLASSIC,
    JOB_CRITERIA,
    OVERLAPPING,
    ROUTED_SHOPS,
    STABLE_REPLANNING,
    WHOLE_SHOP,
    Feature,
)
from shopgap.shop.protocol.parameters import ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run
from shopgap.shop.wording import missing_extra

if TYPE_CHECKING:
    from shopgap.exact.milp.formulations import Formulation
    from shopgap.exact.milp.search import MilpSearch

Backend = Literal["cbc", "highs"]
FormulationName = Literal["auto", "disjunctive", "positional"]

_MAX_EXPORTED_CONSTRAINTS = 2_000_000

_LINEAR = (ROUTED_SHOPS | CLASSIC | JOB_CRITERIA | WHOLE_SHOP | STABLE_REPLANNING).union(
    OVERLAPPING,
    [Feature.FLOWSHOP, Feature.FUZZY, Feature.FROZEN],
    [Feature.CHANGEOVERS, Feature("total_changeover")],
)


@dataclass(frozen=True)
class Milp(ValidatedSolver):
    """A mixed-integer program in PuLP. An iteration budget does not apply to it.

    Attributes
    ----------
    backend
        CBC comes with PuLP, and HiGHS is an extra.
    formulation
        The positional one is for flow shops without rules.
    tie_breaks
        Among optimal fuzzy schedules, go on to the least likely makespan, then the least spread.
    export
        An ``.lp`` or ``.mps`` file to write the model to before it is solved.
    valid_inequalities
        Strengthen the disjunctive formulation by cuts from heads, tails and loads.
    rising_caps
        Cap the makespan at its bound, and raise the cap until the optimum is proved. Small shops
        close far sooner, while a large one may get no schedule from the solver.
    """

    name = "milp"
    revision = 2
    config_group = "exact"
    features = _LINEAR | {Feature("agreement"), Feature.FRONT}

    backend: Backend = "cbc"
    formulation: FormulationName = "auto"
    tie_breaks: bool = False
    export: str | None = None
    valid_inequalities: bool = False
    rising_caps: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_backend(self.backend)
        if self.export is not None:
            path = Path(str(self.export))
            if path.suffix.lower() not in (".lp", ".mps"):
                raise InputError(f"exact.export: {path} must end in .lp or .mps")
            if not path.parent.is_dir():
                raise InputError(f"exact.export: there is no folder {path.parent}")

    def refusal(self, instance: Instance, objective: Objective) -> str | None:
        if self.export is not None and objective.index:
            return f"milp cannot export {objective.index}, which no single linear model states"
        return super().refusal(instance, objective) or _misfit(self, instance, objective)

    def prepare(self, instance: Instance, objective: Objective) -> None:
        from shopgap.exact.milp import agreement, front, search  # noqa: F401

        search.Retimer(instance, objective)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        from shopgap.exact.milp.search import MilpSearch

        hand_in_known(run)
        try:
            if self.export is not None:
                self._write(instance, objective, checkpoint_of(run, run.stop.is_set))
            search = MilpSearch(run, self.backend, _formulation(self), rising_caps=self.rising_caps)
            outcome = _explore_front(search) if objective.front else self._optimise(search)
        except Skipped as skipped:
            outcome = run.outcome(note=skipped.note)
        workers = run.budget.threads if self.backend == "highs" else 1
        return replace(outcome, series={"workers": workers})

    def _optimise(self, search: "MilpSearch") -> Outcome:
        from shopgap.exact.milp.agreement import maximise_agreement

        run = search.run
        note = maximise_agreement(search) if run.objective.index else search.minimise()
        if self.tie_breaks and note is None:
            return with_ties_broken(run, search.break_ties)
        return run.outcome(note=note)

    def _write(self, instance: Instance, objective: Objective, checkpoint: Checkpoint) -> None:
        from shopgap.exact.milp.formulations import write

        formulation = _formulation(self)
        if (size := formulation.count_constraints(instance, objective)) > _MAX_EXPORTED_CONSTRAINTS:
            raise InputError(f"exact.export: about {size:,} constraints are too many to write")
        program = formulation.build(instance, objective, instance.horizon, checkpoint)
        write(program, objective, Path(str(self.export)))


@dataclass(frozen=True)
class Lp(ValidatedSolver):
    """The linear relaxation of the MILP, as a bound. Its schedule is one made without search.

    Attributes
    ----------
    backend
        CBC comes with PuLP, and HiGHS is an extra.
    formulation
        The positional one is for flow shops without rules.
    valid_inequalities
        Strengthen the disjunctive formulation by cuts from heads, tails and loads.
    """

    name = "lp"
    config_group = "exact"
    features = _LINEAR

    backend: Backend = "cbc"
    formulation: FormulationName = "auto"
    valid_inequalities: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_backend(self.backend)

    def refusal(self, instance: Instance, objective: Objective) -> str | None:
        return super().refusal(instance, objective) or _misfit(self, instance, objective)

    def prepare(self, instance: Instance, objective: Objective) -> None:
        from shopgap.exact.milp import search

        search.Retimer(instance, objective)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        from shopgap.exact.milp.search import MilpSearch

        hand_in_known(run)
        try:
            note = MilpSearch(run, self.backend, _formulation(self), relaxed=True).minimise()
        except Skipped as skipped:
            note = skipped.note
        return run.outcome(note=note)


def write_milp(
    instance: Instance,
    objective: Objective,
    path: str | Path,
    formulation: FormulationName = "auto",
) -> None:
    """Write the MILP to an ``.lp`` or ``.mps`` file, without solving it.

    Its optimum is the objective's, in the user's units. Its times are in ticks.
    """
    milp = Milp(formulation=formulation, export=str(path))
    objective.require_defined(instance)
    if (refusal := milp.refusal(instance, objective)) is not None:
        raise UnsupportedError(refusal)
    milp._write(instance, objective, never_stop)


def _require_backend(backend: Backend) -> None:
    if backend == "highs" and find_spec("highspy") is None:
        raise missing_extra("exact.backend=highs", "highs")


def _misfit(solver: Milp | Lp, instance: Instance, objective: Objective) -> str | None:
    """Return why the formulation that was asked for cannot state the problem, if it cannot."""
    plain_flow = instance.kind == Kind.FLOWSHOP and instance.primitives.is_plain
    if solver.formulation != "positional" or (plain_flow and not objective.index):
        return None
    covered = "only weighted criteria" if plain_flow else "only flow shops without rules"
    return f"{solver.name}'s positional formulation covers {covered}"


def _formulation(solver: Milp | Lp) -> "Formulation":
    from shopgap.exact.milp.formulations import Formulation

    return Formulation(solver.formulation, solver.valid_inequalities)


def _explore_front(search: "MilpSearch") -> Outcome:
    from shopgap.exact.milp.front import complete_front

    run, objective = search.run, search.run.objective
    complete, note = False, None
    try:
        complete = complete_front(search)
        if not set(objective.weights) <= set(objective.front):
            note = search.minimise()
        elif complete and run.value is not None:
            run.prove(run.value)
    except Skipped as skipped:
        note = skipped.note
    return run.outcome(front_complete=complete, note=note)
