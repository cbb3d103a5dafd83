"""What every rule of a shop provides."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

if TYPE_CHECKING:
    from shopgap.shop.model.arrays import Ints
    from shopgap.shop.model.audit import Audit, Violation
    from shopgap.shop.model.instance import Instance
    from shopgap.shop.model.primitives import Primitives
    from shopgap.shop.model.statement import Statement
    from shopgap.shop.rules.section import Section
    from shopgap.shop.tables.cells.columns import Column
    from shopgap.shop.tables.cells.layout import Layout
    from shopgap.shop.tables.cells.shop_tables import ShopSheets, ShopTables


class Renumbering(NamedTuple):
    """A shop's resources and options, where a count of like machines has become single ones.

    Attributes
    ----------
    resource, option
        By new number, the old one.
    needs
        ``[new option, slot]``: the new resources that it holds besides its machine.
    """

    num_machines: int
    resource: Ints
    option: Ints
    needs: Ints


@dataclass(frozen=True, eq=False)
class Rule:
    """Something that a user states about a shop. Its fields hold it in arrays and whole ticks.

    A rule overrides the methods that concern it. It is stated in *rows*: small records in the
    user's names and units, which `read` takes from tables and `build_instance` from Python.

    Attributes
    ----------
    name
        Its argument of `build_instance`, and its key in ``instance.json``.
    row_type
        The class of its rows, if `build_instance` takes any. The root package exports it.
    step_columns, job_columns, tables
        What it adds to the tables. Headers, config keys and the full template follow from them.
    tick_fields
        The fields that hold times.
    stage
        It is lowered and checked after the rules of earlier stages, on which it may build.
    needs_rows
        False if the jobs alone can state it, so that `add_to` is called even without rows.
    """

    name: ClassVar[str]
    row_type: ClassVar[type | None] = None
    step_columns: ClassVar[tuple[Column, ...]] = ()
    job_columns: ClassVar[tuple[Column, ...]] = ()
    tables: ClassVar[tuple[Layout, ...]] = ()
    tick_fields: ClassVar[tuple[str, ...]] = ()
    stage: ClassVar[int] = 0
    needs_rows: ClassVar[bool] = True

    @property
    def wording(self) -> str:
        """What a message calls it."""
        return self.name.replace("_", " ")

    @property
    def resource_names(self) -> tuple[str, ...]:
        """The resources that it adds to the machines."""
        return ()

    @classmethod
    def read(cls, tables: ShopTables) -> Sequence[Any]:
        """Return the rows that a shop's tables state."""
        return ()

    @classmethod
    def expand(cls, statement: Statement) -> Statement:
        """Spell out what the rule's names stand for, before the instance is built."""
        return statement

    @classmethod
    def add_to(cls, instance: Instance, rows: Sequence[Any], shop: Statement) -> Instance:
        """Return the instance with the rule that the rows state."""
        return instance

    @classmethod
    def from_json(cls, section: Section, instance: Instance) -> Self:
        """Read the stored fields, and verify every length, index and range."""
        raise NotImplementedError

    def write(self, instance: Instance, sheets: ShopSheets) -> None:
        """Add what `read` turns back into this rule, or refuse if tables cannot hold it."""
        raise NotImplementedError

    def lower(self, instance: Instance, primitives: Primitives) -> Primitives:
        """Return the primitives with this rule in them. The checker never sees the result."""
        raise NotImplementedError

    def amend(self, audit: Audit) -> None:
        """Correct what the checker has worked out so far, or take over one of its own tests."""

    def completions(self, instance: Instance, end: Ints, so_far: Ints) -> Ints:
        """Return ``[component, job]``: when each job counts as complete under this rule."""
        return so_far

    def violations(self, audit: Audit) -> Iterable[Violation]:
        """Say where the schedule breaks the rule, in the user's own terms."""
        return ()

    def rescaled(self, factor: int) -> Self:
        """Return the same rule with `factor` ticks in place of each one."""
        times = {name: getattr(self, name) for name in self.tick_fields}
        return replace(self, **{name: t * factor for name, t in times.items() if t is not None})

    def renumbered(self, new: Renumbering) -> Self | None:
        """Return the rule once like machines are told apart, which changes options too."""
        return self


@dataclass(frozen=True, eq=False)
class HardRule(Rule):
    """A rule that may leave a shop without a schedule. Its fields have a row per condition.

    Attributes
    ----------
    grace
        By how many ticks each condition gives way, in a replan that cannot keep them all.
    """

    grace: Ints | None = field(default=None, kw_only=True)

    def conditions(self, instance: Instance) -> list[str]:
        """Return each condition in the user's own terms."""
        raise NotImplementedError

    def delays(self, instance: Instance, start: Ints, end: Ints) -> Ints:
        """Return the grace that each condition needs if the operations have these times."""
        raise NotImplementedError

    def keeping(self, rows: Sequence[int]) -> Self:
        """Return the rule with only these of its conditions."""
        columns = {f.name: getattr(self, f.name) for f in fields(self)}
        return replace(self, **{n: c[list(rows)] for n, c in columns.items() if c is not None})

    def _with_grace(self, times: Ints) -> Ints:
        return times if self.grace is None else times + self.grace
