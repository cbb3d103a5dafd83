"""The solutions that our searches exchange, and the base of one thread's search."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shopgap.heuristics.core.archive import bound_is_met, new_archive
from shopgap.heuristics.core.cost_function import CostFunction
from shopgap.kernels.arrays import Indices, indices
from shopgap.kernels.random import new_rng
from shopgap.kernels.threads import thread_private
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.solver import Run


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule in the decoder's form, or a flow shop's order of jobs; and its cost, if known."""

    order: Indices
    option: Indices
    cost: float = np.inf

    @cached_property
    def rank(self) -> Indices:
        return indices(np.argsort(self.order))


def cheapest(solutions: Iterable[Solution]) -> Solution:
    return min(solutions, key=lambda solution: solution.cost)


class ThreadSearch(ABC):
    """One thread's search. It goes on from where it stopped, until it is given a new beginning.

    Attributes
    ----------
    counts_evaluations
        Whether each step and each beginning times one whole schedule.
    caps
        The measures whose caps `aim` heeds.
    """

    counts_evaluations = True
    caps: frozenset[int] = frozenset()

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        self.instance, self.objective = instance, objective
        self.archive = thread_private(new_archive(instance, objective))
        self.rng = new_rng(seed, stream)
        self.generator = np.random.default_rng(self.rng[1:])

    @cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.instance, self.objective)

    @abstractmethod
    def begin(self, solution: Solution) -> None:
        """Start a new walk."""

    @abstractmethod
    def advance(self, steps: int) -> int:
        """Search for up to `steps` iterations, and return how many it took."""

    @abstractmethod
    def best(self) -> Solution:
        """Return the best schedule of this walk."""

    @property
    def is_done(self) -> bool:
        """Whether this walk has nothing left to do."""
        return bound_is_met(self.archive)

    def begin_between(self, members: list[Solution]) -> None:
        """Begin with a child of two members, if the search serves a population."""
        raise NotImplementedError

    def aim(self, costs: CostFunction | None, start: Solution) -> None:
        """Begin a walk under other costs, or the objective's, if the search serves a front."""
        raise NotImplementedError

    def timed(self, order: np.ndarray, option: np.ndarray) -> Solution:
        """Return the solution with its cost."""
        return Solution(indices(order), indices(option), self.decoder.cost(order, option))

    def of(self, schedule: CheckedSchedule) -> Solution:
        return self.timed(schedule.order, schedule.option)

    def hand_in(self, run: Run, solution: Solution) -> None:
        self.decoder.hand_in(run, solution.order, solution.option)
