"""Models and bounds keep the lags of a rule that they have never heard of."""

import random
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

from shopgap.exact.bounds.portfolio import METHODS, Portfolio
from shopgap.exact.cpsat.solver import CpSat
from shopgap.exact.milp.solver import Milp
from shopgap.exact.prover import Prover
from shopgap.shop.bounds import closed_form_bounds, criterion_bounds
from shopgap.shop.building.builder import build_instance
from shopgap.shop.model.job import Job
from shopgap.shop.model.rule import Rule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.features import Feature
from shopgap.shop.protocol.solver import Run
from support.problems import label, objectives
from support.tiny import every_schedule, optimum, run_solver, tiny_shop

RULES = [(), ("changeovers",), ("downtime",), ("changeovers", "downtime", "frozen")]
VARIANTS = [(kind, 1, rules) for kind in ("jobshop", "flexible") for rules in RULES]


@dataclass(frozen=True, eq=False)
class Cooling(Rule):
    """Ticks that pass after each operation, before its job goes on or is complete."""

    name = "cooling"

    ticks: np.ndarray

    def lower(self, instance, primitives):
        arcs = replace(primitives.arcs, lag=self.ticks[primitives.arcs.before])
        last = self.ticks * np.isin(np.arange(len(self.ticks)), instance.last_operation)
        return replace(primitives, arcs=arcs, completion_lag=last)

    def completions(self, instance, end, so_far):
        return so_far + self._after_last(instance)

    def violations(self, audit):
        for before, after in zip(*audit.job_pairs, strict=True):
            if audit.start[0, after] < audit.end[0, before] + self.ticks[before]:
                yield audit.violation("cooling", [before, after], audit.starts(after))

    def _after_last(self, instance):
        return self.ticks[instance.first_operation[1:] - 1]


@cache
def enumerated(variant, seed):
    kind, _, rules = variant
    instance = tiny_shop(seed, kind, due=True, **dict.fromkeys(rules, True))
    ticks = np.array(random.Random(seed).choices([0, 1, 3, 8, 20], k=instance.num_operations))
    instance = instance.with_rule(Cooling(ticks))
    return instance, every_schedule(instance, lags=ticks)


@pytest.mark.parametrize("variant", VARIANTS, ids=label)
@pytest.mark.parametrize("solver", [CpSat(), Prover()], ids=["cpsat", "prover"])
def test_cpsat_proves_the_optimum(solver, variant):
    seed = len(solver.name)
    instance, schedules = enumerated(variant, seed)
    for objective in objectives(instance, seed):
        outcome = run_solver(solver, instance, objective)
        assert outcome.value == outcome.bound == optimum(objective, schedules), str(objective)


@pytest.mark.parametrize("variant", [v for v in VARIANTS if v[2] in RULES[:2]], ids=label)
def test_the_milp_proves_the_optimum(variant):
    instance, schedules = enumerated(variant, 0)
    for objective in objectives(instance, 0):
        outcome = run_solver(Milp(), instance, objective)
        assert outcome.value == outcome.bound == optimum(objective, schedules), str(objective)


@pytest.mark.parametrize("variant", VARIANTS, ids=label)
def test_no_bound_passes_the_optimum(variant):
    for seed in range(8):
        instance, schedules = enumerated(variant, seed)
        for objective in objectives(instance, seed):
            best = optimum(objective, schedules)
            assert max(closed_form_bounds(instance, objective).values()) <= best, str(objective)
        portfolio = Portfolio(run := Run(instance, Objective(), Budget()), workers=1)
        portfolio.tighten(seconds=1e9)
        best = optimum(Objective(), schedules)
        assert run.exchange.bound <= best
        if variant == ("jobshop", 1, ()):  # nothing is relaxed here
            assert portfolio.best.least["makespan"] == best


def test_the_bounds_count_the_lags():
    jobs = [Job(name, [{name: 1}, {"M": 5}], due=20) for name in "ab"]
    instance = build_instance(jobs).with_rule(Cooling(np.array([10, 7, 10, 7])))
    bounds = criterion_bounds(instance)
    assert bounds["makespan"] == 1 + 10 + 5 + 5 + 7
    assert bounds["total_tardiness"] == 3 + 8


def test_a_bound_is_left_out_where_it_does_not_list_a_feature(monkeypatch):
    instance, _ = enumerated(VARIANTS[0], 0)

    def methods():
        return {type(m) for m in Portfolio(Run(instance, Objective(), Budget()), 1).methods}

    before, first = methods(), METHODS[0]
    monkeypatch.setattr(first, "features", first.features - {Feature.LAGS})
    assert before - methods() == {first}
