"""The settings table, with which a workbook runs without any key."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.headers import is_called, plain_key
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.layouts import KEYED_TABLES
from shopgap.shop.tables.options import ReadOptions
from shopgap.shop.wording import suggestion

T = TypeVar("T")

_OF_TIMES = ("start", "time_unit", "day_first", "kind", "calendar_end")
_TEXTS = ("sheet", "decimal", "priority", "separator", "encoding")
_LISTS = ("ignore", "labels")
_SHEETS = tuple(layout.name for layout in KEYED_TABLES)
_NAMES = (*_OF_TIMES, *_TEXTS, *_LISTS, *_SHEETS, "columns", "where")
_SPELLINGS = {plain_key(name): name for name in _NAMES} | {
    "planstart": "start",
    "unit": "time_unit",
}
_OF_THE_RUN = re.compile(r"objective(\.\w+)?|(budget|replan)\.\w+|instance\.(seed|fuzzy\w*)")
_NAMING_FILES = (
    "path",
    "name",
    "replanschedule",
    "replanrun",
    "startfrom",
    "output",
    "algorithm",
    "exact",
)


class Settings:
    """Each setting from its config key, or else from the table.

    Attributes
    ----------
    options
        The given ones, with what the table adds.
    run_keys
        The table's keys that do not bear on reading, each with its value and its place.
    """

    def __init__(self, table: Table | None, given: ReadOptions, sheets: list[str]) -> None:
        self.table, self._sheets = table, sheets
        self.options = ReadOptions()
        self.run_keys: dict[str, tuple[str, str]] = {}
        self._rows: dict[str, int] = {}
        self._texts: dict[str, str] = {}
        if table is not None:
            self._read(table)
        given_keys = {key: value for key, value in vars(given).items() if value is not None}
        self.options = self.options.with_keys(given_keys)
        for name in _OF_TIMES:
            if (value := getattr(given, name, None)) is not None:
                if self._rows.pop(name, None) is not None and table is not None:
                    table.note(f"instance.{name} overrides the {name} given here")
                self._texts[name] = str(value)

    def get(self, name: str, parse: Callable[[str], T]) -> T | None:
        """Return a setting's value if it has one. An error names the key or the cell."""
        try:
            return parse(self._texts[name]) if name in self._texts else None
        except InputError as error:
            if self.table is not None and name in self._rows:
                raise self.table.error(self._rows[name], f"{name}: {error}", "value") from None
            raise InputError(f"instance.{name}: {error}") from None

    def of_times(self) -> dict[str, str]:
        """Return the settings that tie the shop to the calendar, as options."""
        return {name: self._texts[name] for name in _OF_TIMES[:-1] if name in self._texts}

    def _read(self, table: Table) -> None:
        rows = zip(table.names("setting"), table.optional_names("value"), strict=True)
        for row, (setting, text) in enumerate(rows):
            if text is None and "=" in setting:  # as it is typed on the command line
                setting, _, text = setting.strip("'\"").partition("=")
            try:
                key = self._take(setting.strip(), text, table.place(row, "value"))
            except InputError as error:
                raise table.error(row, str(error), "setting") from None
            if key in self._rows and key not in _LISTS:
                raise table.conflict(self._rows[key], row, f"duplicate: setting {key}")
            if text is not None:
                self._rows[key], self._texts[key] = row, text

    def _take(self, setting: str, text: str | None, place: str) -> str:
        """Apply one row, and return its key."""
        head, _, below = re.sub(r"(?i)^instance[. _]", "", setting).partition(".")
        name = _SPELLINGS.get(plain_key(head))
        names_file = name in _SHEETS and not any(is_called(s, text or "") for s in self._sheets)
        if names_file or plain_key(head + below) in _NAMING_FILES:
            raise InputError(f"{setting} names a file or a solver, so give it with the command")
        if _OF_THE_RUN.fullmatch(key := setting.lower()):
            if text is not None:
                self.run_keys[key] = text, place
            return key
        if name is None or bool(below) != (name in ("columns", "where")):
            raise InputError(f"unknown setting {setting!r}; {suggestion(setting, _NAMES)}")
        if text is not None and name not in _OF_TIMES:
            value: Any = _listed(text) if name in (*_LISTS, "where") else text
            self.options = self.options.with_keys({name: {below: value} if below else value})
        return f"{name}.{below}" if below else name


def _listed(text: str) -> tuple[str, ...]:
    parts = (part.strip(" '\"") for part in re.split("[,;\n]", text.strip("[]")))
    return tuple(filter(None, parts))
