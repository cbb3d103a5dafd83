"""Shops without a schedule: the proof, the conflict, and the misses where there is no proof."""

import json
import threading
from dataclasses import dataclass
from pathlib import Path

from ortools.sat.python import cp_model

import shopgap
from shopgap import HardDate, Job, Pin, build_instance
from shopgap.exact.cpsat.solver import CpSat
from shopgap.exact.retiming import Retimer
from shopgap.pipeline.replanning.conflict import all_conditions, smaller_conflicts
from shopgap.shop.bounds.deadlines import cannot_be_met
from shopgap.shop.model.rule import HardRule
from shopgap.shop.protocol.budget import Budget
from support.whole_shops import all_schedules, whole_shop

SHOP = """job,operation,machine,duration,must_end_by
a,1,saw,4,9
a,2,mill|lathe,4,9
b,1,saw|drill,2,6
b,2,saw,3,6
c,1,drill,2,30
d,1,mill,1,40
"""
CONFLICT = ["job a must end by 9", "job b must end by 6"]
PACKING = {"a": 4, "b": 4, "c": 4, "d": 1}


def packing(date):
    """Three jobs of 4 on two machines need 8, though their work would fit into 6."""
    jobs = [Job(name, [{"M": time, "N": time}]) for name, time in PACKING.items()]
    dates = [*(HardDate(name, date) for name in "abc"), HardDate("d", 20)]
    return build_instance(jobs, hard_dates=dates, pins=[Pin("d", 1, "M")])


@dataclass(frozen=True)
class Trier(CpSat):
    """Makes one attempt. If `liar`, it also calls the shop infeasible."""

    name = "trier"
    liar: bool = False

    def solve(self, instance, objective, run):
        if self.liar:
            run.prove_infeasible()
        else:
            run.attempt(Retimer(instance).plain.schedule)
        return run.outcome()


def test_cpsat_proves_what_no_closed_form_does_and_names_the_dates():
    assert not cannot_be_met(packing(7))
    result = shopgap.solve(packing(7), algorithm="none")
    assert (result.status, result.bound, result.error) == ("infeasible", None, None)
    assert result.conflict == tuple(f"job {name} must end by 7" for name in "abc")
    assert shopgap.solve(packing(8), algorithm="none").status == "optimal"


def test_without_a_proof_the_misses_are_named(tmp_path):
    result = shopgap.solve(packing(7), algorithm=Trier(), exact="none")
    assert (result.status, result.conflict) == ("none", None)
    result.save(tmp_path / "run")
    message = "job c ends 1 after its hard date of 7"
    assert shopgap.load_run(tmp_path / "run").record["misses"] == [{"message": message, "by": 1}]
    assert message in (tmp_path / "run" / "report.html").read_text()


def test_a_schedule_outweighs_a_claim_that_there_is_none():
    result = shopgap.compare(packing(9), algorithm=Trier(), exact=Trier(liar=True))
    assert (result.status, result.conflict) == ("feasible", None)
    assert "trier calls a shop infeasible" in result.error


def test_an_infeasible_that_a_second_solve_does_not_confirm_is_no_proof(monkeypatch):
    solve = cp_model.CpSolver.solve

    def wrong_in_presolve(solver, *arguments):
        lies = solver.parameters.cp_model_presolve
        return cp_model.INFEASIBLE if lies else solve(solver, *arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", wrong_in_presolve)
    jobs = [Job("long", [{"M": 5}]), Job("rush", [{"M": 1}], release=1)]
    instance = build_instance(jobs, hard_dates=[HardDate("rush", 2)])
    assert Retimer(instance).plain_schedule() is None
    result = shopgap.solve(instance, algorithm="none", exact="cpsat")
    assert (result.status, result.value) == ("optimal", 7)


def keeping(instance, wordings):
    for rule in instance.rules:
        if isinstance(rule, HardRule):
            rows = [n for n, text in enumerate(rule.conditions(instance)) if text in wordings]
            instance = instance.with_rule(rule.keeping(rows))
    return instance


def test_a_conflict_has_no_schedule_and_no_member_to_spare():
    shops = (whole_shop(seed, ["pins", "hard_dates", "needs"]) for seed in range(8))
    infeasible = [instance for instance in shops if not all_schedules(instance)][:3]
    assert infeasible
    for instance in infeasible:
        smaller = smaller_conflicts(instance, Budget(1e6), threading.Event(), with_cpsat=True)
        conflict = {*[all_conditions(instance), *smaller][-1]}
        assert not all_schedules(keeping(instance, conflict))
        assert all(all_schedules(keeping(instance, conflict - {one})) for one in conflict)


def test_the_command_names_the_conflict(command):
    Path("tight.csv").write_text(SHOP)
    done = command("instance=tight.csv", "algorithm=none", "output=run")
    record = json.loads(Path("run/result.json").read_text())
    assert (done.status, record["status"], record["conflict"]) == (1, "infeasible", CONFLICT)
    for text in (done.out, Path("run/report.html").read_text()):
        assert all(line in text for line in [*CONFLICT, "proved that this shop has no schedule"])


def test_a_sweep_keeps_the_proof_for_each_seed(command):
    shopgap.write_instance(packing(7), "tight.json")
    words = ["-m", "instance=tight.json", "pipeline=compare", "algorithm=none", "seed=0,1"]
    done = command(*words, "output=study")
    assert done.status == 1 and "2 infeasible" in done.out
    assert "job c must end by 7" in Path("study/report.html").read_text()
