"""A Gantt chart as a Matplotlib figure, for scripts and papers."""

from datetime import timedelta
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from shopgap.pipeline.report import palette
from shopgap.pipeline.report.figures import add_legend, house_style, label, new_figure
from shopgap.pipeline.report.gantt_data import chart_end, chart_rows
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import Schedule

_WIDTH = 10
_LETTERS_ACROSS = 125
_MOST_ROW_LABELS = 60
_MOST_NAMED_ROWS = 40


@house_style()
def gantt_figure(instance: Instance, schedule: Schedule) -> Figure:
    verdict = check(instance, schedule)
    if verdict.schedule is None:
        raise InputError(f"cannot plot an infeasible schedule: {verdict.violations[0]}")
    timeline = Timeline(instance, verdict.schedule)
    height = 1.2 + 0.36 * min(sum(map(len, timeline.lanes)), _MOST_ROW_LABELS / 2)
    figure, axes = new_figure("" if instance.clock else "Time", size=(_WIDTH, height))
    chart = _Chart(axes, timeline)
    marks = chart.operations() | chart.spreads() | chart.changeovers()
    marks |= chart.downtime() | chart.waits() | chart.due_dates()
    chart.name_operations()
    chart.frame()
    add_legend(figure, list(marks.values()), list(marks))
    return figure


class _Chart:
    """The axes of a Gantt chart. Each drawing method returns what it adds to the legend."""

    def __init__(self, axes: Axes, timeline: Timeline) -> None:
        self.axes = axes
        self.timeline = timeline
        self.instance = timeline.instance
        self.holds, self.rows = timeline.holds, chart_rows([timeline])
        self.row = np.empty_like(self.holds.operation)
        for number, (resource, lane, _) in enumerate(self.rows):
            self.row[timeline.lanes[resource][lane]] = number
        self.job = self.instance.job_of[self.holds.operation]
        self.colours = np.array(palette.JOBS)[self.job % len(palette.JOBS)]
        self.span = timeline.span[0], chart_end(timeline)
        self.bar = (-0.42, 0.08) if self.instance.is_fuzzy else (-0.36, 0.36)

    def operations(self) -> dict[str, Artist]:
        start, end = self.holds.start, self.holds.end
        path = np.isin(self.holds.operation, self.timeline.critical_path)
        edge = 0.5 if self.instance.num_operations < 100 * self.instance.num_machines else 0
        self._boxes(self.row, start, end, self.bar, fc=self.colours, ec="white", lw=edge)
        outline = {"fc": "none", "ec": palette.INK, "lw": 0.2 + 2 * edge}
        critical = self._boxes(self.row[path], start[path], end[path], self.bar, **outline)
        return {"Critical path": critical}

    def spreads(self) -> dict[str, Artist]:
        if not self.instance.is_fuzzy:
            return {}
        corners = self.timeline.schedule.end[[0, 1, -2, -1]]
        heights = (0.46, 0.1, 0.1, 0.46)
        shapes = self._shapes(self.row, corners, heights, fc=self.colours, ec="grey", alpha=0.5)
        return {"Possible end": shapes}

    def changeovers(self) -> dict[str, Artist]:
        timeline = self.timeline
        if not (after := np.flatnonzero(timeline.changeover)).size:
            return {}
        vacated, ready = timeline.vacated[after], timeline.ready[after]
        boxes = self._boxes(self.row[after], vacated, ready, (-0.1, 0.1), fc=palette.MUTED)
        return {"Changeover": boxes}

    def downtime(self) -> dict[str, Artist]:
        windows = [self.timeline.downtime(row.resource, self.span[1]) for row in self.rows]
        if not (rows := np.repeat(range(len(windows)), [len(own) for own in windows])).size:
            return {}
        start, end = np.concatenate(windows).T
        return {"Downtime": self._boxes(rows, start, end, (-0.5, 0.5), fc=palette.RULE, alpha=0.85)}

    def waits(self) -> dict[str, Artist]:
        waits, end = self.timeline.waits, self.timeline.end
        if not (ops := np.flatnonzero(waits)).size:
            return {}
        until, above = end[ops] + waits[ops], (-0.46, -0.38)
        return {"Wait": self._boxes(self.row[ops], end[ops], until, above, fc=palette.WAIT)}

    def due_dates(self) -> dict[str, Artist]:
        due = self.instance.due
        if not (jobs := np.flatnonzero((self.span[0] <= due) & (due <= self.span[1]))).size:
            return {}
        x, colours = self._x(due[jobs]), self.colours[self.instance.first_operation[jobs]]
        top = np.full_like(x, -0.5)
        marks = self.axes.scatter(x, top, c=colours, marker="v", clip_on=False, zorder=3)
        return {"Due date": marks}

    def name_operations(self) -> None:
        start, end = self.holds.start, self.holds.end
        room = (end - start) * _LETTERS_ACROSS / (self.span[1] - self.span[0])
        for hold in np.flatnonzero(room > 1.5) if len(self.rows) <= _MOST_NAMED_ROWS else ():
            if len(name := label(self.instance.job_names[self.job[hold]])) < room[hold]:
                x, y = self._x(start[hold] + end[hold], 0.5), self.row[hold] + sum(self.bar) / 2
                self.axes.text(float(x), y, name, ha="center", va="center", fontsize=8)

    def frame(self) -> None:
        axes, instance = self.axes, self.instance
        rows = range(0, len(self.rows), 1 + len(self.rows) // _MOST_ROW_LABELS)
        axes.set_yticks(rows, [label(self.rows[row].name) for row in rows])
        axes.set_ylim(len(self.rows) - 0.5, -0.5)
        axes.set_xlim(*self._x(self.span))
        axes.grid(False, axis="y")
        axes.tick_params(axis="y", length=0)
        if instance.frozen is not None:
            axes.axvline(float(self._x(instance.frozen.now)), color=palette.SERIES[0])
        if instance.clock is not None:
            axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))

    def _x(self, ticks: ArrayLike, factor: float = 1) -> NDArray[np.float64]:
        """Turn ticks into the user's unit, or into Matplotlib's dates."""
        units = np.asarray(ticks, dtype=float) * factor / self.instance.scale
        if (clock := self.instance.clock) is None:
            return units
        days = timedelta(seconds=clock.unit_seconds) / timedelta(days=1)
        return dates.date2num(clock.start.replace(tzinfo=None)) + units * days

    def _boxes(
        self, rows: NDArray, start: NDArray, end: NDArray, band: tuple[float, float], **style: Any
    ) -> PolyCollection:
        top, bottom = band
        corners = np.stack([start, start, end, end])
        return self._shapes(rows, corners, (bottom, top, top, bottom), **style)

    def _shapes(
        self, rows: NDArray, corners: NDArray, heights: tuple[float, ...], **style: Any
    ) -> PolyCollection:
        vertices = np.stack([self._x(corners).T, np.add.outer(rows, heights)], axis=2)
        shapes = PolyCollection(vertices, **style)  # type: ignore[arg-type]
        self.axes.add_collection(shapes)
        return shapes
