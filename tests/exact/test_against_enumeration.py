"""Enumeration, CP-SAT and the MILP must agree on every tiny shop."""

import random
from dataclasses import replace

import numpy as np
import pytest

from shopgap.exact.cpsat.solver import CpSat
from shopgap.exact.milp.solver import Milp
from shopgap.exact.peer import PyJobShop
from shopgap.exact.ranking import ranking_key
from shopgap.shop.objectives.criteria import criteria_of
from shopgap.shop.objectives.objective import INDICES, Objective
from shopgap.shop.rules.frozen import Frozen
from support.problems import CRISP, FUZZY, KINDS, enumerated, label, objectives
from support.tiny import every_schedule, optimum, run_solver, tiny_shop, true_front

SEEDS = range(2)
SMALL_SEED = 2  # its flow shops have three jobs, which CBC proves at once
MILP_VARIANTS = [variant for variant in CRISP + FUZZY if "downtime" not in variant[2]]


def assert_proves_the_optimum(solver, instance, objective, schedules):
    outcome = run_solver(solver, instance, objective)
    best = optimum(objective, schedules)
    assert (outcome.value, outcome.bound, outcome.note) == (best, best, None), str(objective)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("variant", CRISP + FUZZY, ids=label)
def test_cpsat_proves_the_optimum(variant, seed):
    instance, schedules = enumerated(variant, seed)
    for objective in objectives(instance, seed):
        assert_proves_the_optimum(CpSat(), instance, objective, schedules)


@pytest.mark.parametrize("variant", CRISP + FUZZY, ids=label)
def test_cpsat_proves_the_front(variant):
    instance, schedules = enumerated(variant, 0)
    rng = random.Random(label(variant))
    names = [name for name in criteria_of(instance) if name not in INDICES]
    objective = Objective(front=tuple(rng.sample(names, rng.choice([2, 3]))))
    outcome = run_solver(CpSat(), instance, objective)
    assert outcome.front_complete
    assert true_front(objective.front, outcome.front) == true_front(objective.front, schedules)
    assert outcome.value == outcome.bound == optimum(objective, schedules)


@pytest.mark.parametrize("formulation", ["disjunctive", "positional"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_milp_proves_the_optimum(kind, formulation):
    solver, solved = Milp(formulation=formulation), 0
    for variant in (variant for variant in MILP_VARIANTS if variant[0] == kind):
        instance, schedules = enumerated(variant, SMALL_SEED)
        for objective in objectives(instance, SMALL_SEED):
            if solver.refusal(instance, objective) is None:
                assert_proves_the_optimum(solver, instance, objective, schedules)
                solved += 1
    assert bool(solved) == (formulation == "disjunctive" or kind == "flowshop")


@pytest.mark.parametrize("variant", MILP_VARIANTS, ids=label)
def test_highs_proves_the_optimum(variant):
    pytest.importorskip("highspy")
    instance, schedules = enumerated(variant, SMALL_SEED)
    weighted = objectives(instance, 0)[-1]
    assert_proves_the_optimum(Milp(backend="highs"), instance, weighted, schedules)


@pytest.mark.parametrize(
    "variant", [v for v in CRISP if len(v[2]) < 2 and "frozen" not in v[2]], ids=label
)
def test_pyjobshop_proves_the_optimum_of_whatever_it_takes(variant):
    pytest.importorskip("pyjobshop")
    kind, _, rules = variant
    for seed in SEEDS:
        instance = tiny_shop(seed, kind, due=True, **dict.fromkeys(rules, True))
        instance = replace(instance, option_time=instance.option_time + 1)
        if (downtime := instance.downtime) is not None:
            pause = np.full_like(downtime.pause, seed % 2)
            instance = instance.with_rule(replace(downtime, pause=pause))
        assert PyJobShop().refusal(instance, Objective()) is None
        schedules = every_schedule(instance)
        for objective in objectives(instance, seed):
            if PyJobShop().refusal(instance, objective) is None:
                assert_proves_the_optimum(PyJobShop(), instance, objective, schedules)


@pytest.mark.parametrize(
    "solver", [CpSat(tie_breaks=True), Milp(tie_breaks=True)], ids=["cp", "milp"]
)
@pytest.mark.parametrize("variant", FUZZY, ids=label)
def test_tie_breaks_reach_the_first_ranked_optimum(variant, solver):
    # The total workload leaves the most ties. Starting from the worst of them leaves work to do.
    instance, schedules = enumerated(variant, SMALL_SEED)
    objective = Objective.of("total_workload")
    best = optimum(objective, schedules)
    tied = [one for one in schedules if objective.value(one.criteria) == best]
    tied.sort(key=lambda one: ranking_key(one.makespan))
    outcome = run_solver(solver, instance, objective, start=tied[-1])
    assert (outcome.value, outcome.note) == (best, None)
    assert outcome.schedule.makespan != tied[-1].makespan
    assert ranking_key(outcome.schedule.makespan) == ranking_key(tied[0].makespan)


def replanned(instance, schedule, now):
    """Return the shop with everything frozen that the schedule starts before `now`."""
    begun = schedule.order[schedule.start[0, schedule.order] < now]
    kept = ~np.isin(instance.operation_of, begun)
    kept[schedule.option] = True
    return replace(
        instance,
        first_option=np.append(0, np.cumsum(kept))[instance.first_option],
        option_machine=instance.option_machine[kept],
        option_time=instance.option_time[:, kept],
    ).with_rule(Frozen(now, begun, schedule.start[0, begun], schedule.end[0, begun]))


@pytest.mark.parametrize("now", [4, 9, 15, 1000])
@pytest.mark.parametrize("kind", ["jobshop", "flexible"])
def test_cpsat_and_the_bounds_hold_however_much_is_frozen(kind, now):
    whole, plans = enumerated((kind, 1, ("changeovers", "downtime")), now % 2)
    instance = replanned(whole, random.Random(now).choice(plans), now)
    schedules = every_schedule(instance)
    for objective in objectives(instance, now):
        assert_proves_the_optimum(CpSat(), instance, objective, schedules)
