"""From an instance to the tables that read back as the same shop."""

import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import NO_DUE, Instance, Kind
from shopgap.shop.model.job import EVERY_MACHINE
from shopgap.shop.model.primitives import NONE
from shopgap.shop.numbers import exact
from shopgap.shop.rules.needs import Needs
from shopgap.shop.rules.spelling import lookalikes
from shopgap.shop.tables.cells.decimals import tidy
from shopgap.shop.tables.cells.grid import PADDING, Sheet, Value
from shopgap.shop.tables.cells.shop_tables import ShopSheets, unwritable
from shopgap.shop.tables.cells.times import unit_text
from shopgap.shop.tables.cells.values import due_value, duration_value, moment_value, number_value
from shopgap.shop.tables.layouts import OPERATIONS, SETTINGS
from shopgap.shop.tables.reading.durations import FUZZY_SHAPES
from shopgap.shop.tables.reading.machines import choices_of
from shopgap.shop.tables.reading.steps import step_order

_UNWRITABLE = re.compile("[\x00\r\x1a\ud800-\udfff]")


def instance_sheets(instance: Instance) -> list[Sheet]:
    """Return the table of operations and the further ones, or refuse to lose something."""
    machines, needs = np.unique(instance.option_machine), instance.rule(Needs)
    held = np.union1d(machines, needs.resource[needs.resource != NONE]) if needs else machines
    added = ShopSheets(machines.tolist(), held.tolist())
    for rule in instance.rules:
        rule.write(instance, added)
    if lost := _lost(instance, added):
        raise unwritable(lost)
    sheets = [_operations(instance, added), *added.further]
    if settings := _settings(instance) | added.settings:
        sheets.append(Sheet(SETTINGS.name, SETTINGS.required, list(settings.items())))
    return sheets


def _operations(instance: Instance, added: ShopSheets) -> Sheet:
    operations = instance.operation_of.tolist()
    jobs = instance.job_of[operations].tolist()
    columns: dict[str, Sequence[Value]] = {
        "job": [instance.job_names[job] for job in jobs],
        "operation": [instance.step_names[operation] for operation in operations],
        "machine": [instance.machine_names[machine] for machine in instance.option_machine],
    }
    shape = next((s for s in FUZZY_SHAPES if len(s) == instance.num_components), ["duration"])
    for name, ticks in zip(shape, instance.option_time.tolist(), strict=True):
        columns[name] = [duration_value(instance, tick) for tick in ticks]
    if instance.height != 1:
        columns["height"] = [number_value(instance.height)] * len(jobs)
    for name, values in _job_columns(instance).items():
        columns[name] = [values[job] for job in jobs]
    for name, values in added.columns.items():
        columns[name] = [values[operation] for operation in operations]
    return Sheet.of_columns(OPERATIONS.name, columns | added.option_columns)


def _job_columns(instance: Instance) -> dict[str, Sequence[Value]]:
    moments = {
        "release": (instance.release, instance.release.any()),
        "due": (instance.due, instance.has_due_dates),
        "latest": (instance.latest, (instance.latest != instance.due).any()),
    }
    columns: dict[str, Sequence[Value]] = {
        name: [(moment_value if name == "release" else due_value)(instance, t) for t in ticks]
        for name, (ticks, matters) in moments.items()
        if matters
    }
    if set(instance.job_weights) != {1}:
        columns["weight"] = list(map(number_value, instance.job_weights))
    return columns


def _settings(instance: Instance) -> dict[str, Value]:
    settings: dict[str, Value] = {}
    if instance.kind != (Kind.FLEXIBLE if instance.has_choices else Kind.JOBSHOP):
        settings["kind"] = str(instance.kind)
    if instance.clock is not None:
        settings["start"] = instance.clock.start
        settings["time_unit"] = unit_text(instance.clock.unit_seconds)
    return settings


def _lost(instance: Instance, added: ShopSheets) -> str | None:
    """Name something that would not come back from tables."""
    shared_names = {*instance.machine_names, *added.names}
    names = {*instance.job_names, *instance.step_names, *shared_names}
    for name in names:
        unfit = not name or name != name.strip(PADDING) or _UNWRITABLE.search(name)
        if unfit or (name == EVERY_MACHINE and name in shared_names):
            return f"the name {name!r}"
    if lists := choices_of(instance.machine_names):
        return f"the name {next(iter(lists))!r}"
    for alike in filter(None, map(lookalikes, (instance.machine_names, instance.job_names))):
        return f"both the names {alike[0]!r} and {alike[1]!r}"
    for job, name in enumerate(instance.job_names):
        span = instance.operations(job)
        steps = list(instance.step_names[span.start : span.stop])
        if step_order(steps) != steps:
            return f"the order of job {name}'s step labels"
    return (
        None
        if all(map(_comes_back, _numbers(instance, added)))
        else "numbers with so many decimals"
    )


def _numbers(instance: Instance, added: ShopSheets) -> set[Fraction]:
    ticks = [instance.option_time, instance.release, instance.due, instance.latest, *added.ticks]
    distinct = np.unique(np.concatenate([array.ravel() for array in ticks]))
    parts = np.unique(distinct[distinct != NO_DUE] % instance.scale)
    return {*map(instance.in_units, parts), *instance.job_weights, instance.height}


def _comes_back(number: Fraction) -> bool:
    try:
        return tidy(exact(str(number_value(number)))) == number
    except InputError:
        return False
