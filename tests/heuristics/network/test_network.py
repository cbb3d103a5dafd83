"""The network's incremental timing, tails and estimates against full evaluations."""

from functools import partial

import numpy as np
import pytest

from shopgap.heuristics.network.estimates import estimated_rise, reassignment_exits, shift_exits
from shopgap.heuristics.network.neighbourhood import EARLIER, REASSIGN, list_candidates
from shopgap.heuristics.network.problem import shop_problem
from shopgap.heuristics.network.roving import WindowCutter
from shopgap.heuristics.network.search import NetworkSearch
from shopgap.kernels.lanes import LANES
from shopgap.shop.building.generate import random_instance
from shopgap.shop.building.plants import random_plant
from shopgap.shop.objectives.criteria import criteria_of
from shopgap.shop.objectives.objective import Objective
from support.offsets import with_offsets

plant = partial(random_plant, 12, 6)
SHOPS = {
    "job shop": partial(random_instance, "jobshop", 40, 3, due_dates=True),
    "flexible": partial(random_instance, "flexible", 8, 4, due_dates=True),
    "changeovers": partial(plant, setups="long"),
    "whole": partial(plant, setups="short", hours="two_shifts", assemblies=True, people=4),
    "overlapping": lambda: with_offsets(SHOPS["flexible"](), 0),
    "whole and overlapping": lambda: with_offsets(SHOPS["whole"](), 0),
}


def begun(instance, objective=None):
    objective = objective or Objective.of(**dict.fromkeys(criteria_of(instance), 1))
    search = NetworkSearch(instance, objective, 0, 0)
    start = search.timed(*search.dispatcher.build("spt"))
    search.take_on(shop_problem(search.decoder, start.option))
    search.begin(start)
    search.advance(0)
    return search, start


def current(search):
    net, timed = search.priced.net, search.priced.timed
    return net.operations.source[timed.order], net.options.source[timed.nodes.option[: net.size]]


@pytest.mark.parametrize("name", SHOPS)
def test_times_costs_and_tails_stay_exact_move_after_move(name):
    search, start = begun(SHOPS[name]())
    priced, decoder, size = search.priced, search.decoder, len(start.order)
    offset = start.cost - priced.totals.cost[0]
    block, lane = np.divmod(np.arange(len(priced.sinks)), LANES)
    for _ in range(300):
        search.advance(1)
        assert decoder.cost(*current(search)) == priced.totals.cost[0] + offset
        assert (decoder.table.start[0] == priced.timed.nodes.start[:size]).all()
        heads = priced.timed.nodes.head[:size, np.newaxis] - search.tails.origin
        longest = (heads + search.tails.tail[:size, block, lane]).max(axis=0)
        assert longest == pytest.approx(priced.sinks.time - priced.sinks.due)


def estimated_and_true_rises(search):
    """Yield both for each swap, and each reassignment that leaves the list as it is."""
    priced, walk, decoder = search.priced, search.walk, search.decoder
    _, nodes, holds, _ = priced.timed
    cost = decoder.cost(*current(search))
    lists = walk.tabu, search.settings.breadth, search.rng, walk.scratch, walk.candidates
    with np.errstate(over="ignore"):
        moves = walk.candidates[: list_candidates(priced, *lists)]
    for move in moves:
        order, option = current(search)
        if move.kind == REASSIGN and move.target == nodes[move.one].position:
            exits, spent = reassignment_exits(
                priced, search.tails, move.one, move.other, move.target
            )
            entry, option[move.one] = move.one, search.problem.net.options.source[move.other]
        elif move.kind == EARLIER and holds[move.one].after == move.other:
            entry, passing = holds[move.one].node, holds[move.other].node
            own, other = nodes[passing].position, nodes[entry].position
            if nodes[priced.net.nodes[passing].job_before].position >= other:
                continue
            exits, spent = shift_exits(priced, search.tails, move.one, move.other, True)
            order[other : own + 1] = np.roll(order[other : own + 1], 1)
        else:
            continue
        estimate = spent + estimated_rise(priced, search.tails, exits, entry)
        yield estimate, decoder.cost(order, option) - cost


@pytest.mark.parametrize("name", ["job shop", "flexible", "changeovers", "overlapping"])
def test_estimates_are_mostly_exact_and_never_too_high(name):
    instance = SHOPS[name]()
    weights = dict.fromkeys({*criteria_of(instance)} - {"tardy_jobs"}, 1)
    search, _ = begun(instance, Objective.of(**weights))
    rises = []
    for _ in range(10):
        search.advance(7)
        rises += estimated_and_true_rises(search)
    estimate, true = np.array(rises).T
    assert (estimate <= true + 0.01).all()
    assert np.isclose(estimate, true).mean() > 0.3


@pytest.mark.parametrize("name", ["flexible", "whole", "whole and overlapping"])
def test_a_window_times_its_operations_as_the_whole_schedule_does(name):
    search, start = begun(SHOPS[name]())
    window = slice(len(start.order) // 3, 2 * len(start.order) // 3)
    search.take_on(WindowCutter(search, search.problem).problems(start, [window])[0], window.start)
    search.begin(start)
    for _ in range(50):
        search.advance(3)
        order, option = start.order.copy(), start.option.copy()
        operations = search.problem.net.operations.source
        order[window], option[operations] = current(search)
        starts = search.decoder.schedule(order, option).start[0, operations]
        assert (starts == search.priced.timed.nodes.start[: len(operations)]).all()
