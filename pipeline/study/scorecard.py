"""The scorecard of a benchmark: each contender's schedules and bounds, set by set."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from statistics import median
from typing import NamedTuple

from shopgap.exact.building import SKIPPED
from shopgap.pipeline.console.text import count, number, percent, seconds
from shopgap.pipeline.report.figures import add_legend, new_figure, use_log_x
from shopgap.pipeline.storage.records import Record, SolverRecord, is_finished
from shopgap.pipeline.study.analysis import Analysis
from shopgap.pipeline.study.comparisons import group, mean
from shopgap.pipeline.study.plots import line_style, show_percent
from shopgap.pipeline.study.problems import StudiedProblem
from shopgap.pipeline.study.tables import Column, Plot, Row, StudySection, StudyTable, Value

_EARLIEST_SECONDS = 0.01


class Contender(NamedTuple):
    """A solver with its threads and its time limit.

    `role` is ``search`` or ``prover`` for a solver alone, and ``solve`` for both together.
    No `threads` stands for whichever number of them did best on each problem.
    """

    role: str
    name: str
    threads: int
    seconds: float

    def __str__(self) -> str:
        threads = f"x{self.threads}" if self.threads else "at its best"
        return f"{self.name} {threads}, {self.seconds:g} s"


class SeedRuns(NamedTuple):
    """One contender's runs on one problem, a run per seed."""

    problem: StudiedProblem
    contender: Contender
    runs: Sequence[Record]

    @property
    def values(self) -> list[float]:
        """Each run's value, which is infinite without a schedule."""
        return [math.inf if run["value"] is None else run["value"] for run in self.runs]

    @property
    def mean_value(self) -> float:
        return mean(self.values)

    @property
    def was_skipped(self) -> bool:
        """Whether no model was built, which says nothing of the solver's strength."""
        return all((_solver(run)["note"] or "").startswith(SKIPPED) for run in self.runs)

    @property
    def overrun(self) -> float:
        """The most seconds by which the solver passed its time limit."""
        return max(0, *(_solver(run)["seconds"] - self.contender.seconds for run in self.runs))

    @property
    def is_proved(self) -> bool:
        return all(run["status"] == "optimal" for run in self.runs)

    @property
    def deviation(self) -> float | None:
        deviation = self.problem.deviation(self.mean_value)
        return deviation if math.isfinite(deviation) else None

    @property
    def bound(self) -> float:
        return mean(run["bound"] or 0 for run in self.runs)

    @property
    def gap(self) -> float:
        return mean(1 if run["gap"] is None else run["gap"] for run in self.runs)

    @property
    def mean_seconds(self) -> float:
        return mean(run["seconds"] for run in self.runs)

    def seconds_to(self, target: float) -> float:
        """Return the median time to a schedule that is as good as `target`."""
        traces = [_solver(run)["trace"] for run in self.runs]
        return median(next((t for t, v in trace if v <= target), math.inf) for trace in traces)


class Scorecard(Analysis):
    """Each contender beside the published figures, and each search against each prover."""

    @property
    def headline(self) -> str:
        """The search with the least time against the best prover of each problem, if they met."""
        if not (pairs := _pairs(self._entries)):
            return ""
        search = min((ours.contender for ours, _ in pairs), key=lambda one: (one.seconds, one))
        met = group([p for p in pairs if p[0].contender == search], lambda pair: pair[0].problem)
        held = sum(all(a.mean_value <= b.mean_value for a, b in own) for own in met.values())
        return f"{search} matches or beats every prover on {held} of {count(len(met), 'instance')}."

    def printed(self) -> Sequence[StudyTable]:
        ranked = [*self._entries, *_at_their_best(self._entries)]
        tables = _schedules(ranked), _bounds(ranked), _duels(ranked), _raised(self.problems)
        fronts = _fronts(_entries_of(self.problems, fronts=True))
        return [table for table in (*tables, fronts) if table.rows]

    def section(self) -> StudySection:
        return StudySection(
            "benchmark",
            "Benchmark",
            "Each contender is a solver, its threads or workers, and its time limit. A prover at "
            "its best has, on each instance, the number of workers that did best there.",
            tables=self.printed(),
            plots=list(_convergence_plots(self._entries)),
            details=[_instances(self._entries)],
        )

    @cached_property
    def _entries(self) -> list[SeedRuns]:
        return _entries_of(self.problems, fronts=False)


def _entries_of(problems: Sequence[StudiedProblem], fronts: bool) -> list[SeedRuns]:
    """Return the entries that sought a front, or those that did not."""
    entries = [
        SeedRuns(problem, contender, runs)
        for problem in problems
        if not problem.objective["maximise"]
        for contender, runs in group(filter(_counts, problem.records), _contender).items()
        if bool(runs[0]["front"]) == fronts
    ]
    return sorted(entries, key=lambda entry: entry.contender)


def _counts(run: Record) -> bool:
    return is_finished(run) and bool(run["heuristic"] or run["exact"])


def _contender(run: Record) -> Contender:
    search, config = run["heuristic"], run["config"]
    limit = config["budget"]["seconds"] or math.inf
    if search is None:
        prover = run["exact"][0]
        return Contender(
            "prover", prover["name"], prover["workers"], config["exact"]["seconds"] or limit
        )
    if run["pipeline"] == "solve":
        return Contender("solve", "solve", config["budget"]["threads"], limit)
    return Contender("search", search["label"], search["threads"], limit)


def _solver(run: Record) -> SolverRecord:
    return run["heuristic"] or run["exact"][0]


def _at_their_best(entries: Sequence[SeedRuns]) -> Iterator[SeedRuns]:
    """Where a prover ran with several numbers of workers, yield its lowest and earliest result."""
    provers = [entry for entry in entries if entry.contender.role == "prover"]
    rivals = group(provers, lambda entry: (entry.problem, entry.contender._replace(threads=0)))
    for (_, contender), own in rivals.items():
        if len(own) > 1:
            best = min(own, key=lambda e: (e.mean_value, e.seconds_to(median(e.values))))
            yield best._replace(contender=contender)


def _pairs(entries: Sequence[SeedRuns]) -> list[tuple[SeedRuns, SeedRuns]]:
    """Return every pair of a search and a prover that both worked on one problem."""
    return [
        (ours, theirs)
        for alike in group(entries, lambda entry: entry.problem).values()
        for ours in alike
        for theirs in alike
        if ours.contender.role == "search" and theirs.contender.role == "prover"
        if not theirs.was_skipped
    ]


def _by_set(entries: Sequence[SeedRuns]) -> Iterator[tuple[Row, list[SeedRuns]]]:
    """Yield each contender's entries on each family, and on each kind of shop that has several."""
    for kind, of_kind in sorted(group(entries, lambda entry: entry.problem.kind).items()):
        sets = dict(sorted(group(of_kind, lambda entry: entry.problem.family).items()))
        for name, of_set in (sets | ({f"every {kind}": of_kind} if len(sets) > 1 else {})).items():
            for contender, own in sorted(group(of_set, lambda entry: entry.contender).items()):
                yield {Column("Set"): name, Column("Contender"): str(contender)}, own


def _behind(
    own: Sequence[SeedRuns], entries: Sequence[SeedRuns], cost: Callable[[SeedRuns], float]
) -> int:
    """Count the own entries that another one with no more time beats on their problem."""
    alike = group(entries, lambda entry: entry.problem)
    return sum(
        any(
            other.contender.seconds <= ours.contender.seconds and cost(other) < cost(ours)
            for other in alike[ours.problem]
        )
        for ours in own
    )


def _schedules(entries: Sequence[SeedRuns]) -> StudyTable:
    rows = []
    for start, own in _by_set(entries):
        solved = [entry for entry in own if entry.mean_value < math.inf]
        known = [entry for entry in solved if entry.problem.best_known is not None]
        closed = [e for e in known if e.problem.published_bound == e.problem.best_known]
        reached = sum(entry.problem.shortfall(entry.mean_value) <= 0 for entry in solved)
        rows.append({
            **start,
            Column("Instances", number): len(own),
            Column("No schedule", number): len(own) - len(solved),
            Column("Deviation", percent): mean(entry.deviation for entry in solved),
            Column("On closed", percent): mean(entry.deviation for entry in closed),
            Column("Reached", number): reached,
            Column("Behind", number): _behind(own, entries, lambda entry: entry.mean_value),
            Column("Worst overrun", seconds): max(entry.overrun for entry in own),
        })  # fmt: skip
    note = (
        "Deviation is from the best known value, or else the best found, as a mean over seeds and "
        "then over instances; it leaves out a miss of a reference of 0. On closed: the same, where "
        "the optimum is published. Reached: instances with a mean no worse than the reference. "
        "Behind: those on which a contender with no more time did better."
    )
    return StudyTable.of("schedules", "Schedules", rows, note)


def _bounds(entries: Sequence[SeedRuns]) -> StudyTable:
    entries = [entry for entry in entries if entry.contender.role != "search"]
    rows = []
    for start, own in _by_set(entries):
        published = (_distance(entry.problem, entry.problem.published_bound) for entry in own)
        rows.append({
            **start,
            Column("Instances", number): len(own),
            Column("Distance", percent): mean(_distance(e.problem, e.bound) for e in own),
            Column("Published", percent): mean(published),
            Column("Proved gap", percent): mean(entry.gap for entry in own),
            Column("Proved", number): sum(entry.is_proved for entry in own),
            Column("Behind", number): _behind(own, entries, lambda entry: -entry.bound),
            Column("Time in all", seconds): sum(entry.mean_seconds for entry in own),
        })  # fmt: skip
    note = (
        "Distance is how far the bound lies below the best known value, and Published is that of "
        "the catalogue's bound. A run without a schedule has a gap of 100%. Behind: instances on "
        "which a contender with no more time proved more."
    )
    return StudyTable.of("bounds", "Bounds", rows, note)


def _distance(problem: StudiedProblem, bound: float | None) -> float | None:
    return 1 - bound / problem.best_known if bound is not None and problem.best_known else None


def _raised(problems: Sequence[StudiedProblem]) -> StudyTable:
    rows: list[list[Value]] = [
        [problem.instance, problem.published_bound, problem.bound, problem.best_known]
        for problem in problems
        if problem.bound is not None and problem.published_bound is not None
        if problem.bound > problem.published_bound
    ]
    figures = (Column(heading, number) for heading in ("Published", "Proved here", "Best known"))
    return StudyTable(
        "raised", "Bounds above the catalogue's", [Column("Instance"), *figures], rows
    )


def _duels(entries: Sequence[SeedRuns]) -> StudyTable:
    """Set each search against each prover's final value, on the instances that both have met."""
    rows: list[Row] = []
    duels = group(_pairs(entries), lambda pair: (pair[0].contender, pair[1].contender))
    for (search, prover), met in sorted(duels.items()):
        margins = [theirs.mean_value - ours.mean_value for ours, theirs in met]
        left_open = [m for m, (_, theirs) in zip(margins, met, strict=True) if not theirs.is_proved]
        ratio = median(_time_ratio(*pair) for pair in met)
        rows.append({
            Column("Search"): str(search),
            Column("Against"): str(prover),
            Column("Instances", number): len(met),
            Column("Better", number): sum(margin > 0 for margin in margins),
            Column("Equal", number): margins.count(0),
            Column("Left open", number): len(left_open),
            Column("Matched there", number): sum(margin >= 0 for margin in left_open),
            Column("Time ratio", number): round(min(ratio, 1e9)),
        })  # fmt: skip
    note = (
        "Matched there: of the instances that the prover left open, those on which the search is "
        "no worse. The time ratio is the median of the prover's time to its final value (its whole "
        "time, if it found none) over the search's time to one as good, or 0 if it never got "
        "there. An instance on which the prover's model was skipped is left out."
    )
    return StudyTable.of("duels", "Search against prover", rows, note)


def _time_ratio(ours: SeedRuns, theirs: SeedRuns) -> float:
    target = median(theirs.values)
    their_time = min(theirs.seconds_to(target), theirs.contender.seconds)
    return their_time / max(ours.seconds_to(target), 1e-4)


def _fronts(entries: Sequence[SeedRuns]) -> StudyTable:
    rows: list[Row] = []
    for entry in entries:
        fronts = [front for run in entry.problem.records if (front := run["front"])]
        exact = next((front["exact"] for front in fronts if front["complete"]), None)
        if exact is not None and entry.contender.role == "search":
            axes = entry.problem.objective["front"]
            wanted = {tuple(point[axis] for axis in axes) for point in exact}
            found = [run["front"]["heuristic"] for run in entry.runs if run["front"]]
            whole = sum({tuple(p[axis] for axis in axes) for p in one} == wanted for one in found)
            rows.append({
                Column("Instance"): entry.problem.instance,
                Column("Contender"): str(entry.contender),
                Column("Points proved", number): len(exact),
                Column("Seeds", number): len(found),
                Column("Seeds that found all", number): whole,
            })  # fmt: skip
    return StudyTable.of("fronts", "Fronts", rows)


def _instances(entries: Sequence[SeedRuns]) -> StudyTable:
    rows: list[Row] = [
        {
            Column("Instance"): entry.problem.instance,
            Column("Contender"): str(entry.contender),
            Column("Seeds", number): len(entry.runs),
            Column("Mean value", number): entry.mean_value,
            Column("Deviation", percent): entry.deviation,
            Column("Bound", number): entry.bound,
            Column("Distance", percent): _distance(entry.problem, entry.bound),
            Column("Time", seconds): entry.mean_seconds,
            Column("Iterations a second", number): round(mean(map(_iteration_rate, entry.runs))),
        }
        for entry in sorted(entries, key=lambda entry: entry.problem.instance)
    ]
    return StudyTable.of("instances", "Every instance", rows)


def _iteration_rate(run: Record) -> float:
    solver = _solver(run)
    return (solver["iterations"] or 0) / max(solver["seconds"], 1e-9)


def _convergence_plots(entries: Sequence[SeedRuns]) -> Iterator[Plot]:
    """Plot, for each kind, how every solver's longest runs come down over time."""
    timed = [e for e in entries if e.contender.role != "solve" and e.contender.seconds < math.inf]
    styles = list(dict.fromkeys(entry.contender[:3] for entry in reversed(timed)))
    for kind, of_kind in sorted(group(timed, lambda entry: entry.problem.kind).items()):
        figure, axes = new_figure("Seconds", "Mean deviation")
        longest = {entry.contender[:3]: entry.contender for entry in of_kind}
        lines, names = [], []
        for solver, contender in longest.items():
            own = [entry for entry in of_kind if entry.contender == contender]
            solved = [entry for entry in own if max(entry.values) < math.inf]
            ratio = contender.seconds / _EARLIEST_SECONDS
            moments = [_EARLIEST_SECONDS * ratio ** (step / 99) for step in range(100)]
            if solved:
                curve = [mean(_deviation_at(e, moment) for e in solved) for moment in moments]
                lines += axes.plot(moments, curve, **line_style(styles.index(solver)))
                names.append(f"{contender.name} x{contender.threads} ({len(solved)} of {len(own)})")
        use_log_x(axes)
        axes.set_ylim(bottom=0)
        show_percent(axes.yaxis)
        add_legend(figure, lines, names)
        caption = (
            "A line covers the instances on which that solver found a schedule, once all have one."
        )
        yield Plot(kind, f"Deviation over time: {kind}", caption, figure)


def _deviation_at(entry: SeedRuns, moment: float) -> float:
    traces = [_solver(run)["trace"] for run in entry.runs]
    best = [min((v for t, v in trace if t <= moment), default=math.inf) for trace in traces]
    return mean(map(entry.problem.deviation, best))
