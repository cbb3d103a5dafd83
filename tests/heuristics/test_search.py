"""What the papers' methods and the baselines share."""

import threading
from dataclasses import fields, replace

import numpy as np
import pytest

from shopgap.heuristics.baselines.annealing import Annealing
from shopgap.heuristics.baselines.ant_system import AntSystem
from shopgap.heuristics.baselines.ga import Ga
from shopgap.heuristics.baselines.tabu import Tabu
from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.heuristics.frame.ants import roulette
from shopgap.heuristics.frame.gaps import judge_with_gaps, new_gaps
from shopgap.heuristics.frame.routine import stretched
from shopgap.heuristics.papers.as_flc import AsFlc
from shopgap.heuristics.papers.cga import Cga
from shopgap.heuristics.papers.fuzzy_aco import FuzzyAco
from shopgap.heuristics.papers.fuzzy_acs import FuzzyAcs
from shopgap.heuristics.papers.localization import Localization
from shopgap.heuristics.papers.pso_aca import PsoAca
from shopgap.kernels.arrays import indices
from shopgap.kernels.lists import sort_by
from shopgap.kernels.random import new_rng
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.building.generate import random_instance
from shopgap.shop.errors import InputError
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.features import Feature
from shopgap.shop.protocol.solver import Run
from support.papers import MAKESPAN, context_for
from support.tiny import run_solver, tiny_shop

#: Each stops by its own rule after five iterations.
BRIEF = [
    Ga(generations=5),
    Annealing(moves=5),
    Tabu(steps=5),
    AntSystem(cycles=5),
    Localization(assignments=5),
    Cga(generations=5),
    AsFlc(iterations=5),
    PsoAca(generations=5, swarm_iterations=5),
    FuzzyAco(cycles=5),
    FuzzyAcs(iterations=5),
]
each_method = pytest.mark.parametrize("method", BRIEF, ids=lambda method: method.name)


def shop_for(method, jobs=10, machines=5):
    kind = "flexible" if Feature.FLEXIBLE in method.features else "flowshop"
    return random_instance(kind, jobs, machines, seed=3)


@each_method
def test_it_stops_by_its_own_rule_unless_it_is_to_fill_the_budget(method):
    instance = shop_for(method)
    own = run_solver(method, instance, MAKESPAN, iterations=60)
    filled = run_solver(method, instance, MAKESPAN, iterations=60, fill=True)
    assert (own.iterations, filled.iterations) == (5, 60)


@each_method
def test_the_seed_matters(method):
    outcomes = [run_solver(method, shop_for(method), MAKESPAN, seed) for seed in range(5)]
    assert len({outcome.schedule.start.tobytes() for outcome in outcomes}) > 1


@pytest.mark.parametrize("method", [Dispatch(), *BRIEF], ids=lambda method: method.name)
@pytest.mark.parametrize("bad", [-1, float("nan"), float("inf"), "x", 10**30, [1]], ids=str)
def test_a_bad_parameter_is_refused_by_its_key(method, bad):
    for field in fields(method):
        with pytest.raises(InputError, match=f"algorithm.{field.name} of {method.name} must be"):
            replace(method, **{field.name: bad})


@pytest.mark.parametrize(
    "method",
    [
        Tabu(sampled_moves=10**9),
        AsFlc(tabu_steps=10**9, tabu_size=1),
        PsoAca(swarm_iterations=10**9),
        FuzzyAco(ants=10**9),
        FuzzyAcs(ants=10**9),
    ],
    ids=lambda method: method.name,
)
def test_the_stop_signal_reaches_into_an_endless_iteration(method):
    instance = shop_for(method)
    method.prepare(instance, MAKESPAN)
    run = Run(instance, MAKESPAN, Budget())
    threading.Timer(0.05, run.stop.set).start()
    assert method.solve(instance, MAKESPAN, run).schedule is not None


@pytest.mark.parametrize("method", [PsoAca(), FuzzyAco(), FuzzyAcs(), Ga(population=10**6)])
def test_tables_that_would_not_fit_are_refused(method):
    assert "its limit is 400 MB" in method.refusal(shop_for(method, 5000, 3), MAKESPAN)


def test_each_round_of_a_filled_budget_lasts_twice_as_long():
    rounds = [stretched(np.array([0, begun, 0]), limit=2) for begun in range(1, 9)]
    assert rounds == [(0, 1), (1, 1), (0, 2), (1, 2), (2, 2), (3, 2), (0, 4), (1, 4)]


def test_filling_gaps_gives_a_schedule_as_good_as_it_claims_and_no_worse_than_appending():
    rng, gains = np.random.default_rng(0), 0
    for seed in range(200):
        instance = tiny_shop(seed, "flexible")
        decoder, gaps = Decoder(instance), new_gaps(instance, enabled=True)
        order = indices(decoder.order_of_jobs(rng.permutation(instance.job_of)))
        option = indices(rng.integers(instance.first_option[:-1], instance.first_option[1:]))
        kept = judge_with_gaps(context := context_for(instance), gaps, order, option)
        claimed = judge_with_gaps(context, gaps, order, option)
        assert kept <= claimed <= decoder.cost(order, option)
        gains += kept < decoder.cost(order, option)
    assert gains > 20


def test_sort_by_is_a_stable_sort():
    rng = np.random.default_rng(0)
    for count in (0, 1, 2, 9, 10, 200):
        key, items = rng.integers(20, size=count), indices(rng.permutation(count))
        sort_by(items, key)
        assert (items == np.argsort(key, kind="stable")).all()


def test_roulette_draws_in_proportion():
    rng, weights = new_rng(0), np.array([0.0, 1.0, 0.0, 3.0, 0.0])
    with np.errstate(over="ignore"):
        counts = np.bincount([roulette(rng, weights) for _ in range(2000)], minlength=5)
    assert counts[[0, 2, 4]].sum() == 0 and counts[3] == pytest.approx(1500, abs=60)
