"""Hard dates: when a job must be complete, whatever it costs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.model.primitives import NEVER, Primitives
from shopgap.shop.model.rule import HardRule
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import in_ticks, on_grid
from shopgap.shop.numbers import Number, exact
from shopgap.shop.objectives.measures import completions
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.columns import Column, Dimension
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables, by_job
from shopgap.shop.tables.cells.times import length_text, time_text
from shopgap.shop.tables.cells.values import due_value

_MUST_END_BY = Column(
    "must_end_by",
    "hard deadline, hard due date, hard date, must finish by, harter termin, "
    "muss fertig sein bis, date impérative, échéance impérative, fecha límite estricta, "
    "必须完成时间",
    Dimension.DATE,
    help=("must_end_by: a hard date. A due date may be missed; this one may not.",),
    example={"Frames 1": datetime(2027, 1, 7, 12)},
)


@dataclass(frozen=True)
class HardDate:
    """The time by which a job must be complete."""

    job: str
    must_end_by: Number


@dataclass(frozen=True, eq=False)
class HardDates(HardRule):
    """The jobs that have a hard date, and those dates."""

    name = "hard_dates"
    row_type = HardDate
    job_columns = (_MUST_END_BY,)
    tick_fields = ("date", "grace")
    stage = 1

    job: Ints
    date: Ints

    @classmethod
    def read(cls, tables: ShopTables) -> list[HardDate]:
        column, timeline = "must_end_by", tables.timeline
        dates = by_job(tables.job_sources, column, lambda table: timeline.due_dates(table, column))
        return [HardDate(job, date) for job, date in dates.items()]

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[HardDate], shop: Statement) -> Instance:
        instance = on_grid(instance, [exact(row.must_end_by) for row in rows])
        dates = {
            (instance.job_named(row.job), in_ticks(exact(row.must_end_by), instance.scale))
            for row in rows
        }
        return instance.with_rule(cls(*np.array(sorted(dates), dtype=np.int64).T.copy()))

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        job = section.array("job", (None,), most=instance.num_jobs - 1)
        return cls(
            job, section.times("date", job.shape), grace=section.optional("grace", job.shape)
        )

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        dates = np.full(instance.num_jobs, NO_DUE)
        np.minimum.at(dates, self.job, self.date)
        sheets.columns["must_end_by"] = [due_value(instance, t) for t in dates[instance.job_of]]
        sheets.ticks.append(self.date)

    def conditions(self, instance: Instance) -> list[str]:
        return [
            f"job {instance.job_names[job]} must end by {time_text(instance, date)}"
            for job, date in zip(self.job, self.date, strict=True)
        ]

    def delays(self, instance: Instance, start: Ints, end: Ints) -> Ints:
        return np.maximum(completions(instance, end)[0, self.job] - self.date, 0)

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        date, final = np.full(instance.num_jobs, NEVER), primitives.final
        np.minimum.at(date, self.job, self._with_grace(self.date))
        final = final[date[instance.job_of[final]] < NEVER]
        latest_end = primitives.time_bounds.latest_end.copy()
        ends = date[instance.job_of[final]] - primitives.completion_lag[final]
        np.minimum.at(latest_end, final, ends)
        bounds = replace(primitives.time_bounds, latest_end=latest_end)
        return replace(primitives, time_bounds=bounds)

    def violations(self, audit: Audit) -> Iterator[Violation]:
        instance = audit.instance
        last, date = instance.last_operation[self.job], self._with_grace(self.date)
        late = completions(instance, audit.end)[0, self.job] - date
        for row in np.flatnonzero((late > 0) & audit.free[last]):
            text = (
                f"job {instance.job_names[self.job[row]]} ends {length_text(instance, late[row])} "
                f"after its hard date of {time_text(instance, date[row])}"
            )
            yield audit.violation("hard date", [last[row]], text, int(late[row]))
