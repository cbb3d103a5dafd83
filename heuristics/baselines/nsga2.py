"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), on the encoding and operators of `ga`."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.baselines.genes import (
    FEATURES,
    Genes,
    cross_options,
    cross_sequences,
    draw_move,
    judge_genes,
    make_move,
    new_genes,
    randomise,
)
from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    halted,
    iteration,
    next_iteration,
)
from shopgap.kernels.arrays import Floats, Indices, copy
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import sort_by
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.parameters import Count, Share
from shopgap.shop.protocol.solver import Run


@dataclass(frozen=True)
class Nsga2(RoutineSolver):
    """Parents and children survive by rank, then by crowding. An iteration is a generation.

    Attributes
    ----------
    population, generations
        The members of a generation, and the generations after which it stops.
    crossover, mutation
        Probabilities per child.
    """

    population: Count = 100
    generations: Count = 250
    crossover: Share = 0.9
    mutation: Share = 0.2

    name = "nsga2"
    features = FEATURES

    def table_bytes(self, instance: Instance) -> int:
        return self.population * (16 * instance.num_operations + 120)

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        genes, rows = new_genes(decoder.instance, run), 2 * self.population
        state = _State(
            genes=genes,
            crossover=float(self.crossover),
            mutation=float(self.mutation),
            sequence=np.zeros((rows, len(genes.sequence)), dtype=np.uint32),
            option=np.zeros((rows, len(genes.option)), dtype=np.uint32),
            ranking=new_ranking(np.zeros((len(run.objective.front) or 1, rows))),
            stays=np.zeros(decoder.instance.num_jobs, dtype=np.bool_),
        )
        return Routine(_evolve, state, self.generations)


class Ranking(NamedTuple):
    """The rows' places in criterion space.

    Attributes
    ----------
    point
        ``[criterion, row]``. Without a front, the objective is the only criterion.
    members
        The rows: first the parents', then the children's.
    rank, crowding
        ``[row]``: its front's number, and minus its crowding distance. Lower is better in both.
    dominators
        ``[row]``: how many rows that have no rank yet dominate it.
    """

    point: Floats
    members: Indices
    rank: Ints
    crowding: Floats
    dominators: Ints


def new_ranking(point: Floats) -> Ranking:
    rows = point.shape[1]
    rank, dominators = np.zeros((2, rows), dtype=np.int64)
    return Ranking(point, np.arange(rows, dtype=np.uint32), rank, np.zeros(rows), dominators)


class _State(NamedTuple):
    """`sequence` and `option` have a row per parent and child. `stays` serves the crossover."""

    genes: Genes
    crossover: float
    mutation: float
    sequence: Indices
    option: Indices
    ranking: Ranking
    stays: NDArray[np.bool_]


@lean_kernel
def _evolve(context: Context, state: _State) -> None:
    """The first iteration draws the parents; each later one breeds as many children."""
    members, axes = state.ranking.members, context.archive.axes
    size = len(members) // 2
    while next_iteration(context.clock):
        is_first = iteration(context.clock) == 0
        contenders = members[: size if is_first else 2 * size]
        for row in contenders[len(contenders) - size :]:
            if halted(context.clock):
                return
            if is_first:
                _draw(context, state, row)
            else:
                _breed(context, state, row)
            cost = judge_genes(context, state.genes, state.sequence[row], state.option[row])
            state.ranking.point[0, row] = cost
            for axis in range(len(axes)):
                state.ranking.point[axis, row] = context.table.raw[axes[axis]]
        select(state.ranking, contenders, size, context.clock)


@inlined
def _draw(context: Context, state: _State, row: int) -> None:
    copy(state.genes.sequence, state.sequence[row])
    copy(state.genes.option, state.option[row])
    if row > 0 or not state.genes.has_start:
        randomise(context.rng, context.shop.first_option, state.sequence[row], state.option[row])


@inlined
def _breed(context: Context, state: _State, row: int) -> None:
    rng, sequence, option = context.rng, state.sequence[row], state.option[row]
    mother = _tournament(rng, state.ranking)
    copy(state.sequence[mother], sequence)
    copy(state.option[mother], option)
    if random_share(rng) < state.crossover:
        father = _tournament(rng, state.ranking)
        cross_sequences(rng, state.stays, sequence, state.sequence[father])
        cross_options(rng, state.genes.flexible, option, state.option[father])
    if random_share(rng) < state.mutation:
        make_move(draw_move(rng, context.shop.first_option, state.genes, option), sequence, option)


@inlined
def _tournament(rng: Rng, ranking: Ranking) -> int:
    """Return the better of two random parents by the crowded-comparison operator."""
    size = len(ranking.members) // 2
    one, other = ranking.members[random_below(rng, size)], ranking.members[random_below(rng, size)]
    if ranking.rank[one] != ranking.rank[other]:
        return one if ranking.rank[one] < ranking.rank[other] else other
    return one if ranking.crowding[one] <= ranking.crowding[other] else other


@inlined
def select(ranking: Ranking, rows: Indices, size: int, clock: Ints) -> None:
    """Bring the best `size` rows to the start: whole fronts, then the least crowded of the next."""
    for row in rows:
        ranking.dominators[row] = 0
    _count_dominators(ranking, rows, rows, 1, clock)
    first, rank = 0, 0
    while first < size and not halted(clock):
        past = first
        for place in range(first, len(rows)):
            if ranking.dominators[rows[place]] == 0:
                ranking.rank[rows[place]] = rank
                rows[place], rows[past] = rows[past], rows[place]
                past += 1
        _sort_by_crowding(ranking, rows[first:past])
        _count_dominators(ranking, rows[first:past], rows[past:], -1, clock)
        first, rank = past, rank + 1


@subroutine
def _count_dominators(
    ranking: Ranking, rivals: Indices, rows: Indices, change: int, clock: Ints
) -> None:
    point = ranking.point
    for rival in rivals:
        if halted(clock):
            return
        for row in rows:
            no_worse, better = True, False
            for axis in range(len(point)):
                no_worse &= point[axis, rival] <= point[axis, row]
                better |= point[axis, rival] < point[axis, row]
            if no_worse and better:
                ranking.dominators[row] += change


@inlined
def _sort_by_crowding(ranking: Ranking, front: Indices) -> None:
    """A row's distance sums its neighbours' gap on each criterion, as a share of the range."""
    for row in front:
        ranking.crowding[row] = 0.0
    for axis in range(len(ranking.point)):
        values = ranking.point[axis]
        sort_by(front, values)
        span = values[front[-1]] - values[front[0]]
        ranking.crowding[front[0]] = ranking.crowding[front[-1]] = -math.inf
        for place in range(1, len(front) - 1 if span > 0 else 1):
            gap = values[front[place + 1]] - values[front[place - 1]]
            ranking.crowding[front[place]] -= gap / span
    sort_by(front, ranking.crowding)
