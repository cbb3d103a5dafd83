"""Ant System (Dorigo, Maniezzo and Colorni, 1996), with trails on operation-machine pairs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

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
from shopgap.heuristics.frame.routine import Context, Routine, RoutineSolver, halt, next_iteration
from shopgap.kernels.arrays import Indices
from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.lists import equal, fill
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.features import CLASSIC, JOB_CRITERIA, ROUTED_SHOPS, Feature
from shopgap.shop.protocol.parameters import Count, Number, Share
from shopgap.shop.protocol.solver import Run


@dataclass(frozen=True)
class AntSystem(RoutineSolver):
    """Ants choose by trail ** gamma / time ** theta. An iteration is one cycle of all ants.

    Attributes
    ----------
    ants, cycles
        The size of the colony, and the cycles after which it stops.
    gamma, theta
        The exponents of the trail and of 1 / time.
    rho
        The share of a trail that is kept from one cycle to the next.
    fill_gaps
        A chosen operation may slip into an earlier gap of its machine.
    """

    ants: Count = 10
    cycles: Count = 200
    gamma: Number = 1.0
    theta: Number = 2.0
    rho: Share = 0.5
    fill_gaps: bool = True

    name = "ant_system"
    features = ROUTED_SHOPS | CLASSIC | JOB_CRITERIA | {Feature.FRONT}

    def table_bytes(self, instance: Instance) -> int:
        return 8 * self.ants * instance.num_operations

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        instance = decoder.instance
        by_spt = decoder.cost(*Dispatcher(decoder).build("spt", stop=run.finished))
        run.count_evaluations()
        first_trail = self.ants / max(by_spt, ALMOST_ZERO)
        order, option = np.zeros((2, self.ants, instance.num_operations), dtype=np.uint32)
        colony = _Colony(
            gamma=float(self.gamma),
            theta=float(self.theta),
            rho=float(self.rho),
            first_trail=first_trail,
            walk=new_walk(instance, first_trail),
            gaps=new_gaps(instance, self.fill_gaps),
            order=order,
            option=option,
        )
        return Routine(_forage, colony, self.cycles)


class _Colony(NamedTuple):
    """`order` and `option` have a row per ant."""

    gamma: float
    theta: float
    rho: float
    first_trail: float
    walk: AntWalk
    gaps: Gaps
    order: Indices
    option: Indices


@lean_kernel
def _forage(context: Context, colony: _Colony) -> None:
    trail = colony.walk.trail
    while next_iteration(context.clock):
        # The ants go by these weights, so the trails can already change while they walk.
        weigh_options(colony.walk, colony.gamma, colony.theta)
        evaporate(trail, colony.rho, 0.0)
        stagnant = len(colony.order) > 1
        for ant in range(len(colony.order)):
            order, option = colony.order[ant], colony.option[ant]
            if not walk_options(context, colony.walk, order, option):
                return
            cost = judge_with_gaps(context, colony.gaps, order, option)
            for used in option:
                trail[used] += 1 / max(cost, ALMOST_ZERO)
            stagnant &= equal(order, colony.order[0]) and equal(option, colony.option[0])
        if stagnant and context.fills:
            fill(trail, colony.first_trail)
        elif stagnant:
            halt(context.clock)
