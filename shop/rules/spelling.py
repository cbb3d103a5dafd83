"""Names that are nearly others: spare ones, or slips of the pen."""

import re
from collections.abc import Iterable, Sequence
from unicodedata import normalize

from shopgap.shop.model.job import mode_of
from shopgap.shop.rules.names import GROUPS, RESOURCES
from shopgap.shop.rules.pins import PINS
from shopgap.shop.tables.cells.headers import plain_key, words_of
from shopgap.shop.tables.cells.questions import ask, ignoring
from shopgap.shop.tables.cells.shop_tables import ShopTables, names_in
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.wording import listing

_DASHES = str.maketrans("\u2010\u2011\u2012\u2013\u2014", "-----")
_LONGEST_COMPARED = 60


def lookalikes(names: Iterable[str]) -> tuple[str, str] | None:
    """Return two names that differ only in letter case, spaces or the kind of a dash."""
    seen: dict[str, str] = {}
    for name in names:
        spelling = "".join(normalize("NFKC", name).casefold().split()).translate(_DASHES)
        if (other := seen.setdefault(spelling.rstrip("."), name)) != name:
            return other, name
    return None


def require_distinct(table: Table, column: str, names: Iterable[str]) -> None:
    """Refuse two jobs or machines that look like one."""
    if alike := lookalikes(name for name in names if not table.options.ignores(name)):
        cause = f"{alike[0]!r} and {alike[1]!r} may be one {column}; if so, spell them alike"
        raise ask(table.grid.source, cause, choices={"if they are two": ignoring(alike[1])})


def nearly(names: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """Return, for each name that is one letter off any of the others, that one."""
    meant = {variant: other for other in sorted(others) for variant in _variants(other)}
    near = ((name, _variants(name) & meant.keys()) for name in names)
    return {name: min(map(meant.__getitem__, shared)) for name, shared in near if shared}


def require_no_slip(tables: ShopTables, table: Table, column: str, names: Sequence[str]) -> None:
    """Refuse a name that stands nowhere else but is nearly one that does. Note an unused one."""
    elsewhere = _named_outside(tables, table, column)
    lonely = {name: row for row, name in enumerate(names) if name not in elsewhere}
    # What this column lists as well is not what a slip in it was meant to be.
    for name, meant in nearly(lonely, elsewhere - {*names}).items():
        if not table.options.ignores(name):
            cause = f"no operation names {name}; did you mean {meant}?"
            raise ask(table.place(lonely[name], column), cause, choices={"if not": ignoring(name)})
    if lonely and column != "member":
        table.note(f"no operation needs {listing(list(lonely))}")


def _named_outside(tables: ShopTables, table: Table, column: str) -> set[str]:
    modes = map(mode_of, {way for ways in set(map(tuple, tables.ways)) for way in ways})
    names = {name for mode in modes for name in (mode.machine, *mode.needs)}
    places = [(RESOURCES, "resource"), (GROUPS, "member"), (PINS, "machine")]
    if column == "member":
        places.append((GROUPS, "group"))
    others = [place for place in places if place != (table.layout, column)]
    return names.union(names_in(tables.tables, *others))


def _variants(name: str) -> set[str]:
    """Return the name's key, also without any one letter. The B of ``Mill B`` is never a slip."""
    words = words_of(name[:_LONGEST_COMPARED])
    return {plain_key(name)} | {
        "".join((*words[:at], word[:letter] + word[letter + 1 :], *words[at + 1 :]))
        for at, word in enumerate(words)
        for run in re.finditer("[a-z]{4,}", word)
        for letter in range(*run.span())
    }
