"""Planning on from a schedule file: an earlier plan that is under way, or a planner's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from shopgap.pipeline.replanning.bookings import read_bookings
from shopgap.pipeline.replanning.calm import AUTO, is_uneventful, usual_freeze
from shopgap.pipeline.replanning.earlier import EarlierRun, Entry, need_names
from shopgap.pipeline.replanning.first_plan import first_plan
from shopgap.pipeline.replanning.present import Tables, present
from shopgap.pipeline.replanning.repair import reordered
from shopgap.pipeline.replanning.stability import Freeze, OpenPlan
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError, located
from shopgap.shop.formats import Loaded, ReadOptions
from shopgap.shop.formats.schedules.reader import whole_schedule
from shopgap.shop.formats.schedules.rows import ScheduleRows
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.numbers import Number
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget

#: How long to look for a plan that keeps the pins and hard dates, unless the run has a limit.
_SEARCH_SECONDS = 10.0


@dataclass(frozen=True)
class Replan:
    """A shop to plan on from where a schedule file leaves it.

    Attributes
    ----------
    start
        A feasible schedule as near to the file's as was found, with any new work added.
    earlier
        By operation, what the file had planned. New operations have no entry.
    oddities
        What looks odd about the past, and how it was taken.
    is_pushed_back
        Whether the start is the earlier plan in its own order, with nothing earlier than planned.
    gone
        The jobs that have left the tables since the first plan.
    orders
        See `Loaded`.
    """

    instance: Instance
    start: CheckedSchedule | None
    earlier: Mapping[int, Entry] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    oddities: tuple[str, ...] = ()
    is_pushed_back: bool = True
    gone: tuple[str, ...] = ()
    orders: str | None = None


class Move(NamedTuple):
    """An operation that is not where it was. `before` is None for a new one."""

    operation: int
    before: Entry | None
    after: Entry


def replan(
    shop: Instance | Tables,
    earlier_path: Path | str,
    now: Number | datetime,
    options: ReadOptions | None = None,
    *,
    objective: Objective | None = None,
    freeze: str | Number | None = None,
    run: EarlierRun | None = None,
    keeps_quiet_plan: bool = False,
    seconds: float | None = None,
) -> Replan:
    """Freeze what an earlier schedule had begun by `now`, in the shop as it is today.

    What has ended stays as it was. What is under way keeps its machine and start, and pauses over
    any new downtime. Nothing else starts before `now`.

    Parameters
    ----------
    shop
        Today's. Only from its tables can it learn of time before its plan start, and of work
        that has left them.
    objective
        Decides where the start takes new work in, and whether moves are counted.
    freeze
        What was planned to start within this time from now goes first. See also `AUTO`.
    run
        The one that made the plan; by default, that in the file's folder.
    keeps_quiet_plan
        Whether a freeze holds all of that run's plan, if nothing has happened to it.
    seconds
        How long to look for a plan that keeps the pins and hard dates, if repairs find none.
    """
    read = (lambda _: Loaded(shop)) if isinstance(shop, Instance) else shop
    path, objective = Path(earlier_path), objective or Objective()
    run, length = run or EarlierRun.load(path.parent), None if freeze == AUTO else freeze
    today = present(read, path, now, options or ReadOptions(), run, length)
    plan, held = OpenPlan(today.instance, today.planned), None
    if (length is not None or "moved" in objective.criteria) and not today.has_plan:
        cause = "objective.moved and replan.freeze need the planned times, in a column start"
        raise InputError(f"{today.source}: {cause}")
    if freeze is not None:
        held = usual_freeze(today) if today.freeze is None else Freeze(today.now + today.freeze)
    is_calm = keeps_quiet_plan and held is not None and held.until > today.now
    if is_calm and run and is_uneventful(today, plan, run, objective):
        today.note("nothing has changed, so the plan stays; replan.freeze=0 lets it improve")
        held = Freeze(NEVER)
    with located(today.source):
        first = first_plan(plan, held, objective, Budget(seconds or _SEARCH_SECONDS))
    for note in first.notes:
        today.note(note)
    return Replan(
        first.instance,
        first.schedule,
        today.planned,
        today.notes,
        today.oddities,
        first.is_pushed_back,
        today.gone,
        today.tables.orders,
    )


def start_from(instance: Instance, path: Path | str, options: ReadOptions | None = None) -> Replan:
    """Take a planner's own schedule as it is, or else keep its order and repair it with a note."""
    rows = ScheduleRows(instance, Path(path), options or ReadOptions())
    rows.require_known()
    try:
        own = whole_schedule(rows)
    except InputError as error:
        fault = str(error).removeprefix(rows.table.grid.source).lstrip(":, ")
    else:
        verdict = check(own.instance, own.schedule, stated_end=own.stated_end)
        if verdict.schedule is not None:
            return Replan(own.instance, verdict.schedule, notes=own.notes)
        fault = verdict.violations[0].message
    rows.table.complete("start", rows.times("start"))
    bookings = read_bookings([rows])
    plan = OpenPlan(bookings.instance, bookings.entries())
    verdict = check(plan.instance, reordered(plan.instance, plan.listed, plan.options))
    if verdict.feasible:
        rows.table.note(f"kept its order but not its times, as it cannot run as it is: {fault}")
    elif any(one.miss or one.rule == "pin" for one in verdict.violations):
        rows.table.note(
            "its order does not suit the pins and hard dates, so the search starts afresh"
        )
    else:
        fault = verdict.violations[0].message
        raise InputError(f"{rows.table.grid.source}: no plan can go on from it: {fault}")
    return Replan(plan.instance, verdict.schedule, notes=tuple(rows.notes))


def moved(plan: Replan, schedule: CheckedSchedule) -> list[Move]:
    """List, by their new start, the new operations and those that `objective.moved` counts."""
    instance, counted, moves = plan.instance, plan.instance.primitives.earlier_plan, []
    begun = set(instance.primitives.time_bounds.fixed.tolist())
    for operation in (op for op in schedule.order.tolist() if op not in begun):
        option, before = int(schedule.option[operation]), plan.earlier.get(operation)
        start, end = int(schedule.start[0, operation]), int(schedule.end[0, operation])
        stays = before and (
            counted.stays[option] if counted else before.is_place_of(instance, option)
        )
        if before is None or before.start != start or not stays:
            machine = instance.machine_names[schedule.machine[operation]]
            moves.append(
                Move(operation, before, Entry(machine, start, end, need_names(instance, option)))
            )
    return moves
