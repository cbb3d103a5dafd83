"""The criteria as terms over the model's variables, each made when it is first asked for."""

from functools import cached_property

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from shopgap.exact.cpsat.sequencing import Sequencing
from shopgap.exact.cpsat.variables import Variables
from shopgap.exact.weighted_sum import Term
from shopgap.shop.bounds import raw_bounds
from shopgap.shop.bounds.machines import makespan_components
from shopgap.shop.instance import NO_DUE
from shopgap.shop.objective import Objective


class Criteria:
    """A property per criterion, named after it. The weighted terms add up to the raw criterion."""

    def __init__(self, variables: Variables, sequencing: Sequencing) -> None:
        self.variables, self.sequencing, self.cp = variables, sequencing, variables.cp
        self.instance, self.outlook = variables.instance, variables.outlook
        self.job_weights = Objective().whole_weights(self.instance).job_weights
        self._expected: list[int] = (
            self.instance.component_weights @ self.instance.option_time
        ).tolist()

    def terms(self, criterion: str) -> list[Term]:
        return getattr(self, criterion)

    def completion(self, job: int) -> list[LinearExpr]:
        """Return the components of the job's end."""
        return [end[self.outlook.last_operation[job]] for end in self.variables.end]

    @cached_property
    def makespan(self) -> list[Term]:
        instance, horizon = self.instance, self.variables.horizon
        lows = np.max(list(makespan_components(self.outlook).values()), axis=0).tolist()
        ends = zip(*map(self.completion, range(instance.num_jobs)), strict=True)
        terms = []
        for component, (low, of_jobs) in enumerate(zip(lows, ends, strict=True)):
            makespan = self._maximum(list(of_jobs), low, horizon)
            if instance.num_options > instance.num_operations:
                self._fit_loads_into(makespan, component)
            terms.append(Term(instance.component_weights[component], makespan, low, horizon))
        return terms

    @cached_property
    def max_workload(self) -> list[Term]:
        loads: list[list[int]] = [[] for _ in range(self.instance.num_machines)]
        for option, machine in enumerate(self.variables.machine):
            loads[machine].append(option)
        low, high = self._low("max_workload"), self._most_work
        busiest = self._maximum([self._work(self._expected, load) for load in loads], low, high)
        return [Term(1, busiest, low, high)]

    @cached_property
    def total_workload(self) -> list[Term]:
        total = self._work(self._expected, list(range(self.instance.num_options)))
        return [Term(1, total, self._low("total_workload"), self._most_work)]

    @cached_property
    def total_changeover(self) -> list[Term]:
        changeovers, done = self.sequencing.changeovers, self.outlook.frozen_changeover
        literals, ticks = [literal for literal, _ in changeovers], [t for _, t in changeovers]
        total = LinearExpr.weighted_sum(literals, ticks) + done
        high = done + max(ticks, default=0) * self.instance.num_operations
        return [Term(1, total, self._low("total_changeover"), high)]

    @cached_property
    def total_flow_time(self) -> list[Term]:
        return [
            self._past(job, release, self.job_weights[job])
            for job, release in enumerate(self.instance.release.tolist())
        ]

    @cached_property
    def total_tardiness(self) -> list[Term]:
        terms = []
        for weight, lateness, low, high in self._lateness:
            low = max(low, 0)
            terms.append(Term(weight, self._maximum([lateness, 0], low, high), low, high))
        return terms

    @cached_property
    def max_tardiness(self) -> list[Term]:
        low, high = self._low("max_tardiness"), max((t.high for t in self._lateness), default=0)
        worst = self._maximum([0, *(term.expression for term in self._lateness)], low, high)
        return [Term(1, worst, low, high)]

    @cached_property
    def tardy_jobs(self) -> list[Term]:
        terms = []
        for weight, lateness, low, _ in self._lateness:
            late = self.cp.new_bool_var("")
            self.cp.add(lateness > 0).only_enforce_if(late)
            self.cp.add(lateness <= 0).only_enforce_if(~late)
            terms.append(Term(weight, late, int(low > 0), 1))
        return terms

    @cached_property
    def _lateness(self) -> list[Term]:
        """End less due date, for each job that can be late."""
        return [
            self._past(job, due, self.job_weights[job])
            for job, due in enumerate(self.instance.due.tolist())
            if due != NO_DUE and due < self.variables.horizon
        ]

    @cached_property
    def _most_work(self) -> int:
        return int(np.maximum.reduceat(self._expected, self.instance.first_option[:-1]).sum())

    def _past(self, job: int, date: int, weight: int) -> Term:
        low = int(self.outlook.end[0, self.outlook.last_operation[job]])
        high = self.variables.horizon
        return Term(weight, self.completion(job)[0] - date, low - date, high - date)

    def _fit_loads_into(self, makespan: IntVar, component: int) -> None:
        """Implied, but it lets the linear relaxation see what a choice of machines costs."""
        outlook = self.outlook
        for options in filter(len, outlook.candidates):
            queue = self.instance.operation_of[options]
            idle = int(outlook.head[component, queue].min() + outlook.tail[component, queue].min())
            load = self._work(self.variables.time[component], options.tolist())
            self.cp.add(load + idle <= makespan)

    def _work(self, times: list[int], options: list[int]) -> LinearExpr:
        chosen = [self.variables.chosen[option] for option in options]
        return LinearExpr.weighted_sum(chosen, [times[option] for option in options])

    def _maximum(self, expressions: list, low: int, high: int) -> IntVar:
        maximum = self.cp.new_int_var(low, high, "")
        self.cp.add_max_equality(maximum, expressions)
        return maximum

    def _low(self, criterion: str) -> int:
        return max(raw_bounds(self.outlook, criterion).values())
