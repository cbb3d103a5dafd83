"""Writing an instance in the format that a file's suffix names."""

from collections.abc import Callable
from pathlib import Path

from shopgap.shop.errors import InputError, located
from shopgap.shop.files import write_atomically
from shopgap.shop.formats.json_format import to_json
from shopgap.shop.formats.text import flexible_text, standard_text
from shopgap.shop.model.instance import Instance
from shopgap.shop.tables.cells.delimited import write_delimited
from shopgap.shop.tables.layouts import FURTHER_TABLES
from shopgap.shop.tables.reading.export import instance_sheets
from shopgap.shop.tables.reading.files import companion

_TEXT_WRITERS: dict[str, Callable[[Instance], str]] = {
    ".json": to_json,
    ".txt": standard_text,
    ".fjs": flexible_text,
}


def write_instance(instance: Instance, path: Path | str) -> list[Path]:
    """Write ``.csv``, ``.tsv``, ``.xlsx``, ``.json``, ``.txt`` or ``.fjs``; return the files.

    The further tables of ``shop.csv`` go beside it, as in ``shop.downtime.csv``, where
    `read_instance` finds them. A format that would lose a rule or a time is refused.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    with located(path):
        if suffix in (".csv", ".tsv"):
            return _write_delimited_tables(instance, path)
        if suffix == ".xlsx":
            from shopgap.shop.tables.cells.workbook_writer import write_workbook

            write_workbook(instance_sheets(instance), path)
        elif suffix in _TEXT_WRITERS:
            write_atomically(path, _TEXT_WRITERS[suffix](instance))
        else:
            raise InputError(f"end the name in .csv, .tsv, .xlsx, {', '.join(_TEXT_WRITERS)}")
    return [path]


def _write_delimited_tables(instance: Instance, path: Path) -> list[Path]:
    main, *further = instance_sheets(instance)
    sheets = {companion(path, sheet.name): sheet for sheet in further} | {path: main}
    for other in (companion(path, layout.name) for layout in FURTHER_TABLES):
        if other.exists() and not (other in sheets and path.exists()):
            fate = "replaced" if other in sheets else "read with it"
            raise InputError(f"{other.name} would be {fate}; move that away first")
    for target, sheet in sheets.items():  # the main file last, so it never lacks its rules
        write_delimited(sheet, target)
    return list(reversed(sheets))
