"""Reading the text after a key's ``=`` by Hydra's grammar, as far as that helps the user."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, QuotedString, RangeSweep, ValueType
from hydra.errors import HydraException

from shopgap.pipeline.config.hydra_keys import FOLDER_KEYS
from shopgap.pipeline.config.options import GROUPS, is_own_group
from shopgap.pipeline.config.schema import HANDLING_KEYS, key_types
from shopgap.shop.errors import InputError
from shopgap.shop.wording import unknown

MAX_RUNS = 1_000_000

#: Keys with any names below them; solvers and Hydra check their own.
_OPEN_PREFIXES = (
    "algorithm.",
    "exact.",
    "instance.columns.",
    "instance.where.",
    "hydra.",
    "hydra/",
)

_key_types = cache(key_types)
_parser = cache(OverridesParser.create)


def canonical(key: str, user_folders: Sequence[Path] = ()) -> str:
    """Return the key in its short form, or refuse it with the nearest valid one."""
    group, _, rest = key.partition(".")
    if group in GROUPS and rest == "name":
        return group
    if key in _key_types() or key.startswith(_OPEN_PREFIXES) or is_users(key, user_folders):
        return key
    same_ending = [known for known in _key_types() if known.endswith(f".{key}")]
    raise unknown("key", key, same_ending[-1:] or _key_types())


def is_users(key: str, user_folders: Sequence[Path]) -> bool:
    """Whether the key is a config group of the user's own, or a key below one."""
    group = key.partition(".")[0]
    return group not in _our_sections() and is_own_group(group, user_folders)


@cache
def _our_sections() -> set[str]:
    return {key.partition(".")[0] for key in _key_types()}


def parse_values(key: str, text: str, sweeping: bool) -> list[Any]:
    """Return the values that the text stands for: several for a sweep, or one `Glob`.

    What a key takes as text stays as typed, such as ``007`` or ``a,b (1).csv``.
    """
    is_text = _key_types().get(key) in (str, str | None) or key.startswith("instance.columns.")
    may_be_path = is_text or key in FOLDER_KEYS
    override = parse_override(_with_backslashes_kept(text) if may_be_path else text)
    lists_names = key in ("instance.ignore", "instance.labels") or key.startswith("instance.where.")
    # Hydra's grammar has no letters but ASCII, and would turn the name 1e3 into a number.
    if lists_names and (
        override is None or not (override.is_sweep_override() or "'" in text or '"' in text)
    ):
        return [[name.strip() for name in text.strip("[]").split(",") if name.strip()]]
    if override is None or (is_text and os.path.lexists(os.path.expanduser(text))):
        return _paths_between_commas(text) if sweeping and key == "instance.path" else [text]
    if not override.is_sweep_override():
        value = override.value()
        return [text if is_text and not isinstance(value, str | None) else value]
    has_commas = override.value_type == ValueType.SIMPLE_CHOICE_SWEEP
    free_text = is_text and key not in (*GROUPS, "experiment")
    if free_text and (key in HANDLING_KEYS or (has_commas and not sweeping)):
        return [text]
    if not sweeping:
        raise InputError(f"{key}={text} is a sweep: add -m, or write a list as [a,b]")
    return _swept_values(key, override)


def escaped(value: Any) -> Any:
    """Keep OmegaConf from reading ``${...}`` in a user's text as an interpolation."""
    if isinstance(value, Mapping):
        return {key: escaped(item) for key, item in value.items()}
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", lambda match: match[1] * 2 + r"\${", value)
    return value


def interpolates(key: str, value: Any) -> bool:
    """Whether ``${...}`` in this value is for OmegaConf: in a number, or Hydra's own key."""
    if key.startswith("hydra."):
        return True
    hint = _key_types().get(key)
    if hint is not None:
        return hint not in (str, str | None) and not isinstance(value, Mapping)
    return re.fullmatch(r"\$\{(budget\.\w+|seed)\}", str(value)) is not None


def parse_override(text: str) -> Override | None:
    try:
        return _parser().parse_overrides([f"key={text}"])[0]
    except (HydraException, RecursionError):
        return None


def _with_backslashes_kept(text: str) -> str:
    r"""Keep Hydra from reading escapes into a Windows path, such as ``\\server\plans\(old)``."""
    is_path = os.name == "nt" or re.search(r"\\\w", text)
    return text.replace("\\", "\\\\") if is_path and not re.search("['\"]", text) else text


def _paths_between_commas(text: str) -> list[str]:
    parts = text.split(",")
    several = not os.path.lexists(text) and all(map(os.path.lexists, parts))
    return parts if several else [text]


def _swept_values(key: str, override: Override) -> list[Any]:
    if override.is_interval_sweep():
        raise InputError(f"{key}: an interval cannot be swept; use range(start, stop, step)")
    sweep = override.value()
    if isinstance(sweep, Glob):
        return [sweep]
    values = _range(key, sweep) if isinstance(sweep, RangeSweep) else override.sweep_iterator()
    swept = [_unquoted(value) for value in islice(values, MAX_RUNS + 1)]
    if not swept:
        raise InputError(f"{key}: the sweep has no values")
    return swept


def _range(key: str, sweep: RangeSweep) -> Iterable[float]:
    """Count as a person would: ``range(0.1, 0.4, 0.1)`` is 0.1, 0.2 and 0.3."""
    if sweep.start is None or sweep.stop is None or not sweep.step:
        raise InputError(f"{key}: a range needs a step other than 0")
    for number in sweep.range():
        value = round(number, 12)
        if (value - sweep.stop) * sweep.step < 0:
            yield value


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    if isinstance(value, dict):
        return {key: _unquoted(item) for key, item in value.items()}
    return value.text if isinstance(value, QuotedString) else value
