"""Changeovers: working time that a machine needs between two families."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError, RowError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.job import EVERY_MACHINE, Job
from shopgap.shop.model.primitives import ChangeoverTimes, Primitives
from shopgap.shop.model.rule import Renumbering, Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import in_ticks, on_grid
from shopgap.shop.numbers import Number, exact
from shopgap.shop.rules.section import Section
from shopgap.shop.rules.spelling import nearly
from shopgap.shop.tables.cells.columns import COMMON, Column, Dimension, common
from shopgap.shop.tables.cells.grid import Sheet
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.questions import ask, ignoring, mapping
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables, by_machine, unwritable
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.cells.values import duration_value
from shopgap.shop.wording import listing

_FAMILY = Column(
    "family",
    "product family, setup family, setup group, job family; setup class, familie, rüstfamilie, "
    "rüstgruppe, famille, familia, 产品族",
    help=("family: the step's name in changeovers, such as its colour. Else the product.",),
    example={("Frame", 20): "red", ("Shaft", 40): "black"},
)
_FROM = Column(
    "from",
    "from family, before, previous; from product, from item, from part, from job, from sku, "
    "from article, from material, product from, family from, previous product, previous family, "
    "previous job, predecessor, von, vorgänger, de, desde, 从, 前产品",
)
_TO = Column(
    "to",
    "to family, after, next; to product, to item, to part, to job, to sku, to article, "
    "to material, product to, family to, next product, next family, next job, successor, nach, "
    "nachfolger, vers, à, hasta, 到, 后产品",
)
_CHANGEOVER = Column(
    "changeover",
    "changeover time; changeover duration, umrüstzeit, changement, cambio, 换型时间, 切换时间",
    Dimension.TIME,
)
CHANGEOVERS = Layout(
    "changeovers",
    (
        *common("machine"),
        _FROM,
        _TO,
        COMMON["duration"].joined(COMMON["run_time"], _CHANGEOVER, COMMON["setup"]),
    ),
    ("from", "to", "duration"),
    rank=0,
    other_names="changeover matrix, setup matrix, changeover time, setup, setup time, rüstzeiten, "
    "rüstmatrix, changement, cambio, 换型时间",
    signs="changeover, change over, setup, set up, cleaning, rüstzeit, umrüstzeit, rüstmatrix",
    help=("The time between two products on a machine. Other pairs take none.",),
    example=(
        ("machine", "from", "to", "duration"),
        ("Mills", "Leg", "Plate", 20),
        ("Mills", "Plate", "Leg", 20),
        ("Paint", "red", "black", 20),
        ("Paint", "black", "red", 45),
    ),
)


@dataclass(frozen=True)
class Changeover:
    """Working time between two families. A named machine overrides a row for every machine."""

    before: str
    after: str
    duration: Number
    machine: str = EVERY_MACHINE


@dataclass(frozen=True, eq=False)
class Changeovers(Rule):
    """The times between families, as `ChangeoverTimes` holds them, with the families' names."""

    name = "changeovers"
    row_type = Changeover
    step_columns = job_columns = (_FAMILY,)
    tables = (CHANGEOVERS,)
    tick_fields = ("times",)

    family_names: tuple[str, ...]
    family: Ints
    table_of_machine: Ints
    times: Ints

    @classmethod
    def read(cls, tables: ShopTables) -> list[Changeover]:
        stated: dict[tuple[str, str, str], tuple[Changeover, Table, int]] = {}
        for table in tables.of(CHANGEOVERS):
            rows = zip(
                table.names("from"),
                table.names("to"),
                table.complete("duration", tables.timeline.durations(table, "duration")),
                [machine or EVERY_MACHINE for machine in tables.machine_column(table)],
                strict=True,
            )
            for row, (before, after, duration, machine) in enumerate(rows):
                this = tables.at(table, row, Changeover(before, after, duration, machine))
                other, source, first = stated.setdefault(
                    (before, after, machine), (this, table, row)
                )
                if other != this:
                    cause = f"two durations from {before} to {after} on machine {machine}"
                    raise (
                        table.conflict(first, row, cause)
                        if source is table
                        else table.error(row, cause)
                    )
            _check_families(tables, table)
        return tables.in_use(changeover for changeover, _, _ in stated.values())

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Changeover], shop: Statement) -> Instance:
        of_operation = _families(shop.jobs)
        families = {name: number for number, name in enumerate(dict.fromkeys(of_operation))}
        shared = [row for row in rows if row.machine == EVERY_MACHINE]
        # A later row overrides an earlier one, and so a machine its groups.
        named = [row for row in rows if row.machine != EVERY_MACHINE]
        named.sort(key=lambda row: row.machine not in shop.groups)
        own = by_machine(instance, named, cls.name, shop)
        for resource in own.keys() - range(instance.num_machines):
            cause = f"{instance.resource_names[resource]} is no machine, and so has no changeovers"
            raise RowError(cause, own[resource][0])
        if (len(own) + 1) * len(families) ** 2 > limits.MAX_CHANGEOVER_ENTRIES:
            raise InputError(
                f"changeovers: {len(families):,} families are too many; group the jobs"
            )
        instance = on_grid(instance, [exact(row.duration) for row in rows])

        table_of_machine = np.zeros(instance.num_machines, dtype=np.int64)
        table_of_machine[list(own)] = range(1, len(own) + 1)
        times = np.zeros((len(own) + 1, len(families), len(families)), dtype=np.int64)
        for table, stated in enumerate([shared, *own.values()]):
            times[table] = times[0]
            for row in stated:
                if (ticks := in_ticks(exact(row.duration), instance.scale)) < 0:
                    pair = f"from {row.before} to {row.after}"
                    raise InputError(f"changeovers: negative duration {pair}")
                if row.before in families and row.after in families:
                    times[table, families[row.before], families[row.after]] = ticks
        family = np.array([families[name] for name in of_operation])
        return instance.with_rule(cls(tuple(map(str, families)), family, table_of_machine, times))

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        names = section.names("family_names")
        times = section.array("times", (None, len(names), len(names)))
        family = section.array("family", (instance.num_operations,), most=len(names) - 1)
        tables = section.array("table_of_machine", (instance.num_machines,), most=len(times) - 1)
        pools = instance.primitives.resources.capacity[: instance.num_machines] > 1
        section.require(not times[tables[pools]].any(), "times", "must be 0 for a capacity above 1")
        return cls(names, family, tables, times)

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        """List the commonest matrix for every machine, and then where a machine differs from it."""
        times, names = self.times, self.family_names
        for held in {*sheets.resources} - {*sheets.machines}:
            if held < instance.num_machines and times[self.table_of_machine[held]].any():
                name = instance.machine_names[held]
                raise unwritable(f"changeovers of {name}, which is no operation's first machine")
        common = times[np.bincount(self.table_of_machine[sheets.machines]).argmax()]
        if instance.primitives.resources.capacity[sheets.machines].max() > 1:
            common = np.zeros_like(common)  # a time for every machine would split up the pools
        listed = common != 0
        listed[0, 0] |= not listed.any()  # an empty table would read back as no changeovers at all
        parts = [(EVERY_MACHINE, common, listed)]
        for machine in sheets.machines:
            own = times[self.table_of_machine[machine]]
            parts.append((instance.machine_names[machine], own, own != common))
        rows = [
            (machine, names[before], names[after], duration_value(instance, matrix[before, after]))
            for machine, matrix, wanted in parts
            for before, after in np.argwhere(wanted)
        ]
        sheets.further.append(Sheet(self.name, ("machine", *CHANGEOVERS.required), rows))
        sheets.columns["family"] = [names[family] for family in self.family]
        sheets.names.update(names)
        sheets.ticks.append(times)

    def renumbered(self, new: Renumbering) -> Self:
        machines = new.resource[: new.num_machines]
        return replace(self, table_of_machine=self.table_of_machine[machines])

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        tables = primitives.resources.changeover_table.copy()
        tables[: instance.num_machines] = self.table_of_machine
        return replace(
            primitives,
            resources=replace(primitives.resources, changeover_table=tables),
            changeovers=ChangeoverTimes(self.family, self.times),
        )

    def between(self, machine: Ints | int, before: Ints | int, after: Ints | int) -> Ints:
        """Return the ticks needed on each machine between two operations."""
        return self.times[self.table_of_machine[machine], self.family[before], self.family[after]]

    def violations(self, audit: Audit) -> Iterator[Violation]:
        before, after, machine, (vacated,) = audit.neighbours
        start, work = audit.start[0, after], self.between(machine, before, after)
        ready = vacated + work
        if (downtime := audit.instance.downtime) is not None:
            ready = downtime.after_work(machine, vacated, work)
        for pair in np.flatnonzero((vacated <= start) & (start < ready) & audit.free[after]):
            text = (
                f"on machine {audit.instance.machine_names[machine[pair]]}, "
                f"{audit.starts(after[pair])}, but the "
                f"changeover from {audit.name(before[pair])} lasts until "
                + audit.time_text(ready[[pair]])
            )
            yield audit.violation("changeover", [before[pair], after[pair]], text)


def _families(jobs: Sequence[Job]) -> list[str]:
    """Return each operation's family. Without one, a job is a family of its own."""
    families = []
    for job in jobs:
        steps = len(job.operations)
        own = job.family
        if own is None or isinstance(own, str | int):
            own = [own] * steps
        if len(own) != steps:
            raise InputError(f"job {job.name} needs one family, or one per operation")
        families += [job.name if family is None else str(family) for family in own]
    return families


def _check_families(tables: ShopTables, table: Table) -> None:
    """Let a family without jobs pass with a note, unless it looks like a slip."""
    families = set(_families(tables.jobs))
    listed = {f: (row, c) for c in ("to", "from") for row, f in enumerate(table.names(c))}
    if EVERY_MACHINE in listed:
        row, column = listed[EVERY_MACHINE]
        raise table.error(row, f"{EVERY_MACHINE} stands for machines only; name a family", column)
    absent = [family for family in listed if family not in families]
    slips = nearly(absent, families)
    slips |= {meant: one for one, meant in nearly(families - listed.keys(), listed).items()}
    for one, other in slips.items():
        if not (table.options.ignores(one) or table.options.ignores(other)):
            cause = f"the families {one} and {other} may be one; if so, spell them alike"
            raise ask(table.place(*listed[one]), cause, choices={"if they are two": ignoring(one)})
    if absent and families.isdisjoint(listed):
        for source in (*(source for source, _ in tables.job_sources), tables.operations):
            for header in source.heeded:
                if listed.keys() & source.values(header):
                    cause = f"its families are those of the column {header!r}"
                    raise ask(table.grid.source, cause, mapping(family=header))
    if absent:
        table.note(f"no job is of the family {listing(absent)}")
