"""A queue of runs in the file system, so that workers on any host can share it."""

import os
import time
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Queue:
    """Runs are known by number. A worker holds a lock while it is at one, so its death shows."""

    folder: Path
    length: int

    def create(self) -> "Queue":
        for part in ("claimed", "done", "locks"):
            (self.folder / part).mkdir(parents=True)
        return self

    def take(self) -> Generator[int, None, None]:
        """Yield the runs that no one else has taken. Asking for the next marks one as done."""
        for number in range(self.length):
            if self.stopped:
                return
            if not self._claim(number):
                continue
            with self._lock(number):
                yield number
                (self.folder / "done" / str(number)).touch()

    def numbers(self, state: str) -> set[int]:
        """Return the runs that are ``claimed`` or ``done``."""
        return set(map(int, os.listdir(self.folder / state)))

    def lost(self) -> list[int]:
        """Wait until no worker is at a run, and return the runs whose worker has died."""
        unfinished: set[int] = set()
        while (latest := self.numbers("claimed") - self.numbers("done")) != unfinished:
            unfinished = latest
            for number in unfinished:
                self._await(number)
            time.sleep(_POLL_SECONDS)  # for a worker that is between two runs
        return sorted(unfinished)

    def stop(self) -> None:
        """Tell every worker to store what it has and end."""
        (self.folder / "stop").touch()

    @property
    def stopped(self) -> bool:
        return (self.folder / "stop").exists() or not self.folder.exists()

    def _await(self, number: int) -> None:
        while not self.stopped:
            with suppress(Timeout), self._lock(number).acquire(timeout=_POLL_SECONDS):
                return

    def _claim(self, number: int) -> bool:
        try:
            (self.folder / "claimed" / str(number)).touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def _lock(self, number: int) -> FileLock:
        return FileLock(self.folder / "locks" / str(number))
