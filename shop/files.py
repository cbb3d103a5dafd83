"""Writing files: whole or not at all, beside one that is locked, and as private as their source."""

import logging
import os
import stat
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import ClassVar, Self

#: Windows replaces no file that is open. A virus scanner lets go within this time; Excel does not.
_PATIENCE_SECONDS = (0.01, 0.04, 0.15)

_STAND_INS = (".newer", ".newer2", ".newer3")

log = logging.getLogger("shopgap")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has succeeded."""
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield scratch
        _replace(scratch, path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8 with its line ends untouched."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def versions(path: Path) -> list[Path]:
    """Return a path and its stand-ins: ``schedule.csv``, ``schedule.newer.csv``, ..."""
    return [path, *(path.with_stem(path.stem + mark) for mark in _STAND_INS)]


def write_despite_locks(path: Path, write: Callable[[Path], object]) -> Path:
    """Write a file, or a stand-in if another program holds it open; return which."""
    target, *later = versions(path)
    before = latest(path)
    while True:
        try:
            write(target)
            for outdated in later:
                outdated.unlink(missing_ok=True)
            break
        except PermissionError:
            if not later or not os.access(path.parent, os.W_OK):
                raise
            target, *later = later
    if target not in (path, before):
        log.warning("%s is open in another program, and out of date: see %s", before, target)
    return target


def latest(path: Path) -> Path:
    """Return the file that `write_despite_locks` wrote last."""
    return next(filter(Path.exists, reversed(versions(path))), path)


class Privacy:
    """A block in which no new file is more readable than any source that was read before it.

    It works through the umask, so it also holds for logs, libraries and worker processes.

    Attributes
    ----------
    withheld
        The permissions that its sources deny, as in a umask.
    """

    _open: ClassVar[list["Privacy"]] = []
    _lock: ClassVar = threading.Lock()
    _usual_umask: ClassVar[int]

    def __init__(self, withheld: int = 0) -> None:
        self.withheld = withheld

    def __enter__(self) -> Self:
        with self._lock:
            umask = _tighten_umask(self.withheld)
            if not self._open:
                Privacy._usual_umask = umask
            self._open.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._open.remove(self)
            if not self._open:  # threads share the umask, and may leave in any order
                os.umask(self._usual_umask)

    @classmethod
    def heed(cls, source: Path) -> None:
        """Take note of a file or folder of the user's that is being read."""
        withheld = _withheld_by(source.stat())
        with cls._lock:
            for block in cls._open if withheld else ():
                block.withheld |= withheld
                _tighten_umask(withheld)


def _withheld_by(source: os.stat_result) -> int:
    if source.st_mode & stat.S_IROTH or stat.S_ISFIFO(source.st_mode):
        return 0
    is_for_our_group = source.st_mode & stat.S_IRGRP and source.st_gid == os.getegid()
    return stat.S_IRWXO if is_for_our_group else stat.S_IRWXO | stat.S_IRWXG


def _tighten_umask(withheld: int) -> int:
    """Return the umask as it was. Only setting it tells."""
    before = os.umask(stat.S_IRWXO | stat.S_IRWXG)
    os.umask(before | withheld)
    return before


def _replace(scratch: Path, path: Path) -> None:
    for seconds in _PATIENCE_SECONDS:
        with suppress(PermissionError):
            return os.replace(scratch, path)
        time.sleep(seconds)
    try:
        os.replace(scratch, path)
    except PermissionError as error:
        error.strerror = "it is open in another program, or write-protected"
        raise
