"""The beam search's incremental costs against full ones, and what it gains over the rules."""

from functools import partial

import numpy as np
import pytest

from shopgap.heuristics.graph.graph_annealing import GraphAnnealing
from shopgap.heuristics.network.beams import partials, prices
from shopgap.heuristics.network.beams.beam import new_beam, sweep
from shopgap.heuristics.network.beams.cost_to_go import at_tick
from shopgap.heuristics.network.beams.search import BeamSearch
from shopgap.heuristics.network.problem import shop_problem
from shopgap.heuristics.network.search import NetworkSearch
from shopgap.shop.building.generate import random_instance
from shopgap.shop.building.plants import random_plant
from shopgap.shop.checking.checker import check
from shopgap.shop.objectives.objective import Objective
from support.tiny import run_solver, tiny_shop

TARDINESS = Objective.of("total_tardiness")
MIXED = Objective.of(total_tardiness=2, tardy_jobs=5, total_flow_time=1, total_workload=1)
SHOPS = {
    "job shop": partial(random_instance, "jobshop", 40, 3, due_dates=True),
    "flexible": partial(random_instance, "flexible", 8, 4, due_dates=True),
    "plant": partial(random_plant, 12, 6, setups="long", hours="two_shifts"),
}
RULES = dict.fromkeys(("due", "changeovers", "downtime", "frozen"), True)
TINY = [
    partial(tiny_shop, seed, kind, **RULES) for seed in range(8) for kind in ("jobshop", "flexible")
]


def begun(instance, objective=MIXED):
    search = NetworkSearch(instance, objective, 0, 0)
    start = search.timed(*search.dispatcher.build("spt"))
    horizon = 2 * int(search.decoder.table.job_end.max())
    price = partial(
        prices.find_prices, search.decoder, objective, horizon, search.generator, lambda: np.inf
    )
    return BeamSearch(search, shop_problem(search.decoder, start.option), horizon, price), start


@pytest.mark.parametrize("shop", [*SHOPS.values(), *TINY])
def test_the_last_node_costs_what_the_checker_measures(shop):
    instance = shop()
    beams, start = begun(instance)
    offsets = set()
    for width in (1, 3, 20):
        built = beams.build(start, width, stop=bool)
        verdict = check(instance, beams.search.decoder.schedule(built.order, built.option))
        assert MIXED.value(verdict.schedule.criteria) == built.cost * beams.search.decoder.unit
        beam = new_beam(beams.routes, width)
        sweep(beams.routes, beam, 10**9)
        last = len(beam.choice) % 2 * width
        offsets.add(built.cost - beam.nodes.totals.cost[last])
    assert max(offsets) - min(offsets) <= 1e-4 * start.cost


@pytest.mark.parametrize("name", SHOPS)
def test_every_node_keeps_its_queues_and_costs_to_go_current(name):
    beams, start = begun(SHOPS[name]())
    beams.build(start, 1, stop=bool)
    routes = beams.routes
    beam = new_beam(routes, 1)
    nodes, options = beam.nodes, routes.options
    for level in range(1, len(routes.operations)):
        sweep(routes, beam, 1)
        for job in range(len(routes.jobs)):
            own = partials.job_in(routes, nodes, level % 2, job)
            is_open = own.start <= partials.LAST_TICK
            ways = np.flatnonzero(is_open & (options.operation == options.operation[own.option]))
            queued = [
                machine
                for machine in range(len(routes.machines))
                if partials.next_in_queue(routes, nodes, level % 2, machine, job - 1) == job
            ]
            assert queued == sorted(options.machine[ways])
            if is_open and not routes.longest_changeover:
                free = [
                    partials.machine_in(routes, nodes, level % 2, m).free
                    for m in options.machine[ways]
                ]
                starts = np.maximum(free, own.ready).tolist()
                costs = map(partial(at_tick, routes, routes.to_go), ways, starts)
                assert own.cost == pytest.approx(min(costs), rel=1e-5)


def test_a_wider_beam_beats_every_rule_on_a_crowded_job_shop():
    instance = random_instance("jobshop", 20, 5, due_dates=True)
    beams, start = begun(instance, TARDINESS)
    narrow, wide = (beams.build(start, width, stop=bool).cost for width in (1, 300))
    dispatched = run_solver(GraphAnnealing(), instance, TARDINESS, iterations=1).value
    assert wide < narrow and wide * beams.search.decoder.unit < dispatched


@pytest.mark.parametrize("kind", [{"flexibility": 1}, {"assemblies": True, "people": 5}], ids=str)
def test_prices_pay_on_a_large_plant(kind, monkeypatch):
    instance = random_plant(120, hours="two_shifts", **kind)
    monkeypatch.setattr(prices, "_LEAST_ITERATIONS", 0)
    priced = run_solver(GraphAnnealing(), instance, TARDINESS, iterations=2000)
    monkeypatch.setattr(prices, "_LEAST_ITERATIONS", 10**9)
    unpriced = run_solver(GraphAnnealing(), instance, TARDINESS, iterations=2000)
    assert priced.value < unpriced.value and priced.iterations == 2000


def test_beams_repeat_exactly_on_two_threads_and_keep_the_budget():
    instance = random_instance("jobshop", 12, 5, due_dates=True)
    first, again = (
        run_solver(GraphAnnealing(), instance, TARDINESS, iterations=20_000, threads=2)
        for _ in range(2)
    )
    assert first.iterations == again.iterations == 20_000
    assert (first.schedule.start == again.schedule.start).all()
