"""The Lagrangian bound as one of the prover's methods: prices first, and then branching."""

import math
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from shopgap.exact.bounds.lagrangian.branching import WindowTree, can_branch
from shopgap.exact.bounds.method import BestBounds, BoundingMethod
from shopgap.exact.bounds.relaxation import Relaxation
from shopgap.exact.retiming import Retimer
from shopgap.kernels.lagrangian.ascent import Ascent
from shopgap.kernels.lagrangian.dual import Dual, Level, Proof
from shopgap.kernels.lagrangian.forest import JOB_SUMS
from shopgap.shop.bounds import EVERY_SHOP, ONE_MACHINE_EACH, least_makespan
from shopgap.shop.model.arrays import Ints
from shopgap.shop.protocol.features import Feature, shop_features

#: Even the longest periods would not fit the memory allowed.
_MAX_OPTIONS = 1_000_000
#: The first cut-off lies this share above the bound. Each later one should take so many times as
#: long as the last, and none leaves less than this share of its rise to the best schedule.
_FIRST_RISE, _GROWTH, _LEAST_REST = 0.01, 2.5, 0.6
#: Rises double while the trees have fewer nodes, since their sizes say little.
_FEW_NODES = 8
#: CP-SAT does better than branching where prices prove less than this share of the best value.
_LOOSE = Fraction(1, 8)
#: It may also prove the optimum of a shop with so few operations, so prices get only their share.
_FEW_OPERATIONS = 150
#: Even a shop that can branch is proved sooner by CP-SAT if it has no more than these.
FEWEST_OPERATIONS = 110


class Lagrangian(BoundingMethod):
    """Puts a price on each resource's time, and lets each job take its cheapest path alone."""

    criteria = JOB_SUMS
    features = EVERY_SHOP - {Feature.FUZZY, Feature.OPEN_ROUTES}
    is_quick = False

    def __init__(self, best: BestBounds) -> None:
        super().__init__(best)
        self.run, self._steps = best.run, self._work()
        self._seconds_left: Callable[[], float] = lambda: math.inf
        self._has_more, self._can_branch = True, can_branch(self.run.instance, self.run.objective)
        self._proof: Proof | None = None

    @staticmethod
    def is_worthwhile(shop: Relaxation) -> bool:
        return shop.instance.num_options <= _MAX_OPTIONS

    @cached_property
    def dual(self) -> Dual:
        horizon = 3 * least_makespan(self.shop.graph)[0] // 2
        return Dual(self.shop.instance, self.best.weights, horizon)

    def compile(self) -> None:
        if not (dual := self.dual).has_work:
            return
        level = Level(dual, np.zeros_like(dual.forest.roots), dual.horizon, proves=True)
        level.evaluate(np.zeros(level.best_prices.shape))
        if self._can_branch and (proof := level.proof()):
            next(WindowTree(dual, proof).search(-1), None)

    def tighten(self, finished: Callable[[], bool], seconds_left: Callable[[], float]) -> None:
        self._seconds_left = seconds_left
        self._has_more = any(finished() for _ in self._steps)

    def outdoes_cpsat(self) -> bool:
        few = FEWEST_OPERATIONS if self._can_branch else _FEW_OPERATIONS
        return self._has_more and self.run.instance.num_operations > few

    def time_windows(self, finished: Callable[[], bool]) -> tuple[Ints, Ints] | None:
        if (
            self._proof is None
            or not self._can_branch
            or (value := self.run.exchange.value) is None
        ):
            return None
        # A tree of its own, since another thread may be branching.
        tree = WindowTree(self.dual, self._proof)
        if (window := tree.windows(math.floor(value / self.dual.unit))) is None:
            return None
        return window[:1], window[1:] + tree.shop.time

    def _work(self) -> Iterator[None]:
        if not self.dual.has_work:
            return
        ascent, proof, level = Ascent(self.dual), None, None
        ascent.seconds_left = lambda: self._seconds_left()
        for _ in ascent.steps:
            if ascent.proof is not None and ascent.proof is not proof:
                self._proof = proof = ascent.proof
                self.run.certify(self.dual.witness(proof))
                self.best.prove("lagrangian", self.dual.weights, self.dual.bound(proof.value))
                if (
                    level is not ascent.level
                    and shop_features(self.run.instance) <= ONE_MACHINE_EACH
                ):
                    level = ascent.level
                    self._offer(*level.relaxed_schedule())
            yield
        least = _LOOSE * (self.run.exchange.value or 0)
        if proof is not None and self._can_branch and self.best.named["lagrangian"] >= least:
            yield from self._branch(proof)

    def _branch(self, proof: Proof) -> Iterator[None]:
        """Refute ever higher cut-offs, so that a run cut short keeps what it has refuted."""
        tree, exchange = WindowTree(self.dual, proof), self.run.exchange
        step = self.run.objective.whole_weights(self.run.instance).unit
        bound = max(self.best.named["lagrangian"], exchange.bound or Fraction(0))
        rise, last_nodes = _FIRST_RISE * float(bound + (exchange.value or bound)) / 2, 0

        def within_best(target: Fraction) -> Fraction:
            return target if exchange.value is None else min(target, exchange.value)

        def cut_off(target: Fraction) -> int:
            return math.floor((within_best(target) - step) / self.dual.unit)

        while not exchange.closed:
            rise = max(rise, float(step))
            target = bound + math.ceil(rise / step) * step
            if exchange.value is not None and exchange.value - target < _LEAST_REST * rise:
                target = exchange.value
            began, nodes = time.perf_counter(), 1
            for start in tree.search(cut_off(target)):
                if start is not None:
                    self._offer(np.arange(len(start)), start)
                tree.cut_off, nodes = cut_off(target), nodes + 1
                yield
            bound = within_best(target)
            self.best.prove("lagrangian_branching", self.dual.weights, bound)
            room = self._seconds_left() / (time.perf_counter() - began)
            rise, last_nodes = rise * _next_rise(nodes, last_nodes, room), nodes
            yield

    @cached_property
    def _retimer(self) -> Retimer:
        return Retimer(self.run.instance)

    def _offer(self, option: Ints, start: Ints) -> None:
        self.run.attempt(self._retimer.schedule(option, start[np.newaxis], start[np.newaxis]))


def _next_rise(nodes: int, last_nodes: int, room: float) -> float:
    """Return the next rise as a multiple of the last. `room` is the time left, in last trees."""
    if nodes < _FEW_NODES or nodes <= last_nodes:
        return 2.0
    # A tree that would leave no time for another takes nearly all that there is.
    growth = _GROWTH if room > _GROWTH * (1 + _GROWTH) else max(0.65 * room, 1.1)
    return min(max(math.log(growth) / math.log(nodes / max(last_nodes, 1)), 0.3), 2.0)
