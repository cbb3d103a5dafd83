"""Branch and bound: a search for the optimum, and iterative deepening to raise the bound."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from shopgap.exact.flow.parallel_search import ParallelSearch
from shopgap.exact.flow.tree import Gyration, explore, new_tree, tree_bytes
from shopgap.exact.flow.two_machines import compile_two_machines, two_machine_bounds
from shopgap.kernels.flow_beam import NO_CUTOFF, bytes_per_width, new_beam, sweep
from shopgap.kernels.flow_guide import new_guide
from shopgap.kernels.flow_tree import expected_line, new_line
from shopgap.shop.bounds import best_bound
from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.bounds.shapes import Shapes
from shopgap.shop.model import fuzzy
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import job_order, schedule_of, stage_times
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective, raw_unit
from shopgap.shop.protocol.pacing import Pacer
from shopgap.shop.protocol.solver import Outcome, Run


class OrderCosts:
    """A value is ``constant + unit * cost``, where the constant is the weighted workloads."""

    def __init__(self, instance: Instance, objective: Objective) -> None:
        self.instance = instance
        self.by_gyration = objective.index is not None
        # Without a choice of machines, the closed-form bounds on the workloads are their values.
        graph, weights = HeadsAndTails(instance), objective.weights
        workloads = weights.keys() & {"max_workload", "total_workload"}
        self.constant = sum(weights[name] * best_bound(graph, name) for name in workloads)
        step = raw_unit(instance, "makespan") * weights.get("makespan", 0)
        self.unit = instance.height / instance.scale if self.by_gyration else step

    def of(self, makespan: Ints) -> float:
        """Return the cost of a makespan's components. A double holds it without rounding."""
        if self.by_gyration:
            return float(fuzzy.gyration(makespan.tolist()))
        return float(np.dot(self.instance.component_weights, makespan))

    def least(self, floor: Ints) -> float:
        """Return a cost that no makespan with at least these components is below."""
        return (
            float(Shapes(floor.tolist()).least_gyration()) if self.by_gyration else self.of(floor)
        )

    def value(self, cost: float) -> Fraction:
        return self.constant + self.unit * Fraction(cost)


#: An iteration should take from 2 to 5 times the nodes of the last, and is given up at 20 times.
_SLOW_GROWTH, _FAST_GROWTH, _RUNAWAY_GROWTH = 2, 5, 20

#: Smaller iterations say nothing about the growth.
_FEW_NODES = 2000


class ThresholdStep:
    """The step to the next threshold. Iterations grow geometrically, so the last costs most."""

    def __init__(self, least: float) -> None:
        self.length = self._least = least
        self.nodes_spent = 0
        self._last_nodes = _FEW_NODES

    def adapt(self, nodes: int, exhausted: bool) -> bool:
        """Learn how far the current iteration has come, and say whether to begin another."""
        growth = nodes / self._last_nodes
        if exhausted:
            factor = 2 if growth < _SLOW_GROWTH else 0.5 if growth > _FAST_GROWTH else 1
            self._last_nodes = max(nodes, _FEW_NODES)
        elif growth > _RUNAWAY_GROWTH and self.length > self._least:
            factor = 0.25
        else:
            return False
        self.length = max(factor * self.length, self._least)
        self.nodes_spent += nodes
        return True


_MEMORY = 2**27

#: One for shops without a bottleneck, and one for those with.
_EMPHASES = 0.5, 1.6


def beam_slices(
    instance: Instance, widest: int, slice_size: Callable[[], int]
) -> Iterator[tuple[int, np.ndarray | None]]:
    """Run ever wider beams. After each slice, yield its nodes and any better order."""
    line, cutoff, width = expected_line(instance), NO_CUTOFF, 1
    while width <= min(widest, _MEMORY // bytes_per_width(line)):
        for emphasis in _EMPHASES:
            beam = new_beam(line, width, new_guide(line, emphasis))
            while not beam.finished:
                nodes, order = sweep(beam, cutoff, slice_size()), None
                if beam.finished and beam.makespan is not None:
                    cutoff, order = beam.makespan, beam.order()
                yield nodes, order
        width *= 4


_MEMORY = 2**30

#: Under an iteration budget, a round gives each thread about this many cells of the time table.
_CELLS_PER_ROUND = 1_000_000

#: The two-machine bounds of a very large shop stop at this share of the budget.
_PAIRS_SHARE = 0.5

#: Beams get up to this share of the nodes.
_BEAM_SHARE = 0.2

#: Other costs are whole numbers, but gyration moves by fractions of a tick.
_GYRATION_STEP = 0.05


class OrderProof:
    """Two searches take turns, with equal numbers of nodes.

    The main search looks for anything better than the best schedule known, and ends with the
    optimum. If it is cut short it proves little, so iterative deepening searches everything below
    a threshold just above the bound, and each iteration that ends raises the bound to there.
    Depth-first search is slow to find good schedules, so beams run in between.
    """

    def __init__(self, run: Run, beam_width: int) -> None:
        self.beams = beam_slices(run.instance, beam_width, self._allowance)
        self.run, self.instance = run, run.instance
        self.costs = OrderCosts(run.instance, run.objective)
        times = stage_times(run.instance)
        self.line = new_line(times, run.instance.release)
        self.incumbent = np.zeros(len(times), dtype=np.int64)
        self.shape = None
        if self.costs.by_gyration:
            triangular = bool((times[1] == times[-2]).all())
            self.shape = Gyration(self.incumbent, triangular, corners=np.empty(0))
        self.threads = min(run.budget.threads, _MEMORY // (2 * tree_bytes(self.line)))
        self.bound = -math.inf
        self.nodes = self._beam_nodes = 0
        # Under an iteration budget the rounds must not depend on the clock.
        fixed = run.budget.iterations and _CELLS_PER_ROUND / self.line.lane_time[..., 0].size
        self._pacer = Pacer(first=16, fixed=fixed)

    def compile(self) -> None:
        compile_two_machines()
        next(self.beams, None)
        if self.threads:
            explore(new_tree(self.line, self.shape), 0.0, 0)

    def solve(self) -> Outcome:
        self._offer(_slope_order(self.line.time[0].sum(axis=0)))
        if self.run.start is not None:
            self._offer(job_order(self.instance, self.run.start))
        self._bound_by_pairs()
        series = {"bounds": {"two_machines": float(self.costs.value(self.bound))}}
        if not self.threads:
            note = "too many jobs to branch on: the bound is from pairs of machines"
            return self.run.outcome(0, series=series, note=note)
        self._branch()
        return self.run.outcome(self.nodes, series=series)

    def _bound_by_pairs(self) -> None:
        for floor in two_machine_bounds(self.line):  # noqa: B007
            if self.run.stop.is_set() or self.run.share_used() > _PAIRS_SHARE:
                break
        self._prove(self.costs.least(floor))

    def _branch(self) -> None:
        main, deepening = (ParallelSearch(self.line, self.shape, self.threads) for _ in range(2))
        step = ThresholdStep(least=_GYRATION_STEP if self.costs.by_gyration else 1.0)
        while not self.run.finished(self.nodes):
            threshold = self.bound + step.length
            if self._beam_nodes <= _BEAM_SHARE * self.nodes and self._advance_beam():
                continue
            if threshold >= self._cutoff() or main.nodes < step.nodes_spent + deepening.nodes:
                self._round(main, math.inf)
            else:
                self._round(deepening, threshold)
                if step.adapt(deepening.nodes, deepening.exhausted):
                    deepening.restart()
        for search in main, deepening:
            if search.nodes:
                self._prove(search.lower_bound())

    def _advance_beam(self) -> bool:
        """Run a slice of a beam, and say whether there was one left."""
        nodes, order = next(self.beams, (0, None))
        self.nodes += nodes
        self._beam_nodes += nodes
        if order is not None:
            self._offer(order)
        return nodes > 0

    def _round(self, search: ParallelSearch, threshold: float) -> None:
        asked, before = self._pacer.start(), search.nodes
        orders = search.round(min(threshold, self._cutoff()), self._allowance())
        self.nodes += search.nodes - before
        self._pacer.stop(min(search.nodes - before, asked))
        for order in orders:
            self._offer(order)
        if search.exhausted:
            self._prove(search.lower_bound())

    def _allowance(self) -> int:
        """Return the nodes that a thread may take before the run is looked at again."""
        left = (self.run.budget.iterations or math.inf) - self.nodes
        return math.ceil(min(self._pacer.size(), left / max(self.threads, 1)))

    def _cutoff(self) -> float:
        """Return the cost of the best schedule of any solver, and show the trees its makespan."""
        best = self.run.exchange.schedule
        assert best is not None
        self.incumbent[:] = best.end[:, self.instance.first_operation[1:] - 1].max(axis=1)
        return self.costs.of(self.incumbent)

    def _prove(self, bound: float) -> None:
        """Hand in a bound on the orders that are not known to be as costly as the best one."""
        self.bound = max(self.bound, min(bound, self._cutoff()))
        self.run.prove(self.costs.value(self.bound))

    def _offer(self, order: np.ndarray) -> None:
        self.run.offer(schedule_of(self.instance, order))


def _slope_order(times: Ints) -> np.ndarray:
    """Return Palmer's order: first the jobs whose times grow most along the route."""
    return np.argsort(times @ np.linspace(1, -1, times.shape[1]), kind="stable")
