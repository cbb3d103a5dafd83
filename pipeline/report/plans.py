"""The schedules that a run's page can show, each with its own tables and downloads."""

from base64 import b64encode
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from shopgap.pipeline.report import orders, planner, terms
from shopgap.pipeline.report.fronts import Fronts
from shopgap.pipeline.report.loads import Utilisation, loads
from shopgap.pipeline.report.timeline import Timeline
from shopgap.pipeline.storage.layout import ORDER_TABLE, SCHEDULE_TABLE, SCHEDULE_WORKBOOK
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop.files import latest
from shopgap.shop.formats.schedules.orders import order_dates
from shopgap.shop.formats.schedules.writer import schedule_sheet
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.tables.cells.delimited import delimited_text
from shopgap.shop.tables.cells.grid import Sheet

#: Schedules besides the best are embedded while all together have at most this many operations.
MOST_EMBEDDED_OPERATIONS = 200_000

#: Late orders are explained up to this many operations: in the best schedule, and in all others.
MOST_EXPLAINED_OPERATIONS, _MOST_EXPLAINED_IN_OTHERS = 5_000, 1_000


class Download(NamedTuple):
    """A link. A table that the folder lacks lies in the `address`, and is saved as `name`."""

    name: str
    address: str


@dataclass(frozen=True)
class Plan:
    """One schedule of a run. `stem` starts the names of its downloads, and is empty for the best.

    `table` is where the run's folder has it, if anywhere.
    """

    run: StoredRun
    schedule: CheckedSchedule
    name: str
    stem: str
    table: str | None
    explained_operations: int

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.run.instance, self.schedule)

    @cached_property
    def loads(self) -> list[Utilisation]:
        return loads(self.timeline)

    @cached_property
    def late_jobs(self) -> list[int]:
        return orders.late_jobs(self.timeline)

    def explanations(self) -> list[orders.Explanation]:
        return orders.explanations(self.timeline, self.late_jobs, self.explained_operations)

    def order(self, job: int) -> orders.Order:
        return orders.order(self.timeline, job)

    def downloads(self) -> list[Download]:
        instance, folder = self.run.instance, self.run.folder
        if not self.stem:
            names = (SCHEDULE_TABLE, SCHEDULE_WORKBOOK, ORDER_TABLE)
            paths = (latest(folder / name) for name in names)
            return [Download(path.name, path.name) for path in paths if path.is_file()]
        if self.table is None:
            links = [self._embedded(SCHEDULE_TABLE, schedule_sheet(instance, self.schedule))]
        else:
            table = latest(folder / self.table).relative_to(folder).as_posix()
            links = [Download(table, table)]
        if instance.has_due_dates:
            links.append(self._embedded(ORDER_TABLE, order_dates(instance, self.schedule)))
        return links

    def _embedded(self, name: str, sheet: Sheet) -> Download:
        content = b64encode(delimited_text(sheet).encode(errors="backslashreplace")).decode()
        return Download(f"{self.stem}_{name}", f"data:text/csv;base64,{content}")


def plans_of(run: StoredRun, best: CheckedSchedule, fronts: Fronts) -> list[Plan]:
    """Return the best schedule, then the one that the run started from, then the front."""
    others: list[tuple[CheckedSchedule, str, str, str | None]] = []
    if run.baseline is not None:
        name = planner.baseline_name(run).capitalize()
        others.append((run.baseline, name, "earlier" if planner.is_replan(run) else "start", None))
    for number, row in enumerate(fronts.rows, 1):
        name, table = f"Point {terms.fuzzy_text(row.point)}", next(iter(row.files.values()))
        others.append((row.schedule, name, f"point_{number}", table))
    del others[max(0, MOST_EMBEDDED_OPERATIONS // run.instance.num_operations - 1) :]
    return [
        Plan(run, best, "Best schedule", "", SCHEDULE_TABLE, MOST_EXPLAINED_OPERATIONS),
        *(Plan(run, *other, _MOST_EXPLAINED_IN_OTHERS // len(others)) for other in others),
    ]
