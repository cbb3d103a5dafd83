import itertools
import math
import random

import pytest

from shopgap.pipeline.report.fronts import front_quality, hypervolume, igd_plus


def test_hypervolume_of_a_staircase():
    # Strips of height 1 and widths 1, 2 and 3.
    assert hypervolume([(1, 3), (2, 2), (3, 1)], (4, 4)) == 6


def test_hypervolume_counts_an_overlap_once():
    # Boxes of 2 x 1 x 1 and 1 x 2 x 2 share a unit cube.
    assert hypervolume([(1, 2, 2), (2, 1, 1)], (3, 3, 3)) == 2 + 4 - 1


@pytest.mark.parametrize("criteria", [2, 3])
@pytest.mark.parametrize("seed", range(10))
def test_hypervolume_equals_the_count_of_dominated_cells(seed, criteria):
    rng = random.Random(seed)
    points = [[rng.randint(0, 7) for _ in range(criteria)] for _ in range(6)]
    cells = sum(
        any(all(a <= b for a, b in zip(point, cell, strict=True)) for point in points)
        for cell in itertools.product(range(6), repeat=criteria)
    )
    assert hypervolume(points, [6] * criteria) == cells


def test_igd_plus_counts_only_where_a_point_is_worse():
    # From (0, 10) the point is 3 worse in the first criterion; from (0, 0), 3 and 4 worse.
    assert igd_plus([(3, 4)], [(0, 10), (0, 0)]) == (3 + 5) / 2
    assert igd_plus([(0, 0)], [(1, 2)]) == 0


def test_quality_of_a_front_that_misses_the_middle_point():
    exact = [(10, 300), (15, 200), (20, 100)]  # scaled: (0, 1), (0.5, 0.5), (1, 0)
    quality = front_quality([exact[0], exact[2]], exact)
    assert quality.hypervolume_ratio == pytest.approx(0.21 / (0.21 + 0.25))
    assert quality.igd_plus == pytest.approx(0.5 / 3)
    assert (quality.found, quality.size) == (2, 3)


def test_quality_against_a_single_point():
    assert front_quality([(20, 0)], [(20, 0)]) == (1, 0, 1, 1)
    quality = front_quality([(21, 1)], [(20, 0)])
    assert quality.igd_plus == pytest.approx(math.hypot(1 / 20, 1))
    assert 0 < quality.hypervolume_ratio < 1
    assert quality.found == 0
