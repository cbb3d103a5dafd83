"""The solutions that our searches exchange, and the base of one thread's search."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shopgap.heuristics.core.archive import new_archive
from shopgap.kernels.arrays import Indices, indices
from shopgap.kernels.decoder import Decoder
from shopgap.kernels.random import new_rng
from shopgap.kernels.threads import thread_private
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule in the decoder's form, and its cost if that is known."""

    order: Indices
    option: Indices
    cost: float = np.inf

    @classmethod
    def of(cls, schedule: CheckedSchedule) -> "Solution":
        return cls(indices(schedule.order), indices(schedule.option))

    @cached_property
    def rank(self) -> Indices:
        return indices(np.argsort(self.order))


def cheapest(solutions: Iterable[Solution]) -> Solution:
    return min(solutions, key=lambda solution: solution.cost)


class ThreadSearch(ABC):
    """One thread's search. It goes on from where it stopped, until it is given a new beginning."""

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        self.instance = instance
        self.decoder = Decoder(instance, objective)
        self.shop = self.decoder.shop
        self.archive = thread_private(new_archive(instance, objective))
        self.rng = new_rng(seed, stream)
        self.generator = np.random.default_rng(self.rng[1:])

    @abstractmethod
    def advance(self, steps: int) -> int:
        """Search for `steps` iterations, or until the bound is met, and return how many it took."""

    @abstractmethod
    def best(self) -> Solution:
        """Return the best schedule of this walk."""

    def begin_between(self, members: list[Solution]) -> None:
        """Begin with a child of two members, if the search serves a population."""
        raise NotImplementedError
