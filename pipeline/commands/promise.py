"""Say when a new order can be complete, with no other later than both its due date and its end
in that run. Its plan moves at most a tenth of the open operations, or ten. Beside it stand the
earliest date that was found with more moves, and the date before which it is proved impossible.

RUN is the folder of a run from orders and routings. Nothing is stored unless output is given.

  family=F  routing=R    the order's, where they matter; it is asked for then
  release=TIME           when the order and its parts can begin; by default, at once
  "parts=[Leg:4,Top:1]"  what goes into each piece; by default, as in the product's other orders
  job=NAME               what to call the order
  replan.now=TIME        what the run has begun by then stays; by default, the run's own time
  objective.moved=0      in place of that limit, what each move must gain for the date
  budget.seconds=5       how long to search; algorithm, exact, budget.threads and seed apply too
  output=FOLDER          store the plan, with the date as the order's due date
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from shopgap.pipeline.commands import SUBCOMMANDS, summary
from shopgap.pipeline.config.arguments import Request, parse_request
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.config.schema import RunConfig
from shopgap.pipeline.config.solvers import choose
from shopgap.pipeline.console.terminal import say, warn
from shopgap.pipeline.console.text import count
from shopgap.pipeline.console.widgets import announcing_compiles
from shopgap.pipeline.replanning.promising import EARLY, Enquiry, Quote
from shopgap.pipeline.replanning.replan import Replan, replan
from shopgap.pipeline.report import write_report
from shopgap.pipeline.solving.loading import make_task, with_plan
from shopgap.pipeline.solving.problem import Problem
from shopgap.pipeline.solving.result import RunResult
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.storage.continuing import booked_schedule
from shopgap.pipeline.storage.folders import newest_run
from shopgap.pipeline.storage.inputs import keep_orders, kept_orders
from shopgap.pipeline.storage.results import StoredRun, load_run
from shopgap.pipeline.storage.store import RunStore
from shopgap.shop import formats
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError, SolverError, located
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.numbers import exact
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.tables.cells.times import due_text, time_text
from shopgap.shop.wording import listing, unknown

_ORDER_KEYS = ("job", "family", "routing", "release", "parts")
_RUN_KEYS = ("algorithm", "exact", "budget.seconds", "budget.threads", "seed", "output")
_KEYS = (*_ORDER_KEYS, "replan.now", "objective.moved", *_RUN_KEYS)
_SECONDS = "5"
#: Of the time: for the earliest date, for fewer moves at that date, and for each calmer plan.
_DATE_SHARE, _MOVES_SHARE, _CALM_SHARE = 0.3, 0.25, 0.15


def main(arguments: Sequence[str]) -> int:
    request = parse_request(arguments)
    if len(request.words) != 3:
        raise InputError(f"usage: shopgap promise {SUBCOMMANDS['promise'][0]}")
    request.refuse_showing("promise")
    for key in request.overrides.keys() - set(_KEYS):
        raise unknown("key", key, _KEYS)
    folder, product, quantity = request.words
    given = {key: text for key, text in request.overrides.items() if text is not None}
    order, config = _new_order(product, quantity, given), _config(given)
    run = load_run(newest_run(Path(folder)))
    now = given.get("replan.now") or _own_time(run)
    enquiry = _enquiry(run, order, now)
    try:
        with announcing_compiles():
            quote = _quote(enquiry, config, given.get("objective.moved"))
    except SolverError as error:
        warn(f"Error: {error}")
        return 1
    _show(enquiry, f"{quantity} x {product}", quote)
    if config.output is not None:
        order = replace(order, due=due_text(enquiry.shop, enquiry.completion(quote.calm)))
        _store(run, _enquiry(run, order, now).plan, quote.calm, config, now)
    return 0


def _new_order(product: str, quantity: str, given: dict[str, str]) -> formats.NewOrder:
    keys: dict[str, Any] = {key: given[key] for key in _ORDER_KEYS if key in given}
    if "parts" in keys:
        parts = [part.partition(":") for part in keys["parts"].strip("[]").split(",") if part]
        keys["parts"] = {name.strip(): _amount(each or "1", "parts") for name, _, each in parts}
    return formats.NewOrder(product, _amount(quantity, "the quantity"), **keys)


def _amount(text: str, place: str) -> Exact:
    with located(place):
        if exact(text.strip()) <= 0:
            raise InputError(f"{text} is not above 0")
    return exact(text.strip())


def _config(given: dict[str, str]) -> RunConfig:
    own = {key: given[key] for key in _RUN_KEYS if key in given}
    overrides: dict[str, str | None] = {"pipeline": "solve", "budget.seconds": _SECONDS, **own}
    return resolve(Request(overrides=overrides)).variants[0].config


def _own_time(run: StoredRun) -> str:
    return time_text(run.instance, run.instance.frozen.now if run.instance.frozen else 0)


def _enquiry(run: StoredRun, order: formats.NewOrder, now: str) -> Enquiry:
    if run.schedule is None:
        raise InputError(f"{run.folder}: this run has no schedule")
    orders = kept_orders(run)
    with located(run.folder):
        name = formats.read_orders(orders, order).instance.job_names[-1]
    plan = replan(
        lambda history: formats.read_orders(orders, order, history),
        booked_schedule(run),
        now,
        objective=Objective.of("moved"),
        freeze=(run.record["config"].get("replan") or {}).get("freeze"),
    )
    return Enquiry(plan, plan.instance.job_named(name))


def _quote(enquiry: Enquiry, config: RunConfig, price: str | None) -> Quote:
    early, seconds = enquiry.early_then_calm(), config.budget.seconds or 0
    priced = None
    if price is not None and price.strip("0."):
        priced = Objective.of(total_flow_time=1, moved=_amount(price, "objective.moved"))
    first = _solve(enquiry, config, EARLY, seconds * _DATE_SHARE)
    assert first.bound is not None
    share = 1 - _DATE_SHARE if price and not priced else _MOVES_SHARE
    fewer = _solve(enquiry, config, early, seconds * share, first.schedule)
    calm = earliest = enquiry.best(early, fewer.schedule)
    # A calm plan is sought from the run's own: a search does not find its way back to that.
    if priced:
        found = _solve(enquiry, config, priced, seconds * (1 - _DATE_SHARE - share))
        calm = enquiry.best(priced, earliest, found.schedule)
    elif price is None:
        for objective in enquiry.calmer():
            if not enquiry.is_calm(calm):
                calm = enquiry.best(
                    objective, _solve(enquiry, config, objective, seconds * _CALM_SHARE).schedule
                )
        calm = calm if enquiry.is_calm(calm) else enquiry.appended
    return Quote(calm, enquiry.best(early, earliest, calm), enquiry.date_of(first.bound))


def _solve(
    enquiry: Enquiry,
    config: RunConfig,
    objective: Objective,
    seconds: float,
    *found: CheckedSchedule | None,
) -> RunResult:
    config = replace(config, objective=objective, budget=replace(config.budget, seconds=seconds))
    start = enquiry.best(objective, *found)
    session = Session(make_task(config, Problem(enquiry.shop, start=start)))
    session.run()
    if error := (result := session.result()).error:
        raise SolverError(error)
    return result


def _show(enquiry: Enquiry, order: str, quote: Quote) -> None:
    shop = enquiry.shop
    end, earliest = enquiry.completion(quote.calm), enquiry.completion(quote.earliest)

    say(f"{order} can be complete by {time_text(shop, end)}.")
    if quote.bound >= end:
        say("That is proved to be the earliest date.")
    else:
        say(f"It is proved that it cannot be complete before {time_text(shop, quote.bound)}.")
    left = count(len(enquiry.plan.earlier), "open operation")
    say(
        f"That plan moves {enquiry.moves(quote.calm):,} of {left}. "
        "No other order ends later than both its due date and its end in the run."
    )
    if earliest < end:
        say(
            f"A plan that moves {enquiry.moves(quote.earliest):,} has it by "
            f"{time_text(shop, earliest)}: objective.moved=0 puts the date first."
        )
    assert shop.frozen is not None and shop.labels is not None
    name, labels = shop.job_names[enquiry.order], shop.labels.jobs
    parts = [
        f"{labels['quantity'][job]} x {labels['product'][job]}"
        for job in range(shop.num_jobs)
        if shop.job_names[job].startswith(f"{name}: ")
    ]
    begin = time_text(shop, max(shop.frozen.now, shop.release[enquiry.order]))
    say(f"It may begin at {begin}{f', and needs {listing(parts)} first' * bool(parts)}.")


def _store(
    run: StoredRun, plan: Replan, schedule: CheckedSchedule, config: RunConfig, now: str
) -> None:
    """Store the schedule as a plan of the real shop, under the keys of the run."""
    plan = replace(plan, start=check(plan.instance, schedule).schedule, is_pushed_back=False)
    measuring = replace(
        config,
        algorithm=choose("algorithm", "none"),
        exact=choose("exact", "none"),
        objective=replace(run.objective, front=()),
    )
    task = make_task(measuring, with_plan(Problem(plan.instance), plan))
    keys = run.record["config"]
    own = {"replan": (keys.get("replan") or {}) | {"now": now}, "output": config.output}
    session = Session(replace(task, config=keys | own))
    session.run()
    store = RunStore.new(config.output, plan.instance)
    store.write(result := session.result())
    store.write_workbook(result)
    keep_orders(store.folder, task.problem)
    write_report(store.folder)
    summary.show_files(store.folder, config.output)
