"""An example workbook for a planner to fill in. It runs as it is."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path

from shopgap.shop.errors import InputError
from shopgap.shop.rules.changeovers import CHANGEOVERS
from shopgap.shop.rules.shift_rows import SHIFTS
from shopgap.shop.rules.stops import DOWNTIME
from shopgap.shop.tables.cells.columns import Column
from shopgap.shop.tables.cells.grid import Sheet, Value
from shopgap.shop.tables.layouts import (
    FURTHER_TABLES,
    HELP_SHEET,
    JOB_COLUMNS,
    ORDERS,
    ROUTINGS,
    RULE_TABLES,
    SETTINGS,
    STEP_COLUMNS,
)


def _january(day: int, hour: int) -> datetime:
    return datetime(2027, 1, day, hour)


_ORDERS = Sheet(
    ORDERS.name,
    ("job", "product", "quantity", "release", "due", "weight"),
    [
        ("A-101", "Bracket", 120, None, _january(5, 12), 1),
        ("A-102", "Housing", 30, None, _january(5, 14), 3),
        ("A-103", "Shaft", 60, None, _january(4, 18), 2),
        ("A-104", "Bracket", 80, None, _january(6, 10), 1),
        ("A-105", "Housing", 24, _january(4, 12), _january(6, 12), 1),
        ("A-106", "Shaft", 90, _january(5, 6), _january(6, 14), 2),
        ("A-107", "Bracket", 160, _january(5, 6), _january(7, 12), 1),
        ("A-108", "Housing", 40, _january(5, 10), _january(7, 14), 1),
    ],
)
_ROUTINGS = Sheet(
    ROUTINGS.name,
    ("product", "operation", "machine", "duration", "duration_each"),
    [
        ("Bracket", 10, "Saw", 10, Decimal("0.5")),
        ("Bracket", 20, "Mill 1", 20, 2),
        ("Bracket", 20, "Mill 2", 20, Decimal("2.5")),
        ("Bracket", 30, "Paint", 30, Decimal("0.75")),
        ("Housing", 10, "Saw", 15, 2),
        ("Housing", 20, "Mill 1", 30, 10),
        ("Housing", 20, "Mill 2", 30, 12),
        ("Housing", 30, "Lathe", 20, 4),
        ("Housing", 40, "Paint", 30, 3),
        ("Shaft", 10, "Saw", 10, 1),
        ("Shaft", 20, "Lathe", 25, 4),
        ("Shaft", 30, "Mill 2", 15, Decimal("1.5")),
    ],
)
_CHANGEOVERS = Sheet(
    CHANGEOVERS.name,
    ("machine", "from", "to", "duration"),
    [
        ("*", "Bracket", "Housing", 15),
        ("*", "Housing", "Bracket", 15),
        ("Lathe", "Housing", "Shaft", 30),
        ("Lathe", "Shaft", "Housing", 30),
        ("Paint", "Bracket", "Housing", 45),
        ("Paint", "Housing", "Bracket", 60),
    ],
)
_SHIFTS = Sheet(
    SHIFTS.name,
    ("machine", "days", "start", "end"),
    [
        ("*", "Mon-Fri", "06:00", "14:00"),
        ("Mill 1", "Mon-Fri", "14:00", "22:00"),
        ("Lathe", "Mon-Thu", "14:00", "18:00"),
    ],
)
_DOWNTIME = Sheet(
    DOWNTIME.name,
    ("machine", "start", "end", "pause"),
    [
        ("Paint", _january(6, 8), _january(6, 10), "no"),
        ("*", _january(5, 9), _january(5, 10), "yes"),
    ],
)
_SETTINGS = Sheet(
    SETTINGS.name,
    ("setting", "value"),
    [("start", _january(4, 6)), ("time_unit", "minutes")],
)
#: The full template's welding shop, to which each rule adds its examples.
_WELDING_ORDERS = replace(
    _ORDERS,
    rows=[
        ("Legs 1", "Leg", 40, None, None, 1),
        ("Plates 1", "Plate", 10, None, None, 1),
        ("Frames 1", "Frame", 10, None, _january(6, 14), 3),
        ("Legs 2", "Leg", 24, None, None, 1),
        ("Plates 2", "Plate", 6, _january(5, 6), None, 1),
        ("Frames 2", "Frame", 6, None, _january(7, 14), 1),
        ("Sample", "Shaft", 2, None, _january(5, 12), 2),
        ("Shafts", "Shaft", 50, None, _january(7, 14), 1),
    ],
)
_WELDING_ROUTINGS = replace(
    _ROUTINGS,
    rows=[
        ("Leg", 10, "Saw", 10, 2),
        ("Leg", 20, "Mills", 20, 3),
        ("Plate", 10, "Press + Crane", 15, 4),
        ("Plate", 20, "Mills", 30, 9),
        ("Frame", 10, "Welding bay", 20, 18),
        ("Frame", 10, "Welding bay", 20, 24),
        ("Frame", 20, "Paint", 20, 6),
        ("Shaft", 10, "Saw", 10, 1),
        ("Shaft", 20, "Mills", 25, 4),
        ("Shaft", 30, "Furnace", 180, None),
        ("Shaft", 40, "Paint", 15, 1),
    ],
)
_HELP = (
    ("all", "The machine * means every machine. Delete the sheets that you do not need."),
    ("to run it", "shopgap FILE.xlsx pipeline=solve objective=total_tardiness"),
)
_MORE = ("for more", "People, tools, assemblies and pins: shopgap template full.xlsx full=true")


def write_template(path: Path | str, full: bool = False) -> None:
    """Write a small shop with orders, routings, changeovers, shifts and downtime as ``.xlsx``.

    The `full` one also has people, tools, groups, assemblies, pins and every other rule.
    """
    from shopgap.shop.tables.cells.workbook_writer import write_workbook

    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the template is a workbook, so end its name in .xlsx")
    sheets = _full_sheets() if full else [_ORDERS, _ROUTINGS, _CHANGEOVERS, _SHIFTS, _DOWNTIME]
    sheets.append(_SETTINGS)
    lines = [(sheet.name, line) for sheet in sheets for line in _help(sheet)]
    lines += _HELP if full else [*_HELP, _MORE]
    write_workbook([*sheets, Sheet(HELP_SHEET, ("sheet", "what to enter"), lines)], Path(path))


def _full_sheets() -> list[Sheet]:
    further = [
        Sheet(t.name, [*map(str, t.example[0])], t.example[1:]) for t in RULE_TABLES if t.example
    ]
    orders = _with_examples(_WELDING_ORDERS, JOB_COLUMNS, [row[0] for row in _WELDING_ORDERS.rows])
    steps = [row[:2] for row in _WELDING_ROUTINGS.rows]
    return [orders, _with_examples(_WELDING_ROUTINGS, STEP_COLUMNS, steps), *further]


def _with_examples(sheet: Sheet, added: Sequence[Column], keys: Sequence[object]) -> Sheet:
    """Return the sheet with each of these columns that has an example for one of its rows."""
    shown = [column for column in added if not column.example.keys().isdisjoint(keys)]

    def cell(column: Column, row: int) -> Value:
        value = column.example.get(keys[row])
        return value[keys[:row].count(keys[row])] if isinstance(value, list) else value

    rows = [(*own, *(cell(column, row) for column in shown)) for row, own in enumerate(sheet.rows)]
    return Sheet(sheet.name, (*sheet.header, *(column.name for column in shown)), rows)


def _help(sheet: Sheet) -> list[str]:
    layout = next(table for table in (ORDERS, *FURTHER_TABLES) if table.name == sheet.name)
    explained = sheet.header if layout.describes_work else ()
    return [*layout.help, *(line for name in explained for line in layout.columns[name].help)]
