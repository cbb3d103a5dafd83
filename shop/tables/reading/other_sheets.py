"""What a further sheet is: a table that shopgap reads, more on the jobs, or an open point."""

from collections.abc import Collection, Sequence
from itertools import chain

from shopgap.shop.rules.changeovers import CHANGEOVERS
from shopgap.shop.rules.job_links import PRECEDENCES
from shopgap.shop.rules.names import GROUPS
from shopgap.shop.rules.pins import PINS
from shopgap.shop.rules.shift_rows import BREAKS, SHIFTS
from shopgap.shop.rules.stops import ABSENCES, DOWNTIME, HOLIDAYS
from shopgap.shop.tables.cells.descriptions import is_description
from shopgap.shop.tables.cells.grid import Grid
from shopgap.shop.tables.cells.headers import (
    VOCABULARY,
    header_words,
    is_called,
    keys_of,
    mentions,
    speaks_of_work,
    word_keys,
)
from shopgap.shop.tables.cells.keys import Keys
from shopgap.shop.tables.cells.layout import COMPLETE, USABLE, Layout
from shopgap.shop.tables.cells.questions import Question, ignoring
from shopgap.shop.tables.cells.table import best_header, text_of
from shopgap.shop.tables.layouts import FURTHER_TABLES, JOBS, KEYED_TABLES, OPERATIONS, ROUTINGS
from shopgap.shop.tables.options import ReadOptions
from shopgap.shop.wording import listing

_HARMLESS, _PRODUCTS = (
    Layout(name, (), other_names=words) for name, words in VOCABULARY["sheets"].items()
)
_TIME_OFF = (HOLIDAYS, ABSENCES, DOWNTIME, BREAKS)
#: The signs of these head columns of other tables too.
_SIGNED_BY_NAME = (SHIFTS, BREAKS, GROUPS, ROUTINGS)
#: By table, the columns of which it needs one beside those that are required.
_ONE_OF = {
    PINS: ("machine", "start"),
    DOWNTIME: ("end", "duration", "date"),
    BREAKS: ("end", "duration"),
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
    return best_header(grid, OPERATIONS, options.columns).score >= USABLE


def table_by_content(grid: Grid, main: Grid, options: ReadOptions) -> Layout | None:
    """Return the table whose columns a sheet has, if its name or a header says the same."""
    positions = _columns(main, OPERATIONS, options).get("job", ())
    below = main.rows[best_header(main, OPERATIONS, options.columns).row + 1 :]
    jobs = {text_of(row[at]) for row in below for at in positions if at < len(row)} - {""}
    if _describes_jobs(grid, jobs, options):
        return JOBS
    for layout in _fitting(grid, options):
        headers = _headers(grid, layout, options)
        is_linked = layout is not PRECEDENCES or _names_any(grid, jobs)
        if is_linked and _is_signed(grid.sheet or "", headers, layout):
            lists_people = any(OPERATIONS.column(header) == "employee" for header in headers)
            return ABSENCES if layout is DOWNTIME and lists_people else layout
    return None


def question_about(grid: Grid, options: ReadOptions) -> Question | None:
    """Return the question about a sheet that is not read, unless it is harmless."""
    sheet = grid.sheet or ""
    if _is_harmless(grid, options):
        return None
    rows = (listing([text_of(cell) for cell in row if cell != ""], 6) for row in grid.rows[:2])
    cause, without = f"the sheet {sheet!r} is not known ({'; '.join(rows)})", ignoring(sheet)
    if _has_columns(grid, OPERATIONS, options):
        if options.sheet is not None:
            return None  # the user has chosen among such sheets
        return Question(grid.file, cause, [without], {"to plan that one instead": {"sheet": sheet}})
    choices: dict[str, Keys] = {
        f"if it lists {layout.name}": {layout.name: sheet}
        for layout in _fitting(grid, options)
        if _is_worth_offering(grid, layout, options)
    }
    meant = next((layout for layout in _TIME_OFF if _is_signed(sheet, [], layout)), None)
    if meant is None:
        return Question(grid.file, cause, [without], choices)
    # To propose a plan without it would be to propose one for another shop.
    if missing := meant.missing(_columns(grid, meant, options)):
        cause += f"; as {meant.name} it needs a header for {listing(missing)}"
    return Question(grid.file, cause, [], choices | {"to plan without it": without})


def _is_signed(sheet: str, headers: Sequence[str], layout: Layout) -> bool:
    """Whether the name of a sheet, or one of its headers, says that it is this table."""
    if mentions(sheet, word_keys("doubts", "signs")):
        return False
    if layout is not SHIFTS and speaks_of_work(sheet):
        return False
    fillers = word_keys("sheet_fillers")
    core = "".join(w for w in header_words(sheet) if not (w.isdigit() or w in fillers))
    if core.removesuffix("s") in keys_of(layout.weak_signs):
        return True
    texts = [sheet] if layout in _SIGNED_BY_NAME else [sheet, *headers]
    return any(mentions(text, keys_of(layout.signs)) for text in texts)


def _is_harmless(grid: Grid, options: ReadOptions) -> bool:
    sheet = grid.sheet or ""
    if _HARMLESS.names_sheet(sheet):
        tables = (DOWNTIME, SHIFTS, CHANGEOVERS)
        return not any(_has_columns(grid, layout, options) for layout in tables)
    top = (text_of(cell) for cell in grid.rows[0] if cell != "")
    return _PRODUCTS.names_sheet(sheet) and all(map(_describes_product, top))


def _is_worth_offering(grid: Grid, layout: Layout, options: ReadOptions) -> bool:
    if layout is ABSENCES and "machine" not in _columns(grid, layout, options):
        return False
    headers = _headers(grid, layout, options)
    known = [h for h in headers if layout.column(h) or is_description(h, layout)]
    return 2 * len(known) > len(headers)


def _headers(grid: Grid, layout: Layout, options: ReadOptions) -> list[str]:
    row = grid.rows[best_header(grid, layout, options.columns).row]
    return [text_of(cell) for cell in row if cell != ""]


def _describes_product(header: str) -> bool:
    return is_description(header) or OPERATIONS.column(header) in ("product", "item", "unit")


def _fitting(grid: Grid, options: ReadOptions) -> list[Layout]:
    """Return the tables whose columns the sheet has, and of which it has the most."""
    fitting = [layout for layout in KEYED_TABLES if _has_columns(grid, layout, options)]
    counts = {t: len({*chain(*_columns(grid, t, options).values())}) for t in fitting}
    return [layout for layout in fitting if counts[layout] == max(counts.values())]


def _has_columns(grid: Grid, layout: Layout, options: ReadOptions) -> bool:
    if best_header(grid, layout, options.columns).score < COMPLETE:
        return False
    return layout not in _ONE_OF or bool(_columns(grid, layout, options).keys() & _ONE_OF[layout])


def _columns(grid: Grid, layout: Layout, options: ReadOptions) -> dict[str, list[int]]:
    return layout.match(grid.rows[best_header(grid, layout, options.columns).row], options.columns)


def _describes_jobs(grid: Grid, jobs: Collection[str], options: ReadOptions) -> bool:
    """Whether a sheet says more of the main table's jobs, and nothing of their operations."""
    named = _columns(grid, OPERATIONS, options).keys()
    if "job" not in named or named & {"operation", "machine"}:
        return False
    is_named = JOBS.names_sheet(grid.sheet or "")
    return is_named or (len(named & JOBS.columns.keys()) > 1 and _names_any(grid, jobs))


def _names_any(grid: Grid, names: Collection[str]) -> bool:
    return any(text_of(cell) in names for row in grid.rows for cell in row)
