"""The checker's own measurements of a feasible schedule, in exact arithmetic."""

import heapq
from fractions import Fraction
from functools import cached_property

import numpy as np

from shopgap.shop.model import fuzzy
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.audit import Audit
from shopgap.shop.model.instance import Instance


def workloads(instance: Instance, option: Ints, unit: Ints | None = None) -> list[Fraction]:
    """Return the expected processing time, without changeovers or pauses, by machine or `unit`."""
    weights = instance.component_weights
    unit = instance.option_machine[option] if unit is None else unit
    loads = np.zeros(max(instance.num_machines, unit.max() + 1), dtype=np.int64)
    np.add.at(loads, unit, weights @ instance.option_time[:, option])
    return [Fraction(load, instance.scale * sum(weights)) for load in loads.tolist()]


def units_at_work(instance: Instance, counts: Ints, option: Ints, start: Ints, end: Ints) -> Ints:
    """``[operation]``: its machine, where the `counts` of like machines are numbered one by one.

    A schedule does not say which of them works, so of those that are free, the least busy does.
    """
    machine = instance.option_machine[option]
    unit = (np.cumsum(counts) - counts)[machine]
    for name in np.flatnonzero(counts > 1):
        queue = np.flatnonzero(machine == name)
        queue = queue[np.lexsort((end[0, queue], start[0, queue]))]
        times = start[0, queue], end[0, queue], instance.option_time[0, option[queue]]
        free = [(0, number) for number in range(min(counts[name], len(queue)))]
        busy: list[tuple[int, int, int]] = []
        numbers = []
        for begin, finish, work in zip(*map(np.ndarray.tolist, times), strict=True):
            while busy and (busy[0][0] <= begin or not free):
                heapq.heappush(free, heapq.heappop(busy)[1:])
            load, number = heapq.heappop(free)
            heapq.heappush(busy, (finish, load + work, number))
            numbers.append(number)
        unit[queue] += np.array(numbers, dtype=np.int64)
    return unit


def completions(instance: Instance, end: Ints) -> Ints:
    """Return ``[component, job]``: the tick at which each job is complete."""
    complete = np.maximum.reduceat(end, instance.first_operation[:-1], axis=1)
    for rule in instance.rules:
        complete = rule.completions(instance, end, complete)
    return complete


class Measures:
    """The quantities that criteria are made of. Times are in ticks, and loads in units.

    Attributes
    ----------
    completion
        ``[component, job]``.
    makespan
        ``[component]``.
    tardiness
        ``[job]``.
    """

    def __init__(self, audit: Audit) -> None:
        self.audit: Audit = audit
        self.instance: Instance = audit.instance
        unit = units_at_work(self.instance, audit.counts, audit.option, audit.start, audit.end)
        self.loads: list[Fraction] = workloads(self.instance, audit.option, unit)
        self.completion: Ints = completions(self.instance, audit.end)
        last = np.maximum(self.completion.max(axis=1), audit.end.max(axis=1))
        self.makespan: list[int] = last.tolist()
        self.tardiness: Ints = np.maximum(self.completion[0] - self.instance.due, 0)

    @cached_property
    def agreements(self) -> tuple[Fraction, ...]:
        """Each job's agreement index; nothing unless the shop is fuzzy and has due dates."""
        instance = self.instance
        if not (instance.is_fuzzy and instance.has_due_dates):
            return ()
        dates = instance.due.tolist(), instance.latest.tolist()
        jobs = zip(self.completion.T.tolist(), *dates, strict=True)
        return tuple(fuzzy.agreement(*job, instance.height) for job in jobs)

    @property
    def changeover(self) -> int:
        """The working time of all changeovers."""
        before, after, machine, _ = self.audit.neighbours
        if (changeovers := self.instance.changeovers) is None:
            return 0
        return int(changeovers.between(machine, before, after).sum())

    def weighted_sum(self, per_job: Ints | Bools) -> Fraction:
        # Adding a Fraction per job is slow, and this runs for every schedule that a search offers.
        by_denominator: dict[int, int] = {}
        for weight, amount in zip(self.instance.job_weights, per_job.tolist(), strict=True):
            so_far = by_denominator.get(weight.denominator, 0)
            by_denominator[weight.denominator] = so_far + weight.numerator * amount
        return sum((Fraction(total, part) for part, total in by_denominator.items()), Fraction(0))
