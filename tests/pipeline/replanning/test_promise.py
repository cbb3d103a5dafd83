"""`shopgap promise`: a date that can be kept, with the rest of the plan calm."""

import re
from pathlib import Path

import pytest

import shopgap

CPSAT = "algorithm=none", "exact=cpsat", "budget.threads=1"
SETTINGS = "setting,value\nstart,2027-01-04 06:00\ntime_unit,minutes\n"
COLOURS = {
    "shop.csv": "job,product,quantity,family,must_end_by\n"
    "A,Pin,6,dark,2027-01-04 07:00\nB,Pin,6,light,2027-01-04 11:00\n",
    "shop.routings.csv": "product,operation,machine,duration_each\nPin,10,Booth,10\n",
    "shop.changeovers.csv": "from,to,duration\ndark,light,180\nlight,dark,180\n",
}
TABLES = {
    "shop.csv": "job,product,quantity,due,parent\nT,Table,2,2027-01-13 12:00,\nL,Leg,8,,T\n",
    "shop.routings.csv": "product,operation,machine,duration_each\n"
    "Table,10,Bench,30\nLeg,10,Lathe,60\n",
}
QUEUE = {
    "shop.csv": "job,product,quantity,due\n"
    + "".join(f"O{n},Pin,2,2027-01-08\n" for n in range(4)),
    "shop.routings.csv": "product,operation,machine,duration_each\nPin,10,Saw,30\n",
}


@pytest.fixture
def plan(command, no_reports):
    """Store a plan as the run ``a``, and return a command that promises from it."""

    def run(files):
        for name, text in (files | {"shop.settings.csv": SETTINGS}).items():
            Path(name).write_text(text)
        assert command("shop.csv", "objective=makespan", *CPSAT, "output=a").status == 0
        return lambda *words: command("promise", "a", *words, *CPSAT)

    return run


@pytest.mark.parametrize(("family", "end"), [("light", "12:00"), ("dark", "15:00")])
def test_the_changeover_to_its_family_counts(plan, family, end):
    assert f"by 2027-01-04 {end}." in plan(COLOURS)("Pin", "6", f"family={family}").out


def test_a_family_that_matters_is_asked_for(plan):
    promise = plan(COLOURS)
    assert "add family= with one of dark" in promise("Pin", "6").err
    assert "did you mean light?" in promise("Pin", "6", "family=ligth").err


@pytest.mark.parametrize(
    ("words", "end"),
    [
        ((), "04 10:30"),
        (("parts=[Leg:2]",), "04 08:30"),
        (("parts=[]",), "04 06:30"),
        (("release=2027-01-05 06:00",), "05 10:30"),
    ],
)
def test_its_parts_are_made_first_and_wait_for_its_release(plan, words, end):
    told = plan(TABLES)("Table", "1", "objective.moved=0", *words).out
    assert f"by 2027-01-{end}.\nThat is proved to be the earliest date." in told


def test_parts_in_doubt_are_asked_for(plan):
    orders = TABLES["shop.csv"] + "S,Table,1,,\nM,Leg,3,,S\n"
    done = plan(TABLES | {"shop.csv": orders})("Table", "1")
    assert done.status == 2 and "differ in their parts" in done.err


def test_a_move_must_be_worth_its_price(plan):
    promise = plan(QUEUE)
    assert "by 2027-01-04 07:00" in (told := promise("Pin", "2").out)
    assert "moves 1 of 4 open operations" in told
    assert "by 2027-01-04 11:00" in (told := promise("Pin", "2", "objective.moved=300").out)
    assert "moves 0 of 4" in told and "A plan that moves 1 has it by 2027-01-04 07:00" in told


def test_it_moves_ten_operations_at_most_and_names_the_date_that_takes_more(plan):
    orders = "job,product,quantity,due\n" + "".join(f"O{n},Pin,2,2027-01-08\n" for n in range(12))
    told = plan(QUEUE | {"shop.csv": orders})("Pin", "24", "budget.seconds=2").out
    assert int(re.search(r"That plan moves (\d+) of 12", told)[1]) <= 10
    assert "A plan that moves 12 has it by 2027-01-04 18:00" in told


def test_the_next_promise_keeps_the_last(plan, command, stored):
    promise = plan(QUEUE)
    assert "by 2027-01-04 07:00" in promise("Pin", "2", "job=Rush", "output=a").out
    assert "by 2027-01-04 08:00" in promise("Pin", "2", "output=a").out
    assert stored("a/run-3")[1]["Rush", "10"]["end"] == "2027-01-04 07:00"
    assert command("verify", "a/run-3").status == 0
    assert "there is an order of this name" in promise("Pin", "2", "job=Rush").err


def test_a_promised_time_leaves_the_other_due_dates_whole_days(plan):
    orders = QUEUE["shop.csv"].replace("2027-01-08", "2027-01-08 00:00")
    plan(QUEUE | {"shop.csv": orders})("Pin", "2", "output=b")
    before, after = (shopgap.load_run(run).instance.due.tolist() for run in "ab")
    assert after == [*before, 60]
