"""Say when a new order can be complete, with no other later than both its due date and its end
in that run, and beside it the earliest date that is proved possible for any such plan.

RUN is the folder of a run from orders and routings. Nothing is stored unless output is given.

  replan.now=TIME     what the run has begun by then stays; by default, the run's own time
  budget.seconds=5    how long to search; algorithm, exact, budget.threads and seed apply too
  output=FOLDER       store the plan that keeps the promise
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from shopgap.pipeline.commands import SUBCOMMANDS, summary
from shopgap.pipeline.config.arguments import Request, parse_request
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.config.schema import RunConfig
from shopgap.pipeline.console.progress import announcing_compiles
from shopgap.pipeline.console.terminal import say, warn
from shopgap.pipeline.console.text import count
from shopgap.pipeline.replanning import promising
from shopgap.pipeline.replanning.replan import moved, replan
from shopgap.pipeline.report import write_report
from shopgap.pipeline.solving.loading import make_task, with_plan
from shopgap.pipeline.solving.problem import Problem
from shopgap.pipeline.solving.result import RunResult
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.storage.folders import newest_run
from shopgap.pipeline.storage.inputs import keep_orders, kept_orders
from shopgap.pipeline.storage.results import INPUT_FOLDER, SCHEDULE_TABLE, StoredRun, load_run
from shopgap.pipeline.storage.store import RunStore
from shopgap.shop import formats
from shopgap.shop.errors import InputError, located
from shopgap.shop.files import latest
from shopgap.shop.numbers import exact
from shopgap.shop.sheets.times import time_text
from shopgap.shop.wording import unknown

_KEYS = ("replan.now", "algorithm", "exact", "budget.seconds", "budget.threads", "seed", "output")
_SECONDS = "5"


def main(arguments: Sequence[str]) -> int:
    request = parse_request(arguments)
    if len(request.words) != 3:
        raise InputError(f"usage: shopgap promise {SUBCOMMANDS['promise'][0]}")
    request.refuse_showing("promise")
    for key in request.overrides.keys() - set(_KEYS):
        raise unknown("key", key, _KEYS)
    folder, product, quantity = request.words
    with located("the quantity"):
        if exact(quantity) <= 0:
            raise InputError(f"{quantity} is not above 0")
    run, now = load_run(newest_run(Path(folder))), request.overrides.pop("replan.now", None)
    config = _config(request)
    problem = _with_new_order(run, formats.NewOrder(product, exact(quantity)), now)
    session = Session(make_task(config, problem))
    with announcing_compiles():
        session.run()
    result = session.result()
    if result.value is None or result.error or any(m.rule == "hard date" for m in result.misses):
        warn(f"Error: {result.error or 'no plan was found that keeps the other orders on time'}")
        return 1
    _show(result, f"{quantity} x {product}")
    if config.output is not None:
        store = RunStore.new(config.output, result.instance)
        store.write(result)
        keep_orders(store.folder, problem)
        write_report(store.folder)
        summary.show_files(store.folder, config.output)
    return 0


def _config(request: Request) -> RunConfig:
    overrides = {"pipeline": "solve", "budget.seconds": _SECONDS, **request.overrides}
    config = resolve(Request(overrides=overrides)).variants[0].config
    return replace(config, objective=promising.OBJECTIVE)


def _with_new_order(run: StoredRun, order: formats.NewOrder, now: str | None) -> Problem:
    if run.schedule is None:
        raise InputError(f"{run.folder}: this run has no schedule")
    stored = run.record["config"]
    orders = kept_orders(run)
    schedule = run.schedule

    def read(history: formats.History) -> formats.Loaded:
        with located(run.folder / INPUT_FOLDER):
            loaded = formats.read_orders(orders, order, history)
            names = loaded.instance.job_names
            *others, new = names[: len(names) - len(history.jobs)]
            if not set(others) <= set(run.instance.job_names):
                raise InputError("it does not hold the orders of this run")
        shop = promising.for_new_order(loaded.instance, new, run.instance, schedule)
        return replace(loaded, instance=shop, notes=())

    plan = replan(
        read,
        latest(run.folder / SCHEDULE_TABLE),
        now or time_text(run.instance, run.instance.frozen.now if run.instance.frozen else 0),
        objective=promising.OBJECTIVE,
        freeze=stored["replan"].get("freeze"),
    )
    return with_plan(Problem(plan.instance), plan)


def _show(result: RunResult, order: str) -> None:
    shop, plan = result.instance, result.task.problem.replan
    assert result.schedule is not None and plan is not None

    def date(time: Fraction | None) -> str:
        return time_text(shop, int((time or 0) * shop.scale))

    say(f"{order} can be complete by {date(result.value)}.")
    if result.status == "optimal":
        say("That is proved to be the earliest date.")
    else:
        say(f"It is proved that it cannot be complete before {date(result.bound)}.")
    moves = sum(move.before is not None for move in moved(plan, result.schedule))
    say(
        f"That plan moves {count(moves, 'operation')}. No other order ends later than both "
        f"its due date and its end in the run."
    )
