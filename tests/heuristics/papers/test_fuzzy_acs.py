from fractions import Fraction

import numpy as np
import pytest

from shopgap.heuristics.papers.fuzzy_acs import FuzzyAcs, spirit
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.generate import random_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model import fuzzy
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import Objective
from support.papers import MAKESPAN, shop
from support.tiny import run_solver

GYRATION = Objective.of("gyration")
LAI_WU = shop("lai_wu_10x3")


def scheduled(jobs):
    order = [operation for job in jobs for operation in LAI_WU.operations(job - 1)]
    return check(LAI_WU, Decoder(LAI_WU).schedule(order)).schedule


@pytest.mark.parametrize(
    ("number", "height", "expected"),
    [
        ((1, 2, 3, 4), 1, 1.290994),
        ((1, 2, 3, 4), Fraction(1, 2), 0.645497),
        ((6, 7, 7, 13), 1, 3.593976),
        ((145, 186, 186, 232), 1, 76.957239),
    ],
)
def test_ranking(number, height, expected):
    assert float(fuzzy.gyration(number, height)) == pytest.approx(expected, abs=1e-6)


def test_distances():
    time = np.reshape([float(fuzzy.gyration(t)) for t in LAI_WU.option_time.T.tolist()], (10, 3))
    distances = [spirit(time[i - 1], time[j - 1]) for i, j in [(1, 2), (2, 1), (4, 1)]]
    assert distances == pytest.approx([12.462073, 18.486062, 8.045630], abs=1e-6)


@pytest.mark.parametrize(
    ("jobs", "makespan", "ranking"),
    [
        (range(1, 11), (165, 209, 252), 85.4958),
        ([1, 4, 6, 9, 5, 2, 7, 3, 8, 10], (145, 186, 232), 76.9572),
        ([6, 4, 9, 5, 3, 1, 7, 2, 8, 10], (145, 186, 232), 76.9572),
        ([4, 1, 5, 9, 6, 2, 7, 3, 8, 10], (144, 187, 232), 76.9648),
        ([4, 1, 6, 9, 7, 2, 5, 3, 8, 10], (146, 187, 232), 77.2203),
        ([4, 6, 1, 9, 7, 2, 5, 3, 8, 10], (146, 187, 232), 77.2203),
        ([4, 9, 6, 1, 7, 2, 5, 3, 8, 10], (146, 188, 232), 77.3556),
        ([1, 4, 6, 9, 7, 2, 5, 3, 8, 10], (146, 186, 232), 77.0851),
    ],
)
def test_makespans(jobs, makespan, ranking):
    schedule = scheduled(jobs)
    assert fuzzy.corners(schedule.makespan) == fuzzy.corners(makespan)
    assert float(schedule.criteria["gyration"]) == pytest.approx(ranking, abs=1e-4)


def test_a_partial_order():
    end = scheduled([1, 4, 2, 3, *range(5, 11)]).end[:, LAI_WU.operations(3)[-1]].tolist()
    assert end == [40, 52, 52, 75] and float(fuzzy.gyration(end)) == pytest.approx(
        22.9183, abs=1e-4
    )


def test_with_the_insertion_search_it_finds_the_optimum():
    outcome = run_solver(FuzzyAcs(iterations=200, insertion_search=True), LAI_WU, GYRATION)
    assert outcome.schedule.makespan == (145, 186, 186, 232)


def test_a_greedy_ant_goes_to_the_nearest_job():
    # Each job is nearest to the one whose first time equals its own second time.
    rows = [(1, 3, 1), (9, 2, 1), (3, 5, 1), (5, 9, 1)]
    jobs = [Job(str(row), [{str(stage): time} for stage, time in enumerate(row)]) for row in rows]
    instance = build_instance(jobs, kind="flowshop")
    schedule = run_solver(FuzzyAcs(ants=1, iterations=1, q0=1), instance, MAKESPAN).schedule
    assert np.argsort(schedule.start[0, ::3]).tolist() == [0, 2, 3, 1]


def test_the_trails_help():
    instance = random_instance("flowshop", 20, 5, seed=5)
    with_them, without = (
        run_solver(FuzzyAcs(iterations=300, alpha=alpha), instance, MAKESPAN).value
        for alpha in (0.5, 0)
    )
    assert with_them < without
