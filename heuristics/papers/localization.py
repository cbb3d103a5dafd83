"""The Approach by Localization (Kacem, Hammadi and Borne, 2002).

It assigns machines so as to balance their loads, and then schedules by a priority rule.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from shopgap.heuristics.constructive.dispatch import taking_turns
from shopgap.heuristics.frame.routine import (
    Context,
    Routine,
    RoutineSolver,
    Triple,
    halted,
    iteration,
    next_iteration,
    submit,
    triple,
)
from shopgap.kernels.arrays import Floats, Indices, Shop, indices
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lists import fill, members, sort_by
from shopgap.kernels.random import random_below, random_share
from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.timetable import clear, place, score
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.protocol.features import CLASSIC, ROUTED_SHOPS, Feature
from shopgap.shop.protocol.parameters import Count
from shopgap.shop.protocol.solver import Run

Procedure = Literal["job_order", "random_order", "global_minimum", "mixed"]
PROCEDURES = get_args(Procedure)
_JOB_ORDER, _RANDOM_ORDER, _GLOBAL_MINIMUM, _MIXED = range(len(PROCEDURES))
Rule = Literal["spt", "lpt", "fifo", "lifo", "rifo"]
RULES = get_args(Rule)
SPT, LPT, FIFO, LIFO, RIFO = range(len(RULES))
Ties = Literal["lower_job", "random"]

_UNASSIGNED = 2**32 - 1


@dataclass(frozen=True)
class Localization(RoutineSolver):
    """Decodes a set of assignments and keeps the best. An iteration is one assignment.

    Attributes
    ----------
    assignments
        How many are made and decoded.
    procedure
        How one is made; ``mixed`` takes ``random_order`` and ``global_minimum`` in turn.
    rule
        The priority rule that decodes it; ``best`` tries them all.
    ties
        Which of two operations goes first if the rule ranks them alike.
    """

    assignments: Count = 100
    procedure: Procedure = "mixed"
    rule: Literal["best", Rule] = "best"
    ties: Ties = "lower_job"

    name = "localization"
    features = ROUTED_SHOPS | CLASSIC | {Feature.FRONT}

    def routine(self, decoder: Decoder, run: Run) -> Routine:
        instance = decoder.instance
        option = np.zeros(instance.num_operations, dtype=np.uint32)
        rounds = new_rounds(instance, self.rule, self.ties)
        state = new_assigner(instance, self.procedure), rounds, option
        return Routine(_localize, state, self.assignments)


class Assigner(NamedTuple):
    """The state of the assignment procedures.

    Attributes
    ----------
    jobs
        The order of the jobs in the table.
    scan_from
        For each choice, the machine that is looked at first and so wins a tie.
    load
        ``[machine]``.
    """

    procedure: int
    jobs: Indices
    scan_from: Ints
    load: Ints


class Rounds(NamedTuple):
    """The state of the scheduling algorithm. Round i places every job's i-th operation.

    Attributes
    ----------
    order
        Round i is ``order[first[i]:first[i + 1]]``.
    key
        ``[operation]``: what the rule sorts by.
    """

    rules: Ints
    random_ties: bool
    first: Ints
    order: Indices
    key: Floats


def new_assigner(instance: Instance, procedure: str = "mixed") -> Assigner:
    return Assigner(
        procedure=PROCEDURES.index(procedure),
        jobs=indices(np.arange(instance.num_jobs)),
        scan_from=np.zeros(instance.num_operations, dtype=np.int64),
        load=np.zeros(instance.num_machines, dtype=np.int64),
    )


def new_rounds(instance: Instance, rule: str = "best", ties: Ties = "lower_job") -> Rounds:
    step = np.arange(instance.num_operations) - instance.first_operation[instance.job_of]
    return Rounds(
        rules=np.arange(len(RULES)) if rule == "best" else np.array([RULES.index(rule)]),
        random_ties=ties == "random",
        first=np.append(0, np.cumsum(np.bincount(step))),
        order=taking_turns(instance),
        key=np.zeros(instance.num_operations),
    )


@lean_kernel
def _localize(context: Context, state: tuple[Assigner, Rounds, Indices]) -> None:
    assigner, rounds, option = state
    while next_iteration(context.clock):
        assign(context, assigner, iteration(context.clock), option)
        if not halted(context.clock):
            decode(context, rounds, option)


@subroutine
def assign(context: Context, assigner: Assigner, number: int, option: Indices) -> None:
    """Make the `number`-th member of the set E. It is incomplete if the search was halted."""
    procedure, jobs, rng = assigner.procedure, assigner.jobs, context.rng
    if procedure == _MIXED:
        procedure = _RANDOM_ORDER if number % 2 == 0 else _GLOBAL_MINIMUM
    if procedure != _JOB_ORDER:
        for choice in range(len(option)):
            assigner.scan_from[choice] = random_below(rng, len(assigner.load))
    if procedure == _RANDOM_ORDER:
        one, other = random_below(rng, len(jobs)), random_below(rng, len(jobs))
        jobs[one], jobs[other] = jobs[other], jobs[one]
    # Without a choice of machines all procedures agree, and the first is by far the quickest.
    if procedure == _GLOBAL_MINIMUM and len(context.shop.option_machine) > len(option):
        assign_by_global_minimum(context, assigner, option)
    else:
        assign_in_job_order(context.shop, assigner, option)


@inlined
def assign_in_job_order(shop: Shop, assigner: Assigner, option: Indices) -> None:
    """Give each operation in turn the machine where its time plus the load is least."""
    fill(assigner.load, 0)
    for job in assigner.jobs:
        for operation in members(shop.first_operation, job):
            scan_from = assigner.scan_from[operation]
            load, option[operation] = _cheapest(shop, assigner.load, operation, scan_from)
            assigner.load[shop.option_machine[option[operation]]] = load


@inlined
def assign_by_global_minimum(context: Context, assigner: Assigner, option: Indices) -> None:
    """Again and again, fix the pair of the whole table whose time plus load is least."""
    shop = context.shop
    fill(assigner.load, 0)
    fill(option, _UNASSIGNED)
    for scan_from in assigner.scan_from:
        if halted(context.clock):
            return
        least, fixed, chosen = 2**63 - 1, 0, 0
        for operation in range(len(option)):
            if option[operation] == _UNASSIGNED:
                load, cheapest = _cheapest(shop, assigner.load, operation, scan_from)
                if load < least:
                    least, fixed, chosen = load, operation, cheapest
        option[fixed] = chosen
        assigner.load[shop.option_machine[chosen]] = least


@inlined
def _cheapest(shop: Shop, load: Ints, operation: int, scan_from: int) -> tuple[int, int]:
    """Return the operation's least time plus load, and the first option in the scan to have it."""
    least, cheapest, wrapped = 2**63 - 1, 0, False
    for option in members(shop.first_option, operation):
        machine = shop.option_machine[option]
        total = load[machine] + shop.option_time[0, option]
        if total < least or (total == least and wrapped and machine >= scan_from):
            least, cheapest, wrapped = total, option, machine < scan_from
    return least, cheapest


@subroutine
def decode(context: Context, rounds: Rounds, option: Indices) -> Triple:
    """Schedule an assignment under each rule, and return the result with the least makespan."""
    shop, table = context.shop, context.table
    best = (math.inf, math.inf, math.inf)
    for rule in rounds.rules:
        clear(shop, table)
        for number in range(len(rounds.first) - 1):
            operations = rounds.order[rounds.first[number] : rounds.first[number + 1]]
            for operation in operations:
                rounds.key[operation] = _key(context, rule, operation, option[operation])
                if rounds.random_ties and rule != RIFO:  # the other keys are whole numbers
                    rounds.key[operation] += 0.5 * random_share(context.rng)
            sort_by(operations, rounds.key)
            for operation in operations:
                place(shop, table, operation, option[operation])
        cost = score(shop, context.goal, table)
        submit(context.archive, context.clock, cost, table.raw, rounds.order, option)
        if triple(table) < best:
            best = triple(table)
        if halted(context.clock):
            break
    return best


@inlined
def _key(context: Context, rule: int, operation: int, option: int) -> float:
    if rule == RIFO:
        return random_share(context.rng)
    job = context.shop.job_of[operation]
    if rule in (SPT, LPT):
        key = float(context.shop.option_time[0, option])
    else:
        key = float(max(context.shop.release[job], context.table.job_end[0, job]))
    return key if rule in (SPT, FIFO) else -key
