"""A copy of a run's orders and routings in its folder, from which new orders can be quoted."""

import shutil
from dataclasses import replace
from pathlib import Path

from shopgap.pipeline.config.schema import InstanceConfig
from shopgap.pipeline.storage.results import INPUT_FOLDER
from shopgap.shop.errors import InputError
from shopgap.shop.formats.tables.files import companion
from shopgap.shop.sheets.columns import FURTHER_TABLES, JOBS


def keep_inputs(folder: Path, config: InstanceConfig) -> None:
    """Copy the instance's file, those beside it, and those under keys."""
    main, target = Path(config.path or "").expanduser(), folder / INPUT_FOLDER
    beside = [companion(main, layout.name) for layout in (*FURTHER_TABLES, JOBS)]
    copies = {target / path.name: path for path in (main, *beside)}
    copies |= {target / key / path.name: path for key, path in _keyed(config).items()}
    for copy, path in copies.items():
        if path.is_file() and not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def kept_inputs(folder: Path, config: InstanceConfig) -> InstanceConfig:
    """Return the settings that read the copies in place of the files."""
    main = folder / INPUT_FOLDER / Path(config.path or "").name
    if not main.is_file():
        raise InputError(
            f"{folder} holds no routings: plan once with the command, from orders and routings"
        )
    keyed = {key: str(main.parent / key / path.name) for key, path in _keyed(config).items()}
    return replace(config, path=str(main), **keyed)  # type: ignore[arg-type]


def _keyed(config: InstanceConfig) -> dict[str, Path]:
    keys = {layout.name: getattr(config, layout.name, None) for layout in (*FURTHER_TABLES, JOBS)}
    return {key: Path(path).expanduser() for key, path in keys.items() if isinstance(path, str)}
