"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import TypeVar

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.files import write_atomically
from shopgap.shop.tables.cells.grid import PADDING, Cell, Grid, Sheet, Value

T = TypeVar("T")

#: How far down a header may stand.
HEADER_ROWS = 100

_SEPARATORS = (",", ";", "\t", "|", ":", " ")
_SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_FORMULA = re.compile(r"'*(?:[=@\t\r\n]|[+-](?![0-9.]*$))")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def safe(cell: T) -> T | str:
    """Put an apostrophe before text that a spreadsheet would run. Our readers take it off again."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_delimited(sheet: Sheet, path: Path) -> None:
    """Write UTF-8 text: with tabs to a ``.tsv`` file, and with commas to any other."""
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    write_atomically(path, delimited_text(sheet, separator).encode(errors="backslashreplace"))


def delimited_text(sheet: Sheet, separator: str = ",") -> str:
    """Return the content of a CSV file, in which no header or cell is a formula."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    for row in (sheet.header, *sheet.rows):
        writer.writerow([_text(value, separator) for value in row])
    return marked(text.getvalue())


def marked(text: str) -> str:
    """Put a byte order mark before a table that Excel would otherwise garble: any but ASCII."""
    return text if text.isascii() else f"\ufeff{text}"


def _text(value: Value, separator: str) -> str:
    if isinstance(value, Decimal):
        # Away from commas, 1.005 might mean a thousand and five, but 1.0050 cannot.
        return f"{value:f}" + "0" * (separator != "," and value.as_tuple().exponent == -3)
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    # csv leaves a lone carriage return unquoted, and what follows it would begin a row.
    return "" if value is None else str(safe(value)).replace("\r\n", "\n").replace("\r", "\n")


def find_separator(text: str, header_score: Callable[[Sequence[Cell]], int]) -> tuple[str, int]:
    """Return the separator under which an early line makes the best header, and its score."""
    declared = _DECLARED_SEPARATOR.match(text)
    lines = [line[:20_000] for line in islice(io.StringIO(text[:1_000_000]), HEADER_ROWS)]
    scores = {}
    for separator in [_separator(declared[1])] if declared else _SEPARATORS:
        # Any prose splits at spaces, and may well speak of jobs, machines and times.
        early = list(filter(str.strip, lines))[: 2 if separator == " " else None]
        if separator == " " and not declared:  # so does a header with padded cells
            early = [line for line in early if not re.search("[,;|\t]", line)]
        rows = (next(csv.reader([line], delimiter=separator)) for line in early)
        scores[separator] = max(map(header_score, rows), default=0)
    return max(scores.items(), key=lambda scored: scored[1])


def read_delimited(text: str, file: str, separator: str) -> Grid:
    """Split text with plain line ends into cells."""
    separator = _separator(separator)
    text = _DECLARED_SEPARATOR.sub("\n", text, 1) if _DECLARED_SEPARATOR.match(text) else text
    if text.count("\n") > limits.MAX_ROWS:
        raise InputError(f"{file}: more lines than the limit of {limits.MAX_ROWS:,}")
    if text.count(separator) > limits.MAX_CELLS:
        raise InputError(f"{file}: more cells than the limit of {limits.MAX_CELLS:,}")
    try:
        return _split(text, file, separator)
    except InputError:
        # Spaces after a closing quote are harmless, but strict parsing stops at them.
        unpadded = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
        return _split(unpadded, file, separator)


def _separator(name: str) -> str:
    separator = _SEPARATOR_NAMES.get(name.lower(), name)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"instance.separator: give one character, or comma, semicolon, tab or space, "
            f"not {name!r}"
        )
    return separator


def _split(text: str, file: str, separator: str) -> Grid:
    # Lenient parsing would let one unclosed quote swallow the rest of the file without a word.
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    clean = _unescaped if "'" in text or '="' in text else _stripped
    rows, numbers, number = [], [], 1
    try:
        for row in reader:
            if len(row) > limits.MAX_COLUMNS and any(row[limits.MAX_COLUMNS :]):
                raise InputError(
                    f"{file}, line {number}: more columns than the limit of {limits.MAX_COLUMNS:,}"
                )
            if any(cells := clean(row[: limits.MAX_COLUMNS])):
                rows.append(cells)
                numbers.append(number)
            number = reader.line_num + 1
    except csv.Error as error:
        cause = "a cell is too long" if "limit" in str(error) else "a quote is not closed properly"
        raise InputError(f"{file}, line {number}: {cause}") from None
    return Grid(file, rows, numbers, separator=separator)


def _stripped(row: Iterable[str]) -> tuple[str, ...]:
    return tuple([cell.strip(PADDING) for cell in row])


def _unescaped(row: Iterable[str]) -> tuple[str, ...]:
    """Undo `safe`, and the ``="007"`` with which some exports keep leading zeros."""
    return tuple(
        cell[1:]
        if cell.startswith("'") and _FORMULA.match(cell)
        else (quoted[1] if (quoted := _TEXT_FORMULA.fullmatch(cell)) else cell)
        for cell in _stripped(row)
    )
