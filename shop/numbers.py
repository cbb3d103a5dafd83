"""Exact numbers: from what users type, and back to what they read."""

from decimal import Decimal, InvalidOperation, localcontext
from fractions import Fraction
from numbers import Integral

from shopgap.shop.errors import InputError

Number = int | float | str | Decimal | Fraction

_MAX_EXPONENT = 40


def exact(number: Number) -> int | Fraction:
    """Return the number as it was written: the float 0.1 is one tenth."""
    if isinstance(number, int | Fraction):
        return number
    if isinstance(number, Integral):
        return int(number)
    try:
        decimal = Decimal(str(number))
    except InvalidOperation:
        raise InputError(f"{number!r} is not a number") from None
    if not decimal.is_finite():
        raise InputError(f"{number} is not a finite number")
    if decimal and abs(decimal.adjusted()) > _MAX_EXPONENT:
        raise InputError(f"{number} is out of range")
    value = Fraction(decimal)
    return value.numerator if value.denominator == 1 else value


def plain(value: int | Fraction) -> int | float:
    """Return the number as JSON holds it: an integer where it is whole."""
    return int(value) if value.denominator == 1 else float(value)


def decimal_text(value: int | Fraction, places: int = 12) -> str:
    """Write the number in decimals, exactly unless it needs more than `places` of them."""
    if value.denominator == 1:
        return str(value.numerator)
    with localcontext(prec=60):
        decimal = round(Decimal(value.numerator) / value.denominator, places)
        return f"{decimal.normalize():f}"
