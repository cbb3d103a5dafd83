"""Writing .xlsx workbooks that are ready to read on screen and to print."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill

from shopgap.shop.errors import InputError
from shopgap.shop.files import replacing
from shopgap.shop.tables.cells.grid import Sheet, Value, column_letters
from shopgap.shop.tables.cells.workbook import MAX_SHEET_ROWS, SHOWN_DIGITS

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LEFT = Alignment(horizontal="left")
_WRAPPED = Alignment(wrap_text=True)
_MIN_WIDTH, _MAX_WIDTH, _PORTRAIT_WIDTH = 8, 60, 90
_MAX_TITLE = 31
_TWO_LINES = 32  # in points
_FIRST_SAFE_YEAR = 1905  # earlier dates collide with the two epochs that spreadsheets use


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    """Write each sheet under a header that stays in view and repeats on every printed page."""
    if any(len(sheet.rows) >= MAX_SHEET_ROWS for sheet in sheets):
        raise InputError(f"a sheet holds at most {MAX_SHEET_ROWS:,} rows; write CSV")
    with replacing(path) as scratch, scratch.open("wb") as file:
        book = Workbook(write_only=True)
        for sheet, title in zip(sheets, _titles(sheets), strict=True):
            target = book.create_sheet(title)
            _lay_out(target, sheet)
            target.append([_heading(target, text) for text in sheet.header])
            for row in sheet.rows:
                target.append([_cell(target, value) for value in row])
        book.save(file)


def _titles(sheets: Sequence[Sheet]) -> list[str]:
    """Return the sheets' names as a spreadsheet takes them: short, plain and distinct."""
    titles = {"history": ""}  # reserved by Excel
    for number, sheet in enumerate(sheets, 1):
        title = re.sub(r"[^\w .,+&-]", "_", sheet.name)[:_MAX_TITLE] or "_"
        if title.casefold() in titles:
            title = f"{title[: _MAX_TITLE - 8]} ({number})"
        titles[title.casefold()] = title
    return list(titles.values())[1:]


def _lay_out(target: Any, sheet: Sheet) -> None:
    widths = [_width(sheet, column) for column in range(len(sheet.header))]
    for column, width in enumerate(widths):
        target.column_dimensions[column_letters(column)].width = width
    if any(len(heading) > width for heading, width in zip(sheet.header, widths, strict=True)):
        target.row_dimensions[1].height = _TWO_LINES
    target.page_setup.orientation = "landscape" if sum(widths) > _PORTRAIT_WIDTH else "portrait"
    target.page_margins.left = target.page_margins.right = 0.5
    target.freeze_panes = "A2"
    target.print_title_rows = "1:1"
    target.print_options.gridLines = True
    target.sheet_properties.pageSetUpPr.fitToPage = True
    target.page_setup.fitToHeight = 0  # one page wide, and as many long as it takes
    target.oddHeader.left.text, target.oddHeader.left.size = "&A", 18  # the sheet's name
    target.oddFooter.center.text = "Page &P of &N"


def _width(sheet: Sheet, column: int) -> int:
    """Return a width for the column's values, and for its heading broken into words."""
    texts = [*sheet.header[column].split(), *(str(row[column]) for row in sheet.rows)]
    return min(max(_MIN_WIDTH, *map(len, texts)) + 2, _MAX_WIDTH)


def _heading(target: Any, text: str) -> Any:
    cell = _cell(target, text)
    cell.font = Font(name="Calibri", size=11, bold=True)
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    cell.fill = PatternFill("solid", fgColor="E4E9F0")
    return cell


def _cell(target: Any, value: Value) -> Any:
    if value is None:
        return None
    if _would_change(value):
        value = str(value)
    if isinstance(value, str):
        cell = WriteOnlyCell(target, _NOT_IN_XML.sub(lambda sign: f"_x{ord(sign[0]):04X}_", value))
        cell.data_type = "s"  # or =SUM(A1) would be a formula, and #N/A an error
        cell.number_format = "@"
        if len(value) > _MAX_WIDTH:  # or it would be cut off, or shrink the printed page to fit
            cell.alignment = _WRAPPED
        return cell
    cell = WriteOnlyCell(target, value)
    cell.alignment = _LEFT
    if isinstance(value, datetime):
        cell.number_format = "yyyy-mm-dd hh:mm" + ":ss" * bool(value.second)
    elif isinstance(value, date):
        cell.number_format = "yyyy-mm-dd"
    return cell


def _would_change(value: Value) -> bool:
    if isinstance(value, int | Decimal):
        return len(Decimal(value).as_tuple().digits) > SHOWN_DIGITS
    return isinstance(value, date) and value.year < _FIRST_SAFE_YEAR
