"""The rows of a schedule file, matched to the operations of an instance."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from unicodedata import normalize

from shopgap.shop import limits
from shopgap.shop.building.like_machines import numbered_names, with_numbered_machines
from shopgap.shop.errors import InputError, located
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.ticks import on_grid
from shopgap.shop.numbers import exact
from shopgap.shop.rules.needs import Needs
from shopgap.shop.tables.cells.decimals import tidy
from shopgap.shop.tables.cells.grid import PADDING
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.timeline import Timeline, date_texts
from shopgap.shop.tables.layouts import SCHEDULE
from shopgap.shop.tables.options import ReadOptions
from shopgap.shop.tables.reading.files import read_table
from shopgap.shop.tables.reading.steps import numbered
from shopgap.shop.wording import listing, suggestion

#: Times are written with twelve decimals, so one this close to a tick is that tick.
_ROUNDING = Fraction(1, 10**12)
_MOST_PARTS = 4 * limits.MAX_NEEDS


class ScheduleRows:
    """A schedule file, read against an instance.

    Attributes
    ----------
    instance
        Its ticks become finer where the file's times need it: see `refine`. Its like machines
        are numbered if the file's are.
    row_of
        The row of each operation that the file lists, in the file's order.
    repeats
        The further rows of an operation, which only bookings may have.
    strangers
        The rows that name no operation of the instance.
    """

    def __init__(
        self, instance: Instance, path: Path, options: ReadOptions, layout: Layout = SCHEDULE
    ) -> None:
        self.instance = instance
        self.notes: list[str] = []
        # The keys that describe the instance's own file say nothing about this one.
        shared = ReadOptions(decimal=options.decimal, day_first=options.day_first)
        self.table = read_table(path, layout, shared, self.notes)
        names = (*instance.job_names, *instance.resource_names, *set(instance.step_names))
        self.table.spellings = {normalize("NFC", name): name for name in names}
        if self.table.grid.separator == ",":  # as we write it, whatever mark the instance has
            self.table.decimal = None
        clock = instance.clock
        self.timeline = Timeline(
            clock.unit_seconds if clock else None,
            options.day_first,
            date_texts([self.table]),
            round_off=self._round_off,
        )
        self.timeline.start = clock.start if clock else None
        self.jobs, self.steps = self.table.names("job"), self.table.names("operation")
        self.repeats: dict[int, list[int]] = {}
        self.row_of, self.strangers = self._match()
        if layout is SCHEDULE:
            for operation, (row, *_) in self.repeats.items():
                raise self.duplicate(operation, row)
        self._machine_names = self._machines_by_row()
        units = {unit for names in numbered_names(instance) if len(names) > 1 for unit in names}
        if units.difference(instance.machine_names).intersection(self._machine_names):
            self.instance = with_numbered_machines(instance)
        self._machine_numbers = _numbers_by_name(self.instance.machine_names)
        self._resource_numbers = _numbers_by_name(self.instance.resource_names)
        self._held = self.table.optional("resources", self.table.name)

    def machine(self, row: int) -> int | None:
        return self._machine_numbers.get(self._machine_names[row])

    def machine_name(self, row: int) -> str:
        machine = self.machine(row)
        return self._machine_names[row] if machine is None else self.instance.machine_names[machine]

    def known_machine(self, row: int) -> int:
        if (machine := self.machine(row)) is None:
            if not (name := self._machine_names[row]):
                raise self.table.error(row, "the machine is missing", "machine")
            hint = suggestion(name, self.instance.machine_names)
            raise self.table.error(row, f"the shop has no machine {name}; {hint}", "machine")
        return machine

    def needs(self, row: int) -> list[int] | None:
        """Return what the row holds besides its machine, or None if it does not say."""
        if (cell := self._held[row]) is None or self.instance.rule(Needs) is None:
            return None
        held: list[int] = []
        rest = cell.split("+", _MOST_PARTS)
        while rest:  # the longest name first, as one may hold a plus itself
            names = ("+".join(rest[:count]).strip() for count in range(len(rest), 0, -1))
            name = next((n for n in names if n in self._resource_numbers), None)
            if name is None:
                hint = suggestion(rest[0].strip(), self.instance.resource_names)
                cause = f"no operation needs {rest[0].strip()}; {hint}"
                raise self.table.error(row, cause, "resources")
            held.append(self._resource_numbers[name])
            rest = rest[name.count("+") + 1 :]
        return held

    def duplicate(self, operation: int, row: int) -> InputError:
        cause = f"duplicate: {self.instance.describe(operation)}"
        return self.table.conflict(self.row_of[operation], row, cause)

    def need_names(self, row: int) -> tuple[str, ...] | None:
        """Like `needs`, but also for people and tools that have left the shop."""
        try:
            held = self.needs(row)
        except InputError:
            return tuple(name.strip() for name in (self._held[row] or "").split("+"))
        return None if held is None else tuple(self.instance.resource_names[r] for r in held)

    def options(self, operation: int) -> list[int]:
        """Return the operation's options on its row's machine, with the row's resources if any."""
        instance, row = self.instance, self.row_of[operation]
        machine, needs = self.machine(row), instance.rule(Needs)
        options = [o for o in instance.options(operation) if instance.option_machine[o] == machine]
        if needs is None:
            return options
        stated = sorted(self.needs(row) or ())
        same = [o for o in options if sorted(needs.held(o)) == stated]
        return same if stated or (same and "resources" in self.table) else options

    def times(self, column: str) -> list[Exact | None]:
        """Return a column's times by row, in the user's unit."""
        return self.timeline.moments(self.table, column)

    def moment(self, text: str) -> Exact:
        """Read a time that is typed as the file's are."""
        return self.timeline.moment(text, exact, self.table.note)

    def start_plan_at(self, plan: Clock | None) -> None:
        """Count plain numbers from this clock's start, which the instance's may lie before."""
        if plan is not None and self.instance.clock is not None:
            self.timeline.start = plan.start
            self.timeline.count_from(self.instance.clock.start)

    def refine(self, times: Iterable[Exact | None]) -> None:
        """Make the instance's ticks fine enough for these times."""
        given = [time for time in times if time is not None]
        with located(self.table.grid.source):
            self.instance = on_grid(self.instance, given)
            if any(abs(self.ticks(time)) > limits.MAX_TICKS for time in given):
                raise InputError("a time is out of range")

    def ticks(self, time: Exact) -> int:
        return int(time * self.instance.scale)

    def require_known(self) -> None:
        """Refuse a file that lists an operation which the instance lacks."""
        instance = self.instance
        for row in self.strangers[:1]:
            job, step = self.jobs[row], self.steps[row]
            if job not in instance.job_names:
                hint = suggestion(job, instance.job_names)
                raise self.table.error(row, f"the shop has no job {job}; {hint}", "job")
            own = [
                instance.step_names[op] for op in instance.operations(instance.job_names.index(job))
            ]
            cause = f"job {job} has no operation {step}; it has {listing(own)}"
            raise self.table.error(row, cause, "operation")

    def require_all(self) -> None:
        """Refuse a file that lacks one of the instance's operations."""
        instance = self.instance
        if missing := [op for op in range(instance.num_operations) if op not in self.row_of]:
            others = f", nor for {len(missing) - 1:,} more" if len(missing) > 1 else ""
            raise InputError(
                f"{self.table.grid.source}: no row for {instance.describe(missing[0])}{others}"
            )

    def _machines_by_row(self) -> list[str]:
        """Where the layout lets the machine be blank, it is the operation's only one, if any."""
        if "machine" in self.table.layout.required:
            return self.table.names("machine")
        names, instance = (
            [name or "" for name in self.table.optional_names("machine")],
            self.instance,
        )
        for operation, row in self.row_of.items():
            if (
                not names[row]
                and len(own := {*instance.option_machine[instance.options(operation)]}) == 1
            ):
                names[row] = instance.machine_names[own.pop()]
        return names

    def _match(self) -> tuple[dict[int, int], list[int]]:
        instance = self.instance
        jobs = _numbers_by_name(instance.job_names)
        steps = list(zip(instance.job_of.tolist(), instance.step_names, strict=True))
        by_label = {step: operation for operation, step in enumerate(steps)}
        by_number = {(job, numbered(label) or label): by_label[job, label] for job, label in steps}
        row_of: dict[int, int] = {}
        strangers = []
        for row, (name, label) in enumerate(zip(self.jobs, self.steps, strict=True)):
            job = jobs.get(name, -1)
            operation = by_label.get((job, label), by_number.get((job, numbered(label) or label)))
            if operation is None:
                strangers.append(row)
            elif row_of.setdefault(operation, row) != row:
                self.repeats.setdefault(operation, []).append(row)
        return row_of, strangers

    def _round_off(self, time: Exact) -> Exact:
        """Return the tick that a time was rounded from, where a tick is no finite decimal."""
        if self.instance.scale % time.denominator == 0:
            return time
        nearest = Fraction(round(time * self.instance.scale), self.instance.scale)
        return nearest if abs(nearest - time) <= _ROUNDING else tidy(time)


def _numbers_by_name(names: Sequence[str]) -> Mapping[str, int]:
    """Number the names, also as they are after a spreadsheet has turned 007 into 7."""
    shortened: dict[str, list[int]] = {}
    for number, name in enumerate(names):
        short = name.lstrip("0") if name.isdigit() else name.strip(PADDING)
        shortened.setdefault(short, []).append(number)
    unique = {short: numbers[0] for short, numbers in shortened.items() if len(numbers) == 1}
    return unique | {name: number for number, name in enumerate(names)}
