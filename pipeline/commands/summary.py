"""What the terminal shows before, during and after a run."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from shopgap.pipeline.console.terminal import duration, figure, percent, say, warn
from shopgap.pipeline.console.text import count
from shopgap.pipeline.console.widgets import Bars, show_table
from shopgap.pipeline.report.terms import (
    MISSED_TITLE,
    MISSES_TITLE,
    NAMED_MISSES,
    ODDITIES_TITLE,
    conflict_title,
    kind_name,
    missing,
    punctuality,
    without,
)
from shopgap.pipeline.solving.problem import Task
from shopgap.pipeline.solving.result import Attempt, RunResult
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.storage import layout
from shopgap.shop.files import latest
from shopgap.shop.model.rule import HardRule

_FILES = (
    layout.REPORT_FILE,
    layout.SCHEDULE_TABLE,
    layout.SCHEDULE_WORKBOOK,
    layout.ORDER_TABLE,
    layout.FRONT_TABLE,
    layout.RESULT_FILE,
)

_MOST_LISTED = 20


def show_task(task: Task) -> None:
    instance, objective = task.problem.instance, task.objective
    sizes = (
        count(instance.num_jobs, "job"),
        count(instance.num_machines, "machine"),
        count(instance.num_operations, "operation"),
    )
    say(f"{instance.name}: {kind_name(instance)}, {', '.join(sizes)}")
    front = f"; front of {', '.join(objective.front)}" if objective.front else ""
    then = f", then {task.then.objective}" if task.then else ""
    say(f"Objective: {'maximise' if objective.maximise else 'minimise'} {objective}{then}{front}")
    for note in task.opening_notes:
        say(f"Note: {note}")


def show_progress(bars: Bars, session: Session) -> None:
    for one in session.solver_runs if bars.visible else ():
        if one.preparing:
            bars.update(one.solver.name, 0, "getting ready")
        elif one.run is not None:
            outcome = one.outcome
            text = f"{duration(outcome.seconds)}  value {figure(outcome.value)}"
            text += f"  bound {figure(one.run.exchange.bound)}"
            text += f"  {len(outcome.front)} points" if outcome.front else ""
            bars.update(one.solver.name, 1 if one.final else one.run.share_used(), text)
    if bars.visible and session.second and (then := session.then()):
        runs = [one.run for one in session.second[1].solver_runs if one.run]
        text = f"{duration(then.seconds)}  value {figure(then.value)}  bound {figure(then.bound)}"
        share = max((run.share_used() for run in runs), default=0)
        bars.update(f"then {then.objective}", share, text)


def leads_with_result(task: Task) -> bool:
    """Whether the first line says what is missed or on time, so that all else must wait."""
    instance = task.problem.instance
    may_miss = instance.frozen is not None and instance.rule(HardRule) is not None
    return may_miss or (instance.has_due_dates and not instance.is_fuzzy)


def show_result(result: RunResult) -> None:
    misses = [miss.message for miss in result.misses] if result.schedule else []
    headlines = [missing(misses), punctuality(result.instance, result.schedule)]
    if any(headlines):
        say("".join(f"{line}.\n" for line in headlines if line))
    if leads_with_result(result.task):
        show_task(result.task)
    say()
    if result.attempts and (result.seconds or result.conflict is None):
        _show_solvers(result)
        say()
    for line in _verdict(result):
        say(line)
    if len(misses) > NAMED_MISSES:
        say("\n".join(_listed(f"{MISSED_TITLE}:", misses)))
    if (plan := result.task.problem.replan) and plan.oddities:
        say("\n".join(_listed(f"{ODDITIES_TITLE}:", plan.oddities)))
    for note in result.notes[len(result.task.opening_notes) :]:
        say(f"Note: {note}")
    for attempt in result.attempts:
        if attempt.outcome.note:
            say(f"Note: {attempt.name}: {attempt.outcome.note}")
    if result.error:
        warn(f"Error: {result.error}")


def show_files(folder: Path, asked: str | None = None) -> None:
    say()
    if asked and folder != Path(asked).expanduser():
        is_run = (folder.parent / layout.RESULT_FILE).exists()
        found = "a run, which is left as it is" if is_run else "files that a run could overwrite"
        say(f"{asked} already holds {found}. This run is in {folder}:")
    for path in filter(Path.exists, (latest(folder / name) for name in _FILES)):
        say(path)


def _show_solvers(result: RunResult) -> None:
    rows = [
        (
            _name(attempt, result),
            figure(attempt.value),
            figure(attempt.bound),
            percent(attempt.gap),
            "failed" if attempt.error else attempt.status,
            f"{attempt.outcome.seconds:.2f}",
        )
        for attempt in result.attempts
    ]
    show_table(("solver", "value", "bound", "gap", "status", "seconds"), rows, left=(0, 4))


def _name(attempt: Attempt, result: RunResult) -> str:
    label = result.task.label
    if attempt is not result.heuristic:
        return attempt.name
    return label if attempt.name in label else f"{label}: {attempt.name}"


def _verdict(result: RunResult) -> Iterator[str]:
    opening = "Interrupted. " * result.interrupted
    if result.schedule is None:
        yield from _without_schedule(result, opening)
        return
    value = f"{opening}{result.objective} = {figure(result.value)}"
    if result.status == "optimal":
        yield f"{value}, proved optimal{without(result.instance)}."
    else:
        bound = f"{figure(result.bound)}{without(result.instance)}"
        yield f"{value}, gap {percent(result.gap)} to the proved bound {bound}."
    if then := result.then:
        proof = f"no such plan has less than {figure(then.bound)}"
        proof = "proved the least for such a plan" if then.value == then.bound else proof
        gain = f", down from {figure(then.before)}" * (then.value < then.before)
        yield f"Then {then.objective} = {figure(then.value)}{gain}; {proof}."
    if others := [name for name in result.criteria if name != str(result.objective)]:
        measured = ", ".join(f"{name} {figure(result.criteria[name])}" for name in others)
        yield f"With {measured}."
    if result.instance.is_fuzzy:
        yield f"Fuzzy makespan ({', '.join(map(figure, result.schedule.makespan))})."
    yield from _comparisons(result)


def _without_schedule(result: RunResult, opening: str) -> Iterator[str]:
    if result.conflict is not None:
        lines, title = list(result.conflict), conflict_title(list(result.conflict))
        yield f"{opening}It is proved that this shop{without(result.instance)} has no schedule."
    else:
        lines, title = [miss.message for miss in result.misses], MISSES_TITLE
        yield f"{opening}No schedule was found. Bound: {figure(result.bound)}."
    yield from _listed(f"{title}:", lines)


def _listed(title: str, lines: Sequence[str]) -> Iterator[str]:
    yield from [title] * bool(lines)
    yield from (f"  {line}" for line in lines[:_MOST_LISTED])
    if len(lines) > _MOST_LISTED:
        yield f"  and {len(lines) - _MOST_LISTED:,} more, in {layout.RESULT_FILE}"


def _comparisons(result: RunResult) -> Iterator[str]:
    problem = result.task.problem
    if result.objective.front:
        whole = "proved complete" if result.front_complete else "not proved complete"
        exact = f"exact {count(len(result.exact_front), 'point')}, {whole}"
        heuristic = f"heuristic {count(len(result.heuristic_front), 'point')}"
        fronts = [exact] * bool(result.exact) + [heuristic] * bool(result.heuristic)
        yield f"Fronts: {'; '.join(fronts)}."
    if problem.start is not None:
        whose = (
            "The earlier plan, pushed back,"
            if problem.replan and problem.replan.is_pushed_back
            else "The start"
        )
        yield f"{whose} has {figure(result.objective.value(problem.start.criteria))}."
    if (known := result.task.best_known) and known["upper"] and result.status != "optimal":
        yield f"Best known: {figure(known['upper'])}."
