"""What every solver must do. A solver joins by having a YAML file in `conf`."""

import re
import threading
from fractions import Fraction
from importlib.resources import files
from itertools import pairwise

import pytest
import yaml
from hydra.utils import get_class, instantiate

from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.generate import random_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import UnsupportedError
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.front import covers
from shopgap.shop.objectives.objective import CLASSIC_CRITERIA, Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.features import Feature, needed_features
from shopgap.shop.protocol.solver import Run, first_fitting
from support.offsets import Offsets
from support.problems import KINDS, RULES, enumerated, label, objectives
from support.tiny import every_schedule, optimum, run_solver, true_front
from support.whole_shops import RULE_NAMES, replanned_shop, whole_shop

#: Crisp, fuzzy and with every rule: each of the three is compiled apart.
VARIANTS = [(kind, *shape) for kind in KINDS for shape in [(1, ()), (3, ()), (1, RULES)]]
MAKESPAN = Objective()
FRONT = Objective(front=CLASSIC_CRITERIA)
ITERATIONS = 30
ENDLESS = Budget(iterations=10**15, fill=True)
#: Only a solver that never returns takes this long.
HANG_SECONDS = 300


def read_configs(group):
    paths = sorted((files("shopgap.conf") / group).iterdir(), key=str)
    configs = {p.stem: yaml.safe_load(p.read_text()) for p in paths if p.suffix == ".yaml"}
    return {name: config for name, config in configs.items() if "_target_" in config}


SEARCHES, PROVERS = read_configs("algorithm"), read_configs("exact")
CONFIGS = SEARCHES | PROVERS


def make(name):
    if name == "pyjobshop":
        pytest.importorskip("pyjobshop", reason="needs the benchmark extra")
    return instantiate(CONFIGS[name], _convert_="all")


@pytest.fixture(params=CONFIGS)
def solver(request):
    return make(request.param)


@pytest.fixture(params=SEARCHES)
def search(request):
    return make(request.param)


def config_of(solver):
    target = f"{type(solver).__module__}.{type(solver).__name__}"
    return next(config for config in CONFIGS.values() if config["_target_"] == target)


def is_prover(solver):
    return config_of(solver) in PROVERS.values()


def kinds_of(solver):
    return [kind for kind in KINDS if Feature[kind.upper()] in solver.features]


def plain_objective(solver, instance):
    """Return the makespan, with a front if the solver takes nothing else."""
    return FRONT if solver.refusal(instance, MAKESPAN) else MAKESPAN


def solve(solver, instance, objective, **options):
    # Provers finish these shops, and have no iterations to count.
    budget = {"seconds": HANG_SECONDS} if is_prover(solver) else {"iterations": ITERATIONS}
    return run_solver(solver, instance, objective, **budget | options)


def solve_without_end(solver, run):
    """Return the outcome of a run that its budget will never end."""
    solver.prepare(run.instance, run.objective)
    outcomes = []
    thread = threading.Thread(
        target=lambda: outcomes.append(solver.solve(run.instance, run.objective, run)), daemon=True
    )
    thread.start()
    thread.join(HANG_SECONDS)
    run.stop.set()
    assert outcomes, "it failed or did not stop"
    return outcomes[0]


def assert_sound(instance, objective, outcome, schedules):
    best = optimum(objective, schedules)
    assert outcome.schedule is not None, outcome.note
    verdict = check(instance, outcome.schedule, objective)
    assert verdict.feasible
    assert outcome.value == objective.value(verdict.schedule.criteria)
    assert not objective.better(outcome.value, best)
    assert outcome.bound is None or not objective.better(best, outcome.bound)
    assert outcome.trace[-1][1] == outcome.value
    for (earlier, worse), (later, better) in pairwise(outcome.trace):
        assert earlier <= later and objective.better(better, worse)
    for (earlier, looser), (later, tighter) in pairwise(outcome.bound_trace):
        assert earlier <= later and objective.better(looser, tighter)


def test_every_group_has_solvers():
    assert {"dispatch", "cga"} <= set(SEARCHES) and {"cpsat", "milp"} <= set(PROVERS)


def test_yaml_leaves_the_defaults_to_the_class(solver):
    assert solver == type(solver)()
    assert set(config_of(solver)) == {"_target_"}


def declared_variants():
    for name, config in CONFIGS.items():
        features = get_class(config["_target_"]).features
        for variant in VARIANTS:
            kind, components, rules = variant
            needs = [kind, *rules, *["fuzzy"] * (components > 1)]
            if all(Feature[need.upper()] in features for need in needs):
                yield pytest.param(name, variant, id=f"{name}-{label(variant)}")


@pytest.mark.parametrize(("name", "variant"), list(declared_variants()))
def test_results_agree_with_enumeration(name, variant):
    solver, solved = make(name), 0
    for seed in range(3):
        instance, schedules = enumerated(variant, seed)
        for objective in [*objectives(instance, seed), FRONT]:
            if solver.refusal(instance, objective) is None:
                outcome = solve(solver, instance, objective, seed=seed)
                assert_sound(instance, objective, outcome, schedules)
                if objective.front:
                    assert_sound_front(outcome, true_front(objective.front, schedules))
                solved += 1
    if not solved:
        pytest.skip(solver.refusal(instance, MAKESPAN))


def assert_sound_front(outcome, truth):
    points = [tuple(point.criteria[name] for name in FRONT.front) for point in outcome.front]
    assert points and all(any(covers(true, point) for true in truth) for point in points)
    assert points == truth or not outcome.front_complete


def awkward_shop(case, kind):
    times = {
        "zero times": [[0, 0], [0, 0], [0, 0]],
        "one job": [[3, 2]],
        "one operation": [[4]],
        "one machine": [[3], [0], [2]],
        "huge times": [[999_999_937, 3], [1, 10**9], [999_999_999, 999_999_998]],
    }[case]
    jobs = []
    for number, row in enumerate(times):
        route = [{machine: time} for machine, time in zip("AB", row, strict=False)]
        if kind == "flexible":
            route[0]["C"] = 2 * row[0]
        jobs.append(Job(f"J{number}", route[::-1] if kind == "jobshop" and number == 1 else route))
    return build_instance(jobs, kind=kind)


@pytest.mark.parametrize(
    "case", ["zero times", "one job", "one operation", "one machine", "huge times"]
)
def test_awkward_shops_are_solved_or_declined_with_a_reason(solver, case):
    for kind in kinds_of(solver):
        instance = awkward_shop(case, kind)
        objective = plain_objective(solver, instance)
        if is_prover(solver) and solver.refusal(instance, objective):
            continue
        outcome = solve(solver, instance, objective)
        if is_prover(solver) and outcome.schedule is None:
            assert outcome.note or outcome.bound is not None
            assert (outcome.bound or 0) <= optimum(objective, every_schedule(instance))
        else:
            assert_sound(instance, objective, outcome, every_schedule(instance))


def test_undeclared_features_are_refused_by_name(solver):
    shops = [enumerated(variant, 0)[0] for variant in VARIANTS]
    problems = [(shop, goal) for shop in shops for goal in [*objectives(shop, 0), FRONT]]
    problems += [(whole_shop(0, [rule]), MAKESPAN) for rule in RULE_NAMES]
    problems.append((replanned_shop(0, [], 1), Objective.of("moved")))
    problems.append((whole_shop(0, ["pools"]), Objective.of("max_workload")))
    shop = whole_shop(0, ["downtime", "uninterruptible"])
    problems += [(shop.with_rule(Offsets.of([(0, 0, 1, 0, 0)], loose=[0])), MAKESPAN)]
    met = set()
    for instance, objective in problems:
        met |= (needed := needed_features(instance, objective))
        if needed - solver.features:
            with pytest.raises(UnsupportedError, match=re.escape(solver.name)):
                first_fitting([solver], instance, objective)
    assert met == set(Feature) - {Feature.MAX_LAGS}  # no rule states one


@pytest.mark.parametrize("threads", [1, 2])
def test_a_search_repeats_for_a_seed(search, threads):
    for kind in kinds_of(search):
        instance = random_instance(kind, 8, 4, seed=1)
        objective = plain_objective(search, instance)
        first, second = (solve(search, instance, objective, threads=threads) for _ in range(2))
        assert first.iterations == second.iterations <= ITERATIONS
        assert first.value == second.value
        assert [point.criteria for point in first.front] == [p.criteria for p in second.front]
        if not objective.front:
            assert (first.schedule.start == second.schedule.start).all()
            assert (first.schedule.machine == second.schedule.machine).all()


def test_a_search_does_not_lose_its_start(search):
    for kind in kinds_of(search):
        instance, schedules = enumerated((kind, 1, ()), 1)
        start = min(schedules, key=lambda schedule: schedule.criteria["makespan"])
        objective = plain_objective(search, instance)
        outcome = solve(search, instance, objective, start=start, iterations=1)
        assert outcome.value == start.criteria["makespan"]


@pytest.mark.parametrize("delay", [0, 0.1], ids=["before the start", "under way"])
def test_the_stop_signal_ends_it(solver, delay):
    instance = random_instance(kinds_of(solver)[0], 20, 15, seed=1)
    objective = plain_objective(solver, instance)
    solver.prepare(instance, objective)
    run = Run(instance, objective, ENDLESS)
    if delay:
        threading.Timer(delay, run.stop.set).start()
    else:
        run.stop.set()
    outcome = solve_without_end(solver, run)
    assert outcome.schedule is not None or is_prover(solver)


def test_a_met_bound_ends_it(solver):
    kind = kinds_of(solver)[0]
    instance = awkward_shop("one job", kind)
    if refusal := solver.refusal(instance, MAKESPAN):
        pytest.skip(refusal)
    exchange = Exchange(MAKESPAN, bound=Fraction(5))
    run = Run(instance, MAKESPAN, ENDLESS, exchange=exchange)
    outcome = solve_without_end(solver, run)
    assert exchange.closed or (is_prover(solver) and outcome.bound == 5)


@pytest.mark.parametrize(
    "name", [name for name in SEARCHES if get_class(SEARCHES[name]["_target_"]).counts_evaluations]
)
@pytest.mark.parametrize("evaluations", [1, 2, 7, 137])
def test_a_search_stops_exactly_at_its_evaluations_and_repeats(name, evaluations):
    search = make(name)
    instance = random_instance(kinds_of(search)[0], 6, 4, seed=3)
    objective = plain_objective(search, instance)
    budget = {"evaluations": evaluations, "threads": 2, "fill": True}
    first, second = (run_solver(search, instance, objective, **budget) for _ in range(2))
    if search.name == "dispatch":  # it has five rules to try, and no more
        evaluations = min(evaluations, 5)
    assert first.evaluations == evaluations
    assert first.value == second.value is not None
