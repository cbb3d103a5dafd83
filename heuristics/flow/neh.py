"""The NEH heuristic for permutation flow shops."""

from dataclasses import dataclass

import numpy as np

from shopgap.kernels.coverage import DECODED
from shopgap.kernels.timing.orders import begun_jobs, mended
from shopgap.shop.model.flow import expected_times, operations_of, schedule_of
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import Feature
from shopgap.shop.protocol.solver import Outcome, Run, Solver

FLOW_SHOPS = DECODED | {Feature.FLOWSHOP, Feature.FRONT}


def longest_first(instance: Instance) -> np.ndarray:
    """Return the jobs by falling expected total time, the lower number first on a tie."""
    return np.argsort(-expected_times(instance).sum(axis=1), kind="stable").astype(np.uint32)


def job_schedule(instance: Instance, jobs: np.ndarray) -> Schedule:
    """Return the earliest starts of the jobs one after another."""
    if instance.primitives.is_plain:
        return schedule_of(instance, jobs)
    from shopgap.kernels.timing.decoder import Decoder

    return Decoder(instance).schedule(operations_of(instance, jobs))


@dataclass(frozen=True)
class Neh(Solver):
    """Nawaz, Enscore and Ham (1983).

    The jobs are taken by falling total time. Each goes where the partial order scores best under
    the objective, and to the earliest such place on a tie. An iteration is one insertion.
    """

    name = "neh"
    features = FLOW_SHOPS
    stops_by_itself = True

    def prepare(self, instance: Instance, objective: Objective) -> None:
        from shopgap.heuristics.flow.insertion import cost_of, new_scan

        job_schedule(instance, longest_first(instance))
        cost_of(new_scan(instance, objective), longest_first(instance))

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        from shopgap.heuristics.flow.insertion import construct, new_scan

        begun = begun_jobs(instance)
        order = mended(instance, longest_first(instance)).astype(np.uint32)
        inserted = construct(new_scan(instance, objective), order, len(begun), run)
        run.offer(job_schedule(instance, order))
        if run.start is not None:
            run.offer(run.start)
        return run.outcome(inserted)
