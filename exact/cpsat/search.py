"""Running CP-SAT within a `Run`: building in time, stopping on demand, handing in schedules."""

import logging
import math
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from ortools.sat.python import cp_model

from shopgap.exact.building import Skipped, checkpoint_of, require_room
from shopgap.exact.cpsat.model import LARGEST_SUM, ShopModel, count_constraints
from shopgap.exact.retiming import Retimer
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import SolverError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Kind
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.protocol.pacing import SLICE_SECONDS
from shopgap.shop.protocol.solver import Run

MAX_CONSTRAINTS = 1_000_000
_CONSTRAINTS_PER_SECOND = 50_000

_TOO_LARGE = "the times are too large for CP-SAT's integers; use fewer decimals"

_PROPAGATION_ONLY = {
    "fix_variables_to_their_hinted_value": True,
    "stop_after_first_solution": True,
    "num_workers": 1,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "linearization_level": 0,
    "symmetry_level": 0,
}

#: Takes a proved bound on the sum that a model minimises.
OnBound = Callable[[int], object]

log = logging.getLogger("shopgap.cpsat")


class Solvable(Protocol):
    """A CP-SAT model whose solutions stand for schedules, as `ShopModel` is."""

    cp: cp_model.CpModel

    def read(self, value: Callable[[Any], int]) -> tuple[Ints, Ints, Ints, Ints]: ...

    def admits(self, schedule: CheckedSchedule) -> bool:
        """Whether the schedule shows that the model has a solution."""
        return True

    def is_exact_for(self, end: Ints) -> bool:
        """Whether a solution with these ends is certain to stand for a schedule."""
        return True


class SatResult(NamedTuple):
    """How a call of CP-SAT ended. If `settled`, `schedules` ends in an optimum, or none exists.

    Attributes
    ----------
    outlasted
        Whether the optimum runs past the model's calendar, and is no schedule under the whole one.
        The next model that the search builds has a longer calendar.
    """

    settled: bool
    schedules: list[CheckedSchedule]
    outlasted: bool = False

    @property
    def infeasible(self) -> bool:
        return self.settled and not self.schedules


class SatSearch:
    """Builds and solves models for one run.

    Attributes
    ----------
    parameters
        CP-SAT's own parameters by name; a list is added to a repeated one.
    finished
        Says when to stop. By default that is when the run is finished.
    """

    def __init__(self, run: Run, parameters: Mapping[str, Any]) -> None:
        self.run = run
        self.parameters = dict(parameters)
        self.finished: Callable[[], bool] = run.finished
        self.retimer = Retimer(run.instance, run.objective)
        self._least_reach = 0

    def build(self, around: CheckedSchedule | None = None, no_waiting: bool = False) -> ShopModel:
        """Return the shop's model, seeded with `around` or the best schedule known.

        Raises `Skipped` if the model is too large, or the run ends first.
        """
        run, instance = self.run, self.run.instance
        checkpoint = checkpoint_of(run, self.finished)
        checkpoint()
        around = around or run.exchange.schedule
        # With literals for the order, CP-SAT can take long to find any schedule by itself.
        has_literals = instance.kind == Kind.FLOWSHOP or not instance.primitives.is_plain
        needs_start = around is None and has_literals
        plain = self.retimer.plain if needs_start else None
        reach, last_end = instance.horizon, around.end.max() if around else plain and plain.last_end
        if last_end is not None and not run.objective.index:
            reach = max(3 * int(last_end) // 2 + 1, self._least_reach)
        if plain is not None and plain.verdict.only_misses:
            run.attempt(plain.schedule)
        size = count_constraints(instance, reach, no_waiting)
        require_room(run, size, MAX_CONSTRAINTS, _CONSTRAINTS_PER_SECOND)
        if plain is not None and plain.verdict.feasible:
            around = run.offer(plain.schedule)

        model = ShopModel(instance, checkpoint, calendar_reach=reach, no_waiting=no_waiting)
        if around is not None:
            model.hint(around)
        return model

    def solve(self, model: Solvable, on_bound: OnBound = bool, **parameters: Any) -> SatResult:
        """Solve the model, offering each schedule and passing on each bound as it is found.

        `parameters` replace the search's own for this call.
        """
        if self.finished():
            return SatResult(False, [])
        if abs(offset := int(model.cp.proto.objective.offset)) > LARGEST_SUM:
            raise Skipped(_TOO_LARGE)
        solver, collector = self._solver(self.parameters | parameters), _Collector(self, model)
        if log.isEnabledFor(logging.INFO):
            solver.parameters.log_to_stdout &= solver.parameters.log_search_progress
            solver.parameters.log_search_progress = True
            solver.log_callback = _log_line
        interim: deque[float] = deque(maxlen=1)
        solver.best_bound_callback, error = interim.append, _rounding_error(model.cp)

        def pass_on_bound() -> None:
            if interim:
                on_bound(math.ceil(interim.pop() - error))

        status = self._wait_for(solver, model, collector, pass_on_bound)
        if status == cp_model.MODEL_INVALID:
            reason = model.cp.validate() or solver.solution_info()
            if "overflow" in reason or "do not fall in" in reason:
                raise Skipped(_TOO_LARGE)
            raise SolverError(f"CP-SAT rejects its model or parameters: {reason[:200]}")
        if status == cp_model.INFEASIBLE:
            # CP-SAT can be wrong about this (google/or-tools#5274).
            known = list(filter(None, [*self.known_schedules(), self.retimer.plain_schedule()]))
            if any(map(model.admits, known)):
                raise SolverError("CP-SAT calls a model infeasible that a checked schedule meets")
            if not known and parameters.get("cp_model_presolve", True):
                return self.solve(model, on_bound, **parameters | {"cp_model_presolve": False})
            return SatResult(True, [])
        if status == cp_model.UNKNOWN:
            # Without a solution, the response's bound may be a mere default.
            pass_on_bound()
            return SatResult(False, [])
        on_bound(solver.response_proto.inner_objective_lower_bound + offset)
        if status == cp_model.OPTIMAL and _stopped_at_a_gap(solver, model.cp):
            return SatResult(False, collector.schedules)
        if status == cp_model.OPTIMAL and collector.outlasts:
            self._least_reach = 2 * collector.outlasts
            return SatResult(False, collector.schedules, outlasted=True)
        return SatResult(status == cp_model.OPTIMAL, collector.schedules)

    def prove(self, model: Solvable, bound: Fraction | None) -> None:
        """Hand in a bound on a model's solutions, or with None that it has none.

        The model may lack only schedules that are no better than the best one known.
        """
        bounds, objective = [] if bound is None else [bound], self.run.objective
        if (best := self.run.exchange.schedule) is not None:
            value = objective.value(best.criteria)
            if model.admits(best) and (bound is None or objective.better(value, bound)):
                raise SolverError("CP-SAT's bound lies beyond a checked schedule of its model")
            bounds.append(value)
        if bounds:
            self.run.prove(min(bounds))
        else:
            self.run.prove_infeasible()

    def known_schedules(self) -> list[CheckedSchedule]:
        """Return the best schedule of any solver, and those of this run's front."""
        return list(filter(None, [self.run.exchange.schedule, *self.run.front.schedules]))

    def complete_hint(self, model: ShopModel) -> None:
        """Extend the hint to every variable, since only then is it a solution from the outset."""
        if not model.cp.proto.solution_hint.vars or self.finished():
            return
        solver = self._solver(_PROPAGATION_ONLY)
        if self._wait_for(solver, model) in (cp_model.FEASIBLE, cp_model.OPTIMAL):
            values = list(solver.response_proto.solution)
            model.cp.clear_hints()
            model.cp.proto.solution_hint.vars.extend(range(len(values)))
            model.cp.proto.solution_hint.values.extend(values)

    def _solver(self, parameters: Mapping[str, Any]) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        solver.parameters.random_seed = self.run.seed % 2**31
        solver.parameters.max_time_in_seconds = self.run.seconds_left
        solver.parameters.absolute_gap_limit = 0
        # CP-SAT's own handler swallows Ctrl-C, and aborts the process off the main thread.
        solver.parameters.catch_sigint_signal = False
        for name, value in parameters.items():
            if isinstance(value, list):
                getattr(solver.parameters, name).extend(value)
            elif isinstance(value, str) and not isinstance(getattr(solver.parameters, name), str):
                solver.parameters.merge_text_format(f"{name}: {value}")  # an enum, by its name
            else:
                setattr(solver.parameters, name, value)
        return solver

    def _wait_for(
        self,
        solver: cp_model.CpSolver,
        model: Solvable,
        collector: "_Collector | None" = None,
        meanwhile: Callable[[], object] = bool,
    ) -> cp_model.CpSolverStatus:
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, model.cp, collector)
            try:
                while not self.finished() and wait([solving], SLICE_SECONDS).not_done:
                    meanwhile()
            finally:
                # A request that comes before the search has begun is lost, so it is repeated.
                while not solving.done():
                    solver.stop_search()
                    wait([solving], SLICE_SECONDS)
            return solving.result()


class _Collector(cp_model.CpSolverSolutionCallback):
    """Offers each solution. If the last one stands for no schedule, `outlasts` is its end."""

    def __init__(self, search: SatSearch, model: Solvable) -> None:
        super().__init__()
        self.search, self.model = search, model
        self.schedules: list[CheckedSchedule] = []
        self.outlasts = 0

    def on_solution_callback(self) -> None:
        run, (option, start, end, rank) = self.search.run, self.model.read(self.value)
        schedule = self.search.retimer.schedule(option, start, end, rank)
        if self.model.is_exact_for(end) or check(run.instance, schedule).feasible:
            self.schedules.append(run.offer(schedule))
            self.outlasts = 0
        else:
            self.outlasts = int(end.max())


def _log_line(line: str) -> None:
    if line.strip():
        log.info("%s", line.rstrip())


def _stopped_at_a_gap(solver: cp_model.CpSolver, cp: cp_model.CpModel) -> bool:
    """Whether a gap limit ended the search short of a proof. CP-SAT calls that optimal too."""
    if not (solver.parameters.relative_gap_limit or solver.parameters.absolute_gap_limit):
        return False
    response, objective = solver.response_proto, cp.proto.objective
    terms = zip(objective.coeffs, objective.vars, strict=True)
    value = sum(weight * response.solution[index] for weight, index in terms)
    return value > response.inner_objective_lower_bound


def _rounding_error(cp: cp_model.CpModel) -> float:
    """Return how far a bound may be off that CP-SAT reports while it searches, as a double.

    The error goes with the parts of the objective, which can be far larger than their sum.
    """
    objective, variables = cp.proto.objective, cp.proto.variables
    sizes = (max(map(abs, variables[index].domain)) for index in objective.vars)
    parts = (abs(weight) * size for weight, size in zip(objective.coeffs, sizes, strict=True))
    return 1e-6 + (sum(parts) + abs(objective.offset)) / 2**48
