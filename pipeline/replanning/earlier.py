"""The plan that a replan replaces, and the stored run that made it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from shopgap.shop import formats
from shopgap.shop.errors import InputError
from shopgap.shop.files import latest
from shopgap.shop.formats import ReadOptions
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.working_time import WorkingClock
from shopgap.shop.rules.downtime import Downtime
from shopgap.shop.rules.needs import Needs
from shopgap.shop.tables.layouts import PROGRESS
from shopgap.shop.tables.reading.files import read_table


class Entry(NamedTuple):
    """Where and when a plan has an operation, in ticks. Its names may have left the shop.

    `needs` are its people and tools, or None if the plan does not say.
    """

    machine: str
    start: int
    end: int | None
    needs: tuple[str, ...] | None = None

    def is_place_of(self, instance: Instance, option: int) -> bool:
        """Whether the option has this machine, and these people and tools."""
        if instance.machine_names[instance.option_machine[option]] != self.machine:
            return False
        return self.needs is None or sorted(self.needs) == sorted(need_names(instance, option))


def need_names(instance: Instance, option: int) -> tuple[str, ...]:
    needs = instance.rule(Needs)
    return () if needs is None else tuple(needs.names(instance, option))


def step_names(instance: Instance) -> list[tuple[str, str]]:
    """Return the job and step of each operation, by which two days' shops are matched."""
    jobs = (instance.job_names[job] for job in instance.job_of.tolist())
    return list(zip(jobs, instance.step_names, strict=True))


@dataclass(frozen=True)
class EarlierRun:
    """What a run's folder knows beyond its schedule.

    Attributes
    ----------
    weights
        Of its objective.
    gone
        The jobs that had left the tables before it.
    """

    folder: Path
    shop: Instance
    weights: Mapping[str, float]
    gone: tuple[str, ...] = ()

    @classmethod
    def load(cls, folder: Path) -> Self | None:
        """Return None if the folder holds no run."""
        shop, result = folder / "instance.json", folder / "result.json"
        if not (shop.is_file() and result.is_file()):
            return None
        try:
            record = json.loads(result.read_bytes())
            weights, gone = dict(record["objective"]["weights"]), tuple(record.get("gone") or ())
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{result} is no result of shopgap") from None
        return cls(folder, formats.read_instance(shop).instance, weights, gone)

    @property
    def plan(self) -> Path:
        return latest(self.folder / "schedule.csv")

    @property
    def jobs(self) -> tuple[str, ...]:
        """All that it had, or had had."""
        return (*self.gone, *self.shop.job_names)


def jobs_in(schedule: Path, options: ReadOptions) -> list[str]:
    """Return the jobs that a schedule file names."""
    shared = ReadOptions(decimal=options.decimal, day_first=options.day_first)
    return read_table(schedule, PROGRESS, shared, []).names("job")


@dataclass(frozen=True)
class Recalled:
    """An earlier run's shop, with its times read in the ticks of today's."""

    shop: Instance
    today: Instance

    @property
    def now(self) -> int:
        """When the earlier run was planned."""
        return self.moment(self.shop.frozen.now if self.shop.frozen else 0)

    @cached_property
    def factor(self) -> Fraction:
        """Today's ticks in one of the earlier shop's."""
        then, now = self.shop.clock, self.today.clock
        units = Fraction(then.unit_seconds, now.unit_seconds) if then and now else 1
        return Fraction(self.today.scale, self.shop.scale) * units

    def length(self, ticks: int | np.integer) -> int:
        return round(int(ticks) * self.factor)

    def moment(self, tick: int | np.integer) -> int:
        return round(int(tick) * self.factor + self._offset)

    def windows(self, resource: str) -> list[tuple[int, int, bool]]:
        """Return the downtime that a machine, person or tool had."""
        shop = self.shop
        if shop.downtime is None or resource not in shop.resource_names:
            return []
        own = shop.downtime.of(shop.resource_names.index(resource))
        return [(self.moment(start), self.moment(end), pause) for start, end, pause in own]

    def clock(self, resources: Iterable[str]) -> WorkingClock:
        """Return the clock that ran while all of these worked."""
        windows = [window for resource in resources for window in self.windows(resource)]
        return WorkingClock(Downtime.merged([windows]).of(0))

    @cached_property
    def _offset(self) -> Fraction:
        then, now = self.shop.clock, self.today.clock
        if then is None or now is None:
            return Fraction(0)
        seconds = (then.start - now.start) // timedelta(seconds=1)
        return Fraction(seconds * self.today.scale, now.unit_seconds)
