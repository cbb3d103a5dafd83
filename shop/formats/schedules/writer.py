"""Writing a schedule as CSV, or as a workbook with a work list for each resource."""

from itertools import compress
from pathlib import Path

import numpy as np

from shopgap.shop.errors import InputError
from shopgap.shop.formats.schedules.orders import Columns, labels_of, order_dates, with_own_columns
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.rules.needs import Needs
from shopgap.shop.tables.cells.columns import TIME_SUFFIXES
from shopgap.shop.tables.cells.delimited import write_delimited
from shopgap.shop.tables.cells.grid import Sheet, Value
from shopgap.shop.tables.cells.times import unit_text
from shopgap.shop.tables.cells.values import due_value, duration_value, moment_value
from shopgap.shop.tables.layouts import SCHEDULE

#: A shop with more of them gets all its work lists on one sheet.
MAX_WORK_LIST_SHEETS = 200

#: The words of the column `progress`, for what had begun before a replan.
BEGUN, DONE = "begun", "done"


def write_schedule(instance: Instance, schedule: CheckedSchedule, path: Path | str) -> None:
    """Write a row per operation to a ``.csv``, ``.tsv`` or ``.xlsx`` file.

    The rows keep the schedule's order, which settles ties among operations of no length.
    """
    path = Path(path)
    if path.suffix.lower() in (".csv", ".tsv"):
        write_delimited(schedule_sheet(instance, schedule), path)
    elif path.suffix.lower() == ".xlsx":
        from shopgap.shop.tables.cells.workbook_writer import write_workbook

        orders = [order_dates(instance, schedule)] if instance.has_due_dates else []
        sheets = [schedule_sheet(instance, schedule), *orders, *_work_lists(instance, schedule)]
        write_workbook(sheets, path)
    else:
        raise InputError(f"{path}: a schedule is written as .csv, .tsv or .xlsx")


def schedule_sheet(instance: Instance, schedule: CheckedSchedule) -> Sheet:
    order = schedule.order
    columns = _names(instance, schedule, order)
    suffixes = TIME_SUFFIXES[instance.num_components]
    edges = {"start": schedule.start, "end": schedule.end}
    for group in ([""], ["_low", "_high"], ["_likely_high"]):
        for edge, ticks in edges.items():
            for suffix in filter(suffixes.__contains__, group):
                columns[edge + suffix] = _moments(instance, ticks[suffixes.index(suffix), order])
    if states := progress_words(instance):
        columns["progress"] = [states.get(operation) for operation in order.tolist()]
    return Sheet.of_columns(SCHEDULE.name, columns)


def progress_words(instance: Instance) -> dict[int, str]:
    if (frozen := instance.frozen) is None:
        return {}
    states = zip(frozen.operations.tolist(), frozen.under_way, strict=True)
    return {operation: BEGUN if is_under_way else DONE for operation, is_under_way in states}


def _work_lists(instance: Instance, schedule: CheckedSchedule) -> list[Sheet]:
    needs = instance.rule(Needs)
    queues: dict[int, list[int]] = {}
    for operation in schedule.order.tolist():
        option = schedule.option[operation]
        held = needs.held(option) if needs and needs.attended[option] else []
        for resource in {int(schedule.machine[operation]), *held}:
            queues.setdefault(resource, []).append(operation)
    done = {operation for operation, state in progress_words(instance).items() if state == DONE}
    owners = sorted(resource for resource in queues if not done.issuperset(queues[resource]))
    lists = [_work_list(instance, schedule, r, np.array(queues[r]), done) for r in owners]
    names = [instance.resource_names[resource] for resource in owners]
    if len(lists) <= MAX_WORK_LIST_SHEETS:
        return list(map(Sheet.of_columns, names, lists))
    rows = [
        (name, *row) if needs else row
        for name, columns in zip(names, lists, strict=True)
        for row in zip(*columns.values(), strict=True)
    ]
    return [Sheet("work lists", ["for", *lists[0]] if needs else list(lists[0]), rows)]


def _work_list(
    instance: Instance,
    schedule: CheckedSchedule,
    resource: int,
    operations: np.ndarray,
    done: set[int],
) -> Columns:
    """Return what a machine, a person or a tool has left to do. A need ends when it is let go."""
    likely = TIME_SUFFIXES[instance.num_components].index("")
    unit = f" ({unit_text(instance.clock.unit_seconds)})" if instance.clock else ""
    names = _names(instance, schedule, operations)
    columns = {"machine": names["machine"]} | names
    if (changeovers := instance.changeovers) is not None:
        ticks = np.zeros(len(operations), dtype=np.int64)
        if resource < instance.num_machines:
            ticks[1:] = changeovers.between(resource, operations[:-1], operations[1:])
        columns["family"] = [changeovers.family_names[f] for f in changeovers.family[operations]]
        columns[f"changeover{unit}"] = [duration_value(instance, t) or None for t in ticks]
    options = schedule.option[operations]
    end, work = schedule.end[likely, operations], instance.option_time[likely, options]
    if (needs := instance.rule(Needs)) is not None and schedule.freed is not None:
        is_need = schedule.machine[operations] != resource
        end = np.where(is_need, schedule.freed[operations], end)
        work = np.where(is_need, np.minimum(needs.attended[options], work), work)
    columns["start"] = _moments(instance, schedule.start[likely, operations])
    columns["end"] = _moments(instance, end)
    columns[f"work{unit}"] = [duration_value(instance, ticks) for ticks in work]
    if instance.has_due_dates:
        columns["job due"] = [
            due_value(instance, t) for t in instance.due[instance.job_of[operations]]
        ]
    columns["done"] = [None] * len(operations)
    columns = with_own_columns(columns, labels_of(instance, operations))
    left = [operation not in done for operation in operations.tolist()]
    return {header: list(compress(values, left)) for header, values in columns.items()}


def _names(instance: Instance, schedule: CheckedSchedule, operations: np.ndarray) -> Columns:
    columns: Columns = {
        "job": [instance.job_names[job] for job in instance.job_of[operations]],
        "operation": [instance.step_names[operation] for operation in operations],
        "machine": [instance.machine_names[machine] for machine in schedule.machine[operations]],
    }
    if (needs := instance.rule(Needs)) is not None:
        held = (needs.names(instance, option) for option in schedule.option[operations])
        columns["resources"] = [" + ".join(names) or None for names in held]
    return columns


def _moments(instance: Instance, ticks: np.ndarray) -> list[Value]:
    return [moment_value(instance, tick) for tick in ticks.tolist()]
