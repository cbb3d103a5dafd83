"""Keeping to an earlier plan: what it still binds, and that plan merely pushed back."""

from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np

from shopgap.pipeline.replanning.bookings import Entry
from shopgap.pipeline.replanning.repair import repaired
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.commitments import Commitments
from shopgap.shop.wording import listing


def with_commitments(
    instance: Instance, planned: Mapping[int, Entry], until: int | None, note: Callable[[str], None]
) -> Instance:
    """Return the shop that counts moves, and holds what is planned to start before `until`.

    An operation is not held if it can no longer run on its machine, or waits for one that is not.
    """
    numbers = {name: number for number, name in enumerate(instance.machine_names)}
    is_planned = np.isin(np.arange(instance.num_operations), list(planned))
    machine = np.full(instance.num_operations, NONE)
    machine[list(planned)] = [numbers.get(entry.machine, NONE) for entry in planned.values()]
    primitives = instance.primitives
    stays = primitives.demands.allowed & (instance.option_machine == machine[instance.operation_of])
    can_stay = np.logical_or.reduceat(stays, instance.first_option[:-1])
    settled, kept, loose = set(primitives.time_bounds.fixed.tolist()), [], []
    for op in (op for op in _by_start(planned) if until is not None and planned[op].start < until):
        if can_stay[op] and settled.issuperset(primitives.arcs.before[primitives.arcs.after == op]):
            settled.add(op)
            kept.append(op)
        else:
            loose.append(f"({instance.describe(op)})")
    if until is not None:
        note(f"replan.freeze holds {len(kept):,} operations")
    if loose:
        note(f"cannot hold what has lost its machine or waits for new work: {listing(loose, 3)}")
    start = _planned_starts(instance, planned)
    return instance.with_rule(Commitments(is_planned, machine, start, np.array(kept, np.int64)))


def pushed_back(
    instance: Instance, planned: Mapping[int, Entry], options: Ints, objective: Objective
) -> CheckedSchedule | None:
    """Return the earlier plan with its machines and order, and nothing earlier than planned.

    New work comes last or is taken in at once, whichever is better. None if neither is feasible.
    """
    start = _planned_starts(instance, planned)
    orders = [_by_start(planned)]
    if len(planned) + len(instance.primitives.time_bounds.fixed) < instance.num_operations:
        orders.append(_with_new_work_at_once(instance, planned, options))
    schedules = [repaired(instance, order, options, start).schedule for order in orders]

    def value(schedule: CheckedSchedule) -> Fraction:
        """A criterion that the shop lacks is refused later."""
        weighted = (w * schedule.criteria.get(name, 0) for name, w in objective.weights.items())
        return sum(weighted, Fraction(0))

    return min(filter(None, schedules), key=value, default=None)


def _by_start(planned: Mapping[int, Entry]) -> list[int]:
    return sorted(planned, key=lambda op: (planned[op].start, planned[op].end or 0))


def _planned_starts(instance: Instance, planned: Mapping[int, Entry]) -> Ints:
    start = np.zeros(instance.num_operations, dtype=np.int64)
    start[list(planned)] = [entry.start for entry in planned.values()]
    return start


def _with_new_work_at_once(
    instance: Instance, planned: Mapping[int, Entry], options: Ints
) -> list[int]:
    """Order the operations as if each new one started as soon as its job allows."""
    primitives, work = instance.primitives, instance.option_time[0, options]
    start = np.maximum(_planned_starts(instance, planned), primitives.time_bounds.earliest_start)
    fixed = set(primitives.time_bounds.fixed.tolist())
    new = [op for op in range(instance.num_operations) if op not in planned and op not in fixed]
    for op in new:
        if op > 0 and instance.job_of[op - 1] == instance.job_of[op]:
            start[op] = max(start[op], start[op - 1] + work[op - 1])
    return sorted([*new, *_by_start(planned)], key=start.__getitem__)
