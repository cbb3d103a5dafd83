"""One pass in which a priority rule settles each conflict for a machine."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopgap.heuristics.constructive.active import (
    Queues,
    competes,
    contested_machine,
    dequeue,
    empty_queues,
    enqueue,
    first_choice,
    new_queues,
    renew_stale_leads,
    slots,
)
from shopgap.heuristics.constructive.precedence import taking_turns
from shopgap.heuristics.constructive.priority_rules import (
    RULES,
    RuleInputs,
    Scales,
    rule_inputs,
    sort_key,
)
from shopgap.kernels.arrays import Floats, Indices, Shop, indices, signed
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.network import Network, links_from
from shopgap.kernels.timing.orders import begun_jobs, jobs_of, mended, settled_operations
from shopgap.kernels.timing.permutations import decoded, is_woven
from shopgap.kernels.timing.placing import changed_over
from shopgap.kernels.timing.timetable import (
    MISS_COST,
    Timetable,
    clear,
    earliest_span,
    new_timetable,
    place,
)
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import operations_of

#: A step looks at each job once at most, so this many looks take some milliseconds.
_LOOKS_PER_SLICE = 1_000_000

_USUAL = Scales()


class _Draft(NamedTuple):
    """A schedule under way: the first ``placed[0]`` of `order`, and the ``blockers[operation]``.

    Those are its predecessors that are still to be placed, and less than 0 once it is placed.
    """

    order: Indices
    option: Indices
    placed: Ints
    blockers: Ints


class Dispatcher:
    """Builds schedules by rule, in the decoder's form. Making one compiles it.

    Attributes
    ----------
    hurried
        Whether the last `build` was cut short.
    """

    def __init__(self, decoder: Decoder, look_ahead: float = _USUAL.look_ahead) -> None:
        self.instance, self.shop, self._decoder = decoder.instance, decoder.shop, decoder
        self.hurried = False
        self.inputs = rule_inputs(self.instance, Scales(look_ahead))
        self._table = new_timetable(self.shop)
        self._is_woven = self.inputs.whole_jobs and is_woven(self.instance)
        table, queues, draft = self._begin(non_delay=False)
        _dispatch(self.shop, table, queues, draft, self.inputs, 0, 0)
        if self._is_woven:
            self._woven(np.arange(self.instance.num_operations))

    def build(
        self, rule: str, non_delay: bool = False, stop: Callable[[], bool] = lambda: False
    ) -> tuple[Indices, Indices]:
        """Return the order of operations and each one's option.

        `stop` is asked between slices. Once it says yes, the jobs simply take turns for the rest.
        If the schedule misses a pin or a hard date, a second pass puts the work for those first.
        """
        built = self._one_pass(self.inputs, rule, non_delay, stop)
        if (
            not self.inputs.has_latest_starts
            or self.hurried
            or self._decoder.cost(*built) < MISS_COST
        ):
            return built
        again = self._one_pass(self.inputs._replace(hard_first=True), rule, non_delay, stop)
        return min(built, again, key=lambda schedule: self._decoder.cost(*schedule))

    def pretend_due(self, due: Floats) -> None:
        """Let the rules go by other due dates. With ``edd``, they are a priority for each job."""
        self.inputs = self.inputs._replace(due=due)

    def use_scales(self, scales: Scales) -> None:
        self.inputs = self.inputs._replace(scales=Scales(*map(float, scales)))

    def _one_pass(
        self, inputs: RuleInputs, rule: str, non_delay: bool, stop: Callable[[], bool]
    ) -> tuple[Indices, Indices]:
        table, queues, draft = self._begin(non_delay)
        steps = max(1, _LOOKS_PER_SLICE // self.instance.num_jobs)
        self.hurried = False
        while draft.placed[0] < len(draft.order):
            _dispatch(self.shop, table, queues, draft, inputs, RULES.index(rule), steps)
            if draft.placed[0] < len(draft.order) and stop():
                turns = taking_turns(self.instance)
                _follow(self.shop, table, queues, draft, turns[draft.blockers[turns] >= 0])
                self.hurried = True
        return self._woven(draft.order) if self._is_woven else (draft.order, draft.option)

    def _woven(self, order: np.ndarray) -> tuple[Indices, Indices]:
        """Here a rule only orders the jobs."""
        return decoded(self._decoder, mended(self.instance, jobs_of(self.instance, order)))

    def _begin(self, non_delay: bool) -> tuple[Timetable, Queues, _Draft]:
        order, option = np.zeros((2, self.instance.num_operations), dtype=np.uint32)
        if self._is_woven:  # arcs between jobs must not see the times of the last pass
            self._table = new_timetable(self.shop)
        draft = _Draft(order, option, np.zeros(1, np.int64), self._blockers.copy())
        table, queues = self._table, new_queues(self.instance, non_delay)
        _follow(self.shop, table, queues, draft, self._settled)
        return table, queues, draft

    @cached_property
    def _settled(self) -> Indices:
        """The fixed and the leading operations; in a flow shop, all of their jobs."""
        settled = settled_operations(self.instance)
        if not self.inputs.whole_jobs:
            return indices(settled)
        whole = operations_of(self.instance, begun_jobs(self.instance))
        return indices(np.append(settled, whole[~np.isin(whole, settled)]))

    @cached_property
    def _blockers(self) -> Ints:
        """In a flow shop only first operations queue, and arcs between jobs are minded later."""
        everyone, net = np.arange(self.instance.num_operations), self.shop.network
        if self.inputs.whole_jobs:
            return np.isin(everyone, self.instance.first_operation, invert=True).astype(np.int64)
        arcs = self.instance.primitives.arcs if net is None else net.arcs
        waiting = arcs.after[~np.isin(arcs.before, self._settled)]
        return np.bincount(waiting, minlength=len(everyone))


@lean_kernel
def _dispatch(
    shop: Shop,
    table: Timetable,
    queues: Queues,
    draft: _Draft,
    inputs: RuleInputs,
    rule: int,
    steps: int,
) -> None:
    """Settle up to `steps` conflicts."""
    empty_queues(queues)
    for operation in range(len(draft.order)):
        if draft.blockers[operation] == 0:
            enqueue(shop, table, queues, operation)
    for _ in range(steps):
        if draft.placed[0] == len(draft.order):
            return
        renew_stale_leads(shop, shop.network, table, queues)
        winner = _preferred(shop, table, queues, inputs, rule)
        if inputs.has_latest_starts:
            winner = _most_pressed(shop, shop.network, table, queues, inputs, winner)
        operation = signed(queues.operation_of[winner])
        _append(shop, table, draft, operation, winner)
        past = signed(shop.first_operation[shop.job_of[operation] + 1])
        for onward in range(operation + 1, past if inputs.whole_jobs else 0):
            _append(shop, table, draft, onward, first_choice(shop, table, queues, onward))
        dequeue(shop, table, queues, winner)
        if not inputs.whole_jobs:
            _release_successors(shop, shop.network, table, queues, draft, operation)


@lean_kernel
def _follow(shop: Shop, table: Timetable, queues: Queues, draft: _Draft, order: Indices) -> None:
    """Append operations in a given order, each on the machine that suits it best."""
    if draft.placed[0] == 0:
        clear(shop, table)
    for operation in order:
        option = first_choice(shop, table, queues, signed(operation))
        _append(shop, table, draft, signed(operation), option)


@subroutine
def _append(shop: Shop, table: Timetable, draft: _Draft, operation: int, option: int) -> None:
    place(shop, table, operation, option)
    draft.order[draft.placed[0]], draft.option[operation] = operation, option
    draft.placed[0] += 1
    draft.blockers[operation] = -1


@inlined
def _release_successors(
    shop: Shop, net: Network | None, table: Timetable, queues: Queues, draft: _Draft, placed: int
) -> None:
    if net is None:
        if placed + 1 < shop.first_operation[shop.job_of[placed] + 1]:
            _release(shop, table, queues, draft, placed + 1)
        return
    if net.nodes[placed].job_after < net.size:
        _release(shop, table, queues, draft, net.nodes[placed].job_after)
    for link in links_from(net, placed):
        _release(shop, table, queues, draft, net.links[link].other)


@inlined
def _release(shop: Shop, table: Timetable, queues: Queues, draft: _Draft, operation: int) -> None:
    draft.blockers[operation] -= 1
    if draft.blockers[operation] == 0:
        enqueue(shop, table, queues, operation)


@inlined
def _preferred(shop: Shop, table: Timetable, queues: Queues, inputs: RuleInputs, rule: int) -> int:
    """Return the option that wins the contested machine; ties go to the lower job."""
    winner, lowest = 0, (math.inf, math.inf)
    for slot in slots(queues, contested_machine(queues)):
        option = signed(queues.waiting[slot])
        operation = signed(queues.operation_of[option])
        urgency = inputs.latest_start[operation] if inputs.hard_first else math.inf
        key = urgency, sort_key(shop, table, inputs, rule, operation, option)
        is_ahead = key < lowest or (key == lowest and option < winner)
        if is_ahead and competes(shop, table, queues, option):
            winner, lowest = option, key
    return winner


@inlined
def _most_pressed(
    shop: Shop,
    net: Network | None,
    table: Timetable,
    queues: Queues,
    inputs: RuleInputs,
    winner: int,
) -> int:
    """Return the winner, or an option in its queue that it would push past its latest start."""
    if net is None:
        return winner
    machine, leader = shop.option_machine[winner], signed(queues.operation_of[winner])
    _, end = earliest_span(shop, table, leader, winner, 0)
    least = inputs.latest_start[leader]
    unit = net.demands[net.options[winner].first_demand].first_unit
    for slot in slots(queues, machine):
        option = signed(queues.waiting[slot])
        operation = signed(queues.operation_of[option])
        latest = inputs.latest_start[operation]
        if (
            latest < least
            and latest < changed_over(net, unit, leader, operation, end)[0]
            and first_choice(shop, table, queues, operation) == option
        ):
            winner, least = option, latest
    return winner
