"""What a back end reports in floating point, or reports wrongly, must not become a proof."""

from fractions import Fraction

import pytest
from ortools.sat.python import cp_model

from shopgap.exact.cpsat import weighted
from shopgap.exact.cpsat.model import ShopModel
from shopgap.exact.cpsat.search import SatSearch
from shopgap.exact.cpsat.solver import CpSat
from shopgap.exact.cpsat.time_indexed import add_time_indexed
from shopgap.exact.milp.solver import Milp
from shopgap.exact.prover import Prover
from shopgap.shop import catalogue
from shopgap.shop.building.builder import build_instance
from shopgap.shop.errors import SolverError
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import CLASSIC_CRITERIA, Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.solver import Run
from support.problems import enumerated
from support.tiny import every_schedule, optimum, run_solver

MAKESPAN, FLOW_TIME = Objective(), Objective.of("total_flow_time")


def late_jobs(release, third):
    rows = (4, 0, 1), (2, 1, 1), (1, 0, third), (3, 0, third)
    return build_instance(
        [
            Job(f"J{time}", [{"M": time}], release=release + delay, weight=weight)
            for time, delay, weight in rows
        ]
    )


@pytest.mark.parametrize("third", [1 / 3, 2 / 7, 0.333333])
@pytest.mark.parametrize("release", [0, 480, 525_600, 10**11])
def test_cpsat_is_exact_with_late_releases_and_long_weights(release, third):
    instance = late_jobs(release, third)
    outcome = run_solver(Prover(), instance, FLOW_TIME)
    assert outcome.value == outcome.bound == 9 + 11 * Fraction(str(third))


@pytest.mark.parametrize("backend", ["cbc", "highs"])
@pytest.mark.parametrize("release", [480, 525_600])
def test_a_milp_bound_stays_true_with_late_releases_and_long_weights(release, backend):
    if backend == "highs":
        pytest.importorskip("highspy")
    instance = late_jobs(release, 1 / 3)
    outcome = run_solver(Milp(backend=backend), instance, FLOW_TIME)
    best = optimum(FLOW_TIME, every_schedule(instance))
    assert 0.98 * best < outcome.bound <= best == outcome.value


@pytest.fixture
def always_infeasible(monkeypatch):
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *_: cp_model.INFEASIBLE)


def worst(objective, schedules):
    pick = min if objective.maximise else max
    return pick(schedules, key=lambda schedule: objective.value(schedule.criteria))


@pytest.mark.parametrize(
    ("solver", "name", "objective"),
    [
        (CpSat(), "kacem_8x8", MAKESPAN),
        (Prover(), "kacem_8x8", MAKESPAN),
        (Prover(bound_share=0), "kacem_8x8", MAKESPAN),
        (CpSat(), "kacem_8x8", Objective(front=CLASSIC_CRITERIA)),
        (CpSat(), "sakawa_mori_6x6", Objective.of("agreement")),
        (CpSat(), "lai_wu_10x3", Objective.of("gyration")),
    ],
)
def test_a_whole_shop_is_never_infeasible(always_infeasible, solver, name, objective):
    with pytest.raises(SolverError, match="infeasible"):
        run_solver(solver, catalogue.load(name).instance, objective)


@pytest.mark.parametrize("solver", [CpSat(), Prover(bound_share=0)], ids=["cpsat", "prover"])
def test_infeasible_under_a_cut_off_does_not_prove_the_cut_off(always_infeasible, solver):
    instance, schedules = enumerated(("flexible", 1, ("changeovers",)), 0)
    exchange = Exchange(MAKESPAN)
    exchange.offer(worst(MAKESPAN, schedules))
    with pytest.raises(SolverError, match="infeasible"):
        run_solver(solver, instance, MAKESPAN, exchange=exchange)
    assert exchange.bound <= optimum(MAKESPAN, schedules) < exchange.value


def test_infeasible_is_refuted_by_a_schedule_that_another_solver_finds_meanwhile(monkeypatch):
    objective = Objective(front=("makespan", "total_workload"))
    instance, schedules = enumerated(("flexible", 1, ()), 0)
    exchange = Exchange(objective)

    def solve(*_):
        exchange.offer(min(schedules, key=lambda schedule: schedule.makespan))
        return cp_model.INFEASIBLE

    monkeypatch.setattr(cp_model.CpSolver, "solve", solve)
    with pytest.raises(SolverError, match="infeasible"):
        run_solver(CpSat(), instance, objective, 0, worst(objective, schedules), exchange)


def test_infeasible_breaks_no_tie_and_refutes_no_deadline_that_is_met(always_infeasible):
    instance, schedules = enumerated(("flexible", 3, ()), 0)
    search = SatSearch(Run(instance, MAKESPAN, Budget()), {})
    with pytest.raises(SolverError, match="infeasible"):
        weighted.break_ties(search, search.run.offer(schedules[0]))

    instance, schedules = enumerated(("flexible", 1, ()), 0)
    search, model = SatSearch(Run(instance, MAKESPAN, Budget()), {}), ShopModel(instance)
    add_time_indexed(model, int(search.run.offer(schedules[0]).end.max()))
    with pytest.raises(SolverError, match="infeasible"):
        search.solve(model)


def test_a_bound_beyond_the_cut_off_does_not_prove_the_cut_off(monkeypatch):
    def solve(solver, *_):
        if solver.best_bound_callback:
            solver.best_bound_callback(1e6)
        return cp_model.UNKNOWN

    monkeypatch.setattr(cp_model.CpSolver, "solve", solve)
    instance, schedules = enumerated(("jobshop", 1, ()), 0)
    with pytest.raises(SolverError, match="beyond"):
        run_solver(CpSat(), instance, MAKESPAN, start=worst(MAKESPAN, schedules))
