"""The work that has begun when a shop is replanned, and the instance in which it is frozen."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NONE
from shopgap.shop.model.working_time import WorkingClock
from shopgap.shop.rules.downtime import Downtime
from shopgap.shop.rules.frozen import Frozen
from shopgap.shop.rules.needs import Needs

#: Gives the clock of some resources together, which runs only while all of them work.
Clocks = Callable[..., WorkingClock]


class Placement(NamedTuple):
    """An operation that has begun: where, from and until which tick, and for how much work.

    It holds the resources `needs` for the first `attended` ticks. If it `is_open`, nobody has said
    that it has ended, and its end is an estimate.
    """

    operation: int
    machine: int
    start: int
    end: int
    work: int
    needs: tuple[int, ...] = ()
    attended: int = 0
    is_open: bool = False


def expected_end(clock: WorkingClock, start: int, work: int, stated: int | None, now: int) -> int:
    """Return when an operation that is under way ends.

    It needs its working time under today's downtime, and lasts at least until its stated end. No
    plan ends work inside downtime, so a window around the stated end is new, and pauses it.
    """
    end = max(int(clock.after(start, work)), now)
    if stated is None or stated <= end:
        return end
    down = next((down for down, up, _ in clock.windows if down < stated <= up), stated)
    return int(clock.after(down, stated - max(down, start)))


def as_it_goes(
    clock_of: Clocks,
    stated: Placement,
    stated_end: int | None,
    now: int,
    remaining: int | None = None,
    trust_end: bool = False,
) -> Placement:
    """Return how an operation goes on, from its start and the working times that it should take.

    Its machine and needs work together for the attended time, and then the machine alone. The
    working time `remaining` from now goes before any other word on its end.
    """
    start, work, attended = stated.start, stated.work, stated.attended
    own = joint = clock_of(stated.machine)
    if attended:
        joint = clock_of(stated.machine, *stated.needs)
    is_partial = attended < work
    clock, freed = own if is_partial else joint, int(joint.after(start, attended))
    # On the machine's own clock, the time spent waiting for a need counts as work.
    idle = int(clock.worked(freed) - clock.worked(start)) - attended if is_partial else 0
    end = stated_end
    if remaining is not None:
        together = max(int(joint.worked(freed) - joint.worked(now)), 0) if is_partial else 0
        together = min(together, remaining)
        end = int(clock.after(joint.after(now, together), remaining - together))
    elif end is None or (end > now and not trust_end):
        end = expected_end(clock, start, work + idle, end, now)
    work = max(int(clock.worked(end) - clock.worked(start)) - idle, 0)
    held_for = (min(freed, end) if is_partial or not attended else end) - start
    return stated._replace(end=end, work=work, attended=held_for)


def joint_clocks(instance: Instance) -> Clocks:
    @cache
    def clock_of(*resources: int) -> WorkingClock:
        if (downtime := instance.downtime) is None:
            return WorkingClock([])
        return WorkingClock(Downtime.merged([chain(*map(downtime.of, resources))]).of(0))

    return clock_of


def freeze(
    instance: Instance, begun: Sequence[Placement], now: int, ready: Ints | None = None
) -> Instance:
    """Return the instance in which the begun operations are what really happened, in this turn."""
    operations, _, start, end, _ = _columns(begun)
    release = instance.release.copy()
    np.minimum.at(release, instance.job_of[operations], start)  # what has begun was released
    has_rest = ~np.isin(instance.last_operation, operations)
    release = np.where(has_rest & (instance.release > now), instance.release, release)
    overdue = [placed.operation for placed in begun if placed.is_open and placed.end <= now]
    frozen = Frozen(now, operations, start, end, np.array(overdue) if overdue else None, ready)
    return replace(as_placed(instance, begun), release=release).with_rule(frozen)


def as_placed(instance: Instance, begun: Sequence[Placement]) -> Instance:
    """Return the instance in which these operations have one option each."""
    operations, machine, _, _, work = _columns(begun)
    option_machine, option_time = instance.option_machine.copy(), instance.option_time.copy()
    first = instance.first_option[operations]
    option_machine[first], option_time[0, first] = machine, work
    kept = ~np.isin(instance.operation_of, operations)
    kept[first] = True
    rules = [
        _with_begun(rule, begun, first, kept) if isinstance(rule, Needs) else rule
        for rule in instance.rules
    ]
    return replace(
        instance,
        rules=tuple(rules),
        first_option=np.append(0, np.cumsum(kept))[instance.first_option],
        option_machine=option_machine[kept],
        option_time=np.ascontiguousarray(option_time[:, kept]),
    )


def _columns(begun: Sequence[Placement]) -> Ints:
    return np.array([placed[:5] for placed in begun], np.int64).reshape(-1, 5).T.copy()


def _with_begun(needs: Needs, begun: Sequence[Placement], options: Ints, kept: Bools) -> Needs:
    wider = max([0, *(len(placed.needs) - needs.resource.shape[1] for placed in begun)])
    resource = np.pad(needs.resource, ((0, 0), (0, wider)), constant_values=NONE)
    attended = needs.attended.copy()
    for option, placed in zip(options, begun, strict=True):
        resource[option], attended[option] = NONE, placed.attended
        resource[option, : len(placed.needs)] = placed.needs
    return Needs(resource[kept], attended[kept])
