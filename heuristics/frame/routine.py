"""The frame that the papers' methods and the baselines share: one kernel, run to its own rule.

One generation of such a method can take minutes on a large shop. So the kernel runs on a thread of
its own, and the caller's thread raises a flag that the kernel's long loops look at.
"""

from abc import abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from shopgap.heuristics.constructive.dispatch import taking_turns
from shopgap.heuristics.core.archive import Archive, bound_is_met, keep, new_archive
from shopgap.kernels.arrays import Floats, Indices, Shop
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.random import Rng, new_rng
from shopgap.kernels.scoring import MAKESPAN, MAX_WORKLOAD, TOTAL_WORKLOAD, Goal, as_cost
from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.timetable import Timetable, evaluate, new_timetable
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.pacing import SLICE_SECONDS
from shopgap.shop.protocol.parameters import ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run

MAX_BYTES = 400 * 10**6

_HALT, _BEGUN, _UNTIL, _EVALUATIONS_LEFT = range(4)

#: Makespan, largest workload and total workload: the flexible-shop papers' result.
Triple = tuple[float, float, float]


class Context(NamedTuple):
    """The shop, objective and scratch space that every such kernel takes.

    Attributes
    ----------
    clock
        The halt flag, the iterations begun, the iteration at which this slice ends, and the
        evaluations left.
    fills
        Whether to pass over the method's own stopping rule.
    """

    shop: Shop
    goal: Goal
    table: Timetable
    archive: Archive
    rng: Rng
    clock: Ints
    fills: bool


class Routine(NamedTuple):
    """A method, ready to run: ``kernel(context, state)`` loops while `next_iteration` says so.

    Attributes
    ----------
    limit
        The method's own number of iterations.
    series
        Called at the end, for `Outcome.series`.
    """

    kernel: Callable[[Context, Any], None]
    state: Any
    limit: int
    series: Callable[[], dict[str, Any]] = dict


class RoutineSolver(ValidatedSolver):
    """A compiled method that runs on one thread and has a stopping rule of its own."""

    stops_by_itself = True
    counts_evaluations = True

    @abstractmethod
    def routine(self, decoder: Decoder, run: Run) -> Routine:
        """Allocate the method's state."""

    def table_bytes(self, instance: Instance) -> int:
        """Return the size of whatever grows faster than the shop: populations and trails."""
        return 0

    def refusal(self, instance: Instance, objective: Objective) -> str | None:
        refusal = super().refusal(instance, objective)
        if refusal is None and (size := self.table_bytes(instance)) > MAX_BYTES:
            return (
                f"{self.name} would need {size // 10**6:,} MB for this shop with these "
                f"parameters, and its limit is {MAX_BYTES // 10**6} MB"
            )
        return refusal

    def prepare(self, instance: Instance, objective: Objective) -> None:
        decoder, stopped = Decoder(instance, objective), Run(instance, objective, Budget())
        stopped.stop.set()
        routine = self.routine(decoder, stopped)
        routine.kernel(new_context(decoder, stopped), routine.state)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        if run.start is not None:
            run.offer(run.start)
        decoder = Decoder(instance, objective)
        routine = self.routine(decoder, run)  # which may evaluate schedules too
        context = new_context(decoder, run)
        _hand_in(context.archive, decoder, run)
        with ThreadPoolExecutor(1) as worker:
            for iterations in run.slices(routine.limit):
                context.clock[_UNTIL] = iterations.stop
                _watch(worker.submit(routine.kernel, context, routine.state), context, run)
                run.count_evaluations(run.evaluations_left - int(context.clock[_EVALUATIONS_LEFT]))
                _hand_in(context.archive, decoder, run)
                if halted(context.clock):
                    break
        note = None
        if run.start is None and np.isinf(context.archive.best_cost[0]):
            run.offer(decoder.schedule(taking_turns(instance)))
            note = "stopped before its first schedule, so the jobs simply take turns"
        return run.outcome(int(context.clock[_BEGUN]), series=routine.series(), note=note)


def new_context(decoder: Decoder, run: Run) -> Context:
    return Context(
        shop=decoder.shop,
        goal=decoder.goal,
        table=new_timetable(decoder.shop),
        archive=new_archive(run.instance, run.objective),
        rng=new_rng(run.seed),
        clock=np.array([0, 0, 0, run.evaluations_left], dtype=np.int64),
        fills=run.fills,
    )


def _hand_in(archive: Archive, decoder: Decoder, run: Run) -> None:
    """Offer the run what is new, and learn its latest bound. Call it before and after slices."""
    for row in np.flatnonzero(archive.fresh[: archive.num_rows[0]]):
        archive.fresh[row] = False
        run.offer(decoder.schedule(archive.order[row], archive.option[row]))
    if not run.objective.front:
        archive.bound[0] = as_cost(run.exchange.bound, decoder.unit)


def _watch(work: Future[None], context: Context, run: Run) -> None:
    """Wait for a slice, and halt it if the run finishes meanwhile."""
    try:
        while not wait([work], SLICE_SECONDS).done and not run.finished():
            pass
    finally:
        if not work.done():
            halt(context.clock)
    work.result()


@inlined
def next_iteration(clock: Ints) -> bool:
    """Begin another iteration, unless the slice or the run is over."""
    if clock[_BEGUN] == clock[_UNTIL] or halted(clock):
        return False
    clock[_BEGUN] += 1
    return True


@inlined
def iteration(clock: Ints) -> int:
    """Return the number of the iteration under way, from 0."""
    return clock[_BEGUN] - 1


@inlined
def stretched(clock: Ints, limit: int) -> tuple[int, int]:
    """Return the iteration within its round, and how many times `limit` the round lasts.

    To fill a budget, a method with a fixed course runs it again and again, each time half as fast.
    """
    stretch = 1
    while iteration(clock) >= (2 * stretch - 1) * limit:
        stretch *= 2
    return iteration(clock) - (stretch - 1) * limit, stretch


@inlined
def halt(clock: Ints) -> None:
    clock[_HALT] = 1


@inlined
def halted(clock: Ints) -> bool:
    """Whether to return at once. The kernel is not called again, so it may drop any work."""
    return _first_afresh(clock) != 0


@subroutine
def judge(context: Context, order: Indices, option: Indices) -> float:
    """Time a schedule in `Context.table`, keep it if it is good, and return its cost."""
    cost = evaluate(context.shop, context.goal, context.table, order, option)
    submit(context.archive, context.clock, cost, context.table.raw, order, option)
    return cost


@inlined
def submit(
    archive: Archive, clock: Ints, cost: float, raw: Floats, order: Indices, option: Indices
) -> None:
    """Count a schedule's evaluation, keep it if it is good, and halt if it meets the bound."""
    if count_evaluation(clock):
        keep(archive, cost, raw, order, option)
    if bound_is_met(archive):
        halt(clock)


@inlined
def count_evaluation(clock: Ints) -> bool:
    """Charge one evaluation, and halt at the last. Past it, say that the result must be dropped."""
    allowed = clock[_EVALUATIONS_LEFT] > 0
    if allowed:
        clock[_EVALUATIONS_LEFT] -= 1
    if clock[_EVALUATIONS_LEFT] == 0:
        halt(clock)
    return allowed


@inlined
def triple(table: Timetable) -> Triple:
    """Return the result of the schedule that was judged last."""
    return table.raw[MAKESPAN], table.raw[MAX_WORKLOAD], table.raw[TOTAL_WORKLOAD]


@inlined
def read_triple(row: Floats) -> Triple:
    return row[0], row[1], row[2]


@inlined
def write_triple(row: Floats, values: Triple) -> None:
    row[0], row[1], row[2] = values


def _first_afresh(flags: Ints) -> int:
    """Read ``flags[0]``, which another thread writes. A plain read is hoisted out of loops."""
    return flags[0]


@intrinsic
def _atomic_load(_: Any, flags: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(flags)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", align=8)

    return types.int64(flags), generate


overload(_first_afresh, strict=False)(lambda flags: lambda flags: _atomic_load(flags))
