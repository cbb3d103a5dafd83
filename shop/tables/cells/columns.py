"""What a column is, and those that belong to no rule."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from itertools import zip_longest
from typing import Any

from shopgap.shop.tables.cells.headers import VOCABULARY, Measure

FUZZY_COLUMNS = ("optimistic", "likely", "likely_low", "likely_high", "pessimistic")
WORK_COLUMNS = ("duration", "duration_each", "rate")
SETUP_COLUMNS = ("setup", "teardown")
STATUS_COLUMNS = ("status", "job_status", "done", "cancelled")
PROGRESS_COLUMNS = (*STATUS_COLUMNS, "quantity_done", "quantity_left")

#: By number of components, what follows ``start`` and ``end`` in a schedule's column for each.
TIME_SUFFIXES = {1: ("",), 3: ("_low", "", "_high"), 4: ("_low", "", "_likely_high", "_high")}


class Dimension(Flag):
    """What a column holds, and so which qualifiers its header may have."""

    NAME = auto()
    WORD = auto()
    NUMBER = auto()
    PIECES = auto()
    TIME = auto()
    DATE = auto()
    TIME_OR_PIECES = TIME | PIECES

    def admits(self, measure: Measure) -> bool:
        if measure.pieces or (measure.counts_pieces and Dimension.PIECES not in self):
            return False
        if any("/" in one for one in measure.formats):
            return Dimension.DATE in self
        is_timed = bool(measure.seconds or measure.formats)
        return not is_timed or bool(self & (Dimension.TIME | Dimension.DATE))


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table. Commas part the words in its texts; see ``headers.toml``.

    Attributes
    ----------
    synonyms
        Its other headers. Of two in one table, that before a semicolon wins.
    remarks
        What may stand in brackets behind its header.
    help, example
        For the full template: its lines of help, and its cells by order, or by product and step.
        A list has one for each row of the step.
    """

    name: str
    synonyms: str = ""
    dimension: Dimension = Dimension.NAME
    remarks: str = ""
    help: tuple[str, ...] = ()
    example: Mapping[Any, Any] = field(default_factory=dict)

    @property
    def is_numeric(self) -> bool:
        return not self.dimension & (Dimension.NAME | Dimension.WORD)

    def joined(self, *others: Column) -> Column:
        """Return this column, which also goes by the names and synonyms of others."""
        tiers = (f"{column.name}, {column.synonyms}".split(";") for column in (self, *others))
        return replace(self, synonyms=";".join(map(",".join, zip_longest(*tiers, fillvalue=""))))

    def or_else(self, first: Column, *others: Column) -> Column:
        """Return this column, which takes the header of another where it has none of its own."""
        return replace(self, synonyms=f"{self.synonyms};{first.joined(*others).synonyms}")


COMMON = {
    name: Column(name, synonyms, dimension, VOCABULARY["remarks"].get(name, ""))
    for kind, dimension in Dimension.__members__.items()
    for name, synonyms in VOCABULARY[f"{kind.lower()}_columns"].items()
}


def common(*names: str) -> tuple[Column, ...]:
    return tuple(COMMON[name] for name in names)


STEP = COMMON["operation"].joined(*common("step", "sequence", "position")), COMMON["machine"]
