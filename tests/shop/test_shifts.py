import random
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.job import Job
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.downtime import Window
from shopgap.shop.rules.shifts import Shift, with_longer_calendar
from shopgap.shop.tables.cells.week import weekdays

DAYS = ["Mon-Fri", "Sat", "Fri-Mon", "daily", "Tue, Thu"]
MONDAY = Clock(datetime(2027, 1, 4), 3600)


def shop_with_shifts(seed):
    rng = random.Random(seed)
    longest = rng.choice([1, 6, 40])
    jobs = [
        Job(
            str(number),
            [{machine: rng.randint(0, longest)} for machine in rng.choices("ABC", k=12)],
            release=rng.choice([0, 0, 400]),
        )
        for number in range(rng.randint(1, 3))
    ]
    shifts = [
        Shift(rng.choice("AABB*"), rng.choice(DAYS), *(f"{rng.randrange(24)}:00" for _ in "ab"))
        for _ in range(rng.randint(2, 4))
    ]
    start = MONDAY.start + timedelta(hours=rng.randrange(168))
    shop = build_instance(
        jobs,
        machines="ABC",
        shifts=shifts,
        changeovers=[Changeover("0", "1", 5)],
        downtime=[Window("A", 30, rng.randint(31, 500))],
        clock=Clock(start, 3600),
    )
    return shop, shifts


def in_shift(shift, moment):
    begin, end = (int(time.split(":")[0]) for time in (shift.start, shift.end))
    earlier = (moment - timedelta(hours=hours) for hours in range((end - begin) % 24 or 24))
    return any(at.hour == begin and at.weekday() in weekdays(shift.days) for at in earlier)


@pytest.mark.parametrize("seed", range(20))
def test_a_machine_is_down_exactly_outside_its_shifts(seed):
    shop, shifts = shop_with_shifts(seed)
    shop = with_longer_calendar(shop, 200)
    own = [shift for shift in shifts if shift.machine in "B*"]
    windows, until = shop.downtime.of(1), shop.downtime.known_until
    assert all(one[1] < other[0] for one, other in pairwise(windows))
    for hour in (*range(200), *range(until - 400, until)):
        moment = shop.clock.start + timedelta(hours=hour)
        works = not own or any(in_shift(shift, moment) for shift in own)
        assert works != any(start <= hour < end for start, end, _ in windows)


@pytest.mark.parametrize("seed", range(100))
def test_even_a_poor_schedule_ends_within_the_calendar(seed):
    shop, _ = shop_with_shifts(seed)
    decoder = Decoder(shop)
    for jobs in (shop.job_of, shop.job_of[::-1]):
        assert check(shop, decoder.schedule(decoder.order_of_jobs(jobs))).violations == ()


def test_the_calendar_grows_with_the_work_and_no_faster():
    jobs = [Job(str(number), [{"A": 1}, {"B": 1}]) for number in range(1000)]
    shop = build_instance(jobs, shifts=[Shift("*", "Mon-Fri", "06:00", "14:00")], clock=MONDAY)
    assert shop.downtime.known_until == (2000 // 40 + 1) * 168


@pytest.mark.parametrize(
    ("text", "days"),
    [("Fri - Mon", {4, 5, 6, 0}), ("monday to wed. and Sa", {0, 1, 2, 5}), ("Weekend", {5, 6})],
)
def test_weekdays(text, days):
    assert weekdays(text) == days


@pytest.mark.parametrize(
    ("hours", "clock", "message"), [(1, None, "need a clock"), (10**12, MONDAY, "past the limit")]
)
def test_refusals(hours, clock, message):
    with pytest.raises(InputError, match=message):
        build_instance(
            [Job("A", [{"M": hours}])], shifts=[Shift("M", "Mon", "6", "7")], clock=clock
        )
