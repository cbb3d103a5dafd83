"""Whether a shop has any schedule at all."""

import threading
from contextlib import suppress

from shopgap.exact.building import Skipped, hand_in_known
from shopgap.exact.cpsat import weighted
from shopgap.exact.cpsat.search import SatSearch
from shopgap.exact.cpsat.solver import CpSat
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Outcome, Run


def first_schedule(
    instance: Instance, budget: Budget, stop: threading.Event | None = None
) -> Outcome:
    """Look for any schedule, or a proof that there is none."""
    run = Run(instance, Objective(), budget, stop=stop)
    search = SatSearch(run, CpSat().parameters(instance, run.objective, budget.threads))
    search.finished = lambda: run.finished() or run.value is not None
    hand_in_known(run)
    with suppress(Skipped):
        weighted.minimise(search)
    return run.outcome()
