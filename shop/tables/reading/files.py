"""Finding a shop's tables: in its file, on further sheets, beside it, and under keys."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.delimited import find_separator, read_delimited
from shopgap.shop.tables.cells.grid import Grid
from shopgap.shop.tables.cells.headers import is_called, plain_key
from shopgap.shop.tables.cells.layout import COMPLETE, USABLE, Layout
from shopgap.shop.tables.cells.questions import Question
from shopgap.shop.tables.cells.source import decode, read_bytes
from shopgap.shop.tables.cells.split_dates import with_times_joined
from shopgap.shop.tables.cells.table import Table, best_header
from shopgap.shop.tables.cells.workbook import Workbook, is_workbook
from shopgap.shop.tables.layouts import (
    FURTHER_TABLES,
    JOBS,
    KEYED_TABLES,
    MAIN_TABLES,
    OPERATIONS,
    ORDERS,
    ROUTINGS,
    SETTINGS,
)
from shopgap.shop.tables.options import ReadOptions
from shopgap.shop.tables.reading.missing import require_usable
from shopgap.shop.tables.reading.name_lists import groups_in, take_names
from shopgap.shop.tables.reading.other_sheets import (
    may_be_main,
    question_about,
    table_by_content,
    table_by_name,
)
from shopgap.shop.tables.reading.selection import select_rows
from shopgap.shop.tables.reading.settings import Settings
from shopgap.shop.tables.reading.steps import take_work_orders_for_steps
from shopgap.shop.tables.wide.layouts import as_long, has_wide_header, long_sheet
from shopgap.shop.wording import listing, unknown

#: A file's content: a workbook, or text with plain line ends.
Content = Workbook | str
#: Splits a text, given the name of its file and the separator.
Split = Callable[[str, str, str], Grid]


@dataclass(frozen=True)
class Gathered:
    """A shop's tables, the main one first.

    Attributes
    ----------
    questions
        About the sheets that are neither read nor harmless.
    ignored
        The filled columns and sheets that the user has left out.
    absent
        The jobs and machines that other tables may name, though their rows were left out.
    """

    tables: list[Table]
    settings: Settings
    questions: list[Question]
    ignored: list[str]
    absent: set[str]


def open_file(path: Path, options: ReadOptions, notes: list[str]) -> Content:
    data = read_bytes(path)
    if is_workbook(data):
        return Workbook(data, path.name)
    return decode(data, path.name, options.encoding, notes)


def companion(path: Path, table: str) -> Path:
    """Return where a CSV file's further table lies: ``shop.shifts.csv`` beside ``shop.csv``."""
    return path.with_name(f"{path.stem}.{table}{path.suffix}")


def is_companion(path: Path) -> bool:
    """Whether the file is a further table of one beside it, and so no instance of its own."""
    stem, _, table = path.stem.rpartition(".")
    named = stem and any(table == layout.name for layout in (*FURTHER_TABLES, JOBS))
    return bool(named) and path.with_name(stem + path.suffix).is_file()


def has_table_header(text: str, options: ReadOptions) -> bool:
    """Whether an early line names a table's columns, and is no comment or JSON."""
    if text.lstrip()[:1] in ("{", "[") and '":' in text[:1000].replace('" :', '":'):
        return False
    uncommented = re.sub(r"(?m)^ *(#|//).*$", "", text[:100_000])
    separator, score = _separator(uncommented, MAIN_TABLES, options)
    # Between spaces, a line of prose may well name jobs, machines and times among other words.
    other_words = len(uncommented.lstrip().partition("\n")[0].split()) if separator == " " else 0
    return score >= min(COMPLETE, USABLE + other_words) or has_wide_header(uncommented, options)


def read_table(path: Path, layout: Layout, options: ReadOptions, notes: list[str]) -> Table:
    """Read a file that is there for one table."""
    content = open_file(path, options, notes)
    if isinstance(content, str):
        grid = read_delimited(content, path.name, _likeliest_separator(content, [layout], options))
    else:
        names = list(filter(layout.names_sheet, content.names)) or content.names
        grid = _best_sheet(content, names, [layout], options)
    return _table(grid, layout, options, notes)


def read_settings(content: Content, path: Path, given: ReadOptions, notes: list[str]) -> Settings:
    layout, table = SETTINGS, None
    if isinstance(content, str):
        if not given.ignores(layout.name) and (beside := companion(path, layout.name)).is_file():
            notes.append(f"{path.name}: read its {layout.name} from {beside.name}")
            table = read_table(beside, layout, ReadOptions(encoding=given.encoding), notes)
        return Settings(table, given, [])
    for name in filter(layout.names_sheet, content.names):
        if not given.ignores(name) and content.grid(name).rows:
            table = table or _table(content.grid(name), layout, ReadOptions(), notes)
    return Settings(table, given, content.names)


def gather_tables(
    content: Content,
    path: Path,
    given: ReadOptions,
    notes: list[str],
    split: Split = read_delimited,
) -> Gathered:
    settings = read_settings(content, path, given, notes)
    options = settings.options
    _check_column_names(options)
    sheets = [] if isinstance(content, str) else content.names
    keyed, ignored = _tables_in_files(sheets, path, options, notes)
    if isinstance(content, str):
        if options.sheet is not None:
            raise InputError(f"{path.name}: instance.sheet is set, but this is no workbook")
        grid = split(content, path.name, _likeliest_separator(content, MAIN_TABLES, options))
        if not any(table.layout is ROUTINGS for table in keyed):
            grid = as_long(grid, OPERATIONS, options, notes)
        others = []
    else:
        grid = long_sheet(content, _main_sheet(content, options), options, notes)
        read = {grid.sheet, getattr(grid, "joined_sheet", None)}
        read |= {settings.table.grid.sheet} if settings.table else set()
        ignored += (name for name in sheets if name not in read and options.ignores(name))
        others = [content.grid(name) for name in sheets if name not in {*read, *ignored}]
        others = [other for other in others if other.rows]
    tables, questions = _with_sheets(grid, keyed, others, options, notes)
    _check_mapped_headers(tables, path, options)
    take_work_orders_for_steps(tables[0])
    _acquaint(tables)
    ignored += (name for table in tables for name in _ignored_columns(table))
    absent = select_rows(tables)
    take_names(tables)
    tables += groups_in(tables)
    return Gathered(tables, settings, questions, list(dict.fromkeys(ignored)), absent)


def _acquaint(tables: Sequence[Table]) -> None:
    """Let each table know the headers that the others read, and spell names as they do."""
    for table in tables:
        others = (other for other in tables if other is not table)
        table.shared = {plain_key(other.header(c)) for other in others for c in other.columns}
        table.spellings = tables[0].spellings


def _ignored_columns(table: Table) -> list[str]:
    return [f"{h} in {table.scope}" if plain_key(h) in table.shared else h for h in table.ignored]


def _table(grid: Grid, layout: Layout, options: ReadOptions, notes: list[str]) -> Table:
    return _long_table(as_long(grid, layout, options, notes), layout, options, notes)


def _long_table(grid: Grid, layout: Layout, options: ReadOptions, notes: list[str]) -> Table:
    return require_usable(Table(with_times_joined(grid, layout, options), layout, options, notes))


def _tables_in_files(
    sheets: Sequence[str], path: Path, options: ReadOptions, notes: list[str]
) -> tuple[list[Table], list[str]]:
    """Return the tables under keys and beside a text file, and the names of those ignored."""
    tables, ignored = [], []
    for layout in (*KEYED_TABLES, JOBS):
        if key := getattr(options, layout.name, None):
            if not any(is_called(sheet, key) for sheet in sheets):
                tables.append(read_table(Path(key).expanduser(), layout, options, notes))
        elif not sheets and (beside := companion(path, layout.name)).is_file():
            if options.ignores(layout.name):
                ignored.append(layout.name)
            else:
                notes.append(f"{path.name}: read its {layout.name} from {beside.name}")
                tables.append(read_table(beside, layout, options, notes))
    return tables, ignored


def _with_sheets(
    grid: Grid, keyed: list[Table], others: Sequence[Grid], options: ReadOptions, notes: list[str]
) -> tuple[list[Table], list[Question]]:
    """Return the main table and every further one, and the questions about the other sheets."""
    layouts = [table_by_name(o, options) or table_by_content(o, grid, options) for o in others]
    replaced = {table.layout for table in keyed}
    main = _main_layout(grid, ROUTINGS in (*replaced, *layouts), options)
    tables = [_long_table(grid, main, options, notes), *keyed]
    questions: list[Question] = []
    for other, layout in zip(others, layouts, strict=True):
        is_named = layout is not None and layout.names_sheet(str(other.sheet))
        is_second = layout is ROUTINGS and any(t.layout is layout for t in tables)
        if layout is not None and is_named and layout in replaced:
            notes.append(f"{other.source}: instance.{layout.name} takes its place")
        elif layout is None or layout is SETTINGS or is_second:
            questions += filter(None, [question_about(other, options)])
        else:
            tables.append(_table(other, layout, options, notes))
            if not is_named:
                notes.append(f"{other.source}: read as {layout.name}")
    return tables, questions


def _separator(text: str, layouts: Sequence[Layout], options: ReadOptions) -> tuple[str, int]:
    return find_separator(
        text, lambda row: max(layout.score(row, options.columns) for layout in layouts)
    )


def _likeliest_separator(text: str, layouts: Sequence[Layout], options: ReadOptions) -> str:
    if options.separator:
        return options.separator
    separator, score = _separator(text, layouts, options)
    if score == 0 or (score < COMPLETE and separator == " "):  # then no header tells
        signs = sorted(set(re.findall("[;\t|]|(?<![0-9]),", text[:10_000]))) or [separator]
        return max(signs, key=text[:10_000].count)
    return separator


def _score(grid: Grid, layouts: Sequence[Layout], options: ReadOptions) -> int:
    return max(best_header(grid, layout, options.columns).score for layout in layouts)


def _best_sheet(
    book: Workbook, names: Sequence[str], layouts: Sequence[Layout], options: ReadOptions
) -> Grid:
    """Return the first sheet with a complete header, or else the one that comes closest."""
    for name in names:
        if _score(book.grid(name), layouts, options) >= COMPLETE:
            return book.grid(name)
    return max(map(book.grid, names), key=lambda grid: _score(grid, layouts, options))


def _main_sheet(book: Workbook, options: ReadOptions) -> Grid:
    if options.sheet is None:
        heeded = [name for name in book.names if not options.ignores(name)]
        names = [name for name in heeded if may_be_main(book.grid(name), options)]
        names.sort(key=lambda name: any(layout.names_sheet(name) for layout in FURTHER_TABLES))
        names.sort(key=lambda name: not any(layout.names_sheet(name) for layout in MAIN_TABLES))
        names = names or book.names
        if not options.routings and not any(map(ROUTINGS.names_sheet, book.names)):
            # Beside operations, a sheet of orders only says more about their jobs.
            grid = _best_sheet(book, names, [OPERATIONS], options)
            if _score(grid, [OPERATIONS], options) >= USABLE:
                return grid
        return _best_sheet(book, names, MAIN_TABLES, options)
    by_key = {str(number): name for number, name in enumerate(book.names, 1)}
    called = [name for name in book.names if is_called(name, str(options.sheet))]
    if (chosen := next(iter(called), by_key.get(str(options.sheet)))) is None:
        raise InputError(
            f"{book.file}: no sheet {options.sheet!r} (instance.sheet); "
            f"it has {listing(book.names)}"
        )
    return book.grid(chosen)


def _main_layout(grid: Grid, has_routings: bool, options: ReadOptions) -> Layout:
    lists_operations, lists_orders = (
        _score(grid, [layout], options) >= COMPLETE for layout in MAIN_TABLES
    )
    is_timed = _score(grid, [OPERATIONS], options) >= USABLE
    if lists_orders and not is_timed and not has_routings:
        raise InputError(
            f"{grid.source}: orders need routings; add a sheet of that name, "
            "or set instance.routings"
        )
    if lists_operations and has_routings:
        raise InputError(
            f"{grid.source}: lists operations, but with routings it must list orders "
            "(job, product, quantity)"
        )
    return ORDERS if has_routings else OPERATIONS


def _check_column_names(options: ReadOptions) -> None:
    layouts = (*MAIN_TABLES, *FURTHER_TABLES)
    known = sorted({name for layout in layouts for name in layout.columns})
    for name in options.columns:
        if name not in known:
            raise unknown("column in instance.columns", name, known)


def _check_mapped_headers(tables: Sequence[Table], path: Path, options: ReadOptions) -> None:
    for name, header in options.columns.items():
        if not any(table.is_mapped(name) for table in tables):
            raise InputError(f"{path.name}: no header {header!r} (instance.columns.{name})")
