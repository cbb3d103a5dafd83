"""What a schedule file says has happened by now: by its planned times, or as it was booked."""

from collections.abc import Sequence
from typing import NamedTuple

from shopgap.shop.errors import InputError
from shopgap.shop.formats.schedules.rows import ScheduleRows
from shopgap.shop.formats.schedules.writer import BEGUN, DONE
from shopgap.shop.formats.tables.missing import missing_columns
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.rules.begun import Placement, as_it_goes, contradictions, in_turn, joint_clocks
from shopgap.shop.rules.needs import Needs
from shopgap.shop.sheets.times import time_text
from shopgap.shop.wording import listing


class Entry(NamedTuple):
    """What a schedule file says of one operation, in ticks. Its machine may have left the shop."""

    machine: str
    start: int
    end: int | None


class Progress(NamedTuple):
    """A schedule file at some moment.

    Attributes
    ----------
    entries
        By operation, its actual times if it has begun, or else its planned ones if it has any.
    begun
        For each operation that has begun, its working time left if that is stated.
    """

    now: int
    entries: dict[int, Entry]
    begun: dict[int, int | None]


def planned_entries(rows: ScheduleRows) -> dict[int, Entry]:
    starts, ends = rows.times("start"), rows.times("end")
    rows.refine([*starts, *ends])
    return _entries(rows, rows.table.complete("start", starts), ends)


def read_progress(rows: ScheduleRows, now: Exact) -> Progress:
    """Once any actual time is booked, only what is booked has begun. Else the plan is believed."""
    table = rows.table
    if not any(column in table for column in ("start", "actual_start", "actual_end")):
        raise missing_columns(table, ["start"])
    starts, ends = rows.times("start"), rows.times("end")
    actuals = list(zip(rows.times("actual_start"), rows.times("actual_end"), strict=True))
    remaining = rows.timeline.durations(table, "remaining")
    is_booked = "start" not in table or set(actuals) != {(None, None)}
    rows.refine([now, *starts, *ends, *remaining, *(time for pair in actuals for time in pair)])
    if not is_booked:
        table.complete("start", starts)
    states = [state.casefold() for state in table.texts("progress")]
    begun = {}
    for operation, row in rows.row_of.items():
        (start, end), planned, left = actuals[row], starts[row], remaining[row]
        if max(start or 0, end or 0) > now:
            raise table.error(row, "an actual time is later than replan.now")
        if end is not None and left:
            raise table.error(row, "it has ended, but work remains", "remaining")
        if start is None and end is not None:
            start = _start_of_ended(rows, operation, planned, end)
        if start is not None:
            starts[row], ends[row] = start, end
        elif (
            planned is None
            or not (planned < now or ends[row] == now)
            or (is_booked and states[row] not in (BEGUN, DONE))
        ):
            _require_whole(rows, operation, left)
            continue
        elif is_booked and states[row] == BEGUN and (ends[row] or 0) <= now:
            ends[row] = None
        has_ended = (stated := ends[row]) is not None and stated <= now and not left
        begun[operation] = None if left is None or has_ended else rows.ticks(left)
    if is_booked:
        table.note("actual times are booked, so an operation without any has not begun")
    return Progress(rows.ticks(now), _entries(rows, starts, ends), begun)


def placements(
    instance: Instance, rows: ScheduleRows, progress: Progress, trust_ends: bool = False
) -> list[Placement]:
    """Return the begun operations in their turn, or refuse times that contradict each other."""
    clock_of, now = joint_clocks(instance), progress.now
    begun = []
    for operation, entry in progress.entries.items():
        row, (_, start, end) = rows.row_of[operation], entry
        if end is not None and end < start:
            raise rows.table.error(row, f"{instance.describe(operation)} ends before it starts")
        if start < 0:
            cause = "this is before the plan start; keep instance.start as it was"
            raise rows.table.error(row, cause, "start")
        if operation in progress.begun:
            left = progress.begun[operation]
            stated = _as_stated(rows, operation, entry, now, left)
            begun.append(as_it_goes(clock_of, stated, end, now, left, trust_ends))
    begun = in_turn(instance, begun)
    for before, after, cause in contradictions(instance, begun, now):
        if before in rows.row_of:
            raise rows.table.conflict(rows.row_of[before], rows.row_of[after], cause)
        raise rows.table.error(rows.row_of[after], f"{cause}, as it has no row")
    _note_progress(instance, rows, begun, now)
    return begun


def _entries(
    rows: ScheduleRows, starts: Sequence[Exact | None], ends: Sequence[Exact | None]
) -> dict[int, Entry]:
    return {
        operation: Entry(
            rows.machine_name(row),
            rows.ticks(start),
            None if (end := ends[row]) is None else rows.ticks(end),
        )
        for operation, row in rows.row_of.items()
        if (start := starts[row]) is not None
    }


def _start_of_ended(rows: ScheduleRows, operation: int, planned: Exact | None, end: Exact) -> Exact:
    if planned is None or planned > end:
        cause = f"{rows.instance.describe(operation)} has an actual end, so give its actual start"
        raise rows.table.error(rows.row_of[operation], cause, "actual_start")
    return planned


def _require_whole(rows: ScheduleRows, operation: int, left: Exact | None) -> None:
    """Of an operation that has not begun, all the work remains."""
    instance = rows.instance
    if (
        left is not None
        and rows.ticks(left) not in instance.option_time[0, instance.options(operation)]
    ):
        cause = (
            f"{instance.describe(operation)} has not begun; give its actual start, or clear this"
        )
        raise rows.table.error(rows.row_of[operation], cause, "remaining")


def _as_stated(
    rows: ScheduleRows, operation: int, entry: Entry, now: int, left: int | None
) -> Placement:
    """Return a begun operation with the working times that the tables give it."""
    instance, row, (_, start, end) = rows.instance, rows.row_of[operation], entry
    machine, has_ended = rows.known_machine(row), end is not None and end <= now and not left
    on_machine = [o for o in instance.options(operation) if instance.option_machine[o] == machine]
    if end is None and left is None and not on_machine:
        raise rows.table.error(row, "the tables give no duration on this machine, so type an end")
    try:
        options, held = rows.options(operation), rows.needs(row)
    except InputError:
        if not has_ended:
            raise
        options, held = on_machine, []  # whoever did it has left the shop
    if len(options) > 1 and not has_ended:
        cause = f"{instance.describe(operation)} is under way, so name what it holds in resources"
        raise rows.table.error(row, cause, "resources")
    option = next(iter(options or on_machine), None)
    work = 0 if option is None else int(instance.option_time[0, option])
    attended = max(work, 1)  # what the tables do not foresee is held throughout
    if (needs := instance.rule(Needs)) is not None and option is not None and needs.held(option):
        attended = int(needs.attended[option])
        if held is None and len(options) == 1:
            held = needs.held(option)
    return Placement(
        operation, machine, start, start, work, tuple(held or ()), attended * bool(held)
    )


def _note_progress(
    instance: Instance, rows: ScheduleRows, begun: Sequence[Placement], now: int
) -> None:
    ended = [placed for placed in begun if placed.end <= now]
    rows.table.note(
        f"at {time_text(instance, now)}, {len(ended):,} of its operations have ended "
        f"and {len(begun) - len(ended):,} are under way"
    )
    if cut_short := [
        instance.describe(operation)
        for operation, _, start, end, work, *_ in ended
        if work < min(end - start, instance.shortest_time[0, operation])
    ]:
        rows.table.note(
            "took work as ended although it met downtime; clear its end if it goes on: "
            f"{listing(cut_short, most=3)}"
        )
