"""A permutation flow shop as a table of times, and its schedules as orders of jobs.

A *stage* is a machine's place on the common route.
"""

import numpy as np

from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import CheckedSchedule, Schedule


def stage_times(instance: Instance) -> Ints:
    """Return ``[component, job, stage]``, with whoever is quickest."""
    shape = instance.num_components, instance.num_jobs, -1
    return np.array(instance.shortest_time, dtype=np.int64, order="C").reshape(shape)


def expected_times(instance: Instance) -> Ints:
    """Return ``[job, stage]``: the raw expected times, four times the mean if fuzzy."""
    return np.tensordot(instance.component_weights, stage_times(instance), axes=1)


def longest_makespan(times: Ints, release: Ints) -> int:
    """Return a tick that no order passes, given ``times[job, stage]``."""
    # Each step of a critical path goes on to the next job or to the next stage.
    return int(release.max() + times.max(axis=1).sum() + times.max(axis=0).sum())


def schedule_of(instance: Instance, jobs: np.ndarray) -> Schedule:
    """Return the earliest starts of the jobs in this order, in a shop without further rules."""
    times = stage_times(instance)
    start = np.empty_like(times)
    ready = instance.release[jobs]
    for stage in range(times.shape[2]):
        work = times[:, jobs, stage]
        work_before = np.cumsum(work, axis=1) - work
        start[:, jobs, stage] = work_before + np.maximum.accumulate(ready - work_before, axis=1)
        ready = start[:, jobs, stage] + work
    order = operations_of(instance, jobs)
    return Schedule(instance.option_machine, start.reshape(len(times), -1), order)


def operations_of(instance: Instance, jobs: np.ndarray) -> Ints:
    """Return all operations, job by job in this order."""
    return np.arange(instance.num_operations).reshape(instance.num_jobs, -1)[jobs].ravel()


def job_order(instance: Instance, schedule: CheckedSchedule) -> Ints:
    """Return the order in which the jobs pass every machine."""
    times = (schedule.start + schedule.end).sum(axis=0).reshape(instance.num_jobs, -1)
    return np.lexsort(times.T[::-1])
