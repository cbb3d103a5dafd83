"""A local search on every thread, run in rounds or asynchronously."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

from shopgap.heuristics.core.archive import bound_is_met, hand_in
from shopgap.heuristics.core.solution import Solution, ThreadSearch, cheapest
from shopgap.kernels.scoring import as_cost
from shopgap.kernels.threads import Quota, map_in_threads
from shopgap.shop.protocol.pacing import Pacer
from shopgap.shop.protocol.solver import Run

AnySearch = TypeVar("AnySearch", bound=ThreadSearch)

#: Checking a schedule holds the interpreter's lock, so it gets no more than this share of time.
_CHECKING_SHARE = 0.03

#: The share of a walk that is not worth another call of the kernel, under a time budget.
_NEGLIGIBLE = 0.1


class SearchPool(Generic[AnySearch]):
    """The threads' local searches. A *walk* is one search's steps from a start.

    Under a counted budget every search takes exactly its steps and hands in after the round, so
    a run repeats. Otherwise a faster thread takes more of the work, so that none waits.
    Each step and each restart times one schedule, and so is one evaluation.
    """

    def __init__(self, searches: Sequence[AnySearch], run: Run, handed_in: Solution) -> None:
        self.searches = searches
        self.run = run
        self._repeatable = run.budget.is_counted
        self._heeds_bound = not run.objective.front
        self._steps = [0] * len(searches)
        self._best_offered = handed_in.cost
        self._next_offer = 0.0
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
        return self.run.finished(self.steps)

    def count_steps(self, steps: int) -> None:
        """Charge the budget for other work, which took about as long as so many steps."""
        self._steps[0] += min(steps, int(self.steps_left())) if self._repeatable else steps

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
        self, steps: int, restart: Callable[[AnySearch], None] | None = None
    ) -> list[Solution]:
        """Let each search `restart` and take `steps` steps; return the best of each walk."""
        threads = max(min(len(self.searches), self.run.evaluations_left), 1)
        total = steps * threads
        if self._repeatable:
            restarts = 0 if restart is None else threads
            total = min(total, int(self.steps_left()), self.run.evaluations_left - restarts)
        quota = Quota(total, threads, self._repeatable)

        def work(number: int) -> list[Solution]:
            search = self.searches[number]
            solutions: list[Solution] = []
            while not solutions or (
                _left(quota, number, steps) > 0 and not self._must_stop(search)
            ):
                if restart is not None:
                    restart(search)
                    self.run.count_evaluations()
                self._walk(number, steps, quota)
                solutions.append(search.best())
            return solutions

        solutions = [solution for own in map_in_threads(work, range(threads)) for solution in own]
        self.offer(cheapest(solutions), self.searches[0])
        for search in self.searches if self.run.objective.front else ():
            hand_in(search.archive, search.decoder, self.run)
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
                    self.run.count_evaluations()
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

    def _doubt_bound(self, search: AnySearch) -> None:
        """Under extreme weights, a rounded cost can meet a bound that the exact value does not."""
        if bound_is_met(search.archive):
            self._heeds_bound = False

    def _must_stop(self, search: AnySearch) -> bool:
        return bound_is_met(search.archive) or self.run.finished()

    def _walk(self, number: int, steps: int, quota: Quota | None = None) -> None:
        """Let one search take `steps` steps, or as many as the round's quota leaves it."""
        search, pacer, run = self.searches[number], self._pacers[number], self.run
        bound = run.exchange.bound if self._heeds_bound else None
        search.archive.bound[0] = as_cost(bound, search.decoder.unit)
        end = self._steps[number] + steps

        def left() -> int:
            own = end - self._steps[number]
            return own if quota is None else min(own, _left(quota, number, steps))

        while True:
            pacer.stop(done := search.advance(min(pacer.start(), left())))
            self._steps[number] += done
            run.count_evaluations(done)
            if quota is not None:
                quota.done[number] += done
            is_due = run.seconds >= self._next_offer or bound_is_met(search.archive)
            if is_due and not self._repeatable and search.archive.best_cost[0] < self._best_offered:
                self.offer(search.best(), search)
            if left() <= 0 or self._must_stop(search):
                return

    def offer_if_due(self, solution: Solution, search: AnySearch) -> None:
        """Like `offer`, unless checking has had its share of the time."""
        if self._repeatable or self.run.seconds >= self._next_offer:
            self.offer(solution, search)

    def offer(self, solution: Solution, search: AnySearch) -> None:
        """Hand in the solution if it is a record. Different cost functions do not compare."""
        if solution.cost < self._best_offered and not self.run.objective.front:
            self._best_offered, began = solution.cost, time.thread_time()
            search.decoder.hand_in(self.run, solution.order, solution.option)
            self._next_offer = self.run.seconds + (time.thread_time() - began) / _CHECKING_SHARE


def _left(quota: Quota, thread: int, walk: int) -> int:
    left = quota.left(thread)
    return left if quota.repeatable or left >= _NEGLIGIBLE * walk else 0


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
