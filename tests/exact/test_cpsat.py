import csv
import json
import threading
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from shopgap.exact.building import Skipped
from shopgap.exact.cpsat.model import ShopModel
from shopgap.exact.cpsat.search import SatSearch
from shopgap.exact.cpsat.solver import CpSat
from shopgap.exact.cpsat.time_indexed import add_time_indexed
from shopgap.shop import catalogue
from shopgap.shop.bounds import closed_form_bounds
from shopgap.shop.building.builder import build_instance
from shopgap.shop.errors import InputError
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import CLASSIC_CRITERIA, Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.solver import Run
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.downtime import Window
from support.problems import enumerated
from support.tiny import every_schedule, optimum, run_solver, tiny_shop, true_front

MAKESPAN = Objective()
FRONT = Objective(front=CLASSIC_CRITERIA)


def load(name):
    return catalogue.load(name).instance


def assert_matches_enumeration(instance, objective):
    outcome = run_solver(CpSat(), instance, objective)
    assert outcome.value == outcome.bound == optimum(objective, every_schedule(instance))


@pytest.mark.parametrize(
    ("name", "objective", "expected"),
    [
        ("kacem_8x8", MAKESPAN, 14),
        ("kacem_8x8", Objective.of(makespan=0.4, max_workload=0.4, total_workload=0.2), "25.8"),
        ("ta001", MAKESPAN, 1278),
        ("sakawa_mori_6x6", MAKESPAN, 36),
        ("sakawa_mori_6x6", Objective.of("agreement"), "9/13"),
    ],
)
def test_published_optima_are_proved(name, objective, expected):
    outcome = run_solver(CpSat(), load(name), objective)
    assert outcome.value == outcome.bound == Fraction(expected)
    assert outcome.series == {"workers": 1}


def test_the_least_gyration_of_lai_wu_is_proved():
    outcome = run_solver(CpSat(), load("lai_wu_10x3"), Objective.of("gyration"))
    assert outcome.value == outcome.bound == pytest.approx(76.957239)
    assert outcome.schedule.makespan == (145, 186, 186, 232)


def test_the_small_reference_fuzzy_optima_are_proved(benchmarks):
    with (benchmarks / "reference" / "fuzzy_optima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["name"].startswith(("FT06", "S6"))]
    assert len(rows) == 8
    for row in rows:
        outcome = run_solver(CpSat(), load(row["name"]), MAKESPAN)
        assert outcome.value == outcome.bound == Fraction(row["expected_makespan"])


def test_published_bounds_and_fronts(benchmarks):
    published = json.loads((benchmarks.parent / "papers" / "published.json").read_text())
    names = "longest_job", "average_load", "shortest_times"
    for key, front in published["pareto_fronts"].items():
        instance = load(key.replace("-", "_"))
        bounds = [closed_form_bounds(instance, Objective.of(name)) for name in CLASSIC_CRITERIA]
        assert list(map(dict.get, bounds, names)) == published["lower_bounds"][key]
        if "15x10" not in key:  # too slow for the test suite
            outcome = run_solver(CpSat(), instance, FRONT)
            assert outcome.front_complete
            assert true_front(CLASSIC_CRITERIA, outcome.front) == list(map(tuple, front))


def stopped_after_one_schedule(instance, objective):
    stop, exchange = threading.Event(), Exchange(objective)
    exchange.listeners.append(lambda seen: seen.schedule and stop.set())
    run = Run(instance, objective, Budget(), stop=stop, exchange=exchange)
    return CpSat().solve(instance, objective, run)


def test_a_stopped_search_claims_only_what_it_has():
    outcome = stopped_after_one_schedule(load("ta21"), MAKESPAN)
    assert outcome.bound < 1642 <= outcome.value
    assert not stopped_after_one_schedule(load("kacem_10x10"), FRONT).front_complete


def test_a_build_ends_at_its_checkpoint():
    def checkpoint():
        calls.append(None)
        if len(calls) == 1000:
            raise Skipped

    calls = []
    with pytest.raises(Skipped):
        ShopModel(load("ta031"), checkpoint)
    assert len(calls) == 1000


def test_too_large_a_model_is_skipped_with_the_reason():
    outcome = run_solver(CpSat(), load("ta111"), MAKESPAN)
    assert outcome.schedule is None
    assert "skipped: the model would have about 5,040,000 constraints" in outcome.note


@pytest.mark.parametrize("kind", ["jobshop", "flexible"])
def test_huge_times_and_awkward_weights_stay_exact(kind):
    small = tiny_shop(3, kind, due=True)
    instance = replace(
        small,
        option_time=small.option_time * 10**9 + 7,
        due=small.due * 10**9,
        job_weights=tuple(
            weight * Fraction(str(1 / (3 + j))) for j, weight in enumerate(small.job_weights)
        ),
    )
    schedules = every_schedule(instance)
    for objective in (
        MAKESPAN,
        Objective.of(makespan=1 / 3, total_workload=1 / 7, tardy_jobs=1e-9),
        Objective.of(total_tardiness=0.123456789, total_flow_time=1),
        Objective(front=("total_tardiness", "makespan")),
    ):
        outcome = run_solver(CpSat(), instance, objective, seconds=60)
        assert outcome.value == outcome.bound == optimum(objective, schedules)
    assert true_front(objective.front, outcome.front) == true_front(objective.front, schedules)


def test_times_beyond_its_integers_are_skipped_with_the_reason():
    jobs = [Job(str(job), [{"A": 10**11 + job}, {"B": 10**11}] * 50) for job in range(100)]
    assert "too large" in run_solver(CpSat(), build_instance(jobs), MAKESPAN, seconds=60).note


def test_operations_of_no_length_cannot_wait_for_each_other_in_a_circle():
    jobs = [Job("x", [{"A": 0}, {"B": 0}], family="x"), Job("y", [{"B": 0}, {"A": 0}], family="y")]
    changeovers = [Changeover("x", "y", 5, "A"), Changeover("y", "x", 5, "B")]
    outcome = run_solver(CpSat(), build_instance(jobs, changeovers=changeovers), MAKESPAN)
    assert outcome.value == outcome.bound == 5


def test_the_calendar_grows_until_it_holds_the_optimum():
    # The slow machine saves a changeover, but runs far past the downtime that is modelled first.
    jobs = [
        Job("now", [{"A": 1, "B": 90}], family="a"),
        Job("next", [{"A": 1}], family="b"),
    ]
    instance = build_instance(
        jobs,
        changeovers=[Changeover("a", "b", 2), Changeover("b", "a", 2)],
        downtime=[Window("B", start, start + 10, pause=True) for start in range(10, 300, 20)],
    )
    assert_matches_enumeration(instance, Objective.of(total_changeover=50, makespan=1))
    assert_matches_enumeration(instance, Objective.of(total_changeover=500, makespan=1))


def test_an_index_minds_the_height_of_trapezoids():
    instance = replace(tiny_shop(2, components=4, due=True), height=Fraction(3, 5))
    for index in ("agreement", "gyration"):
        assert_matches_enumeration(instance, Objective.of(index))


@pytest.mark.parametrize("seed", range(6))
def test_a_grid_refutes_exactly_the_deadlines_below_the_optimum(seed):
    instance, schedules = enumerated(("flexible", 1, ()), seed)
    best = min(int(schedule.end.max()) for schedule in schedules)
    for deadline in (best - 1, best):
        model = ShopModel(instance)
        add_time_indexed(model, deadline)
        result = SatSearch(Run(instance, FRONT, Budget()), {"num_workers": 1}).solve(model)
        assert (result.settled, bool(result.schedules)) == (True, deadline == best)


def test_a_model_takes_a_cut_off_and_time_windows():
    instance, schedules = enumerated(("jobshop", 1, ()), 0)
    search = SatSearch(Run(instance, MAKESPAN, Budget()), {"num_workers": 1})
    model = search.build()
    goal, best = model.minimise(MAKESPAN), optimum(MAKESPAN, schedules)
    starts = np.zeros_like(schedules[0].start)
    model.restrict(starts + 3, starts + instance.horizon)
    bounds = []
    assert search.solve(model, bounds.append).settled
    assert goal.bound(bounds[-1]) >= best
    model.cut_off(goal, best - goal.step)
    assert search.solve(model).infeasible


@pytest.mark.parametrize("workers", [0, -1, 2.5, 10**6])
def test_a_senseless_number_of_workers_is_refused(workers):
    with pytest.raises(InputError, match="workers"):
        CpSat(workers=workers)
