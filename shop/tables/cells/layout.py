"""A kind of table, and which of its columns a header names."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from shopgap.shop.tables.cells.columns import FUZZY_COLUMNS, WORK_COLUMNS, Column, Dimension
from shopgap.shop.tables.cells.grid import Cell, Value
from shopgap.shop.tables.cells.headers import (
    Measure,
    header_words,
    is_called,
    keys_of,
    plain_key,
    word_keys,
    wording,
)

#: The least score of a header that has every required column.
COMPLETE = 100
#: The least score of one that lacks only the step or the machine, which a shop can do without.
USABLE = 50

#: How well a header fits a column; of several, the lowest wins. Each semicolon adds `_TIER`.
_MAPPED, _OWN_NAME, _NUMBERED, _SYNONYM, _NAMED, _TIER = range(6)


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of table: its columns, and those that it cannot do without.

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
    rank
        Of the tables that a sheet fits alike, it is that of the lowest rank.
    other_names, signs, weak_signs
        A sheet is this table under one of its other names. With its columns, it also is if its
        name or a header holds a sign, or if its name says little but a weak sign.
    descriptions
        Headers that change no schedule here, beyond those that never do.
    help, example
        For the full template: its lines of help, and its header and rows.
    """

    name: str
    listed: Sequence[Column]
    required: tuple[str, ...] = ()
    describes_work: bool = False
    states_shop: bool = True
    by_name_alone: bool = True
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    doubles: Mapping[str, str] = field(default_factory=dict)
    rank: int = 2
    other_names: str = ""
    signs: str = ""
    weak_signs: str = ""
    descriptions: str = ""
    help: tuple[str, ...] = ()
    example: Sequence[Sequence[Value]] = ()

    @cached_property
    def columns(self) -> dict[str, Column]:
        return {column.name: column for column in self.listed}

    def dimension(self, column: str) -> Dimension:
        return self.columns[column].dimension if column in self.columns else Dimension.NAME

    def names_sheet(self, sheet: str) -> bool:
        names = {self.name, *keys_of(self.other_names)}
        return plain_key(sheet).removesuffix("s") in {name.removesuffix("s") for name in names}

    def column(self, header: str) -> str:
        """Return the column that a header names, or an empty name."""
        return next((name for name, _ in _meanings(self, header)), "")

    def match(self, row: Sequence[Cell], mapped: Mapping[str, str]) -> dict[str, list[int]]:
        """Return, for each column that the row names, the positions that name it best.

        A header that another beats, as Order beats Part for the job, may mean a second column.
        """
        own = {name: header for name, header in mapped.items() if name in self.columns}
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
        for name, column in self.columns.items():
            for tier, text in reversed(list(enumerate(f"{name}, {column.synonyms}".split(";")))):
                for word in sorted(keys_of(text)):
                    own = word == plain_key(name)
                    rank = _OWN_NAME if own else _SYNONYM
                    exact.setdefault(word, {})[name] = tier * _TIER + rank
                    for spelling, rank in _affixed(word, column, own).items():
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
            if (meant := _measured(layout.columns[name], measure)) in layout.columns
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


def _measured(column: Column, measure: Measure) -> str:
    """Return the column that a header means in this measure, or an empty name."""
    if measure.is_rate:
        return "rate" if column.name == "rate" else ""
    if measure.pieces:
        return "duration_each" if column.name in ("duration", "duration_each") else ""
    is_bare_rate = column.name == "rate" and measure.seconds  # Rate (h) may be money
    return column.name if column.dimension.admits(measure) and not is_bare_rate else ""


def _is_understood(remark: Sequence[str], column: str, layout: Layout) -> bool:
    """Whether a remark in brackets says nothing new, or says the column again in other words."""
    neutral = word_keys("neutral") | word_keys("planned") | keys_of(layout.columns[column].remarks)
    key = "".join(remark)
    is_synonym = any(name == column for name, _ in layout.spellings.get(key, ()))
    return is_synonym or key in neutral or neutral.issuperset(remark)


def _affixed(word: str, column: Column, own: bool) -> dict[str, int]:
    """Return the ranks of ``jobs``, ``job no``, ``job name`` and ``ID job`` for ``job``."""
    numbered = _NUMBERED if own else _SYNONYM
    if column.is_numeric:
        return {word + "s": numbered}
    ranks = {word + suffix: numbered for suffix in word_keys("numbering")}
    ranks |= {word + suffix: _NAMED for suffix in word_keys("naming")}
    return ranks | {prefix + word: 2 * _TIER for prefix in word_keys("leading")}
