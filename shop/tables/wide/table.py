"""A table with many times in each row, and the wording of its headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.delimited import HEADER_ROWS
from shopgap.shop.tables.cells.grid import Cell, Grid, Unreadable
from shopgap.shop.tables.cells.headers import header_unit, mentions, plain_key, word_keys
from shopgap.shop.tables.cells.table import NOTHING, name_of
from shopgap.shop.tables.layouts import OPERATIONS
from shopgap.shop.tables.options import ReadOptions

Row = Sequence[Cell]

_REMARK = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$|[ _]([a-z]{3,7})$")
_NUMBER = re.compile("[0-9]{1,9}")


@dataclass(frozen=True)
class WideTable:
    """The rows of a grid below its header, each named in the column `label`.

    Attributes
    ----------
    numbers
        The file's row of the header, then of each row.
    transposed_from
        The table of which this one's columns are the rows of data.
    added_columns
        How many at the left are not in the file.
    """

    grid: Grid
    header: Sequence[str]
    rows: Sequence[Row]
    numbers: Sequence[int]
    options: ReadOptions
    label: int
    transposed_from: "WideTable | None" = None
    added_columns: int = 0

    @cached_property
    def meanings(self) -> list[str]:
        """For each header, the column of operations that it names, if any."""
        found = [meaning(header, self.options) for header in self.header]
        if found.count("duration_each") > 1:  # by their units alone, as in Saw (min/pc)
            return [meaning(name_in(header), self.options) for header in self.header]
        return found

    @cached_property
    def data(self) -> dict[int, Row]:
        """By index, the rows that are no total, footer, comment or repeated header."""
        return {index: row for index, row in enumerate(self.rows) if self._holds_data(row)}

    @cached_property
    def labels(self) -> list[str]:
        return [text_of(row[self.label]) for row in self.data.values()]

    @property
    def repeats_labels(self) -> bool:
        return len(set(self.labels) - {""}) < len(self.labels)

    @cached_property
    def data_numbers(self) -> list[int]:
        """The file's row of the header, then of each row of data."""
        return [self.numbers[0], *(self.numbers[index + 1] for index in self.data)]

    @cached_property
    def columns(self) -> list[int]:
        """Those with a header, but for the label, totals and the ignored."""
        return [
            at
            for at, name in enumerate(self.header)
            if at != self.label and name and not (is_total(name) or self.options.sets_aside(name))
        ]

    def texts(self, column: int) -> list[str]:
        return [text_of(row[column]) for row in self.data.values() if not is_blank(row[column])]

    def position(self, index: int, column: int) -> tuple[int, int]:
        """Return the file's row number and column of a cell."""
        if (source := self.transposed_from) is None:
            return self.numbers[index + 1], max(column - self.added_columns, 0)
        return source.data_numbers[column], source.columns[index]

    def place(self, index: int, column: int) -> str:
        number, at = self.position(index, column)
        if self.grid.sheet is not None:
            return self.grid.place(number, at)
        header = (self.transposed_from or self).header[at + self.added_columns]
        return self.grid.place(number) + (f", column {header}" if header else "")

    def text(self, index: int, column: int) -> str:
        """Return a cell's text, and refuse one without a value."""
        if isinstance(cell := self.rows[index][column], Unreadable):
            raise InputError(f"{self.place(index, column)}: {cell.cause}")
        return name_of(cell)

    def transposed(self) -> "WideTable":
        rows = [[self.header[at], *(row[at] for row in self.data.values())] for at in self.columns]
        unit = unit_of(self.header[self.label])
        header = [f"job ({unit})" if unit else "job", *self.labels]
        return replace(self, header=header, rows=rows, label=0, transposed_from=self)

    def _holds_data(self, row: Row) -> bool:
        texts = list(map(text_of, row))
        label = texts[self.label]
        is_sum = plain_key(label) in word_keys("sums")
        is_footer = texts.count("") == len(texts) - 1 and " " in label and row is self.rows[-1]
        return not (is_sum or is_footer or _is_comment(texts) or texts == self.header)


def wide_table(grid: Grid, options: ReadOptions) -> WideTable | None:
    """Return the table under the first row that spans those below it."""
    early = [list(map(text_of, _trimmed(row))) for row in grid.rows[: HEADER_ROWS + 5]]
    for index, header in enumerate(early[:HEADER_ROWS]):
        below = [len(row) for row in early[index + 1 : index + 6] if len(row) > 1]
        if sum(map(bool, header)) < 2 or _is_comment(header) or not below:
            continue
        if median_low(below) > len(header):
            continue
        first, units = index + 1, early[index + 1]
        if not units[0] and all(header_unit(unit) for unit in units if unit.strip("-")):
            for at, unit in enumerate(units[: len(header)]):
                header[at] += f" ({unit.strip('()[]')})" if header_unit(unit) else ""
            first += 1
        rows = [
            [*row] + [""] * (len(header) - len(row)) for row in map(_trimmed, grid.rows[first:])
        ]
        left = next(at for at, name in enumerate(header) if name or any(r[at] != "" for r in rows))
        numbers = [grid.numbers[index], *grid.numbers[first:]]
        return WideTable(grid, header, rows, numbers, options, left)
    return None


def meaning(header: str, options: ReadOptions) -> str:
    heeded = [] if options.sets_aside(header) else [header]
    name = next(iter(OPERATIONS.match(heeded, options.columns)), "")
    return OPERATIONS.doubles.get(name, name)


def corner_words(header: str) -> list[str]:
    """Split a corner such as ``from / to`` into what the rows are, and what the columns are."""
    return [part.strip() for part in re.split(r"[/\\|]|->|\u2192", name_in(header))]


def name_in(header: str) -> str:
    """Return a header without its unit."""
    return _REMARK.sub("", header) if unit_of(header) else header


def unit_of(header: str) -> str:
    match = _REMARK.search(header)
    return match[1] or match[2] if match and header_unit(match[0]) else ""


def stem(header: str) -> str | None:
    """Return ``m`` for ``M3``, and None for a header without a number."""
    rest, numbers = _NUMBER.subn(" ", name_in(header))
    return plain_key(rest) if numbers else None


def numbers_in(header: str) -> list[int]:
    return list(map(int, _NUMBER.findall(name_in(header))))


def is_step(header: str) -> bool:
    """Whether a header is one such as ``2``, ``O2`` or ``Step 2``."""
    return stem(header) in {"", *word_keys("step_stems")}


def is_total(header: str) -> bool:
    return mentions(header, word_keys("sums"))


def text_of(cell: Cell) -> str:
    return "?" if isinstance(cell, Unreadable) else name_of(cell)


def is_blank(cell: Cell) -> bool:
    return cell == "" or text_of(cell).lower() in NOTHING


def _trimmed(row: Row) -> Row:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell != ""), default=0)]


def _is_comment(texts: Sequence[str]) -> bool:
    return texts[0].startswith(("# ", "##", "//", "```"))
