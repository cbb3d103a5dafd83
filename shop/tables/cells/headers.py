"""The wording of a header: its words, and the qualifiers that say what its cells count."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from shopgap.shop.tables.cells.times import UNIT_SECONDS, UNIT_WORDS

VOCABULARY: dict[str, dict[str, str]] = tomllib.loads(
    Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
)

_LONGEST = 100
_BRACKETS = re.compile(r"[(\[\uff08]([^()\[\]\uff09]*)[)\]\uff09]")
_ACCENTS = re.compile("[\u0300-\u036f]")
_WORD_BREAKS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[0-9])(?=[^0-9])")
_EACH = re.compile(r"(?i)(?<![a-z])(per.)?each")
_SIGNS = str.maketrans(
    dict.fromkeys("%\u2030\uff05", " percent ")
    | dict.fromkeys("$\u20ac\xa3\xa5\uffe5\u20b9", " currency ")
    | dict.fromkeys("<>\u2264\u2265", " limit ")
)
_FORMATS = {
    name: re.compile(rf"(?i)(?<![a-z:])(?:{pattern})(?![a-z:])")
    for name, pattern in {
        "hh:mm": "(?:hh?|std|hours):(?:mm?|min|minutes)(?::ss?|:seconds)?",
        "mm:ss": "(?:mm?|min|minutes):(?:ss?|se[ck]|seconds)",
        "d/m/y": "(?:dd?|tt|jj)[-./]m{1,3}[-./][yja]{2,4}",
        "m/d/y": "mm?[-./]dd?[-./]y{2,4}",
        "y/m/d": "[yja]{4}[-./]mm[-./](?:dd|tt|jj)",
    }.items()
}
#: Matches a letter for each word of a text: U for a unit, P for pieces, / for per, N for a power
#: of ten, and i for in. So ``pcs/h`` is P/U, and ``in hours per 100 pcs`` is iU/NP.
_MEASURE = re.compile(r"(?:(?P<rate>P/U)|(?:i?U)?(?P<each>/(?:N?P|N))(?:i?U)?|i?U|(?P<count>i?P))$")


class Measure(NamedTuple):
    """What a number counts: ``min``, ``h per 100 pcs``, ``pcs`` or, as a rate, ``pcs/h``.

    Attributes
    ----------
    pieces
        How many pieces the time is for; 0 if it does not say.
    formats
        How times and dates are written, such as ``mm:ss`` or ``d/m/y``.
    """

    seconds: int | None = None
    pieces: int = 0
    is_rate: bool = False
    counts_pieces: bool = False
    formats: tuple[str, ...] = ()


class Wording(NamedTuple):
    """A header taken apart: the words before its measure, and its other remarks in brackets."""

    stem: tuple[str, ...]
    measure: Measure
    remarks: tuple[tuple[str, ...], ...]


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", _ACCENTS.sub("", normalize("NFKD", text)).casefold())


@lru_cache(maxsize=4096)
def plain_key(text: str) -> str:
    """Drop what differs between spellings of a header: case, accents, spaces and punctuation."""
    return "".join(words_of(text))


def with_signs_spelt(header: str) -> str:
    """Turn the signs that carry meaning into words, so that ``Setup %`` is not ``Setup``."""
    return header.translate(_SIGNS)


def header_words(header: str) -> list[str]:
    return words_of(_WORD_BREAKS.sub(" ", with_signs_spelt(header[:_LONGEST])))


def is_called(header: str, name: str) -> bool:
    """Whether a name in a key means this header or sheet."""
    key = plain_key(with_signs_spelt(name))
    return key == plain_key(with_signs_spelt(header)) or key == plain_key(header) != ""


@cache
def keys_of(words: str) -> frozenset[str]:
    """Return the key of each word in a list from the vocabulary."""
    return frozenset(filter(None, map(plain_key, re.split("[,;]", words))))


def word_keys(kind: str, section: str = "words") -> frozenset[str]:
    return keys_of(VOCABULARY[section].get(kind, ""))


_UNITS = UNIT_WORDS | {
    word: UNIT_SECONDS[unit] for unit in VOCABULARY["units"] for word in word_keys(unit, "units")
}


def mentions(header: str, keys: frozenset[str]) -> bool:
    """Whether any run of the header's words is one of the keys, or its plural."""
    words = header_words(header)
    runs = {"".join(words[i:j]) for j in range(len(words) + 1) for i in range(j)}
    joined = "".join(words)  # as Chinese words and German compounds are
    unspaced = any(key in joined for key in keys if len(key) > 7 or not key.isascii())
    return unspaced or any(run in keys or run.removesuffix("s") in keys for run in runs)


def speaks_of_work(text: str) -> bool:
    """Whether a text that should name time off may name its opposite, as ``Overtime`` does."""
    is_denied = mentions(text, word_keys("negations", "signs"))
    return mentions(text, word_keys("work", "signs")) and not is_denied


@lru_cache(maxsize=4096)
def wording(header: str) -> Wording:
    header, formats = header[:_LONGEST], []
    for name, pattern in _FORMATS.items():
        header, found = pattern.subn(" ", header)
        if found:
            formats.append(name)
    outside = _BRACKETS.sub(" ", header)
    stem, stated = _split_measure(outside)
    words = tuple(header_words(outside))
    if stated.counts_pieces and words[-1] not in word_keys("short_pieces"):  # as in Done qty
        stem, stated = words, Measure()
    if not (stem or stated.pieces):  # a unit alone, as in Hours
        stem = words
    if "".join(stem) in word_keys("hourly"):
        stated = Measure(UNIT_SECONDS["hours"], 1, is_rate=True)
    remarks = []
    for remark in _BRACKETS.findall(header):
        in_metres = (*stem, plain_key(remark)) == ("length", "m")
        rest, further = _split_measure("metres" if in_metres else remark)
        stated = Measure._make(new or old for new, old in zip(further, stated, strict=True))
        if rest:
            remarks.append(rest)
    return Wording(stem, stated._replace(formats=tuple(formats)), tuple(remarks))


def _split_measure(text: str) -> tuple[tuple[str, ...], Measure]:
    """Return the words before the measure that ends a text, and that measure."""
    text = _EACH.sub(" per piece ", _WORD_BREAKS.sub(" ", text)).replace("/", " per ")
    words = header_words(text)
    if (match := _MEASURE.search("".join(map(_kind_of_word, words)))) is None:
        return tuple(words), Measure()
    tail = words[match.start() :]
    seconds = next((_UNITS[word] for word in tail if word in _UNITS), None)
    pieces = next((int(w) for w in tail if w.isdigit()), 1) if match["rate"] or match["each"] else 0
    stated = Measure(seconds, pieces, bool(match["rate"]), bool(match["count"]))
    return tuple(words[: match.start()]), stated


def _kind_of_word(word: str) -> str:
    if word in _UNITS:
        return "U"
    if re.fullmatch("10{0,6}", word):
        return "N"
    kinds = {"pieces": "P", "per": "/", "in": "i"}
    return next((letter for kind, letter in kinds.items() if word in word_keys(kind)), ".")


def measure(header: str) -> Measure:
    return wording(header).measure


def header_unit(header: str) -> int | None:
    """Return the unit, in seconds, of a header such as ``Time (min)``, ``time_h`` or ``Hours``."""
    return measure(header).seconds


def is_other_unit(text: str) -> bool:
    """Whether a text is a unit of anything but time and pieces, such as ``kg`` or ``EUR``."""
    units = word_keys("masses") | word_keys("other_units") | word_keys("currencies", "descriptions")
    return plain_key(with_signs_spelt(text.partition("/")[0])) in units


def is_measure(cell: str) -> bool:
    """Whether a cell is a unit such as ``h`` or ``min/pc``. An ``m`` may be a length or a size."""
    stated = measure(cell)
    is_short = len(words_of(cell)) == 1 and (len(cell) > 1 or cell in "hH")
    return bool(stated.pieces or (stated.seconds and is_short and cell[0].isalpha()))
