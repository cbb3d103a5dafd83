"""Downtime: windows in which a machine does not work."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE, Calendar, Primitives
from shopgap.shop.model.rule import Renumbering, Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import in_ticks, on_grid
from shopgap.shop.numbers import Number, exact
from shopgap.shop.rules.calendars import appended, joint_rows, with_option_calendars
from shopgap.shop.rules.section import Section, follows_in_group
from shopgap.shop.rules.stops import ABSENCES, DOWNTIME, HOLIDAYS, stops
from shopgap.shop.tables.cells.grid import Sheet
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables, by_machine
from shopgap.shop.tables.cells.values import moment_value
from shopgap.shop.tables.cells.week import WEEK


@dataclass(frozen=True)
class Window:
    """Downtime of a machine. With `pause`, an operation may stop for it and resume."""

    machine: str
    start: Number
    end: Number
    pause: bool = False


@dataclass(frozen=True, eq=False)
class Downtime(Calendar, Rule):
    """The stated windows of each resource, and the time outside its shifts up to `known_until`."""

    name = "downtime"
    row_type = Window
    tables = (HOLIDAYS, ABSENCES, DOWNTIME)
    tick_fields = ("start", "end", "known_until")
    stage = 1

    @classmethod
    def merged(
        cls, windows: Sequence[Iterable[tuple[int, int, bool]]], known_until: int | None = None
    ) -> Self:
        """Join each machine's ``(start, end, pause)`` windows where they overlap or touch."""
        rows: list[tuple[int, int, bool]] = []
        first_window = [0]
        for of_machine in windows:
            for start, end, pause in sorted(of_machine):
                if end <= max(start, 0):
                    continue
                if len(rows) > first_window[-1] and start <= rows[-1][1]:
                    earlier_start, earlier_end, earlier_pause = rows.pop()
                    rows.append((earlier_start, max(earlier_end, end), earlier_pause and pause))
                else:
                    rows.append((start, end, pause))
            first_window.append(len(rows))
        starts, ends, pauses = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
        return cls(np.array(first_window, np.int64), starts, ends, pauses.astype(bool), known_until)

    @classmethod
    def read(cls, tables: ShopTables) -> list[Window]:
        stated = (
            stop for t in tables.of(DOWNTIME, ABSENCES, HOLIDAYS) for stop in stops(tables, t)
        )
        return tables.in_use(Window(*stop) for stop in stated)

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Window], shop: Statement) -> Instance:
        instance = on_grid(instance, [exact(edge) for row in rows for edge in (row.start, row.end)])
        ticks = {}
        for row in rows:
            start, end = (in_ticks(exact(edge), instance.scale) for edge in (row.start, row.end))
            if end < start:
                raise InputError(f"downtime of {row.machine}: {row.end} is before {row.start}")
            ticks[row] = start, end, row.pause
        own = by_machine(instance, rows, cls.name, shop)
        windows = [
            map(ticks.__getitem__, own.get(k, ())) for k in range(len(instance.resource_names))
        ]
        return instance.with_rule(cls.merged(windows))

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        first_window = section.offsets("first_window", len(instance.resource_names), least_step=0)
        shape = (int(first_window[-1]),)
        start, end = (
            section.array("start", shape, -limits.MAX_TICKS),
            section.array("end", shape, least=1),
        )
        later = follows_in_group(first_window)
        in_order = (start < end).all() and (start[later] > end[later - 1]).all()
        section.require(in_order, "start", "must give windows in order, neither empty nor touching")
        pause = section.array("pause", shape, most=1).astype(bool)
        known_until = (
            None if section.values.get("known_until") is None else section.number("known_until")
        )
        return cls(first_window, start, end, pause, known_until)

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        rows = [
            (
                instance.resource_names[resource],
                moment_value(instance, start),
                moment_value(instance, end),
                "yes" if pause else "no",
            )
            for resource in sheets.resources
            for start, end, pause in self.of(resource)
        ]
        sheets.further.append(Sheet(self.name, ("machine", "start", "end", "pause"), rows))
        sheets.ticks += [self.start, self.end]
        if self.known_until is not None and instance.clock is not None:
            sheets.settings["calendar_end"] = moment_value(instance, self.known_until)

    def renumbered(self, new: Renumbering) -> Self:
        return self.merged(list(map(self.of, new.resource.tolist())), self.known_until)

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        primitives = replace(primitives, calendar=self)
        if (until := self.known_until) is not None and self._closes_for_good(instance):
            bounds = primitives.time_bounds
            bounds = replace(bounds, latest_end=np.minimum(bounds.latest_end, until))
            primitives = replace(primitives, time_bounds=bounds)
        if not (holds := primitives.holds).is_need.any():
            return primitives
        machine = holds.machine
        added, joint = joint_rows(self, machine, holds.needs)
        rows = np.stack([np.where(holds.attended > 0, joint, machine), machine])
        return with_option_calendars(instance, primitives, added, rows)

    def amend(self, audit: Audit) -> None:
        joint, row = self._joint(audit) if audit.need.size else (self, audit.machine)
        start, machine = audit.start[0], audit.machine
        if audit.need.size:
            audit.freed = joint.after_work(row, start, audit.attended)
        audit.end[0] = self.after_work(machine, audit.freed, audit.work - audit.attended)

        def done_at(ops: Ints, work: Ints) -> Ints:
            # Work that has begun may have let its needs go at any time.
            freed = audit.freed[ops]
            rest = work - joint.worked(row[ops], freed) + joint.worked(row[ops], start[ops])
            alone = self.after_work(machine[ops], freed, np.maximum(rest, 0))
            return np.where(rest > 0, alone, joint.after_work(row[ops], start[ops], work))

        audit.done_at = done_at

    def violations(self, audit: Audit) -> Iterator[Violation]:
        start, end = audit.start[0], audit.end[0]
        on_machine = self._is_met(audit.machine, start, end) & audit.free
        for op in np.flatnonzero(on_machine):
            text = f"{audit.starts(op)} and meets downtime of {audit.machine_name(op)}"
            yield audit.violation("downtime", [op], text)
        if audit.need.size:
            joint, row = self._joint(audit)
            for op in np.flatnonzero(joint._is_met(row, start, audit.freed) & audit.free):
                if audit.attended[op] and not on_machine[op]:
                    needs = {audit.instance.resource_names[r] for r in audit.need[op] if r != NONE}
                    text = f"{audit.starts(op)} and meets downtime of {' or '.join(sorted(needs))}"
                    yield audit.violation("downtime", [op], text)
        if self.known_until is not None:
            for op in np.flatnonzero(end > self.known_until):
                yield audit.violation("downtime", [op], f"{audit.ends(op)}, beyond the calendar")

    def worked(self, machine: Ints, tick: Ints) -> Ints:
        """Return each tick on its machine's own clock, which stands still during downtime."""
        worked = tick.copy()
        for pieces, windows in self._by_machine(machine):
            start, end = self.start[windows], self.end[windows]
            begun = np.searchsorted(start, tick[pieces], side="right")
            still_down = np.where(begun > 0, np.maximum(end[begun - 1] - tick[pieces], 0), 0)
            worked[pieces] += still_down - np.append(0, np.cumsum(end - start))[begun]
        return worked

    def after_work(self, machine: Ints, begin: Ints, work: Ints) -> Ints:
        """Return when each piece of work is done, if it pauses over every window."""
        done = self.worked(machine, begin) + work
        for pieces, windows in self._by_machine(machine):
            start, end = self.start[windows], self.end[windows]
            lost = np.append(0, np.cumsum(end - start))
            done[pieces] += lost[np.searchsorted(start - lost[:-1], done[pieces], side="left")]
        return np.where(work > 0, done, begin)

    def _is_met(self, machine: Ints, start: Ints, end: Ints) -> Bools:
        """Tell which pieces of work start in a window, or span one that allows no pause."""
        met = np.zeros(len(machine), dtype=bool)
        for pieces, windows in self._by_machine(machine):
            # The windows that end after a piece's start and begin before its end.
            first = np.searchsorted(self.end[windows], start[pieces], side="right")
            past = np.searchsorted(self.start[windows], end[pieces], side="left")
            blocking = np.append(0, np.cumsum(~self.pause[windows]))
            begins = np.append(self.start[windows], np.iinfo(np.int64).max)
            broken = (blocking[past] > blocking[first]) | (begins[first] <= start[pieces])
            met[pieces] = broken & (first < past)
        return met

    def _joint(self, audit: Audit) -> tuple["Downtime", Ints]:
        """Return downtime with a row for what each operation holds at first, and those rows."""
        added, row = joint_rows(self, audit.machine, audit.need)
        return Downtime(**vars(appended(self, added))), row

    def _closes_for_good(self, instance: Instance) -> bool:
        """Whether some resource does not work at all in the week that repeats."""
        if instance.clock is None or (until := self.known_until) is None:
            return False
        week = WEEK * instance.scale // instance.clock.unit_seconds
        return bool(((self.start <= until - week) & (self.end >= until)).any())

    def _by_machine(self, machine: Ints) -> Iterator[tuple[NDArray[np.intp], slice]]:
        """Yield, for each machine with downtime, its positions in `machine` and its windows."""
        for number in np.flatnonzero(np.diff(self.first_window)):
            windows = slice(self.first_window[number], self.first_window[number + 1])
            yield np.flatnonzero(machine == number), windows
