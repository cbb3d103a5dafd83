"""The calendar: where an operation may start, and how long it then takes with its pauses."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr, LinearExprT

from shopgap.exact.cpsat.variables import Variables
from shopgap.shop.bounds.heads_tails import Hold
from shopgap.shop.model.primitives import NONE, Calendar, Primitives
from shopgap.shop.model.working_time import WorkingClock

#: By hold: when it begins and ends on its machine's working clock.
WorkingSpans = dict[Hold, tuple[LinearExpr, LinearExpr]]


class _Stretch(NamedTuple):
    """Starts from `first` to `last` that share a length and the downtime `lost` before them."""

    first: int
    last: int
    length: int
    lost: int


def without_late_windows(primitives: Primitives, reach: int) -> Primitives:
    """Drop the windows that begin from `reach` on.

    A weekly calendar runs far past any good schedule. Without the late windows no operation ends
    later, so bounds stay true, and a schedule that ends by `reach` is timed exactly. But a pause
    before an arc's target lets an operation start sooner, so a shop with such arcs keeps all.
    """
    if not primitives.arcs.target.is_start.all():
        return primitives
    if (calendar := primitives.calendar) is None or (kept := calendar.start < reach).all():
        return primitives
    first = np.append(0, np.cumsum(kept))[calendar.first_window]
    early = Calendar(first, calendar.start[kept], calendar.end[kept], calendar.pause[kept])
    return replace(primitives, calendar=early)


def add_calendar(variables: Variables, clocked: set[int]) -> WorkingSpans:
    """Give each option a literal per length that it can take, with the starts that lead to it.

    A weekly calendar allows only a few lengths, however long it is. On the `clocked` machines
    changeovers must be counted in working time, which takes a literal per stretch of starts.
    """
    cp, graph, timing = variables.cp, variables.graph, variables.graph.timing
    if graph.primitives.calendar is None:
        return {}
    spans, working_start = _add_working_spans(variables, clocked)

    @cache
    def cases(row: int, work: int, is_clocked: bool) -> dict[tuple[int, int], Domain]:
        starts: dict[tuple[int, int], list[int]] = defaultdict(list)
        for stretch in _stretches(graph.clocks[row], work, graph.horizon):
            starts[stretch.length, stretch.lost * is_clocked] += stretch[:2]
        return {case: Domain.from_flat_intervals(edges) for case, edges in starts.items()}

    def add_work(
        options: list[int],
        phase: int,
        work: int,
        start: LinearExpr,
        length: LinearExprT,
        on_clock: IntVar | None = None,
    ) -> None:
        head = graph.head[0, variables.instance.operation_of[options[0]]]
        row, literals = timing.rows[phase][options[0]], [~variables.any_of(tuple(options))]
        for (ticks, lost), starts in cases(row, work, on_clock is not None).items():
            if starts.max() >= head:
                literals.append(literal := cp.new_bool_var(""))
                cp.add_linear_expression_in_domain(start, starts).only_enforce_if(literal)
                cp.add(length == ticks).only_enforce_if(literal)
                if on_clock is not None:
                    cp.add(on_clock == start - lost).only_enforce_if(literal)
        cp.add_exactly_one(literals)

    for operation in np.flatnonzero(graph.free).tolist():
        variables.checkpoint()
        alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for option in filter(timing.has_windows, graph.options(operation)):
            rest_row = timing.rows[1][option] if timing.lets_go_early(option) else NONE
            clock = variables.machine[option] if option in working_start else NONE
            times = timing.time[option], timing.attended[option]
            alike[*times, timing.rows[0][option], rest_row, clock].append(option)
        start, length = variables.start[0][operation], variables.length[0][operation]
        for (work, attended, *_), options in alike.items():
            first, on_clock = options[0], working_start.get(options[0])
            if is_split := timing.lets_go_early(first):
                attending, freed = variables.attending[operation], variables.freed[operation]
                add_work(options, 0, attended, start, attending, on_clock)
                # The rest is timed from the last attended tick, so that it may begin with a pause.
                add_work(options, 1, work - attended + 1, freed - 1, length - attending + 1)
            else:
                add_work(options, 0, work, start, length, on_clock)
            for milestone in variables.milestones[operation]:
                if done := milestone.work.get(first):
                    reached = milestone.time + milestone.early[first]
                    if is_split and done > attended:
                        add_work(options, 1, done - attended + 1, freed - 1, reached - freed + 1)
                    else:
                        add_work(options, 0, done, start, reached - start)
    return spans


def _add_working_spans(
    variables: Variables, clocked: set[int]
) -> tuple[WorkingSpans, dict[int, IntVar]]:
    """Return the spans, and by option the working starts that its own cases must settle.

    Those serve the holds that work whenever their machine does. Any other needs further literals.
    """
    graph, timing = variables.graph, variables.graph.timing
    spans: WorkingSpans = {}
    working_start: dict[int, IntVar] = {}

    @cache
    def works_alike(row: int, machine: int) -> bool:
        own, other = ([window[:2] for window in graph.clocks[r].windows] for r in (row, machine))
        return own == other

    for machine in sorted(clocked):
        clock = graph.clocks[machine]
        for hold in variables.holds[machine] if clock.windows else []:
            variables.checkpoint()
            times = {timing.time[option] for option in hold.options}
            if len(times) == 1 and all(
                variables.machine[option] == machine
                and works_alike(timing.rows[0][option], machine)
                for option in hold.options
            ):
                start = variables.cp.new_int_var(0, graph.horizon, "")
                spans[hold] = start, start + min(times)
                working_start |= dict.fromkeys(hold.options, start)
            else:
                begins = _add_worked(variables, hold, variables.start[0][hold.operation])
                spans[hold] = begins, _add_worked(variables, hold, variables.until(hold))
    return spans, working_start


def _add_worked(variables: Variables, hold: Hold, tick: LinearExpr) -> IntVar:
    """Return the working time that the hold's machine has had at one of the hold's two ends."""
    cp, graph = variables.cp, variables.graph
    worked, literals = cp.new_int_var(0, graph.horizon, ""), [~variables.any_of(hold.options)]
    for first, last, _, lost in _stretches(graph.clocks[hold.resource], 0, graph.horizon):
        if last >= graph.head[0, hold.operation]:
            literals.append(literal := cp.new_bool_var(""))
            cp.add_linear_constraint(tick, first, last).only_enforce_if(literal)
            cp.add(worked == tick - lost).only_enforce_if(literal)
    cp.add_exactly_one(literals)
    return worked


def _stretches(clock: WorkingClock, work: int, horizon: int) -> Iterator[_Stretch]:
    """Yield all the starts that downtime allows for this much work."""
    lost = clock.lost.tolist()
    if work == 0:
        opens = [0, *(end for _, end, _ in clock.windows)]
        closes = [*(start for start, _, _ in clock.windows), horizon]
        for first, last, before in zip(opens, closes, lost, strict=True):
            yield _Stretch(first, max(first, last), 0, before)
        return
    # On the working clock, something changes where the start or the end passes a window.
    firsts = np.unique(np.concatenate([[0], clock.halts, clock.halts - work + 1]).clip(min=0))
    lasts = np.append(firsts[1:] - 1, max(horizon, firsts[-1]))
    before_start = np.searchsorted(clock.halts, firsts, side="right")
    before_end = np.searchsorted(clock.halts, firsts + work, side="left")
    rows = np.column_stack([firsts, lasts, before_start, before_end]).tolist()
    for first, last, begun, passed in rows:
        if all(pause for _, _, pause in clock.windows[begun:passed]):
            before = lost[begun]
            yield _Stretch(first + before, last + before, work + lost[passed] - before, before)
