"""The choice of machines alone as a CP-SAT model, whose optimum bounds the makespan."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from shopgap.exact.bounds.method import BoundingMethod, FlexibleShopMethod
from shopgap.exact.bounds.relaxation import Relaxation
from shopgap.exact.building import Skipped
from shopgap.exact.cpsat.model import LARGEST_SUM
from shopgap.exact.cpsat.search import SatSearch, Solvable
from shopgap.shop.model.arrays import Ints

_MAX_OPTIONS = 5_000


class WholeAssignment(BoundingMethod):
    """Solves the `AssignmentModel`."""

    features = FlexibleShopMethod.features
    is_quick = False

    @staticmethod
    def is_worthwhile(shop: Relaxation) -> bool:
        small = shop.instance.has_choices and shop.instance.num_options <= _MAX_OPTIONS
        return small and sum(shop.option_time.tolist()) <= LARGEST_SUM // 4

    def tighten(self, finished: Callable[[], bool], seconds_left: Callable[[], float]) -> None:
        best = self.best
        search = SatSearch(best.run, {"num_workers": best.workers, "linearization_level": 2})
        search.finished = finished
        with suppress(Skipped):
            model = AssignmentModel(self.shop, best.makespan)
            search.solve(model, partial(best.prove_makespan, "assignment_model"))


class AssignmentModel(Solvable):
    """A machine's load, with the head of its first operation and the tail of its last, must fit.

    Parameters
    ----------
    least
        A bound that is known already, in the relaxation's steps.
    """

    def __init__(self, shop: Relaxation, least: int) -> None:
        self.shop, self.cp, instance = shop, CpModel(), shop.instance
        self.chosen = [self.cp.new_bool_var("") for _ in range(instance.num_options)]
        for operation in range(instance.num_operations):
            self.cp.add_exactly_one(self.chosen[option] for option in instance.options(operation))
        most = least + int(shop.head.max() + shop.tail.max()) + sum(shop.option_time.tolist())
        makespan = self.cp.new_int_var(least, most, "makespan")
        for options in filter(len, shop.graph.candidates):
            load = LinearExpr.weighted_sum(
                [self.chosen[option] for option in options], shop.option_time[options].tolist()
            )
            waits = self._wait(options, shop.head) + self._wait(options, shop.tail)
            self.cp.add(load + waits <= makespan)
        self.cp.minimize(makespan)

    def read(self, value: Callable[[Any], int]) -> tuple[Ints, Ints, Ints, Ints]:
        """Return the chosen options, with the operations in the order of their earliest starts."""
        graph = self.shop.graph
        options = np.flatnonzero(list(map(value, self.chosen)))
        rank = np.zeros_like(options)
        rank[graph.order] = range(len(graph.order))
        return options, graph.head, graph.end, rank

    def _wait(self, options: Ints, edge: Ints) -> LinearExpr:
        """Return the edge of one of the machine's chosen options, or the least if it has none."""
        edges = edge[self.shop.instance.operation_of[options]].tolist()
        outermost = [self.cp.new_bool_var("") for _ in options]
        unused = self.cp.new_bool_var("")
        self.cp.add_exactly_one([*outermost, unused])
        for literal, option in zip(outermost, options, strict=True):
            self.cp.add_implication(literal, self.chosen[option])
            self.cp.add_implication(unused, ~self.chosen[option])
        return LinearExpr.weighted_sum([*outermost, unused], [*edges, min(edges)])
