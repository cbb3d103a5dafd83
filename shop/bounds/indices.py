"""Bounds on the two fuzzy indices, valid for true trapezoids too; see `shopgap.shop.shapes`."""

from fractions import Fraction

import numpy as np

from shopgap.shop.bounds.machines import makespan_components
from shopgap.shop.outlook import Outlook
from shopgap.shop.rules import Ints
from shopgap.shop.shapes import Shapes


def agreement(outlook: Outlook) -> dict[str, Fraction]:
    """Return upper bounds: each job alone, and whichever is last on the busiest machine."""
    instance = outlook.instance

    def at_best(jobs: Ints, completions: Ints) -> list[Fraction]:
        dates = instance.due[jobs].tolist(), instance.latest[jobs].tolist()
        return [
            Shapes(floor).best_agreement(due, latest, instance.height)
            for floor, due, latest in zip(completions.T.tolist(), *dates, strict=True)
        ]

    bounds = {"jobs_alone": min(at_best(np.arange(instance.num_jobs), outlook.completion))}
    if outlook.forced:
        work = instance.shortest_time
        queue = max(outlook.forced.values(), key=lambda queue: work[:, queue].sum())
        cleared = outlook.head[:, queue].min(axis=1) + work[:, queue].sum(axis=1)
        jobs = instance.job_of[queue]
        as_last = np.maximum(cleared[:, None] + outlook.tail[:, queue], outlook.completion[:, jobs])
        bounds["last_on_machine"] = max(at_best(jobs, as_last))
    return bounds


def gyration(outlook: Outlook) -> dict[str, Fraction]:
    instance = outlook.instance
    floor = np.max(list(makespan_components(outlook).values()), axis=0).tolist()
    return {"makespan_components": Shapes(floor).least_gyration(instance.height) / instance.scale}
