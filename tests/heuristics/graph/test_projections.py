import random
from itertools import pairwise

import numpy as np
import pytest

from shopgap import Job, Objective, build_instance, random_instance
from shopgap.heuristics.graph.cooling import is_packed, nearest_without_overlap
from shopgap.heuristics.graph.memetic import Memetic
from support.tiny import run_solver

HORIZON = 10_000


def packed_shop(seed, machines=20, cuts=19):
    """Cut each machine's time into operations, and chain each to the one that starts next."""
    rng = random.Random(seed)
    operations = sorted(
        (start, end, str(machine))
        for machine in range(machines)
        for start, end in pairwise([0, *sorted(rng.sample(range(1, HORIZON), cuts)), HORIZON])
    )
    routes = []
    for start, end, machine in operations:
        free = [route for route in routes if route[-1][1] <= start and route[-1][2] != machine]
        if not free:
            routes.append([])
        max(free or routes[-1:], key=lambda route: route and route[-1][1]).append(
            (start, end, machine)
        )
    rng.shuffle(routes)
    return build_instance(
        [Job(str(n), [{m: b - a} for a, b, m in route]) for n, route in enumerate(routes)]
    )


def test_operations_are_pushed_apart_within_the_horizon():
    middle, time = np.array([5.0, 5.0, -3.0, 40.0]), np.array([2, 2, 4, 6])
    nearest = nearest_without_overlap(middle, time, np.array([0, 0, 2, 2]), 20)
    assert nearest == pytest.approx([4, 6, 2, 17])


def test_only_even_loads_count_as_packed():
    assert is_packed(packed_shop(0))
    assert not is_packed(random_instance("jobshop", 20, 20))


@pytest.mark.parametrize("seed", range(3))
def test_a_schedule_without_idle_time_is_nearly_found(seed):
    with_them, without = (
        run_solver(method, packed_shop(seed), Objective(), iterations=100).value
        for method in (Memetic(sweeps_from=1), Memetic())
    )
    assert with_them <= 1.02 * HORIZON < without
