"""Experiments: YAML files of keys, which may list cases. docs/studies.md has the format."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from shopgap.pipeline.config.options import option_path, read_yaml
from shopgap.pipeline.config.typed import coerce
from shopgap.pipeline.config.values import canonical, parse_values
from shopgap.shop.errors import InputError

#: The values that each key takes; a sweep runs every combination.
Axes = dict[str, list[Any]]


@dataclass(frozen=True)
class Experiment:
    """The keys that all cases have in `common`, and each case's own."""

    common: Axes = field(default_factory=dict)
    cases: Sequence[Axes] = ()
    analyses: tuple[str, ...] = ()


def load_experiment(name: str, user_folders: Sequence[Path]) -> Experiment:
    """Read an experiment, given by its name or by the path of its file."""
    is_path = name.endswith((".yaml", ".yml")) or os.sep in name
    path = Path(name).expanduser() if is_path else option_path("experiment", name, user_folders)
    content = read_yaml(path)
    content.pop("description", None)
    try:
        analyses = coerce(content.pop("analysis", []), tuple[str, ...], "analysis")
        cases = coerce(content.pop("cases", []), list[dict[str, Any]], "cases")
        common, *each = (axes_of(keys, user_folders) for keys in (content, *cases))
        return Experiment(common, each, analyses)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def axes_of(content: Mapping[str, Any], user_folders: Sequence[Path] = ()) -> Axes:
    axes: Axes = {}
    for written, value in _flattened(content):
        key = canonical(written.removeprefix("hydra.sweeper.params.").lstrip("+"), user_folders)
        choices = value if isinstance(value, list) else [value]
        if not choices:
            raise InputError(f"{key}: the list is empty")
        axes[key] = [parsed for choice in choices for parsed in _values(key, choice)]
    return axes


def _values(key: str, choice: Any) -> list[Any]:
    return parse_values(key, choice, sweeping=True) if isinstance(choice, str) else [choice]


def _flattened(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        if key == "defaults" and not prefix:
            yield from _group_choices(value)
        elif isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _group_choices(defaults: Any) -> Iterator[tuple[str, Any]]:
    """Read Hydra's way to choose an option in an overlay: ``- override /algorithm: cga``."""
    entries = [entry for entry in coerce(defaults, list, "defaults") if entry != "_self_"]
    for entry in coerce(entries, list[dict[str, str]], "each entry of defaults"):
        for group, option in entry.items():
            yield group.removeprefix("override ").lstrip("/"), option
