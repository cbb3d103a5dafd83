"""The search for a Pareto front of job orders."""

import numpy as np

from shopgap.heuristics.core.archive import BEST, Archive, new_archive
from shopgap.heuristics.flow.completion_scan import CompletionScan
from shopgap.heuristics.flow.greedy import Greedy, Settings
from shopgap.heuristics.flow.insertion import cost_of
from shopgap.heuristics.flow.search import Search, Worker
from shopgap.shop.protocol.solver import Run

_SCANS_PER_JOB = 20

#: The shares of walks that serve the run's own objective, and that set out from a random point.
_FOR_OBJECTIVE = 0.1
_FROM_ANYWHERE = 0.5


class FrontSearch(Search):
    """Short walks from points of the front, each in a new random direction.

    Every complete order that a scan times is a candidate for the front, whether or not the walk
    takes it. So the search also finds the points that no weighted sum would choose.
    """

    def __init__(self, run: Run, settings: Settings) -> None:
        self.archives: list[Archive] = []
        self.generator = np.random.default_rng(run.seed % 2**64)
        super().__init__(run, settings, beam_share=0.0)

    def _worker(self, stream: int, archive: Archive | None = None) -> Worker:
        archive = new_archive(self.instance, self.run.objective)
        job_orders = np.zeros((len(archive.fresh), self.instance.num_jobs), dtype=np.uint32)
        self.archives.append(archive._replace(order=job_orders))
        return super()._worker(stream, self.archives[-1])

    def _iterate(self) -> None:
        length = _SCANS_PER_JOB * min(self.instance.num_jobs, self.settings.window)
        steps_left = 0
        for size in self.rounds.sizes(self._cells_per_scan()):
            if steps_left <= 0:
                steps_left = length * 2 ** int(self.generator.integers(4))
                for greedy, scan in self.workers:
                    assert isinstance(scan, CompletionScan)
                    self._restart(greedy, scan)
            self._walk(min(size, steps_left), self.settings.temperature)
            steps_left -= size

    def _restart(self, greedy: Greedy, scan: CompletionScan) -> None:
        """Give the search new weights, and a start among the points that any thread has found."""
        if self.generator.random() < _FOR_OBJECTIVE:
            scan.steering[:] = scan.goal.weights
            start = min(self.archives, key=lambda archive: archive.best_cost[0]).order[BEST]
        else:
            points = np.concatenate([kept.point[1 : kept.num_rows[0]] for kept in self.archives])
            orders = [order for kept in self.archives for order in kept.order[1 : kept.num_rows[0]]]
            # Most weight often falls on one axis, which is what extends the ends of the front.
            direction = self.generator.dirichlet([0.5] * points.shape[1])
            weights = direction / np.maximum(np.ptp(points, axis=0), 1)
            scan.steering[:] = 0
            scan.steering[self.archives[0].axes] = weights
            anywhere = self.generator.random() < _FROM_ANYWHERE
            start = orders[
                self.generator.integers(len(orders)) if anywhere else (points @ weights).argmin()
            ]
        start = start.copy()
        greedy.restart(start, cost_of(scan, start))
        greedy.state["mean_rise"] = 0

    def _report(self, last: bool = False) -> None:
        best_first = sorted(self.archives, key=lambda kept: kept.best_cost[0])
        fresh = [(kept, np.flatnonzero(kept.fresh[: kept.num_rows[0]])) for kept in best_first]
        if last or self.rounds.checking_is_due(sum(len(rows) for _, rows in fresh)):
            self.rounds.hand_in([kept.order[row] for kept, rows in fresh for row in rows])
            for kept in self.archives:
                kept.fresh[:] = False
