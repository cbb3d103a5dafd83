"""Holding all that proves anything against the schedules of a tiny shop."""

from shopgap.exact.bounds.portfolio import Portfolio
from shopgap.exact.cpsat.solver import CpSat
from shopgap.exact.milp.solver import Milp
from shopgap.exact.prover import Prover
from shopgap.shop.bounds import criterion_bounds
from shopgap.shop.bounds.deadlines import cannot_be_met
from shopgap.shop.checking.bounds.certificate import verify_bound
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Run
from support.tiny import optimum, run_solver

SUMS = Objective.of(total_tardiness=1, tardy_jobs=2, total_flow_time=1, total_workload=1)


def assert_proved(solver, instance, objective, schedules):
    outcome = run_solver(solver, instance, objective)
    best = optimum(objective, schedules) if schedules else None
    assert (outcome.value, outcome.infeasible, outcome.note) == (best, not schedules, None)
    assert best is None or outcome.bound == best


def assert_bounded(instance, schedules):
    """No closed form, strong bound or verified bound passes an optimum, and no witness is false."""
    assert not cannot_be_met(instance)
    for name, bound in criterion_bounds(instance).items():
        verified = verify_bound(instance, Objective.of(name)).bound
        assert max(bound, verified) <= optimum(Objective.of(name), schedules), name
    for objective in (Objective(), SUMS):
        Portfolio(run := Run(instance, objective, Budget()), workers=1).tighten(seconds=1e9)
        verified = verify_bound(instance, objective, run.outcome().witnesses)
        assert max(run.exchange.bound or 0, verified.bound) <= optimum(objective, schedules)
        assert not verified.faults


def assert_all_hold(instance, schedules):
    """The bounds hold, and each model that takes the shop proves its optima."""
    if schedules:
        assert_bounded(instance, schedules)
    objective = (
        Objective.of(total_changeover=2, total_flow_time=1) if instance.changeovers else SUMS
    )
    if instance.primitives.earlier_plan is not None:
        objective = Objective.of(total_tardiness=1, moved=8)
    assert_proved(Prover(), instance, Objective(), schedules)
    assert_proved(CpSat(), instance, objective, schedules)
    if instance.downtime is None:
        assert_proved(Milp(), instance, objective, schedules)
        assert_proved(Milp(valid_inequalities=True), instance, Objective(), schedules)
