"""From an entry to its instance: shipped with the package, generated, or downloaded."""

from dataclasses import replace
from functools import cache
from io import BytesIO
from zipfile import ZipFile

import numpy as np

from shopgap.shop.catalogue import rich, taillard
from shopgap.shop.catalogue.download import PublicFile, fetch
from shopgap.shop.catalogue.index import DATA, Entry, find, table
from shopgap.shop.formats.json_format import from_json
from shopgap.shop.formats.text import read_text
from shopgap.shop.model.instance import Kind
from shopgap.shop.tables.options import Loaded, ReadOptions


def load_entry(entry: Entry) -> Loaded:
    """Return the entry's instance under the entry's name."""
    load = {"shipped": _shipped, "generated": _generated, "download": _downloaded}[entry.origin]
    loaded = _variant(entry) if entry.name in _rows("variants") else load(entry)
    return replace(loaded, instance=replace(loaded.instance, name=entry.name))


@cache
def _rows(name: str) -> dict[str, dict[str, str]]:
    return {row["name"]: row for row in table(name)}


def _shipped(entry: Entry) -> Loaded:
    file = DATA / f"{entry.name}.json"
    return Loaded(from_json(file.read_text(encoding="utf-8"), file.name))


def _generated(entry: Entry) -> Loaded:
    seeds = _rows("taillard_seeds")[entry.name]
    size, time_seed = (entry.jobs, entry.machines), int(seeds["time_seed"])
    if entry.kind == Kind.FLOWSHOP:
        return Loaded(taillard.flow_shop(*size, time_seed))
    return Loaded(taillard.job_shop(*size, time_seed, int(seeds["machine_seed"])))


def _downloaded(entry: Entry) -> Loaded:
    row = _rows("downloads")[entry.name]
    commit = _rows("commits")[row["repository"]]["commit"]
    content = fetch(PublicFile(row["file"], row["repository"], commit, row["path"], row["sha256"]))
    if row["file"].endswith(".zip"):
        with ZipFile(BytesIO(content)) as archive:
            content = archive.read(archive.namelist()[0])
    if read := rich.READERS.get(entry.family):
        return Loaded(read(content.decode()))
    loaded = read_text(content.decode(), row["file"], ReadOptions(entry.kind))
    # The checksum vouches for the file, so only what was left out of it is worth a note.
    notes = [note for note in loaded.notes if note.startswith("Left out the due")]
    return Loaded(loaded.instance, tuple(notes))


def _variant(entry: Entry) -> Loaded:
    row = _rows("variants")[entry.name]
    loaded = load_entry(find(row["of"]))
    instance = loaded.instance
    if row["release"]:
        instance = replace(instance, release=np.array(row["release"].split(), dtype=np.int64))
    if recipe := rich.RECIPES.get(entry.family):
        instance = recipe(instance, row["parameter"])
    return Loaded(instance, (*loaded.notes, *filter(None, [row["note"]])))
