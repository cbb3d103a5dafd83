"""The columns `parent` and `predecessor`: precedences that a job states in its own row."""

import re
from collections.abc import Collection, Iterator, Sequence

from shopgap.shop.rules.waits import WAIT
from shopgap.shop.tables.cells.columns import Column
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.shop_tables import ShopTables, as_listed, by_job
from shopgap.shop.tables.cells.table import Filled, Table
from shopgap.shop.wording import suggestion

PARENT = Column(
    "parent",
    "parent job, parent order, goes into, component of, übergeordneter auftrag, geht ein in, "
    "ordre parent, of parent, padre, orden padre, 父工单, 父订单, 父件",
    help=("parent: the order that this one goes into, which starts when this is complete.",),
    example={f"{part} {lot}": f"Frames {lot}" for part in ("Legs", "Plates") for lot in (1, 2)},
)
PREDECESSOR = Column(
    "predecessor",
    "pred, predecessor job, predecessor order, prerequisite, depends on, preceded by, blocked by, "
    "after job, after order, vorgänger, vorgaenger, vorgängerauftrag, prédécesseur, antécédent, "
    "predecesor, predecesora, predecesores, depende de, 紧前工件, 紧前工单, 紧前任务, 前置任务",
    help=("predecessor: orders that must be complete first. Part several by commas.",),
    example={"Shafts": "Sample"},
)
_BEFORE = Column(
    "before",
    "before job, predecessor, predecessor job, predecessor order, child, child job, child order, "
    "sub order, child wo, unterauftrag, of enfant, orden hija, 子工单, 子订单; from, from job, "
    "vorher, vorgänger, avant, prédécesseur, antes, predecesor, 紧前",
)
_AFTER = Column(
    "after",
    "after job, successor, successor job, successor order, parent, parent job, parent order, "
    "parent wo, übergeordneter auftrag, of parent, orden padre, 父工单, 父订单; to, to job, "
    "nachher, nachfolger, après, successeur, después, sucesor, 紧后",
)
_BEFORE_OPERATION = Column(
    "before_operation",
    "before step, before op, predecessor operation, from operation, vorgängervorgang, "
    "opération précédente, operación predecesora, 紧前工序",
)
_AFTER_OPERATION = Column(
    "after_operation",
    "after step, after op, successor operation, to operation, nachfolgervorgang, "
    "opération suivante, operación sucesora, 紧后工序",
)
_LINK_TYPE = Column(
    "link_type", "type, relation, relationship, dependency type, typ, art, tipo, 类型"
)
PRECEDENCES = Layout(
    "precedences",
    (_BEFORE, _AFTER, _BEFORE_OPERATION, _AFTER_OPERATION, WAIT, _LINK_TYPE),
    ("before", "after"),
    by_name_alone=False,
    other_names="predecessor, dependencies, vorgänger, abhängigkeiten, antériorité, precedencia, "
    "紧前关系",
    signs="parent, child, predecessor, successor, precedence, dependency, dependencies, "
    "vorgänger, nachfolger, prédécesseur, predecesor, 紧前, enfant, padre, unterauftrag, 父工单, "
    "父订单",
    help=("One order waits for another, or one step for another order's step.",),
    example=(
        ("before", "after", "before_operation", "after_operation", "wait"),
        ("Frames 1", "Frames 2", 10, 10, 30),
    ),
)


_LIST_SIGN = re.compile("[,;|+&\n\u3001\uff0c\uff1b]")

Names = Sequence[tuple[str, ...] | None]


def linked_jobs(tables: ShopTables) -> Iterator[tuple[Table, int, str, str]]:
    """Yield a table and its row, the job that comes first there, and the one that waits for it."""
    jobs = {**tables.step_labels, **tables.items, **dict.fromkeys(tables.absent)}
    for column in ("parent", "predecessor"):
        for table, owners in (source for source in tables.job_sources if column in source[0]):
            named = _names(table, column, jobs)
            if table is tables.operations:
                if column == "predecessor" and _restates_routes(tables, named, jobs):
                    table.note(f"{table.header(column)!r} only repeats the order of the steps")
                    continue
                _require_jobs_meant(tables, column, named)
                _require_one_value(table, owners, column, named)
            for row, (job, others) in enumerate(zip(owners, named, strict=True)):
                for other in others or ():
                    if other not in jobs:
                        cause = f"{column}: no job {other}; {suggestion(other, tables.step_labels)}"
                        raise table.doubt(row, cause, column)
                    for one in tables.jobs_named(other):
                        yield (
                            (table, row, job, one) if column == "parent" else (table, row, one, job)
                        )


def _names(table: Table, column: str, jobs: Collection[str]) -> Names:
    def parse(cell: Filled) -> tuple[str, ...] | None:
        if (text := as_listed(table.name(cell), jobs)) in jobs:
            return (text,)
        parts = _LIST_SIGN.split(text)
        if len(parts) == 1 and all(word in jobs for word in text.split()):
            parts = text.split()
        names = {table.name(part.strip()) for part in parts} - {""}
        return None if text in ("0", "0.0") else tuple(sorted(names))

    return table.optional(column, parse, jobs)


def _require_one_value(table: Table, owners: Sequence[str], column: str, named: Names) -> None:
    by_job([(table, owners)], column, lambda _: named)


def _steps(tables: ShopTables, named: Names) -> Iterator[tuple[str, Sequence[str], list[set[str]]]]:
    """Yield each job, its step labels, and the names that each step's rows give."""
    for job, steps in zip(tables.jobs, tables.step_rows, strict=True):
        given = [{name for row in rows for name in named[row] or ()} for rows in steps]
        yield job.name, job.steps or (), given


def _restates_routes(tables: ShopTables, named: Names, jobs: Collection[str]) -> bool:
    """Whether each step names the one before it, in cells that cannot also mean jobs."""
    may_be_jobs = True
    for job, labels, given in _steps(tables, named):
        for names, before in zip(given, (None, *labels), strict=False):
            follows_closed = len(names) == 1 and (job, min(names)) in tables.closed_steps
            if names != {before} - {None} and not follows_closed:
                return False
        may_be_jobs &= len(labels) < 3 and all(s in jobs and s != job for s in set().union(*given))
    return not may_be_jobs


def _require_jobs_meant(tables: ShopTables, column: str, named: Names) -> None:
    """Refuse names that may be steps: labels or bare numbers that the job's first step lacks."""
    table = tables.operations
    for (job, labels, given), rows in zip(_steps(tables, named), tables.step_rows, strict=True):
        for names, its_rows in zip(given, rows, strict=True):
            for name in sorted(names - given[0]):
                if name in labels or (name.isdigit() and column == "predecessor"):
                    cause = (
                        f"{column}: {name} may be a step, but a job's steps run in the order of "
                        f"their numbers. Name a job on the first step of job {job}, or link "
                        "operations in a table of precedences"
                    )
                    raise table.doubt(its_rows[0], cause, column)
            if names and not given[0] and column == "predecessor":
                table.note(f"a {column} on a later step holds up its whole job")
