"""The plots of a run's report, each as inline SVG with its title and caption."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from textwrap import fill
from typing import Any, NamedTuple, cast

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from shopgap.pipeline.console.text import number
from shopgap.pipeline.report import palette, terms
from shopgap.pipeline.report.figures import add_legend, inline_svg, new_figure, use_log_x
from shopgap.pipeline.report.fronts import Fronts
from shopgap.pipeline.report.verdict import search_label, solvers_of
from shopgap.pipeline.storage.records import Trace
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop.model import fuzzy
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule

_EARLIEST_SECONDS = 1e-3


class InlinePlot(NamedTuple):
    svg: Markup
    title: str
    caption: str


def progress_plot(run: StoredRun) -> InlinePlot | None:
    """Plot each solver's best value and bound over time."""
    traces = []
    for index, (name, entry) in enumerate(solvers_of(run.record)):
        colour = {"color": palette.series_colour(index)}
        if entry["trace"]:
            traces.append((name, entry["trace"], entry["seconds"], colour | {"marker": "o"}))
        if bounds := cast(Trace | None, entry.get("bound_trace")):
            traces.append((f"{name} bound", bounds, entry["seconds"], colour | {"ls": "--"}))
    if not traces:
        return None
    subject = terms.objective_name(run.instance, run.objective)
    figure, axes = new_figure("Seconds", subject.capitalize())
    lines = {name: _draw_trace(axes, trace, end, style) for name, trace, end, style in traces}
    levels = [trace[-1][1] for _, trace, _, _ in traces]
    if (bound := run.record["bound"]) is not None:
        lines["best bound"] = axes.axhline(bound, color=palette.INK, lw=1, ls=":", zorder=1)
        levels.append(bound)
    use_log_x(axes)
    cut = _focus_on(axes, levels)
    caption = "Dots mark improvements." + " Early values lie outside the plot." * cut
    return _as_plot(figure, lines, "Best value and bound over time", caption)


def makespan_plot(instance: Instance, schedule: CheckedSchedule) -> InlinePlot:
    """Plot the fuzzy makespan's membership function."""
    figure, axes = new_figure("Makespan", "Possibility", size=(5.0, 2.6))
    corners = [float(corner) for corner in fuzzy.corners(schedule.makespan)]
    heights = np.array([0, 1, 1, 0]) * float(instance.height)
    axes.fill(corners, heights, alpha=0.18)
    expected = schedule.criteria["makespan"]
    lines = {
        terms.fuzzy_text(schedule.makespan): axes.plot(corners, heights, marker="o", ms=4)[0],
        f"expected {number(expected)}": axes.axvline(float(expected), c=palette.INK, lw=1, ls=":"),
    }
    axes.set_ylim(0, 1.06)
    caption = "From every time at its optimistic value to every time at its pessimistic one."
    return _as_plot(figure, lines, "Fuzzy makespan", caption)


def series_plots(run: StoredRun) -> Iterator[InlinePlot]:
    """Plot what the methods recorded of themselves: parameter curves and rule surfaces."""
    for name, entry in solvers_of(run.record):
        curves = {key: rows for key, rows in entry["series"].get("curves", {}).items() if rows}
        if curves:
            yield _curves_plot(name, curves)
        if surface := entry["series"].get("surface"):
            yield _surface_plot(name, surface)


def front_plots(fronts: Fronts) -> Iterator[InlinePlot]:
    """Plot both fronts, once for each pair of criteria."""
    instance = fronts.run.instance
    names = [terms.criterion_name(instance, name).capitalize() for name in fronts.criteria]
    exact = "exact" if fronts.complete else "exact model (not proved complete)"
    sources: dict[str, tuple[str, dict[str, Any]]] = {
        "exact": (exact, {"ms": 12, "mfc": "none", "color": palette.SERIES[1], "mew": 1.8}),
        "heuristic": (search_label(fronts.run.record), {"ms": 6, "color": palette.SERIES[0]}),
    }
    for x, y in combinations(range(len(names)), 2):
        figure, axes = new_figure(names[x], names[y], (3.7, 3.2) if len(names) > 2 else (5.0, 3.3))
        lines = {}
        for source, (name, style) in sources.items():
            if (points := np.array(fronts.points(source), dtype=float)).size:
                lines[name] = axes.plot(points[:, x], points[:, y], "o", **style)[0]
        axes.margins(0.1)
        for axis, column in ((axes.xaxis, x), (axes.yaxis, y)):
            whole = all(row.point[column].denominator == 1 for row in fronts.rows)
            axis.set_major_locator(MaxNLocator(5, integer=whole, min_n_ticks=1))
        yield _as_plot(figure, lines, f"{names[y]} against {names[x].lower()}")


def _draw_trace(axes: Axes, trace: Trace, seconds: float, style: dict[str, Any]) -> Line2D:
    """Draw a value or a bound as steps, over the time that its solver ran."""
    times, values = np.array([*trace, [seconds, trace[-1][1]]]).T
    times = np.maximum.accumulate(np.maximum(times, _EARLIEST_SECONDS))
    improvements = slice(0, -1, 1 + len(times) // 200)
    return axes.step(times, values, where="post", ms=3.5, markevery=improvements, **style)[0]


def _focus_on(axes: Axes, levels: Sequence[float]) -> bool:
    """Keep a poor first value from flattening the final ones, and say whether any was cut off."""
    low, high = min(levels), max(levels)
    reach = max(1.5 * (high - low), 0.5 * abs(high)) or np.inf
    drawn_low, drawn_high = axes.dataLim.intervaly
    bottom, top = max(drawn_low, low - reach), min(drawn_high, high + reach)
    is_level = np.isclose(top, bottom, rtol=1e-12, atol=1e-12)
    margin = (0.06 * abs(high) or 1) if is_level else 0.06 * (top - bottom)
    axes.set_ylim(bottom - margin, top + margin)
    return bool(bottom > drawn_low or top < drawn_high)


def _curves_plot(solver: str, curves: Mapping[str, Trace]) -> InlinePlot:
    figure, axes = new_figure("Iteration", "Value")
    lines = {
        name: axes.plot(*np.array(rows).T, marker="o" if len(rows) == 1 else "")[0]
        for name, rows in curves.items()
    }
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return _as_plot(figure, lines, f"{solver}: {' and '.join(curves)} over the run")


def _surface_plot(solver: str, surface: Mapping[str, Any]) -> InlinePlot:
    figure, axes = new_figure(fill(surface["x_label"], 44), fill(surface["y_label"], 34))
    bands = axes.contourf(surface["x"], surface["y"], surface["z"], levels=10, cmap="Blues")
    axes.contour(bands, colors="white", linewidths=0.5)
    figure.colorbar(bands, label=fill(surface["z_label"], 34))
    axes.grid(False)
    return _as_plot(figure, {}, f"{solver}: the rule surface", "What the rule base puts out.")


def _as_plot(
    figure: Figure, lines: Mapping[str, Line2D], title: str, caption: str = ""
) -> InlinePlot:
    if lines:
        add_legend(figure, list(lines.values()), list(lines))
    return InlinePlot(inline_svg(figure, title), title, caption)
