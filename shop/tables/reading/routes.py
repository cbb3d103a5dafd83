"""The steps of each job or product, from a row per operation and machine."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from shopgap.shop.building.builder import check_size
from shopgap.shop.errors import located
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.job import EVERY_MACHINE, Mode, machine_of
from shopgap.shop.rules.spelling import require_distinct
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.cells.timeline import Timeline
from shopgap.shop.tables.reading.durations import Durations, Time
from shopgap.shop.tables.reading.machines import machines_in, read_machines
from shopgap.shop.tables.reading.needs import Ways, read_ways
from shopgap.shop.tables.reading.steps import Steps, in_numeric_order, ordered_steps


class Route(NamedTuple):
    """The step labels in their order, the table's rows for each, and its pairs with machines."""

    steps: list[str]
    rows: list[list[int]]
    num_options: int


@dataclass(frozen=True)
class Routes:
    """A table of operations or routings, understood but for its times.

    Attributes
    ----------
    owners, ways
        ``[row]``: the job or product, and the machines or modes that it offers.
    """

    table: Table
    by_owner: Mapping[str, Route]
    machines: Sequence[str]
    owners: Sequence[str]
    ways: Sequence[Ways]

    def operations(
        self, owner: str, durations: Durations, quantity: Callable[[int], Exact]
    ) -> list[dict[str | Mode, Time]]:
        """Return the owner's operations, given the quantity for each row."""
        operations = []
        for rows in self.by_owner[owner].rows:
            times: dict[str | Mode, Time] = {}
            for row in rows:
                times |= dict.fromkeys(self.ways[row], durations.of(row, quantity(row)))
            if any(machine_of(way) == EVERY_MACHINE for way in times):
                times = self._on_every_machine(times)
            operations.append(times)
        return operations

    def check_size(self, owners: Iterable[str], source: str) -> None:
        """Refuse jobs with these routes if they are past a limit, before any is expanded."""
        routes = [self.by_owner[owner] for owner in owners]
        with located(source):
            check_size(
                sum(len(route.steps) for route in routes),
                sum(route.num_options for route in routes),
                len(self.machines),
            )

    def _on_every_machine(self, times: dict[str | Mode, Time]) -> dict[str | Mode, Time]:
        """Spell out the rows for every machine. A row that names one overrides them."""
        named = set(map(machine_of, times))
        spelt_out = {
            replace(way, machine=machine) if isinstance(way, Mode) else machine: time
            for way, time in times.items()
            if machine_of(way) == EVERY_MACHINE
            for machine in self.machines
            if machine not in named and not (isinstance(way, Mode) and machine in way.needs)
        }
        return spelt_out | {w: time for w, time in times.items() if machine_of(w) != EVERY_MACHINE}


def read_routes(
    table: Table, steps: Steps, declared: Collection[str], timeline: Timeline
) -> Routes:
    """Read the steps of each job or product. `declared` are the names of resources and groups."""
    owners, owner_column = steps.owners, table.layout.required[0]
    offers = read_machines(table, steps, declared)
    ways = read_ways(table, offers, declared, timeline)
    choices = [offer.machines for offer in offers]
    named = _machines(table, [*choices, tuple(machines_in(steps.other_machines, declared))])
    sizes = {
        of_row: len(named) * (EVERY_MACHINE in of_row) or len(of_row) for of_row in set(choices)
    }
    rows: dict[str, dict[str, list[int]]] = {}
    for row, (owner, step) in enumerate(zip(owners, steps.labels, strict=True)):
        rows.setdefault(owner, {}).setdefault(step, []).append(row)
    by_owner = {}
    for owner, of_step in rows.items():
        order = ordered_steps(table, {step: its[0] for step, its in of_step.items()})
        for step, its in of_step.items():
            if len(its) > 1:
                _require_no_duplicate(table, ways, its, f"{owner_column} {owner}, operation {step}")
        counts = (sum(sizes[choices[row]] for row in its) for its in of_step.values())
        options = sum(min(count, len(named)) for count in counts)
        by_owner[owner] = Route(order, [of_step[step] for step in order], options)
    require_distinct(table, owner_column, by_owner)
    return Routes(table, by_owner, named, owners, ways)


def _require_no_duplicate(
    table: Table, ways: Sequence[Ways], rows: Sequence[int], step: str
) -> None:
    row_of: dict[str, int] = {}
    for row in rows:
        for way in ways[row]:
            held = way if isinstance(way, str) else " + ".join((way.machine, *sorted(way.needs)))
            if row_of.setdefault(held, row) != row:
                raise table.conflict(row_of[held], row, f"duplicate: {step}, machine {held}")


def _machines(table: Table, choices: Sequence[tuple[str, ...]]) -> list[str]:
    offered = dict.fromkeys(machine for of_row in dict.fromkeys(choices) for machine in of_row)
    named = [machine for machine in offered if machine != EVERY_MACHINE]
    if len(table) and not named:
        raise table.error(0, f"{EVERY_MACHINE} means every machine, but none is named", "machine")
    require_distinct(table, "machine", named)
    return in_numeric_order(named) or named
