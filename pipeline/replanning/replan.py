"""Planning on from a schedule file: an earlier plan that is under way, or a planner's own."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.replanning.bookings import Entry as Entry
from shopgap.pipeline.replanning.bookings import placements, planned_entries, read_progress
from shopgap.pipeline.replanning.repair import repaired
from shopgap.pipeline.replanning.stability import pushed_back, with_commitments
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError, located
from shopgap.shop.formats import ReadOptions
from shopgap.shop.formats.schedules.reader import whole_schedule
from shopgap.shop.formats.schedules.rows import ScheduleRows
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.numbers import Number, decimal_text, exact
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules import begun as history
from shopgap.shop.rules.begun import (
    Placement,
)
from shopgap.shop.rules.needs import Needs
from shopgap.shop.rules.shifts import with_longer_calendar
from shopgap.shop.sheets.columns import PROGRESS
from shopgap.shop.wording import listing


@dataclass(frozen=True)
class Replan:
    """A shop to plan on from where a schedule file leaves it.

    Attributes
    ----------
    start
        A feasible schedule in the file's order, with any new work added; when replanning, the
        earlier plan pushed back. None if no repair of that order keeps the pins and hard dates.
    earlier
        By operation, what the file said. New operations have no entry.
    """

    instance: Instance
    start: CheckedSchedule | None
    earlier: Mapping[int, Entry]
    notes: tuple[str, ...] = ()


class Move(NamedTuple):
    """An operation that is not where it was. `before` is None for a new one."""

    operation: int
    before: Entry | None
    after: Entry


def replan(
    instance: Instance,
    earlier_path: Path | str,
    now: Number | datetime,
    options: ReadOptions | None = None,
    *,
    objective: Objective | None = None,
    freeze: str | Number | None = None,
    trust_ends: bool = False,
) -> Replan:
    """Freeze what an earlier schedule had begun by `now`, in the shop as it is today.

    What has ended stays as it was. What is under way keeps its machine and start, and pauses over
    any new downtime. Nothing else starts before `now`.

    Parameters
    ----------
    objective
        Decides where the start takes new work in, and whether moves are counted.
    freeze
        What was planned to start within this time from now keeps its machine and its turn.
    trust_ends
        Whether work under way ends as stated, even if that is short of its duration.
    """
    if instance.is_fuzzy:
        raise InputError("replanning needs crisp times")
    objective = objective or Objective()
    rows = ScheduleRows(instance, Path(earlier_path), options or ReadOptions(), PROGRESS)
    if not rows.row_of and "start" in rows.table:
        raise InputError(f"{rows.table.grid.source}: none of its operations is in this shop")
    binds = freeze is not None or "moved" in objective.criteria
    if binds and "start" not in rows.table:
        cause = "objective.moved and replan.freeze need the planned times, in a column start"
        raise InputError(f"{rows.table.grid.source}: {cause}")
    length = None if freeze is None else _freeze_length(rows, freeze)
    progress = read_progress(rows, _time_now(rows, now))
    tick_now, earlier = progress.now, progress.entries
    counted = earlier if binds else progress.begun
    latest = max([tick_now, *(earlier[op].end or earlier[op].start for op in counted)])
    with located("replan.now" if latest == tick_now else rows.table.grid.source):
        instance = with_longer_calendar(rows.instance, latest)
    begun = placements(instance, rows, progress, trust_ends)
    _note_differences(rows)
    _note_releases(rows, begun, tick_now)
    instance = history.freeze(instance, begun, tick_now)
    planned = {op: entry for op, entry in earlier.items() if op not in progress.begun}
    if binds:
        until = None if length is None else tick_now + rows.ticks(length)
        instance = with_commitments(instance, planned, until, rows.table.note)
    start = pushed_back(instance, planned, _kept_options(instance, rows), objective)
    return Replan(instance, start or _repaired(instance, rows, planned), earlier, tuple(rows.notes))


def start_from(instance: Instance, path: Path | str, options: ReadOptions | None = None) -> Replan:
    """Take a planner's own schedule as it is, or else keep its order and repair it with a note."""
    rows = ScheduleRows(instance, Path(path), options or ReadOptions())
    rows.require_known()
    try:
        own = whole_schedule(rows)
    except InputError as error:
        fault = str(error).removeprefix(rows.table.grid.source).lstrip(":, ")
    else:
        verdict = check(own.instance, own.schedule, stated_end=own.stated_end)
        if verdict.schedule is not None:
            return Replan(own.instance, verdict.schedule, planned_entries(rows), own.notes)
        fault = verdict.violations[0].message
    rows.table.note(f"kept its order but not its times, as it cannot run as it is: {fault}")
    earlier = planned_entries(rows)
    start = _repaired(rows.instance, rows, earlier)
    return Replan(rows.instance, start, earlier, tuple(rows.notes))


def moved(plan: Replan, schedule: CheckedSchedule) -> list[Move]:
    """List, by their new start, the operations that are new or have another machine or time."""
    moves = []
    for operation in schedule.order.tolist():
        machine = plan.instance.machine_names[schedule.machine[operation]]
        after = Entry(machine, int(schedule.start[0, operation]), int(schedule.end[0, operation]))
        before = plan.earlier.get(operation)
        if before not in (after, after._replace(end=None)):
            moves.append(Move(operation, before, after))
    return moves


def _time_now(rows: ScheduleRows, now: Number | datetime) -> Exact:
    with located("replan.now"):
        text = now if isinstance(now, str | datetime) else decimal_text(exact(now))
        time = rows.timeline.moment(str(text).strip(), exact, rows.table.note)
    if time < 0:
        raise InputError(f"replan.now: {now} is before the plan start")
    return time


def _freeze_length(rows: ScheduleRows, text: str | Number) -> Exact:
    with located("replan.freeze"):
        length = rows.timeline.length(str(text).strip(), exact, rows.table.note)
        if length < 0:
            raise InputError(f"{text} is negative")
    rows.refine([length])
    return length


def _note_releases(rows: ScheduleRows, begun: Sequence[Placement], now: int) -> None:
    instance = rows.instance
    jobs = {instance.job_of[placed.operation] for placed in begun}
    if later := [instance.job_names[job] for job in sorted(jobs) if instance.release[job] > now]:
        rows.table.note(
            f"what has begun stays, and the rest waits for the release of job {listing(later)}"
        )


def _note_differences(rows: ScheduleRows) -> None:
    instance = rows.instance
    if gone := list(dict.fromkeys(rows.jobs[row] for row in rows.strangers)):
        rows.table.note(f"left out work that is no longer in the shop, of job {listing(gone)}")
    new = np.unique(np.delete(instance.job_of, list(rows.row_of)))
    if "start" in rows.table and (names := [instance.job_names[job] for job in new]):
        rows.table.note(f"added work that it does not list, of job {listing(names)}")


def _repaired(
    instance: Instance, rows: ScheduleRows, earlier: Mapping[int, Entry]
) -> CheckedSchedule | None:
    """Start everything as early as it can, on the file's machines and in the file's order."""
    listed = sorted(earlier, key=lambda op: (earlier[op].start, earlier[op].end or 0))
    verdict = repaired(instance, listed, _kept_options(instance, rows))
    if verdict.schedule is None:
        fault = verdict.violations[0].message
        if not any(
            violation.miss or violation.rule in ("pin", "freeze")
            for violation in verdict.violations
        ):
            raise InputError(f"{rows.table.grid.source}: no plan can go on from it: {fault}")
        rows.table.note(f"the search starts afresh, as no repair of its order helps: {fault}")
    return verdict.schedule


def _kept_options(instance: Instance, rows: ScheduleRows) -> Ints:
    return np.array([_kept_option(instance, rows, op) for op in range(instance.num_operations)])


def _kept_option(instance: Instance, rows: ScheduleRows, operation: int) -> int:
    """Return the allowed option that is most like the file's, and of those the quickest."""
    if len(options := instance.options(operation)) == 1:
        return options[0]
    machine, stated, needs = None, set(), instance.rule(Needs)
    if (row := rows.row_of.get(operation)) is not None:
        machine = rows.machine(row)
        with suppress(InputError):  # a person who has left the shop is replaced
            stated = set(rows.needs(row) or ())

    def unlikeness(option: int) -> tuple[int, ...]:
        return (
            not instance.primitives.demands.allowed[option],
            instance.option_machine[option] != machine,
            len(stated ^ {*needs.held(option)}) if needs and stated else 0,
            instance.option_time[:, option].sum(),
        )

    return min(options, key=unlikeness)
