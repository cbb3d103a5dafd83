"""What a swept parameter, budget or weight does. Call these within `house_style`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from shopgap.pipeline.console.text import count, number, percent
from shopgap.pipeline.report.figures import label, new_figure, use_log_x
from shopgap.pipeline.study.analysis import Analysis
from shopgap.pipeline.study.comparisons import (
    LIMITS,
    Comparison,
    Trial,
    group,
    mean,
    settings_of,
    varied_keys,
)
from shopgap.pipeline.study.plots import line_style, show_percent, with_legend
from shopgap.pipeline.study.problems import StudiedProblem, natural
from shopgap.pipeline.study.ranking import MOST_SHOWN
from shopgap.pipeline.study.statistics import TOO_LITTLE_DATA, blocked_anova
from shopgap.pipeline.study.tables import (
    Cell,
    Column,
    Plot,
    Row,
    StudySection,
    StudyTable,
    mean_text,
    p_value,
)

#: A line of an effect plot: the mean result at each value of the key.
Line = Mapping[Any, float]

#: These name an instance; they do not describe it.
_IDENTITY_KEYS = ("instance.name", "instance.path", "instance.seed", "instance.member")

_VARIANCE_COLUMNS = (
    Column("Source"),
    Column("Degrees of freedom", number),
    Column("Sum of squares", number),
    Column("F", mean_text),
    Column("p", p_value),
)


def parameter_plots(comparison: Comparison) -> Iterator[Plot]:
    """Yield a plot for each setting that was varied, with a line for each method that has it."""
    lines: dict[str, dict[str, Line]] = {}
    for method, trials, keys in _tuned_methods(comparison):
        if len({trial.algorithm for trial in trials}) <= len(keys):
            continue  # too few settings to tell one key's effect from another's
        for key in keys:
            lines.setdefault(key, {})[method] = _line(trials, _setting(key), lambda t: t.score)
    for key, by_method in lines.items():
        caption = "The mean over instances, seeds and all other settings."
        yield _effect_plot(key, f"Mean {comparison.measure.name}", by_method, caption)


def size_plots(comparison: Comparison) -> Iterator[Plot]:
    """Yield the gap against each swept property of the instances, such as their jobs."""
    swept = dict.fromkeys(key for trial in comparison.trials for key in trial.record["swept"])
    for key in swept:
        if not key.startswith("instance.") or key in _IDENTITY_KEYS:
            continue
        lines = {}
        for name in comparison.ranked[:MOST_SHOWN]:
            trials = [t for t in comparison.shared_trials(name) if key in t.record["swept"]]
            lines[name] = _line(trials, _swept(key), lambda t: t.problem.gap(t.value))
        if any(len(line) > 1 for line in lines.values()):
            yield _effect_plot(key, "Mean gap", lines, "The gap to the proved bound.")


def setting_tables(comparison: Comparison) -> Iterator[StudyTable]:
    """Yield the best setting of each method that ran with several."""
    means = dict(zip(comparison.ranked, comparison.scores.mean(axis=0).tolist(), strict=True))
    rows: list[Row] = [
        {
            Column("Method"): method,
            Column("Best setting"): ", ".join(f"{key}={_setting(key)(trials[0])}" for key in keys),
            Column(f"Its {comparison.measure.name}", percent): means[trials[0].algorithm],
            Column("Worst setting", percent): means[trials[-1].algorithm],
            Column("Settings", number): len({trial.algorithm for trial in trials}),
        }
        for method, trials, keys in _tuned_methods(comparison)
    ]
    note = "Chosen on these instances, so judge the setting on others."
    if rows:
        yield StudyTable.of("settings", "Best setting", rows, note)


class Variance(Analysis):
    """An analysis of variance for each method that ran on a full grid of settings."""

    def tables(self, comparison: Comparison) -> Iterator[StudyTable]:
        return variance_tables(comparison)


def variance_tables(comparison: Comparison) -> Iterator[StudyTable]:
    for place, (method, trials, keys) in enumerate(_tuned_methods(comparison), start=1):
        labels = {tuple(repr(_setting(key)(t)) for key in keys): t.algorithm for t in trials}
        levels = [list(dict.fromkeys(values)) for values in zip(*labels, strict=True)]
        if any(setting not in labels for setting in product(*levels)):
            continue
        grid = [labels[setting] for setting in product(*levels)]
        scores = comparison.mean_scores(comparison.shared, grid).reshape(-1, *map(len, levels))
        factors = [key.removeprefix("algorithm.") for key in keys]
        *treatments, blocks, residual = blocked_anova(100 * scores, factors)
        rows = [[*line[:4], TOO_LITTLE_DATA if line.p is None else line.p] for line in treatments]
        note = "Of each instance's mean score in per cent, with the instances as blocks."
        name, title = f"variance-{place}", f"Analysis of variance: {method}"
        yield StudyTable(name, title, _VARIANCE_COLUMNS, [*rows, blocks, residual], note)


def budget_section(comparisons: Sequence[Comparison]) -> StudySection | None:
    """Return how results change between comparisons that differ only in their budget."""
    plots: list[Plot] = []
    for limit in LIMITS:
        limited = [comparison for comparison in comparisons if getattr(comparison.terms, limit)]
        for alike in group(limited, _terms_without(limit)).values():
            lines = _budget_lines({getattr(c.terms, limit): c for c in alike})
            if len(alike) > 1 and lines:
                subject = ", ".join(alike[0].terms.front) or alike[0].terms.objective
                caption = f"{subject}, on the instances run at every budget."
                y_label, name = f"Mean {alike[0].measure.name}", f"{limit}-{len(plots) + 1}"
                plots.append(_effect_plot(f"budget.{limit}", y_label, lines, caption, name))
    return StudySection("budget", "Effect of the budget", plots=plots) if plots else None


def weight_section(problems: Sequence[StudiedProblem]) -> StudySection | None:
    """Return what the best schedule gives up as the weights shift."""
    solved = [p for p in problems if p.best_run and any(map(_sweeps_weights, p.best_run["swept"]))]
    series = [alike for alike in group(solved, lambda p: p.instance).values() if len(alike) > 1]
    if not series:
        return None
    weighted = [problem for alike in series for problem in alike]
    names = list(dict.fromkeys(name for p in weighted for name in p.objective["weights"]))
    rows: list[Row] = [
        {
            Column("Instance"): problem.instance,
            Column("Objective"): problem.objective["text"],
            Column("Best", number): Cell(problem.best, proved=problem.closed),
            **{Column(name, number): _criteria(problem).get(name) for name in names},
        }
        for problem in weighted
    ]
    note = "The criteria of the best checked schedule. A star marks a proved optimum."
    return StudySection(
        "weights",
        "Effect of the weights",
        plots=[plot for name in names if (plot := _weight_plot(name, names, series))],
        details=[StudyTable.of("weights", "By instance and objective", rows, note)],
    )


def _tuned_methods(comparison: Comparison) -> Iterator[tuple[str, list[Trial], list[str]]]:
    """Yield each method with several settings, its trials best first, and the keys that vary."""
    ranked = [trial for name in comparison.ranked for trial in comparison.shared_trials(name)]
    for method, trials in group(ranked, _setting("algorithm.name")).items():
        if method and (keys := varied_keys((t.problem, settings_of(t.record)) for t in trials)):
            yield method, trials, keys


def _setting(key: str) -> Callable[[Trial], Any]:
    return lambda trial: _hashable(settings_of(trial.record).get(key))


def _swept(key: str) -> Callable[[Trial], Any]:
    return lambda trial: _hashable(trial.record["swept"][key])


def _hashable(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict) else value


def _terms_without(limit: str) -> Callable[[Comparison], tuple]:
    return lambda c: (c.kind, *(v for name, v in c.terms._asdict().items() if name != limit))


def _line(trials: Sequence[Trial], x: Callable[[Trial], Any], y: Callable[[Trial], float]) -> Line:
    return {
        level: mean(mean(map(y, own)) for own in group(alike, lambda t: t.problem).values())
        for level, alike in group(trials, x).items()
    }


def _budget_lines(by_budget: Mapping[float, Comparison]) -> dict[str, Line]:
    first, *others = by_budget.values()
    names = [name for name in first.ranked if all(name in other.ranked for other in others)]
    shared = list(set(first.shared).intersection(*(other.shared for other in others)))
    return {
        name: {limit: c.mean_scores(shared, [name]).mean() for limit, c in by_budget.items()}
        for name in (names[:MOST_SHOWN] if shared else ())
    }


def _sweeps_weights(key: str) -> bool:
    return key.partition(".")[0] == "objective"


def _criteria(problem: StudiedProblem) -> Mapping[str, float]:
    return (problem.best_run and problem.best_run["criteria"]) or {}


def _weight_plot(
    key: str, names: Sequence[str], series: Sequence[list[StudiedProblem]]
) -> Plot | None:
    lines = {}
    for name in names:
        excess: list[tuple[float, float]] = []
        for alike in series:
            values = [_criteria(problem).get(name, np.nan) for problem in alike]
            if (least := min(values)) > 0:
                weights = (problem.objective["weights"].get(key, 0) for problem in alike)
                excess += zip(weights, np.divide(values, least) - 1, strict=True)
        if by_weight := group(excess, lambda pair: pair[0]):
            lines[name] = {x: mean(y for _, y in pairs) for x, pairs in by_weight.items()}
    if all(len(line) < 2 for line in lines.values()):
        return None
    caption = (
        "Each criterion of the best schedule, above its least value under any weights; "
        f"the mean over {count(len(series), 'instance')} and all other weights."
    )
    return _effect_plot(f"objective.{key}", "Above its least", lines, caption, key)


def _effect_plot(
    key: str, y_label: str, lines: Mapping[str, Line], caption: str, name: str | None = None
) -> Plot:
    figure, axes = new_figure(label(key), y_label)
    levels = list({level for line in lines.values() for level in line})
    is_numeric = all(type(level) in (int, float) for level in levels)
    levels.sort(key=float if is_numeric else lambda level: natural(str(level)))
    x_of = {level: level if is_numeric else place for place, level in enumerate(levels)}
    drawn = {}
    for place, (title, line) in enumerate(lines.items()):
        points = np.array([(x_of[level], line[level]) for level in levels if level in line])
        (drawn[title],) = axes.plot(*points.T, marker="o", markersize=4, **line_style(place))
    if not is_numeric:
        axes.set_xticks(range(len(levels)), [label(str(level)) for level in levels])
    elif 0 < 20 * levels[0] <= levels[-1]:
        use_log_x(axes)
    show_percent(axes.yaxis)
    return Plot(name or key, f"Effect of {key}", caption, with_legend(figure, drawn))
