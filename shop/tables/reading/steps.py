"""Which step of its job each row is, where several columns or none speak of steps."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from shopgap.shop.tables.cells.descriptions import STEP_ROLES, is_description
from shopgap.shop.tables.cells.headers import mentions, word_keys
from shopgap.shop.tables.cells.questions import ask, mapping
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.layouts import OPERATIONS
from shopgap.shop.tables.reading.missing import missing_columns, require_known

_NUMBERED = re.compile(r"([^0-9]*?)(-?[0-9]{1,30}(?:[.,][0-9]{1,30})?)")
_ROLES = list(STEP_ROLES.columns)

Labels = Sequence[str | None]


class Steps(NamedTuple):
    """``[row]``: the job or product, and the label of its step.

    Attributes
    ----------
    other_machines
        The cells of machines in rows that were left out as done or cancelled.
    """

    owners: Sequence[str]
    labels: Sequence[str]
    other_machines: Sequence[str] = ()


@lru_cache(maxsize=4096)
def numbered(label: str) -> tuple[str, Decimal] | None:
    """Split a label such as ``10`` or ``Op 10`` into its prefix and its number."""
    if not (match := _NUMBERED.fullmatch(label)):
        return None
    prefix, number = match[1].strip().casefold(), Decimal(match[2].replace(",", "."))
    return prefix, abs(number) if prefix else number


def in_numeric_order(labels: Sequence[str]) -> list[str] | None:
    """Sort labels that differ in nothing but a number; return None for any others."""
    keys = {label: key for label in labels if (key := numbered(label))}
    if len(keys) < len(labels) or len({prefix for prefix, _ in keys.values()}) > 1:
        return None
    return sorted(keys, key=keys.__getitem__)


def step_order(labels: list[str]) -> list[str] | None:
    """Order a job's steps by number, or as given if all are words; None if only some are."""
    return in_numeric_order(labels) or (labels if all(map(_is_word, labels)) else None)


def read_owners(table: Table, column: str) -> list[str]:
    """Return each row's job or product."""
    given = table.optional_names(column)
    if None in given[1:]:
        table.note(f"a blank {column} continues the one above it")
    return table.complete(column, _carried_down(given, given))


def filled_within(owners: Sequence[str], names: Labels) -> list[str | None]:
    """Let a blank continue the name above it, within one job or product."""
    last: dict[str, str | None] = {}
    for owner, name in zip(reversed(owners), reversed(names), strict=True):
        last[owner] = name or last.get(owner)
    filled = []
    for owner, name in zip(owners, names, strict=True):
        last[owner] = name or last[owner]
        filled.append(last[owner])
    return filled


def take_work_orders_for_steps(table: Table) -> None:
    """Where each row is a work order of a manufacturing order, read the latter as the job."""
    own = table.header("job")
    if table.layout is not OPERATIONS or table.is_mapped("job"):
        return
    wholes = [h for h in table.heeded if mentions(h, word_keys("whole_orders"))]
    wholes = [header for header in wholes if OPERATIONS.column(header) == "job"]
    if not wholes or not mentions(own, word_keys("work_orders")):
        return
    orders, steps = table.texts(table.opened(wholes[0])), table.texts("job")
    if all(steps) and len(set(orders)) < len({*zip(orders, steps, strict=True)}) == len(table):
        table.explain("job")
        table.take("job", wholes[0])
        if "operation" not in table:
            table.take("operation", own)
        table.note(f"took each {own!r} for a step of its {wholes[0]!r}")


def step_columns(table: Table) -> dict[str, str]:
    """Return the columns that speak of the steps, each with its role."""
    own = {"operation": STEP_ROLES.column(table.header("operation"))}
    return (own if "operation" in table else {}) | table.spare_columns(_role)


def read_steps(table: Table, owner_column: str) -> Steps:
    given, owners = table.optional_names(owner_column), read_owners(table, owner_column)
    roles = step_columns(table)
    labels = {column: _carried_down(table.optional_names(column), given) for column in roles}
    column = _step_column(table, owners, labels, roles)
    steps = (
        _by_row_order(table, owners) if column is None else table.complete(column, labels[column])
    )
    for other, role in roles.items():
        if role != "ordering" or _routes(owners, labels[other]) == _routes(owners, steps):
            table.explain(other)
    if all(re.fullmatch(r"[0-9]+\.0", step) for step in set(steps)):  # as programs write 10
        steps = [step.removesuffix(".0") for step in steps]
    return Steps(owners, steps)


def stations(table: Table, steps: Steps) -> Sequence[str]:
    """Return what stands for each row's machine: the name of its step, or else its number."""
    for labels in (*map(table.optional_names, step_columns(table)), steps.labels):
        names = [label for label in labels if label is not None]
        shared = len(names) == len(table) and not _is_record_key(steps.owners, names)
        if shared and (labels is steps.labels or all(map(_is_word, set(names)))):
            return names
    raise missing_columns(table, ["machine"])


def ordered_steps(table: Table, row_of: Mapping[str, int]) -> list[str]:
    """Return one job's step labels in their order, given the first row of each."""
    labels = list(row_of)
    if (steps := step_order(labels)) is None:
        word = next(filter(_is_word, labels))
        raise table.error(row_of[word], f"{word!r} is no step number", "operation")
    for one, other in pairwise(steps):
        if numbered(one) is not None and numbered(one) == numbered(other):
            cause = f"the operations {one} and {other} have the same number"
            raise table.conflict(row_of[one], row_of[other], cause)
    if _is_word(steps[0]) and len(steps) > 1 and in_numeric_order(steps) is None:
        table.note("the operations have no step numbers, so they run in the order of their rows")
    return steps


def _role(header: str) -> str:
    may_order = mentions(header, word_keys("orderings")) and not is_description(header)
    return STEP_ROLES.column(header) or ("ordering" if may_order else "")


def _is_word(label: str) -> bool:
    return (key := numbered(label)) is None or key[0] != ""


def _carried_down(labels: Labels, owners: Labels) -> Labels:
    """Fill the blanks that merged cells leave, in rows without an owner of their own."""
    filled = list(labels)
    for row in range(1, len(filled)):
        if owners[row] is None and filled[row] is None:
            filled[row] = filled[row - 1]
    return filled


def _step_column(
    table: Table, owners: Sequence[str], labels: Mapping[str, Labels], roles: Mapping[str, str]
) -> str | None:
    """Choose the column that surest gives the order. ``operation`` stays if it gives the same."""
    own = "operation" if "operation" in table else None
    if list(labels) == [own] or table.is_mapped("operation"):
        return own
    doubts = {
        column: (
            role != "sequence" and _is_record_key(owners, labels[column]),
            _ROLES.index(role or "operation"),
        )
        for column, role in roles.items()
        if role != "description" and _counts_steps(owners, labels[column])
    }
    for column in labels.keys() - doubts.keys() - {own}:
        if roles[column] == "sequence" and _varies(owners, labels[column]):
            header = table.header(column)
            raise ask(
                table.header_place, f"{header!r} holds no step numbers", table.ignoring(header)
            )
    if not doubts:
        return own
    best, *rivals = (column for column in doubts if doubts[column] == min(doubts.values()))
    routes = _routes(owners, labels[best])
    if own in doubts and _is_record_key(owners, labels[best]) > _is_record_key(owners, labels[own]):
        rivals.append(own)  # it may only count the rows
    for rival in rivals:
        if _routes(owners, labels[rival]) != routes:
            one, other = table.header(best), table.header(rival)
            cause = f"{one!r} and {other!r} give the steps different orders"
            choices = {f"if it is {h!r}": mapping(operation=h) for h in (one, other)}
            raise ask(table.header_place, cause, choices=choices)
    if own and None not in labels[own] and _routes(owners, labels[own]) == routes:
        return own
    table.note(f"took the order of the steps from {table.header(best)!r}")
    return best


def _counts_steps(owners: Sequence[str], labels: Labels) -> bool:
    """Whether the labels are numbers that differ within a job."""
    return _varies(owners, labels) and bool(in_numeric_order(list(set(filter(None, labels)))))


def _varies(owners: Sequence[str], labels: Labels) -> bool:
    pairs = {(owner, label) for owner, label in zip(owners, labels, strict=True) if label}
    return len(pairs) > len({owner for owner, _ in pairs})


def _is_record_key(owners: Sequence[str], labels: Labels) -> bool:
    """Whether no two of several jobs share a label."""
    pairs = set(zip(owners, labels, strict=True))
    return len(set(owners)) > 1 and len(pairs) == len(set(labels))


def _routes(owners: Sequence[str], labels: Labels) -> list[list[list[int]]]:
    """Return for each job the rows of each step, in the order that the labels give."""
    rows: dict[str, dict[str, list[int]]] = {}
    for row, (owner, label) in enumerate(zip(owners, labels, strict=True)):
        rows.setdefault(owner, {}).setdefault(label or "", []).append(row)
    return [[steps[step] for step in step_order(list(steps)) or ()] for steps in rows.values()]


def _by_row_order(table: Table, owners: Sequence[str]) -> list[str]:
    if "machine" not in table:
        return ["1"] * len(owners)
    require_known(table, "operation", owners)
    counts: Counter[str] = Counter()
    steps = []
    for owner in owners:
        counts[owner] += 1
        steps.append(str(counts[owner]))
    table.note("there is no column of steps, so each row is one, in the order of the rows")
    return steps
