"""What all MILP formulations share: the choice of machines, the criteria and the way out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
import pulp

from shopgap.exact.building import Checkpoint
from shopgap.exact.terms import CriterionTerms
from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance

#: A PuLP variable or sum, or a plain number.
Linear = Any

#: A solution: takes a variable or sum, and returns its value as a whole number.
Values = Callable[[Linear], int]


class Program(CriterionTerms, ABC):
    """A shop as a PuLP problem, without an objective yet. Times are in ticks.

    Variables are named by numbers only, so nothing that a user typed reaches a model file.

    Parameters
    ----------
    horizon
        A tick that some optimal schedule does not pass. It sets every big M, and options that
        would pass it are left out.
    """

    #: Whether a solution stands for a schedule.
    has_times = True

    def __init__(self, instance: Instance, horizon: int, checkpoint: Checkpoint) -> None:
        graph = _within(instance, horizon)
        # Where nothing fits, the variables still need a range.
        super().__init__(graph, max(horizon, int((graph.end + graph.tail).max())))
        self.checkpoint = checkpoint
        self.problem = pulp.LpProblem("shop", pulp.LpMinimize)
        self._numbers = count()
        self.chosen = [0] * instance.num_options
        for operation in range(instance.num_operations):
            checkpoint()
            self._add_choice(operation, graph.options(operation))
        self.require(not graph.stranded.any())

    @abstractmethod
    def read(self, value: Values) -> tuple[Ints, Ints, Ints, Ints]:
        """Return a solution's options, starts, ends and ranks, as `Retimer.schedule` takes them."""

    def number(self, name: str, *index: int, low: int, high: int) -> Linear:
        return self.problem.add_variable("_".join(map(str, (name, *index))), int(low), int(high))

    def binary(self, name: str, *index: int) -> Linear:
        return self.problem.add_variable("_".join(map(str, (name, *index))), cat=pulp.LpBinary)

    def require(self, constraint: pulp.LpConstraint | bool) -> None:
        """Add the constraint. One without variables is dropped, or else leaves no solution."""
        self.checkpoint()
        if not isinstance(constraint, bool) and not any(constraint.expr.values()):
            constraint = bool(constraint.valid())
        if constraint is False:
            self.require(self.number("never", next(self._numbers), low=0, high=0) >= 1)
        elif constraint is not True:
            self.problem.addConstraint(constraint)

    def require_any(self, ways: list[tuple[Linear, int]]) -> list[Linear]:
        """Keep some sum, of at most the horizon, within its limit. Return a binary for each."""
        taken = [self.binary("way", next(self._numbers)) for _ in ways]
        for is_taken, (expression, limit) in zip(taken, ways, strict=True):
            self.require(expression <= limit + max(self.horizon - limit, 0) * (1 - is_taken))
        self.require(pulp.lpSum(taken) >= 1)
        return taken

    def shares(self, size: int) -> list[Linear]:
        """Return new variables from 0 to 1 that add up to 1."""
        shares = [self.number("share", next(self._numbers), low=0, high=1) for _ in range(size)]
        self.require(pulp.lpSum(shares) == 1)
        return shares

    def minimise(self, expression: Linear, cut_off: int | None = None) -> None:
        """Minimise a variable in place of the sum, whose constant MPS would drop."""
        total = self.problem.add_variable(f"total_{next(self._numbers)}", 0)
        self.require(total >= expression)
        self.require(cut_off is None or total <= cut_off)
        self.problem.setObjective(1 * total)

    def maximum(self, name: str, expressions: Iterable[Linear], low: int, high: int) -> Linear:
        maximum = self.number(name, low=low, high=high)
        for expression in expressions:
            self.require(maximum >= expression)
        return maximum

    def is_positive(self, name: str, expression: Linear, high: int) -> Linear:
        positive = self.binary(name)
        self.require(expression <= high * positive)
        return positive

    def at_most(self, expression: Linear, limit: Linear) -> None:
        self.require(expression <= limit)

    def weighted_sum(self, expressions: list[Linear], weights: list[int]) -> Linear:
        return pulp.lpSum(w * part for part, w in zip(expressions, weights, strict=True))

    @cached_property
    def time(self) -> list[list[int]]:
        """``[component][option]``."""
        return self.instance.option_time.tolist()

    def chosen_options(self, value: Values) -> Ints:
        return np.flatnonzero(list(map(value, self.chosen)))

    def _add_choice(self, operation: int, options: list[int]) -> None:
        if len(options) == 1:
            self.chosen[options[0]] = 1
            return
        machines = self.graph.machine[options].tolist()
        for option, machine in zip(options, machines, strict=True):
            way = [option] if machines.count(machine) > 1 else []
            self.chosen[option] = self.binary("assign", operation, machine, *way)
        self.require(pulp.lpSum(self.chosen[option] for option in options) == 1)


class AssignmentProgram(Program):
    """The choice of options alone: a relaxation that states only the workloads."""

    has_times = False

    def read(self, value: Values) -> tuple[Ints, Ints, Ints, Ints]:
        raise NotImplementedError


def _within(instance: Instance, horizon: int) -> HeadsAndTails:
    """Return the shop's graph without the options that cannot be done by the horizon."""
    graph, primitives = HeadsAndTails(instance), instance.primitives
    span = (graph.head + graph.tail)[-1, instance.operation_of] + instance.option_time[-1]
    if (fits := (span <= horizon) | ~graph.free[instance.operation_of]).all():
        return graph
    return HeadsAndTails(instance, replace(primitives, allowed=primitives.allowed & fits))
