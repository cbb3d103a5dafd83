"""Reading an instance from any file: its content says what it is, whatever its name."""

import zipfile
from collections.abc import Collection
from functools import cache
from pathlib import Path

from shopgap.shop.errors import InputError
from shopgap.shop.formats.text import looks_like_text, read_text, text_members
from shopgap.shop.tables.cells.delimited import read_delimited
from shopgap.shop.tables.cells.questions import QuestionError, ignoring
from shopgap.shop.tables.layouts import KEYED_TABLES
from shopgap.shop.tables.options import History, Loaded, ReadOptions
from shopgap.shop.tables.reading import kept
from shopgap.shop.tables.reading.advice import Adviser
from shopgap.shop.tables.reading.files import (
    gather_tables,
    has_table_header,
    open_file,
    read_settings,
)
from shopgap.shop.tables.reading.new_orders import NewOrder
from shopgap.shop.tables.reading.reader import read_tables

_TABLE_KEYS = (
    *(table.name for table in KEYED_TABLES),
    *("start", "time_unit", "sheet", "columns", "where"),
)
_TEXT_KEYS = ("member", "layout", "first_machine")


def read_instance(
    path: Path | str,
    options: ReadOptions | None = None,
    gone: Collection[str] = (),
    history: History | None = None,
) -> Loaded:
    """Read a table, a workbook, benchmark text or JSON. Each guess comes back as a note.

    `gone` are the jobs of an earlier plan. Links and pins may name one that has left the tables.
    """
    path, options = Path(path), options or ReadOptions()
    notes: list[str] = []
    content = open_file(path, options, notes)
    if isinstance(content, str) and _is_text(content, options):
        if keys := _set_keys(options, _TABLE_KEYS):
            raise InputError(
                f"{path.name}: instance.{keys[0]} applies to tables, and this is benchmark text "
                "or JSON; convert it to .csv or .xlsx first"
            )
        loaded = read_text(content, path.name, options)
        return Loaded(loaded.instance, (*notes, *loaded.notes))
    for key in _set_keys(options, _TEXT_KEYS):
        notes.append(f"{path.name}: instance.{key} does not apply to a table")

    split = cache(read_delimited)  # each trial of a key reads the tables again

    def read(options: ReadOptions) -> Loaded:
        gathered = gather_tables(content, path, options, notes.copy(), split)
        return read_tables(gathered, gone, history=history)

    try:
        return read(options)
    except QuestionError as error:
        num_rows = content.count("\n") if isinstance(content, str) else content.num_rows_read
        raise InputError(Adviser(read, options, num_rows).message(error)) from None


def read_orders(
    orders: str, new_order: NewOrder | None = None, history: History | None = None
) -> Loaded:
    """Read the tables in `Loaded.orders`, with a further order if one is given."""
    return read_tables(kept.from_json(orders, []), new_order=new_order, history=history)


def read_known(path: Path, options: ReadOptions) -> Loaded:
    """Read tables without all that they leave open, as far as that can be ignored."""
    content = open_file(path, options, [])
    while True:
        try:
            return read_tables(gather_tables(content, path, options, []))
        except QuestionError as error:
            offers = (keys for q in error.questions for keys in (*q.answers, *q.choices.values()))
            names = [name for keys in offers for name in keys.get("ignore", ())]
            if all(map(options.ignores, names)):
                raise
            options = options.with_keys(ignoring(*names))


def run_keys(path: Path) -> dict[str, tuple[str, str]]:
    """Return the value and the place of each setting of a file that does not bear on reading it."""
    options = ReadOptions()
    content = open_file(path, options, []) if path.is_file() and zipfile.is_zipfile(path) else ""
    return read_settings(content, path, options, []).run_keys


def members(path: Path | str, options: ReadOptions | None = None) -> list[str]:
    """Return the names of the instances in a file that holds many, and else nothing."""
    options = options or ReadOptions()
    content = open_file(Path(path), options, [])
    return text_members(content) if isinstance(content, str) and _is_text(content, options) else []


def _is_text(text: str, options: ReadOptions) -> bool:
    if options.layout is not None:
        return True
    return (
        options.separator is None and not has_table_header(text, options) and looks_like_text(text)
    )


def _set_keys(options: ReadOptions, keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if getattr(options, key) not in (None, {})]
