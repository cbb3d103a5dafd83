"""The columns `parent` and `predecessor`: precedences that a job states in its own row."""

import re
from collections.abc import Collection, Iterator, Sequence

from shopgap.shop.rules.tables import ShopTables, as_listed, by_job
from shopgap.shop.sheets.table import Filled, Table
from shopgap.shop.wording import suggestion

_LIST_SIGN = re.compile("[,;|+&\n\u3001\uff0c\uff1b]")

Names = Sequence[tuple[str, ...] | None]


def linked_jobs(tables: ShopTables) -> Iterator[tuple[Table, int, str, str]]:
    """Yield a table and its row, the job that comes first there, and the one that waits for it."""
    jobs = {**tables.step_labels, **tables.items, **dict.fromkeys(tables.absent)}
    for column in ("parent", "predecessor"):
        for table, owners in (source for source in tables.job_sources if column in source[0]):
            named = _names(table, column, jobs)
            if table is tables.operations:
                if column == "predecessor" and _restates_routes(tables, named, jobs):
                    table.note(f"{table.header(column)!r} only repeats the order of the steps")
                    continue
                _require_jobs_meant(tables, column, named)
                _require_one_value(table, owners, column, named)
            for row, (job, others) in enumerate(zip(owners, named, strict=True)):
                for other in others or ():
                    if other not in jobs:
                        cause = f"{column}: no job {other}; {suggestion(other, tables.step_labels)}"
                        raise table.doubt(row, cause, column)
                    for one in tables.jobs_named(other):
                        yield (
                            (table, row, job, one) if column == "parent" else (table, row, one, job)
                        )


def _names(table: Table, column: str, jobs: Collection[str]) -> Names:
    def parse(cell: Filled) -> tuple[str, ...] | None:
        if (text := as_listed(table.name(cell), jobs)) in jobs:
            return (text,)
        parts = _LIST_SIGN.split(text)
        if len(parts) == 1 and all(word in jobs for word in text.split()):
            parts = text.split()
        names = {table.name(part.strip()) for part in parts} - {""}
        return None if text in ("0", "0.0") else tuple(sorted(names))

    return table.optional(column, parse, jobs)


def _require_one_value(table: Table, owners: Sequence[str], column: str, named: Names) -> None:
    by_job([(table, owners)], column, lambda _: named)


def _steps(tables: ShopTables, named: Names) -> Iterator[tuple[str, Sequence[str], list[set[str]]]]:
    """Yield each job, its step labels, and the names that each step's rows give."""
    for job, steps in zip(tables.jobs, tables.step_rows, strict=True):
        given = [{name for row in rows for name in named[row] or ()} for rows in steps]
        yield job.name, job.steps or (), given


def _restates_routes(tables: ShopTables, named: Names, jobs: Collection[str]) -> bool:
    """Whether each step names the one before it, in cells that cannot also mean jobs."""
    may_be_jobs = True
    for job, labels, given in _steps(tables, named):
        for names, before in zip(given, (None, *labels), strict=False):
            follows_closed = len(names) == 1 and (job, min(names)) in tables.closed_steps
            if names != {before} - {None} and not follows_closed:
                return False
        may_be_jobs &= len(labels) < 3 and all(s in jobs and s != job for s in set().union(*given))
    return not may_be_jobs


def _require_jobs_meant(tables: ShopTables, column: str, named: Names) -> None:
    """Refuse names that may be steps: labels or bare numbers that the job's first step lacks."""
    table = tables.operations
    for (job, labels, given), rows in zip(_steps(tables, named), tables.step_rows, strict=True):
        for names, its_rows in zip(given, rows, strict=True):
            for name in sorted(names - given[0]):
                if name in labels or (name.isdigit() and column == "predecessor"):
                    cause = (
                        f"{column}: {name} may be a step, but a job's steps run in the order of "
                        f"their numbers. Name a job on the first step of job {job}, or link "
                        "operations in a table of precedences"
                    )
                    raise table.doubt(its_rows[0], cause, column)
            if names and not given[0] and column == "predecessor":
                table.note(f"a {column} on a later step holds up its whole job")
