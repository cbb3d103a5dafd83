"""What the page of a replan says about moves, misses and slips."""

from pathlib import Path

import pytest

from support.browser import assert_sound, chromium, visiting

CPSAT = "algorithm=none", "exact=cpsat", "budget.threads=1", "output=out"
QUEUE = "job,operation,machine,start,end\nA,1,Saw,0,10\nB,1,Saw,10,20\nC,1,Saw,20,30"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def texts(browser, command):
    """Replan a shop from its tables, and return the texts of some parts of the page."""

    def read(selectors, shop, plan, *keys, **tables):
        files = {"shop": shop, "plan": plan} | {f"shop.{name}": tables[name] for name in tables}
        for name, text in files.items():
            Path(f"{name}.csv").write_text(text)
        done = command("shop.csv", *(keys or ["start_from=plan.csv"]), *CPSAT)
        assert not done.err
        assert_sound(browser, "out/report.html")
        with visiting(browser, "out/report.html") as page:
            return [" ".join(page.inner_text(selector).split()) for selector in selectors]

    return read


def replan(now, *keys):
    return "replan.schedule=plan.csv", f"replan.now={now}", *keys


def test_work_under_way_has_not_moved(texts):
    shop = "job,operation,machine,duration\nA,1,Saw,10\nB,1,Saw,10\nC,1,Saw,10"
    keys = replan(5, "objective.makespan=1", "objective.moved=1")
    stop = "machine,start,end,pause\nSaw,6,8,yes"
    moved, verdict = texts(["#moved", "h1"], shop, QUEUE, *keys, downtime=stop)
    assert "Moved: 2 operations. New: 0. Unchanged: 0. Begun before now: 1." in moved
    assert "34" in verdict  # a makespan of 32, and the same two moves


def test_a_change_of_person_is_a_move(texts):
    (moved,) = texts(
        ["#moved"],
        "job,operation,machine,duration,needs\nA,1,Saw,10,Staff",
        "job,operation,machine,resources,start,end\nA,1,Saw,Ann,5,15",
        *replan(0, "objective.makespan=1", "objective.moved=9"),
        groups="group,member\nStaff,Ann\nStaff,Bob",
        downtime="machine,start,end\nAnn,0,90\nSaw,0,5",
    )
    assert "Moved: 1 operation." in moved and "Ann → Bob" in moved


@pytest.mark.parametrize(
    ("date", "name"), [(40, "earlier plan pushed back"), (20, "starting schedule")]
)
def test_only_the_earlier_order_is_called_the_earlier_plan(texts, date, name):
    shop = "job,operation,machine,duration,weight,must_end_by\nA,1,Saw,10,1,\nB,1,Saw,10,1,\n"
    shop += f"C,1,Saw,10,9,{date}\nD,1,Mill,1,1,"
    plan = QUEUE + "\nD,1,Mill,50,51"
    (heading,) = texts(["#criteria h2"], shop, plan, *replan(5, "objective=total_flow_time"))
    assert heading.startswith(f"Gain over the {name}")


def test_a_discarded_attempt_does_not_read_like_a_broken_pin(texts):
    shop = "job,operation,machine,duration\nA,1,Saw,10\nA,1,Mill,10\nB,1,Saw,10\nC,1,Saw,10"
    pins = "job,operation,start\nA,1,0\nB,1,5"
    (header,) = texts(["header"], shop, QUEUE, pins=pins)
    assert "the search starts afresh" in header and "its pin at" not in header


def test_misses_come_first_and_oddities_are_listed(texts):
    shop = "job,operation,machine,duration,must_end_by\n<i>A,1,Saw,10,11\nB,1,Saw,10,"
    plan = "job,operation,actual_start,actual_end\n<i>A,1,0,15\nB,1,12,"
    header, oddities = texts(["header", "#oddities"], shop, plan, *replan(16))
    assert header.startswith("This plan misses: job <i>A ends 4 after its hard date of 11")
    assert "job B, operation 1 began 3 before job <i>A, operation 1 ended" in oddities
