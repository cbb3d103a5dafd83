"""Branch and bound on the starts of a plain job shop, with a Lagrangian bound at each node."""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from shopgap.exact.bounds.lagrangian.node import (
    EARLIEST,
    LATEST,
    REFUTED,
    JobShop,
    Node,
    Scratch,
    propagate,
    tighten,
)
from shopgap.kernels.lagrangian.dual import Dual, Proof
from shopgap.kernels.lagrangian.forest import JOB_SUMS
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import Feature, shop_features

_STEPS = 24  # of the volume algorithm at each node
_MAX_OPERATIONS, _MAX_TABLE = 600, 4_000_000


def can_branch(instance: Instance, objective: Objective) -> bool:
    """Whether a `WindowTree` states the problem exactly, and is small enough to gain anything."""
    is_plain = shop_features(instance) <= {Feature.JOBSHOP, Feature.RELEASE, Feature.LAGS}
    rows = max(instance.num_jobs, instance.num_machines, np.diff(instance.first_operation).max())
    is_small = instance.num_operations <= _MAX_OPERATIONS and rows * instance.horizon <= _MAX_TABLE
    takes_time = bool(instance.option_time.all())
    return is_plain and is_small and takes_time and objective.criteria <= JOB_SUMS


class WindowTree:
    """Searches depth first for a schedule that costs no more than `cut_off`, in the dual's unit.

    A branch splits one operation's window at its mean start on the cheapest paths. The operation is
    a long one that pays high prices, and whose start varies between those paths.
    """

    def __init__(self, dual: Dual, proof: Proof) -> None:
        instance, forest, costs = dual.instance, dual.forest, dual.costs
        operations, time = instance.num_operations, instance.option_time[0].copy()
        machine, delay = instance.primitives.holds.machine.copy(), time + forest.lag[:operations]
        ticks = instance.horizon + int(delay.max()) + 2
        end = np.arange(ticks) + delay[instance.last_operation, np.newaxis]
        job = np.repeat(np.arange(instance.num_jobs), np.diff(costs.first_bend[operations:]))
        past, cost = np.maximum(end[job] - costs.tick[:, np.newaxis], 0), np.zeros_like(end)
        np.add.at(
            cost, job, costs.slope[:, np.newaxis] * past + costs.jump[:, np.newaxis] * (past > 0)
        )
        self.shop = JobShop(
            instance.first_operation.copy(),
            machine,
            time,
            delay,
            np.append(0, np.cumsum(np.bincount(machine, minlength=instance.num_machines))),
            np.argsort(machine, kind="stable"),
            cost,
        )

        prices = np.repeat(proof.prices, proof.price_period, axis=1).astype(np.float32)
        priced = min(dual.horizon, ticks - 1)
        prices = np.pad(prices, ((0, 0), (0, priced)))[:, :priced].copy()
        window = np.array([forest.head[:operations], instance.horizon - delay])
        moments = np.array([window[EARLIEST], window[EARLIEST] ** 2, time], dtype=float)
        self.root = Node(window, prices, np.zeros_like(prices), moments)
        rows = np.diff(instance.first_operation).max() + 1
        shapes = (len(prices), ticks), (2, len(prices)), (rows, ticks), (rows, ticks), operations
        self._room = Scratch(prices.copy(), *(np.zeros(shape, np.int64) for shape in shapes))
        self.cut_off, self._tick_cost = 0, int(np.max([costs.slope, costs.jump], initial=0))

    def windows(self, cut_off: int) -> Ints | None:
        """Return the earliest and latest starts of any schedules within the cut-off."""
        self.cut_off, root = cut_off, deepcopy(self.root)
        is_refuted = any(self._tighten(root, steps) == REFUTED for steps in (0, _STEPS))
        return None if is_refuted else root.window

    def search(self, cut_off: int) -> Iterator[Ints | None]:
        """Yield at each node: the starts of a schedule that is the best there, or None.

        The caller may lower `cut_off` on the way. At the end, no other schedule is within it.
        """
        self.cut_off, root = cut_off, deepcopy(self.root)
        stack = [(self._tighten(root, 0), root)]
        while stack:
            value, node = stack.pop()
            if value > self.cut_off:
                continue
            if self._is_schedule(node.window[EARLIEST]):
                yield node.window[EARLIEST]
                continue
            # The root has been narrowed without steps so far, as its windows were very wide.
            children = [deepcopy(root)] if node is root else self._split(node)
            rated = [(self._tighten(child, _STEPS), child) for child in children]
            stack += sorted(rated, key=lambda child: -child[0])
            yield None

    def _split(self, node: Node) -> list[Node]:
        (earliest, latest), (mean, square, rent) = node.window, node.moments
        spread = np.minimum(np.sqrt(np.maximum(square - mean**2, 0)), (latest - earliest) / 2)
        weight = self.shop.time * (rent + rent.mean() / 100 + 1)
        operation = np.argmax(np.sqrt(spread + 0.1) * weight * (latest > earliest))
        cut = min(max(int(mean[operation]), earliest[operation]), latest[operation] - 1)
        later = deepcopy(node)
        node.window[LATEST, operation], later.window[EARLIEST, operation] = cut, cut + 1
        return [node, later]

    def _tighten(self, node: Node, steps: int) -> int:
        if not propagate(self.shop, node.window):
            return REFUTED
        aim = 1.02 * self.cut_off + 2 * self._tick_cost
        value = tighten(self.shop, node, self._room, self.cut_off, aim, steps)
        return value if value < REFUTED and propagate(self.shop, node.window) else REFUTED

    def _is_schedule(self, start: Ints) -> bool:
        shop = self.shop
        order = np.lexsort((start, shop.machine))
        overlaps = (start + shop.time)[order[:-1]] > start[order[1:]]
        return not (overlaps & (np.diff(shop.machine[order]) == 0)).any()
