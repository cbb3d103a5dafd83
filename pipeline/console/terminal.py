"""Text for the terminal, in which a user's names are never markup or control codes."""

import errno
import os
import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TextIO, cast

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


#: How a stream that nobody reads fails. On Windows, a closed pipe gives EINVAL.
_UNREAD = (errno.EPIPE, errno.EINVAL, errno.EBADF, errno.EIO)


class _Output:
    """A standard stream that discards what is written once nobody reads it.

    It leaves the writing to Python's own, the only one that a Windows console shows rightly.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._unless_unread():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._unless_unread():
            self._stream.flush()

    @contextmanager
    def _unless_unread(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in _UNREAD:
                raise
            _discard(self._stream.fileno())


def unbreakable(stream: Any, descriptor: int) -> TextIO:
    """Return a standard stream that takes any text, also when it is closed as by ``| head -1``."""
    if stream is None:  # closed from the start, so a result file could be given its number
        _discard(descriptor)
        stream = os.fdopen(descriptor, "w", encoding="utf-8", closefd=False)
    stream.reconfigure(errors="backslashreplace", line_buffering=True)
    return cast(TextIO, _Output(stream))


def _discard(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    os.set_inheritable(descriptor, True)


def harmless(text: object) -> str:
    """Return the text with its control characters spelt out."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def say(text: object = "") -> None:
    print(harmless(text), flush=True)


def warn(text: object) -> None:
    print(harmless(text), file=sys.stderr, flush=True)


def figure(value: Fraction | float | None) -> str:
    """Write a value or a bound with up to four decimals, or more where it has few digits."""
    if value is None:
        return "-"
    if value == int(value):
        return str(int(value))
    number = float(value)
    return f"{number:.4g}" if abs(number) < 0.1 else f"{number:.4f}".rstrip("0").rstrip(".")


def percent(share: Fraction | None) -> str:
    if share is None:
        return "-"
    return "<0.01%" if 0 < share < 0.0001 else f"{float(share):.2%}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 3600 else f"{seconds / 3600:.1f} h"


def listed(words: Sequence[str], width: int, indent: int) -> str:
    """Wrap words into lines that continue under the first."""
    lines = textwrap.wrap(" ".join(words), max(width - indent, 30), break_on_hyphens=False)
    return ("\n" + " " * indent).join(lines)
