"""From a stored run back to its task, and what differs when it is run again."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from shopgap.pipeline.config.options import options
from shopgap.pipeline.config.schema import BudgetConfig, PipelineConfig, RunConfig
from shopgap.pipeline.config.solvers import OWN_KEY, SolverChoice, choose, every_choice
from shopgap.pipeline.config.typed import build, coerce
from shopgap.pipeline.console.terminal import figure
from shopgap.pipeline.solving.loading import make_task
from shopgap.pipeline.solving.problem import Problem, Task
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.solving.solver_run import SolverRun
from shopgap.pipeline.storage import layout
from shopgap.pipeline.storage.moves import stored_replan
from shopgap.pipeline.storage.records import Record, SolverRecord, revisions_of
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop.errors import InputError, located
from shopgap.shop.protocol.solver import Outcome


class _EmptyArchive:
    """Makes a session run its provers as a sweep's does, but has no outcome to reuse."""

    def holding(self, solver_run: SolverRun, task: Task) -> AbstractContextManager[Outcome | None]:
        return nullcontext()


def stored_config(stored: StoredRun, folders: Sequence[Path]) -> RunConfig:
    """Return the run's settings, without its files: the folder holds their content."""
    record, keys = stored.record, stored.record["config"]
    search = [record["heuristic"]["name"]] if record["heuristic"] else []
    provers = [prover["name"] for prover in record["exact"]]
    with located(str(stored.folder / layout.RESULT_FILE)):
        for section in ("pipeline", "algorithm", "exact", "budget"):
            if not isinstance(keys.get(section), dict):
                raise InputError(f"its config has no {section}")
        return RunConfig(
            algorithm=_choice("algorithm", keys["algorithm"], search, folders),
            exact=_choice("exact", keys["exact"], provers, folders),
            pipeline=build(PipelineConfig, keys["pipeline"], "pipeline."),
            objective=stored.objective,
            then=coerce(keys.get("then"), str | None, "then"),
            budget=build(BudgetConfig, keys["budget"], "budget."),
            seed=coerce(record["seed"], int, "seed"),
        )


def session_of(stored: StoredRun, config: RunConfig) -> Session:
    """Return the run, ready to begin again."""
    record = stored.record
    if stored.instance.fingerprint != record["instance"]["fingerprint"]:
        raise InputError(f"{stored.folder / layout.INSTANCE_FILE} is not the shop that was run")
    problem = Problem(
        stored.instance,
        family=record["instance"]["family"],
        best_known=record["best_known"],
        start=stored.baseline,
        replan=stored_replan(stored),
        criterion=next(iter(stored.objective.weights)),
    )
    task = make_task(config, problem)
    sources = record["config"].keys() & {"instance", "start_from", "replan"}
    task = replace(task, config={**task.config, **{key: record["config"][key] for key in sources}})
    return Session(task, _EmptyArchive() if record["identity"] else None)


def differences(stored: StoredRun, again: StoredRun) -> list[str]:
    """List what differs, of all that does not depend on the clock or on which schedule it is."""
    then, now = _figures(stored.record), _figures(again.record)
    return [
        f"{name}: {_text(then.get(name))} then, {_text(now.get(name))} now"
        for name in then | now
        if then.get(name) != now.get(name)
    ]


def same_schedule(stored: StoredRun, again: StoredRun) -> bool:
    then, now = (
        run.schedule and (run.schedule.option.tolist(), run.schedule.start.tolist())
        for run in (stored, again)
    )
    return then == now


def likely_causes(stored: StoredRun, again: StoredRun) -> Iterator[str]:
    """Yield what is known to make the two runs differ."""
    then, now = stored.record, again.record
    if then["interrupted"]:
        yield "the stored run was interrupted"
    budget = now["config"]["budget"]
    is_counted = budget["iterations"] is not None or budget["evaluations"] is not None
    if now["pipeline"] == "solve":
        yield "in pipeline=solve, what the solvers hand each other depends on the clock"
    elif (second := now.get("then")) and second["value"] != second["bound"] and not is_counted:
        yield f"how far {second['criterion']} falls in the time that is left depends on the clock"
    elif now["heuristic"] and not is_counted:
        yield "a search that the clock ends does not repeat; one with budget.iterations does"
    if any(prover["status"] != "optimal" for prover in (*then["exact"], *now["exact"])):
        yield "how far a prover gets within its time depends on the machine and its load"
    before, after = revisions_of(then), revisions_of(now)
    for name in (solver["name"] for solver in _solvers(now)):
        if before.get(name, 0) != after.get(name, 0):
            yield f"{name} has been revised since"
    for name, version in then["versions"].items():
        if now["versions"].get(name, version) != version:
            yield f"{name} was at version {version}, and is at {now['versions'][name]}"


def _choice(
    group: str, keys: Mapping[str, Any], ran: Sequence[str], folders: Sequence[Path]
) -> SolverChoice:
    """Return the solvers that ran, whichever the option's name would choose today."""
    name, values = str(keys.get("name")), {key: keys[key] for key in keys if key != "name"}
    if name in options(group, folders):
        choice = choose(group, name, values, folders)
        if set(ran) <= {solver.name for solver in choice.solvers}:
            solvers = sorted(choice.solvers, key=lambda solver: solver.name not in ran)
            return choice if choice.every else replace(choice, solvers=tuple(solvers))
    for other in every_choice(group, tuple(folders)):
        # An option of the user's that only set parameters of our solver has stored them all.
        is_known = name in options(group, folders) or not other.parameters
        is_known |= bool(values.keys() - {OWN_KEY[group]})
        if is_known and ran and [solver.name for solver in other.solvers] == list(ran):
            return choose(group, other.name, values, folders)
    raise InputError(f"{group}={name} is none of ours: add the --config-dir that holds it")


def _solvers(record: Record) -> list[SolverRecord]:
    return [solver for solver in (record["heuristic"], *record["exact"]) if solver]


def _figures(record: Record) -> dict[str, Any]:
    fields: Mapping[str, Any] = record
    figures = {name: fields[name] for name in ("status", "value", "bound", "error")}
    if record["pipeline"] != "solve":  # there, it is a race who finds what
        figures |= {f"value of {solver['name']}": solver["value"] for solver in _solvers(record)}
    if then := record.get("then"):
        figures[f"then {then['criterion']}"] = then["value"]
    fronts: Any = record["front"]
    for source in ("exact", "heuristic") if fronts else ():
        points = (
            [point[name] for name in record["objective"]["front"]] for point in fronts[source]
        )
        figures[f"{source} front"] = " ".join(
            f"({', '.join(map(figure, point))})" for point in sorted(points)
        )
    return figures


def _text(value: Any) -> str:
    return figure(value) if isinstance(value, int | float) else str(value or "none")
