"""Seeded flow shops of any size, and the checker's view of a job order."""

import random
from itertools import permutations

from shopgap.heuristics.flow.neh import job_schedule
from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.job import Job
from shopgap.shop.rules.changeovers import Changeover


def flow_shop(seed, jobs, stages, components=1, longest=30, offset=0, releases=True, families=0):
    """Times from `offset` to about `offset + longest`, with due dates that about half can meet.

    With `families`, every machine has changeovers of its own, up to `longest`.
    """
    rng = random.Random(seed)
    span = (jobs + stages) * (offset + longest // 2)

    def time():
        low = offset + rng.randint(0, longest)
        return tuple(sorted(low + rng.randint(0, longest // 3) for _ in range(components)))

    def job(number):
        due = rng.randint(span // 3, 2 * span if components > 1 else span)
        return Job(
            f"J{number}",
            [{f"M{stage}": time()} for stage in range(stages)],
            release=rng.choice([0, 0, rng.randint(0, span // 2)]) if releases else 0,
            due=due,
            latest=due + rng.randint(0, span) if components > 1 else None,
            weight=rng.randint(1, 3),
            family=f"F{number % families}" if families else None,
        )

    listed = [job(number) for number in range(jobs)]
    changeovers = [
        Changeover(f"F{before}", f"F{after}", rng.randint(0, longest), f"M{stage}")
        for before, after in permutations(range(min(families, jobs)), 2)
        for stage in range(stages)
    ]
    return build_instance(listed, kind="flowshop", changeovers=changeovers)


def checked(instance, order):
    verdict = check(instance, job_schedule(instance, order))
    assert verdict.feasible, verdict.violations
    return verdict.schedule
