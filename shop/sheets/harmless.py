"""The columns that need no question although they are not read: descriptions, and idle ones."""

import re
from collections.abc import Collection, Sequence

from shopgap.shop.sheets.columns import OPERATIONS, STEP_ROLES, Dimension, Layout, dimension
from shopgap.shop.sheets.headers import (
    header_words,
    mentions,
    word_keys,
    wording,
    words_of,
)

_NO = frozenset({"0", "no", "n", "false", "nein", "non", "falsch"})
_EDGES = frozenset({"start", "end", "finish", "beginn", "ende", "date"})
_MOST_WORDS = 6
_DESCRIBED = ("job", "product", "item", "operation", "machine")


def is_description(header: str, layout: Layout = OPERATIONS) -> bool:
    """Whether all of a header is understood, and it names a plain description or money."""
    words = [word for word in header_words(header) if not word.isdigit()]
    if is_row_key(header) or is_money(header) or _ends_in(words, _listed("remarks")):
        return True
    listed = _listed("all") | _listed(layout.name)
    return len(words) <= _MOST_WORDS and _describes(tuple(words), listed, is_begun=False)


def is_money(header: str) -> bool:
    if mentions(header, _listed("penalties")):
        return False
    stem, measure, _ = wording(header)
    in_currency = not _listed("currencies").isdisjoint(header_words(header))
    is_sum = _ends_in(stem, _listed("money")) or _ends_in(stem[:-1], _listed("money"), stem[-1:])
    return in_currency or (is_sum and (not measure.seconds or "per" in stem or measure.pieces > 0))


def is_row_key(header: str) -> bool:
    return "".join(header_words(header)) in _listed("keys")


def is_actual(header: str) -> bool:
    """Whether a header names what a step has really taken so far, or when it began or ended."""
    words = header_words(header)
    joined = "".join(words)
    stated = [word for word in word_keys("actual") if word in words or joined.startswith(word)]
    rest = [word for word in words if word not in stated]
    rests = (" ".join(rest), *(joined.removeprefix(word) for word in stated))
    return bool(stated) and any(
        dimension(OPERATIONS.column(text)) is Dimension.TIME or mentions(text, _EDGES)
        for text in rests
    )


def asks_for_nothing(header: str, values: Collection[str]) -> bool:
    """Whether a known column has only values without effect, such as a scrap of 0."""
    stated = {"".join(words_of(re.sub(r"[.,]0+(?= ?%?$)", "", value))) for value in values}
    stem, _, remarks = wording(header)
    words = [*stem, *(word for remark in remarks for word in remark)]
    keys = {"".join(header_words(header)), "".join(w for w in words if w != "percent")}
    if len(values) == 1 and keys & word_keys("same", "idle"):
        return True
    if stated <= _NO or all(re.fullmatch("[0:.,]+", value) for value in values):
        is_time = dimension(OPERATIONS.column(header)) is Dimension.TIME
        return is_time or is_actual(header) or bool(keys & word_keys("0", "idle"))
    in_percent = "percent" in words or any("%" in value for value in values)
    idle = stated.pop() if len(stated) == 1 else ""
    return idle in ("100", *["1"] * (not in_percent)) and bool(keys & word_keys(idle, "idle"))


def _listed(kind: str) -> frozenset[str]:
    return word_keys(kind, "descriptions")


def _ends_in(words: Sequence[str], heads: frozenset[str], then: Sequence[str] = ()) -> bool:
    """Whether the noun that the words are about is one of these: the last, or the one before "of".

    `then` may follow it if that says no more than "total" does.
    """
    if not {*then} <= {"total", "net", "gross", "percent", *word_keys("pieces")}:
        return False
    links = [at for at, word in enumerate(words) if word in ("of", "for", "de", "du", "del", "per")]
    words = words[: links[0]] if links else words
    tails = ["".join(words[at:]) for at in range(len(words))]
    compounds = tuple(head for head in heads if len(head) > 4 or not head.isascii())
    return any(
        tail in heads or tail.removesuffix("s") in heads or tail.endswith(compounds)
        for tail in tails
    )


def _describes(words: tuple[str, ...], listed: frozenset[str], is_begun: bool) -> bool:
    """Whether the words are descriptions, and beside them only what those may be of."""
    if not words:
        return is_begun
    for count in range(1, min(len(words), 3) + 1):
        key = "".join(words[:count])
        is_listed = key in listed or key.removesuffix("s") in listed
        is_subject = key in word_keys("numbering") or _is_described(key)
        if (is_listed or is_subject) and _describes(words[count:], listed, is_begun or is_listed):
            return True
    return False


def _is_described(key: str) -> bool:
    is_order = STEP_ROLES.column(key) in ("sequence", "position")
    return OPERATIONS.column(key) in _DESCRIBED and not is_order
