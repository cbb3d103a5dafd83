"""Heuristics follow primitives and terms, whichever rule or record they come from."""

import random
from dataclasses import dataclass, replace

import numpy as np
import pytest

from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.heuristics.graph.graph_annealing import GraphAnnealing
from shopgap.heuristics.graph.memetic import Memetic
from shopgap.heuristics.graph.pareto_search import ParetoSearch
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.checking.checker import check
from shopgap.shop.model.rule import Rule
from shopgap.shop.objectives.criteria import criteria_of
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.features import Feature
from support.tiny import every_schedule, optimum, run_solver, tiny_shop, true_front


@dataclass(frozen=True, eq=False)
class Drying(Rule):
    """Ticks that pass after each operation, before its job goes on or is complete."""

    name = "drying"

    ticks: np.ndarray

    def lower(self, instance, primitives):
        arcs = replace(primitives.arcs, lag=self.ticks[primitives.arcs.before])
        last = self.ticks * np.isin(np.arange(len(self.ticks)), instance.last_operation)
        return replace(primitives, arcs=arcs, completion_lag=last)

    def completions(self, instance, end, so_far):
        return so_far + self.ticks[instance.first_operation[1:] - 1]

    def violations(self, audit):
        for before, after in zip(*audit.job_pairs, strict=True):
            if audit.start[0, after] < audit.end[0, before] + self.ticks[before]:
                yield audit.violation("drying", [before, after], audit.starts(after))


def with_lags(seed, kind, **rules):
    instance = tiny_shop(seed, kind, due=True, **rules)
    ticks = np.array(random.Random(seed).choices([0, 1, 3, 8, 20], k=instance.num_operations))
    instance = instance.with_rule(Drying(ticks))
    return instance, every_schedule(instance, lags=ticks)


@pytest.mark.parametrize("rules", [(), ("changeovers", "downtime", "frozen")], ids=str)
@pytest.mark.parametrize("kind", ["jobshop", "flexible"])
def test_lags_are_kept_and_the_optimum_is_reached(kind, rules):
    for seed in range(3):
        instance, schedules = with_lags(seed, kind, **dict.fromkeys(rules, True))
        for objective in map(Objective.of, criteria_of(instance)):
            decoder, best = Decoder(instance, objective), optimum(objective, schedules)
            for schedule in schedules[::7]:
                value = decoder.value(schedule.order, schedule.option)
                assert value == pytest.approx(float(objective.value(schedule.criteria)))
                assert (decoder.table.start == schedule.start).all()
            assert check(instance, run_solver(Dispatch(), instance, objective).schedule).feasible
            budget = {"exchange": Exchange(objective, best), "iterations": 100_000}
            assert run_solver(GraphAnnealing(), instance, objective, **budget).value == best


def test_the_front_is_found_under_lags():
    instance, schedules = with_lags(2, "flexible")
    criteria = ("makespan", "total_workload")
    outcome = run_solver(ParetoSearch(), instance, Objective(front=criteria), iterations=30_000)
    found = [tuple(schedule.criteria[name] for name in criteria) for schedule in outcome.front]
    assert found == true_front(criteria, schedules)
    assert Feature.LAGS in Memetic().refusal(instance, Objective())
