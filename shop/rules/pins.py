"""Pins: the machine, the start or both that the planner has decided for an operation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from shopgap.shop.errors import InputError, blaming
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE, Primitives
from shopgap.shop.model.rule import HardRule, Renumbering
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import in_ticks, on_grid
from shopgap.shop.numbers import Number, exact
from shopgap.shop.rules.names import GROUPS
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.columns import COMMON, STEP, Column, Dimension, common
from shopgap.shop.tables.cells.grid import Sheet
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables, as_listed, unwritable
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.cells.times import length_text, time_text
from shopgap.shop.tables.cells.values import moment_value
from shopgap.shop.wording import listing

_PINNED_START = Column("pinned_start", "fixed start", Dimension.DATE)
PINS = Layout(
    "pins",
    (*common("job", "end"), *STEP, COMMON["start"].joined(COMMON["planned_start"], _PINNED_START)),
    ("job", "operation"),
    by_name_alone=False,
    other_names="pinned, fixierungen, épinglage, fijaciones, 固定",
    signs="pin, pinned, fixed, locked",
    help=("What you have decided: a step's machine, its start, or both.",),
    example=(
        ("job", "operation", "machine", "start"),
        ("Sample", 20, "Mill 1", None),
        ("Shafts", 30, None, datetime(2027, 1, 6, 8)),
    ),
)


@dataclass(frozen=True)
class Pin:
    """An operation runs on this machine, or a member of this group, or starts at this time."""

    job: str
    operation: str | int
    machine: str | None = None
    start: Number | None = None


@dataclass(frozen=True, eq=False)
class Pins(HardRule):
    """The pins.

    Attributes
    ----------
    machine
        ``[pin, slot]``: the machines that will do, and then `NONE`. Without any, all will.
    start, has_start
        ``[pin]``.
    """

    name = "pins"
    row_type = Pin
    tables = (PINS,)
    tick_fields = ("start", "grace")

    operation: Ints
    machine: Ints
    start: Ints
    has_start: Bools

    @classmethod
    def read(cls, tables: ShopTables) -> list[Pin]:
        return [pin for table in tables.of(PINS) for pin in _stated(tables, table)]

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Pin], shop: Statement) -> Instance:
        instance = on_grid(instance, [exact(row.start or 0) for row in rows])
        pins = set()
        for row in rows:
            with blaming(row):
                pins.add(_pin(instance, row, shop))
        operation, machines, start, has_start = zip(*sorted(pins), strict=True)
        width = max(1, *map(len, machines))
        machine = [[*own, *[NONE] * (width - len(own))] for own in machines]
        return instance.with_rule(cls(*map(np.array, (operation, machine, start, has_start))))

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        operation = section.array("operation", (None,), most=instance.num_operations - 1)
        machine = section.array("machine", (len(operation), None), NONE, instance.num_machines - 1)
        section.require(machine.size > 0, "machine", "must not be empty")
        has_start = section.array("has_start", operation.shape, most=1).astype(bool)
        start, grace = (
            section.times("start", operation.shape),
            section.optional("grace", operation.shape),
        )
        return cls(operation, machine, start, has_start, grace=grace)

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        """A pin to any of several machines names a group of them."""
        rows = []
        members: dict[tuple[str, str], None] = {}
        for pin, operation in enumerate(self.operation):
            names = [instance.machine_names[m] for m in self.machine[pin] if m != NONE]
            machine = self._machine_names(instance, pin)
            if len(names) > 1:
                if machine in instance.resource_names:
                    raise unwritable(f"the name {machine!r}")
                members |= dict.fromkeys((machine, name) for name in names)
            job, step = (
                instance.job_names[instance.job_of[operation]],
                instance.step_names[operation],
            )
            start = moment_value(instance, self.start[pin]) if self.has_start[pin] else None
            rows.append((job, step, machine or None, start))
        sheets.further.append(Sheet(self.name, (*PINS.required, "machine", "start"), rows))
        if members:
            sheets.further.append(Sheet(GROUPS.name, GROUPS.required, list(members)))
        sheets.ticks.append(self.start)

    def conditions(self, instance: Instance) -> list[str]:
        return [
            f"{instance.describe(self.operation[pin])} is pinned"
            + (f" to {names}" if (names := self._machine_names(instance, pin)) else "")
            + (f" to start at {time_text(instance, self.start[pin])}" if has_start else "")
            for pin, has_start in enumerate(self.has_start)
        ]

    def delays(self, instance: Instance, start: Ints, end: Ints) -> Ints:
        return np.maximum(start[0, self.operation] - self.start, 0) * self.has_start

    def renumbered(self, new: Renumbering) -> Self:
        pins = [np.flatnonzero(np.isin(new.resource, row)).tolist() for row in self.machine]
        width = max(1, *map(len, pins))
        return replace(self, machine=np.array([p + [NONE] * (width - len(p)) for p in pins]))

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        bounds, allowed = primitives.time_bounds, primitives.allowed.copy()
        for operation, machines in zip(self.operation, self.machine, strict=True):
            if machines[0] != NONE:
                options = instance.options(operation)
                allowed[options] &= np.isin(instance.option_machine[options], machines)
        earliest, latest = bounds.earliest_start.copy(), bounds.latest_start.copy()
        start = self._with_grace(self.start)[self.has_start]
        np.maximum.at(earliest, self.operation[self.has_start], start)
        np.minimum.at(latest, self.operation[self.has_start], start)
        return replace(
            primitives,
            time_bounds=replace(bounds, earliest_start=earliest, latest_start=latest),
            allowed=allowed,
        )

    def violations(self, audit: Audit) -> Iterator[Violation]:
        instance, free = audit.instance, audit.free[self.operation]
        agrees = (self.machine == audit.machine[self.operation, np.newaxis]).any(axis=1)
        for pin in np.flatnonzero(~agrees & (self.machine[:, 0] != NONE) & free):
            op, names = self.operation[pin], self._machine_names(instance, pin)
            text = f"{audit.name(op)} runs on {audit.machine_name(op)}, but is pinned to {names}"
            yield audit.violation("pin", [op], text)
        start = self._with_grace(self.start)
        delay = audit.start[0, self.operation] - start
        for pin in np.flatnonzero((delay != 0) & self.has_start & free):
            op, miss = self.operation[pin], abs(int(delay[pin]))
            text = (
                f"{audit.name(op)} starts {length_text(instance, miss)} "
                f"{'after' if delay[pin] > 0 else 'before'} its pin at "
                + time_text(instance, start[pin])
            )
            yield audit.violation("pin", [op], text, miss)

    def _machine_names(self, instance: Instance, pin: int | np.integer) -> str:
        return " or ".join(instance.machine_names[m] for m in self.machine[pin] if m != NONE)


def _stated(tables: ShopTables, table: Table) -> Iterator[Pin]:
    starts = tables.timeline.moments(table, "start")
    for row, (start, end) in enumerate(zip(starts, table.optional("end", str), strict=True)):
        if end is not None and start is None:
            raise table.doubt(row, "a pin fixes the start, and not the end", "end")
    known = {*tables.machines, *tables.declared}
    machines = table.optional("machine", lambda cell: as_listed(table.name(cell), known), known)
    steps = table.complete("operation", tables.steps(table, "job", "operation"))
    for row, (name, step) in enumerate(zip(table.names("job"), steps, strict=True)):
        if len(jobs := tables.jobs_named(name, step)) > 1:
            raise table.error(row, f"{name} has several items; pin one of {listing(jobs)}", "job")
        yield from (
            tables.at(table, row, Pin(job, step, machines[row], starts[row])) for job in jobs
        )


def _pin(instance: Instance, row: Pin, shop: Statement) -> tuple[int, tuple[int, ...], int, bool]:
    operation = instance.operation_named(row.job, row.operation)
    if row.machine is None and row.start is None:
        raise InputError(f"the pin of {instance.describe(operation)} needs a machine or a start")
    machines = instance.option_machine[instance.options(operation)].tolist()
    eligible = {instance.machine_names[machine]: machine for machine in machines}
    named = () if row.machine is None else shop.members(row.machine)
    chosen = tuple(machine for name, machine in eligible.items() if name in named)
    if named and not chosen:
        raise InputError(
            f"{instance.describe(operation)} is pinned, but cannot run on {row.machine}, "
            f"only on {listing(list(eligible))}"
        )
    return operation, chosen, in_ticks(exact(row.start or 0), instance.scale), row.start is not None
