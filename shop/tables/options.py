"""What a reader is told, and what it hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, make_dataclass
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.job import Job
from shopgap.shop.tables.cells.keys import FileOptions
from shopgap.shop.tables.layouts import RULE_TABLES

if TYPE_CHECKING:
    ReadOptions = FileOptions
else:
    #: With a key for each rule's table, which like `routings` is a path or a sheet.
    ReadOptions = make_dataclass(
        "ReadOptions",
        [(table.name, str | None, None) for table in RULE_TABLES],
        bases=(FileOptions,),
        frozen=True,
    )
    ReadOptions.__module__ = __name__


class Pace(NamedTuple):
    """How one way of doing a step depends on its pieces, in the user's unit of time.

    Attributes
    ----------
    running, each
        Its `time` without the set-up; and the time per piece, if the tables tell it.
    is_begun
        Whether the tables say that the step is partly done, so that these are for the rest.
    """

    time: Exact
    running: Exact
    each: Exact | None
    is_begun: bool


@dataclass(frozen=True)
class History:
    """What a replan adds to the tables.

    Attributes
    ----------
    since
        Time counts from this date, which lies before the plan start.
    jobs
        Finished ones that the tables no longer list.
    """

    since: datetime | None = None
    jobs: Sequence[Job] = field(default=(), hash=False)


@dataclass(frozen=True)
class Loaded:
    """An instance, with a sentence for each guess that reading it took.

    Attributes
    ----------
    orders
        Of a shop of orders and routings: its tables as JSON, without all that was not read.
    paces
        Of a shop from tables: gives that of each row of a step, by its job's name and its number.
    tracks_steps
        Whether the tables say of single steps that they are done, or partly done.
    """

    instance: Instance
    notes: tuple[str, ...] = ()
    orders: str | None = None
    paces: Callable[[str, int], Sequence[Pace]] | None = None
    tracks_steps: bool = False
