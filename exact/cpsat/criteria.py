"""The criteria in CP-SAT's words."""

from collections.abc import Iterable

from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from shopgap.exact.cpsat.sequencing import Sequencing
from shopgap.exact.cpsat.variables import Variables
from shopgap.exact.terms import CriterionTerms


class Criteria(CriterionTerms):
    """The criteria of a model. A maximum or flag equals what it stands for, so hints fix it."""

    def __init__(self, variables: Variables, sequencing: Sequencing) -> None:
        super().__init__(variables.graph, variables.graph.horizon)
        self.variables, self.cp = variables, variables.cp
        self.chosen, self.changeovers = variables.chosen, sequencing.changeovers
        self.end = variables.end

    def maximum(self, name: str, expressions: Iterable[LinearExprT], low: int, high: int) -> IntVar:
        maximum = self.cp.new_int_var(low, high, name)
        self.cp.add_max_equality(maximum, list(expressions))
        return maximum

    def is_positive(self, name: str, expression: LinearExpr, high: int) -> IntVar:
        positive = self.cp.new_bool_var(name)
        self.cp.add(expression > 0).only_enforce_if(positive)
        self.cp.add(expression <= 0).only_enforce_if(~positive)
        return positive

    def is_moved(self, operation: int) -> LinearExprT:
        cp, variables, plan = self.cp, self.variables, self.graph.primitives.earlier_plan
        assert plan is not None
        start, planned = variables.start[0][operation], int(plan.start[operation])
        there = variables.any_of(tuple(filter(plan.stays.item, self.graph.options(operation))))
        on_time, stays = cp.new_bool_var(""), cp.new_bool_var("")
        cp.add(start == planned).only_enforce_if(on_time)
        cp.add(start != planned).only_enforce_if(~on_time)
        cp.add_bool_and([there, on_time]).only_enforce_if(stays)
        cp.add_bool_or([~there, ~on_time, stays])
        return 1 - stays

    def at_most(self, expression: LinearExpr, limit: LinearExprT) -> None:
        self.cp.add(expression <= limit)

    def weighted_sum(self, expressions: list[LinearExprT], weights: list[int]) -> LinearExpr:
        return LinearExpr.weighted_sum(expressions, weights)
