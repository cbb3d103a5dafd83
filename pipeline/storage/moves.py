"""A replan's moves as they are stored, and from these the earlier plan again."""

from fractions import Fraction

from shopgap.pipeline.replanning.earlier import Entry, need_names
from shopgap.pipeline.replanning.replan import Move, Replan, moved
from shopgap.pipeline.storage.records import MoveRecord
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.numbers import plain
from shopgap.shop.rules.needs import Needs


def move_records(plan: Replan, schedule: CheckedSchedule) -> list[MoveRecord]:
    return [_record(plan.instance, move) for move in moved(plan, schedule)]


def stored_replan(run: StoredRun) -> Replan | None:
    """Recover the earlier plan: it is the stored schedule, but for what is listed as moved."""
    instance, schedule, record = run.instance, run.schedule, run.record
    if schedule is None or record["moved"] is None:
        return None

    def ticks(time: float) -> int:
        return round(Fraction(time) / instance.in_units(1))

    earlier = {
        operation: Entry(
            instance.machine_names[schedule.machine[operation]],
            int(schedule.start[0, operation]),
            int(schedule.end[0, operation]),
            need_names(instance, option),
        )
        for operation, option in enumerate(schedule.option.tolist())
    }
    for move in record["moved"]:
        operation = instance.operation_named(move["job"], move["operation"])
        machine, start, end = move["earlier_machine"], move["earlier_start"], move["earlier_end"]
        if machine is None or start is None:
            earlier.pop(operation, None)
        else:
            needs = move.get("earlier_resources")
            earlier[operation] = Entry(
                machine,
                ticks(start),
                None if end is None else ticks(end),
                None if needs is None else tuple(needs),
            )
    return Replan(
        instance,
        run.baseline,
        earlier,
        oddities=tuple(record.get("oddities") or ()),
        is_pushed_back=record["baseline"] is None or record["baseline"].get("pushed_back", True),
        gone=tuple(record.get("gone") or ()),
    )


def _record(instance: Instance, move: Move) -> MoveRecord:
    def time(ticks: int | None) -> float | None:
        return None if ticks is None else plain(instance.in_units(ticks))

    machine, start, end, needs = move.before or (None, None, None, None)
    record: MoveRecord = {
        "job": instance.job_names[instance.job_of[move.operation]],
        "operation": instance.step_names[move.operation],
        "machine": move.after.machine,
        "start": time(move.after.start),
        "end": time(move.after.end),
        "earlier_machine": machine,
        "earlier_start": time(start),
        "earlier_end": time(end),
    }
    if instance.rule(Needs) is not None:
        record["resources"] = list(move.after.needs or ())
        record["earlier_resources"] = None if needs is None else list(needs)
    return record
