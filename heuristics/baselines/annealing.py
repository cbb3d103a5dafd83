"""Simulated annealing with geometric cooling."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta

from shopgap.heuristics.baselines.genes import (
    FEATURES,
    Genes,
    begin,
    draw_move,
    make_move,
    new_genes,
    try_move,
)
from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    halted,
    iteration,
    next_iteration,
    stretched,
)
from shopgap.kernels.arrays import Floats
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.random import random_share
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.protocol.parameters import Count
from shopgap.shop.protocol.solver import Run

_SAMPLED_MOVES = 100


@dataclass(frozen=True)
class Annealing(RoutineSolver):
    """Accepts a rise D with probability exp(-D / T). An iteration is one move.

    Attributes
    ----------
    moves, moves_per_temperature
        The moves that are tried in all, and at each temperature.
    first_acceptance
        The first temperature accepts the mean sampled rise with this probability.
    cooling
        The factor from one temperature to the next.
    """

    moves: Count = 20000
    moves_per_temperature: Count = 100
    first_acceptance: Annotated[float, Meta(ge=1e-6, le=0.999999)] = 0.8
    cooling: Annotated[float, Meta(ge=1e-6, le=0.999999)] = 0.95

    name = "annealing"
    features = FEATURES

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        state = _State(
            genes=new_genes(decoder.instance, run),
            moves=self.moves,
            moves_per_temperature=self.moves_per_temperature,
            first_acceptance=self.first_acceptance,
            cooling=self.cooling,
            cost=np.zeros(1),
            first_temperature=np.zeros(1),
        )
        return Routine(_anneal, state, self.moves)


class _State(NamedTuple):
    genes: Genes
    moves: int
    moves_per_temperature: int
    first_acceptance: float
    cooling: float
    cost: Floats
    first_temperature: Floats


@lean_kernel
def _anneal(context: Context, state: _State) -> None:
    genes = state.genes
    while next_iteration(context.clock):
        if iteration(context.clock) == 0:
            state.cost[0] = begin(context, genes)
        moves, stretch = stretched(context.clock, state.moves)
        # While no move has led uphill, as where every agreement index is 0, there is no scale.
        if moves % state.moves_per_temperature == 0 and state.first_temperature[0] == 0:
            rise = _mean_rise(context, genes, state.cost[0])
            state.first_temperature[0] = rise / -math.log(state.first_acceptance)
        coolings = moves // (state.moves_per_temperature * stretch)
        temperature = state.first_temperature[0] * state.cooling**coolings

        move = draw_move(context.rng, context.shop.first_option, genes, genes.option)
        cost = try_move(context, genes, move)
        rise = cost - state.cost[0]
        if rise <= 0 or random_share(context.rng) < math.exp(-rise / temperature):
            make_move(move, genes.sequence, genes.option)
            state.cost[0] = cost


@inlined
def _mean_rise(context: Context, genes: Genes, cost: float) -> float:
    total, rises = 0.0, 0
    for _ in range(_SAMPLED_MOVES):
        if halted(context.clock):
            break
        move = draw_move(context.rng, context.shop.first_option, genes, genes.option)
        rise = try_move(context, genes, move) - cost
        if rise > 0:
            total, rises = total + rise, rises + 1
    return total / max(rises, 1)
