"""Criteria, kinds and units in a reader's words."""

from collections.abc import Callable, Iterable, Sequence

from shopgap.pipeline.console.text import MISSING, Real, count, number
from shopgap.shop.model.instance import NO_DUE, Instance, Kind
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.numbers import exact
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.objectives.measures import completions
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.tables.cells.times import time_text
from shopgap.shop.wording import listing

_KINDS = {Kind.JOBSHOP: "job shop", Kind.FLEXIBLE: "flexible job shop", Kind.FLOWSHOP: "flow shop"}
_UNITS = {1: "s", 60: "min", 3600: "h", 86400: "d", 604800: "wk"}

MISSES_TITLE = "More time may find one. In the best attempt"
MISSED_TITLE, ODDITIES_TITLE = "This plan misses", "What looks odd"

#: A headline names so many of the pins and hard dates that a plan misses.
NAMED_MISSES = 5


def missing(misses: Sequence[str]) -> str | None:
    """Return the headline of a replan that cannot keep these pins and hard dates."""
    rest = f"; and {len(misses) - NAMED_MISSES:,} more" * (len(misses) > NAMED_MISSES)
    return f"{MISSED_TITLE}: {'; '.join(misses[:NAMED_MISSES])}{rest}" if misses else None


def conflict_title(conflict: list[str]) -> str:
    """Return the words before a list of pins and hard dates that leave no schedule."""
    return "This cannot hold" if len(conflict) == 1 else "These cannot all hold"


def kind_name(instance: Instance) -> str:
    return "fuzzy " * instance.is_fuzzy + _KINDS[instance.kind]


def machine_name(name: str) -> str:
    """Say what a bare number stands for."""
    return f"Machine {name}" if name.isdecimal() else name


def job_name(name: str) -> str:
    return f"Job {name}" if name.isdecimal() else name


def criterion_name(instance: Instance, criterion: str) -> str:
    record = RECORDS[criterion]
    if instance.is_fuzzy and record.term is not None:
        return f"expected {record.wording}"
    if record.weighs_jobs and any(weight != 1 for weight in instance.job_weights):
        return f"weighted {record.wording.removeprefix('total ')}"
    return record.wording


def sole_criterion(objective: Objective) -> str | None:
    """Return the criterion that the objective is, or None if it is a weighted sum."""
    (name, weight), *others = objective.weights.items()
    return name if weight == 1 and not others else None


def objective_name(instance: Instance, objective: Objective) -> str:
    criterion = sole_criterion(objective)
    return criterion_name(instance, criterion) if criterion else "weighted sum"


def unit_suffix(instance: Instance) -> str:
    """Return what follows a length of time, such as `` min``; nothing without a known unit."""
    unit = _UNITS.get(instance.clock.unit_seconds) if instance.clock else None
    return f"\N{NO-BREAK SPACE}{unit}" if unit else ""


def amount(instance: Instance, value: Real | None, criterion: str | None = "makespan") -> str:
    """Write a criterion's value, or any length of time, with the shop's unit if it has one."""
    timed = value is not None and criterion is not None and RECORDS[criterion].is_time
    return number(value) + unit_suffix(instance) * timed


def duration(instance: Instance, time: Real) -> str:
    """Write a length of time, in a shop with a clock as on it: ``1 d 3 h 20 min``."""
    if instance.clock is None or (left := round(time * instance.clock.unit_seconds)) == 0:
        return amount(instance, time)
    parts = []
    for seconds in sorted(_UNITS, reverse=True):
        whole, left = divmod(left, seconds)
        parts += [f"{whole} {_UNITS[seconds]}"] if whole else []
    return " ".join(parts)


def moment(instance: Instance, time: float | None) -> str:
    """Write a stored time, which is in the user's unit, as a decimal or a date."""
    return MISSING if time is None else time_text(instance, round(exact(time) * instance.scale))


def orders_on_time(instance: Instance, schedule: CheckedSchedule) -> tuple[int, int]:
    """Return how many jobs of a crisp shop meet their due date, and how many have one."""
    dated = instance.due != NO_DUE
    met = completions(instance, schedule.end)[0] <= instance.due
    return int(met[dated].sum()), int(dated.sum())


def punctuality(instance: Instance, schedule: CheckedSchedule | None) -> str | None:
    """Return ``77 of 81 orders on time``, if there are crisp due dates and a schedule."""
    if schedule is None or instance.is_fuzzy or not instance.has_due_dates:
        return None
    on_time, orders = orders_on_time(instance, schedule)
    return f"{on_time:,} of {count(orders, 'order')} on time"


def fuzzy_text(components: Sequence[Real]) -> str:
    return "(" + ",\N{NO-BREAK SPACE}".join(map(number, components)) + ")"


def fuzzy_moment(
    instance: Instance, ticks: Iterable[int], write: Callable[[Instance, int], str] = time_text
) -> str:
    """Write the components of a moment, as dates in a shop with a clock."""
    if instance.clock is None:
        return fuzzy_text([instance.in_units(tick) for tick in ticks])
    return "(" + ", ".join(write(instance, tick) for tick in ticks) + ")"


def without(instance: Instance) -> str:
    """Return the end of a verdict on a shop that was read without some columns or sheets."""
    ignored = instance.labels.ignored if instance.labels else ()
    return f" without {listing(ignored)}" if ignored else ""
