"""What keeps the figures of two runs from being compared: they answer different questions."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

import numpy as np

from shopgap.pipeline.console.text import count
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.objectives.criteria import DUE_DATES, RECORDS, Criterion, Quantity
from shopgap.shop.tables.cells.times import UNIT_SECONDS, time_text
from shopgap.shop.wording import listing

_UNIT_RATIOS = {Fraction(*pair) for pair in permutations(UNIT_SECONDS.values(), 2)}


class Difference(NamedTuple):
    """A clause that says how two runs differ, and the criteria that it makes incomparable."""

    wording: str
    criteria: frozenset[str] = frozenset(RECORDS)


def differences(one: Instance, other: Instance) -> list[Difference]:
    """Return how two shops differ in what is measured, as opposed to how work can be done."""
    if misfit := _misfit(one, other):
        return [Difference(misfit)]
    return [*_in_time(one, other), *_in_orders(one, other)]


def share_a_time_axis(one: Instance, other: Instance) -> bool:
    """Whether a `moment` of one can be held against that of the other."""
    return bool(one.clock and other.clock) or not _misfit(one, other)


def moment(shop: Instance, ticks: int) -> Fraction:
    """Return a time that does not depend on the plan start or, in a dated shop, on the unit."""
    if (clock := shop.clock) is None:
        return shop.in_units(ticks)
    since_year_one = clock.start.replace(tzinfo=None) - clock.start.min
    return int(since_year_one.total_seconds()) + shop.in_units(ticks) * clock.unit_seconds


def now_of(shop: Instance) -> int:
    return 0 if shop.frozen is None else shop.frozen.now


def _misfit(one: Instance, other: Instance) -> str | None:
    if (one.clock is None) != (other.clock is None):
        return "only one has dates (set instance.start)"
    if one.clock and other.clock:
        if one.clock.unit_seconds != other.clock.unit_seconds:
            return "they count time in different units (set instance.time_unit)"
    elif _work(other) and _work(one) / _work(other) in _UNIT_RATIOS:
        # A shop without dates does not keep its unit.
        return "they seem to count time in different units (set instance.time_unit)"
    return "only one has fuzzy times" if one.is_fuzzy != other.is_fuzzy else None


def _work(shop: Instance) -> Fraction:
    return shop.in_units(shop.shortest_time[0].sum())


def _in_time(one: Instance, other: Instance) -> Iterator[Difference]:
    shops = one, other
    if moment(one, now_of(one)) != moment(other, now_of(other)):
        times = " and ".join(time_text(shop, now_of(shop)) for shop in shops)
        yield Difference(f"they plan from different times ({times})")
        return
    if moment(one, 0) != moment(other, 0):
        times = " and ".join(time_text(shop, 0) for shop in shops)
        measured_from_it = _measuring(Quantity.COMPLETION, Quantity.FLOW_TIME) | {"gyration"}
        yield Difference(f"their plan starts differ ({times})", measured_from_it)
    if _past(one) != _past(other):
        yield Difference("different work had begun")
    if _earlier_plan(one) != _earlier_plan(other):
        yield Difference("they keep to different earlier plans", _measuring(Quantity.IS_MOVED))


def _in_orders(one: Instance, other: Instance) -> Iterator[Difference]:
    if unshared := set(one.job_names) ^ set(other.job_names):
        yield Difference(f"only one has {_orders(sorted(unshared))}")
    shared = [name for name in one.job_names if name not in unshared]
    for subject, term, criteria in _TERMS:
        if names := [
            name
            for name in shared
            if term(one, one.job_named(name)) != term(other, other.job_named(name))
        ]:
            yield Difference(f"the {subject} differs for {_orders(names)}", criteria)


def _orders(names: list[str]) -> str:
    return f"{count(len(names), 'order')} ({listing(names, most=3)})"


def _past(shop: Instance) -> set[tuple[str, Fraction]]:
    if (frozen := shop.frozen) is None:
        return set()
    begun = zip(frozen.operations.tolist(), frozen.start.tolist(), strict=True)
    return {(shop.describe(operation), moment(shop, start)) for operation, start in begun}


def _earlier_plan(shop: Instance) -> set[tuple[str, Fraction]]:
    if (plan := shop.primitives.earlier_plan) is None:
        return set()
    return {(shop.describe(op), moment(shop, plan.start[op])) for op in np.flatnonzero(plan.counts)}


def _goods(shop: Instance, job: int) -> list[str | None]:
    labels = shop.labels.jobs if shop.labels else {}
    return [labels[header][job] if header in labels else None for header in ("product", "quantity")]


def _due(shop: Instance, job: int) -> list[Fraction]:
    return [moment(shop, tick) for tick in (shop.due[job], shop.latest[job]) if tick != NO_DUE]


def _release(shop: Instance, job: int) -> Fraction:
    return moment(shop, shop.release[job])


def _where(applies: Callable[[Criterion], bool]) -> frozenset[str]:
    return frozenset(name for name, record in RECORDS.items() if applies(record))


def _measuring(*quantities: Quantity) -> frozenset[str]:
    return _where(lambda record: record.term is not None and record.term.quantity in quantities)


#: What an order asks for, and the criteria that are measured against that.
_TERMS: list[tuple[str, Callable[[Instance, int], object], frozenset[str]]] = [
    ("product or quantity", _goods, frozenset(RECORDS)),
    ("due date", _due, _where(lambda record: DUE_DATES in record.needs)),
    ("release", _release, _measuring(Quantity.FLOW_TIME)),
    ("weight", lambda shop, job: shop.job_weights[job], _where(lambda record: record.weighs_jobs)),
]
