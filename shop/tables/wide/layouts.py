"""Telling which wide layout a grid or a workbook has, if any."""

import re
from collections.abc import Sequence
from dataclasses import replace

from shopgap.shop.errors import InputError
from shopgap.shop.rules.changeovers import CHANGEOVERS
from shopgap.shop.tables.cells.delimited import HEADER_ROWS
from shopgap.shop.tables.cells.grid import Grid
from shopgap.shop.tables.cells.headers import mentions, word_keys
from shopgap.shop.tables.cells.layout import COMPLETE, USABLE, Layout
from shopgap.shop.tables.cells.table import best_header
from shopgap.shop.tables.cells.workbook import Workbook
from shopgap.shop.tables.layouts import FURTHER_TABLES, OPERATIONS, ORDERS, ROUTINGS
from shopgap.shop.tables.options import ReadOptions
from shopgap.shop.tables.wide import matrices, routes
from shopgap.shop.tables.wide.table import WideTable, corner_words, meaning, stem, wide_table
from shopgap.shop.tables.wide.unpivot import Reading, unpivot

#: So many rows show whether a table is wide, which spares a long one the work.
_SAMPLE_ROWS = 1000


def has_wide_header(text: str, options: ReadOptions) -> bool:
    """Whether an early line heads a row per job, so that numbers below are no benchmark."""
    for line in text[:10_000].split("\n")[:HEADER_ROWS]:
        corner, *heads = re.split("[,;\t]", line.replace('"', ""))
        names_jobs = meaning(corner_words(corner)[0], options) == "job"
        if names_jobs and heads and all(meaning(head, options) != "machine" for head in heads):
            return True
    return re.match("[,;](0[,;]1|1[,;]2)", text) is not None


def as_long(grid: Grid, layout: Layout, options: ReadOptions, notes: list[str]) -> Grid:
    """Return the long table for a wide one, and any other grid as it is."""
    if best_header(grid, layout, options.columns).score >= COMPLETE:
        return grid
    if layout is CHANGEOVERS:
        return _long_changeovers(grid, options, notes)
    if layout not in (OPERATIONS, ROUTINGS):
        return grid
    if len(grid.rows) > _SAMPLE_ROWS and not _read(
        replace(grid, rows=grid.rows[:_SAMPLE_ROWS]), options
    ):
        return grid
    found = _read(grid, options)
    return unpivot(*found, layout.required[0], notes) if found else grid


def long_sheet(book: Workbook, best: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    """Return the long table for a workbook's wide sheets, or else the sheet that fits `best`."""
    scores = [best_header(best, layout, options.columns).score for layout in (OPERATIONS, ORDERS)]
    further = [name for name in book.names if ROUTINGS.names_sheet(name)]
    if scores[0] >= COMPLETE or (scores[1] >= COMPLETE and (further or options.routings)):
        return best
    if joined := _join_matrices(book, options, notes):
        return joined
    others = _sheets(book, options, but=[t for t in FURTHER_TABLES if t.by_name_alone])
    for name in [
        str(best.sheet),
        *(others if options.sheet is None and scores[0] < USABLE else ()),
    ]:
        if (grid := as_long(book.grid(name), OPERATIONS, options, notes)) is not book.grid(name):
            return grid
    return best


def _sheets(book: Workbook, options: ReadOptions, but: Sequence[Layout]) -> list[str]:
    heeded = [name for name in book.names if not options.ignores(name)]
    return [name for name in heeded if not any(layout.names_sheet(name) for layout in but)]


def _join_matrices(book: Workbook, options: ReadOptions, notes: list[str]) -> Grid | None:
    """Return the long table for a sheet of times and one of machines."""
    names = _sheets(book, options, but=[CHANGEOVERS])
    tables = [wide_table(book.grid(name), options) for name in names if len(names) > 1]
    labelled = [_with_job_label(table) or table for table in tables if table and table.data]
    for machines in (table for table in labelled if _is_numbered(table)):
        partners = [
            t
            for t in labelled
            if t is not machines and set(t.labels) & set(machines.labels) and _holds_matrix(t)
        ]
        if not partners:
            continue
        times = partners[0]
        if len(partners) > 1:
            raise InputError(
                f"{book.file}: sheet {machines.grid.sheet} may go with {times.grid.sheet} or with "
                f"{partners[1].grid.sheet}; keep one matrix of times and one of machines"
            )
        if options.sheet is not None and _machine_evidence(times) == _machine_evidence(machines):
            return None
        if _machine_evidence(times) > _machine_evidence(machines):
            times, machines = machines, times
        elif _machine_evidence(times) == _machine_evidence(machines):
            raise InputError(
                f"{book.file}: name the sheets {machines.grid.sheet} and {times.grid.sheet} times "
                "and machines, or choose one with instance.sheet"
            )
        joined = unpivot(times, matrices.times_and_machines(times, machines), "job", notes)
        return replace(joined, joined_sheet=machines.grid.sheet)
    return None


def _is_numbered(table: WideTable) -> bool:
    """Whether a table has columns of steps, or of numbered machines."""
    return sum(stem(table.header[at]) is not None for at in table.columns) > 1


def _holds_matrix(table: WideTable) -> bool:
    return _is_numbered(table) or mentions(str(table.grid.sheet), word_keys("time_stems"))


def _machine_evidence(table: WideTable) -> tuple[bool, bool, bool]:
    """Return the evidence that this is the matrix of machines, strongest first."""
    sheet = str(table.grid.sheet)
    cells = [text for at in matrices.step_columns(table) for text in table.texts(at)]
    return (
        bool(cells) and all(text[0].isalpha() for text in cells),
        not mentions(sheet, word_keys("time_stems")),
        mentions(sheet, word_keys("machine_stems") | word_keys("routes")),
    )


def _read(grid: Grid, options: ReadOptions) -> tuple[WideTable, Reading] | None:
    found = wide_table(grid, options)
    if found is None or (table := _by_job(found)) is None or not table.data:
        return None
    reading = None
    if table.transposed_from is None:
        reading = (
            routes.route_in_a_cell(table)
            or routes.cell_per_step(table)
            or routes.column_pairs(table)
        )
    reading = reading or matrices.job_by_machine(table, keep_zeros=options.kind == "flowshop")
    return (table, reading) if reading else None


def _with_job_label(table: WideTable) -> WideTable | None:
    for name in ("job", "product"):
        if name in table.meanings:
            return replace(table, label=table.meanings.index(name))
    return None


def _by_job(table: WideTable) -> WideTable | None:
    """Return the table with a named row for each job, if its headers show where the jobs are."""
    corner = table.header[table.label]
    rows_are, *columns_are = (meaning(word, table.options) for word in corner_words(corner))
    heads = [table.header[at] for at in table.columns]
    rows_are_machines = _all_numbered(table.labels, "machine_stems", "step_stems")
    if rows_are in ("job", "product"):
        return table
    if not _all_numbered(heads, "job_stems") and (labelled := _with_job_label(table)):
        return labelled
    if _all_numbered([corner, *heads], "machine_stems"):  # only times, so number the jobs
        rows = [[str(number), *row] for number, row in enumerate(table.rows, 1)]
        return replace(table, header=["job", *table.header], rows=rows, label=0, added_columns=1)
    if (
        rows_are == "machine"
        or "job" in columns_are
        or rows_are_machines
        or _all_numbered(heads, "job_stems")
    ):
        is_long = table.repeats_labels or any(
            table.meanings[at] for at in table.columns if stem(table.header[at]) is None
        )
        return None if is_long else table.transposed()
    known = _all_numbered(heads, "machine_stems", "step_stems") or _all_numbered(
        table.labels, "job_stems"
    )
    if known or any(mentions(head, word_keys("routes")) for head in heads):
        return table
    if not corner and not any(table.meanings):
        raise InputError(
            f"{table.grid.place(table.numbers[0])}: write job or machine in the first cell of the "
            "matrix, to say what its rows are"
        )
    return None


def _all_numbered(names: Sequence[str], *stems: str) -> bool:
    """Whether the names are such as ``M1``, ``M2``."""
    return bool(names) and all(
        any(stem(name) in word_keys(kind) for kind in stems) for name in names
    )


def _long_changeovers(grid: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    if (table := wide_table(grid, options)) is None:
        return grid
    corners = [CHANGEOVERS.column(corner_words(header)[0]) for header in table.header]
    if "from" in corners:
        table = replace(table, label=corners.index("from"))
    elif table.meanings[table.label] == "machine":
        table = replace(table, label=table.label + 1)
    if (reading := matrices.from_by_to(table)) is None:
        return grid
    return unpivot(table, reading, "to" if reading.headers == ("from",) else "from", notes)
