"""Headers of plain descriptions and of money, which change no schedule."""

import re
from collections.abc import Sequence

from shopgap.shop.tables.cells.columns import STEP, common
from shopgap.shop.tables.cells.headers import header_words, keys_of, mentions, word_keys, wording
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.table import Table

#: What else may tell a job's steps apart. The earlier, the surer it gives their order.
STEP_ROLES = Layout(
    "steps",
    common("sequence", "step", "operation", "operation_key", "position", "ordering", "description"),
)
_DESCRIBED = Layout("described", (*common("item", "product", "job"), *STEP))
#: Of a whole description, and of one term in it. Each Chinese character counts as a word.
_MOST_WORDS, _LONGEST_TERM = 8, 4
_WORD = re.compile("[\u4e00-\u9fff]|[^\u4e00-\u9fff]+")


def is_description(header: str, layout: Layout = _DESCRIBED) -> bool:
    """Whether all of a header is understood, and it names a plain description or money."""
    words = [word for word in header_words(header) if not word.isdigit()]
    if is_row_key(header) or is_money(header) or _is_about(words, _listed("remarks")):
        return True
    words = [part for word in words for part in _WORD.findall(word)]
    listed = _listed("all") | keys_of(layout.descriptions)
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
    return bool(_DESCRIBED.column(key)) and not is_order
