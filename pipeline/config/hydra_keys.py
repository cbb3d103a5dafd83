"""Hydra's own keys: how they reach it, and which of them shopgap cannot honour."""

from collections.abc import Mapping
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import DictConfig, OmegaConf

from shopgap.pipeline.config.hydra_internals import BASIC_SWEEPER
from shopgap.shop.errors import InputError

#: Other names for ``output``.
FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir")

_SET_BY_THE_RUN = (
    "hydra.runtime",
    "hydra.overrides",
    "hydra.job.id",
    "hydra.job.num",
    "hydra.job.override_dirname",
    "hydra.job.config_name",
)

_ONE_SWEEPER = "shopgap sweeps every combination, and takes no other sweeper"
_OWN_HELP = "shopgap prints its own help, without loading Hydra"

#: By key: the one value that it may have, and why.
_FIXED = {
    "sweeper._target_": (BASIC_SWEEPER, _ONE_SWEEPER),
    "sweeper.max_batch_size": (None, "workers take runs from a queue; set workers instead"),
    "sweep.subdir": (
        "${hydra.job.num}",
        "a sweep names each run's folder by its settings, so that it can resume",
    ),
    "help.app_name": ("${hydra.job.name}", _OWN_HELP),
}


def is_for_hydra(key: str) -> bool:
    """Whether Hydra applies the key itself."""
    return key.startswith(("hydra.", "hydra/")) and key not in FOLDER_KEYS


def hydra_override(key: str, text: str | None) -> str:
    """Return one of Hydra's own keys as an override, or refuse it."""
    if key.startswith(_SET_BY_THE_RUN):
        raise InputError(f"{key} cannot be set: each run fills it in")
    if key.startswith(("hydra.help", "hydra/help")):
        raise InputError(f"{key} cannot be set: {_OWN_HELP}")
    if text is None:
        return f"~{key}"
    # Such as hydra.launcher.additional_parameters.mail_user; logging ignores a misspelt root key.
    in_open_mapping = key.count(".") > 2 and "_logging.root." not in key
    return f"{'++' * (in_open_mapping or key.startswith('hydra.callbacks.'))}{key}={text}"


def refuse_unsupported(config: DictConfig) -> None:
    """Refuse what would have no effect, whether it comes from the command or from a file."""
    for key, (usual, reason) in _FIXED.items():
        section, _, name = key.partition(".")
        values: Any = OmegaConf.to_container(config.hydra[section])
        if values.get(name) != usual:
            named = "hydra/sweeper" if name == "_target_" else f"hydra.{key}"
            raise InputError(f"{named}: {reason}")
    verbose = config.hydra.verbose
    names = verbose if OmegaConf.is_list(verbose) else [verbose]
    if not isinstance(verbose, bool) and not all(isinstance(name, str) for name in names):
        raise InputError(f"hydra.verbose must be true, false or names of loggers, not {verbose}")


def as_typed(value: Any) -> str:
    """Return a value in the grammar of overrides."""
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{as_typed(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_typed, value))}]"
    if isinstance(value, bool | int | float | None):
        return str(value).lower().replace("none", "null")
    text = str(value)
    is_word = text.isascii() and text.isidentifier()
    is_word &= text.lower() not in ("true", "false", "null", "inf", "nan")
    return text if is_word else QuotedString(text, Quote.single).with_quotes()
