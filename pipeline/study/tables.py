"""Tables and sections: what a study says, before it is given any file format."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from shopgap.pipeline.console import text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Value = str | float | None


@dataclass(frozen=True)
class Cell:
    """A value with its marks.

    Attributes
    ----------
    best, proved
        Set in bold, and starred as a proved optimum.
    tone
        ``good``, ``warn`` or ``bad``, for a badge on the page.
    link
        A file that the page links to.
    """

    value: Value
    best: bool = False
    proved: bool = False
    tone: str = ""
    link: str | None = None


@dataclass(frozen=True)
class Column:
    """A heading, and how the column's numbers are written; a column of words has no `style`."""

    heading: str
    style: Callable[[Any], str] | None = None

    def show(self, cell: Cell) -> str:
        if cell.value is None:
            return text.MISSING
        if self.style is None or isinstance(cell.value, str):
            return str(cell.value)
        return self.style(cell.value)


#: A table's row, with each value under its column.
Row = Mapping[Column, Value | Cell]


@dataclass(frozen=True)
class StudyTable:
    """A table; `name` is that of its files, and `note` says how to read it."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value | Cell]]
    note: str = ""

    @classmethod
    def of(cls, name: str, title: str, rows: Iterable[Row], note: str = "") -> "StudyTable":
        """Make a table with every column that some row has, in the order of their first use."""
        rows = list(rows)
        columns = list(dict.fromkeys(column for row in rows for column in row))
        return cls(name, title, columns, [list(map(row.get, columns)) for row in rows], note)

    def cells(self) -> Iterator[list[tuple[Column, Cell]]]:
        """Yield each row as columns with their cells, in which NaN has become None."""
        for row in self.rows:
            yield list(zip(self.columns, map(_as_cell, row), strict=True))


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    caption: str
    figure: "Figure"


@dataclass
class StudySection:
    """A part of the page, shown in the order of these fields. Empty tables are left out.

    Attributes
    ----------
    name
        Its anchor, and the start of its files' names.
    details
        Tables that open on a click.
    folded
        Whether the whole section does.
    """

    name: str
    title: str
    intro: str = ""
    warnings: Sequence[str] = ()
    tables: Sequence[StudyTable] = ()
    plots: Sequence[Plot] = ()
    details: Sequence[StudyTable] = ()
    folded: bool = False

    def __post_init__(self) -> None:
        self.tables = [table for table in self.tables if table.rows]
        self.details = [table for table in self.details if table.rows]

    def file_stem(self, part: StudyTable | Plot) -> str:
        return self.name if part.name == self.name else f"{self.name}-{slug(part.name)}"


def slug(title: str) -> str:
    """Return a name that suits a file, a link and LaTeX: ``makespan-0p5-s``."""
    undotted = re.sub(r"(?<=\d)\.", "p", title.lower())
    return re.sub(r"[^a-z0-9]+", "-", undotted)[:100].strip("-")


def mean_text(value: float) -> str:
    """Write a mean with fixed decimals, so that a column of them lines up."""
    return f"{value:.{4 if 0 < abs(value) < 1 else 2}f}"


def whole_percent(share: float) -> str:
    """Write a share of runs, so that 100% is kept for all of them."""
    return text.percent(share if share == 1 else min(share, 0.99), 0)


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def _as_cell(entry: Value | Cell) -> Cell:
    cell = entry if isinstance(entry, Cell) else Cell(entry)
    return Cell(None) if isinstance(cell.value, float) and math.isnan(cell.value) else cell
