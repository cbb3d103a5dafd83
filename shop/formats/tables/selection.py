"""Leaving rows out, without losing what they alone say of a job that stays."""

from collections.abc import Collection, Sequence

from shopgap.shop.errors import InputError
from shopgap.shop.formats.tables.steps import filled_within, read_owners
from shopgap.shop.sheets.columns import JOBS, PROGRESS_COLUMNS, STATUS_COLUMNS
from shopgap.shop.sheets.harmless import is_actual
from shopgap.shop.sheets.headers import is_called, words_of
from shopgap.shop.sheets.table import Table
from shopgap.shop.wording import listing


def keep_rows(table: Table, jobs: Sequence[str], kept: Sequence[int]) -> None:
    """Go on with these rows. A job's date or customer in another moves to its first that stays."""
    if len(kept) == len(table):
        return
    first_kept = {jobs[row]: row for row in reversed(kept)}
    of_jobs = [c for c in JOBS.synonyms if c in table and c not in (*PROGRESS_COLUMNS, "job")]
    of_jobs += [table.opened(header) for header in table.unread if not is_actual(header)]
    for column in of_jobs:
        cells = list(table.cells(column))
        stated = {pair for pair in zip(jobs, cells, strict=True) if pair[1] != ""}
        if len(of_job := dict(stated)) == len(stated):
            for job in of_job.keys() & first_kept.keys() - {
                jobs[r] for r in kept if cells[r] != ""
            }:
                cells[first_kept[job]] = of_job[job]
            table.rewrite(column, cells)
    owner = table.layout.required[0]
    follows_gap = {row for before, row in zip([-1, *kept], kept, strict=False) if row > before + 1}
    named = zip(jobs, table.cells(owner), strict=True)
    table.rewrite(owner, [job if r in follows_gap else cell for r, (job, cell) in enumerate(named)])
    table.keep(kept)


def wanted_values(table: Table, column: str) -> Collection[str] | None:
    """Return the column's texts that ``instance.where`` keeps; None if it does not name it."""
    for name, wanted in table.options.where.items():
        if column in table and (name == column or is_called(table.header(column), name)):
            texts = set(table.texts(column))
            loose = [words_of(value) for value in wanted if value not in texts]
            return {text for text in texts if text and (text in wanted or words_of(text) in loose)}
    return None


def select_rows(tables: Sequence[Table]) -> set[str]:
    """Apply ``instance.where``, and return the jobs and machines in the rows that it left out.

    It leaves the statuses to those who read them.
    """
    left_out: set[str] = set()
    for name in tables[0].options.where:
        found = [(table, column) for table in tables if (column := _column_called(table, name))]
        if not found:
            raise InputError(f"{tables[0].grid.file}: no header {name!r} (instance.where)")
        for table, column in found:
            if column not in STATUS_COLUMNS:
                left_out |= _select(table, column, is_main=table is tables[0])
    return left_out


def _column_called(table: Table, name: str) -> str | None:
    own = (c for c in table.columns if c == name or is_called(table.header(c), name))
    others = (table.opened(header) for header in table.headers if is_called(header, name))
    return next(own, None) or next(others, None)


def _select(table: Table, column: str, is_main: bool) -> set[str]:
    """Keep the rows with a wanted value. A blank is its job's value, or else stands for all."""
    wanted, texts, header = (
        wanted_values(table, column) or (),
        table.texts(column),
        table.header(column),
    )
    names = {name for c in ("job", "machine") for name in table.optional_names(c) if name}
    table.explain(column)
    if not table.layout.describes_work:
        table.keep([row for row, text in enumerate(texts) if not text or text in wanted])
        return names
    jobs = read_owners(table, table.layout.required[0])
    texts = [text or "" for text in filled_within(jobs, texts)]
    kept = [row for row, text in enumerate(texts) if text in wanted or not (text or is_main)]
    if is_main and not kept:
        cause = f"instance.where keeps no row; {header!r} holds {listing(table.values(header))}"
        raise InputError(f"{table.grid.source}: {cause}")
    if len(kept) < len(table):
        table.note(
            f"kept {len(kept):,} of {len(table):,} rows by their {header!r} (instance.where)"
        )
    keep_rows(table, jobs, kept)
    return names
