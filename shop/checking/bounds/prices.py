"""The bounds that prices give. Any prices of at least 0 give a true one."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from shopgap.shop.checking.bounds.earliest_times import EarliestTimes
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.primitives import NEVER, NONE, Arc

#: Costs are cut off here, which can only lower a bound. Two of them add up within 64 bits.
_MOST = 2**61
_MAX_CELLS = 500_000_000


def assignment_bound(
    components: list[EarliestTimes], weights: Mapping[str, Fraction], prices: list[int]
) -> Fraction:
    """Bound the makespan and the workloads by a price on each machine.

    No load exceeds the greatest, so neither does the mean of the loads under the prices; and that
    is least when each operation takes its cheapest machine. For the makespan, a machine's load
    grows by the least head and the least tail there.
    """
    shop, instance = components[0], components[0].instance
    if len(prices) != instance.num_machines or min(prices) < 0 or not any(prices):
        raise ValueError("each machine needs a price of at least 0, and one a higher price")
    if any(price and capacity > 1 for price, capacity in zip(prices, shop.capacity, strict=False)):
        raise ValueError("only single machines may have a price")
    shares = np.array(instance.component_weights)
    time = (shares @ instance.option_time).tolist()
    head, tail = (
        shares @ [one.head for one in components],
        shares @ [one.tail for one in components],
    )
    makespan, flat = weights.get("makespan", 0), weights.get("total_workload", 0) * sum(prices)
    rate = [(makespan + weights.get("max_workload", 0)) * price + flat for price in prices]
    total, queues = Fraction(0), [list[int]() for _ in prices]
    for operation in shop.free:
        options = shop.options[operation]
        total += min((rate[shop.machine[option]] * time[option] for option in options), default=0)
        for option in options:
            queues[shop.machine[option]].append(operation)
    for price, queue in zip(prices, queues, strict=True):
        total += makespan * price * (int(head[queue].min() + tail[queue].min()) if queue else 0)
    return total / (sum(prices) * int(shares.sum()) * instance.scale)


class PricedTime:
    """Bounds the sums over jobs and the total workload by a price on each resource's time.

    In any schedule, the operations pay no more than all the time is worth. So the least that each
    job can cost alone, prices included, adds up to at most the optimum plus that worth.

    Parameters
    ----------
    unit
        What a price of 1 is worth. Other costs are rounded down to multiples of it.
    prices
        ``[resource][block]``: the price of a tick, in blocks of `price_period` working ticks.
    period, until
        Starts within one `period` are not told apart, and all count at their best. From a job's
        tick in `until` on, time is free and passes no further.
    """

    def __init__(
        self,
        shop: EarliestTimes,
        weights: Mapping[str, Fraction],
        unit: Fraction,
        period: int,
        until: list[int],
        price_period: int,
        prices: list[list[int]],
    ) -> None:
        self.shop, self.instance, self.weights, self.unit = shop, shop.instance, weights, unit
        self.period, self.until, self.block = period, until, price_period
        if self.instance.is_fuzzy or unit <= 0 or not 1 <= period <= price_period < 2**53:
            raise ValueError("it needs crisp times, and a unit and periods above 0")
        if not shop.primitives.keeps_order:
            raise ValueError("it needs steps that keep their order")
        if len(prices) != len(shop.capacity) or len(until) != self.instance.num_jobs:
            raise ValueError("it needs prices for each resource and a last tick for each job")
        if any(min(row, default=0) < 0 or sum(row) * price_period >= _MOST for row in prices):
            raise ValueError("a price is negative or too large")
        self.prices = [np.array([*row, 0], dtype=np.int64) for row in prices]
        self.paid_before = [(np.cumsum(row) - row) * price_period for row in self.prices]
        self.worth = price_period * np.dot(np.array(shop.capacity, object), list(map(sum, prices)))

    def bound(self) -> Fraction:
        """Time the operations in order, keeping for each the least cost of being ready by when."""
        shop, instance = self.shop, self.instance
        onward, root = self._kept_arcs()
        last_cell = np.maximum(np.clip(self.until, 0, NEVER), shop.completion)[root] // self.period
        cells = last_cell[instance.job_of] - shop.ready // self.period
        if cells[shop.free] @ np.diff(instance.first_option)[shop.free].astype(float) > _MAX_CELLS:
            raise ValueError("its periods are too many")

        total, entering = -self.worth, dict[int, Ints]()
        for operation in shop.free:
            job, arcs = instance.job_of[operation], onward[operation]
            successor, last = arcs[0].after if arcs else NONE, last_cell[job]
            so_far = entering.pop(operation, 0)
            if operation != instance.last_operation[job]:
                cost = self._done_by(operation, so_far, arcs, shop.ready.item(successor), last)
            else:
                first = shop.completion[job]
                cost = self._done_by(operation, so_far, [], first, last)
                ticks = np.maximum(np.arange(first // self.period, last + 1) * self.period, first)
                cost = np.minimum(cost + self._job_costs(job, ticks), _MOST)
                if successor == NONE:
                    total += int(cost.min())
                    continue
                ticks = ticks + arcs[0].lag - shop.primitives.completion_lag[operation]
                cost = self._by_cell(ticks, cost, shop.ready[successor], last)
            entering[successor] = np.minimum(entering.get(successor, 0) + cost, _MOST)
        return total * self.unit + self._settled()

    def _kept_arcs(self) -> tuple[dict[int, list[Arc]], Ints]:
        """Keep the arcs to one other operation each, so that jobs form trees with roots."""
        shop, instance, primitives = self.shop, self.instance, self.shop.primitives
        onward: dict[int, list[Arc]] = {operation: [] for operation in shop.free}
        for arc, is_along in zip(primitives.arcs.rows(), primitives.leads_to_next, strict=True):
            if arc.before in onward and arc.after in onward:
                is_last = arc.before == instance.last_operation[instance.job_of[arc.before]]
                follows = arc.source == 1 and arc.target == 0
                follows &= arc.lag >= primitives.completion_lag[arc.before]
                if is_along or (is_last and follows and not onward[arc.before]):
                    onward[arc.before].append(arc)
        root_of: dict[int, int] = {}
        for operation in reversed(shop.free):
            arcs = onward[operation]
            root_of[operation] = root_of[arcs[0].after] if arcs else instance.job_of[operation]
        return onward, np.array([root_of.get(op, 0) for op in instance.last_operation.tolist()])

    def _done_by(
        self, operation: int, entering: Ints | int, arcs: list[Arc], first: int, last: int
    ) -> Ints:
        """Return the least cost by the period in which the next step, or the completion, can be."""
        shop, bounds = self.shop, self.shop.primitives.time_bounds
        cells = np.arange(shop.ready[operation] // self.period, last + 1)
        ready, beyond = (
            np.maximum(cells * self.period, shop.ready[operation]),
            (cells + 1) * self.period,
        )
        per_tick = self.weights.get("total_workload", Fraction(0)) / self.instance.scale
        least = np.full(last + 1 - first // self.period, _MOST)
        for option in shop.options[operation]:
            start, end = shop.span(option, ready)
            cost = np.minimum(
                entering + np.full_like(cells, self._whole(per_tick * shop.time[option])), _MOST
            )
            for resource, work in shop.holds(option):
                rent = self._rent(resource, work, ready[:-1], beyond[:-1] - 1)
                cost[:-1] = np.minimum(cost[:-1] + rent, _MOST)
            in_time = (start <= bounds.latest_start[operation]) & (
                end <= bounds.latest_end[operation]
            )
            cost[~in_time | ((start >= beyond) & (cells < last))] = _MOST
            onward = [self._next_start(arc, shop.source(arc, option, start, end)) for arc in arcs]
            ticks = np.max(onward or [end + shop.primitives.completion_lag[operation]], axis=0)
            least = np.minimum(least, self._by_cell(ticks, cost, first, last))
        return least

    def _next_start(self, arc: Arc, source: Ints) -> Ints:
        options = self.shop.options[arc.after][: None if arc.target else 1]
        starts = [self.shop.start_for(arc, option, source) for option in options]
        return np.min(starts or [source], axis=0)

    def _by_cell(self, ticks: Ints, cost: Ints, first: int, last: int) -> Ints:
        """Return the least cost among the ticks up to each period, from that of `first`."""
        low = first // self.period
        least = np.full(last + 1 - low, _MOST)
        np.minimum.at(least, np.clip(ticks // self.period, low, last) - low, cost)
        return np.minimum.accumulate(least)

    def _rent(self, resource: int, work: int, earliest: Ints, latest: Ints) -> Ints:
        """Return the least price of the work, for a start between the two ticks.

        The price is linear in the start, except where the start or the end enters a new block.
        """
        low = self.shop.hours[resource].worked(earliest)
        starts = [low]
        if self.period > 1:
            high = self.shop.hours[resource].worked(latest)
            bends = (low + -(low + ahead) % self.block for ahead in (0, work))
            starts += [high, *(np.minimum(bend, high) for bend in bends)]
        return np.min([self._paid(resource, s + work) - self._paid(resource, s) for s in starts], 0)

    def _paid(self, resource: int, worked: Ints) -> Ints:
        block = np.minimum(worked // self.block, len(self.prices[resource]) - 1)
        return self.paid_before[resource][block] + self.prices[resource][block] * (
            worked % self.block
        )

    def _rates(self, job: int) -> list[Fraction]:
        """Return what the job costs per tick late, for being late, and per tick in the shop."""
        weight, scale = self.instance.job_weights[job], self.instance.scale
        ticks = {"total_tardiness": scale, "tardy_jobs": 1, "total_flow_time": scale}
        return [weight * self.weights.get(name, 0) / per for name, per in ticks.items()]

    def _amounts(self, job: int, complete: Ints) -> list[Ints]:
        late = np.maximum(complete - self.instance.due[job], 0)
        return [late, np.sign(late), complete - self.instance.release[job]]

    def _job_costs(self, job: int, complete: Ints) -> Ints:
        cost = np.zeros_like(complete)
        for rate, amount in zip(self._rates(job), self._amounts(job, complete), strict=True):
            whole = self._whole(rate)
            cost = np.minimum(cost + whole * np.minimum(amount, _MOST // max(whole, 1)), _MOST)
        return cost

    def _whole(self, cost: Fraction) -> int:
        return min(math.floor(cost / self.unit), _MOST)

    def _settled(self) -> Fraction:
        """Return what the fixed operations cost, and the jobs that have no others."""
        shop, instance, fixed = self.shop, self.instance, self.shop.primitives.time_bounds.fixed
        work = Fraction(sum(shop.time[o] for o in instance.first_option[fixed]), instance.scale)
        total = self.weights.get("total_workload", 0) * work
        for job in np.flatnonzero(np.isin(instance.last_operation, fixed)).tolist():
            amounts = self._amounts(job, shop.completion[job])
            total += sum(rate * int(n) for rate, n in zip(self._rates(job), amounts, strict=True))
        return total
