"""Needs: the people, tools and further machines that an operation holds besides its machine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Self

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError, blaming
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.audit import Audit
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.job import Mode, mode_of, options_of
from shopgap.shop.model.primitives import NONE, Holds, Primitives
from shopgap.shop.model.rule import Renumbering, Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import in_ticks, on_grid
from shopgap.shop.numbers import exact
from shopgap.shop.rules.names import EMPLOYEE, FIXTURE, OPERATOR, RESOURCES, TOOL
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.columns import Column, Dimension
from shopgap.shop.tables.cells.grid import Sheet
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables, unwritable
from shopgap.shop.tables.cells.table import NOTHING
from shopgap.shop.tables.cells.values import duration_value
from shopgap.shop.wording import suggestion

_NEEDS = Column(
    "needs",
    "also needs, needed resources, required resources, additional resources, benötigt, besoins, "
    "nécessite, necesita, 所需资源",
    help=(
        "needs: the people and tools that a step holds, joined by +.",
        "Rows of one step that differ in machine or needs are a choice.",
    ),
    example={
        **dict.fromkeys(product(("Leg", "Plate", "Shaft"), (10, 20)), "Operator"),
        ("Frame", 10): ["Ann + Jig", "Bob + Jig"],
        ("Frame", 20): "Painters",
        ("Shaft", 40): "Painters",
    },
)
_ATTENDED = Column(
    "attended",
    "attended time, attended for, anwesenheitszeit, temps de présence, tiempo de presencia, "
    "值守时间",
    Dimension.TIME,
    help=("attended: the needs are held only for so long from the start, as for a set-up.",),
    example={("Leg", 20): 20, ("Plate", 20): 30, ("Shaft", 20): 25},
)


@dataclass(frozen=True, eq=False)
class Needs(Rule):
    """What each option holds, as the modes of the jobs state it.

    Attributes
    ----------
    resource
        ``[option, slot]``: a resource per unit held, and then `NONE`.
    attended
        ``[option]``: the working time for which they are held. For work that has begun, it is
        the time that passes.
    """

    name = "needs"
    step_columns = (_NEEDS, OPERATOR, EMPLOYEE, TOOL, FIXTURE, _ATTENDED)
    wording = "operators or tools"
    needs_rows = False
    tick_fields = ("attended",)

    resource: Ints
    attended: Ints

    @classmethod
    def read(cls, tables: ShopTables) -> list[None]:
        """The modes of the jobs state the needs, so only their places are kept."""
        for row, ways in enumerate(tables.ways):
            for mode in (way for way in ways if isinstance(way, Mode)):
                tables.at(tables.operations, row, mode)
        return []

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[None], shop: Statement) -> Instance:
        operations = [operation for job in shop.jobs for operation in job.operations]
        if not any(type(way) is Mode and way.needs for op in operations for way in op):
            return instance
        index = {name: number for number, name in enumerate(instance.resource_names)}
        modes = [mode_of(way) for op in operations for way, _ in options_of(op, index)]
        instance = on_grid(instance, {exact(mode.attended or 0) for mode in modes})
        width = max(len(mode.needs) for mode in modes)
        if width > limits.MAX_NEEDS:
            raise InputError(f"an operation needs more than the limit of {limits.MAX_NEEDS}")

        @cache
        def row(mode: Mode) -> list[int]:
            with blaming(mode):
                _require_enough(mode, shop, index)
            slots = [index[name] for name in mode.needs] + [NONE] * (width - len(mode.needs))
            stated = limits.MAX_TICKS
            if mode.attended is not None:
                stated = in_ticks(exact(mode.attended), instance.scale)
            return [*slots, stated if mode.needs else 0]

        table = np.array(list(map(row, modes)), dtype=np.int64)
        rule = cls(table[:, :-1].copy(), np.minimum(table[:, -1], instance.option_time[0]))
        if (twin := rule._repeated_option(instance)) is not None:
            operation = instance.describe(instance.operation_of[twin])
            raise InputError(f"{operation} is given twice with the same machine and needs")
        return instance.with_rule(rule)

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        options, last = instance.num_options, len(instance.resource_names) - 1
        resource = section.array("resource", (options, None), NONE, last)
        is_packed = (np.diff((resource == NONE).astype(int)) >= 0).all()
        section.require(resource.size > 0 and is_packed, "resource", f"must have each {NONE} last")
        rule = cls(resource, section.array("attended", (options,)))
        section.require(rule._repeated_option(instance) is None, "resource", "repeats an option")
        return rule

    def held(self, option: int | np.integer) -> list[int]:
        """Return the resources that an option holds besides its machine, once per unit."""
        return [resource for resource in self.resource[option].tolist() if resource != NONE]

    def names(self, instance: Instance, option: int | np.integer) -> list[str]:
        return [instance.resource_names[resource] for resource in self.held(option)]

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        needs = [self.names(instance, option) for option in range(instance.num_options)]
        for name in {name for names in needs for name in names}:
            if "+" in name or name.lower() in NOTHING:
                raise unwritable(f"the name {name!r}")
        sheets.option_columns["needs"] = [" + ".join(names) or None for names in needs]
        is_listed = any(rule.name == RESOURCES.name for rule in instance.rules)
        if not is_listed and (only_needed := sorted({*sheets.resources} - {*sheets.machines})):
            rows = [(instance.machine_names[machine], 1) for machine in only_needed]
            sheets.further.append(Sheet(RESOURCES.name, ("resource", "capacity"), rows))
        is_partial = (self.attended < instance.option_time[0]) & (self.resource[:, 0] != NONE)
        if is_partial.any():
            sheets.option_columns["attended"] = [
                duration_value(instance, ticks) if partial else None
                for ticks, partial in zip(self.attended, is_partial, strict=True)
            ]
        sheets.ticks.append(self.attended)

    def renumbered(self, new: Renumbering) -> Self:
        return replace(self, resource=new.needs, attended=self.attended[new.option])

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        option, slot = np.nonzero((self.resource != NONE) & (self.attended[:, np.newaxis] > 0))
        resource = self.resource[option, slot]
        pair = option * len(primitives.resources) + resource
        _, first, units = np.unique(pair, return_index=True, return_counts=True)
        needs = Holds(option[first], resource[first], units, self.attended[option[first]])
        return replace(primitives, holds=primitives.holds + needs[np.argsort(first)])

    def amend(self, audit: Audit) -> None:
        audit.attended = self.attended[audit.option]
        audit.need = np.where(audit.attended[:, np.newaxis] > 0, self.resource[audit.option], NONE)
        audit.freed = audit.start[0] + audit.attended

    def _repeated_option(self, instance: Instance) -> int | None:
        keys = [*np.sort(self.resource).T, instance.option_machine, instance.operation_of]
        order = np.lexsort(keys)
        repeats = ~np.diff(np.array(keys)[:, order]).any(axis=0)
        return int(order[repeats.argmax()]) if repeats.any() else None


def _require_enough(mode: Mode, shop: Statement, index: dict[str, int]) -> None:
    if exact(mode.attended or 0) < 0:
        raise InputError(f"negative attended time {mode.attended}")
    for name in mode.needs:
        if name not in index:
            hint = suggestion(name, [*shop.groups, *shop.capacities, *index])
            raise InputError(f"{name} is needed, but is no resource, group or machine; {hint}")
        units, capacity = (mode.machine, *mode.needs).count(name), shop.capacities.get(name, 1)
        if units > capacity:
            raise InputError(f"an operation holds {units} of {name}, which has only {capacity}")
