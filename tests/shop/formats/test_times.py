"""Dates in time zones, and times with all of a float's digits."""

import time
from fractions import Fraction

import pytest

from shopgap.shop.errors import InputError
from support.tables import HEADER, read, routes, units

RATES = (37, 41, 43, 53, 59, 47)


def releases(folder, start, *dates):
    rows = "".join(f"\n{job},1,M,1,{date}" for job, date in enumerate(dates))
    instance = read(folder, HEADER + ",release" + rows, start=start, time_unit="hours").instance
    return units(instance, instance.release)


@pytest.mark.parametrize(
    ("winter", "summer"),
    [("+01:00", "+02:00"), ("Z", "+0100"), (" UTC+1", " UTC+2"), (" CET", " CEST")],
)
def test_summer_time_stays_on_the_wall_clock(tmp_path, winter, summer):
    dates = f"2027-03-26T11:00{winter}", f"2027-03-29T11:00{summer}"
    assert releases(tmp_path, "2027-03-26 08:00", *dates) == [3, 75]


def test_offsets_of_different_places_are_converted_to_that_of_the_start(tmp_path):
    dates = "2027-01-04T10:00Z", "2027-01-04T11:00+01:00", "2027-01-04T05:00-05:00"
    assert releases(tmp_path, "2027-01-04T08:00+01:00", *dates) == [3, 3, 3]
    with pytest.raises(InputError, match=r"several time zones; end instance\.start in"):
        releases(tmp_path, "2027-01-04T08:00", *dates[:2])


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="cannot set the time zone")
@pytest.mark.parametrize("zone", ["UTC0", "CET-1CEST", "XYZ5"])
def test_the_computers_zone_plays_no_part(tmp_path, monkeypatch, request, zone):
    request.addfinalizer(time.tzset)
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        assert releases(tmp_path, "2027-01-04 08:00", "4 Jan 2027 10:00 CET") == [2]
        with pytest.raises(InputError, match="not a full date"):
            releases(tmp_path, "2027-01-04 08:00", "4 Jan 2027 10:00 XYZ")


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "".join(f"\n1,{rate},M,{100 / rate}" for rate in sorted(RATES)),
        "1 6\n" + " ".join(f"{at} {100 / rate}" for at, rate in enumerate(sorted(RATES))),
    ],
    ids=["table", "benchmark text"],
)
def test_full_digits_are_rounded_with_a_note(tmp_path, text):
    loaded = read(tmp_path, text)
    times = [time for step in routes(loaded.instance)["1"] for time in step.values()]
    assert times == [round(Fraction(100, rate), 9) for rate in sorted(RATES)]
    assert "rounded times to 9 decimal places" in loaded.notes[-1]


def test_rounding_moves_no_date_and_leaves_room_for_long_times(tmp_path):
    text = HEADER + ",release\nA,1,M,0.1234567890123,2027-01-04 08:20\n"
    instance = read(tmp_path, text, start="2027-01-04 08:00", time_unit="hours").instance
    assert units(instance, instance.release) == [Fraction(1, 3)]
    assert routes(instance) == {"A": [{"M": Fraction("0.12345679")}]}
    instance = read(tmp_path, HEADER + "\nA,1,M,0.1234567890123\nA,2,M,1e9").instance
    assert routes(instance)["A"][0] == {"M": Fraction("0.123457")}


def test_two_offsets_in_one_winter_are_two_places(tmp_path):
    dates = "2027-01-04T10:00Z", "2027-02-20T11:00+01:00"
    assert releases(tmp_path, "2027-01-04T08:00Z", *dates) == [2, 47 * 24 + 2]
