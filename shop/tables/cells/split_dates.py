"""A moment that is written in two columns, such as ``Start date`` and ``Start time``."""

import re
from dataclasses import replace
from itertools import permutations

from shopgap.shop.tables.cells.columns import Dimension
from shopgap.shop.tables.cells.dates import looks_like_date
from shopgap.shop.tables.cells.grid import Cell, Grid
from shopgap.shop.tables.cells.keys import FileOptions
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.table import best_header, text_of

_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?( ?[ap]m)?", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00)?|12:00(:00)? ?am)$", re.IGNORECASE)


def is_clock_time(text: str) -> bool:
    return _CLOCK.fullmatch(text) is not None


def on_day(day: str, time: str) -> str:
    """Join a date, which an export may have written with its midnight, and a time of day."""
    return f"{_MIDNIGHT.sub('', day)} {time}".strip()


def with_times_joined(grid: Grid, layout: Layout, options: FileOptions) -> Grid:
    """Move each column of times of day into the column of dates that means the same."""
    top = best_header(grid, layout, options.columns).row
    headers = list(map(text_of, grid.rows[top])) if grid.rows else []
    named = {at: layout.column(h) for at, h in enumerate(headers) if not options.sets_aside(h)}
    dated = [at for at in named if layout.dimension(named[at]) is Dimension.DATE]
    for days, times in permutations(dated, 2):
        if named[days] == named[times] and _are_days_and_times(grid, top, days, times):
            rows = [[*row, *[""] * (len(headers) - len(row))] for row in grid.rows]
            for row in rows[top:]:
                _join(row, days, times)
            grid = replace(grid, rows=rows)
    return grid


def _are_days_and_times(grid: Grid, top: int, days: int, times: int) -> bool:
    """Whether each filled cell of `times` is a time of day, and has a date in `days`."""
    rows = (row for row in grid.rows[top + 1 :] if times < len(row) and row[times] != "")
    pairs = [(row[days] if days < len(row) else "", row[times]) for row in rows]
    return bool(pairs) and all(
        looks_like_date(text_of(day)) and is_clock_time(text_of(time)) for day, time in pairs
    )


def _join(row: list[Cell], days: int, times: int) -> None:
    if is_clock_time(time := text_of(row[times])):
        row[days] = on_day(text_of(row[days]), time)
    row[times] = ""
