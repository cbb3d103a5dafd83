"""A clock that moves only when told to, for the paths that a time budget takes."""

import threading
import time
from collections import Counter

from shopgap.shop.protocol import pacing, solver


class FakeClock:
    """Stands in for `time` in the protocol and the given modules. Each reading adds `tick`."""

    def __init__(self, monkeypatch, *modules, tick=0.0):
        self.now, self.tick = 0.0, tick
        self._readings = Counter()  # by thread
        for module in (pacing, solver, *modules):
            assert module.time is time
            monkeypatch.setattr(module, "time", self)

    def perf_counter(self):
        self.now += self.tick
        self._readings[threading.get_ident()] += 1
        return self.now

    def thread_time(self):
        self.perf_counter()
        return self.tick * self._readings[threading.get_ident()]
