"""What a further sheet is: a table that shopgap reads, more on the jobs, or an open point."""

from collections.abc import Collection

from shopgap.shop.sheets import columns
from shopgap.shop.sheets.columns import COMPLETE, FURTHER_TABLES, JOBS, OPERATIONS, USABLE, Layout
from shopgap.shop.sheets.grid import Grid
from shopgap.shop.sheets.harmless import is_description
from shopgap.shop.sheets.headers import is_called, mentions, word_keys
from shopgap.shop.sheets.options import ReadOptions
from shopgap.shop.sheets.questions import Question, ignoring
from shopgap.shop.sheets.table import best_header, text_of
from shopgap.shop.wording import listing

_HARMLESS, _PRODUCTS = Layout("harmless", {}), Layout("products", {})
#: By table, the columns of which it needs one beside those that are required.
_ONE_OF = {
    columns.PINS: ("machine", "start"),
    columns.DOWNTIME: ("end", "duration", "date"),
}


def table_by_name(grid: Grid, options: ReadOptions) -> Layout | None:
    """Return the further table that a sheet is named for. One named Pins may list such parts."""
    sheet = grid.sheet or ""
    for layout in FURTHER_TABLES:
        if (key := getattr(options, layout.name, None)) and is_called(sheet, key):
            return layout
    named = (layout for layout in FURTHER_TABLES if layout.names_sheet(sheet))
    return next((t for t in named if t.by_name_alone or _has_columns(grid, t, options)), None)


def may_be_main(grid: Grid, options: ReadOptions) -> bool:
    """Whether a sheet is no further table, or lists timed operations under such a name."""
    if (layout := table_by_name(grid, options)) is None or layout.by_name_alone:
        return layout is None
    return best_header(grid, OPERATIONS, options.columns)[0] >= USABLE


def table_by_content(grid: Grid, main: Grid, options: ReadOptions) -> Layout | None:
    """Return the table whose columns a sheet has, if its name or a header says the same."""
    positions = _columns(main, OPERATIONS, options).get("job", ())
    below = main.rows[best_header(main, OPERATIONS, options.columns)[1] + 1 :]
    jobs = {text_of(row[at]) for row in below for at in positions if at < len(row)} - {""}
    if _describes_jobs(grid, jobs, options):
        return JOBS
    for layout in _fitting(grid, options):
        index = best_header(grid, layout, options.columns)[1]
        texts = [grid.sheet or "", *map(text_of, grid.rows[index])]
        if layout in (columns.SHIFTS, columns.BREAKS, columns.GROUPS, columns.ROUTINGS):
            texts = texts[:1]  # these words head columns of other tables too
        is_signed = any(mentions(text, word_keys(layout.name, "signs")) for text in texts)
        is_denied = layout is not columns.SHIFTS and mentions(texts[0], word_keys("work", "signs"))
        is_linked = layout is not columns.PRECEDENCES or _names_any(grid, jobs)
        if is_signed and is_linked and not is_denied:
            return layout
    return None


def question_about(grid: Grid, options: ReadOptions) -> Question | None:
    """Return the question about a sheet that is not read, unless it is harmless."""
    sheet = grid.sheet or ""
    top = [text_of(cell) for cell in grid.rows[0] if cell != ""]
    lists_products = _PRODUCTS.names_sheet(sheet) and all(map(_describes_product, top))
    if _HARMLESS.names_sheet(sheet) or lists_products:
        return None
    if options.sheet is not None and _has_columns(grid, OPERATIONS, options):
        return None  # the user has chosen among such sheets
    choices = {
        f"if it lists {layout.name}": {layout.name: sheet}
        for layout in _fitting(grid, options)
        if layout is not columns.SETTINGS
    }
    if _has_columns(grid, OPERATIONS, options):
        choices = {"to plan that one instead": {"sheet": sheet}}
    rows = (listing([text_of(cell) for cell in row if cell != ""], 6) for row in grid.rows[:2])
    cause = f"the sheet {sheet!r} is not known ({'; '.join(rows)})"
    return Question(grid.file, cause, [ignoring(sheet)], choices)


def _describes_product(header: str) -> bool:
    return is_description(header) or OPERATIONS.column(header) in ("product", "item", "unit")


def _fitting(grid: Grid, options: ReadOptions) -> list[Layout]:
    """Return the tables whose columns the sheet has, and of which it lacks the fewest."""
    fitting = [layout for layout in columns.KEYED_TABLES if _has_columns(grid, layout, options)]
    named = {t: len({*map(min, _columns(grid, t, options).values())}) for t in fitting}
    return [layout for layout in fitting if named[layout] == max(named.values())]


def _has_columns(grid: Grid, layout: Layout, options: ReadOptions) -> bool:
    if best_header(grid, layout, options.columns)[0] < COMPLETE:
        return False
    return layout not in _ONE_OF or bool(_columns(grid, layout, options).keys() & _ONE_OF[layout])


def _columns(grid: Grid, layout: Layout, options: ReadOptions) -> dict[str, list[int]]:
    return layout.match(grid.rows[best_header(grid, layout, options.columns)[1]], options.columns)


def _describes_jobs(grid: Grid, jobs: Collection[str], options: ReadOptions) -> bool:
    """Whether a sheet says more of the main table's jobs, and nothing of their operations."""
    named = _columns(grid, OPERATIONS, options).keys()
    if "job" not in named or named & {"operation", "machine"}:
        return False
    is_named = JOBS.names_sheet(grid.sheet or "")
    return is_named or (len(named & JOBS.synonyms.keys()) > 1 and _names_any(grid, jobs))


def _names_any(grid: Grid, names: Collection[str]) -> bool:
    return any(text_of(cell) in names for row in grid.rows for cell in row)
