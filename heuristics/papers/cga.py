"""The controlled genetic algorithm (Kacem, Hammadi and Borne, 2002).

It evolves machine assignments, starting from those of the Approach by Localization. Their
frequencies make a schema, which keeps mutations away from machines that good assignments avoid.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    Triple,
    halted,
    iteration,
    next_iteration,
    read_triple,
    write_triple,
)
from shopgap.heuristics.papers.localization import (
    Assigner,
    Localization,
    Rounds,
    Ties,
    assign,
    decode,
    new_assigner,
    new_rounds,
)
from shopgap.kernels.arrays import Floats, Indices, Shop, copy
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import fill, members
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.parameters import LARGEST, Count, Share
from shopgap.shop.protocol.solver import Run

#: ``[option]``: whether the schema lets an operation use it.
Schema = NDArray[np.bool_]

_ELITES = 2  # the best by makespan and the best by total workload


@dataclass(frozen=True)
class Cga(RoutineSolver):
    """The controlled genetic algorithm. An iteration is one generation.

    Attributes
    ----------
    population, generations
        The members of a generation, and the generations after which it stops.
    crossover, mutation
        Probabilities per pair and per child.
    fitness
        ``makespan`` is the paper's F1; ``alternating`` is F2, which goes by the total workload
        in every other generation.
    alpha, beta
        A machine is forbidden below the share `alpha` of the first population, and compulsory
        from the share `beta`.
    ties
        Which of two operations goes first if a priority rule ranks them alike.
    """

    population: Annotated[int, Meta(ge=_ELITES + 1, le=LARGEST)] = 100
    generations: Count = 500
    crossover: Share = 0.88
    mutation: Share = 0.12
    fitness: Literal["makespan", "alternating"] = "makespan"
    alpha: Share = 0.03
    beta: Share = 0.95
    ties: Ties = "random"

    name = "cga"
    revision = 1
    features = Localization.features

    def table_bytes(self, instance: Instance) -> int:
        return self.population * (8 * instance.num_operations + 48)

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        instance = decoder.instance
        state = _State(
            crossover=float(self.crossover),
            mutation=float(self.mutation),
            alternating=self.fitness == "alternating",
            alpha=float(self.alpha),
            beta=float(self.beta),
            assigner=new_assigner(instance),
            rounds=new_rounds(instance, ties=self.ties),
            uses=np.zeros(instance.num_options, dtype=np.int64),
            schema=np.ones(instance.num_options, dtype=np.bool_),
            option=np.zeros((2, self.population, instance.num_operations), dtype=np.uint32),
            result=np.zeros((2, self.population, 3)),
        )
        return Routine(_evolve, state, self.generations)


class _State(NamedTuple):
    """`option` and `result` hold two populations, which take turns as parents."""

    crossover: float
    mutation: float
    alternating: bool
    alpha: float
    beta: float
    assigner: Assigner
    rounds: Rounds
    uses: Ints
    schema: Schema
    option: Indices
    result: Floats


@lean_kernel
def _evolve(context: Context, state: _State) -> None:
    shop, rng = context.shop, context.rng
    while next_iteration(context.clock):
        generation = iteration(context.clock)
        old, new = generation % 2, 1 - generation % 2
        parents, children = state.option[old], state.option[new]
        if generation == 0:
            for member in range(len(parents)):
                assign(context, state.assigner, member, parents[member])
                if halted(context.clock):
                    return
                write_triple(
                    state.result[old, member], decode(context, state.rounds, parents[member])
                )
            learn_schema(
                shop.first_option, parents, state.alpha, state.beta, state.uses, state.schema
            )

        for elite in range(_ELITES):
            fittest = _fittest(state.result[old], by_workload=elite == 1)
            copy(parents[fittest], children[elite])
            copy(state.result[old, fittest], state.result[new, elite])
        by_workload = state.alternating and generation % 2 == 1
        for child in range(_ELITES, len(children)):
            copy(parents[_tournament(rng, state.result[old], by_workload)], children[child])
        for child in range(_ELITES, len(children) - 1, 2):
            if random_share(rng) < state.crossover:
                rows = random_below(rng, len(shop.job_of)), random_below(rng, len(shop.job_of))
                cross(children[child], children[child + 1], min(rows), max(rows))
        for child in range(_ELITES, len(children)):
            if halted(context.clock):
                return
            if random_share(rng) < state.mutation:
                _mutate(shop, rng, state.schema, state.assigner.load, children[child])
            write_triple(state.result[new, child], decode(context, state.rounds, children[child]))


@subroutine
def learn_schema(
    first_option: Indices,
    population: Indices,
    alpha: float,
    beta: float,
    uses: Ints,
    schema: Schema,
) -> None:
    """Forbid the options that few members use, or all but the one that nearly all use."""
    for member in range(len(population)):
        for option in population[member]:
            uses[option] += 1
    for operation in range(len(first_option) - 1):
        most = 0
        for option in members(first_option, operation):
            most = max(most, uses[option])
        compulsory = most / len(population) >= beta
        for option in members(first_option, operation):
            is_free = uses[option] / len(population) >= alpha and not compulsory
            schema[option] = is_free or uses[option] == most


@inlined
def cross(one: Indices, other: Indices, first_row: int, last_row: int) -> None:
    """Exchange two assignments' machines outside the given rows."""
    for row in range(len(one)):
        if not first_row <= row <= last_row:
            one[row], other[row] = other[row], one[row]


@inlined
def _mutate(shop: Shop, rng: Rng, schema: Schema, load: Ints, option: Indices) -> None:
    if random_share(rng) < 0.5:
        shorten_longest_job(shop, schema, option)
    else:
        balance_loads(shop, schema, load, option, random_share(rng))


@inlined
def shorten_longest_job(shop: Shop, schema: Schema, option: Indices) -> None:
    """Move the longest job's first operation that can be faster to its fastest machine."""
    time = shop.option_time[0]
    longest, most = 0, -1
    for job in range(len(shop.release)):
        length = 0
        for operation in members(shop.first_operation, job):
            length += time[option[operation]]
        if length > most:
            longest, most = job, length
    for operation in members(shop.first_operation, longest):
        former = option[operation]
        for other in members(shop.first_option, operation):
            if schema[other] and time[other] < time[option[operation]]:
                option[operation] = other
        if option[operation] != former:
            return


@inlined
def balance_loads(shop: Shop, schema: Schema, load: Ints, option: Indices, draw: float) -> None:
    """Move an operation off the most loaded machine; `draw` in [0, 1) says which one."""
    fill(load, 0)
    for used in option:
        load[shop.option_machine[used]] += shop.option_time[0, used]
    busiest = 0
    for machine in range(len(load)):
        busiest = machine if load[machine] > load[busiest] else busiest
    movable = 0
    for operation in range(len(option)):
        movable += _relief(shop, schema, load, option, operation, busiest) >= 0
    to_skip = int(draw * movable)
    for operation in range(len(option)):
        relief = _relief(shop, schema, load, option, operation, busiest)
        if relief >= 0 and to_skip == 0:
            option[operation] = relief
            return
        to_skip -= relief >= 0


@subroutine
def _relief(
    shop: Shop, schema: Schema, load: Ints, option: Indices, operation: int, busiest: int
) -> int:
    """Return the least loaded option that takes the operation off `busiest`, or -1 for none."""
    relief, least = -1, 2**63 - 1
    if shop.option_machine[option[operation]] == busiest:
        for other in members(shop.first_option, operation):
            machine = shop.option_machine[other]
            if schema[other] and machine != busiest and load[machine] < least:
                relief, least = other, load[machine]
    return relief


@inlined
def _tournament(rng: Rng, results: Floats, by_workload: bool) -> int:
    one, other = random_below(rng, len(results)), random_below(rng, len(results))
    wins = _fitness(results[one], by_workload) <= _fitness(results[other], by_workload)
    return one if wins else other


@inlined
def _fittest(results: Floats, by_workload: bool) -> int:
    fittest = 0
    for member in range(1, len(results)):
        if _fitness(results[member], by_workload) < _fitness(results[fittest], by_workload):
            fittest = member
    return fittest


@inlined
def _fitness(result: Floats, by_workload: bool) -> Triple:
    """Return the generation's criterion, and the others to break ties."""
    makespan, largest, total = read_triple(result)
    return (total, makespan, largest) if by_workload else (makespan, largest, total)
