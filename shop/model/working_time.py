"""A machine's own clock, which stands still during downtime. On it, work is plain addition."""

from functools import cached_property

import numpy as np

from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.calendar_fit import WindowRows, fit_attended
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import Primitives


class WorkingClock:
    """Converts between ticks and the working time that one machine has had since tick 0.

    Attributes
    ----------
    windows
        ``(start, end, pause)`` in order.
    edges
        The start and the end of each window, in one rising row.
    lost
        ``[window + 1]``: the downtime before each window, and after the last.
    halts
        ``[window]``: the working time at which it begins.
    """

    def __init__(self, windows: list[tuple[int, int, bool]]) -> None:
        self.windows = [(max(start, 0), end, pause) for start, end, pause in windows]
        starts, self._ends, _ = np.array(self.windows, dtype=np.int64).reshape(-1, 3).T
        self.edges = np.column_stack([starts, self._ends]).ravel()
        self.lost = np.append(0, np.cumsum(self._ends - starts))
        self.halts = starts - self.lost[:-1]
        self._next_halt = np.append(self.halts, np.iinfo(np.int64).max)

    def worked(self, ticks: Ints | int) -> Ints:
        """Return the working time that has passed at each tick."""
        passed = np.searchsorted(self._ends, ticks, side="right")
        return np.minimum(ticks - self.lost[passed], self._next_halt[passed])

    def after(self, begin: Ints | int, work: Ints | int) -> Ints:
        """Return when work that pauses over every window is done."""
        total = self.worked(begin) + work
        return np.maximum(total + self.lost[np.searchsorted(self.halts, total)], begin)

    def before(self, tick: int, work: int) -> int:
        """Return the first moment from which at most so much work can be done by `tick`."""
        total = int(self.worked(tick)) - work
        return total + int(self.lost[np.searchsorted(self.halts, total)])


class OptionClocks:
    """Times the options of a crisp shop, each on its own rows of the calendar.

    Attributes
    ----------
    clocks
        ``[calendar row]``.
    """

    def __init__(self, instance: Instance, primitives: Primitives) -> None:
        self._instance, self._primitives = instance, primitives
        self.clocks = [WorkingClock([])] * len(primitives.resources.capacity)
        self._windows = WindowRows([0] * (len(self.clocks) + 1), [], [], [])
        if (calendar := primitives.calendar) is not None:
            self.clocks = [WorkingClock(calendar.of(row)) for row in range(calendar.num_rows)]
            columns = calendar.first_window, calendar.start, calendar.end, calendar.pause
            self._windows = WindowRows(*(column.tolist() for column in columns))

    @cached_property
    def time(self) -> list[int]:
        """``[option]``."""
        return self._instance.option_time[0].tolist()

    @cached_property
    def attended(self) -> list[int]:
        """``[option]``: the working time for which it holds its needs."""
        return self._primitives.holds.attended.tolist()

    @cached_property
    def rows(self) -> list[list[int]]:
        """``[2][option]``: its row while it is attended, and for the rest."""
        return self._primitives.calendar_rows.tolist()

    def lets_go_early(self, option: int) -> bool:
        """Whether the option goes on working after it has let its needs go."""
        return 0 < self.attended[option] < self.time[option]

    def has_windows(self, option: int) -> bool:
        return bool(self.clocks[self.rows[0][option]].windows)

    def span(self, option: int, ready: int) -> tuple[int, int, int]:
        """Return the option's earliest start, when it then lets its needs go, and its end."""
        (joint, own), attended, work = self.rows, self.attended[option], self.time[option]
        return fit_attended(self._windows, joint[option], own[option], ready, attended, work)

    def done_at(self, option: int, start: int, freed: int, work: int) -> int:
        """Return when so much of its work is first done, given its start and its letting go."""
        joint, own = (self.clocks[rows[option]] for rows in self.rows)
        rest = work - int(joint.worked(freed) - joint.worked(start))
        return int(own.after(freed, rest) if rest > 0 else joint.after(start, work))

    def start_to_resume(self, option: int, work: int, tick: int) -> int:
        """Return the earliest start at which the rest, after so much work, waits until `tick`.

        Without a rest, its end does. The start has yet to be fitted by `span`.
        """
        joint, own = (self.clocks[rows[option]] for rows in self.rows)
        if work and work == self.time[option]:
            work, tick = work - 1, tick - 1
        if 0 < (attended := self.attended[option]) <= work:
            work, tick = attended - 1, own.before(tick, work - attended + 1)
        return joint.before(tick, work) if work else tick
