"""From an order of operations and their options to earliest starts, criteria and cost."""

from collections.abc import Sequence

import numpy as np

from shopgap.kernels.arrays import Indices, Shop, indices, pack_shop
from shopgap.kernels.jit import lean_kernel
from shopgap.kernels.scoring import Goal, cost_unit, pack_goal
from shopgap.kernels.tables import as_table
from shopgap.kernels.timing.orders import is_deadlocked
from shopgap.kernels.timing.timetable import SOONEST, Timetable, evaluate, new_timetable
from shopgap.shop.errors import SolverError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.solver import Run


@lean_kernel
def _evaluate(shop: Shop, goal: Goal, table: Timetable, order: Indices, option: Indices) -> float:
    return evaluate(shop, goal, table, order, option)


class Decoder:
    """Turns an order of operations and a choice of options into a schedule or its value.

    An order lists every operation once, each after its predecessors, fixed ones first and leading
    ones in their turn. An option is an index into `Instance.option_machine`; by default each
    operation takes its first. See `waiting` for the numbers beyond those.
    Making a decoder compiles it. One decoder serves one thread.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objective | None = None,
        not_before: np.ndarray | None = None,
    ) -> None:
        """In a crisp shop, ``not_before[operation]`` holds starts back."""
        objective = objective or Objective()
        self.instance = instance
        self.shop = pack_shop(instance, as_ruled=not_before is not None and not instance.is_fuzzy)
        self.goal = pack_goal(instance, objective)
        self.unit = cost_unit(instance, objective)
        self.table = new_timetable(self.shop)
        if not_before is not None and self.table.ledger is not None:
            self.table.ledger.not_before[:] = not_before
        self._time(indices([]), indices([]))

    def order_of_jobs(self, jobs: Sequence[int] | np.ndarray) -> Ints:
        """Return the order in which the n-th mention of a job stands for its n-th operation."""
        return np.argsort(np.argsort(jobs, kind="stable"))

    def waiting(self, option: np.ndarray) -> Indices:
        """Return the options with each that leaves its operation in place made to wait.

        Adding the number of options to one says that it starts no earlier than it was planned.
        """
        if (plan := self.instance.primitives.earlier_plan) is None:
            return indices(option)
        return indices(option + plan.stays[option] * self.instance.num_options)

    def soonest_options(self, order: np.ndarray) -> Ints:
        """Return options that each end soonest in their turn; in a plain shop, the quickest."""
        instance = self.instance
        if self.table.ledger is None:
            by_time = np.lexsort((instance.option_time.sum(axis=0), instance.operation_of))
            return by_time[instance.first_option[:-1]]
        order, option = self._safe(order, None)
        self._time(order, np.full_like(option, SOONEST))
        return self.table.ledger.timed.nodes.option[: len(order)].copy()

    def cost(self, order: np.ndarray, option: np.ndarray | None = None) -> float:
        """Return a number that ranks schedules as the objective does, the lowest being best.

        One that misses a latest time costs `MISS_COST` or more, by the size of the miss.
        """
        return self._time(*self._safe(order, option))

    def value(self, order: np.ndarray, option: np.ndarray | None = None) -> float:
        """Return the objective's value, in floating point."""
        return self.cost(order, option) * float(self.unit)

    def schedule(self, order: np.ndarray, option: np.ndarray | None = None) -> Schedule:
        """Return the schedule with earliest starts."""
        order, option = self._safe(order, option)
        self._time(order, option)
        chosen = option.astype(np.int64) % self.instance.num_options
        machine = self.instance.option_machine[chosen]
        return Schedule(machine, self.table.start.copy(), order.astype(np.int64), option=chosen)

    @property
    def last_end(self) -> int:
        """When the last operation ends, in the schedule that was timed last."""
        if self.table.ledger is None:
            return int(self.table.job_end.max())
        return int(self.table.ledger.timed.nodes.end.max())

    def place_only(self, order: np.ndarray, option: np.ndarray) -> None:
        """Leave in `table` the schedule of the operations that begin an order."""
        _, option = self._safe(np.arange(len(option)), option)
        self._time(indices(order), option)

    def hand_in(self, run: Run, order: np.ndarray, option: np.ndarray | None = None) -> None:
        """Give the run the schedule, as a mere attempt if it misses pins or hard dates.

        One that passes the calendar's end, takes a forbidden option or is deadlocked is less.
        """
        schedule, primitives = self.schedule(order, option), self.instance.primitives
        known_until = primitives.calendar.known_until if primitives.calendar else None
        is_known = known_until is None or self.last_end <= known_until
        is_allowed = primitives.allowed[schedule.option].all()
        if is_known and is_allowed and not is_deadlocked(self.instance, schedule.order):
            run.attempt(schedule)

    def _time(self, order: Indices, option: Indices) -> float:
        return _evaluate(self.shop, self.goal, self.table, order, option)

    def _safe(self, order: np.ndarray, option: np.ndarray | None) -> tuple[Indices, Indices]:
        """Refuse what would make the kernel read outside its arrays."""
        first = self.shop.first_option
        order, option = indices(order), first[:-1] if option is None else indices(option)
        if order.shape != first[1:].shape or order.max() >= len(order):
            raise SolverError("an order lists each operation's number once")
        own = option % first[-1]
        if option.shape != order.shape or ((own < first[:-1]) | (own >= first[1:])).any():
            raise SolverError("each operation needs one of its own options")
        if (waits := own != option).any() and (self.waiting(own) != option)[waits].any():
            raise SolverError("only an operation in its planned place can wait for its start")
        return order, option


def replay(instance: Instance, operations: list[int], not_before: list[int]) -> list[list[int]]:
    """Time some operations behind the fixed ones, where no release and no other work holds them up.

    Return for each its start, when it lets its needs go, and its end.
    """
    held_back = np.zeros(instance.num_operations, dtype=np.int64)
    held_back[operations] = not_before
    decoder = Decoder(instance, not_before=held_back)
    net, ledger = decoder.shop.network, decoder.table.ledger
    assert net is not None and ledger is not None
    options, nodes = as_table(net.options), ledger.timed.nodes
    options.earliest[options.fixed_end == NONE] = 0
    decoder.shop = decoder.shop._replace(network=net._replace(options=options))
    nodes.start[: net.size] = nodes.end[: net.size] = -NEVER
    order = np.append(instance.primitives.time_bounds.fixed, operations)
    decoder.place_only(order, instance.first_option[:-1])
    freed = ledger.timed.holds.until[np.array(operations) * net.width + min(net.width - 1, 1)]
    return np.column_stack([nodes.start[operations], freed, nodes.end[operations]]).tolist()
