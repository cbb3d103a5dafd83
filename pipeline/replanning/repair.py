"""Repairing a schedule that cannot run as it is: its order is kept, and its times are made anew."""

from collections.abc import Sequence

import numpy as np

from shopgap.kernels.timing.orders import order_by
from shopgap.shop.checking.checker import Verdict, check
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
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
    return order_by(instance, np.argsort(order))


def _timed(instance: Instance, order: Ints, options: Ints, not_before: Ints | None) -> Schedule:
    from shopgap.kernels.timing.interpreted import occasional_decoder

    return occasional_decoder(instance, not_before).schedule(order, options)


def _overtaking(
    instance: Instance, order: Ints, start: Ints, work: Ints, missed: Sequence[int]
) -> Ints:
    """Move the missed operations, and all that they wait for, ahead of the work in their way."""
    arcs = instance.primitives.arcs
    moment, is_urgent = start + work, np.isin(np.arange(len(order)), missed)
    moment[is_urgent] = start[is_urgent]
    for arc in np.argsort(-np.argsort(order)[arcs.before]):
        before, after = arcs.before[arc], arcs.after[arc]
        if is_urgent[after] and moment[before] > moment[after] - arcs.lag[arc]:
            moment[before], is_urgent[before] = moment[after] - arcs.lag[arc] - work[before], True
    return order_by(instance, np.argsort(order[np.argsort(moment[order], kind="stable")]))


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
    return instance.job_of[np.argsort(turn, kind="stable")]
