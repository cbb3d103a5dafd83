"""Work that has left the tables, but was the last on its machine.

The machine still changes over from it. So it stays in the shop, as a finished step of no length.
"""

from collections.abc import Sequence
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
    """A step that ran. Its `family` is None if no earlier run tells it."""

    end: int
    job: str
    step: str
    machine: str
    family: str | None

    @property
    def stand_in(self) -> str:
        return self.job.removesuffix(MARK) + MARK

    @property
    def warning(self) -> str:
        return (
            f"job {self.job} was the last on machine {self.machine} and has left the tables, so no "
            "changeover from it is planned; `shopgap replan` on its run plans one"
        )


def last_departed(bookings: Bookings, record: Record, earlier: Recalled | None) -> list[Departed]:
    """Return, by their ends, the last on each single machine; in a flow shop, all of their jobs."""
    shop = record.instance
    if shop.changeovers is None or not bookings.strangers:
        return []
    families = {} if earlier is None else _families(earlier.shop)
    ran = [
        Departed(end, *name, step.stating(lambda line: line.machine).machine, families.get(name))
        for name, step in bookings.strangers.items()
        if (end := _end(step, record.now)) is not None
    ]
    busy_until = {shop.machine_names[one.machine]: one.end for one in record.in_turn() if one.end}
    capacities = zip(shop.machine_names, shop.primitives.resources.capacity, strict=False)
    singles = {name for name, capacity in capacities if capacity == 1}
    ran.sort(key=lambda one: one.end)
    last = {one.machine: one for one in ran if one.machine in singles}.values()
    last_ones = {one for one in last if one.end > busy_until.get(one.machine, one.end - 1)}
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
            operation, end = (
                shop.operation_named(one.stand_in, one.step),
                max(before.moment(one.end), 0),
            )
            record.add(Placement(operation, shop.machine_names.index(one.machine), end, end, 0))
            release[shop.job_of[operation]] = end
    record.instance = replace(shop, release=release)


def _end(step: Step, now: int) -> int | None:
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
