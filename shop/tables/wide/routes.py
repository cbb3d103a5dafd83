"""A job's whole route in its row: in one cell, in a cell per step, or in pairs of columns."""

import re
from collections.abc import Iterator, Sequence

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.headers import mentions, word_keys
from shopgap.shop.tables.wide.matrices import columns_by_machine, step_columns
from shopgap.shop.tables.wide.table import WideTable, is_blank, name_in, numbers_in, stem
from shopgap.shop.tables.wide.unpivot import Entry, Reading

_ARROW = r"(?<![-=])[-=]*>+|[\u2192\u21d2\u279c\xbb]"
_OUTSIDE_BRACKETS = r"(?![^()\[\]]{0,200}[)\]])"

#: The first of these that a column holds parts its steps.
_SEPARATORS = [
    re.compile(rf"(?:{sign}){_OUTSIDE_BRACKETS}")
    for sign in (
        _ARROW,
        "[;\n]",
        r"(?<![0-9]),|,(?![0-9])",
        r"\|",
        "/",
        r"(?<=[)\] ])[-\u2013]|(?<=[0-9])-(?=[^\W\d])",
        r"(?<=[)\]])\s*(?=\S)|(?<=[0-9])\s+(?=[^\s:=]+[:=])",
        r"-(?=[^\W\d])",
    )
]
_TIME_SEPARATORS = [re.compile(sign) for sign in (f"{_ARROW}|[;|/\n]", ", ", ",", r"[-\s]")]
_CHOICE = re.compile(rf"(?:[|/]| or ){_OUTSIDE_BRACKETS}")
_NAME, _TIME = r"(?P<machine>[^()\[\]:=,;>]{1,200}?)", r"(?P<time>[-0-9][^()\[\]]{0,60}?)"
_MARKED_STEPS = [
    re.compile(rf"{_NAME}\s*[(\[]\s*{_TIME}\s*[)\]]"),  # Saw (12)
    re.compile(rf"[(\[]\s*{_NAME}\s*[,;]\s*{_TIME}\s*[)\]]"),  # (Saw, 12)
    re.compile(rf"{_NAME}\s*[:=]\s*{_TIME}"),  # Saw: 12
]
_BARE_STEP = re.compile(  # Saw 12, but not Saw 12 Mill 4
    rf"(?!.*\s[0-9.]+\s\D+[0-9]){_NAME}\s+(?P<time>[0-9][0-9.,:]*(?: ?[a-zA-Z]+)?)"
)


def route_in_a_cell(table: WideTable) -> Reading | None:
    """Read ``Saw(12) > Mill(4)``; or ``Saw > Mill``, with listed times or a column per machine."""
    if (at := _route_column(table)) is None:
        _refuse_paired_lists(table)
        return None
    texts = list(map(_unwrapped, table.texts(at)))
    separator = _separator(texts)
    steps = [step for text in texts for step in _parts(text, separator)]
    timed = [column for column in table.columns if table.meanings[column].startswith("duration")]
    by_machine = columns_by_machine(table)

    def route(index: int) -> list[str]:
        return _parts(table.text(index, at), separator)

    def with_own_times(index: int) -> Iterator[Entry]:
        for number, step in enumerate(route(index), 1):
            yield from _options(table, index, at, step, number)

    def with_listed_times(index: int) -> Iterator[Entry]:
        machines = route(index)
        lists = (_parts(table.text(index, timed[0]), sign) for sign in _TIME_SEPARATORS)
        if (times := next((each for each in lists if len(each) == len(machines)), None)) is None:
            cause = f"the route has {len(machines)} steps, and needs as many times"
            raise InputError(f"{table.place(index, timed[0])}: {cause}")
        for number, (machine, time) in enumerate(zip(machines, times, strict=True), 1):
            yield Entry((str(number), machine), time, timed[0])

    def with_machine_columns(index: int) -> Iterator[Entry]:
        for number, machine in enumerate(route(index), 1):
            if (column := by_machine.get(machine)) is None:
                raise InputError(f"{table.place(index, at)}: no column has the times of {machine}")
            yield Entry(
                (str(number), name_in(table.header[column])), table.rows[index][column], column
            )

    note = f"read each cell of {table.header[at]!r} as a route"
    if used := {by_machine[step] for step in steps if step in by_machine}:
        return Reading({at, *used}, with_machine_columns, note)
    if len(steps) == len(texts) and (timed or not _marked(steps[0])):  # a route's name
        return None
    if timed and not _marked(steps[0]):
        listed = any(re.search(r"[^0-9.]", text) for text in table.texts(timed[0]))
        return (
            Reading([at, timed[0]], with_listed_times, note)
            if listed or separator is _SEPARATORS[0]
            else None
        )
    if timed:
        raise InputError(
            f"{table.grid.source}: both {table.header[at]!r} and {table.header[timed[0]]!r} "
            "hold times; remove one"
        )
    if not _marked(steps[0]) and len(set(map(stem, steps))) == 1:  # Machine 1 > Machine 2
        raise InputError(f"{table.grid.source}: the routes need times, as in {steps[0]} (12)")
    return Reading([at], with_own_times, note)


def cell_per_step(table: WideTable) -> Reading | None:
    """Read columns such as ``Step 1``, each with cells such as ``Saw (12)``."""
    columns = step_columns(table)
    first = next((text for at in columns for text in table.texts(at)), "")
    if not _marked(first) or re.fullmatch("[0-9:]*", first):
        return None

    def entries(index: int) -> Iterator[Entry]:
        for number, at in enumerate(columns, 1):
            if not is_blank(step := table.text(index, at)):
                yield from _options(table, index, at, step, number)

    return Reading(columns, entries, "read each cell of a step's column as its machine and time")


def column_pairs(table: WideTable) -> Reading | None:
    """Read columns such as ``Machine 1, Time 1, Machine 2, Time 2``: steps, or a step's choice."""
    times = _numbered_columns(table, "time_stems")
    machines = [at for at in _numbered_columns(table, "machine_stems") if at not in times]
    if not (machines and times):
        return None
    if [numbers_in(table.header[at]) for at in machines] != [
        numbers_in(table.header[at]) for at in times
    ]:
        raise InputError(
            f"{table.grid.source}: each step needs one column for its machine and one for its time"
        )

    is_choice = "operation" in table.meanings

    def entries(index: int) -> Iterator[Entry]:
        for number, (at, time) in enumerate(zip(machines, times, strict=True), 1):
            if not is_blank(machine := table.text(index, at)):
                keys = (machine,) if is_choice else (str(number), machine)
                yield Entry(keys, table.rows[index][time], time)
            elif not is_blank(table.rows[index][time]):
                raise InputError(f"{table.place(index, at)}: the machine is missing")

    reading = Reading({*machines, *times}, entries, "read a machine and a time for each step")
    if is_choice:
        return reading._replace(note="read each row's machines as a choice", headers=("machine",))
    return reading


def _numbered_columns(table: WideTable, stems: str) -> list[int]:
    numbered = {
        at: re.sub("[0-9]+", " ", name_in(table.header[at]))
        for at in table.columns
        if numbers_in(table.header[at])
    }
    found = [at for at, words in numbered.items() if mentions(words, word_keys(stems))]
    return sorted(found, key=lambda at: numbers_in(table.header[at]))


def _route_column(table: WideTable) -> int | None:
    for at in table.columns:
        header, meaning, texts = table.header[at], table.meanings[at], table.texts(at)
        if (
            not texts
            or stem(header) is not None
            or ("machine" in table.meanings and meaning != "machine")
        ):
            continue
        named = mentions(header, word_keys("routes")) and not meaning.startswith("duration")
        arrows = 2 * sum(bool(_SEPARATORS[0].search(text)) for text in texts) > len(texts)
        if (named and not table.repeats_labels) or (
            arrows and (named or meaning in ("", "machine"))
        ):
            return at
    return None


def _refuse_paired_lists(table: WideTable) -> None:
    """Refuse ``Saw,Mill`` beside ``3,4``, which may be a route or a choice."""
    if "machine" in table.meanings and "duration" in table.meanings:
        machines, times = (table.meanings.index(name) for name in ("machine", "duration"))
        commas = [[text.count(",") for text in table.texts(at)] for at in (machines, times)]
        if commas[0] == commas[1] and any(commas[0]):
            raise InputError(
                f"{table.grid.source}: {table.header[machines]!r} may list a route or a choice; "
                "head it route, or write a row per operation and machine"
            )


def _separator(texts: Sequence[str]) -> re.Pattern[str]:
    if all(re.fullmatch("(?:[A-Z]?[0-9]++[, -]*+)*", text) for text in texts):  # 1-2, or M1 M2
        return re.compile("[, -]+")
    return next((sign for sign in _SEPARATORS if any(map(sign.search, texts))), _SEPARATORS[0])


def _options(table: WideTable, index: int, column: int, step: str, number: int) -> Iterator[Entry]:
    options = [option.strip() for option in _CHOICE.split(step)]
    # In Saw|Saw 2 (12) the choice lies within the machine's name.
    for option in options if all(map(_marked, options)) or not _marked(step) else [step]:
        if (match := _marked(option) or _BARE_STEP.fullmatch(option)) is None:
            cause = f"{option[:60]!r} is no step with a time, such as Saw (12)"
            raise InputError(f"{table.place(index, column)}: {cause}")
        yield Entry((str(number), match["machine"].strip("'\"")), match["time"], column)


def _marked(step: str) -> re.Match[str] | None:
    """Match a step whose time is set apart by a sign."""
    return next(filter(None, (form.fullmatch(step) for form in _MARKED_STEPS)), None)


def _parts(text: str, separator: re.Pattern[str]) -> list[str]:
    parts = (part.strip().strip("'\"") for part in separator.split(_unwrapped(text)))
    return list(filter(None, parts))


def _unwrapped(text: str) -> str:
    """Take a list out of its brackets."""
    return text[1:-1] if re.fullmatch(r"\[[^\[\]]*\]|\[\s*\[.*\]\s*\]|\{.*\}", text) else text
