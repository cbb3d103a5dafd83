"""`exact=auto` for permutation flow shops."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.features import CLASSIC, Feature
from shopgap.shop.protocol.parameters import ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run


@dataclass(frozen=True)
class BranchAndBound(ValidatedSolver):
    """A compiled depth-first search that builds the order from both ends, on all threads.

    It takes the best schedule of the exchange as its cutoff. An iteration is one node.

    Parameters
    ----------
    beam_width
        The widest beam that looks for schedules beside the proof; 0 for none.
    """

    name = "branch_and_bound"
    config_group = "exact"
    features = CLASSIC | {Feature.FLOWSHOP, Feature.FUZZY, Feature("gyration")}

    beam_width: Annotated[int, Meta(ge=0)] = 16384

    def prepare(self, instance: Instance, objective: Objective) -> None:
        from shopgap.exact.flow.proof import OrderProof

        OrderProof(Run(instance, objective, Budget()), self.beam_width).compile()

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        from shopgap.exact.flow.proof import OrderProof

        return OrderProof(run, self.beam_width).solve()
