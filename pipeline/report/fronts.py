"""A run's exact and heuristic Pareto front, and how near they are. All criteria are minimised."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from moocore import hypervolume, igd_plus

from shopgap.pipeline.storage.layout import front_schedule_path
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.front import Front, Point

#: The hypervolume's corner, where 0 is the reference front's best value and 1 its worst.
CORNER = 1.1


class FrontQuality(NamedTuple):
    """A front against a reference front of `size` points, `found` of which it holds."""

    hypervolume_ratio: float
    igd_plus: float
    found: int
    size: int


def front_quality(front: Sequence[Point], reference: Sequence[Point]) -> FrontQuality:
    """Compare two non-empty fronts, each criterion scaled to the range of the reference.

    A criterion that is constant over the reference is measured in shares of that value.
    """
    target = np.array(reference, dtype=float)
    best, spread = target.min(axis=0), np.ptp(target, axis=0)
    unit = np.where(spread > 0, spread, np.where(best != 0, np.abs(best), 1))
    target, points = (target - best) / unit, (np.array(front, dtype=float) - best) / unit
    corner = np.full(len(best), CORNER)
    return FrontQuality(
        hypervolume(points, corner) / hypervolume(target, corner),
        igd_plus(points, target),
        len(set(front) & set(reference)),
        len(reference),
    )


class FrontRow(NamedTuple):
    """A point of either front. `files` holds its schedule's table by each front that has it."""

    point: Point
    schedule: CheckedSchedule
    files: dict[str, str]
    dominated: bool


@dataclass(frozen=True)
class Fronts:
    """A stored run's two fronts."""

    run: StoredRun

    @property
    def criteria(self) -> tuple[str, ...]:
        return self.run.objective.front

    @property
    def complete(self) -> bool:
        """Whether it is proved that the exact front lacks no point."""
        front = self.run.record["front"]
        return front is not None and front["complete"]

    def points(self, source: str) -> list[Point]:
        return [self._point(schedule) for schedule in self.run.fronts[source]]

    @cached_property
    def best(self) -> list[Point]:
        """The points of both fronts that neither front beats."""
        front = Front(self.criteria)
        for schedules in self.run.fronts.values():
            for schedule in schedules:
                front.add(schedule)
        return front.points

    @cached_property
    def quality(self) -> FrontQuality | None:
        """The heuristic front against `best`; None unless there are two fronts to compare."""
        heuristic = self.points("heuristic")
        return front_quality(heuristic, self.best) if heuristic and self.points("exact") else None

    @cached_property
    def rows(self) -> list[FrontRow]:
        best, rows = set(self.best), dict[Point, FrontRow]()
        for source, schedules in self.run.fronts.items():
            for number, schedule in enumerate(schedules, start=1):
                point = self._point(schedule)
                row = rows.setdefault(point, FrontRow(point, schedule, {}, point not in best))
                row.files[source] = front_schedule_path(source, number)
        return sorted(rows.values(), key=lambda row: (row.dominated, row.point))

    def _point(self, schedule: CheckedSchedule) -> Point:
        return tuple(schedule.criteria[name] for name in self.criteria)
