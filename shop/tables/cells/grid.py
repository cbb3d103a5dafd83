"""The cells of one file or sheet, and how to point at them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

#: What is stripped from both ends of a cell: white space, visible or not.
PADDING = " \t\r\n\xa0\u200b\u2009\u202f\ufeff"


@dataclass(frozen=True)
class Unreadable:
    """A cell without a value, such as ``#N/A``. It is an error only in a column that is used."""

    cause: str


#: What is read: stripped text, empty for a blank, or a workbook's number. A workbook's dates and
#: times arrive as ISO text.
Cell = str | Decimal | Unreadable

#: What is written. Text always stays text.
Value = str | int | Decimal | date | datetime | None


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, each with its line or row number.

    Attributes
    ----------
    sheet
        The name of a workbook's sheet; None for delimited text.
    separator
        What delimited text was split at; None for a sheet.
    epoch
        The day from which a spreadsheet counts its dates.
    """

    file: str
    rows: Sequence[Sequence[Cell]]
    numbers: Sequence[int]
    sheet: str | None = None
    separator: str | None = None
    epoch: datetime = datetime(1899, 12, 30)

    @property
    def source(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet}"

    @property
    def row_word(self) -> str:
        return "line" if self.sheet is None else "row"

    def place(self, number: int, column: int | None = None) -> str:
        """Name a line of text, or a sheet's row or cell."""
        if self.sheet is None or column is None:
            return f"{self.source}, {self.row_word} {number}"
        return f"{self.source}, cell {column_letters(column)}{number}"


@dataclass(frozen=True)
class Sheet:
    """A table to write."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]

    @classmethod
    def of_columns(cls, name: str, columns: Mapping[str, Sequence[Value]]) -> "Sheet":
        return cls(name, list(columns), list(zip(*columns.values(), strict=True)))


def column_letters(column: int) -> str:
    """Return A for 0, and AA for 26."""
    higher, last = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)
