"""Destructive bounds: raising the bound on the makespan by refuting ever later deadlines."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from shopgap.exact.bounds.choices import new_choices
from shopgap.exact.bounds.failure_directed import clear, is_out_of_room, new_tree, refute
from shopgap.exact.bounds.method import BestBounds, BoundingMethod
from shopgap.exact.bounds.relaxation import Relaxation
from shopgap.exact.bounds.shaving import new_shaving, shave
from shopgap.exact.bounds.windows import (
    HEAD,
    NOT_REFUTED,
    REFUTED,
    SHORT_DEADLINE,
    UNFINISHED,
    new_windows,
    reset,
)
from shopgap.shop.bounds import EVERY_SHOP
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Kind
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import CLASSIC_CRITERIA
from shopgap.shop.protocol.pacing import SLICE_SECONDS, Pacer

#: Past this sum of squared queue lengths, one propagation alone outlasts a slice.
_MAX_PAIRS = 500_000
_MAX_OPERATIONS = 5_000

#: The cuts are spread for deadlines up to this much above the first.
_HEADROOM = 1.08


class Destructive(BoundingMethod):
    """Refutes deadlines from below: by propagation, then shaving, then failure-directed search.

    Attributes
    ----------
    lower, upper
        The least deadline that is not refuted yet, and the least that is met or not worth trying.
        These and all other times count the relaxation's steps.
    """

    features = EVERY_SHOP
    is_quick = False

    def __init__(self, best: BestBounds) -> None:
        super().__init__(best)
        shop, self.lower = self.shop, max(best.makespan, self.shop.longest_job)
        # The latest deadline to try also decides the width of the kernels' integers.
        enough = int(shop.head.max() + shop.time.sum() + shop.routes.lag.sum() + shop.tail.max())
        is_short = 3 * self.lower <= 2 * SHORT_DEADLINE
        self._latest = max(SHORT_DEADLINE if is_short else enough, self.lower)
        self.upper = self._latest + 1
        self._windows = new_windows(shop, self._latest)
        self._tree = new_tree(self._windows, best.run.seed)
        self._spread_cuts()
        self._shaving_refutes = True
        self._costs: list[tuple[int, float]] = []

    @staticmethod
    def is_worthwhile(shop: Relaxation) -> bool:
        """Whether many of the operations are tied to a machine, and not too many."""
        lengths, operations = [len(queue) for queue in shop.queues], len(shop.time)
        small = sum(length**2 for length in lengths) <= _MAX_PAIRS and operations <= _MAX_OPERATIONS
        # Its schedules would not keep one order of jobs.
        is_routed = shop.instance.kind != Kind.FLOWSHOP
        return is_routed and small and 3 * sum(lengths) >= operations

    def compile(self) -> None:
        reset(self._windows, self.shop, self._latest)
        shave(self._windows, new_shaving(self._windows), 0)
        refute(self._windows, self._choices, self._tree, 0)

    def tighten(self, finished: Callable[[], bool], seconds_left: Callable[[], float]) -> None:
        self.lower = max(self.lower, self.best.makespan)
        for _ in self._slices(seconds_left):
            if (best := self.best.run.exchange.schedule) is not None:
                self.upper = min(self.upper, best.criteria["makespan"] // self.shop.step)
            if finished():
                return

    def outdoes_cpsat(self) -> bool:
        """It does in a plain job shop, until the relaxation is solved."""
        instance, classic = self.shop.instance, self.best.weights.keys() <= set(CLASSIC_CRITERIA)
        plain = instance.primitives.is_plain and not instance.has_choices
        return self.lower < self.upper and plain and classic

    def time_windows(self, finished: Callable[[], bool]) -> tuple[Ints, Ints] | None:
        """Shave the windows under the best makespan, if that is all that counts."""
        shop, best = self.shop, self.best.run.exchange.schedule
        if best is None or len(self.best.weights) > 1:
            return None
        if shop.instance.is_fuzzy or not (
            shop.graph.free.all() and shop.graph.primitives.has_routes
        ):
            return None
        deadline = math.ceil(best.criteria["makespan"] / shop.step)
        windows = new_windows(shop, self._latest)  # `tighten` may be using the others
        if deadline > self._latest or not reset(windows, shop, deadline):
            return None
        for verdict in _in_slices(partial(shave, windows, new_shaving(windows))):
            if verdict == UNFINISHED and finished():
                break
        head, tail = windows.edge[:, np.newaxis, windows.slot_of].astype(np.int64)
        return head * shop.ticks_per_step, (deadline - tail) * shop.ticks_per_step

    def _slices(self, seconds_left: Callable[[], float]) -> Iterator[None]:
        """Work until `lower` meets `upper`, which the caller may lower after each short slice."""
        yield from self._bisect_by_propagation()
        self._spread_cuts()
        largest_step = self._latest
        while self.lower < self.upper:
            step, expected = self._next_step(seconds_left())
            deadline = min(self.lower + min(step, largest_step), self.upper) - 1
            time_limit = math.inf if deadline == self.lower else max(8 * expected, 0.5)
            began, verdict, method = time.perf_counter(), UNFINISHED, ""
            for method, verdict in self._attempt(deadline):  # noqa: B007
                yield
                if deadline >= self.upper or time.perf_counter() - began > time_limit:
                    break
            if verdict == REFUTED:
                self._costs.append((deadline, time.perf_counter() - began))
                self._prove(method, deadline + 1)
                largest_step *= 2
            elif verdict == NOT_REFUTED:
                self._accept()
            else:
                largest_step = max((deadline - self.lower) // 3, 1)
            yield

    def _prove(self, method: str, bound: int) -> None:
        self.lower = bound
        self.best.prove_makespan(method, bound)

    def _spread_cuts(self) -> None:
        reach = min(int(self.lower * _HEADROOM), self._latest)
        self._choices = new_choices(self._windows, self.shop, reach, self.best.run.seed)

    def _bisect_by_propagation(self) -> Iterator[None]:
        not_refuted = self.upper
        while self.lower < min(not_refuted, self.upper):
            deadline = (self.lower + min(not_refuted, self.upper) - 1) // 2
            if reset(self._windows, self.shop, deadline):
                not_refuted = deadline
            else:
                self._prove("propagation", deadline + 1)
            yield

    def _attempt(self, deadline: int) -> Iterator[tuple[str, int]]:
        """Yield the method at work and its verdict after each slice."""
        windows = self._windows
        if not reset(windows, self.shop, deadline):
            yield "propagation", REFUTED
            return
        # Once shaving alone has failed, the search finds the same cuts more cheaply.
        if self._shaving_refutes:
            self._shaving_refutes = False
            for verdict in _in_slices(partial(shave, windows, new_shaving(windows))):
                self._shaving_refutes = verdict == REFUTED
                yield "shaving", REFUTED if verdict == REFUTED else UNFINISHED
            if self._shaving_refutes:
                return
        clear(self._tree)
        for verdict in _in_slices(partial(refute, windows, self._choices, self._tree)):
            yield "failure_directed_search", verdict

    def _accept(self) -> None:
        """Lower `upper` after a deadline that is not refuted, and offer its schedule if any."""
        shop = self.shop
        if is_out_of_room(self._tree):
            self.upper = self.lower  # Later deadlines would need still more.
            return
        head = self._windows.edge[HEAD, self._windows.slot_of].astype(np.int64)
        self.upper = min(self.upper, int((head + shop.time + shop.tail).max()))
        if shop.is_exact:
            start, order = head[None] * shop.ticks_per_step, np.lexsort((shop.time, head))
            self.best.run.offer(Schedule(shop.graph.machine, start, order))

    def _next_step(self, seconds_left: float) -> tuple[int, float]:
        """Return how far to raise the bound next, and about how many seconds that will take.

        The cost grows about exponentially with the deadline. Each is meant to cost three times the
        last, and near the end half the time that is left.
        """
        usual = self.lower // 200 + 1
        deadline, cost = self._costs[-1] if self._costs else (0, 0.0)
        cheaper = [earlier for earlier in self._costs if earlier[1] < cost / 3]
        if not cheaper or cost < 5 * SLICE_SECONDS:
            return usual, cost
        growth = math.log(cost / cheaper[-1][1]) / (deadline - cheaper[-1][0])
        target = 3 * cost if seconds_left > 6 * cost else max(0.5 * seconds_left, cost)
        return max(min(round(math.log(target / cost) / growth), 2 * usual), usual // 8 + 1), target


def _in_slices(work: Callable[[int], int]) -> Iterator[int]:
    """Call a kernel with as many steps as fill a slice, and yield its verdicts until the last."""
    pacer, verdict = Pacer(), UNFINISHED
    while verdict == UNFINISHED:
        verdict = work(steps := pacer.start())
        pacer.stop(steps)
        yield verdict
