"""Work that had begun when a shop is replanned."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE, Arcs, Events, Primitives, TimeBounds
from shopgap.shop.model.rule import Rule
from shopgap.shop.model.working_time import OptionClocks
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.shop_tables import ShopSheets, unwritable


@dataclass(frozen=True, eq=False)
class Frozen(Rule):
    """The operations that had begun when a shop is replanned.

    Each has one option and keeps its `start` and `end`, whatever the other rules say. They lead
    their jobs and machines in the order listed, and no other operation starts before `now`.

    Attributes
    ----------
    overdue
        Those that should have ended, but have not. They are taken to end `now`.
    ready
        ``[operation]``: until when it waits after work that has left the shop, or 0.
    """

    name = "frozen"
    wording = "work already begun"
    tick_fields = ("now", "start", "end", "ready")
    stage = 3

    now: int
    operations: Ints
    start: Ints
    end: Ints
    overdue: Ints | None = None
    ready: Ints | None = None

    @property
    def under_way(self) -> Bools:
        """For each of the `operations`: whether it has yet to end."""
        is_overdue = self.overdue is not None and np.isin(self.operations, self.overdue)
        return (self.end > self.now) | is_overdue

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        operations = section.array("operations", (None,), most=instance.num_operations - 1)
        may_come = set(instance.first_operation.tolist())
        for operation in operations.tolist():
            section.require(operation in may_come, "operations", "must lead their jobs, in order")
            may_come.add(operation + 1)
        settled = (
            len(set(operations))
            == len(operations)
            == np.diff(instance.first_option)[operations].sum()
        )
        section.require(settled, "operations", "must be distinct and have one machine each")
        start, end = (section.times(key, operations.shape) for key in ("start", "end"))
        section.require((start <= end).all(), "end", "must not be before the start")
        overdue = section.optional("overdue", (None,), most=instance.num_operations - 1)
        ready = section.optional("ready", (instance.num_operations,))
        return cls(section.number("now"), operations, start, end, overdue, ready)

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        raise unwritable(self.wording)

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        bounds, holds = primitives.time_bounds, primitives.holds
        earliest_start = np.maximum(bounds.earliest_start, self.now)
        if self.ready is not None:
            earliest_start = np.maximum(earliest_start, self.ready)
        latest_start, latest_end = bounds.latest_start.copy(), bounds.latest_end.copy()
        earliest_start[self.operations] = latest_start[self.operations] = self.start
        latest_end[self.operations] = self.end
        bounds = TimeBounds(earliest_start, latest_start, latest_end, self.operations)
        options, allowed = instance.first_option[self.operations], primitives.allowed.copy()
        allowed[options] = True
        # Who did the finished work no longer matters, even if the bookings overlap.
        is_over = holds.is_need & np.isin(holds.option, options[self.end <= self.now])
        arcs, holds = self._from_starts(instance, primitives), holds[~is_over]
        return replace(primitives, arcs=arcs, time_bounds=bounds, allowed=allowed, holds=holds)

    def _from_starts(self, instance: Instance, primitives: Primitives) -> Arcs:
        """Return the arcs with each share of begun work as so many ticks after its start."""
        arcs, timing = primitives.arcs, OptionClocks(instance, primitives)
        is_inner = np.isin(arcs.before, self.operations) & ~(
            arcs.source.is_start | arcs.source.is_end
        )
        inner, ticks = arcs[is_inner], []
        span = dict(
            zip(
                self.operations.tolist(),
                np.column_stack([self.start, self.end]).tolist(),
                strict=True,
            )
        )
        for arc in inner.rows():
            option, (start, end) = instance.first_option.item(arc.before), span[arc.before]
            work = arc.work_before_source(timing.time[option])
            done = timing.done_at(option, start, start + timing.attended[option], work)
            ticks.append((min(done, end) if work < timing.time[option] else end) - start)
        shift = np.array(ticks, dtype=np.int64)
        lags = inner.lag + shift, np.minimum(inner.max_lag + shift, NEVER)
        return arcs[~is_inner] + Arcs(Events.starts(inner.before), inner.target, *lags)

    def amend(self, audit: Audit) -> None:
        audit.free[self.operations] = False
        audit.turn[self.operations] = np.arange(-len(self.operations), 0)
        audit.end[0, self.operations] = self.end
        as_planned, end, work = audit.done_at, audit.end[0], audit.work
        # Work that has begun may take more or less time than the calendar says.
        audit.done_at = lambda ops, done: np.where(
            done < work[ops], np.minimum(as_planned(ops, done), end[ops]), end[ops]
        )
        if audit.need.size:
            audit.freed[self.operations] = self.start + audit.attended[self.operations]
            audit.need[self.operations[self.end <= self.now]] = NONE

    def violations(self, audit: Audit) -> Iterator[Violation]:
        for op, start in zip(self.operations, self.start, strict=True):
            if audit.start[0, op] != start:
                text = f"{audit.starts(op)}, but it began at {audit.time_text(np.array([start]))}"
                yield audit.violation("frozen", [op], text)
        for op in np.flatnonzero((audit.start[0] < self.now) & audit.free):
            yield audit.violation("frozen", [op], f"{audit.starts(op)}, which is in the past")
        if (ready := self.ready) is not None:
            for op in np.flatnonzero((ready > 0) & (audit.start[0] < ready) & audit.free):
                text = f"{audit.starts(op)}, but must wait until {audit.time_text(ready[[op]])}"
                yield audit.violation("wait", [op], text)
