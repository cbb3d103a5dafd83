"""Plan again from a run: with its keys, its schedule, and what you have booked in that.

FILE is today's tables; by default, the run's own file as it is now. The new plan is stored in
the run's folder, so the same command goes on from it tomorrow. Any key of a run applies, and:

  replan.now=TIME        by default, the clock
  replan.schedule=FILE   bookings that are kept elsewhere than in the run's schedule
  replan.freeze=2h       what was planned to start within this time goes first; by default 1h
  objective.moved=30     the price of moving an operation; 0 lets the plan change freely
  output=FOLDER          store it there, and leave the run's folder as it is

The exit status is 1 if the plan misses a pin or a hard date.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from shopgap.pipeline.commands import SUBCOMMANDS
from shopgap.pipeline.commands.run import carry_out
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.console.widgets import announcing_compiles
from shopgap.pipeline.solving.loading import load_problem, make_task
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.storage.continuing import continuation
from shopgap.pipeline.storage.folders import newest_run
from shopgap.pipeline.storage.results import load_run
from shopgap.shop.errors import InputError


def main(arguments: Sequence[str]) -> int:
    request = parse_request(arguments)
    if len(request.words) not in (1, 2) or request.multirun:
        raise InputError(f"usage: shopgap replan {SUBCOMMANDS['replan'][0]}")
    request.refuse_showing("replan")
    folder, *file = request.words
    plan = continuation(load_run(newest_run(Path(folder))), replace(request, words=file))
    with announcing_compiles():
        task = make_task(plan.config, load_problem(plan.config))
    return carry_out(Session(task), plan.config, plan.resolved, plan.request)[0]
