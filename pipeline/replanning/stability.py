"""Keeping to an earlier plan: what it still binds, and that plan merely pushed back."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.replanning.earlier import Entry, need_names
from shopgap.pipeline.replanning.repair import in_order, reordered
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.rules.commitments import Commitments
from shopgap.shop.wording import listing


class Freeze(NamedTuple):
    """Holds what was planned to start before `until`. One that was asked for `is_firm`."""

    until: int
    is_firm: bool = True


class OpenPlan:
    """The earlier plan of the operations that have not begun.

    Attributes
    ----------
    listed
        Its operations, in their order.
    start
        ``[operation]``, or 0 for one that it lacks.
    """

    def __init__(self, instance: Instance, entries: Mapping[int, Entry]) -> None:
        self.instance, self.entries = instance, entries
        self.listed = sorted(entries, key=lambda op: (entries[op].start, entries[op].end or 0))
        self.start = np.zeros(instance.num_operations, dtype=np.int64)
        self.start[self.listed] = [entries[op].start for op in self.listed]

    @cached_property
    def stays(self) -> Bools:
        """``[option]``: whether it has its operation's planned machine, people and tools."""
        stays = np.zeros(self.instance.num_options, dtype=bool)
        for operation, entry in self.entries.items():
            for option in self.instance.options(operation):
                stays[option] = entry.is_place_of(self.instance, option)
        return stays

    @cached_property
    def options(self) -> Ints:
        """``[operation]``: of the allowed options most like the planned one, the quickest."""
        return np.array(list(map(self._nearest_option, range(self.instance.num_operations))))

    @cached_property
    def new(self) -> list[int]:
        known = {*self.entries, *self.instance.primitives.time_bounds.fixed.tolist()}
        return [op for op in range(self.instance.num_operations) if op not in known]

    @cached_property
    def pushed(self) -> Schedule:
        """The plan with its machines and order, nothing earlier than planned, and new work last."""
        return in_order(self.instance, self.listed, self.options, self.start)

    @property
    def end(self) -> int:
        return max((entry.end or entry.start for entry in self.entries.values()), default=0)

    @property
    def still_holds(self) -> bool:
        """Whether it can run as it is, but for pins and hard dates, and leaves no work out."""
        is_kept = self.stays[self.options] & (self.pushed.start[0] == self.start)
        return not self.new and bool(is_kept[self.listed].all())

    def pushed_back(self, instance: Instance) -> Iterator[Schedule]:
        """Yield the plan under these commitments, with new work last, and taken in at once."""
        yield in_order(instance, self.listed, self.options, self.start)
        if self.new:
            yield in_order(instance, self._with_new_work_at_once(), self.options, self.start)

    def repairs(self, instance: Instance) -> Iterator[Schedule]:
        """Yield the plan with overtaking for pins and hard dates, then with early starts too."""
        for not_before in (self.start, None):
            yield reordered(instance, self.listed, self.options, not_before)

    def is_order_of(self, schedule: Schedule) -> bool:
        """Whether each single machine takes the operations that stay on it in their order."""
        capacity, last = self.instance.primitives.resources.capacity, dict[int, int]()
        for operation in self.listed:
            machine, start = int(schedule.machine[operation]), int(schedule.start[0, operation])
            is_there = self.instance.machine_names[machine] == self.entries[operation].machine
            if is_there and capacity[machine] == 1:
                if start < last.get(machine, start):
                    return False
                last[machine] = start
        return True

    def committed(self, freeze: Freeze | None, note: Callable[[str], None]) -> Instance:
        """Return the shop that counts moves, and holds what the freeze covers."""
        instance = self.instance
        numbers = {name: number for number, name in enumerate(instance.machine_names)}
        is_planned = np.isin(np.arange(instance.num_operations), self.listed)
        machine = np.full(instance.num_operations, NONE)
        machine[self.listed] = [numbers.get(self.entries[op].machine, NONE) for op in self.listed]
        kept = np.array([] if freeze is None else self._held(freeze, note), dtype=np.int64)
        stays = self.stays & ~np.isin(instance.operation_of, kept)
        stays[self.options[kept]] = True
        return instance.with_rule(Commitments(is_planned, machine, self.start, kept, stays))

    def _held(self, freeze: Freeze, note: Callable[[str], None]) -> list[int]:
        instance, start = self.instance, self.pushed.start[0]
        arcs, waits_for = instance.primitives.arcs, dict[int, set[int]]()
        for before, after in zip(arcs.before.tolist(), arcs.after.tolist(), strict=True):
            waits_for.setdefault(after, set()).add(before)
        settled, kept, loose = set(instance.primitives.time_bounds.fixed.tolist()), [], []
        for op in sorted(self.pushed.order.tolist(), key=start.item):
            if op not in self.entries or self.start[op] >= freeze.until:
                continue
            if self._can_be_held(op, freeze) and settled.issuperset(waits_for.get(op, ())):
                settled.add(op)
                kept.append(op)
            else:
                loose.append(f"({instance.describe(op)})")
        if abs(freeze.until) < NEVER:
            note(f"replan.freeze holds {len(kept):,} operation{'s' * (len(kept) != 1)}")
        if loose:
            note(f"replan.freeze lets go of what cannot go on as planned: {listing(loose, 3)}")
        return kept

    def _can_be_held(self, operation: int, freeze: Freeze) -> bool:
        """One that is put off beyond the freeze would keep all that it holds idle until then."""
        primitives, option = self.instance.primitives, int(self.options[operation])
        bounds = primitives.time_bounds
        if not (self.stays[option] and primitives.allowed[option]):
            return False
        pin, planned = bounds.latest_start[operation], self.start[operation]
        if freeze.until < NEVER and bounds.earliest_start[operation] <= pin < planned:
            return False
        takes_one_machine = primitives.resources.is_single[primitives.holds.machine[option]]
        takes_one_machine &= not need_names(self.instance, option)
        return self.pushed.start[0, operation] < freeze.until or (
            freeze.is_firm and takes_one_machine
        )

    def _nearest_option(self, operation: int) -> int:
        instance, entry = self.instance, self.entries.get(operation)
        if len(options := instance.options(operation)) == 1:
            return options[0]

        def unlikeness(option: int) -> tuple[int, ...]:
            machine = instance.machine_names[instance.option_machine[option]]
            stated = entry and entry.needs
            return (
                not instance.primitives.allowed[option],
                entry is None or machine != entry.machine,
                0 if stated is None else len({*stated} ^ {*need_names(instance, option)}),
                instance.option_time[:, option].sum(),
            )

        return min(options, key=unlikeness)

    def _with_new_work_at_once(self) -> list[int]:
        """Order the operations as if each new one started as soon as its job allows."""
        instance, work = self.instance, self.instance.option_time[0, self.options]
        start = np.maximum(self.start, instance.frozen.now if instance.frozen else 0)
        for op in self.new:
            start[op] = instance.primitives.time_bounds.earliest_start[op]
            if op > 0 and instance.job_of[op - 1] == instance.job_of[op]:
                start[op] = max(start[op], start[op - 1] + work[op - 1])
        return sorted([*self.new, *self.listed], key=start.item)
