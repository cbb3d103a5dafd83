"""Seeded tiny shops under any set of rules, and their schedules by plain enumeration.

The enumeration works from the rules as stated, tick by tick, and never sees the primitives.
"""

import random
from collections import Counter
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np

from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.model.job import Job, Mode
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.rules.begun import Placement, freeze
from shopgap.shop.rules.changeovers import Changeover
from shopgap.shop.rules.commitments import Commitments
from shopgap.shop.rules.downtime import Window
from shopgap.shop.rules.groups import Member
from shopgap.shop.rules.hard_dates import HardDate
from shopgap.shop.rules.needs import Needs
from shopgap.shop.rules.pins import Pin, Pins
from shopgap.shop.rules.precedences import Precedence, Precedences
from shopgap.shop.rules.resources import Capacities, Resource
from shopgap.shop.rules.uninterruptible import NoPause, Uninterruptible
from shopgap.shop.rules.waits import Wait, Waits

RULE_NAMES = (
    "choices", "waits", "precedences", "needs", "attended", "pools", "pins", "hard_dates",
    "uninterruptible", "changeovers", "downtime", "frozen",
)  # fmt: skip
FLOW_RULES = tuple(name for name in RULE_NAMES if name not in ("choices", "pools"))
NEEDS = [("Ann",), ("Jig",), ("Jig", "Jig"), ("Bob", "Jig"), ("C",), ()]


def some_rules(seed, among=RULE_NAMES):
    rng = random.Random(f"rules {seed}")
    return [name for name in among if rng.random() < 0.5]


def whole_shop(seed, rules, flow=False):
    """Five operations with due dates, zero times and fractional weights. It may be infeasible.

    A flow shop has six.
    """
    rng = random.Random(seed)
    lengths = enumerate((2, 2, 1 + flow))
    jobs = [_job(rng, f"J{number}", length, rules, flow) for number, length in lengths]
    steps = [(job, step + 1) for job in jobs for step in range(len(job.operations))]
    (one, one_step), (other, other_step) = rng.choice(steps[:2]), rng.choice(steps[2:])
    pinned, pinned_step = rng.choice(steps)
    way = rng.choice(list(pinned.operations[pinned_step - 1]))
    rows = {
        "waits": [Wait(job.name, step, rng.choice([0, 1, 2.5, 6])) for job, step in steps],
        "precedences": [
            Precedence(other.name, one.name, other_step, one_step, rng.choice([0, 0, 3])),
            Precedence("J2", rng.choice(["J0", "J1"]), wait=rng.choice([0, 0, 2])),
        ][rng.randint(0, 1) :],
        "pins": [
            Pin(pinned.name, pinned_step, way.machine, rng.choice([None, rng.randint(0, 12)])),
            Pin("J2", 1, start=rng.randint(0, 9)),
        ][: rng.randint(1, 2)],
        "hard_dates": [HardDate(job.name, rng.randint(8, 26)) for job in rng.sample(jobs, 2)],
        "uninterruptible": [NoPause(job.name, step) for job, step in rng.sample(steps, 3)],
        "changeovers": [
            Changeover(before, after, rng.choice([0, 1, 2, 8]), rng.choice("**A"))
            for before in ("red", "blue", "J0")
            for after in ("red", "blue", "J1")
        ],
        "downtime": [
            Window(
                rng.choice([*"ABC", "Ann", "Jig"]), at, at + rng.randint(1, 4), rng.random() < 0.7
            )
            for at in rng.choices(range(16), k=8)
        ],
    }
    instance = build_instance(
        jobs,
        kind="flowshop" if flow else None,
        machines=list("ABC"),
        resources=[Resource("Jig", 2), Resource("B", 1 + ("pools" in rules))],
        groups=[Member("Skill", "Ann"), Member("Skill", "Bob")],
        **{name: rows[name] for name in rules if name in rows},
    )
    return _with_work_begun(instance) if "frozen" in rules else instance


def replanned_shop(seed, rules, kept=0, flow=False):
    """The same shop with a plan made before its downtime and one order, `kept` steps frozen."""
    rng, instance = random.Random(f"plan {seed}"), whole_shop(seed, rules, flow)
    options, machine, start, vacated = [], [], [], Counter()
    for op in range(instance.num_operations):
        options.append(option := rng.choice(instance.options(op)))
        machine.append(own := instance.option_machine[option])
        ready = vacated["job", instance.job_of[op]], vacated[own]
        start.append(max(ready) + rng.choice([0, 0, 1, 3, 9]) * instance.scale)
        vacated["job", instance.job_of[op]] = vacated[own] = (
            start[-1] + instance.option_time[0, option]
        )
    is_planned = np.arange(instance.num_operations) < instance.num_operations - 1
    leading = []
    for op in sorted(np.flatnonzero(is_planned), key=start.__getitem__):
        if len(leading) < kept and all(before in leading for before, _ in _links_to(instance, op)):
            leading.append(op)
    plan = is_planned, np.array(machine), np.array(start), np.array(leading, dtype=np.int64)
    stays = np.isin(np.arange(instance.num_options), options[:-1])
    return instance.with_rule(Commitments(*plan, stays))


def _job(rng, name, length, rules, flow):
    """Few operations have a choice, so that enumeration stays quick."""

    def mode(machine, chooses):
        if not {"needs", "attended"} & set(rules):
            return Mode(machine)
        attended = rng.choice([None, 0, 1, 2]) if "attended" in rules else None
        needs = rng.choice([("Skill",), ("Skill", "Jig")] if chooses else NEEDS)
        return Mode(machine, tuple(need for need in needs if need != machine), attended)

    def operation(step):
        numbered = {"pools", "changeovers"} <= set(rules)  # then B is a choice already
        machines = rng.choice("AC" if numbered and step else "ABBC")
        if "choices" in rules and step and not numbered:
            machines = rng.sample("ABC", 2)
        machines, chooses = "AB"[step] if flow else machines, name == "J2"
        return {mode(m, chooses): rng.choice([0, 1, 2, 3, 4, 5, 7]) for m in machines}

    return Job(
        name,
        [operation(step) for step in range(length)],
        release=rng.choice([0, 0, 0, 2, 5]),
        due=rng.randint(2, 14),
        weight=rng.choice([1, 1, 2, 1.5]),
        family=[rng.choice(["red", "blue", None]) for _ in range(length)],
    )


def _with_work_begun(instance):
    """Freeze the last job's first operation, which waits for no other."""
    op = int(instance.first_operation[-2])
    option, start = instance.first_option[op], int(instance.release[-1])
    work, machine = int(instance.option_time[0, option]), instance.option_machine[option]
    held, attended = _needs(instance, option)
    begun = Placement(op, machine, start, start + work, work, tuple(held), attended)
    return freeze(instance, [begun], start + instance.scale)


class Placed(NamedTuple):
    """An operation in a schedule. `freed` is None if its needs no longer matter."""

    operation: int
    option: int
    start: int
    freed: int | None
    end: int


def done_at(instance, row, work):
    """Return the first moment at which so much of a placed operation's work is done."""
    if work == instance.option_time[0, row.option]:
        return row.end
    machine, (held, attended) = instance.option_machine[row.option], _needs(instance, row.option)
    freed, time = row.start + attended if row.freed is None else row.freed, row.start
    while work and time < row.end:
        windows = _windows(instance, machine, *(held if time < freed else ()))
        work -= not any(start <= time < end for start, end, _ in windows)
        time += 1
    return time


def resumes_at(instance, row, work):
    """Return when the rest begins after so much work; or the end, if there is none."""
    has_rest = work < instance.option_time[0, row.option]
    return done_at(instance, row, work + 1) - 1 if has_rest else row.end


@cache
def all_schedules(instance, further_links=None):
    """Return, for every order of starts and choice of options, the earliest feasible schedule.

    An operation of an earlier plan is also tried at its planned start. So they hold an optimum of
    each regular objective, with or without `moved`. There are none if the shop is infeasible.

    For a rule that is not known here, ``further_links(instance, op)`` lists what an operation waits
    for: pairs of an operation, and a test of both as `Placed`. One from the job's previous step
    replaces the route there.
    """
    frozen, placed = instance.frozen, []
    if frozen is not None:
        for op, start, end in zip(frozen.operations, frozen.start, frozen.end, strict=True):
            option = instance.first_option[op]
            freed = start + _needs(instance, option)[1] if end > frozen.now else None
            placed.append(Placed(op, option, start, freed, end))
    schedules = {}
    for whole in _completions(instance, placed, further_links or (lambda *_: [])):
        _, option, start, _, end = zip(*sorted(whole), strict=True)
        instants = tuple(op for op, _, begin, _, finish in whole if begin == finish)
        if (key := (option, start, instants)) not in schedules:
            order, option = np.array([row[0] for row in whole]), np.array(option)
            schedule = Schedule(
                instance.option_machine[option], np.array([start]), order, option=option
            )
            verdict = check(instance, schedule, stated_end=np.array([end]))
            broken = {violation.rule for violation in verdict.violations}
            assert broken <= {"pin", "hard date", "freeze", "permutation"}, verdict.violations
            schedules[key] = verdict.schedule
    return [schedule for schedule in schedules.values() if schedule is not None]


def _completions(instance, placed, further_links):
    if len(placed) == instance.num_operations:
        yield placed
    rows = {row.operation: row for row in placed}
    for op in (op for op in range(instance.num_operations) if op not in rows):
        links, further = _links_to(instance, op), further_links(instance, op)
        if op not in instance.first_operation and op - 1 in dict(further):
            links = links[1:]
        if all(before in rows for before, _ in links + further):
            ready = [_earliest(instance, op), *(rows[before].end + lag for before, lag in links)]
            ready += [row.start for row in placed]
            for option in instance.options(op):
                row = _placed(instance, op, option, max(ready), placed)
                while not all(holds(rows[before], row) for before, holds in further):
                    row = _placed(instance, op, option, row.start + 1, placed)
                yield from _completions(instance, [*placed, row], further_links)
                for later in _worth_waiting_for(instance, row):
                    waited = _placed(instance, op, option, later, placed)
                    yield from _completions(instance, [*placed, waited], further_links)


def _worth_waiting_for(instance, row):
    op, option, start, _, _ = row
    plan = instance.rule(Commitments)
    return [plan.start[op]] if plan and plan.stays[option] and plan.start[op] > start else []


@cache
def _links_to(instance, op):
    waits, rule = instance.rule(Waits), instance.rule(Precedences)
    wait = waits.after if waits else [0] * instance.num_operations
    links = [] if op in instance.first_operation else [(op - 1, wait[op - 1])]
    for link in np.flatnonzero(rule.after == op) if rule else ():
        before = rule.before[link]
        links.append((before, rule.wait[link] + wait[before] * rule.from_completion[link]))
    return links


@cache
def _earliest(instance, op):
    pins = instance.rule(Pins)
    pinned = pins.start[pins.has_start & (pins.operation == op)] if pins else ()
    now = instance.frozen.now if instance.frozen else 0
    if (plan := instance.rule(Commitments)) and op in plan.kept:
        now = max(now, plan.start[op])
    return max(instance.release[instance.job_of[op]], now, *pinned)


@cache
def _needs(instance, option):
    if (needs := instance.rule(Needs)) is None or not needs.attended[option]:
        return [], 0
    return [r for r in needs.resource[option].tolist() if r >= 0], int(needs.attended[option])


def _placed(instance, op, option, ready, placed):
    machine, work = instance.option_machine[option], instance.option_time[0, option]
    held, attended = _needs(instance, option)
    resources = instance.rule(Capacities)
    for resource, units in Counter([machine, *held]).items():
        capacity = resources.capacity[resource] if resources else 1
        holders = [
            (other, until)
            for other, its, _, freed, end in placed
            for r, until in [(instance.option_machine[its], end)]
            + [(r, freed) for r in _needs(instance, its)[0] if freed is not None]
            if r == resource
        ]
        if resource < instance.num_machines and capacity == 1:
            for other, until in holders[-1:]:
                rule = instance.changeovers
                changeover = rule.between(resource, other, op) if rule else 0
                ready = max(ready, _worked(_windows(instance, resource), until, changeover))
        elif work:
            while sum(until > ready for _, until in holders) + units > capacity:
                ready += 1
    unbroken = (rule := instance.rule(Uninterruptible)) and op in rule.operations
    joint, own = _windows(instance, machine, *held), _windows(instance, machine)
    for start in count(ready):
        freed = _worked(joint, start, attended)
        end = _worked(own, freed, work - attended)
        fits = _fits(own, start, end) and (not attended or _fits(joint, start, freed))
        if fits and not (unbroken and end > start + work):
            return Placed(op, option, start, freed, end)


@cache
def _windows(instance, *resources):
    downtime = instance.downtime
    return [window for r in resources for window in downtime.of(r)] if downtime else []


def _worked(windows, time, work):
    down = {tick for start, end, _ in windows for tick in range(start, end)}
    while work:
        work -= time not in down
        time += 1
    return time


def _fits(windows, begin, finish):
    met = [(start, pause) for start, end, pause in windows if start < finish and begin < end]
    return all(pause and start > begin for start, pause in met)


#: Each rule alone and some together. Tests that share these share their enumeration.
SAMPLE_SHOPS = [whole_shop(seed, [name]) for seed, name in enumerate(RULE_NAMES)]
SAMPLE_SHOPS += [whole_shop(seed, some_rules(seed)) for seed in range(10)]
