"""Hydra at work: composing the config groups, and making a launcher."""

import copy
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from hydra import version
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.errors import ConfigCompositionException, HydraException, MissingConfigException
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from shopgap.pipeline.config import hydra_internals
from shopgap.pipeline.config.arguments import Request
from shopgap.pipeline.config.hydra_keys import hydra_override, is_for_hydra, refuse_unsupported
from shopgap.pipeline.config.options import GROUPS, PACKAGED, options, overrides_ours, read_yaml
from shopgap.pipeline.config.values import escaped, is_users
from shopgap.shop import catalogue
from shopgap.shop.errors import InputError
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.wording import missing_extra, unknown

Tree = dict[str, Any]
#: An option by group. None leaves out a group of the user's own.
Choices = Mapping[str, str | None]

#: Comes before Hydra's own files, so that it holds for a user's config too.
_LOGGING_DEFAULTS = Path(__file__).with_name("logging_defaults")

_OF_A_RUN = re.compile(r"[+~]*hydra[./](\w+_logging|callbacks|verbose|output_subdir)")

#: The extra that brings each launcher's plugin.
_EXTRAS = {"joblib": "joblib", "submitit_local": "submitit", "submitit_slurm": "submitit"}


class Composer:
    """Composes once per combination of options, which is what keeps a sweep's planning quick."""

    def __init__(self, request: Request) -> None:
        version.setbase("1.3")
        search_path = hydra_internals.create_config_search_path(f"file://{PACKAGED}")
        search_path.prepend("shopgap", f"file://{_LOGGING_DEFAULTS}")
        for folder in request.config_folders:
            if request.config_name == "config" and (folder / "config.yaml").exists():
                raise InputError(
                    f"{folder / 'config.yaml'} would be hidden by shopgap's own: rename it, "
                    "list `config` in its defaults, and choose it with --config-name"
                )
            before = SearchPathQuery("main" if overrides_ours(folder) else "schema")
            search_path.prepend("command-line", f"file://{folder}", before)
        self.loader = hydra_internals.ConfigLoaderImpl(search_path)
        self.config_name = request.config_name
        self.folders = request.config_folders
        self.hydra = hydra_internals.Hydra("shopgap", self.loader)  # also names the job
        self._typed = [f"{key}={text}" for key, text in request.overrides.items()]
        self._hydra_overrides = [
            hydra_override(key, text)
            for key, text in request.overrides.items()
            if is_for_hydra(key)
        ]
        # A group that the config leaves open (``???``) needs an option before anything composes.
        self._own_choices = {
            group: self._first_option(group, text)
            for group, text in request.overrides.items()
            if "." not in group and is_users(group, self.folders)
        }
        self._unlisted: set[str] = set()
        self._base: DictConfig | None = None
        self._trees: dict[object, tuple[Tree, dict[str, str]]] = {}

    @property
    def base(self) -> DictConfig:
        """The config before any run's keys. Its ``hydra`` section holds for all runs."""
        if self._base is None:
            self._base = self.compose()
            with plain_errors():
                refuse_unsupported(self._base)
                job = self._base.hydra.job
                naming = job.config.override_dirname
                job.override_dirname = escaped(_dirname(self._typed, naming))
        return self._base

    def add_hydra_overrides(self, overrides: Sequence[str]) -> None:
        """Apply an experiment's keys for Hydra, below those of the command."""
        if overrides:
            self._hydra_overrides[:0] = overrides
            self._base, self._trees = None, {}

    def compose(self, overrides: Sequence[str] = (), choices: Choices | None = None) -> DictConfig:
        return self._load([*self._hydra_overrides, *overrides], choices or {})

    def show_info(self, topic: str, choices: Choices, values: Sequence[str]) -> None:
        """Print what Hydra's ``--info`` does."""
        self.compose(values, choices)  # Hydra would show a fault as a traceback
        overrides = [*self._hydra_overrides, *values, *self._choosing(choices)]
        self.hydra.show_info(topic, self.config_name, overrides)

    def tree(self, choices: Choices) -> tuple[Tree, dict[str, str]]:
        """Return a fresh, unresolved config for these options, and the option of every group."""
        combination = tuple(sorted(choices.items()))
        if combination not in self._trees:
            self._trees[combination] = self._spliced(choices) or self._composed(choices)
        tree, chosen = self._trees[combination]
        return copy.deepcopy(tree), chosen

    def resolved(self, tree: Tree, chosen: Mapping[str, str]) -> Tree:
        """Return the tree with its ``${...}`` interpolations filled in."""
        if "${" not in repr(tree):  # OmegaConf would take milliseconds for each run of a sweep
            return tree
        with plain_errors():
            config = OmegaConf.create(tree)
            if "${hydra" in repr(tree):
                config.hydra = self.base.hydra
                config.hydra.runtime.choices = dict(chosen)
                HydraConfig.instance().set_config(config)
            values = {key: config[key] for key in tree if not OmegaConf.is_missing(config, key)}
            return tree | {
                key: OmegaConf.to_container(value, resolve=True)
                if OmegaConf.is_config(value)
                else value
                for key, value in values.items()
            }

    def launcher(self, overrides: Sequence[str], task: Callable[[DictConfig], None]) -> Launcher:
        """Return a launcher of workers. Logs and callbacks belong to the runs, not to those."""
        own = [one for one in self._hydra_overrides if not _OF_A_RUN.match(one)]
        config = self._load([*own, *overrides], {})
        context = HydraContext(config_loader=self.loader, callbacks=hydra_internals.Callbacks())
        with plain_errors():
            return Plugins.instance().instantiate_launcher(
                hydra_context=context, task_function=task, config=config
            )

    def worker_overrides(self) -> list[str]:
        """Return the overrides without which a launcher could not compose a worker's config."""
        return self._choosing({})

    def _first_option(self, group: str, text: str | None) -> str | None:
        names = options(group, self.folders)
        return text and next((name for name in text.split(",") if name in names), min(names))

    def _choosing(self, choices: Choices) -> list[str]:
        return [
            f"{'+' * (group in self._unlisted)}{group}='{option}'" if option else f"~{group}"
            for group, option in {**self._own_choices, **choices}.items()
        ]

    def _load(self, overrides: Sequence[str], choices: Choices) -> DictConfig:
        everything = [*overrides, *self._choosing(choices)]
        with plain_errors():
            try:
                return self.loader.load_configuration(self.config_name, everything, RunMode.RUN)
            except MissingConfigException as error:
                self._supply_or_refuse(error)
            except ConfigCompositionException as error:
                # As with any key, it makes no difference whether the user has typed a ``+``.
                own = {*self._own_choices, *choices} - {*GROUPS, *self._unlisted}
                unlisted = {group for group in own if f"not override '{group}'" in str(error)}
                if not unlisted:
                    raise
                self._unlisted |= unlisted
        return self._load(overrides, choices)

    def _composed(self, choices: Choices) -> tuple[Tree, dict[str, str]]:
        is_base = choices.items() <= self._own_choices.items()
        tree: Any = OmegaConf.to_container(self.base if is_base else self.compose((), choices))
        hydra, chosen = tree["hydra"], tree["hydra"]["runtime"]["choices"]
        if missing := [group for group in GROUPS if group not in chosen]:
            raise InputError(
                f"{self.config_name} sets no {missing[0]}: list `config` in its defaults"
            )
        if not is_base:
            self._require_base(hydra, choices)
        tree["hydra"] = {key: hydra[key] for key in ("run", "sweep", "sweeper", "mode")}
        return tree, chosen

    def _require_base(self, hydra: Tree, choices: Choices) -> None:
        usual: Any = OmegaConf.to_container(self.base.hydra)
        hydra["job"]["override_dirname"] = usual["job"]["override_dirname"]
        for key in sorted(hydra.keys() - {"run", "sweep", "runtime", "overrides"}):
            if hydra[key] != usual[key]:
                named = " ".join(f"{group}={option}" for group, option in choices.items())
                raise InputError(
                    f"{named} changes hydra.{key}, which holds for the whole command: "
                    "set it there, or in the config"
                )

    def _spliced(self, choices: Choices) -> tuple[Tree, dict[str, str]] | None:
        """Swap in options that are plain values, which spares Hydra's tenth of a second."""
        if self.config_name != "config" or not choices:
            return None
        if self._own_choices or choices.keys() - GROUPS:  # such a file may set any key
            return None
        tree, chosen = self.tree({})
        for group, option in choices.items():
            path = options(group, self.folders)[str(option)]
            tree[group] = read_yaml(path) if path else {option: 1}
            if path and ("defaults" in tree[group] or b"@package" in path.read_bytes()):
                return None
        return tree, chosen | {group: str(option) for group, option in choices.items()}

    def _supply_or_refuse(self, error: MissingConfigException) -> None:
        """Let a defaults list name a catalogue instance or a criterion, which have no file."""
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        if group == "instance" and name not in (error.options or ()):
            ConfigStore.instance().store(name, {"name": catalogue.find(name).name}, group)
        elif group == "objective" and name not in (error.options or ()):
            if name not in RECORDS:
                raise unknown(group, name, options(group, self.folders))
            ConfigStore.instance().store(name, {name: 1}, group)
        elif name in _EXTRAS:
            raise missing_extra("this launcher", _EXTRAS[name])
        else:
            raise unknown(group or "config", name, error.options or ())


def _dirname(overrides: Sequence[str], naming: DictConfig) -> str:
    """Return ``hydra.job.override_dirname``. Hydra sees too few of the keys to make it."""
    pairs = (override.partition("=") for override in sorted(overrides))
    return naming.item_sep.join(
        f"{key}{naming.kv_sep}{text}"
        for key, _, text in pairs
        if key not in naming.exclude_keys and not key.startswith("hydra")
    )


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, OSError) as error:
        message = str(error) or str(error.__cause__)
        raise InputError(message.partition("\n    full_key")[0].strip()) from None
