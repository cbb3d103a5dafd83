"""What has happened by now. It is taken as a fact, and what looks odd about it is listed."""

from datetime import timedelta

import numpy as np

from shopgap.pipeline.replanning.bookings import Bookings, Line, Step
from shopgap.pipeline.replanning.earlier import Entry, Recalled
from shopgap.pipeline.replanning.replay import replayed
from shopgap.pipeline.replanning.slips import Record
from shopgap.shop.errors import InputError
from shopgap.shop.formats.schedules.writer import BEGUN, DONE
from shopgap.shop.model.instance import Instance
from shopgap.shop.rules.begun import Placement, as_it_goes
from shopgap.shop.rules.needs import Needs
from shopgap.shop.rules.uninterruptible import Uninterruptible

#: Times this close are the same moment to a planner, whose clocks differ and who plans twice.
_SAME_MOMENT = timedelta(hours=1)


def what_happened(
    instance: Instance, bookings: Bookings, now: int, earlier: Recalled | None
) -> Record:
    """Return the operations that have begun: as booked, or else as the plan would have gone."""
    return _Reading(instance, bookings, now, earlier).read()


class _Reading:
    def __init__(
        self, instance: Instance, bookings: Bookings, now: int, earlier: Recalled | None
    ) -> None:
        self.instance, self.now, self.earlier = instance, now, earlier
        self.bookings, self.steps = bookings, bookings.steps
        self.is_booked = bookings.is_booked or bookings.tracks_steps
        self.plan = bookings.entries()
        self.record = Record(instance, now)
        self.needs = instance.rule(Needs)
        unbroken = instance.rule(Uninterruptible)
        self.unbroken = set(unbroken.operations.tolist() if unbroken else ())

    def read(self) -> Record:
        record, believed = self.record, []
        for operation, step in self.steps.items():
            if step.booked:
                record.add(self._as_booked(operation, step))
            elif step.progress in (BEGUN, DONE):
                record.add(self._as_before(operation, step))
            elif not self.is_booked and self._was_due(self.plan[operation]):
                believed.append(operation)
            else:
                self._require_whole(operation, step)
        if self.is_booked and not self.bookings.is_booked:
            self._take_up_open_steps()
        if not self.is_booked:
            self._replay(believed)
        record.complete_routes(self.plan, self._unbooked)
        for placed in list(record.begun.values()):
            if self._must_start_again(placed, since=self.now):
                record.start_again(placed.operation)
        record.settle()
        return record

    def _left(self, operation: int) -> int | None:
        """Return the work that remains, by the bookings or else by today's tables."""
        booked = self.steps[operation].remaining
        return self.bookings.left.get(operation) if booked is None else booked

    def _take_up_open_steps(self) -> None:
        """What the tables list as open has not ended. It is under way if the plan can be so far."""
        record, now, arcs = self.record, self.now, self.instance.primitives.arcs
        ended = [op for op, placed in record.begun.items() if not placed.is_open]
        waiting = set(arcs.after[~np.isin(arcs.before, ended)].tolist())
        busy = [self.plan[op].machine for op, placed in record.begun.items() if placed.is_open]
        for operation in sorted(
            self.plan.keys() - record.begun.keys(), key=lambda op: self.plan[op].start
        ):
            (machine, start, end, _), left = self.plan[operation], self._left(operation)
            line = self.steps[operation].lines[0]
            if start >= now or (number := line.rows.machine(line.row)) is None:
                continue
            has_room = busy.count(machine) < self.instance.primitives.resources.capacity[number]
            if has_room and operation not in waiting and (left or (end or 0) > now):
                stated = self._stated(operation, start, is_under_way=True)
                record.add(self._going(stated, end, left)._replace(is_open=True))
            busy.append(machine)

    def _was_due(self, entry: Entry) -> bool:
        return entry.start < self.now or entry.end == self.now

    def _as_booked(self, operation: int, step: Step) -> Placement:
        record, now, last = self.record, self.now, step.booked[-1]
        if last.latest_booked > now:
            if not self._is_near(last.latest_booked):
                cause = f"an actual time is later than replan.now, which is {record.time(now)}"
                raise last.error(cause)
            record.odd(operation, f"is booked for {record.time(last.latest_booked)}, ahead of now")
        starts = [line.actual_start for line in step.booked if line.actual_start is not None]
        start, end = min(starts, default=None), last.actual_end
        left = self._left(operation) if end is None else step.remaining
        if len(starts) > 1 or sum(line.actual_end is not None for line in step.booked) > 1:
            record.odd(operation, f"has {len(step.booked)} bookings, which count as one")
        if end is not None and left:
            record.odd(operation, "has an end, but work remains, so it counts as under way")
            start, end = self._guessed_start(operation, step, end) if start is None else start, None
        elif start is not None and end is not None and end < start:
            record.odd(operation, "ends before it starts, so the two times are swapped")
            start, end = end, start
        elif start is None and end is not None:
            start = self._guessed_start(operation, step, end)
            if step.progress not in (BEGUN, DONE):
                record.odd(operation, "has an end but no start, so its start is a guess")
        assert start is not None
        start = min(start, now)
        is_as_last_time = step.progress == BEGUN and starts == [self.plan[operation].start]
        if end is None and left is None and is_as_last_time:
            return self._as_before(operation, step)
        has_ended = left == 0 or (end is not None and end <= now)
        stated = self._stated(operation, start, is_estimated=end is None and left is None)
        if end is None:
            stated = self._with_breaks(stated, step)
        placed = self._going(stated, end, None if end is not None else left, trust_end=True)
        return placed._replace(is_open=not has_ended)

    def _as_before(self, operation: int, step: Step) -> Placement:
        """Return an operation that the plan lists as begun or done, and that has no new times."""
        (_, start, end, _), now = self.plan[operation], self.now
        left = self._left(operation)
        if step.progress == DONE and not left:
            if end is None or end > now:
                self.record.odd(operation, "is marked as done ahead of its plan, so it ends now")
                start, end = self._guessed_start(operation, step, now), now
            return self._going(self._stated(operation, start), end)
        is_estimated = left is None and end is None
        stated = self._stated(operation, min(start, now), is_estimated, is_under_way=True)
        if left is not None:
            return self._going(stated, None, left)._replace(is_open=left > 0)
        if end is None or self.earlier is None or not 0 <= self.earlier.now <= end:
            placed = self._as_planned(stated, end)
        else:
            placed = self._going(stated, self._with_new_downtime(stated, end), trust_end=True)
        stays_open = self.is_booked
        if not stays_open and self.earlier is not None and end == self.earlier.now:
            stays_open = self._is_near(self.earlier.now)
            if not stays_open:
                self.record.odd(operation, "was overdue, and counts as done, as nothing is booked")
        if stays_open and placed.end < now:
            placed = self._going(stated, now)
        return placed._replace(is_open=stays_open or placed.end > now)

    def _as_planned(self, stated: Placement, end: int | None) -> Placement:
        """Time an operation from its planned start. What was to have ended had its planned time."""
        if end is not None and end <= self.now and end - stated.start < stated.work:
            work = end - stated.start
            stated = stated._replace(work=work, attended=min(stated.attended, work))
        return as_it_goes(self.record.clock_of, stated, end, stated.start - 1)

    def _with_new_downtime(self, stated: Placement, end: int) -> int:
        """Return the end of the work that the earlier run saw left, under today's downtime."""
        assert self.earlier is not None
        held = [stated.machine, *(stated.needs if stated.attended >= stated.work else ())]
        then = self.earlier.clock(self.instance.resource_names[resource] for resource in held)
        left = then.worked(end) - then.worked(self.earlier.now)
        return int(self.record.clock_of(*held).after(self.earlier.now, left))

    def _replay(self, believed: list[int]) -> None:
        """Take the plan for what happened, as far as today's downtime has let it."""
        record, now = self.record, self.now
        for placed in list(record.begun.values()):
            since = max(placed.start, self.earlier.now if self.earlier else 0)
            if self._must_start_again(placed, since):
                record.start_again(placed.operation)
                believed.append(placed.operation)
        due = []
        for operation in believed:
            step, (_, start, end, _) = self.steps[operation], self.plan[operation]
            left = self._left(operation)
            is_over = end is not None and end <= now
            stated = self._stated(operation, start, end is None and left is None, not is_over)
            has_blank_end = end is None and "end" in step.lines[0].rows.table
            if left or has_blank_end or (left == 0 and not is_over):
                record.add(self._going(stated, None, left)._replace(is_open=left != 0))
            elif (placed := self._as_planned(stated, end)).start < 0:
                record.add(placed)
            else:
                is_partial = 0 < stated.attended < stated.work or not stated.needs
                due.append((placed, stated.attended if is_partial else placed.work))
                if self._must_start_again(placed, since=start):
                    record.start_again(operation)
        for placed in replayed(record, self.plan, due):
            record.add(placed._replace(is_open=placed.end > now))
        self._note_delays([placed.operation for placed, _ in due])

    def _note_delays(self, due: list[int]) -> None:
        for operation in due:
            placed, end = self.record.begun.get(operation), self.plan[operation].end
            if placed is None and operation not in self.record.restarted:
                self.record.odd(operation, "was to have begun, but it is held up")
            elif placed and end is not None and end <= self.now < placed.end:
                self.record.odd(operation, "was to have ended, but downtime has held it up")

    def _must_start_again(self, placed: Placement, since: int) -> bool:
        """Whether it may not pause, and downtime lies between that moment and its end."""
        if placed.operation not in self.unbroken or self.record.is_passed(placed.operation):
            return False
        holds = [(placed.machine, placed.end)]
        holds += [(need, placed.start + placed.attended) for need in placed.needs]
        clocks = ((self.record.clock_of(resource), until) for resource, until in holds)
        return any(
            c.worked(end) - c.worked(since) < end - since for c, end in clocks if end > since
        )

    def _unbooked(self, operation: int, latest_start: int, latest_end: int | None) -> Placement:
        """Return an operation of which nothing is booked, though it must have begun or ended."""
        entry, step = self.plan.get(operation), self.steps.get(operation)
        if latest_end is None:
            start = min(latest_start, entry.start if entry else latest_start)
            placed = self._going(self._stated(operation, start, is_guess=True), None)
            self.record.guessed.add(operation)
            return placed._replace(is_open=placed.end > self.now)
        end = min(latest_end, latest_end if entry is None or entry.end is None else entry.end)
        start = min(self._guessed_start(operation, step, end), latest_start)
        return self._going(self._stated(operation, start, is_guess=True), end)

    def _guessed_start(self, operation: int, step: Step | None, end: int) -> int:
        if step is None or step.progress not in (BEGUN, DONE):
            self.record.guessed.add(operation)
        if (entry := self.plan.get(operation)) is not None and entry.start < end:
            return entry.start
        stated = self._stated(operation, end, is_guess=True)
        clock = self.record.clock_of(stated.machine)
        return min(int(clock.after(0, max(int(clock.worked(end)) - stated.work, 0) + 1)) - 1, end)

    def _with_breaks(self, stated: Placement, step: Step) -> Placement:
        """The time between two bookings does not count as work."""
        clock, idle = self.record.clock_of(stated.machine, *stated.needs), 0
        for before, after in zip(step.booked, step.booked[1:], strict=False):
            if before.actual_end is not None and after.actual_start is not None:
                idle += max(
                    int(clock.worked(after.actual_start) - clock.worked(before.actual_end)), 0
                )
        attended = stated.attended + idle * (stated.attended >= stated.work > 0)
        return stated._replace(work=stated.work + idle, attended=attended)

    def _going(
        self, stated: Placement, end: int | None, left: int | None = None, trust_end: bool = False
    ) -> Placement:
        return as_it_goes(self.record.clock_of, stated, end, self.now, left, trust_end)

    def _stated(
        self,
        operation: int,
        start: int,
        is_estimated: bool = False,
        is_under_way: bool = False,
        is_guess: bool = False,
    ) -> Placement:
        """Return a begun operation with the working times that the tables give it.

        If its end `is_estimated` from these, or it `is_under_way`, its row must say enough.
        """
        instance, step = self.instance, self.steps.get(operation)
        options = list(instance.options(operation))
        machine, held = int(instance.option_machine[options[0]]), None
        if step is not None:
            line = step.stating(lambda line: line.machine)
            if line.rows.machine(line.row) is not None or not (
                is_guess or self._has_left(line, step)
            ):
                machine = line.rows.known_machine(line.row)
            options = [option for option in options if instance.option_machine[option] == machine]
            if is_estimated and not options:
                raise line.error("the tables give no duration on this machine, so type an end")
            options, held = self._with_people(
                operation, step, options, is_estimated or is_under_way
            )
        work = int(instance.option_time[0, options[0]]) if options else 0
        attended = max(work, 1)  # what the tables do not foresee is held throughout
        if self.needs is not None and options and self.needs.held(options[0]):
            attended = int(self.needs.attended[options[0]])
            if held is None and len(options) == 1:
                held = self.needs.held(options[0])
        needs = tuple(held or ())
        return Placement(operation, machine, start, start, work, needs, attended * bool(needs))

    def _has_left(self, line: Line, step: Step) -> bool:
        """Whether finished work names a machine that the tables no longer have."""
        has_ended = step.progress == DONE or line.actual_end is not None
        return has_ended and bool(self.earlier and line.machine in self.earlier.shop.machine_names)

    def _with_people(
        self, operation: int, step: Step, options: list[int], matters: bool
    ) -> tuple[list[int], list[int] | None]:
        """Return those of the options that have the row's people and tools, and these."""
        if (needs := self.needs) is None:
            return options, None
        line = step.stating(lambda line: line.rows.need_names(line.row))
        try:
            held = line.rows.needs(line.row)
        except InputError:
            if matters:
                raise
            return options, []  # whoever did it has left the shop
        same = [option for option in options if sorted(needs.held(option)) == sorted(held or ())]
        if same and (held or "resources" in line.rows.table):
            return same, held
        if not held and len(options) > 1 and matters:
            cause = f"{self.instance.describe(operation)} is under way, so name what it holds"
            raise line.error(f"{cause} in resources", "resources")
        return options, held

    def _is_near(self, tick: int) -> bool:
        clock, apart = self.instance.clock, self.instance.in_units(abs(tick - self.now))
        return not apart or bool(clock and apart * clock.unit_seconds <= _SAME_MOMENT.seconds)

    def _require_whole(self, operation: int, step: Step) -> None:
        """Of an operation that has not begun, all the work remains."""
        line, instance = step.stating(lambda line: line.remaining is not None), self.instance
        whole = int(instance.shortest_time[0, operation])
        if line.remaining is not None and line.remaining < whole:
            cause = "has not begun; give its actual start, or clear this"
            raise line.error(f"{instance.describe(operation)} {cause}", "remaining")
