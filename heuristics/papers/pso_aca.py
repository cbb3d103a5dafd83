"""A particle swarm followed by an improved ant colony (credited to Li, Wang and Zhou, 2010).

A node is an option, and trails lie on the arcs between nodes that an ant chooses in a row.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta

from shopgap.heuristics.frame.ants import ALMOST_ZERO, log_visibilities, transition
from shopgap.heuristics.frame.gaps import Gaps, judge_with_gaps, new_gaps
from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    halted,
    next_iteration,
    stretched,
    triple,
)
from shopgap.heuristics.papers.swarm import Swarm, fly, new_swarm
from shopgap.kernels.arrays import Floats, Indices, Shop, copy
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import fill, members
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.features import CLASSIC, ROUTED_SHOPS, Feature
from shopgap.shop.protocol.parameters import LARGEST, Count, Number
from shopgap.shop.protocol.solver import Run


@dataclass(frozen=True)
class PsoAca(RoutineSolver):
    """Minimises the weighted sum asked for. An iteration is one generation of the colony.

    Attributes
    ----------
    ants
        At least one per job are used, since each job begins one subset of the solutions.
    generations
        The generations after which the colony stops.
    alpha, beta
        The exponents of trail and visibility.
    rho, q
        The share kept by the local update and lost by the global one; the deposit's numerator.
    trail_ratio
        The highest trail over the lowest.
    particles, swarm_iterations
        The size of the swarm, and its steps before the colony begins.
    speed_bias
        How strongly particles lean towards fast machines; 1 treats all alike.
    fill_gaps
        A chosen operation may slip into an earlier gap of its machine.
    """

    ants: Count = 20
    generations: Count = 100
    alpha: Number = 1.0
    beta: Number = 1.2
    rho: Annotated[float, Meta(ge=0, le=0.999999)] = 0.7
    q: Annotated[float, Meta(ge=1e-9, le=LARGEST)] = 80.0
    trail_ratio: Annotated[float, Meta(ge=1, le=LARGEST)] = 30.0
    particles: Count = 100
    swarm_iterations: Count = 200
    speed_bias: Annotated[float, Meta(ge=1, le=LARGEST)] = 4.0
    fill_gaps: bool = True

    name = "pso_aca"
    features = ROUTED_SHOPS | CLASSIC | {Feature.FRONT}

    def table_bytes(self, instance: Instance) -> int:
        per_operation = 4 * max(self.ants, instance.num_jobs) + 48 * self.particles
        return 8 * instance.num_options**2 + per_operation * instance.num_operations

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        instance = decoder.instance
        nodes, ants = instance.num_options, max(self.ants, instance.num_jobs)
        trails = Trails(
            rho=float(self.rho),
            q=float(self.q),
            ratio=float(self.trail_ratio),
            level=np.zeros((nodes, nodes)),
            path=np.zeros((ants, instance.num_operations), dtype=np.uint32),
            cost=np.zeros(ants),
            best_path=np.zeros(instance.num_operations, dtype=np.uint32),
            best_cost=np.zeros(1),
        )
        ant = _Ant(
            alpha=float(self.alpha),
            log_appeal=self.beta * log_visibilities(instance),
            order=trails.best_path.copy(),
            option=trails.best_path.copy(),
            next_operation=np.zeros(instance.num_jobs, dtype=np.uint32),
            allowed=np.zeros((2, nodes), dtype=np.uint32),
            log_score=np.zeros(nodes),
            load=np.zeros(instance.num_machines, dtype=np.int64),
        )
        swarm = new_swarm(instance, self.particles, self.swarm_iterations, self.speed_bias)
        state = self.generations, swarm, trails, ant, new_gaps(instance, self.fill_gaps)
        return Routine(_search, state, self.generations)


class Trails(NamedTuple):
    """The trails, and the paths that lay them.

    Attributes
    ----------
    level
        ``[node, next node]``.
    path, cost
        ``[ant, step]`` and ``[ant]``, of this generation.
    """

    rho: float
    q: float
    ratio: float
    level: Floats
    path: Indices
    cost: Floats
    best_path: Indices
    best_cost: Floats


class _Ant(NamedTuple):
    """The ant under way. `allowed` holds the operation and the node of each `log_score`."""

    alpha: float
    log_appeal: Floats
    order: Indices
    option: Indices
    next_operation: Indices
    allowed: Indices
    log_score: Floats
    load: Ints


@lean_kernel
def _search(context: Context, state: tuple[int, Swarm, Trails, _Ant, Gaps]) -> None:
    generations, swarm, trails, ant, gaps = state
    while next_iteration(context.clock):
        done, stretch = stretched(context.clock, generations)
        if done == 0:
            trails.best_cost[0] = fly(context, swarm, gaps)
            if halted(context.clock):
                return
            _trace(swarm.order, swarm.option, trails.best_path)
            _hand_over(trails)
        greed = adaptive_greed(done + 1, generations * stretch)
        for number in range(len(trails.cost)):
            subset = number % len(ant.next_operation)
            _walk(context, trails, ant, subset, swarm.option, greed)
            if halted(context.clock):
                return
            trails.cost[number] = _reassign(context, gaps, ant, swarm.by_speed)
            _trace(ant.order, ant.option, trails.path[number])
            if trails.cost[number] <= trails.best_cost[0]:
                trails.best_cost[0] = trails.cost[number]
                copy(trails.path[number], trails.best_path)
        update_locally(trails)
        update_globally(trails)
        _clamp(trails)


@inlined
def adaptive_greed(generation: int, generations: int) -> float:
    """Return q0, which rises from 0 in the first generation to 1 in the last."""
    return math.log(generation) / math.log(generations) if generations > 1 else 1.0


@subroutine
def _walk(
    context: Context, trails: Trails, ant: _Ant, subset: int, swarm_option: Indices, greed: float
) -> None:
    """Begin with the subset's job, on the swarm's machine, and go on by the transition rule."""
    shop = context.shop
    copy(shop.first_operation[:-1], ant.next_operation)
    operation = shop.first_operation[subset]
    node = swarm_option[operation]
    for step in range(len(ant.order)):
        if halted(context.clock):
            return
        if step > 0:
            count = _score_allowed(shop, ant, trails.level[node])
            chosen = transition(context.rng, ant.log_score[:count], greed)
            operation, node = ant.allowed[0, chosen], ant.allowed[1, chosen]
        ant.order[step], ant.option[operation] = operation, node
        ant.next_operation[shop.job_of[operation]] += 1


@inlined
def _score_allowed(shop: Shop, ant: _Ant, trail_to: Floats) -> int:
    count = 0
    for job in range(len(ant.next_operation)):
        operation = ant.next_operation[job]
        if operation < shop.first_operation[job + 1]:
            for node in members(shop.first_option, operation):
                ant.allowed[0, count], ant.allowed[1, count] = operation, node
                ant.log_score[count] = ant.alpha * math.log(trail_to[node]) + ant.log_appeal[node]
                count += 1
    return count


@subroutine
def _reassign(context: Context, gaps: Gaps, ant: _Ant, by_speed: Indices) -> float:
    """Try each operation on its two fastest machines and its least loaded; return the cost."""
    shop, option = context.shop, ant.option
    cost = judge_with_gaps(context, gaps, ant.order, option)
    best = cost, triple(context.table)[2]
    copy(context.table.load, ant.load)
    for operation in ant.order:
        options = members(shop.first_option, operation)
        if len(options) == 1 or halted(context.clock):
            continue
        fastest, second = by_speed[options.start], by_speed[options.start + 1]
        idlest = fastest
        for rank in options:
            if (
                ant.load[shop.option_machine[by_speed[rank]]]
                < ant.load[shop.option_machine[idlest]]
            ):
                idlest = by_speed[rank]
        first = kept = option[operation]
        for trial, node in enumerate((fastest, second, idlest)):
            if node == first or (trial == 2 and node in (fastest, second)):
                continue
            option[operation] = node
            cost = judge_with_gaps(context, gaps, ant.order, option)
            if (cost, triple(context.table)[2]) < best:  # the total workload breaks ties
                best, kept = (cost, triple(context.table)[2]), node
                copy(context.table.load, ant.load)
        option[operation] = kept
    return best[0]


@inlined
def _trace(order: Indices, option: Indices, path: Indices) -> None:
    for step in range(len(order)):
        path[step] = option[order[step]]


@inlined
def trail_limits(trails: Trails) -> tuple[float, float]:
    highest = trails.q / ((1 - trails.rho) * max(trails.best_cost[0], ALMOST_ZERO))
    return highest / trails.ratio, highest


@inlined
def _hand_over(trails: Trails) -> None:
    """Give the swarm's best path the highest trail, and all other arcs the lowest."""
    lowest, highest = trail_limits(trails)
    for node in range(len(trails.level)):
        fill(trails.level[node], lowest)
    _deposit(trails.level, trails.best_path, highest - lowest)


@inlined
def update_locally(trails: Trails) -> None:
    _scale(trails.level, trails.rho, 0.0, math.inf)
    for ant in range(len(trails.cost)):
        _deposit(trails.level, trails.path[ant], trails.q / max(trails.cost[ant], ALMOST_ZERO))


@inlined
def update_globally(trails: Trails) -> None:
    _scale(trails.level, 1 - trails.rho, 0.0, math.inf)
    amount = trails.q / max(trails.best_cost[0], ALMOST_ZERO)
    _deposit(trails.level, trails.best_path, trails.rho * amount)


@inlined
def _clamp(trails: Trails) -> None:
    lowest, highest = trail_limits(trails)
    _scale(trails.level, 1.0, lowest, highest)


@subroutine
def _scale(level: Floats, factor: float, lowest: float, highest: float) -> None:
    for node in range(len(level)):
        for following in range(len(level)):
            level[node, following] = min(max(factor * level[node, following], lowest), highest)


@subroutine
def _deposit(level: Floats, path: Indices, amount: float) -> None:
    for step in range(1, len(path)):
        level[path[step - 1], path[step]] += amount
