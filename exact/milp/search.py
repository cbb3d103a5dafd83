"""Solving a MILP within a `Run`, and believing only what its floating point can carry."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from shopgap.exact.building import Skipped, checkpoint_of, is_stopped, require_room
from shopgap.exact.milp.backends import BACKENDS, GAP, MODEL_FILE
from shopgap.exact.milp.formulations import Formulation
from shopgap.exact.milp.program import Linear, Program
from shopgap.exact.ranking import ranking_stages
from shopgap.exact.retiming import Retimer
from shopgap.exact.weighted_sum import WeightedSum
from shopgap.shop.bounds import best_bound, least_makespan
from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import raw_unit
from shopgap.shop.protocol.solver import Run

#: A binary may be off by 1e-7. Times a big M up to here, that stays well below one tick.
MAX_HORIZON = 10**6
#: CBC prints eight digits.
LARGEST_SUM = 10**8
_BOUND_TOLERANCE = 0.01
#: The share by which the optimum of a linear program may be off.
_RELAXATION_TOLERANCE = 1e-6

#: So many rising caps lead from the makespan's bound to that of a schedule made without search.
_CAPS = 8

MAX_CONSTRAINTS = 200_000
_CONSTRAINTS_PER_SECOND = 10_000

UNCONFIRMED = "the checker does not confirm the MILP solver's optimum"


class MilpResult(NamedTuple):
    """How a solve ended. If `settled`, the schedule is an optimum, or else none exists."""

    settled: bool
    schedule: CheckedSchedule | None = None


class MilpSearch:
    """Builds and solves programs for one run. Any step raises `Skipped` if it cannot be trusted.

    Parameters
    ----------
    rising_caps
        Look among short schedules first, whose programs are far tighter.
    relaxed
        Let binaries take fractions. A solve then gives a bound, and never a schedule.
    """

    def __init__(
        self,
        run: Run,
        backend: str,
        formulation: Formulation,
        *,
        rising_caps: bool = False,
        relaxed: bool = False,
    ) -> None:
        self.run, self.backend = run, BACKENDS[backend]
        self.formulation, self.rising_caps, self.relaxed = formulation, rising_caps, relaxed
        self.finished: Callable[[], bool] = run.finished
        size = formulation.count_constraints(run.instance, run.objective)
        require_room(run, size, MAX_CONSTRAINTS, _CONSTRAINTS_PER_SECOND)
        self.retimer = Retimer(run.instance, run.objective)
        self._graph = HeadsAndTails(run.instance)
        self._solutions, self._rounded = 0, False

    def offer_first(self) -> CheckedSchedule | None:
        """Hand in the best schedule known, or one made without search unless it misses a limit."""
        if (known := self.run.exchange.schedule) is not None:
            return self.run.attempt(known)
        schedule, verdict, _ = self.retimer.plain
        return self.run.attempt(schedule) if verdict.feasible or verdict.only_misses else None

    def build(self, makespan: Fraction | None = None) -> Program:
        """Return a program that holds every schedule of earliest starts, up to that makespan."""
        run, checkpoint = self.run, checkpoint_of(self.run, self.finished)
        self._require_exact(makespan)
        return self.formulation.build(
            run.instance, run.objective, self._horizon(makespan), checkpoint
        )

    def makespan_caps(self) -> Iterator[Fraction]:
        """Yield the rising caps, if asked for. Past the plain schedule their steps double."""
        instance = self.run.instance
        if not self.rising_caps or "makespan" not in self.run.objective.criteria:
            return
        unit, cap = raw_unit(instance, "makespan"), best_bound(self._graph, "makespan")
        plain = self.retimer.plain
        usual = plain.verdict.schedule.criteria["makespan"] if plain.verdict.schedule else 2 * cap
        step = unit * max(math.ceil((usual - cap) / unit / _CAPS), 1)
        while self._horizon(cap) < self._graph.horizon:
            yield cap
            step *= 1 if cap < usual else 2
            cap += step

    def minimise(self) -> str | None:
        """Search for the optimum and its proof. Return what the user should know, if anything."""
        run = self.run
        first = run.exchange.schedule or self.retimer.plain_schedule()
        value = None if first is None else run.objective.value(first.criteria)
        self._require_exact(self._longest_as_good_as(value))
        self.offer_first()
        for cap in self.makespan_caps():
            longest = self._longest_as_good_as(run.exchange.value)
            if "makespan" not in run.objective.weights or (longest is not None and cap >= longest):
                break
            if not self._minimise_within(cap).settled:
                return None
        if run.exchange.closed:
            return None
        settled = self._minimise_within(None).settled
        if settled and run.exchange.schedule is None:
            run.prove_infeasible()
        if run.exchange.closed or self.relaxed:
            return None
        if not self._solutions:
            start = "; the value is that of its starting point" if first else ""
            return f"the MILP solver found no schedule{start}"
        if settled and self._rounded:
            return "the weights are too fine for a MILP to be exact; the bound uses rounded ones"
        return UNCONFIRMED if settled else None

    def break_ties(self, best: CheckedSchedule) -> tuple[CheckedSchedule, bool]:
        """Return the optimum whose fuzzy makespan ranks first, and whether that is proved."""
        objective = self.run.objective
        self.finished = partial(is_stopped, self.run)
        value = objective.value(best.criteria)
        program = self.build(self._longest_as_good_as(value))
        goal = WeightedSum(self.run.instance, objective, program.terms, LARGEST_SUM)
        program.require(goal.expression <= goal.largest_sum(value))
        for stage in ranking_stages(program.makespan):
            bounds: list[int] = []
            settled, optimum = self.solve(program, stage, on_bound=bounds.append)
            if not settled or optimum is None or objective.value(optimum.criteria) != value:
                return best, False
            best = optimum
            program.require(stage <= bounds[-1])
        return best, True

    def solve(
        self,
        program: Program,
        expression: Linear,
        cut_off: int | None = None,
        on_bound: Callable[[int], object] = bool,
    ) -> MilpResult:
        """Minimise a whole sum, and hand in schedules and pass on bounds as they come."""
        program.minimise(expression, cut_off)
        with TemporaryDirectory(prefix="shopgap-") as name:
            path = Path(name, MODEL_FILE)
            _, columns, _, _ = program.problem.writeMPS(path, rename=True, mip=not self.relaxed)
            if self.finished():
                return MilpResult(False)
            offered, schedule = None, None
            reads = program.has_times and not self.relaxed
            with closing(self.backend(path.parent, self.run, self.finished)) as reports:
                for values, bound, settled in reports:
                    if values is not None and values != offered and reads:
                        offered, schedule = values, self._offer(program, columns, values)
                    if settled and values is None:
                        return MilpResult(schedule is None, schedule)
                    if settled:
                        bound -= _RELAXATION_TOLERANCE * bound if self.relaxed else GAP
                    if math.isfinite(bound):
                        on_bound(math.ceil(bound - _BOUND_TOLERANCE))
                    if settled:
                        return MilpResult(reads, schedule)
        return MilpResult(False, schedule)

    def _minimise_within(self, cap: Fraction | None) -> MilpResult:
        """Minimise among the schedules that are as good as the best known, and within the cap."""
        run, objective, value = self.run, self.run.objective, self.run.exchange.value
        program = self.build(self._longest_as_good_as(value) if cap is None else cap)
        goal = WeightedSum(run.instance, objective, program.terms, LARGEST_SUM)
        self._rounded = goal.rounded
        # No bound may pass what the program leaves out: the best known, and the longer schedules.
        left_out = [] if value is None else [value]
        if cap is not None:
            longer = cap + raw_unit(run.instance, "makespan")
            left_out.append(objective.value(self._least | {"makespan": longer}))

        def prove(least_sum: int) -> None:
            run.prove(min([goal.bound(least_sum), *left_out]))

        # The solver must find the starting point's value itself, but need not repeat its own.
        cut_off = None if value is None else goal.largest_sum(value) - bool(self._solutions)
        result = self.solve(program, goal.expression, cut_off, prove)
        if result.settled and result.schedule is None:
            if cut_off is None and left_out:
                run.prove(min(left_out))
            elif cut_off is not None and (cap is not None or self._solutions):
                prove(cut_off + 1)
        return result

    def _longest_as_good_as(self, value: Fraction | None) -> Fraction | None:
        """Return a makespan that no schedule of at most this value passes, if there is one."""
        objective = self.run.objective
        if value is None or not (weight := objective.weights.get("makespan")):
            return None
        return self._least["makespan"] + (value - objective.value(self._least)) / weight

    def _require_exact(self, makespan: Fraction | None) -> None:
        if self._horizon(makespan) - min(int(self.run.instance.due.min()), 0) > MAX_HORIZON:
            raise Skipped(
                "the times are too large for a MILP to be exact: the plan spans more than "
                f"{MAX_HORIZON:,} time steps; use exact=cpsat"
            )

    def _horizon(self, makespan: Fraction | None) -> int:
        """Return the last tick of the program. A limit on the makespan gives smaller big Ms."""
        if makespan is None:
            return self._graph.horizon
        instance = self.run.instance
        *weights, last = instance.component_weights
        spare = makespan // raw_unit(instance, "makespan") - np.dot(weights, self._lows[:-1])
        return min(int(spare // last), self._graph.horizon)

    @cached_property
    def _least(self) -> dict[str, Fraction]:
        return {name: best_bound(self._graph, name) for name in self.run.objective.weights}

    @cached_property
    def _lows(self) -> list[int]:
        return least_makespan(self._graph)

    def _offer(
        self, program: Program, columns: Mapping[str, str], values: Mapping[str, float]
    ) -> CheckedSchedule:
        def whole(part: Linear) -> int:
            if isinstance(part, int):
                return part
            # A variable in no row is in no file. Rounding down keeps whole differences intact.
            value = values.get(columns[part.name], 0) if part.name in columns else part.lowBound
            return math.floor(value + 0.1)

        self._solutions += 1
        return self.run.offer(self.retimer.schedule(*program.read(whole)))
