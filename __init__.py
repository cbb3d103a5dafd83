"""Shop schedules, with proof of how good they are. docs/python.md shows how to use these names.

Each is imported on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shopgap.heuristics.core.solution import Solution
    from shopgap.heuristics.graph.public import LocalSearch, Moves, Neighbourhood
    from shopgap.kernels.timing.decoder import Decoder
    from shopgap.pipeline.api import (
        Interrupted,
        Options,
        Result,
        check,
        compare,
        load,
        pareto,
        plot,
        read,
        solve,
        solver,
    )
    from shopgap.pipeline.solving.result import Attempt
    from shopgap.pipeline.storage.records import Record
    from shopgap.pipeline.storage.results import StoredRun, load_run
    from shopgap.pipeline.study.runs import load_sweep
    from shopgap.shop.building.builder import build_instance
    from shopgap.shop.building.generate import fuzzify, random_instance
    from shopgap.shop.building.plants import random_plant
    from shopgap.shop.checking.checker import Verdict
    from shopgap.shop.errors import InputError, SolverError, UnsupportedError
    from shopgap.shop.formats import write_instance, write_schedule
    from shopgap.shop.model.audit import Violation
    from shopgap.shop.model.clock import Clock
    from shopgap.shop.model.instance import Instance, Kind
    from shopgap.shop.model.job import Job, Mode
    from shopgap.shop.model.schedule import CheckedSchedule, Schedule
    from shopgap.shop.objectives.objective import Objective
    from shopgap.shop.protocol.budget import Budget
    from shopgap.shop.protocol.features import (
        CLASSIC,
        FUZZY_SHOPS,
        JOB_CRITERIA,
        ROUTED_SHOPS,
        SHOP_RULES,
        Feature,
    )
    from shopgap.shop.protocol.solver import Outcome, Run, Solver
    from shopgap.shop.rules.changeovers import Changeover
    from shopgap.shop.rules.downtime import Window
    from shopgap.shop.rules.groups import Member
    from shopgap.shop.rules.hard_dates import HardDate
    from shopgap.shop.rules.pins import Pin
    from shopgap.shop.rules.precedences import Precedence
    from shopgap.shop.rules.resources import Resource
    from shopgap.shop.rules.shifts import Shift
    from shopgap.shop.rules.uninterruptible import NoPause
    from shopgap.shop.rules.waits import Wait

__all__ = [
    "CLASSIC",
    "FUZZY_SHOPS",
    "JOB_CRITERIA",
    "ROUTED_SHOPS",
    "SHOP_RULES",
    "Attempt",
    "Budget",
    "Changeover",
    "CheckedSchedule",
    "Clock",
    "Decoder",
    "Feature",
    "HardDate",
    "InputError",
    "Instance",
    "Interrupted",
    "Job",
    "Kind",
    "LocalSearch",
    "Member",
    "Mode",
    "Moves",
    "Neighbourhood",
    "NoPause",
    "Objective",
    "Options",
    "Outcome",
    "Pin",
    "Precedence",
    "Record",
    "Resource",
    "Result",
    "Run",
    "Schedule",
    "Shift",
    "Solution",
    "Solver",
    "SolverError",
    "StoredRun",
    "UnsupportedError",
    "Verdict",
    "Violation",
    "Wait",
    "Window",
    "build_instance",
    "check",
    "compare",
    "fuzzify",
    "load",
    "load_run",
    "load_sweep",
    "pareto",
    "plot",
    "random_instance",
    "random_plant",
    "read",
    "solve",
    "solver",
    "write_instance",
    "write_schedule",
]

_HOMES = {
    "shopgap.heuristics.graph.public": "LocalSearch Moves Neighbourhood",
    "shopgap.heuristics.core.solution": "Solution",
    "shopgap.shop.protocol.budget": "Budget",
    "shopgap.shop.model.audit": "Violation",
    "shopgap.pipeline.api": (
        "Interrupted Options Result check compare load pareto plot read solve solver"
    ),
    "shopgap.pipeline.storage.records": "Record",
    "shopgap.pipeline.storage.results": "StoredRun load_run",
    "shopgap.pipeline.solving.result": "Attempt",
    "shopgap.pipeline.study.runs": "load_sweep",
    "shopgap.shop.building.builder": "build_instance",
    "shopgap.shop.model.job": "Job Mode",
    "shopgap.shop.model.clock": "Clock",
    "shopgap.shop.checking.checker": "Verdict",
    "shopgap.kernels.timing.decoder": "Decoder",
    "shopgap.shop.errors": "InputError SolverError UnsupportedError",
    "shopgap.shop.protocol.features": (
        "CLASSIC FUZZY_SHOPS JOB_CRITERIA ROUTED_SHOPS SHOP_RULES Feature"
    ),
    "shopgap.shop.formats": "write_instance write_schedule",
    "shopgap.shop.building.generate": "fuzzify random_instance",
    "shopgap.shop.building.plants": "random_plant",
    "shopgap.shop.model.instance": "Instance Kind",
    "shopgap.shop.objectives.objective": "Objective",
    "shopgap.shop.model.schedule": "CheckedSchedule Schedule",
    "shopgap.shop.protocol.solver": "Outcome Run Solver",
}


def _row_types() -> dict[str, type]:
    rules = import_module("shopgap.shop.rules.registry").RULES
    return {rule.row_type.__name__: rule.row_type for rule in rules if rule.row_type}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    if name[:1].isupper() and name in _row_types():
        return _row_types()[name]
    raise AttributeError(f"module 'shopgap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_row_types()})
