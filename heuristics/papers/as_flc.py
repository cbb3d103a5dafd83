"""Ant System with a fuzzy logic controller and tabu search (Liouane, Saad and Borne, 2007).

Trails reward the makespan alone. The two workloads act through a controller, which retunes the
exponents of trail and time after every iteration.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from msgspec import Meta

from shopgap.heuristics.constructive.dispatch import Dispatcher
from shopgap.heuristics.frame.ants import (
    ALMOST_ZERO,
    AntWalk,
    evaporate,
    new_walk,
    walk_options,
    weigh_options,
)
from shopgap.heuristics.frame.gaps import Gaps, judge_with_gaps, new_gaps
from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    Triple,
    iteration,
    next_iteration,
    read_triple,
    triple,
    write_triple,
)
from shopgap.heuristics.papers.machine_tabu import MachineTabu, make_tabu, new_tabu, tabu_search
from shopgap.kernels.arrays import Floats, Indices, copy
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.bounds.machines import kacem_bounds
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.features import CLASSIC, ROUTED_SHOPS, Feature
from shopgap.shop.protocol.parameters import LARGEST, Count, Number, Share
from shopgap.shop.protocol.solver import Run

_FIRST_RULES = ("spt", "lpt", "fifo")
_LEAST_EXPONENT = 0.1
_LEAST_TRAIL = 1e-6
_CURVE_POINTS = 1024


@dataclass(frozen=True)
class AsFlc(RoutineSolver):
    """Ants choose by trail ** alpha / time ** beta. An iteration is one cycle of all ants.

    Attributes
    ----------
    ants, iterations
        The size of the colony, and the cycles after which it stops.
    tau0, rho
        The first trail, and the share of a trail that is kept.
    alpha, beta, max_alpha, max_beta
        The first exponents, and the limits that the controller may not pass.
    controller, tabu_search
        Switch either off to see what it adds.
    tabu_size, tabu_steps
        The length of the tabu list, and the steps of each tabu search.
    fill_gaps
        A chosen operation may slip into an earlier gap of its machine.
    tabu_swaps
        Besides moving an operation, the tabu search lets two operations exchange machines.
    tabu_every_ant
        Search from each ant, and not only from the best of an iteration without progress.
    """

    ants: Count = 10
    iterations: Count = 1000
    tau0: Annotated[float, Meta(ge=_LEAST_TRAIL, le=LARGEST)] = 0.1
    rho: Share = 0.2
    alpha: Number = 1.0
    beta: Number = 2.0
    max_alpha: Annotated[float, Meta(ge=_LEAST_EXPONENT, le=LARGEST)] = 5.0
    max_beta: Annotated[float, Meta(ge=_LEAST_EXPONENT, le=LARGEST)] = 4.0
    controller: bool = True
    tabu_search: bool = True
    tabu_size: Annotated[int, Meta(ge=1, le=10**6)] = 10
    tabu_steps: Count = 10
    fill_gaps: bool = True
    tabu_swaps: bool = True
    tabu_every_ant: bool = False

    name = "as_flc"
    revision = 1
    features = ROUTED_SHOPS | CLASSIC | {Feature.FRONT}

    def table_bytes(self, instance: Instance) -> int:
        return self.ants * (8 * instance.num_operations + 24)

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        instance, dispatcher = decoder.instance, Dispatcher(decoder)
        order, option = np.zeros((2, self.ants, instance.num_operations), dtype=np.uint32)
        by_rule = 0
        for rule in _FIRST_RULES[: self.ants]:
            order[by_rule], option[by_rule] = dispatcher.build(rule, stop=run.finished)
            by_rule += 1
            if run.finished():
                break
        controller = _Controller(
            enabled=self.controller,
            bounds=lower_bounds(instance),
            limits=(float(self.max_alpha), float(self.max_beta)),
            exponents=np.array([self.alpha, self.beta], dtype=np.float64),
            curve=np.full((_CURVE_POINTS, 3), -1.0),
        )
        steps = self.tabu_steps * self.tabu_search
        tabu = new_tabu(instance, self.tabu_size, steps, self.tabu_swaps)
        colony = _Colony(
            rho=float(self.rho),
            by_rule=by_rule,
            tabu_every_ant=self.tabu_every_ant,
            walk=new_walk(instance, self.tau0),
            gaps=new_gaps(instance, self.fill_gaps),
            order=order,
            option=option,
            result=np.zeros((self.ants, 3)),
            incumbent=np.full(3, math.inf),
        )
        state = colony, tabu, controller
        return Routine(_forage, state, self.iterations, lambda: _curves(controller.curve))


class _Colony(NamedTuple):
    """`order`, `option` and `result` have a row per ant; the first `by_rule` begin dispatched."""

    rho: float
    by_rule: int
    tabu_every_ant: bool
    walk: AntWalk
    gaps: Gaps
    order: Indices
    option: Indices
    result: Floats
    incumbent: Floats


class _Controller(NamedTuple):
    """`exponents` are alpha and beta; `curve` has rows of iteration, alpha and beta."""

    enabled: bool
    bounds: Triple
    limits: tuple[float, float]
    exponents: Floats
    curve: Floats


def lower_bounds(instance: Instance) -> Triple:
    """Return the paper's bounds on makespan, largest workload and total workload, in ticks."""
    makespan, largest, total = map(float, kacem_bounds(instance))
    return makespan, largest, total


def _curves(curve: Floats) -> dict[str, Any]:
    rows = sorted(curve[curve[:, 0] >= 0].tolist())
    points = {"alpha": 1, "beta": 2}.items()
    return {"curves": {name: [[int(row[0]), row[at]] for row in rows] for name, at in points}}


@lean_kernel
def _forage(context: Context, state: tuple[_Colony, MachineTabu, _Controller]) -> None:
    colony, tabu, controller = state
    while next_iteration(context.clock):
        number, best = iteration(context.clock), 0
        _plot(controller.curve, number, controller.exponents)
        if number > 0:  # the first ants walk at random
            weigh_options(colony.walk, controller.exponents[0], controller.exponents[1])
        for ant in range(len(colony.order)):
            order, option = colony.order[ant], colony.option[ant]
            dispatched = number == 0 and ant < colony.by_rule
            if not dispatched and not walk_options(context, colony.walk, order, option):
                return
            judge_with_gaps(context, colony.gaps, order, option)
            write_triple(colony.result[ant], triple(context.table))
            if colony.tabu_every_ant:
                tabu_search(context, colony.gaps, tabu, order, option, colony.result[ant])
            if read_triple(colony.result[ant]) < read_triple(colony.result[best]):
                best = ant

        order, option, result = colony.order[best], colony.option[best], colony.result[best]
        if not colony.tabu_every_ant and read_triple(result) >= read_triple(colony.incumbent):
            tabu_search(context, colony.gaps, tabu, order, option, result)
        if read_triple(result) < read_triple(colony.incumbent):
            copy(result, colony.incumbent)
        make_tabu(tabu.listed, order, option)
        lay_trails(colony.walk.trail, colony.rho, colony.option, colony.result, best)
        if controller.enabled:
            _control(controller, colony.result, best)


@inlined
def lay_trails(trail: Floats, rho: float, option: Indices, result: Floats, best: int) -> None:
    """Let each ant add the iteration's least makespan over its own to the options it used."""
    evaporate(trail, rho, _LEAST_TRAIL)
    for ant in range(len(option)):
        deposit = max(result[best, 0], ALMOST_ZERO) / max(result[ant, 0], ALMOST_ZERO)
        for used in option[ant]:
            trail[used] += deposit


@inlined
def _control(controller: _Controller, result: Floats, best: int) -> None:
    worst_largest = worst_total = 0.0
    for ant in range(len(result)):
        worst_largest = max(worst_largest, result[ant, 1])
        worst_total = max(worst_total, result[ant, 2])
    factors = rule_factors(
        degree_of_best(result[best, 1], controller.bounds[1], worst_largest),
        degree_of_best(result[best, 2], controller.bounds[2], worst_total),
    )
    for which in range(2):
        retuned = controller.exponents[which] * factors[which]
        controller.exponents[which] = min(max(retuned, _LEAST_EXPONENT), controller.limits[which])


@inlined
def degree_of_best(workload: float, bound: float, worst: float) -> float:
    """Return the membership in ``best``; that in ``bad`` is the rest."""
    return (worst - workload) / (worst - bound) if worst > bound else 1.0


@inlined
def rule_factors(best_largest: float, best_total: float) -> tuple[float, float]:
    """Return the factors of alpha and beta: both best halves and doubles, both bad the reverse."""
    both_best, both_bad = min(best_largest, best_total), min(1 - best_largest, 1 - best_total)
    if both_best + both_bad == 0:
        return 1.0, 1.0
    share = both_best / (both_best + both_bad)
    return 0.5 * share + 2 * (1 - share), 2 * share + 0.5 * (1 - share)


@inlined
def _plot(curve: Floats, number: int, exponents: Floats) -> None:
    """Note the exponents. A full curve drops every other point, and goes on at half the rate."""
    interval = 1
    while number >= interval * len(curve):
        interval *= 2
    if number % interval == 0:
        if interval > 1 and number == interval * len(curve) // 2:
            for row in range(len(curve)):
                if 2 * row < len(curve):
                    copy(curve[2 * row], curve[row])
                else:
                    curve[row, 0] = -1
        write_triple(curve[number // interval], (float(number), exponents[0], exponents[1]))
