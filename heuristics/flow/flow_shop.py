"""`auto` for permutation flow shops."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from shopgap.heuristics.flow.neh import FLOW_SHOPS
from shopgap.kernels.coverage import DECODED_WHOLE
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.parameters import LARGEST, Count, Number, Share, ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run

if TYPE_CHECKING:
    from shopgap.heuristics.flow.engine import FlowEngine


@dataclass(frozen=True)
class FlowShop(ValidatedSolver):
    """Priority rules and NEH, then beam search, then iterated greedy.

    An iteration is one scan, which finds the best place for up to 32 jobs, or 12 nodes of a beam.

    Parameters
    ----------
    beam_share
        The share of the budget by which beam search ends. It serves makespan, gyration, flow time
        and tardiness; 0 leaves it out.
    removed
        The jobs that a round of iterated greedy takes out and puts back. By default 2 for
        makespan and gyration, and else 4.
    window
        How many neighbouring positions such a round may rearrange.
    temperature
        At first, a worse result is accepted with probability ``exp(-rise / (temperature * mean
        rise))``. It falls to a quarter over the budget.
    sum_window
        A further limit on `window` where beams serve flow time or tardiness, and scans cost more.
    """

    name = "flow_shop"
    features = FLOW_SHOPS | DECODED_WHOLE
    revision = 2

    beam_share: Share = 0.6
    removed: Count | None = None
    window: Annotated[int, Meta(ge=2, le=LARGEST)] = 96
    temperature: Number = 0.25
    sum_window: Annotated[int, Meta(ge=2, le=LARGEST)] = 32

    def prepare(self, instance: Instance, objective: Objective) -> None:
        self._engine(Run(instance, objective, Budget())).compile()

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        return self._engine(run).solve()

    def _engine(self, run: Run) -> "FlowEngine":
        from shopgap.heuristics.flow.engine import FlowEngine
        from shopgap.heuristics.flow.greedy import GreedySettings
        from shopgap.heuristics.flow.insertion import follows_makespan
        from shopgap.heuristics.flow.widening import suits_forward_beams

        by_makespan = follows_makespan(run.instance, run.objective)
        removed = self.removed or (2 if by_makespan else 4)
        for_sums = suits_forward_beams(run.instance, run.objective) and not by_makespan
        narrow = for_sums and not run.objective.front
        window = min(self.window, self.sum_window) if narrow else self.window
        settings = GreedySettings(removed, window, float(self.temperature))
        return FlowEngine(run, settings, self.beam_share)
