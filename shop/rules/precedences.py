"""Precedences between jobs, or between their operations. An assembly is one per part."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product
from typing import Self

import numpy as np

from shopgap.shop.errors import InputError, RowError, blaming
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.audit import Audit, Violation
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import Arcs, Primitives
from shopgap.shop.model.rule import Rule
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import in_ticks, on_grid
from shopgap.shop.numbers import Number, exact
from shopgap.shop.objectives.measures import completions
from shopgap.shop.rules.job_links import PARENT, PRECEDENCES, PREDECESSOR, linked_jobs
from shopgap.shop.rules.section import Section
from shopgap.shop.tables.cells.grid import Sheet
from shopgap.shop.tables.cells.headers import plain_key, word_keys
from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables
from shopgap.shop.tables.cells.table import Filled, Table
from shopgap.shop.tables.cells.values import duration_value
from shopgap.shop.wording import listing


@dataclass(frozen=True)
class Precedence:
    """Job `after` starts only `wait` after job `before` is complete.

    A named operation takes the place of its job: the link then runs from its end, or to its start.
    """

    before: str
    after: str
    before_operation: str | int | None = None
    after_operation: str | int | None = None
    wait: Number = 0


@dataclass(frozen=True, eq=False)
class Precedences(Rule):
    """By link: the two operations, the wait, and whether it runs from a job's completion."""

    name = "precedences"
    row_type = Precedence
    job_columns = (PARENT, PREDECESSOR)
    tables = (PRECEDENCES,)
    tick_fields = ("wait",)
    stage = 1

    before: Ints
    after: Ints
    wait: Ints
    from_completion: Bools

    @classmethod
    def read(cls, tables: ShopTables) -> list[Precedence]:
        links = [
            tables.at(table, row, Precedence(before, after))
            for table, row, before, after in linked_jobs(tables)
        ]
        return links + [link for table in tables.of(PRECEDENCES) for link in _stated(tables, table)]

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Precedence], shop: Statement) -> Instance:
        instance = on_grid(instance, [exact(row.wait) for row in rows])
        links = {}
        for row in rows:
            with blaming(row):
                links[_link(instance, row)] = row
        before, after, wait, from_completion = np.array(sorted(links), dtype=np.int64).T.copy()
        if ring := cycle(instance, before, after):
            steps = listing([f"({instance.describe(operation)})" for operation in ring], most=6)
            arcs = set(pairwise([*ring, ring[0]]))
            closing = [row for link, row in links.items() if link[:2] in arcs][-1]
            raise RowError(f"these wait for each other in a cycle of precedences: {steps}", closing)
        return instance.with_rule(cls(before, after, wait, from_completion.astype(bool)))

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        before = section.array("before", (None,), most=instance.num_operations - 1)
        after = section.array("after", before.shape, most=instance.num_operations - 1)
        section.require(not cycle(instance, before, after), "after", "must form no cycle")
        from_completion = section.array("from_completion", before.shape, most=1).astype(bool)
        is_last = np.isin(before[from_completion], instance.last_operation).all()
        section.require(is_last, "from_completion", "holds only for a job's last operation")
        return cls(before, after, section.array("wait", before.shape), from_completion)

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        jobs, steps = instance.job_names, instance.step_names
        starts_job = np.isin(self.after, instance.first_operation)
        rows = [
            (
                jobs[instance.job_of[before]],
                jobs[instance.job_of[after]],
                None if self.from_completion[link] else steps[before],
                None if starts_job[link] else steps[after],
                duration_value(instance, self.wait[link]) or None,
            )
            for link, (before, after) in enumerate(zip(self.before, self.after, strict=True))
        ]
        sheets.further.append(Sheet(self.name, [field.name for field in fields(Precedence)], rows))
        sheets.ticks.append(self.wait)

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        final, to_completion = primitives.final, primitives.completion_lag
        of_job = np.split(final, np.searchsorted(final, instance.first_operation[1:-1]))
        # A link from a completion has an arc from each operation that can decide it.
        rows = [
            (source, after, wait + is_whole * to_completion[source])
            for before, after, wait, is_whole in zip(
                self.before, self.after, self.wait, self.from_completion, strict=True
            )
            for source in (of_job[instance.job_of[before]] if is_whole else [before])
        ]
        links = Arcs.end_to_start(*np.array(rows, dtype=np.int64).reshape(-1, 3).T)
        return replace(primitives, arcs=primitives.arcs + links)

    def violations(self, audit: Audit) -> Iterator[Violation]:
        instance = audit.instance
        job = instance.job_of[self.before]
        complete = completions(instance, audit.end)[0, job]
        ready = np.where(self.from_completion, complete, audit.end[0, self.before]) + self.wait
        for link in np.flatnonzero((audit.start[0, self.after] < ready) & audit.free[self.after]):
            before, after = self.before[link], self.after[link]
            whole = f"job {instance.job_names[job[link]]}"
            text = (
                f"{audit.starts(after)}, but must wait for "
                f"{whole if self.from_completion[link] else audit.name(before)} "
                f"until {audit.time_text(ready[[link]])}"
            )
            yield audit.violation("precedence", [before, after], text)


def cycle(instance: Instance, before: Iterable[int], after: Iterable[int]) -> list[int]:
    """Return linked operations that, with the routes between them, form a cycle; or none."""
    links = [(int(one), int(other)) for one, other in zip(before, after, strict=True)]
    linked = sorted({operation for link in links for operation in link})
    along = [(a, b) for a, b in pairwise(linked) if instance.job_of[a] == instance.job_of[b]]
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for one, other in (*links, *along):
        sorter.add(other, one)
    try:
        sorter.prepare()
    except CycleError as error:
        return list(error.args[1][:-1])
    return []


def _stated(tables: ShopTables, table: Table) -> Iterator[Precedence]:
    table.optional("link_type", _require_finish_to_start)
    rows = zip(
        table.names("before"),
        table.names("after"),
        tables.steps(table, "before", "before_operation"),
        tables.steps(table, "after", "after_operation"),
        tables.timeline.durations(table, "wait"),
        strict=True,
    )
    for row, (before, after, first, second, wait) in enumerate(rows):
        for one, other in product(
            tables.jobs_named(before, first), tables.jobs_named(after, second)
        ):
            yield tables.at(table, row, Precedence(one, other, first, second, wait or 0))


def _require_finish_to_start(cell: Filled) -> None:
    if plain_key(str(cell)) not in word_keys("finish_to_start"):
        raise InputError(f"{cell} is not modelled; a precedence links an end to a start (FS)")


def _link(instance: Instance, row: Precedence) -> tuple[int, int, int, bool]:
    before = int(instance.last_operation[instance.job_named(row.before)])
    after = int(instance.first_operation[instance.job_named(row.after)])
    if row.before_operation is not None:
        before = instance.operation_named(row.before, row.before_operation)
    if row.after_operation is not None:
        after = instance.operation_named(row.after, row.after_operation)
    if (wait := in_ticks(exact(row.wait), instance.scale)) < 0:
        raise InputError(f"precedences: negative wait between {row.before} and {row.after}")
    return before, after, wait, row.before_operation is None
