"""The earliest that an option can run if it has the shop to itself, and what may follow it."""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.jit import inlined, subroutine
from shopgap.kernels.tables import Table, as_table
from shopgap.kernels.timing.calendars import fit
from shopgap.kernels.timing.network import is_end_to_start, pack_network
from shopgap.kernels.timing.placing import _along_arc
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.calendar_fit import WindowRows
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import NEVER


class Timing(NamedTuple):
    """The shop's `Network`, without its queues. Each job has a further option of no length.

    Attributes
    ----------
    work, lead
        ``[option]``: its working time, and the first part of that, which follows its joint row.
    vacated
        ``[option]``: when fixed operations have left its machine.
    overlaps
        The arcs that do not lead from an end to a start, in the order of their sources.
    """

    work: Ints
    lead: Ints
    vacated: Ints
    first_option: Ints
    options: Table
    overlaps: Table
    calendar: WindowRows


def new_timing(instance: Instance) -> Timing:
    net, primitives = pack_network(instance), instance.primitives
    holds, bounds, work = primitives.holds, primitives.time_bounds, instance.option_time[0].copy()
    vacated = np.zeros_like(primitives.resources.capacity)
    machines = holds.machine[instance.first_option[bounds.fixed]]
    np.maximum.at(vacated, machines, bounds.latest_end[bounds.fixed])
    overlaps = net.arcs[~is_end_to_start(net.arcs)]
    return Timing(
        work,
        np.where(holds.attended > 0, holds.attended, work),
        (vacated * primitives.resources.is_single)[holds.machine],
        instance.first_option.copy(),
        net.options,
        as_table(overlaps[np.argsort(overlaps.before, kind="stable")]),
        net.calendar,
    )


@inlined
def earliest_span(timing: Timing, option: int, ready: int) -> tuple[int, int]:
    """Return a start and an end that the option cannot beat if it is ready then."""
    if option >= len(timing.work):
        return max(ready, 0), max(ready, 0)
    way, lead, work = timing.options[option], timing.lead[option], timing.work[option]
    start, end = fit(timing.calendar, way.joint_row, max(ready, timing.vacated[option]), lead)
    if lead < work:
        end = fit(timing.calendar, way.own_row, end, work - lead)[1]
    return start, end


@subroutine
def earliest_after(timing: Timing, overlap: int, option: int, start: int, end: int) -> int:
    """Return when the overlap lets its other operation start, if the option runs at that time."""
    arc, options, ready = timing.overlaps[overlap], timing.options, NEVER
    for other in range(timing.first_option[arc.after], timing.first_option[arc.after + 1]):
        if options[other].allowed:
            ready = min(ready, _along_arc(timing.calendar, options, arc, option, start, end, other))
    return ready
