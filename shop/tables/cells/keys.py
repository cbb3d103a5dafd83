"""The keys that say how a file is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from shopgap.shop.tables.cells.headers import is_called

#: Some fields of `FileOptions`, with their values.
Keys = Mapping[str, Any]


@dataclass(frozen=True)
class FileOptions:
    """Each field is the config key ``instance.<field>``. None leaves it to the file's content.

    Attributes
    ----------
    member
        The name, or number from 1, of one instance in a file that holds many.
    layout
        The dialect of a benchmark text file.
    first_machine
        Whether a text file numbers its machines from 0 or 1.
    columns
        The file's own header for each of our column names.
    routings
        A path, or a sheet of the workbook.
    start, time_unit, day_first
        Tie times to the calendar, and settle dates such as 01/02/2027.
    ignore
        Columns and sheets to leave out, and odd names to take as they are.
    labels
        Columns to carry along as text.
    where
        By header, the values of the rows to keep.
    priority
        Whether the priority 1 counts `first` or `least`.
    """

    kind: str | None = None
    member: str | None = None
    layout: str | None = None
    first_machine: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    routings: str | None = None
    start: str | None = None
    time_unit: str | None = None
    day_first: bool | None = None
    ignore: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    priority: str | None = None

    def with_keys(self, keys: Keys) -> Self:
        """Return the options with these keys too. Lists and mappings grow, and others give way."""
        merged = dict(keys)
        for key, value in keys.items():
            if isinstance(own := getattr(self, key), tuple):
                merged[key] = tuple(dict.fromkeys((*own, *value)))
            elif isinstance(own, Mapping):
                merged[key] = {**own, **value}
        return replace(self, **merged)

    def within(self, scope: str, headers: Sequence[str]) -> Self:
        """Return the options for one table, in which ``routings.due`` names its header ``due``."""
        named = {
            key: [h for h in headers if any(is_called(f"{scope} {h}", name) for name in names)]
            for key, names in (("ignore", self.ignore), ("labels", self.labels))
        }
        return self.with_keys(named)

    def ignores(self, name: str) -> bool:
        return any(is_called(name, ignored) for ignored in self.ignore)

    def sets_aside(self, header: str) -> bool:
        """Whether the user has said that this column is no part of the shop."""
        return any(is_called(header, name) for name in (*self.ignore, *self.labels))
