"""Tuning: Optuna proposes settings, sweeps try them on training instances, and others judge.

The stored runs are the whole state. Before each proposal all settings are scored anew, because a
better run moves the reference that every score is measured from.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

import msgspec
import optuna
import yaml

from shopgap.pipeline.config.resolve import Resolved, Variant
from shopgap.pipeline.config.solvers import SolverChoice, choose
from shopgap.pipeline.console.terminal import say
from shopgap.pipeline.console.text import count, percent
from shopgap.pipeline.solving.loading import load_problem, make_task
from shopgap.pipeline.storage.records import FORMAT, Record, damaged, is_finished, read_json
from shopgap.pipeline.study.comparisons import find_comparisons
from shopgap.pipeline.study.problems import find_problems
from shopgap.pipeline.sweep.driver import Sweeper
from shopgap.pipeline.sweep.search_space import Setting, Space, readable
from shopgap.shop.errors import InputError, SolverError
from shopgap.shop.files import write_atomically

TRIALS_FILE = "trials.json"

#: IGD+ counts so little that it only parts settings of equal hypervolume, such as none.
_TIE_BREAK = 1e-6


def split(
    variants: Sequence[Variant], patterns: Sequence[str]
) -> tuple[list[Variant], list[Variant]]:
    """Return the runs for training and for testing: the instances that match, or every second.

    Instances go by their content, so that a copy under another name is never on both sides.
    """
    firsts = {repr(variant.config.instance): variant.config for variant in variants}
    problems = {source: load_problem(config) for source, config in firsts.items()}
    for source, problem in problems.items():
        make_task(firsts[source], problem)  # a refusal should come before any work
    tested = set()
    for pattern in patterns:
        matching = {
            problem.instance.fingerprint
            for problem in problems.values()
            for name in filter(None, (problem.instance.name, problem.family))
            if name == pattern or fnmatchcase(name, pattern)
        }
        if not matching:
            raise InputError(f"test={pattern} matches none of the instances")
        tested |= matching
    contents = list(dict.fromkeys(problem.instance.fingerprint for problem in problems.values()))
    tested = tested or set(contents[1::2])
    if not 0 < len(tested) < len(contents):
        raise InputError("tuning needs an instance to train on, and another to test on")
    sides: tuple[list[Variant], list[Variant]] = [], []
    for variant in variants:
        fingerprint = problems[repr(variant.config.instance)].instance.fingerprint
        sides[fingerprint in tested].append(variant)
    return sides


def with_method(resolved: Resolved, methods: Sequence[SolverChoice], folder: Path) -> Resolved:
    """Return the same runs for each of these settings of the algorithm, stored in `folder`."""
    variants = [
        replace(one, config=replace(one.config, algorithm=method, output=str(folder)))
        for method in methods
        for one in resolved.variants
    ]
    return replace(resolved, variants=variants)


@dataclass
class Tuner:
    """The settings tried so far, and their runs on the training instances.

    Attributes
    ----------
    settings
        In order. The first is empty: the method as it was given.
    runs
        By the setting's label.
    """

    training: Resolved
    space: Space
    folder: Path
    settings: list[Setting] = field(default_factory=list)
    runs: dict[str, list[Record]] = field(default_factory=dict)

    def method(self, setting: Setting) -> SolverChoice:
        given = self.training.variants[0].config.algorithm
        return choose("algorithm", given.name, {**given.changed, **setting}, given.user_folders)

    def search(self, trials: int) -> SolverChoice:
        """Try the given method and `trials` more settings, stored ones first; return the best."""
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        stored, folders = self._stored_settings(), self.method({}).user_folders
        sweeper = Sweeper.of(self._sweep_of(self.method({})), folders)
        for number in range(max(trials + 1, len(stored))):
            self.settings.append(stored[number] if number < len(stored) else self._propose())
            if number >= len(stored):
                self._store_settings()
            try:
                method = self.method(self.settings[-1])
            except InputError as error:  # each value is allowed, but not the two together
                say(f"Trial {number}: left out: {error}")
                continue
            if method.label not in self.runs:
                self.runs[method.label] = sweeper.runs(self._sweep_of(method).variants)
            say(f"Trial {number}: {method.label}: {self._outcome(method.label)}")
        scores = self._scores()[1]
        return self.method(min(self.settings, key=lambda setting: self._score(setting, scores)))

    def _sweep_of(self, method: SolverChoice) -> Resolved:
        return with_method(self.training, [method], self.folder / "train")

    def _outcome(self, label: str) -> str:
        measure, scores = self._scores()
        if label in scores:
            return f"{measure} {percent(scores[label])}, best {percent(min(scores.values()))}"
        cause = next(
            filter(None, (run["error"] for run in self.runs[label])), "a run has no result"
        )
        if len(self.settings) == 1:
            raise SolverError(f"{label} fails on the training instances: {cause}")
        return f"left out: {cause}"

    def _scores(self) -> tuple[str, dict[str, float]]:
        """Return the measure's name, and the mean of each setting that has all its results."""
        whole = [runs for runs in self.runs.values() if all(map(_has_result, runs))]
        problems = find_problems(run for runs in whole for run in runs)
        if not (comparisons := find_comparisons(problems.values())):
            return "", {}
        (comparison,) = comparisons
        scores = comparison.scores.mean(axis=0)
        if comparison.terms.front:
            distances = comparison.by_igd_plus.mean_scores(comparison.shared, comparison.ranked)
            scores = scores + _TIE_BREAK * distances.mean(axis=0)
        return comparison.measure.name, dict(zip(comparison.ranked, scores.tolist(), strict=True))

    def _score(self, setting: Setting, scores: dict[str, float]) -> float:
        """A setting that cannot run counts as worse than all others."""
        with suppress(InputError, KeyError):
            return scores[self.method(setting).label]
        return max(scores.values()) + 1

    def _propose(self) -> Setting:
        if not self.settings:
            return {}
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=len(self.settings)))
        scores = self._scores()[1]
        study.add_trials(
            optuna.trial.create_trial(
                params=setting, distributions=self.space, value=self._score(setting, scores)
            )
            for setting in self.settings[1:]
        )
        return readable(study.ask(self.space).params, self.space)

    @property
    def _subject(self) -> str:
        return f"{self.method({}).label} over {dict(sorted(self.space.items()))}"

    def _stored_settings(self) -> list[Setting]:
        if not (path := self.folder / TRIALS_FILE).exists():
            if (option := _option_path(self.method({}), self.folder)).exists():
                raise InputError(f"{option} exists already: name another folder with output=")
            return []
        stored = read_json(path)
        if stored.get("subject") != self._subject:
            raise InputError(
                f"{self.folder} holds the tuning of another method, or over other ranges: "
                "name a new folder with output="
            )
        with damaged(path):
            settings = msgspec.convert(stored["settings"], list[Setting])
        say(f"Resuming after {count(len(settings) - 1, 'trial')}.")
        return settings

    def _store_settings(self) -> None:
        content = {"format": FORMAT, "subject": self._subject, "settings": self.settings}
        write_atomically(self.folder / TRIALS_FILE, json.dumps(content, indent=1))


def write_option(method: SolverChoice, folder: Path) -> Path:
    """Write the setting as an option of the group `algorithm`, for ``--config-dir folder``."""
    path = _option_path(method, folder)
    path.parent.mkdir(exist_ok=True)
    parameters = json.loads(json.dumps(dict(sorted(method.changed.items()))))  # tuples as lists
    content = yaml.safe_dump({"defaults": [method.name, "_self_"]} | parameters, sort_keys=False)
    write_atomically(path, f"# {method.name}, as shopgap tune set it.\n{content}")
    return path


def _option_path(method: SolverChoice, folder: Path) -> Path:
    return folder / "algorithm" / f"{method.name}_tuned.yaml"


def _has_result(run: Record) -> bool:
    search = run["heuristic"]
    return is_finished(run) and search is not None and search["value"] is not None
