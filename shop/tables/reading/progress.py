"""What is left to plan: statuses, and quantities that are done."""

from collections.abc import Mapping, Sequence

from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.tables.cells.headers import word_keys, words_of
from shopgap.shop.tables.cells.questions import QuestionError, ask, only
from shopgap.shop.tables.cells.shop_tables import JobRows, by_job, yes_or_no
from shopgap.shop.tables.cells.table import Table, name_of
from shopgap.shop.tables.reading.durations import Column
from shopgap.shop.tables.reading.selection import wanted_values
from shopgap.shop.wording import listing

DONE, CANCELLED, OPEN = "done", "cancelled", "open"
#: The earlier overrules the later.
_KINDS = (CANCELLED, DONE, OPEN)
_LONGEST_CODE = 4
#: A column with more unknown words than this holds no statuses.
_MOST_WORDS = 20


def statuses(table: Table, column: str) -> list[str | None]:
    """Return `DONE`, `CANCELLED` or `OPEN` for each row that says which."""
    if column not in table:
        return [None] * len(table)
    header, wanted = table.header(column), wanted_values(table, column)
    meanings = {text: meaning_of_status(text) for text in table.values(header)}
    if wanted is not None:
        meanings = {
            text: (meaning or OPEN) if text in wanted else (DONE if meaning == DONE else CANCELLED)
            for text, meaning in meanings.items()
        }
    if None in meanings.values():
        raise _unknown_statuses(table, header, meanings)
    return table.optional(column, lambda cell: meanings[name_of(cell)])


def meaning_of_status(text: str) -> str | None:
    """Read ``Done``, ``90 - Done`` or a row of codes such as ``CNF REL``, where any may close."""
    words = [word for word in words_of(text) if not word.isdigit()]
    are_codes = text.isupper() and all(len(word) <= _LONGEST_CODE for word in words)
    if (whole := _meaning("".join(words))) or not are_codes:
        return whole
    stated = set(map(_meaning, words))
    return None if None in stated else next((k for k in _KINDS if k in stated), None)


def _meaning(key: str) -> str | None:
    return next((kind for kind in _KINDS if key in word_keys(kind, "statuses")), None)


def _unknown_statuses(
    table: Table, header: str, meanings: Mapping[str, str | None]
) -> QuestionError:
    odd = [text for text, meaning in meanings.items() if meaning is None]
    known = [text for text, meaning in meanings.items() if meaning == OPEN]
    cause = f"{header!r} says {listing(odd)}, which shopgap does not know"
    if len(odd) > _MOST_WORDS:
        return ask(table.header_place, cause, table.ignoring(header))
    choices = {"if that is to be planned": only(header, *known, *odd)}
    if len(odd) > 1:
        choices |= {f"if only {text} is": only(header, *known, text) for text in odd[:3]}
    if known:
        choices["if not"] = only(header, *known)
    return ask(table.header_place, cause, choices=choices)


def row_statuses(table: Table) -> list[str | None]:
    """Like `statuses`, from a column of words and from those of yes and no."""
    stated = statuses(table, "status")
    for column in filter(table.__contains__, (DONE, CANCELLED)):
        if (flags := _flags(table, column)) is None:
            table.put_back(column)
        else:
            stated = [column if flag else s for flag, s in zip(flags, stated, strict=True)]
    return stated


def _flags(table: Table, column: str) -> list[bool | None] | None:
    """Read a column of yes and no; None if it holds anything else, or may count pieces."""
    if "quantity" in table and "1" in table.texts(column):
        return None
    try:
        return table.optional(column, yes_or_no)
    except InputError:
        return None


def take_mixed_status_for_steps(table: Table, jobs: Sequence[str]) -> None:
    """Read a job's status as that of its rows if they differ, as where a work order is a step."""
    if "job_status" not in table:
        return
    stated = list(zip(jobs, statuses(table, "job_status"), strict=True))
    first_open = {job: row for row, (job, status) in enumerate(stated) if status == OPEN}
    for row, (job, status) in enumerate(stated):
        if status in (DONE, CANCELLED) and job in first_open:
            if "status" in table:
                raise table.conflict(first_open[job], row, f"job {job} is both open and {status}")
            header = table.header("job_status")
            table.put_back("job_status")
            table.take("status", header)
            table.note(f"took {header!r} for the status of each row, as it differs within a job")
            return


def closed_jobs(sources: Sequence[JobRows]) -> set[str]:
    """Return the jobs that are done or cancelled as a whole."""
    closed: set[str] = set()
    for table, jobs in sources:
        columns = [statuses(table, "job_status")]
        if "machine" not in table.layout.columns:  # its rows are no steps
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
    done = _own_or_of_job(sources[0], sources[1:], "quantity_done")
    left = _own_or_of_job(sources[0], sources[1:], "quantity_left")
    rests: list[Exact | None] = []
    rows = zip(quantities_of(sources), done, left, strict=True)
    for row, (quantity, made, rest) in enumerate(rows):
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
