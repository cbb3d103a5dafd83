"""Fitting work between the windows of a calendar's rows.

Bounds and reports run these functions as they are, and `kernels.timing.calendars` compiles them.
"""

from typing import Any, NamedTuple


class WindowRows(NamedTuple):
    """The columns of a `Calendar`, as lists, arrays or tables."""

    first_window: Any
    start: Any
    end: Any
    pause: Any


def windows_after(calendar: WindowRows, row: int, time: int) -> range:
    """Return the row's windows that end after `time`."""
    low, high = calendar.first_window[row], calendar.first_window[row + 1]
    while low < high:
        middle = (low + high) >> 1
        if calendar.end[middle] > time:
            high = middle
        else:
            low = middle + 1
    return range(low, calendar.first_window[row + 1])


def after_work(calendar: WindowRows, row: int, begin: int, work: int) -> int:
    """Return when work is done that pauses over every window."""
    if work == 0:
        return begin
    done = begin + work
    for window in windows_after(calendar, row, begin):
        if calendar.start[window] >= done:
            break
        done += calendar.end[window] - max(calendar.start[window], begin)
    return done


def fit(calendar: WindowRows, row: int, ready: int, work: int) -> tuple[int, int]:
    """Return the earliest start and end of an operation."""
    start, end = ready, ready + work
    for window in windows_after(calendar, row, ready):
        if calendar.start[window] >= end:
            break
        if calendar.pause[window] and calendar.start[window] > start:
            end += calendar.end[window] - calendar.start[window]
        else:
            start = calendar.end[window]
            end = start + work
    return start, end


def fit_attended(
    calendar: WindowRows, joint_row: int, own_row: int, ready: int, attended: int, work: int
) -> tuple[int, int, int]:
    """Like `fit`, but return the start, when the further resources are let go, and the end."""
    while True:
        start, freed = fit(calendar, joint_row, ready, attended if attended else work)
        if attended == 0 or attended == work:
            return start, freed, freed
        end, is_blocked = freed + work - attended, False
        for window in windows_after(calendar, own_row, freed):
            if calendar.start[window] >= end:
                break
            if not calendar.pause[window]:
                ready, is_blocked = calendar.end[window], True
                break
            end += calendar.end[window] - calendar.start[window]
        if not is_blocked:
            return start, freed, end
