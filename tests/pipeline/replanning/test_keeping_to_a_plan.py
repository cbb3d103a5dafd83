"""What a replan holds on to: the freeze, the order of the earlier plan, pins and hard dates."""

import random

import pytest

from shopgap import HardDate, Job, Member, Mode, Pin, Precedence, Window, build_instance
from shopgap.exact.cpsat.solver import CpSat
from shopgap.heuristics.graph.graph_annealing import GraphAnnealing
from shopgap.pipeline.replanning import misses
from shopgap.pipeline.replanning.replan import moved, replan
from shopgap.shop.formats import write_schedule
from shopgap.shop.formats.json_format import from_json, to_json
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.resources import Resource
from support.tables import write
from support.tiny import run_solver

QUEUE = "job,operation,machine,start,end\nA,1,M,0,4\nB,1,M,4,8\nC,1,M,8,12"
STAFF = [Member("Staff", "Ann"), Member("Staff", "Bob")]


def queued(folder, now, names="ABC", text=QUEUE, freeze=None, **rules):
    shop = build_instance([Job(name, [{"M": 4}]) for name in names], **rules)
    return replan(shop, write(folder, text, "plan.csv"), now, freeze=freeze)


def missed(plan):
    return [miss.message for miss in misses.missed(plan.instance, plan.start)]


def test_a_pin_that_work_has_passed_over_is_missed(tmp_path):
    plan = queued(tmp_path, 2, pins=[Pin("A", 1, start=1), Pin("C", 1, start=1)])
    assert missed(plan) == [
        "job A, operation 1 starts 1 before its pin at 1",
        "job C, operation 1 starts 3 after its pin at 1",
    ]
    assert from_json(to_json(plan.instance), "stored").fingerprint == plan.instance.fingerprint


def test_dates_that_no_longer_fit_together_give_way_as_little_as_they_can(tmp_path):
    dates, stop = [HardDate("B", 13), HardDate("C", 12)], [Window("M", 4, 7)]
    plan = queued(tmp_path, 4, hard_dates=dates, downtime=stop)
    assert missed(plan) == ["job B ends 2 after its hard date of 13"]
    assert not plan.is_pushed_back and not any("budget.seconds" in note for note in plan.notes)


def test_a_date_that_is_lost_takes_nothing_from_one_that_can_be_kept(tmp_path):
    jobs = [Job("A", [{"M": 4}]), Job("B", [{"M": 1}]), Job("C", [{"M": 4}])]
    shop = build_instance(jobs, hard_dates=[HardDate("B", 3), HardDate("C", 8)])
    plan = replan(shop, write(tmp_path, QUEUE, "plan.csv"), 2)
    assert missed(plan) == ["job B ends 6 after its hard date of 3"]


def test_only_a_freeze_that_was_asked_for_goes_before_a_hard_date(tmp_path):
    keys = {"names": "ABCR", "hard_dates": [HardDate("R", 8)]}
    assert missed(queued(tmp_path, 2, freeze="auto", **keys)) == []
    firm = queued(tmp_path, 2, freeze=4, **keys)
    assert missed(firm) == ["job R ends 4 after its hard date of 8"]
    assert firm.notes[-1].endswith("a shorter replan.freeze may miss less")


def test_a_frozen_step_on_a_broken_machine_keeps_nobody_waiting(tmp_path):
    jobs = [Job(name, [{Mode(name, ("Ann",)): 4}]) for name in "AB"]
    shop = build_instance(jobs, resources=[Resource("Ann")], downtime=[Window("A", 0, 100)])
    path = write(tmp_path, "job,operation,machine,start,end\nA,1,A,0,4\nB,1,B,9,13", "plan.csv")
    plan = replan(shop, path, 0, freeze=5)
    assert run_solver(CpSat(), plan.instance, Objective.of("total_flow_time")).value == 104 + 4


def test_the_plan_pushed_back_keeps_its_order_when_work_waits_for_a_new_part(tmp_path):
    plan = queued(tmp_path, 1, "ABCN", precedences=[Precedence("N", "B")])
    assert plan.is_pushed_back and plan.start.start[0].tolist() == [0, 8, 12, 4]


def test_the_plan_pushed_back_keeps_its_order_behind_a_later_release(tmp_path):
    jobs = [Job(name, [{"M": 4}], release=20 * (name == "B")) for name in "ABCN"]
    plan = replan(build_instance(jobs), write(tmp_path, QUEUE, "plan.csv"), 1)
    assert plan.is_pushed_back and plan.start.start[0, :3].tolist() == [0, 20, 24]


def test_another_person_is_a_move(tmp_path):
    jobs = [Job("A", [{Mode("M", ("Staff",)): 4}])]
    shop = build_instance(jobs, groups=STAFF, downtime=[Window("Ann", 0, 50)])
    path = write(tmp_path, "job,operation,machine,resources,start,end\nA,1,M,Ann,5,9", "plan.csv")
    plan = replan(shop, path, 0, objective=(calm := Objective.of(makespan=1, moved=1)))
    best = run_solver(CpSat(), plan.instance, calm).schedule
    ((_, before, after),) = moved(plan, best)
    assert (before.needs, after.needs, best.criteria["moved"]) == (("Ann",), ("Bob",), 1)


def small_replan(folder, seed):
    """Three orders of a shop with people, planned at random; then a stop and a rush order."""
    rng = random.Random(seed)

    def job(name):
        needs = [(), (), ("Staff",), ("Ann",), ("Jig",)]
        route = [
            {
                Mode(m, rng.choice(needs)): rng.randint(1, 9)
                for m in rng.sample("XYZ", rng.randint(1, 2))
            }
            for _ in range(rng.randint(2, 3))
        ]
        due, family = rng.randint(5, 25), rng.choice("rb")
        return Job(name, route, due=due, weight=rng.randint(1, 3), family=family)

    jobs, colours = list(map(job, "ABCR")), [Changeover("r", "b", 3), Changeover("b", "r", 1)]
    rules = {"groups": STAFF, "resources": [Resource("Jig", 2)], "machines": "XYZ"}
    rules |= {"changeovers": colours * rng.randint(0, 1)}
    shop, goal = build_instance(jobs[:3], **rules), Objective.of("total_tardiness")
    earlier = run_solver(GraphAnnealing(), shop, goal, iterations=rng.choice([1, 50])).schedule
    write_schedule(shop, earlier, folder / "plan.csv")
    now = rng.randint(0, 8)
    stop = Window(rng.choice("XYZ"), now + 1, now + rng.randint(2, 9), rng.random() < 0.5)
    weights = {rng.choice(["total_tardiness", "makespan"]): 1, "moved": rng.choice([1, 2, 5])}
    keys = {"objective": Objective.of(**weights), "freeze": rng.choice([None, 0, 3, 6])}
    today = build_instance(jobs, downtime=[stop], **rules)
    return replan(today, folder / "plan.csv", now, **keys), keys["objective"]


@pytest.mark.parametrize("seed", range(20))
def test_the_search_alone_finds_the_optimum_of_a_small_replan(tmp_path, seed):
    plan, objective = small_replan(tmp_path, seed)
    proof = run_solver(CpSat(), plan.instance, objective)
    budget = {"start": plan.start, "exchange": Exchange(objective, proof.bound)}
    found = run_solver(GraphAnnealing(), plan.instance, objective, iterations=50_000, **budget)
    assert found.value == proof.value == proof.bound
    moves = moved(plan, found.schedule)
    assert sum(move.before is not None for move in moves) == found.schedule.criteria["moved"]
