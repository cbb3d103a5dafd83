"""Dates, and the tables of routings, changeovers, downtime and shifts."""

from fractions import Fraction

import pytest

from shopgap.shop.errors import InputError
from shopgap.shop.formats import is_companion
from support.tables import HEADER, read, routes, units, windows, write

CLOCK = {"start": "2027-01-04 06:00", "time_unit": "hours"}  # a Monday
SHOP = HEADER + ",family\nA,1,Saw,1,red\nB,1,Saw,1,blue\nB,2,Mill,1,\nC,1,Mill,1,"


@pytest.mark.parametrize(
    ("due", "day_first", "hours"),
    [
        ("2027-01-05 14:30", None, "32.5"),
        ("2027-01-05T14:30:00Z", None, "32.5"),
        ("2027/1/5 14:30", True, "32.5"),
        ("05.01.2027 14:30", None, "32.5"),
        ("5/1/27 2:30 PM", True, "32.5"),
        ("1/5/2027 14:30", False, "32.5"),
        ("5-Jan-2027 14:30", None, "32.5"),
        ("13/01/2027 06:00", None, "216"),
        ("01/13/2027 06:00", None, "216"),
        ("2027-01-04 06:20", None, "1/3"),
        ("2027-01-04 24:00", None, "18"),
        ("2027-01-04", None, "18"),
        ("Jan 4 2027", None, "18"),
        ("2027-01-01 06:00", None, "-72"),
        ("12", None, "12"),
        ("2 days", None, "48"),
        ("46392 hours", None, 46392),
    ],
)
def test_due_dates(tmp_path, due, day_first, hours):
    instance = read(tmp_path, f"{HEADER},due\nA,1,M,1,{due}", day_first=day_first, **CLOCK).instance
    assert units(instance, instance.due) == [Fraction(hours)]


@pytest.mark.parametrize(
    ("due", "options", "message"),
    [
        ("01/02/2027", CLOCK, "day or the month first; set instance.day_first"),
        ("01/13/2027", CLOCK | {"day_first": True}, "no date with the day first"),
        ("2027-02-30", CLOCK, "not a full date"),
        ("5 Jan", CLOCK, "not a full date"),
        ("14:30", CLOCK, "needs a date"),
        ("46392", CLOCK, "a date that has lost its format"),
        ("2027-01-05", {}, "set instance.start"),
        ("2027-01-05", {"start": "2027-01-04"}, "set instance.time_unit"),
    ],
)
def test_an_unclear_date_is_refused_with_its_key(tmp_path, due, options, message):
    with pytest.raises(InputError, match=f"shop.csv, line 2: .*{message}"):
        read(tmp_path, f"{HEADER},due\nA,1,M,1,{due}", **options)


def test_the_last_day_of_the_calendar_is_no_due_date(tmp_path):
    loaded = read(tmp_path, HEADER + ",due\nA,1,M,1,31.12.9999", **CLOCK)
    assert not loaded.instance.has_due_dates and "9999" in loaded.notes[-1]


def test_shifts_are_not_expanded_for_thousands_of_years(tmp_path):
    shifts = "machine,days,start,end\n*,Mon,6,14"
    with pytest.raises(InputError, match="dates far in the future"):
        read(tmp_path, HEADER + ",release\nA,1,M,1,9999-12-31", shifts=shifts, **CLOCK)


def test_one_clear_date_settles_the_others(tmp_path):
    text = HEADER + ",release,due\nA,1,M,1,05/01/2027,13/01/2027\nB,1,M,1,01/01/2027,"
    loaded = read(tmp_path, text, **CLOCK)
    assert units(loaded.instance, loaded.instance.release) == [18, 0]
    for guess in ("day first", "end of that day", "before the plan start, so ready at once: B"):
        assert guess in " ".join(loaded.notes)


def test_orders_take_their_routings(tmp_path):
    instance = read(
        tmp_path,
        "Order,Item,Qty,family\nA,P,10,\nB,P,4,special",
        routings="product,step,machine,Setup (min),Time per piece (s)\n"
        "P,20,Mill,,30\nP,10,Saw,5,6\nQ,10,Oven,1,1",
        changeovers="machine,from,to,duration\nSaw,P,special,0:15\nOven,P,Q,9",
    ).instance
    assert routes(instance) == {
        "A": [{"Saw": 6}, {"Mill": 5}],
        "B": [{"Saw": Fraction("5.4")}, {"Mill": 2}],
    }
    saw = instance.machine_names.index("Saw")
    assert instance.in_units(instance.changeovers.between(saw, 0, 2)) == 15


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("job,product,quantity\nA,Brackett,1", "line 2: .*no routing; did you mean Bracket"),
        ("job,product,quantity\nA,Bracket,", "line 2: the quantity is missing"),
        ("job,product,quantity\nA,Bracket,1\nA,Bracket,1", "duplicate: job A"),
        (SHOP, "with routings it must list orders"),
    ],
)
def test_faulty_orders(tmp_path, orders, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, orders, routings="product,operation,machine,duration\nBracket,1,M,1")


def test_changeovers_by_family_and_machine(tmp_path):
    table = "machine,from,to,duration\n,red,blue,2\nMill,red,blue,0\n*,blue,C,3\n*,red,green,1"
    loaded = read(tmp_path, SHOP, changeovers=table)
    between = loaded.instance.changeovers.between
    assert [between(0, 0, 1), between(1, 0, 1), between(0, 1, 0), between(1, 2, 3)] == [2, 0, 0, 3]
    assert loaded.notes == ("changeovers.csv: no job is of the family green",)


def test_downtime_and_shifts_combine(tmp_path):
    instance = read(
        tmp_path,
        SHOP,
        downtime="machine,start,end,pause\n*,1,2,Yes\nMill,2027-01-05,2027-01-05,",
        shifts="machine,days,start,end\nSaw,Mon-Fri,22:00,6:00 am\nSaw,Mon,6,14",
        **CLOCK,
    ).instance
    assert windows(instance, "Mill") == [(1, 2, True), (18, 42, False)]
    assert windows(instance, "Saw")[:3] == [(1, 2, True), (8, 16, True), (24, 40, True)]
    assert (120, 168, True) in windows(instance, "Saw")


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("changeovers", "from,to,duration\nRed,blue,1", "line 2: .*Red and red may be one"),
        ("changeovers", "from,to,duration\n*,blue,1", "line 2: .*machines only"),
        ("changeovers", "from,to,duration\nred,C,1\nred,C,2", "two durations.*lines 2 and 3"),
        ("downtime", "machine,start,end\nMil,1,2", "line 2: .*did you mean Mill"),
        ("downtime", "machine,start,end\nMill,2,1", "line 2: .*ends before it starts"),
        ("downtime", "machine,start,end,pause\nMill,1,2,maybe", "line 2: .*neither yes nor no"),
        ("shifts", "machine,days,start,end\nSaw,T,6,14", "line 2: .*does not name days"),
        ("shifts", "machine,days,start,end\nSaw,Mon,6,25:00", "line 2: .*not a time of day"),
    ],
)
def test_a_faulty_rule_is_refused(tmp_path, table, text, message):
    with pytest.raises(InputError, match=f"{table}.csv.*{message}"):
        read(tmp_path, SHOP, **{table: text}, **CLOCK)


def test_a_table_beside_the_file_is_read_with_a_note(tmp_path):
    beside = write(tmp_path, "machine,start,end\nSaw,1,2", "shop.downtime.csv")
    loaded = read(tmp_path, SHOP)
    assert windows(loaded.instance, "Saw") == [(1, 2, False)]
    assert loaded.notes == ("shop.csv: read its downtime from shop.downtime.csv",)
    assert is_companion(beside) and not is_companion(tmp_path / "shop.csv")
