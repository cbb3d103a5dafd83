"""The bounds from positions and successors against enumeration, and against known values."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from shopgap.exact.bounds.method import BestBounds
from shopgap.exact.bounds.position_lp import PositionLp, PositionWeights, exact_bound
from shopgap.exact.bounds.positions import Positions
from shopgap.exact.bounds.successors import Successors, least_tour
from shopgap.exact.prover import Prover
from shopgap.shop.building.builder import build_instance
from shopgap.shop.catalogue import load
from shopgap.shop.model.flow import stage_times
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Run
from shopgap.shop.rules.changeovers import Changeover
from support.flow import flow_shop
from support.tiny import every_schedule, optimum, run_solver, tiny_shop

FLOW_TIME = Objective.of("total_flow_time")
MIXED = Objective.of(makespan=2.5, total_tardiness=1, total_flow_time=0.1, tardy_jobs=3)


def bound_of(method, instance, objective, steps=40):
    best, asked = BestBounds(Run(instance, objective, Budget()), 1), iter(range(steps))
    method(best).tighten(lambda: next(asked, None) is None, lambda: 1.0)
    (bound,) = best.named.values()
    return bound


@pytest.mark.parametrize("seed", range(24))
def test_no_bound_passes_the_optimum(seed):
    changeovers, downtime = bool(seed & 1), bool(seed & 2)
    instance = tiny_shop(seed, "flowshop", 1, True, changeovers, downtime)
    schedules = every_schedule(instance)
    for objective in FLOW_TIME, Objective.of("total_tardiness"), MIXED:
        assert bound_of(Positions, instance, objective) <= optimum(objective, schedules)
    if instance.primitives.changeovers is not None:
        for objective in Objective(), MIXED:
            assert bound_of(Successors, instance, objective) <= optimum(objective, schedules)


@pytest.mark.parametrize("offset", [0, 10**9])
@pytest.mark.parametrize("seed", range(4))
def test_spoilt_floats_still_give_a_true_bound(seed, offset):
    instance, rng = flow_shop(seed, 4, 3, offset=offset), np.random.default_rng(seed)
    time, weights = (
        stage_times(instance)[0],
        PositionWeights(Fraction(1, 3), Fraction(1), Fraction(1, 7)),
    )

    def cost(schedule):
        end = schedule.end[0, instance.first_operation[1:] - 1]
        late = np.maximum(end - instance.due, 0)
        return np.dot(
            weights, [int((end - instance.release).sum()), int(late.sum()), int(end.max())]
        )

    best = min(map(cost, every_schedule(instance)))
    lp = PositionLp(time, instance.release, instance.due, weights)
    for _ in range(100):
        lp.step()
    flow, price = lp.take_mean()
    assert 0.7 * best < exact_bound(lp, flow, price) <= best
    for noise in 0.01, 0.3, 10, 1e30, np.nan:
        spoilt = (each + noise * rng.standard_normal(each.shape) for each in (flow, price))
        assert exact_bound(lp, *spoilt) <= best


@pytest.mark.parametrize("seed", range(20))
def test_the_least_tour_lies_between_the_best_assignment_and_the_best_tour(seed):
    rng = np.random.default_rng(seed)
    family = rng.integers(3, size=6)
    length = rng.integers(5, size=(6, 6)) + rng.integers(20) * (family[:, None] != family)
    nodes, orders = np.arange(6), np.array(list(permutations(range(6))))
    assignment = length[nodes, orders[(orders != nodes).all(axis=1)]].sum(axis=1).min()
    assert (
        assignment <= least_tour(length) <= length[orders, np.roll(orders, 1, 1)].sum(axis=1).min()
    )


def test_changeovers_that_no_order_avoids_on_both_machines_count():
    """Red to blue takes 10 on A, and blue to red on B. Either machine alone can do without."""
    jobs = [Job(f"J{n}", [{"A": 1}, {"B": 1}], family=["red", "blue"][n % 2]) for n in range(6)]
    changeovers = [Changeover("red", "blue", 10, "A"), Changeover("blue", "red", 10, "B")]
    instance = build_instance(jobs, kind="flowshop", changeovers=changeovers)
    assert bound_of(Successors, instance, Objective()) == 7 + 5


def test_positions_come_near_their_linear_program():
    # HiGHS gives 102,596 for the same program.
    assert 101_500 < bound_of(Positions, load("ta052").instance, FLOW_TIME, steps=400) <= 102_597


@pytest.mark.parametrize(
    ("objective", "name"), [(FLOW_TIME, "positions"), (Objective(), "successors")]
)
def test_the_prover_uses_them_and_closes_a_small_shop(objective, name):
    instance = flow_shop(0, 5, 3, families=5)
    outcome = run_solver(Prover(), instance, objective)
    assert outcome.bound == outcome.value == optimum(objective, every_schedule(instance))
    assert name in outcome.series["bounds"]
