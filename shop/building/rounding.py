"""Rounding times that are too fine for a shop's ticks, such as quantities over rates."""

import math
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

from shopgap.shop import limits
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.job import Job, Mode

T = TypeVar("T")

_FEWEST_PLACES = 3
_NO_TIMES = frozenset({"weight", "steps"})


def with_rounded_times(records: T, note: Callable[[str], None], clock: Clock | None = None) -> T:
    """Return jobs and rules, in lists of any depth, with their times rounded if ticks demand it.

    With a clock, whole seconds stay exact, so no date moves.
    """
    leaves = list(_leaves(records))
    scale = 1
    for denominator in {leaf.denominator for leaf in leaves if isinstance(leaf, Fraction)}:
        scale = min(math.lcm(scale, denominator), limits.MAX_TICKS)
    if scale == 1:
        return records
    jobs = [leaf for leaf in leaves if isinstance(leaf, Job)]
    unit_seconds = clock.unit_seconds if clock else 1
    work = sum(max(map(_longest, op.values())) for job in jobs for op in job.operations)
    finest = 10**limits.MAX_DECIMAL_PLACES
    if scale <= finest and scale * work <= limits.MAX_TICKS:
        return records
    # A criterion may add up the ends of all jobs.
    finest = min(finest, limits.MAX_TICKS // math.ceil(1 + work * len(jobs)))
    choices = range(limits.MAX_DECIMAL_PLACES, _FEWEST_PLACES, -1)
    places = next((p for p in choices if math.lcm(10**p, unit_seconds) <= finest), _FEWEST_PLACES)
    note(f"rounded times to {places} decimal places, as they have too many to be counted exactly")

    def rounded(value: Any) -> Any:
        if isinstance(value, Fraction):
            return round(value, places) if unit_seconds % value.denominator else value
        if isinstance(value, list | tuple):
            return type(value)(map(rounded, value))
        if isinstance(value, dict):
            return {rounded(key): rounded(each) for key, each in value.items()}
        parts = {name: rounded(part) for name, part in _time_fields(value).items()}
        return replace(value, **parts) if parts else value

    return rounded(records)


def _leaves(value: Any) -> Iterator[object]:
    """Yield each record and each fraction among the times."""
    if isinstance(value, dict):
        yield from (way.attended for way in value if type(way) is Mode)
    if isinstance(value, list | tuple | dict):
        for part in value.values() if isinstance(value, dict) else value:
            if type(part) is not int:
                yield from _leaves(part)
    else:
        yield value
        yield from _leaves(parts) if (parts := _time_fields(value)) else ()


def _time_fields(record: Any) -> dict[str, Any]:
    names = [field.name for field in fields(record)] if is_dataclass(record) else []
    return {name: getattr(record, name) for name in names if name not in _NO_TIMES}


def _longest(time: Any) -> Exact:
    return time[-1] if isinstance(time, tuple) else time
