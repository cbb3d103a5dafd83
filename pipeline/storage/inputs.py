"""What was read of a run's orders and routings, kept in its folder to quote new orders from."""

from pathlib import Path

from shopgap.pipeline.config.schema import InstanceConfig
from shopgap.pipeline.config.typed import build
from shopgap.pipeline.solving.problem import Problem
from shopgap.pipeline.storage.layout import INPUT_FOLDER
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop import formats
from shopgap.shop.errors import InputError
from shopgap.shop.files import write_atomically
from shopgap.shop.tables.cells.descriptions import is_description
from shopgap.shop.tables.cells.source import read_bytes
from shopgap.shop.tables.layouts import KEYED_TABLES

_TABLES_FILE = "tables.json"


def keep_orders(folder: Path, problem: Problem) -> None:
    if problem.orders is not None:
        (folder / INPUT_FOLDER).mkdir(exist_ok=True)
        write_atomically(folder / INPUT_FOLDER / _TABLES_FILE, problem.orders)


def kept_orders(run: StoredRun) -> str:
    """Return the run's tables, for `formats.read_orders`."""
    if (path := run.folder / INPUT_FOLDER / _TABLES_FILE).is_file():
        return read_bytes(path).decode(errors="replace")
    if (orders := _from_copies(run)) is None:
        raise InputError(f"{run.folder} holds no routings: plan once from orders and routings")
    return orders


def _from_copies(run: StoredRun) -> str | None:
    """Read the files that a run of version 0.2 has copied, without what it did not read."""
    config = build(InstanceConfig, run.record["config"].get("instance", {}))
    main = run.folder / INPUT_FOLDER / Path(config.path or "").name
    if not main.is_file() or (labels := run.instance.labels) is None:
        return None
    paths = {table.name: getattr(config, table.name) for table in KEYED_TABLES}
    keyed = {key: str(main.parent / key / Path(paths[key]).name) for key in paths if paths[key]}
    unread = {*labels.jobs, *labels.operations} - {"product", "quantity"}
    ignored = {"ignore": sorted(header for header in unread if not is_description(header))}
    return formats.read_known(main, config.read_options().with_keys(keyed | ignored)).orders
