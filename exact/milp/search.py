"""Solving a MILP within a `Run`, and believing only what its floating point can carry."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pulp

from shopgap.exact.effort import Skipped, checkpoint_of, require_room
from shopgap.exact.milp.backends import BACKENDS, MODEL_FILE
from shopgap.exact.milp.formulations import choose
from shopgap.exact.milp.program import Linear, Program
from shopgap.exact.ranking import ranking_stages
from shopgap.exact.retiming import Retimer
from shopgap.exact.weighted_sum import WeightedSum
from shopgap.shop.schedule import CheckedSchedule
from shopgap.shop.solver import Run

#: A binary may be off by 1e-7. Times a big M up to here, that stays well below one tick.
MAX_HORIZON = 10**6
#: CBC prints eight digits.
LARGEST_SUM = 10**8

MAX_CONSTRAINTS = 200_000
_CONSTRAINTS_PER_SECOND = 10_000


class Search:
    """One program and its solves. Making it raises `Skipped` if the MILP cannot be trusted."""

    def __init__(self, run: Run, backend: str, formulation: str) -> None:
        self.run, self.backend = run, BACKENDS[backend]
        self.finished: Callable[[], bool] = run.finished
        instance, objective = run.instance, run.objective
        kind = choose(instance, objective, formulation)
        require_room(
            run, kind.count_constraints(instance), MAX_CONSTRAINTS, _CONSTRAINTS_PER_SECOND
        )
        self.retimer = Retimer(instance)
        horizon = self._horizon()
        if horizon - min(int(instance.due.min()), 0) > MAX_HORIZON:
            raise Skipped(
                f"the times are too large for a MILP to be exact: the plan spans more than "
                f"{MAX_HORIZON:,} time steps; use exact=cpsat"
            )
        self.program: Program = kind(instance, horizon, checkpoint_of(run, lambda: self.finished()))
        self.goal = WeightedSum(instance, objective, self.program.terms, LARGEST_SUM)
        self._stages = 0

    def minimise(self) -> str | None:
        """Search for the optimum and its proof. Return what the user should know, if anything."""
        run, goal = self.run, self.goal
        total = self._set_objective(goal.expression)
        if run.exchange.value is not None:
            total.upBound = goal.largest_sum(run.exchange.value)
        optimum = self._solve(lambda least_sum: run.prove(goal.bound(least_sum)))
        if run.finished() or (optimum is None and run.share_used() > 0.9):
            return None
        if goal.rounded:
            return "the weights are too fine for a MILP to be exact; the bound uses rounded ones"
        return "the MILP solver ended without a proof that the checker confirms"

    def break_ties(self, best: CheckedSchedule) -> tuple[CheckedSchedule, bool]:
        """Return the optimum whose fuzzy makespan ranks first, and whether that is proved."""
        run, objective = self.run, self.run.objective
        self.finished = lambda: run.stop.is_set() or run.seconds_left == 0
        value = objective.value(best.criteria)
        self._set_objective(self.goal.expression).upBound = self.goal.largest_sum(value)
        for stage in ranking_stages(self.program.makespan):
            total = self._set_objective(stage)
            optimum = self._solve(partial(setattr, total, "upBound"))
            if optimum is None or objective.value(optimum.criteria) != value:
                return best, False
            best = optimum
        return best, True

    def _horizon(self) -> int:
        """For the crisp makespan, any one schedule gives smaller big Ms than the sum of times."""
        instance = self.run.instance
        if instance.is_fuzzy or self.run.objective.criteria != {"makespan"}:
            return instance.horizon
        if (known := self.run.exchange.schedule) is not None:
            return int(known.end.max())
        plain = self.retimer.plain_schedule()
        return int((plain.start + instance.shortest_time).max())

    def _set_objective(self, expression: Linear) -> pulp.LpVariable:
        """Minimise a whole number in place of the sum: MPS drops constants, and solvers round up."""
        self._stages += 1
        problem = self.program.problem
        total = problem.add_variable(f"total_{self._stages}", 0, LARGEST_SUM, pulp.LpInteger)
        self.program.require(total >= expression)
        problem.setObjective(1 * total)
        return total

    def _solve(self, on_bound: Callable[[int], None]) -> CheckedSchedule | None:
        """Hand in schedules and bounds as they come, and return the optimum if it is reached."""
        with TemporaryDirectory(prefix="shopgap-") as name:
            folder = Path(name)
            _, columns, _, _ = self.program.problem.writeMPS(str(folder / MODEL_FILE), rename=True)
            self.program.checkpoint()
            offered, schedule = None, None
            with closing(self.backend(folder, self.run, self.finished)) as reports:
                for values, bound, optimal in reports:
                    if values is not None and values != offered:
                        offered, schedule = values, self._offer(columns, values)
                    if optimal:
                        on_bound(round(bound))
                        return schedule
                    if math.isfinite(bound):
                        on_bound(math.ceil(bound - 1e-3 - 1e-7 * abs(bound)))
        return None

    def _offer(self, columns: Mapping[str, str], values: Mapping[str, float]) -> CheckedSchedule:
        def whole(part: Linear) -> int:
            if isinstance(part, int):
                return part
            # A variable in no row is in no file. Rounding down keeps whole differences intact.
            value = values.get(columns[part.name], 0) if part.name in columns else part.lowBound
            return math.floor(value + 0.1)

        return self.run.offer(self.retimer.schedule(*self.program.read(whole)))
