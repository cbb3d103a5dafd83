"""Reading .xlsx workbooks: the values that a spreadsheet shows, with no formula evaluated."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.grid import PADDING, Cell, Grid, Unreadable

MAX_SHEET_ROWS = 1_048_576

#: A spreadsheet shows this many digits; a double's further ones are noise.
SHOWN_DIGITS = 15

# openpyxl's own `unescape` would also change a name such as Part_x1234_b.
_ESCAPED = re.compile("_x(00[01][0-9A-F]|FFF[EF])_", re.IGNORECASE)
#: What a number format holds beside its codes: quoted text, a locale, a colour.
_NO_CODES = re.compile(r'"[^"]*"|[\\_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]')
#: The built-in formats of East Asian dates, which openpyxl takes for numbers.
_ASIAN_DATES = frozenset({27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58})
_FORMULA_OR_MERGE = re.compile(rb"[<:](?:f|mergeCell)\b")
_NO_VALUE = Unreadable(
    "the formula has no stored value; open the file in a spreadsheet, recalculate and save it"
)

#: What a writer that calculates nothing says of its workbook.
_UNCALCULATED = {("fullCalcOnLoad", "1"), ("fullCalcOnLoad", "true"), ("calcOnSave", "0")}

#: A formula's row and column, from 1, and its stored result.
_Formula = tuple[int, int, str | None]


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Workbook:
    """An open workbook, whose sheets are read on demand.

    Attributes
    ----------
    names
        Of the sheets, the hidden ones last.
    """

    def __init__(self, data: bytes, file: str) -> None:
        from openpyxl.reader.excel import ExcelReader

        self.file = file
        self._grids: dict[str, Grid] = {}
        with self._reading():
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._archive = reader.archive
            if sum(part.file_size for part in self._archive.infolist()) > limits.MAX_FILE_BYTES:
                limit = limits.MAX_FILE_BYTES >> 20
                raise InputError(f"{file}: unpacks to more than the limit of {limit} MiB")
            reader.read()
            self._book = reader.wb
            self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            # openpyxl reports fullCalcOnLoad as set wherever a file does not state it.
            book = ElementTree.fromstring(self._archive.read(reader.parser.workbook_part_name))
            flags = {flag for node in book.iterfind("{*}calcPr") for flag in node.items()}
            self._awaits_calculation = not flags.isdisjoint(_UNCALCULATED)
            sheets = sorted(self._book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            self.names: list[str] = [sheet.title for sheet in sheets]
        if not self.names:
            raise InputError(f"{file}: found no sheets; save it as Excel Workbook, and not Strict")

    @property
    def num_rows_read(self) -> int:
        return sum(len(grid.rows) for grid in self._grids.values())

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            with self._reading():
                rows = self._rows(self._book[name])
                formulas, merged = _formulas_and_merges(self._archive.read(self._parts[name]))
                self._mark_uncalculated(rows, formulas)
                self._fill_merged(rows, merged, name)
            numbers = sorted(rows)
            cells = [rows[number] for number in numbers]
            self._grids[name] = Grid(self.file, cells, numbers, name, epoch=self._book.epoch)
        return self._grids[name]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                yield
        except InputError:
            raise
        except Exception as error:  # a damaged file surfaces in openpyxl as nearly any type
            raise InputError(f"{self.file}: damaged, or not an .xlsx workbook") from error

    def _rows(self, sheet: Any) -> dict[int, list[Cell]]:
        sheet.reset_dimensions()  # the declared size is often wrong
        rows, cells = {}, 0
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells += len(row)
            wide = any(cell.value is not None for cell in row[limits.MAX_COLUMNS :])
            if wide or number > MAX_SHEET_ROWS or cells > limits.MAX_CELLS:
                raise InputError(
                    f"{self.file}, sheet {sheet.title}: past the limit of {MAX_SHEET_ROWS:,} rows, "
                    f"{limits.MAX_COLUMNS:,} columns or {limits.MAX_CELLS:,} cells"
                )
            values = [self._value(cell) for cell in row[: limits.MAX_COLUMNS]]
            if values.count("") < len(values):
                rows[number] = values
        return rows

    def _mark_uncalculated(self, rows: dict[int, list[Cell]], formulas: list[_Formula]) -> None:
        """Mark each formula without a result, or with the 0 that some writers store for none."""
        calculated = {column for _, column, result in formulas if result not in (None, "0")}
        for number, column, result in formulas:
            placeholder = self._awaits_calculation and column not in calculated
            if (result is None or placeholder) and column <= limits.MAX_COLUMNS:
                _put(rows.setdefault(number, []), column - 1, _NO_VALUE)

    def _fill_merged(self, rows: dict[int, list[Cell]], merged: list[str], sheet: str) -> None:
        from openpyxl.utils.cell import range_boundaries

        last, covered = max(rows, default=0), 0
        for left, top, _, bottom in map(range_boundaries, merged):
            covered += min(bottom, last) - top
            if covered > limits.MAX_ROWS:
                raise InputError(f"{self.file}, sheet {sheet}: too many merged cells")
            if len(rows.get(top, ())) >= left:
                for number in filter(rows.__contains__, range(top + 1, min(bottom, last) + 1)):
                    _put(rows[number], left - 1, rows[top][left - 1])

    def _value(self, cell: Any) -> Cell:
        value = cell.value
        if value is None:
            return ""
        if cell.data_type == "e":
            return Unreadable(f"the cell holds the error {value}")
        if isinstance(value, str | bool):
            return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), str(value)).strip(PADDING)
        if not isinstance(value, int | float):
            return self._time_text(value, _codes(cell.number_format))
        if cell.style_array.numFmtId in _ASIAN_DATES:
            from openpyxl.utils.datetime import from_excel

            return self._time_text(from_excel(value, self._book.epoch), "ymd")
        if "%" in (codes := _codes(cell.number_format)):
            return f"{Decimal(f'{value * 100:.{SHOWN_DIGITS}g}'):f}%"
        if isinstance(value, float):
            return Decimal(f"{value:.{SHOWN_DIGITS}g}")
        is_padded = re.fullmatch("00+", cell.number_format)  # shows 7 as 007
        return str(value).zfill(len(codes)) if is_padded else Decimal(value)

    def _time_text(self, value: date | time | timedelta, codes: str) -> str:
        """Write a date or a time, with seconds if it has some or its format shows them."""
        from openpyxl.utils.datetime import to_excel

        if isinstance(value, datetime) and (re.search("[dy]", codes) or value.year > 1904):
            if value.time() == time() and not re.search("[hs]", codes):
                return str(value.date())
            return str(value).removesuffix("" if "s" in codes else ":00")
        if type(value) is date:
            return str(value)
        # A time of day and a length of time are both stored as days.
        milliseconds = round(to_excel(value, self._book.epoch) * 86_400_000)
        minutes, rest = divmod(abs(milliseconds), 60_000)
        seconds = f":{rest / 1000:06.3f}".removesuffix(".000") if rest or "s" in codes else ""
        return f"{'-' * (milliseconds < 0)}{minutes // 60}:{minutes % 60:02}{seconds}"


@lru_cache(maxsize=256)
def _codes(number_format: str) -> str:
    return _NO_CODES.sub("", number_format.lower())


def _formulas_and_merges(xml: bytes) -> tuple[list[_Formula], list[str]]:
    """Return what openpyxl's streaming reader leaves out of a sheet.

    Its other reader builds every cell of a merged range, and so cannot keep to our limits.
    """
    from openpyxl.utils.cell import coordinate_to_tuple

    if b"sheetData" in xml and not _FORMULA_OR_MERGE.search(xml):  # as in most sheets
        return [], []
    formulas: list[_Formula] = []
    merged, number = [], 0
    for _, node in ElementTree.iterparse(io.BytesIO(xml)):
        if node.tag.endswith("}mergeCell") and ":" in node.get("ref", ""):
            merged.append(node.attrib["ref"])
        elif node.tag.endswith("}row"):
            number, column = int(float(node.get("r", number + 1))), 0
            for cell in node if node.find("*/{*}f") is not None else ():
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if cell.find("{*}f") is not None:
                    result = cell.findtext("{*}v")  # only a text may be empty
                    is_text = cell.get("t") == "str"
                    formulas.append((number, column, result if result or is_text else None))
            node.clear()
    return formulas, merged


def _put(row: list[Cell], column: int, value: Cell) -> None:
    row.extend([""] * (column + 1 - len(row)))
    row[column] = value
