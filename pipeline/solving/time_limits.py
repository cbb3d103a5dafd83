"""How long each solver may take where the user has left that open, and when a prover gives way."""

from dataclasses import dataclass, replace
from fractions import Fraction

from shopgap.pipeline.solving.problem import Task
from shopgap.shop.objectives.objective import gap
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.solver import Outcome, Trace

#: What all solvers of a run get together if no budget is given. It leaves room within a minute
#: for starting up and reporting.
LONGEST_SECONDS = 50.0
_LONGEST_SEARCH = 15.0
_LONGEST_PROOF = LONGEST_SECONDS - _LONGEST_SEARCH

#: A solver that leaves less than this share of a limit has used it up.
NEGLIGIBLE_SHARE = 0.05

#: The share of a run's time for which a prover works before it is judged.
_TRIAL_SHARE = 0.25
#: Below this gap a proof may come at any moment, however still the bound has stood.
_WIDE_GAP = Fraction(1, 4)
#: A prover that has closed this share of the gap in the last two thirds of its time goes on.
_PROGRESS = Fraction(1, 50)
#: In a larger shop, a search that gains nothing for a while is not done: annealing gains late.
_FEW_OPERATIONS = 100


@dataclass(frozen=True)
class TimeLimits:
    """The budget of the search, the seconds of each prover, and the most that the run takes."""

    search: Budget
    prover_seconds: float
    total_seconds: float | None


def time_limits(task: Task) -> TimeLimits:
    asked, operations = task.budget, task.problem.instance.num_operations
    each = task.exact_seconds or asked.seconds or _proof_seconds(task)
    proving = each * len(task.provers)
    search = asked
    if not asked.is_limited:
        search = replace(asked, seconds=min(max(operations / 30, 1.0), _LONGEST_SEARCH))
        if task.search is not None and task.search.stops_by_itself and not asked.fill:
            search = replace(asked, seconds=max(LONGEST_SECONDS - proving, _LONGEST_SEARCH))

    searching = search.seconds if task.search is not None else 0.0
    if searching is None:
        return TimeLimits(search, each, None)
    if task.pipeline != "solve" or not (task.search or task.provers):
        return TimeLimits(search, each, searching + proving)
    together = asked.seconds or searching + proving
    return TimeLimits(replace(search, seconds=together), task.exact_seconds or together, together)


def _proof_seconds(task: Task) -> float:
    share = _LONGEST_PROOF / max(len(task.provers), 1)
    if task.objective.front:  # a front takes a proof per point
        return share
    return min(max(task.problem.instance.num_operations * 0.35, 10.0), share)


def is_futile(prover: Outcome, search: Outcome, exchange: Exchange, seconds: float) -> bool:
    """Whether the prover stands still before a wide gap, while the search has more to gain."""
    best, value, bound = exchange.schedule, exchange.value, exchange.bound
    if best is None or value is None or bound is None:
        return False
    if prover.seconds < _TRIAL_SHARE * seconds or gap(value, bound) < _WIDE_GAP:
        return False
    if len(best.order) <= _FEW_OPERATIONS and not _recent_gain(search.trace, search.seconds):
        return False
    gain = _recent_gain(prover.bound_trace, prover.seconds)
    if prover.value == value:
        gain += _recent_gain(prover.trace, prover.seconds)
    return gain < _PROGRESS * abs(value - bound)


def _recent_gain(trace: Trace, seconds: float) -> Fraction:
    """Return by how much a trace has moved in the last two thirds of the seconds."""
    earlier = [value for time, value in trace if time <= seconds / 3]
    return abs(trace[-1][1] - (earlier[-1] if earlier else trace[0][1])) if trace else Fraction(0)
