"""The columns that were not read: which are carried along as text, and which are open points."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

from shopgap.shop.model.labels import Labels
from shopgap.shop.rules.names import GROUPS, NEED_COLUMNS, RESOURCES, covering
from shopgap.shop.rules.shift_rows import BREAKS
from shopgap.shop.rules.stops import HOLIDAYS
from shopgap.shop.tables.cells.columns import STATUS_COLUMNS, Dimension
from shopgap.shop.tables.cells.dates import looks_like_date
from shopgap.shop.tables.cells.descriptions import is_description, is_money, may_be_money
from shopgap.shop.tables.cells.headers import header_words, is_called, mentions, word_keys, wording
from shopgap.shop.tables.cells.keys import Keys
from shopgap.shop.tables.cells.questions import Question, mapping, only
from shopgap.shop.tables.cells.shop_tables import ShopTables, names_in
from shopgap.shop.tables.cells.table import NOTHING, Table
from shopgap.shop.tables.layouts import ORDERS, ROUTINGS
from shopgap.shop.tables.reading.idle import asks_for_nothing, is_actual, is_zero
from shopgap.shop.tables.reading.progress import OPEN, meaning_of_status, pieces_left, quantities_of
from shopgap.shop.tables.reading.steps import read_owners
from shopgap.shop.wording import listing

#: How alike a header must be to a known one, to pass for a misspelling of it.
_LIKENESS = 0.88
_DATES = {"due": "due date", "release": "release date", "must_end_by": "hard date"}
_DONE = word_keys("done", "statuses") | word_keys("actual")
_QUANTITY = word_keys("quantity", "pieces_columns") | {"quantity"}


def open_columns(tables: ShopTables) -> Iterator[Question]:
    for table in (table for table in tables.tables if table.layout.states_shop):
        for header in table.heeded:
            values = table.values(header)
            if values and not _is_settled(tables, table, header, values):
                yield _question(tables, table, header, values)


def carried(table: Table) -> list[str]:
    """Return the unread headers whose cells may be passed on. Money is only if it is asked for."""
    return [h for h in table.unread if table.options.sets_aside(h) or not is_money(h)]


def read_labels(tables: ShopTables, ignored: Sequence[str]) -> Labels | None:
    """Return product, quantity and every carried column. One that varies in a job is a step's."""
    by_job: dict[str, Sequence[str]] = {}
    by_operation: dict[str, Sequence[str]] = {}
    for table, names in tables.job_sources:
        for header, texts in _texts(table, _known_labels(table)).items():
            stated = {pair for pair in zip(names, texts, strict=True) if pair[1]}
            if len(of_job := dict(stated)) == len(stated):
                by_job.setdefault(header, [of_job.get(job.name, "") for job in tables.jobs])
    for header in carried(tables.operations):
        if header not in by_job and any(texts := _cells(tables.operations, header)):
            steps = (rows for job in tables.step_rows for rows in job)
            by_operation[header] = [_joined(texts[row] for row in rows) for rows in steps]
    return (
        Labels(by_job, by_operation, tuple(ignored)) if by_job or by_operation or ignored else None
    )


def _known_labels(table: Table) -> Sequence[str]:
    is_price = table.layout is not ORDERS and may_be_money(table.header("quantity"))
    return ("product",) if is_price else ("product", "quantity")


def _texts(table: Table, known: Sequence[str]) -> dict[str, list[str]]:
    columns = {name: name for name in known} | {h: table.opened(h) for h in carried(table)}
    return {header: texts for header in columns if any(texts := table.texts(columns[header]))}


def _cells(table: Table, header: str) -> list[str]:
    return table.texts(table.opened(header))


def _joined(texts: Iterable[str]) -> str:
    return " / ".join(filter(None, dict.fromkeys(texts)))


def _is_settled(tables: ShopTables, table: Table, header: str, values: Sequence[str]) -> bool:
    twin = table.layout.column(header)
    if twin not in STATUS_COLUMNS and _holds_statuses(table, header, values):
        return False
    if twin in table and _restates(tables, table, twin, header):
        return True
    if header in table.explained or asks_for_nothing(header, values):
        return True
    if twin in STATUS_COLUMNS and set(map(meaning_of_status, values)) == {OPEN}:
        return True
    if is_actual(header) and _pieces_account_for(tables, table, header):
        return True
    if twin == "machine" or _may_narrow(table, header) or _may_name_routings(table, header):
        return False
    return is_description(header, table.layout)


def _holds_statuses(table: Table, header: str, values: Sequence[str]) -> bool:
    """Whether each cell is a status, and some would close its row."""
    if not table.layout.describes_work or not all(map(meaning_of_status, values)):
        return False
    is_selected = any(is_called(header, name) for name in table.options.where)
    return not is_selected and set(map(meaning_of_status, values)) != {OPEN}


def _pieces_account_for(tables: ShopTables, table: Table, header: str) -> bool:
    """Whether each row with a booking also says how many of its pieces are done."""
    sources = [source for source in tables.job_sources if source[0] is table]
    if not sources or not ("quantity_done" in table or "quantity_left" in table):
        return False
    sources += (source for source in tables.job_sources if source[0] is not table)
    rows = zip(_cells(table, header), pieces_left(sources), quantities_of(sources), strict=True)
    unbegun = (text for text, left, quantity in rows if left in (None, quantity))
    return all(not text or text.lower() in NOTHING or is_zero(text) for text in unbegun)


def _may_narrow(table: Table, header: str) -> bool:
    """Whether a column may say for whom the time off holds that would else hold for all."""
    is_for_all = table.layout in (HOLIDAYS, BREAKS) and "machine" not in table
    return is_for_all and mentions(header, word_keys("scopes"))


def _may_name_routings(table: Table, header: str) -> bool:
    """Whether a column such as Revision differs within a product."""
    if table.layout is not ROUTINGS or not mentions(header, word_keys("variants")):
        return False
    rows = zip(read_owners(table, "product"), _cells(table, header), strict=True)
    stated = {(product, text) for product, text in rows if text}
    return len(dict(stated)) < len(stated)


def _restates(tables: ShopTables, table: Table, column: str, header: str) -> bool:
    """Whether a second header for a column adds nothing: it is equal, or a name that follows."""
    ours, theirs = table.texts(column), _cells(table, header)
    if ours == theirs or table.layout.dimension(column) is not Dimension.NAME:
        return ours == theirs
    pairs = {(our, their) for our, their in zip(ours, theirs, strict=True) if our and their}
    if len(dict(pairs)) < len(pairs) or not pairs:
        return False
    if column not in ("machine", *NEED_COLUMNS):
        return column in ("job", "product", "item", "resource", "operation", "family")
    is_group = GROUPS.column(header) == "group" and column == "machine"
    renames = len(set(dict(pairs).values())) == len(pairs) and not header.endswith("s")
    return is_group or (renames and not {*theirs} & {*tables.declared})


def _question(tables: ShopTables, table: Table, header: str, values: Sequence[str]) -> Question:
    """Ask about a column. To ignore it is proposed only if it is none that shopgap would read."""
    subject, without = f"the column {header!r} ({listing(values, 3)})", table.ignoring(header)
    if meant := _suspected(table, header, values):
        column, what = meant
        choices = {"if it does": mapping(**{column: header}), "to plan without it": without}
        return Question(table.header_place, f"{subject} may give {what}", [], choices)
    is_weighted = any("weight" in source for source, _ in tables.job_sources)
    if table.layout.column(header) == "priority" and not is_weighted and values[0][0].isdigit():
        choices = {
            "if 1 counts most": {"priority": "first"},
            "if 1 counts least": {"priority": "least"},
            "to plan without it": without,
        }
        return Question(table.header_place, f"{subject} may count up or down", [], choices)
    doubt, choices = _doubt(table, header, values)
    likely = [mapping(**{c: header}) for c in _likely_columns(tables, table, header, values)]
    return Question(table.header_place, f"{subject} {doubt}", [*likely, without], choices)


def _suspected(table: Table, header: str, values: Sequence[str]) -> tuple[str, str] | None:
    """Return the column that decides how much work there is, if this may be it, and its sense."""
    free = table.layout.columns.keys() - table.columns
    if table.layout.column(header) == "duration" and "duration" in table:
        return "duration", f"the duration, in place of {table.header('duration')!r}"
    if _holds_statuses(table, header, values):
        return "job_status" if "status" in table else "status", "the status"
    if _may_name_routings(table, header):
        return "routing", "the routing"
    if not all(value[0].isdigit() for value in values) or looks_like_date(values[0]):
        return None
    if is_actual(header) and "time_done" in free:
        return "time_done", "the time that is done"
    is_count = "quantity" in table and "percent" not in header_words(header)
    if is_count and "quantity_done" in free and mentions(header, _DONE):
        return "quantity_done", "the pieces that are done"
    if "quantity" in free and mentions(header, _QUANTITY) and not wording(header).remarks:
        return "quantity", "the quantity"
    return None


def _doubt(table: Table, header: str, values: Sequence[str]) -> tuple[str, dict[str, Keys]]:
    """Return what is open about a column, and the keys for what it may mean."""
    column = table.layout.column(header)
    if column in table:
        condition = f"if it is the {_DATES.get(column, column)}"
        return f"stands beside {table.header(column)!r}", {condition: mapping(**{column: header})}
    if column == "weight":
        return "may be a mass", {"if it says how much a job counts": mapping(weight=header)}
    if is_actual(header):
        return "may say that work has begun", {}
    choices: dict[str, Keys] = {}
    if all(map(looks_like_date, values[:3])):
        free = (c for c in _DATES if c in table.layout.columns and c not in table)
        choices = {f"if it is the {_DATES[c]}": mapping(**{c: header}) for c in free}
    elif len(values) > 1 and table.layout is not RESOURCES and _may_select(table, header):
        choices = {f"to plan only {value[:40]}": only(header, value) for value in values[:2]}
    return "is not known here", choices


def _may_select(table: Table, header: str) -> bool:
    selecting = word_keys("sites") | word_keys("same", "idle") | word_keys("yes", "idle")
    is_priority = table.layout.column(header) == "priority"
    return not is_priority and (mentions(header, selecting) or _may_narrow(table, header))


def _likely_columns(
    tables: ShopTables, table: Table, header: str, values: Sequence[str]
) -> Iterator[str]:
    """Yield the columns that an unknown one is, to judge by its cells or by its spelling."""
    free = [column for column in table.layout.columns if column not in table]
    free = [column for column in free if column not in table.options.columns]
    people = {*tables.declared} - {*tables.machines} - _machines_of_groups(tables)
    if not wording(header).remarks and not mentions(header, word_keys("options")):
        if {*values} <= people:
            yield from [column for column in NEED_COLUMNS if column in free][:1]
        spellings = table.layout.spellings
        key = "".join(header_words(header))
        for near in get_close_matches(key, spellings, 1, _LIKENESS) if key not in spellings else ():
            if near[:3] == key[:3] and abs(len(near) - len(key)) < 2:
                yield from (column for column, _ in spellings[near][:1] if column in free)


def _machines_of_groups(tables: ShopTables) -> set[str]:
    members = names_in(tables.tables, (GROUPS, "member"))
    return {name for name in members if covering(tables, name) & {*tables.machines}}
