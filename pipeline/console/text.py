"""Numbers and names as a reader wants them. Templates have those for numbers as filters."""

import math
from fractions import Fraction

Real = int | float | Fraction

MISSING = "\N{EN DASH}"


def number(value: Real | None, places: int = 4) -> str:
    """Write a number with at most `places` decimals, or more if it would otherwise read as 0."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == int(value):
        return str(int(value))
    if (size := math.fabs(value)) < 0.1:
        places = max(places, 1 - math.floor(math.log10(size)))
    text = f"{float(value):.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: Real | None, places: int = 2) -> str:
    """Write a share as a percentage. Only an exact zero reads 0%, since that claims a proof."""
    if share is None or not math.isfinite(share):
        return MISSING
    smallest = 10.0**-places
    if 0 < math.fabs(share) * 100 < smallest:
        return f"<{smallest:.{places}f}%" if share > 0 else f">-{smallest:.{places}f}%"
    return f"{float(share) * 100:.{places}f}%" if share else "0%"


def seconds(value: float | None) -> str:
    """Write a running time to about three digits."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value < 0.01:
        return "<0.01 s"
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f} s"


def count(amount: int, noun: str, plural: str | None = None) -> str:
    """Write "1 job" or "2,000 jobs"."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def one_line(words: str) -> str:
    """Put a space for each character that does not print."""
    if words.isprintable():
        return words
    return "".join(letter if letter.isprintable() else " " for letter in words)
