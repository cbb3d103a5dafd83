"""The earliest that an option can run if it has the shop to itself."""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.jit import inlined
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import Instance


class Timing(NamedTuple):
    """The options' times and calendars. Past the shop's own options, each job has one of no length.

    Attributes
    ----------
    work, lead
        ``[option]``: its working time, and the first part of that, which follows ``rows[0]``.
    rows
        ``[2, option]``: the calendar's rows for that part and for the rest.
    vacated
        ``[option]``: when fixed operations have left its machine.
    first_window, down, up, pause
        The calendar, with a last row that has no windows.
    """

    work: Ints
    lead: Ints
    rows: Ints
    vacated: Ints
    first_window: Ints
    down: Ints
    up: Ints
    pause: Bools


def new_timing(instance: Instance) -> Timing:
    primitives, none = instance.primitives, np.zeros(0, dtype=np.int64)
    holds, bounds, calendar = primitives.holds, primitives.time_bounds, primitives.calendar
    work, capacity = instance.option_time[0], primitives.resources.capacity
    lead = np.where(holds.attended > 0, holds.attended, work)
    vacated = np.zeros_like(capacity)
    machines = holds.machine[instance.first_option[bounds.fixed]]
    np.maximum.at(vacated, machines, bounds.latest_end[bounds.fixed])
    vacated[capacity > 1] = 0

    first_window = np.zeros(len(capacity) + 1, dtype=np.int64)
    windows = none, none, np.zeros(0, dtype=bool)
    if calendar is not None:
        first_window = calendar.first_window
        windows = calendar.start.copy(), calendar.end.copy(), calendar.pause.copy()
    jobs, open_row = (0, instance.num_jobs), len(first_window) - 1
    return Timing(
        np.pad(work, jobs),
        np.pad(lead, jobs),
        np.ascontiguousarray(
            np.pad(primitives.calendar_rows, ((0, 0), jobs), constant_values=open_row)
        ),
        np.pad(vacated[holds.machine], jobs),
        np.append(first_window, first_window[-1]),
        *windows,
    )


@inlined
def earliest_span(timing: Timing, option: int, ready: int) -> tuple[int, int]:
    """Return a start and an end that the option cannot beat if it is ready then."""
    lead, ready = timing.lead[option], max(ready, timing.vacated[option])
    start, end = _span(timing, timing.rows[0, option], ready, lead)
    if lead < timing.work[option]:
        end = _span(timing, timing.rows[1, option], end, timing.work[option] - lead)[1]
    return start, end


@inlined
def _span(timing: Timing, row: int, ready: int, work: int) -> tuple[int, int]:
    first, beyond = timing.first_window[row], timing.first_window[row + 1]
    high = beyond
    while first < high:  # bisect for the first window that ends after `ready`
        middle = (first + high) // 2
        first, high = (first, middle) if timing.up[middle] > ready else (middle + 1, high)
    start, end = ready, ready + work
    for window in range(first, beyond):
        down, up = timing.down[window], timing.up[window]
        if down >= end:
            break
        if timing.pause[window] and down > start:
            end += up - down
        else:
            start, end = up, up + work
    return start, end
