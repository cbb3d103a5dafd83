"""From the cells of a wide table to the rows of a long one, which remember where they stood."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.grid import Cell, Grid, Unreadable
from shopgap.shop.tables.wide.table import Row, WideTable, is_total, text_of, unit_of

_STEP_HEADERS = ("operation", "machine")


class Entry(NamedTuple):
    """One time of a wide row: the cells that say what it is for, and the column that holds it."""

    keys: tuple[Cell, ...]
    time: Cell
    column: int


class Reading(NamedTuple):
    """How to take a wide table apart.

    Attributes
    ----------
    columns
        Those that `entries` uses up. The others are repeated in each long row.
    entries
        Gives those of the row with an index.
    headers
        Of the long table's new columns, one for each key of an entry.
    """

    columns: Collection[int]
    entries: Callable[[int], Iterable[Entry]]
    note: str
    headers: tuple[str, ...] = _STEP_HEADERS


class _Origin(int):
    """A row number that also knows the wide table's row, and the column of the time."""

    index: int
    column: int


@dataclass(frozen=True, kw_only=True)
class LongGrid(Grid):
    """A grid whose messages point at the cells of the wide table that it was made from.

    Attributes
    ----------
    copied
        The wide table's column for each one that repeats it.
    joined_sheet
        The sheet that gave the machines, if another than that of the times.
    """

    wide: WideTable
    copied: Mapping[int, int]
    joined_sheet: str | None = None

    def place(self, number: int, column: int | None = None) -> str:
        if column is None or not isinstance(number, _Origin):
            return super().place(number)
        return self.wide.place(number.index, self.copied.get(column, number.column))


def unpivot(table: WideTable, reading: Reading, owner: str, notes: list[str]) -> LongGrid:
    """Return a grid with a row for each entry. `owner` is the column that the labels become."""
    _check_rows(table, one_per_label=reading.headers == _STEP_HEADERS)
    header, label = table.header, table.label
    used = {label, *reading.columns}
    kept = [at for at, name in enumerate(header) if at not in used and not is_total(name)]
    entries = _entries(table, reading, width=len(kept) + 4)
    units = {e.column: unit_of(header[e.column]) or unit_of(header[label]) for _, e in entries}
    owner = header[label] if table.meanings[label] == owner else owner
    top = [owner, *reading.headers, _time_header(table, units)]
    rows: list[Row] = [top + [header[at] for at in kept]]
    numbers = [table.numbers[0]]
    mixed = len(set(units.values())) > 1
    for index, (keys, time, column) in entries:
        if mixed and time != "" and not isinstance(time, Unreadable):
            time = f"{text_of(time)} {units[column]}".strip()
        row = table.rows[index]
        rows.append([row[label], *keys, time, *(row[at] for at in kept)])
        origin = _Origin(table.position(index, column)[0])
        origin.index, origin.column = index, column
        numbers.append(origin)
    grid = table.grid
    notes += (f"{grid.source}: {note}" for note in (reading.note, *_skipped(table)))
    copied = {0: label} | dict(enumerate(kept, len(top)))
    return LongGrid(
        grid.file, rows, numbers, grid.sheet, grid.separator, grid.epoch, wide=table, copied=copied
    )


def _check_rows(table: WideTable, one_per_label: bool) -> None:
    source = table.transposed_from or table
    for index, row in source.data.items():
        if len(row) > len(source.header):
            place = table.grid.place(source.position(index, 0)[0])
            raise InputError(f"{place}: more cells than the header has")
    seen = {""}
    for index in table.data if one_per_label else ():
        if (name := table.text(index, table.label)) in seen:
            cause = f"{name} is listed twice" if name else "the name is missing"
            raise InputError(f"{table.place(index, table.label)}: {cause}")
        seen.add(name)


def _entries(table: WideTable, reading: Reading, width: int) -> Sequence[tuple[int, Entry]]:
    entries: list[tuple[int, Entry]] = []
    most = min(limits.MAX_ROWS, limits.MAX_CELLS // width)
    for index in table.data:
        before = len(entries)
        entries += ((index, entry) for entry in reading.entries(index))
        if len(entries) == before and "machine" in reading.headers:
            raise InputError(f"{table.place(index, table.label)}: no machine has a time for it")
        if len(entries) > most:
            raise InputError(f"{table.grid.source}: more times than the limit of {most:,}")
    return entries


def _time_header(table: WideTable, units: Mapping[int, str]) -> str:
    if len(units) == 1 and table.meanings[at := next(iter(units))].startswith("duration"):
        return table.header[at]
    unit, *others = set(units.values()) or {""}
    return f"duration ({unit})" if unit and not others else "duration"


def _skipped(table: WideTable) -> list[str]:
    table = table.transposed_from or table
    return [
        f"skipped {table.grid.row_word} {number} ({name[:40]}) as a total, footer or comment"
        for index, (number, row) in enumerate(zip(table.numbers[1:], table.rows, strict=True))
        if index not in table.data
        and (name := text_of(row[table.label])) != table.header[table.label]
    ]
