"""One thread's search on a network, in the decoder's terms, and the settings of its walks."""

from functools import cached_property

import numpy as np

from shopgap.heuristics.constructive.dispatcher import Dispatcher
from shopgap.heuristics.constructive.precedence import linked_groups
from shopgap.heuristics.core.solution import Solution, ThreadSearch
from shopgap.heuristics.network.estimates import new_tails
from shopgap.heuristics.network.neighbourhood import FARTHEST, Breadth
from shopgap.heuristics.network.priced import PricedSchedule, new_priced_schedule
from shopgap.heuristics.network.problem import PricedProblem
from shopgap.heuristics.network.walk import BEST, WalkSettings, new_walk, search
from shopgap.kernels.arrays import Indices, indices
from shopgap.kernels.scoring import MOVED
from shopgap.kernels.tables import Table
from shopgap.kernels.timing.network import is_plain, pack_network
from shopgap.kernels.timing.orders import order_by, settled_operations
from shopgap.kernels.timing.timetable import MISS_COST
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective

_BREADTH = Breadth(operations=100, options=100, others=20, reach=1, thrift=0.0)
_SETTINGS = WalkSettings(_BREADTH, patience=6, tenure=7, tries=3, jobs=3, batch_share=0.1)
#: A window is far from any local optimum, so many narrow steps gain more than a few wide ones.
_IN_WINDOWS = _SETTINGS._replace(
    breadth=_BREADTH._replace(operations=12, options=12, others=4), patience=100, tries=8
)
#: Under rules an estimate is dear and rough, and a kick upsets more.
_UNDER_RULES = _SETTINGS._replace(
    breadth=_BREADTH._replace(operations=16, options=16, others=8),
    patience=22,
    tries=6,
    jobs=1,
    batch_share=0.5,
)

#: The makespan has one critical path, so its steps are cheap and its walks pay for longer.
_MAKESPAN_REACH, _MAKESPAN_PATIENCE, _MAKESPAN_THRIFT = 4, 25, 1.0
#: So do those of a shop with few late jobs: patience grows with the inverse square of their share.
_MOST_PATIENCE = 100
#: A tight makespan recovers slowly from a kick of whole jobs, and most slowly in a pool.
_MAKESPAN_BATCH_SHARE, _POOL_BATCH_SHARE = 0.5, 0.9


class NetworkSearch(ThreadSearch):
    """Searches the problem that it was last given. The rest of the schedule stays as it is.

    Attributes
    ----------
    acceptance
        The share of walks that are kept though they end worse than they began.
    """

    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self.acceptance = 0.05
        self._settled = len(settled_operations(instance))

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.decoder)

    def take_on(self, problem: PricedProblem, first: int = 0) -> None:
        """Search this problem from now on. It begins `first` places behind the settled ones."""
        self.problem, self.priced = problem, new_priced_schedule(problem)
        self._is_window = self.priced.net.size < self.instance.num_operations - self._settled
        self.settings = self._usual = settings_for(problem, self._is_window)
        self.tails = new_tails(self.priced, FARTHEST + 1)
        self.walk = new_walk(problem.net.size, self.settings.breadth)
        self._places = slice(self._settled + first, self._settled + first + self.priced.net.size)

    def begin(self, solution: Solution) -> None:
        """Start from a schedule that has the problem's operations in their places."""
        self._base, state = solution, self.walk.state[0]
        load(self.priced, solution.order[self._places], solution.option, self.instance)
        state.best = state.incumbent = state.walk_best = self.archive.best_cost[0] = np.inf
        self._offset: float | None = None
        if not self._is_window and self.problem.sinks.penalty.any():
            self.settings = fitted_to_lateness(self._usual, self.priced.sinks)
        if self.problem.weights.makespan and self.instance.has_choices:
            self.settings = with_thrift(self.settings, self.problem, self.generator.random())

    def advance(self, steps: int) -> int:
        state, archive = self.walk.state[0], self.archive
        state.acceptance, before = self.acceptance, state.best
        state.target = -np.inf if self._offset is None else archive.bound[0] - self._offset
        done = self._take_steps(steps)
        if state.best < before and not self._is_window:
            archive.best_cost[0] = self.decoder.cost(*self.spliced(self._base))
            is_feasible = max(archive.best_cost[0], state.best) < MISS_COST
            self._offset = archive.best_cost[0] - state.best if is_feasible else None
        elif done < steps:  # only rounding met the target
            self._offset = None
        return done

    def _take_steps(self, steps: int) -> int:
        return search(self.priced, self.tails, self.walk, self.settings, self.rng, steps)

    @property
    def has_begun(self) -> bool:
        """Whether it has timed a schedule since `begin`."""
        return bool(self.walk.state.best[0] < np.inf)

    def spliced(self, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        """Return the solution's order and options, with the best found for this problem."""
        order, option = solution.order.copy(), solution.option.copy()
        operations = self.problem.net.operations.source
        saved = self.walk.saved[BEST * len(operations) : (BEST + 1) * len(operations)]
        order[self._places] = operations[saved.operation]
        option[operations] = self.problem.net.options.source[saved.option]
        return order, option

    def best(self) -> Solution:
        """Return the best schedule of this walk. What a window gains is not confirmed here."""
        return self._base if self._is_window else self.timed(*self.spliced(self._base))

    def timed(self, order: np.ndarray, option: np.ndarray) -> Solution:
        """Return the solution with its cost, and with all but the settled operations by start."""
        cost, order = self.decoder.cost(order, option), indices(order)
        free = order[self._settled :]
        free[:] = free[np.argsort(self.decoder.table.start[0, free], kind="stable")]
        if not self.instance.primitives.arcs.is_end_to_start.all():
            order = indices(order_by(self.instance, np.argsort(order)))
        if not self.instance.primitives.is_plain:  # a pool may now let an operation start sooner
            cost = self.decoder.cost(order, option)
        return Solution(order, indices(option), cost)

    def of(self, schedule: CheckedSchedule) -> Solution:
        """Return the schedule in the decoder's form. What starts as planned waits for that."""
        plan, option = self.instance.primitives.earlier_plan, schedule.option
        if plan is not None and self.decoder.goal.weights[MOVED]:
            option = np.where(schedule.start[0] == plan.start, self.decoder.waiting(option), option)
        return self.timed(order_by(self.instance, np.argsort(schedule.order)), option)

    def begin_afresh(self, start: Solution) -> None:
        """Begin from random priorities of the jobs, unless there is a plan to stay near."""
        if self.decoder.goal.weights[MOVED]:
            self.begin(start)
            return
        instance, goal = self.instance, self.decoder.goal
        priority = self.generator.uniform(0.5, 1.5, instance.num_jobs)
        if goal.weights.sum() != self.problem.weights.makespan:
            work = np.add.reduceat(instance.shortest_time[0], instance.first_operation[:-1])
            due = np.clip(instance.due, 0, instance.release + 3 * work)
            priority *= (due - instance.release) / np.maximum(
                goal.job_weight / goal.job_weight.max(), 1e-9
            )
            priority += instance.release
        self.dispatcher.pretend_due(priority)
        order, option = self.dispatcher.build("edd", non_delay=self.generator.random() < 0.5)
        settled = start.order[: self._settled]
        option[settled] = start.option[settled]
        self.begin(Solution(order, option))

    def begin_between(self, members: list[Solution]) -> None:
        """Begin with some jobs as in one member, and the others as in another."""
        generator = self.generator
        one, other = (members[i] for i in generator.choice(len(members), size=2, replace=False))
        share = generator.uniform(0.2, 0.5)
        inherits = (generator.random(len(one.order)) < share)[self._groups]
        blend = inherits if generator.random() < 0.5 else share
        rank = one.rank + blend * (other.rank - one.rank.astype(np.float64))
        rank[one.order[: self._settled]] = np.arange(-self._settled, 0)
        option = np.where(inherits, other.option, one.option)
        self.begin(Solution(indices(np.argsort(rank, kind="stable")), option))

    @cached_property
    def _groups(self) -> np.ndarray:
        return linked_groups(self.instance)


def fitted(instance: Instance, key: np.ndarray, option: np.ndarray) -> tuple[Indices, Indices]:
    """Return an order by `key` and the options, both changed as far as the rules demand."""
    usable = np.flatnonzero(is_usable := pack_network(instance).options.allowed)
    fallback = usable[np.searchsorted(usable, instance.first_option[:-1])]
    option = np.where(is_usable[option % instance.num_options], option, fallback)
    return indices(order_by(instance, key)), indices(option)


def load(priced: PricedSchedule, order: np.ndarray, option: np.ndarray, instance: Instance) -> None:
    """Give the schedule an order of its operations, and their options, from the decoder's form."""
    operations, sources = priced.net.operations.source, priced.net.options.source
    priced.timed.order[:] = np.searchsorted(operations, order)
    # A twin follows its option, and without a twin an option stands for both.
    keys = [
        2 * (own % instance.num_options) + own // instance.num_options
        for own in (sources, option[operations])
    ]
    priced.timed.nodes.option[: len(order)] = np.searchsorted(keys[0], keys[1], side="right") - 1


def distances(machines: int, solution: Solution, others: list[Solution]) -> list[int]:
    """Return how far the operations have moved in the order, and for each change of option more."""
    if not others:
        return []
    ranks, options = np.array([(other.rank, other.option) for other in others], np.int64).swapaxes(
        0, 1
    )
    changes = (options != solution.option).sum(axis=1)
    return (np.abs(ranks - solution.rank).sum(axis=1) + 3 * machines * changes).tolist()


def fitted_to_lateness(settings: WalkSettings, sinks: Table) -> WalkSettings:
    """Fit the walks to the share of sinks that cost something, as they were last timed."""
    costly = max(float(np.mean((sinks.time > sinks.due) | (sinks.rate > 0))), 1e-3)
    patience = int(min(settings.patience / costly**2, _MOST_PATIENCE))
    reach = _MAKESPAN_REACH if patience >= _MAKESPAN_PATIENCE else _BREADTH.reach
    return settings._replace(patience=patience, breadth=settings.breadth._replace(reach=reach))


def settings_for(problem: PricedProblem, is_window: bool) -> WalkSettings:
    net, weights, sinks = problem.net, problem.weights, problem.sinks
    has_sums = (sinks.rate + sinks.penalty + sinks.step).any()
    usual = _UNDER_RULES if has_sums and not is_plain(net) else _SETTINGS
    usual = _IN_WINDOWS if is_window else usual
    has_timeless_costs = weights.changeover or weights.max_workload or net.options.cost.any()
    has_pools = (np.diff(net.units.resource) == 0).any()
    is_estimate_rough = len(net.calendar.start) or has_pools
    breadth = usual.breadth._replace(others=usual.breadth.others if has_timeless_costs else 0)
    settings = usual._replace(breadth=breadth, tries=usual.tries if is_estimate_rough else 1)
    if has_sums:
        return settings
    breadth = breadth._replace(reach=_MAKESPAN_REACH)
    settings = settings._replace(breadth=breadth, patience=_MAKESPAN_PATIENCE)
    if has_pools:
        return settings._replace(batch_share=_POOL_BATCH_SHARE, jobs=1, tries=1)
    return settings._replace(batch_share=_MAKESPAN_BATCH_SHARE, jobs=2)


def with_thrift(settings: WalkSettings, problem: PricedProblem, share: float) -> WalkSettings:
    """Charge that share of the highest price for work that a move adds."""
    thrift = share * _MAKESPAN_THRIFT * problem.weights.makespan
    return settings._replace(breadth=settings.breadth._replace(thrift=thrift))
