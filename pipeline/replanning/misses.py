"""Pins and hard dates that a replan cannot keep. They give way as little as can be found."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopgap.shop.bounds.deadlines import cannot_be_met
from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.checking.checker import check
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.rule import HardRule
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Run

#: The moves of the search for the plan that misses least. They are counted, so that runs repeat.
_MOVES = 20_000


class Attempt(NamedTuple):
    """A schedule, the shop whose pins and hard dates give way to it, and by how much in all."""

    instance: Instance
    schedule: CheckedSchedule
    grace: int


def missed(instance: Instance, schedule: CheckedSchedule) -> tuple[Violation, ...]:
    """Return each pin and hard date, as it was stated, that a replan's schedule does not keep."""
    if instance.frozen is None:
        return ()
    audit = Audit(instance, schedule)
    audit.end = schedule.end
    return tuple(
        miss for rule in _hard_rules(as_stated(instance)) for miss in rule.violations(audit)
    )


def as_stated(instance: Instance) -> Instance:
    """Return the shop in which no pin or hard date gives way."""
    for rule in _hard_rules(instance):
        instance = instance.with_rule(replace(rule, grace=None))
    return instance


def best_of(
    instance: Instance, schedules: Iterable[Schedule], objective: Objective
) -> Attempt | None:
    """Return the one that misses least, and then the best; none that breaks any other rule."""

    def rank(attempt: Attempt) -> tuple[int, Fraction]:
        """A criterion that the shop lacks is refused later."""
        criteria, weights = attempt.schedule.criteria, objective.weights
        return attempt.grace, sum((w * criteria.get(c, 0) for c, w in weights.items()), Fraction(0))

    attempts = (_giving_way(instance, schedule) for schedule in schedules)
    return min(filter(None, attempts), key=rank, default=None)


def least_missing(
    instance: Instance, known: Attempt | None, objective: Objective, budget: Budget
) -> tuple[Attempt | None, bool]:
    """Search for a plan that misses nothing, or else little. Say if a miss is proved to be needed.

    What is out of reach even with the shop to itself takes nothing from the others.
    """
    graph = heads_and_tails(instance)
    least = [rule.delays(instance, graph.head, graph.end) for rule in _hard_rules(instance)]
    is_proved = cannot_be_met(instance)
    if known and known.grace == least_grace(instance):
        return known, is_proved
    objective = replace(objective, front=())
    found = [*([known.schedule] if known else []), *_searched(instance, objective, budget)]
    best, in_reach = best_of(instance, found, objective), instance
    for rule, delays in zip(_hard_rules(instance), least, strict=True):
        in_reach = in_reach.with_rule(rule.keeping(np.flatnonzero(delays == 0).tolist()))
    if best and check(in_reach, best.schedule).feasible:
        return best, is_proved
    if cannot_be_met(in_reach):
        return best, True
    found = _searched(in_reach, objective, budget) if is_proved else []
    if not (found and check(in_reach, found[0]).feasible):
        from shopgap.exact.cpsat.feasibility import first_schedule

        outcome = first_schedule(in_reach.anonymous(), budget)
        found, is_proved = (
            [outcome.schedule] if outcome.schedule else [],
            is_proved or outcome.infeasible,
        )
    return best_of(instance, found, objective) or best, is_proved


def least_grace(instance: Instance) -> int:
    """Return what the pins and hard dates must give, even if no operation had to queue."""
    graph = heads_and_tails(instance)
    return _grace(instance, graph.head, graph.end)


class _Attempts(Run):
    """A run that ends at the first schedule, and until then keeps the attempt that misses least."""

    nearest: tuple[int, Schedule] | None = None

    def attempt(self, schedule: Schedule) -> CheckedSchedule | None:
        ticks = sum(violation.miss for violation in check(self.instance, schedule).violations)
        if self.nearest is None or ticks <= self.nearest[0]:
            self.nearest = ticks, schedule
        if checked := super().attempt(schedule):
            self.stop.set()
        return checked


def _searched(instance: Instance, objective: Objective, budget: Budget) -> list[Schedule]:
    from shopgap.heuristics.graph.graph_annealing import GraphAnnealing

    search, shop = GraphAnnealing(), instance.anonymous()
    objective.require_defined(shop)
    search.prepare(shop, objective)
    run = _Attempts(shop, objective, Budget(budget.seconds, iterations=_MOVES))
    schedule = search.solve(shop, objective, run).schedule or (run.nearest and run.nearest[1])
    return [schedule] if schedule else []


def _giving_way(instance: Instance, schedule: Schedule) -> Attempt | None:
    verdict = check(instance, schedule)
    if not verdict.only_misses:
        return Attempt(instance, verdict.schedule, 0) if verdict.schedule else None
    audit, lenient = Audit(instance, schedule), instance
    for each in instance.rules:
        each.amend(audit)
    for rule in _hard_rules(instance):
        lenient = lenient.with_rule(
            replace(rule, grace=rule.delays(instance, audit.start, audit.end))
        )
    checked = check(lenient, schedule).schedule
    return Attempt(lenient, checked, _grace(instance, audit.start, audit.end)) if checked else None


def _grace(instance: Instance, start: np.ndarray, end: np.ndarray) -> int:
    return sum(int(rule.delays(instance, start, end).sum()) for rule in _hard_rules(instance))


def _hard_rules(instance: Instance) -> list[HardRule]:
    return [rule for rule in instance.rules if isinstance(rule, HardRule)]
