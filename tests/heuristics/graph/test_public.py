import pytest

import shopgap
from shopgap import Budget, LocalSearch, Neighbourhood, Objective, Run, SolverError
from support.tiny import optimum
from support.whole_shops import SAMPLE_SHOPS, all_schedules


def value(search, instance, solution, criterion="makespan"):
    return shopgap.check(instance, search.schedule(solution)).schedule.criteria[criterion]


def test_the_local_search_improves_within_the_runs_budget(benchmarks):
    instance, objective = shopgap.load("ft06"), Objective()
    search, run = LocalSearch(instance, objective), Run(instance, objective, Budget(evaluations=40))
    start = search.random()
    best = search.improve(start, 1000, run)
    assert 55 <= value(search, instance, best) < value(search, instance, start)
    assert search.steps == run.evaluations == 40


def test_only_the_local_search_takes_due_dates():
    instance = shopgap.random_instance("jobshop", 4, 3, due_dates=True)
    objective = Objective.of("total_tardiness")
    search = LocalSearch(instance, objective)
    solutions = (start := search.random()), search.improve(start, 100)
    before, after = (value(search, instance, one, "total_tardiness") for one in solutions)
    assert after < before
    with pytest.raises(shopgap.UnsupportedError, match="Neighbourhood does not cover"):
        Neighbourhood(instance, objective)


def test_a_move_reverses_its_pair_and_a_swaps_estimate_is_a_bound(benchmarks):
    instance = shopgap.load("ft06")
    search = Neighbourhood(instance, Objective())
    start, swaps = search.random(), 0
    for operation, past, estimate in zip(*search.moves(start), strict=True):
        if (moved := search.moved(start, operation, past)) is not None:
            was, now = (one.rank[operation] < one.rank[past] for one in (start, moved))
            assert was != now
            if search.distance(start, moved) == 1:
                swaps += 1
                assert 0 < estimate <= value(search, instance, moved)
    assert swaps
    with pytest.raises(SolverError, match="no operation 36"):
        search.moved(start, 36, 0)
    with pytest.raises(SolverError, match="one machine"):
        search.moved(start, 0, 1)


def test_a_path_leads_from_one_solution_towards_another():
    instance = shopgap.random_instance("flexible", 5, 3)
    search = Neighbourhood(instance, Objective())
    origin, guide = search.random(), search.random()
    middle = search.between(origin, guide)
    assert search.distance(middle, guide) < search.distance(origin, guide)
    last = instance.options(0)[-1]
    assert search.reassigned(origin, 0, last).option[0] == last
    with pytest.raises(SolverError, match="in their turn"):
        search.improve(shopgap.Solution(origin.order[::-1], origin.option), 1)


@pytest.mark.parametrize("instance", SAMPLE_SHOPS)
def test_the_local_search_reaches_the_optimum_under_any_rules(instance):
    objective, schedules = Objective.of("total_flow_time"), all_schedules(instance)
    search = LocalSearch(instance, objective)
    best = search.improve(search.random(), 5000)
    found = Run(instance, objective, Budget()).attempt(search.schedule(best))
    assert (found is None) == (not schedules)
    if found is not None:
        assert objective.value(found.criteria) == optimum(objective, schedules)
        assert search.of(found).cost == best.cost


def test_the_local_search_improves_a_large_shop_within_its_steps():
    instance = shopgap.random_instance("flexible", 80, 8, due_dates=True)
    search = LocalSearch(instance, Objective.of("total_tardiness"))
    start = search.random()
    assert search.improve(start, 0).cost == start.cost
    assert search.improve(start, 1001).cost < start.cost
    assert search.steps == 1001
