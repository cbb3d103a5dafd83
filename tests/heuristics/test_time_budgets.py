"""The engines under a time budget, on a clock that moves on with each reading."""

import pytest

from shopgap.heuristics.core import pool
from shopgap.heuristics.flow.flow_shop import FlowShop
from shopgap.heuristics.graph.graph_annealing import GraphAnnealing
from shopgap.heuristics.graph.memetic import Memetic
from shopgap.heuristics.graph.pareto_search import ParetoSearch
from shopgap.shop.building.generate import random_instance
from shopgap.shop.objectives.objective import Objective
from support.clock import FakeClock
from support.tiny import run_solver

ENGINES = [
    (Memetic(), "flexible", Objective()),
    (GraphAnnealing(), "flexible", Objective.of("total_flow_time")),
    (ParetoSearch(), "flexible", Objective(front=("makespan", "total_workload"))),
    (FlowShop(), "flowshop", Objective()),
    (FlowShop(), "flowshop", Objective(front=("makespan", "total_flow_time"))),
]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("engine", "kind", "objective"), ENGINES)
def test_an_engine_uses_its_time_and_then_stops(monkeypatch, engine, kind, objective, threads):
    instance = random_instance(kind, 20, 8)
    first = run_solver(engine, instance, objective, iterations=1)
    # A reading outlasts any round, so rounds cannot grow however fast the machine is.
    clock = FakeClock(monkeypatch, pool, tick=0.125)
    outcome = run_solver(engine, instance, objective, seconds=2000, threads=threads)
    assert 1990 <= clock.now <= 2010
    assert outcome.iterations > 100
    if objective.front:
        assert len(outcome.front) > 1
    else:
        assert outcome.value < first.value
