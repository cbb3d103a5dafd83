"""The linear relaxation of the model that assigns a flow shop's jobs to positions.

A position ends no earlier than any path through the grid of positions and stages that leads to
it from some release. A *flow* is a weighted mix of such paths. Under a fixed flow each job has a
cost in each position, and the cheapest assignment is a bound. The best flow is a saddle point,
which optimistic mirror descent approaches with a matrix product per step.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopgap.kernels.arrays import Floats
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import longest_makespan

#: The step sizes of the flow and of the assignment, in units of the times' deviation.
#: The first is divided by the jobs, since longer paths react more sharply.
_FLOW_STEP, _ASSIGNMENT_STEP = 50.0, 0.6
_SCALING_ROUNDS = 3
_LEAST_LOGARITHM = -30.0


class PositionWeights(NamedTuple):
    """The weights of total flow time, total tardiness and makespan, each at most 1."""

    flow_time: Fraction
    tardiness: Fraction
    makespan: Fraction


class PositionLp:
    """The relaxation of a shop with ``time[job, stage]``, and the search for its duals.

    A job's *data* are its times, release and due date. A flow gives ``[position, datum]``: the
    factor on that datum of whichever job takes the position.
    """

    def __init__(self, time: Ints, release: Ints, due: Ints, weights: PositionWeights) -> None:
        jobs, self.weights = len(time), weights
        # No order passes the horizon, so a later due date may be moved to it.
        self.horizon = longest_makespan(time, release)
        self.data = np.column_stack([time, release, np.minimum(due, self.horizon)])
        self._unit = max(float(time.std()), self.horizon / 1e6, 1.0)
        self._centre = self.data.mean(axis=0) / self._unit
        self._data = np.ascontiguousarray((self.data / self._unit - self._centre).T, np.float32)
        self._flow_step = min(_FLOW_STEP / jobs, 0.7)
        self._step = _ASSIGNMENT_STEP / (
            float(weights.flow_time + weights.tardiness) * jobs / 2 + 1
        )
        self._log_assignment = np.zeros((jobs, jobs), np.float32)
        self._lengths = np.tile(self._centre, (jobs, 1))
        self._lengths_sum = np.zeros(self.data.shape)
        self._flow = np.zeros(self.data.shape)
        self._flow_sum, self._price_sum, self._steps = np.zeros(self.data.shape), np.zeros(jobs), 0

    def step(self) -> None:
        """Move the flow towards the longest paths, and the assignment towards the cheapest."""
        flow = _soft_flow(self._flow_step * (self._lengths_sum + self._lengths), self.weights)
        # Unlike `@`, `einsum` keeps to one thread.
        expected = (self._step * (2 * flow - self._flow)).astype(np.float32)
        self._log_assignment -= np.einsum("pd,dj->pj", expected, self._data)
        assignment = np.exp(np.clip(self._log_assignment, _LEAST_LOGARITHM, -_LEAST_LOGARITHM))
        by_position = 1 / assignment.sum(axis=1)
        for _ in range(_SCALING_ROUNDS):
            by_job = 1 / np.einsum("p,pj->j", by_position, assignment)
            by_position = 1 / np.einsum("pj,j->p", assignment, by_job)
        self._log_assignment += np.log(by_position)[:, None]
        self._log_assignment += np.log(by_job)
        mix = np.einsum("pj,dj->pd", assignment, by_job * self._data)
        self._flow, self._lengths = flow, by_position[:, None] * mix + self._centre
        self._lengths_sum += self._lengths
        self._flow_sum += flow
        self._price_sum += np.log(by_job) * self._unit / self._step
        self._steps += 1

    def take_mean(self) -> tuple[Floats, Floats]:
        """Return the mean flow and the mean price of each job, since the last call."""
        means = self._flow_sum / self._steps, self._price_sum / self._steps
        self._flow_sum[:], self._price_sum[:], self._steps = 0, 0, 0
        return means


def _soft_flow(lengths: Floats, weights: PositionWeights) -> Floats:
    """Return the flow in which a path's share grows exponentially with its length."""
    time, release, due = lengths[:, :-2].T, lengths[:, -2], lengths[:, -1]
    through = np.cumsum(time, axis=1)
    before = through - time
    end, ready = np.empty_like(through), release
    for stage in range(len(time)):
        end[stage] = ready = through[stage] + np.logaddexp.accumulate(ready - before[stage])
    of_flow_time, of_tardiness, of_makespan = map(float, weights)
    late = of_tardiness * (1 + np.tanh((ready - due) / 2)) / 2
    demand = of_flow_time + late
    demand[-1] += of_makespan
    tail, later = np.empty_like(through), np.log(demand + 1e-300) - ready
    for stage in reversed(range(len(time))):
        tail[stage] = np.logaddexp.accumulate((later + through[stage])[::-1])[::-1] - through[stage]
        later = tail[stage] + time[stage]
    return np.column_stack([np.exp(end + tail).T, np.exp(release + later), -late])


def exact_bound(lp: PositionLp, flow: Floats, price: Floats) -> Fraction:
    """Return a bound on the weighted sum of the three criteria, in ticks.

    The floats only suggest how to route a flow in integers, so any numbers give a true bound.
    """
    data, (jobs, columns) = lp.data, lp.data.shape
    # No cell carries more than three times the jobs times the scale.
    scale = min(2**24, 2**57 // (jobs * max(lp.horizon, int(np.abs(data).max()), 1)))
    of_flow_time, of_tardiness, of_makespan = (int(weight * scale) for weight in lp.weights)
    wanted = np.rint(np.clip(np.nan_to_num(flow), -1, 3 * jobs) * scale).astype(np.int64)
    exact = np.empty_like(wanted)
    exact[:, -1] = np.clip(wanted[:, -1], -of_tardiness, 0)
    arriving = (of_flow_time - exact[:, -1]).tolist()
    arriving[-1] += of_makespan
    for stage in reversed(range(columns - 2)):
        # What passes a cell goes on to the position before or, if not, to the stage before.
        passing, along = [0] * jobs, 0
        aim = wanted[:, stage].tolist()
        for position in reversed(range(jobs)):
            passing[position] = here = arriving[position] + along
            along = min(max(aim[position - 1] - arriving[position - 1], 0), here) if position else 0
            arriving[position] = here - along
        exact[:, stage] = passing
    exact[:, -2] = arriving
    cost = exact @ data.T
    reach = float(np.abs(cost).max())
    prices = np.clip(np.nan_to_num(price) * scale, -reach, reach).astype(np.int64)
    by_position = (cost - prices).min(axis=1)
    by_job = (cost - by_position[:, None]).min(axis=0)
    releases = of_flow_time * sum(data[:, -2].tolist())
    return Fraction(sum(by_position.tolist()) + sum(by_job.tolist()) - releases, max(scale, 1))
