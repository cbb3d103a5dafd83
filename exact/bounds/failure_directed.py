"""Failure-directed search (Vilim, Laborie and Shaw, 2015) for a proof that a deadline is too short.

It splits windows where that has failed soonest before, to keep the tree small. It restarts as its
ratings improve, and nogoods keep what each earlier tree has refuted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.exact.bounds import choices as rated
from shopgap.exact.bounds.choices import NO_CHOICE, Choices
from shopgap.exact.bounds.windows import (
    HEAD,
    NOT_REFUTED,
    REFUTED,
    TAIL,
    UNFINISHED,
    Windows,
    new_stack,
    propagate,
    push,
    restore,
    save,
    slack,
)
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lanes import LANES
from shopgap.kernels.random import Rng, new_rng, random_below, random_share
from shopgap.shop.model.arrays import Ints

_FIRST_RESTART, _RESTART_GROWTH = 200, 1.25
_MAX_RESTARTS = 100  # more than any run reaches at that growth
_EXPLORATION = 0.2
_STACK_BYTES = 100_000_000

# The columns of a decision, which says that a slot's edge on one side is at least so much.
_SIDE, _SLOT, _EDGE, _IMPLIED, _CHOICE = range(5)
# The counters of a tree.
_DEPTH, _FAILURES, _FAILURE_LIMIT, _RESTARTS, _LAST_CONFLICT = range(5)

_NO_DECISION = -1


class ChoiceTree(NamedTuple):
    """The state of the search under one deadline.

    Attributes
    ----------
    path
        ``[depth, column]``: the decisions taken. One is *implied* once its opposite is refuted.
    stack
        The windows before each decision.
    nogoods, first_nogood
        The path at each restart, one after another, and where each begins. Its implied decisions
        hold wherever the other decisions above them do.
    """

    counters: Ints
    path: Ints
    stack: NDArray
    nogoods: Ints
    first_nogood: Ints
    rng: Rng


def new_tree(windows: Windows, seed: int) -> ChoiceTree:
    depth = min(8 * len(windows.slot_of) + 200, _STACK_BYTES // windows.edge.nbytes)
    return ChoiceTree(
        counters=np.zeros(5, dtype=np.int64),
        path=np.zeros((depth, 5), dtype=np.int64),
        stack=new_stack(windows, depth),
        nogoods=np.zeros((_MAX_RESTARTS * depth, _CHOICE), dtype=np.int64),
        first_nogood=np.zeros(_MAX_RESTARTS + 1, dtype=np.int64),
        rng=new_rng(seed),
    )


def clear(tree: ChoiceTree) -> None:
    """Make the tree ready for another deadline."""
    tree.counters[:] = 0, 0, _FIRST_RESTART, 0, NO_CHOICE


def is_out_of_room(tree: ChoiceTree) -> bool:
    return bool(tree.counters[_DEPTH] == len(tree.path))


@lean_kernel
def refute(windows: Windows, choices: Choices, tree: ChoiceTree, steps: int) -> int:
    """Take some more decisions. `NOT_REFUTED` means a schedule in the heads, or no more room."""
    counters, path = tree.counters, tree.path
    for _ in range(steps):
        if counters[_FAILURES] >= counters[_FAILURE_LIMIT] and counters[_RESTARTS] < _MAX_RESTARTS:
            _restart(windows, tree)
        depth = counters[_DEPTH]
        if depth == len(path):
            return NOT_REFUTED
        save(windows, tree.stack, depth)
        if not _choose(windows, choices, tree, depth):
            return NOT_REFUTED
        while not _descend(windows, choices, tree, depth):
            counters[_FAILURES] += 1
            if path[depth, _IMPLIED] and counters[_LAST_CONFLICT] == NO_CHOICE:
                counters[_LAST_CONFLICT] = path[depth, _CHOICE]
            while depth >= 0 and path[depth, _IMPLIED]:
                depth -= 1
            if depth < 0:
                return REFUTED
            restore(windows, tree.stack, depth)
            _reverse(windows, path[depth])
            path[depth, _IMPLIED] = True
        counters[_DEPTH] = depth + 1
    return UNFINISHED


@inlined
def _choose(windows: Windows, choices: Choices, tree: ChoiceTree, depth: int) -> bool:
    """Write the next decision, or return False if none is needed.

    A choice that has just failed both ways is likely to do so again, and so goes first.
    """
    decision, choice = tree.path[depth], tree.counters[_LAST_CONFLICT]
    tree.counters[_LAST_CONFLICT] = NO_CHOICE
    if choice == NO_CHOICE or not rated.is_open(windows, choices, choice):
        if random_share(tree.rng) < _EXPLORATION and _explore(windows, choices, tree, depth):
            return True
        choice = rated.best_choice(windows, choices)
    if choice == NO_CHOICE:
        return _split_an_overlap(windows, decision)
    _write(windows, choices, decision, choice, rated.likelier_to_fail(choices, choice))
    return True


@inlined
def _explore(windows: Windows, choices: Choices, tree: ChoiceTree, depth: int) -> bool:
    """Rate a random open choice by trying it, and keep it as the decision only if it fails."""
    for _ in range(100):
        choice = random_below(tree.rng, choices.cut.size)
        if rated.is_open(windows, choices, choice):
            for side in range(2):
                _write(windows, choices, tree.path[depth], choice, side)
                survives = _descend(windows, choices, tree, depth)
                restore(windows, tree.stack, depth)
                if not survives:
                    _reverse(windows, tree.path[depth])
                    tree.path[depth, _IMPLIED] = True
                    return True
            break
    return False


@inlined
def _split_an_overlap(windows: Windows, decision: Ints) -> bool:
    """With no cut left, halve the widest window among operations that overlap at their heads."""
    widest = 0
    for machine in range(len(windows.first_slot)):
        slots = range(windows.first_slot[machine], windows.last_slot[machine])
        for slot in slots:
            room = slack(windows, slot)
            if room > widest and _overlaps(windows, slot, slots):
                widest = room
                decision[_SIDE], decision[_SLOT] = TAIL, slot
                decision[_EDGE] = windows.edge[TAIL, slot] + (room + 1) // 2
    decision[_IMPLIED], decision[_CHOICE] = False, NO_CHOICE
    return widest > 0


@inlined
def _overlaps(windows: Windows, slot: int, others: range) -> bool:
    head, time = windows.edge[HEAD], windows.time
    for other in others:
        if other != slot and -time[other] < head[other] - head[slot] < time[slot]:
            return True
    return False


@inlined
def _write(windows: Windows, choices: Choices, decision: Ints, choice: int, side: int) -> None:
    decision[_SIDE], decision[_SLOT] = HEAD, windows.slot_of[choice // LANES]
    decision[_EDGE] = choices.cut[choice // LANES, choice % LANES]
    decision[_IMPLIED], decision[_CHOICE] = False, choice
    if side == TAIL:
        _reverse(windows, decision)


@inlined
def _opposite_edge(windows: Windows, decision: Ints) -> int:
    """Return the edge on the other side that holds exactly when the decision does not."""
    return windows.deadline[0] - windows.time[decision[_SLOT]] - decision[_EDGE] + 1


@inlined
def _reverse(windows: Windows, decision: Ints) -> None:
    decision[_SIDE], decision[_EDGE] = 1 - decision[_SIDE], _opposite_edge(windows, decision)


@subroutine
def _descend(windows: Windows, choices: Choices, tree: ChoiceTree, depth: int) -> bool:
    """Apply and rate the decision at this depth. Return False if it fails."""
    decision = tree.path[depth]
    survives = (
        push(windows, decision[_SIDE], decision[_SLOT], decision[_EDGE])
        and propagate(windows)
        and _apply_nogoods(windows, tree)
        and propagate(windows)
    )
    if decision[_CHOICE] != NO_CHOICE:
        outcome = rated.survival(windows, choices, tree.stack, depth) if survives else 0.0
        rated.rate(choices, decision[_CHOICE], decision[_SIDE], outcome)
    return survives


@inlined
def _apply_nogoods(windows: Windows, tree: ChoiceTree) -> bool:
    """Enforce what follows from decisions that hold, and reverse one that would alone fail."""
    for restart in range(tree.counters[_RESTARTS]):
        pending = _NO_DECISION
        for at in range(tree.first_nogood[restart], tree.first_nogood[restart + 1]):
            decision = tree.nogoods[at]
            side, slot, edge = decision[_SIDE], decision[_SLOT], decision[_EDGE]
            if windows.edge[side, slot] >= edge:
                continue
            broken = windows.edge[1 - side, slot] >= _opposite_edge(windows, decision)
            if not decision[_IMPLIED]:
                if broken or pending != _NO_DECISION:
                    break
                pending = at
            elif pending == _NO_DECISION:
                if not push(windows, side, slot, edge):
                    return False
            elif broken:
                cause = tree.nogoods[pending]
                if not push(
                    windows, 1 - cause[_SIDE], cause[_SLOT], _opposite_edge(windows, cause)
                ):
                    return False
                break
    return True


@inlined
def _restart(windows: Windows, tree: ChoiceTree) -> None:
    """Go back to the first decision that is not implied, and keep the rest as a nogood."""
    counters, path = tree.counters, tree.path
    top, bottom = 0, counters[_DEPTH]
    while top < bottom and path[top, _IMPLIED]:
        top += 1
    if top < bottom:
        restore(windows, tree.stack, top)
    while bottom > top and not path[bottom - 1, _IMPLIED]:
        bottom -= 1
    first = tree.first_nogood[counters[_RESTARTS]]
    for depth in range(top, bottom):
        for column in range(_CHOICE):
            tree.nogoods[first + depth - top, column] = path[depth, column]
    counters[_RESTARTS] += 1
    tree.first_nogood[counters[_RESTARTS]] = first + bottom - top
    counters[_DEPTH] = counters[_FAILURES] = 0
    counters[_FAILURE_LIMIT] = int(counters[_FAILURE_LIMIT] * _RESTART_GROWTH)
