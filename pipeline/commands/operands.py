"""What `check` and `convert` share: an instance and a file, with keys that bear on reading."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from shopgap.pipeline.commands import SUBCOMMANDS
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.hydra_keys import is_for_hydra
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.config.schema import RunConfig
from shopgap.pipeline.console.terminal import say
from shopgap.pipeline.solving.loading import load_problem
from shopgap.pipeline.storage.folders import newest_run
from shopgap.pipeline.storage.layout import INSTANCE_FILE, RESULT_FILE
from shopgap.pipeline.storage.records import load_record, objective_of
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance


def instance_and_file(command: str, arguments: Sequence[str]) -> tuple[Instance, Path, RunConfig]:
    """Return the instance, the file and the settings that the words name.

    The instance may be a file, a name in the catalogue, or given by keys. It may also be a run's
    folder, whose objective then holds unless the command states one.
    """
    request = parse_request(arguments)
    by_keys = request.overrides.keys() & {"instance", "instance.name", "instance.path"}
    if len(request.words) != (1 if by_keys else 2) or request.multirun:
        raise InputError(f"usage: shopgap {command} {SUBCOMMANDS[command][0]}")
    request.refuse_showing(command)
    for key in filter(is_for_hydra, request.overrides):
        raise InputError(f"{key} applies to runs, not to shopgap {command}")
    *source, file = request.words
    folders = list(filter(os.path.isdir, (newest_run(Path(word)) for word in source)))
    runs = [folder for folder in folders if (folder / RESULT_FILE).is_file()]
    source = [str(folder / INSTANCE_FILE) for folder in folders] or source
    overrides = request.overrides | {"algorithm": "none", "exact": "none"}
    config = resolve(replace(request, words=source, overrides=overrides)).variants[0].config
    if runs and not any(key.partition(".")[0] == "objective" for key in request.overrides):
        config = replace(config, objective=objective_of(load_record(runs[0])))
    problem = load_problem(config)
    for note in problem.notes:
        say(f"Note: {note}")
    return problem.instance, Path(file).expanduser(), config
