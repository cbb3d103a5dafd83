"""Repairing a schedule that cannot run as it is: its order is kept, and its times are made anew."""

import heapq
from collections.abc import Sequence

import numpy as np

from shopgap.exact.placement import Placement
from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.checking.checker import Verdict, check
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.primitives import Arcs
from shopgap.shop.model.schedule import Schedule

#: How often operations that miss a pin or a hard date are moved ahead.
_ROUNDS = 12


def repaired(instance: Instance, listed: Sequence[int], options: Ints) -> Verdict:
    """Return the checker's verdict on `reordered`."""
    return check(instance, reordered(instance, listed, options))


def in_order(
    instance: Instance, listed: Sequence[int], options: Ints, not_before: Ints | None = None
) -> Schedule:
    """Start everything as early as it can, with the `listed` operations in their order."""
    return _timed(instance, _whole_order(instance, listed), options, not_before)


def reordered(
    instance: Instance, listed: Sequence[int], options: Ints, not_before: Ints | None = None
) -> Schedule:
    """Like `in_order`, but what misses a pin or a hard date overtakes, further in each round."""
    order = _whole_order(instance, listed)
    lead = np.zeros(instance.num_operations, dtype=np.int64)
    for _ in range(_ROUNDS):
        schedule = _timed(instance, order, options, not_before)
        verdict = check(instance, schedule)
        if not verdict.only_misses:
            break
        for violation in verdict.violations:
            lead[violation.operations[0]] += violation.miss
        missed = [violation.operations[0] for violation in verdict.violations]
        wanted = schedule.start[0].copy()
        wanted[missed] -= lead[missed] + 1
        order = _overtaking(instance, order, wanted, instance.option_time[0, options], missed)
    return schedule


def _whole_order(instance: Instance, listed: Sequence[int]) -> Ints:
    order = np.argsort(np.argsort(_job_turns(instance, listed), kind="stable"))
    return _along_arcs(instance.primitives.arcs, np.argsort(order))


def _timed(instance: Instance, order: Ints, options: Ints, not_before: Ints | None) -> Schedule:
    if instance.is_fuzzy:
        from shopgap.kernels.decoder import Decoder

        return Decoder(instance).schedule(order, options)
    graph, leading = heads_and_tails(instance), instance.primitives.leading
    placement, rest = Placement(graph), order[graph.free[order] & ~np.isin(order, leading)]
    for op in (*leading.tolist(), *rest.tolist()):
        placement.place(op, [int(options[op])], 0 if not_before is None else int(not_before[op]))
    return placement.schedule()


def _overtaking(
    instance: Instance, order: Ints, start: Ints, work: Ints, missed: Sequence[int]
) -> Ints:
    """Move the missed operations, and all that they wait for, ahead of the work in their way."""
    arcs, fixed = instance.primitives.arcs, instance.primitives.time_bounds.fixed
    moment, is_urgent = start + work, np.isin(np.arange(len(order)), missed)
    moment[is_urgent] = start[is_urgent]
    for arc in np.argsort(-np.argsort(order)[arcs.before]):
        before, after = arcs.before[arc], arcs.after[arc]
        if is_urgent[after] and moment[before] > moment[after] - arcs.lag[arc]:
            moment[before], is_urgent[before] = moment[after] - arcs.lag[arc] - work[before], True
    moment[fixed] = np.iinfo(np.int64).min
    return _along_arcs(arcs, np.argsort(order[np.argsort(moment[order], kind="stable")]))


def _along_arcs(arcs: Arcs, turn: Ints) -> Ints:
    """Return the operations by their turn, except that each waits for those with an arc to it."""
    if (turn[arcs.before] < turn[arcs.after]).all():
        return np.argsort(turn)
    waits_for = np.bincount(arcs.after, minlength=len(turn))
    successors: list[list[int]] = [[] for _ in turn]
    for before, after in zip(arcs.before.tolist(), arcs.after.tolist(), strict=True):
        successors[before].append(after)
    ready, order = sorted((turn[op], int(op)) for op in np.flatnonzero(waits_for == 0)), []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for after in successors[order[-1]]:
            waits_for[after] -= 1
            if not waits_for[after]:
                heapq.heappush(ready, (turn[after], after))
    return np.array(order)


def _job_turns(instance: Instance, listed: Sequence[int]) -> Ints:
    """Name a job for each operation: frozen work first, then by earlier start, then new work."""
    frozen = [] if instance.frozen is None else instance.frozen.operations.tolist()
    known = list(dict.fromkeys([*frozen, *listed]))
    turn = np.full(instance.num_operations, len(known))
    turn[known] = np.arange(len(known))
    arcs = instance.primitives.arcs
    from_new = (turn[arcs.before] == len(known)) & ~np.isin(arcs.after, frozen)
    before, after = arcs.before[from_new], arcs.after[from_new]
    while (turn[before] > turn[after]).any():  # new work goes with the first that waits for it
        np.minimum.at(turn, before, turn[after])
    if instance.kind == Kind.FLOWSHOP:  # one job order for all machines: that of the first
        job_turn = turn[instance.first_operation[instance.job_of]]
        turn = np.where(turn < len(frozen), turn, len(frozen) + job_turn)
    return instance.job_of[np.argsort(turn, kind="stable")]
