"""An objective as kernels take it: a *cost* in floating point, where lower is always better."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import Floats, Shop, component_weight
from shopgap.kernels.fuzzy import agreement, gyration, trapezoid
from shopgap.kernels.jit import inlined, subroutine
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.criteria import RECORDS, Aggregate, Quantity, Term
from shopgap.shop.objectives.objective import Objective

#: A *measure* is a place in the kernels' vector of raw criteria: one for each term and index.
MEASURES = tuple(dict.fromkeys(record.term or name for name, record in RECORDS.items()))
NUM_MEASURES = len(MEASURES)
NO_MEASURE = -1


def measure_of(criterion: str) -> int:
    return MEASURES.index(RECORDS[criterion].term or criterion)


def _sum_and_max(quantity: Quantity) -> tuple[int, ...]:
    terms = Term(Aggregate.SUM, quantity), Term(Aggregate.MAX, quantity)
    return tuple(MEASURES.index(term) if term in MEASURES else NO_MEASURE for term in terms)


#: The measures of each quantity's sum and maximum. What no criterion asks for is compiled away.
OF_COMPLETION = _, MAKESPAN = _sum_and_max(Quantity.COMPLETION)
OF_FLOW_TIME = TOTAL_FLOW_TIME, _ = _sum_and_max(Quantity.FLOW_TIME)
OF_TARDINESS = TOTAL_TARDINESS, MAX_TARDINESS = _sum_and_max(Quantity.TARDINESS)
OF_IS_TARDY = TARDY_JOBS, _ = _sum_and_max(Quantity.IS_TARDY)
TOTAL_WORKLOAD, MAX_WORKLOAD = _sum_and_max(Quantity.LOAD)
TOTAL_CHANGEOVER, _ = _sum_and_max(Quantity.CHANGEOVER)
MOVED, _ = _sum_and_max(Quantity.IS_MOVED)
AGREEMENT, GYRATION = measure_of("agreement"), measure_of("gyration")


class Goal(NamedTuple):
    """The cost is the sum of `weights` times the raw criteria; see `WholeWeights`.

    Attributes
    ----------
    weights
        ``[measure]``: whole numbers, and -1 for the agreement index.
    release, due, latest, job_weight
        ``[job]``.
    """

    weights: Floats
    release: Ints
    due: Ints
    latest: Ints
    job_weight: Floats
    height: float


def pack_goal(instance: Instance, objective: Objective) -> Goal:
    whole = objective.whole_weights(instance)
    weights = np.zeros(NUM_MEASURES)
    for name, weight in whole.weights.items():
        weights[measure_of(name)] += -weight if objective.maximise else weight
    return Goal(
        weights=weights,
        release=instance.release.copy(),
        due=instance.due.copy(),
        latest=instance.latest.copy(),
        job_weight=np.array(whole.job_weights, dtype=np.float64),
        height=float(instance.height),
    )


def cost_unit(instance: Instance, objective: Objective) -> Fraction:
    """Return the factor that turns a cost into the objective's value."""
    return objective.whole_weights(instance).unit * (-1 if objective.maximise else 1)


def as_cost(value: Fraction | None, unit: Fraction) -> float:
    """Return a bound as a cost. No cost reaches a missing bound."""
    return -math.inf if value is None else float(value / unit)


@subroutine
def measure_jobs(shop: Shop, goal: Goal, completion: Ints, raw: Floats) -> None:
    """Fill in the raw criteria that follow from ``completion[component, job]``.

    The two fuzzy indices are slow, so they are worked out only where they carry weight.
    """
    count = len(shop.components)
    if count == 1:
        measure_crisp_jobs(goal, completion, raw)
        return
    raw[MAKESPAN] = 0
    low = likely_low = likely_high = high = 0
    for component in range(count):
        high = 0
        for job in range(len(goal.due)):
            high = max(high, completion[component, job])
        raw[MAKESPAN] += component_weight(shop, component) * high
        low = high if component == 0 else low
        likely_low = high if component == (count - 1) // 2 else likely_low
        likely_high = high if component == count // 2 else likely_high
    if goal.weights[GYRATION] != 0:
        makespan = float(low), float(likely_low), float(likely_high), float(high)
        raw[GYRATION] = gyration(makespan, goal.height)
    elif goal.weights[AGREEMENT] != 0:
        raw[AGREEMENT] = 1.0
        for job in range(len(goal.due)):
            raw[AGREEMENT] = min(raw[AGREEMENT], job_agreement(goal, completion, job))


@inlined
def job_agreement(goal: Goal, completion: Ints, job: int) -> float:
    due, latest = float(goal.due[job]), float(goal.latest[job])
    return agreement(trapezoid(completion, job), due, latest, goal.height)


@inlined
def measure_crisp_jobs(goal: Goal, completion: Ints, raw: Floats) -> None:
    ends = flow_times = tardiness = tardy = (0.0, 0)
    for job in range(len(goal.due)):
        end, weight = completion[0, job], goal.job_weight[job]
        late = max(end - goal.due[job], 0)
        ends = _aggregate(ends, weight, end)
        flow_times = _aggregate(flow_times, weight, end - goal.release[job])
        tardiness = _aggregate(tardiness, weight, late)
        tardy = _aggregate(tardy, weight, min(late, 1))
    _store(raw, OF_COMPLETION, ends)
    _store(raw, OF_FLOW_TIME, flow_times)
    _store(raw, OF_TARDINESS, tardiness)
    _store(raw, OF_IS_TARDY, tardy)


@inlined
def _aggregate(sum_and_max: tuple[float, int], weight: float, amount: int) -> tuple[float, int]:
    return sum_and_max[0] + weight * amount, max(sum_and_max[1], amount)


@inlined
def _store(raw: Floats, measures: tuple[int, ...], sum_and_max: tuple[float, int]) -> None:
    if measures[0] != NO_MEASURE:
        raw[measures[0]] = sum_and_max[0]
    if measures[1] != NO_MEASURE:
        raw[measures[1]] = sum_and_max[1]


@inlined
def measure_loads(load: Ints, raw: Floats) -> None:
    """Fill in both workloads from the raw expected ``load[machine]``."""
    highest = total = 0
    for machine in range(len(load)):
        highest = max(highest, load[machine])
        total += load[machine]
    raw[MAX_WORKLOAD], raw[TOTAL_WORKLOAD] = highest, total


@inlined
def weigh(goal: Goal, raw: Floats) -> float:
    """Return the cost of the raw criteria."""
    cost = 0.0
    for measure in range(NUM_MEASURES):
        cost += goal.weights[measure] * raw[measure]
    return cost
