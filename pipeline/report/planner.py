"""Of a schedule: how well fuzzy dates are met, what moved, what was gained."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.report import terms
from shopgap.pipeline.storage.moves import move_records, stored_replan
from shopgap.pipeline.storage.records import MoveRecord
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop.model import fuzzy
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.objectives.measures import completions
from shopgap.shop.tables.cells.times import due_text

#: The box in which a completion is drawn over its due date.
SKETCH_WIDTH, SKETCH_HEIGHT = 300, 32


class Agreement(NamedTuple):
    """A job's fuzzy completion against its due date, in words and as SVG polygon points."""

    name: str
    degree: Fraction
    completion: str
    due: str
    completion_shape: str
    due_shape: str


class Gain(NamedTuple):
    """A criterion in the starting schedule and now; `criterion` is None for a weighted sum."""

    name: str
    criterion: str | None
    before: Fraction
    after: Fraction

    @property
    def change(self) -> Fraction | None:
        if self.after == self.before:
            return Fraction(0)
        return (self.after - self.before) / self.before if self.before else None

    @property
    def tone(self) -> str:
        if self.after == self.before:
            return ""
        maximise = self.criterion is not None and RECORDS[self.criterion].maximise
        return "good" if (self.after > self.before) == maximise else "bad"


def agreements(instance: Instance, schedule: CheckedSchedule) -> list[Agreement]:
    """Return each job of a fuzzy shop that has a due date, the least agreement first."""
    dated = np.flatnonzero(instance.due != NO_DUE)
    ends = completions(instance, schedule.end).T
    # One axis serves all jobs. A due date far beyond every completion must not squeeze it.
    last = min(max(ends[dated].max(), instance.latest[dated].max()), 1.5 * ends[dated].max())
    first = min(ends[dated].min(), max(instance.due[dated].min(), 0))
    margin = 0.04 * max(last - first, 1)
    first, last = first - margin, last + margin

    def shape(times: tuple, height: float) -> str:
        across = (np.clip(np.array(times, dtype=float), first, last) - first) / (last - first)
        down = 1 - height * np.array([0, 1, 1, 0])
        points = zip(across * SKETCH_WIDTH, down * SKETCH_HEIGHT, strict=True)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)

    def row(job: int) -> Agreement:
        due, latest = instance.due[job], instance.latest[job]
        return Agreement(
            instance.job_names[job],
            schedule.agreements[job],
            terms.fuzzy_moment(instance, ends[job]),
            terms.fuzzy_moment(instance, (due, latest), due_text),
            shape(fuzzy.corners(ends[job].tolist()), float(instance.height)),
            shape((first, first, due, latest), 1),
        )

    return sorted(map(row, dated.tolist()), key=lambda agreement: agreement.degree)


def is_replan(run: StoredRun) -> bool:
    return run.record["moved"] is not None or run.instance.frozen is not None


def baseline_name(run: StoredRun) -> str:
    baseline = run.record["baseline"]
    is_pushed_back = is_replan(run) and (baseline is None or baseline.get("pushed_back", True))
    return "earlier plan pushed back" if is_pushed_back else "starting schedule"


def moves(run: StoredRun, schedule: CheckedSchedule) -> list[MoveRecord]:
    """Return the operations in which any schedule of a replan differs from the earlier plan."""
    plan = stored_replan(run)
    return [] if plan is None else move_records(plan, schedule)


def gains(run: StoredRun, schedule: CheckedSchedule) -> list[Gain]:
    """Return the objective and then every other criterion, in the starting schedule and now."""
    if run.baseline is None or schedule is run.baseline:
        return []
    before, after = run.baseline.criteria, schedule.criteria
    sole, value = terms.sole_criterion(run.objective), run.objective.value
    subject = terms.objective_name(run.instance, run.objective)
    return [Gain(subject, sole, value(before), value(after))] + [
        Gain(terms.criterion_name(run.instance, name), name, before[name], after[name])
        for name in after
        if name != sole
    ]
