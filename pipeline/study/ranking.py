"""The tables and the answer of one comparison."""

from collections.abc import Callable, Iterator, Sequence
from statistics import stdev

from shopgap.pipeline.console.text import count, number, percent, seconds
from shopgap.pipeline.study import statistics
from shopgap.pipeline.study.comparisons import Comparison, Trial, group, mean
from shopgap.pipeline.study.problems import StudiedProblem
from shopgap.pipeline.study.statistics import TOO_LITTLE_DATA, Floats, rounded
from shopgap.pipeline.study.tables import Cell, Column, Row, StudyTable, mean_text, whole_percent

#: With more algorithms than this, plots and side-by-side tables show only the best.
MOST_SHOWN = 10

#: Mean times or evaluations further apart than this factor are flagged.
_UNEQUAL_EFFORT = 1.5
_PROVED_NOTE = "A star marks an optimum that this sweep proved."


def winners(comparison: Comparison) -> list[str]:
    """Return the algorithms with the lowest mean score."""
    means = rounded(comparison.scores.mean(axis=0))
    return [name for name, score in zip(comparison.ranked, means, strict=True) if score == means[0]]


def margin(comparison: Comparison) -> str:
    """Say how far the best are ahead, or nothing if all tie."""
    means, behind = rounded(comparison.scores.mean(axis=0)), len(winners(comparison))
    if behind == len(means):
        return ""
    return f"against {percent(means[behind])} for {comparison.ranked[behind]}"


def answer(comparison: Comparison) -> str:
    """Say in one sentence which algorithm is best, and by how much."""
    names, means = comparison.ranked, comparison.scores.mean(axis=0)
    best, where = winners(comparison), count(len(comparison.shared), "instance")
    result = f"a mean {comparison.measure.name} of {percent(rounded(means)[0])} on {where}"
    if len(names) == 1:
        return f"{names[0]} has {result}."
    who = f"{best[0]} is best" if len(best) == 1 else f"{listed(best)} tie for best"
    if len(best) == len(names):
        return f"{listed(best)} tie, with {result}."
    return f"{who}, with {result}, {margin(comparison)}."


def listed(names: Sequence[str], most: int = 3) -> str:
    """Write "a, b and c", or "a, b and 7 others"."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def cautions(comparison: Comparison) -> Iterator[str]:
    """Yield all that keeps the ranking from being taken at face value."""
    yield from _unequal_effort(comparison)
    shared = set(comparison.shared)
    if left_out := [problem.instance for problem in comparison.grid if problem not in shared]:
        yield f"The ranking leaves out {listed(left_out)}, where some algorithm has no result."
    if unranked := comparison.algorithms[len(comparison.ranked) :]:
        yield f"Not ranked, for having results on too few of the instances: {listed(unranked)}."
    if lost := comparison.lost:
        whose = listed(list(group(lost, lambda pair: pair[1]["algorithm"])))
        yield f"Left out as failed or interrupted: {count(len(lost), 'run')} of {whose}."


def ranking_table(comparison: Comparison) -> StudyTable:
    scores, best = comparison.scores, winners(comparison)
    ranks, measure = statistics.mean_ranks(scores), comparison.measure.name.capitalize()
    rows: list[Row] = []
    for name, own, rank in zip(comparison.ranked, scores.T, ranks, strict=True):
        cells = [comparison.grid[problem][name] for problem in comparison.shared]
        timed = [cell for cell in cells if cell[0].seconds is not None]
        threads = max(trial.threads or 0 for cell in cells for trial in cell)
        rows.append({
            Column("Algorithm"): name,
            Column(measure, percent): Cell(float(rounded(own.mean())), best=name in best),
            Column("95% interval", str): interval_text(own, percent),
            Column("Mean rank", mean_text): float(rank),
            **_mean_figures(cells),
            **evaluations_used(comparison.shared_trials(name)),
            Column("Time used", seconds): mean(map(_mean_seconds, timed)),
            Column("Threads", number): threads or None,
            Column("Runs", number): sum(map(len, cells)),
        })  # fmt: skip
    note = "Means over seeds first, then over instances. The interval is over instances."
    return StudyTable.of("ranking", "Ranking", rows, note)


def interval_text(scores: Floats, style: Callable[[float], str]) -> str:
    if ends := statistics.mean_interval(scores):
        return " to ".join(map(style, ends))
    all_equal = len(scores) >= statistics.MIN_INSTANCES and len(set(rounded(scores))) == 1
    return "all equal" if all_equal else TOO_LITTLE_DATA


def evaluations_used(trials: Sequence[Trial]) -> Row:
    """Return the mean number of evaluations, if the searches counted them."""
    counts = [trial.evaluations for trial in trials if trial.evaluations is not None]
    return {Column("Evaluations", number): round(mean(counts))} if counts else {}


def family_table(comparison: Comparison) -> StudyTable:
    rows: list[Row] = []
    for family, problems in group(comparison.grid, lambda problem: problem.family).items():
        for name in comparison.algorithms:
            if cells := [cell for p in problems if (cell := comparison.grid[p].get(name))]:
                score = mean(mean(trial.score for trial in cell) for cell in cells)
                rows.append({
                    Column("Family"): family,
                    Column("Algorithm"): name,
                    Column("Instances", number): len(cells),
                    Column("Closed", number): sum(cell[0].problem.closed for cell in cells),
                    Column(comparison.measure.name.capitalize(), percent): score,
                    **_mean_figures(cells),
                })  # fmt: skip
    note = "Means over the instances of the family on which the algorithm has a result."
    return StudyTable.of("families", "By family", rows, note)


def overview_table(comparison: Comparison) -> StudyTable:
    names = comparison.algorithms[:MOST_SHOWN]
    rows = []
    for problem, cells in comparison.grid.items():
        means = {name: mean(trial.value for trial in cell) for name, cell in cells.items()}
        best = min(means.values(), key=lambda value: problem.sign * value)
        values = [Cell(means.get(name), best=means.get(name) == best) for name in names]
        rows.append([problem.instance, problem.bound, _reference(problem), *values])
    columns = [Column("Instance"), Column("Bound", number), Column("Reference", number)]
    columns += [Column(name, mean_text) for name in names]
    note = f"Each algorithm's mean value, the best in bold. {_PROVED_NOTE}"
    return StudyTable("overview", "Side by side", columns, rows, note)


def instance_table(comparison: Comparison) -> StudyTable:
    rows = [
        _instance_row(problem, name, cells[name])
        for problem, cells in comparison.grid.items()
        for name in comparison.algorithms
        if name in cells
    ]
    note = f"Deviation, gap and time are means over the runs. {_PROVED_NOTE}"
    return StudyTable.of("instances", "By instance and algorithm", rows, note)


def _mean_figures(cells: Sequence[Sequence[Trial]]) -> Row:
    """Return means with the same weight for each instance, however many runs it has."""
    timed = [cell for cell in cells if all(trial.trace for trial in cell)]
    return {
        Column("Gap", percent): mean(mean(t.problem.gap(t.value) for t in cell) for cell in cells),
        Column("Hits", whole_percent): mean(mean(t.hit for t in cell) for cell in cells),
        Column("Time to best", seconds): mean(mean(t.trace[-1][0] for t in cell) for cell in timed),
    }


def _instance_row(problem: StudiedProblem, name: str, cell: Sequence[Trial]) -> Row:
    values = [trial.value for trial in cell]
    best = min(values, key=lambda value: problem.sign * value)
    return {
        Column("Instance"): problem.instance,
        Column("Algorithm"): name,
        Column("Runs", number): len(cell),
        Column("Bound", number): problem.bound,
        Column("Reference", number): _reference(problem),
        Column("Reference is"): problem.reference.source if problem.reference else None,
        Column("Best", number): Cell(best, proved=best == problem.bound),
        Column("Mean", mean_text): mean(values),
        Column("SD", mean_text): stdev(values) if len(values) > 1 else None,
        Column("Deviation", percent): mean(map(problem.deviation, values)),
        **_mean_figures([cell]),
    }


def _unequal_effort(comparison: Comparison) -> Iterator[str]:
    trials = {name: comparison.shared_trials(name) for name in comparison.ranked}
    if outside := [name for name, own in trials.items() if own[0].seconds is None]:
        yield f"Unknown effort: the schedules of {listed(outside)} were made outside."
    ours = {name: own for name, own in trials.items() if name not in outside}
    if len(ours) < 2:
        return
    if limit := comparison.terms.evaluations:  # then time and threads are not the measure
        spent = {name: mean(trial.evaluations for trial in own) for name, own in ours.items()}
        if short := [name for name in spent if _UNEQUAL_EFFORT * spent[name] < max(spent.values())]:
            ends = listed([f"{name} after {spent[name]:,.0f}" for name in short])
            yield f"Unequal effort: of {limit:,} evaluations, runs ended on average: {ends}."
        return
    by_threads = group(ours, lambda name: max(trial.threads or 1 for trial in ours[name]))
    if len(by_threads) > 1:
        told = (f"{count(n, 'thread')} for {listed(names)}" for n, names in by_threads.items())
        yield f"Unequal effort: {'; '.join(told)}."
    used = {name: _mean_seconds(own) for name, own in ours.items()}
    least, most = min(used, key=used.__getitem__), max(used, key=used.__getitem__)
    if used[most] > _UNEQUAL_EFFORT * used[least] and seconds(used[most]) != seconds(used[least]):
        yield (
            f"Unequal effort: a run of {most} took {seconds(used[most])} on average, "
            f"one of {least} {seconds(used[least])}."
        )


def _mean_seconds(trials: Sequence[Trial]) -> float:
    return mean(trial.seconds for trial in trials)


def _reference(problem: StudiedProblem) -> Cell:
    return Cell(problem.reference.value if problem.reference else None, proved=problem.closed)
