"""A shop as a CP-SAT model: its rules and criteria, and the ways to narrow and seed it."""

from collections.abc import Callable, Collection, Iterable, Iterator
from fractions import Fraction
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import (
    BoundedLinearExpression,
    CpModel,
    IntVar,
    LinearExpr,
    LinearExprT,
)

from shopgap.exact.building import Checkpoint, never_stop
from shopgap.exact.cpsat.calendar import add_calendar, without_late_windows
from shopgap.exact.cpsat.constraints import Sequencing, add_capacities
from shopgap.exact.cpsat.variables import Variables
from shopgap.exact.terms import CriterionTerms
from shopgap.exact.weighted_sum import WeightedSum, reach
from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.criteria import RECORDS, Quantity
from shopgap.shop.objectives.measures import completions
from shopgap.shop.objectives.objective import Objective, raw_unit

#: An objective's constant is a double in CP-SAT, which holds every integer up to here.
LARGEST_SUM = 2**53

Condition = BoundedLinearExpression | bool


class ShopModel:
    """Every schedule of a shop, without an objective yet.

    Parameters
    ----------
    checkpoint
        Called often during the build, which it may end by raising.
    calendar_reach
        Downtime from this tick on is left out; see `without_late_windows` and `is_exact_for`.
    no_waiting
        Every operation starts as early as its turn allows.

    Attributes
    ----------
    cp
        Open to further constraints.
    exclusions
        For each further constraint that cuts off schedules, whether it may cut off a given one.
    """

    def __init__(
        self,
        instance: Instance,
        checkpoint: Checkpoint = never_stop,
        *,
        calendar_reach: int | None = None,
        no_waiting: bool = False,
    ) -> None:
        self.instance, primitives = instance, instance.primitives
        if calendar_reach is not None:
            primitives = without_late_windows(primitives, calendar_reach)
        self._exact_until = None if primitives is instance.primitives else calendar_reach
        self.cp = CpModel()
        self.exclusions: list[Callable[[CheckedSchedule], bool]] = []
        graph = HeadsAndTails(instance, primitives)
        self.variables = Variables(self.cp, graph, checkpoint)
        self.sequencing = sequencing = Sequencing(self.variables)
        self.criteria = Criteria(self.variables, sequencing)

        sequencing.add_arcs()
        add_capacities(self.variables)
        sequencing.add_leading()
        if instance.kind == Kind.FLOWSHOP:
            sequencing.add_permutation()
        elif instance.is_fuzzy:
            sequencing.add_shared_order()
        chained = _chained_machines(graph, no_waiting)
        working = add_calendar(self.variables, chained)
        for machine in sorted(chained):
            sequencing.add_circuit(machine, working)
        if no_waiting:
            sequencing.forbid_waiting()

    def minimise(self, objective: Objective) -> WeightedSum:
        """Set a weighted objective, and return the sum that converts its values and bounds."""
        goal = WeightedSum(self.instance, objective, self.criteria.terms, LARGEST_SUM)
        self.cp.minimize(goal.expression)
        return goal

    def cut_off(self, goal: WeightedSum, value: Fraction) -> None:
        """Rule out schedules whose sum shows them to be worse than `value`."""
        self.cp.add(goal.expression <= goal.largest_sum(value))
        self.exclusions.append(lambda other: goal.objective.value(other.criteria) > value)

    def admits(self, schedule: CheckedSchedule) -> bool:
        """Whether the schedule, moved to its earliest starts, is certain to be a solution."""
        return not any(excludes(schedule) for excludes in self.exclusions)

    def restrict(self, earliest_start: Ints, latest_end: Ints) -> None:
        """Keep each operation within a window; both arrays are ``[component, operation]``."""
        for start, earliest in zip(self.variables.start, earliest_start.tolist(), strict=True):
            for variable, tick in zip(start, earliest, strict=True):
                self.cp.add(variable >= tick)
        for end, latest in zip(self.variables.end, latest_end.tolist(), strict=True):
            for expression, tick in zip(end, latest, strict=True):
                self.cp.add(expression <= tick)

    def require_any(self, conditions: Iterable[Condition]) -> None:
        literals = []
        for condition in conditions:
            literals.append(self.cp.new_bool_var(""))
            self.cp.add(condition).only_enforce_if(literals[-1])
        self.cp.add_bool_or(literals)

    def exclude_covered(self, criteria: Collection[str], schedule: CheckedSchedule) -> None:
        """Rule out schedules that beat this one in none of the criteria."""
        self.require_any(way for name in criteria for way in self._ways_to_beat(name, schedule))
        self.exclusions.append(
            lambda other: all(other.criteria[name] >= schedule.criteria[name] for name in criteria)
        )

    def is_exact_for(self, end: Ints) -> bool:
        """Whether all these ends come before any downtime that the model leaves out."""
        return self._exact_until is None or end.max() <= self._exact_until

    def hint(self, schedule: CheckedSchedule) -> None:
        """Have the search try this schedule first, in place of any earlier hint."""
        self.cp.clear_hints()
        # CP-SAT rejects a variable hinted twice, and constants and flow shop literals are shared.
        hints = {var.index: (var, value) for var, value in self._values_in(schedule)}
        for variable, value in hints.values():
            self.cp.add_hint(variable, int(value))

    def read(self, value: Callable[[LinearExprT], int]) -> tuple[Ints, Ints, Ints, Ints]:
        """Return a solution's options, starts, ends and ranks, as `Retimer.schedule` takes them."""
        variables = self.variables
        start = np.array([list(map(value, layer)) for layer in variables.start])
        end = np.array([list(map(value, layer)) for layer in variables.end])
        rank = np.zeros(self.instance.num_operations, dtype=np.int64)
        rank[list(variables.rank)] = list(map(value, variables.rank.values()))
        return np.flatnonzero(list(map(value, variables.chosen))), start, end, rank

    def _ways_to_beat(self, criterion: str, schedule: CheckedSchedule) -> list[Condition]:
        terms = self.criteria.terms(criterion)
        record = RECORDS[criterion]
        if reach(terms) <= LARGEST_SUM or not (record.term and record.weighs_jobs):
            raw = int(schedule.criteria[criterion] / raw_unit(self.instance, criterion))
            raw += sum(term.weight * term.origin for term in terms)
            return [sum(term.weight * term.expression for term in terms) < raw]
        # The job weights are too fine to sum in 64 bits, but some job must do better in any case.
        ends, due = completions(self.instance, schedule.end)[0], self.instance.due
        quantity = record.term.quantity
        limits = due if quantity is Quantity.IS_TARDY else ends - 1
        can_gain = (ends > due) | (quantity not in (Quantity.TARDINESS, Quantity.IS_TARDY))
        jobs = np.flatnonzero(can_gain).tolist()
        return [self.criteria.completion(job)[0] <= int(limits[job]) for job in jobs]

    def _values_in(self, schedule: CheckedSchedule) -> Iterator[tuple[IntVar, int]]:
        variables, sequencing = self.variables, self.sequencing
        for layers, ticks in (
            (variables.start, schedule.start),
            (variables.length, schedule.end - schedule.start),
            (variables.end, schedule.end),
        ):
            for layer, values in zip(layers, ticks.tolist(), strict=True):
                pairs = zip(layer, values, strict=True)  # type: ignore[call-overload]
                yield from (pair for pair in pairs if isinstance(pair[0], IntVar))
        chosen = np.isin(np.arange(self.instance.num_options), schedule.option)
        yield from zip(variables.chosen, chosen.tolist(), strict=True)

        turn = np.argsort(schedule.order).tolist()
        for rank, operation in enumerate(sorted(variables.rank, key=turn.__getitem__)):
            yield variables.rank[operation], rank
        for (first, second), literal in sequencing.before.items():
            yield literal, turn[first] < turn[second]
        links = set()
        for machine in {machine for machine, _, _ in sequencing.follows}:
            holds = [
                h for h in variables.holds[machine] if schedule.option[h.operation] in h.options
            ]
            holds.sort(key=lambda hold: turn[hold.operation])
            links |= {(machine, *link) for link in pairwise([None, *holds, None])}
        for link, literal in sequencing.follows.items():
            yield literal, link in links


def count_constraints(instance: Instance, calendar_reach: int, no_waiting: bool = False) -> int:
    """Return about how many constraints the model would have, without building it."""
    graph = HeadsAndTails(instance, without_late_windows(instance.primitives, calendar_reach))
    chained = _chained_machines(graph, no_waiting)
    shared_order = instance.kind == Kind.FLOWSHOP or instance.is_fuzzy
    count = 0
    for resource, options in enumerate(graph.holders):
        holds = len(np.unique(instance.operation_of[options]))
        per_pair = shared_order + 2 * (resource in chained) + no_waiting
        per_window = 6 if resource in chained else 1
        windows = len(graph.clocks[resource].windows)
        count += 4 * len(options) + holds * (per_pair * holds + per_window * windows)
    return count * instance.num_components


def _chained_machines(graph: HeadsAndTails, no_waiting: bool) -> set[int]:
    if no_waiting:
        return {machine for machine, options in enumerate(graph.candidates) if len(options)}
    return set(graph.machines_with_changeovers)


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
