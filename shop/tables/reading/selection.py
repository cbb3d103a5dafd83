"""Leaving rows out, without losing what they alone say of a job that stays."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.columns import PROGRESS_COLUMNS, STATUS_COLUMNS
from shopgap.shop.tables.cells.headers import is_called, mentions, word_keys, words_of
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.layouts import JOBS
from shopgap.shop.tables.reading.idle import is_actual
from shopgap.shop.tables.reading.steps import filled_within, read_owners
from shopgap.shop.wording import listing


def keep_rows(table: Table, jobs: Sequence[str], kept: Sequence[int], inherit: bool = True) -> None:
    """Go on with these rows.

    With `inherit`, a job's date or customer in another row moves to its first that stays.
    """
    if len(kept) == len(table):
        return
    if inherit:
        columns = [c for c in JOBS.columns if c in table and c not in (*PROGRESS_COLUMNS, "job")]
        columns += [table.opened(header) for header in table.unread if not is_actual(header)]
        for column in columns:
            _hand_down(table, column, jobs, kept)
    owner = table.layout.required[0]
    names = list(table.cells(owner))
    for before, row in pairwise([-1, *kept]):
        if row > before + 1:  # a blank would continue another job
            names[row] = jobs[row]
    table.rewrite(owner, names)
    table.keep(kept)


def _hand_down(table: Table, column: str, jobs: Sequence[str], kept: Sequence[int]) -> None:
    """If each job has one value in the column, see that a kept row of it has that too."""
    cells = list(table.cells(column))
    stated = {(job, cell) for job, cell in zip(jobs, cells, strict=True) if cell != ""}
    if len(of_job := dict(stated)) < len(stated):
        return
    for row in kept:
        if cells[row] != "":
            of_job.pop(jobs[row], None)
    for row in kept:
        cells[row] = of_job.pop(jobs[row], cells[row])
    table.rewrite(column, cells)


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
        is_in_main = found[0][0] is tables[0]
        for table, column in found:
            if column in STATUS_COLUMNS:
                continue
            before = _names(table)
            _select(table, column, is_main=table is tables[0])
            left_out |= before
            if table.layout is JOBS and not is_in_main:
                left_out |= _names(tables[0])
                _leave_out(tables[0], before - _names(table))
    return left_out


def _names(table: Table) -> set[str]:
    return {name for column in ("job", "machine") for name in table.optional_names(column) if name}


def _column_called(table: Table, name: str) -> str | None:
    own = (c for c in table.columns if c == name or is_called(table.header(c), name))
    others = (table.opened(header) for header in table.headers if is_called(header, name))
    return next(own, None) or next(others, None)


def _select(table: Table, column: str, is_main: bool) -> None:
    """Keep the rows with a wanted value. A blank is its job's value, or else stands for all."""
    wanted, header = wanted_values(table, column) or (), table.header(column)
    table.explain(column)
    if not table.layout.describes_work:
        table.keep([row for row, t in enumerate(table.texts(column)) if not t or t in wanted])
        return
    jobs = read_owners(table, table.layout.required[0])
    texts = [text or "" for text in filled_within(jobs, table.texts(column))]
    kept = [row for row, text in enumerate(texts) if text in wanted or not (text or is_main)]
    if is_main and not kept:
        cause = f"instance.where keeps no row; {header!r} holds {listing(table.values(header))}"
        raise InputError(f"{table.grid.source}: {cause}")
    if len(kept) < len(table):
        share = f"{len(kept):,} of {len(table):,} rows"
        table.note(f"kept {share} by their {header!r} (instance.where)")
    keep_rows(table, jobs, kept, inherit=not _parts_namesakes(table, header, jobs, kept))


def _parts_namesakes(table: Table, header: str, jobs: Sequence[str], kept: Sequence[int]) -> bool:
    """Whether the rows that go are other jobs of the same names, as those of another plant are."""
    if mentions(header, word_keys("sites")):
        return True
    if "operation" not in table or mentions(header, word_keys("of_machine")):
        return False
    steps = list(zip(jobs, table.cells("operation"), strict=True))
    staying = {steps[row] for row in kept}
    return any(steps[row] in staying for row in {*range(len(table))} - {*kept})


def _leave_out(main: Table, unwanted: Collection[str]) -> None:
    jobs = read_owners(main, "job")
    keep_rows(main, jobs, [row for row, job in enumerate(jobs) if job not in unwanted])
