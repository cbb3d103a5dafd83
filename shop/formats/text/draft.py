"""What every layout works with: a cursor over the cells, and the draft of a shop that it fills."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from shopgap.shop import limits
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.rounding import with_rounded_times
from shopgap.shop.errors import InputError
from shopgap.shop.formats.text.rows import Row, is_group
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.job import Job
from shopgap.shop.numbers import decimal_text, exact
from shopgap.shop.rules.changeovers import Changeovers
from shopgap.shop.rules.precedences import Precedence
from shopgap.shop.tables.options import Loaded, ReadOptions

Time = Exact | tuple[Exact, ...]
Operation = dict[int, Time]


class Fit(IntEnum):
    """How well a layout explains a file. The best fit wins, and a tie is refused."""

    BY_COUNT = 0
    BY_LINE = 1
    TYPICAL = 2


@dataclass
class Draft:
    """A shop under the file's own machine numbers, before it is known where they start.

    Attributes
    ----------
    usual_first
        The number that this layout usually gives its first machine.
    machine_lines
        For each machine number, the first line that has it.
    terms
        By job, further arguments of its `Job`.
    changeovers
        Flat, in the order ``[machine, operation before, operation after]``.
    precedences
        The arcs that the jobs' own routes do not hold.
    """

    machines: int
    usual_first: int
    fit: Fit = Fit.BY_LINE
    kind: Kind | None = None
    jobs: list[list[Operation]] = field(default_factory=list)
    machine_lines: dict[int, int] = field(default_factory=dict)
    terms: dict[int, dict[str, Exact]] = field(default_factory=dict)
    changeovers: list[Exact] = field(default_factory=list)
    precedences: list[Precedence] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def visits_each_machine_once(self, job: list[Operation]) -> bool:
        return len(job) == self.machines == len({machine for op in job for machine in op})

    def finish(self, name: str, options: ReadOptions) -> Loaded:
        """Settle the machine numbers and build the instance."""
        first = self._first_machine(options.first_machine)
        jobs = [
            Job(
                str(number + 1),
                [{str(machine): time for machine, time in op.items()} for op in operations],
                **self.terms.get(number, {}),  # type: ignore[arg-type]
            )
            for number, operations in enumerate(self.jobs)
        ]
        jobs = with_rounded_times(jobs, self.notes.append)
        machines = [str(first + machine) for machine in range(self.machines)]
        kind = options.kind or self.kind
        instance = build_instance(
            jobs, name=name, kind=kind, machines=machines, precedences=self.precedences
        )
        if self.changeovers:
            instance = _with_changeovers(instance, self.changeovers)
        return Loaded(instance, tuple(self.notes))

    def _first_machine(self, given: int | None) -> int:
        zero, top = self.machine_lines.get(0), self.machine_lines.get(self.machines)
        if zero and top:
            raise InputError(
                f"line {zero} has machine 0 and line {top} machine {self.machines}, "
                f"but there are only {self.machines} machines"
            )
        evident = 0 if zero else 1 if top else None
        if not self.machine_lines or (given is None and evident == self.usual_first):
            return self.usual_first
        if given is None:
            first = self.usual_first if evident is None else evident
            self.notes.append(f"Took machines as numbered from {first} (instance.first_machine).")
            return first
        if evident not in (None, given):
            raise InputError(
                f"line {zero or top}: machine {0 if zero else self.machines} does not fit "
                f"instance.first_machine={given}"
            )
        return given


def _with_changeovers(instance: Instance, times: list[Exact]) -> Instance:
    """Give each operation a family of its own, and each machine its own table."""
    finer = int(np.lcm.reduce(list({(time * instance.scale).denominator for time in times})))
    scale = instance.scale * finer
    if scale > 10**limits.MAX_DECIMAL_PLACES or max(times) * scale > limits.MAX_TICKS:
        raise InputError("the changeover times are too long or have too many decimals")
    count = instance.num_operations
    ticks = np.array([int(time * scale) for time in times], np.int64).reshape(-1, count, count)
    # Pairs that cannot meet on a machine often hold a huge filler, which would swell the horizon.
    eligible = np.zeros((instance.num_machines, count), dtype=bool)
    eligible[instance.option_machine, instance.operation_of] = True
    ticks *= eligible[:, :, None] & eligible[:, None, :] & ~np.eye(count, dtype=bool)
    steps = zip(instance.job_of, instance.step_names, strict=True)
    names = tuple(f"{instance.job_names[job]}.{step}" for job, step in steps)
    changeovers = Changeovers(names, np.arange(count), np.arange(instance.num_machines), ticks)
    return instance.rescaled(finer).with_rule(changeovers)


class Cursor:
    """Reads the cells of some rows in turn, and names the line of any fault.

    Attributes
    ----------
    place
        The job and operation being read, from 0, for the message if the cells run out.
    """

    def __init__(self, rows: Sequence[Row], ends_file: bool = True) -> None:
        self._cells = ((row.line, cell) for row in rows for cell in row.cells)
        self._whole = "file" if ends_file else "line"
        self.left = sum(map(len, rows))
        self.line = rows[0].line if rows else 1
        self.place: tuple[int, int] | None = None

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def cell(self) -> str:
        if not self.left:
            cause = f"the {self._whole} ends early"
            if self.place is not None:
                job, step = self.place
                cause += f", in operation {step + 1} of the {ordinal(job + 1)} job"
            raise self.fault(cause)
        self.left -= 1
        self.line, cell = next(self._cells)
        return cell

    def numbers(self) -> tuple[Exact, ...]:
        """Read a cell that may be a group."""
        return tuple(map(self._parse, self.cell().split(",")))

    def number(self) -> Exact:
        return self._parse(self.cell())

    def whole(self, what: str, least: int = 1, most: int = limits.MAX_OPERATIONS) -> int:
        number = self.number()
        if number.denominator != 1 or not least <= number <= most:
            raise self.fault(
                f"{what} must be a whole number from {least} to {most:,}, "
                f"not {decimal_text(number)}"
            )
        return int(number)

    def size(self) -> tuple[int, int]:
        """Read the numbers of jobs and machines."""
        jobs = self.whole("the number of jobs")
        return jobs, self.whole("the number of machines", most=limits.MAX_MACHINES)

    def machine(self, draft: Draft) -> int:
        machine = self.whole("a machine number", 0, draft.machines)
        draft.machine_lines.setdefault(machine, self.line)
        return machine

    def duration(self) -> Exact:
        return self._not_negative(self.number())

    def time(self) -> Time:
        """Read a crisp or a fuzzy time."""
        cell = self.cell()
        if not is_group(cell):
            return self._not_negative(self._parse(cell))
        return self.fuzzy_time(tuple(map(self._parse, cell.split(","))))

    def fuzzy_time(self, parts: tuple[Exact, ...]) -> Time:
        if len(parts) not in (3, 4) or list(parts) != sorted(parts):
            shown = ",".join(map(decimal_text, parts))
            if len(parts) == 2:
                raise self.fault(f'{shown} is no time; for decimal commas set instance.decimal=","')
            raise self.fault(f"the fuzzy time ({shown}) needs 3 or 4 numbers in rising order")
        self._not_negative(parts[0])
        return parts

    def due_date(self) -> dict[str, Exact]:
        dates = self.numbers()
        if len(dates) != 2 or dates[0] > dates[1]:
            raise self.fault("a fuzzy due date needs 2 numbers in rising order")
        return {"due": dates[0], "latest": dates[1]}

    def end(self, expected: str) -> None:
        """Refuse any cells that are left."""
        if self.left:
            self.cell()
            raise self.fault(f"more numbers follow after {expected}")

    def _not_negative(self, time: Exact) -> Exact:
        if time < 0:
            raise self.fault(f"negative duration {decimal_text(time)}")
        return time

    def _parse(self, text: str) -> Exact:
        if text.isdecimal() and len(text) < 19:
            return int(text)
        if len(text) > 60:
            raise self.fault(f"{text[:20]!r}... is too long for a number")
        try:
            return exact(text)
        except InputError as error:
            raise self.fault(str(error)) from None


def ordinal(number: int) -> str:
    if number <= 3:
        return ("first", "second", "third")[number - 1]
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def miscount(header: Row, announced: int, found: int, what: str = "jobs") -> InputError:
    """Return the error for a header that the rest of the file contradicts."""
    return InputError(
        f"line {header.line}: the header announces {announced:,} {what}, but {found:,} follow"
    )
