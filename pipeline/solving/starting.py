"""The schedule that solvers begin from: a given one, without its needless waits."""

from functools import lru_cache

import numpy as np

from shopgap.shop.checking.checker import check
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import INDICES, Objective


@lru_cache(maxsize=1)  # the runs of a sweep come grouped by problem
def retimed_start(
    instance: Instance, start: CheckedSchedule | None, criteria: frozenset[str]
) -> CheckedSchedule | None:
    """Return the start's machines and turns at their earliest, if that gains in the criteria.

    Otherwise it is the start itself, so that nobody's times change for nothing.
    """
    if start is None or criteria.intersection(INDICES):  # under which a start may not wait
        return start
    from shopgap.exact.retiming import Retimer

    retimer = Retimer(instance, Objective.of(**dict.fromkeys(criteria, 1)))
    earliest = retimer.schedule(start.option, start.start, start.end, np.argsort(start.order))
    if (retimed := check(instance, earliest).schedule) is None:
        return start
    gains = [start.criteria[name] - retimed.criteria[name] for name in criteria]
    return retimed if min(gains) >= 0 and max(gains) > 0 else start
