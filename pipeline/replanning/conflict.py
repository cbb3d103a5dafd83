"""Which of the user's pins and hard dates leave a shop without a schedule."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from shopgap.shop.bounds.deadlines import cannot_be_met
from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.rule import HardRule
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.wording import listing

#: The most of the time left that goes to one trial, so that a hard one leaves room for others.
_TRIAL_SHARE = 0.2


class _Condition(NamedTuple):
    rule: HardRule
    row: int
    wording: str


def all_conditions(instance: Instance) -> tuple[str, ...]:
    """Return the shop's pins and hard dates, in the user's terms."""
    return tuple(condition.wording for condition in _conditions(instance))


def smaller_conflicts(
    instance: Instance, budget: Budget, stop: threading.Event, with_cpsat: bool
) -> Iterator[tuple[str, ...]]:
    """Yield ever smaller sets of an infeasible shop's conditions, each proved not to hold together.

    This is a deletion filter that drops halves, then quarters and so on. Closed forms go first,
    then CP-SAT. If every trial is settled in time, no condition of the last set can be spared.
    """
    assert budget.seconds is not None
    conflict, deadline = _conditions(instance), time.perf_counter() + budget.seconds

    def by_cpsat(shop: Instance) -> bool:
        from shopgap.exact.cpsat.feasibility import first_schedule

        seconds = max(_TRIAL_SHARE * (deadline - time.perf_counter()), 0.05)
        return first_schedule(shop, Budget(seconds, threads=budget.threads), stop).infeasible

    proofs: list[Callable[[Instance], bool]] = [cannot_be_met] * cannot_be_met(instance)
    for refutes in proofs + [by_cpsat] * with_cpsat:
        size = len(conflict) + 1
        while size > 1:
            size, kept = (min(size, len(conflict)) + 1) // 2, 0
            while kept < len(conflict):
                if stop.is_set() or time.perf_counter() > deadline:
                    return
                if refutes(_keeping(instance, rest := conflict[:kept] + conflict[kept + size :])):
                    conflict = rest
                    yield tuple(condition.wording for condition in conflict)
                else:
                    kept += size


def further_causes(instance: Instance, conflict: tuple[str, ...]) -> Iterator[str]:
    """Say what else has a part in a conflict, or takes its place."""
    if conflict:
        return
    stranded = HeadsAndTails(_keeping(instance, [])).stranded.nonzero()[0]
    if names := [f"({instance.describe(operation)})" for operation in stranded]:
        yield f"No working hours of its machine and needs have room for {listing(names)}."
    else:
        yield "No pin or hard date is the cause: the work does not fit into the working hours."


def _conditions(instance: Instance) -> list[_Condition]:
    return [
        _Condition(rule, row, wording)
        for rule in instance.rules
        if isinstance(rule, HardRule)
        for row, wording in enumerate(rule.conditions(instance))
    ]


def _keeping(instance: Instance, conditions: list[_Condition]) -> Instance:
    for rule in instance.rules:
        if isinstance(rule, HardRule):
            rows = [condition.row for condition in conditions if condition.rule is rule]
            instance = instance.with_rule(rule.keeping(rows))
    return instance
