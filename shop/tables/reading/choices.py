"""Rows of one step are a choice of machines only if they agree in all else."""

from collections.abc import Iterator, Sequence

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.descriptions import is_money, is_row_key
from shopgap.shop.tables.cells.headers import measure, mentions, word_keys
from shopgap.shop.tables.cells.keys import Keys
from shopgap.shop.tables.cells.questions import ask, mapping, only
from shopgap.shop.tables.cells.table import NOTHING, Table
from shopgap.shop.tables.reading.steps import step_columns

_OF_A_STEP = ("product", "quantity", "quantity_done", "quantity_left")


def require_agreement(table: Table, steps: Sequence[tuple[str, ...] | None]) -> None:
    """Refuse rows of one step, or of one order, that differ in more than machine, needs and times.

    `steps` is None for a row that does not count.
    """
    counted = [step for step in steps if step is not None]
    if len(set(counted)) == len(counted):
        return
    for column in _compared(table):
        row_of: dict[tuple[str, ...], int] = {}
        texts = table.texts(column)
        for row, (step, text) in enumerate(zip(steps, texts, strict=True)):
            if step is None or not text or text.lower() in NOTHING:
                continue
            if texts[first := row_of.setdefault(step, row)] != text:
                raise _disagreement(table, column, step, first, row)


def _compared(table: Table) -> Iterator[str]:
    yield from step_columns(table)
    yield from filter(table.__contains__, _OF_A_STEP)
    for header in table.unread:
        of_machine = mentions(header, word_keys("of_machine")) or measure(header).seconds
        numbers_rows = is_row_key(header) and len(table.values(header)) == len(table)
        if not (of_machine or is_money(header) or numbers_rows):
            yield table.opened(header)


def _disagreement(
    table: Table, column: str, step: tuple[str, ...], first: int, second: int
) -> InputError:
    header, texts, owner = table.header(column), table.texts(column), table.layout.required[0]
    both = f"{texts[first][:40]} and {texts[second][:40]} as its {header!r}"
    what = f"{owner} {step[0]}" + "".join(f", operation {label}" for label in step[1:])
    cause = f"{what} has both {both} ({table.both(first, second)})"
    apart = mapping(**{"item" if owner == "job" else "routing": header})
    choices: dict[str, Keys] = {"if each has its own route": apart}
    if column in _OF_A_STEP[1:]:
        return InputError(f"{table.grid.source}: {cause}; make each lot a job of its own")
    if mentions(header, word_keys("sites")):
        choices |= {f"to plan only {texts[r]}": only(header, texts[r]) for r in (first, second)}
    if step_columns(table).get(column, "position") not in ("position", "ordering"):
        cause = f"two steps have one number: {cause}; number them apart, or name them alike"
        choices = {"to take the steps as their rows stand": mapping(operation=header)}
    elif len(step) > 1:
        choices["if the rows are a choice of machines"] = table.ignoring(header)
    return ask(table.grid.source, cause, choices=choices)
