"""The jobs of a shop: from a table of operations, or from orders and routings."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.job import Job
from shopgap.shop.rules.spelling import require_distinct
from shopgap.shop.tables.cells.columns import FUZZY_COLUMNS
from shopgap.shop.tables.cells.headers import mentions, plain_key, word_keys
from shopgap.shop.tables.cells.shop_tables import JobRows, agreed, by_job
from shopgap.shop.tables.cells.table import Filled, Table
from shopgap.shop.tables.cells.timeline import Timeline
from shopgap.shop.tables.options import Pace
from shopgap.shop.tables.reading.durations import Column, Durations, counts_pieces, read_durations
from shopgap.shop.tables.reading.missing import require_known
from shopgap.shop.tables.reading.progress import pieces_left, quantities_of
from shopgap.shop.tables.reading.routes import Routes
from shopgap.shop.wording import listing, suggestion, unknown

_UNIT = word_keys("unit", "word_columns") | {"unit"}


class Jobs(NamedTuple):
    """The jobs, and the least height of their times.

    Attributes
    ----------
    pace, pieces
        Give those of a row of operations or routings, for a job's name.
    is_begun
        Whether the rows of steps say that some are partly done.
    """

    jobs: list[Job]
    height: Exact
    pace: Callable[[str, int], Pace]
    pieces: Callable[[str, int], Exact | None]
    is_begun: bool = False


def jobs_of_operations(
    routes: Routes, sources: Sequence[JobRows], timeline: Timeline, changed: Collection[str]
) -> Jobs:
    """`sources` are the tables that speak of the jobs; `changed` are the changeovers' names."""
    routes.check_size(routes.by_owner, routes.table.grid.source)
    durations, quantities, begun = _work_left(sources, timeline)
    needed = [count if each else 0 for count, each in zip(quantities, durations.each, strict=True)]
    quantity = routes.table.complete("quantity", needed).__getitem__
    # Changeovers between products make the product the family, as it is for orders.
    by_product = bool(changed) and routes.by_owner.keys().isdisjoint(changed)
    own = _step_families(routes)
    varied = {job for job, families in own.items() if len({*families} - {None}) > 1}
    terms = _job_terms(routes, sources, timeline, by_product, varied)
    for job in varied:
        terms[job]["family"] = [family or terms[job].get("family") for family in own[job]]
    jobs = [
        Job(name, routes.operations(name, durations, quantity), steps=route.steps, **terms[name])
        for name, route in routes.by_owner.items()
    ]

    @cache
    def pieces() -> Column:
        """Few ask for quantities that bear on no time, and they can do without."""
        with suppress(InputError):
            return quantities if any(quantities) else quantities_of(sources)
        return quantities

    def pace(job: str, row: int) -> Pace:
        return durations.pace(row, pieces()[row], begun[row])

    return Jobs(jobs, durations.height, pace, lambda _, row: pieces()[row], any(begun))


def _work_left(
    sources: Sequence[JobRows], timeline: Timeline
) -> tuple[Durations, Column, list[bool]]:
    """Return for the rows of operations: times, pieces yet to make, and whether they have begun."""
    table, left = sources[0][0], pieces_left(sources)
    counted = [source for source, _ in sources if "quantity" in source]
    is_begun = any(rest is not None for rest in left)
    ordered = quantities_of(sources) if is_begun or counts_pieces(table) else [None] * len(table)
    durations = read_durations(table, timeline, ordered)
    if not any(durations.each):
        for source in counted:
            source.note(f"took each time for that of the whole {source.header('quantity')!r}")
        if is_begun:
            shares = zip(left, ordered, strict=True)
            durations = durations.of_rest([r and q and Fraction(r, q) for r, q in shares])
    elif not counted:
        for source, _ in sources:
            require_known(source, "quantity")
        table.note("there is no column of quantities, so each job is one piece")
        ordered = [1] * len(table)
    pieces = [whole if rest is None else rest for whole, rest in zip(ordered, left, strict=True)]
    of_steps = "quantity_done" in table or "quantity_left" in table
    begun = [of_steps and rest != whole for whole, rest in zip(ordered, pieces, strict=True)]
    if "time_done" in table:  # where pieces are done, they say what is left
        spent = enumerate(timeline.durations(table, "time_done"))
        done = [time if pieces[row] == ordered[row] else 0 for row, time in spent]
        durations = durations.less(done, pieces)
        begun = [by_pieces or bool(time) for by_pieces, time in zip(begun, done, strict=True)]
    return durations, pieces, begun


def jobs_of_orders(
    routes: Routes, sources: Sequence[JobRows], routings: Sequence[str], timeline: Timeline
) -> Jobs:
    """`routings` has that of each order."""
    table, names = sources[0]
    ordered = zip(table.required("quantity", table.amount), pieces_left(sources), strict=True)
    quantities = [quantity if rest is None else rest for quantity, rest in ordered]
    _check_orders(table, names, routings, routes)
    durations = read_durations(routes.table, timeline, quantities)
    terms = _job_terms(routes, sources, timeline)
    own = _step_families(routes)

    def job(name: str, product: str, routing: str, quantity: Exact) -> Job:
        operations = routes.operations(routing, durations, lambda _: quantity)
        steps = routes.by_owner[routing].steps
        default = terms[name].pop("family", product)
        family = [family or default for family in own[routing]] if own else default
        return Job(name, operations, family=family, steps=steps, **terms[name])

    jobs = list(map(job, names, table.names("product"), routings, quantities))
    pieces = dict(zip(names, quantities, strict=True))

    def pace(name: str, row: int) -> Pace:
        return durations.pace(row, pieces[name])

    return Jobs(jobs, durations.height, pace, lambda name, _: pieces[name])


def _check_orders(
    table: Table, names: Sequence[str], products: Sequence[str], routes: Routes
) -> None:
    row_of: dict[str, int] = {}
    for row, (name, product) in enumerate(zip(names, products, strict=True)):
        if row_of.setdefault(name, row) != row:
            raise table.conflict(row_of[name], row, f"duplicate: job {name}")
        if product not in routes.by_owner:
            hint = suggestion(product, list(routes.by_owner))
            raise table.error(row, f"product {product} has no routing; {hint}", "product")
    require_distinct(table, "job", names)
    routes.check_size(products, table.grid.source)


def _step_families(routes: Routes) -> dict[str, list[str | None]]:
    """Return the family that each step of each job or product is given, if there is a column."""
    if "family" not in (table := routes.table):
        return {}
    families = table.optional_names("family")
    return {
        owner: [
            agreed(table, "family", families, rows, f"{owner}, operation {step}")
            for step, rows in zip(route.steps, route.rows, strict=True)
        ]
        for owner, route in routes.by_owner.items()
    }


def _job_terms(
    routes: Routes,
    sources: Sequence[JobRows],
    timeline: Timeline,
    by_product: bool = False,
    varied: Collection[str] = (),
) -> dict[str, dict[str, Any]]:
    """Return each job's release, due dates, weight and family, from any of its rows.

    The steps of the `varied` jobs differ in family, so their own rows give the job none.
    """
    table, jobs = sources[0]
    _put_back_doubtful(sources, is_fuzzy=any(column in routes.table for column in FUZZY_COLUMNS))
    has_family = any("family" in source for source, _ in sources)
    family = "product" if by_product and not has_family else "family"

    def families(source: Table) -> list[str | None]:
        names = source.optional_names(family)
        if source is not table:
            return names
        return [None if job in varied else name for job, name in zip(jobs, names, strict=True)]

    readers: dict[str, Callable[[Table], Sequence[object]]] = {
        "release": lambda source: timeline.moments(source, "release"),
        "due": lambda source: timeline.due_dates(source, "due"),
        "latest": lambda source: timeline.due_dates(source, "latest"),
        "weight": _weights,
        "priority": _priorities,
        family: families,
    }
    terms: dict[str, dict[str, Any]] = {job: {} for job in jobs}
    for column, read in readers.items():
        for job, term in by_job(sources, column, read, terms).items():
            terms[job][{family: "family", "priority": "weight"}.get(column, column)] = term
            if column == "latest" and not terms[job].get("due", float("inf")) <= term:
                cause = f"job {job} needs a due date no later than latest"
                raise table.error(jobs.index(job), cause, column)
    if early := [job for job in terms if terms[job].get("release", 0) < 0]:
        table.note(f"released before the plan start, so ready at once: {listing(early)}")
        for job in early:
            terms[job]["release"] = 0
    return terms


def _put_back_doubtful(sources: Sequence[JobRows], is_fuzzy: bool) -> None:
    """Count the jobs' columns as unread that may not mean what their headers seem to."""
    tables = [table for table, _ in sources]
    for table in tables:
        if not (is_fuzzy or table.header("latest") == "latest"):
            table.put_back("latest")  # it would have no effect, and may be meant as a hard date
        if _may_be_mass(table):
            table.put_back("weight")
    if tables[0].options.priority is None or any("weight" in table for table in tables):
        for table in tables:
            table.put_back("priority")


def _may_be_mass(table: Table) -> bool:
    """Whether a column of units such as kg stands beside the weights."""
    if "weight" not in table or table.is_mapped("weight"):
        return False
    units = (table.values(header) for header in table.headers if mentions(header, _UNIT))
    return any(plain_key(unit) in word_keys("masses") for values in units for unit in values)


def _weights(table: Table) -> list[Exact | None]:
    def weight(cell: Filled) -> Exact:
        if isinstance(cell, str) and cell.endswith("%"):
            return Fraction(table.amount(cell[:-1].strip()), 100)
        return table.amount(cell)

    return table.optional("weight", weight)


def _priorities(table: Table) -> list[Exact | None]:
    """Turn priorities into weights that count up from 1."""
    given = table.optional("priority", table.amount)
    stated = [priority for priority in given if priority is not None] or [1]
    if table.options.priority not in ("first", "least"):
        raise unknown("instance.priority", table.options.priority, ("first", "least"))
    least = max(stated) if table.options.priority == "first" else min(1, *stated)
    return [None if p is None else abs(Fraction(p - least)) + 1 for p in given]
