"""Run a stored run again from its folder alone, and say whether the result is the same.

The new run gets a folder of its own: output= names it. A solver of your own needs its
--config-dir again. The exit status is 1 if the result differs.
"""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from shopgap.pipeline.commands import SUBCOMMANDS
from shopgap.pipeline.commands.run import carry_out
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.console.terminal import say
from shopgap.pipeline.storage import layout, repeating, results
from shopgap.pipeline.storage.folders import newest_run
from shopgap.shop.errors import InputError

_OPEN_KEYS = ("output", "xlsx", "dry_run")


def main(arguments: Sequence[str]) -> int:
    request = parse_request(arguments)
    if len(request.words) != 1 or request.multirun or request.config_name != "config":
        raise InputError(f"usage: shopgap rerun {SUBCOMMANDS['rerun'][0]}")
    request.refuse_showing("rerun")
    for key in request.overrides:
        if key not in _OPEN_KEYS and not key.startswith(("hydra.", "hydra/")):
            raise InputError(f"{key}: rerun repeats the stored settings, and changes none")
    folder = newest_run(Path(request.words[0]))
    if (folder / layout.SWEEP_FILE).exists():
        raise InputError(f"{folder} holds a sweep: name one of the folders in {folder / 'runs'}")
    stored = results.load_run(folder)

    no_solvers = request.overrides | {"algorithm": "none", "exact": "none"}
    resolved = resolve(replace(request, words=[], overrides=no_solvers))
    handling = {key: getattr(resolved.variants[0].config, key) for key in _OPEN_KEYS}
    config = replace(repeating.stored_config(stored, request.config_folders), **handling)
    session = repeating.session_of(stored, config)
    _, new_folder = carry_out(session, config, resolved, request)
    if new_folder is None:
        return 0

    if (inputs := folder / layout.INPUT_FOLDER).is_dir():
        shutil.copytree(inputs, new_folder / layout.INPUT_FOLDER, copy_function=shutil.copyfile)
    again = results.load_run(new_folder)
    differences = repeating.differences(stored, again)
    say()
    if not differences:
        schedule = "the same" if repeating.same_schedule(stored, again) else "another"
        by = f", with {schedule} schedule" * (stored.schedule is not None)
        say(f"The result is the same as in {folder}{by}.")
        return 0
    say(f"The result differs from that in {folder}:")
    for line in differences:
        say(f"  {line}")
    for cause in repeating.likely_causes(stored, again):
        say(f"Note: {cause}")
    return 1
