"""The record that result.json holds, made from a result. `to_json` rounds its fractions."""

import json
import platform
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from fractions import Fraction
from functools import cache
from importlib import metadata
from typing import Any

from shopgap.pipeline.config.schema import RunConfig, usable_cores
from shopgap.pipeline.solving.loading import instance_name
from shopgap.pipeline.solving.problem import Problem
from shopgap.pipeline.solving.result import Attempt, RunResult
from shopgap.pipeline.storage.moves import move_records
from shopgap.pipeline.storage.records import InstanceRecord, Record, new_record
from shopgap.shop.errors import UnsupportedError
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.numbers import plain
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.solver import Trace


def record_of(result: RunResult) -> Record:
    task, problem, schedule = result.task, result.task.problem, result.schedule
    bounds = dict(result.bounds)
    for attempt in result.exact:
        bounds |= attempt.outcome.series.get("bounds", {})
    fields = {
        **_measures(schedule),
        "instance": _instance(problem),
        "status": result.status,
        "interrupted": result.interrupted,
        "value": result.value,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": round(result.seconds, 4),
        "exact": [_exact(attempt) for attempt in result.exact],
        "bounds": [{"name": name, "value": value} for name, value in bounds.items()],
        "best_known": task.best_known,
        "notes": result.notes,
        "contradictions": result.contradictions,
        "error": result.error,
        "revisions": task.revisions,
        "conflict": result.conflict,
        "misses": [
            {"message": one.message, "by": result.instance.in_units(one.miss)}
            for one in result.misses
        ],
    }
    if (search := result.heuristic) is not None:
        fields["heuristic"] = {**_solver(search), "label": task.label, "threads": search.threads}
    if task.objective.front:
        fields["front"] = {
            "exact": [point.criteria for point in result.exact_front],
            "complete": result.front_complete,
            "heuristic": [point.criteria for point in result.heuristic_front],
        }
    if (then := result.then) is not None:
        fields["then"] = {
            "criterion": str(then.objective),
            "before": then.before,
            "value": then.value,
            "bound": then.bound,
            "seconds": round(then.seconds, 4),
        }
    if (start := problem.start) is not None:
        value = task.objective.value(start.criteria)
        fields["baseline"] = {"value": value, "criteria": start.criteria}
    if (plan := problem.replan) is not None:
        fields["moved"] = schedule and move_records(plan, schedule)
        fields |= {"oddities": plan.oddities, "gone": plan.gone}
        if start is not None and not plan.is_pushed_back:
            fields["baseline"]["pushed_back"] = False
    return new_record(result.instance.name, **_setup(task.objective, task.config), **fields)


def record_of_refusal(config: RunConfig, problem: Problem | None, reason: Exception) -> Record:
    """Return the record of a sweep's run that reached no solver."""
    keys = config.as_dict() | {"budget": config.budget.as_stored()}
    setup = _setup(config.full_objective(), keys)
    record = new_record(instance_name(config.instance), **setup)
    if problem is not None:
        record["instance"] = _instance(problem)
    if isinstance(reason, UnsupportedError) and problem is not None:
        record["status"], record["notes"] = "not_applicable", [str(reason)]
    else:
        record["status"], record["error"] = "failed", str(reason) or type(reason).__name__
    return record


def to_json(content: object, sort_keys: bool = False) -> str:
    return json.dumps(content, default=_jsonable, sort_keys=sort_keys)


@cache
def versions() -> dict[str, str]:
    packages = ("shopgap", "numpy", "numba", "ortools", "pulp")
    return {name: metadata.version(name) for name in packages} | {
        "python": platform.python_version()
    }


@cache
def _machine() -> dict[str, Any]:
    return {"processor": _processor(), "cores": usable_cores(), "system": platform.platform()}


def _processor() -> str:
    try:
        with open("/proc/cpuinfo", encoding="utf-8") as lines:
            return next(line for line in lines if "model name" in line).partition(":")[2].strip()
    except (OSError, StopIteration):
        return platform.machine()


def _setup(objective: Objective, config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields that are known before any solver runs."""
    return {
        "objective": {
            "text": str(objective),
            "weights": objective.weights,
            "maximise": objective.maximise,
            "front": objective.front,
        },
        "pipeline": config["pipeline"]["name"],
        "algorithm": config["algorithm"]["label"],
        "seed": config["seed"],
        "config": config,
        "versions": versions(),
        "machine": _machine(),
    }


def _instance(problem: Problem) -> InstanceRecord:
    instance = problem.instance
    return {
        "name": instance.name,
        "kind": str(instance.kind),
        "family": problem.family,
        "fingerprint": instance.fingerprint,
        "jobs": instance.num_jobs,
        "machines": instance.num_machines,
        "operations": instance.num_operations,
        "ignored": list(instance.labels.ignored if instance.labels else ()),
    }


def _solver(attempt: Attempt) -> dict[str, Any]:
    outcome = attempt.outcome
    return {
        "name": attempt.name,
        "status": attempt.status,
        "value": attempt.value,
        "gap": attempt.gap,
        **_measures(outcome.schedule),
        "seconds": round(outcome.seconds, 4),
        "iterations": outcome.iterations,
        "evaluations": outcome.evaluations,
        "trace": _trace(outcome.trace),
        "series": outcome.series,
        "note": outcome.note,
        "error": attempt.error,
    }


def _exact(attempt: Attempt) -> dict[str, Any]:
    return {
        **_solver(attempt),
        "bound": attempt.bound,
        "bound_trace": _trace(attempt.outcome.bound_trace),
        "workers": attempt.threads,
        "reused": attempt.reused,
    }


def _measures(schedule: CheckedSchedule | None) -> dict[str, Any]:
    return {"criteria": schedule and schedule.criteria, "makespan": schedule and schedule.makespan}


def _trace(trace: Trace) -> Trace:
    return tuple((round(seconds, 5), value) for seconds, value in trace)


def _jsonable(value: Any) -> Any:
    """Convert what a record, or a solver's parameters, hold beyond plain lists and numbers."""
    if isinstance(value, Fraction):
        return plain(value)
    if isinstance(value, Mapping):
        return dict(value)
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
