"""A rule for tests alone, which states arcs between any shares of two operations' work."""

import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from shopgap.shop.model.primitives import Arcs, Events
from shopgap.shop.model.rule import Rule
from support.whole_shops import all_schedules, done_at, resumes_at

#: Shares are counted in these parts.
WHOLE = 6


@dataclass(frozen=True, eq=False)
class Offsets(Rule):
    """`after` passes `until` parts no sooner than `lag` after `before` has so many `done`.

    The steps that are `loose` need not end before the next of their job starts, nor wait for it.
    """

    name = "offsets"
    tick_fields = ("lag",)
    stage = 0.5  # after the waits, and before the precedences

    before: np.ndarray
    done: np.ndarray
    after: np.ndarray
    until: np.ndarray
    lag: np.ndarray
    loose: np.ndarray

    @classmethod
    def of(cls, rows, loose):
        return cls(*np.array(rows, dtype=np.int64).reshape(-1, 5).T, np.array(loose, np.int64))

    def lower(self, instance, primitives):
        whole, arcs = np.full(len(self.lag), WHOLE), primitives.arcs
        events = Events(self.before, self.done, whole), Events(self.after, self.until, whole)
        kept = arcs[~np.isin(arcs.before, self.loose)]
        return replace(primitives, arcs=Arcs.between(*events, self.lag) + kept)

    def amend(self, audit):
        audit.ends_first[self.loose] = False

    def violations(self, audit):
        source = audit.done_at(self.before, -(-audit.work[self.before] * self.done // WHOLE))
        target = audit.resumes_at(self.after, audit.work[self.after] * self.until // WHOLE)
        for row in np.flatnonzero((target < source + self.lag) & audit.free[self.after]):
            yield audit.violation("offset", [self.after[row]], audit.starts(self.after[row]))


def with_offsets(instance, seed):
    """Let the steps of each job overlap in their order, and one job with another."""
    rng, rows = random.Random(f"offsets {seed}"), []
    loose = np.flatnonzero(np.diff(instance.job_of) == 0).tolist()
    pairs = [(op, op + 1) for op in loose]
    if (instance.primitives.leads_to_next.all() and not instance.frozen) and rng.random() < 0.5:
        pairs.append((0, instance.num_operations - 1))
    for before, after in pairs:
        lag = rng.choice([0, 0, 1, 2]) * instance.scale
        rows.append((before, rng.randint(1, WHOLE), after, 0, lag))
        rows.append((before, WHOLE, after, rng.randint(0, WHOLE), lag))
    return instance.with_rule(Offsets.of(rows, loose))


def schedules_with_offsets(instance):
    return all_schedules(instance, _links)


def _links(instance, op):
    rule = instance.rule(Offsets)
    rows = np.column_stack([rule.before, rule.done, rule.until, rule.lag])[rule.after == op]
    return [(before, partial(_holds, instance, *row)) for before, *row in rows.tolist()]


def _holds(instance, done, until, lag, before, after):
    source = math.ceil(Fraction(done, WHOLE) * int(instance.option_time[0, before.option]))
    target = math.floor(Fraction(until, WHOLE) * int(instance.option_time[0, after.option]))
    return done_at(instance, before, source) + lag <= resumes_at(instance, after, target)
