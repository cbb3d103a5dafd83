"""From a request to its points: one value for each key, per run."""

import glob
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Glob

from shopgap.pipeline.config.arguments import Request
from shopgap.pipeline.config.experiments import Axes, Experiment, load_experiment
from shopgap.pipeline.config.hydra_keys import is_for_hydra
from shopgap.pipeline.config.options import GROUPS, options
from shopgap.pipeline.config.values import MAX_RUNS, canonical, is_users, parse_values
from shopgap.shop import catalogue, formats
from shopgap.shop.errors import InputError
from shopgap.shop.tables.layouts import KEYED_TABLES
from shopgap.shop.wording import unknown

Point = dict[str, Any]

#: Given on the command line, these keys select among an experiment's cases.
_SELECTORS = ("instance", "algorithm")
_NO_INSTANCES = (".md", ".html", ".pdf", ".png", ".py", ".svg", ".yaml", ".yml")


@dataclass(frozen=True)
class SweepGrid:
    points: list[Point]
    is_sweep: bool
    analyses: tuple[str, ...]


def expand(request: Request, from_config: Axes) -> SweepGrid:
    """Combine the command line with its experiments, and with a sweep that the config holds."""
    folders = request.config_folders
    given = _given_axes(request)
    names = _matched(
        "experiment", given.pop("experiment", []), list(options("experiment", folders))
    )
    experiments = [load_experiment(str(name), folders) for name in names if name is not None]
    implied = any(map(os.path.isdir, _strings(given.get("instance.path", []))))

    points: list[Point] = []
    for experiment in experiments or [Experiment()]:
        common = from_config | experiment.common
        named = _named_families(given, common, *experiment.cases)
        for case in experiment.cases or [{}]:
            axes = _overlaid(common, case, _spelt_out(given, named, folders), folders)
            if len(points) + math.prod(map(len, axes.values())) > MAX_RUNS:
                raise InputError(f"the sweep has more than {MAX_RUNS:,} runs")
            points += [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    if not points:
        raise InputError("no run is left: the instances or algorithms asked for are in no case")
    analyses = tuple(name for experiment in experiments for name in experiment.analyses)
    return SweepGrid(points, request.multirun or implied or len(points) > 1, analyses)


def _given_axes(request: Request) -> Axes:
    axes: Axes = {}
    for written, text in request.overrides.items():
        key = canonical(written, request.config_folders)
        if is_for_hydra(key):
            continue
        if text is not None:
            axes[key] = parse_values(key, text, request.multirun)
        elif not key.startswith(("algorithm.", "exact.", "hydra.")):  # there, None is a value
            axes[key] = [None]
    if request.words:
        if axes.keys() & {"instance.path", "instance.family"} or axes.get("instance", ["file"]) != [
            "file"
        ]:
            raise InputError(
                f"'{request.words[0]}' is no key=value, and the instance is already given"
            )
        axes["instance"] = list(request.words)
    if "instance.family" in axes and not request.multirun:
        raise InputError("instance.family selects many instances: add -m")
    return _with_paths_apart(axes, request)


def _with_paths_apart(axes: Axes, request: Request) -> Axes:
    """Let ``instance=`` and a bare word be a path, if it is no name."""
    values, names = axes.get("instance", []), _instance_names(request.config_folders)
    typed_bare = bool(request.words)
    paths = [
        value
        for value in _strings(values)
        if (os.path.isfile(value) and typed_bare)
        or (value not in names and (typed_bare or _is_path(value)))
    ]
    for word in paths if typed_bare else ():
        if not _is_path(word):
            raise unknown(
                "command, file or instance", word, [*request.commands, *names, *os.listdir()]
            )
    if paths and len(paths) < len(values):
        raise InputError(f"give either files or names, not '{paths[0]}' among names")
    if paths:
        del axes["instance"]
        axes["instance.path"] = paths
    return axes


def _is_path(text: str) -> bool:
    return os.path.lexists(os.path.expanduser(text)) or os.sep in text or "." in text


def _overlaid(common: Axes, case: Axes, given: Axes, folders: Sequence[Path]) -> Axes:
    """Return one case's axes, with every pattern, family and folder spelt out."""
    axes = _spelt_out(common | case, _named_families(common | case), folders)
    if "instance.path" in given or ("instance" in given and "instance" not in case):
        axes = {key: axes[key] for key in axes if key.partition(".")[0] != "instance"}
    if "objective" in given:
        axes = {key: axes[key] for key in axes if key.partition(".")[0] != "objective"}
    selected = {
        key: [value for value in axes[key] if value in given[key]]
        for key in _SELECTORS
        if key in case and key in axes and key in given
    }
    return axes | given | selected


def _named_families(*all_axes: Axes) -> set[str]:
    return {name for axes in all_axes for name in _strings(axes.get("instance.family", []))}


def _spelt_out(axes: Axes, named_families: set[str], folders: Sequence[Path]) -> Axes:
    axes, entries = dict(axes), catalogue.entries().values()
    instances = [one.name for one in entries if one.is_classic or one.family in named_families]
    for group in (*GROUPS, *(key for key in axes if "." not in key and is_users(key, folders))):
        if group in axes:
            names = instances if group == "instance" else options(group, folders)
            axes[group] = _matched(group, axes[group], list(names))
    if families := axes.pop("instance.family", None):
        axes["instance"] = _of_families(families, axes.get("instance"))
    if "instance.path" in axes:
        tables = [path for t in KEYED_TABLES for path in axes.get(f"instance.{t.name}", [])]
        beside = {os.path.abspath(path) for path in _strings(tables)}
        axes["instance.path"] = [
            file for value in axes["instance.path"] for file in _files(value, beside)
        ]
    return axes


def _matched(key: str, values: Sequence[Any], names: list[str]) -> list[Any]:
    matched: list[Any] = []
    for value in values:
        found = value.filter(names) if isinstance(value, Glob) else [value]
        if not found:
            others = value.filter(list(catalogue.entries())) if key == "instance" else []
            hint = f" without instance.family={catalogue.find(others[0]).family}" if others else ""
            raise InputError(f"{key}=glob({','.join(value.include)}) matches nothing{hint}")
        matched += found
    return matched


def _of_families(families: Sequence[Any], among: Sequence[Any] | None) -> list[str]:
    known = {entry.family: entry.is_classic for entry in catalogue.entries().values()}
    families = _matched("instance.family", families, [name for name in known if known[name]])
    for family in families:
        if family not in known:
            raise unknown("instance.family", family, known)
    members = [name for name, entry in catalogue.entries().items() if entry.family in families]
    if not (selected := [name for name in members if among is None or name in among]):
        raise InputError(f"none of the instances is in the family {' or '.join(families)}")
    return selected


def _files(value: Any, further_tables: set[str]) -> list[Any]:
    if isinstance(value, Glob):
        found = [
            path for pattern in value.include for path in glob.glob(os.path.expanduser(pattern))
        ]
        files = Glob(["*"], value.exclude).filter(sorted(filter(os.path.isfile, found)))
        if not files:
            raise InputError(f"instance.path=glob({','.join(value.include)}) matches nothing")
        return files
    if not isinstance(value, str) or not os.path.isdir(folder := os.path.expanduser(value)):
        return [value]
    files = [
        path for path in _instance_files(folder) if os.path.abspath(path) not in further_tables
    ]
    if not files:
        raise InputError(f"{value}: the folder holds no instance files")
    return files


def _instance_files(folder: str) -> Iterator[str]:
    for name in sorted(os.listdir(folder)):
        aside = name.upper().startswith((".", "~$", "README", "LICENSE", "LICENCE"))
        path = os.path.join(folder, name)
        aside |= name.lower().endswith(_NO_INSTANCES) or formats.is_companion(Path(path))
        if os.path.isfile(path) and not aside:
            yield path


def _instance_names(folders: Sequence[Path]) -> set[str]:
    return {*options("instance", folders), *catalogue.entries()}


def _strings(values: Sequence[Any]) -> list[str]:
    return [value for value in values if isinstance(value, str)]
