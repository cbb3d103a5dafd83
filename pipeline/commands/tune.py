"""Search a method's parameters with Optuna on some instances, and judge the winner on others.

The keys are those of a sweep. Give each parameter to tune its values:

  algorithm.mutation="interval(0,1)"                 any number between
  algorithm.population="tag(log,interval(10,200))"   on a logarithmic scale
  algorithm.rule=spt,mwkr                            one of these

  trials=30           settings to try, beside the method as given
  test=mk0*,ta01      the instances or families to judge on; by default every second instance
  output=FOLDER       the same command resumes there, also with more trials

The winner is written to FOLDER/algorithm/METHOD_tuned.yaml. No prover runs unless exact is set.
"""

from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import Variant, resolve
from shopgap.pipeline.config.schema import InstanceConfig
from shopgap.pipeline.config.typed import coerce
from shopgap.pipeline.console.terminal import say
from shopgap.pipeline.console.text import count
from shopgap.pipeline.storage import folders
from shopgap.pipeline.sweep.driver import sweep
from shopgap.pipeline.sweep.identity import slot_of
from shopgap.shop.errors import InputError
from shopgap.shop.wording import missing_extra, typed

_TRIALS = 30


def main(arguments: Sequence[str]) -> int:
    if find_spec("optuna") is None:
        raise missing_extra("tuning", "tune")
    from shopgap.pipeline.sweep import search_space, tuning

    request = parse_request(arguments)
    request.refuse_showing("tune")
    keys = request.overrides
    trials = keys.pop("trials", None) or _TRIALS
    trials = coerce(trials, Annotated[int, Meta(ge=1, le=10_000)], "trials")
    patterns = (keys.pop("test", None) or "").removeprefix("glob(").removesuffix(")").strip("[]")
    swept = search_space.swept_parameters(keys)
    keys = {key: text for key, text in keys.items() if key not in swept}
    if not any(key.partition(".")[0] in ("exact", "experiment") for key in keys):
        keys["exact"] = "none"
    resolved = resolve(replace(request, overrides=keys, multirun=True))
    _require_equal_terms(resolved.variants)
    config = resolved.variants[0].config
    space = search_space.search_space(swept, config.algorithm)
    train, test = tuning.split(resolved.variants, [p.strip() for p in patterns.split(",") if p])
    say(f"Each setting has {_size(train)}. The winner is judged by {_size(test)}.")
    if config.dry_run:
        say(f"At most {count((trials + 1) * len(train) + 2 * len(test), 'run')} in all.")
        return 0

    folder = Path(config.output).expanduser() if config.output else folders.fresh_folder("tune")
    tuner = tuning.Tuner(replace(resolved, variants=train), space, folder)
    try:
        given, winner = tuner.method({}), tuner.search(trials)
    except KeyboardInterrupt:
        resuming = typed(f"output={folder}")
        say(f"The finished runs are stored. The same command with {resuming} resumes.")
        raise
    option = tuning.write_option(winner, folder)
    verdict = "No setting beat" if winner.label == given.label else "The winner is"
    say(f"\n{verdict} {winner.label}. On the test instances:")
    judging = tuning.with_method(replace(resolved, variants=test), [given, winner], folder / "test")
    status = sweep(judging, request.config_folders)
    places = " ".join(f"-cd {typed(str(one))}" for one in (*request.config_folders, folder))
    say(f"{option}\n\nTo use it: shopgap {places} algorithm={option.stem}")
    return status


def _require_equal_terms(variants: Sequence[Variant]) -> None:
    settings = (replace(one.config, instance=InstanceConfig(), seed=0) for one in variants)
    if len(set(map(slot_of, settings))) > 1:
        raise InputError(
            "tune takes one algorithm, objective and budget: "
            "only instances, seeds and the algorithm's parameters can have several values"
        )


def _size(variants: Sequence[Variant]) -> str:
    instances = {repr(variant.config.instance) for variant in variants}
    return f"{count(len(variants), 'run')} on {count(len(instances), 'instance')}"
