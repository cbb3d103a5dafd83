"""Fuzzy ant colony optimization for the fuzzy job shop (Kilic and Kahraman, 2006).

Ants build active schedules. Trails lie on an operation's position on its machine, and a base of
fuzzy rules takes the place of the usual product of powers.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, get_args

import numpy as np
from msgspec import Meta

from shopgap.heuristics.constructive.active import (
    Queues,
    competes,
    contested_machine,
    dequeue,
    empty_queues,
    enqueue,
    new_queues,
    slots,
    work_left,
)
from shopgap.heuristics.frame.ants import ALMOST_ZERO, roulette
from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    halt,
    halted,
    judge,
    next_iteration,
)
from shopgap.heuristics.papers.swaps import Swaps, descend, new_swaps
from shopgap.kernels.arrays import Floats, Indices, copy
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import equal, fill
from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.timetable import clear, place
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.features import CLASSIC, FUZZY_SHOPS, ROUTED_SHOPS, Feature
from shopgap.shop.protocol.parameters import LARGEST, Count, Share
from shopgap.shop.protocol.solver import Run

Level = Literal["very_low", "low", "medium", "high", "very_high", "very_very_high"]
UTILITY_LEVELS = get_args(Level)
RuleRow = tuple[Level, Level, Level]
Utility = Annotated[float, Meta(ge=1e-9, le=LARGEST)]

_RULE_ROWS = ("weak_trail", "medium_trail", "high_trail")
_LEAST_TRAIL = 1e-12
_SURFACE_POINTS = 21


@dataclass(frozen=True)
class FuzzyAco(RoutineSolver):
    """An ant colony with a fuzzy rule base. An iteration is one cycle of all ants.

    Attributes
    ----------
    ants, cycles
        The size of the colony, by default one ant per job, and the cycles after which it stops.
    tau0, rho
        The first trail, and the share of a trail that is kept.
    weak_trail, medium_trail, high_trail
        The rule table: the utility level for a job with little, medium and much time remaining.
    utilities
        The number that each level stands for, from very_low to very_very_high.
    local_search
        Improve each ant's schedule by swapping neighbours on a machine.
    """

    ants: Count | None = None
    cycles: Count = 250
    tau0: Annotated[float, Meta(ge=_LEAST_TRAIL, le=LARGEST)] = 1.0
    rho: Share = 0.95
    weak_trail: RuleRow = ("very_low", "low", "medium")
    medium_trail: RuleRow = ("medium", "high", "very_high")
    high_trail: RuleRow = ("very_high", "very_high", "very_very_high")
    utilities: tuple[Utility, Utility, Utility, Utility, Utility, Utility] = (
        1.0,
        2.0,
        4.0,
        8.0,
        16.0,
        32.0,
    )
    local_search: bool = False

    name = "fuzzy_aco"
    features = ROUTED_SHOPS | CLASSIC | FUZZY_SHOPS | {Feature.FRONT}

    @property
    def rule_table(self) -> Floats:
        """``[trail, remaining time]``: the rules' outputs."""
        number = dict(zip(UTILITY_LEVELS, map(float, self.utilities), strict=True))
        return np.array([[number[level] for level in getattr(self, row)] for row in _RULE_ROWS])

    def table_bytes(self, instance: Instance) -> int:
        return 16 * instance.num_options * _most_positions(instance)

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        instance = decoder.instance
        trail, deposit = np.zeros((2, instance.num_options, _most_positions(instance)))
        trail.fill(self.tau0)
        order, option, first_option = np.zeros((3, instance.num_operations), dtype=np.uint32)
        colony = _Colony(
            ants=self.ants or instance.num_jobs,
            tau0=float(self.tau0),
            rho=float(self.rho),
            local_search=self.local_search,
            by_agreement=run.objective.maximise,
            rules=self.rule_table,
            trail=trail,
            deposit=deposit,
            work_left=work_left(instance),
            queues=new_queues(instance),
            swaps=new_swaps(instance),
            order=order,
            option=option,
            first_option=first_option,
            first_start=np.zeros(instance.num_operations, dtype=np.int64),
            position=np.zeros(instance.num_machines, dtype=np.uint32),
            candidates=np.zeros(instance.num_jobs, dtype=np.uint32),
            utility=np.zeros(instance.num_jobs),
        )
        return Routine(_forage, colony, self.cycles, self._surface)

    def _surface(self) -> dict[str, Any]:
        grid, rules = np.linspace(0, 1, _SURFACE_POINTS).round(6).tolist(), self.rule_table
        surface = {
            "x_label": "trail, as a share of the candidates' highest",
            "y_label": "remaining time, as a share of the candidates' highest",
            "z_label": "utility",
            "x": grid,
            "y": grid,
            "z": [[round(float(utility(rules, x, y)), 4) for x in grid] for y in grid],
        }
        return {"surface": surface}


def _most_positions(instance: Instance) -> int:
    return int(np.bincount(instance.option_machine).max())


class _Colony(NamedTuple):
    """The trails and the ant under way.

    Attributes
    ----------
    trail, deposit
        ``[option, position on its machine]``; the deposits are those of this cycle.
    first_option, first_start
        ``[operation]``: the schedule of the cycle's first ant, to see whether all agree.
    position
        ``[machine]``: the next position on it.
    candidates, utility
        The options that compete in this step.
    """

    ants: int
    tau0: float
    rho: float
    local_search: bool
    by_agreement: bool
    rules: Floats
    trail: Floats
    deposit: Floats
    work_left: Floats
    queues: Queues
    swaps: Swaps
    order: Indices
    option: Indices
    first_option: Indices
    first_start: Ints
    position: Indices
    candidates: Indices
    utility: Floats


@lean_kernel
def _forage(context: Context, colony: _Colony) -> None:
    while next_iteration(context.clock):
        all_alike = colony.ants > 1
        for ant in range(colony.ants):
            if not _construct(context, colony):
                return
            cost = judge(context, colony.order, colony.option)
            if colony.local_search:
                cost = descend(context, colony.swaps, colony.order, colony.option, cost)
            _deposit(context, colony, cost)
            start = context.table.start[-1]
            if ant == 0:
                copy(colony.option, colony.first_option)
                copy(start, colony.first_start)
            all_alike &= equal(colony.option, colony.first_option)
            all_alike &= equal(start, colony.first_start)
        update_trails(colony.trail, colony.deposit, colony.rho)
        if all_alike and context.fills:
            for option in range(len(colony.trail)):
                fill(colony.trail[option], colony.tau0)
        elif all_alike:
            halt(context.clock)


@inlined
def _construct(context: Context, colony: _Colony) -> bool:
    """Build an active schedule. Returns False if the search was halted on the way."""
    shop, table, queues = context.shop, context.table, colony.queues
    clear(shop, table)
    empty_queues(queues)
    fill(colony.position, 0)
    for job in range(len(shop.release)):
        enqueue(shop, table, queues, shop.first_operation[job])
    for step in range(len(colony.order)):
        if halted(context.clock):
            return False
        machine, count = contested_machine(queues), 0
        for slot in slots(queues, machine):
            if competes(shop, table, queues, queues.waiting[slot]):
                colony.candidates[count] = queues.waiting[slot]
                count += 1
        _rate_candidates(colony, count, colony.position[machine])
        option = colony.candidates[roulette(context.rng, colony.utility[:count])]
        operation = queues.operation_of[option]
        place(shop, table, operation, option)
        colony.order[step], colony.option[operation] = operation, option
        colony.position[machine] += 1
        dequeue(shop, table, queues, option)
        if operation + 1 < shop.first_operation[shop.job_of[operation] + 1]:
            enqueue(shop, table, queues, operation + 1)
    return True


@inlined
def _rate_candidates(colony: _Colony, count: int, position: int) -> None:
    top_trail, top_time = _LEAST_TRAIL, ALMOST_ZERO
    for option in colony.candidates[:count]:
        top_trail = max(top_trail, colony.trail[option, position])
        top_time = max(top_time, colony.work_left[colony.queues.operation_of[option]])
    for number, option in enumerate(colony.candidates[:count]):
        trail = colony.trail[option, position] / top_trail
        time = colony.work_left[colony.queues.operation_of[option]] / top_time
        colony.utility[number] = utility(colony.rules, trail, time)


@subroutine
def utility(rules: Floats, trail: float, remaining_time: float) -> float:
    """Return the mean of the rules' outputs, each weighted by the lesser of its two memberships."""
    total = weights = 0.0
    for row in range(3):
        for column in range(3):
            weight = min(_membership(trail, row), _membership(remaining_time, column))
            total += weight * rules[row, column]
            weights += weight
    return total / weights


@inlined
def _membership(share: float, level: int) -> float:
    """Three triangles over [0, 1], with peaks at 0, 0.5 and 1."""
    return max(1 - math.fabs(2 * share - level), 0.0)


@inlined
def _deposit(context: Context, colony: _Colony, cost: float) -> None:
    """Add the ant's least agreement index, or else the best cost so far over its own."""
    best_share = max(context.archive.best_cost[0], ALMOST_ZERO) / max(cost, ALMOST_ZERO)
    amount = -cost if colony.by_agreement else best_share
    fill(colony.position, 0)
    for operation in colony.order:
        option = colony.option[operation]
        machine = context.shop.option_machine[option]
        colony.deposit[option, colony.position[machine]] += amount
        colony.position[machine] += 1


@inlined
def update_trails(trail: Floats, deposit: Floats, rho: float) -> None:
    for option in range(len(trail)):
        for position in range(trail.shape[1]):
            level = rho * trail[option, position] + deposit[option, position]
            trail[option, position], deposit[option, position] = max(level, _LEAST_TRAIL), 0
