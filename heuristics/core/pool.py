"""A local search on every thread, run in rounds or asynchronously."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

from shopgap.heuristics.core.archive import bound_is_met
from shopgap.heuristics.core.solution import Solution, ThreadSearch, cheapest
from shopgap.kernels.scoring import as_cost, cost_unit
from shopgap.kernels.threads import map_in_threads
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.pacing import Pacer
from shopgap.shop.protocol.solver import Outcome, Run

AnySearch = TypeVar("AnySearch", bound=ThreadSearch)

#: Checking holds the interpreter's lock, so it gets this share of the time, in limited bursts.
_CHECKING_SHARE, _LONGEST_CHECKING = 0.03, 0.5
#: Points of a front that would be checked later than this past the time limit are given up.
_GRACE_SECONDS = 0.05

#: The share of a walk that is not worth another call of the kernel, under a time budget.
_NEGLIGIBLE = 0.1


class SearchPool(Generic[AnySearch]):
    """The threads' local searches. A *walk* is one search's steps from a start.

    Under a counted budget every search takes exactly its steps and hands in after the round, so
    a run repeats. Otherwise a faster thread takes more of the work, so that none waits.

    Attributes
    ----------
    leader
        The first search, which also serves between rounds.
    offers_walks
        Whether the walks' costs are the objective's, so that their results are offered.
    """

    def __init__(
        self, run: Run, new_search: Callable[[Instance, Objective, int, int], AnySearch]
    ) -> None:
        streams = range(run.budget.threads)
        self.searches = [new_search(run.instance, run.objective, run.seed, n) for n in streams]
        self.run, self.leader, self.offers_walks = run, self.searches[0], True
        self._repeatable = run.budget.is_counted
        self._heeds_bound = not run.objective.front
        self._unit = cost_unit(run.instance, run.objective)
        self._steps = [0] * len(streams)
        self._record, self._unchecked = math.inf, list[Solution]()
        self._seconds_per_check = self._last_check = 0.0
        self._lock = threading.Lock()
        self.forget_pace()

    def forget_pace(self) -> None:
        """Measure the pace anew, for steps of another kind."""
        self._pacers = [Pacer(growth=4) for _ in self.searches]
        self._began, self._steps_before = self.run.seconds, self.steps

    @property
    def steps(self) -> int:
        return sum(self._steps)

    @property
    def finished(self) -> bool:
        return self._is_over(self.steps)

    def count_steps(self, steps: int) -> None:
        """Charge the budget for other work, which took about as long as so many steps."""
        self._steps[0] += min(steps, int(self.steps_left())) if self._repeatable else steps

    def count_evaluations(self, steps: int) -> None:
        if self.leader.counts_evaluations:
            self.run.count_evaluations(steps)

    def steps_left(self) -> float:
        """Return how many steps the budget still holds, going by the pace so far."""
        if self._repeatable:
            iterations_left = (self.run.budget.iterations or math.inf) - self.steps
            return min(iterations_left, self.run.evaluations_left)
        pace = max(self.steps - self._steps_before, 1) / max(self.run.seconds - self._began, 1e-6)
        return pace * self.run.seconds_left

    def epochs(self, first: float, growth: float) -> Iterator["Epoch"]:
        """Cut the budget into ever longer epochs.

        A small shop is best served by starting afresh; a large one gets a single epoch.
        """
        steps = first
        while not self.finished:
            yield Epoch(self, steps if self.steps_left() > 3 * steps else math.inf)
            steps *= growth

    def round(
        self, steps: int, restart: Callable[[AnySearch], None] | None = None, portions: int = 1
    ) -> list[Solution]:
        """Let each search `restart` and take `steps` steps; return the best of each walk.

        By the clock, all end once one is done. They look for that at least `portions` times.
        """
        threads = max(min(len(self.searches), self.run.evaluations_left), 1)
        total = steps * threads
        if self._repeatable:
            restarts = 0 if restart is None else threads
            total = min(total, int(self.steps_left()), self.run.evaluations_left - restarts)
        quota = _Quota(total, threads, self._repeatable, steps, portions)

        def work(number: int) -> list[Solution]:
            search = self.searches[number]
            solutions: list[Solution] = []
            while not solutions or (quota.left(number) > 0 and not self._must_stop(search)):
                if restart is not None:
                    restart(search)
                    self.count_evaluations(1)
                self._walk(number, steps, quota)
                solutions.append(search.best())
            return solutions

        solutions = [solution for own in map_in_threads(work, range(threads)) for solution in own]
        if self.offers_walks:
            self.offer(cheapest(solutions))
        for search in self.searches:
            self._doubt_bound(search)
        return solutions

    def run_asynchronously(
        self,
        steps: int,
        restart: Callable[[AnySearch], None],
        take: Callable[[Solution], None],
        until: Callable[[], bool],
    ) -> None:
        """Like round after round, but a search restarts as soon as its solution is taken."""
        one_at_a_time, over = threading.Lock(), threading.Event()

        def work(number: int) -> None:
            search = self.searches[number]
            try:
                while not (over.is_set() or self.finished or until()):
                    restart(search)
                    self.count_evaluations(1)
                    self._walk(number, steps)
                    self.offer(solution := search.best(), search)
                    self._doubt_bound(search)
                    with one_at_a_time:
                        take(solution)
            finally:
                over.set()  # or a failure would show only once the others had used up the budget

        if self._repeatable:
            while not (self.finished or until()):
                for solution in self.round(steps, restart):
                    take(solution)
        else:
            map_in_threads(work, range(len(self.searches)))

    def offer(
        self, solution: Solution, search: AnySearch | None = None, at_once: bool = False
    ) -> None:
        """Keep the solution if it is a record, and hand the record in if checking is due.

        `search` is that of the calling thread.
        """
        with self._lock:
            if solution.cost < self._record:
                self._record, self._unchecked = solution.cost, [solution]
            if not (at_once or self._record <= self._bound() or self.checking_is_due(1)):
                return
            unchecked, self._unchecked = self._unchecked, []
        self.hand_in(unchecked, search)

    def checking_is_due(self, schedules: int) -> bool:
        """Whether so many waiting schedules should be handed in now."""
        needed, run = schedules * self._seconds_per_check, self.run
        is_earned = needed <= _CHECKING_SHARE * (run.seconds - self._last_check)
        is_urgent = schedules > 1 and needed >= min(_LONGEST_CHECKING, run.seconds_left)
        return self._repeatable or is_earned or is_urgent

    def hand_in(self, solutions: Sequence[Solution], search: AnySearch | None = None) -> None:
        """Give the run these solutions: the first in any case, the others while there is time."""
        run, began = self.run, time.thread_time()
        for count, solution in enumerate(solutions, start=1):
            (search or self.leader).hand_in(run, solution)
            self._seconds_per_check = (time.thread_time() - began) / count
            self._last_check = run.seconds
            if self._last_check > (run.budget.seconds or math.inf) + _GRACE_SECONDS:
                break

    def outcome(self) -> Outcome:
        """Hand in the record if it still waits, and sum up the run."""
        self.hand_in(self._unchecked)
        return self.run.outcome(self.steps)

    def _is_over(self, steps: int = 0) -> bool:
        """A record that waits needs time for its check."""
        is_late = bool(self._unchecked) and self.run.seconds_left <= self._seconds_per_check
        return is_late or self.run.finished(steps)

    def _must_stop(self, search: AnySearch) -> bool:
        return search.is_done or self._is_over()

    def _bound(self) -> float:
        return as_cost(self.run.exchange.bound if self._heeds_bound else None, self._unit)

    def _doubt_bound(self, search: AnySearch) -> None:
        """Under extreme weights, a rounded cost can meet a bound that the exact value does not."""
        if bound_is_met(search.archive):
            self._heeds_bound = False

    def _walk(self, number: int, steps: int, quota: "_Quota | None" = None) -> None:
        """Let one search take `steps` steps, or as many as the round's quota leaves it."""
        search, pacer = self.searches[number], self._pacers[number]
        search.archive.bound[0], end = self._bound(), self._steps[number] + steps

        def left() -> int:
            own = end - self._steps[number]
            return own if quota is None else min(own, quota.left(number))

        while True:
            pacer.stop(done := search.advance(min(pacer.start(), left())))
            self._steps[number] += done
            self.count_evaluations(done)
            if quota is not None:
                quota.count(number, done, search.is_done)
            has_news = self._unchecked or search.archive.best_cost[0] < self._record
            if self.offers_walks and has_news and not self._repeatable and self.checking_is_due(1):
                self.offer(search.best(), search)
            if left() <= 0 or self._must_stop(search):
                return


class _Quota:
    """The steps that the threads of a round take together.

    If `repeatable`, each has a fixed share. Otherwise a faster one takes more, so that none waits.
    """

    def __init__(
        self, total: int, threads: int, repeatable: bool, walk: int, portions: int
    ) -> None:
        self._total, self._repeatable, self._done = total, repeatable, [0] * threads
        self._least, self._portion = (
            _NEGLIGIBLE * walk,
            max(walk // (portions if threads > 1 else 1), 1),
        )

    def count(self, thread: int, steps: int, is_done: bool) -> None:
        self._done[thread] += steps
        if is_done and not self._repeatable:
            self._total = 0

    def left(self, thread: int) -> int:
        """Return the steps that the thread may take next."""
        threads = len(self._done)
        if self._repeatable:
            return (self._total + threads - 1 - thread) // threads - self._done[thread]
        left = -((sum(self._done) - self._total) // threads)
        return min(left, self._portion) if left >= self._least else 0


class Epoch:
    """A number of steps from now on, or the rest of the budget if that is less."""

    def __init__(self, pool: SearchPool, steps: float) -> None:
        self._pool, self._most, self._begun = pool, steps, pool.steps

    @property
    def steps(self) -> float:
        """Its whole length, as far as that can be told by now."""
        return max(min(self._most, self._pool.steps - self._begun + self._pool.steps_left()), 1)

    @property
    def share_used(self) -> float:
        return 1.0 if self._pool.finished else (self._pool.steps - self._begun) / self.steps
