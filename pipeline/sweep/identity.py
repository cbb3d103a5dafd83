"""What makes two runs, or two exact solves, the same.

Only what is set is hashed, so a new key or parameter leaves every stored hash as it is.
"""

import hashlib
import inspect
import os
import sys
from dataclasses import asdict
from functools import cache
from pathlib import Path
from types import ModuleType

from shopgap.pipeline.config.schema import HANDLING_KEYS, InstanceConfig, RunConfig
from shopgap.pipeline.config.solvers import default_of, parameters_of
from shopgap.pipeline.solving.problem import Problem, Task
from shopgap.pipeline.solving.starting import retimed_start
from shopgap.pipeline.storage.recording import to_json
from shopgap.pipeline.storage.results import schedule_to_json
from shopgap.pipeline.sweep.first_keys import CONFIG_KEYS, FIRST_DEFAULTS, PARAMETERS, SPELLINGS
from shopgap.shop.objectives.criteria import criteria_of
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.budget import Budget
from shopgap.shop.protocol.solver import Solver

#: Part of every key, so changing it redoes all runs. `Solver.revision` redoes one method's.
_KEY_VERSION = "0.1.0"


def slot_of(config: RunConfig) -> str:
    """Hash the settings as asked for. A later run in the same slot replaces the earlier one."""
    settings = _settings(config)
    if config.instance.path is not None:
        settings["instance"]["path"] = os.path.realpath(os.path.expanduser(config.instance.path))
    return _digest(settings)


def key_of(config: RunConfig, problem: Problem | None) -> str:
    """Hash what a run's result depends on, but for its solvers' revisions and its files' paths."""
    if problem is None:
        return slot_of(config)
    config = config.settled(problem.instance)
    settings, content = _settings(config), _content(problem, config.full_objective())
    for by_content in ("instance", "start_from", "replan"):
        del settings[by_content]
    solvers = [_solver(solver) for solver in (*config.algorithm.solvers, *config.exact.solvers)]
    return _digest([settings, solvers, problem.instance.name, content])


def proof_key(prover: Solver, task: Task, budget: Budget) -> str:
    objective = sorted(task.objective.weights.items()), task.objective.front
    limits = _what_is_set(asdict(budget), asdict(Budget()), CONFIG_KEYS["budget"])
    revision = [prover.revision] if prover.revision else []
    content = _content(task.problem, task.objective)
    return _digest([_solver(prover), objective, limits, content, *revision])


def _what_is_set(values: dict, defaults: dict, always: str) -> dict:
    """Leave out the keys that have their default, except those named in `always`."""
    unset = {key for key in defaults.keys() & values.keys() if values[key] == defaults[key]}
    return {key: values[key] for key in values.keys() - unset.difference(always.split())}


def _settings(config: RunConfig) -> dict:
    config = config.settled(None)
    source = InstanceConfig(name=config.instance.name, fuzzy=config.instance.fuzzy)
    defaults = RunConfig(config.algorithm, config.exact, instance=source).as_dict()
    settings = _what_is_set(config.as_dict(), defaults, CONFIG_KEYS[""])
    for key, value in list(settings.items()):
        if key in HANDLING_KEYS:
            del settings[key]
        elif key != "objective" and isinstance(value, dict):
            settings[key] = _what_is_set(value, defaults[key], CONFIG_KEYS.get(key, ""))
    # Defaults are left out, so that a release or a file with other defaults keeps the slot.
    settings["algorithm"] = config.algorithm.name, config.algorithm.label, config.algorithm.changed
    settings["exact"] = config.exact.name, config.exact.seconds, config.exact.changed
    return settings


def _content(problem: Problem, objective: Objective) -> list[object]:
    """Hold the start, and what the solvers get of it if that is another schedule."""
    instance, start = problem.instance, problem.start
    content: list[object] = [instance.fingerprint, start and schedule_to_json(start), _KEY_VERSION]
    if objective.criteria <= set(criteria_of(instance)):  # or else the run is refused
        retimed = retimed_start(instance, start, objective.criteria)
        content += [schedule_to_json(retimed)] if retimed and retimed is not start else []
    return content


def _solver(solver: Solver) -> list[object]:
    kind, parameters, name = type(solver), parameters_of(solver), solver.name
    if (source := _own_source(sys.modules[kind.__module__])) is not None:
        return [kind.__qualname__, parameters, source]  # that name is part of the source
    defaults = {key: default_of(solver, key) for key in parameters}
    parameters = _what_is_set(parameters, defaults, PARAMETERS.get(name, ""))
    first = FIRST_DEFAULTS.get(name, {})
    parameters |= {key: first[key] for key in first if parameters[key] == defaults[key]}
    return [SPELLINGS.get(name, name.title().replace("_", "")), parameters, None]


@cache
def _own_source(module: ModuleType) -> str | None:
    """Hash a user's module with the modules beside and below it that it uses."""
    file = getattr(module, "__file__", None)
    if file is None or module.__name__.startswith("shopgap."):
        return None
    home, sources, pending = Path(file).parent, {}, [module]
    while pending:
        module = pending.pop()
        path = Path(getattr(module, "__file__", None) or os.devnull)
        installed = "site-packages" in path.parts or module.__name__.startswith("shopgap")
        if path not in sources and (path == Path(file) or (home in path.parents and not installed)):
            sources[path] = path.read_bytes()
            pending += filter(None, map(inspect.getmodule, list(vars(module).values())))
    return hashlib.sha256(b"\0".join(sorted(sources.values()))).hexdigest()


def _digest(content: object) -> str:
    return hashlib.sha256(to_json(content, sort_keys=True).encode()).hexdigest()[:16]
