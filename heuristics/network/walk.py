"""The search's kernel: short tabu walks, each from a kick, accepted as in simulated annealing."""

import math
from typing import NamedTuple

import numpy as np

from shopgap.heuristics.core.tabu_list import TabuList, forbid, new_tabu_list
from shopgap.heuristics.network.estimates import Tails, update_tails
from shopgap.heuristics.network.moves import move, move_batch, reinsert_jobs, sort_by_start
from shopgap.heuristics.network.neighbourhood import (
    EARLIER,
    REASSIGN,
    Breadth,
    estimate_candidates,
    list_candidates,
    new_candidates,
)
from shopgap.heuristics.network.priced import PricedSchedule, retime
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.tables import Table, as_table, new_table
from shopgap.kernels.timing.network import is_plain
from shopgap.kernels.timing.placing import PartialSchedule
from shopgap.kernels.timing.timetable import MISS_COST
from shopgap.shop.model.primitives import NONE

#: The rows of `Walk.saved`: before a move, the best, the one that is kicked, and this walk's best.
_UNDO, BEST, INCUMBENT, WALK_BEST = range(4)

#: How fast the temperature follows the wanted share of accepted rises.
_TEMPERATURE_GAIN = 0.03


class WalkSettings(NamedTuple):
    """The search's parameters.

    Attributes
    ----------
    patience
        A walk ends after so many steps without a new best of its own.
    tenure
        A move may not be undone for half as many to one and a half times as many steps.
    tries
        The most moves that a step times exactly, if they turn out worse than estimated.
    jobs, batch_share
        The most jobs that a kick takes out, and the share of kicks that move a batch instead.
    """

    breadth: Breadth
    patience: int
    tenure: int
    tries: int
    jobs: int
    batch_share: float


class Walk(NamedTuple):
    """The search's state and scratch space.

    Attributes
    ----------
    state
        One row: the ``best`` cost, with any miss, and the ``target`` at which to return; the
        guides of the ``incumbent`` and the ``walk_best``; the steps that the walk has ``stalled``;
        the wanted ``acceptance`` of rises, and the ``temperature`` that tracks it.
    saved
        Rows of schedules, each as long as the list: an ``operation`` of it, and an ``option``.
    """

    state: Table
    saved: Table
    scratch: Table
    passed: Table
    candidates: Table
    pending: Table
    tabu: TabuList


def new_walk(size: int, breadth: Breadth) -> Walk:
    costs = dict.fromkeys(("best", "target", "incumbent", "walk_best", "temperature"), 0.0)
    jobs = {"release": 0, "end": 0, "tolerance": 0.0, "chooses": False}
    return Walk(
        new_table(**costs, acceptance=[0.0], stalled=0),
        new_table(operation=np.zeros(4 * size, np.int64), option=0),
        as_table(np.zeros(size, np.int64)),
        as_table(np.zeros(size, np.int64)),
        new_candidates(breadth),
        new_table(next=np.zeros(size, np.int64), **jobs),
        new_tabu_list(),
    )


@lean_kernel
def search(
    priced: PricedSchedule, tails: Tails, walk: Walk, settings: WalkSettings, rng: Rng, steps: int
) -> int:
    """Take up to `steps` steps, and return how many; fewer only if the target is met.

    A step makes a move or a kick, and times one schedule or up to `WalkSettings.tries`. If the best
    cost is infinite, the list and options are new.
    """
    state, totals, size = walk.state[0], priced.totals[0], priced.net.size
    done, last = 0, NONE
    if state.best == math.inf:
        retime(priced, 0)
        last = size - 1
    while True:
        if last != NONE:
            update_tails(priced, tails, last if is_plain(priced.net) else size - 1)
            cost = totals.cost + MISS_COST * totals.miss
            if cost < state.best:
                state.best = cost
                _save(priced.timed, walk, BEST)
            if totals.guide < state.walk_best:
                state.walk_best, state.stalled = totals.guide, 0
                _save(priced.timed, walk, WALK_BEST)
        if done == steps or state.best <= state.target:
            return done
        done, count = done + 1, 0
        state.stalled += 1
        walk.tabu.step[0] += 1
        if state.stalled <= settings.patience:
            breadth = settings.breadth
            count = list_candidates(priced, walk.tabu, breadth, rng, walk.scratch, walk.candidates)
        if count:
            estimate_candidates(priced, tails, settings.breadth.thrift, rng, walk.candidates, count)
            last = _make_best_move(priced, walk, settings, rng, count)
        else:
            _kick(priced, walk, settings, rng)
            last = size - 1


@subroutine
def _save(timed: PartialSchedule, walk: Walk, row: int) -> None:
    for index in range(len(timed.order)):
        saved = walk.saved[row * len(timed.order) + index]
        saved.operation, saved.option = timed.order[index], timed.nodes[index].option


@subroutine
def _make_best_move(
    priced: PricedSchedule, walk: Walk, settings: WalkSettings, rng: Rng, count: int
) -> int:
    """Make the move of least rise, and return the last position that it changed.

    One that turns out worse than the runner-up's estimate is undone, and ranked by its true rise.
    """
    (order, nodes, holds, _), guide, tries = priced.timed, priced.totals[0].guide, 0
    while True:
        chosen, lowest, second = 0, math.inf, math.inf
        for index in range(count):
            rise = walk.candidates[index].rise
            if rise < lowest:
                chosen, lowest, second = index, rise, lowest
            else:
                second = min(second, rise)
        best, tries = walk.candidates[chosen], tries + 1
        if tries > settings.tries:
            for index in range(count):
                rival = walk.candidates[index]
                if rival.is_exact and (not best.is_exact or rival.rise < best.rise):
                    best = rival
        operation, target, unit = best.one, best.target, NONE
        if best.kind != REASSIGN:
            own, passed = (best.other, best.one) if best.kind == EARLIER else (best.one, best.other)
            operation, unit = holds[own].node, holds[own].unit
            target = nodes[holds[passed].node].position
        node, option = nodes[operation], nodes[operation].option
        low, high = min(node.position, target), max(node.position, target)
        for position in range(low, high + 1):
            walk.saved[position].operation = order[position]
        passed_count = 0 if best.kind == REASSIGN else _list_passed(holds, walk, best)
        move(priced, walk.scratch, operation, target, unit)
        node.option = best.other if best.kind == REASSIGN else option
        retime(priced, low)
        rise = priced.totals[0].guide - guide
        if best.is_exact or settings.tries == 1 or rise < 0 or rise <= second:
            break
        best.rise, best.is_exact, node.option = rise, True, option
        for position in range(low, high + 1):
            order[position] = walk.saved[position].operation
        retime(priced, low)
    tenure = settings.tenure // 2 + random_below(rng, settings.tenure + 1)
    for index in range(passed_count):
        other = walk.passed[index]
        ahead, behind = (other, operation) if best.kind == EARLIER else (operation, other)
        forbid(walk.tabu, ahead, behind, tenure)
    if best.kind == REASSIGN:
        priced.choices[option].tabu_until = walk.tabu.step[0] + 2 * tenure
        priced.notes[operation].rests_until = walk.tabu.step[0] + tenure // 2
    return high


@inlined
def _list_passed(holds: Table, walk: Walk, shift: Table) -> int:
    hold = shift.one if shift.kind == EARLIER else holds[shift.one].after
    past, count = shift.other if shift.kind == EARLIER else holds[shift.other].after, 0
    while hold != past:
        walk.passed[count], hold = holds[hold].node, holds[hold].after
        count += 1
    return count


@subroutine
def _kick(priced: PricedSchedule, walk: Walk, settings: WalkSettings, rng: Rng) -> None:
    """End the walk, and begin the next from its best schedule or from the one before."""
    state = walk.state[0]
    is_accepted = _accepts(state, rng, state.walk_best - state.incumbent)
    row = WALK_BEST if is_accepted else INCUMBENT
    for index in range(priced.net.size):
        saved = walk.saved[row * priced.net.size + index]
        priced.timed.order[index], priced.timed.nodes[index].option = saved.operation, saved.option
    if is_accepted:
        retime(priced, 0)
        sort_by_start(priced)
        state.incumbent = state.walk_best
        _save(priced.timed, walk, INCUMBENT)
    if random_share(rng) < settings.batch_share:
        retime(priced, 0)
        for _ in range(1 + random_below(rng, 3)):
            move_batch(priced, rng, walk.scratch, walk.passed)
    else:
        reinsert_jobs(priced, rng, walk.scratch, walk.pending, 1 + random_below(rng, settings.jobs))
        retime(priced, 0)
    state.walk_best = math.inf
    walk.tabu.step[0] += 3 * settings.tenure


@inlined
def _accepts(state: Table, rng: Rng, rise: float) -> bool:
    if rise <= 0:
        return True
    if state.temperature == 0:
        state.temperature = rise * state.acceptance
    accepted = rise < -state.temperature * math.log(1 - random_share(rng))
    state.temperature *= 1 + _TEMPERATURE_GAIN * (state.acceptance - accepted)
    return accepted
