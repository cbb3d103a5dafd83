"""Calendars of options: an operation works only while all that it holds works."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE, Calendar, Primitives


def resource_sets(machine: Ints, need: Ints) -> tuple[list[list[int]], Ints]:
    """Return the distinct sets that are held together, and which of them each row holds."""
    held = np.sort(np.column_stack([machine, need]))
    order = np.lexsort(held.T)
    is_new = np.append(True, np.diff(held[order], axis=0).any(axis=1))
    place = np.empty(len(held), dtype=np.int64)
    place[order] = np.cumsum(is_new) - 1
    return [sorted({*row} - {NONE}) for row in held[order[is_new]].tolist()], place


def joint_rows(calendar: Calendar, machine: Ints, need: Ints) -> tuple[list[Calendar], Ints]:
    """Return the rows to append for resources held together, and the row of each holder."""
    sets, place = resource_sets(machine, need)
    rows = [calendar.row(resource) for resource in range(calendar.num_rows)]
    alike: dict[bytes, int] = {}
    first_alike = [
        alike.setdefault(b"".join(a.tobytes() for a in (row.start, row.end, row.pause)), number)
        for number, row in enumerate(rows)
    ]
    numbers: dict[frozenset[int], int] = {frozenset([n]): n for n in first_alike}
    added: list[Calendar] = []
    row_of_set, windows = [], 0
    for resources in sets:
        parts = frozenset(first_alike[r] for r in resources if len(rows[r].start))
        parts = parts or frozenset([first_alike[resources[0]]])
        if parts not in numbers:
            numbers[parts] = len(rows) + len(added)
            added.append(_union([rows[part] for part in parts]))
            if (windows := windows + len(added[-1].start)) > limits.MAX_DOWNTIME_WINDOWS:
                limit = f"the limit of {limits.MAX_DOWNTIME_WINDOWS:,} windows"
                raise InputError(f"the joint hours of machines and needs have more than {limit}")
        row_of_set.append(numbers[parts])
    return added, np.array(row_of_set)[place]


def appended(calendar: Calendar, rows: Sequence[Calendar]) -> Calendar:
    ends = calendar.first_window[-1] + np.cumsum([len(row.start) for row in rows], dtype=np.int64)
    columns = zip(*((one.start, one.end, one.pause) for one in (calendar, *rows)), strict=True)
    start, end, pause = map(np.concatenate, columns)
    return Calendar(np.append(calendar.first_window, ends), start, end, pause, calendar.known_until)


def with_option_calendars(
    instance: Instance, primitives: Primitives, added: Sequence[Calendar], rows: Ints
) -> Primitives:
    """Give the options these rows, and rule out those that fit nowhere in theirs."""
    assert primitives.calendar is not None
    calendar = appended(primitives.calendar, added)
    room = np.array([_room(calendar.row(row)) for row in range(calendar.num_rows)])
    fits = (instance.option_time[0] <= room[rows[1]]) & (primitives.holds.attended <= room[rows[0]])
    allowed = primitives.allowed & fits
    return replace(primitives, calendar=calendar, option_calendar=rows, allowed=allowed)


def _room(row: Calendar) -> int:
    """Return the most work that one operation can get done in a calendar of one row."""
    if row.known_until is None:
        return NEVER
    stretches = np.append(row.start, row.known_until) - np.append(0, row.end)
    return int(np.maximum(stretches, 0).sum() if row.pause.any() else stretches.max())


def _union(rows: Sequence[Calendar]) -> Calendar:
    """Join windows that overlap or touch. The result pauses only where all of them do."""
    start, end, pause = map(
        np.concatenate, zip(*((r.start, r.end, r.pause) for r in rows), strict=True)
    )
    order = np.argsort(start)
    start, reach = start[order], np.maximum.accumulate(end[order])
    opens = np.flatnonzero(np.append(True, start[1:] > reach[:-1]))
    return Calendar(
        np.array([0, len(opens)]),
        start[opens],
        np.maximum.reduceat(reach, opens),
        np.logical_and.reduceat(pause[order], opens),
    )
