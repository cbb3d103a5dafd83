"""The shop and its schedules as the page's script reads them; see `templates/shop.js`."""

from collections.abc import Mapping, Sequence
from datetime import UTC
from typing import Any, NamedTuple

from shopgap.pipeline.report import palette, terms
from shopgap.pipeline.report.orders import are_notes, late_jobs
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import NO_DUE, Instance


class GanttRow(NamedTuple):
    """A row of a chart: one lane of a machine, a person or a tool."""

    resource: int
    lane: int
    name: str


def gantt_data(plans: Sequence[Timeline], names: Sequence[str]) -> dict[str, Any]:
    """Return plain lists, in ticks, for one or more named schedules of the same shop."""
    instance, frozen, labels = plans[0].instance, plans[0].instance.frozen, plans[0].instance.labels
    first = min(plan.span[0] for plan in plans)
    last = max(map(chart_end, plans))
    rows = chart_rows(plans)
    return {
        "name": instance.name,
        "jobs": instance.job_names,
        "resources": [terms.machine_name(name) for name in instance.resource_names],
        "machines": instance.num_machines,
        "rows": [{"resource": row.resource, "name": row.name} for row in rows],
        "steps": instance.step_names,
        "jobOf": instance.job_of.tolist(),
        "jobLabels": _columns(labels.jobs) if labels else [],
        "stepLabels": _columns(labels.operations) if labels else [],
        "due": _dates(instance.due),
        "waits": plans[0].waits.tolist() if plans[0].waits.any() else None,
        "likely": plans[0].likely,
        "scale": instance.scale,
        "unit": terms.unit_suffix(instance),
        "clock": _clock(instance),
        "span": [first, last],
        "downtime": [plans[0].downtime(k, last).tolist() for k in range(len(plans[0].capacity))],
        "now": frozen.now if frozen else None,
        "frozen": frozen.operations.tolist() if frozen else [],
        "colours": palette.JOBS,
        "plans": [_plan(plan, name, rows) for plan, name in zip(plans, names, strict=True)],
    }


def chart_rows(plans: Sequence[Timeline]) -> list[GanttRow]:
    """Return for each resource as many rows as any of the schedules has units of it in use."""
    rows = []
    for resource, name in enumerate(map(terms.machine_name, plans[0].instance.resource_names)):
        capacity = plans[0].capacity[resource]
        for lane in range(max(len(plan.lanes[resource]) for plan in plans)):
            rows.append(
                GanttRow(resource, lane, name + f" ({lane + 1}/{capacity})" * int(capacity > 1))
            )
    return rows


def chart_end(timeline: Timeline) -> int:
    """Return where a chart ends: after the last wait, and due dates that follow soon after it."""
    due, last_end = timeline.instance.due, max(timeline.span[1], int(timeline.completion.max()))
    return max(int(due[due <= 1.25 * last_end].max(initial=last_end)), last_end, 1)


def _columns(labels: Mapping[str, Sequence[str]]) -> list[tuple[str, Sequence[str], bool]]:
    return [(header, texts, are_notes(texts)) for header, texts in labels.items()]


def _plan(timeline: Timeline, name: str, rows: Sequence[GanttRow]) -> dict[str, Any]:
    lanes, holds, needs = timeline.lanes, timeline.holds, slice(len(timeline.start), None)
    plan: dict[str, Any] = {
        "name": name,
        "queues": [lanes[k][lane].tolist() if lane < len(lanes[k]) else [] for k, lane, _ in rows],
        "start": timeline.schedule.start.tolist(),
        "end": timeline.schedule.end.tolist(),
        "needs": {"operation": holds.operation[needs].tolist(), "end": holds.end[needs].tolist()},
        "work": holds.work.tolist(),
        "critical": timeline.critical_path,
        "late": [(job, timeline.completion.item(job)) for job in late_jobs(timeline)],
    }
    if timeline.instance.changeovers is not None:
        plan |= {"changeover": timeline.changeover.tolist(), "ready": timeline.ready.tolist()}
    return plan


def _dates(ticks: Ints) -> list[int | None]:
    return [None if tick == NO_DUE else tick for tick in ticks.tolist()]


def _clock(instance: Instance) -> dict[str, float] | None:
    if instance.clock is None:
        return None
    # The script counts in UTC, so that it shows the shop's wall clock in any time zone.
    start = instance.clock.start.replace(tzinfo=UTC).timestamp()
    return {"start": start, "unitSeconds": instance.clock.unit_seconds}
