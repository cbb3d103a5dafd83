"""Seeded tiny shops, and their optima by plain enumeration that shares no code with any solver."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np

from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.instance import Kind
from shopgap.shop.model.job import Job
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.objectives.front import Front
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Run
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.downtime import Window
from shopgap.shop.rules.frozen import Frozen


def tiny_shop(
    seed, kind="jobshop", components=1, due=False, changeovers=False, downtime=False, frozen=False
):
    """About seven operations, with zero times, revisits, releases and decimals now and then."""
    rng = random.Random(seed)
    machines = ["A", "B", "C"]
    unit = rng.choice([1, 1, 0.5])

    def time():
        low = rng.choice([0, 1, 2, 3, 4, 5, 7, 9])
        parts = sorted(low + rng.randint(0, 4) * (c > 0) for c in range(components))
        return tuple(part * unit for part in parts)

    def operation():
        count = rng.randint(1, 2) if kind == "flexible" else 1
        return {machine: time() for machine in rng.sample(machines, count)}

    if kind == "flowshop":
        routes = [[{machine: time()} for machine in machines] for _ in range(rng.randint(3, 5))]
    else:
        lengths = [2, 2, rng.randint(1, 2)] if kind == "flexible" else [3, 2, rng.randint(1, 3)]
        routes = [[operation() for _ in range(length)] for length in lengths]
    jobs = []
    for number, route in enumerate(routes):
        date = rng.randint(2, 14) * unit * (1 + (components > 1)) if due else None
        jobs.append(
            Job(
                f"J{number}",
                route,
                release=rng.choice([0, 0, 0, 2, 5]) * unit,
                due=date,
                latest=date + rng.randint(0, 12) if due and components > 1 else None,
                weight=rng.choice([1, 1, 2, 1.5]) if due else 1,
                family=rng.choice(["red", "blue", None]),
            )
        )
    families = ["red", "blue", *(job.name for job in jobs)]
    swaps = [
        Changeover(before, after, rng.choice([0, 1, 2, 8]), rng.choice(["*", "*", "A"]))
        for before in families
        for after in families
        if before != after
    ]
    windows = [
        Window(rng.choice(machines), start, start + rng.randint(1, 4), rng.random() < 0.5)
        for start in rng.choices(range(16), k=6)
    ]
    instance = build_instance(
        jobs,
        kind=kind,
        machines=machines,
        changeovers=swaps if changeovers else (),
        downtime=windows if downtime else (),
    )
    return _with_first_operation_frozen(instance) if frozen else instance


def _with_first_operation_frozen(instance):
    others = np.arange(1, instance.first_option[1])
    now = int(instance.release[0]) + 1
    end = now - 1 + instance.option_time[0, 0]
    return replace(
        instance,
        first_option=np.maximum(
            instance.first_option - len(others), [0] + [1] * instance.num_operations
        ),
        option_machine=np.delete(instance.option_machine, others),
        option_time=np.delete(instance.option_time, others, axis=1),
    ).with_rule(Frozen(now, np.array([0]), np.array([now - 1]), np.array([end])))


def every_schedule(instance, lags=None):
    """Return the checked earliest-start schedule of every assignment and machine order.

    `lags` are the ticks after each operation before its job may go on.
    """
    schedules, lags = [], [0] * instance.num_operations if lags is None else lags
    for picks in _job_orders(instance) if instance.kind == Kind.FLOWSHOP else _picks(instance):
        verdict = check(instance, _timed(instance, picks, lags))
        assert verdict.feasible, verdict.violations
        schedules.append(verdict.schedule)
    return schedules


def optimum(objective, schedules):
    values = [objective.value(schedule.criteria) for schedule in schedules]
    return max(values) if objective.maximise else min(values)


def true_front(criteria, schedules):
    front = Front(criteria)
    for schedule in schedules:
        front.add(schedule)
    return front.points


def run_solver(solver, instance, objective, seed=0, start=None, exchange=None, **budget):
    assert solver.refusal(instance, objective) is None
    solver.prepare(instance, objective)
    run = Run(instance, objective, Budget(**budget), seed, start, exchange=exchange)
    return solver.solve(instance, objective, run)


def _job_orders(instance):
    for jobs in permutations(range(instance.num_jobs)):
        if instance.frozen is None or jobs[0] == 0:  # the frozen operation leads its machine
            yield [(op, op) for job in jobs for op in instance.operations(job)]


def _picks(instance):
    """Return one list of (operation, option) for each distinct set of machine queues."""
    frozen = [] if instance.frozen is None else instance.frozen.operations.tolist()
    partials = [[(op, int(instance.first_option[op])) for op in frozen]]
    for _ in range(instance.num_operations - len(frozen)):
        longer = {}
        for picks in partials:
            done = {op for op, _ in picks}
            for job in range(instance.num_jobs):
                for op in [op for op in instance.operations(job) if op not in done][:1]:
                    for option in instance.options(op):
                        grown = [*picks, (op, option)]
                        queues = sorted(grown, key=lambda pick: instance.option_machine[pick[1]])
                        longer[tuple(queues)] = grown
        partials = list(longer.values())
    return partials


def _timed(instance, picks, lags):
    start = np.zeros((instance.num_components, instance.num_operations), dtype=np.int64)
    machines = np.zeros(instance.num_operations, dtype=np.int64)
    frozen, now = {}, 0
    if instance.frozen is not None:
        times = zip(instance.frozen.start, instance.frozen.end, strict=True)
        frozen, now = dict(zip(instance.frozen.operations, times, strict=True)), instance.frozen.now
    for component in range(instance.num_components):
        job_end, machine_end, last = {}, {}, {}
        for op, option in picks:
            job, machine = instance.job_of[op], instance.option_machine[option]
            windows = [] if instance.downtime is None else instance.downtime.of(machine)
            ready = machine_end.get(machine, 0)
            if instance.changeovers is not None and machine in last:
                ready = _worked(
                    windows, ready, instance.changeovers.between(machine, last[machine], op)
                )
            ready = max(ready, job_end.get(job, 0), instance.release[job], now)
            begin, end = frozen.get(op) or _fitted(
                windows, ready, instance.option_time[component, option]
            )
            start[component, op], machines[op] = begin, machine
            job_end[job], machine_end[machine], last[machine] = end + lags[op], end, op
    return Schedule(machines, start, np.array([op for op, _ in picks]))


def _worked(windows, time, work):
    if not windows:
        return time + work
    while work:
        work -= not any(start <= time < end for start, end, _ in windows)
        time += 1
    return time


def _fitted(windows, begin, work):
    while True:
        finish = _worked(windows, begin, work)
        met = [(start, pause) for start, end, pause in windows if start < finish and begin < end]
        if all(pause and start > begin for start, pause in met):
            return begin, finish
        begin += 1
