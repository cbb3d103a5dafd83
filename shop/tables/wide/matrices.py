"""Matrices of times: by job and machine, by job and step, and from one family to another."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from shopgap.shop.errors import InputError
from shopgap.shop.rules.changeovers import CHANGEOVERS
from shopgap.shop.rules.names import NEED_COLUMNS
from shopgap.shop.tables.cells.columns import FUZZY_COLUMNS, SETUP_COLUMNS, WORK_COLUMNS
from shopgap.shop.tables.cells.descriptions import is_description
from shopgap.shop.tables.cells.grid import Cell
from shopgap.shop.tables.cells.headers import keys_of, mentions, plain_key, word_keys, wording
from shopgap.shop.tables.cells.questions import ask, ignoring
from shopgap.shop.tables.layouts import OPERATIONS
from shopgap.shop.tables.wide.table import (
    WideTable,
    corner_words,
    is_blank,
    is_step,
    name_in,
    numbers_in,
    stem,
    text_of,
)
from shopgap.shop.tables.wide.unpivot import Entry, Reading
from shopgap.shop.wording import listing

_TIME_COLUMNS = {*WORK_COLUMNS, *FUZZY_COLUMNS}
_OTHER_COLUMNS = ("wait", "capacity", "quantity", "priority", *SETUP_COLUMNS, *NEED_COLUMNS)
_OTHER_WORDS = keys_of(
    ",".join(f"{name},{OPERATIONS.columns[name].synonyms}" for name in _OTHER_COLUMNS)
).union(word_keys("0", "idle"), word_keys("1", "idle"), word_keys("properties"))


def job_by_machine(table: WideTable, keep_zeros: bool) -> Reading | None:
    """Read a column per machine. A row is a job that visits each, or a step that chooses one."""
    columns = _machine_columns(table)
    names = {at: name_in(table.header[at]) for at in columns}
    others = {
        meaning: at
        for at, meaning in enumerate(table.meanings)
        if at != table.label and at not in columns
    }
    numbered = _numbered_alike(list(names.values()))
    if len(columns) < 2:
        return None
    if timed := [
        at
        for meaning, at in others.items()
        if meaning in (*_TIME_COLUMNS, *SETUP_COLUMNS) and at in table.columns
    ]:
        if not numbered:
            return None
        raise InputError(
            f"{table.grid.source}: it is not clear to which machines {table.header[timed[0]]!r} "
            "applies; add it to their times, or write a row per operation"
        )
    if len(set(names.values())) < len(names):
        twice = Counter(names.values()).most_common(1)[0][0]
        raise InputError(f"{table.grid.source}: two columns are headed {twice}")
    for index, label in zip(table.data, table.labels, strict=True):
        if plain_key(name_in(label)) in word_keys("machine_data"):
            cause = f"a matrix holds only times of jobs, and no row for {label!r}"
            raise InputError(f"{table.place(index, table.label)}: {cause}")

    def options(index: int) -> Iterator[Entry]:
        row = table.rows[index]
        return (Entry((names[at],), row[at], at) for at in columns if not _is_unused(row[at]))

    def steps(index: int) -> Iterator[Entry]:
        row, skip = table.rows[index], is_blank if keep_zeros else _is_unused
        for number, at in enumerate((at for at in columns if not skip(row[at])), 1):
            yield Entry((str(number), names[at]), row[at], at)

    if "operation" in others:
        gaps = all(any(_is_unused(row[at]) for row in table.data.values()) for at in columns)
        note = (
            "read a column per machine that may do an operation; a blank or 0 means that it cannot"
        )
        return (
            Reading(columns, options, note, ("machine",))
            if table.repeats_labels and (numbered or gaps)
            else None
        )
    if table.repeats_labels and not numbered:
        return None
    if numbered and list(names.values()) != sorted(names.values(), key=numbers_in):
        raise InputError(
            f"{table.grid.source}: the machines do not stand in the order of their numbers; "
            "sort them, or give each job's order in a column route"
        )
    note = f"read a column per machine ({listing([*names.values()])}), visited from left to right"
    if not keep_zeros:
        note += (
            " unless blank or 0; jobs may overtake each other (instance.kind=flowshop forbids that)"
        )
    return Reading(columns, steps, note)


def _is_unused(cell: Cell) -> bool:
    return is_blank(cell) or re.fullmatch("0[.,]?0*|[xX]", text_of(cell)) is not None


def _numbered_alike(headers: Sequence[str]) -> bool:
    stems = set(map(stem, headers))
    return len(stems) == 1 and None not in stems


def _machine_columns(table: WideTable) -> list[int]:
    """Return the columns of times, or none if one of them may be something else."""
    header = table.header
    timed = [at for at in table.columns if _holds_times(table.texts(at))]
    if table.transposed_from:
        return [at for at in timed if not table.meanings[at] and not is_description(header[at])]
    counts = Counter(stem(header[at]) for at in table.columns)
    stems = {stem(header[at]) for at in timed if counts[stem(header[at])] > 1} - {None}
    series = [at for at in table.columns if stem(header[at]) in stems]
    series = [at for at in series if not _is_numbered_rule(header[at])]
    named = [
        at
        for at in timed
        if at not in series
        and not is_description(header[at])
        and (
            not (table.meanings[at] or _is_no_machine(header[at]))
            or (not series and plain_key(name_in(header[at])) in word_keys("stages"))
        )
    ]
    if "machine" in table.meanings or not _name_machines([header[at] for at in named]):
        return []
    if any(
        stem(header[at]) in word_keys("not_machines") - word_keys("time_stems") for at in series
    ):
        return []
    if any(is_step(header[at]) and stem(header[at]) not in ("", "stage") for at in series):
        raise InputError(
            f"{table.grid.source}: names no machines; head the columns by machine, or give each "
            "step's machine on a sheet named machines"
        )
    if named and any(stem(header[at]) in word_keys("machine_stems") for at in series):
        other = header[named[0]]
        cause = f"{other!r} may or may not be a machine; if so, number it like {header[series[0]]}"
        raise ask(table.grid.source, cause, ignoring(other))
    return sorted(series + named)


def _name_machines(headers: Sequence[str]) -> bool:
    """Tell ``Cut, Sew`` and ``Cut time, Sew time`` from a job's data, such as ``p, d``."""
    names = [name for name in map(name_in, headers) if not name.isupper()]
    timed = [mentions(name, word_keys("time_stems")) for name in names]
    return len(set(timed)) < 2 and not any(mentions(n, word_keys("not_machines")) for n in names)


def _is_numbered_rule(header: str) -> bool:
    """Tell ``Wait 2`` from ``Machine 2``."""
    return stem(header) not in word_keys("machine_stems") and _is_no_machine(header)


def _is_no_machine(header: str) -> bool:
    """Whether a header speaks of something else than the time on a machine."""
    return mentions(header, _OTHER_WORDS) or bool(wording(header).remarks) or "%" in header


def _holds_times(texts: Sequence[str]) -> bool:
    return not texts or any(text[0] in "0123456789.,-?" for text in texts)


def step_columns(table: WideTable) -> list[int]:
    """Return the columns that are headed as steps, in the order of those."""
    steps = [at for at in table.columns if is_step(table.header[at])]
    return sorted(steps, key=lambda at: numbers_in(table.header[at]))


def columns_by_machine(table: WideTable) -> dict[str, int]:
    """Return the column of each machine. ``M2`` also goes by ``2``, if all are numbered."""
    names = {name_in(table.header[at]): at for at in table.columns if not table.meanings[at]}
    numbered = {name: at for name, at in names.items() if stem(name) is not None}
    if not _numbered_alike(list(numbered)):
        return names
    return {str(numbers_in(name)[0]): at for name, at in numbered.items()} | names


def times_and_machines(times: WideTable, machines: WideTable) -> Reading:
    """Read two matrices with a row per job: the machine of each step, and its time."""
    both = f"{times.grid.file}: the sheets {times.grid.sheet} and {machines.grid.sheet}"
    steps, columns = step_columns(machines), step_columns(times)
    if others := [machines.header[at] for at in machines.columns if at not in steps]:
        raise InputError(
            f"{machines.grid.source}: needs only a column per step, headed 1, 2, 3 or O1, O2, O3, "
            f"but has {others[0]}"
        )
    route_of = dict(zip(machines.labels, machines.data, strict=True))
    if machines.repeats_labels or route_of.keys() != set(times.labels):
        raise InputError(f"{both} must list the same jobs, each once")
    if columns and len(columns) != len(steps):
        raise InputError(f"{both} must have the same number of steps")
    by_machine = {} if columns else columns_by_machine(times)

    def entries(index: int) -> Iterator[Entry]:
        row, route = times.rows[index], route_of[times.text(index, times.label)]
        if len(machines.rows[route]) > len(machines.header):
            raise InputError(
                f"{machines.place(route, len(machines.header))}: the step has no header"
            )
        for number, step in enumerate(steps):
            machine, place = machines.text(route, step), machines.place(route, step)
            at = columns[number] if columns else by_machine.get(machine)
            if is_blank(machine) and (at is None or _is_unused(row[at])):
                continue
            if is_blank(machine):
                raise InputError(f"{place}: the machine is missing")
            if at is None:
                raise InputError(f"{place}: sheet {times.grid.sheet} has no column for {machine}")
            name = machine if columns else name_in(times.header[at])
            yield Entry((str(number + 1), name), row[at], at)

    order = "step by step" if columns else "machine by machine"
    note = f"read the times {order}, and each step's machine from sheet {machines.grid.sheet}"
    used = {by_machine.get(name, times.label) for at in steps for name in machines.texts(at)}
    return Reading({*columns, *used}, entries, note)


def from_by_to(table: WideTable) -> Reading | None:
    """Read a row for the family before, and a column for the one after."""
    spellings = {label.casefold(): label for label in table.labels}
    families = {}
    for at in (at for at in table.columns if table.meanings[at] != "machine"):
        name = name_in(table.header[at])
        if name in table.labels or name.casefold() in spellings or not is_description(name):
            families[at] = name if name in table.labels else spellings.get(name.casefold(), name)
    if not set(families.values()) & set(table.labels):
        return None
    corner = corner_words(table.header[table.label])[0]
    _check_square(table, corner, families)

    def entries(index: int) -> Iterator[Entry]:
        row, label = table.rows[index], table.text(index, table.label)
        for at, family in families.items():
            if row[at] != "" and not (family == label and _is_unused(row[at])):
                yield Entry((family,), row[at], at)

    if CHANGEOVERS.column(corner) == "to":
        return Reading(families, entries, "read changeovers from column to row", ("from",))
    return Reading(families, entries, "read changeovers from row to column", ("to",))


def _check_square(table: WideTable, corner: str, families: Mapping[int, str]) -> None:
    source, column_of = table.grid.source, {family: at for at, family in families.items()}
    if corner and not mentions(corner, word_keys("corners")):
        raise InputError(
            f"{source}: write from/to in place of {corner!r}; a matrix for one machine names it "
            "in a column machine before that"
        )
    rows, columns = set(table.labels) - column_of.keys(), column_of.keys() - table.labels
    if rows and columns:
        raise InputError(f"{source}: {min(rows)!r} has no column, and {min(columns)!r} no row")
    sides = {
        column_of[label] < at
        for label, row in zip(table.labels, table.data.values(), strict=True)
        for at, family in families.items()
        if label in column_of and label != family and row[at] != ""
    }
    if len(sides) == 1 and len(families) > 2:
        raise InputError(f"{source}: half of the matrix is blank; repeat the times, or write 0")
