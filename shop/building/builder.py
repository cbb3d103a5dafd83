"""Building an instance from the user's own names and decimals."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.model import fuzzy
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import NO_DUE, Instance, Kind
from shopgap.shop.model.job import Job, Time, machine_of, options_of
from shopgap.shop.model.statement import Statement
from shopgap.shop.model.ticks import in_ticks, scale_for
from shopgap.shop.numbers import Number, decimal_text, exact
from shopgap.shop.rules.registry import RULES
from shopgap.shop.wording import unknown

_STATED_IN_ROWS = [rule.name for rule in RULES if rule.row_type]


def build_instance(
    jobs: Sequence[Job],
    *,
    name: str = "shop",
    kind: Kind | str | None = None,
    machines: Sequence[str] = (),
    height: Number = 1,
    clock: Clock | None = None,
    **rows: Sequence[Any],
) -> Instance:
    """Build an instance, or raise an `InputError` that says what is wrong.

    Parameters
    ----------
    kind
        By default a job shop, or a flexible one if any operation has a choice of machines.
    machines
        Fixes the order of the machines, and may list unused ones. Others follow as they appear.
    height
        The least height of the fuzzy times.
    rows
        Those of each rule, under its name, such as ``changeovers``. ``shifts`` need a `clock`.
    """
    for stranger in rows.keys() - set(_STATED_IN_ROWS):
        raise unknown("rule", stranger, _STATED_IN_ROWS)
    shop = Statement(jobs, machines, rows)
    for rule in RULES:
        shop = rule.expand(shop)
    jobs, steps = shop.jobs, _step_names(jobs)
    operations = [operation for job in jobs for operation in job.operations]
    ways = dict.fromkeys(way for operation in operations for way in operation)
    named = dict.fromkeys([*shop.machines, *map(machine_of, ways)])
    index = {machine: number for number, machine in enumerate(named)}
    option_machine, times = _options(jobs, index)
    check_size(len(operations), len(times), len(index))
    if not 0 < exact(height) <= 1:
        raise InputError(f"height {height} is not above 0 and at most 1")

    release, due, latest, weights = zip(*map(_job_terms, jobs), strict=True)
    components = _components(times)
    scale = scale_for(*components, release, [date for date in due + latest if date is not None])
    instance = Instance(
        name=name,
        kind=_kind(kind, flexible=len(times) > len(operations)),
        job_names=tuple(str(job.name) for job in jobs),
        machine_names=tuple(map(str, index)),
        step_names=steps,
        first_operation=_offsets(len(job.operations) for job in jobs),
        first_option=_offsets(map(len, operations)),
        option_machine=np.array(option_machine, dtype=np.int64),
        option_time=np.array([_ticks(component, scale) for component in components]),
        release=_ticks(release, scale),
        due=_ticks(due, scale),
        latest=_ticks(latest, scale),
        job_weights=weights,
        scale=scale,
        height=Fraction(exact(height)),
        clock=clock,
    )
    for rule in RULES:
        if rows.get(rule.name) or not rule.needs_rows:
            instance = rule.add_to(instance, rows.get(rule.name, ()), shop)
    return instance


def _kind(kind: Kind | str | None, flexible: bool) -> Kind:
    if kind is None:
        return Kind.FLEXIBLE if flexible else Kind.JOBSHOP
    if kind not in list(Kind):
        raise InputError(f"unknown kind {kind!r}: choose one of {', '.join(Kind)}")
    return Kind(kind)


def _step_names(jobs: Sequence[Job]) -> tuple[str, ...]:
    if not jobs:
        raise InputError("the shop has no jobs")
    names: list[str] = []
    seen: set[str] = set()
    for job in jobs:
        if str(job.name) in seen:
            raise InputError(f"two jobs are named {job.name}")
        seen.add(str(job.name))
        if not job.operations:
            raise InputError(f"job {job.name} has no operations")
        steps = list(map(str, job.steps or range(1, len(job.operations) + 1)))
        if not len(steps) == len(set(steps)) == len(job.operations):
            raise InputError(f"job {job.name} needs one distinct step label per operation")
        names += steps
    return tuple(names)


def _options(
    jobs: Sequence[Job], index: Mapping[str, int]
) -> tuple[list[int], list[tuple[Exact, ...]]]:
    machines, times = [], []
    for job in jobs:
        for step, operation in enumerate(job.operations, 1):
            try:
                if not operation:
                    raise InputError("no machine can run it")
                for way, time in options_of(operation, index):
                    machines.append(index[machine_of(way)])
                    times.append(_time(time))
            except InputError as error:
                raise InputError(f"job {job.name}, operation {step}: {error}") from None
    return machines, times


def _time(time: Time) -> tuple[Exact, ...]:
    parts = tuple(map(exact, time)) if isinstance(time, tuple | list) else (exact(time),)
    if len(parts) not in fuzzy.EXPECTED_WEIGHTS:
        raise InputError(f"a time has 1, 3 or 4 components, not {len(parts)}")
    if parts[0] < 0:
        raise InputError(f"negative duration {decimal_text(parts[0])}")
    if len(parts) > 1 and list(parts) != sorted(parts):
        raise InputError(f"the fuzzy time ({', '.join(map(decimal_text, parts))}) must not fall")
    return parts


def _components(times: Sequence[tuple[Exact, ...]]) -> list[Sequence[Exact]]:
    """Return the times by component, the simpler ones widened to the richest shape."""
    counts = set(map(len, times))
    if len(counts) == 1:
        return list(zip(*times, strict=True))
    low, likely_low, likely_high, high = zip(*map(fuzzy.corners, times), strict=True)
    return [low, likely_low, likely_high, high] if 4 in counts else [low, likely_low, high]


def _job_terms(job: Job) -> tuple[Exact, Exact | None, Exact | None, Fraction]:
    try:
        release, weight = exact(job.release), Fraction(exact(job.weight))
        due = None if job.due is None else exact(job.due)
        latest = due if job.latest is None else exact(job.latest)
        if release < 0:
            raise InputError(f"negative release {job.release}")
        if weight < 0:
            raise InputError(f"negative weight {job.weight}")
        if latest is not None and (due is None or latest < due):
            raise InputError(f"latest {job.latest} needs a due date that is no later")
    except InputError as error:
        raise InputError(f"job {job.name}: {error}") from None
    return release, due, latest, weight


def check_size(operations: int, options: int, machines: int) -> None:
    for count, limit, what in (
        (operations, limits.MAX_OPERATIONS, "operations"),
        (options, limits.MAX_OPTIONS, "pairs of operation and machine"),
        (machines, limits.MAX_MACHINES, "machines"),
    ):
        if count > limit:
            raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


def _ticks(values: Iterable[Exact | None], scale: int) -> Ints:
    return np.array(
        [NO_DUE if value is None else in_ticks(value, scale) for value in values], np.int64
    )


def _offsets(lengths: Iterable[int]) -> Ints:
    return np.array(list(accumulate(lengths, initial=0)), dtype=np.int64)
