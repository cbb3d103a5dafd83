"""Whether anything has happened since the earlier run that could make another plan better."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from shopgap.pipeline.replanning.earlier import Recalled, need_names, step_names
from shopgap.pipeline.replanning.misses import as_stated
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER
from shopgap.shop.rules.commitments import Commitments

Step = tuple[str, str]


def has_same_outlook(earlier: Recalled, operations: Sequence[int], until: int) -> bool:
    """Whether both shops ask the same of today's `operations`, and offer them the same hours."""
    today = _unwaiting(earlier.today)
    assert today.frozen is not None
    names = step_names(today)
    steps, span = [names[operation] for operation in operations], (today.frozen.now, until)
    then = replace(earlier, shop=_uncommitted(_unwaiting(earlier.shop)))
    if not set(steps) <= set(step_names(then.shop)):
        return False
    views = _outlook(then, steps, *span), _outlook(Recalled(today, today), steps, *span)
    return all(one == other for one, other in zip(*views, strict=False))


def _uncommitted(instance: Instance) -> Instance:
    return as_stated(instance.without(Commitments))


def _unwaiting(instance: Instance) -> Instance:
    """A wait that outlasts its step is no news: the plan has always kept it."""
    if (frozen := instance.frozen) is None or frozen.ready is None:
        return instance
    return instance.with_rule(replace(frozen, ready=None))


def _outlook(view: Recalled, steps: Sequence[Step], now: int, until: int) -> Iterator[object]:
    """Yield, by name and in today's ticks, all that bears on these steps."""
    shop, primitives = view.shop, view.shop.primitives
    bounds, holds, calendar = primitives.time_bounds, primitives.holds, primitives.calendar
    names = step_names(shop)
    numbers: Mapping[Step, int] = {name: number for number, name in enumerate(names)}
    operations = [numbers[step] for step in steps]
    last_known = (calendar and calendar.known_until) or NEVER

    def moment(tick: int) -> int | None:
        return None if tick >= last_known else view.moment(int(tick))

    attended = holds.attended
    machines, rows = set[str](), dict[tuple[str, ...], None]()
    for operation in operations:
        job, ways = shop.job_of[operation], set()
        for option in filter(primitives.allowed.item, shop.options(operation)):
            held = shop.machine_names[holds.machine[option]], *sorted(need_names(shop, option))
            pauses = (
                calendar is None or calendar.row(primitives.calendar_rows[1, option]).pause.any()
            )
            ways.add(
                (held, *map(view.length, (shop.option_time[0, option], attended[option])), pauses)
            )
            machines.add(held[0])
            rows[held] = None
        yield ways, shop.job_weights[job], moment(shop.due[job])
        yield max(view.moment(bounds.earliest_start[operation]), now)
        yield moment(bounds.latest_start[operation]), moment(bounds.latest_end[operation])
        yield view.length(primitives.completion_lag[shop.last_operation[job]])
    arcs = primitives.arcs
    among = np.isin(arcs.before, operations) & np.isin(arcs.after, operations)
    yield {
        (names[arc.before], arc.source, names[arc.after], arc.target, view.length(arc.lag))
        for arc in arcs[among].rows()
    }
    for resource in sorted({name for held in rows for name in held}):
        yield int(primitives.resources.capacity[shop.resource_names.index(resource)])
        windows = (
            window for window in view.windows(resource) if now < window[1] and window[0] < until
        )
        yield [(max(start, now), min(end, until)) for start, end, _ in windows]
    yield shop.changeovers is None
    if (changeovers := shop.changeovers) is not None:
        families = [changeovers.family_names[family] for family in changeovers.family[operations]]
        yield families
        used = [changeovers.family_names.index(family) for family in sorted(set(families))]
        for machine in sorted(machines):
            times = changeovers.times[
                changeovers.table_of_machine[shop.machine_names.index(machine)]
            ]
            yield (times[np.ix_(used, used)] * float(view.factor)).round().tolist()
