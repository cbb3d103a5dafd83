"""Columns that are not read and need no question: what was booked, and values without effect."""

import re
from collections.abc import Collection

from shopgap.shop.tables.cells.columns import Dimension
from shopgap.shop.tables.cells.headers import header_words, mentions, word_keys, wording
from shopgap.shop.tables.layouts import OPERATIONS

_NO = frozenset({"no", "n", "false", "nein", "non", "falsch"})
_YES = frozenset({"1", "yes", "y", "true", "x", "ja", "oui", "wahr"})
_EDGES = frozenset({"start", "end", "finish", "beginn", "ende", "date"})


def is_actual(header: str) -> bool:
    """Whether a header names what a step has really taken so far, or when it began or ended."""
    words = header_words(header)
    joined = "".join(words)
    stated = [word for word in word_keys("actual") if word in words or joined.startswith(word)]
    rest = [word for word in words if word not in stated]
    rests = (" ".join(rest), *(joined.removeprefix(word) for word in stated))
    return bool(stated) and any(
        OPERATIONS.dimension(OPERATIONS.column(text)) is Dimension.TIME or mentions(text, _EDGES)
        for text in rests
    )


def is_zero(value: str) -> bool:
    return value.lower() in _NO or re.fullmatch("[0:.,]+ ?%?", value) is not None


def asks_for_nothing(header: str, values: Collection[str]) -> bool:
    """Whether a known column has only values without effect, such as a scrap of 0."""
    stem, _, remarks = wording(header)
    words = [*stem, *(word for remark in remarks for word in remark)]
    plain = [word for word in words if word not in word_keys("fillers", "idle")]
    keys = {"".join(header_words(header)), "".join(words), "".join(plain)}

    def is_idle_at(value: str) -> bool:
        return not keys.isdisjoint(word_keys(value, "idle"))

    if len(values) == 1 and (is_idle_at("same") or keys & word_keys("sites")):
        return True
    if all(map(is_zero, values)):
        is_time = OPERATIONS.dimension(OPERATIONS.column(header)) is Dimension.TIME
        return is_time or is_actual(header) or is_idle_at("0")
    stated = {re.sub("([.,]0+)? ?%?$", "", value).lower() for value in values}
    in_percent = not {"percent", "pct"}.isdisjoint(words) or any("%" in v for v in values)
    return (
        (stated <= _YES and is_idle_at("yes"))
        or (stated == {"100"} and is_idle_at("100"))
        or (stated == {"1"} and not in_percent and is_idle_at("1"))
    )
