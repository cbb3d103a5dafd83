"""Overlapping lots: a job's next step starts on the first pieces while the rest are being made."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from shopgap.shop.errors import InputError, blaming
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import Events, Primitives
from shopgap.shop.model.rule import Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.numbers import Number, decimal_text, exact
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.columns import Column, Dimension
from shopgap.shop.tables.cells.headers import header_words
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables
from shopgap.shop.tables.cells.table import Filled, Table, name_of

_TRANSFER = Column(
    "transfer",
    "transfer batch, transfer lot, transfer quantity, transfer qty, send ahead, "
    "send ahead quantity, send ahead qty, transfer percent, transfer share, weitergabemenge, "
    "transportlos, lot de transfert, lote de transferencia, 转移批量",
    Dimension.PIECES,
    help=("transfer: the next step may start on so many pieces, or on a share such as 25%.",),
    example={("Leg", 10): 10},
)
_ONE_OF = re.compile(r"([0-9]+) of ([1-9][0-9]*)")

#: A finer share, such as the float 1 / 3, counts as the nearest that has no larger denominator.
_FINEST = 10**9


@dataclass(frozen=True)
class Transfer:
    """The job's next step may start once this `share` of an operation's work is done.

    Its own last share starts only after the operation has ended. Both round up to a tick, and a
    wait after the operation holds for both. A job's last step has nothing to hand on to.
    """

    job: str
    operation: str | int
    share: Number


class _Lot(NamedTuple):
    """So many `of` a whole, which is the job's quantity if None."""

    size: Exact
    of: int | None


@dataclass(frozen=True, eq=False)
class Transfers(Rule):
    """The operations that hand work on early, in rising order, each with its share."""

    name = "transfers"
    row_type = Transfer
    step_columns = (_TRANSFER,)
    wording = "overlapping lots"

    operation: Ints
    numerator: Ints
    denominator: Ints

    @classmethod
    def read(cls, tables: ShopTables) -> list[Transfer]:
        table, stated = tables.operations, []
        lots = table.optional("transfer", lambda cell: _lot(table, cell))
        for job, step, lot, row in tables.with_first_row("transfer", lots):
            if (whole := lot.of or tables.pieces(job, row)) is None:
                cause = f"job {job} has no quantity, so give a share such as 25%"
                raise table.error(row, cause, "transfer")
            if lot.size < whole:
                stated.append(Transfer(job, step, Fraction(lot.size, whole)))
        return stated

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Transfer], shop: Statement) -> Instance:
        shares: dict[int, Exact] = {}
        for row in rows:
            with blaming(row):
                operation = instance.operation_named(row.job, row.operation)
                shares[operation] = max(_share(instance, operation, row), shares.get(operation, 0))
        last = set(instance.last_operation.tolist())
        early = sorted((op, *f.as_integer_ratio()) for op, f in shares.items() if f < 1)
        table = np.array([row for row in early if row[0] not in last], dtype=np.int64)
        return instance.with_rule(cls(*table.T.copy())) if len(table) else instance

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        operation = section.array("operation", (None,), most=instance.num_operations - 1)
        is_sound = (np.diff(operation) > 0).all() and not {*operation} & {*instance.last_operation}
        section.require(is_sound, "operation", "must rise, and hold no job's last")
        numerator = section.array("numerator", operation.shape, 1, _FINEST)
        denominator = section.array("denominator", operation.shape, 1, _FINEST)
        section.require((numerator < denominator).all(), "numerator", "must give a share below 1")
        return cls(operation, numerator, denominator)

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        cells: list[str | None] = [None] * instance.num_operations
        for row, operation in enumerate(self.operation):
            part, parts = self.numerator[row], self.denominator[row]
            # Excel would take 1/3 for a date.
            cells[operation] = f"{part} of {parts}" if 100 % parts else self._percent(row)
        sheets.columns["transfer"] = cells

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        arcs = primitives.arcs
        is_split = primitives.leads_to_next & np.isin(arcs.before, self.operation)
        whole = arcs[is_split]
        row = np.searchsorted(self.operation, whole.before)
        part, parts = self.numerator[row], self.denominator[row]
        first_share = replace(whole, source=Events(whole.before, part, parts))
        last_share = replace(whole, target=Events(whole.after, parts - part, parts))
        return replace(primitives, arcs=arcs[~is_split] + first_share + last_share)

    def amend(self, audit: Audit) -> None:
        audit.ends_first[self.operation] = False

    def violations(self, audit: Audit) -> Iterator[Violation]:
        before, after, wait = self.operation, self.operation + 1, audit.wait[self.operation]
        handed_on = audit.done_at(before, self._of(audit.work[before])) + wait
        for row in np.flatnonzero((audit.start[0, after] < handed_on) & audit.free[after]):
            text = (
                f"{audit.starts(after[row])}, but the first {self._percent(row)} of "
                f"{audit.name(before[row])} reach it only at {audit.time_text(handed_on[[row]])}"
            )
            yield audit.violation("transfer", [before[row], after[row]], text)
        begins = audit.resumes_at(after, audit.work[after] - self._of(audit.work[after]))
        arrives = audit.end[0, before] + wait
        for row in np.flatnonzero((begins < arrives) & audit.free[after]):
            text = (
                f"{audit.name(after[row])} starts on its last {self._percent(row)} at "
                f"{audit.time_text(begins[[row]])}, but they come from {audit.name(before[row])} "
                f"only at {audit.time_text(arrives[[row]])}"
            )
            yield audit.violation("transfer", [before[row], after[row]], text)

    def _of(self, work: Ints) -> Ints:
        """Return each row's share of so much work, rounded up. The products may outgrow 64 bits."""
        return np.array(-(-work.astype(object) * self.numerator // self.denominator), np.int64)

    def _percent(self, row: int | np.integer) -> str:
        share = Fraction(int(self.numerator[row]), int(self.denominator[row]))
        return f"{decimal_text(100 * share, places=2)}%"


def _share(instance: Instance, operation: int, row: Transfer) -> Fraction:
    if not 0 < (share := Fraction(exact(row.share))) <= 1:
        name = instance.describe(operation)
        raise InputError(f"the transfer of {name} must be above 0 and at most 1, not {row.share}")
    return max(share.limit_denominator(_FINEST), Fraction(1, _FINEST))


def _lot(table: Table, cell: Filled) -> _Lot | None:
    """Read ``10``, ``25%`` or ``1 of 3``. Exports write 0 for a step without overlap."""
    text = name_of(cell)
    if match := _ONE_OF.fullmatch(text):
        lot = _Lot(int(match[1]), int(match[2]))
    elif text.endswith("%"):
        lot = _Lot(table.amount(text[:-1].strip()), 100)
    elif "percent" in header_words(table.header("transfer")):
        lot = _Lot(table.amount(cell), 100)
    else:
        lot = _Lot(table.amount(cell), None)
    if lot.of is None and 0 < lot.size < 1:
        raise InputError(f"{text} may be pieces or a share; write {decimal_text(100 * lot.size)}%")
    if lot.of is not None and lot.size > lot.of:
        raise InputError(f"{text} is more than the whole lot")
    return lot if lot.size else None
