"""Tabu search over sampled moves."""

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
    write_order,
)
from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    halted,
    iteration,
    next_iteration,
)
from shopgap.kernels.arrays import Indices, copy
from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.arrays import Ints
from shopgap.shop.protocol.parameters import LARGEST, Count
from shopgap.shop.protocol.solver import Run


@dataclass(frozen=True)
class Tabu(RoutineSolver):
    """Each step takes the best of some random moves, even uphill. An iteration is one step.

    Attributes
    ----------
    steps, sampled_moves
        The steps after which it stops, and the moves that each tries.
    tenure
        The steps for which a moved operation is barred, unless moving it beats the best so far.
    """

    steps: Count = 1000
    sampled_moves: Count = 50
    tenure: Annotated[int, Meta(ge=0, le=LARGEST)] = 10

    name = "tabu"
    features = FEATURES

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        genes = new_genes(decoder.instance, run)
        free_from = np.zeros(len(genes.order), dtype=np.int64)
        state = _State(genes, self.sampled_moves, self.tenure, genes.order.copy(), free_from)
        return Routine(_search, state, self.steps)


class _State(NamedTuple):
    """`order` is the present solution's, and an operation is barred before its `free_from`."""

    genes: Genes
    sampled_moves: int
    tenure: int
    order: Indices
    free_from: Ints


@lean_kernel
def _search(context: Context, state: _State) -> None:
    genes = state.genes
    while next_iteration(context.clock):
        step = iteration(context.clock)
        if step == 0:
            begin(context, genes)
            copy(genes.order, state.order)
        record = context.archive.best_cost[0]
        chosen, moved, lowest = (False, 0, 0), 0, math.inf
        for _ in range(state.sampled_moves):
            if halted(context.clock):
                return
            move = draw_move(context.rng, context.shop.first_option, genes, genes.option)
            changes_machine, subject, _target = move
            operation = subject if changes_machine else state.order[subject * genes.span]
            cost = try_move(context, genes, move)
            if cost < lowest and (state.free_from[operation] <= step or cost < record):
                chosen, moved, lowest = move, operation, cost
        if lowest < math.inf:
            make_move(chosen, genes.sequence, genes.option)
            state.free_from[moved] = step + 1 + state.tenure
            write_order(context.shop.first_operation, genes, genes.sequence, state.order)
