"""A shop as trees that share nothing but resources: single jobs, or the jobs of an assembly."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.lagrangian.timing import Timing, earliest_span
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.model.primitives import NEVER, NONE

#: The criteria that are sums over jobs, and all that the trees can pay for.
JOB_SUMS = frozenset(["total_tardiness", "tardy_jobs", "total_flow_time"])
SEPARABLE = JOB_SUMS | {"total_workload"}


class Forest(NamedTuple):
    """The nodes are the operations, and after them one per job for its completion.

    Each node keeps one arc out: along its route, or from a completion to the first operation that
    waits for it. Other arcs, and fixed operations, count only in the heads.

    Attributes
    ----------
    order, first_node
        The nodes that are not fixed, tree by tree, each after those that lead into it. Tree k has
        ``order[first_node[k]:first_node[k + 1]]``.
    successor, lag
        ``[node]``: its arc. A tree's root, always a completion, has `NONE`.
    head, latest_start, latest_end
        ``[node]``, in ticks.
    first_option, allowed
        ``[node + 1]`` and ``[option]``, for the options of `Timing`.
    resource, held
        ``[option, slot]``: what it holds or `NONE`, and for how much working time.
    """

    order: Ints
    first_node: Ints
    successor: Ints
    lag: Ints
    head: Ints
    latest_start: Ints
    latest_end: Ints
    first_option: Ints
    allowed: Ints
    resource: Ints
    held: Ints

    @property
    def roots(self) -> Ints:
        return self.order[self.first_node[1:] - 1]

    @property
    def tree_of(self) -> Ints:
        """``[place in order]``."""
        return np.repeat(np.arange(len(self.first_node) - 1), np.diff(self.first_node))


class Costs(NamedTuple):
    """The objective in whole multiples of some unit, rounded down.

    Attributes
    ----------
    due, release
        ``[job]``.
    per_tick_late, if_late, per_tick_in_shop
        ``[job]``: what it costs past those dates.
    of_option
        ``[option]``: what its workload costs.
    """

    due: Ints
    release: Ints
    per_tick_late: Ints
    if_late: Ints
    per_tick_in_shop: Ints
    of_option: Ints


def new_forest(instance: Instance, timing: Timing) -> Forest:
    primitives, operations, jobs = instance.primitives, instance.num_operations, instance.num_jobs
    arcs, bounds, holds = (
        primitives.routes + primitives.links,
        primitives.time_bounds,
        primitives.holds,
    )
    completion = operations + np.arange(jobs)
    before = np.append(arcs.before, instance.last_operation)
    after = np.append(arcs.after, completion)
    lag = np.append(arcs.lag, primitives.completion_lag[instance.last_operation])
    free = ~np.isin(np.arange(operations), bounds.fixed)
    free = np.append(free, free[instance.last_operation])

    successor, kept_lag = np.full(operations + jobs, NONE), np.zeros(operations + jobs, np.int64)
    for kept in (slice(operations - jobs), slice(len(arcs.lag), None)):
        successor[before[kept]], kept_lag[before[kept]] = after[kept], lag[kept]
    for arc in reversed(range(operations - jobs, len(arcs.lag))):
        node, rest = successor[before[arc]], lag[arc] - kept_lag[before[arc]]
        if node >= operations and rest >= 0 and free[after[arc]]:
            successor[node], kept_lag[node] = after[arc], rest

    order = primitives.order
    order = np.insert(order, np.argsort(order)[instance.last_operation] + 1, completion)
    rank, root = np.argsort(order), np.arange(operations + jobs)
    for node in order[::-1].tolist():
        root[node] = node if successor[node] == NONE else root[successor[node]]
    by_tree = order[free[order]]
    by_tree = by_tree[np.argsort(root[by_tree], kind="stable")]

    resource = np.column_stack([holds.machine, holds.needs])
    held = np.column_stack([instance.option_time[0], *[holds.attended] * holds.needs.shape[1]])
    forest = Forest(
        order=by_tree,
        first_node=np.flatnonzero(np.diff(root[by_tree], prepend=NONE, append=NONE)),
        successor=successor,
        lag=kept_lag,
        head=np.append(bounds.earliest_start, np.full(jobs, -NEVER)),
        latest_start=np.append(bounds.latest_start, np.full(jobs, NEVER)),
        latest_end=np.append(bounds.latest_end, np.full(jobs, NEVER)),
        first_option=np.append(instance.first_option, instance.num_options + 1 + np.arange(jobs)),
        allowed=np.append(primitives.allowed, np.ones(jobs, dtype=np.int64)),
        resource=np.pad(
            np.where(held > 0, resource, NONE), ((0, jobs), (0, 0)), constant_values=NONE
        ),
        held=np.pad(held, ((0, jobs), (0, 0))),
    )
    links = np.column_stack([before, after, lag, free[before]])[np.argsort(rank[before])]
    _push_heads(forest, timing, links[free[links[:, 1]] | (links[:, 1] >= operations)])
    return forest


@lean_kernel
def _push_heads(forest: Forest, timing: Timing, links: Ints) -> None:
    """Follow rows of ``(before, after, lag, whether before is free)`` in topological order."""
    for link in range(len(links)):
        before, after = links[link, 0], links[link, 1]
        end = NEVER if links[link, 3] else forest.latest_end[before]
        for option in range(forest.first_option[before], forest.first_option[before + 1]):
            if links[link, 3] and forest.allowed[option]:
                end = min(end, earliest_span(timing, option, forest.head[before])[1])
        forest.head[after] = max(forest.head[after], min(end + links[link, 2], NEVER))


def exact_cost(instance: Instance, weights: Mapping[str, Fraction], job: int, end: int) -> Fraction:
    """Return what a job adds to the objective if it is complete at this tick."""
    late, in_shop = max(end - int(instance.due[job]), 0), end - int(instance.release[job])
    times = weights.get("total_tardiness", 0) * late + weights.get("total_flow_time", 0) * in_shop
    cost = Fraction(times, instance.scale) + weights.get("tardy_jobs", 0) * (late > 0)
    return instance.job_weights[job] * cost


def new_costs(instance: Instance, weights: Mapping[str, Fraction], unit: Fraction) -> Costs:
    def by_job(criterion: str, ticks: int) -> Ints:
        rate = weights.get(criterion, 0) / unit / ticks
        whole = {weight: math.floor(rate * weight) for weight in set(instance.job_weights)}
        return np.array([min(whole[weight], NEVER) for weight in instance.job_weights])

    per_tick_of_work = math.floor(weights.get("total_workload", 0) / unit / instance.scale)
    return Costs(
        instance.due.copy(),
        instance.release.copy(),
        by_job("total_tardiness", instance.scale) * (instance.due != NO_DUE),
        by_job("tardy_jobs", 1),
        by_job("total_flow_time", instance.scale),
        np.pad(instance.option_time[0] * min(per_tick_of_work, NEVER), (0, instance.num_jobs)),
    )
