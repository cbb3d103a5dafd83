"""What is left to plan: statuses, and quantities that are done."""

from collections.abc import Sequence
from contextlib import suppress

from shopgap.shop.errors import InputError
from shopgap.shop.formats.tables.durations import Column
from shopgap.shop.formats.tables.selection import wanted_values
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.rules.tables import JobRows, by_job, yes_or_no
from shopgap.shop.sheets.headers import plain_key, word_keys
from shopgap.shop.sheets.questions import ask
from shopgap.shop.sheets.table import Table, name_of
from shopgap.shop.wording import listing

DONE, CANCELLED, OPEN = "done", "cancelled", "open"
#: A column with more unknown words than this holds no statuses.
_MOST_WORDS = 20


def statuses(table: Table, column: str) -> list[str | None]:
    """Return `DONE`, `CANCELLED` or `OPEN` for each row that says which."""
    if column not in table:
        return [None] * len(table)
    header, wanted = table.header(column), wanted_values(table, column)
    meanings = {text: _meaning(text) for text in table.values(header)}
    if wanted is not None:
        meanings = {
            text: (meaning or OPEN) if text in wanted else (DONE if meaning == DONE else CANCELLED)
            for text, meaning in meanings.items()
        }
    if odd := [text for text, meaning in meanings.items() if meaning is None]:
        known = [text for text, meaning in meanings.items() if meaning == OPEN]
        choices = {
            "if that is to be planned": {"where": {header: (*known, *odd)}},
            "if not": {"where": {header: tuple(known or [OPEN])}},
        }
        cause = f"{header!r} says {listing(odd)}, which shopgap does not know"
        if len(odd) > _MOST_WORDS:
            raise ask(table.header_place, cause, table.ignoring(header))
        raise ask(table.header_place, cause, choices=choices)
    return table.optional(column, lambda cell: meanings[name_of(cell)])


def _meaning(text: str) -> str | None:
    key = plain_key(text)
    return next(
        (kind for kind in (DONE, CANCELLED, OPEN) if key in word_keys(kind, "statuses")), None
    )


def row_statuses(table: Table) -> list[str | None]:
    """Like `statuses`, from a column of words and from those of yes and no."""
    stated = statuses(table, "status")
    for column in filter(table.__contains__, (DONE, CANCELLED)):
        may_count = "quantity" in table and "1" in table.texts(column)
        with suppress(InputError):
            if not may_count:
                flags = zip(table.optional(column, yes_or_no), stated, strict=True)
                stated = [column if is_set else status for is_set, status in flags]
                continue
        table.put_back(column)
    return stated


def closed_jobs(sources: Sequence[JobRows]) -> set[str]:
    """Return the jobs that are done or cancelled as a whole."""
    closed: set[str] = set()
    for table, jobs in sources:
        columns = [statuses(table, "job_status")]
        if "machine" not in table.layout.synonyms:  # its rows are no steps
            columns.append(row_statuses(table))
        for column in columns:
            closed |= {job for job, s in zip(jobs, column, strict=True) if s in (DONE, CANCELLED)}
    return closed


def quantities_of(sources: Sequence[JobRows]) -> Column:
    """Return each row's quantity: its own, or else that of its job."""
    return _own_or_of_job(sources[0], sources, "quantity")


def pieces_left(sources: Sequence[JobRows]) -> Column:
    """Return how many pieces each row has yet to make, where the tables speak of that."""
    table = sources[0][0]
    if not any(c in source for source, _ in sources for c in ("quantity_done", "quantity_left")):
        return [None] * len(table)
    done, left = (
        _own_or_of_job(sources[0], sources[1:], f"quantity_{c}") for c in ("done", "left")
    )
    rests: list[Exact | None] = []
    for row, (quantity, made, rest) in enumerate(
        zip(quantities_of(sources), done, left, strict=True)
    ):
        if quantity is None and (made or rest):
            raise table.error(row, "pieces are done, but the quantity is missing", "quantity")
        rests.append(max(quantity - made, 0) if rest is None and quantity and made else rest)
    return rests


def _own_or_of_job(rows: JobRows, sources: Sequence[JobRows], column: str) -> Column:
    table, jobs = rows
    own = table.optional(column, table.amount)
    blank = {job for job, amount in zip(jobs, own, strict=True) if amount is None}
    stated = by_job(sources, column, lambda t: t.optional(column, t.amount), blank)
    return [stated.get(job) if n is None else n for job, n in zip(jobs, own, strict=True)]
