"""A shop's tables as JSON, with only what was read of them: all that a new order needs."""

import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.grid import Cell, Grid
from shopgap.shop.tables.cells.table import Table, text_of
from shopgap.shop.tables.layouts import FURTHER_TABLES, JOBS, KEYED_TABLES, ORDERS, SETTINGS
from shopgap.shop.tables.options import ReadOptions
from shopgap.shop.tables.reading.files import Gathered
from shopgap.shop.tables.reading.settings import Settings
from shopgap.shop.tables.reading.unread import carried

_LAYOUTS = {layout.name: layout for layout in (ORDERS, JOBS, *FURTHER_TABLES)}
_NOT_KEPT = ("sheet", *(layout.name for layout in KEYED_TABLES))


def to_json(gathered: Gathered, grids: Sequence[Grid], absent: Collection[str]) -> str:
    """Write the tables. `grids` are their cells from before any was changed in reading."""
    options = gathered.settings.options
    stored = [_stored(table, grid) for table, grid in zip(gathered.tables, grids, strict=True)]
    named = {cell for table in stored for row in table["rows"] for cell in map(_name, row)}
    where = {name: options.where[name] for name in options.where if not options.ignores(name)}
    keys = {k: v for k, v in vars(replace(options, where=where)).items() if k not in _NOT_KEPT}
    content = {
        "format": 1,
        "options": keys | gathered.settings.of_times(),
        "absent": sorted(named.intersection(absent)),
        "ignored": gathered.ignored,
        "tables": [table for table in stored if table["layout"] != SETTINGS.name],
    }
    return json.dumps(content)


def from_json(text: str, notes: list[str]) -> Gathered:
    try:
        content = json.loads(text)
        keys: Any = {
            k: tuple(v) if isinstance(v, list) else v for k, v in content["options"].items()
        }
        options = ReadOptions(**keys)
        tables = [
            Table(_grid(table), _LAYOUTS[table["layout"]], options, notes)
            for table in content["tables"]
        ]
        settings = Settings(None, options, [])
        return Gathered(tables, settings, [], content["ignored"], set(content["absent"]))
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError("the stored tables are damaged") from error


def _stored(table: Table, grid: Grid) -> dict[str, Any]:
    withheld = {*table.ignored, *table.unread} - {*carried(table)}
    kept = [
        at
        for at, header in enumerate(map(text_of, grid.rows[0]))
        if header and header not in withheld
    ]
    return {
        "layout": table.layout.name,
        "file": grid.file,
        "sheet": grid.sheet,
        "separator": grid.separator,
        "epoch": grid.epoch.isoformat(),
        "numbers": grid.numbers,
        "rows": [[_plain(row[at]) for at in kept] for row in grid.rows],
    }


def _plain(cell: Cell) -> str | list[str]:
    """A workbook's number stands in a list, as its decimal mark is beyond doubt."""
    return [str(cell)] if isinstance(cell, Decimal) else text_of(cell)


def _name(cell: str | list[str]) -> str:
    return cell if isinstance(cell, str) else cell[0]


def _grid(table: dict[str, Any]) -> Grid:
    rows = [[c if isinstance(c, str) else Decimal(c[0]) for c in row] for row in table["rows"]]
    epoch = datetime.fromisoformat(table["epoch"])
    return Grid(table["file"], rows, table["numbers"], table["sheet"], table["separator"], epoch)
