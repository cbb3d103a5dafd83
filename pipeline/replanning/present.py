"""Today's shop, with the past in it: what has run, and what its machines still remember."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from pathlib import Path

from shopgap.pipeline.replanning.bookings import Bookings, open_files, read_bookings
from shopgap.pipeline.replanning.departed import (
    MARK,
    Departed,
    last_departed,
    stand_ins,
    with_stand_ins,
)
from shopgap.pipeline.replanning.earlier import EarlierRun, Entry, Recalled
from shopgap.pipeline.replanning.lingering import lingering_waits
from shopgap.pipeline.replanning.overtaking import in_line
from shopgap.pipeline.replanning.past import what_happened
from shopgap.pipeline.replanning.slips import Record
from shopgap.shop.errors import InputError, located
from shopgap.shop.formats import History, Loaded, ReadOptions
from shopgap.shop.formats.schedules.rows import ScheduleRows
from shopgap.shop.formats.schedules.writer import DONE
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.job import Job
from shopgap.shop.numbers import Number, decimal_text, exact
from shopgap.shop.rules.begun import freeze
from shopgap.shop.rules.shifts import with_longer_calendar
from shopgap.shop.tables.cells.times import date_after, time_text
from shopgap.shop.tables.cells.week import WEEK
from shopgap.shop.wording import listing

#: Reads today's tables, with what a replan adds to them.
Tables = Callable[[History], Loaded]

#: Times count from at most so many weeks before the plan start, for work and for a changeover.
_LONGEST_PAST, _LONGEST_CHANGEOVER = 53, 2


@dataclass(frozen=True)
class Present:
    """The shop at the moment of a replan.

    Attributes
    ----------
    planned
        The earlier plan of the operations that have not begun.
    freeze
        Its length, in the ticks of `instance`.
    is_on_course
        Whether all that was planned to end after now is still there, and ends as planned if begun.
    """

    tables: Loaded
    instance: Instance
    now: int
    planned: dict[int, Entry]
    freeze: int | None
    rows: ScheduleRows
    has_plan: bool
    is_on_course: bool
    oddities: tuple[str, ...]
    gone: tuple[str, ...]

    @property
    def source(self) -> str:
        return self.rows.table.grid.source

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.tables.notes, *self.rows.notes)

    def note(self, text: str) -> None:
        self.rows.table.note(text)


@dataclass(frozen=True)
class _Survey:
    bookings: Bookings
    record: Record
    earlier: Recalled | None
    freeze: int | None


def present(
    read: Tables,
    path: Path,
    now: Number | datetime,
    options: ReadOptions,
    run: EarlierRun | None,
    length: str | Number | None,
) -> Present:
    """Read the tables and bookings; and again, if the tables leave out some of what happened."""
    stated = read(History())
    if stated.instance.is_fuzzy:
        raise InputError("replanning needs crisp times")

    def survey(tables: Loaded) -> _Survey:
        files = open_files(tables.instance, path, run.plan if run else None, options)
        for rows in files:
            rows.start_plan_at(stated.instance.clock)
        return _survey(tables, files, now, length, run)

    seen, since, jobs = survey(stated), None, list[Job]()
    has_tables = stated.paces is not None
    if has_tables and (since := _earliest_date(seen.record, ())):
        seen = survey(read(History(since)))
    departed = last_departed(seen.bookings, seen.record, seen.earlier)
    if has_tables and (jobs := stand_ins(departed, seen.record.instance)):
        since = _earliest_date(seen.record, departed) or since
        before, seen = seen.record.instance, survey(read(History(since, jobs)))
        with_stand_ins(seen.record, departed, Recalled(before, seen.record.instance))
    if since:
        seen.bookings.rows.table.note(f"to hold the past, time counts from {since:%Y-%m-%d %H:%M}")
    remarks = filter(None, (one.oddity(has_stand_in=bool(jobs)) for one in departed))
    return _present(seen, run, list(remarks), stated)


def _survey(
    tables: Loaded,
    files: Sequence[ScheduleRows],
    now: Number | datetime,
    length: str | Number | None,
    run: EarlierRun | None,
) -> _Survey:
    rows = files[0]
    time, span = _time_now(rows, now, run), None if length is None else _length(rows, length)
    bookings = read_bookings(files, tables, [time, span])
    tick = rows.ticks(time)
    # Any plan begins behind the last of these, and the calendar must reach so much further.
    latest = max([tick, *(entry.end or entry.start for entry in bookings.entries().values())])
    with located("replan.now" if latest == tick else rows.table.grid.source):
        instance = with_longer_calendar(bookings.instance, latest)
    earlier = Recalled(run.shop, instance) if run else None
    if earlier and run and run.shop.frozen and tick < earlier.now:
        cause = f"{run.folder} was planned later, at {time_text(instance, earlier.now)}"
        raise InputError(f"replan.now: {cause}; go on from a run before it")
    record = what_happened(instance, bookings, tick, earlier)
    return _Survey(bookings, record, earlier, None if span is None else rows.ticks(span))


def _time_now(rows: ScheduleRows, now: Number | datetime, run: EarlierRun | None) -> Exact:
    """Once the plan start has moved past it, the time is that start."""
    with located("replan.now"):
        text = now if isinstance(now, str | datetime) else decimal_text(exact(now))
        time = rows.moment(str(text).strip())
    if time >= (start := rows.moment("0")):
        return time
    if run is None or time * rows.instance.scale < Recalled(run.shop, rows.instance).moment(0):
        raise InputError(f"replan.now: {now} is before the plan start")
    rows.table.note(f"took the plan start for now, as {now} lies before it")
    return start


def _length(rows: ScheduleRows, text: str | Number) -> Exact:
    with located("replan.freeze"):
        length = rows.timeline.length(str(text).strip(), exact, rows.table.note)
        if length < 0:
            raise InputError(f"{text} is negative")
    return length


def _earliest_date(record: Record, departed: Sequence[Departed]) -> datetime | None:
    """Return the minute from which time must count, if that is before the plan start."""
    if (clock := record.instance.clock) is None:
        return None
    per_tick = Fraction(clock.unit_seconds, record.instance.scale)
    work = min((placed.start for placed in record.begun.values()), default=0) * per_tick
    ends = min((one.end for one in departed if one.family is not None), default=0) * per_tick
    seconds = min(
        max(work, Fraction(-_LONGEST_PAST * WEEK)), max(ends, Fraction(-_LONGEST_CHANGEOVER * WEEK))
    )
    return date_after(clock, int(seconds // 60) * 60) if seconds < 0 else None


def _present(seen: _Survey, run: EarlierRun | None, remarks: list[str], tables: Loaded) -> Present:
    bookings, record, now = seen.bookings, seen.record, seen.record.now
    entries, steps, stated = bookings.entries(), bookings.steps, tables.instance
    first_start = Recalled(run.shop if run else stated, record.instance).moment(0)
    for placed in record.begun.values():
        if placed.start < max(first_start, 0):
            counted = ", and counts from there" * (placed.start < 0)
            record.odd(placed.operation, f"began before the plan start{counted}")
    old_news = {
        op for op, step in steps.items() if step.progress == DONE and (entries[op].end or 0) <= now
    }
    begun = in_line(record)
    ready = lingering_waits(bookings, record, Recalled(run.shop, record.instance)) if run else None
    oddities = record.oddities(old_news) + remarks
    _note_progress(bookings, record)
    ends = {op: placed.end for op, placed in record.begun.items()}
    lines = [(ends[op], steps[op].planned) for op in ends.keys() & steps.keys()]
    lines += [(now, step.planned) for step in bookings.strangers.values()]
    gone = [*(run.gone if run else ()), *(job for job, _ in bookings.strangers)]
    still_there = set(stated.job_names)
    return Present(
        tables=tables,
        instance=freeze(record.instance, begun, now, ready),
        now=now,
        planned={op: entry for op, entry in entries.items() if op not in ends},
        freeze=seen.freeze,
        rows=bookings.rows,
        has_plan=bookings.has_plan,
        is_on_course=all(line is None or (line.end or now) <= max(end, now) for end, line in lines),
        oddities=tuple(oddities),
        gone=tuple(job for job in dict.fromkeys(gone) if job not in still_there),
    )


def _note_progress(bookings: Bookings, record: Record) -> None:
    instance, note, begun = record.instance, bookings.rows.table.note, record.begun.values()
    if bookings.is_booked:
        note("actual times are booked, so an operation without any has not begun")
    elif bookings.tracks_steps:
        note("the tables say which steps are done, so no other has ended")
    under_way = sum(placed.is_open or placed.end > record.now for placed in begun)
    note(
        f"at {record.time(record.now)}, {len(begun) - under_way:,} of its operations have ended "
        f"and {under_way:,} are under way"
    )
    if gone := list(dict.fromkeys(job for job, _ in bookings.strangers if MARK not in job)):
        note(f"left out work that is no longer in the shop, of job {listing(gone)}")
    unlisted = set(range(instance.num_operations)) - bookings.steps.keys() - record.begun.keys()
    new = [instance.job_names[job] for job in sorted({instance.job_of[op] for op in unlisted})]
    if bookings.has_plan and new:
        note(f"added work that it does not list, of job {listing(new)}")
    jobs = sorted({instance.job_of[placed.operation] for placed in begun})
    if later := [instance.job_names[job] for job in jobs if instance.release[job] > record.now]:
        note(f"what has begun stays, and the rest waits for the release of job {listing(later)}")
