"""How a forward beam estimates the cost to come, from the best order so far.

That order says when each position ends, and what a unit of delay there costs the later jobs. The
stages share that cost. An open job is priced at its cheapest later position: its own cost there,
plus the delay that it causes. This is the Lagrangian relaxation of one machine, with given prices.
"""

from typing import NamedTuple

import numpy as np

from shopgap.heuristics.flow.forward_beam import GuidePrices, LaneJobs
from shopgap.heuristics.flow.setups import Setups, dense_setups, stages_in_lanes
from shopgap.kernels.arrays import Floats
from shopgap.kernels.flow_tree import in_lanes
from shopgap.kernels.scoring import MAKESPAN, TOTAL_FLOW_TIME, TOTAL_TARDINESS, pack_goal
from shopgap.shop.model.flow import stage_times
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective

#: Levels times jobs. In a larger shop, neighbouring levels share their prices.
_MOST_PRICES = 2**17

_SCALING_ROUNDS = 50


class Tuning(NamedTuple):
    """The guide's free numbers.

    Attributes
    ----------
    first_slope, last_slope, closing_slope
        How much more the early stages weigh than the late: at the first level, at the last, and
        in addition once fewer jobs are left than there are stages.
    bottleneck
        How much more the stages with more work weigh.
    first_stage, last_stage
        The logarithms of further factors on these two.
    long, uneven, growing
        The credit for placing a job with a high mean time, a high deviation, and longer times
        towards the end of the route. Without it, the jobs that fit worst would be left to last.
    delay
        The share of the cost of delay that a job's length is charged with.
    margin, blur
        In mean times: how early a job is taken to be due, and over what span the best order's
        jobs turn from early to late.
    """

    first_slope: float
    last_slope: float
    closing_slope: float
    bottleneck: float
    first_stage: float
    last_stage: float
    long: float
    uneven: float
    growing: float
    delay: float = 0.0
    margin: float = 0.0
    blur: float = 1.0


#: Fitted on shops with uniform random times, of 50 to 200 jobs and 5 to 30 machines.
_FOR_FLOW_TIME = Tuning(1.38, -0.72, 0.67, 0.38, -0.58, 0.26, -0.06, 0.06, 0.1, 0.45)
_FOR_TARDINESS = Tuning(1.43, -0.99, 0.46, 0.38, -0.58, 0.26, 0.06, 0.09, 0.2, 0.72, 2.8, 3.1)
_FOR_MAKESPAN = Tuning(0.98, -0.68, -0.47, 0.26, -0.04, 0.44, 0.04, 0.08, 0.31)

#: How far a trial moves each number.
TRIAL_STEP = Tuning(0.2, 0.2, 0.2, 0.08, 0.2, 0.2, 0.03, 0.03, 0.05, 0.12, 0.6, 0.6)


class ForwardGuide:
    """A crisp shop as a forward beam sees it, under makespan, flow time and tardiness.

    Attributes
    ----------
    listed
        The shop's job for each of the beam's. If that is near the final order, blocks empty soon.
    tuning
        The numbers that suit most shops under this objective.
    """

    def __init__(self, instance: Instance, objective: Objective, listed: np.ndarray) -> None:
        goal, setups = pack_goal(instance, objective), dense_setups(instance)
        weights = goal.weights[[TOTAL_FLOW_TIME, TOTAL_TARDINESS, MAKESPAN]]
        by_job = np.outer(weights[:2], goal.job_weight[listed])
        unit = max(by_job.max(), weights[2]) or 1.0
        self.listed, self._origin = listed.copy(), instance.release.min()
        (self._end_weight, self._tardiness_weight) = by_job / unit
        self.makespan_weight = weights[2] / unit
        self.tuning = (
            _FOR_TARDINESS if weights[1] else _FOR_FLOW_TIME if weights[0] else _FOR_MAKESPAN
        )

        self._time = time = stage_times(instance)[0, listed].astype(np.float64)
        self._release, self._due = np.array([goal.release, goal.due])[:, listed] - self._origin
        setups = Setups(setups.family[listed], setups.time)
        setup_before = setups.time[:, setups.family].astype(np.float32)
        self._leaving, self._entering = _setup_prices(setups)
        load = time.sum(axis=0) + setup_before.mean(axis=0).sum(axis=0) / 2
        self._excess_load = (load - load.max()) / max(time.std() * len(time) ** 0.5, 1)
        keys = np.random.default_rng(0).integers(2**40, size=(2, len(time)))
        terms = np.array([self._release, self._due, self._end_weight, self._tardiness_weight])
        self.jobs = LaneJobs(
            time=stages_in_lanes(time, np.float32),
            setup=stages_in_lanes(setup_before, np.float32),
            terms=in_lanes(terms, np.float32),
            family=setups.family,
            key=np.array([keys[0], keys[1, setups.family]]),
        )

    def prices(self, tuning: Tuning, completion: np.ndarray) -> GuidePrices:
        """Return the prices, given ``completion[job]`` of the shop's jobs in a good order."""
        time, jobs = self._time, len(self._time)
        rows = np.clip(_MOST_PRICES // jobs, 1, jobs)
        levels, mean = np.arange(rows) * jobs // rows, max(time.mean(), 1e-9)
        end = completion[self.listed].astype(np.float64) - self._origin
        delay_cost = self._delay_costs(end, max(tuning.blur, 0.1) * mean)[levels, None]
        shares = self._stage_shares(tuning, levels)
        length = shares @ time.T

        end = np.maximum(np.sort(end)[levels, None], self._release + time.sum(axis=1))
        tardiness = np.maximum(end + tuning.margin * mean - self._due, 0)
        charge = tuning.delay * delay_cost * length
        cost = self._end_weight * end + self._tardiness_weight * tardiness + charge
        cheapest_later = np.minimum.accumulate(cost[::-1])[::-1]
        cheapest_later[:-1] = cheapest_later[1:]

        length += self._credits(tuning) + self._leaving + self._entering
        price = delay_cost * length - charge + cheapest_later
        return GuidePrices(
            stage=(delay_cost * shares).astype(np.float32),
            job=in_lanes(price - price.mean(axis=1, keepdims=True), np.float32),
            last_job=in_lanes(delay_cost * self._leaving, np.float32),
        )

    def _delay_costs(self, end: Floats, blur: float) -> Floats:
        """Return ``[position]``: what it costs to delay all later jobs by a tick."""
        late = (1 + np.tanh((end - self._due) / (2 * blur))) / 2
        # A little even for early jobs, or nothing would keep the first stretch free of idling.
        own = self._end_weight + self._tardiness_weight * (late + 0.75 / len(end))
        own = own[np.argsort(end, kind="stable")]
        return own.sum() - own.cumsum() + self.makespan_weight

    def _stage_shares(self, tuning: Tuning, levels: np.ndarray) -> Floats:
        """Return ``[row, stage]``. Late stages may idle at first: a queue saves idling later."""
        jobs, stages = self._time.shape
        slope = np.interp(levels + 1, [0, jobs], [tuning.first_slope, tuning.last_slope])
        slope += tuning.closing_slope * np.exp((levels + 1 - jobs) / stages)
        logits = np.outer(slope, np.linspace(1, -1, stages))
        logits += max(tuning.bottleneck, 0) * self._excess_load
        logits[:, [0, -1]] += tuning.first_stage, tuning.last_stage
        return np.exp(logits) / np.exp(logits).sum(axis=1, keepdims=True)

    def _credits(self, tuning: Tuning) -> Floats:
        time = self._time - self._time.mean(axis=0)
        growth = (time * np.linspace(-1, 1, time.shape[1])).mean(axis=1)
        credit = tuning.long * time.mean(axis=1) + tuning.uneven * time.std(axis=1)
        return credit + tuning.growing * growth


def _setup_prices(setups: Setups) -> tuple[Floats, Floats]:
    """Return by job what the changeovers after it and before it are likely to cost.

    These are the duals of a soft assignment of successors, found by Sinkhorn's scaling.
    """
    count = np.bincount(setups.family)
    time = setups.time[: len(count), : len(count)].mean(axis=2)
    if not (softness := time.std() / 2):
        return np.zeros(len(setups.family)), np.zeros(len(setups.family))
    # A job may follow any other of its family, but not itself.
    affinity = np.exp((time.min() - time) / softness) * (1 - np.diag(1 / count)) + 1e-9
    entering = np.ones(len(count))
    for _ in range(_SCALING_ROUNDS):
        leaving = 1 / (affinity @ (entering * count))
        entering = 1 / ((leaving * count) @ affinity)
    return softness * np.log(leaving)[setups.family], softness * np.log(entering)[setups.family]
