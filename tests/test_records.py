"""The schedules that the docs claim to beat a best known makespan."""

from pathlib import Path

import pytest

import shopgap
from shopgap.shop import catalogue

RECORDS = Path(__file__).parents[1] / "docs" / "records"


@pytest.mark.parametrize(("name", "makespan"), [("mk13", 385), ("dpp07a", 2250), ("dpp13a", 2229)])
def test_a_record_passes_the_checker(benchmarks, name, makespan):
    verdict = shopgap.check(shopgap.load(name), RECORDS / f"{name}.csv")
    assert verdict.schedule.criteria["makespan"] == makespan < catalogue.find(name).upper
