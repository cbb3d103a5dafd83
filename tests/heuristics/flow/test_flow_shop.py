from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.heuristics.flow.flow_shop import FlowShop
from shopgap.heuristics.flow.neh import Neh, job_schedule
from shopgap.shop.catalogue import load
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.rules.frozen import Frozen
from support.flow import checked, flow_shop
from support.tiny import every_schedule, optimum, run_solver, tiny_shop, true_front

OBJECTIVES = {
    1: [
        Objective(),
        Objective.of(makespan=0.4, max_workload=0.4, total_workload=0.2),
        *map(Objective.of, ["total_tardiness", "max_tardiness", "tardy_jobs", "total_flow_time"]),
        Objective.of(makespan=1, max_workload=2, total_tardiness=0.5, tardy_jobs=3),
    ],
    3: [Objective(), Objective.of("agreement")],
    4: [Objective.of("gyration")],
}


@pytest.mark.parametrize("components", OBJECTIVES)
@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_optimum_of_tiny_shops(components, seed):
    instance = tiny_shop(seed, "flowshop", components, due=True)
    schedules = every_schedule(instance)
    for objective in OBJECTIVES[components]:
        outcome = run_solver(FlowShop(), instance, objective, seed, iterations=600)
        assert outcome.value == optimum(objective, schedules), objective


@pytest.mark.parametrize("seed", range(14))
def test_it_finds_the_optimum_under_every_mix_of_rules(seed):
    changeovers, downtime, frozen = (bool((seed % 7 + 1) & bit) for bit in (1, 2, 4))
    instance = tiny_shop(seed, "flowshop", 1, True, changeovers, downtime, frozen)
    orders = [jobs for jobs in permutations(range(instance.num_jobs)) if not (frozen and jobs[0])]
    schedules = [check(instance, job_schedule(instance, list(jobs))).schedule for jobs in orders]
    for objective in (
        Objective(),
        Objective.of(total_tardiness=1, total_changeover=int(changeovers)),
    ):
        outcome = run_solver(FlowShop(), instance, objective, seed, iterations=600)
        assert outcome.value == optimum(objective, schedules)
        built = run_solver(Neh(), instance, objective).schedule
        assert any(np.array_equal(built.start, schedule.start) for schedule in schedules)


@pytest.mark.parametrize(
    "front",
    [
        ("makespan", "total_flow_time"),
        ("makespan", "total_tardiness", "tardy_jobs"),
        ("max_workload", "max_tardiness", "total_flow_time"),
        ("makespan", "max_workload", "total_workload"),
    ],
)
def test_it_finds_every_point_of_a_front(front):
    for seed in range(3):
        instance = flow_shop(seed, 5, 4)
        objective, schedules = Objective(front=front), every_schedule(instance)
        outcome = run_solver(FlowShop(), instance, objective, seed, iterations=6000, threads=2)
        found = [tuple(schedule.criteria[name] for name in front) for schedule in outcome.front]
        assert found == true_front(front, schedules)
        assert outcome.value == optimum(objective, schedules)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "objective",
    [Objective(), Objective.of("total_tardiness"), Objective(front=("makespan", "tardy_jobs"))],
    ids=["makespan", "tardiness", "front"],
)
def test_an_iteration_budget_is_spent_exactly_and_repeats(objective, threads):
    instance = flow_shop(0, 40, 8, releases=False)
    first, second = (
        run_solver(FlowShop(window=20), instance, objective, 5, iterations=4001, threads=threads)
        for _ in range(2)
    )
    assert first.iterations == 4001
    assert np.array_equal(first.schedule.start, second.schedule.start)
    assert [point.criteria for point in first.front] == [point.criteria for point in second.front]


@pytest.mark.parametrize("share_done", [0.4, 1])
def test_a_replan_keeps_the_jobs_that_have_begun_in_front(share_done):
    instance, objective = flow_shop(0, 40, 4, releases=False), Objective.of("total_tardiness")
    earlier = checked(instance, np.arange(40)[::-1])
    now = int(share_done * earlier.end.max())
    begun = earlier.order[earlier.start[0, earlier.order] < now]
    frozen = Frozen(now, begun, earlier.start[0, begun], earlier.end[0, begun])
    outcome = run_solver(FlowShop(window=8), instance.with_rule(frozen), objective, iterations=500)
    assert np.array_equal(outcome.schedule.start[0, begun], frozen.start)
    assert (outcome.value < objective.value(earlier.criteria)) == (share_done < 1)


@pytest.mark.parametrize("families", [0, 6])
@pytest.mark.parametrize(
    "criterion", ["makespan", "total_tardiness", "tardy_jobs", "max_tardiness"]
)
def test_it_is_not_behind_dispatching_or_neh(criterion, families):
    instance, objective = flow_shop(1, 150, 4, families=families), Objective.of(criterion)
    simple = min(run_solver(solver, instance, objective).value for solver in (Dispatch(), Neh()))
    assert run_solver(FlowShop(), instance, objective, iterations=3000).value <= simple


def test_it_stops_at_a_proved_bound():
    exchange = Exchange(Objective(), bound=1278)
    instance = load("ta001").instance
    outcome = run_solver(FlowShop(), instance, Objective(), exchange=exchange, iterations=10**6)
    assert outcome.value == 1278
    assert outcome.iterations < 20_000


def test_it_finds_the_least_gyration_of_the_papers_shop():
    instance = load("lai_wu_10x3").instance
    outcome = run_solver(FlowShop(), instance, Objective.of("gyration"), iterations=2000)
    assert round(float(outcome.value), 4) == 76.9572


@pytest.mark.parametrize("channel", ["start", "exchange"])
def test_it_goes_on_from_a_schedule_that_it_is_given(channel):
    instance, objective = load("ta052").instance, Objective()
    good = run_solver(FlowShop(), instance, objective, iterations=20_000)
    exchange = Exchange(objective)
    exchange.offer(good.schedule)
    given = {"start": good.schedule} if channel == "start" else {"exchange": exchange}
    assert run_solver(FlowShop(), instance, objective, iterations=60).value > good.value
    assert run_solver(FlowShop(), instance, objective, iterations=60, **given).value <= good.value


@pytest.mark.parametrize(("jobs", "stages"), [(1, 1), (1, 4), (2, 1), (33, 1)])
@pytest.mark.parametrize("objective", [Objective(), Objective.of("total_flow_time")], ids=str)
def test_it_takes_degenerate_shops(jobs, stages, objective):
    instance = flow_shop(0, jobs, stages, releases=False)
    outcome = run_solver(FlowShop(), instance, objective, iterations=3000, threads=2)
    smiths_rule = np.argsort(instance.option_time[0, ::stages] / np.array(instance.job_weights))
    assert outcome.value == objective.value(checked(instance, smiths_rule).criteria)


@pytest.mark.parametrize("bad", [{"window": 1}, {"removed": 0}, {"beam_share": 2}])
def test_it_refuses_senseless_parameters(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        replace(FlowShop(), **bad)
