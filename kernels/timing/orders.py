"""Orders of operations that can be timed: the settled ones first, and each after its arcs."""

import heapq

import numpy as np

from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import operations_of
from shopgap.shop.model.instance import Instance, Kind


def settled_operations(instance: Instance) -> Ints:
    """Return the operations whose places in every order are given: the fixed and the leading."""
    return np.append(instance.primitives.time_bounds.fixed, instance.primitives.leading)


def order_by(instance: Instance, key: np.ndarray) -> Ints:
    """Return the settled operations, and then the others by `key` as far as the arcs allow.

    In a flow shop the jobs pass every machine as they do the first, unless the arcs forbid that.
    """
    arcs, settled = instance.primitives.arcs, settled_operations(instance)
    order = np.argsort(key, kind="stable")
    order = np.append(settled, order[~np.isin(order, settled)])
    choices = [np.stack([arcs.before, arcs.after])]
    if instance.kind == Kind.FLOWSHOP:
        jobs = mended(instance, jobs_of(instance, order))
        rows = operations_of(instance, jobs).reshape(len(jobs), -1)
        choices.insert(0, np.hstack([choices[0], [rows[:-1].ravel(), rows[1:].ravel()]]))
    return _obeying_any(order, [pairs[:, ~np.isin(pairs[1], settled)] for pairs in choices])


def jobs_of(instance: Instance, order: np.ndarray) -> Ints:
    """Return the jobs in the order of their first operations."""
    return instance.job_of[order[np.isin(order, instance.first_operation)]]


def begun_jobs(instance: Instance) -> Ints:
    """Return the jobs that lead every order of a flow shop, since some of their work is settled."""
    jobs = instance.job_of[settled_operations(instance)]
    begun = np.array(list(dict.fromkeys(jobs.tolist())), dtype=np.int64)
    return begun[np.argsort(-np.bincount(jobs)[begun], kind="stable")]


def mended(instance: Instance, jobs: np.ndarray) -> Ints:
    """Return a flow shop's order with the begun jobs first, and each behind those it waits for.

    If jobs wait for each other, only the arcs count that lead to no later stage.
    """
    links, begun = instance.primitives.links, begun_jobs(instance)
    order = np.concatenate([begun, jobs[~np.isin(jobs, begun)]])
    pairs, stage = np.divmod([links.before, links.after], instance.first_operation[1])
    binds = (pairs[0] != pairs[1]) & ~np.isin(pairs[1], begun)
    return _obeying_any(order, [pairs[:, binds], pairs[:, binds & (stage[1] <= stage[0])]])


def is_deadlocked(instance: Instance, order: np.ndarray) -> bool:
    """Whether arcs between the jobs of a flow shop have made one overtake another in this order."""
    if instance.kind != Kind.FLOWSHOP or instance.primitives.leads_to_next.all():
        return False
    turn, begun = np.argsort(order).reshape(instance.num_jobs, -1), begun_jobs(instance)
    turn[begun, 0] = np.arange(-len(begun), 0)
    rows = np.argsort(turn[:, 0])
    is_free = ~np.isin(operations_of(instance, rows[1:]), settled_operations(instance))
    return bool(((np.diff(turn[rows], axis=0) < 0).ravel() & is_free).any())


def _obeying_any(order: Ints, choices: list[Ints]) -> Ints:
    """Return the order under the first of these sets of arcs that has no cycle."""
    obedient = (_obeying(order, *pairs) for pairs in choices)
    return next((own for own in obedient if len(own) == len(order)), order)


def _obeying(order: Ints, before: Ints, after: Ints) -> Ints:
    """Return the order with each `after` put off behind its `before`. A cycle leaves some out."""
    turn = np.argsort(order)
    before, after = turn[before], turn[after]
    if (before < after).all():
        return order
    blockers = np.bincount(after, minlength=len(order)).tolist()
    successors: list[list[int]] = [[] for _ in order]
    for one, other in zip(before.tolist(), after.tolist(), strict=True):
        successors[one].append(other)
    ready, turns = [own for own, count in enumerate(blockers) if not count], []
    while ready:
        turns.append(heapq.heappop(ready))
        for other in successors[turns[-1]]:
            blockers[other] -= 1
            if not blockers[other]:
                heapq.heappush(ready, other)
    return order[turns]
