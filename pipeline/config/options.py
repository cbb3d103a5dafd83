"""The YAML files of the config groups: ours and the user's. Reading them needs no Hydra."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from shopgap.shop.errors import InputError
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.wording import unknown

PACKAGED = Path(__file__).parents[2] / "conf"

#: The groups whose option a run chooses by ``group=name``.
GROUPS = ("pipeline", "instance", "algorithm", "objective", "exact", "budget")


def options(group: str, user_folders: Sequence[Path] = ()) -> dict[str, Path | None]:
    """Return the group's files by name; a user's wins over ours. A criterion has no file."""
    ours: dict[str, Path | None] = dict.fromkeys(RECORDS if group == "objective" else ())
    ours |= {path.stem: path for path in sorted((PACKAGED / group).glob("*.yaml"))}
    found: dict[str, Path] = {}
    for folder in user_folders:
        for path in sorted((folder / group).glob("*.yaml")):
            if not found.setdefault(path.stem, path).samefile(path):
                raise InputError(f"{path}: {group}={path.stem} exists already; rename this file")
    return ours | found


def is_own_group(name: str, user_folders: Sequence[Path]) -> bool:
    """Whether the user's folders hold a config group of this name, which is none of ours."""
    if name.partition("/")[0] in (*GROUPS, "experiment", "hydra") or "." in name:
        return False
    return any(any((folder / name).glob("*.yaml")) for folder in user_folders)


def own_groups(user_folders: Sequence[Path]) -> list[str]:
    """Return the user's own config groups, without those nested in others."""
    names = {path.name for folder in user_folders for path in folder.iterdir()}
    return sorted(name for name in names if is_own_group(name, user_folders))


def overrides_ours(folder: Path) -> bool:
    """Whether a file in the user's folder takes the place of one of our options."""
    return any(options(group).items() - options(group, [folder]).items() for group in GROUPS)


def option_path(group: str, name: str, user_folders: Sequence[Path] = ()) -> Path:
    paths = options(group, user_folders)
    if (path := paths.get(name)) is None:
        raise unknown(group, name, paths)
    return path


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a file of keys and values."""
    try:
        content = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path} is no valid YAML: {error}") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold keys and values")
    return content or {}


def description(path: Path) -> str:
    """Return the file's `description`, or the first sentence of the comment that opens it."""
    content, first_line = read_yaml(path), path.read_bytes().partition(b"\n")[0]
    comment = first_line[1:].decode().split(". See ")[0] if first_line.startswith(b"#") else ""
    return str(content.get("description", comment)).strip().rstrip(".")
