from fractions import Fraction

import numpy as np
import pytest

from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.heuristics.frame.ants import log_visibilities
from shopgap.heuristics.papers.pso_aca import (
    PsoAca,
    Trails,
    adaptive_greed,
    trail_limits,
    update_globally,
    update_locally,
)
from shopgap.shop.building.generate import random_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.objectives.objective import Objective
from support.papers import MAKESPAN, result, schedule_of, shop
from support.tiny import run_solver

WEIGHTS_4X5 = Objective.of(makespan=0.5, total_workload=0.2, max_workload=0.3)


def trails():
    """Two ants and the best so far went from node 0 to node 1."""
    paths = np.array([[0, 1], [0, 1]])
    level, costs = np.full((2, 2), 10.0), np.array([14.8, 15])
    return Trails(0.7, 80.0, 5.0, level, paths, costs, paths[0], costs[:1])


def test_the_colony_grows_greedy():
    greed = [adaptive_greed(generation, 100) for generation in (1, 10, 50, 100)]
    assert greed == pytest.approx([0, 0.5, 0.8495, 1], abs=1e-4)
    assert adaptive_greed(1, 1) == 1


def test_local_update():
    update_locally(updated := trails())
    assert updated.level[0] == pytest.approx([7, 17.7387], abs=1e-4)


def test_global_update():
    update_globally(updated := trails())
    assert updated.level[0] == pytest.approx([3, 6.7838], abs=1e-4)


def test_limits():
    assert trail_limits(trails()) == pytest.approx((3.6036, 18.0180), abs=1e-4)


def test_first_choices_on_kacem_4x5(benchmarks):
    instance = shop("kacem_4x5")
    first = np.exp(1.2 * log_visibilities(instance)).reshape(-1, 5)[instance.first_operation[:-1]]
    expected = [0.1974, 0.0657, 0.0859, 0.4535, 0.1974]
    assert first[0] / first[0].sum() == pytest.approx(expected, abs=1e-4)
    assert (first.sum(), first[0, 3] / first.sum()) == pytest.approx((5.4133, 0.1847), abs=1e-4)


def test_the_optimum_of_kacem_4x5(benchmarks):
    instance = shop("kacem_4x5")
    schedule = schedule_of(instance, "424 151 3244 12", [0, 1, 5, 1, 3, 8, 0, 6, 9, 11, 0, 5])
    checked = check(instance, schedule).schedule
    assert result(checked) == (12, 8, 32)
    assert WEIGHTS_4X5.value(checked.criteria) == Fraction("14.8")
    assert run_solver(PsoAca(ants=10), instance, WEIGHTS_4X5).value == Fraction("14.8")


@pytest.mark.parametrize("seed", range(3))
def test_it_beats_the_best_dispatching_rule(seed):
    instance = random_instance("flexible", 10, 6, seed=20 + seed)
    by_rule = run_solver(Dispatch(), instance, MAKESPAN)
    assert run_solver(PsoAca(), instance, MAKESPAN, seed).value < by_rule.value


def test_the_colony_improves_on_a_weak_swarm():
    instance, method = random_instance("flexible", 10, 6, seed=5), PsoAca(swarm_iterations=1)
    first = run_solver(method, instance, MAKESPAN, iterations=1)
    assert run_solver(method, instance, MAKESPAN).value < first.value
