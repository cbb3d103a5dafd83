"""What a whole sweep knows about one instance under one objective."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

from moocore import is_nondominated

from shopgap.pipeline.console.text import number
from shopgap.pipeline.report.fronts import FrontQuality, front_quality
from shopgap.pipeline.storage.records import Criteria, ExactRecord, ObjectiveRecord, Record

Points = list[tuple[Any, ...]]


class ProblemKey(NamedTuple):
    name: str
    fingerprint: str | None
    objective: str


class SourcedValue(NamedTuple):
    """A value or a bound, and who gave it."""

    value: float
    source: str


class ReferenceFront(NamedTuple):
    """The exact front if one is proved complete, else the non-dominated points of all runs."""

    points: Points
    is_exact: bool


@dataclass(frozen=True, eq=False)
class StudiedProblem:
    """An instance and an objective, with every run on them.

    Attributes
    ----------
    instance
        The instance's name, with its fingerprint added if another file bears the name too.
    prover_keys
        By prover, the settings that tell its variants apart.
    """

    instance: str
    records: Sequence[Record]
    prover_keys: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def objective(self) -> ObjectiveRecord:
        return self.records[0]["objective"]

    @cached_property
    def kind(self) -> str:
        """The kind of shop, such as ``flowshop`` or ``fuzzy flowshop``."""
        is_fuzzy = any(len(run["makespan"] or ()) > 1 for run in self.records)
        return "fuzzy " * is_fuzzy + str(self.records[0]["instance"]["kind"])

    @property
    def family(self) -> str:
        """The catalogue's family, or else the kind of shop."""
        return self.records[0]["instance"]["family"] or self.kind

    @cached_property
    def sign(self) -> int:
        """The factor that turns the objective into one to minimise."""
        return -1 if self.objective["maximise"] else 1

    @cached_property
    def best_run(self) -> Record | None:
        """The run with the best checked schedule, from whichever solver."""
        solved = [(run["value"], run) for run in self.records if run["value"] is not None]
        return min(solved, key=lambda pair: self.sign * pair[0])[1] if solved else None

    @property
    def best(self) -> float | None:
        return self.best_run["value"] if self.best_run else None

    @cached_property
    def bounds(self) -> dict[str, float]:
        """The tightest value that each named bound and each exact solver proved."""
        tightest: dict[str, float] = {}
        for value, source in (claim for run in self.records for claim in self._bounds_of(run)):
            if source not in tightest or self.better(tightest[source], value):
                tightest[source] = value
        return tightest

    @cached_property
    def contradictions(self) -> list[str]:
        """Every conflict within a run, between runs, or with the catalogue."""
        found = [line for run in self.records for line in run["contradictions"]]
        found += [*self._bounds_beyond_schedules(), *self._conflicts_with_catalogue()]
        found += self._fronts_that_lack_points()
        prefix = f"{self.instance}, {self.objective['text']}"
        return [f"{prefix}: {line}" for line in dict.fromkeys(found)]

    @cached_property
    def bound(self) -> float | None:
        """The best proved bound. Where proofs conflict there is none that can be trusted."""
        if self.contradictions:
            return None
        return max(self.bounds.values(), key=lambda value: self.sign * value, default=None)

    @property
    def closed(self) -> bool:
        return self.bound is not None and self.bound == self.best

    @cached_property
    def best_known(self) -> float | None:
        return self._catalogue[1]

    @property
    def published_bound(self) -> float | None:
        return self._catalogue[0]

    @cached_property
    def reference(self) -> SourcedValue | None:
        """What deviations are measured from: never a mere bound."""
        if self.best is None:
            return None
        if not self.closed and self.best_known is not None:
            return SourcedValue(self.best_known, "best known")
        return SourcedValue(self.best, "optimum" if self.closed else "best found")

    @cached_property
    def worst(self) -> float | None:
        """The worst value at which a search ended."""
        values = [run["heuristic"]["value"] for run in self.records if run["heuristic"]]
        ends = [value for value in values if value is not None]
        return max(ends, key=lambda value: self.sign * value, default=None)

    @cached_property
    def fronts(self) -> dict[tuple[str, ...], ReferenceFront]:
        """The reference for each list of criteria on which some run found a front."""
        pooled: dict[tuple[str, ...], Points] = defaultdict(list)
        proved = defaultdict(list)
        for run in self.records:
            if front := run["front"]:
                criteria = tuple(run["objective"]["front"])
                pooled[criteria] += _points([*front["exact"], *front["heuristic"]], criteria)
                if front["complete"]:
                    proved[criteria].append(set(_points(front["exact"], criteria)))
        fronts = {}
        for criteria, points in pooled.items():
            if points := sorted(set(points)):
                best = list(compress(points, is_nondominated(points)))
                fronts[criteria] = ReferenceFront(best, set(best) in proved[criteria])
        return fronts

    def quality(self, run: Record, criteria: tuple[str, ...]) -> FrontQuality | None:
        """Judge the front of the run's search against the reference, if there are both."""
        points = search_front(run, criteria) if criteria in self.fronts else []
        return front_quality(points, self.fronts[criteria].points) if points else None

    def prover_name(self, run: Record, solve: ExactRecord) -> str:
        """Return the prover's name, with what differs where it ran in several variants."""
        settings, keys = _prover_settings(run, solve), self.prover_keys.get(solve["name"], ())
        told = ", ".join(f"{key}={settings[key]}" for key in keys if settings.get(key) is not None)
        return f"{solve['name']} ({told})" if told else solve["name"]

    def better(self, value: float, than: float) -> bool:
        return self.sign * value < self.sign * than

    def gap(self, value: float) -> float:
        """Return the gap to the sweep's best bound, or NaN without one."""
        if self.bound is None:
            return math.nan
        return abs(value - self.bound) / (max(abs(value), abs(self.bound)) or 1)

    def shortfall(self, value: float) -> float:
        """Return by how much the value is worse than the reference, whichever way is better."""
        return self.sign * (value - self.reference.value) if self.reference else math.nan

    def deviation(self, value: float) -> float:
        """Return the shortfall as a share of the reference; NaN if that would divide by zero."""
        if self.reference is None or self.reference.value == 0:
            return math.nan if self.shortfall(value) else 0.0
        return self.shortfall(value) / abs(self.reference.value)

    def deviation_index(self, value: float) -> float:
        """Return the shortfall as a share of the worst one, which a zero reference allows."""
        widest = 0.0 if self.worst is None else self.shortfall(self.worst)
        return self.shortfall(value) / (abs(widest) or 1)

    @property
    def _catalogue(self) -> tuple[float | None, float | None]:
        known = next(filter(None, (run["best_known"] for run in self.records)), None)
        return (known["lower"], known["upper"]) if known else (None, None)

    def _bounds_of(self, run: Record) -> list[SourcedValue]:
        claims = [SourcedValue(bound["value"], bound["name"]) for bound in run["bounds"]]
        for solve in run["exact"]:
            if solve["bound"] is not None:
                claims.append(SourcedValue(solve["bound"], self.prover_name(run, solve)))
        # A search may prove a bound too, and then only the run's own figure shows it.
        if run["bound"] is not None and run["bound"] not in (claim.value for claim in claims):
            claims.append(SourcedValue(run["bound"], run["algorithm"]))
        return claims

    def _bounds_beyond_schedules(self) -> Iterator[str]:
        for source, bound in self.bounds.items():
            if self.best is not None and self.better(self.best, bound):
                yield (
                    f"{source} claims the bound {number(bound)}, "
                    f"but a checked schedule has {number(self.best)}"
                )

    def _fronts_that_lack_points(self) -> Iterator[str]:
        for run in self.records:
            criteria = tuple(run["objective"]["front"])
            if (front := run["front"]) and front["complete"] and criteria in self.fronts:
                claimed = set(_points(front["exact"], criteria))
                for point in sorted(set(self.fronts[criteria].points) - claimed):
                    text = ", ".join(map(number, point))
                    yield f"a front that is called complete lacks the checked point ({text})"

    def _conflicts_with_catalogue(self) -> Iterator[str]:
        lower, upper = self._catalogue
        if lower is not None and self.best is not None and self.best < lower:
            yield f"a checked schedule has {number(self.best)}, below the published bound {lower}"
        for source, bound in self.bounds.items():
            if upper is not None and bound > upper:
                yield f"{source} claims the bound {number(bound)}, above the best known {upper}"


def key_of(record: Record) -> ProblemKey:
    instance = record["instance"]
    return ProblemKey(instance["name"], instance["fingerprint"], record["objective"]["text"])


def find_problems(records: Iterable[Record]) -> dict[ProblemKey, StudiedProblem]:
    """Group the runs whose instance could be read, in the natural order of the names."""
    runs = defaultdict(list)
    contents = defaultdict(set)
    for record in records:
        if (key := key_of(record)).fingerprint is not None:
            runs[key].append(record)
            contents[key.name].add(key.fingerprint)

    def shown(key: ProblemKey) -> str:
        return key.name if len(contents[key.name]) == 1 else f"{key.name} #{key.fingerprint:.6}"

    ordered = sorted(runs, key=lambda key: (natural(shown(key)), natural(key.objective)))
    prover_keys = _varied_prover_keys(runs.values())
    return {key: StudiedProblem(shown(key), runs[key], prover_keys) for key in ordered}


def natural(name: str) -> list[str | float]:
    """Return a sort key under which ``la2`` comes before ``la10``."""
    pieces = re.split(r"(\d+(?:\.\d+)?)", name)
    return [float(piece) if place % 2 else piece for place, piece in enumerate(pieces)]


def search_front(run: Record, criteria: Sequence[str]) -> Points:
    """Return the points that the run's search found. An outside schedule is a front of one."""
    if run["front"]:
        return _points(run["front"]["heuristic"], criteria)
    single = run["heuristic"] and run["heuristic"]["criteria"]
    return _points([single], criteria) if single else []


def _points(schedules: Iterable[Criteria], criteria: Sequence[str]) -> Points:
    return [tuple(values[name] for name in criteria) for values in schedules]


def _prover_settings(run: Record, solve: ExactRecord) -> dict[str, Any]:
    settings = {
        key: value for key, value in run["config"].get("exact", {}).items() if key != "name"
    }
    seconds = settings.get("seconds") or run["config"].get("budget", {}).get("seconds")
    return settings | {"seconds": seconds, "workers": solve["workers"]}


def _varied_prover_keys(problems: Iterable[Sequence[Record]]) -> dict[str, list[str]]:
    """Return, by prover, the settings that take several values on one problem and pipeline."""
    varied = defaultdict(set)
    for runs in problems:
        seen = defaultdict(set)
        solves = [(run, solve) for run in runs for solve in run["exact"]]
        for run, solve in solves:
            for key, value in _prover_settings(run, solve).items():
                seen[solve["name"], key, run["pipeline"]].add(repr(value))
        for (name, key, _), values in seen.items():
            if len(values) > 1:
                varied[name].add(key)
    return {name: sorted(keys) for name, keys in varied.items()}
