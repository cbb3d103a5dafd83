"""The course of a flow shop search: a start, beam search, then iterated greedy on every thread."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from shopgap.heuristics.constructive.dispatcher import Dispatcher
from shopgap.heuristics.constructive.priority_rules import fitting_rules
from shopgap.heuristics.core.fronts import search_front
from shopgap.heuristics.core.solution import Solution, cheapest
from shopgap.heuristics.core.starts import first_solutions, is_late
from shopgap.heuristics.flow.greedy import GreedySettings
from shopgap.heuristics.flow.insertion import construct, follows_makespan
from shopgap.heuristics.flow.neh import longest_first
from shopgap.heuristics.flow.search import FlowPool
from shopgap.heuristics.flow.setups import has_dense_setups
from shopgap.heuristics.flow.widening import (
    ForwardPasses,
    Passes,
    TwoSidedPasses,
    suits_forward_beams,
)
from shopgap.kernels.lanes import LANES
from shopgap.kernels.timing.orders import jobs_of
from shopgap.kernels.timing.permutations import is_woven
from shopgap.shop.model.flow import expected_times
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.protocol.solver import Outcome, Run

#: No dispatching rule goes on past this share of the time.
_DISPATCH_SHARE = 0.2

#: On shops so large that NEH takes longer than this share of the budget, it is cut short.
#: There even the narrowest beam does better, and sooner.
_NEH_SHARE, _NEH_SHARE_BEFORE_BEAMS = 0.25, 0.1

#: Between passes of the beam, iterated greedy gets this much time for each unit that a pass took.
_INTERLUDE = 0.2

#: How often in a run the threads that lag go on from the best order.
_MEETINGS = 16

#: With rules each place of a window is timed alone, and a scan may time this many operations.
_RULED_OPERATIONS = 2_000_000
#: A woven operation counts as so many, and NEH is left out if one insertion would time more.
_WEAVING, _LONGEST_INSERTION = 10, 50_000_000

#: The temperature at the end of the budget, as a share of the first.
_COOLING = 0.25

#: The scans of a front's shortest walk, for each job of a window.
_FRONT_SCANS = 20


class FlowEngine:
    """Looks for the best order under one objective, or for a front."""

    def __init__(self, run: Run, settings: GreedySettings, beam_share: float) -> None:
        self.run, self.instance = run, run.instance
        self.by_makespan = follows_makespan(run.instance, run.objective)
        self.in_lanes = run.instance.primitives.is_plain or has_dense_setups(run.instance)
        self._effort = run.instance.num_options * (_WEAVING if is_woven(run.instance) else 1)
        widest = max(4, _RULED_OPERATIONS // self._effort)
        window = settings.window if self.in_lanes else min(settings.window, widest)
        self.settings = settings._replace(window=window)
        self.two_sided = self.by_makespan and run.instance.primitives.is_plain
        # The workloads are the same in every order, so their front with the makespan is one point.
        self.seeks_front = bool(run.objective.front) and not self.by_makespan
        has_beams = self.by_makespan or suits_forward_beams(run.instance, run.objective)
        self.beam_share = beam_share if has_beams and not self.seeks_front else 0.0
        self.pool = FlowPool(run, self.settings)
        self.best = self.pool.leader.timed(longest_first(run.instance))
        self._last_adopted: CheckedSchedule | None = None

    def compile(self) -> None:
        leader = self.pool.leader
        leader.advance(0)
        if not self.two_sided:
            Dispatcher(leader.decoder)
        if self.beam_share:
            self._passes().compile()

    def solve(self) -> Outcome:
        self.best = cheapest(first_solutions(self.pool, self._built()))
        if self.seeks_front:
            jobs = min(self.instance.num_jobs, self.settings.window)
            search_front(self.pool, self.best, _FRONT_SCANS * jobs)
            return self.pool.outcome()
        if self.beam_share and not self.pool.finished:
            self._widen()
        self._iterate()
        return self.pool.outcome()

    def _built(self) -> Iterator[Solution]:
        """Yield the order that NEH builds from the list of jobs that suits the objective."""
        leader = self.pool.leader
        listed = self.best if self.two_sided else cheapest(map(leader.timed, self._lists()))
        if is_woven(self.instance) and self._effort * len(listed.order) > _LONGEST_INSERTION:
            yield listed
            return
        order, share = (
            listed.order.copy(),
            _NEH_SHARE_BEFORE_BEAMS if self.beam_share else _NEH_SHARE,
        )
        self.pool.count_steps(construct(leader.scan, order, len(leader.begun), self.run, share))
        yield cheapest([leader.timed(order)] if self.two_sided else [listed, leader.timed(order)])

    def _lists(self) -> Iterator[np.ndarray]:
        """Yield the jobs longest first, by weighted shortest time, due date, release and rule."""
        instance, late = self.instance, partial(is_late, self.run, _DISPATCH_SHARE)
        work = expected_times(instance).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            per_weight = work / np.array(instance.job_weights, float)
        for key in -work, per_weight, instance.due, instance.release:
            yield np.lexsort((work, key))
        dispatcher = Dispatcher(self.pool.leader.decoder)
        for rule in fitting_rules(instance, self.run.objective):
            if late():
                return
            operations, _ = dispatcher.build(rule, stop=late)
            yield jobs_of(instance, operations)

    def _passes(self) -> Passes:
        if self.two_sided:
            return TwoSidedPasses(self.pool, self.beam_share)
        return ForwardPasses(self.pool, self.beam_share, self.best.order)

    def _widen(self) -> None:
        """Run ever wider beams, with a little iterated greedy after each."""
        pool, beams = self.pool, self._passes()
        self._cool(1)
        while beams.widen():
            beams.follow(self.best.order, self.best.cost)
            self._meet()
            self._take([*map(pool.leader.timed, beams.run_pass())])
            self._take([search.best() for search in pool.searches])
            self._meet()
            until = pool.share_used + _INTERLUDE * beams.last_share
            for size in pool.sizes(self._cells_per_scan(), until):
                self._take(pool.round(size))

    def _iterate(self) -> None:
        meeting, began = -1, self.pool.share_used
        for size in self.pool.sizes(self._cells_per_scan()):
            progress = (self.pool.share_used - began) / max(1 - began, 1e-9)
            if meeting < (meeting := int(progress * _MEETINGS)):
                self._meet()
            self._cool(progress)
            self._take(self.pool.round(size))

    def _cool(self, progress: float) -> None:
        temperature = self.settings.temperature * _COOLING**progress
        for search in self.pool.searches:
            search.settings = search.settings._replace(temperature=temperature)

    def _take(self, solutions: list[Solution]) -> None:
        self.best = cheapest([self.best, *solutions])
        self.pool.offer(self.best)

    def _meet(self) -> None:
        """Send the searches that lag to the best order, which may be another solver's."""
        shared = self.run.exchange.schedule
        if shared is not self._last_adopted and self.run.exchange.value != self.run.value:
            assert shared is not None
            self._take([self.pool.leader.of(shared)])
            self._last_adopted = shared
        for search in self.pool.searches:
            if search.greedy.best_cost > self.best.cost:
                search.begin(self.best)

    def _cells_per_scan(self) -> int:
        jobs = self.instance.num_jobs
        rows = min(self.settings.window, jobs)
        if not self.in_lanes:
            rows *= 4 * jobs * self._effort // self.instance.num_options
        elif not self.by_makespan:
            rows = -(-rows // LANES) * (jobs + LANES)
        return rows * self.instance.option_time.size // jobs
