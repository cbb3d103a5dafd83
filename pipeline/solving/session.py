"""The pipelines: in what order, and with what in common, the solvers of a task run."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial

from shopgap.pipeline.console.interrupts import Background
from shopgap.pipeline.replanning.conflict import all_conditions, smaller_conflicts
from shopgap.pipeline.solving.problem import Task
from shopgap.pipeline.solving.result import RunResult, SecondResult, judge
from shopgap.pipeline.solving.second_stage import SecondStage
from shopgap.pipeline.solving.solver_run import OutcomeArchive, SolverRun
from shopgap.pipeline.solving.starting import retimed_start
from shopgap.pipeline.solving.time_limits import NEGLIGIBLE_SHARE, is_futile, time_limits
from shopgap.shop.bounds import closed_form_bounds
from shopgap.shop.bounds.deadlines import cannot_be_met
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.exchange import Exchange

#: How long solvers get to wind up after Ctrl-C. What they have handed in counts either way.
GRACE_SECONDS = 0.6

#: In `solve` the prover waits this long for a good schedule, or a tenth of a shorter budget.
_HEAD_START_SECONDS = 0.5

#: Narrowing a conflict gets the time that the solvers have left, and at least this.
_LEAST_CONFLICT_SECONDS = 1.0

log = logging.getLogger("shopgap")


class Session:
    """A task under way. Its `result` can be taken at any moment.

    Parameters
    ----------
    archive
        Where independent provers look before they work, in a sweep.
    stop
        That of the session whose second stage this is.
    """

    def __init__(
        self, task: Task, archive: OutcomeArchive | None = None, stop: threading.Event | None = None
    ) -> None:
        self.task = task
        self.archive = archive
        self.limits = time_limits(task)
        self.bounds: dict[str, Fraction] = {}
        self.start = task.problem.start
        self.conflict: tuple[str, ...] | None = None
        self.stop = stop or threading.Event()
        self.finished = False
        self.second: tuple[SecondStage, Session] | None = None
        self.search = SolverRun(task.search, task, self.stop, task.seed) if task.search else None
        # An archived outcome serves every seed, so it must depend on none.
        seed = task.seed if archive is None or task.pipeline == "solve" else 0
        self.provers = [SolverRun(prover, task, self.stop, seed) for prover in task.provers]

    @property
    def solver_runs(self) -> list[SolverRun]:
        return [self.search, *self.provers] if self.search else self.provers

    def run(self, watch: Callable[[], None] = lambda: None) -> None:
        """Run the pipeline, calling `watch` several times a second.

        The solvers work on other threads, so that Ctrl-C gets through even while one compiles.
        """
        pipeline = Background(self._run_pipeline)
        try:
            pipeline.wait(watch)
            self.finished = True
        finally:
            self.stop.set()
            working = self.solver_runs + (self.second[1].solver_runs if self.second else [])
            for one in working:
                one.halt()
            if not any(one.preparing for one in working):  # a compiler heeds no signal
                pipeline.join(GRACE_SECONDS)

    def result(self) -> RunResult:
        solvers, interrupted = (self.search, self.provers), not self.finished
        further = self.then(), self.start
        return judge(self.task, self.bounds, *solvers, interrupted, self.conflict, *further)

    def then(self) -> SecondResult | None:
        """Return how far the second stage has come, if it has begun."""
        if self.second is None:
            return None
        stage, session = self.second
        return stage.result(session.result())

    def _run_pipeline(self) -> None:
        instance = self.task.problem.instance.anonymous()
        self.bounds = closed_form_bounds(instance, self.task.objective)
        if self.task.problem.start is None and cannot_be_met(instance):
            self._narrow_conflict()
            return
        self._retime_start()
        self._run_solvers()
        if any(one.outcome.infeasible for one in self.solver_runs):
            self._narrow_conflict()
        elif self.task.then and (first := self.result()).status == "optimal":
            self._run_second(SecondStage.after(first))

    def _retime_start(self) -> None:
        if self.solver_runs:
            problem, criteria = self.task.problem, self.task.objective.criteria
            self.start = retimed_start(problem.instance, problem.start, criteria)

    def _run_solvers(self) -> None:
        if self.task.pipeline == "solve":
            self._run_together()
        else:
            self._run_apart()

    def _run_second(self, stage: SecondStage) -> None:
        session = Session(stage.task, stop=self.stop)
        session.bounds = {"first_stage": stage.bound}
        self.second = stage, session
        if self.start is not None:  # only a given schedule may wait for nothing
            session._retime_start()
        session._run_solvers()

    def _narrow_conflict(self) -> None:
        """The shop has no schedule: find a small set of pins and dates that has none either."""
        instance, so_far = self.task.problem.instance, self.result()
        self.conflict = all_conditions(instance)
        if so_far.schedule is not None:
            return
        left = (self.limits.total_seconds or self.limits.prover_seconds) - so_far.seconds
        budget = Budget(max(left, _LEAST_CONFLICT_SECONDS), threads=self.task.budget.threads)
        for conflict in smaller_conflicts(instance, budget, self.stop, bool(self.provers)):
            self.conflict = conflict

    def _new_exchange(self) -> Exchange:
        tightest = min if self.task.objective.maximise else max
        return Exchange(self.task.objective, tightest(self.bounds.values()))

    def _run_apart(self) -> None:
        """`compare` and `pareto`: one after another, sharing nothing but closed-form bounds."""
        start = self.start
        if self.search:
            self.search.prepare()
            self.search.solve(self.limits.search, self._new_exchange(), start)
        for prover in self.provers:
            prover.budget = Budget(self.limits.prover_seconds, threads=self.task.budget.threads)
            held = self.archive.holding(prover, self.task) if self.archive else nullcontext()
            with held as prover.final:
                prover.reused = prover.final is not None
                if prover.reused:
                    log.info("%s: another run of the sweep has solved this", prover.solver.name)
                else:
                    prover.prepare()
                    prover.solve(prover.budget, self._new_exchange(), start)

    def _run_together(self) -> None:
        """`solve`: side by side on one exchange, which stops them all once it is closed."""
        for one in self.solver_runs:
            one.prepare()
        exchange, start = self._new_exchange(), self.start
        if start is not None:
            exchange.offer(start)
        budget, began = self.limits.search, time.perf_counter()
        provers = [prover for prover in self.provers if prover.error is None]
        if (search := self.search) is None or search.error is not None:
            self._prove(provers, exchange, budget.threads, began)
        elif not provers:
            search.solve(budget, exchange, start)
        elif budget.threads == 1:
            search.solve(self._first_half(budget), exchange, start)
            goes_on = search.share_used > 1 - NEGLIGIBLE_SHARE  # else it had no more to do
            self._prove(
                provers, exchange, 1, began, lambda: goes_on and self._spare_seconds(began) > 0
            )
            if goes_on:
                self._hand_over(search, exchange, began)
        else:
            proving = budget.threads // 2
            share = replace(budget, threads=budget.threads - proving)
            searching = Background(lambda: search.solve(share, exchange, start))
            self._await_schedule(search, searching, exchange, began)
            exchange.has_search = exchange.schedule is not None and searching.is_alive()

            def can_take_over() -> bool:
                return searching.is_alive() and self._restart_pays(search, share, began)

            self._prove(provers, exchange, proving, began, can_take_over)
            if can_take_over():
                search.halt()
                searching.wait()
                self._hand_over(search, exchange, began)
            searching.wait()

    def _restart_pays(self, search: SolverRun, share: Budget, began: float) -> bool:
        """Whether a new search on all threads gets more processor time than the running one."""
        budget = self.limits.search
        if search.solver.stops_by_itself and not budget.fill:
            return False
        return self._spare_seconds(began) * budget.threads > (budget.seconds or 0) * share.threads

    def _hand_over(self, search: SolverRun, exchange: Exchange, began: float) -> None:
        """Give the search all the threads and the time that the provers have left."""
        if (seconds := self._spare_seconds(began)) and not exchange.closed:
            budget = replace(self.limits.search, seconds=seconds)
            search.restart(budget, exchange, time.perf_counter() - began)

    def _spare_seconds(self, began: float) -> float:
        """Return the time left, if it is worth a restart. A counted budget is spent once."""
        budget = self.limits.search
        if budget.seconds is None or budget.is_counted:
            return 0.0
        left = budget.seconds - (time.perf_counter() - began)
        return left if left > NEGLIGIBLE_SHARE * budget.seconds else 0.0

    def _first_half(self, budget: Budget) -> Budget:
        """Return the search's part of a budget that it cannot share with the provers at once."""
        if budget.seconds is None:
            return budget
        spare = budget.seconds - self.limits.prover_seconds * len(self.provers)
        return replace(budget, seconds=max(budget.seconds / 2, spare))

    def _await_schedule(
        self, search: SolverRun, searching: Background, exchange: Exchange, began: float
    ) -> None:
        seconds = self.limits.total_seconds or self.limits.prover_seconds
        searching.join(min(seconds / 10, _HEAD_START_SECONDS))
        while searching.is_alive() and exchange.schedule is None:
            if search.outcome.misses or time.perf_counter() - began > seconds / 2:
                return
            searching.join(0.01)

    def _prove(
        self,
        provers: list[SolverRun],
        exchange: Exchange,
        threads: int,
        began: float,
        can_take_over: Callable[[], bool] = bool,
    ) -> None:
        """Run the provers in turn, and end one that is futile if the search `can_take_over`."""

        def judge_trial(prover: SolverRun) -> None:
            search, seconds = self.search, self.limits.total_seconds
            if not (search and seconds and self.task.exact_seconds is None and can_take_over()):
                return
            if is_futile(prover.outcome, search.outcome, exchange, seconds):
                prover.gave_way = True
                prover.halt()

        for position, prover in enumerate(provers):
            prover.began = time.perf_counter() - began
            left = (self.limits.total_seconds or math.inf) - prover.began
            seconds = min(self.limits.prover_seconds, left / (len(provers) - position))
            if seconds > 0 and not exchange.closed:
                budget = Budget(seconds, threads=threads)
                proving = Background(partial(prover.solve, budget, exchange, exchange.schedule))
                proving.wait(partial(judge_trial, prover))
