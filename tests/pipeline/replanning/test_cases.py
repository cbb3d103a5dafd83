"""Small replans whose right answers are worked out by hand."""

import shutil
from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
SOLVERS = {
    "search": ["exact=none", "budget.iterations=2000", "budget.threads=1"],
    "cpsat": ["algorithm=none", "exact=cpsat", "budget.threads=1"],
}


@pytest.fixture(params=SOLVERS)
def case(request, command, workplace, stored, no_reports):
    """Run a case's command with each solver, and add what it stores to its outcome."""

    def run(name, *words, output="out"):
        shutil.copytree(CASES / name, workplace, dirs_exist_ok=True)
        done = command(*words, *SOLVERS[request.param], f"output={output}")
        if done.status != 2:
            done.record, done.rows = stored(output)
        return done

    return run


def test_a_step_that_overruns_is_still_under_way(case):
    now = "replan.now=2027-01-04 10:00"
    done = case("overrun", "overrun.xlsx", "replan.schedule=overrun.booked.csv", now)
    assert done.rows["A", "10"]["progress"] == "begun"
    assert done.rows["A", "20"]["start"] == "2027-01-04 10:00"
    assert "job A, operation 10 has been under way since 2027-01-04 06:00" in done.out


def test_pieces_that_remain_are_no_minutes(case):
    now = "replan.now=2027-01-04 06:10"
    done = case("overrun", "overrun.xlsx", "replan.schedule=pcs.booked.csv", now)
    assert done.status == 2
    assert "'Remaining (pcs)' counts pieces, but the tables give job A no quantity" in done.err


def test_work_on_a_machine_that_stood_still_is_not_done(case):
    words = "shop.csv", "objective=makespan", "replan.schedule=plan.csv", "replan.now=25"
    done = case("machine_was_down", *words)
    assert done.record["value"] == 53
    assert [row["progress"] for row in done.rows.values()] == ["begun", "", "", ""]


def test_a_lost_hard_date_is_named_beside_the_plan(case, command):
    done = case("hard_date_lost", "shop.csv", "replan.schedule=plan.csv", "replan.now=5")
    message = "job A ends 485 after its hard date of 20"
    assert done.record["misses"] == [{"message": message, "by": 485}]
    assert done.status == 1 and message in done.out.splitlines()[0]
    assert done.rows["A", "1"]["end"] == "505"
    assert message in command("check", "out", "out/schedule.csv").out


@pytest.mark.parametrize("shop", ["person.csv", "machine.csv"])
def test_a_freeze_holds_on_all_that_a_step_uses(case, shop):
    keys = "replan.schedule=plan.csv", "replan.now=0", "replan.freeze=60"
    done = case("freeze", shop, "objective=total_tardiness", "pipeline=solve", *keys)
    assert (done.rows["A", "1"]["start"], done.record["value"]) == ("0", 150)


@pytest.mark.parametrize("keys", [[], ["objective.moved=0", "replan.freeze=0"]])
def test_a_machine_remembers_the_family_of_an_order_that_has_left(case, keys):
    case("last_family", "kept.csv", output="a")
    Path("a/schedule.csv").write_text(Path("plan.csv").read_text())
    done = case("last_family", "replan", "a", "deleted.csv", "replan.now=10", *keys, output="b")
    assert done.rows["B", "1"]["end"] == "110"
    again = case("last_family", "replan", "b", "replan.now=20", output="c")
    assert again.rows["B", "1"]["end"] == "110"


@pytest.mark.parametrize("kind", ["flowshop", "flexible"])
def test_a_machine_remembers_its_family_in_a_flow_shop_and_as_a_need(command, stored, kind):
    held = "Saw + Paint" if kind == "flexible" else "Paint"
    header = "job,operation,machine,duration,family,release,due\n"
    kept, rush = (
        f"A,1,Mill,1,black,0,11\nA,2,{held},10,black,0,\n",
        "R,1,Mill,1,white,12,\nR,2,Paint,10,white,12,\n",
    )
    later = "Z,1,Mill,1,white,500,\nZ,2,Paint,1,white,500,\n"
    for name, rows in (
        ("monday", kept + later),
        ("tuesday", kept * (kind == "flexible") + later + rush),
    ):
        Path(f"{name}.csv").write_text(header + rows)
        shutil.copy(CASES / "last_family" / "kept.changeovers.csv", f"{name}.changeovers.csv")
    keys = f"instance.kind={kind}", "objective=total_flow_time", *SOLVERS["cpsat"]
    assert command("monday.csv", *keys, "output=a").status == 0
    assert command("replan", "a", "tuesday.csv", "replan.now=12").status == 0
    assert stored("a/run-2")[1]["R", "2"]["start"] == "101"


def test_a_last_family_that_no_run_tells_is_an_oddity(case):
    done = case("last_family", "deleted.csv", "replan.schedule=plan.csv", "replan.now=10")
    assert "job A was the last on machine Paint" in done.record["oddities"][0]


def test_a_step_that_may_not_pause_starts_again_after_the_stop(case):
    done = case("no_pause", "np.csv", "replan.schedule=plan.csv", "replan.now=4")
    assert int(done.rows["A", "1"]["start"]) >= 50
    assert "job A, operation 1 may not pause and cannot end before a stop" in done.out
