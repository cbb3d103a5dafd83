"""Which runs may be compared: those of one objective, budget and pipeline."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

import numpy as np

from shopgap.pipeline.console.text import number
from shopgap.pipeline.report.fronts import FrontQuality
from shopgap.pipeline.storage.records import Record, Trace, revisions_of
from shopgap.pipeline.study.problems import StudiedProblem, natural
from shopgap.pipeline.study.statistics import Floats, rounded

#: The pipeline of a record that stands for an outside solver's schedule file.
OUTSIDE = "outside"

#: The keys of the budget that `Terms` holds.
LIMITS = ("seconds", "seconds_per_operation", "iterations", "evaluations")

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


class Terms(NamedTuple):
    """What all runs of a comparison have in common."""

    objective: str
    seconds: float | None
    seconds_per_operation: float | None
    iterations: int | None
    evaluations: int | None
    pipeline: str
    front: tuple[str, ...]

    def __str__(self) -> str:
        parts = [
            f"front of {', '.join(self.front)}" if self.front else self.objective,
            self.seconds and f"{number(self.seconds)} s",
            self.seconds_per_operation and f"{self.seconds_per_operation:g} s per operation",
            self.iterations and f"{self.iterations} iterations",
            self.evaluations and f"{self.evaluations} evaluations",
            self.pipeline not in ("compare", "pareto") and self.pipeline,
        ]
        return ", ".join(str(part) for part in parts if part)


class Metric(NamedTuple):
    """How far a result is from the reference, on a scale that all instances share.

    `of` scores a single value, which a measure of fronts cannot.
    """

    name: str
    of: Callable[[StudiedProblem, float], float] = lambda problem, value: math.nan


DEVIATION = Metric("deviation", StudiedProblem.deviation)
DEVIATION_INDEX = Metric("deviation index", StudiedProblem.deviation_index)
HYPERVOLUME_DEFICIT = Metric("hypervolume deficit")
IGD_PLUS = Metric("IGD+")


@dataclass(frozen=True)
class Trial:
    """One search that ran to its end with a checked schedule.

    Attributes
    ----------
    algorithm
        Its label, extended where that alone would pool different settings.
    score
        The value under the comparison's `Metric`; lower is better.
    seconds, threads
        None for an outside solver.
    quality
        Of its front, in a comparison of fronts.
    """

    problem: StudiedProblem
    algorithm: str
    record: Record
    value: float
    score: float
    trace: Trace
    seconds: float | None
    threads: int | None
    quality: FrontQuality | None = None

    @property
    def evaluations(self) -> int | None:
        search = self.record["heuristic"]
        return search.get("evaluations") if search else None

    @property
    def hit(self) -> bool:
        return self.problem.shortfall(self.value) <= 0


@dataclass(frozen=True, eq=False)
class Comparison:
    """Trials on equal terms.

    Attributes
    ----------
    lost
        The runs that should have been trials, but failed or were interrupted.
    kind
        The kind of shop, if other kinds on these terms met other algorithms.
    """

    terms: Terms
    measure: Metric
    trials: Sequence[Trial]
    lost: Sequence[tuple[StudiedProblem, Record]]
    kind: str | None = None

    @property
    def title(self) -> str:
        return f"{self.terms}, {self.kind}" if self.kind else str(self.terms)

    @cached_property
    def grid(self) -> dict[StudiedProblem, dict[str, list[Trial]]]:
        """The trials by instance and algorithm."""
        by_problem = group(self.trials, lambda trial: trial.problem)
        return {
            problem: group(trials, lambda trial: trial.algorithm)
            for problem, trials in by_problem.items()
        }

    @cached_property
    def algorithms(self) -> list[str]:
        """The ranked algorithms, best first, and then the others."""
        others = {trial.algorithm for trial in self.trials} - set(self.ranked)
        return [*self.ranked, *sorted(others, key=natural)]

    @cached_property
    def ranked(self) -> list[str]:
        """The algorithms by their mean score on the `shared` instances."""
        names = sorted(self._contenders, key=natural)
        means = rounded(self.mean_scores(self.shared, names).mean(axis=0))
        return [names[place] for place in np.argsort(means, kind="stable")]

    @cached_property
    def shared(self) -> list[StudiedProblem]:
        """The instances that every ranked algorithm has solved."""
        return self._solved_by_all(self._contenders)

    @cached_property
    def scores(self) -> Floats:
        """``[shared instance, ranked algorithm]``: the mean score over seeds."""
        return self.mean_scores(self.shared, self.ranked)

    @cached_property
    def by_igd_plus(self) -> "Comparison":
        """The same comparison of fronts, with IGD+ as the score."""
        trials = [replace(t, score=t.quality.igd_plus) for t in self.trials if t.quality]
        return replace(self, measure=IGD_PLUS, trials=trials)

    def mean_scores(self, problems: Sequence[StudiedProblem], algorithms: Sequence[str]) -> Floats:
        """Return ``[instance, algorithm]``: the mean over seeds, or NaN without a trial."""
        cells = [[self.grid[problem].get(name, ()) for name in algorithms] for problem in problems]
        return np.array([[mean(trial.score for trial in cell) for cell in row] for row in cells])

    def shared_trials(self, algorithm: str) -> list[Trial]:
        return [trial for problem in self.shared for trial in self.grid[problem][algorithm]]

    @cached_property
    def _contenders(self) -> list[str]:
        """All algorithms, less the most sparsely run ones if they would cost most instances."""
        covered = group((name for cells in self.grid.values() for name in cells), str)
        names = sorted(covered, key=lambda name: -len(covered[name]))
        while len(self._solved_by_all(names)) < (len(self.grid) / 2 if len(names) > 2 else 1):
            names.pop()
        return names

    def _solved_by_all(self, names: Sequence[str]) -> list[StudiedProblem]:
        return [problem for problem, cells in self.grid.items() if cells.keys() >= set(names)]


def find_comparisons(problems: Iterable[StudiedProblem]) -> list[Comparison]:
    """Sort the searches into comparisons; those of several algorithms come first, largest first."""
    comparisons = []
    for alike in group(problems, lambda problem: problem.objective["text"]).values():
        ends = [(problem, problem.worst) for problem in alike]
        undefined = any(end is not None and math.isnan(p.deviation(end)) for p, end in ends)
        measure = DEVIATION_INDEX if undefined else DEVIATION
        for terms, runs in _runs_by_terms(alike).items():
            comparisons += _split_by_kind(
                _compare(terms, HYPERVOLUME_DEFICIT if terms.front else measure, runs)
            )
    held = [comparison for comparison in comparisons if comparison.trials]
    return sorted(held, key=lambda c: (len(c.ranked) < 2, -len(c.trials), natural(c.title)))


def settings_of(record: Record) -> dict[str, Any]:
    """Return all that bears on a search, beside its instance, seed and `Terms`."""
    config, search = record["config"], record["heuristic"]
    settings = flatten({"algorithm": config.get("algorithm", {})})
    settings.pop("algorithm.label", None)
    for key in ("threads", "fill"):
        settings[f"budget.{key}"] = config.get("budget", {}).get(key)
    if record["pipeline"] == "solve":
        settings |= flatten({"exact": config.get("exact", {})})
    settings["start"] = record["baseline"] and record["baseline"]["value"]
    settings["revision"] = sum(
        revision
        for name, revision in revisions_of(record).items()
        if record["pipeline"] == "solve" or (search and name == search["name"])
    )
    return settings


def varied_keys(settings: Iterable[tuple[StudiedProblem, Mapping[str, Any]]]) -> list[str]:
    """Return the keys that take several values on one and the same instance."""
    seen = defaultdict(set)
    for problem, values in settings:
        for key, value in values.items():
            seen[key, problem].add(repr(value))
    return list(dict.fromkeys(key for (key, _), values in seen.items() if len(values) > 1))


def flatten(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return a nested config by its dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        is_group = isinstance(value, dict)
        flat |= flatten(value, f"{prefix}{key}.") if is_group else {prefix + key: value}
    return flat


def group(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """Group the items, and keep their order."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def mean(values: Iterable[float | None]) -> float:
    """Return the mean of the values that are not None, or NaN if there are none."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else math.nan


def _runs_by_terms(
    problems: Sequence[StudiedProblem],
) -> dict[Terms, list[tuple[StudiedProblem, Record]]]:
    runs: dict[Terms, list[tuple[StudiedProblem, Record]]] = defaultdict(list)
    for problem in problems:
        searches = [run for run in problem.records if _is_search(run)]
        own = group((run for run in searches if run["pipeline"] != OUTSIDE), _terms_of)
        # An outside schedule has no budget that we know of, so it joins each comparison.
        outside = [run for run in searches if run["pipeline"] == OUTSIDE]
        if outside and not own:
            own = {_terms_of(outside[0]): []}
        for terms, records in own.items():
            runs[terms] += [(problem, run) for run in records + outside]
    return runs


def _is_search(run: Record) -> bool:
    return run["heuristic"] is not None or run["status"] == "failed"


def _terms_of(run: Record) -> Terms:
    budget, objective = run["config"].get("budget", {}), run["objective"]
    limits = {limit: budget.get(limit) for limit in LIMITS}
    front = tuple(objective["front"])
    return Terms(objective=objective["text"], pipeline=run["pipeline"], front=front, **limits)


def _compare(
    terms: Terms, measure: Metric, runs: Sequence[tuple[StudiedProblem, Record]]
) -> Comparison:
    varied = {
        label: varied_keys((problem, settings_of(run)) for problem, run in alike)
        for label, alike in group(runs, lambda pair: pair[1]["algorithm"]).items()
    }
    trials, lost = [], []
    first_provers: dict[tuple[StudiedProblem, str, int], object] = {}
    for problem, run in runs:
        search = run["heuristic"]
        quality = problem.quality(run, terms.front)
        broke_off = run["interrupted"] or (terms.front and quality is None)
        if search is None or search["value"] is None or search["error"] or broke_off:
            lost.append((problem, run))
            continue
        name, provers = _variant(run, varied[run["algorithm"]]), run["config"].get("exact")
        if first_provers.setdefault((problem, name, run["seed"]), provers) != provers:
            continue  # the same search once more, beside another prover
        value, is_ours = search["value"], run["pipeline"] != OUTSIDE
        trial = Trial(
            problem,
            name,
            run,
            value,
            1 - quality.hypervolume_ratio if quality else measure.of(problem, value),
            search["trace"],
            seconds=search["seconds"] if is_ours else None,
            threads=search["threads"] if is_ours else None,
            quality=quality,
        )
        trials.append(trial)
    return Comparison(terms, measure, trials, lost)


def _variant(run: Record, keys: Sequence[str]) -> str:
    if not keys:
        return run["algorithm"]
    settings = settings_of(run)
    told = ", ".join(f"{key.rpartition('.')[2]}={settings.get(key)}" for key in keys)
    return f"{run['algorithm']} ({told})"


def _split_by_kind(whole: Comparison) -> list[Comparison]:
    """Part the kinds of shop if they met different algorithms, so that each has a full ranking."""
    by_kind = group(whole.trials, lambda trial: trial.problem.kind)
    if len({frozenset(trial.algorithm for trial in part) for part in by_kind.values()}) <= 1:
        return [whole]
    lost = group(whole.lost, lambda pair: pair[0].kind)
    return [
        Comparison(whole.terms, whole.measure, trials, lost.get(kind, []), kind)
        for kind, trials in by_kind.items()
    ]
