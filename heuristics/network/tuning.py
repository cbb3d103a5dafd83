"""The settings of the walks, by the kind of problem."""

import numpy as np

from shopgap.heuristics.network.neighbourhood import Breadth
from shopgap.heuristics.network.problem import Problem
from shopgap.heuristics.network.walk import Settings
from shopgap.kernels.tables import Table
from shopgap.kernels.timing.network import is_plain

_BREADTH = Breadth(operations=100, options=100, others=20, reach=1, thrift=0.0)
_SETTINGS = Settings(_BREADTH, patience=6, tenure=7, tries=3, jobs=3, batch_share=0.1)
#: A window is far from any local optimum, so many narrow steps gain more than a few wide ones.
_IN_WINDOWS = _SETTINGS._replace(
    breadth=_BREADTH._replace(operations=12, options=12, others=4), patience=100, tries=8
)
#: Under rules an estimate is dear and rough, and a kick upsets more.
_UNDER_RULES = _SETTINGS._replace(
    breadth=_BREADTH._replace(operations=16, options=16, others=8),
    patience=22,
    tries=6,
    jobs=1,
    batch_share=0.5,
)

#: The makespan has one critical path, so its steps are cheap and its walks pay for longer.
_MAKESPAN_REACH, _MAKESPAN_PATIENCE, _MAKESPAN_THRIFT = 4, 25, 1.0
#: So do those of a shop with few late jobs: patience grows with the inverse square of their share.
_MOST_PATIENCE = 100
#: A tight makespan recovers slowly from a kick of whole jobs, and most slowly in a pool.
_MAKESPAN_BATCH_SHARE, _POOL_BATCH_SHARE = 0.5, 0.9


def fitted_to_lateness(settings: Settings, sinks: Table) -> Settings:
    """Fit the walks to the share of sinks that cost something, as they were last timed."""
    costly = max(float(np.mean((sinks.time > sinks.due) | (sinks.rate > 0))), 1e-3)
    patience = int(min(settings.patience / costly**2, _MOST_PATIENCE))
    reach = _MAKESPAN_REACH if patience >= _MAKESPAN_PATIENCE else _BREADTH.reach
    return settings._replace(patience=patience, breadth=settings.breadth._replace(reach=reach))


def settings_for(problem: Problem, is_window: bool) -> Settings:
    net, weights, sinks = problem.net, problem.weights, problem.sinks
    has_sums = (sinks.rate + sinks.penalty + sinks.step).any()
    usual = _UNDER_RULES if has_sums and not is_plain(net) else _SETTINGS
    usual = _IN_WINDOWS if is_window else usual
    has_timeless_costs = weights.changeover or weights.max_workload or net.options.cost.any()
    has_pools = (np.diff(net.units.resource) == 0).any()
    is_estimate_rough = len(net.calendar.start) or has_pools
    breadth = usual.breadth._replace(others=usual.breadth.others if has_timeless_costs else 0)
    settings = usual._replace(breadth=breadth, tries=usual.tries if is_estimate_rough else 1)
    if has_sums:
        return settings
    breadth = breadth._replace(reach=_MAKESPAN_REACH)
    settings = settings._replace(breadth=breadth, patience=_MAKESPAN_PATIENCE)
    if has_pools:
        return settings._replace(batch_share=_POOL_BATCH_SHARE, jobs=1, tries=1)
    return settings._replace(batch_share=_MAKESPAN_BATCH_SHARE, jobs=2)


def with_thrift(settings: Settings, problem: Problem, share: float) -> Settings:
    """Charge that share of the highest price for work that a move adds."""
    thrift = share * _MAKESPAN_THRIFT * problem.weights.makespan
    return settings._replace(breadth=settings.breadth._replace(thrift=thrift))
