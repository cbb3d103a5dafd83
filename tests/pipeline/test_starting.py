"""A start that waits for nothing is worth its order, whichever solver gets it."""

from dataclasses import replace
from pathlib import Path

import pytest

import shopgap
from shopgap.pipeline.storage.collecting import load_records
from shopgap.shop.building.generate import random_instance
from shopgap.shop.model.schedule import Schedule

RECORD = Path(__file__).parents[2] / "docs" / "records" / "la31_f13.csv"


def shifted(schedule, ticks):
    return Schedule(schedule.machine, schedule.start + ticks, schedule.order)


def test_a_shifted_record_comes_back_as_the_record(benchmarks):
    shop = shopgap.load("la31_f13")
    start = shifted(shopgap.check(shop, RECORD).schedule, 200)
    result = shopgap.compare(shop, start=start, exact=None, iterations=10, threads=1)
    assert result.task.problem.start.criteria["total_tardiness"] == 39403
    assert result.heuristic.value == result.value == 26203


@pytest.mark.parametrize("pipeline", [shopgap.compare, shopgap.solve])
@pytest.mark.parametrize(
    ("kind", "objective", "algorithm"),
    [
        ("jobshop", "total_flow_time", "auto"),
        ("jobshop", "makespan", "auto"),
        ("jobshop", "makespan", "dispatch"),
        ("jobshop", "makespan", "ant_system"),
        ("flowshop", "makespan", "auto"),
        ("flowshop", "makespan", "neh"),
    ],
)
def test_every_search_hands_in_its_start_retimed(pipeline, kind, objective, algorithm):
    shop = random_instance(kind, 6, 4, seed=3)
    best = shopgap.solve(shop, objective, algorithm=None, seconds=600, threads=1)
    start = shifted(best.schedule, 500)
    result = pipeline(
        shop, objective, start=start, algorithm=algorithm, exact=None, iterations=1, threads=1
    )
    assert result.heuristic.value == best.value


def test_a_start_keeps_its_times_where_earlier_ones_gain_nothing():
    shop = random_instance("jobshop", 3, 3, seed=0, due_dates=True)
    shop = replace(shop, due=shop.due + 10**4, latest=shop.latest + 10**4)
    start = shifted(shopgap.solve(shop, "makespan", exact=None, iterations=10).schedule, 7)
    result = shopgap.solve(shop, "total_tardiness", start=start, exact=None)
    assert (result.schedule.start == start.start).all()
    shortened = shopgap.solve(shop, start=start, algorithm="dispatch", exact=None)
    assert shortened.then.value <= shortened.then.before - 7


def test_a_retimed_start_that_is_optimal_needs_no_solver(toy):
    Path("one.csv").write_text("job,operation,machine,duration\na,1,saw,3\n")
    Path("late.csv").write_text("job,operation,machine,start\na,1,saw,5\n")
    words = ["one.csv", "start_from=late.csv", "pipeline=solve", "algorithm=none", "exact=guesser"]
    assert toy("-m", *words, "output=sweep").status == 0
    (record,) = load_records(["sweep"])
    assert (record["status"], record["value"], record["baseline"]["value"]) == ("optimal", 3, 8)
