"""What the rest of a job costs at least, if it pays for machine time but never has to queue."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.heuristics.network.problem import PricedProblem
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.tables import Table, new_table
from shopgap.kernels.timing.calendars import fit
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.calendar_fit import WindowRows
from shopgap.shop.model.primitives import NONE

#: A table has at most so many numbers, and so many cells to the mean time of an option.
_MAX_CELLS, _CELLS_PER_OPTION = 8_000_000, 12


class PricedRoutes(NamedTuple):
    """A problem whose jobs are chains that hold one machine at a time, and its costs over time.

    Attributes
    ----------
    operations
        Its ``job``, its `options`, its ``family``, and the ``next`` in the job or `NONE`. That
        one, or the job's completion, is ``lag`` away, and is expected to ``queue`` for so long.
    options
        As in the `PricedProblem`, with its calendar ``row``.
    jobs
        Its ``first`` operation, a random ``key``, and the prices of its sink.
    machines
        Its ``table`` of `changeovers`; when it was ``vacated``, and by which ``family``.
    shift, cells_per_tick
        A cell has ``2 ** shift`` ticks. Values between cells are interpolated.
    rent
        ``[machine, cell]``: the price of all its time so far.
    to_go
        ``[option, cell]``: the job's least cost, if the option may start from then on.
    """

    operations: Table
    options: Table
    jobs: Table
    machines: Table
    changeovers: Ints
    longest_changeover: int
    changeover_weight: float
    calendar: WindowRows
    shift: int
    cells_per_tick: np.float32
    rent: NDArray[np.float32]
    to_go: NDArray[np.float32]


def new_routes(problem: PricedProblem, horizon: int) -> PricedRoutes:
    """Return the routes with room for their costs up to that tick."""
    net, sinks = problem.net, problem.sinks
    options, nodes, machines = net.options, net.nodes[: net.size], len(net.units)
    last = net.nodes.job_before[net.size : net.nowhere]
    shortest = horizon * max(len(options), machines) / _MAX_CELLS
    shift = math.ceil(math.log2(max(options.time.mean() / _CELLS_PER_OPTION, shortest, 1)))
    cells, kept = (horizon >> shift) + 2, ("operation", "machine", "time", "earliest", "cost")
    return PricedRoutes(
        new_table(
            job=np.searchsorted(last, np.arange(net.size)),
            first_option=nodes.first_option,
            past_options=nodes.past_options,
            family=nodes.family,
            next=np.where(nodes.job_after < net.size, nodes.job_after, NONE),
            lag=nodes.lag_after,
            queue=0,
        ),
        new_table(**{name: options[name] for name in kept}, row=options.joint_row),
        new_table(
            **{name: sinks[name] for name in ("due", "rate", "penalty", "step")},
            first=np.append(0, last[:-1] + 1),
            key=np.random.default_rng(0).integers(2**40, size=len(sinks)),
        ),
        net.units,
        np.asarray(net.changeovers).reshape(-1, net.families, net.families),
        int(net.changeovers.max(initial=0)),
        problem.weights.changeover,
        net.calendar,
        shift,
        np.float32(0.5**shift),
        np.zeros((machines, cells), np.float32),
        np.zeros((len(options), cells), np.float32),
    )


@inlined
def at_tick(routes: PricedRoutes, table: NDArray[np.float32], row: int, tick: int) -> float:
    """Interpolate a row of a table, or continue its last cell."""
    cell = np.uint64(min(tick >> routes.shift, table.shape[1] - 2))
    low, high = table[np.uint64(row), cell], table[np.uint64(row), cell + np.uint64(1)]
    beyond = np.float32(tick - (np.int64(cell) << routes.shift)) * routes.cells_per_tick
    return float(low + beyond * (high - low))


@inlined
def earliest_span(routes: PricedRoutes, option: int, ready: int) -> tuple[int, int]:
    """Return the option's earliest start and end."""
    way = routes.options[option]
    ready = max(ready, way.earliest)
    if len(routes.calendar.start) == 0:
        return ready, ready + way.time
    return fit(routes.calendar, way.row, ready, way.time)


@inlined
def completion_cost(routes: PricedRoutes, job: int, tick: int) -> float:
    sink = routes.jobs[job]
    late = tick - sink.due
    return float(sink.rate * late + sink.penalty * max(late, 0) + sink.step * (late > 0))


@lean_kernel
def fill_costs_to_go(routes: PricedRoutes) -> None:
    """Work out `PricedRoutes.to_go` from `PricedRoutes.rent`, backwards along each job."""
    for option in range(len(routes.options) - 1, -1, -1):
        way, least = routes.options[option], np.inf
        operation = routes.operations[way.operation]
        row = routes.to_go[option]
        for cell in range(len(row) - 1, -1, -1):
            tick = cell << routes.shift
            start, end = earliest_span(routes, option, tick)
            # Before the release, and in closed hours, it is as in the next cell.
            if start >= tick + (1 << routes.shift) and least < np.inf:
                row[cell] = least
                continue
            rest = np.inf
            if operation.next == NONE:
                rest = completion_cost(routes, operation.job, end + operation.lag)
            else:
                ready = end + operation.lag + operation.queue
                following = routes.operations[operation.next]
                for onward in range(following.first_option, following.past_options):
                    rest = min(rest, at_tick(routes, routes.to_go, onward, ready))
            rent = at_tick(routes, routes.rent, way.machine, end)
            rent -= at_tick(routes, routes.rent, way.machine, start)
            least = min(least, way.cost + rent + rest)
            row[cell] = least
