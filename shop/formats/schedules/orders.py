"""The table of a schedule's orders: when each is due and when it is complete."""

from collections.abc import Mapping, Sequence

import numpy as np

from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.measures import completions
from shopgap.shop.tables.cells.columns import TIME_SUFFIXES
from shopgap.shop.tables.cells.grid import Sheet, Value
from shopgap.shop.tables.cells.values import due_value, duration_value, moment_value

Columns = dict[str, Sequence[Value]]


def order_dates(instance: Instance, schedule: CheckedSchedule) -> Sheet:
    """Return a row per job. With fuzzy times, its end is the most likely one."""
    likely = TIME_SUFFIXES[instance.num_components].index("")
    end = completions(instance, schedule.end)[likely]
    work = np.add.reduceat(
        instance.option_time[likely, schedule.option], instance.first_operation[:-1]
    )
    columns: Columns = {
        "job": instance.job_names,
        "due": [due_value(instance, tick) for tick in instance.due.tolist()],
        "end": [moment_value(instance, tick) for tick in end.tolist()],
        "late": [duration_value(instance, tick) for tick in np.maximum(end - instance.due, 0)],
        "work": [duration_value(instance, tick) for tick in work.tolist()],
    }
    own = {} if instance.labels is None else instance.labels.jobs
    return Sheet.of_columns("order_dates", with_own_columns(columns, own))


def labels_of(instance: Instance, operations: Sequence[int] | np.ndarray) -> dict[str, list[str]]:
    """Return the user's own columns for these operations: their jobs', and then theirs."""
    if (labels := instance.labels) is None:
        return {}
    jobs = instance.job_of[operations].tolist()
    return {header: [texts[job] for job in jobs] for header, texts in labels.jobs.items()} | {
        header: [texts[op] for op in operations] for header, texts in labels.operations.items()
    }


def with_own_columns(
    ours: Mapping[str, Sequence[Value]], own: Mapping[str, Sequence[str]]
) -> Columns:
    """Append the user's columns, marking any that has the header of one of ours."""
    taken = {header.casefold() for header in ours}
    marked = {h + " (yours)" * (h.casefold() in taken): texts for h, texts in own.items()}
    return {**ours, **marked}
