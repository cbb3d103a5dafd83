"""Matplotlib figures in the reports' style, as inline SVG or as files. Importing this is slow.

Build and export a figure inside `house_style`, which also works as a decorator::

    with house_style():
        figure, axes = new_figure("Seconds", "Makespan")
        lines = axes.plot(times, values)
        add_legend(figure, lines, [name])
        svg = inline_svg(figure, "Makespan over time")
"""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from shopgap.pipeline.console.text import one_line
from shopgap.pipeline.report import palette
from shopgap.shop.files import replacing

#: Inches. Two figures fit side by side on a laptop, and one stays legible on a phone.
SIZE = (5.0, 3.3)

_LONGEST_LABEL = 40
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": palette.MUTED,
    "axes.formatter.limits": (-5, 10),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": palette.MUTED,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=palette.SERIES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 10,
    "grid.color": palette.RULE,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "shopgap",
    "text.color": palette.INK,
    "text.parse_math": False,  # "$5 or $6" is a name, not a formula
    "text.usetex": False,
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the reports' look, and leave the caller's own Matplotlib settings as they were."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # A browser draws SVG text in its own fonts, so a glyph that Matplotlib lacks is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def new_figure(
    x_label: str = "", y_label: str = "", size: tuple[float, float] = SIZE
) -> tuple[Figure, Axes]:
    """Return a figure with one pair of axes, unknown to pyplot."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.add_subplot(xlabel=x_label, ylabel=y_label)


def label(name: str) -> str:
    """Return a user's name on one line, and short enough to leave room for the plot."""
    name = one_line(name)
    # Long names often differ only at their ends.
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[1 - half :]}"


def add_legend(figure: Figure, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Put a legend under the plot, in as many columns as fit."""
    labels = [label(name) for name in names]
    letters_across = 11 * figure.get_figwidth()
    columns = max(1, int(letters_across // (max(map(len, labels), default=0) + 5)))
    legend = figure.legend(
        handles, ["name"] * len(labels), loc="outside lower center", ncols=columns, handlelength=1.6
    )
    # Set afterwards, because Matplotlib drops an entry whose name starts with an underscore.
    for entry, name in zip(legend.get_texts(), labels, strict=True):
        entry.set_text(name)


def use_log_x(axes: Axes) -> None:
    """Make the x axis logarithmic, with plain numbers: the usual labels need math text."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.set_xlim(left=min(low, high / 10), auto=None)
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def inline_svg(figure: Figure, description: str) -> Markup:
    """Return the figure as an ``<svg>`` element that scales with its place in the page."""
    buffer = io.StringIO()
    figure.savefig(buffer, format="svg", transparent=True)
    svg = buffer.getvalue()
    view_box = re.findall(r'viewBox="([^"]*)"', svg)[0]
    # Matplotlib's prologue has a style rule that would apply to the whole page.
    drawing = svg[svg.index('<g id="figure_1"') :]
    opening = Markup('<svg class="plot" role="img" aria-label="{}" viewBox="{}">')
    return opening.format(description, view_box) + Markup(re.sub(r'<g id="\w+"', "<g", drawing))


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the suffix names, such as ``.svg`` or ``.pdf``."""
    with replacing(path) as scratch:
        figure.savefig(scratch)
