"""Lists of machines, people and days off, whose cells say more than their headers."""

import re
from collections.abc import Sequence
from dataclasses import replace

from shopgap.shop.rules.names import GROUPS, NEED_COLUMNS, RESOURCES
from shopgap.shop.rules.stops import ABSENCES, DOWNTIME, HOLIDAYS
from shopgap.shop.tables.cells.shop_tables import names_in, of_layout
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.layouts import OPERATIONS, ROUTINGS


def take_names(tables: Sequence[Table]) -> None:
    """Where a list has a number and a name for each resource, read the one that the shop uses."""
    if len(tables) == 1:
        return
    used = _used(tables)
    for table in of_layout(tables, RESOURCES):
        _prefer(table, "resource", used | {*names_in(tables, (GROUPS, "member"))})
    used |= {*names_in(tables, (RESOURCES, "resource"), (GROUPS, "member"))}
    for table in of_layout(tables, DOWNTIME, ABSENCES, HOLIDAYS):
        _prefer(table, "machine", used)


def groups_in(tables: Sequence[Table]) -> list[Table]:
    """Return a table of groups for each column of the resources that names what steps ask for."""
    if not of_layout(tables, RESOURCES):
        return []
    listed = names_in(tables, (RESOURCES, "resource"), (GROUPS, "group"))
    asked_for, found = _used(tables) - listed.keys(), []
    for table in of_layout(tables, RESOURCES):
        for header in table.heeded:
            groups = table.optional_names(table.opened(header))
            if rows := [row for row, group in enumerate(groups) if group in asked_for]:
                table.explained.add(header)
                whole, members = table.as_grid(), table.names("resource")
                cells = [GROUPS.required, *((str(groups[row]), members[row]) for row in rows)]
                numbers = [0, *(whole.numbers[row - len(table)] for row in rows)]
                grid = replace(whole, rows=cells, numbers=numbers)
                found.append(Table(grid, GROUPS, replace(table.options, columns={}), table.notes))
    return found


def _used(tables: Sequence[Table]) -> set[str]:
    work = of_layout(tables, OPERATIONS, ROUTINGS)
    texts = (text for table in work for c in ("machine", *NEED_COLUMNS) for text in table.texts(c))
    cells = dict.fromkeys(texts)  # in order, since a name keeps the spelling that is met first
    parts = [part.strip() for cell in cells for part in re.split("[+&|,;/]", cell)]
    return {tables[0].name(text) for text in (*parts, *cells) if text}


def _prefer(table: Table, column: str, known: set[str]) -> None:
    if table.is_mapped(column) or not known.isdisjoint(table.optional_names(column)):
        return
    for header in table.heeded:
        is_name = column == "machine" or table.layout.column(header) == column
        if is_name and not known.isdisjoint(map(table.name, table.values(header))):
            if column in table:
                table.explain(column)
            table.take(column, header)
            return
