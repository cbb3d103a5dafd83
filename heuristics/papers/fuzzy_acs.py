"""Ant colony system for the fuzzy flow shop (Abolhasani Ashkezari and others, 2012).

Ants tour the jobs under the SPIRIT distance. A tour's length is S, the product of the radii of
gyration of its fuzzy makespan.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta

from shopgap.heuristics.frame.ants import transition
from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    halted,
    iteration,
    judge,
    next_iteration,
)
from shopgap.kernels.arrays import Floats, Indices, copy, indices
from shopgap.kernels.fuzzy import gyration, trapezoid
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import move_item
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.features import CLASSIC, Feature
from shopgap.shop.protocol.parameters import LARGEST, Count, Number, Share
from shopgap.shop.protocol.solver import Run

_LEAST_LENGTH = 1e-9


@dataclass(frozen=True)
class FuzzyAcs(RoutineSolver):
    """Ants go by trail ** alpha / distance ** beta. An iteration is one tour of every ant.

    Attributes
    ----------
    ants, iterations
        The size of the colony, and the iterations after which it stops.
    alpha, beta
        The exponents of the trail and of 1 / distance.
    q0
        The probability of taking the highest score rather than drawing.
    rho_local, rho_global
        The share of a trail that each update replaces.
    first_trail
        tau0 in units of 1 / (jobs * S), with S that of the jobs in their given order.
    insertion_search
        Not in the paper: improve each iteration's best tour by moving single jobs.
    """

    ants: Count = 30
    iterations: Count = 5000
    alpha: Number = 0.5
    beta: Number = 9.0
    q0: Share = 0.8
    rho_local: Share = 0.1
    rho_global: Share = 0.15
    first_trail: Annotated[float, Meta(ge=1e-30, le=LARGEST)] = 0.001
    insertion_search: bool = False

    name = "fuzzy_acs"
    features = CLASSIC | {Feature.FLOWSHOP, Feature.FUZZY, Feature("gyration"), Feature.FRONT}

    def table_bytes(self, instance: Instance) -> int:
        return 24 * instance.num_jobs**2

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        instance = decoder.instance
        jobs = instance.num_jobs
        trail, log_appeal, log_score = np.zeros((3, jobs + 1, jobs))
        tour, leading_tour, best_tour = np.tile(indices(np.arange(jobs)), (3, 1))
        colony = _Colony(
            ants=self.ants,
            alpha=float(self.alpha),
            beta=float(self.beta),
            q0=float(self.q0),
            rho_local=float(self.rho_local),
            rho_global=float(self.rho_global),
            insertion_search=self.insertion_search,
            first_trail=float(self.first_trail),
            time=np.zeros((jobs, instance.num_operations // jobs)),
            tau0=np.zeros(1),
            trail=trail,
            log_appeal=log_appeal,
            log_score=log_score,
            scores=np.zeros(jobs),
            tour=tour,
            leading_tour=leading_tour,
            best_tour=best_tour,
            best_length=np.full(1, math.inf),
            order=np.zeros(instance.num_operations, dtype=np.uint32),
        )
        return Routine(_forage, colony, self.iterations)


class _Colony(NamedTuple):
    """The trails and the ant under way.

    Attributes
    ----------
    time
        ``[job, stage]``: S of each processing time.
    trail, log_appeal, log_score
        ``[job, next job]``: the trail, and the logarithms of distance ** -beta and of the score.
        The last row is for a dummy job from which every ant sets out.
    tour, leading_tour, best_tour
        Of this ant, the best of this iteration, and the best so far.
    """

    ants: int
    alpha: float
    beta: float
    q0: float
    rho_local: float
    rho_global: float
    insertion_search: bool
    first_trail: float
    time: Floats
    tau0: Floats
    trail: Floats
    log_appeal: Floats
    log_score: Floats
    scores: Floats
    tour: Indices
    leading_tour: Indices
    best_tour: Indices
    best_length: Floats
    order: Indices


@lean_kernel
def _forage(context: Context, colony: _Colony) -> None:
    while next_iteration(context.clock):
        if iteration(context.clock) == 0:
            _lay_out(context, colony)
        shortest = math.inf
        for _ in range(colony.ants):
            if halted(context.clock):
                return
            _tour(context, colony)
            length = _length(context, colony.order, colony.tour)
            if length < shortest:
                shortest = length
                copy(colony.tour, colony.leading_tour)
        if colony.insertion_search:
            shortest = _insertion_search(context, colony.order, colony.leading_tour, shortest)
        if shortest < colony.best_length[0]:
            colony.best_length[0] = shortest
            copy(colony.leading_tour, colony.best_tour)
        job = len(colony.tour)
        for following in colony.best_tour:
            _blend(colony, job, following, colony.rho_global, 1 / colony.best_length[0])
            job = following


@inlined
def _lay_out(context: Context, colony: _Colony) -> None:
    """Work out the distances, and lay the first trail."""
    jobs, stages = colony.time.shape
    for operation in range(jobs * stages):
        time = gyration(trapezoid(context.shop.option_time, operation), context.goal.height)
        colony.time[operation // stages, operation % stages] = time
    colony.tau0[0] = colony.first_trail / (jobs * _length(context, colony.order, colony.tour))
    for job in range(jobs + 1):
        if halted(context.clock):
            return
        for following in range(jobs):
            distance = 1.0 if job == jobs else spirit(colony.time[job], colony.time[following])
            colony.log_appeal[job, following] = -colony.beta * math.log(distance)
            _blend(colony, job, following, 1.0, colony.tau0[0])


@inlined
def spirit(first: Floats, second: Floats) -> float:
    """Return the distance of Widmer and Hertz (1989) between two jobs, given their times."""
    stages = len(first)
    distance = first[0] + second[-1]
    for stage in range(1, stages):
        distance += (stages - 1 - stage) * abs(first[stage] - second[stage - 1])
    return max(distance, _LEAST_LENGTH)


@inlined
def _tour(context: Context, colony: _Colony) -> None:
    """Choose job after job. Those still to place stay at the end of the tour, in rising order."""
    tour, job = colony.tour, len(colony.tour)
    for place in range(len(tour)):
        tour[place] = place
    for place in range(len(tour)):
        scores = colony.scores[place:]
        for candidate in range(len(scores)):
            scores[candidate] = colony.log_score[job, tour[place + candidate]]
        move_item(tour, place + transition(context.rng, scores, colony.q0), place)
        _blend(colony, job, tour[place], colony.rho_local, colony.tau0[0])
        job = tour[place]


@inlined
def _blend(colony: _Colony, job: int, following: int, share: float, target: float) -> None:
    """Move an arc's trail towards a target: the form of the local and the global update."""
    trail = (1 - share) * colony.trail[job, following] + share * target
    colony.trail[job, following] = trail
    log_appeal = colony.log_appeal[job, following]
    colony.log_score[job, following] = colony.alpha * math.log(trail) + log_appeal


@subroutine
def _length(context: Context, order: Indices, tour: Indices) -> float:
    """Judge a tour, and return S of its makespan."""
    stages = len(order) // len(tour)
    for place in range(len(tour)):
        for stage in range(stages):
            order[place * stages + stage] = tour[place] * stages + stage
    judge(context, order, context.shop.first_option[:-1])
    makespan = trapezoid(context.table.job_end, tour[-1])
    return max(gyration(makespan, context.goal.height), _LEAST_LENGTH)


@inlined
def _insertion_search(context: Context, order: Indices, tour: Indices, length: float) -> float:
    """Move single jobs while that shortens the tour, and return its length."""
    improved = True
    while improved:
        improved = False
        for origin in range(len(tour)):
            for target in range(len(tour)):
                if origin == target or halted(context.clock):
                    continue
                move_item(tour, origin, target)
                trial = _length(context, order, tour)
                if trial < length:
                    length, improved = trial, True
                else:
                    move_item(tour, target, origin)
    return length
