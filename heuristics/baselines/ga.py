"""A generational genetic algorithm with elites."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta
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
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.lists import sort_by
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.parameters import LARGEST, Count, Share
from shopgap.shop.protocol.solver import Run


@dataclass(frozen=True)
class Ga(RoutineSolver):
    """Binary tournaments, job-order crossover, one move as mutation. An iteration is a generation.

    Attributes
    ----------
    population, generations
        The members of a generation, and the generations after which it stops.
    crossover, mutation
        Probabilities per child.
    elites
        The best members, which pass into the next generation unchanged.
    """

    population: Count = 100
    generations: Count = 200
    crossover: Share = 0.9
    mutation: Share = 0.2
    elites: Annotated[int, Meta(ge=0, le=LARGEST)] = 2

    name = "ga"
    features = FEATURES

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.elites >= self.population:
            raise InputError(
                f"algorithm.elites of ga must be below {self.population}, the population"
            )

    def table_bytes(self, instance: Instance) -> int:
        return self.population * (16 * instance.num_operations + 20)

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        genes = new_genes(decoder.instance, run)

        def population() -> _Population:
            return _Population(
                np.zeros((self.population, len(genes.sequence)), dtype=np.uint32),
                np.zeros((self.population, len(genes.option)), dtype=np.uint32),
                np.zeros(self.population),
            )

        state = _State(
            genes=genes,
            crossover=float(self.crossover),
            mutation=float(self.mutation),
            elites=self.elites,
            populations=(population(), population()),
            ranking=np.arange(self.population, dtype=np.uint32),
            stays=np.zeros(decoder.instance.num_jobs, dtype=np.bool_),
        )
        return Routine(_evolve, state, self.generations)


class _Population(NamedTuple):
    """A row per member."""

    sequence: Indices
    option: Indices
    cost: Floats


class _State(NamedTuple):
    """The two populations take turns as parents. ``stays[job]`` serves the crossover."""

    genes: Genes
    crossover: float
    mutation: float
    elites: int
    populations: tuple[_Population, _Population]
    ranking: Indices
    stays: NDArray[np.bool_]


@lean_kernel
def _evolve(context: Context, state: _State) -> None:
    genes, rng = state.genes, context.rng
    while next_iteration(context.clock):
        generation = iteration(context.clock)
        parents = state.populations[generation % 2]
        children = state.populations[1 - generation % 2]
        if generation == 0:
            _populate(context, genes, parents)
        sort_by(state.ranking, parents.cost)
        for child in range(len(children.cost)):
            if halted(context.clock):
                return
            is_elite = child < state.elites
            mother = state.ranking[child] if is_elite else _tournament(rng, parents.cost)
            sequence, option = children.sequence[child], children.option[child]
            copy(parents.sequence[mother], sequence)
            copy(parents.option[mother], option)
            if not is_elite and random_share(rng) < state.crossover:
                father = _tournament(rng, parents.cost)
                cross_sequences(rng, state.stays, sequence, parents.sequence[father])
                cross_options(rng, genes.flexible, option, parents.option[father])
            if not is_elite and random_share(rng) < state.mutation:
                make_move(
                    draw_move(rng, context.shop.first_option, genes, option), sequence, option
                )
            children.cost[child] = (
                parents.cost[mother] if is_elite else judge_genes(context, genes, sequence, option)
            )


@inlined
def _populate(context: Context, genes: Genes, population: _Population) -> None:
    for member in range(len(population.cost)):
        if halted(context.clock):
            return
        sequence, option = population.sequence[member], population.option[member]
        copy(genes.sequence, sequence)
        copy(genes.option, option)
        if member > 0 or not genes.has_start:
            randomise(context.rng, context.shop.first_option, sequence, option)
        population.cost[member] = judge_genes(context, genes, sequence, option)


@inlined
def _tournament(rng: Rng, cost: Floats) -> int:
    first, second = random_below(rng, len(cost)), random_below(rng, len(cost))
    return first if cost[first] <= cost[second] else second
