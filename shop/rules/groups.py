"""Groups: work centres and skills. Where an operation names one, any of its members will do."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import chain, combinations_with_replacement, product

from shopgap.shop import limits
from shopgap.shop.errors import InputError, RowError
from shopgap.shop.model.job import Job, Mode, Operation, Time, mode_of
from shopgap.shop.model.rule import Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.numbers import exact
from shopgap.shop.rules.names import GROUPS, RESOURCES, group_column
from shopgap.shop.rules.spelling import require_no_slip
from shopgap.shop.tables.cells.shop_tables import ShopTables, names_in
from shopgap.shop.tables.cells.table import Table


@dataclass(frozen=True)
class Member:
    """One member of a group: a machine, a person, a tool or another group."""

    group: str
    member: str


class Groups(Rule):
    """Groups are spelt out as an option per choice of members, and so need no storing."""

    name = "groups"
    row_type = Member
    tables = (GROUPS,)

    @classmethod
    def read(cls, tables: ShopTables) -> list[Member]:
        return [member for table in tables.of(GROUPS) for member in _members(tables, table)]

    @classmethod
    def expand(cls, statement: Statement) -> Statement:
        if not statement.rows.get(cls.name) and not statement.groups:
            return statement
        groups = all_members(statement)
        for name in groups.keys() & statement.capacities.keys():
            row = next((row for row in statement.rows[cls.name] if row.group == name), None)
            raise RowError(f"{name} is both a group and a resource", row)
        members = dict.fromkeys(chain(*groups.values()), 1)
        statement = replace(
            statement, groups=groups, capacities={**members, **statement.capacities}
        )
        _require_few_options(statement)
        machines = [member for name in statement.machines for member in statement.members(name)]
        return replace(statement, jobs=_with_members(statement), machines=machines)


def _members(tables: ShopTables, table: Table) -> list[Member]:
    named, members = group_column(table), table.names("member")
    known = {*tables.machines, *names_in(tables.tables, (RESOURCES, "resource"))}
    for row, member in enumerate(members):
        if re.search("[,;|+]|^[*]$", member) and member not in known:
            cause = f"{member}: name one member in each row, or list this name in resources"
            raise table.error(row, cause, "member")
    require_no_slip(tables, table, "group", named)
    require_no_slip(tables, table, "member", members)
    return [tables.at(table, row, member) for row, member in enumerate(map(Member, named, members))]


def all_members(statement: Statement) -> dict[str, tuple[str, ...]]:
    """Return each group's members, with those of the groups in it."""
    direct = {group: list(members) for group, members in statement.groups.items()}
    for row in statement.rows.get(Groups.name, ()):
        direct.setdefault(row.group, []).append(row.member)
    try:
        order = [name for name in TopologicalSorter(direct).static_order() if name in direct]
    except CycleError as error:
        ring = error.args[1]
        cause = f"{' is in '.join(ring)}: these groups form a circle"
        raise RowError(cause, Member(ring[1], ring[0])) from None
    flat: dict[str, tuple[str, ...]] = {}
    for group in order:
        flat[group] = tuple(dict.fromkeys(chain(*(flat.get(m, (m,)) for m in direct[group]))))
    return flat


def _require_few_options(statement: Statement) -> None:
    ways = Counter(way for job in statement.jobs for op in job.operations for way in op)
    total = 0
    for way, uses in ways.items():
        mode = mode_of(way)
        picks = (
            math.comb(len(statement.members(name)) + units - 1, units)
            for name, units in Counter(mode.needs).items()
        )
        total += uses * len(statement.members(mode.machine)) * math.prod(picks)
    if total > limits.MAX_OPTIONS:
        raise InputError(
            f"groups: they offer {total:,} ways to run the operations, more than the limit of "
            f"{limits.MAX_OPTIONS:,}; count interchangeable people or tools in `resources` instead"
        )


def _with_members(statement: Statement) -> list[Job]:
    choices = cache(lambda mode: list(_choices(mode, statement)))

    def spelt_out(operation: Operation) -> dict[str | Mode, Time]:
        """Of two rows for the same members, the one with fewer groups wins, then the quicker."""

        def rank(row: tuple[str | Mode, Time]) -> tuple[object, ...]:
            mode, time = mode_of(row[0]), row[1]
            groups = sum(name in statement.groups for name in (mode.machine, *mode.needs))
            return groups, exact(time[-1] if isinstance(time, tuple | list) else time)

        best: dict[tuple[str, ...], tuple[str | Mode, Time]] = {}
        for way, time in sorted(operation.items(), key=rank):
            for held, chosen in choices(mode_of(way)):
                best.setdefault(held, (chosen, time))
        return dict(best.values())

    return [replace(j, operations=list(map(spelt_out, j.operations))) for j in statement.jobs]


def _choices(mode: Mode, statement: Statement) -> Iterator[tuple[tuple[str, ...], str | Mode]]:
    """Yield each way to fill a mode with members, after the names that identify it."""
    picks = [
        combinations_with_replacement(statement.members(name), units)
        for name, units in Counter(mode.needs).items()
    ]
    found = False
    for machine, parts in product(statement.members(mode.machine), product(*picks)):
        needs = tuple(chain(*parts))
        units = Counter((machine, *needs))
        if all(count <= statement.capacities.get(name, 1) for name, count in units.items()):
            found = True
            yield (
                (machine, *sorted(needs)),
                Mode(machine, needs, mode.attended) if needs else machine,
            )
    if not found:
        held = " + ".join((mode.machine, *mode.needs))
        raise RowError(f"the shop has too few for an operation that holds {held}", mode)
