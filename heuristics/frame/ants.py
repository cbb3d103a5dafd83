"""How ants choose. Scores are kept as logarithms, since powers of trails and times overflow."""

import math
from typing import NamedTuple

import numpy as np

from shopgap.heuristics.constructive.active import expected_option_times
from shopgap.heuristics.frame.routine import Context, halted
from shopgap.kernels.arrays import Floats, Indices
from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.lists import members
from shopgap.kernels.random import Rng, random_share
from shopgap.shop.model.instance import Instance

#: What a time or cost of zero counts as where an ant divides by it: half the smallest step.
ALMOST_ZERO = 0.5

_LEAST_LOG = -690.0  # its exponential is still above zero


class AntWalk(NamedTuple):
    """For ants whose trails lie on options, that is on pairs of operation and machine.

    Attributes
    ----------
    trail, log_visibility, weight
        ``[option]``. The visibility is one over the time.
    next_operation, job_weight
        ``[job]``: its next operation, and the sum of that operation's weights.
    """

    trail: Floats
    log_visibility: Floats
    weight: Floats
    next_operation: Indices
    job_weight: Floats


def log_visibilities(instance: Instance) -> Floats:
    return -np.log(np.maximum(expected_option_times(instance), ALMOST_ZERO))


def new_walk(instance: Instance, trail: float) -> AntWalk:
    return AntWalk(
        trail=np.full(instance.num_options, float(trail)),
        log_visibility=log_visibilities(instance),
        weight=np.ones(instance.num_options),
        next_operation=np.zeros(instance.num_jobs, dtype=np.uint32),
        job_weight=np.zeros(instance.num_jobs),
    )


@subroutine
def roulette(rng: Rng, weights: Floats) -> int:
    """Draw a place in proportion to its weight. At least one weight is above zero."""
    total = 0.0
    for weight in weights:
        total += weight
    left, drawn = random_share(rng) * total, 0
    for place in range(len(weights)):
        if weights[place] > 0:
            left, drawn = left - weights[place], place
            if left < 0:
                break
    return drawn


@subroutine
def transition(rng: Rng, log_scores: Floats, greed: float) -> int:
    """Take the highest score with probability `greed`, else draw by score. Spoils the scores."""
    if random_share(rng) < greed:
        return _highest(log_scores)
    to_weights(log_scores)
    return roulette(rng, log_scores)


@subroutine
def to_weights(log_scores: Floats) -> None:
    """Turn logarithms into weights in the same proportions, the highest being 1."""
    top = log_scores[_highest(log_scores)]
    for place in range(len(log_scores)):
        log_scores[place] = math.exp(max(log_scores[place] - top, _LEAST_LOG))


@inlined
def weigh_options(walk: AntWalk, trail_power: float, visibility_power: float) -> None:
    """Set each option's weight to trail ** trail_power * visibility ** visibility_power."""
    for option in range(len(walk.weight)):
        log_trail = max(math.log(walk.trail[option]), _LEAST_LOG)
        walk.weight[option] = (
            trail_power * log_trail + visibility_power * walk.log_visibility[option]
        )
    to_weights(walk.weight)


@subroutine
def walk_options(context: Context, walk: AntWalk, order: Indices, option: Indices) -> bool:
    """Let an ant draw by weight among the options of the jobs' next operations, until done.

    Returns False if the search was halted on the way.
    """
    shop = context.shop
    for job in range(len(walk.job_weight)):
        walk.next_operation[job] = operation = shop.first_operation[job]
        walk.job_weight[job] = _total_weight(walk, shop.first_option, operation)
    for place in range(len(order)):
        if halted(context.clock):
            return False
        job = roulette(context.rng, walk.job_weight)
        order[place] = operation = walk.next_operation[job]
        first, past = shop.first_option[operation], shop.first_option[operation + 1]
        option[operation] = first + roulette(context.rng, walk.weight[first:past])
        walk.next_operation[job] += 1
        walk.job_weight[job] = 0
        if walk.next_operation[job] < shop.first_operation[job + 1]:
            walk.job_weight[job] = _total_weight(walk, shop.first_option, walk.next_operation[job])
    return True


@inlined
def evaporate(trail: Floats, kept: float, floor: float) -> None:
    for place in range(len(trail)):
        trail[place] = max(kept * trail[place], floor)


@inlined
def _total_weight(walk: AntWalk, first_option: Indices, operation: int) -> float:
    total = 0.0
    for option in members(first_option, operation):
        total += walk.weight[option]
    return total


@inlined
def _highest(scores: Floats) -> int:
    highest = 0
    for place in range(1, len(scores)):
        if scores[place] > scores[highest]:
            highest = place
    return highest
