"""Carry out one run, or a sweep."""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf

from shopgap.pipeline.commands import SUBCOMMANDS, summary
from shopgap.pipeline.config.arguments import Request, parse_request
from shopgap.pipeline.config.composer import Composer
from shopgap.pipeline.config.hydra_internals import print_help
from shopgap.pipeline.config.hydra_keys import as_typed
from shopgap.pipeline.config.options import GROUPS
from shopgap.pipeline.config.resolve import Resolved, resolve
from shopgap.pipeline.config.schema import RunConfig
from shopgap.pipeline.config.values import escaped, is_users
from shopgap.pipeline.console import interrupts
from shopgap.pipeline.console.terminal import duration, say
from shopgap.pipeline.console.text import count
from shopgap.pipeline.console.widgets import Bars, announcing_compiles
from shopgap.pipeline.report import write_report
from shopgap.pipeline.solving.loading import load_problem, make_task
from shopgap.pipeline.solving.session import Session
from shopgap.pipeline.solving.time_limits import time_limits
from shopgap.pipeline.storage.folders import run_folder
from shopgap.pipeline.storage.inputs import keep_orders
from shopgap.pipeline.storage.jobs import HydraJobs, restored_logging
from shopgap.pipeline.storage.recording import to_json
from shopgap.pipeline.storage.store import RunStore
from shopgap.pipeline.sweep.driver import sweep
from shopgap.shop.errors import InputError

#: Up to this size schedule.xlsx is written unasked; beyond it, that takes seconds.
_WORKBOOK_OPERATIONS = 5000


def main(arguments: Sequence[str]) -> int:
    request = parse_request(arguments)
    request.commands = tuple(SUBCOMMANDS)
    if request.hydra_help:
        print_help(Composer(request).hydra)
        return 0
    resolved = resolve(request)
    if request.show:
        say(_config_text(request, resolved))
        return 0
    if request.info:
        _show_info(request.info, resolved)
        return 0
    if resolved.is_sweep:
        return sweep(resolved, request.config_folders)
    config = resolved.variants[0].config
    if config.reuse is not None:
        raise InputError("reuse belongs to a sweep: add -m")
    return carry_out(Session(make_task(config, load_problem(config))), config, resolved, request)[0]


def carry_out(
    session: Session, config: RunConfig, resolved: Resolved, request: Request
) -> tuple[int, Path | None]:
    """Do a single run, and return the exit status and the folder, which a dry run lacks."""
    task, jobs = session.task, HydraJobs(resolved.composer.base)
    jobs.prepare()
    if config.dry_run or not summary.leads_with_result(task):
        summary.show_task(task)
    if config.dry_run:
        longest = time_limits(task).total_seconds
        say("1 run" + (f", at most {duration(longest)}." if longest else ", with no time limit."))
        return 0, None

    folder = run_folder(config.output, task.problem.instance.name, jobs.names)
    store = RunStore(folder.absolute() if jobs.changes_folder else folder, task.problem.instance)
    keep_orders(store.folder, task.problem)
    settings = {**task.config, **resolved.variants[0].own}
    overrides = [
        f"~{key}" if text is None else f"{key}={text}"
        for key, text in request.overrides.items()
        if not key.startswith("hydra")
    ]
    work = partial(_solve_and_report, session, store, config)
    with jobs.command(folder, settings, is_sweep=False):
        return jobs.run(work, folder, settings, [*request.words, *overrides]), folder


def _solve_and_report(session: Session, store: RunStore, config: RunConfig) -> int:
    try:
        with Bars() as bars, announcing_compiles():
            result = store.follow(session, lambda: summary.show_progress(bars, session))
    except KeyboardInterrupt:
        summary.show_result(store.written or session.result())
        reported = interrupts.in_time(lambda: write_report(store.folder))
        summary.show_files(store.folder, config.output)
        if not reported:
            say("`shopgap report` on this folder builds its report.")
        raise
    except OSError:
        summary.show_result(session.result())
        raise
    summary.show_result(result)
    try:
        small = result.instance.num_operations <= _WORKBOOK_OPERATIONS
        if small if config.xlsx is None else config.xlsx:
            store.write_workbook(result)
        write_report(store.folder)
    finally:
        summary.show_files(store.folder, config.output)
    return 0 if result.schedule is not None and not (result.error or result.misses) else 1


def _show_info(topic: str, resolved: Resolved) -> None:
    """Have Hydra explain the config of the first run."""
    composer, choices, values = resolved.composer, {}, []
    for key, value in resolved.variants[0].point.items():
        if key in GROUPS or ("." not in key and is_users(key, composer.folders)):
            choices[key] = None if value is None else str(value)
        else:
            values.append(f"++{key}={as_typed(escaped(value))}")
    with restored_logging():
        composer.show_info(topic, choices, values)


def _as_it_would_run(config: RunConfig) -> RunConfig:
    """Fill in the default objective, or leave it open if the shop cannot be read."""
    with suppress(InputError):
        return config if config.objective else config.settled(load_problem(config).instance)
    return config


def _config_text(request: Request, resolved: Resolved) -> str:
    shown: Any = {}
    if request.show != "job":
        hydra: Any = OmegaConf.to_container(resolved.composer.base.hydra, enum_to_str=True)
        shown["hydra"] = hydra
    if request.show != "hydra":
        first = resolved.variants[0]
        shown |= json.loads(to_json(_as_it_would_run(first.config).as_dict() | first.own))
    for key in request.package.split(".") if request.package else ():
        if not isinstance(shown, dict) or key not in shown:
            raise InputError(f"--package {request.package}: the config has no such key")
        shown = shown[key]
    heading = f"# The first of {count(len(resolved.variants), 'run')}\n" * resolved.is_sweep
    return heading + yaml.safe_dump(shown, sort_keys=False, allow_unicode=True).rstrip()
