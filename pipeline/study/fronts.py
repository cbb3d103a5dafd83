"""The tables and plots of a comparison of Pareto fronts."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from statistics import stdev

import numpy as np

from shopgap.pipeline.console.text import count, number, percent, seconds
from shopgap.pipeline.report.figures import label, new_figure
from shopgap.pipeline.report.fronts import FrontQuality
from shopgap.pipeline.study import ranking, statistics
from shopgap.pipeline.study.comparisons import Comparison, Trial, mean
from shopgap.pipeline.study.plots import line_style, with_legend
from shopgap.pipeline.study.problems import StudiedProblem, search_front
from shopgap.pipeline.study.statistics import Floats, rounded
from shopgap.pipeline.study.tables import Cell, Column, Plot, Row, StudyTable, mean_text

_MOST_PLOTS = 6

#: By heading: the field of `FrontQuality`, and the factor under which lower is better.
_INDICATORS = {"Hypervolume": ("hypervolume_ratio", -1), "IGD+": ("igd_plus", 1)}

_SCALE_NOTE = (
    "Hypervolume is a share of the reference front's, so higher is better; IGD+ is the distance "
    "from that front, so lower is. The hypervolume deficit is 1 less the hypervolume."
)


def indicator_text(value: float) -> str:
    return f"{value:.3f}"


def cautions(comparison: Comparison) -> Iterator[str]:
    """Yield what limits the indicators."""
    criteria = comparison.terms.front
    if pooled := [p.instance for p in comparison.grid if not p.fronts[criteria].is_exact]:
        yield (
            f"No front is proved complete for {ranking.listed(pooled)}. There the reference is the "
            "best points of all runs, and further runs can move it."
        )
    if far := sum(_quality(trial).hypervolume_ratio == 0 for trial in comparison.trials):
        yield (
            f"The hypervolume is 0 in {count(far, 'run')}, with no point near the reference front. "
            "Only IGD+ tells such runs apart."
        )


def ranking_table(comparison: Comparison) -> StudyTable:
    ranks = statistics.mean_ranks(comparison.scores)
    means = {name: _means(comparison, name, comparison.ranked) for name in _INDICATORS}
    rows: list[Row] = []
    for place, name in enumerate(comparison.ranked):
        trials, row = comparison.shared_trials(name), {}
        for heading, (_, sign) in _INDICATORS.items():
            overall, own = rounded(means[heading].mean(axis=0)), means[heading][:, place]
            is_best = bool(sign * overall[place] == (sign * overall).min())
            row[Column(heading, indicator_text)] = Cell(float(overall[place]), best=is_best)
            interval = ranking.interval_text(own, indicator_text)
            row[Column(f"{heading}, 95% interval", str)] = Cell(interval)
        rows.append({
            Column("Algorithm"): name,
            **row,
            Column("Mean rank", mean_text): float(ranks[place]),
            **ranking.evaluations_used(trials),
            Column("Time used", seconds): mean(trial.seconds for trial in trials),
            Column("Runs", number): len(trials),
        })  # fmt: skip
    note = f"Means over seeds first, then over instances; ranks by hypervolume. {_SCALE_NOTE}"
    return StudyTable.of("ranking", "Ranking", rows, note)


def indicator_tables(comparison: Comparison) -> Iterator[StudyTable]:
    """Yield, for each indicator, the algorithms side by side on every instance."""
    names = comparison.algorithms[: ranking.MOST_SHOWN]
    for heading, (field, sign) in _INDICATORS.items():
        rows: list[Row] = []
        for problem, cells in comparison.grid.items():
            means = {name: round(mean(_values(cells.get(name, ()), field)), 12) for name in names}
            best = min((sign * means[name] for name in names if name in cells), default=None)
            front = problem.fronts[comparison.terms.front]
            rows.append({
                Column("Instance"): problem.instance,
                Column("Reference points", number): Cell(len(front.points), proved=front.is_exact),
                **{
                    Column(name, indicator_text): Cell(value, best=sign * value == best)
                    for name, value in means.items()
                },
            })  # fmt: skip
        note = "Each algorithm's mean, the best in bold. A star marks a front proved complete."
        yield StudyTable.of(heading.replace("+", " plus"), heading, rows, note)


def instance_table(comparison: Comparison) -> StudyTable:
    rows: list[Row] = []
    for problem, cells in comparison.grid.items():
        for name in filter(cells.__contains__, comparison.algorithms):
            cell, row = cells[name], {}
            for heading, (field, _) in _INDICATORS.items():
                values = _values(cell, field)
                spread = stdev(values) if len(values) > 1 else None
                row[Column(heading, indicator_text)] = Cell(mean(values))
                row[Column(f"{heading} SD", indicator_text)] = Cell(spread)
            found = mean(quality.found / quality.size for quality in map(_quality, cell))
            rows.append({
                Column("Instance"): problem.instance,
                Column("Algorithm"): name,
                Column("Runs", number): len(cell),
                **row,
                Column("Points", mean_text): mean(len(_front(comparison, t)) for t in cell),
                Column("Reference found", percent): found,
            })  # fmt: skip
    return StudyTable.of("instances", "By instance and algorithm", rows, "Means over the runs.")


def attainment_plots(comparison: Comparison) -> Iterator[Plot]:
    """Plot each pair of criteria, on the instances with the largest reference fronts."""
    criteria = comparison.terms.front
    problems = sorted(comparison.shared, key=lambda problem: -len(problem.fronts[criteria].points))
    views = ((p, pair) for p in problems for pair in combinations(range(len(criteria)), 2))
    for place, (problem, pair) in enumerate(islice(views, _MOST_PLOTS), start=1):
        yield _attainment_plot(comparison, problem, list(pair), f"attainment-{place}")


def attainment(fronts: Sequence[Floats], xs: Floats) -> Floats:
    """Return ``[k, x]``: the least y that k + 1 of the fronts reach at that x or before it."""
    reached = [np.where(x[:, None] <= xs, y[:, None], np.inf) for x, y in map(np.transpose, fronts)]
    return np.sort([heights.min(axis=0) for heights in reached], axis=0)


def _attainment_plot(
    comparison: Comparison, problem: StudiedProblem, pair: list[int], name: str
) -> Plot:
    criteria, cells = comparison.terms.front, comparison.grid[problem]
    reference = problem.fronts[criteria]
    target = np.array(reference.points, dtype=float)[:, pair]
    fronts = {
        algorithm: [_front(comparison, trial)[:, pair] for trial in cells[algorithm]]
        for algorithm in comparison.ranked[: ranking.MOST_SHOWN]
    }
    every = np.vstack([target, *(front for own in fronts.values() for front in own)])
    margin = 0.06 * np.where(np.ptp(every, axis=0) > 0, np.ptp(every, axis=0), 1)
    low, high = every.min(axis=0) - margin, every.max(axis=0) + margin
    xs = np.unique([*every[:, 0], high[0]])

    figure, axes = new_figure(criteria[pair[0]], criteria[pair[1]])
    lines = {}
    for place, (algorithm, own) in enumerate(fronts.items()):
        heights, style = np.minimum(attainment(own, xs), high[1] + margin[1]), line_style(place)
        axes.fill_between(
            xs, heights[0], heights[-1], step="post", color=style["color"], alpha=0.12, linewidth=0
        )
        median = [high[1] + margin[1], *heights[(len(own) - 1) // 2]]
        (lines[algorithm],) = axes.step([xs[0], *xs], median, where="post", **style)
    whose = "exact front" if reference.is_exact else "best of all runs"
    (lines[whose],) = axes.plot(*target.T, "o", color="black", markersize=4)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    caption = "Half of the runs reach an algorithm's line; its band spans one run to all of them."
    caption += " The third criterion is left free." * (len(criteria) > 2)
    title = f"Attainment on {label(problem.instance)}"
    return Plot(name, title, caption, with_legend(figure, lines))


def _front(comparison: Comparison, trial: Trial) -> Floats:
    return np.array(search_front(trial.record, comparison.terms.front), dtype=float)


def _quality(trial: Trial) -> FrontQuality:
    assert trial.quality is not None  # a search without a front is no trial here
    return trial.quality


def _values(trials: Sequence[Trial], field: str) -> list[float]:
    return [getattr(_quality(trial), field) for trial in trials]


def _means(comparison: Comparison, heading: str, names: Sequence[str]) -> Floats:
    """Return ``[shared instance, algorithm]``: an indicator's mean over the seeds."""
    field, cells = _INDICATORS[heading][0], map(comparison.grid.__getitem__, comparison.shared)
    return np.array([[mean(_values(own[name], field)) for name in names] for own in cells])
