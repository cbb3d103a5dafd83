"""A queue of runs in the file system, so that workers on any host can share it."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from filelock import FileLock, Timeout

#: A run that stays only ``claimed`` is under way, or its worker has died.
State = Literal["claimed", "done", "interrupted"]

#: A file of this name beside the queues' folders tells every worker to store its run and end.
STOP_FILE = "stop"

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class RunQueue:
    """The runs of one launch, by number. Each state is a folder with a file for each run."""

    folder: Path
    numbers: Sequence[int]

    def create(self) -> "RunQueue":
        for part in (*get_args(State), "locks"):
            (self.folder / part).mkdir(parents=True)
        return self

    def work_off(self, carry_out: Callable[[int], None]) -> None:
        """Carry out each run that no one else has claimed, holding its lock meanwhile."""
        for number in self.numbers:
            if self.stopped:
                return
            try:
                self._mark(number, "claimed")
            except FileExistsError:
                continue
            with self.lock(number):
                try:
                    carry_out(number)
                except KeyboardInterrupt:
                    self._mark(number, "interrupted")
                    raise
                self._mark(number, "done")

    def marked(self, state: State) -> set[int]:
        return set(map(int, os.listdir(self.folder / state)))

    def all_are(self, state: State) -> bool:
        return len(self.marked(state)) == len(self.numbers)

    def unfinished(self) -> set[int]:
        """Return the runs that are under way, or whose worker has died."""
        return self.marked("claimed") - self.marked("done") - self.marked("interrupted")

    def await_workers(self) -> None:
        """Wait until no living worker is at a run."""
        unfinished: set[int] = set()
        while (latest := self.unfinished()) != unfinished:
            unfinished = latest
            for number in unfinished:
                self._await(number)
            time.sleep(_POLL_SECONDS)  # for a worker that is between two runs

    def lock(self, name: int | str) -> FileLock:
        return FileLock(self.folder / "locks" / str(name))

    @property
    def stopped(self) -> bool:
        return (self.folder.parent / STOP_FILE).exists() or not self.folder.exists()

    def _await(self, number: int) -> None:
        while not self.stopped:
            with suppress(Timeout), self.lock(number).acquire(timeout=_POLL_SECONDS):
                return

    def _mark(self, number: int, state: State) -> None:
        (self.folder / state / str(number)).touch(exist_ok=False)
