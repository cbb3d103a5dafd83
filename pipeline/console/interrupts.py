"""Ctrl-C and SIGTERM, and work on another thread that leaves the main one free for them.

Both signals end the work, and neither cuts short the storing of its result.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_POLL_SECONDS = 0.1

#: The command is gone this soon after a signal.
_WIND_UP_SECONDS = 2.0

#: Of those, the seconds that may go into a report; the rest is for leaving.
_USABLE_SECONDS = 1.3

_last_signal = -math.inf


class Background(threading.Thread):
    """Starts at once, and never keeps the process alive."""

    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self._failure: BaseException | None = None
        self._done = threading.Event()
        self.start()

    def run(self) -> None:
        try:
            self._work()
        except BaseException as error:
            self._failure = error
        finally:
            self._done.set()

    def wait(self, watch: Callable[[], None] = lambda: None) -> None:
        """Call `watch` now and then until the work is done, and raise what it raised."""
        while not self._done.wait(_POLL_SECONDS):
            watch()
        if self._failure is not None:
            raise self._failure

    def succeeds_within(self, seconds: float) -> bool:
        return self._done.wait(seconds) and self._failure is None


@contextmanager
def interruptible(*further: int) -> Iterator[None]:
    """Turn either signal, or a further one, into one `KeyboardInterrupt`, however many come."""
    global _last_signal
    _last_signal = -math.inf
    on_main_thread = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM, *further) if on_main_thread else ()
    earlier = {number: signal.signal(number, _interrupt) for number in signals}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _seconds_left() -> float:
    """Return how much longer the wind-up after the last signal may take."""
    return max(_last_signal + _USABLE_SECONDS - time.monotonic(), 0.0)


def in_time(work: Callable[[], object]) -> bool:
    """Try the work in what is left of the wind-up, and say whether it was completed."""
    return _seconds_left() > 0 and Background(work).succeeds_within(_seconds_left())


def _interrupt(*_: object) -> None:
    global _last_signal
    if time.monotonic() > _last_signal + _WIND_UP_SECONDS:
        _last_signal = time.monotonic()
        raise KeyboardInterrupt
