"""How long each solver may take, where the user has left that open."""

from dataclasses import dataclass, replace

from shopgap.pipeline.solving.problem import Task
from shopgap.shop.protocol.budget import Budget

#: What all solvers of a run get together if no budget is given. It leaves room within a minute
#: for starting up and reporting.
LONGEST_SECONDS = 50.0
_LONGEST_SEARCH = 15.0
_LONGEST_PROOF = LONGEST_SECONDS - _LONGEST_SEARCH

#: A solver that leaves less than this share of a limit has used it up.
NEGLIGIBLE_SHARE = 0.05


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
