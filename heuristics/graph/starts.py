"""The first schedule of a search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shopgap.heuristics.constructive.dispatch import Dispatcher, fitting_rules
from shopgap.heuristics.graph.walker import Plan, Walker
from shopgap.shop.compiled.decoder import Decoder
from shopgap.shop.solver import Run

_MOST_RULES = 3

#: The share of a time budget after which no further rule is tried.
_RULES_SHARE = 0.05


def warm_up(walker: Walker) -> None:
    """Compile the walker's search and all that gives it a start."""
    Dispatcher(walker.decoder)
    walker.begin(walker.random_plan())
    walker.advance(0)


def first_plan(walker: Walker, run: Run) -> Plan:
    """Hand in and return the best of the given start and a few dispatched schedules."""
    decoder = walker.decoder
    plans = [] if run.start is None else [Plan.of(run.offer(run.start))]
    for plan in _dispatched(walker, run):
        plans.append(plan)
        if run.finished() or (run.budget.iterations is None and run.share_used() > _RULES_SHARE):
            break
    best = min(plans, key=lambda plan: decoder.cost(plan.order, plan.option))
    run.offer(decoder.schedule(best.order, best.option))
    return best


def _dispatched(walker: Walker, run: Run) -> Iterator[Plan]:
    """Yield non-delay schedules; in a flexible shop also with the machines settled beforehand."""
    instance = run.instance
    rules = fitting_rules(instance, run.objective)[:_MOST_RULES]
    if instance.num_options > instance.num_operations:
        option = walker.balanced_options()
        settled = replace(
            instance,
            first_option=np.arange(instance.num_operations + 1),
            option_machine=instance.option_machine[option],
            option_time=instance.option_time[:, option],
        )
        order, _ = Dispatcher(Decoder(settled)).build(rules[0], non_delay=True, stop=run.finished)
        yield Plan(order, option)
    dispatcher = Dispatcher(walker.decoder)
    for rule in rules:
        yield Plan(*dispatcher.build(rule, non_delay=True, stop=run.finished))
