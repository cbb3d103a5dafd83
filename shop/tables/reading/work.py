"""From the tables of orders, routings and operations to the jobs that are left to plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from shopgap.shop.errors import InputError
from shopgap.shop.rules.changeovers import CHANGEOVERS
from shopgap.shop.rules.names import declared_names
from shopgap.shop.tables.cells.questions import ask, ignoring
from shopgap.shop.tables.cells.shop_tables import JobRows, ShopTables, of_layout
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.cells.timeline import Timeline
from shopgap.shop.tables.layouts import JOBS, ORDERS, ROUTINGS
from shopgap.shop.tables.reading import items
from shopgap.shop.tables.reading.choices import require_agreement
from shopgap.shop.tables.reading.jobs import Jobs, jobs_of_operations, jobs_of_orders
from shopgap.shop.tables.reading.progress import (
    CANCELLED,
    DONE,
    OPEN,
    closed_jobs,
    pieces_left,
    row_statuses,
    take_mixed_status_for_steps,
)
from shopgap.shop.tables.reading.routes import read_routes
from shopgap.shop.tables.reading.selection import keep_rows
from shopgap.shop.tables.reading.steps import Steps, read_owners, read_steps
from shopgap.shop.wording import listing, suggestion


@dataclass(frozen=True)
class _Names:
    """What a job's name in another table stands for: itself, an order's items, or nothing."""

    jobs: Collection[str]
    items: Mapping[str, Sequence[str]]
    absent: Collection[str]


def read_work(
    tables: Sequence[Table], timeline: Timeline, absent: Collection[str]
) -> tuple[ShopTables, Jobs]:
    """Return the tables with their open jobs, and those with what else was read of them.

    The main table is the first. Other tables may name the `absent` jobs and machines to no effect.
    """
    main, declared = tables[0], declared_names(tables)
    of_order = items.split_orders(main, absent)
    owners = read_owners(main, "job")
    names = _Names(dict.fromkeys(owners), of_order, absent)
    sheets = [(sheet, _jobs_of(sheet, names)) for sheet in of_layout(tables, JOBS)]
    take_mixed_status_for_steps(main, owners)
    closed = closed_jobs([(main, owners), *sheets])
    rests = pieces_left([(main, owners), *sheets])
    is_closed = [job in closed or rest == 0 for job, rest in zip(owners, rests, strict=True)]
    closed_steps: set[tuple[str, str]] = set()
    if main.layout is ORDERS:
        require_agreement(main, [None if is_closed[r] else (job,) for r, job in enumerate(owners)])
        kept = [row for row in range(len(main)) if not is_closed[row]]
        keep_rows(main, owners, kept)
        sources = _open_sources(main, [owners[row] for row in kept], names.jobs, sheets)
        (table,) = of_layout(tables, ROUTINGS)
        by_product = items.key_routings(table)
        steps, _ = _open_steps(table, [False] * len(table))
        routes = read_routes(table, steps, declared, timeline)
        routings = items.routings_of(main, table, by_product, routes.by_owner)
        read = jobs_of_orders(routes, sources, routings, timeline)
    else:
        steps, closed_steps = _open_steps(main, is_closed)
        sources = _open_sources(main, steps.owners, names.jobs, sheets)
        routes = read_routes(main, steps, declared, timeline)
        routings = list(routes.by_owner)
        changed = [name for t in of_layout(tables, CHANGEOVERS) for name in t.names("from")]
        read = jobs_of_operations(routes, sources, timeline, changed)
    step_rows = [routes.by_owner[routing].rows for routing in routings]
    stated = ShopTables(
        tables=tables,
        timeline=timeline,
        jobs=read.jobs,
        job_sources=sources,
        machines=routes.machines,
        declared=declared,
        operations=routes.table,
        ways=routes.ways,
        step_rows=step_rows,
        pieces=read.pieces,
        items=of_order,
        absent={*absent, *names.jobs},
        closed_steps=closed_steps,
    )
    return stated, read


def _jobs_of(sheet: Table, names: _Names) -> list[str]:
    """Return the job of each row of a sheet of jobs, where an order's row is repeated per item."""
    rows: list[int] = []
    jobs: list[str] = []
    given = sheet.names("job")
    closed = closed_jobs([(sheet, given)])
    own_items = sheet.optional_names("item" if "item" in sheet else "product")
    for row, (name, item) in enumerate(zip(given, own_items, strict=True)):
        meant = names.items.get(name, [name] if name in names.jobs else [])
        meant = [job for job in meant if job == items.joined_name(name, item or "")] or meant
        if not meant and name not in names.absent and name not in closed:
            cause = f"job {name} has no operations; {suggestion(name, names.jobs)}"
            without = ignoring(sheet.grid.sheet or sheet.layout.name)
            raise ask(
                sheet.place(row, "job"), cause, choices={"to plan without the table": without}
            )
        rows += [row] * len(meant)
        jobs += meant
    sheet.keep(rows)
    return jobs


def _open_steps(table: Table, is_closed: Sequence[bool]) -> tuple[Steps, set[tuple[str, str]]]:
    """Leave out what is closed, done or cancelled. Return the other rows, and the lost steps."""
    owners, labels, _ = read_steps(table, table.layout.required[0])
    steps, stated = list(zip(owners, labels, strict=True)), row_statuses(table)
    require_agreement(
        table, [None if s == CANCELLED else step for step, s in zip(steps, stated, strict=True)]
    )
    done = {steps[row] for row in range(len(table)) if stated[row] == DONE or is_closed[row]}
    for row, status in enumerate(stated):
        if status == OPEN and steps[row] in done and not is_closed[row]:
            owner, label = steps[row]
            raise table.error(row, f"operation {label} of {owner} is both open and done", "status")
    _require_clear_cancellations(table, owners, stated)
    kept = [row for row, step in enumerate(steps) if step not in done and stated[row] != CANCELLED]
    if len(kept) == len(table):
        return Steps(owners, labels), set()
    machines = table.optional_names("machine")
    others = dict.fromkeys(machines[row] for row in sorted({*range(len(table))} - {*kept}))
    keep_rows(table, owners, kept)
    owners, labels = ([column[row] for row in kept] for column in (owners, labels))
    lost = {*steps} - {steps[row] for row in kept}
    if lost:
        noun = "step" if len(lost) == 1 else "steps"
        table.note(f"left out {len(lost):,} {noun} as done or cancelled")
    return Steps(owners, labels, list(filter(None, others))), lost


def _require_clear_cancellations(
    table: Table, owners: Sequence[str], stated: Sequence[str | None]
) -> None:
    """Refuse a job that is cancelled in its first row and has no status in the others."""
    rows: dict[str, list[int]] = {}
    for row, owner in enumerate(owners if CANCELLED in stated else ()):
        rows.setdefault(owner, []).append(row)
    for owner, (first, *others) in rows.items():
        if stated[first] == CANCELLED and others and not any(stated[row] for row in others):
            cause = f"all of {owner} may be cancelled, or only this step; give each row a status"
            raise table.error(first, cause, "status")


def _open_sources(
    main: Table, owners: Sequence[str], every: Collection[str], sheets: Sequence[JobRows]
) -> list[JobRows]:
    """Return the tables that speak of the jobs, each with the rows of the open ones alone."""
    if not (left := set(owners)):
        raise InputError(f"{main.grid.source}: all of its work is done or cancelled")
    if closed := [job for job in every if job not in left]:
        main.note(f"left out as done or cancelled: {listing(closed)}")
    sources: list[JobRows] = [(main, owners)]
    for sheet, jobs in sheets:
        sheet.keep([row for row, job in enumerate(jobs) if job in left])
        sources.append((sheet, [job for job in jobs if job in left]))
    return sources
