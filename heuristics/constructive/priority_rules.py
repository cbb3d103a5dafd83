"""The priority rules: the number by which each sorts the operations that compete for a machine."""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from shopgap.heuristics.constructive.active import expected_option_times, ranked_span
from shopgap.heuristics.constructive.precedence import downstream
from shopgap.kernels.arrays import Floats, Indices, Shop, expected
from shopgap.kernels.jit import inlined
from shopgap.kernels.timing.network import Network
from shopgap.kernels.timing.placing import changeover_time
from shopgap.kernels.timing.timetable import Timetable
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.objectives.objective import DUE_DATE_CRITERIA, Objective

Rule = Literal["mwkr", "fifo", "spt", "lpt", "lifo", "atc", "edd", "atcs"]
RULES = get_args(Rule)
_MWKR, _FIFO, _SPT, _LPT, _LIFO, _ATC, _EDD, _ATCS = range(len(RULES))


class Scales(NamedTuple):
    """The parameters of ATC and ATCS.

    Attributes
    ----------
    look_ahead
        The slack, in mean processing times, that divides a job's urgency by e.
    changeover
        The changeover, in mean changeovers, that does so under ATCS.
    allowance
        The waiting that a job is expected to meet, per unit of work left.
    """

    look_ahead: float = 2.0
    changeover: float = 0.5
    allowance: float = 0.0


class RuleInputs(NamedTuple):
    """What the rules go by, in raw expected times.

    Attributes
    ----------
    whole_jobs
        In a flow shop, the job that wins the first machine takes all its turns at once.
    time
        ``[option]``; for `whole_jobs`, that of the whole job.
    owner, work_left, latest_start
        See `Downstream`.
    release, due, weight
        ``[job]``.
    hard_first
        Whether work for pins and hard dates always goes first, or only when it can wait no longer.
    """

    whole_jobs: bool
    time: Floats
    owner: Indices
    work_left: Floats
    latest_start: Floats
    has_latest_starts: bool
    release: Floats
    due: Floats
    weight: Floats
    mean_time: float
    mean_changeover: float
    scales: Scales
    hard_first: bool = False


def fitting_rules(instance: Instance, objective: Objective) -> list[str]:
    """Return the rules that mean something in this shop, the most promising first."""
    plain, dated = list(RULES[:_ATC]), list(RULES[_ATC:_ATCS]) * instance.has_due_dates
    if dated and instance.primitives.changeovers is not None:
        dated.insert(0, RULES[_ATCS])
    dates_count = objective.criteria & {*DUE_DATE_CRITERIA, "agreement"}
    return dated + plain if dates_count else plain + dated


def rule_inputs(instance: Instance, scales: Scales) -> RuleInputs:
    per_tick, changeovers = sum(instance.component_weights), instance.primitives.changeovers
    whole_jobs, behind = instance.kind == Kind.FLOWSHOP, downstream(instance)
    time = expected_option_times(instance)
    return RuleInputs(
        whole_jobs,
        behind.work_left[instance.operation_of] if whole_jobs else time,
        *behind,
        has_latest_starts=bool(np.isfinite(behind.latest_start).any()),
        release=instance.release.astype(np.float64) * per_tick,
        due=instance.due.astype(np.float64) * per_tick,
        weight=np.array(instance.job_weights, dtype=np.float64),
        mean_time=max(time.sum() / (instance.num_jobs if whole_jobs else len(time)), 1.0),
        mean_changeover=1.0 if changeovers is None else max(changeovers.times.mean(), 1e-9),
        scales=Scales(*map(float, scales)),
    )


@inlined
def sort_key(
    shop: Shop, table: Timetable, inputs: RuleInputs, rule: int, operation: int, option: int
) -> float:
    """Return the number by which the rule sorts, lowest first."""
    job, owner = shop.job_of[operation], inputs.owner[operation]
    if rule == _MWKR:
        return -inputs.work_left[operation]
    if rule in (_SPT, _LPT):
        return inputs.time[option] if rule == _SPT else -inputs.time[option]
    if rule in (_FIFO, _LIFO):
        ready = max(inputs.release[job], expected(shop, table.job_end, job))
        return ready if rule == _FIFO else -ready
    if rule == _EDD:
        return inputs.due[owner]
    # Apparent tardiness cost, as minus the logarithm of weight / time * exp(-slack / scale).
    scales, changeover = inputs.scales, _changeover(shop.network, table, operation, option)
    start, _ = ranked_span(shop, table, operation, option)
    lead_time = inputs.work_left[operation] * (1 + scales.allowance)
    key = max(inputs.due[owner] - start[0] - lead_time, 0.0) / (
        scales.look_ahead * inputs.mean_time
    )
    time = inputs.time[option]
    if rule == _ATCS:
        key += changeover / (scales.changeover * inputs.mean_changeover)
    else:
        time += changeover
    return key + math.log(max(time, 0.5) / max(inputs.weight[owner], 1e-300))


@inlined
def _changeover(net: Network | None, table: Timetable, operation: int, option: int) -> int:
    """Return the changeover that the option's machine would need first."""
    if net is None:
        return 0
    timed = table.ledger.timed  # type: ignore[union-attr]
    unit = net.demands[net.options[option].first_demand].first_unit
    return changeover_time(net, unit, timed.holds[timed.last[unit]].node, operation)
