"""Finding the runs that count in the folders of sweeps and studies."""

import logging
import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from shopgap.pipeline.storage.layout import (
    RESULT_FILE,
    SWEEP_FILE,
)
from shopgap.pipeline.storage.records import (
    Record,
    damaged,
    is_finished,
    load_record,
    read_json,
    revisions_of,
)
from shopgap.shop.errors import InputError

log = logging.getLogger("shopgap")


def load_records(folders: Iterable[str | Path]) -> list[Record]:
    """Read the current runs in and below the folders, failed and not applicable ones included.

    A run that was redone gives way to its successor. One that several folders hold counts once,
    in its latest revision.
    """
    records: dict[str, Record] = {}
    for folder in map(Path, folders):
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder")
        for record in _current(_readable_records(folder)):
            identity = record["identity"]
            key = identity["key"] if identity else os.path.realpath(record["folder"])
            if key not in records or _precedence(record) >= _precedence(records[key]):
                records[key] = record
    _complete_swept_keys(records.values())
    return list(records.values())


def load_analyses(folders: Iterable[str | Path]) -> list[str]:
    """Return the extra analyses that the experiments run into these folders have asked for."""
    names: list[str] = []
    for path in filter(Path.is_file, (Path(folder, SWEEP_FILE) for folder in folders)):
        stored = read_json(path)
        with damaged(path):
            names += msgspec.convert(stored["analyses"], list[str])
    return list(dict.fromkeys(names))


def _readable_records(root: Path) -> Iterator[Record]:
    for folder, subfolders, files in os.walk(root):
        subfolders.sort()
        if RESULT_FILE in files:
            try:
                yield load_record(Path(folder))
            except InputError as error:
                log.warning("left out: %s", error)


def _complete_swept_keys(records: Collection[Record]) -> None:
    """A key that only a later command swept had a value in the earlier runs too."""
    for key in {key for record in records for key in record["swept"]}:
        for record in records:
            value: Any = record["config"]
            for part in key.split("."):
                value = value.get(part) if isinstance(value, dict) else None
            if isinstance(value, dict):
                value = value.get("name")
            if value is not None:
                record["swept"].setdefault(key, value)


def _precedence(record: Record) -> tuple[bool, int]:
    return is_finished(record), sum(revisions_of(record).values())


def _current(records: Iterable[Record]) -> list[Record]:
    """Keep the last attempt in each slot, passing over interrupted ones if there are others."""
    slots: dict[object, list[tuple[int, Record]]] = {}
    replaced = set()
    for record in records:
        identity, folder = record["identity"], record["folder"]
        slot = (os.path.dirname(folder), identity["slot"]) if identity else folder
        slots.setdefault(slot, []).append((identity["attempt"] if identity else 0, record))
        if identity and not record["interrupted"]:
            replaced |= {Path(folder).parent / name for name in identity.get("replaces", ())}
    last = (
        max(attempts, key=lambda one: (not one[1]["interrupted"], one[0]))[1]
        for attempts in slots.values()
    )
    return [record for record in last if Path(record["folder"]) not in replaced]
