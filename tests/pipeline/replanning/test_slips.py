"""Bookings as people make them: each is accepted, planned on from, and listed if it looks odd."""

import random

import pytest

from shopgap import InputError, Job, Mode, Precedence, Resource, Window, build_instance
from shopgap.exact.cpsat.solver import CpSat
from shopgap.heuristics.graph.graph_annealing import GraphAnnealing
from shopgap.pipeline.replanning.replan import replan
from shopgap.shop.bounds import closed_form_bounds
from shopgap.shop.formats.json_format import from_json, to_json
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.uninterruptible import NoPause
from support.tables import write
from support.tiny import run_solver
from support.whole_shops import RULE_NAMES, some_rules, whole_shop

JOBS = [Job("A", [{"Saw": 10}, {"Mill": 10}, {"Drill": 5}]), Job("B", [{"Saw": 10}, {"Mill": 10}])]
A1, A2, A3, B1, B2 = range(5)


def booked(folder, now, *rows, jobs=JOBS, **rules):
    text = "\n".join(["job,operation,actual_start,actual_end,remaining", *rows])
    return replan(build_instance(jobs, **rules), write(folder, text, "booked.csv"), now)


def past(plan):
    frozen = plan.instance.frozen
    columns = frozen.operations, frozen.start, frozen.end, frozen.under_way
    return {op: (start, end, "open")[: 2 + on] for op, start, end, on in zip(*columns, strict=True)}


@pytest.mark.parametrize(
    ("rows", "happened", "oddity"),
    [
        (
            ["A,1,0,12", "A,2,7,17"],
            {A1: (0, 12), A2: (7, 17)},
            "2 began 5 before job A, operation 1",
        ),
        (["A,1,0,12", "B,1,7,17"], {A1: (0, 12), B1: (7, 17)}, "1 ended, on machine Saw"),
        (["A,1,0,19", "B,1,5,15"], {A1: (0, 19), B1: (5, 15)}, "1 ended, on machine Saw"),
        (["A,1,0,19", "A,2,5,15"], {A1: (0, 15), A2: (5, 15)}, "counts as ending with it"),
        (["A,2,12,"], {A1: (2, 12), A2: (12, 22, "open")}, "1 is not booked, but counts as done"),
        (["A,3,19,"], {A1: (0, 9), A2: (9, 19), A3: (19, 24, "open")}, "is not booked"),
        (["A,1,0,", "A,2,12,"], {A1: (0, 12), A2: (12, 22, "open")}, "1 has no end, but counts as"),
        (["A,1,,14"], {A1: (4, 14)}, "has an end but no start"),
        (["A,1,0,8", "B,1,,14"], {A1: (0, 8), B1: (8, 14)}, "has an end but no start"),
        (["A,1,14,4"], {A1: (4, 14)}, "the two times are swapped"),
        (["A,1,0,4", "A,1,8,14"], {A1: (0, 14)}, "has 2 bookings"),
        (["A,1,18,", "A,1,0,4"], {A1: (0, 24, "open")}, "has 2 bookings"),
        (["A,1,0,4,3"], {A1: (0, 23, "open")}, "has an end, but work remains"),
        (["A,1,-5,5"], {A1: (0, 5)}, "began before the plan start"),
        (["A,1,0,"], {A1: (0, 20, "open")}, "is overdue"),
        (["A,1,14,", "B,1,16,"], {A1: (14, 24, "open"), B1: (16, 30, "open")}, "still under way"),
    ],
)
def test_a_slip_is_accepted_and_listed(tmp_path, rows, happened, oddity):
    plan = booked(tmp_path, 20, *rows)
    assert past(plan) == happened
    assert oddity in plan.oddities[0]
    assert plan.start is not None


def test_a_step_that_must_start_again_still_shows_that_the_one_before_has_ended(tmp_path):
    rules = {"uninterruptible": [NoPause("A", 2)], "downtime": [Window("Mill", 20, 30, True)]}
    assert past(booked(tmp_path, 20, "A,1,0,", "A,2,15,", **rules)) == {A1: (0, 15)}


def test_clocking_in_and_out_on_rows_of_their_own_is_no_slip(tmp_path):
    plan = booked(tmp_path, 20, "A,1,,12", "A,1,1,")
    assert (past(plan), plan.oddities) == ({A1: (1, 12)}, ())


def test_a_machine_changes_over_from_the_work_that_left_it_last(tmp_path):
    jobs = [Job(name, [{"Saw": 5}], family=name) for name in "ABC"]
    times = [Changeover("A", "C", 30), Changeover("B", "C", 1)]
    plan = booked(tmp_path, 20, "A,1,0,19", "B,1,5,15", jobs=jobs, changeovers=times)
    assert plan.start.start[0, 2] == 49


def test_a_part_counts_as_done_once_its_assembly_has_begun_unless_it_is_new(tmp_path):
    link = [Precedence("B", "A")]
    assert past(booked(tmp_path, 30, "A,1,25,", precedences=link)).keys() == {A1, B1, B2}
    path = write(tmp_path, "job,operation,machine,start,end\nA,1,Saw,25,35", "plan.csv")
    plan = replan(build_instance(JOBS, precedences=link), path, 30)
    assert past(plan).keys() == {A1} and "is still to be done" in plan.oddities[0]


def test_someone_who_is_booked_on_two_machines_is_free_when_both_have_ended(tmp_path):
    jobs = [Job(name, [{Mode(name, ("Ann",)): 10}]) for name in "ABC"]
    plan = booked(tmp_path, 5, "A,1,0,", "B,1,3,", jobs=jobs, resources=[Resource("Ann")])
    assert plan.oddities[0].endswith("was still under way, with Ann")
    assert run_solver(CpSat(), plan.instance, Objective()).value == 23


def test_what_is_booked_far_ahead_leaves_open_which_time_is_wrong(tmp_path):
    with pytest.raises(InputError, match=r"line 2: an actual time is later than replan\.now"):
        booked(tmp_path, 20, "A,1,0,25")


@pytest.mark.parametrize(
    ("stop", "happened"),
    [
        (Window("Saw", 3, 8), {A1: (0, 15), A2: (15, 25, "open"), B1: (15, 25, "open")}),
        (Window("Saw", 0, 30), {}),
        (Window("Mill", 5, 30), {A1: (0, 10), B1: (10, 20)}),
        (Window("Drill", 5, 15), {A1: (0, 10), A2: (10, 20), B1: (10, 20), A3: (20, 25, "open")}),
    ],
)
def test_without_bookings_the_plan_is_replayed_under_todays_downtime(tmp_path, stop, happened):
    text = "job,operation,machine,start,end\nA,1,Saw,0,10\nA,2,Mill,10,20\nB,1,Saw,10,20\n"
    path = write(tmp_path, text + "A,3,Drill,20,25\nB,2,Mill,25,35", "plan.csv")
    assert past(replan(build_instance(JOBS, downtime=[stop]), path, 22)) == happened


@pytest.mark.parametrize("seed", range(24))
def test_any_bookings_leave_a_shop_on_which_solvers_bounds_and_checker_agree(tmp_path, seed):
    rng, shop = random.Random(seed), whole_shop(seed, some_rules(seed, RULE_NAMES[:-1]))
    rows = ["job,operation,machine,resources,actual_start,actual_end,remaining"]
    for op in rng.choices(range(shop.num_operations), k=3):
        option = rng.choice(shop.options(op))
        needs = next((r.names(shop, option) for r in shop.rules if r.name == "needs"), [])
        times = [rng.choice(["", rng.randint(-2, 9), rng.randint(0, 9)]) for _ in range(2)]
        left = rng.choice(["", "", 3]) if times != ["", ""] else ""
        job, machine = (
            shop.job_names[shop.job_of[op]],
            shop.machine_names[shop.option_machine[option]],
        )
        rows.append(
            ",".join(map(str, [job, shop.step_names[op], machine, "+".join(needs), *times, left]))
        )
    plan = replan(shop, write(tmp_path, "\n".join(rows), "booked.csv"), 9)
    instance = from_json(to_json(plan.instance), "stored")
    for objective in Objective(), Objective.of("total_flow_time"):
        proof = run_solver(CpSat(), instance, objective)
        assert max(closed_form_bounds(instance, objective).values()) <= proof.bound == proof.value
        budget = {"start": plan.start, "exchange": Exchange(objective, proof.bound)}
        found = run_solver(GraphAnnealing(), instance, objective, iterations=20_000, **budget)
        assert found.value == proof.value <= objective.value(plan.start.criteria)
