"""Waits: calendar time after an operation, on no machine, such as cooling or transport."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shopgap.shop.errors import InputError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE, Primitives
from shopgap.shop.model.rule import Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import in_ticks, on_grid
from shopgap.shop.numbers import Number, exact
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.columns import Column, Dimension
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables
from shopgap.shop.tables.cells.values import duration_value

WAIT = Column(
    "wait",
    "wait after, min wait, wait time, waiting time, time lag, min lag, lag, cooling, "
    "cooling time, drying, drying time, curing, cure time, wartezeit, liegezeit, abkühlzeit, "
    "attente, temps d'attente, espera, tiempo de espera, 等待时间; move time, transport time, "
    "transfer time, travel time, transportzeit, 运输时间",
    Dimension.TIME,
    remarks="minimum, at least, calendar, after",
    help=("wait: time after the step on no machine, such as cooling. Nights count.",),
    example={("Frame", 10): 60, ("Frame", 20): 240, ("Shaft", 30): 120},
)


@dataclass(frozen=True)
class Wait:
    """The least time from an operation's end to its job's next step, or to its completion."""

    job: str
    operation: str | int
    duration: Number


@dataclass(frozen=True, eq=False)
class Waits(Rule):
    """The wait after each operation."""

    name = "waits"
    row_type = Wait
    step_columns = (WAIT,)
    tick_fields = ("after",)

    after: Ints

    @classmethod
    def read(cls, tables: ShopTables) -> list[Wait]:
        waits = tables.by_operation("wait", tables.timeline.durations(tables.operations, "wait"))
        return [Wait(job, step, duration) for job, step, duration in waits if duration]

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Wait], shop: Statement) -> Instance:
        instance = on_grid(instance, [exact(row.duration) for row in rows])
        after = np.zeros(instance.num_operations, dtype=np.int64)
        for row in rows:
            operation = instance.operation_named(row.job, row.operation)
            if (ticks := in_ticks(exact(row.duration), instance.scale)) < 0:
                raise InputError(f"negative wait after {instance.describe(operation)}")
            after[operation] = max(after[operation], ticks)
        return instance.with_rule(cls(after)) if after.any() else instance

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        return cls(section.array("after", (instance.num_operations,)))

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        sheets.columns["wait"] = [duration_value(instance, t) or None for t in self.after.tolist()]
        sheets.ticks.append(self.after)

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        arcs, is_last = primitives.arcs, np.diff(instance.job_of, append=NONE) != 0
        lag = np.where(primitives.leads_to_next, self.after[arcs.before], arcs.lag)
        return replace(primitives, arcs=replace(arcs, lag=lag), completion_lag=self.after * is_last)

    def amend(self, audit: Audit) -> None:
        audit.wait = self.after

    def completions(self, instance: Instance, end: Ints, so_far: Ints) -> Ints:
        return np.maximum(so_far, (end + self.after)[:, instance.last_operation])

    def violations(self, audit: Audit) -> Iterator[Violation]:
        before, after = audit.job_pairs
        end, start = audit.end[0, before], audit.start[0, after]
        ready = end + self.after[before]
        for pair in np.flatnonzero((end <= start) & (start < ready) & audit.free[after]):
            text = (
                f"{audit.starts(after[pair])}, but the wait after {audit.name(before[pair])} "
                f"lasts until {audit.time_text(ready[[pair]])}"
            )
            yield audit.violation("wait", [before[pair], after[pair]], text)
