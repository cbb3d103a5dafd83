"""What we write reads back as the same shop, or the same schedule."""

import random
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.formats import (
    ReadOptions,
    read_instance,
    read_schedule,
    safe,
    write_instance,
    write_schedule,
    write_template,
)
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.job import Job
from shopgap.shop.tables.cells.times import time_text
from support.tables import HEADER, meaning, read, routes, write
from support.tiny import every_schedule, tiny_shop

NAMES = [
    "007",
    "7",
    "NA",
    "=SUM(A1)",
    "'=x",
    "+1+1",
    "-2",
    "@a",
    '="b"',
    "a,;\t\"b'",
    "x\ny",
    "é/ü",
]
NAMES += ["#N/A", "# 1", "Total", "${x}", "1.005", "schedule", "job"]
TABLES = [".csv", ".tsv", ".xlsx"]


def awkward_shop(seed):
    """A tiny shop of any sort, with odd names, odd ticks and sometimes a clock."""
    rng = random.Random(seed)
    components = rng.choice([1, 1, 3, 4])
    rules = {rule: components == 1 and rng.random() < 0.5 for rule in ("changeovers", "downtime")}
    kind = rng.choice(["jobshop", "flexible", "flowshop"])
    shop = tiny_shop(seed, kind, components, due=rng.random() < 0.5, **rules)
    return replace(
        shop,
        job_names=tuple(rng.sample(NAMES, shop.num_jobs)),
        machine_names=tuple(rng.sample(NAMES, shop.num_machines)),
        scale=shop.scale * rng.choice([1, 1, 3, 7, 8, 1000]),
        height=Fraction(4 if components > 1 else 5, 5),
        clock=rng.choice([None, Clock(datetime(2027, 1, 4), rng.choice([1, 900, 3600]))]),
    )


@pytest.mark.parametrize("suffix", [*TABLES, ".json"])
@pytest.mark.parametrize("seed", range(30))
def test_an_instance_comes_back(tmp_path, seed, suffix):
    shop = awkward_shop(seed)
    path, *_ = write_instance(shop, tmp_path / f"shop{suffix}")
    assert meaning(read_instance(path).instance) == meaning(shop)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_shifts_come_back_with_their_calendar(tmp_path, suffix):
    write_template(tmp_path / "plan.xlsx")
    shop = read_instance(tmp_path / "plan.xlsx").instance
    back = read_instance(write_instance(shop, tmp_path / f"shop{suffix}")[0]).instance
    assert meaning(back) == meaning(shop)
    assert back.in_units(back.downtime.known_until) == shop.in_units(shop.downtime.known_until)


@pytest.mark.parametrize("suffix", [".txt", ".fjs"])
def test_text_formats_keep_the_times(tmp_path, suffix):
    shop = build_instance([Job("A", [{"M": 1}, {"N": 2.5}]), Job("B", [{"N": 3}, {"M": 4}])])
    back = read_instance(write_instance(shop, tmp_path / f"shop{suffix}")[0]).instance
    assert [[[*op.values()] for op in job] for job in routes(back).values()] == [
        [[1], [2.5]],
        [[3], [4]],
    ]


@pytest.mark.parametrize(
    ("shop", "name", "message"),
    [
        (tiny_shop(0, frozen=True), "a.csv", "work already begun"),
        (tiny_shop(0, due=True), "a.txt", "due dates"),
        (tiny_shop(0), "a.pdf", "end the name in"),
        (build_instance([Job(" A", [{"M": 1}])]), "a.xlsx", "the name ' A'"),
        (build_instance([Job("A", [{"M": 1}] * 2, steps=["2", "1"])]), "a.csv", "step labels"),
        (build_instance([Job("A", [{"M": Fraction(1, 999_983)}])]), "a.csv", "many decimals"),
    ],
)
def test_a_format_that_would_lose_something_is_refused(tmp_path, shop, name, message):
    with pytest.raises(InputError, match=message):
        write_instance(shop, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_stale_table_beside_the_target_is_refused(tmp_path):
    write_instance(tiny_shop(0, downtime=True), tmp_path / "shop.csv")
    with pytest.raises(InputError, match=r"shop\.downtime\.csv would be read with it"):
        write_instance(tiny_shop(0), tmp_path / "shop.csv")


@pytest.mark.parametrize("seed", range(30))
def test_a_schedule_comes_back_exactly(tmp_path, seed):
    shop = awkward_shop(seed)
    schedule = random.Random(seed).choice(every_schedule(shop))
    for suffix in TABLES:
        write_schedule(shop, schedule, tmp_path / f"schedule{suffix}")
        back = read_schedule(shop, tmp_path / f"schedule{suffix}")
        assert back.instance.scale == shop.scale and not back.notes
        checked = check(back.instance, back.schedule, stated_end=back.stated_end).schedule
        for field in ("machine", "start", "end", "order"):
            assert np.array_equal(getattr(checked, field), getattr(schedule, field))


def test_names_stay_text_in_what_we_write(tmp_path):
    shop = build_instance([Job("=1+1", [{"@M": 1}, {"a/b": 2}])])
    for suffix in (".csv", ".xlsx"):
        write_schedule(shop, every_schedule(shop)[0], tmp_path / f"plan{suffix}")
    assert (tmp_path / "plan.csv").read_text().splitlines()[:2] == [
        "job,operation,machine,start,end",
        "'=1+1,1,'@M,0,1",
    ]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["schedule", "_M", "a_b"]
    assert (book["schedule"]["A2"].value, book["schedule"]["A2"].data_type) == ("=1+1", "s")
    assert [cell.value for cell in book["a_b"][2]] == ["a/b", "=1+1", "2", 1, 3, 2, None]
    assert [safe(cell) for cell in ("-1.5", -1.5, "-A1", None)] == ["-1.5", -1.5, "'-A1", None]


def test_time_text():
    shop = build_instance([Job("A", [{"M": Fraction(1, 7)}, {"M": 0.5}])])
    dated = replace(shop, clock=Clock(datetime(2027, 1, 4, 6), 60))
    assert [time_text(shop, ticks) for ticks in (14, 7)] == ["1", "0.5"]
    assert [time_text(dated, ticks) for ticks in (-14, 7, 2)] == [
        "2027-01-04 05:59",
        "2027-01-04 06:00:30",
        "2027-01-04 06:00:08.571428571429",
    ]


SHOP = HEADER + "\n007,10,M,1\n007,20,N,2"
PLAN = "job,operation,machine,start\n"


def test_anyones_schedule_may_have_finer_times(tmp_path):
    shop = read(tmp_path, SHOP).instance
    path = write(tmp_path, PLAN + "7,20.0,N,1.125\n007,10,M,0", "plan.csv")
    own = read_schedule(shop, path, ReadOptions(decimal="comma"))
    assert own.stated_end is None
    assert check(own.instance, own.schedule).schedule.criteria["makespan"] == 3.125


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("007,10,M,0", "no row for job 007, operation 20"),
        ("007,10,M,0\n007,10,M,1", "duplicate: job 007, operation 10 \\(lines 2 and 3\\)"),
        ("008,10,M,0", "line 2: the shop has no job 008"),
        ("007,30,M,0", "line 2: job 007 has no operation 30; it has 10, 20"),
        ("007,10,M,0\n007,20,X,1", "line 3: the shop has no machine X"),
        ("007,10,M,0\n007,20,N,", "line 3: the start is missing"),
        ("007,10,M,0\n007,20,N,1e30", "out of range"),
    ],
)
def test_a_faulty_schedule_file_is_refused(tmp_path, rows, message):
    shop = read(tmp_path, SHOP).instance
    with pytest.raises(InputError, match=f"plan.csv.*{message}"):
        read_schedule(shop, write(tmp_path, PLAN + rows, "plan.csv"))
