"""From the points of a grid to typed settings, with each key applied where it has a meaning."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Glob
from hydra.types import RunMode

from shopgap.pipeline.config.arguments import Request
from shopgap.pipeline.config.composer import Composer, Tree
from shopgap.pipeline.config.experiments import axes_of
from shopgap.pipeline.config.file_settings import keys_in_file, not_overridden
from shopgap.pipeline.config.grid import Point, expand
from shopgap.pipeline.config.hydra_keys import as_typed, hydra_override, is_for_hydra
from shopgap.pipeline.config.options import GROUPS, options
from shopgap.pipeline.config.schema import (
    DEFAULT_INSTANCE,
    HANDLING_KEYS,
    SOURCES,
    InstanceConfig,
    RunConfig,
)
from shopgap.pipeline.config.solvers import OWN_KEY, choose, keys_of, make_importable, members_of
from shopgap.pipeline.config.typed import build, coerce
from shopgap.pipeline.config.values import escaped, interpolates, is_users
from shopgap.shop import catalogue, formats
from shopgap.shop.errors import InputError
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.parameters import field_types
from shopgap.shop.wording import unknown

log = logging.getLogger("shopgap")


@dataclass(frozen=True)
class Variant:
    """One run's settings, and the keys of its point that bear on them.

    Attributes
    ----------
    own
        The sections that the user's own config groups have added.
    """

    config: RunConfig
    point: Point
    own: Tree = field(default_factory=dict)

    @property
    def overrides(self) -> list[str]:
        return [f"{key}={as_typed(value)}" for key, value in self.point.items()]


@dataclass(frozen=True)
class Resolved:
    variants: list[Variant]
    is_sweep: bool
    analyses: tuple[str, ...]
    composer: Composer


def resolve(request: Request) -> Resolved:
    """Return the settings of every run, or refuse before any has begun."""
    make_importable(request.config_folders)
    composer = Composer(request)
    hydra = composer.tree({})[0]["hydra"]
    implied = hydra["mode"] == RunMode.MULTIRUN or any(map(os.path.isdir, request.words))
    request = replace(request, multirun=request.multirun or implied)
    in_config = hydra["sweeper"]["params"] if request.multirun else None
    grid = expand(request, axes_of(in_config or {}, request.config_folders))
    composer.add_hydra_overrides(_hydra_overrides(grid.points))
    if not grid.is_sweep and "hydra/launcher" in request.overrides:
        log.warning("hydra/launcher applies only to a sweep: add -m")

    resolver = _Resolver(composer, request.config_folders, grid.is_sweep)
    points = [point for point in grid.points if not _weighs_nothing(point)] or grid.points
    variants = [one for point in points for one in resolver.variants(point)]
    resolver.refuse_idle_keys()
    for key in HANDLING_KEYS:
        if len({str(variant.point.get(key)) for variant in variants}) > 1:
            raise InputError(f"{key} cannot be swept")
    return Resolved(variants, grid.is_sweep, grid.analyses, composer)


class _Resolver:
    def __init__(self, composer: Composer, folders: Sequence[Path], is_sweep: bool) -> None:
        self.composer = composer
        self.folders = folders
        self.is_sweep = is_sweep
        self.options = {group: options(group, folders) for group in GROUPS}
        self.applied: set[str] = set()
        self.idle: dict[str, InputError] = {}
        self.members: dict[str, list[str]] = {}
        self.settings: dict[str, Point] = {}
        self.unused: set[str] = set()

    def variants(self, point: Point) -> Iterator[Variant]:
        """Yield the point's run, or in a sweep a run for each instance in its file."""
        pattern = point.get("instance.member", Glob(["*"]))
        if not isinstance(pattern, Glob):
            yield self._variant(point)
            return
        whole = self._variant({key: point[key] for key in point if key != "instance.member"})
        members = self._members(whole.config.instance) if self.is_sweep else []
        if members and not pattern.filter(members):
            raise InputError(f"instance.member matches nothing in {whole.config.instance.path}")
        for member in pattern.filter(members):
            config = replace(whole.config, instance=replace(whole.config.instance, member=member))
            yield Variant(config, whole.point | {"instance.member": member}, whole.own)
        if not members:
            yield whole

    def refuse_idle_keys(self) -> None:
        for key in self.idle.keys() - self.applied:
            raise self.idle[key]
        for section in sorted(self.unused) if not self.composer.base.hydra.callbacks else ():
            log.warning(
                "nothing refers to the keys under %s, so they have no effect; "
                "to set shopgap's keys, begin the file with `# @package _global_`",
                section,
            )

    def _members(self, instance: InstanceConfig) -> list[str]:
        if instance.path is None or instance.member is not None:
            return []
        if instance.path not in self.members:
            self.members[instance.path] = []
            with suppress(InputError):  # the run will fail with this reason, and the others go on
                path = Path(instance.path).expanduser()
                self.members[instance.path] = formats.members(path, instance.read_options())
        return self.members[instance.path]

    def _variant(self, point: Point) -> Variant:
        choices = self._choices(point)
        tree, chosen = self.composer.tree(choices)
        hydra = tree.pop("hydra")
        tree["output"] = tree.get("output") or self._hydra_folder(point, hydra)
        self._name_instance(tree, point)
        point = {
            key: value for key, value in point.items() if self._bears(key, point, tree, chosen)
        }
        for key, value in (self._from_file(point, tree) | point).items():
            if key not in GROUPS and key not in choices:
                _assign(tree, key, value if interpolates(key, value) else escaped(value))
        for group in ("algorithm", "exact") if "${" in repr(tree) else ():
            tree[group] = self._referenced_defaults(group, chosen[group], tree) | tree[group]
        sections = [key for key in tree if self._is_own_section(key, chosen)]
        self.unused |= {key for key in sections if f"${{{key}" not in repr(tree)}
        tree = self.composer.resolved(tree, chosen)
        own = {key: tree.pop(key) for key in sections}
        if tree["instance"]["name"] == "file" and not tree["instance"].get("path"):
            raise InputError("instance=file needs instance.path")
        for group in ("algorithm", "exact"):
            tree[group] = choose(group, chosen[group], tree[group], self.folders)
        weights = coerce(tree.pop("objective"), dict[str, Any], "objective")
        if weights:
            tree["objective"] = Objective.of(**{str(name): w for name, w in weights.items()})
        elif tree["instance"]["name"] not in SOURCES:
            tree["objective"] = Objective.of(catalogue.find(tree["instance"]["name"]).criterion)
        return Variant(build(RunConfig, tree), point, own)

    def _from_file(self, point: Point, tree: Tree) -> Point:
        """Return the keys that the shop's own settings add to the point."""
        path = point.get("instance.path") or tree["instance"].get("path")
        if tree["instance"]["name"] != "file" or not isinstance(path, str):
            return {}
        if path not in self.settings:
            self.settings[path] = keys_in_file(path)
        composed = [
            f"{key}.{name}" for key in ("objective", "replan") for name in tree.get(key, ())
        ]
        return not_overridden(self.settings[path], [*point, *composed])

    def _is_own_section(self, key: str, chosen: Mapping[str, str]) -> bool:
        """Whether a group of the user's has put this key into the config."""
        packages = (group.rpartition("@")[2].replace("/", ".") for group in chosen)
        is_ours = key in field_types(RunConfig)
        return not is_ours and any(package.partition(".")[0] == key for package in packages)

    def _referenced_defaults(self, group: str, option: str, tree: Tree) -> Tree:
        """Return the defaults that a ``${...}`` names, which a solver's YAML file leaves out."""
        if "_target_" not in tree[group]:
            return {}
        ((solver_class, _),) = members_of(group, option, tree[group], self.folders)
        named = (key for key in field_types(solver_class) if f".{key}}}" in repr(tree))
        return {key: getattr(solver_class, key) for key in named if hasattr(solver_class, key)}

    def _choices(self, point: Point) -> dict[str, str | None]:
        choices = {group: str(point[group]) for group in GROUPS if point.get(group) is not None}
        if choices.get("instance") not in self.options["instance"]:
            choices.pop("instance", None)
        for group, option in choices.items():
            if option not in self.options[group]:
                raise unknown(group, option, self.options[group])
        own = (key for key in point if "." not in key and is_users(key, self.folders))
        return choices | {key: None if point[key] is None else str(point[key]) for key in own}

    def _hydra_folder(self, point: Point, hydra: Tree) -> str | None:
        modes = ("sweep", "run") if self.is_sweep else ("run", "sweep")
        folders = [point.get(f"hydra.{mode}.dir", hydra[mode]["dir"]) for mode in modes]
        return next((str(folder) for folder in folders if folder != "${output}"), None)

    def _name_instance(self, tree: Tree, point: Point) -> None:
        if not isinstance(tree["instance"], Mapping):
            tree["instance"] = {"name": tree["instance"]}
        instance, asked = tree["instance"], point.get("instance")
        if asked is not None and str(asked) not in self.options["instance"]:
            instance |= {"name": str(asked), "path": None}
        elif asked in (None, "catalogue") and (point.get("instance.path") or instance.get("path")):
            instance["name"] = "file"
        instance["name"] = str(instance.get("name") or DEFAULT_INSTANCE)
        if instance["name"] not in SOURCES:
            catalogue.find(instance["name"])

    def _bears(self, key: str, point: Point, tree: Tree, chosen: Mapping[str, str]) -> bool:
        """Whether the key has a meaning in this run. One that has none in any run is an error."""
        group, name = (*key.split("."), "")[:2]
        if group in ("algorithm", "exact") and name:
            option = chosen[group]
            members = members_of(group, option, tree[group], self.folders)
            known = {key for one, _ in members for key in (*keys_of(one), OWN_KEY[group])}
            if not known and name in ("label", "seconds"):
                return False  # harmless beside `none`, as when a script always sets it
        elif group == "instance" and name:
            option = tree[group]["name"]
            known = InstanceConfig.keys_of(
                option, point.get("instance.fuzzy", tree[group].get("fuzzy"))
            )
        elif key == "pipeline.criteria":
            option, known = chosen[group], set(tree[group])
        elif name and is_users(key, self.folders):
            option, known = chosen.get(group) or "null", set(tree.get(group) or ())
        else:
            return not group.startswith("hydra")
        if name in known:
            self.applied.add(key)
        elif key not in self.idle or (known and group != "instance"):
            self.idle[key] = _idle_key(key, group, option, known)
        return name in known


def _idle_key(key: str, group: str, option: str, known: set[str]) -> InputError:
    if group == "instance" and key.split(".")[1] in field_types(InstanceConfig):
        return InputError(f"{key} has no meaning for instance={option}")
    if key == "pipeline.criteria":
        return InputError(f"{key} needs pipeline=pareto")
    return InputError(
        f"{group}={option}: {unknown('key', key, [f'{group}.{name}' for name in known])}"
    )


def _assign(tree: Tree, key: str, value: Any) -> None:
    """Set a dotted key; None restores its default."""
    if isinstance(value, Glob):
        raise InputError(f"{key}: glob() has no names to match here")
    *parents, last = key.split(".")
    for parent in parents:
        if not isinstance(tree.setdefault(parent, {}), dict):
            raise InputError(f"{key}: {parent} has no keys below it")
        tree = tree[parent]
    if value is None and parents[:1] not in (["algorithm"], ["exact"]):
        tree.pop(last, None)
    else:
        tree[last] = value


def _weighs_nothing(point: Point) -> bool:
    """Whether this is the corner of a grid of weights where all are 0."""
    weights = [value for key, value in point.items() if key.startswith("objective.")]
    return "objective" not in point and bool(weights) and all(weight == 0 for weight in weights)


def _hydra_overrides(points: Sequence[Point]) -> list[str]:
    """Return Hydra's own keys that an experiment has set."""
    for key in filter(is_for_hydra, set().union(*points)):
        if any(point.get(key) != points[0].get(key) for point in points):
            raise InputError(f"{key} cannot be swept")
    keys = filter(is_for_hydra, points[0])
    return [hydra_override(key, as_typed(points[0][key])) for key in keys]
