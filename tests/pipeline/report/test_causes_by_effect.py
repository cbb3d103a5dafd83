"""Shortening the cause that is named must help. Tiny shops are judged by enumeration."""

import random
from collections import Counter
from dataclasses import fields, replace
from heapq import heappop, heappush

import numpy as np
import pytest

from shopgap import Job, build_instance
from shopgap.pipeline.report.lead_time import LeadTime
from shopgap.pipeline.report.queues import Cause
from shopgap.pipeline.report.timeline import Timeline
from shopgap.shop.model.primitives import NEVER, NONE
from shopgap.shop.model.working_time import OptionClocks
from shopgap.shop.objectives.measures import completions
from shopgap.shop.rules.changeovers import Changeovers
from shopgap.shop.rules.commitments import Commitments
from shopgap.shop.rules.downtime import Downtime, Window
from shopgap.shop.rules.frozen import Frozen
from shopgap.shop.rules.hard_dates import HardDates
from shopgap.shop.rules.needs import Needs
from shopgap.shop.rules.pins import Pins
from shopgap.shop.rules.precedences import Precedences
from shopgap.shop.rules.waits import Waits
from support.scripted_runs import starting_at
from support.whole_shops import all_schedules, replanned_shop, some_rules, whole_shop


def without_work(shop, jobs):
    """What is left of these jobs takes no time, and nobody."""
    gone = np.isin(shop.job_of, jobs)
    left = np.where(gone[shop.operation_of], 0, NEVER)
    if frozen := shop.frozen:
        end = np.where(gone[frozen.operations], np.minimum(frozen.end, frozen.now), frozen.end)
        left[shop.first_option[frozen.operations]] = end - frozen.start
        shop = shop.with_rule(replace(frozen, end=end))
    if needs := shop.rule(Needs):
        resource = np.where(left[:, None] > 0, needs.resource, NONE)
        attended = np.minimum(needs.attended, left)
        shop = shop.with_rule(replace(needs, resource=resource, attended=attended))
    return replace(shop, option_time=np.minimum(shop.option_time, left))


def released(shop, jobs):
    return replace(shop, release=shop.release * ~np.isin(np.arange(shop.num_jobs), jobs))


def shortened(shop, job, lead_time):
    """Return the shop without the main cause. A cause that this does not know is an error."""

    is_done = shop.frozen is not None and lead_time.end <= shop.frozen.now

    def without_queue():
        ahead, _ = lead_time.ahead(lead_time.main.resource)
        return released(without_work(shop.without(Commitments), ahead), ahead)

    def without_past():
        """Plan from time 0, or from the due date if the order came after that."""
        open_again = shop.without(Frozen, Pins, HardDates, Commitments)
        return released(open_again, [job] * int(shop.release[job] > shop.due[job]))

    def without_waits():
        waits = shop.rule(Waits)
        return shop.with_rule(replace(waits, after=waits.after * (shop.job_of != job)))

    def without_parts():
        links = shop.rule(Precedences)
        named = np.isin(links.before, [gate.operation for gate in lead_time.parts])
        stays = ~(named & (shop.job_of[links.after] == job))
        rest = Precedences(*(getattr(links, field.name)[stays] for field in fields(links)))
        return without_work(shop.with_rule(rest), shop.job_of[links.before[named]])

    return {
        Cause.QUEUE: without_queue,
        Cause.CHANGEOVER: lambda: shop.without(Changeovers),
        Cause.IDLE: lambda: shop,
        Cause.RELEASE: lambda: released(shop, [job]),
        Cause.HELD: lambda: shop.without(Pins, Commitments),
        Cause.PARTS: without_parts,
        Cause.PAST: without_past,
        Cause.WAIT: without_waits,
        Cause.CLOSED: lambda: shop.without(Downtime),
        Cause.WORK: lambda: without_work(without_past() if is_done else shop, [job]),
    }[lead_time.main.cause]()


def ends(shop):
    """Return ``[schedule, job]``."""
    return np.array([completions(shop, one.end)[0] for one in all_schedules(shop)])


def late_orders(seed):
    """Yield those of a plan in which no order can end sooner unless another ends later."""
    rules = some_rules(seed)
    shop = whole_shop(seed, rules) if seed % 4 else replanned_shop(seed, rules, kept=seed % 8 // 4)
    if not (schedules := all_schedules(shop)):
        return
    plan = min(schedules, key=lambda one: (completions(shop, one.end).sum(), one.start.sum()))
    timeline = Timeline(shop, plan)
    for job in np.flatnonzero(timeline.completion > shop.due).tolist():
        yield timeline, job, LeadTime(timeline, job, int(timeline.completion[job] - shop.due[job]))


def helps(timeline, job, lead_time):
    """Whether the order can now end sooner at no cost to another, or sooner than ever before."""
    shop, planned = timeline.instance, timeline.completion
    if not (eased := ends(shortened(shop, job, lead_time))).size:
        return False
    at_no_cost = (eased <= planned).all(axis=1) & (eased[:, job] < planned[job])
    return at_no_cost.any() or eased[:, job].min() < ends(shop)[:, job].min()


#: The later ones have begun or frozen work, or work of no length, in the way.
SEEDS = [*range(48), 136, 284, 294, 428, 448, 460, 540, 620]


@pytest.mark.parametrize("seed", SEEDS)
def test_shortening_the_main_cause_helps(seed):
    for timeline, job, lead_time in late_orders(seed):
        assert helps(timeline, job, lead_time), (job, lead_time.main)


def test_those_shops_name_every_cause_that_a_good_plan_can_have():
    named = {lead_time.main.cause for seed in SEEDS for _, _, lead_time in late_orders(seed)}
    assert named == set(Cause) - {Cause.IDLE}


def full_shop(seed):
    """Twenty orders on eight-hour days, most of them late, and all in time if they were alone."""
    rng = random.Random(seed)
    routes = [rng.sample(["saw", "mill", "drill", "paint"], 3) for _ in range(20)]
    longest = {"saw": 3, "mill": 8, "drill": 3, "paint": 4}
    jobs = [
        Job(f"J{number}", [{name: rng.randint(1, longest[name])} for name in route], due=56)
        for number, route in enumerate(routes)
    ]
    nights = [Window("*", 24 * day + 8, 24 * day + 24, pause=True) for day in range(60)]
    return build_instance(jobs, downtime=nights)


def first_come_first_served(shop):
    timing, start = OptionClocks(shop, shop.primitives), [0] * shop.num_operations
    waiting, vacated = [(0, op) for op in shop.first_operation[:-1].tolist()], Counter()
    while waiting:
        ready, op = heappop(waiting)
        machine = shop.option_machine[op]
        start[op], _, vacated[machine] = timing.span(op, max(ready, vacated[machine]))
        if op not in shop.last_operation:
            heappush(waiting, (vacated[machine], op + 1))
    return Timeline(shop, starting_at(shop, *start))


def test_in_a_full_shop_a_queue_is_named_and_clearing_it_helps():
    helped = []
    for shop in map(full_shop, range(10)):
        timeline = first_come_first_served(shop)
        for job in np.flatnonzero(timeline.completion > shop.due).tolist():
            lead_time = LeadTime(timeline, job, int(timeline.completion[job] - shop.due[job]))
            assert lead_time.main.cause is Cause.QUEUE
            ahead, _ = lead_time.ahead(lead_time.main.resource)
            cleared = first_come_first_served(without_work(shop, ahead))
            helped.append(cleared.completion[job] < timeline.completion[job])
    # Now and then, an order that leaves one queue sooner only waits longer in the next.
    assert sum(helped) > 0.97 * len(helped) > 100
