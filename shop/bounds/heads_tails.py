"""The heads and tails of a shop's disjunctive graph, which hold before any choice is made."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER, NONE, Arc, Primitives
from shopgap.shop.model.working_time import OptionClocks

NO_OPERATION = -1


@dataclass(frozen=True, eq=False)
class Hold:
    """What an operation holds of a resource from its start, if it runs as one of the `options`.

    Unless it lasts `to_end`, it lasts for the option's attended time.
    """

    operation: int
    resource: int
    units: int
    to_end: bool
    options: tuple[int, ...]


class HeadsAndTails:
    """Heads, tails and machine queues: the primitives as bounds and exact models read them.

    Attributes
    ----------
    primitives
        The instance's own, or a relaxation of them.
    clocks
        ``[calendar row]``, of which the first are the resources'.
    free, stranded
        ``[operation]``: whether it is not fixed, and whether none of its options is allowed.
    allowed
        ``[option]``. A stranded operation keeps all: without a schedule, any bound is true.
    is_single
        ``[resource]``: whether it is a machine of capacity 1, which takes its holders in turn.
    last_fixed, vacated
        ``[resource]``, if single: its last fixed operation or `NO_OPERATION`, and when that one
        lets it go.
    fixed_holds
        ``[resource]``, if not single: the start and end of each unit that a fixed operation holds.
        If they hold more units than there are, those count that end last.
    fixed_changeover
        The changeover ticks between fixed operations.
    shortest, head, end
        ``[component, operation]``: its least time, and its earliest start and end if no resource
        had a queue.
    tail, job_tail
        ``[component, operation]``: the least time from its end to the makespan, and to the
        completion of its own job.
    """

    def __init__(self, instance: Instance, primitives: Primitives | None = None) -> None:
        self.instance = instance
        self.primitives = primitives = primitives or instance.primitives
        self.timing = OptionClocks(instance, primitives)
        self.clocks = self.timing.clocks
        self.stranded = ~np.logical_or.reduceat(primitives.allowed, instance.first_option[:-1])
        self.allowed: Bools = primitives.allowed | self.stranded[instance.operation_of]
        self.shortest = self.least(instance.option_time)
        self.is_single = primitives.resources.is_single
        self.free = primitives.is_free
        self._place_fixed_operations()

        # Along the routes, heads and tails are running sums.
        routes = primitives.routes
        work = self.shortest * self.free
        step = work.copy()
        step[:, routes.after] += routes.lag * self.free[routes.after]
        done, first = np.cumsum(step, axis=1), instance.first_operation[:-1]
        job_done = (done + primitives.completion_lag)[:, instance.last_operation]
        self.tail = self.job_tail = job_done[:, instance.job_of] - done
        earliest = primitives.time_bounds.earliest_start
        job_begins = earliest[first] - (done - step)[:, first]
        along_route = job_begins[:, instance.job_of] + done - work
        self.head = np.maximum(along_route, earliest)
        self.end = self.head + work
        leaves_routes = (
            len(primitives.links) or len(primitives.leading) or not primitives.has_routes
        )
        is_delayed = primitives.calendar or not self.free.all() or (self.head > along_route).any()
        if leaves_routes or is_delayed:
            self._walk_arcs()

    @cached_property
    def completion(self) -> Ints:
        """``[component, job]``: the earliest that it can be complete."""
        return self.primitives.completions(self.end)

    @property
    def machine(self) -> Ints:
        """``[option]``: the resource of which it holds one unit from its start to its end."""
        return self.primitives.holds.machine

    @cached_property
    def horizon(self) -> int:
        """A tick that no completion passes in a schedule with earliest starts."""
        instance, primitives = self.instance, self.primitives
        longest = np.maximum.reduceat(instance.option_time[-1], instance.first_option[:-1])
        horizon = primitives.horizon(sum(longest.tolist()))
        last_end = primitives.calendar.known_until if primitives.calendar else None
        horizon = min(horizon, (last_end or horizon) + int(primitives.completion_lag.max()))
        # Work that outlasts the calendar has no schedule, but its variables still need a range.
        return max(horizon, int((self.end + self.tail).max()))

    @cached_property
    def latest_end(self) -> Ints:
        """``[operation]``: its own limit or the calendar's, or `NEVER`."""
        calendar = self.primitives.calendar
        last_end = calendar.known_until if calendar else None
        return np.minimum(self.primitives.time_bounds.latest_end, last_end or NEVER)

    @cached_property
    def predecessors(self) -> list[list[tuple[int, int]]]:
        """``[operation]``: those whose end its start waits for, with the lags; none if fixed."""
        arcs = self.primitives.arcs[self.primitives.arcs.is_end_to_start]
        into: list[list[tuple[int, int]]] = [[] for _ in self.free]
        rows = np.column_stack([arcs.before, arcs.after, arcs.lag])[self.free[arcs.after]]
        for before, after, lag in rows.tolist():
            into[after].append((before, lag))
        return into

    @cached_property
    def overlaps(self) -> list[list[Arc]]:
        """``[operation]``: the other arcs into it; none if fixed."""
        arcs = self.primitives.arcs
        into: list[list[Arc]] = [[] for _ in self.free]
        for arc in arcs[~arcs.is_end_to_start & self.free[arcs.after]].rows():
            into[arc.after].append(arc)
        return into

    @cached_property
    def order(self) -> list[int]:
        """The free operations along the arcs, with the leading ones first."""
        order = self.primitives.leading.tolist() + self.primitives.order.tolist()
        return list(filter(self.free.item, dict.fromkeys(order)))

    @cached_property
    def candidates(self) -> list[Ints]:
        """``[machine]``: its allowed options that belong to free operations, in rising order."""
        options = np.flatnonzero(self.free[self.instance.operation_of] & self.allowed)
        return _split(options, self.machine[options], self.instance.num_machines)

    @cached_property
    def needers(self) -> list[Ints]:
        """``[resource]``: likewise those that hold it besides their machine, once per unit."""
        need, is_open = self.primitives.holds.needs, self.free[self.instance.operation_of]
        options, slots = np.nonzero((need != NONE) & (is_open & self.allowed)[:, np.newaxis])
        return _split(options, need[options, slots], len(self.is_single))

    @cached_property
    def holders(self) -> list[Ints]:
        """``[resource]``: its candidates, and then its needers."""
        machines = map(np.append, self.candidates, self.needers)
        return [*machines, *self.needers[self.instance.num_machines :]]

    @cached_property
    def forced(self) -> dict[int, Ints]:
        """The free operations that have no other machine, for each single one that has any."""
        no_choice = self.least(self.machine) == -self.least(-self.machine)
        queues = (self.instance.operation_of[options] for options in self.candidates)
        forced = {machine: queue[no_choice[queue]] for machine, queue in enumerate(queues)}
        return {m: np.unique(ops) for m, ops in forced.items() if len(ops) and self.is_single[m]}

    @cached_property
    def machines_with_changeovers(self) -> list[int]:
        """The machines on which some free operation may need a changeover."""
        if (changeovers := self.primitives.changeovers) is None:
            return []
        machines = []
        for machine in np.flatnonzero(self.is_single).tolist():
            options = self.holders[machine]
            operations = np.append(self.instance.operation_of[options], self.last_fixed[machine])
            families = np.unique(changeovers.family[operations[operations != NO_OPERATION]])
            table = self.primitives.changeover_times(machine)
            if len(options) and table[np.ix_(families, families)].any():
                machines.append(machine)
        return machines

    def least(self, by_option: Ints) -> Ints:
        """Return ``[..., operation]``: the least of its allowed options' values."""
        values = np.where(self.allowed, by_option, NEVER)
        return np.minimum.reduceat(values, self.instance.first_option[:-1], axis=-1)

    def options(self, operation: int) -> list[int]:
        """Return the operation's allowed options."""
        return list(filter(self.allowed.item, self.instance.options(operation)))

    def needs(self, option: int) -> list[int]:
        """Return what the option holds besides its machine, once per unit."""
        return [need for need in self.primitives.holds.needs[option].tolist() if need != NONE]

    def holds(self, operation: int) -> list[Hold]:
        """Return all that the operation may hold. Options that hold the same share an entry."""
        alike: dict[tuple[int, int, bool], list[int]] = defaultdict(list)
        for option in self.options(operation):
            held = [(self.machine.item(option), True)]
            held += [(need, not self.timing.lets_go_early(option)) for need in self.needs(option)]
            for (resource, to_end), units in Counter(held).items():
                alike[resource, units, to_end].append(option)
        return [Hold(operation, *key, tuple(options)) for key, options in alike.items()]

    def behind_leaders(self) -> Iterator[tuple[Hold, Hold]]:
        """Yield each hold that comes after a leading operation's, with the last such before it."""
        primitives, last = self.primitives, dict[int, Hold]()
        led = dict(zip(primitives.leading.tolist(), primitives.led, strict=True))
        for operation in self.order if led else ():
            holds = self.holds(operation)
            yield from ((last[hold.resource], hold) for hold in holds if hold.resource in last)
            last |= {
                hold.resource: hold for hold in holds if hold.resource in led.get(operation, ())
            }

    def queue(self, machine: int) -> dict[int, int]:
        """Return the free operations that can run on the machine, each with one such option."""
        options = self.candidates[machine]
        operations = self.instance.operation_of[options]
        return dict(zip(operations.tolist(), options.tolist(), strict=True))

    def changeover(self, machine: int, before: int, after: int) -> int:
        """Return the ticks that the machine needs between two operations, or before its first."""
        if (changeovers := self.primitives.changeovers) is None or before == NO_OPERATION:
            return 0
        times, family = self.primitives.changeover_times(machine), changeovers.family
        return int(times[family[before], family[after]])

    def tails_from(self, own: Ints, within_jobs: bool = False) -> Ints:
        """Return ``[operation]``: the most that follows its end, by `own` or along the arcs."""
        tail, work, job = own.tolist(), self.shortest[0].tolist(), self.instance.job_of.tolist()
        for after in reversed(self.order):
            gaps = [(before, lag + work[after]) for before, lag in self.predecessors[after]]
            gaps += [(arc.before, self._between_ends(arc)) for arc in self.overlaps[after]]
            for before, gap in gaps:
                if gap > -NEVER and (not within_jobs or job[before] == job[after]):
                    tail[before] = max(tail[before], gap + tail[after])
        return np.array(tail, dtype=np.int64)

    def between_starts(self, arc: Arc) -> int:
        """Return the least time from the start of a free operation to the next; or ``-NEVER``."""
        if arc.target and self._may_pause(arc.after):
            return -NEVER
        done = min(map(arc.work_before_source, self._times(arc.before)))
        return done + arc.lag - max(map(arc.work_before_target, self._times(arc.after)))

    def _between_ends(self, arc: Arc) -> int:
        """Likewise for the two ends. A pause after the source may put off its own end at will."""
        if not self.free[arc.before]:
            length = int(self.end[0, arc.before] - self.head[0, arc.before])
            left = length - arc.work_before_source(length)
        elif arc.source < 1 and self._may_pause(arc.before):
            return -NEVER
        else:
            left = max(time - arc.work_before_source(time) for time in self._times(arc.before))
        rest = min(time - arc.work_before_target(time) for time in self._times(arc.after))
        return arc.lag + rest - left

    def _times(self, operation: int) -> list[int]:
        return [self.timing.time[option] for option in self.options(operation)]

    def _may_pause(self, operation: int) -> bool:
        return any(map(self.timing.has_windows, self.options(operation)))

    def _place_fixed_operations(self) -> None:
        instance, bounds = self.instance, self.primitives.time_bounds
        self.last_fixed = np.full(len(self.is_single), NO_OPERATION)
        self.vacated = np.zeros_like(self.last_fixed)
        self.fixed_holds: list[list[tuple[int, int]]] = [[] for _ in self.is_single]
        self.fixed_changeover = 0
        for operation in bounds.fixed.tolist():
            option, start = instance.first_option[operation], int(bounds.earliest_start[operation])
            held = [(self.machine[option], int(bounds.latest_end[operation]))]
            held += [(need, start + self.timing.attended[option]) for need in self.needs(option)]
            for resource, until in held:
                if self.is_single[resource]:
                    before = self.last_fixed[resource]
                    self.fixed_changeover += self.changeover(resource, before, operation)
                    self.last_fixed[resource], self.vacated[resource] = operation, until
                elif until > start:
                    self.fixed_holds[resource].append((start, until))
        for holds, capacity in zip(
            self.fixed_holds, self.primitives.resources.capacity, strict=True
        ):
            holds[:] = sorted(holds, key=lambda hold: hold[1])[-capacity:]

    def _walk_arcs(self) -> None:
        """Follow every arc, around calendars, fixed and leading work. Such shops are crisp."""
        bounds, into = self.primitives.time_bounds, self.predecessors
        leading = set(self.primitives.leading.tolist())
        machine, timing, time = self.machine.tolist(), self.timing, self.timing.time
        first, allowed = self.instance.first_option.tolist(), self.allowed.tolist()
        # By machine: from when it can start work of no length, and any other work.
        opens = [(tick, tick) for tick in self.vacated.tolist()]
        head, end = bounds.earliest_start.tolist(), bounds.latest_end.tolist()
        spans: dict[int, dict[int, tuple[int, int, int]]] = {}

        def source_time(arc: Arc) -> int:
            if arc.source in (0, 1):
                return (end if arc.source else head)[arc.before]
            return min(
                timing.done_at(option, start, freed, arc.work_before_source(time[option]))
                for option, (start, freed, _) in spans[arc.before].items()
            )

        for operation in self.order:
            ready = max([head[operation], *(end[before] + lag for before, lag in into[operation])])
            options = [o for o in range(first[operation], first[operation + 1]) if allowed[o]]
            readies = {o: max(ready, opens[machine[o]][time[o] > 0]) for o in options}
            for arc in self.overlaps[operation]:
                tick = source_time(arc) + arc.lag
                for o in options:
                    start = timing.start_to_resume(o, arc.work_before_target(time[o]), tick)
                    readies[o] = max(readies[o], start)
            spans[operation] = {o: timing.span(o, readies[o]) for o in options}
            earliest = map(min, zip(*spans[operation].values(), strict=True))
            head[operation], _, end[operation] = earliest
            if operation in leading:
                own = machine[options[0]]
                opens[own] = head[operation], (end if self.is_single[own] else head)[operation]
        self.head, self.end = np.array([[head], [end]], dtype=np.int64)
        if not self.primitives.has_routes:
            self.job_tail = self.tails_from(self.primitives.completion_lag, True)[np.newaxis]
        self.tail = self.tails_from(self.job_tail[0])[np.newaxis]


@lru_cache(maxsize=2)
def heads_and_tails(instance: Instance) -> HeadsAndTails:
    """Return the instance's own graph, which is shared and so must not be changed."""
    return HeadsAndTails(instance)


def _split(options: Ints, resource: Ints, resources: int) -> list[Ints]:
    sizes = np.bincount(resource, minlength=resources)
    return np.split(options[np.argsort(resource, kind="stable")], np.cumsum(sizes)[:-1])
