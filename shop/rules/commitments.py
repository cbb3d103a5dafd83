"""What an earlier plan still binds when a shop is replanned: a price on moving, and a freeze."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE, EarlierPlan, Primitives
from shopgap.shop.model.rule import Rule
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.shop_tables import ShopSheets, unwritable


@dataclass(frozen=True, eq=False)
class Commitments(Rule):
    """The earlier plan of the operations that have not begun.

    Attributes
    ----------
    is_planned, machine, start
        ``[operation]``: whether the plan has it, and where. A machine that is gone is `NONE`.
    kept
        The operations that stay in place, start no earlier than planned, and go first in this
        order on all that they hold. What one of them waits for has begun, or is listed before it.
    stays
        ``[option]``: whether it has its operation's planned machine, people and tools. A kept one
        has one such. None binds the machines alone, as in runs of release 0.2.
    """

    name = "commitments"
    wording = "an earlier plan"
    tick_fields = ("start",)
    stage = 1

    is_planned: Bools
    machine: Ints
    start: Ints
    kept: Ints
    stays: Bools | None = None

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        shape = (instance.num_operations,)
        is_planned = section.array("is_planned", shape, most=1).astype(bool)
        machine = section.array("machine", shape, NONE, instance.num_machines - 1)
        kept = section.array("kept", (None,), most=instance.num_operations - 1)
        is_sound = len(set(kept)) == len(kept) and is_planned[kept].all()
        section.require(is_sound, "kept", "must be distinct operations of the plan")
        rule = cls(is_planned, machine, section.times("start", shape), kept)
        if (flags := section.optional("stays", (instance.num_options,), most=1)) is None:
            return rule
        stays = flags.astype(bool)
        choices = np.add.reduceat(stays, instance.first_option[:-1], dtype=np.int64)
        is_sound = (stays <= rule._staying(instance)).all() and (choices[kept] == 1).all()
        section.require(is_sound, "stays", "must have planned machines, and one for each kept")
        return replace(rule, stays=stays)

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        raise unwritable(self.wording)

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        earliest = primitives.time_bounds.earliest_start.copy()
        earliest[self.kept] = np.maximum(earliest[self.kept], self.start[self.kept])
        needs, stays = primitives.holds.needs, self._staying(instance)
        is_kept = np.isin(instance.operation_of, self.kept)
        led = {operation: {int(self.machine[operation])} for operation in self.kept.tolist()}
        if self.stays is not None:
            for option in np.flatnonzero(stays & is_kept):
                led[instance.operation_of[option]] |= {*needs[option].tolist()}
        return replace(
            primitives,
            time_bounds=replace(primitives.time_bounds, earliest_start=earliest),
            allowed=primitives.allowed & (stays | ~is_kept),
            leading=self.kept,
            led=tuple(frozenset(resources - {NONE}) for resources in led.values()),
            earlier_plan=EarlierPlan(self.is_planned, stays, self.start),
        )

    def amend(self, audit: Audit) -> None:
        in_place = self._staying(audit.instance)[audit.option]
        audit.moved = self.is_planned & ~(in_place & (audit.start[0] == self.start))

    def violations(self, audit: Audit) -> Iterator[Violation]:
        for op in self.kept[~self._staying(audit.instance)[audit.option[self.kept]]]:
            what = "machine" if audit.machine[op] != self.machine[op] else "people and tools"
            yield audit.violation("freeze", [op], f"{audit.name(op)} must keep its {what}")
        for op in self.kept[audit.start[0, self.kept] < self.start[self.kept]]:
            text = f"{audit.starts(op)}, but was planned for {audit.time_text(self.start[[op]])}"
            yield audit.violation("freeze", [op], text)
        for op, resource in self._overtaken(audit) if len(self.kept) else ():
            where = "on machine" if resource < audit.instance.num_machines else "with"
            name = audit.instance.resource_names[resource]
            yield audit.violation(
                "freeze", [op], f"{audit.name(op)} must keep its turn {where} {name}"
            )

    def _staying(self, instance: Instance) -> Bools:
        if self.stays is not None:
            return self.stays
        operation = instance.operation_of
        return self.is_planned[operation] & (instance.option_machine == self.machine[operation])

    def _overtaken(self, audit: Audit) -> Iterator[tuple[int, int]]:
        """Yield each kept operation and resource where one that should come later goes ahead."""
        turn = np.full(len(self.start), len(self.kept))
        turn[self.kept] = np.arange(len(self.kept))
        holder, held, _ = audit.holds
        counts = audit.free[holder] & (self.stays is not None or held == audit.machine[holder])
        singles = np.flatnonzero(audit.is_single & (self.stays is not None))
        position = np.argsort(audit.order)  # it also tells apart steps that start together
        for resource in np.unique(held[counts & (turn[holder] < len(self.kept))]).tolist():
            queue = np.unique(holder[counts & (held == resource)])
            queue = queue[np.argsort(turn[queue], kind="stable")]
            when = position[queue] if resource in singles else audit.start[0, queue]
            first_behind = np.minimum.accumulate(when[::-1])[::-1]
            for op in queue[(first_behind < when) & (turn[queue] < len(self.kept))].tolist():
                yield op, resource
