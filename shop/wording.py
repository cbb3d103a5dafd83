"""Phrases that messages share: lists of names, "did you mean", and words to type."""

import os
import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

from shopgap.shop.errors import InputError

_MOST_COMPARED = 10_000

_PLAIN_WORD = re.compile(r"[\w./:=+-]+")
#: What some shell acts on even between double quotes. It leaves ``($/h)`` and ``(%)`` alone.
_BEYOND_QUOTES = re.compile(r'["`\u201c-\u201e\n]|\$[^ /).,\]]|![^ =]|%.+%|\\(?:[\\$]|$)')


def listing(names: Sequence[str], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name[:60] for name in names[:most]) + rest


def suggestion(name: object, known: Iterable[str], likeness: float = 0.6) -> str:
    """Return the end of a message about an unknown name: the nearest known one, or else a list."""
    names = list(known)
    spellings = {each.casefold(): each for each in islice(names, _MOST_COMPARED)}
    nearest = get_close_matches(str(name)[:100].casefold(), spellings, n=1, cutoff=likeness)
    if nearest:
        return f"did you mean {spellings[nearest[0]]}?"
    return f"there are {listing(names) or 'none'}"


def sentence(text: str) -> str:
    """End a message with a full stop, unless it asks a question."""
    return text if text.endswith("?") else f"{text}."


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a word that is not among shopgap's own."""
    return InputError(f"unknown {what} '{name}'; {suggestion(name, known, likeness=0)}")


def missing_extra(what: str, extra: str) -> InputError:
    """Return the error for an optional package. The pip at hand may serve another Python."""
    where, package = f"--python {typed(sys.executable)}", typed(f"shopgap[{extra}]")
    return InputError(
        f"{what} needs an extra. Install it with one of these:\n"
        f"  pip {where} install {package}\n  uv pip install {where} {package}"
    )


def typed(word: str) -> str:
    """Quote one word of a command, so that sh, cmd.exe and PowerShell all pass it on unchanged.

    The few words that have no such spelling are quoted for this system's own shell.
    """
    if _PLAIN_WORD.fullmatch(word):
        return word
    if os.name == "posix" and _BEYOND_QUOTES.search(word):
        return shlex.quote(word)
    # Windows halves the backslashes before a quote, and reads two quotes as one.
    return '"' + re.sub(r'\\+(?="|$)', r"\g<0>\g<0>", word).replace('"', '""') + '"'
