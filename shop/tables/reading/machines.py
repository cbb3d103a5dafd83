"""The machines that each row offers: one, a choice, several at once, or what its step implies."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple
from unicodedata import normalize

from shopgap.shop.model.job import EVERY_MACHINE
from shopgap.shop.rules.names import ALL_AT_ONCE
from shopgap.shop.tables.cells.headers import VOCABULARY, plain_key, word_keys
from shopgap.shop.tables.cells.questions import QuestionError, ask, ignoring
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.reading.missing import require_known
from shopgap.shop.tables.reading.steps import Steps, numbered, stations

#: The name of the only machine, in a table that lists just jobs.
_ONLY_MACHINE = "Machine"

_OR, _AND = ("|".join(VOCABULARY["words"][sign].split(", ")) for sign in ("or", "and"))
_TOGETHER = re.compile(rf"{ALL_AT_ONCE.pattern}| (?:{_AND}) ", re.IGNORECASE)
_SIGN = re.compile(rf"[|,;/\n\u3001\uff0c\uff1b\u6216]| (?:{_OR}) |{_TOGETHER.pattern}", re.I)
_BRACKETED = re.compile(r"[\[({]([^\[\](){}]+)[\])}]")


class Offer(NamedTuple):
    """What a cell of machines says: any one of `machines`, together with all of `needs`."""

    machines: tuple[str, ...]
    needs: tuple[str, ...] = ()


def read_machines(table: Table, steps: Steps, declared: Collection[str]) -> list[Offer]:
    """Return each row's offer. `declared` are the names in the resources and groups."""
    if "machine" not in table:
        require_known(table, "machine")
        if "operation" in table:
            table.note("there is no column of machines, so each step has a machine of its own")
            return [Offer((step,)) for step in stations(table, steps)]
        table.note("there is no column of machines, so all jobs share one")
        return [Offer((_ONLY_MACHINE,))] * len(table)
    cells = table.names("machine")
    named = dict.fromkeys((*cells, *steps.other_machines))
    heeded = [cell for cell in named if not table.options.ignores(cell)]
    offers = {cell: Offer((cell,)) for cell in dict.fromkeys(cells)}
    choices = choices_of(heeded, declared)
    for cell in filter(choices.__contains__, dict.fromkeys(cells)):
        parts, signs = choices[cell], _SIGN.findall(cell)
        if not parts:
            cause = "may be a list of machines; give each a row of its own"
        elif not _TOGETHER.search(cell):
            offers[cell] = Offer(tuple(dict.fromkeys(map(table.name, parts))))
            continue
        elif all(map(ALL_AT_ONCE.fullmatch, signs)):
            machine, *needs = map(table.name, parts)
            offers[cell] = Offer((machine,), tuple(needs))
            continue
        else:
            cause = "may be a choice or all at once; give each choice a row, and join needs by +"
        raise one_name(table, cells.index(cell), f"{cell} {cause}")
    for cell in dict.fromkeys(cells):
        if cell not in choices and cell not in declared and _SIGN.search(cell):
            table.note(f"took {cell!r} for the name of one machine")
            break
    return [offers[cell] for cell in cells]


def one_name(table: Table, row: int, cause: str) -> QuestionError:
    """Return the question about a cell of machines that may be the name of a single one."""
    choices = {"if it is the name of one machine": ignoring(table.names("machine")[row])}
    return ask(table.place(row, "machine"), cause, choices=choices)


def machines_in(cells: Collection[str], declared: Collection[str]) -> list[str]:
    """Return every name that the cells may hold."""
    lists = choices_of(cells, declared)
    return [name for cell in cells for name in lists.get(cell) or (cell,)]


def choices_of(
    cells: Collection[str], declared: Collection[str] = ()
) -> dict[str, tuple[str, ...]]:
    """Return the parts of each cell that lists machines; none where that is in doubt.

    A cell is a list if its parts are machines: they stand alone in other cells, or are numbered
    alike. It is a name, such as ``R&D``, if its parts name nothing else.
    """
    split = {cell: parts for cell in cells if len(parts := _parts(cell)) > 1}
    split = {cell: parts for cell, parts in split.items() if cell not in declared}
    lists = {cell for cell, parts in split.items() if _is_plainly_a_list(cell, parts)}
    alone = {cell: _parts(cell)[0] for cell in cells if _BRACKETED.fullmatch(cell)}
    alone = {cell: name for cell, name in alone.items() if cell not in split}
    # "Drill Press" is a name even beside a Drill and a Press.
    split = {
        c: parts
        for c, parts in split.items()
        if c in lists or _SIGN.search(c) or _BRACKETED.fullmatch(c)
    }
    known = {*cells, *declared, *alone.values(), *(part for cell in lists for part in split[cell])}
    known = {normalize("NFC", name) for name in known}
    places: dict[str, set[object]] = {}
    for cell in filter(_SIGN.search, split):
        for place, part in enumerate(split[cell]):
            # The Mill of "Mill, large" and "Mill, small" keeps its place, and is no machine.
            places.setdefault(part, set()).add(cell if "|" in cell or "+" in cell else place)
    choices: dict[str, tuple[str, ...]] = {}
    for cell, parts in split.items():
        found = [normalize("NFC", part) in known or len(places.get(part, ())) > 1 for part in parts]
        if all(found) or (any(found) and ("|" in cell or _TOGETHER.search(cell))):
            choices[cell] = tuple(parts)
        elif any(found) and _SIGN.search(cell):
            choices[cell] = ()
    anywhere = [cell for cell in cells if plain_key(cell) in word_keys("any") and len(cells) > 1]
    anywhere = [cell for cell in anywhere if cell not in declared]
    choices |= {cell: (name,) for cell, name in alone.items() if choices}
    return choices | dict.fromkeys(anywhere, (EVERY_MACHINE,))


def _parts(cell: str) -> list[str]:
    if cell != cell.strip("+"):
        return [cell]
    text = match[1] if (match := _BRACKETED.fullmatch(cell)) else cell
    parts = _SIGN.split(text) if _SIGN.search(text) else re.findall(r"'.*?'|\".*?\"|\S+", text)
    return [name for part in parts if (name := part.strip().strip("'\""))] or [cell]


def _is_plainly_a_list(cell: str, parts: Sequence[str]) -> bool:
    """Whether the cell is like ``[Saw, Mill]``, ``M1 M2`` or ``Saw A/Saw B``."""
    stems = {key[0] if (key := numbered(part)) else re.sub(" .$", "", part) for part in parts}
    alike = len(stems) == 1 and len(set(parts)) > 1 and not re.fullmatch("[0-9]+/[0-9]+", cell)
    return alike or bool(_BRACKETED.fullmatch(cell) and re.search("[,;|'\"]", cell))
