"""From an order of operations and their options to earliest starts, criteria and cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import (
    Floats,
    Indices,
    Rules,
    Shop,
    expected,
    indices,
    pack_shop,
    signed,
)
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.scoring import (
    MOVED,
    NUM_MEASURES,
    TOTAL_CHANGEOVER,
    Goal,
    cost_unit,
    measure_jobs,
    measure_loads,
    pack_goal,
    weigh,
)
from shopgap.kernels.timing import (
    after_changeover,
    attended_span,
    changeover_time,
    earliest_start,
    fitting_unit,
    lag_after,
    missed_by,
    span,
)
from shopgap.kernels.whole_shop import WholeShop, holds_of, links_to
from shopgap.shop.errors import SolverError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.solver import Run

#: The cost of each tick by which a latest time is missed. It is more than any objective reaches.
MISS_COST = 2.0**400


class Usage(NamedTuple):
    """What a timetable must know besides in a `WholeShop`.

    Attributes
    ----------
    end
        ``[operation]``.
    vacated
        ``[unit]``: when it was let go, rising within each pool.
    opened
        ``[resource]``: when the last of its leading operations starts.
    miss
        One number: the ticks by which latest times are missed, in all.
    """

    end: Ints
    vacated: Ints
    opened: Ints
    miss: Floats


class Timetable(NamedTuple):
    """A schedule that grows one operation at a time, each at the end of its job and machine.

    Attributes
    ----------
    start
        ``[component, operation]``.
    job_end, machine_end
        ``[component, job]`` and ``[component, machine]``: when the last one placed ends; for a
        job, with the lag after it.
    last_on_machine
        ``[machine]``: that operation, or the number of operations for none.
    load
        ``[machine]``: the raw expected workload.
    raw
        ``[measure]``: the raw criteria, complete after `score`.
    """

    start: Ints
    job_end: Ints
    machine_end: Ints
    last_on_machine: Indices
    load: Ints
    raw: Floats
    usage: Usage | None = None


def new_timetable(shop: Shop) -> Timetable:
    components, operations = len(shop.components), len(shop.job_of)
    usage = None
    if shop.whole is not None:
        sizes = operations, shop.whole.resources.last_unit[-1] + 1, len(shop.whole.resources)
        end, vacated, opened = (np.zeros(size, dtype=np.int64) for size in sizes)
        usage = Usage(end, vacated, opened, np.zeros(1))
    return Timetable(
        start=np.zeros((components, operations), dtype=np.int64),
        job_end=np.zeros((components, len(shop.release)), dtype=np.int64),
        machine_end=np.zeros((components, shop.num_machines), dtype=np.int64),
        last_on_machine=np.full(shop.num_machines, operations, dtype=np.uint32),
        load=np.zeros(shop.num_machines, dtype=np.int64),
        raw=np.zeros(NUM_MEASURES),
        usage=usage,
    )


@inlined
def clear(shop: Shop, table: Timetable) -> None:
    for component in range(len(shop.components)):
        for job in range(len(shop.release)):
            table.job_end[component, job] = 0
        for machine in range(shop.num_machines):
            table.machine_end[component, machine] = 0
    for machine in range(shop.num_machines):
        table.last_on_machine[machine] = len(shop.job_of)
        table.load[machine] = 0
    table.raw[TOTAL_CHANGEOVER] = table.raw[MOVED] = 0
    _clear_usage(table.usage)


@inlined
def _clear_usage(usage: Usage | None) -> None:
    if usage is not None:
        usage.miss[0] = 0
        for unit in range(len(usage.vacated)):
            usage.vacated[unit] = 0
        for resource in range(len(usage.opened)):
            usage.opened[resource] = 0


@inlined
def earliest_span(
    shop: Shop, table: Timetable, operation: int, option: int, component: int
) -> tuple[int, int]:
    """Return the start and end that the operation would have if it were placed next."""
    return _earliest_span(shop, shop.whole, table, operation, option, component)


@inlined
def _earliest_span(
    shop: Shop,
    whole: WholeShop | None,
    table: Timetable,
    operation: int,
    option: int,
    component: int,
) -> tuple[int, int]:
    if whole is not None:
        pick = signed(operation), signed(option)
        start, _, end = _whole_span(shop, shop.rules, whole, table, table.usage, *pick)  # type: ignore[arg-type]
        return start, end
    job, machine = shop.job_of[operation], shop.option_machine[option]
    before, vacated = table.last_on_machine[machine], table.machine_end[component, machine]
    ready = max(
        earliest_start(shop.rules, operation, shop.release[job]),
        table.job_end[component, job],
        after_changeover(shop.rules, machine, before, operation, vacated),
    )
    return span(shop.rules, operation, machine, ready, shop.option_time[component, option])


@subroutine
def _whole_span(
    shop: Shop,
    rules: Rules,
    whole: WholeShop,
    table: Timetable,
    usage: Usage,
    operation: int,
    option: int,
) -> tuple[int, int, int]:
    ready = max(rules.earliest_start[operation], table.job_end[0, shop.job_of[operation]])
    if option >= len(whole.options):
        option, ready = (
            option - len(whole.options),
            max(ready, whole.operations[operation].planned_start),
        )
    links, work = whole.links, shop.option_time[0, option]
    for link in links_to(whole, operation):
        ready = max(ready, usage.end[links[link].other] + links[link].lag)
    for hold in holds_of(whole, option):
        resource = whole.holds[hold].resource
        ready = max(ready, usage.opened[resource])
        if whole.resources[resource].takes_turns:
            before, vacated = table.last_on_machine[resource], table.machine_end[0, resource]
            ready = max(ready, after_changeover(rules, resource, before, operation, vacated))
        elif work > 0:
            ready = max(
                ready,
                usage.vacated[whole.resources[resource].first_unit + whole.holds[hold].copies],
            )
    return attended_span(rules, whole, operation, option, ready, work)


@inlined
def place(shop: Shop, table: Timetable, operation: int, option: int) -> None:
    """Append the operation to its job and to the option's resources."""
    _place(shop, shop.whole, table, operation, option)


@inlined
def _place(
    shop: Shop, whole: WholeShop | None, table: Timetable, operation: int, option: int
) -> None:
    if whole is not None:
        pick = signed(operation), signed(option)
        _place_in_whole(shop, shop.rules, whole, table, table.usage, *pick)  # type: ignore[arg-type]
        return
    job, machine = shop.job_of[operation], shop.option_machine[option]
    for component in range(len(shop.components)):
        start, end = earliest_span(shop, table, operation, option, component)
        table.start[component, operation] = start
        table.job_end[component, job] = end + lag_after(shop.rules, operation)
        table.machine_end[component, machine] = end
    before = table.last_on_machine[machine]
    table.raw[TOTAL_CHANGEOVER] += changeover_time(shop.rules, machine, before, operation)
    table.last_on_machine[machine] = operation
    table.load[machine] += expected(shop, shop.option_time, option)


@subroutine
def _place_in_whole(
    shop: Shop,
    rules: Rules,
    whole: WholeShop,
    table: Timetable,
    usage: Usage,
    operation: int,
    option: int,
) -> None:
    start, freed, end = _whole_span(shop, rules, whole, table, usage, operation, option)
    option = option % len(whole.options)
    machine, planned = shop.option_machine[option], whole.operations[operation].planned_start
    is_kept = start == planned and whole.options[option].stays
    table.raw[MOVED] += planned != NEVER and not is_kept
    table.start[0, operation], usage.end[operation] = start, end
    table.job_end[0, shop.job_of[operation]] = end + rules.lag[operation]
    table.load[machine] += shop.option_time[0, option]
    usage.miss[0] += missed_by(whole, operation, start, end)
    for hold in holds_of(whole, option):
        resource, until = (
            whole.holds[hold].resource,
            end if hold == whole.options[option].first_hold else freed,
        )
        if whole.holds[hold].leads:
            usage.opened[resource] = start
        if whole.resources[resource].takes_turns:
            before = table.last_on_machine[resource]
            table.raw[TOTAL_CHANGEOVER] += changeover_time(rules, resource, before, operation)
            table.last_on_machine[resource], table.machine_end[0, resource] = operation, until
        elif until > start:
            unit = fitting_unit(whole, usage.vacated, resource, start)
            until = max(until, usage.vacated[unit])
            while unit < whole.resources[resource].last_unit and usage.vacated[unit + 1] < until:
                usage.vacated[unit] = usage.vacated[unit + 1]
                unit += 1
            usage.vacated[unit] = until


@inlined
def score(shop: Shop, goal: Goal, table: Timetable) -> float:
    """Complete the raw criteria of a full timetable, and return its cost."""
    measure_jobs(shop, goal, table.job_end, table.raw)
    measure_loads(table.load, table.raw)
    return weigh(goal, table.raw) + _miss_cost(table.usage)


@inlined
def _miss_cost(usage: Usage | None) -> float:
    if usage is None:
        return 0.0
    return MISS_COST * usage.miss[0]


@subroutine
def evaluate(shop: Shop, goal: Goal, table: Timetable, order: Indices, option: Indices) -> float:
    """Place the operations in `order`, each with ``option[operation]``, and return the cost."""
    clear(shop, table)
    for operation in order:
        place(shop, table, operation, option[operation])
    return score(shop, goal, table)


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

    def __init__(self, instance: Instance, objective: Objective | None = None) -> None:
        objective = objective or Objective()
        self.instance = instance
        self.shop = pack_shop(instance)
        self.goal = pack_goal(instance, objective)
        self.unit = cost_unit(instance, objective)
        self.table = new_timetable(self.shop)
        _evaluate(self.shop, self.goal, self.table, indices([]), indices([]))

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

    def cost(self, order: np.ndarray, option: np.ndarray | None = None) -> float:
        """Return a number that ranks schedules as the objective does, the lowest being best.

        One that misses a latest time costs `MISS_COST` or more, by the size of the miss.
        """
        return _evaluate(self.shop, self.goal, self.table, *self._safe(order, option))

    def value(self, order: np.ndarray, option: np.ndarray | None = None) -> float:
        """Return the objective's value, in floating point."""
        return self.cost(order, option) * float(self.unit)

    def schedule(self, order: np.ndarray, option: np.ndarray | None = None) -> Schedule:
        """Return the schedule with earliest starts."""
        order, option = self._safe(order, option)
        _evaluate(self.shop, self.goal, self.table, order, option)
        chosen = option.astype(np.int64) % self.instance.num_options
        machine = self.instance.option_machine[chosen]
        return Schedule(machine, self.table.start.copy(), order.astype(np.int64), option=chosen)

    def place_only(self, order: np.ndarray, option: np.ndarray) -> None:
        """Leave in `table` the schedule of the operations that begin an order."""
        _, option = self._safe(np.arange(len(option)), option)
        _evaluate(self.shop, self.goal, self.table, indices(order), option)

    def hand_in(self, run: Run, order: np.ndarray, option: np.ndarray | None = None) -> None:
        """Give the run the schedule, as a mere attempt if it misses pins or hard dates.

        One that passes the calendar's end or takes a forbidden option is not even that.
        """
        schedule, primitives = self.schedule(order, option), self.instance.primitives
        if (usage := self.table.usage) is None:
            run.offer(schedule)
            return
        known_until = primitives.calendar and primitives.calendar.known_until
        is_known = known_until is None or usage.end.max() <= known_until
        if is_known and primitives.allowed[schedule.option].all():
            run.attempt(schedule)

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
