"""The schedules that the docs claim to beat a best known makespan."""

from pathlib import Path

import pytest

import shopgap
from shopgap.shop import catalogue

RECORDS = Path(__file__).parents[1] / "docs" / "records"
MAKESPANS = {
    "mk13": 384,
    "dpp07a": 2250,
    "dpp13a": 2229,
    "behnke13": 227,
    "behnke18": 395,
    "behnke34": 221,
    "behnke58": 395,
}


@pytest.mark.parametrize(("name", "makespan"), MAKESPANS.items())
def test_a_record_passes_the_checker(benchmarks, name, makespan):
    verdict = shopgap.check(shopgap.load(name), RECORDS / f"{name}.csv")
    assert verdict.schedule.criteria["makespan"] == makespan < catalogue.find(name).upper
