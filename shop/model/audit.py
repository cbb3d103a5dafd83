"""A schedule under review: what follows from its starts, and words for what is wrong with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.numbers import decimal_text


@dataclass(frozen=True)
class Violation:
    """A broken rule, the operations that break it, and the same in words.

    Attributes
    ----------
    miss
        By how many ticks a pin or a hard date is missed; 0 for any other fault.
    """

    rule: str
    operations: tuple[int, ...]
    message: str
    miss: int = 0

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


class HeldUnits(NamedTuple):
    """By unit held, in the order of the operations: who holds what. `until` has components."""

    operation: Ints
    resource: Ints
    until: Ints


class Neighbours(NamedTuple):
    """Operations that directly follow each other on a machine, and when the first lets it go."""

    before: Ints
    after: Ints
    machine: Ints
    vacated: Ints


class Audit:
    """A schedule with what follows from its starts. Each rule may amend the attributes.

    Attributes
    ----------
    option
        ``[operation]``: the option that it runs as, or `NONE` if its machine does not tell.
    end
        ``[component, operation]``.
    free
        ``[operation]``: whether it is planned here, and so must keep every rule.
    turn
        ``[operation]``: its place among those that the times leave tied.
    need, attended, freed
        ``[operation, slot]``: what it holds besides its machine, or `NONE`. ``[operation]``: for
        how much working time, and until which tick.
    moved
        ``[operation]``: whether it has left its place in an earlier plan.
    counts
        ``[machine]``: how many there are of its name.
    wait
        ``[operation]``: the stated wait that follows it.
    ends_first, is_single
        Where the checker's own tests apply. ``[operation]``: it ends before its job's next step
        starts. ``[machine]``: it takes one operation at a time. A rule that clears one checks
        what holds there instead.
    done_at
        Given operations and so many ticks of their work, returns when that much is first done.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance = instance
        self.machine = np.array(schedule.machine, dtype=np.int64)
        self.start = np.array(schedule.start, dtype=np.int64)
        self.turn = np.argsort(schedule.order)
        self.option = _options(instance, self.machine, schedule.option)
        self.free = np.ones(instance.num_operations, dtype=bool)
        self.end = self.start + instance.option_time[:, self.option]
        self.need = np.empty((instance.num_operations, 0), dtype=np.int64)
        self.attended, self.freed = np.zeros_like(self.machine), self.start[0]
        self.moved: Bools = np.zeros_like(self.free)
        self.counts = np.ones(instance.num_machines, dtype=np.int64)
        self.wait = np.zeros_like(self.machine)
        self.ends_first: Bools = np.diff(instance.job_of, append=NONE) == 0
        self.is_single: Bools = np.ones(instance.num_machines, dtype=bool)
        start = self.start[0]
        self.done_at: Callable[[Ints, Ints], Ints] = lambda ops, work: start[ops] + work

    @property
    def work(self) -> Ints:
        """``[operation]``: its working time, in a crisp shop."""
        return self.instance.option_time[0, self.option]

    @cached_property
    def order(self) -> Ints:
        """What is not free comes first and in its turn, since its times may well overlap."""
        by_time = self._tie_break(), self.end.sum(axis=0), self.start.sum(axis=0)
        return np.lexsort(by_time if self.free.all() else (*by_time, self.turn * ~self.free))

    @cached_property
    def holds(self) -> HeldUnits:
        if not self.need.size:
            return HeldUnits(self.order, self.machine[self.order], self.end[:, self.order])
        held = np.column_stack([self.machine, self.need])[self.order]
        position, slot = np.nonzero(held != NONE)
        operation = self.order[position]
        until = np.where(slot == 0, self.end[:, operation], self.freed[operation])
        return HeldUnits(operation, held[position, slot], until)

    @cached_property
    def neighbours(self) -> Neighbours:
        operation, resource, until = self.holds
        # NumPy sorts narrow integers in linear time.
        narrow = resource.astype(np.min_scalar_type(len(self.instance.resource_names)))
        queue = np.argsort(narrow, kind="stable")
        queue = queue[np.isin(resource[queue], np.flatnonzero(self.is_single), kind="table")]
        same = resource[queue[:-1]] == resource[queue[1:]]
        first, second = queue[:-1][same], queue[1:][same]
        return Neighbours(operation[first], operation[second], resource[first], until[:, first])

    @cached_property
    def job_pairs(self) -> tuple[Ints, Ints]:
        before = np.flatnonzero(self.ends_first)
        return before, before + 1

    def resumes_at(self, operations: Ints, work: Ints) -> Ints:
        """Return when the rest begins after so much work, and any pause; or else the end."""
        has_rest = work < self.work[operations]
        return self.done_at(operations, work + has_rest) - has_rest

    def violation(self, rule: str, operations: Iterable, message: str, miss: int = 0) -> Violation:
        return Violation(rule, tuple(map(int, operations)), message, miss)

    def name(self, op: int | np.integer) -> str:
        return self.instance.describe(op)

    def machine_name(self, op: int | np.integer) -> str:
        return f"machine {self.instance.machine_names[self.machine[op]]}"

    def starts(self, op: int | np.integer) -> str:
        return f"{self.name(op)} starts at {self.time_text(self.start[:, op])}"

    def ends(self, op: int | np.integer) -> str:
        return f"{self.name(op)} ends at {self.time_text(self.end[:, op])}"

    def time_text(self, ticks: Ints) -> str:
        text = ", ".join(decimal_text(self.instance.in_units(tick)) for tick in ticks)
        return text if len(ticks) == 1 else f"({text})"

    def _tie_break(self) -> Ints:
        # However the rows were listed, a job's operations take their turns in the job's order.
        apart = 2 * len(self.turn) * self.instance.job_of.astype(np.int64)
        return np.sort(self.turn + apart) - apart


def _options(instance: Instance, machine: Ints, stated: Ints | None) -> Ints:
    is_chosen = instance.option_machine == machine[instance.operation_of]
    if stated is not None:
        is_chosen &= np.asarray(stated)[instance.operation_of] == np.arange(instance.num_options)
    chosen = np.flatnonzero(is_chosen)
    option = np.full(instance.num_operations, NONE)
    option[instance.operation_of[chosen]] = chosen
    option[np.bincount(instance.operation_of[chosen], minlength=len(option)) > 1] = NONE
    return option
