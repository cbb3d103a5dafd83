"""The columns of each table, and which of them a header names."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import cached_property, lru_cache
from itertools import zip_longest

from shopgap.shop.sheets.grid import Cell
from shopgap.shop.sheets.headers import (
    VOCABULARY,
    Measure,
    header_words,
    is_called,
    keys_of,
    plain_key,
    word_keys,
    wording,
)

FUZZY_COLUMNS = ("optimistic", "likely", "likely_low", "likely_high", "pessimistic")
WORK_COLUMNS = ("duration", "duration_each", "rate")
SETUP_COLUMNS = ("setup", "teardown")
NEED_COLUMNS = ("needs", "operator", "employee", "tool", "fixture")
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

    def admits(self, measure: Measure) -> bool:
        if measure.pieces or (measure.counts_pieces and Dimension.PIECES not in self):
            return False
        if any("/" in one for one in measure.formats):
            return Dimension.DATE in self
        is_timed = bool(measure.seconds or measure.formats)
        return not is_timed or bool(self & (Dimension.TIME | Dimension.DATE))


_EDGES = [edge + part for edge in ("start", "end") for part in TIME_SUFFIXES[4]]
_DIMENSIONS = {
    column: dimension
    for dimension, columns in {
        Dimension.WORD: "unit time_unit setup_unit interruptible pause type "
        + " ".join(STATUS_COLUMNS),
        Dimension.NUMBER: "weight priority height capacity how_many",
        Dimension.PIECES: "quantity quantity_done quantity_left base_quantity",
        Dimension.TIME: "run_time time_done wait attended changeover "
        + " ".join((*WORK_COLUMNS, *SETUP_COLUMNS, *FUZZY_COLUMNS)),
        Dimension.TIME | Dimension.PIECES: "remaining",
        Dimension.DATE: "release due latest must_end_by date valid_from valid_until "
        + " ".join(("actual_start", "actual_end", *_EDGES)),
    }.items()
    for column in columns.split()
}


def dimension(column: str) -> Dimension:
    return _DIMENSIONS.get(column, Dimension.NAME)


def is_numeric(column: str) -> bool:
    return not dimension(column) & (Dimension.NAME | Dimension.WORD)


#: The least score of a header that has every required column.
COMPLETE = 100
#: The least score of one that lacks only the step or the machine, which a shop can do without.
USABLE = 50

#: How well a header fits a column; of several, the lowest wins. Each semicolon adds `_TIER`.
_MAPPED, _OWN_NAME, _NUMBERED, _SYNONYM, _NAMED, _TIER = range(6)


def words(*columns: str) -> dict[str, str]:
    """Return the columns with their synonyms from the vocabulary."""
    return {column: VOCABULARY["columns"].get(column, "") for column in columns}


def _joined(column: str, *others: str) -> dict[str, str]:
    """Return one column that also goes by the names and synonyms of others."""
    tiers = (f"{name}, {text}".split(";") for name, text in words(column, *others).items())
    return {column: ";".join(map(",".join, zip_longest(*tiers, fillvalue="")))}


def _or_else(columns: dict[str, str], *others: str) -> dict[str, str]:
    """Return one column that, where it has no header of its own, takes that of another."""
    ((column, synonyms),) = columns.items()
    return {column: f"{synonyms};{_joined(*others)[others[0]]}"}


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of table: its columns with their synonyms, and those that it cannot do without.

    Attributes
    ----------
    describes_work
        Whether its rows are jobs or their steps, which can do without a step or a machine.
    states_shop
        Whether its rows are part of the shop, so that a further column may state a rule.
    by_name_alone
        Whether a sheet of its name is this table even without its columns.
    stand_ins
        Columns that mean another one where that is missing.
    doubles
        Columns that then mean both.
    """

    name: str
    synonyms: Mapping[str, str]
    required: tuple[str, ...] = ()
    describes_work: bool = False
    states_shop: bool = True
    by_name_alone: bool = True
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    doubles: Mapping[str, str] = field(default_factory=dict)

    def names_sheet(self, sheet: str) -> bool:
        names = {self.name, *word_keys(self.name, "sheets")}
        return plain_key(sheet).removesuffix("s") in {name.removesuffix("s") for name in names}

    def column(self, header: str) -> str:
        """Return the column that a header names, or an empty name."""
        return next((name for name, _ in _meanings(self, header)), "")

    def match(self, row: Sequence[Cell], mapped: Mapping[str, str]) -> dict[str, list[int]]:
        """Return, for each column that the row names, the positions that name it best.

        A header that another beats, as Order beats Part for the job, may mean a second column.
        """
        own = {name: header for name, header in mapped.items() if name in self.synonyms}
        meanings = {
            at: [(name, _MAPPED) for name in own if is_called(header, own[name])]
            or _meanings(self, header)
            for at, header in enumerate(map(str, row))
            if header
        }
        best = _assigned(meanings)
        for name, meant in self.stand_ins.items():
            if name in best and meant not in best:
                best[meant] = best.pop(name)
        for name, meant in self.doubles.items():
            if name in best:
                best.setdefault(meant, best[name])
        return best

    def missing(self, columns: Collection[str]) -> list[str]:
        timed = any(name in columns for name in (*FUZZY_COLUMNS, *WORK_COLUMNS, "setup"))
        absent = [name for name in self.required if name not in columns]
        return [name for name in absent if not (name == "duration" and timed)]

    def is_usable(self, columns: Collection[str]) -> bool:
        dispensable = {"operation", "machine"} if self.describes_work else set()
        return dispensable.issuperset(self.missing(columns))

    def score(self, row: Sequence[Cell], mapped: Mapping[str, str]) -> int:
        """Rate a row as this table's header: 0 if it names no column, `COMPLETE` or more if all."""
        columns = self.match(row, mapped)
        if not self.missing(columns):
            return len(columns) + COMPLETE
        return len(columns) + USABLE * self.is_usable(columns)

    @cached_property
    def spellings(self) -> dict[str, list[tuple[str, int]]]:
        """The columns that each key may mean, the likeliest first, with the rank of the fit."""
        exact: dict[str, dict[str, int]] = {}
        derived: dict[str, dict[str, int]] = {}
        for name, synonyms in self.synonyms.items():
            for tier, text in reversed(list(enumerate(f"{name}, {synonyms}".split(";")))):
                for word in sorted(keys_of(text)):
                    own = word == plain_key(name)
                    rank = _OWN_NAME if own else _SYNONYM
                    exact.setdefault(word, {})[name] = tier * _TIER + rank
                    for spelling, rank in _affixed(word, name, own).items():
                        derived.setdefault(spelling, {})[name] = tier * _TIER + rank
        return {key: list(ranks.items())[::-1] for key, ranks in (derived | exact).items()}


def _assigned(meanings: Mapping[int, Sequence[tuple[str, int]]]) -> dict[str, list[int]]:
    """Give each column the positions that rank best. The others go on to their next meaning."""
    best: dict[str, list[int]] = {}
    for turn in range(max(map(len, meanings.values()), default=0)):
        taken = {at for positions in best.values() for at in positions}
        ranked: dict[str, dict[int, list[int]]] = {}
        for at, own in meanings.items():
            if at not in taken and turn < len(own):
                name, rank = own[turn]
                ranked.setdefault(name, {}).setdefault(rank, []).append(at)
        for name, by_rank in ranked.items():
            best.setdefault(name, by_rank[min(by_rank)])
    return best


@lru_cache(maxsize=2**14)
def _meanings(layout: Layout, header: str) -> tuple[tuple[str, int], ...]:
    """Return the columns that a header may name. It names one only if all of it is understood."""
    stem, measure, remarks = wording(header)
    as_a_whole = tuple(layout.spellings.get("".join(header_words(header)), ()))
    if as_a_whole and not measure.pieces:
        return as_a_whole
    for key, penalty in _keys(stem, measure):
        if found := [
            (meant, rank + penalty)
            for name, rank in layout.spellings.get(key, ())
            if (meant := _measured(name, measure)) in layout.synonyms
            and all(_is_understood(remark, name, layout) for remark in remarks)
        ]:
            return tuple(found)
    return as_a_whole


def _keys(stem: Sequence[str], measure: Measure) -> Iterator[tuple[str, int]]:
    """Yield the keys to look up, each with what it adds to the rank."""
    planned, whole = word_keys("planned"), "".join(stem)
    shorter = ["".join(word for word in stem if word not in planned)]
    if len(stem) == 1:  # a compound, as Sollmenge is
        shorter += (whole.removeprefix(word) for word in sorted(planned) if whole.startswith(word))
    for key, penalty in ((whole, 0), *((key, _TIER) for key in shorter)):
        if measure.is_rate and key in {"", *word_keys("rates")}:
            yield "rate", penalty
        yield key, penalty
        if measure.seconds or measure.pieces:  # Machine hours are machine time
            yield f"{key}time", penalty


def _measured(column: str, measure: Measure) -> str:
    """Return the column that a header means in this measure, or an empty name."""
    if measure.is_rate:
        return "rate" if column == "rate" else ""
    if measure.pieces:
        return "duration_each" if column in ("duration", "duration_each") else ""
    is_bare_rate = column == "rate" and measure.seconds  # Rate (h) may be money
    return column if dimension(column).admits(measure) and not is_bare_rate else ""


def _is_understood(remark: Sequence[str], column: str, layout: Layout) -> bool:
    """Whether a remark in brackets says nothing new, or says the column again in other words."""
    neutral = word_keys("neutral") | word_keys("planned") | word_keys(column, "remarks")
    key = "".join(remark)
    is_synonym = any(name == column for name, _ in layout.spellings.get(key, ()))
    return is_synonym or key in neutral or neutral.issuperset(remark)


def _affixed(word: str, column: str, own: bool) -> dict[str, int]:
    """Return the ranks of ``jobs``, ``job no``, ``job name`` and ``ID job`` for ``job``."""
    numbered = _NUMBERED if own else _SYNONYM
    if is_numeric(column):
        return {word + "s": numbered}
    ranks = {word + suffix: numbered for suffix in word_keys("numbering")}
    ranks |= {word + suffix: _NAMED for suffix in word_keys("naming")}
    return ranks | {prefix + word: 2 * _TIER for prefix in word_keys("leading")}


_STEP = _joined("operation", "step", "sequence", "position") | words("machine")
_WORK = (
    _joined("duration", "run_time")
    | words("duration_each", "rate", *SETUP_COLUMNS, *FUZZY_COLUMNS, "height")
    | words("quantity", "base_quantity", "time_unit", "setup_unit", "unit")
    | words("wait", *NEED_COLUMNS, "attended", "interruptible", "capacity", "family")
)
_JOB = words("item", "product", "job", "quantity", "release", "due", "latest", "weight", "priority")
_JOB |= words("family", "parent", "predecessor", "must_end_by")
_JOB |= words(*PROGRESS_COLUMNS)
_DOUBLES = {"item": "product", "quantity_left": "quantity"}
#: A machine, or else a person or a tool.
_RESOURCE = _or_else(words("machine"), "operator", "employee", "tool")
_WINDOW = words("date", "start", "end", "pause", "type", "status")
_WINDOW |= _joined("duration", "stop_length")
_WEEKLY = words("days", "start", "end", "valid_from", "valid_until", "type")

OPERATIONS = Layout(
    "operations",
    _JOB | _STEP | _WORK | words("time_done"),
    ("job", "operation", "machine", "duration"),
    describes_work=True,
    doubles=_DOUBLES,
)
ORDERS = Layout(
    "orders",
    words("job", "routing") | _JOB | words("unit"),
    ("job", "product", "quantity"),
    describes_work=True,
    doubles=_DOUBLES | {"routing": "product"},
)
JOBS = Layout("jobs", _JOB | words("unit"), ("job",), describes_work=True, doubles=_DOUBLES)
ROUTINGS = Layout(
    "routings",
    _or_else(words("product"), "item") | words("routing", "status") | _STEP | _WORK,
    ("product", "operation", "machine", "duration"),
    describes_work=True,
    doubles={"routing": "product"},
)
CHANGEOVERS = Layout(
    "changeovers",
    words("machine", "from", "to") | _joined("duration", "run_time", "changeover", "setup"),
    ("from", "to", "duration"),
)
DOWNTIME = Layout("downtime", _RESOURCE | _WINDOW, ("machine", "start"), doubles={"date": "start"})
HOLIDAYS = replace(DOWNTIME, name="holidays", required=("start",), by_name_alone=False)
ABSENCES = replace(HOLIDAYS, name="absences")
SHIFTS = Layout("shifts", _RESOURCE | _WEEKLY, ("machine", "days", "start", "end"))
BREAKS = Layout("breaks", words("duration") | _RESOURCE | _WEEKLY, ("start",), by_name_alone=False)
RESOURCES = Layout(
    "resources",
    _or_else(words("resource"), "machine", "operator", "employee", "tool")
    | _joined("capacity", "how_many")
    | words("status"),
    ("resource",),
    by_name_alone=False,
)
GROUPS = Layout(
    "groups",
    words("group") | _or_else(words("member"), "employee", "tool"),
    ("group", "member"),
    by_name_alone=False,
)
PRECEDENCES = Layout(
    "precedences",
    words("before", "after", "before_operation", "after_operation", "wait", "link_type"),
    ("before", "after"),
    by_name_alone=False,
)
PINS = Layout(
    "pins",
    words("job", "end") | _STEP | _joined("start", "planned_start", "pinned_start"),
    ("job", "operation"),
    by_name_alone=False,
)
SETTINGS = Layout("settings", words("setting", "value"), ("setting", "value"), states_shop=False)
SCHEDULE = Layout(
    "schedule",
    words("job", "actual_start", "actual_end", "resources", "remaining", "progress")
    | _STEP
    | _joined("start", "planned_start")
    | _joined("end", "planned_end")
    | words(*(edge for edge in _EDGES if "_" in edge)),
    ("job", "operation", "machine", "start"),
    states_shop=False,
    stand_ins={"resources": "machine"},
)
#: An earlier schedule, or only what has been booked of it.
PROGRESS = replace(SCHEDULE, required=("job", "operation"))

#: What else may tell a job's steps apart. The earlier, the surer it gives their order.
STEP_ROLES = Layout(
    "steps",
    words("sequence", "step", "operation", "operation_key", "position", "ordering", "description"),
)

MAIN_TABLES = (OPERATIONS, ORDERS)
#: The further tables that have a key, such as ``instance.shifts``.
KEYED_TABLES = (
    *(ROUTINGS, CHANGEOVERS, HOLIDAYS, ABSENCES, DOWNTIME, BREAKS, SHIFTS),
    *(GROUPS, RESOURCES, PRECEDENCES, PINS),
)
FURTHER_TABLES = (SETTINGS, *KEYED_TABLES)

#: The sheet of the template that explains the others.
HELP_SHEET = "help"
