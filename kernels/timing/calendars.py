"""An option on the calendar: when it runs, and when it reaches a share of its work.

A *way* is a row of `Network.options`.
"""

import numpy as np

from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.tables import Table
from shopgap.shop.model.calendar_fit import WindowRows, fit_attended, windows_after
from shopgap.shop.model.calendar_fit import after_work as after_work
from shopgap.shop.model.calendar_fit import fit as fit
from shopgap.shop.model.primitives import NONE, Primitives

for _function in windows_after, after_work, fit, fit_attended:
    inlined(_function)


def window_rows(primitives: Primitives) -> WindowRows:
    """Return the calendar in arrays. A shop without one has rows without windows."""
    if (calendar := primitives.calendar) is None:
        first = np.zeros(len(primitives.resources) + 1, dtype=np.int64)
        return WindowRows(first, first[:0], first[:0], np.zeros(0, dtype=bool))
    columns = calendar.first_window, calendar.start, calendar.end, calendar.pause
    return WindowRows(*map(np.copy, columns))


@subroutine
def changeover_end(calendar: WindowRows, row: int, begin: int, work: int) -> int:
    return after_work(calendar, row, begin, work)


@subroutine
def fitted(calendar: WindowRows, way: Table, ready: int) -> tuple[int, int, int]:
    """Return the earliest start, when the further resources are let go, and the end."""
    if way.fixed_end != NONE:
        return way.earliest, way.earliest + way.attended, way.fixed_end
    return fit_attended(calendar, way.joint_row, way.own_row, ready, way.attended, way.time)


@subroutine
def when_done(calendar: WindowRows, way: Table, start: int, work: int) -> int:
    """Return the first moment at which so much of the work is done."""
    if way.runs_through:
        return start + work
    attended = min(work, way.attended)
    freed = changeover_end(calendar, way.joint_row, start, attended)
    return changeover_end(calendar, way.own_row, freed, work - attended)


@subroutine
def ready_for(calendar: WindowRows, way: Table, done: int, time: int) -> int:
    """Return from when it may begin, if the rest after `done` ticks must not begin before `time`.

    Without a rest, its end must not come before then.
    """
    if way.runs_through or done == 0:
        return time - done
    if done == way.time:
        done, time = done - 1, time - 1
    if 0 < way.attended <= done:
        time = _before_work(calendar, way.own_row, time, done - way.attended + 1)
        done = way.attended - 1
    return _before_work(calendar, way.joint_row, time, done)


@inlined
def _before_work(calendar: WindowRows, row: int, end: int, work: int) -> int:
    """Return a moment from which just so much work can be done by `end`."""
    begin, later = end - work, windows_after(calendar, row, end)
    for window in range(min(later.start, later.stop - 1), calendar.first_window[row] - 1, -1):
        if calendar.end[window] <= begin:
            break
        begin -= max(min(calendar.end[window], end) - calendar.start[window], 0)
    return begin
