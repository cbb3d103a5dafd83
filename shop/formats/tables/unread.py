"""The columns that were not read: which are carried along as text, and which are open points."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

from shopgap.shop.model.labels import Labels
from shopgap.shop.rules.tables import ShopTables, names_in
from shopgap.shop.sheets.columns import GROUPS, NEED_COLUMNS, Dimension, dimension
from shopgap.shop.sheets.dates import looks_like_date
from shopgap.shop.sheets.harmless import asks_for_nothing, is_actual, is_description, is_money
from shopgap.shop.sheets.headers import header_words, mentions, word_keys, wording
from shopgap.shop.sheets.options import Keys
from shopgap.shop.sheets.questions import Question, mapping
from shopgap.shop.sheets.table import Table
from shopgap.shop.wording import listing

#: How alike a header must be to a known one, to pass for a misspelling of it.
_LIKENESS = 0.88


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
        for header, texts in _texts(table, ("product", "quantity")).items():
            stated = {pair for pair in zip(names, texts, strict=True) if pair[1]}
            if len(of_job := dict(stated)) == len(stated):
                by_job.setdefault(header, [of_job.get(job.name, "") for job in tables.jobs])
    for header, texts in _texts(tables.operations, ()).items():
        if header not in by_job:
            steps = (rows for job in tables.step_rows for rows in job)
            by_operation[header] = [_joined(texts[row] for row in rows) for rows in steps]
    return (
        Labels(by_job, by_operation, tuple(ignored)) if by_job or by_operation or ignored else None
    )


def _texts(table: Table, known: Sequence[str]) -> dict[str, list[str]]:
    columns = {name: name for name in known} | {h: table.opened(h) for h in carried(table)}
    return {header: texts for header in columns if any(texts := table.texts(columns[header]))}


def _joined(texts: Iterable[str]) -> str:
    return " / ".join(filter(None, dict.fromkeys(texts)))


def _is_settled(tables: ShopTables, table: Table, header: str, values: Sequence[str]) -> bool:
    if header in table.explained:
        return True
    has_progress = "quantity_done" in table or "quantity_left" in table
    if asks_for_nothing(header, values) or (has_progress and is_actual(header)):
        return True
    if (twin := table.layout.column(header)) in table:
        if _restates(tables, table, twin, header):
            return True
        if twin == "machine":
            return False
    return is_description(header, table.layout)


def _restates(tables: ShopTables, table: Table, column: str, header: str) -> bool:
    """Whether a second header for a column adds nothing: it is equal, or a name that follows."""
    ours, theirs = table.texts(column), table.texts(table.opened(header))
    if ours == theirs or dimension(column) is not Dimension.NAME:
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
    column, shown = table.layout.column(header), f"{header!r} ({listing(values, 3)})"
    text = f"the column {shown} is not known here"
    choices: dict[str, Keys] = {}
    if column == "priority" and not any("weight" in source for source, _ in tables.job_sources):
        text = f"in the column {shown}, 1 may mean first or least"
        choices = {f"if {meaning}": {"priority": meaning} for meaning in ("first", "least")}
    elif column in table:
        text = f"the column {shown} stands beside {table.header(column)!r}"
        choices = {f"if it is the {column}": mapping(**{column: header})}
    elif is_actual(header) and "time_done" in table.layout.synonyms:
        text = f"the column {shown} may say that work has begun"
        choices = {"to plan only the rest": mapping(time_done=header)}
    elif all(map(looks_like_date, values[:3])):
        dated = [c for c in ("due", "release", "must_end_by") if c in table.layout.synonyms]
        choices = {f"if it is the {c}": mapping(**{c: header}) for c in dated if c not in table}
    elif len(values) > 1 and mentions(header, word_keys("same", "idle")):
        choices = {f"to plan only {values[0][:40]}": {"where": {header: (values[0],)}}}
    likely = [
        mapping(**{column: header}) for column in _likely_columns(tables, table, header, values)
    ]
    return Question(table.header_place, text, [*likely, table.ignoring(header)], choices)


def _likely_columns(
    tables: ShopTables, table: Table, header: str, values: Sequence[str]
) -> Iterator[str]:
    """Yield the columns that an unknown one is, to judge by its cells or by its spelling."""
    free = [column for column in table.layout.synonyms if column not in table]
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
    return {name for name in members if tables.covering(name) & {*tables.machines}}
