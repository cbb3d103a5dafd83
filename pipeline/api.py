"""The pipelines from Python, without Hydra. The root package exports all of this."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack
from weakref import WeakKeyDictionary

from shopgap.pipeline.config.file_settings import keys_in_file
from shopgap.pipeline.config.options import options as group_options
from shopgap.pipeline.config.schema import BudgetConfig, InstanceConfig, PipelineConfig, RunConfig
from shopgap.pipeline.config.solvers import SolverChoice, choose, default_of, parameters_of
from shopgap.pipeline.config.typed import build, coerce
from shopgap.pipeline.replanning import replan
from shopgap.pipeline.report import plot_gantt, write_report
from shopgap.pipeline.solving.loading import catalogue_problem, make_task, with_plan
from shopgap.pipeline.solving.problem import Problem
from shopgap.pipeline.solving.result import RunResult
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.storage.inputs import keep_orders
from shopgap.pipeline.storage.store import RunStore
from shopgap.shop import formats
from shopgap.shop.checking import checker
from shopgap.shop.checking.checker import Verdict
from shopgap.shop.errors import InputError
from shopgap.shop.files import Privacy
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.numbers import Number
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.solver import Solver

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: An `Objective`, a criterion's name, or weights by criterion.
Goal = Objective | str | Mapping[str, Number]


class _Default(str):
    """A name that the caller did not give."""


#: Stands for the shop's default objective, or the one that `load` gave it.
_USUAL = _Default("makespan")

#: What `read` and `load` know of an instance beyond its content, for the results on it.
_BACKGROUND: WeakKeyDictionary[Instance, dict[str, Any]] = WeakKeyDictionary()

#: The permissions that an instance's files deny, and so must the results on it.
_WITHHELD: WeakKeyDictionary[Instance, int] = WeakKeyDictionary()
#: The keys in the settings of the file that an instance was read from.
_FILE_KEYS: WeakKeyDictionary[Instance, dict[str, Any]] = WeakKeyDictionary()


class Result(RunResult):
    """The result of a run from Python: a checked schedule and a proved bound, ready to be saved."""

    def save(self, folder: str | Path | None = None, *, report: bool = True) -> Path:
        """Store the run as the command does, and return the folder that it went to."""
        with Privacy(_WITHHELD.get(self.instance, 0)):
            store = RunStore.new(folder, self.instance)
            store.write(self)
            keep_orders(store.folder, self.task.problem)
            if report:
                write_report(store.folder)
        return store.folder


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run; `result` holds the best that it had found."""

    def __init__(self, result: Result) -> None:
        super().__init__(repr(result))
        self.result = result


class Options(TypedDict, total=False):
    """The keywords of `solve`, `compare` and `pareto`; each is the config key of its name.

    Attributes
    ----------
    algorithm, exact
        A name from ``shopgap list``, a solver object, or None.
    then
        A criterion to improve with the rest of the budget, once the objective is proved.
    start
        A schedule to improve, or the path of one.
    now, freeze
        With the path of an earlier plan as `start`: keep what it had begun by then, and the
        machines and turns of what it starts within `freeze` after that.
    """

    algorithm: str | Solver | None
    exact: str | Solver | None
    seconds: float | None
    iterations: int | None
    evaluations: int | None
    seconds_per_operation: float | None
    threads: int | None
    fill: bool
    exact_seconds: float | None
    seed: int
    then: str | None
    start: Schedule | str | Path | None
    now: Number | datetime | None
    freeze: Number | str | None


def read(path: str | Path, **options: Any) -> Instance:
    """Read a table, workbook or benchmark file. The keywords are the keys ``instance.*``.

    What had to be assumed comes back in the `notes` of each result.
    """
    with Privacy() as privacy:
        loaded = formats.read_instance(Path(path).expanduser(), build(formats.ReadOptions, options))
    _WITHHELD[loaded.instance] = privacy.withheld
    _BACKGROUND[loaded.instance] = {"notes": loaded.notes, "orders": loaded.orders}
    _FILE_KEYS[loaded.instance] = keys_in_file(path)
    return loaded.instance


def load(name: str) -> Instance:
    """Return an instance of the catalogue, downloading it on first use if it is not built in."""
    background = dict(vars(catalogue_problem(name)))
    instance = background.pop("instance")
    _BACKGROUND[instance] = background
    return instance


def solver(name: str, **parameters: Any) -> Solver:
    """Make a method or a prover with parameters of your own: ``solver("cga", population=50)``."""
    group = "algorithm" if name not in group_options("exact") else "exact"
    solvers = choose(group, name, parameters).solvers
    if len(solvers) != 1:
        raise InputError(f"{name} stands for {len(solvers)} solvers; name one")
    return solvers[0]


def solve(instance: Instance, objective: Goal = _USUAL, **options: Unpack[Options]) -> Result:
    """Let search and prover cooperate within one budget, and stop at a proof."""
    return _run(PipelineConfig("solve"), instance, objective, options)


def compare(instance: Instance, objective: Goal = _USUAL, **options: Unpack[Options]) -> Result:
    """Run the search and each exact model alone, so that no result leans on another."""
    return _run(PipelineConfig("compare"), instance, objective, options)


def pareto(instance: Instance, criteria: Sequence[str] = (), **options: Unpack[Options]) -> Result:
    """Find the exact and the heuristic front; by default of makespan and both workloads."""
    front = coerce(criteria, tuple[str, ...], "criteria")
    return _run(PipelineConfig("pareto", front), instance, (*front, _USUAL)[0], options)


def check(instance: Instance, schedule: Schedule | str | Path, objective: Goal = _USUAL) -> Verdict:
    """Check a schedule, or a file that holds one, and recompute its criteria."""
    if isinstance(schedule, Schedule):
        return checker.check(instance, schedule, _objective(objective, instance))
    read = formats.read_schedule(instance, Path(schedule).expanduser())
    return checker.check(
        read.instance, read.schedule, _objective(objective, instance), read.stated_end
    )


def plot(source: Result | Instance, schedule: Schedule | None = None) -> "Figure":
    """Return the Gantt chart of a result, or of an instance and a schedule."""
    if isinstance(source, Result):
        return plot(source.instance, schedule or source.schedule)
    if schedule is None:
        raise InputError("there is no schedule to plot")
    return plot_gantt(source, schedule)


def _run(pipeline: PipelineConfig, instance: Instance, objective: Goal, options: Options) -> Result:
    if not isinstance(instance, Instance):
        raise TypeError("the first argument is an Instance: see read, load and build_instance")
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"{pipeline.name}() got an unexpected keyword argument {name!r}")
    if options.get("now") is not None:
        options = {"freeze": _stated(instance, "replan").get("freeze"), **options}
    budget = {key: value for key, value in options.items() if key in BudgetConfig.__annotations__}
    config = RunConfig(
        algorithm=_choice("algorithm", options.get("algorithm", "auto"), None),
        exact=_choice("exact", options.get("exact", "auto"), options.get("exact_seconds")),
        pipeline=pipeline,
        instance=InstanceConfig(name=instance.name),
        objective=_objective(objective, instance),
        budget=build(BudgetConfig, _stated(instance, "budget") | budget),
        seed=coerce(options.get("seed", 0), int, "seed"),
        then=options.get("then"),
    )
    with Privacy(_WITHHELD.get(instance, 0)) as privacy:
        problem = _problem(instance, config.settled(instance).full_objective(), options)
    session = Session(make_task(config, problem))
    _WITHHELD[session.task.problem.instance] = privacy.withheld
    try:
        session.run()
    except KeyboardInterrupt:
        raise Interrupted(Result(**vars(session.result()))) from None
    return Result(**vars(session.result()))


def _choice(
    group: Literal["algorithm", "exact"], asked: str | Solver | None, seconds: float | None
) -> SolverChoice:
    if isinstance(asked, Solver):
        parameters = parameters_of(asked).items()
        changed = {
            key: value for key, value in parameters if value != default_of(asked, key, value)
        }
        return SolverChoice(group, asked.name, (asked,), changed=changed, seconds=seconds)
    return choose(group, asked or "none", {"seconds": seconds} if group == "exact" else {})


def _stated(instance: Instance, section: str) -> dict[str, Any]:
    keys = _FILE_KEYS.get(instance, {}).items()
    return {key.partition(".")[2]: value for key, value in keys if key.startswith(f"{section}.")}


def _objective(goal: Goal, instance: Instance) -> Objective | None:
    if goal is _USUAL:
        if weights := _stated(instance, "objective"):
            return Objective.of(**weights)
        own = _BACKGROUND.get(instance, {}).get("criterion")
        return own and Objective.of(own)
    if isinstance(goal, Objective):
        return goal
    return Objective.of(goal) if isinstance(goal, str) else Objective.of(**goal)


def _problem(instance: Instance, objective: Objective, options: Options) -> Problem:
    problem = Problem(instance, **_BACKGROUND.get(instance, {}))
    start, now = options.get("start"), options.get("now")
    if now is None and options.get("freeze") is not None:
        raise InputError("`freeze` needs `now`, and the path of the earlier plan as `start`")
    if isinstance(start, str | Path):
        plan = (
            replan.start_from(instance, start)
            if now is None
            else replan.replan(
                instance, start, now, objective=objective, freeze=options.get("freeze")
            )
        )
        return with_plan(problem, plan)
    if now is not None:
        raise InputError("`now` needs the path of the earlier plan as `start`")
    if start is None:
        return problem
    verdict = checker.check(instance, start)
    if verdict.schedule is None:
        raise InputError(f"the start breaks a rule: {verdict.violations[0]}")
    return replace(problem, start=verdict.schedule)
