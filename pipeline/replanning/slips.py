"""Making one past of bookings that do not fit together. Booked times stay wherever they can."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from shopgap.pipeline.replanning.earlier import Entry
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import Arc
from shopgap.shop.rules.begun import Placement, joint_clocks
from shopgap.shop.tables.cells.times import length_text, time_text


class Record:
    """The operations that have begun by `now`, and what looks odd about them.

    Attributes
    ----------
    guessed
        Those whose start nobody has stated.
    restarted
        Those that had begun, and must start again.
    """

    def __init__(self, instance: Instance, now: int) -> None:
        self.instance, self.now = instance, now
        self.clock_of = joint_clocks(instance)
        self.begun: dict[int, Placement] = {}
        self.guessed: set[int] = set()
        self.restarted: set[int] = set()
        self._remarks: dict[tuple[int, str], None] = {}
        self._capacity = instance.primitives.resources.capacity.tolist()
        self._job_of = instance.job_of.tolist()
        arcs = instance.primitives.arcs
        plain, others = arcs[arcs.is_end_to_start], arcs[~arcs.is_end_to_start]
        #: The pairs of which the first must end before the second starts.
        self._apart = set(zip(plain.before.tolist(), plain.after.tolist(), strict=True))
        self._last_shares: dict[int, list[Arc]] = {}
        for arc in others[others.source.is_end].rows():
            self._last_shares.setdefault(arc.after, []).append(arc)

    def add(self, placed: Placement) -> None:
        self.begun[placed.operation] = placed

    def odd(self, operation: int, remark: str) -> None:
        self._remarks[operation, remark] = None

    def oddities(self, old_news: set[int]) -> list[str]:
        """Return a sentence for each, but for operations that an earlier replan has dealt with."""
        remarks = sorted(
            (pair for pair in self._remarks if pair[0] not in old_news), key=lambda p: p[0]
        )
        return [f"{self.instance.describe(operation)} {remark}" for operation, remark in remarks]

    def time(self, tick: int) -> str:
        return time_text(self.instance, tick)

    def is_passed(self, operation: int) -> bool:
        """Whether a later step of its job has begun."""
        later = range(operation + 1, self.instance.operations(self._job_of[operation]).stop)
        return any(step in self.begun for step in later)

    def start_again(self, operation: int) -> None:
        self.begun.pop(operation, None)
        self.restarted.add(operation)
        self.odd(operation, "may not pause and cannot end before a stop, so it starts again")

    def complete_routes(
        self, plan: Mapping[int, Entry], unbooked: Callable[[int, int, int | None], Placement]
    ) -> None:
        """Take for done what a begun operation had to wait for, unless it is another, new job.

        `unbooked` gets such an operation, its latest start, and its latest end if it has ended.
        """
        arcs, waits_for = self.instance.primitives.arcs, dict[int, list[int]]()
        for before, after in zip(arcs.before.tolist(), arcs.after.tolist(), strict=True):
            waits_for.setdefault(after, []).append(before)
        pending = sorted(self.begun, key=lambda operation: -self.begun[operation].start)
        while pending:
            after = pending.pop()
            name = self.instance.describe(after)
            for before in (one for one in waits_for.get(after, ()) if one not in self.begun):
                if plan and before not in plan and self._job_of[before] != self._job_of[after]:
                    self.odd(before, f"is still to be done, though {name} has begun without it")
                else:
                    _, _, start, end, *_ = later = self.begun[after]
                    has_ended = not later.is_open and end <= self.now
                    latest = start if (before, after) in self._apart else end if has_ended else None
                    self.add(placed := unbooked(before, start, latest))
                    state = "begun" if placed.is_open else "done"
                    self.odd(
                        before, f"is not booked, but counts as {state}, since {name} follows it"
                    )
                    pending.append(before)
        self._close_passed_steps()

    def settle(self) -> None:
        """Let no machine do two things from now on, and list what overlaps or is overdue."""
        self._queue_work_under_way()
        self._trim_guesses()
        for operation, remark in (*self._overlaps(), *self._overruns()):
            self.odd(operation, remark)

    def in_turn(self) -> list[Placement]:
        """Sort by start, except that what ends later on a single machine comes later.

        Work before tick 0 counts from there.
        """
        key, latest = {}, dict[tuple[bool, int], int]()
        for placed in (by_end := self._by_end()):
            holds = self._single_holds(placed) if placed.end > self.now else {}
            chains = [(True, self._job_of[placed.operation]), *((False, m) for m in holds)]
            chains += [(False, placed.machine)] * (self._capacity[placed.machine] == 1)
            key[placed.operation] = max(latest.get(chain, placed.start) for chain in chains)
            key[placed.operation] = max(key[placed.operation], placed.start)
            latest |= dict.fromkeys(chains, key[placed.operation])
        return [_from_zero(one) for one in sorted(by_end, key=lambda one: key[one.operation])]

    def _by_end(self) -> list[Placement]:
        """Sort what has ended by its end, and then the rest by its start; each job in order."""
        start: dict[int, int] = {}
        for operation, placed in sorted(self.begun.items()):
            is_later_step = self._follows(operation) and operation - 1 in start
            start[operation] = (
                max(placed.start, start[operation - 1]) if is_later_step else placed.start
            )
        listed = np.array(list(self.begun), dtype=np.int64)
        by_job = np.argsort(self.instance.job_of[listed], kind="stable")
        turn = dict(zip(sorted(self.begun), by_job.tolist(), strict=True))
        return sorted(
            self.begun.values(),
            key=lambda one: (min(one.end, self.now + 1), start[one.operation], turn[one.operation]),
        )

    def _follows(self, operation: int) -> bool:
        return operation > 0 and self._job_of[operation - 1] == self._job_of[operation]

    def _links(self) -> list[tuple[int, int]]:
        """Return the arcs between begun operations, those of the later steps first."""
        arcs = self.instance.primitives.arcs
        links = zip(arcs.before.tolist(), arcs.after.tolist(), strict=True)
        return sorted((link for link in links if self.begun.keys() >= {*link}), reverse=True)

    def _close_passed_steps(self) -> None:
        for one, other in self._links():
            before, after = self.begun[one], self.begun[other]
            name = self.instance.describe(other)
            is_left = self._job_of[one] == self._job_of[other] and not after.is_open
            is_apart = (one, other) in self._apart
            is_overdue = is_apart and before.end <= self.now
            if before.is_open and (is_overdue or (is_left and after.end <= self.now)):
                latest = after.start if is_apart else before.end
                self._end(before, min(max(latest, before.start), after.end, self.now))
                self.odd(one, f"has no end, but counts as done, since {name} follows it")
            elif is_left and before.end > after.end and after.end <= self.now:
                self._end(before, after.end)
                self.odd(one, f"ends after {name} does, so it counts as ending with it")

    def _end(self, placed: Placement, end: int) -> None:
        start, clock = min(placed.start, end), self.clock_of(placed.machine)
        work, attended = (
            int(clock.worked(end) - clock.worked(start)),
            min(placed.attended, end - start),
        )
        self.add(placed._replace(start=start, end=end, work=work, attended=attended, is_open=False))

    def _queue_work_under_way(self) -> None:
        """What is left of two operations on one machine is done one after the other."""
        vacated: dict[int, int] = {}
        for operation, placed in sorted(self.begun.items()):
            before = self.begun.get(operation - 1) if self._follows(operation) else None
            if before and before.end > placed.end:
                self._prolong(placed, before.end)
        for placed in (one for one in self._by_end() if one.end > self.now):
            holds, end = self._single_holds(placed), placed.end
            busy = max(
                (vacated.get(m, 0) for m, until in holds.items() if until > self.now), default=0
            )
            if busy > self.now:
                clock = self.clock_of(placed.machine, *placed.needs)
                end = max(end, int(clock.after(busy, clock.worked(end) - clock.worked(self.now))))
            if self._follows(placed.operation) and placed.operation - 1 in self.begun:
                end = max(end, self.begun[placed.operation - 1].end)
            placed = self._prolong(placed, max([end, *self._ends_of_last_shares(placed)]))
            if outlasted := {
                m for m, until in self._single_holds(placed).items() if until < vacated.get(m, 0)
            }:
                placed = placed._replace(needs=tuple(n for n in placed.needs if n not in outlasted))
                self.add(placed)
            vacated |= self._single_holds(placed)

    def _ends_of_last_shares(self, placed: Placement) -> Iterator[int]:
        """What it must still do once other work under way has ended takes its time."""
        holds_on = placed.start + placed.attended >= placed.end
        clock = self.clock_of(placed.machine, *(placed.needs if holds_on else ()))
        for arc in self._last_shares.get(placed.operation, ()):
            if (before := self.begun.get(arc.before)) and before.end > self.now:
                rest = placed.work - arc.work_before_target(placed.work)
                yield int(clock.after(before.end + arc.lag, rest))

    def _prolong(self, placed: Placement, end: int) -> Placement:
        holds_on = bool(placed.needs) and placed.start + placed.attended > self.now
        holds_on |= bool(placed.needs) and placed.start + placed.attended == placed.end
        self.add(placed._replace(end=end, attended=placed.attended + (end - placed.end) * holds_on))
        return self.begun[placed.operation]

    def _single_holds(self, placed: Placement) -> dict[int, int]:
        """Return until when it holds each machine of which there is only one."""
        holds = dict.fromkeys(placed.needs, placed.start + placed.attended)
        holds[placed.machine] = placed.end
        machines = self.instance.num_machines
        return {m: until for m, until in holds.items() if m < machines and self._capacity[m] == 1}

    def _trim_guesses(self) -> None:
        """Let a guessed start lie behind the step before it, and the work before it."""
        last_end: dict[tuple[bool, int], int] = {}
        for placed in self._by_end() if self.guessed else ():
            chains = [(True, self._job_of[placed.operation])]
            chains += [(False, placed.machine)] * (self._capacity[placed.machine] == 1)
            if placed.operation in self.guessed and placed.end <= self.now:
                overlaps = (placed.operation - 1, placed.operation) not in self._apart
                start = max(
                    [placed.start, *(last_end.get(c, placed.start) for c in chains[overlaps:])]
                )
                self._end(placed._replace(start=start), placed.end)
            last_end |= dict.fromkeys(chains, placed.end)

    def _overlaps(self) -> Iterator[tuple[int, str]]:
        instance = self.instance

        def overlap(before: Placement, after: Placement) -> str:
            name = instance.describe(before.operation)
            if before.is_open:
                return f"began while {name} was still under way"
            return f"began {length_text(instance, before.end - after.start)} before {name} ended"

        for one, other in self._links():
            if (one, other) in self._apart and self.begun[other].start < self.begun[one].end:
                yield other, overlap(self.begun[one], self.begun[other])
        holders: dict[int, list[Placement]] = {}
        for placed in sorted(self.begun.values(), key=lambda one: (one.start, one.end)):
            holds = [(placed.machine, placed)]
            if placed.end > self.now and placed.attended:  # who did finished work no longer matters
                until_freed = placed._replace(end=placed.start + placed.attended)
                holds += [(need, until_freed) for need in placed.needs]
            for resource, hold in holds if placed.operation not in self.guessed else ():
                busy = [other for other in holders.get(resource, ()) if other.end > hold.start]
                if len(busy) >= self._capacity[resource]:
                    where = "on machine" if resource < instance.num_machines else "with"
                    name = instance.resource_names[resource]
                    yield placed.operation, f"{overlap(busy[-1], hold)}, {where} {name}"
                holders[resource] = [*busy, hold]

    def _overruns(self) -> Iterator[tuple[int, str]]:
        for operation, placed in self.begun.items():
            if placed.is_open and placed.end <= self.now:
                since = f"has been under way since {self.time(placed.start)}"
                yield (
                    operation,
                    f"{since} and is overdue; with no remaining time booked, it ends now",
                )


def _from_zero(placed: Placement) -> Placement:
    if (early := -placed.start) <= 0:
        return placed
    work, attended = (max(ticks - early, 0) for ticks in (placed.work, placed.attended))
    return placed._replace(start=0, end=max(placed.end, 0), work=work, attended=attended)
