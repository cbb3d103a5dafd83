"""Resources: the people and tools beside the machines, and how many there are of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError, RowError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.job import EVERY_MACHINE, machine_of, mode_of, unit_names
from shopgap.shop.model.primitives import Primitives, Resources
from shopgap.shop.model.rule import Renumbering, Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.rules.changeovers import Changeovers
from shopgap.shop.rules.groups import all_members
from shopgap.shop.rules.names import CAPACITY, GROUPS, RESOURCES, individuals
from shopgap.shop.rules.section import Section
from shopgap.shop.rules.spelling import require_no_slip
from shopgap.shop.rules.stops import ABSENCES, DOWNTIME
from shopgap.shop.tables.cells.grid import Sheet
from shopgap.shop.tables.cells.headers import plain_key, word_keys
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables, names_in
from shopgap.shop.tables.cells.table import Filled, Table
from shopgap.shop.wording import listing

_CAPACITY_RULE = f"must be a whole number from 1 to {limits.MAX_MACHINES:,}"


@dataclass(frozen=True)
class Resource:
    """How many there are of an operator, a tool or a kind of machine."""

    name: str
    capacity: int = 1


@dataclass(frozen=True, eq=False)
class Capacities(Rule):
    """The resources that operations hold besides machines, and ``[resource]``: the capacities."""

    name = "resources"
    row_type = Resource
    step_columns = (CAPACITY,)
    tables = (RESOURCES,)
    wording = "operators, tools or like machines"
    stage = -1
    needs_rows = False

    names: tuple[str, ...]
    capacity: Ints

    @property
    def resource_names(self) -> tuple[str, ...]:
        return self.names

    @classmethod
    def read(cls, tables: ShopTables) -> list[Resource]:
        rows = [*_counted_machines(tables), *map(Resource, individuals(tables.tables))]
        for table in tables.of(RESOURCES):
            names = table.names("resource")
            require_no_slip(tables, table, "resource", names)
            _require_available(tables, table)
            for row, (name, capacity) in enumerate(zip(names, _capacities(table), strict=True)):
                rows.append(tables.at(table, row, Resource(name, capacity or 1)))
        return rows

    @classmethod
    def expand(cls, statement: Statement) -> Statement:
        """Number the machines of one name that change over, as each has its own last family."""
        capacities: dict[str, int] = {}
        for row in statement.rows.get(cls.name, ()):
            if row.capacity != int(row.capacity) or not 1 <= row.capacity <= limits.MAX_MACHINES:
                raise InputError(f"resources: the capacity of {row.name} {_CAPACITY_RULE}")
            if capacities.setdefault(row.name, int(row.capacity)) != row.capacity:
                both = f"{capacities[row.name]} and {row.capacity}"
                raise RowError(f"{row.name} has two capacities, {both}", row)
        statement = replace(statement, capacities=capacities)
        pools = _pools_that_change_over(statement)
        units = {name: unit_names(name, capacities[name]) for name in pools}
        for name in units:
            del capacities[name]
        return replace(statement, groups=units)

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Resource], shop: Statement) -> Instance:
        if not shop.capacities:
            return instance
        ways = {way for job in shop.jobs for operation in job.operations for way in operation}
        needed = {name for way in ways for name in mode_of(way).needs} - {*instance.machine_names}
        names = tuple(name for name in shop.capacities if name in needed)
        capacity = np.array([shop.capacities.get(n, 1) for n in (*instance.machine_names, *names)])
        return instance.with_rule(cls(names, capacity)) if names or capacity.max() > 1 else instance

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        names = section.names("names") if section.values.get("names") != [] else ()
        section.require(not {*names} & {*instance.machine_names}, "names", "holds a machine")
        shape = (instance.num_machines + len(names),)
        return cls(names, section.array("capacity", shape, 1, limits.MAX_MACHINES))

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        rows = [(instance.resource_names[r], int(self.capacity[r])) for r in sheets.resources]
        sheets.further.append(Sheet(self.name, ("resource", "capacity"), rows))
        sheets.names.update(self.names)

    def renumbered(self, new: Renumbering) -> Self | None:
        capacity = self.capacity[new.resource]
        capacity[: new.num_machines] = 1
        return replace(self, capacity=capacity) if self.names else None

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        return replace(primitives, resources=Resources.of(self.capacity, instance.num_machines))

    def amend(self, audit: Audit) -> None:
        audit.counts = self.capacity[: audit.instance.num_machines]
        audit.is_single &= audit.counts == 1

    def violations(self, audit: Audit) -> Iterator[Violation]:
        """Count what is in use of every resource that is not a single machine."""
        operation, resource, until = audit.holds
        start, until = audit.start[0, operation], until[0]
        counted = np.append(~audit.is_single, np.ones(len(self.names), dtype=bool))
        holds = np.flatnonzero(counted[resource] & (start < until))
        events, change = np.tile(holds, 2), np.repeat([-1, 1], len(holds))
        ticks, free = np.append(until[holds], start[holds]), audit.free[operation]
        order = np.lexsort((free[events], change, ticks, resource[events]))
        events, change = events[order], change[order]
        takes = (change > 0) & free[events]
        too_many = (np.cumsum(change) > self.capacity[resource[events]]) & takes
        for hold in events[too_many][: limits.MAX_VIOLATIONS]:
            held, tick = resource[hold], start[hold]
            holders = operation[(resource == held) & (start <= tick) & (tick < until)]
            text = (
                f"at {audit.time_text(start[[hold]])}, {audit.instance.resource_names[held]} is "
                f"held {len(holders)} times, but its capacity is {self.capacity[held]}: "
                + listing([f"({audit.name(holder)})" for holder in holders], most=4)
            )
            yield audit.violation("capacity", holders, text)


def _capacities(table: Table) -> list[int | None]:
    def parse(cell: Filled) -> int:
        count = table.amount(cell)
        if count != int(count) or not 1 <= count <= limits.MAX_MACHINES:
            raise InputError(f"the capacity {cell} {_CAPACITY_RULE}")
        return int(count)

    return table.optional("capacity", parse)


def _require_available(tables: ShopTables, table: Table) -> None:
    """Refuse a status such as down, unless some downtime says from when and until when."""
    stopped = names_in(tables.tables, (DOWNTIME, "machine"), (ABSENCES, "machine"))
    wanted = {*tables.used, *names_in(tables.tables, (GROUPS, "member"))} - stopped.keys()
    rows = zip(table.names("resource"), table.optional("status", str), strict=True)
    for row, (name, status) in enumerate(rows):
        if (
            status
            and name in wanted
            and plain_key(status) not in word_keys("available", "statuses")
        ):
            cause = f"{name} has the status {status}; say in a table of downtime when it is back"
            raise table.doubt(row, cause, "status")


def _counted_machines(tables: ShopTables) -> Iterator[Resource]:
    """Yield what the column `capacity` of the operations says of each row's machine."""
    if "capacity" not in (table := tables.operations):
        return
    groups = names_in(tables.tables, (GROUPS, "group"))
    for row, (ways, capacity) in enumerate(zip(tables.ways, _capacities(table), strict=True)):
        name = machine_of(ways[0])
        if len(ways) > 1 or name == EVERY_MACHINE or name in groups:
            if capacity not in (None, 1):
                cause = "a capacity beside a choice of machines; give each its own in resources"
                raise table.doubt(row, cause, "capacity")
        elif capacity is not None:
            yield tables.at(table, row, Resource(name, capacity))


def _pools_that_change_over(statement: Statement) -> list[str]:
    pools = [name for name, capacity in statement.capacities.items() if capacity > 1]
    changing = {row.machine for row in statement.rows.get(Changeovers.name, ()) if row.duration}
    if not pools or not changing:
        return []
    if EVERY_MACHINE in changing:
        changing = {machine_of(w) for job in statement.jobs for op in job.operations for w in op}
        changing |= {*statement.machines}
    members = all_members(statement)
    machines = {member for name in changing for member in members.get(name, (name,))}
    return [name for name in pools if name in machines]
