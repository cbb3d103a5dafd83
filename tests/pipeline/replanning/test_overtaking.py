"""In a flow shop, the jobs go on in the order in which the bookings leave them."""

import random
from pathlib import Path

import pytest

from shopgap import Job, build_instance
from shopgap.exact.cpsat.solver import CpSat
from shopgap.heuristics.flow.neh import Neh
from shopgap.pipeline.replanning.replan import replan
from shopgap.shop.bounds import closed_form_bounds
from shopgap.shop.checking.checker import check
from shopgap.shop.formats.json_format import from_json, to_json
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.changeovers import Changeover
from support.tables import write
from support.tiny import run_solver

JOBS = [Job(name, [{"Saw": 10}, {"Mill": 10}, {"Paint": 10}], family=name) for name in "ABC"]
OVERTAKEN = "A,1,0,10", "B,1,10,20", "B,2,20,30"


def booked(folder, now, *rows, **rules):
    text = "\n".join(["job,operation,actual_start,actual_end", *rows])
    shop = build_instance(JOBS, kind="flowshop", **rules)
    return replan(shop, write(folder, text, "booked.csv"), now)


@pytest.mark.parametrize("solver", [CpSat(), Neh()])
@pytest.mark.parametrize("more", [(), ("A,2,30,",)])
def test_the_job_that_has_overtaken_stays_ahead(tmp_path, solver, more):
    plan = booked(tmp_path, 35, *OVERTAKEN, *more)
    assert plan.oddities == ("job B, operation 2 has overtaken job A, and stays ahead of it",)
    # From 35 on, Paint takes B, A and C without a gap.
    assert plan.start.start[0, 2::3].tolist() == [45, 35, 55]
    assert plan.start.start[0, [0, 3, 4]].tolist() == [0, 10, 20]
    assert run_solver(solver, plan.instance, Objective()).value == 65


def test_no_plan_may_overtake_again(tmp_path):
    plan = booked(tmp_path, 30, *OVERTAKEN)
    start = plan.start.start.copy()
    start[0, 2::3] = 40, 50, 60
    verdict = check(plan.instance, Schedule(plan.start.machine, start, plan.start.order))
    assert {violation.rule for violation in verdict.violations} == {"permutation"}


@pytest.mark.parametrize("solver", [CpSat(), Neh()])
def test_a_machine_changes_over_from_the_job_that_really_left_it_last(tmp_path, solver):
    times = [Changeover("A", "C", 1, "Saw"), Changeover("B", "C", 100, "Saw")]
    plan = booked(tmp_path, 30, *OVERTAKEN, changeovers=times)
    assert run_solver(solver, plan.instance, Objective()).value == 20 + 100 + 30


@pytest.mark.parametrize("seed", range(30))
def test_any_bookings_leave_a_line_on_which_solvers_bounds_and_checker_agree(tmp_path, seed):
    rng = random.Random(seed)
    rows = [
        f"{rng.choice('ABC')},{rng.randint(1, 3)},{start},{rng.choice(['', start + 5, start + 9])}"
        for start in rng.choices(range(32), k=rng.randint(2, 6))
    ]
    times = [Changeover(*pair, rng.randint(0, 30)) for pair in ("AB", "BC", "CA", "BA")]
    plan = booked(tmp_path, 40, *rows, changeovers=times * (seed % 2))
    instance = from_json(to_json(plan.instance), "stored")
    for objective in Objective(), Objective.of("total_flow_time"):
        proof = run_solver(CpSat(), instance, objective)
        assert max(closed_form_bounds(instance, objective).values()) <= proof.bound == proof.value
        assert proof.value <= run_solver(Neh(), instance, objective).value
        assert proof.value <= objective.value(plan.start.criteria)


def test_the_line_goes_on_from_day_to_day_and_its_runs_verify(command, stored):
    stages = list(enumerate(("Saw", "Mill", "Paint"), 1))
    rows = [f"{job},{step},{machine},10,{job},40" for job in "ABC" for step, machine in stages]
    header = "job,operation,machine,duration,family,due"
    Path("shop.csv").write_text("\n".join([header, *rows]))
    Path("shop.changeovers.csv").write_text("from,to,duration,machine\nB,C,100,Saw\nA,C,1,Saw")
    Path("floor.csv").write_text("\n".join(["job,operation,actual_start,actual_end", *OVERTAKEN]))
    keys = "instance.kind=flowshop", "pipeline=solve", "budget.threads=1", "budget.iterations=20"
    assert command("shop.csv", *keys, "output=a").status == 0
    assert command("replan", "a", "replan.now=30", "replan.schedule=floor.csv").status == 0
    Path("shop.csv").write_text("\n".join([header, *(row for row in rows if row[0] != "B")]))
    assert command("replan", "a", "replan.now=45").status == 0
    for run in "a/run-2", "a/run-3":
        assert stored(run)[1]["C", "1"]["start"] == "120"
        assert command("verify", run).status == 0
