"""From a run's settings to its task: reading the problem, and finding the solvers that fit it."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from shopgap.pipeline.config.schema import PLANT_KEYS, InstanceConfig, RunConfig
from shopgap.pipeline.config.typed import coerce
from shopgap.pipeline.replanning.earlier import EarlierRun, jobs_in
from shopgap.pipeline.replanning.repair import repaired
from shopgap.pipeline.replanning.replan import Replan, replan, start_from
from shopgap.pipeline.solving.problem import BestKnownRecord, Problem, Sequel, Task
from shopgap.shop import catalogue, formats
from shopgap.shop.building import generate
from shopgap.shop.building.like_machines import on_numbered_machines, with_numbered_machines
from shopgap.shop.building.plants import random_plant
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError, UnsupportedError
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.objectives.lexicographic import Lexicographic
from shopgap.shop.objectives.objective import Objective


def load_problem(config: RunConfig) -> Problem:
    return _as_measured(_read_problem(config), config)


def _read_problem(config: RunConfig) -> Problem:
    if config.replan.schedule is not None:
        plan = _replan(config)
        return with_plan(Problem(plan.instance), plan)
    problem = _load_instance(config.instance)
    if config.start_from is not None:
        own, options = Path(config.start_from).expanduser(), config.instance.read_options()
        return with_plan(problem, start_from(problem.instance, own, options))
    return problem


def _replan(config: RunConfig) -> Replan:
    keys, source, options = config.replan, config.instance, config.instance.read_options()
    assert keys.schedule is not None and keys.now is not None
    schedule = Path(keys.schedule).expanduser()
    run = EarlierRun.load(Path(keys.run or schedule.parent).expanduser())
    if keys.run is not None and run is None:
        raise InputError(f"replan.run: {keys.run} holds no run")
    gone = {*jobs_in(schedule, options), *(run.jobs if run else ())}

    @cache
    def read(history: formats.History) -> formats.Loaded:
        if source.name == "file" and source.path is not None and not source.fuzzy:
            return formats.read_instance(Path(source.path).expanduser(), options, gone, history)
        problem = _load_instance(source)
        return formats.Loaded(problem.instance, problem.notes)

    return replan(
        read,
        schedule,
        keys.now,
        options,
        objective=config.settled(read(formats.History()).instance).full_objective(),
        freeze=keys.freeze,
        run=run,
        keeps_quiet_plan=keys.run is not None,
        seconds=config.budget.seconds,
    )


def with_plan(problem: Problem, plan: Replan) -> Problem:
    """Return the problem of going on from a schedule file."""
    notes = (*problem.notes, *plan.notes)
    if plan.instance.frozen is None:
        return replace(problem, instance=plan.instance, notes=notes, start=plan.start)
    return Problem(plan.instance, notes, start=plan.start, replan=plan, orders=plan.orders)


def _as_measured(problem: Problem, config: RunConfig) -> Problem:
    """Number the like machines if the busiest one counts, so that solvers choose among them."""
    if not (config.counts_busiest_machine and problem.instance.has_like_machines):
        return problem
    shop, start = with_numbered_machines(problem.instance), problem.start
    if start is not None:
        own = on_numbered_machines(problem.instance, start)
        assert own.option is not None
        start = check(shop, own).schedule or repaired(shop, own.order.tolist(), own.option).schedule
    return replace(problem, instance=shop, start=start)


def instance_name(config: InstanceConfig) -> str:
    """Return what to call an instance that could not be read."""
    if config.path is None:
        return config.name
    return Path(config.path).name + (f":{config.member}" if config.member else "")


def make_task(config: RunConfig, problem: Problem) -> Task:
    """Choose the solvers, or raise an `UnsupportedError` before any work is done."""
    settled, problem = config.settled(problem.instance), _as_measured(problem, config)
    try:
        return _task(settled, problem)
    except UnsupportedError as refusal:
        if config.objective is not None or settled.objective == Objective():
            raise
        _task(replace(config, objective=Objective()), problem)  # or the advice would not help
        advice = "A shop with due dates is planned for them; objective=makespan leaves them out"
        raise UnsupportedError(f"{refusal}. {advice}") from None


def _task(config: RunConfig, problem: Problem) -> Task:
    instance, objective = problem.instance, config.full_objective()
    try:
        objective.require_defined(instance)
        Objective.of(config.then).require_defined(instance)
    except InputError as error:
        raise UnsupportedError(str(error)) from None
    if problem.start is not None and check(instance, problem.start, objective).schedule is None:
        raise InputError(
            f"under {objective}, each operation of the start must begin as early as it can"
        )
    searches, notes = config.algorithm.fitting(instance, objective)
    if len(searches) > 1:
        raise InputError(
            f"algorithm={config.algorithm.name}: a run has one search; sweep them with -m"
        )
    try:
        provers, left_out = config.exact.fitting(instance, objective)
    except UnsupportedError:
        if config.exact.every or len(config.exact.solvers) == 1 or not searches:
            raise
        provers, left_out = [], ["no exact model covers this problem; the bound is closed-form"]
    if not searches and not provers and problem.start is None:
        raise UnsupportedError("algorithm=none and exact=none leave nothing to run")
    budget = config.budget.resolved(instance.num_operations)
    if budget.evaluations is not None and searches and not searches[0].counts_evaluations:
        raise UnsupportedError(
            f"{searches[0].name} does not count its evaluations, so it cannot keep "
            "budget.evaluations; use budget.seconds or budget.iterations"
        )
    return Task(
        problem=problem,
        objective=objective,
        pipeline=config.pipeline.name,
        search=searches[0] if searches else None,
        provers=tuple(provers),
        label=config.algorithm.label,
        budget=budget,
        exact_seconds=config.exact.seconds,
        seed=config.seed,
        notes=(*notes, *left_out),
        config=config.as_dict() | {"budget": config.budget.as_stored()},
        then=None if config.then is None else _sequel(config, instance),
    )


def _sequel(config: RunConfig, instance: Instance) -> Sequel:
    """Choose anew for both objectives. A solver that covers only the first sits the second out."""
    second = Objective.of(config.then)
    both = Lexicographic(config.full_objective(), second).objective
    search, provers = None, []
    with suppress(UnsupportedError):
        search = next(iter(config.algorithm.fitting(instance, both)[0]), None)
    with suppress(UnsupportedError):
        provers = config.exact.fitting(instance, both)[0]
    return Sequel(second, search, tuple(provers))


def _load_instance(config: InstanceConfig) -> Problem:
    if config.name == "file" and config.path is not None:
        loaded = formats.read_instance(Path(config.path).expanduser(), config.read_options())
        problem = Problem(loaded.instance, loaded.notes, orders=loaded.orders)
    elif config.name == "random":
        kind = config.kind or Kind.JOBSHOP
        rules: dict[str, bool] = dict.fromkeys(config.rules, True)
        shop = generate.random_instance(
            kind,
            config.jobs,
            config.machines,
            config.seed,
            flexibility=config.flexibility,
            min_time=config.min_time,
            max_time=config.max_time,
            **rules,
        )
        problem = Problem(shop)
    elif config.name == "plant":
        shop = random_plant(**{key: getattr(config, key) for key in PLANT_KEYS})
        problem = Problem(
            replace(shop, kind=coerce(config.kind or shop.kind, Kind, "instance.kind")),
            family="plant",
        )
    else:
        problem = catalogue_problem(config.name, config.kind)
    if not config.fuzzy:
        return problem
    spreads = {"below": config.fuzzy_below, "above": config.fuzzy_above}
    return Problem(generate.fuzzify(problem.instance, config.seed, **spreads), problem.notes)


def catalogue_problem(name: str, kind: str | None = None) -> Problem:
    entry, loaded = catalogue.find(name), catalogue.load(name)
    problem = Problem(loaded.instance, loaded.notes, entry.family, criterion=entry.criterion)
    if kind not in (None, loaded.instance.kind):  # another problem, with other best known values
        other = replace(loaded.instance, kind=coerce(kind, Kind, "instance.kind"))
        return replace(problem, instance=other)
    known = BestKnownRecord(
        lower=entry.lower, upper=entry.upper, source=entry.source, date=entry.date
    )
    has_figures = entry.lower is not None or entry.upper is not None
    return replace(problem, best_known=known if has_figures else None)
