"""A shop's tables, as rules read and write them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeVar

from shopgap.shop import limits
from shopgap.shop.errors import InputError, RowError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.job import EVERY_MACHINE, Job, Mode, mode_of
from shopgap.shop.model.statement import Statement
from shopgap.shop.tables.cells.grid import Sheet, Value
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.table import Filled, Table, name_of
from shopgap.shop.tables.cells.timeline import Timeline
from shopgap.shop.wording import suggestion

ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "wahr", "oui", "sí", "si", "是"), True),
    **dict.fromkeys("\u2713\u2714\u2611\u221a", True),  # ticks
    **dict.fromkeys(("no", "n", "false", "0", "nein", "falsch", "non", "否"), False),
}


def yes_or_no(cell: Filled) -> bool:
    if (answer := ANSWERS.get(name_of(cell).lower())) is None:
        raise InputError(f"{name_of(cell)!r} is neither yes nor no")
    return answer


class OfMachine(Protocol):
    """A row that names a machine, or every machine."""

    @property
    def machine(self) -> str: ...


T = TypeVar("T")
Row = TypeVar("Row", bound=OfMachine)


#: A table, and the job of each of its rows.
JobRows = tuple[Table, Sequence[str]]


@dataclass(frozen=True)
class ShopTables:
    """The tables that a shop is read from, and the jobs that they have given.

    Attributes
    ----------
    job_sources
        The tables that speak of the jobs, the main one first.
    machines
        Those that the operations or routings name. Some may be groups.
    declared
        The names in the tables of resources and groups.
    operations, ways, step_rows
        The table of operations or routings; ``[row]``: its machines or modes; and
        ``[job][step]``: its rows.
    pieces
        Gives how many a job has yet to make in one of these rows, if the tables say.
    items
        By order, the jobs that its items have become.
    absent, closed_steps
        Jobs, machines and steps that other tables may name, though they are not to be planned.
    """

    tables: Sequence[Table]
    timeline: Timeline
    jobs: Sequence[Job]
    job_sources: Sequence[JobRows]
    machines: Sequence[str]
    declared: Collection[str]
    operations: Table
    ways: Sequence[Sequence[str | Mode]]
    step_rows: Sequence[Sequence[Sequence[int]]]
    pieces: Callable[[str, int], Exact | None]
    items: Mapping[str, Sequence[str]]
    absent: Collection[str]
    closed_steps: Collection[tuple[str, str]]
    _origins: dict[object, tuple[Table, int]] = field(default_factory=dict)

    @cached_property
    def used(self) -> Collection[str]:
        """The names that some job's operations hold, as a machine or as a need."""
        ways = {way for job in self.jobs for operation in job.operations for way in operation}
        return {name for mode in map(mode_of, ways) for name in (mode.machine, *mode.needs)}

    @cached_property
    def step_labels(self) -> Mapping[str, Sequence[str]]:
        return {job.name: job.steps or () for job in self.jobs}

    def of(self, *layouts: Layout) -> list[Table]:
        return of_layout(self.tables, *layouts)

    def jobs_named(self, name: str, step: str | None = None) -> list[str]:
        """Return the open jobs that a name stands for, if their step is open too."""
        jobs = [name] if name in self.step_labels else self.items.get(name, [name])
        return [
            job
            for job in jobs
            if (job in self.step_labels or job not in self.absent)
            and (job, step and step.removesuffix(".0")) not in self.closed_steps
        ]

    def at(self, table: Table, row: int, stated: T) -> T:
        """Remember where a rule's row stands, for `locating` to name it."""
        self._origins.setdefault(stated, (table, row))
        return stated

    @contextmanager
    def locating(self, file: str) -> Iterator[None]:
        """Put in front of any `InputError` the place of the row at fault, or else the file."""
        try:
            yield
        except InputError as error:
            origin = self._origins.get(error.row) if isinstance(error, RowError) else None
            place = origin[0].place(origin[1]) if origin else file
            raise InputError(f"{place}: {error}") from None

    def by_operation(self, column: str, values: Sequence[T | None]) -> Iterator[tuple[str, str, T]]:
        """Yield the job, step and value of each operation that has one. Its rows must agree."""
        return (stated[:3] for stated in self.with_first_row(column, values))

    def with_first_row(
        self, column: str, values: Sequence[T | None]
    ) -> Iterator[tuple[str, str, T, int]]:
        """Yield what `by_operation` does, and the operation's first row."""
        if column not in self.operations:
            return
        for job, steps in zip(self.jobs, self.step_rows, strict=True):
            for step, rows in zip(job.steps or (), steps, strict=True):
                what = f"job {job.name}, operation {step}"
                if (value := agreed(self.operations, column, values, rows, what)) is not None:
                    yield job.name, step, value, rows[0]

    def steps(self, table: Table, job_column: str, column: str) -> list[str | None]:
        """Read a column of step labels, each as the job of its row spells it."""
        rows = zip(table.names(job_column), table.optional(column, table.name), strict=True)
        return [step and as_listed(step, self.step_labels.get(job, ())) for job, step in rows]

    def machine_column(self, table: Table) -> Sequence[str | None]:
        """Read the column `machine`, and refuse a name that the shop does not know."""
        names, known = table.optional_names("machine"), [*self.machines, *self.declared]
        allowed = {*known, *self.absent, EVERY_MACHINE}
        for row, name in enumerate(names):
            if name is not None and name not in allowed:
                cause = f"no operation uses machine {name}; {suggestion(name, known)}"
                raise table.error(row, cause, "machine")
        return names

    def in_use(self, rows: Iterable[Row]) -> list[Row]:
        """Leave out the rows of machines that the routings know but no order needs."""
        wanted = {*self.used, *self.declared, EVERY_MACHINE}
        return [row for row in rows if row.machine in wanted]


def of_layout(tables: Sequence[Table], *layouts: Layout) -> list[Table]:
    return [table for table in tables if table.layout in layouts]


def names_in(tables: Sequence[Table], *places: tuple[Layout, str]) -> dict[str, None]:
    """Return the names in these columns of these tables."""
    columns = (t.optional_names(c) for layout, c in places for t in of_layout(tables, layout))
    return dict.fromkeys(name for names in columns for name in names if name is not None)


def as_listed(name: str, known: Collection[str]) -> str:
    """Take ``10.0`` for 10, as programs write whole numbers in a column that has blanks."""
    whole = re.sub("(?<=[0-9])[.]0$", "", name)
    return next((one for one in (name, whole, f"{whole}.0") if one in known), name)


def agreed(
    table: Table, column: str, values: Sequence[T | None], rows: Sequence[int], what: str
) -> T | None:
    """Return the one value that the rows of an operation give, if any."""
    stated = {value: row for row in rows if (value := values[row]) is not None}
    if len(stated) > 1:
        first, second, *_ = stated.values()
        raise table.conflict(first, second, f"{what} has two values as its {column}")
    return next(iter(stated), None)


def by_job(
    sources: Sequence[JobRows],
    column: str,
    read: Callable[[Table], Sequence[object]],
    wanted: Collection[str] | None = None,
) -> Mapping[str, Any]:
    """Return the column's value for each wanted job, and refuse a row that gives another."""
    first_of: dict[str, tuple[object, Table, int]] = {}
    for table, jobs in (source for source in sources if column in source[0]):
        for row, (job, value) in enumerate(zip(jobs, read(table), strict=True)):
            if value is None or (wanted is not None and job not in wanted):
                continue
            stated, source, first = first_of.setdefault(job, (value, table, row))
            if stated != value:
                cells = f"{source.cells(column)[first]} and {table.cells(column)[row]}"
                cause = f"job {job} has both {cells} as its {column}"
                if source is table:
                    raise table.conflict(first, row, cause)
                raise table.error(row, f"{cause}, the first in {source.grid.source}", column)
    return {job: value for job, (value, _, _) in first_of.items()}


@dataclass
class ShopSheets:
    """What rules add to the tables that an instance is written as.

    Attributes
    ----------
    machines, resources
        Those that some operation can run on, and those with all that some operation needs. No
        others come back from tables.
    columns, option_columns
        Further columns of the operations, with a value per operation, or per option.
    names, ticks
        Whatever else is written, to be tried for whether it would read back the same.
    """

    machines: Sequence[int]
    resources: Sequence[int]
    further: list[Sheet] = field(default_factory=list)
    columns: dict[str, Sequence[Value]] = field(default_factory=dict)
    option_columns: dict[str, Sequence[Value]] = field(default_factory=dict)
    settings: dict[str, Value] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)
    ticks: list[Ints] = field(default_factory=list)


def unwritable(what: str) -> InputError:
    return InputError(f"tables cannot hold {what}: write .json")


def by_machine(
    instance: Instance, rows: Sequence[Row], table: str, shop: Statement
) -> dict[int, list[Row]]:
    """Group rows by the number of their resource. A row for several joins each of their groups."""
    index = {name: number for number, name in enumerate(instance.resource_names)}
    names = [
        instance.machine_names if row.machine == EVERY_MACHINE else shop.members(str(row.machine))
        for row in rows
    ]
    if sum(map(len, names)) > limits.MAX_DOWNTIME_WINDOWS:
        raise InputError(f"{table}: more than the limit of {limits.MAX_DOWNTIME_WINDOWS:,} windows")
    grouped: dict[int, list[Row]] = {}
    for row, meant in zip(rows, names, strict=True):
        for name in meant:
            if name in index:
                grouped.setdefault(index[name], []).append(row)
            elif name not in shop.capacities:  # else it is known, and no operation needs it
                raise InputError(f"{table}: the shop has no machine {name}")
    return grouped
