"""The orders of a crisp schedule in a planner's words: when each ends, and why one is late."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.report import terms
from shopgap.pipeline.report.lead_time import LeadTime
from shopgap.pipeline.report.queues import Cause, Obstacle
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.bounds.heads_tails import heads_and_tails
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.tables.cells.times import due_text, time_text

_MOST_NAMED_ORDERS = 6
_LONGEST_CELL = 40
_WORDING = {
    Cause.WORK: "Work",
    Cause.CHANGEOVER: "Changeovers",
    Cause.CLOSED: "Closed hours and downtime",
    Cause.WAIT: "Stated waits",
    Cause.RELEASE: "Released too late",
    Cause.PAST: "Time that has already gone",
    Cause.HELD: "Held for a pinned or planned start",
    Cause.IDLE: "Left waiting with all that it needs free",
}


class Order(NamedTuple):
    """A job in words. `late` is empty if it is on time; `own` has the user's columns."""

    job: int
    name: str
    due: str
    end: str
    late: str
    work: str
    own: dict[str, str]


class Reason(NamedTuple):
    """A part of an order's time, and its `fraction` of the whole."""

    cause: str
    wording: str
    detail: str
    time: str
    fraction: Fraction


class Explanation(NamedTuple):
    """Why an order is late. With the shop to itself it ends no earlier than `alone`.

    `reasons` begin with the main one. `part` names the job that holds it up, if any, which has
    reasons of its own.
    """

    order: Order
    origin: str
    lead_time: str
    reasons: list[Reason]
    alone: str
    late_alone: str
    part: str
    part_reasons: list[Reason]


def own_headers(instance: Instance) -> tuple[list[str], list[str]]:
    """Return the headers of the user's columns on whole jobs: those of cells, and of notes."""
    columns = {} if instance.labels is None else instance.labels.jobs
    notes = [header for header, texts in columns.items() if are_notes(texts)]
    return [header for header in columns if header not in notes], notes


def are_notes(texts: Sequence[str]) -> bool:
    """Whether a column is too long for a cell, so that each text gets a line under its row."""
    return max(map(len, texts), default=0) > _LONGEST_CELL


def order(timeline: Timeline, job: int) -> Order:
    instance, end = timeline.instance, int(timeline.completion[job])
    due, operations = int(instance.due[job]), instance.operations(job)
    work = timeline.holds.work[operations.start : operations.stop].sum()
    columns = {} if instance.labels is None else instance.labels.jobs
    return Order(
        job,
        instance.job_names[job],
        "" if due == NO_DUE else due_text(instance, due),
        time_text(instance, end),
        "" if instance.is_fuzzy else _delay(instance, job, end),
        terms.amount(instance, instance.in_units(work)),
        {header: texts[job] for header, texts in columns.items()},
    )


def late_jobs(timeline: Timeline) -> list[int]:
    """Return the late jobs, the latest first. A fuzzy job is late by degrees, and not listed."""
    delay = timeline.completion - timeline.instance.due
    count = 0 if timeline.instance.is_fuzzy else int((delay > 0).sum())
    return np.argsort(-delay, kind="stable")[:count].tolist()


def explanations(timeline: Timeline, jobs: Sequence[int], operations: int) -> list[Explanation]:
    """Explain the first job, and the next ones while all have at most so many operations."""
    sizes = np.diff(timeline.instance.first_operation)[list(jobs)]
    room = max(1, int((np.cumsum(sizes) <= operations).sum()))
    return [_explanation(timeline, job) for job in jobs[:room]]


def _explanation(timeline: Timeline, job: int) -> Explanation:
    instance = timeline.instance
    late = int(timeline.completion[job] - instance.due[job])
    lead_time, part, part_reasons = LeadTime(timeline, job, late), "", []
    for gate in lead_time.parts[:1]:
        other = instance.job_of.item(gate.operation)
        part = _job_name(instance, other)
        part_reasons = _reasons(instance, other, LeadTime(timeline, other, late, gate.operation))
    alone = int(heads_and_tails(instance).completion[0, job])
    return Explanation(
        order(timeline, job),
        time_text(instance, lead_time.origin),
        _length(instance, lead_time.end - lead_time.origin),
        _reasons(instance, job, lead_time),
        time_text(instance, alone),
        _delay(instance, job, alone),
        part,
        part_reasons,
    )


def _reasons(instance: Instance, job: int, lead_time: LeadTime) -> list[Reason]:
    return [
        Reason(
            obstacle.cause.name.lower(),
            *_wording(instance, job, lead_time, obstacle),
            _length(instance, ticks := lead_time.costs[obstacle]),
            Fraction(ticks, lead_time.end - lead_time.origin),
        )
        for obstacle in sorted(lead_time.costs, key=lambda key: key != lead_time.main)
    ]


def _wording(
    instance: Instance, job: int, lead_time: LeadTime, obstacle: Obstacle
) -> tuple[str, str]:
    """Return what to call an obstacle, and what more there is to say of it."""
    if obstacle.cause is Cause.QUEUE:
        jobs, ticks = lead_time.ahead(obstacle.resource)
        named = [
            _job_name(instance, other) + f" ({_length(instance, held)})" * bool(held)
            for other, held in zip(jobs[:_MOST_NAMED_ORDERS].tolist(), ticks.tolist(), strict=False)
        ]
        name = terms.machine_name(instance.resource_names[obstacle.resource])
        return f"Waiting for {name}", f"behind {_some(named, len(jobs))}" * bool(named)
    if obstacle.cause is Cause.PARTS:
        parts = dict.fromkeys(instance.job_of.item(gate.operation) for gate in lead_time.parts)
        named = [_job_name(instance, part) for part in parts][:_MOST_NAMED_ORDERS]
        until = time_text(instance, lead_time.parts[0].opens)
        return f"Waiting for {_some(named, len(parts))}", f"until {until}"
    if obstacle.cause is Cause.RELEASE:
        return _WORDING[obstacle.cause], f"at {time_text(instance, instance.release[job])}"
    return _WORDING[obstacle.cause], ""


def _some(named: Sequence[str], total: int) -> str:
    return ", ".join(named) + f" and {total - len(named):,} more" * (total > len(named))


def _job_name(instance: Instance, job: int) -> str:
    return terms.job_name(instance.job_names[job])


def _delay(instance: Instance, job: int, end: int) -> str:
    return _length(instance, end - int(instance.due[job])) if end > instance.due[job] else ""


def _length(instance: Instance, ticks: int) -> str:
    return terms.duration(instance, instance.in_units(ticks))
