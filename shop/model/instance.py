"""The one model of a shop: job shop, flexible job shop or permutation flow shop."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.fingerprint import fingerprint
from shopgap.shop.model.fuzzy import EXPECTED_WEIGHTS
from shopgap.shop.model.labels import Labels
from shopgap.shop.model.primitives import NEVER, Primitives
from shopgap.shop.model.rule import Rule
from shopgap.shop.wording import listing, suggestion

if TYPE_CHECKING:
    from shopgap.shop.rules.changeovers import Changeovers
    from shopgap.shop.rules.downtime import Downtime
    from shopgap.shop.rules.frozen import Frozen

AnyRule = TypeVar("AnyRule", bound=Rule)

#: The due date of a job that has none.
NO_DUE = NEVER


class Kind(StrEnum):
    JOBSHOP = "jobshop"
    FLEXIBLE = "flexible"
    FLOWSHOP = "flowshop"


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A shop, in flat arrays and whole ticks. `build_instance` makes one from names and decimals.

    Operations are numbered job by job. An *option* is one way to run an operation: a machine, a
    time and perhaps further needs. Times have one component (crisp), three (triangle) or four
    (trapezoid).

    Attributes
    ----------
    step_names
        ``[operation]``: the user's label for the operation within its job.
    first_operation
        ``[job + 1]``: job j has operations ``first_operation[j]:first_operation[j + 1]``.
    first_option
        ``[operation + 1]``: likewise for options, which are sorted by machine.
    option_time
        ``[component, option]``.
    due, latest
        ``[job]``, or `NO_DUE`. A fuzzy due date is met less and less from `due` to `latest`.
    scale
        Ticks per unit of the user's time.
    height
        The least height of any fuzzy time, which every completion inherits.
    rules
        What the user has stated beyond jobs, routes and times, by stage and name.
    """

    name: str = field(compare=False)
    kind: Kind
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    step_names: tuple[str, ...]
    first_operation: Ints
    first_option: Ints
    option_machine: Ints
    option_time: Ints
    release: Ints
    due: Ints
    latest: Ints
    job_weights: tuple[Fraction, ...]
    scale: int = 1
    height: Fraction = Fraction(1)
    clock: Clock | None = None
    rules: tuple[Rule, ...] = ()
    labels: Labels | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        in_order = sorted(self.rules, key=lambda rule: (rule.stage, rule.name))
        object.__setattr__(self, "rules", tuple(in_order))
        if self.kind == Kind.JOBSHOP and self.has_choices:
            operation = int(np.argmax(np.diff(self.first_option) > 1))
            raise InputError(f"not a job shop: {self.describe(operation)} has several machines")
        if self.is_fuzzy and self.has_rules:
            raise InputError(f"a shop with {self.rules[0].wording} needs crisp times")
        if self.kind == Kind.FLOWSHOP and not self._has_one_route():
            raise InputError(
                "not a flow shop: every job must visit the same machines once, in the same order"
            )
        if (
            self.kind == Kind.FLOWSHOP
            and (counts := self.machine_counts[self.option_machine]).max() > 1
        ):
            name = self.machine_names[self.option_machine[counts.argmax()]]
            raise InputError(f"not a flow shop: there are several machines {name}")
        if self.horizon > limits.MAX_TICKS:
            raise InputError(
                f"the times add up to more than {limits.MAX_TICKS:.0e} steps of 1/{self.scale}: "
                "use fewer decimals or a larger unit"
            )

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name!r}: {self.num_jobs} jobs x {self.num_machines} machines>"

    @property
    def num_jobs(self) -> int:
        return len(self.job_names)

    @property
    def num_machines(self) -> int:
        return len(self.machine_names)

    @property
    def num_operations(self) -> int:
        return len(self.step_names)

    @property
    def num_options(self) -> int:
        return len(self.option_machine)

    @property
    def num_components(self) -> int:
        return len(self.option_time)

    @property
    def has_choices(self) -> bool:
        """Whether some operation has several options."""
        return self.num_options > self.num_operations

    @property
    def is_fuzzy(self) -> bool:
        return self.num_components > 1

    @property
    def has_rules(self) -> bool:
        return bool(self.rules)

    @property
    def has_due_dates(self) -> bool:
        return bool((self.due != NO_DUE).any())

    @property
    def machine_counts(self) -> Ints:
        """``[machine]``: how many like machines go by its name."""
        return self.primitives.resources.capacity[: self.num_machines]

    @property
    def has_like_machines(self) -> bool:
        return bool(self.machine_counts.max() > 1)

    @property
    def component_weights(self) -> tuple[int, ...]:
        """The expected value of a time is its mean under these weights."""
        return EXPECTED_WEIGHTS[self.num_components]

    @cached_property
    def job_of(self) -> Ints:
        """``[operation]``: its job."""
        return np.repeat(np.arange(self.num_jobs), np.diff(self.first_operation))

    @cached_property
    def last_operation(self) -> Ints:
        """``[job]``."""
        return self.first_operation[1:] - 1

    @cached_property
    def operation_of(self) -> Ints:
        """``[option]``: its operation."""
        return np.repeat(np.arange(self.num_operations), np.diff(self.first_option))

    @cached_property
    def shortest_time(self) -> Ints:
        """``[component, operation]``: the least time over the operation's machines."""
        return np.minimum.reduceat(self.option_time, self.first_option[:-1], axis=1)

    @property
    def changeovers(self) -> Changeovers | None:
        return self._rule_named("changeovers")

    @property
    def downtime(self) -> Downtime | None:
        return self._rule_named("downtime")

    @property
    def frozen(self) -> Frozen | None:
        return self._rule_named("frozen")

    @cached_property
    def resource_names(self) -> tuple[str, ...]:
        """The machines, and then the people and tools."""
        return self.machine_names + tuple(n for rule in self.rules for n in rule.resource_names)

    @cached_property
    def primitives(self) -> Primitives:
        """The routes, releases and rules as solvers and bounds see them."""
        lowered = Primitives.plain(
            self.job_of, self.release, self.option_machine, self.num_machines
        )
        for rule in self.rules:
            lowered = rule.lower(self, lowered)
        return lowered

    @cached_property
    def horizon(self) -> int:
        """A tick that no schedule with earliest starts passes."""
        longest = np.maximum.reduceat(self.option_time[-1], self.first_option[:-1])
        return self.primitives.horizon(sum(longest.tolist()))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that bears on a schedule, which the instance's own name does not."""
        return fingerprint(self)

    def rule(self, kind: type[AnyRule]) -> AnyRule | None:
        """Return the shop's rule of this kind, if it has one."""
        return next((rule for rule in self.rules if isinstance(rule, kind)), None)

    def with_rule(self, rule: Rule) -> Instance:
        """Return the instance with this rule, in place of any other of its kind."""
        return replace(self, rules=(*(one for one in self.rules if one.name != rule.name), rule))

    def without(self, *kinds: type[Rule]) -> Instance:
        """Return the instance without its rules of these kinds."""
        return replace(self, rules=tuple(one for one in self.rules if not isinstance(one, kinds)))

    def operations(self, job: int) -> range:
        return range(self.first_operation[job], self.first_operation[job + 1])

    def options(self, operation: int) -> range:
        return range(self.first_option[operation], self.first_option[operation + 1])

    def job_named(self, name: str) -> int:
        if (job := self._job_numbers.get(str(name))) is None:
            raise InputError(f"the shop has no job {name}; {suggestion(name, self.job_names)}")
        return job

    def operation_named(self, job: str, step: str | int) -> int:
        operations = self.operations(self.job_named(job))
        labels = self.step_names[operations.start : operations.stop]
        if str(step) not in labels:
            raise InputError(f"job {job} has no operation {step}; it has {listing(labels)}")
        return operations[labels.index(str(step))]

    def describe(self, operation: int | np.integer) -> str:
        """Name an operation as the user knows it."""
        job = self.job_names[self.job_of[operation]]
        return f"job {job}, operation {self.step_names[operation]}"

    def in_units(self, ticks: int | np.integer) -> Fraction:
        """Turn ticks into the user's unit of time."""
        return Fraction(int(ticks), self.scale)

    def anonymous(self) -> Instance:
        """Return the instance as solvers get it: without a name to recognise it by."""
        return replace(self, name="", labels=None)

    def rescaled(self, factor: int) -> Instance:
        """Return the same shop with `factor` ticks in place of each one."""
        dates = np.abs(np.concatenate([self.due, self.latest]))
        if factor * int(dates[dates != NO_DUE].max(initial=self.horizon)) > limits.MAX_TICKS:
            raise InputError("the times have too many decimals for a shop of this length")

        def finer(ticks: Ints) -> Ints:
            return ticks * np.where(ticks == NO_DUE, 1, factor)

        return replace(
            self,
            scale=self.scale * factor,
            option_time=finer(self.option_time),
            release=finer(self.release),
            due=finer(self.due),
            latest=finer(self.latest),
            rules=tuple(rule.rescaled(factor) for rule in self.rules),
        )

    @cached_property
    def _job_numbers(self) -> dict[str, int]:
        return {name: job for job, name in enumerate(self.job_names)}

    def _rule_named(self, name: str) -> Any:
        return next((rule for rule in self.rules if rule.name == name), None)

    def _has_one_route(self) -> bool:
        lengths, machine = (
            np.diff(self.first_operation),
            self.option_machine[self.first_option[:-1]],
        )
        if (self.option_machine != machine[self.operation_of]).any() or (
            lengths != lengths[0]
        ).any():
            return False
        routes = machine.reshape(self.num_jobs, -1)
        return bool((routes == routes[0]).all()) and len(set(routes[0])) == lengths[0]
