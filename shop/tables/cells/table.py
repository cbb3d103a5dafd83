"""A grid under its header: cells by column name, and errors that point at them."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeVar
from unicodedata import normalize

from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.tables.cells.decimals import NumberReader, tidy
from shopgap.shop.tables.cells.delimited import HEADER_ROWS
from shopgap.shop.tables.cells.grid import Cell, Grid, Unreadable, column_letters
from shopgap.shop.tables.cells.headers import (
    VOCABULARY,
    is_called,
    is_other_unit,
    measure,
    plain_key,
)
from shopgap.shop.tables.cells.keys import FileOptions, Keys
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.questions import QuestionError, ask, ignoring, mapping

T = TypeVar("T")

#: A cell that holds something.
Filled = str | Decimal

_TOTAL = re.compile(r"(grand |sub)?(total|sum|summe|gesamt|suma|合计|总计)s?:?", re.IGNORECASE)
NOTHING = frozenset({"-", "--", "\u2013", "\u2014", "n/a", "na", "nan", "none", "null"})
_SPACES = str.maketrans("\xa0\u2007\u2009\u202f\u3000", "     ", "\xad\u200b\u2060\ufeff")


class Header(NamedTuple):
    """How well a row fits a layout, by `Layout.score`, and its index in the grid."""

    score: int
    row: int


def best_header(grid: Grid, layout: Layout, mapped: Mapping[str, str]) -> Header:
    """Return the first row that fits best, or the fullest if none names a column."""
    early = grid.rows[:HEADER_ROWS] or [()]
    scores = [layout.score(row, mapped) for row in early]
    merits = scores if any(scores) else [len(row) - row.count("") for row in early]
    return Header(max(scores), merits.index(max(merits)))


class Table:
    """The rows of a grid below its header. Every guess about them is added to `notes`.

    Attributes
    ----------
    spellings
        How each name was first typed, by its `spelling`. A shop's tables share them.
    unread
        By header, the position of each column that is no part of the layout, and not ignored.
    scope, shared
        The name that a key puts before a header to mean this table's alone, and the keys of the
        headers for which that is needed.
    explained
        The headers among those that are known to say nothing new.
    ignored
        The headers of the filled columns that the user has left out.
    """

    def __init__(self, grid: Grid, layout: Layout, options: FileOptions, notes: list[str]) -> None:
        self.grid, self.notes, self.decimal = grid, notes, options.decimal
        self.layout, self.scope = layout, grid.sheet or layout.name
        self.shared: set[str] = set()
        self.spellings: dict[str, str] = {}
        self.explained: set[str] = set()
        if not grid.rows:
            raise InputError(f"{grid.source}: found no header, as the table is empty")
        index = best_header(grid, layout, options.columns).row
        self._top, self.header_place = grid.rows[index], grid.place(grid.numbers[index])
        self._header = list(map(text_of, self._top))
        self._units: dict[int, str] = {}
        if index + 1 < len(grid.rows) and self._take_units(grid.rows[index + 1]):
            index += 1
        self.options = options = options.within(self.scope, self._header)
        self._positions = self._find_columns()
        self._needed = [self._positions[name] for name in layout.required if name in self]
        body = list(filter(self._holds_data, range(index + 1, len(grid.rows))))
        self._rows = [grid.rows[row] for row in body]
        self._numbers = [grid.numbers[row] for row in body]
        self._cells: dict[int, list[Cell]] = {}
        self._name_other_columns()
        if "job" not in self and {"job", "machine"} <= {*layout.required} and layout.describes_work:
            self._find_jobs()
        used = set(self._positions.values())
        others = {h: at for at, h in enumerate(self._header) if h and at not in used}
        self.unread = {h: at for h, at in others.items() if not options.ignores(h)}
        self.ignored = [h for h in others if h not in self.unread and self._values(others[h])]

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: str) -> bool:
        return column in self._positions

    @property
    def columns(self) -> Collection[str]:
        return self._positions.keys()

    @property
    def headers(self) -> list[str]:
        return [header for header in self._header if header]

    @property
    def heeded(self) -> list[str]:
        """The unread headers that the user has not set aside."""
        return [header for header in self.unread if not self.options.sets_aside(header)]

    def header(self, column: str) -> str:
        """Return the user's own header for a column, with any unit given below it."""
        if (at := self._positions.get(column)) is None:
            return column
        return self._header[at] + (f" ({self._units[at]})" if at in self._units else "")

    def is_mapped(self, column: str) -> bool:
        """Whether ``instance.columns`` has chosen the column's header."""
        if column not in self or column not in self.options.columns:
            return False
        return is_called(self._header[self._positions[column]], self.options.columns[column])

    def spare_columns(self, role: Callable[[str], str]) -> dict[str, str]:
        """Open the unread columns whose headers have a role, and return that of each."""
        return {self.opened(header): name for header in self.heeded if (name := role(header))}

    def opened(self, header: str) -> str:
        """Return a column's name under which the cells below any header can be read."""
        self._positions[repr(header)] = self._header.index(header)
        return repr(header)

    def explain(self, column: str) -> None:
        self.explained.add(self._header[self._positions[column]])

    def take(self, column: str, header: str) -> None:
        """Read the cells below an unread header as this column."""
        self.put_back(column)
        self._positions[column] = self.unread.pop(header)

    def put_back(self, column: str) -> None:
        """Count a column as unread, since it does not mean here what its header seemed to."""
        if (at := self._positions.pop(column, None)) is not None:
            self.unread[self._header[at]] = at

    def cells(self, column: str) -> list[Cell]:
        """Return the column's cells; all are blank if the table has no such column."""
        if column not in self:
            return [""] * len(self)
        return self._cells_at(self._positions[column])

    def texts(self, column: str) -> list[str]:
        """Return the column's cells as they were typed."""
        return [cell if isinstance(cell, str) else text_of(cell) for cell in self.cells(column)]

    def values(self, header: str) -> list[str]:
        """Return the distinct texts below a header, without blanks and fillers."""
        return self._values(self._header.index(header))

    def rewrite(self, column: str, cells: Sequence[Cell]) -> None:
        """Give a column other cells, and add it if the table lacks it."""
        if column not in self:
            self._positions[column] = len(self._header)
            self._header.append(column)
        self._cells[self._positions[column]] = list(cells)

    def append(self, cells: Mapping[str, Cell]) -> None:
        """Add a row, given by column."""
        self._rows.append(())
        self._numbers.append(max(self._numbers, default=0) + 1)
        for column in self._cells.values():
            column.append("")
        for name, cell in cells.items():
            self.rewrite(name, [*self.cells(name)[:-1], cell])

    def keep(self, rows: Sequence[int]) -> None:
        """Go on with these rows alone."""
        self._rows = [self._rows[row] for row in rows]
        self._numbers = [self._numbers[row] for row in rows]
        self._cells = {at: [cells[row] for row in rows] for at, cells in self._cells.items()}

    def as_grid(self) -> Grid:
        """Return the table as it is now, under a header that holds its units."""
        columns = [self._cells_at(at) for at in range(len(self._header))]
        units = [self._units.get(at, "") for at in range(len(self._header))]
        top = [list(self._header), units] if any(units) else [list(self._header)]
        numbers = [*[min(self._numbers, default=1) - 1] * len(top), *map(int, self._numbers)]
        rows, grid = [*top, *zip(*columns, strict=True)], self.grid
        return Grid(grid.file, rows, numbers, grid.sheet, grid.separator, grid.epoch)

    def optional(
        self, column: str, parse: Callable[[Filled], T], names: Collection[str] = ()
    ) -> list[T | None]:
        """Return the column's values, with None for a blank or for a filler such as ``n/a``.

        None of the `names` is a filler.
        """

        def is_filler(cell: Filled) -> bool:
            return str(cell).lower() in NOTHING and cell not in names

        return self._parsed(column, lambda cell: None if is_filler(cell) else parse(cell))

    def required(self, column: str, parse: Callable[[Filled], T]) -> list[T]:
        return self.complete(column, self._parsed(column, parse))

    def complete(self, column: str, values: Sequence[T | None]) -> list[T]:
        """Refuse a blank among the column's values."""
        filled = [value for value in values if value is not None]
        if len(filled) < len(values):
            raise self.error(values.index(None), f"the {column} is missing", column)
        return filled

    def names(self, column: str) -> list[str]:
        return self.required(column, self.name)

    def optional_names(self, column: str) -> list[str | None]:
        return self._parsed(column, self.name)

    def name(self, cell: Filled) -> str:
        if (name := name_of(cell)).isascii():
            return self.spellings.get(name, name)
        return self.spellings.setdefault(spelling(name), name.translate(_SPACES))

    @cached_property
    def number(self) -> Callable[[Filled], Exact]:
        """Reads a cell as a number, by the decimal mark of this table."""
        numeric = {column.name for column in self.layout.listed if column.is_numeric}
        columns = (name for name in self._positions if name in numeric)
        texts = (cell for name in columns for cell in self.cells(name) if isinstance(cell, str))
        return NumberReader(texts, self.decimal, self.grid.separator, self.note).read

    def amount(self, cell: Filled) -> Exact:
        """Read a cell as a weight, a quantity or a height."""
        if (value := tidy(self.number(cell))) < 0:
            raise InputError(f"{cell} is negative")
        return value

    def note(self, guess: str) -> None:
        if (note := f"{self.grid.source}: {guess}") not in self.notes:
            self.notes.append(note)

    def place(self, row: int, column: str = "") -> str:
        return self.grid.place(self._numbers[row], self._positions.get(column))

    def error(self, row: int, cause: str, column: str = "") -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def conflict(self, first: int, second: int, cause: str) -> InputError:
        """Return the error for two rows that cannot both hold."""
        return InputError(f"{self.grid.source}: {cause} ({self.both(first, second)})")

    def both(self, first: int, second: int) -> str:
        one, other = sorted((self._numbers[first], self._numbers[second]))
        return f"{self.grid.row_word}s {one} and {other}"

    def ignoring(self, header: str) -> Keys:
        """Return the key that ignores a column, and none of the same name in another table."""
        return ignoring(f"{self.scope} {header}" if plain_key(header) in self.shared else header)

    def doubt(self, row: int, cause: str, column: str, *answers: Keys) -> QuestionError:
        """Return the question about a cell in a column that may not be meant as a rule."""
        header = self.header(column)
        without = {f"to plan without {header!r}": self.ignoring(header)}
        return ask(self.place(row, column), cause, *answers, choices=without)

    def _cells_at(self, at: int) -> list[Cell]:
        if at not in self._cells:
            self._cells[at] = [row[at] if at < len(row) else "" for row in self._rows]
        return self._cells[at]

    def _values(self, at: int) -> list[str]:
        cells = dict.fromkeys(self._cells_at(at))
        texts = ("?" if isinstance(cell, Unreadable) else name_of(cell) for cell in cells)
        return [text for text in texts if text and text.lower() not in NOTHING]

    def _parsed(self, column: str, parse: Callable[[Filled], T]) -> list[T | None]:
        if column not in self:
            return [None] * len(self)
        cells = self.cells(column)
        values: dict[Cell, T | None] = dict.fromkeys(cells)  # columns repeat themselves a lot
        for cell in values:
            try:
                if isinstance(cell, Unreadable):
                    raise InputError(cell.cause)
                if cell != "":
                    values[cell] = parse(cell)
            except InputError as error:
                cause = str(error) if column in str(error) else f"{column}: {error}"
                if isinstance(error, QuestionError):
                    place = self.place(cells.index(cell), column)
                    question = replace(error.questions[0], place=place, text=cause)
                    raise QuestionError(question) from None
                raise self.error(cells.index(cell), cause, column) from None
        return [values[cell] for cell in cells]

    def _find_columns(self) -> dict[str, int]:
        heeded = ["" if self.options.sets_aside(header) else header for header in self._header]
        columns = self.layout.match(heeded, self.options.columns)
        if not self.layout.is_usable(columns):  # then another table's column of that name is meant
            own = {plain_key(header): [at] for at, header in enumerate(self._header)}
            columns |= {name: own[name] for name in self.layout.missing(columns) if name in own}
        for name, positions in columns.items():
            # The cells tell which of several columns gives the steps.
            if len(positions) > 1 and not (name == "operation" and self.layout.describes_work):
                raise self._rivals(name, *(self._header[at] for at in positions[:2]))
        return {name: positions[0] for name, positions in columns.items()}

    def _rivals(self, column: str, one: str, other: str) -> InputError:
        cause = f"both {one!r} and {other!r} could be the {column}"
        if plain_key(one) == plain_key(other):
            return InputError(f"{self.header_place}: {cause}; rename one")
        choices = {}
        for chosen, spare in ((one, other), (other, one)):
            without = ignoring(spare) if self.layout.columns[column].is_numeric else {}
            choices[f"if it is {chosen!r}"] = {**mapping(**{column: chosen}), **without}
        return ask(self.header_place, cause, choices=choices)

    def _find_jobs(self) -> None:
        """Take a column such as ``Name`` or ``Task`` for that of the jobs."""
        keys = {plain_key(header): at for at, header in enumerate(self._header)}
        for key in map(plain_key, VOCABULARY["words"]["job_stand_ins"].split(",")):
            if key in keys and "product" not in self:
                self._positions = {c: at for c, at in self._positions.items() if at != keys[key]}
                self._positions["job"] = keys[key]
                self.note(f"took {self.header('job')!r} for the jobs")
                return

    def _take_units(self, row: Sequence[Cell]) -> bool:
        """Join a row of units, such as ``min``, to the header above it."""
        units = {at: str(cell).strip("()[]") for at, cell in enumerate(row) if cell != ""}
        units = {at: unit for at, unit in units.items() if unit.lower() not in {*NOTHING, "pcs"}}
        others = {at: unit for at, unit in units.items() if is_other_unit(unit)}
        timed = {at: unit.lower() for at, unit in units.items() if at not in others}
        are_times = all(measure(unit).seconds and unit[0].isalpha() for unit in timed.values())
        if row[0] not in ("", "-") or not are_times or max(units, default=0) >= len(self._header):
            return False
        self._units = timed
        for at, unit in others.items():  # these change what a header means, as in Weight (kg)
            self._header[at] += f" ({unit})"
        return True

    def _holds_data(self, index: int) -> bool:
        """Tell data from a repeated header, a comment, a total or a footer."""
        row, numbers = self.grid.rows[index], self.grid.numbers
        if row == self._top:
            return False
        filled = len(row) == len(self._top) and "" not in row  # the quick test for most rows
        filled = filled or all(at < len(row) and row[at] != "" for at in self._needed)
        short = self.layout.describes_work and len(self._needed) < 3  # a total fills these too
        if filled and not (short and _TOTAL.fullmatch(str(row[0]))):
            return True
        first, *others = (str(cell) for cell in row if cell != "")
        if first.startswith(("# ", "##", "//", "```")) or (first[0] == "#" and not others):
            return False
        ends_apart = index == len(numbers) - 1 and numbers[index] > numbers[index - 1] + 1
        if _TOTAL.fullmatch(first) or (ends_apart and not others and " " in first):
            place = f"{self.grid.row_word} {numbers[index]}"
            self.note(f"skipped {place} ({first[:40]}) as a total or footer")
            return False
        return True

    def _name_other_columns(self) -> None:
        """Call a column by its letter if it has no header, or that of an earlier one."""
        width = len(self._header)
        for index, row in enumerate(self._rows):
            if len(row) > width and any(cell != "" for cell in row[width:]):
                if self.grid.sheet is None:
                    cause = "more cells than the header has; quote any that holds the separator"
                    raise self.error(index, cause)
                self._header += [""] * (len(row) - len(self._header))
        counts = ([str(first + row) for row in range(len(self))] for first in (0, 1))
        if not self._header[0] and self._values(0) in counts:
            self._header[0] = "row"
        for at, header in enumerate(self._header):
            if header in self._header[:at] if header else self._values(at):
                self._header[at] = f"{header} column {column_letters(at)}".strip()


def spelling(name: str) -> str:
    """Return a name without the differences that no one can see."""
    return normalize("NFC", name).translate(_SPACES)


def name_of(cell: Filled) -> str:
    """Return a name as typed."""
    return cell if isinstance(cell, str) else f"{cell:f}"


def text_of(cell: Cell) -> str:
    return "" if isinstance(cell, Unreadable) else name_of(cell)
