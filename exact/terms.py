"""The criteria as sums over a model's variables, stated once for CP-SAT and the MILPs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from shopgap.exact.weighted_sum import Summand
from shopgap.shop.bounds import least_makespan, raw_bounds
from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.bounds.resources import held_times
from shopgap.shop.objectives.criteria import RECORDS, Aggregate, Quantity
from shopgap.shop.objectives.objective import Objective


class CriterionTerms(ABC):
    """The quantities and aggregates that criteria are made of, each added to a model on first use.

    A back end fills in the attributes and the abstract methods.

    Attributes
    ----------
    chosen
        ``[option]``: 1 if its operation runs that way, else 0.
    end
        ``[component][operation]``.
    changeovers
        The 0-1 variables that cost a changeover, each with its ticks.
    """

    def __init__(self, graph: HeadsAndTails, horizon: int) -> None:
        self.instance, self.graph, self.horizon = graph.instance, graph, horizon
        self.chosen: list[Any] = []
        self.end: list[list[Any]] = []
        self._completions: dict[int, list[Any]] = {}
        self.changeovers: list[tuple[Any, int]] = []
        self._job_weights = Objective().whole_weights(self.instance).job_weights
        self._stated: dict[str, list[Summand]] = {}

    def completion(self, job: int) -> list[Any]:
        """Return the components of the job's completion."""
        if job not in self._completions:
            lag, final = self.graph.primitives.completion_lag, self.graph.primitives.final
            own = final[slice(*final.searchsorted(self.instance.first_operation[job : job + 2]))]
            ends = [[end[op] + lag.item(op) for op in own.tolist()] for end in self.end]
            self._completions[job] = [
                one[0] if len(one) == 1 else self.maximum(f"completion_{job}", one, 0, self.horizon)
                for one in ends
            ]
        return self._completions[job]

    @abstractmethod
    def maximum(self, name: str, expressions: Iterable[Any], low: int, high: int) -> Any:
        """Return a new variable that is at least each of the expressions."""

    @abstractmethod
    def is_positive(self, name: str, expression: Any, high: int) -> Any:
        """Return a new 0-1 variable that is 1 if the expression, at most `high`, is above 0."""

    @abstractmethod
    def at_most(self, expression: Any, limit: Any) -> None:
        """Add the constraint."""

    @abstractmethod
    def weighted_sum(self, expressions: list[Any], weights: list[int]) -> Any: ...

    def is_moved(self, operation: int) -> Any:
        """Return a 0-1 expression that is 1 unless the operation keeps its earlier place."""
        raise NotImplementedError

    def terms(self, criterion: str) -> list[Summand]:
        """Return the summands of the raw criterion."""
        if criterion not in self._stated:
            self._stated[criterion] = self._state(criterion)
        return self._stated[criterion]

    @property
    def makespan(self) -> list[Summand]:
        """``[component]``."""
        return self.terms("makespan")

    def last_completions(self) -> list[list[Any]]:
        """Return completions among which is the last of all, each by component."""
        return [self.completion(job) for job in range(self.instance.num_jobs)]

    def _state(self, criterion: str) -> list[Summand]:
        record = RECORDS[criterion]
        assert record.term is not None
        aggregate, quantity = record.term
        if record.weighs_jobs:
            return self._summands(quantity)
        if quantity is Quantity.COMPLETION:
            return self._latest_completion()
        # The largest tardiness needs no variable per job.
        is_tardiness = quantity is Quantity.TARDINESS
        parts = list(self._lateness.values()) if is_tardiness else self._summands(quantity)
        low = max(raw_bounds(self.graph, criterion).values())
        high = max([0, low, *(part.high - part.origin for part in parts)])
        values = [0] * is_tardiness + [part.value for part in parts]
        if aggregate is Aggregate.MAX:
            return [Summand(1, self.maximum(criterion, values, low, high), low, high)]
        return [Summand(1, self.weighted_sum(values, [1] * len(values)), low, high)]

    def _summands(self, quantity: Quantity) -> list[Summand]:
        """Return the quantity by job, or by machine with a `high` that holds for the total too."""
        instance = self.instance
        match quantity:
            case Quantity.COMPLETION:
                return [self._past(job, 0) for job in range(instance.num_jobs)]
            case Quantity.FLOW_TIME:
                return [self._past(*job) for job in enumerate(instance.release.tolist())]
            case Quantity.TARDINESS:
                return [self._tardiness(*job) for job in self._lateness.items()]
            case Quantity.IS_TARDY:
                return [self._is_tardy(*job) for job in self._lateness.items()]
            case Quantity.LOAD:
                times = instance.component_weights @ instance.option_time
                most = int(np.maximum.reduceat(times, instance.first_option[:-1]).sum())
                options: list[list[int]] = [[] for _ in range(instance.num_machines)]
                for option, machine in enumerate(self.graph.machine.tolist()):
                    options[machine].append(option)
                return [Summand(1, self._work(times, own), 0, most) for own in options]
            case Quantity.CHANGEOVER:  # all machines in one, which serves a sum alone
                links, ticks = ([pair[side] for pair in self.changeovers] for side in (0, 1))
                fixed = self.graph.fixed_changeover
                most = fixed + max(ticks, default=0) * instance.num_operations
                return [Summand(1, self.weighted_sum(links, ticks) + fixed, fixed, most)]
            case Quantity.IS_MOVED:  # likewise
                plan = self.graph.primitives.earlier_plan
                assert plan is not None
                moved = list(map(self.is_moved, np.flatnonzero(plan.counts).tolist()))
                return [Summand(1, self.weighted_sum(moved, [1] * len(moved)), 0, len(moved))]

    def _latest_completion(self) -> list[Summand]:
        instance, lows, terms = self.instance, least_makespan(self.graph), []
        for component, ends in enumerate(zip(*self.last_completions(), strict=True)):
            span = lows[component], max(lows[component], self.horizon)
            makespan = self.maximum(f"makespan_{component}", ends, *span)
            if instance.has_choices:
                self._fit_loads_into(makespan, component)
            terms.append(Summand(instance.component_weights[component], makespan, *span))
        return terms

    @cached_property
    def _lateness(self) -> dict[int, Summand]:
        """Completion less due date, for each job that can be late."""
        dates = enumerate(self.instance.due.tolist())
        return {job: self._past(job, due) for job, due in dates if due < self.horizon}

    def _past(self, job: int, date: int) -> Summand:
        span = int(self.graph.completion[0, job]), self.horizon
        return Summand(self._job_weights[job], self.completion(job)[0], *span, origin=date)

    def _tardiness(self, job: int, late: Summand) -> Summand:
        span = max(late.low - late.origin, 0), late.high - late.origin
        return Summand(late.weight, self.maximum(f"tardiness_{job}", [late.value, 0], *span), *span)

    def _is_tardy(self, job: int, late: Summand) -> Summand:
        is_tardy = self.is_positive(f"tardy_{job}", late.value, late.high - late.origin)
        return Summand(late.weight, is_tardy, int(late.low > late.origin), 1)

    def _fit_loads_into(self, makespan: Any, component: int) -> None:
        """Implied, but it lets the linear relaxation see what a choice of machines costs."""
        graph, time = self.graph, self.instance.option_time[component]
        head, tail = graph.head[component], graph.tail[component]
        for resource, options in enumerate(graph.holders):
            if units := min(int(graph.primitives.resources.capacity[resource]), len(options)):
                queue = self.instance.operation_of[options]
                idle = int(head[queue].min() + tail[queue].min())
                chosen = [self.chosen[option] for option in options.tolist()]
                load = self.weighted_sum(chosen, held_times(graph, resource, time).tolist())
                self.at_most(load + units * idle, units * makespan)

    def _work(self, times: np.ndarray, options: list[int]) -> Any:
        return self.weighted_sum([self.chosen[o] for o in options], times[options].tolist())
