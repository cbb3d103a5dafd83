"""Writing a run into its folder: at the start, now and then on the way, and at the end."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import msgspec

from shopgap.pipeline.solving.result import RunResult
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.storage import layout, results
from shopgap.pipeline.storage.claims import certificate_of
from shopgap.pipeline.storage.folders import run_folder
from shopgap.pipeline.storage.recording import record_of, to_json
from shopgap.pipeline.storage.records import FORMAT, Record
from shopgap.shop import formats
from shopgap.shop.files import versions, write_atomically, write_despite_locks
from shopgap.shop.formats import json_format
from shopgap.shop.formats.schedules.orders import order_dates
from shopgap.shop.formats.schedules.writer import schedule_sheet
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.tables.cells.delimited import write_delimited
from shopgap.shop.tables.cells.grid import Sheet

CHECKPOINT_SECONDS = 2.0

log = logging.getLogger("shopgap")

_instance_json = lru_cache(maxsize=1)(json_format.to_json)


class RunStore:
    """A run's folder. Storing the instance at once shows whether the folder can be written.

    Parameters
    ----------
    in_sweep
        The fields that a sweep adds to the record.
    """

    def __init__(self, folder: Path, instance: Instance, **in_sweep: Any) -> None:
        self.folder = folder
        self.in_sweep = in_sweep
        self.written: RunResult | None = None
        self._checkpoint_due = time.monotonic() + CHECKPOINT_SECONDS
        self._checkpointed: object = None
        self._tables: set[str] = set()
        write_atomically(folder / layout.INSTANCE_FILE, _instance_json(instance))

    @classmethod
    def new(cls, output: str | Path | None, instance: Instance) -> "RunStore":
        return cls(run_folder(output, instance.name), instance)

    def follow(self, session: Session, watch: Callable[[], None]) -> RunResult:
        """Run the session and store its result, also if it is interrupted."""

        def watch_and_checkpoint() -> None:
            watch()
            self._checkpoint(session)

        try:
            session.run(watch_and_checkpoint)
            self.write(result := session.result())
        except KeyboardInterrupt:
            self.write(session.result())
            raise
        return result

    def write(self, result: RunResult) -> None:
        """Store the result, whatever becomes of the tables that people read."""
        fronts = {"exact": result.exact_front, "heuristic": result.heuristic_front}
        best, start = result.schedule, result.task.problem.start
        own = result.heuristic.outcome.schedule if result.heuristic else None
        schedules = {
            "format": FORMAT,
            "best": best and results.schedule_to_json(best),
            "search": own and results.schedule_to_json(own),
            "baseline": start and results.schedule_to_json(start),
        } | {source: list(map(results.schedule_to_json, fronts[source])) for source in fronts}
        certificate = msgspec.json.encode(certificate_of(result, FORMAT))
        try:
            self._write_tables(_tables(result, own, fronts))
        finally:  # the record comes last, so a sweep redoes a run that was killed before
            write_atomically(self.folder / layout.SCHEDULES_FILE, to_json(schedules))
            write_atomically(self.folder / layout.CERTIFICATE_FILE, certificate)
            write_record(self.folder, record_of(result), **self.in_sweep)
            self.written = result

    def write_workbook(self, result: RunResult) -> None:
        if result.schedule is not None:
            write = partial(formats.write_schedule, result.instance, result.schedule)
            write_despite_locks(self.folder / layout.SCHEDULE_WORKBOOK, write)

    def _checkpoint(self, session: Session) -> None:
        if (began := time.monotonic()) < self._checkpoint_due:
            return
        result = session.result()
        if result.schedule is None:
            return
        state = result.criteria, result.bound, result.exact_front, result.heuristic_front
        try:
            if state != self._checkpointed:
                self.write(result)
        except OSError as error:  # the disk may have room again by the end
            log.warning("could not store the best schedule so far: %s", error.strerror)
        self._checkpointed = state
        # However large the shop, storing it takes at most a thirtieth of the time.
        self._checkpoint_due = began + max(CHECKPOINT_SECONDS, 30 * (time.monotonic() - began))

    def _write_tables(self, tables: Iterable[tuple[str, Sheet]]) -> None:
        outdated = set(self._tables)
        for name, sheet in tables:
            self._tables.add(name)
            outdated.discard(name)
            (path := self.folder / name).parent.mkdir(exist_ok=True)
            write_despite_locks(path, partial(write_delimited, sheet))
        # Since a checkpoint, the search may have caught up or a front may have shrunk.
        for name in outdated:
            for path in versions(self.folder / name):
                with suppress(PermissionError):
                    path.unlink(missing_ok=True)


def _tables(
    result: RunResult, own: CheckedSchedule | None, fronts: Mapping[str, Sequence[CheckedSchedule]]
) -> Iterator[tuple[str, Sheet]]:
    """Yield each CSV file of a run, by its path in the folder. `own` is the search's schedule."""
    instance, best = result.instance, result.schedule
    if best is not None:
        yield layout.SCHEDULE_TABLE, schedule_sheet(instance, best)
        if instance.has_due_dates:
            yield layout.ORDER_TABLE, order_dates(instance, best)
    if own is not None and result.objective.value(own.criteria) != result.value:
        yield layout.HEURISTIC_TABLE, schedule_sheet(instance, own)
    if criteria := result.objective.front:
        for source, schedules in fronts.items():
            for number, schedule in enumerate(schedules, 1):
                yield (
                    layout.front_schedule_path(source, number),
                    schedule_sheet(instance, schedule),
                )
        yield layout.FRONT_TABLE, results.front_sheet(criteria, fronts)


def write_record(folder: Path, record: Record, **in_sweep: Any) -> None:
    """Write result.json with a line per field, which people can read and is quick to make."""
    fields = {**record, **in_sweep}
    lines = (f' "{name}": {to_json(value)}' for name, value in fields.items())
    write_atomically(folder / layout.RESULT_FILE, "{\n" + ",\n".join(lines) + "\n}\n")
