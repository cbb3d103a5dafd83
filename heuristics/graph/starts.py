"""The first schedule of a search."""

from shopgap.heuristics.dispatch import Dispatcher, fitting_rules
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


def first_plan(decoder: Decoder, run: Run) -> Plan:
    """Hand in and return the best of the given start and a few non-delay dispatching rules."""
    plans = [] if run.start is None else [Plan.of(run.offer(run.start))]
    dispatcher = Dispatcher(decoder)
    for rule in fitting_rules(run.instance, run.objective)[:_MOST_RULES]:
        late = run.budget.iterations is None and run.share_used() > _RULES_SHARE
        if plans and (late or run.finished()):
            break
        plans.append(Plan(*dispatcher.build(rule, non_delay=True, stop=run.finished)))
    best = min(plans, key=lambda plan: decoder.cost(plan.order, plan.option))
    run.offer(decoder.schedule(best.order, best.option))
    return best
