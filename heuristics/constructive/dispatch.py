"""Dispatching: a schedule for each priority rule, and the best of them."""

from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta

from shopgap.heuristics.constructive.dispatcher import Dispatcher as Dispatcher
from shopgap.heuristics.constructive.precedence import taking_turns as taking_turns
from shopgap.heuristics.constructive.priority_rules import RULES as RULES
from shopgap.heuristics.constructive.priority_rules import Rule, Scales, fitting_rules
from shopgap.kernels.coverage import DECODED, DECODED_WHOLE
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import ROUTED_SHOPS, Feature
from shopgap.shop.protocol.parameters import LARGEST, ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run


@dataclass(frozen=True)
class Dispatch(ValidatedSolver):
    """Active schedules under priority rules. An iteration is one rule's schedule.

    Attributes
    ----------
    rule
        The priority rule; ``best`` tries them all.
    non_delay
        Never leave a machine idle while an operation waits for it.
    look_ahead
        For ATC and ATCS: the slack, in mean processing times, that divides a job's urgency by e.
    """

    rule: Literal["best", Rule] = "best"
    non_delay: bool = False
    look_ahead: Annotated[float, Meta(ge=0.001, le=LARGEST)] = Scales().look_ahead

    name = "dispatch"
    features = ROUTED_SHOPS | DECODED | DECODED_WHOLE | {Feature.FLOWSHOP, Feature.FRONT}
    stops_by_itself = True
    counts_evaluations = True
    revision = 1

    def prepare(self, instance: Instance, objective: Objective) -> None:
        Dispatcher(Decoder(instance, objective))

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        if run.start is not None:
            run.offer(run.start)
        decoder = Decoder(instance, objective)
        dispatcher = Dispatcher(decoder, self.look_ahead)
        rules = fitting_rules(instance, objective) if self.rule == "best" else [self.rule]
        for done, rule in enumerate(rules, start=1):
            decoder.hand_in(run, *dispatcher.build(rule, self.non_delay, run.finished))
            run.count_evaluations()
            if run.finished(done):
                break
        cut_short = dispatcher.hurried and done == 1 and not run.exchange.closed
        note = f"stopped within {rule}, so the jobs left take turns" if cut_short else None
        return run.outcome(done, note=note)
