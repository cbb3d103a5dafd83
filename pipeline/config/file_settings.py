"""The keys that a shop's own table of settings gives a run."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from shopgap.pipeline.config.schema import key_types
from shopgap.pipeline.config.typed import coerce
from shopgap.shop import formats
from shopgap.shop.errors import InputError, located
from shopgap.shop.wording import unknown


def keys_in_file(path: str | Path) -> dict[str, Any]:
    """Return the values of those keys that do not bear on reading the file."""
    stated = {}
    with suppress(InputError):  # reading the shop will say the same
        stated = formats.run_keys(Path(path).expanduser())
    keys = {}
    for key, (text, place) in stated.items():
        with located(place):
            name, value = (f"objective.{text}", "1") if key == "objective" else (key, text)
            if (hint := key_types().get(name)) is None:
                raise unknown("key", name, key_types())
            keys[name] = value if hint == str | None else coerce(_scalar(value), hint, name)
    return keys


def not_overridden(stated: dict[str, Any], given: Collection[str]) -> dict[str, Any]:
    """Return the keys that hold beside those given. An objective is overridden as a whole."""
    idle = {key.partition(".")[0] for key in given} & {"objective"}
    idle |= set() if "replan.schedule" in given else {"replan"}
    return {k: stated[k] for k in stated if k not in given and k.partition(".")[0] not in idle}


def _scalar(text: str) -> Any:
    with suppress(ValueError):
        return json.loads(text.lower())
    return text
