"""Inserting jobs at their best places, by whichever scan suits the objective."""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from shopgap.heuristics.core.archive import Archive
from shopgap.heuristics.flow import completion_scan, makespan_scan, setup_scan
from shopgap.heuristics.flow.completion_scan import CompletionScan, new_completion_scan
from shopgap.heuristics.flow.makespan_scan import MakespanScan, new_makespan_scan
from shopgap.heuristics.flow.setup_scan import SetupScan, new_setup_scan
from shopgap.heuristics.flow.setups import has_dense_setups
from shopgap.heuristics.flow.window import Insertion, JobWindow
from shopgap.kernels.arrays import Indices
from shopgap.kernels.coverage import CLASSIC_TERMS
from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.lists import move_item
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.solver import Run

Scan = MakespanScan | SetupScan | CompletionScan

_MODULES = {MakespanScan: makespan_scan, SetupScan: setup_scan, CompletionScan: completion_scan}


def follows_makespan(instance: Instance, objective: Objective) -> bool:
    """Whether heads and tails suffice to rank orders. The workloads are the same in all."""
    terms = {RECORDS[name].term for name in objective.criteria - {"gyration"}}
    in_lanes = instance.primitives.is_plain or has_dense_setups(instance)
    return terms <= set(CLASSIC_TERMS) and in_lanes


def new_scan(instance: Instance, objective: Objective, archive: Archive | None = None) -> Scan:
    """Return the scratch space of one thread."""
    if not follows_makespan(instance, objective):
        return new_completion_scan(instance, objective, archive)
    if instance.primitives.is_plain:
        return new_makespan_scan(instance, by_gyration=objective.index is not None)
    return new_setup_scan(instance)


def frame(scan: Scan, order: Indices, window: JobWindow) -> None:
    """Prepare the scan for a new window."""
    _MODULES[type(scan)].frame(scan, order, window)


def next_sources(
    scan: Scan, order: Indices, window: JobWindow, cursor: int, sources: Indices
) -> tuple[int, int]:
    """List the positions that one scan should take next; return their count and a new cursor."""
    return _MODULES[type(scan)].next_sources(scan, order, window, cursor, sources)


def best_move(
    scan: Scan, order: Indices, window: JobWindow, sources: Indices, first_tie: int
) -> Insertion:
    """Return the best move within the window for the jobs at up to `Scan.batch` positions."""
    return _MODULES[type(scan)].best_move(scan, order, window, sources, first_tie)


def _choose_while_compiling(function: Callable) -> None:
    @overload(function, strict=False, jit_options={"forceinline": True, "no_cfunc_wrapper": True})
    def choose(scan: Any, *rest: Any) -> Callable:
        chosen = getattr(_MODULES[scan.instance_class], function.__name__)
        return lambda scan, *rest: chosen(scan, *rest)


_choose_while_compiling(frame)
_choose_while_compiling(next_sources)
_choose_while_compiling(best_move)


@lean_kernel
def insert_jobs(
    scan: Scan, order: Indices, window: JobWindow, count: int, source: Indices
) -> float:
    """Put the next waiting jobs each at its earliest best place, and return the cost after that.

    `source` is room for one position.
    """
    frame(scan, order, window)
    cost = 0.0
    for placed in range(window.placed, window.placed + count):
        source[0] = placed
        move = best_move(scan, order, JobWindow(window.first, placed, window.last), source, 0)
        move_item(order, move.source, move.target)
        cost = move.cost
    return cost


def cost_of(scan: Scan, order: Indices) -> float:
    """Return the cost of a complete order."""
    last = len(order) - 1
    return insert_jobs(scan, order, JobWindow(last, last, last + 1), 1, order[:1].copy())


def construct(scan: Scan, order: Indices, begun: int, run: Run, share: float = 1.0) -> int:
    """Rebuild the order by inserting all but the first `begun` jobs, and return how many.

    Those that are left when the run is finished, or this share of its time is spent, stay last.
    """
    placed = begun
    for piece in run.slices():
        count = min(len(piece), len(order) - placed)
        insert_jobs(scan, order, JobWindow(begun, placed, len(order)), count, order[:1].copy())
        placed += count
        if placed == len(order) or run.share_used() >= share:
            break
    return placed - begun
