"""From a shop's tables to its instance."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.rounding import with_rounded_times
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.labels import Labels
from shopgap.shop.numbers import exact
from shopgap.shop.rules.registry import RULES
from shopgap.shop.rules.shifts import with_calendar_end
from shopgap.shop.tables.cells.questions import QuestionError
from shopgap.shop.tables.cells.shop_tables import of_layout, yes_or_no
from shopgap.shop.tables.cells.table import Table, text_of
from shopgap.shop.tables.cells.timeline import Timeline, date_texts
from shopgap.shop.tables.cells.times import unit_seconds
from shopgap.shop.tables.layouts import OPERATIONS, ORDERS, ROUTINGS
from shopgap.shop.tables.options import History, Loaded, Pace
from shopgap.shop.tables.reading import kept
from shopgap.shop.tables.reading.durations import stated_unit
from shopgap.shop.tables.reading.files import Gathered
from shopgap.shop.tables.reading.new_orders import NewOrder, OrderBook
from shopgap.shop.tables.reading.settings import Settings
from shopgap.shop.tables.reading.unread import open_columns, read_labels
from shopgap.shop.tables.reading.work import read_work


def read_tables(
    gathered: Gathered,
    gone: Collection[str] = (),
    new_order: NewOrder | None = None,
    history: History | None = None,
) -> Loaded:
    """Read a shop from its tables, or raise a `QuestionError` for what they leave open."""
    tables, settings, absent = gathered.tables, gathered.settings, {*gathered.absent, *gone}
    main, name = tables[0], tables[0].grid.file
    if not len(main):
        raise InputError(f"{main.grid.source}: no rows below the header")
    timeline, history = _timeline(tables, settings), history or History()
    if new_order is not None:
        OrderBook(tables, timeline).add(new_order)
    grids = [table.as_grid() for table in tables] if main.layout is ORDERS else None
    if history.since is not None:
        timeline.count_from(history.since)
    stated, work = read_work(tables, timeline, absent)
    rules: dict[str, Any] = {rule.name: rows for rule in RULES if (rows := rule.read(stated))}
    if questions := [*open_columns(stated), *gathered.questions]:
        raise QuestionError(*questions)
    jobs, rules = with_rounded_times((stated.jobs, rules), main.note, timeline.clock)
    kind = settings.get("kind", str)
    calendar_end = settings.get("calendar_end", lambda t: timeline.moment(t, exact, main.note))
    with stated.locating(name):
        instance = build_instance(
            [*jobs, *history.jobs],
            name=name,
            kind=kind,
            machines=[machine for machine in stated.machines if machine in stated.used],
            height=work.height,
            clock=timeline.clock,
            **rules,
        )
        if labels := read_labels(stated, gathered.ignored):
            instance = replace(instance, labels=_padded(labels, instance))
        if calendar_end is not None:
            instance = with_calendar_end(instance, calendar_end)
    orders = None if grids is None else kept.to_json(gathered, grids, absent)
    step_rows = dict(zip(stated.step_labels, stated.step_rows, strict=True))

    def paces(job: str, step: int) -> list[Pace]:
        return [work.pace(job, row) for row in step_rows[job][step]] if job in step_rows else []

    tracks_steps = work.is_begun or any(job in step_rows for job, _ in stated.closed_steps)
    return Loaded(instance, tuple(main.notes), orders, paces, tracks_steps)


def _padded(labels: Labels, instance: Instance) -> Labels:
    """Add blanks for the jobs that are in no table."""

    def filled(columns: Mapping[str, Sequence[str]], length: int) -> dict[str, list[str]]:
        return {name: [*own, *[""] * (length - len(own))] for name, own in columns.items()}

    jobs = filled(labels.jobs, instance.num_jobs)
    return replace(labels, jobs=jobs, operations=filled(labels.operations, instance.num_operations))


def _timeline(tables: Sequence[Table], settings: Settings) -> Timeline:
    main = tables[0]
    timed = next(iter(of_layout(tables, ROUTINGS)), main)
    timeline = Timeline(
        settings.get("time_unit", unit_seconds) or stated_unit(timed),
        settings.get("day_first", yes_or_no),
        [settings.get("start", str) or "", *date_texts(tables)],
    )
    settings.get("start", lambda text: timeline.start_at(text, main.note))
    timeline.has_exact_dates = _was_converted(main, settings)
    return timeline


def _was_converted(main: Table, settings: Settings) -> bool:
    """Whether the tables are in every detail as `convert` writes them.

    Up to version 0.2 it wrote the end of a day as the midnight that follows.
    """
    if settings.table is None or not {"start", "time_unit"} <= {*settings.table.texts("setting")}:
        return False
    dates = {cell for column in ("due", "must_end_by") for cell in main.cells(column)} - {""}
    return (
        main.grid.sheet in (None, OPERATIONS.name)
        and main.headers[:3] == ["job", "operation", "machine"]
        and all(header in OPERATIONS.columns for header in main.headers)
        and all(isinstance(cell, str) for cell in main.cells("operation"))
        and all(re.fullmatch(r"[0-9-]{10} [0-9]{2}:[0-9]{2}", text_of(date)) for date in dates)
    )
