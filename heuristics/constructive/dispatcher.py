"""One pass in which a priority rule settles each conflict for a machine."""

import math
from collections.abc import Callable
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
    Facts,
    Scales,
    gather_facts,
    sort_key,
)
from shopgap.kernels.arrays import Floats, Indices, Shop, indices, signed
from shopgap.kernels.decoder import (
    MISS_COST,
    Decoder,
    Timetable,
    earliest_span,
    new_timetable,
    place,
)
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.timing import after_changeover
from shopgap.kernels.whole_shop import WholeShop, links_from, links_to
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance, Kind

#: A step looks at each job once at most, so this many looks take some milliseconds.
_LOOKS_PER_SLICE = 1_000_000

_USUAL = Scales()


class _Draft(NamedTuple):
    """A schedule under way: the first ``placed[0]`` of `order`, and ``next_operation[job]``."""

    order: Indices
    option: Indices
    placed: Ints
    next_operation: Indices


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
        self.facts = gather_facts(self.instance, Scales(look_ahead))
        self._has_latest_starts = np.isfinite(self.facts.latest_start).any()
        table, queues, draft = self._begin(non_delay=False)
        _dispatch(self.shop, table, queues, draft, self.facts, 0, 0)

    def build(
        self, rule: str, non_delay: bool = False, stop: Callable[[], bool] = lambda: False
    ) -> tuple[Indices, Indices]:
        """Return the order of operations and each one's option.

        `stop` is asked between slices. Once it says yes, the jobs simply take turns for the rest.
        If the schedule misses a pin or a hard date, a second pass puts the work for those first.
        """
        built = self._one_pass(self.facts, rule, non_delay, stop)
        if not self._has_latest_starts or self.hurried or self._decoder.cost(*built) < MISS_COST:
            return built
        again = self._one_pass(self.facts._replace(hard_first=True), rule, non_delay, stop)
        return min(built, again, key=lambda schedule: self._decoder.cost(*schedule))

    def pretend_due(self, due: Floats) -> None:
        """Let the rules go by other due dates. With ``edd``, they are a priority for each job."""
        self.facts = self.facts._replace(due=due)

    def use_scales(self, scales: Scales) -> None:
        self.facts = self.facts._replace(scales=Scales(*map(float, scales)))

    def _one_pass(
        self, facts: Facts, rule: str, non_delay: bool, stop: Callable[[], bool]
    ) -> tuple[Indices, Indices]:
        table, queues, draft = self._begin(non_delay)
        steps = max(1, _LOOKS_PER_SLICE // self.instance.num_jobs)
        self.hurried = False
        while draft.placed[0] < len(draft.order):
            _dispatch(self.shop, table, queues, draft, facts, RULES.index(rule), steps)
            if draft.placed[0] < len(draft.order) and stop():
                turns = taking_turns(self.instance)
                left = turns[turns >= draft.next_operation[self.instance.job_of[turns]]]
                _follow(self.shop, table, queues, draft, left)
                self.hurried = True
        return draft.order, draft.option

    def _begin(self, non_delay: bool) -> tuple[Timetable, Queues, _Draft]:
        order, option = np.zeros((2, self.instance.num_operations), dtype=np.uint32)
        draft = _Draft(order, option, np.zeros(1, np.int64), self.shop.first_operation[:-1].copy())
        table, queues = new_timetable(self.shop), new_queues(self.instance, non_delay)
        _follow(self.shop, table, queues, draft, _settled(self.instance))
        return table, queues, draft


def _settled(instance: Instance) -> Indices:
    """Return the fixed and the leading operations; in a flow shop, all of their jobs."""
    primitives = instance.primitives
    fixed = primitives.time_bounds.fixed.tolist() + primitives.leading.tolist()
    if instance.kind != Kind.FLOWSHOP:
        return indices(fixed)
    begun = dict.fromkeys(instance.job_of[fixed].tolist())
    whole = [operation for job in begun for operation in instance.operations(job)]
    return indices(list(dict.fromkeys(fixed + whole)))


@lean_kernel
def _dispatch(
    shop: Shop, table: Timetable, queues: Queues, draft: _Draft, facts: Facts, rule: int, steps: int
) -> None:
    """Settle up to `steps` conflicts."""
    empty_queues(queues)
    for job in range(len(draft.next_operation)):
        _release(shop, table, queues, draft, job)
    for _ in range(steps):
        if draft.placed[0] == len(draft.order):
            return
        renew_stale_leads(shop, shop.whole, table, queues)
        winner = _preferred(shop, table, queues, facts, rule)
        winner = _most_pressed(shop, shop.whole, table, queues, facts, winner)
        operation = signed(queues.operation_of[winner])
        job = signed(shop.job_of[operation])
        _append(shop, table, draft, operation, winner)
        while facts.whole_jobs and draft.next_operation[job] < shop.first_operation[job + 1]:
            operation = signed(draft.next_operation[job])
            _append(shop, table, draft, operation, signed(shop.first_option[operation]))
        dequeue(shop, table, queues, winner)
        _release(shop, table, queues, draft, job)
        _release_successors(shop, shop.whole, table, queues, draft, operation)


@lean_kernel
def _follow(shop: Shop, table: Timetable, queues: Queues, draft: _Draft, order: Indices) -> None:
    """Append operations in a given order, each on the machine that suits it best."""
    for operation in order:
        option = first_choice(shop, table, queues, signed(operation))
        _append(shop, table, draft, signed(operation), option)


@inlined
def _append(shop: Shop, table: Timetable, draft: _Draft, operation: int, option: int) -> None:
    place(shop, table, operation, option)
    draft.order[draft.placed[0]], draft.option[operation] = operation, option
    draft.placed[0] += 1
    draft.next_operation[shop.job_of[operation]] = operation + 1


@inlined
def _release(shop: Shop, table: Timetable, queues: Queues, draft: _Draft, job: int) -> None:
    """Let the job's next operation join its queues, unless it waits for another job."""
    operation = signed(draft.next_operation[job])
    if operation < shop.first_operation[job + 1] and _is_free(shop, shop.whole, draft, operation):
        enqueue(shop, table, queues, operation)


@inlined
def _is_free(shop: Shop, whole: WholeShop | None, draft: _Draft, operation: int) -> bool:
    if whole is None:
        return True
    links, is_free = whole.links, True
    for link in links_to(whole, operation):
        is_free &= links[link].other < draft.next_operation[shop.job_of[links[link].other]]
    return is_free


@inlined
def _release_successors(
    shop: Shop,
    whole: WholeShop | None,
    table: Timetable,
    queues: Queues,
    draft: _Draft,
    placed: int,
) -> None:
    if whole is None:
        return
    links = whole.links
    for link in links_from(whole, placed):
        job = shop.job_of[links[link].other]
        if job != shop.job_of[placed] and links[link].other == draft.next_operation[job]:
            _release(shop, table, queues, draft, job)


@inlined
def _preferred(shop: Shop, table: Timetable, queues: Queues, facts: Facts, rule: int) -> int:
    """Return the option that wins the contested machine; ties go to the lower job."""
    winner, lowest = 0, (math.inf, math.inf)
    for slot in slots(queues, contested_machine(queues)):
        option = signed(queues.waiting[slot])
        operation = signed(queues.operation_of[option])
        urgency = facts.latest_start[operation] if facts.hard_first else math.inf
        key = urgency, sort_key(shop, table, facts, rule, operation, option)
        is_ahead = key < lowest or (key == lowest and option < winner)
        if is_ahead and competes(shop, table, queues, option):
            winner, lowest = option, key
    return winner


@inlined
def _most_pressed(
    shop: Shop, whole: WholeShop | None, table: Timetable, queues: Queues, facts: Facts, winner: int
) -> int:
    """Return the winner, or an option in its queue that it would push past its latest start."""
    if whole is None:
        return winner
    machine, leader = shop.option_machine[winner], signed(queues.operation_of[winner])
    _, end = earliest_span(shop, table, leader, winner, 0)
    least = facts.latest_start[leader]
    for slot in slots(queues, machine):
        option = signed(queues.waiting[slot])
        operation = signed(queues.operation_of[option])
        latest = facts.latest_start[operation]
        if (
            latest < least
            and latest < after_changeover(shop.rules, machine, leader, operation, end)
            and first_choice(shop, table, queues, operation) == option
        ):
            winner, least = option, latest
    return winner
