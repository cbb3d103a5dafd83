"""Numbers as people type them: with either decimal mark, and with thousands set apart."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.numbers import exact

_MARK_NAMES = {".": "point", ",": "comma"}
_MAX_LENGTH = 60
_GROUPING = " '\xa0\u2009\u202f\u2019"
_PLAIN_FORMS = {0x2212: "-"} | {0xFEE0 + ord(sign): sign for sign in "0123456789.,+-"}  # full width

#: By decimal mark, the numbers that are written with it.
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}{_GROUPING}][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}


class NumberReader:
    """Reads the numbers of one table.

    Most numbers can be read one way only. For ``1,234`` and ``1.234``, the decimal mark is the one
    that the user `chose`, or else the one that the table's other `texts` show.
    """

    def __init__(
        self,
        texts: Iterable[str],
        chose: str | None,
        separator: str | None,
        note: Callable[[str], None],
    ) -> None:
        marks = {name: mark for mark in _MARK_NAMES for name in (mark, _MARK_NAMES[mark])}
        if chose is not None and chose not in marks:
            raise InputError(f"instance.decimal: choose point or comma, not {chose!r}")
        self._chosen = marks.get(chose or "")
        self._texts, self._separator, self._note = texts, separator, note

    def read(self, cell: str | Decimal) -> Exact:
        if isinstance(cell, Decimal):
            return exact(cell)
        if len(cell) > _MAX_LENGTH:
            raise InputError(f"{cell[:_MAX_LENGTH]!r}... is not a number")
        if cell.isascii() and cell.isdigit():
            return int(cell)
        readings = _readings(cell)
        if not readings:
            raise InputError(f"{cell!r} is not a number")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        return readings[self._chosen or self._guessed_mark(cell)]

    def _guessed_mark(self, text: str) -> str:
        if len(self._shown_marks) == 1:
            (mark,) = self._shown_marks
            if mark not in text:
                self._note(
                    f"its other numbers have a decimal {_MARK_NAMES[mark]}, so any other mark "
                    "sets thousands apart (instance.decimal)"
                )
            return mark
        if self._separator == "," and "." in text and not self._shown_marks:
            return "."
        raise InputError(
            f"{text} may be a decimal or a number in the thousands; "
            "set instance.decimal=point or instance.decimal=comma"
        )

    @cached_property
    def _shown_marks(self) -> set[str]:
        readings = (_readings(text) for text in set(self._texts) if len(text) <= _MAX_LENGTH)
        return {mark for marks in readings if len(marks) == 1 for mark in marks}


def _readings(text: str) -> dict[str, Exact]:
    """Return the text's value under each decimal mark that it fits."""
    text = text.translate(_PLAIN_FORMS)
    return {
        mark: exact(re.sub(rf"[^0-9eE+{mark}-]", "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def is_short(value: Exact) -> bool:
    """Whether the number needs no more decimals than the limit."""
    return 10**limits.MAX_DECIMAL_PLACES % value.denominator == 0


def simplified(value: Exact) -> Exact:
    """Return the number that a long decimal stands for: 0.30000000000000004, or 0.333333333333."""
    if is_short(value):
        return value
    value = Fraction(value)
    noise = max(Fraction(1, 10**12), abs(value) / 10**14)
    for candidate in value.limit_denominator(86_400), round(value, limits.MAX_DECIMAL_PLACES):
        if abs(candidate - value) <= noise:
            return candidate
    return value


def tidy(value: Exact) -> Exact:
    """Return the `simplified` number, or refuse one that has too many decimals even then."""
    if (value := simplified(value)).denominator > 86_400 and not is_short(value):
        raise InputError(f"more than the limit of {limits.MAX_DECIMAL_PLACES} decimal places")
    return value
