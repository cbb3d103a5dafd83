"""The course of a flow shop search: a start, beam search, then iterated greedy on every thread."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from shopgap.heuristics.core.archive import Archive
from shopgap.heuristics.flow.forward_widening import ForwardWidening, suits_forward_beams
from shopgap.heuristics.flow.greedy import Greedy, Settings, new_greedy, walk
from shopgap.heuristics.flow.insertion import Scan, construct, cost_of, follows_makespan, new_scan
from shopgap.heuristics.flow.neh import longest_first
from shopgap.heuristics.flow.rounds import Rounds
from shopgap.heuristics.flow.ruled import after_begun, begun_jobs
from shopgap.heuristics.flow.setups import has_dense_setups
from shopgap.heuristics.flow.starts import Starts
from shopgap.heuristics.flow.widening import Passes, Widening
from shopgap.kernels.lanes import LANES
from shopgap.kernels.random import new_rng
from shopgap.kernels.threads import Task
from shopgap.shop.model.flow import job_order
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.protocol.solver import Run

#: On shops so large that NEH takes longer than this share of the budget, it is cut short.
#: There even the narrowest beam does better, and sooner.
_NEH_SHARE, _NEH_SHARE_BEFORE_BEAMS = 0.25, 0.1

#: Between passes of the beam, iterated greedy gets this much time for each unit that a pass took.
_INTERLUDE = 0.2

#: How often in a run the threads that lag go on from the best order.
_MEETINGS = 16

#: With rules each place of a window is timed alone, and a scan may time this many operations.
_RULED_OPERATIONS = 2_000_000

#: The temperature at the end of the budget, as a share of the first.
_COOLING = 0.25


class Worker(NamedTuple):
    """One thread's search and scratch space."""

    greedy: Greedy
    scan: Scan


class Search:
    """Looks for the best order under one objective."""

    def __init__(self, run: Run, settings: Settings, beam_share: float) -> None:
        self.run, self.instance = run, run.instance
        self.begun = begun_jobs(run.instance)
        self.by_makespan = follows_makespan(run.instance, run.objective)
        self.in_lanes = run.instance.primitives.is_plain or has_dense_setups(run.instance)
        widest = max(4, _RULED_OPERATIONS // run.instance.num_operations)
        window = settings.window if self.in_lanes else min(settings.window, widest)
        self.settings = settings._replace(window=window, begun=len(self.begun))
        self.two_sided = self.by_makespan and run.instance.primitives.is_plain
        has_beams = self.by_makespan or suits_forward_beams(run.instance, run.objective)
        self.beam_share = beam_share if has_beams else 0.0
        self.rounds = Rounds(run)
        self.workers = [self._worker(stream) for stream in range(run.budget.threads)]
        self.best, self.best_cost = longest_first(run.instance), math.inf
        self._cost_handed_in = math.inf
        self._last_adopted: CheckedSchedule | None = None

    def compile(self) -> None:
        greedy, scan = self.workers[0]
        cost_of(scan, greedy.order)
        walk(greedy, scan, self.settings, 0)
        if not self.two_sided:
            Starts(self.run)
        if self.beam_share:
            self._passes().compile()

    def solve(self) -> int:
        """Search until the run is finished, and return the iterations."""
        self._start()
        self._report()
        if self.beam_share and not self.rounds.finished:
            self._widen()
        self._iterate()
        self._report(last=True)
        return self.rounds.iterations

    def _worker(self, stream: int, archive: Archive | None = None) -> Worker:
        greedy = new_greedy(self.instance.num_jobs, new_rng(self.run.seed, stream))
        return Worker(greedy, new_scan(self.instance, self.run.objective, archive))

    def _start(self) -> None:
        """Run NEH from the list of jobs that suits the objective, and look at any given start."""
        if not self.two_sided:
            for order in Starts(self.run).orders():
                self._consider(order)
        scan, order = self.workers[0].scan, self.best.copy()
        share = _NEH_SHARE_BEFORE_BEAMS if self.beam_share else _NEH_SHARE
        self.rounds.iterations += construct(scan, order, len(self.begun), self.run, share)
        self._consider(order)
        if self.run.start is not None:
            self._consider(job_order(self.instance, self.run.start))

    def _passes(self) -> Passes:
        if self.two_sided:
            return Widening(self.rounds, self.beam_share)
        return ForwardWidening(self.rounds, self.beam_share, self.best)

    def _widen(self) -> None:
        """Run ever wider beams, with a little iterated greedy after each."""
        beams = self._passes()
        while beams.widen():
            beams.follow(self.best, self.best_cost)
            self._meet()
            for order in beams.run_pass(self._walks(self.settings.temperature * _COOLING)):
                self._consider(order)
            self._gather()
            self._meet()
            until = self.rounds.share_used + _INTERLUDE * beams.last_share
            for size in self.rounds.sizes(self._cells_per_scan(), until):
                self._walk(size, self.settings.temperature * _COOLING)

    def _iterate(self) -> None:
        meeting, began = -1, self.rounds.share_used
        for size in self.rounds.sizes(self._cells_per_scan()):
            progress = (self.rounds.share_used - began) / max(1 - began, 1e-9)
            if meeting < (meeting := int(progress * _MEETINGS)):
                self._meet()
            self._walk(size, self.settings.temperature * _COOLING**progress)

    def _walk(self, size: int, temperature: float) -> None:
        self.rounds.work(self._walks(temperature), size)
        self._gather()

    def _walks(self, temperature: float) -> list[Task]:
        settings = self.settings._replace(temperature=temperature)
        return [partial(walk, *worker, settings) for worker in self.workers]

    def _gather(self) -> None:
        leader = min((greedy for greedy, _ in self.workers), key=lambda greedy: greedy.best_cost)
        if leader.best_cost < self.best_cost:
            self.best, self.best_cost = leader.best.copy(), leader.best_cost
        self._report()

    def _meet(self) -> None:
        """Send the searches that lag to the best order, which may be another solver's."""
        shared = self.run.exchange.schedule
        if shared is not self._last_adopted and self.run.exchange.value != self.run.value:
            assert shared is not None
            self._consider(job_order(self.instance, shared))
            self._last_adopted = shared
        for greedy, _ in self.workers:
            if greedy.best_cost > self.best_cost:
                greedy.restart(self.best, self.best_cost)

    def _consider(self, jobs: np.ndarray) -> None:
        order = after_begun(self.begun, jobs)
        if (cost := cost_of(self.workers[0].scan, order)) < self.best_cost:
            self.best, self.best_cost = order, cost

    def _report(self, last: bool = False) -> None:
        if self.best_cost < self._cost_handed_in and (last or self.rounds.checking_is_due(1)):
            self.rounds.hand_in([self.best])
            self._cost_handed_in = self.best_cost

    def _cells_per_scan(self) -> int:
        jobs = self.instance.num_jobs
        rows = min(self.settings.window, jobs)
        if not self.in_lanes:
            rows *= 4 * jobs
        elif not self.by_makespan:
            rows = -(-rows // LANES) * (jobs + LANES)
        return rows * self.instance.option_time.size // jobs
