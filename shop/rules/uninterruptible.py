"""Operations that may not pause: each must fit between two windows without work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import Primitives
from shopgap.shop.model.rule import Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.rules.calendars import with_option_calendars
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.columns import Column, Dimension
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables, yes_or_no

_INTERRUPTIBLE = Column(
    "interruptible",
    "interruptable, may pause, can pause, unterbrechbar, interrumpible, 可中断",
    Dimension.WORD,
    remarks="per, y, n, yes, no, j, ja, nein, true, false",
    help=("interruptible = no: the step may not pause, not even overnight.",),
    example={("Shaft", 30): "no"},
)


@dataclass(frozen=True)
class NoPause:
    """An operation that pauses over nothing."""

    job: str
    operation: str | int


@dataclass(frozen=True, eq=False)
class Uninterruptible(Rule):
    """The operations that may not pause."""

    name = "uninterruptible"
    row_type = NoPause
    step_columns = (_INTERRUPTIBLE,)
    wording = "operations that may not pause"
    stage = 2

    operations: Ints

    @classmethod
    def read(cls, tables: ShopTables) -> list[NoPause]:
        answers = tables.operations.optional("interruptible", yes_or_no)
        stated = tables.by_operation("interruptible", answers)
        return [NoPause(job, step) for job, step, may_pause in stated if not may_pause]

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[NoPause], shop: Statement) -> Instance:
        operations = [instance.operation_named(row.job, row.operation) for row in rows]
        return instance.with_rule(cls(np.unique(operations)))

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        return cls(section.array("operations", (None,), most=instance.num_operations - 1))

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        unbroken = np.isin(np.arange(instance.num_operations), self.operations)
        sheets.columns["interruptible"] = ["no" if flag else None for flag in unbroken]

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        if (calendar := primitives.calendar) is None:
            return primitives
        rows = primitives.calendar_rows.copy()
        options = np.isin(instance.operation_of, self.operations)
        pausing, place = np.unique(rows[:, options], return_inverse=True)
        rows[:, options] = calendar.num_rows + place.reshape(2, -1)
        blocking = [replace(one, pause=one.pause & False) for one in map(calendar.row, pausing)]
        return with_option_calendars(instance, primitives, blocking, rows)

    def violations(self, audit: Audit) -> Iterator[Violation]:
        pauses = (audit.end[0] > audit.start[0] + audit.work) & audit.free
        for op in self.operations[pauses[self.operations]]:
            yield audit.violation("pause", [op], f"{audit.starts(op)} and would have to pause")
