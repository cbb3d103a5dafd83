"""Work that was the last on a machine, but has left the tables or held that machine as a need.

The machine still changes over from it. So it stays in the shop, as a finished step of no length.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from shopgap.pipeline.replanning.bookings import Bookings, Step
from shopgap.pipeline.replanning.earlier import Recalled
from shopgap.pipeline.replanning.slips import Record
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.job import Job
from shopgap.shop.rules.begun import Placement

#: Behind the name of a job that has left the tables.
MARK = " (done)"


class Departed(NamedTuple):
    """A step that ran. Its `family` is None if no earlier run tells it.

    It `is_assumed` if others are booked and it is not, so that it may as well have been cancelled.
    """

    end: int
    job: str
    step: str
    machine: str
    family: str | None
    is_assumed: bool = False

    @property
    def stand_in(self) -> str:
        return self.job.removesuffix(MARK) + MARK

    def oddity(self, has_stand_in: bool) -> str | None:
        last = f"the last on machine {self.machine}"
        if self.family is None or not has_stand_in:
            return f"job {self.job} was {last}, but only shopgap replan can change over from it"
        return (
            f"job {self.job} has left unbooked, and counts as {last}" if self.is_assumed else None
        )


def last_departed(bookings: Bookings, record: Record, earlier: Recalled | None) -> list[Departed]:
    """Return, by their ends, the last on each single machine; in a flow shop, all of their jobs."""
    shop = record.instance
    if shop.changeovers is None:
        return []
    ran = [*_left_the_tables(bookings, record.now, earlier), *_held_as_needs(record)]
    ran.sort(key=lambda one: one.end)
    busy_until: dict[str, int] = {}
    for placed in (placed for placed in record.in_turn() if placed.end):
        for resource in (placed.machine, *(placed.needs if placed.end > record.now else ())):
            until = placed.end if resource == placed.machine else placed.start + placed.attended
            busy_until[shop.resource_names[resource]] = until
    capacities = zip(shop.machine_names, shop.primitives.resources.capacity, strict=False)
    singles = {name for name, capacity in capacities if capacity == 1}
    last = {one.machine: one for one in ran if one.machine in singles}.values()
    lead = shop.kind == Kind.FLOWSHOP  # there, a job that it overtook may count as ending with it
    last_ones = {one for one in last if one.end + lead > busy_until.get(one.machine, one.end - 1)}
    if shop.kind != Kind.FLOWSHOP:
        return [one for one in ran if one in last_ones]
    routes = {job: [one for one in ran if one.job == job] for job in {one.job for one in last_ones}}
    whole = {job for job, route in routes.items() if len(route) == len(shop.operations(0))}
    return [
        one if one.job in whole else one._replace(family=None)
        for one in ran
        if one.job in whole or one in last_ones
    ]


def stand_ins(departed: Sequence[Departed], shop: Instance) -> list[Job]:
    """Return the jobs that stand for those whose family is known."""
    routes: dict[str, list[Departed]] = {}
    for one in departed:
        if one.family is not None and one.stand_in not in shop.job_names:
            routes.setdefault(one.stand_in, []).append(one)
    return [
        Job(
            name,
            [{one.machine: 0} for one in route],
            family=[one.family for one in route],
            steps=[one.step for one in route],
        )
        for name, route in routes.items()
    ]


def with_stand_ins(record: Record, departed: Sequence[Departed], before: Recalled) -> None:
    """Record them as finished, now that the shop has them. `before` is the shop without them."""
    shop, release = record.instance, record.instance.release.copy()
    for one in departed:
        if one.family is not None and one.stand_in not in before.shop.job_names:
            operation = shop.operation_named(one.stand_in, one.step)
            end = max(before.moment(one.end), 0)
            record.add(Placement(operation, shop.machine_names.index(one.machine), end, end, 0))
            release[shop.job_of[operation]] = end
    record.instance = replace(shop, release=release)


def _left_the_tables(bookings: Bookings, now: int, earlier: Recalled | None) -> Iterator[Departed]:
    families = {} if earlier is None else _families(earlier.shop)
    is_booked = bookings.is_booked
    for (job, label), step in bookings.strangers.items():
        if (end := left_at(step, now)) is not None:
            line, family = step.stating(lambda line: line.machine), families.get((job, label))
            is_assumed = is_booked and not (step.booked or step.progress)
            yield Departed(end, job, label, line.machine, family, is_assumed)
            for need in line.rows.need_names(line.row) or ():
                yield Departed(end, job, f"{label} on {need}", need, family, is_assumed)


def _held_as_needs(record: Record) -> Iterator[Departed]:
    """Finished work holds no needs, so a machine among them would forget it."""
    shop, families = record.instance, _families(record.instance)
    for placed in (placed for placed in record.begun.values() if placed.end <= record.now):
        job, label = (
            shop.job_names[shop.job_of[placed.operation]],
            shop.step_names[placed.operation],
        )
        for need in (shop.resource_names[resource] for resource in placed.needs):
            freed = placed.start + placed.attended
            yield Departed(freed, job, f"{label} on {need}", need, families[job, label])


def left_at(step: Step, now: int) -> int | None:
    """Return when it left its machine: as booked, or else as planned. None if it never began."""
    if step.booked:
        end = step.booked[-1].actual_end
        planned_end = step.planned.end if step.planned else None
        start = step.booked[-1].latest_booked
        return min(max(start, planned_end or start) if end is None else end, now)
    line = step.planned
    if line is None or line.start is None or (line.start >= now and line.end != now):
        return None
    return min(line.start if line.end is None else line.end, now)


def _families(shop: Instance) -> dict[tuple[str, str], str]:
    if (changeovers := shop.changeovers) is None:
        return {}
    steps = zip(shop.job_of.tolist(), shop.step_names, changeovers.family.tolist(), strict=True)
    return {(shop.job_names[job], step): changeovers.family_names[f] for job, step, f in steps}
