"""The encoding and the moves of `ga`, `nsga2`, `annealing` and `tabu`.

A solution is a *sequence*, in which the n-th mention of a job stands for its n-th operation, and
an option for each operation. In a flow shop the sequence mentions each job once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.frame.routine import Context, judge
from shopgap.kernels.arrays import Indices, copy, indices
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lists import members, move_item
from shopgap.kernels.random import Rng, random_below, random_share, shuffle
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.protocol.features import CLASSIC, FUZZY_SHOPS, JOB_CRITERIA, ROUTED_SHOPS, Feature
from shopgap.shop.protocol.solver import Run

FEATURES = ROUTED_SHOPS | CLASSIC | JOB_CRITERIA | FUZZY_SHOPS | {Feature.FLOWSHOP, Feature.FRONT}

#: ``(True, operation, option)`` changes a machine; ``(False, origin, target)`` moves an entry.
Move = tuple[bool, int, int]


class Genes(NamedTuple):
    """How to read a solution, and one to begin with.

    Attributes
    ----------
    span
        The operations that one entry of the sequence stands for.
    flexible
        The operations that have a choice of machines.
    has_start
        Whether `sequence` and `option` hold the run's start schedule.
    order, next_operation
        Room to decode in: ``[operation]`` and ``[job]``.
    """

    span: int
    flexible: Indices
    has_start: bool
    sequence: Indices
    option: Indices
    order: Indices
    next_operation: Indices


def new_genes(instance: Instance, run: Run) -> Genes:
    start, is_flow = run.start, instance.kind == Kind.FLOWSHOP
    span = len(instance.operations(0)) if is_flow else 1
    if start is None:
        sequence = instance.job_of[::span]
    elif is_flow:
        sequence = np.lexsort((start.start + start.end).sum(axis=0).reshape(-1, span).T)
    else:
        sequence = instance.job_of[start.order]
    return Genes(
        span=span,
        flexible=indices(np.flatnonzero(np.diff(instance.first_option) > 1)),
        has_start=start is not None,
        sequence=indices(sequence),
        option=indices(instance.first_option[:-1] if start is None else start.option),
        order=np.zeros(instance.num_operations, dtype=np.uint32),
        next_operation=np.zeros(instance.num_jobs, dtype=np.uint32),
    )


@subroutine
def judge_genes(context: Context, genes: Genes, sequence: Indices, option: Indices) -> float:
    """Decode a solution into `Genes.order`, and `judge` it."""
    write_order(context.shop.first_operation, genes, sequence, genes.order)
    return judge(context, genes.order, option)


@inlined
def write_order(first_operation: Indices, genes: Genes, sequence: Indices, order: Indices) -> None:
    """List the operations that a sequence stands for."""
    copy(first_operation[:-1], genes.next_operation)
    place = 0
    for job in sequence:
        for _ in range(genes.span):
            order[place] = genes.next_operation[job]
            genes.next_operation[job] += 1
            place += 1


@subroutine
def randomise(rng: Rng, first_option: Indices, sequence: Indices, option: Indices) -> None:
    shuffle(rng, sequence)
    for operation in range(len(option)):
        options = members(first_option, operation)
        option[operation] = options.start + random_below(rng, len(options))


@subroutine
def draw_move(rng: Rng, first_option: Indices, genes: Genes, option: Indices) -> Move:
    """Return a change of machine or of place, equally often if the shop is flexible."""
    if len(genes.flexible) > 0 and random_share(rng) < 0.5:
        operation = int(np.int64(genes.flexible[random_below(rng, len(genes.flexible))]))
        options = members(first_option, operation)
        other = options.start + random_below(rng, len(options) - 1)
        return True, operation, other + (other >= option[operation])
    length = len(genes.sequence)
    origin = random_below(rng, length)
    return False, origin, (origin + 1 + random_below(rng, length - 1)) % length


@inlined
def make_move(move: Move, sequence: Indices, option: Indices) -> Move:
    """Change the solution, and return the move that changes it back."""
    changes_machine, subject, target = move
    if changes_machine:
        former, option[subject] = int(np.int64(option[subject])), target
        return changes_machine, subject, former
    move_item(sequence, subject, target)
    return changes_machine, target, subject


@subroutine
def try_move(context: Context, genes: Genes, move: Move) -> float:
    """Return the cost that the solution in `genes` would have after a move."""
    back = make_move(move, genes.sequence, genes.option)
    cost = judge_genes(context, genes, genes.sequence, genes.option)
    make_move(back, genes.sequence, genes.option)
    return cost


@inlined
def begin(context: Context, genes: Genes) -> float:
    """Make the solution in `genes` a random one, unless it is the start; return its cost."""
    if not genes.has_start:
        randomise(context.rng, context.shop.first_option, genes.sequence, genes.option)
    return judge_genes(context, genes, genes.sequence, genes.option)


@inlined
def cross_sequences(rng: Rng, stays: NDArray[np.bool_], child: Indices, father: Indices) -> None:
    """Keep a random half of the jobs in place, and list the others in the father's order."""
    for job in range(len(stays)):
        stays[job] = random_share(rng) < 0.5
    source = 0
    for place in range(len(child)):
        if not stays[child[place]]:
            while stays[father[source]]:
                source += 1
            child[place] = father[source]
            source += 1


@inlined
def cross_options(rng: Rng, flexible: Indices, child: Indices, father: Indices) -> None:
    for operation in flexible:
        if random_share(rng) < 0.5:
            child[operation] = father[operation]
