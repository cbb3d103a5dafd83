"""The ways to run each row: its machines, with the people and tools that it holds besides."""

from collections.abc import Collection, Sequence
from functools import cache

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.job import Mode
from shopgap.shop.rules.names import ALL_AT_ONCE, NEED_COLUMNS, are_names
from shopgap.shop.tables.cells.questions import mapping
from shopgap.shop.tables.cells.table import Filled, Table, name_of
from shopgap.shop.tables.cells.timeline import Timeline
from shopgap.shop.tables.reading.machines import Offer, one_name
from shopgap.shop.wording import suggestion

#: Those of one row: any of them will do.
Ways = tuple[str | Mode, ...]


def read_ways(
    table: Table, offers: Sequence[Offer], declared: Collection[str], timeline: Timeline
) -> list[Ways]:
    """Return each row's ways, and refuse a need that is no resource, group or machine."""
    distinct = dict.fromkeys(offers)
    known = dict.fromkeys([*declared, *(name for offer in distinct for name in offer.machines)])
    for offer in (offer for offer in distinct if offer.needs):
        _require_known(table, offers, offer, known)
    needs = [offer.needs for offer in offers]
    for column in filter(table.__contains__, NEED_COLUMNS):
        # Under any header but our own, the 2 of "2 operators" must not pass for machine 2.
        names = known if column == "needs" else declared
        needs = [a + (b or ()) for a, b in zip(needs, _needs(table, column, names), strict=True)]
    attended = timeline.durations(table, "attended")
    if any(time and not held for time, held in zip(attended, needs, strict=True)):
        table.note(f"{table.header('attended')!r} has no effect in rows that need nothing")
    if not any(needs):
        return [offer.machines for offer in offers]

    @cache
    def ways(machines: tuple[str, ...], held: tuple[str, ...], time: Exact | None) -> Ways:
        return tuple(Mode(machine, held, time) for machine in machines) if held else machines

    return list(map(ways, (offer.machines for offer in offers), needs, attended))


def _require_known(
    table: Table, offers: Sequence[Offer], offer: Offer, known: Collection[str]
) -> None:
    for name in (name for name in offer.needs if name not in known):
        row = offers.index(offer)
        raise one_name(table, row, f"{table.cells('machine')[row]}: {_unknown(name, known)}")


def _needs(table: Table, column: str, known: Collection[str]) -> list[tuple[str, ...] | None]:
    def parts(text: str) -> list[str]:
        """Split at the signs that are no part of a name, as that of R&D is."""
        if (name := table.name(text.strip())) in known or not ALL_AT_ONCE.search(name):
            return [name]
        pieces = name.split("+") if "+" in name else ALL_AT_ONCE.split(name)
        return [part for piece in pieces for part in parts(piece) if part]

    def parse(cell: Filled) -> tuple[str, ...]:
        if len(names := parts(name_of(cell))) > limits.MAX_NEEDS:
            raise InputError(f"more than the limit of {limits.MAX_NEEDS} needs")
        return tuple(names)

    needs = table.optional(column, parse, known)
    named = dict.fromkeys(name for held in dict.fromkeys(needs) for name in held or ())
    for name in (name for name in named if name not in known):
        cause, row = _unknown(name, known), [name in (held or ()) for held in needs].index(True)
        if any(sign in name for sign in "|,;/"):
            cause += " (join needs by +; a choice takes a group, or a row each)"
        elif column != "needs" and are_names(named) and named.keys().isdisjoint(known):
            cause += " (or take each name for a single one)"
            raise table.doubt(row, cause, column, mapping(**{column: table.header(column)}))
        raise table.doubt(row, cause, column)
    return needs


def _unknown(name: str, known: Collection[str]) -> str:
    hint = suggestion(name, known) if known else "list it in a table of resources"
    return f"{name} is not listed in resources or groups; {hint}"
