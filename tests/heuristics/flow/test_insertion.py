"""The accelerated scans against timing every candidate order in full."""

import numpy as np
import pytest

from shopgap.heuristics.flow.insertion import (
    best_move,
    cost_of,
    frame,
    insert_jobs,
    new_scan,
    next_sources,
)
from shopgap.heuristics.flow.window import JobWindow
from shopgap.kernels.arrays import indices
from shopgap.kernels.lists import move_item
from shopgap.kernels.scoring import cost_unit
from shopgap.shop.objectives.objective import Objective
from support.flow import checked, flow_shop

MIXED = Objective.of(
    makespan=3, total_tardiness=1, max_tardiness=2, tardy_jobs=9, total_flow_time=1
)
CASES = {
    "makespan": (Objective(), {}),
    "32-bit times": (Objective(), {"longest": 10**6}),
    "times near 1e9": (Objective(), {"offset": 10**9}),
    "triangles": (Objective(), {"components": 3}),
    "gyration": (Objective.of("gyration"), {"components": 4}),
    "job criteria": (MIXED, {}),
    "setups": (Objective(), {"families": 45}),
    "few families": (Objective(), {"families": 3}),
    "job criteria with setups": (
        Objective.of(total_changeover=2, **MIXED.weights),
        {"families": 9},
    ),
    "agreement": (Objective.of("agreement"), {"components": 3}),
}


def value(instance, objective, order):
    return float(objective.value(checked(instance, order).criteria))


def as_value(instance, objective, cost):
    return max(cost * float(cost_unit(instance, objective)), 0)


def moved(order, source, target):
    order = order.copy()
    move_item(order, source, target)
    return order


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(3))
def test_an_insertion_finds_the_best_place_and_its_true_cost(case, seed):
    objective, shape = CASES[case]
    instance, rng = flow_shop(seed, 45, 3, **shape), np.random.default_rng(seed)
    order, scan = indices(rng.permutation(45)), new_scan(instance, objective)
    assert as_value(instance, objective, cost_of(scan, order)) == pytest.approx(
        value(instance, objective, order), rel=1e-12
    )

    first, last = int(rng.integers(5)), 45 - int(rng.integers(5))
    places = [value(instance, objective, moved(order, last - 1, to)) for to in range(first, last)]
    cost = insert_jobs(scan, order, JobWindow(first, last - 1, last), 1, indices([0]))
    best = max(places) if objective.maximise else min(places)
    assert value(instance, objective, order) == best
    assert as_value(instance, objective, cost) == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize(
    "case", [case for case in CASES if "times" not in case and case != "agreement"]
)
@pytest.mark.parametrize("seed", range(3))
def test_a_scan_finds_the_best_move_of_its_jobs(case, seed):
    objective, shape = CASES[case]
    instance, rng = flow_shop(seed, 12, 4, **shape), np.random.default_rng(seed)
    order, scan = indices(rng.permutation(12)), new_scan(instance, objective)
    window, sources = JobWindow(2, 10, 10), indices(rng.permutation(np.arange(2, 10))[: scan.batch])
    frame(scan, order, window)
    move = best_move(scan, order, window, sources, seed)

    values = {
        (source, target): value(instance, objective, moved(order, source, target))
        for source in sources.tolist()
        for target in range(2, 10)
        if target != source
    }
    assert values[move.source, move.target] == min(values.values())
    assert as_value(instance, objective, move.cost) == pytest.approx(min(values.values()))


@pytest.mark.parametrize("seed", range(3))
def test_scans_with_setups_take_every_job_of_a_window_block_by_block(seed):
    instance, objective = flow_shop(seed, 70, 3, families=70), Objective()
    order = indices(np.random.default_rng(seed).permutation(70))
    scan, window, room = new_scan(instance, objective), JobWindow(30, 42, 42), indices([0] * 32)
    frame(scan, order, window)
    cursor, taken = 0, []
    for _ in set(order[30:42] // 32):
        count, cursor = next_sources(scan, order, window, cursor, room)
        taken += (sources := room[:count].tolist())
        moves = [(source, to) for source in sources for to in range(30, 42) if to != source]
        best = min(value(instance, objective, moved(order, *move)) for move in moves)
        move = best_move(scan, order, window, room[:count], seed)
        assert value(instance, objective, moved(order, move.source, move.target)) == best
        assert move.cost == best
    assert sorted(taken) == list(range(30, 42))
