"""The earlier plan as it would have gone under today's downtime, where nothing is booked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from shopgap.pipeline.replanning.earlier import Entry
from shopgap.pipeline.replanning.slips import Record
from shopgap.shop.model.instance import Instance
from shopgap.shop.rules.begun import Placement, as_placed, freeze


def replayed(
    record: Record, plan: Mapping[int, Entry], due: Sequence[tuple[Placement, int]]
) -> Iterator[Placement]:
    """Yield those of the `due` operations that have begun, each behind the work before it.

    Each comes as it would go by itself from its planned start, and with its attended working time.
    """
    alone = [placed for placed, _ in due]
    is_held_up = (_is_held_up(record, plan, one) for one in (*record.begun.values(), *alone))
    if not (alone and any(is_held_up)):
        yield from alone
        return
    from shopgap.kernels.timing.decoder import replay

    shop = as_placed(record.instance, [one._replace(attended=time) for one, time in due])
    shop = freeze(_taken_by_surprise(shop, alone), record.in_turn(), now=0)
    alone.sort(key=lambda one: (one.start, one.end, one.operation))
    spans = replay(shop, [one.operation for one in alone], [one.start for one in alone])
    for one, (start, freed, end) in zip(alone, spans, strict=True):
        if start < record.now or end == record.now:
            yield one._replace(start=start, end=end, attended=(freed - start) * bool(one.needs))


def _is_held_up(record: Record, plan: Mapping[int, Entry], placed: Placement) -> bool:
    """Whether it does not end as planned, since it meets downtime or is overdue."""
    clock, end = record.clock_of(placed.machine, *placed.needs), plan[placed.operation].end
    stands = clock.worked(placed.end) - clock.worked(placed.start) < placed.end - placed.start
    return bool((stands or placed.is_open) and end is not None and placed.end > end)


def _taken_by_surprise(instance: Instance, planned: Sequence[Placement]) -> Instance:
    """Let work pause over the downtime that the plan runs into, since that was not foreseen."""
    if (downtime := instance.downtime) is None:
        return instance
    pause = downtime.pause.copy()
    for one in planned:
        for resource in (one.machine, *one.needs):
            own = slice(*downtime.first_window[resource : resource + 2])
            pause[own] |= (downtime.start[own] < one.end) & (downtime.end[own] > one.start)
    return instance.with_rule(replace(downtime, pause=pause))
