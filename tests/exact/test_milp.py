import subprocess
import threading

import pytest

from shopgap.exact.milp import backends
from shopgap.exact.milp.solver import Milp, write_milp
from shopgap.shop import catalogue
from shopgap.shop.building.builder import build_instance
from shopgap.shop.errors import InputError, SolverError, UnsupportedError
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Run
from shopgap.shop.rules.changeovers import Changeover
from support.problems import enumerated
from support.tiny import optimum, run_solver, tiny_shop

MAKESPAN = Objective()


@pytest.fixture(params=["cbc", "highs"])
def milp(request):
    if request.param == "highs":
        pytest.importorskip("highspy")
    return Milp(backend=request.param)


@pytest.mark.parametrize(("name", "expected"), [("ft06", 55), ("kacem1", 11)])
def test_public_optima_are_proved(benchmarks, milp, name, expected):
    outcome = run_solver(milp, catalogue.load(name).instance, MAKESPAN)
    assert outcome.value == outcome.bound == expected


def test_a_time_limit_leaves_an_honest_value_and_bound(milp):
    outcome = run_solver(milp, catalogue.load("ta01").instance, MAKESPAN, seconds=1)
    assert outcome.bound < 1231 < outcome.value


def test_the_stop_signal_leaves_no_child_process(milp, monkeypatch):
    stop, children, start_child = threading.Event(), [], subprocess.Popen

    def watched(*arguments, **options):
        children.append(start_child(*arguments, **options))
        threading.Timer(0.3, stop.set).start()
        return children[-1]

    monkeypatch.setattr(backends.subprocess, "Popen", watched)
    instance = catalogue.load("ta01").instance
    outcome = milp.solve(instance, MAKESPAN, Run(instance, MAKESPAN, Budget(), stop=stop))
    assert outcome.bound < 1231 < outcome.value
    assert [child.returncode is not None for child in children] == [True]


def test_a_cbc_that_can_only_be_killed_leaves_an_honest_result(monkeypatch):
    monkeypatch.setattr(backends, "_CAN_INTERRUPT", False)
    test_the_stop_signal_leaves_no_child_process(Milp(), monkeypatch)


def test_a_cbc_for_another_processor_is_named_with_a_way_out(monkeypatch, tmp_path):
    (binary := tmp_path / "cbc").write_bytes(b"no program")
    binary.chmod(0o700)
    monkeypatch.setattr(backends.PULP_CBC_CMD, "pulp_cbc_path", str(binary))
    with pytest.raises(SolverError, match=r"cbc does not start .* exact\.backend=highs"):
        run_solver(Milp(), catalogue.load("kacem_8x8").instance, MAKESPAN)


@pytest.mark.parametrize(
    ("verdict", "cut_short", "has_values"),
    [
        ("Optimal - objective value 60", True, True),
        ("Stopped on time - objective value 60", True, True),
        (
            "Stopped on time (no integer solution - continuous used) - objective value 47",
            True,
            False,
        ),
        ("Infeasible - objective value 60", True, False),
    ],
)
def test_cbc_is_not_believed_without_a_finished_search(verdict, cut_short, has_values):
    log = "best possible 51.5 (1 seconds)" + has_values * "(best possible 60), best possible 5e+15"
    report = backends.read_cbc(f"{verdict}\n  0 X0000000  3  0\n", log, cut_short)
    assert report == ({"X0000000": 3} if has_values else None, pytest.approx(51.5), False)


def test_huge_times_are_skipped_with_the_reason():
    jobs = [Job("a", [{"A": 10**9 + 7}, {"B": 3}]), Job("b", [{"A": 2}, {"B": 10**9}], release=1)]
    outcome = run_solver(Milp(), build_instance(jobs), MAKESPAN)
    assert outcome.schedule is None
    assert "too large for a MILP to be exact" in outcome.note


def test_awkward_weights_give_a_true_bound_and_say_so():
    objective, notes = Objective.of(makespan=1 / 3, total_flow_time=1 / 7), set()
    for seed in range(4):
        instance, schedules = enumerated(("jobshop", 1, ()), seed)
        outcome = run_solver(Milp(), instance, objective)
        best = optimum(objective, schedules)
        assert 0.9999 * best < outcome.bound <= best == outcome.value
        assert (outcome.note is None) == (outcome.bound == best)
        notes.add(outcome.note)
    assert any("weights are too fine" in note for note in notes if note)


def test_too_large_a_model_is_skipped_with_the_reason():
    assert "constraints" in run_solver(Milp(), catalogue.load("ta111").instance, MAKESPAN).note


def test_operations_of_no_length_cannot_wait_for_each_other_in_a_circle():
    jobs = [Job("x", [{"A": 0}, {"B": 0}]), Job("y", [{"B": 0}, {"A": 0}])]
    changeovers = [Changeover("x", "y", 5, "A"), Changeover("y", "x", 5, "B")]
    outcome = run_solver(Milp(), build_instance(jobs, changeovers=changeovers), MAKESPAN)
    assert outcome.value == outcome.bound == 5


def test_what_it_does_not_cover_is_refused_by_name(tmp_path):
    instance = tiny_shop(0, downtime=True, frozen=True)
    assert Milp().refusal(instance, MAKESPAN) == "milp does not cover downtime"
    with pytest.raises(UnsupportedError, match="downtime"):
        write_milp(instance, MAKESPAN, tmp_path / "shop.lp")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_optimum_in_the_users_units_and_none_of_their_names(
    tmp_path, suffix
):
    highspy = pytest.importorskip("highspy")
    jobs = [
        Job("=Frame <1>", [{"Saw-1": 1.5, "Saw_1": 2}, {"End": 0.25}], release=1, due=2),
        Job("Frame\n2", [{"Saw-1": 1}, {"End": 2}], due=3, weight=1.5),
    ]
    instance, path = build_instance(jobs, name="Frame"), tmp_path / f"my model{suffix}"
    objective = Objective.of(makespan=0.4, total_flow_time=0.1, total_tardiness=2)
    outcome = run_solver(Milp(export=str(path)), instance, objective)
    assert not any(name in path.read_text() for name in ("Frame", "Saw"))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(float(outcome.bound))


@pytest.mark.parametrize(
    "parameters",
    [{"backend": "glpk"}, {"formulation": "x"}, {"export": "a.txt"}, {"export": "none/a.lp"}],
)
def test_bad_parameters_are_refused(parameters):
    with pytest.raises(InputError, match=f"exact.{next(iter(parameters))}"):
        Milp(**parameters)
