"""`exact=auto` for permutation flow shops."""

from dataclasses import dataclass

from shopgap.shop.budget import Budget
from shopgap.shop.features import CLASSIC, Feature
from shopgap.shop.instance import Instance
from shopgap.shop.objective import Objective
from shopgap.shop.solver import Outcome, Run, Solver


@dataclass(frozen=True)
class BranchAndBound(Solver):
    """A compiled depth-first search that builds the order from both ends, on all threads.

    It takes the best schedule of the exchange as its cutoff. An iteration is one node.
    """

    name = "branch_and_bound"
    features = CLASSIC | {Feature.FLOWSHOP, Feature.FUZZY, Feature.GYRATION}

    def prepare(self, instance: Instance, objective: Objective) -> None:
        from shopgap.exact.flow.proof import Proof

        Proof(Run(instance, objective, Budget())).compile()

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        from shopgap.exact.flow.proof import Proof

        return Proof(run).solve()
