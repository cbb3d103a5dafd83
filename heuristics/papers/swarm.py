"""The particle swarm that opens `pso_aca`.

A particle has two numbers in [0, 1] per operation. The first picks one of its machines, the
fastest at 0. The second is a random key: in the order of the keys, each gives its job a turn.
"""

import math
from typing import NamedTuple

import numpy as np

from shopgap.heuristics.frame.gaps import Gaps, judge_with_gaps
from shopgap.heuristics.frame.routine import Context, halted
from shopgap.kernels.arrays import Floats, Indices, Shop, copy, indices
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lists import members, sort_by
from shopgap.kernels.random import Rng, random_share
from shopgap.shop.model.instance import Instance

_FIRST_INERTIA, _LAST_INERTIA = 0.9, 0.4
_PULL = 2.0  # c1 and c2
_MAX_SPEED = 0.25


class Swarm(NamedTuple):
    """The particles, a row each.

    Attributes
    ----------
    speed_bias
        The first number is raised to this power, which leaves more room to the fast machines.
    by_speed
        The options, with each operation's sorted by time.
    by_key, next_operation, order, option
        Room to decode in.
    """

    iterations: int
    speed_bias: float
    position: Floats
    velocity: Floats
    own_best: Floats
    own_cost: Floats
    by_speed: Indices
    by_key: Indices
    next_operation: Indices
    order: Indices
    option: Indices


def new_swarm(instance: Instance, particles: int, iterations: int, speed_bias: float) -> Swarm:
    count = instance.num_operations
    position, velocity, own_best = np.zeros((3, particles, 2 * count))
    return Swarm(
        iterations=iterations,
        speed_bias=float(speed_bias),
        position=position,
        velocity=velocity,
        own_best=own_best,
        own_cost=np.zeros(particles),
        by_speed=indices(np.lexsort((instance.option_time[0], instance.operation_of))),
        by_key=indices(np.arange(count)),
        next_operation=np.zeros(instance.num_jobs, dtype=np.uint32),
        order=np.zeros(count, dtype=np.uint32),
        option=np.zeros(count, dtype=np.uint32),
    )


@subroutine
def fly(context: Context, swarm: Swarm, gaps: Gaps) -> float:
    """Fly a new swarm. Return its best cost, and leave that schedule in `order` and `option`."""
    leader = 0
    for step in range(swarm.iterations + 1):
        inertia = _FIRST_INERTIA + (_LAST_INERTIA - _FIRST_INERTIA) * step / swarm.iterations
        for particle in range(len(swarm.position)):
            if halted(context.clock):
                return math.inf
            if step == 0:
                _scatter(context.rng, swarm, particle)
            else:
                _move(context.rng, swarm, particle, leader, inertia)
            _decode(context.shop, swarm, swarm.position[particle])
            cost = judge_with_gaps(context, gaps, swarm.order, swarm.option)
            if cost <= swarm.own_cost[particle]:
                swarm.own_cost[particle] = cost
                copy(swarm.position[particle], swarm.own_best[particle])
            if cost <= swarm.own_cost[leader]:
                leader = particle
    _decode(context.shop, swarm, swarm.own_best[leader])
    return swarm.own_cost[leader]


@inlined
def _scatter(rng: Rng, swarm: Swarm, particle: int) -> None:
    swarm.own_cost[particle] = math.inf
    for axis in range(swarm.position.shape[1]):
        swarm.position[particle, axis] = random_share(rng)
        swarm.velocity[particle, axis] = 0


@inlined
def _move(rng: Rng, swarm: Swarm, particle: int, leader: int, inertia: float) -> None:
    for axis in range(swarm.position.shape[1]):
        here = swarm.position[particle, axis]
        speed = (
            inertia * swarm.velocity[particle, axis]
            + _PULL * random_share(rng) * (swarm.own_best[particle, axis] - here)
            + _PULL * random_share(rng) * (swarm.own_best[leader, axis] - here)
        )
        swarm.velocity[particle, axis] = speed = min(max(speed, -_MAX_SPEED), _MAX_SPEED)
        swarm.position[particle, axis] = min(max(here + speed, 0.0), 1.0)


@subroutine
def _decode(shop: Shop, swarm: Swarm, position: Floats) -> None:
    count = len(swarm.order)
    for operation in range(count):
        options = members(shop.first_option, operation)
        rank = int(position[operation] ** swarm.speed_bias * len(options))
        swarm.option[operation] = swarm.by_speed[options.start + min(rank, len(options) - 1)]
    sort_by(swarm.by_key, position[count:])
    copy(shop.first_operation[:-1], swarm.next_operation)
    for place in range(count):
        job = shop.job_of[swarm.by_key[place]]
        swarm.order[place] = swarm.next_operation[job]
        swarm.next_operation[job] += 1
