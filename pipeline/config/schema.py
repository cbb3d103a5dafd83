"""Every config key, with its type and default. docs/config.md explains them."""

import math
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, Literal

from shopgap.pipeline.config.solvers import OWN_KEY, SolverChoice
from shopgap.shop.building.plants import Dates, Hours, Setups
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance
from shopgap.shop.numbers import plain
from shopgap.shop.objectives.criteria import RECORDS
from shopgap.shop.objectives.objective import CLASSIC_CRITERIA, CRITERIA, Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.parameters import field_types
from shopgap.shop.tables.options import ReadOptions
from shopgap.shop.wording import unknown

DEFAULT_INSTANCE = "kacem_8x8"

#: The keys that say where and how runs are carried out, and have no bearing on their results.
HANDLING_KEYS = ("output", "xlsx", "dry_run", "force", "reuse", "workers")

_RANDOM_KEYS = ("jobs", "machines", "flexibility", "min_time", "max_time", "rules", "seed")
PLANT_KEYS = (
    "jobs",
    "machines",
    "seed",
    "flexibility",
    "dates",
    "setups",
    "hours",
    "assemblies",
    "people",
)
_FUZZIFY_KEYS = ("seed", "fuzzy_below", "fuzzy_above")
_FILE_KEYS = ("path", *(key.name for key in fields(ReadOptions)))

#: The keys of each source of instances but the catalogue.
SOURCES = {"file": _FILE_KEYS, "random": _RANDOM_KEYS, "plant": PLANT_KEYS}


@dataclass(frozen=True)
class PipelineConfig:
    name: Literal["compare", "solve", "pareto"] = "compare"
    criteria: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.criteria and self.name != "pareto":
            raise InputError("pipeline.criteria needs pipeline=pareto")


@dataclass(frozen=True)
class InstanceConfig(ReadOptions):
    """`name` is ``file``, ``random``, ``plant`` or a name in the catalogue."""

    name: str = DEFAULT_INSTANCE
    path: str | None = None
    jobs: int = 10
    machines: int = 5
    flexibility: int = 3
    rules: tuple[Literal["due_dates", "changeovers", "downtime"], ...] = ()
    seed: int = 0
    fuzzy: bool = False
    fuzzy_below: float = 0.15
    fuzzy_above: float = 0.3
    dates: Dates = "tight"
    setups: Setups = "none"
    hours: Hours = "always"
    assemblies: bool = False
    people: int = 0
    min_time: int = 1
    max_time: int = 99

    @staticmethod
    def keys_of(name: str, fuzzy: bool) -> set[str]:
        """Return the keys that bear on an instance from this source."""
        return {"name", "kind", "fuzzy", *SOURCES.get(name, ()), *(_FUZZIFY_KEYS if fuzzy else ())}

    def as_dict(self) -> dict[str, Any]:
        relevant = self.keys_of(self.name, self.fuzzy)
        values = {key: value for key, value in asdict(self).items() if key in relevant}
        return {"name": self.name} | values

    def read_options(self) -> ReadOptions:
        return ReadOptions(**{key.name: getattr(self, key.name) for key in fields(ReadOptions)})


@dataclass(frozen=True)
class BudgetConfig:
    seconds: float | None = None
    iterations: int | None = None
    threads: int | None = None
    fill: bool = False
    evaluations: int | None = None
    seconds_per_operation: float | None = None

    def __post_init__(self) -> None:
        if (each := self.seconds_per_operation) is not None and not 0 < each <= 1e9:
            raise InputError(
                f"budget.seconds_per_operation must be above 0 and up to 1e9, not {each}"
            )
        self.resolved()

    def resolved(self, operations: int = 1) -> Budget:
        """Return the limits for a shop of this size. Of two time limits the shorter holds."""
        threads = usable_cores() if self.threads is None else self.threads
        budget = Budget(self.seconds, self.iterations, threads, self.fill, self.evaluations)
        if self.seconds_per_operation is None:
            return budget
        by_size = self.seconds_per_operation * operations
        return replace(budget, seconds=min(by_size, self.seconds or math.inf))

    def as_stored(self) -> dict[str, Any]:
        """Return the keys as asked for, but with the number of threads filled in."""
        return asdict(self) | {"threads": self.resolved().threads}


@dataclass(frozen=True)
class ReplanConfig:
    schedule: str | None = None
    now: str | None = None
    freeze: str | None = None
    run: str | None = None

    def __post_init__(self) -> None:
        if (self.schedule is None) != (self.now is None):
            raise InputError(
                "replan.schedule and replan.now go together; "
                "`shopgap replan RUN` needs neither, and start_from takes a plan not yet begun"
            )
        for key in ("freeze", "run") if self.schedule is None else ():
            if getattr(self, key) is not None:
                raise InputError(f"replan.{key} needs replan.schedule and replan.now")


@dataclass(frozen=True)
class RunConfig:
    """The settings of one run. An `objective` of None is the shop's default; see `settled`."""

    algorithm: SolverChoice
    exact: SolverChoice
    pipeline: PipelineConfig = field(default_factory=PipelineConfig)
    instance: InstanceConfig = field(default_factory=InstanceConfig)
    objective: Objective | None = None
    then: str | None = None
    budget: BudgetConfig = field(default_factory=BudgetConfig)
    seed: int = 0
    start_from: str | None = None
    replan: ReplanConfig = field(default_factory=ReplanConfig)
    output: str | None = None
    xlsx: bool | None = None
    dry_run: bool = False
    force: bool = False
    reuse: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**31:
            raise InputError(f"seed must be from 0 to {2**31 - 1}, not {self.seed}")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be at least 1, not {self.workers}")
        if self.start_from is not None and self.replan.schedule is not None:
            raise InputError("start_from and replan.schedule exclude each other")
        objective = self.full_objective()
        if self.then is not None and self.then not in CRITERIA:
            raise InputError(f"then: {unknown('criterion', self.then, CRITERIA)}")
        if self.then is not None and (objective.index or objective.front):
            raise InputError(f"then cannot follow {objective.index or 'pipeline=pareto'}")

    def settled(self, instance: Instance | None) -> "RunConfig":
        """Fill in the default objective of the shop, which is None if it could not be read."""
        if self.objective is not None:
            return self
        is_dated = instance is not None and RECORDS["total_tardiness"].lack(instance) is None
        return self.with_default_objective(is_dated)

    def with_default_objective(self, is_dated: bool) -> "RunConfig":
        """A crisp shop with due dates is planned for them, and then shortened."""
        if self.pipeline.name == "pareto":  # a search for a front serves only its own criteria
            is_dated &= "total_tardiness" in self.pipeline.criteria or self.instance.name == "plant"
            return replace(self, objective=Objective.of("total_tardiness" if is_dated else None))
        if not is_dated:
            return replace(self, objective=Objective())
        return replace(
            self, objective=Objective.of("total_tardiness"), then=self.then or "makespan"
        )

    def full_objective(self) -> Objective:
        """Return the objective of `settled` settings, with the front that the pipeline asks for."""
        objective = self.objective or Objective()
        if self.pipeline.name != "pareto":
            return replace(objective, front=())
        weighted = tuple(name for name in CRITERIA if name in objective.weights)
        usual = weighted if len(weighted) in (2, 3) else CLASSIC_CRITERIA
        return replace(objective, front=self.pipeline.criteria or objective.front or usual)

    @property
    def counts_busiest_machine(self) -> bool:
        return "max_workload" in (*self.full_objective().criteria, self.then)

    def as_dict(self) -> dict[str, Any]:
        """Return the settings as the config's nested keys."""
        algorithm, exact = self.algorithm, self.exact
        weights = self.objective.weights if self.objective else {}
        return {
            "pipeline": {"name": self.pipeline.name, "criteria": self.full_objective().front},
            "instance": self.instance.as_dict(),
            "algorithm": {"name": algorithm.name, "label": algorithm.label} | algorithm.parameters,
            "objective": {name: plain(weight) for name, weight in weights.items()},
            "then": self.then,
            "exact": {"name": exact.name, "seconds": exact.seconds} | exact.parameters,
            "budget": asdict(self.budget),
            "seed": self.seed,
            "start_from": self.start_from,
            "replan": asdict(self.replan),
        } | {key: getattr(self, key) for key in HANDLING_KEYS}


def key_types() -> dict[str, Any]:
    """Return the type of every key, apart from the parameters of solvers."""
    types: dict[str, Any] = {"experiment": str, "instance.family": str}
    for name, hint in field_types(RunConfig).items():
        if hint is SolverChoice:
            types |= {name: str, f"{name}.{OWN_KEY[name]}": str if name == "algorithm" else float}
        elif hint == Objective | None:
            types |= {name: str} | {f"{name}.{weight}": float for weight in RECORDS}
        elif is_dataclass(hint):
            types |= {f"{name}.{key}": inner for key, inner in field_types(hint).items()}
        else:
            types[name] = hint
    return types | {"pipeline": str, "instance": str, "budget": str}


def usable_cores() -> int:
    """Count the cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):  # no container, or the word "max"
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_bytes().split())
        return max(min(cores or 1, round(quota / period)), 1)
    return cores or 1
