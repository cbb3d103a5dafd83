from itertools import product

import numpy as np
import pytest

from shopgap.heuristics.frame.ants import new_walk, weigh_options
from shopgap.heuristics.frame.gaps import judge_with_gaps, new_gaps
from shopgap.heuristics.frame.routine import triple
from shopgap.heuristics.papers.as_flc import (
    AsFlc,
    degree_of_best,
    lay_trails,
    lower_bounds,
    rule_factors,
)
from shopgap.heuristics.papers.machine_tabu import new_tabu, tabu_search
from shopgap.kernels.arrays import indices
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.generate import random_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.job import Job
from support.papers import MAKESPAN, context_for, result, schedule_of, shop
from support.tiny import run_solver


def test_bounds():
    assert lower_bounds(shop("kacem_8x8")) == (12, 10, 73)
    assert lower_bounds(shop("kacem_10x10")) == (7, 5, 41)


def test_bounds_of_the_public_instances(benchmarks):
    assert lower_bounds(shop("kacem_10x7")) == (11, 9, 60)
    assert lower_bounds(shop("kacem_10x7_release")) == (15, 9, 60)
    assert lower_bounds(shop("kacem_15x10")) == (10, 10, 91)
    assert lower_bounds(shop("kacem_15x10_release")) == (23, 10, 91)


def test_choice_among_machines():
    instance = build_instance([Job("J", [dict(zip("ABCDE", (2, 5, 4, 1, 2), strict=True))])])
    weigh_options(walk := new_walk(instance, 0.1), 1.0, 2.0)
    shares = walk.weight / walk.weight.sum()
    assert shares == pytest.approx([0.156, 0.025, 0.039, 0.624, 0.156], abs=5e-4)


def test_trail_update():
    trail, results = np.array([0.1, 0.1]), np.array([[15.0, 0, 0], [20.0, 0, 0]])
    lay_trails(trail, 0.2, np.array([[0], [0]]), results, best=0)
    assert trail == pytest.approx([1.77, 0.02])


@pytest.mark.parametrize(
    ("largest", "total", "exponents"),
    [(13, 75, (0.875, 3.25)), (10, 75, (0.5, 4)), (16, 75, (2, 1)), (13, 79, (1.25, 2.5))],
)
def test_controller(largest, total, exponents):
    factors = rule_factors(degree_of_best(largest, 10, 16), degree_of_best(total, 73, 85))
    assert np.multiply((1, 2), factors) == pytest.approx(exponents)


def test_controller_rests_when_no_rule_fires():
    assert rule_factors(degree_of_best(10, 10, 10), degree_of_best(85, 73, 85)) == (1, 1)


def test_the_mended_printed_schedule_ends_at_16():
    instance = shop("kacem_8x8")
    starts = [
        0,
        3,
        9,
        0,
        7,
        9,
        10,
        0,
        9,
        13,
        0,
        1,
        14,
        0,
        3,
        7,
        10,
        3,
        4,
        9,
        4,
        8,
        13,
        3,
        5,
        13,
        14,
    ]
    schedule = schedule_of(instance, "556 3475 741 263 1467 382 384 1285", starts)
    assert result(check(instance, schedule).schedule) == (16, 13, 73)


def curves(**parameters):
    return run_solver(AsFlc(**parameters), shop("kacem_8x8"), MAKESPAN).series["curves"]


def test_the_exponents_move_within_their_limits_unless_the_controller_is_off():
    moving, fixed = curves(iterations=50), curves(iterations=50, controller=False)
    for name, first, limit in [("alpha", 1, AsFlc.max_alpha), ("beta", 2, AsFlc.max_beta)]:
        assert fixed[name] == [[iteration, first] for iteration in range(50)]
        values = [value for _, value in moving[name]]
        assert values[0] == first and 0.1 <= min(values) < max(values) <= limit


def test_a_long_run_thins_its_curves():
    beta = curves(iterations=2500, tabu_search=False)["beta"]
    assert [iteration for iteration, _ in beta] == list(range(0, 2500, 4))


def test_the_tabu_search_helps():
    instance = random_instance("flexible", 10, 6, seed=5)
    with_it, without = (
        run_solver(AsFlc(iterations=50, tabu_search=on), instance, MAKESPAN).value
        for on in (True, False)
    )
    assert with_it < without


def test_the_controller_can_raise_alpha():
    assert max(alpha for _, alpha in curves(iterations=50, beta=0.1)["alpha"]) > AsFlc.alpha


def test_tabu_search_on_every_ant_does_more_in_an_iteration():
    instance = random_instance("flexible", 10, 6, seed=5)
    every, usual = (
        run_solver(AsFlc(iterations=1, tabu_every_ant=on), instance, MAKESPAN)
        for on in (True, False)
    )
    assert every.value < usual.value and every.evaluations > usual.evaluations == AsFlc.ants


@pytest.mark.parametrize("swaps", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_tabu_step_takes_the_best_of_all_moves_and_swaps(seed, swaps):
    instance = random_instance("flexible", 3, 3, seed=seed)
    context, gaps = context_for(instance), new_gaps(instance, True)
    order, first = indices(np.arange(9)), indices(instance.first_option[1:] - 1)

    def judged(option):
        judge_with_gaps(context, gaps, order, indices(option))
        return triple(context.table)

    makespan, before = judged(first)[0], instance.option_machine[first]
    ends_last = context.table.machine_end[0] == makespan
    results = []
    for option in product(*map(instance.options, range(9))):
        after = instance.option_machine[list(option)]
        left, entered = before[after != before].tolist(), after[after != before].tolist()
        is_swap = len(left) == 2 and left == entered[::-1]
        if (len(left) == 1 or (swaps and is_swap)) and ends_last[left].any():
            results.append(judged(option))
    found = np.full(3, np.inf)
    tabu_search(context, gaps, new_tabu(instance, 1, 1, swaps), order, first, found)
    assert tuple(found) == min(results, default=(np.inf,) * 3)


def test_only_a_swap_untangles_two_misplaced_operations():
    instance = build_instance([Job("x", [{"A": 5, "B": 4}]), Job("y", [{"A": 4, "B": 5}])])
    for swaps, expected in [(False, (9, 9, 9)), (True, (4, 4, 8))]:
        found, tabu = np.full(3, np.inf), new_tabu(instance, 1, 1, swaps)
        state = new_gaps(instance, True), tabu, indices([0, 1]), indices([0, 3]), found
        tabu_search(context_for(instance), *state)
        assert tuple(found) == expected
