"""The columns that need no question although they are not read: descriptions, and idle ones."""

import re
from collections.abc import Collection, Sequence

from shopgap.shop.sheets.columns import OPERATIONS, STEP_ROLES, Dimension, Layout, dimension
from shopgap.shop.sheets.headers import header_words, mentions, word_keys, wording
from shopgap.shop.sheets.table import Table

_NO = frozenset({"no", "n", "false", "nein", "non", "falsch"})
_YES = frozenset({"1", "yes", "y", "true", "x", "ja", "oui", "wahr"})
_EDGES = frozenset({"start", "end", "finish", "beginn", "ende", "date"})
_DESCRIBED = ("job", "product", "item", "operation", "machine")
#: Of a whole description, and of one term in it. Each Chinese character counts as a word.
_MOST_WORDS, _LONGEST_TERM = 8, 4
_WORD = re.compile("[\u4e00-\u9fff]|[^\u4e00-\u9fff]+")


def is_description(header: str, layout: Layout = OPERATIONS) -> bool:
    """Whether all of a header is understood, and it names a plain description or money."""
    words = [word for word in header_words(header) if not word.isdigit()]
    if is_row_key(header) or is_money(header) or _is_about(words, _listed("remarks")):
        return True
    words = [part for word in words for part in _WORD.findall(word)]
    listed = _listed("all") | _listed(layout.name)
    return len(words) <= _MOST_WORDS and _describes(words, listed, has_description=False)


def described_columns(table: Table) -> list[str]:
    """Open the table's descriptions, and return the names under which to read them."""
    return [table.opened(header) for header in table.heeded if is_description(header, table.layout)]


def is_money(header: str) -> bool:
    if mentions(header, _listed("penalties")):
        return False
    if not _listed("currencies").isdisjoint(header_words(header)):
        return True
    stem, measure, _ = wording(header)
    if measure.seconds and not measure.pieces and "per" not in stem:  # as in Margin (h)
        return False
    if stem and stem[-1] in {"total", "net", "gross", "percent", *word_keys("pieces")}:
        return _is_about(stem, _listed("money")) or _is_about(stem[:-1], _listed("money"))
    return _is_about(stem, _listed("money"))


def may_be_money(header: str) -> bool:
    return is_money(header) or "".join(header_words(header)) in _listed("maybe_money")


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
        is_time = dimension(OPERATIONS.column(header)) is Dimension.TIME
        return is_time or is_actual(header) or is_idle_at("0")
    stated = {re.sub("([.,]0+)? ?%?$", "", value).lower() for value in values}
    in_percent = not {"percent", "pct"}.isdisjoint(words) or any("%" in v for v in values)
    return (
        (stated <= _YES and is_idle_at("yes"))
        or (stated == {"100"} and is_idle_at("100"))
        or (stated == {"1"} and not in_percent and is_idle_at("1"))
    )


def _listed(kind: str) -> frozenset[str]:
    return word_keys(kind, "descriptions")


def _is_about(words: Sequence[str], nouns: frozenset[str]) -> bool:
    """Whether the words' main noun is one of these: the last, or the one before "of"."""
    end = next((at for at, word in enumerate(words) if word in word_keys("links")), len(words))
    tails = ["".join(words[at:end]) for at in range(end)]
    compounds = tuple(noun for noun in nouns if len(noun) > 4 or not noun.isascii())
    return any(_is_among(tail, nouns) or tail.endswith(compounds) for tail in tails)


def _is_among(key: str, keys: frozenset[str]) -> bool:
    return key in keys or key.removesuffix("s") in keys


def _describes(words: Sequence[str], listed: frozenset[str], has_description: bool) -> bool:
    """Whether the words are descriptions, and beside them only what those may be of."""
    if not words:
        return has_description
    for length in range(1, min(len(words), _LONGEST_TERM) + 1):
        term, rest = "".join(words[:length]), words[length:]
        is_listed = _is_among(term, listed)
        is_filler = term in word_keys("numbering") or term in word_keys("links") - {"per"}
        is_understood = is_listed or is_filler or _is_described(term)
        if is_understood and _describes(rest, listed, has_description or is_listed):
            return True
    return False


def _is_described(key: str) -> bool:
    is_order = STEP_ROLES.column(key) in ("sequence", "position")
    return OPERATIONS.column(key) in _DESCRIBED and not is_order
