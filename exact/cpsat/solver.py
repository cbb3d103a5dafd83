"""The `cpsat` solver."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from shopgap.exact.building import Skipped, hand_in_known
from shopgap.exact.cpsat.parameters import checked
from shopgap.exact.ranking import with_ties_broken
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import (
    CLASSIC,
    FUZZY_SHOPS,
    JOB_CRITERIA,
    OVERLAPPING,
    ROUTED_SHOPS,
    SHOP_RULES,
    STABLE_REPLANNING,
    WHOLE_SHOP,
    Feature,
)
from shopgap.shop.protocol.parameters import Threads, ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run

if TYPE_CHECKING:
    from shopgap.exact.cpsat.search import SatSearch

_LONG_HORIZON = 10**6


@dataclass(frozen=True)
class CpSat(ValidatedSolver):
    """OR-Tools' CP-SAT on an interval model. An iteration budget does not apply to it.

    Attributes
    ----------
    workers
        CP-SAT's threads; by default `budget.threads`. With one, a finished search repeats exactly.
    tie_breaks
        Among optimal fuzzy schedules, go on to the least likely makespan, then the least spread.
    sat_parameters
        CP-SAT's own parameters by name, as exact.parameters.linearization_level=2.
    """

    name = "cpsat"
    revision = 2
    config_group = "exact"
    features = (ROUTED_SHOPS | CLASSIC | JOB_CRITERIA | FUZZY_SHOPS | SHOP_RULES).union(
        WHOLE_SHOP, OVERLAPPING, STABLE_REPLANNING, [Feature.FLOWSHOP, Feature.FRONT]
    )

    workers: Threads | None = None
    tie_breaks: bool = False
    sat_parameters: dict[str, Any] | None = field(
        default=None, hash=False, kw_only=True, metadata={"key": "parameters"}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sat_parameters is not None:
            object.__setattr__(self, "sat_parameters", checked(self.sat_parameters) or None)

    def prepare(self, instance: Instance, objective: Objective) -> None:
        from shopgap.exact.cpsat import front, indices, weighted  # noqa: F401
        from shopgap.exact.retiming import Retimer

        Retimer(instance)

    def parameters(self, instance: Instance, objective: Objective, workers: int) -> dict[str, Any]:
        """Return CP-SAT's own parameters for this problem."""
        parameters: dict[str, Any] = {"num_workers": workers}
        if (
            objective.criteria == {"makespan"}
            and not instance.has_choices
            and not instance.is_fuzzy
        ):
            # Here the linear relaxation only slows the proof, and few workers would all use it.
            parameters["use_dynamic_precedence_in_disjunctive"] = True
            if workers == 1:
                parameters["linearization_level"] = 0
            elif workers < 4:
                parameters["subsolvers"] = ["no_lp"]
        elif instance.horizon > _LONG_HORIZON:
            # Branching on starts can advance a tick at a time; branching on the order cannot.
            parameters["use_dynamic_precedence_in_disjunctive"] = True
        if not instance.primitives.is_plain or instance.kind == Kind.FLOWSHOP:
            # Probing the many literals of order and calendar would use up the time.
            parameters |= {"cp_model_probing_level": 0, "max_presolve_iterations": 1}
        return parameters | (self.sat_parameters or {}) | {"num_workers": workers}

    def _workers(self, run: Run) -> int:
        return (self.sat_parameters or {}).get("num_workers") or self.workers or run.budget.threads

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        from shopgap.exact.cpsat.search import SatSearch

        workers = self._workers(run)
        search = SatSearch(run, self.parameters(instance, objective, workers))
        hand_in_known(run)
        outcome = _explore_front(search) if objective.front else self._optimise(search)
        return replace(outcome, series={"workers": workers})

    def _optimise(self, search: "SatSearch") -> Outcome:
        from shopgap.exact.cpsat import indices, weighted

        run, index = search.run, search.run.objective.index
        provers = {"agreement": indices.maximise_agreement, "gyration": indices.minimise_gyration}
        note = None
        try:
            (provers[index] if index else weighted.minimise)(search)
        except Skipped as skipped:
            note = skipped.note
        if self.tie_breaks and note is None:
            return with_ties_broken(run, partial(weighted.break_ties, search))
        return run.outcome(note=note)


def _explore_front(search: "SatSearch") -> Outcome:
    from shopgap.exact.cpsat import front, weighted

    run, objective = search.run, search.run.objective
    complete, note = False, None
    try:
        complete = front.complete_front(search)
        if not set(objective.weights) <= set(objective.front):
            weighted.minimise(search)
        elif complete and run.value is not None:
            run.prove(run.value)
    except Skipped as skipped:
        note = None if run.front.points else skipped.note
    return run.outcome(front_complete=complete, note=note)
