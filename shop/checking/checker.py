"""Checking a schedule against its instance, from the start times alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shopgap.shop import limits
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.objectives.criteria import RECORDS, criteria_of
from shopgap.shop.objectives.measures import Measures
from shopgap.shop.objectives.objective import Objective


@dataclass(frozen=True)
class Verdict:
    """What the checker found. `schedule` is None exactly when there are violations."""

    violations: tuple[Violation, ...]
    schedule: CheckedSchedule | None

    @property
    def feasible(self) -> bool:
        return self.schedule is not None

    @property
    def only_misses(self) -> bool:
        """Whether the schedule fails by nothing but pinned starts and hard dates."""
        return bool(self.violations) and all(violation.miss for violation in self.violations)


def check(
    instance: Instance,
    schedule: Schedule,
    objective: Objective | None = None,
    stated_end: Ints | None = None,
) -> Verdict:
    """Check every rule, and recompute every criterion.

    Parameters
    ----------
    objective
        Waiting can flatter the shape of a fuzzy completion, so under `agreement` and `gyration`
        every operation must also start as early as its job and machine allow.
    stated_end
        ``[component, operation]``: ends that came with the schedule, to compare with the true ones.
    """
    if violations := tuple(_malformed(instance, schedule)):
        return Verdict(violations, None)
    audit = Audit(instance, schedule)
    if violations := tuple(_ineligible_machines(audit)):
        return Verdict(violations, None)
    for rule in instance.rules:
        rule.amend(audit)
    violations = (
        *_early_starts(audit),
        *_job_overlaps(audit),
        *_machine_overlaps(audit),
        *(violation for rule in instance.rules for violation in rule.violations(audit)),
        *_overtaking(audit),
        *_falling_components(audit),
        *(_needless_waits(audit) if objective is not None and objective.index else ()),
        *(_wrong_ends(audit, stated_end) if stated_end is not None else ()),
    )
    return Verdict(violations, None if violations else _confirmed(audit))


def _malformed(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    count = instance.num_operations
    shapes = {"machine": (count,), "start": (instance.num_components, count), "order": (count,)}
    if schedule.option is not None:
        shapes["option"] = (count,)
    for name, shape in shapes.items():
        array = np.asarray(getattr(schedule, name))
        if array.shape != shape or array.dtype.kind not in "iu":
            yield Violation("shape", (), f"{name} must be integers of shape {shape}")
            return
    if (np.sort(schedule.order) != np.arange(count)).any():
        yield Violation("shape", (), "order must list every operation once")
    if max(int(np.max(schedule.start)), -int(np.min(schedule.start))) > limits.MAX_TICKS:
        yield Violation("shape", (), "a start is out of range")


def _ineligible_machines(audit: Audit) -> Iterator[Violation]:
    for op in np.flatnonzero(audit.option < 0):
        known = 0 <= audit.machine[op] < audit.instance.num_machines
        machine = audit.machine_name(op) if known else f"machine number {audit.machine[op]}"
        options = audit.instance.options(int(op))
        eligible = audit.machine[op] in audit.instance.option_machine[options]
        fault = "does not hold what it needs" if eligible else "cannot run"
        yield audit.violation("machine", [op], f"{audit.name(op)} {fault} on {machine}")


def _early_starts(audit: Audit) -> Iterator[Violation]:
    release = audit.instance.release[audit.instance.job_of]
    for op in np.flatnonzero((audit.start < release).any(axis=0) & audit.free):
        text = f"{audit.starts(op)}, before its release at {audit.time_text(release[[op]])}"
        yield audit.violation("release", [op], text)


def _job_overlaps(audit: Audit) -> Iterator[Violation]:
    before, after = audit.job_pairs
    for pair in _overlapping(audit, before, after, audit.end[:, before]):
        text = f"{audit.starts(after[pair])}, before {audit.ends(before[pair])}"
        yield audit.violation("precedence", [before[pair], after[pair]], text)


def _machine_overlaps(audit: Audit) -> Iterator[Violation]:
    before, after, machine, vacated = audit.neighbours
    for pair in _overlapping(audit, before, after, vacated):
        text = (
            f"on machine {audit.instance.machine_names[machine[pair]]}, "
            f"{audit.starts(after[pair])}, before {audit.name(before[pair])} "
            f"ends at {audit.time_text(vacated[:, pair])}"
        )
        yield audit.violation("overlap", [before[pair], after[pair]], text)


def _overtaking(audit: Audit) -> Iterator[Violation]:
    if audit.instance.kind != Kind.FLOWSHOP:
        return
    # Begun work counts by its turn: an overtaking in the past is a fact.
    start, end = (np.where(audit.free, ticks, audit.turn) for ticks in (audit.start, audit.end))
    # If any one job order suits all machines, the order by summed times does.
    table = np.arange(audit.instance.num_operations).reshape(audit.instance.num_jobs, -1)
    times = (start + end).sum(axis=0)[table]
    rows = table[np.lexsort(times.T[::-1])]
    ahead, behind = rows[:-1].ravel(), rows[1:].ravel()
    for pair in np.flatnonzero(
        ((end[:, behind] < end[:, ahead]) | (start[:, behind] < start[:, ahead])).any(axis=0)
    ):
        first, second = ahead[pair], behind[pair]
        text = f"on {audit.machine_name(first)}, {audit.name(second)} overtakes "
        yield audit.violation("permutation", [first, second], text + audit.name(first))


def _falling_components(audit: Audit) -> Iterator[Violation]:
    for op in np.flatnonzero((np.diff(audit.start, axis=0) < 0).any(axis=0)):
        yield audit.violation("fuzzy", [op], f"{audit.starts(op)}, which is no fuzzy number")


def _needless_waits(audit: Audit) -> Iterator[Violation]:
    earliest = np.tile(audit.instance.release[audit.instance.job_of], (len(audit.start), 1))
    for before, after in (audit.job_pairs, audit.neighbours[:2]):
        earliest[:, after] = np.maximum(earliest[:, after], audit.end[:, before])
    for op in np.flatnonzero((audit.start > earliest).any(axis=0)):
        text = f"{audit.starts(op)}, but could at {audit.time_text(earliest[:, op])}"
        yield audit.violation("waiting", [op], text)


def _wrong_ends(audit: Audit, stated_end: Ints) -> Iterator[Violation]:
    for op in np.flatnonzero((stated_end != audit.end).any(axis=0)):
        text = f"{audit.ends(op)}, not at {audit.time_text(stated_end[:, op])}"
        yield audit.violation("duration", [op], text)


def _overlapping(audit: Audit, before: Ints, after: Ints, vacated: Ints) -> Ints:
    counts = audit.free[before] | audit.free[after]
    return np.flatnonzero((audit.start[:, after] < vacated).any(axis=0) & counts)


def _confirmed(audit: Audit) -> CheckedSchedule:
    measures = Measures(audit)
    return CheckedSchedule(
        machine=audit.machine,
        start=audit.start,
        order=audit.order,
        option=audit.option,
        end=audit.end,
        criteria={name: RECORDS[name].measure(measures) for name in criteria_of(audit.instance)},
        makespan=tuple(map(audit.instance.in_units, measures.makespan)),
        agreements=measures.agreements,
        freed=audit.freed if audit.need.size else None,
    )
