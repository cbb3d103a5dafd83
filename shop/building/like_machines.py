"""Telling the machines of one name apart, where it matters which of them does the work."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import chain, combinations, product

import numpy as np

from shopgap.shop.building.builder import check_size
from shopgap.shop.errors import InputError
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.job import unit_names
from shopgap.shop.model.primitives import NONE
from shopgap.shop.model.rule import Renumbering
from shopgap.shop.model.schedule import CheckedSchedule, Schedule
from shopgap.shop.objectives.measures import units_at_work
from shopgap.shop.rules.needs import Needs
from shopgap.shop.wording import listing


def numbered_names(instance: Instance) -> list[tuple[str, ...]]:
    """``[machine]``: its own name, or those of its like machines, as ``Lathe #1``."""
    counts = zip(instance.machine_names, instance.machine_counts.tolist(), strict=True)
    return [unit_names(name, count) if count > 1 else (name,) for name, count in counts]


def with_numbered_machines(instance: Instance) -> Instance:
    """Return the same shop with a choice of single machines in place of each count of them."""
    if not instance.has_like_machines:
        return instance
    machine_names = tuple(chain(*numbered_names(instance)))
    others = instance.resource_names[instance.num_machines :]
    for name, uses in Counter((*machine_names, *others)).items():
        if uses > 1:
            raise InputError(f"{name} is also what one of several like machines is called")
    resources = _resources(instance)
    options, held = _options(instance, resources)
    if instance.frozen or instance.primitives.earlier_plan:
        like = listing([names[0] for names in numbered_names(instance) if len(names) > 1])
        raise InputError(f"for replanning, the plan must say which like machine works, as {like}")
    new = Renumbering(len(machine_names), resources, options, held[:, 1:].copy())
    return replace(
        instance,
        kind=Kind.FLEXIBLE,
        machine_names=machine_names,
        first_option=np.searchsorted(
            instance.operation_of[options], range(len(instance.job_of) + 1)
        ),
        option_machine=held[:, 0].copy(),
        option_time=np.ascontiguousarray(instance.option_time[:, options]),
        rules=tuple(filter(None, (rule.renumbered(new) for rule in instance.rules))),
    )


def on_numbered_machines(instance: Instance, schedule: CheckedSchedule) -> Schedule:
    """Return a schedule of the shop as one of `with_numbered_machines`, yet to be checked."""
    options, held = _options(instance, _resources(instance))
    times = schedule.start, schedule.end
    machine = units_at_work(instance, instance.machine_counts, schedule.option, *times)
    operation = instance.operation_of[options]
    fits = (options == schedule.option[operation]) & (held[:, 0] == machine[operation])
    option = np.zeros_like(machine)
    option[operation[fits]] = np.flatnonzero(fits)
    return Schedule(machine, schedule.start, schedule.order, option=option)


def _resources(instance: Instance) -> Ints:
    """Return by new resource the old one."""
    others = [1] * (len(instance.resource_names) - instance.num_machines)
    return np.repeat(np.arange(len(instance.resource_names)), [*instance.machine_counts, *others])


def _options(instance: Instance, resources: Ints) -> tuple[Ints, Ints]:
    """Return by new option the old one, and ``[option, slot]``: its machine and its needs."""
    needs, members = instance.rule(Needs), _members(resources)
    stated = np.column_stack([instance.option_machine, *([needs.resource] if needs else [])])

    @cache
    def ways(machine: int, *needed: int) -> list[list[int]]:
        found = []
        for own in members[machine]:
            picks = [
                combinations([unit for unit in members[resource] if unit != own], units)
                if resource in range(instance.num_machines) and len(members[resource]) > 1
                else [members.get(resource, [NONE]) * units]
                for resource, units in Counter(needed).items()
            ]
            found += [[own, *chain(*parts)] for parts in product(*picks)]
        return found

    each = [ways(*row) for row in stated.tolist()]
    check_size(instance.num_operations, sum(map(len, each)), int(instance.machine_counts.sum()))
    options = np.repeat(np.arange(instance.num_options), list(map(len, each)))
    held = np.array(list(chain(*each)), dtype=np.int64)
    order = np.lexsort((held[:, 0], instance.operation_of[options]))
    return options[order], held[order]


def _members(resources: Ints) -> dict[int, list[int]]:
    members: dict[int, list[int]] = {}
    for new, old in enumerate(resources.tolist()):
        members.setdefault(old, []).append(new)
    return members
