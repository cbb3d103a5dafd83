"""The ``shopgap`` command. It imports next to nothing until it knows what is asked."""

import errno
import gc
import importlib
import os
import sys
from collections.abc import Sequence

from shopgap.pipeline.commands import SUBCOMMANDS
from shopgap.pipeline.console.interrupts import interruptible
from shopgap.pipeline.console.terminal import say, unbreakable, warn
from shopgap.shop.errors import InputError
from shopgap.shop.files import Privacy

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_HELP = """\
Shop schedules, with proof of how good they are.

Usage:
  shopgap [FILE] [key=value ...]               one run: search, proof, gap and report
  shopgap -m [FOLDER] [key=a,b ...]            a sweep over every combination
{subcommands}

Examples:
  shopgap                                      Kacem's 8x8 shop
  shopgap "orders (1).xlsx" pipeline=solve
  shopgap instance=ta21 budget.seconds=10 exact=both
  shopgap -m instance="glob(ta00*)" algorithm=auto,neh seed="range(10)" output=study
  shopgap -m experiment=papers

Main keys:
  instance     a name from `shopgap list`, or random; instance.path=FILE
  pipeline     compare (each solver alone), solve (they cooperate) or pareto
  algorithm    auto, a method from `shopgap list`, or none; algorithm.PARAMETER=...
               `shopgap list cga` shows a method's parameters
  exact        auto, cpsat, milp, both or none; exact.seconds=...
  objective    a criterion, or weights: objective.makespan=0.8 objective.max_workload=0.2
               by default the makespan; with due dates total_tardiness, and then=makespan
  budget       budget.seconds, budget.evaluations, budget.iterations, budget.threads, budget.fill
  start_from   a schedule to improve; replan.schedule, replan.now and replan.freeze to plan anew
  seed         a whole number
  output       the folder for the results; a sweep resumes there

Flags, as in any Hydra application:
  -m, --multirun           sweep; hydra/launcher=joblib runs it in parallel
  -c, --cfg job            show the keys that apply, with their values
  -i, --info [TOPIC]       show how Hydra composes the config
  -sc install=bash         complete keys and names: eval "$(shopgap -sc install=bash)"
  -cd, --config-dir DIR    add your own solvers, experiments, config groups and configs
  -cn, --config-name NAME  start from a config of your own
  --dry-run                count the runs and the hours, and stop
  -h, --help, --hydra-help, --version

Exit status: 0 with a checked result, 2 for bad input, 130 after Ctrl-C, otherwise 1."""


def main() -> int:
    sys.stdout, sys.stderr = unbreakable(sys.stdout, 1), unbreakable(sys.stderr, 2)
    # The libraries make a million lasting objects. Sifting them, above all at exit, takes long.
    gc.set_threshold(50_000)
    status = run(sys.argv[1:])
    gc.freeze()
    if status == INTERRUPTED:
        os._exit(status)  # a thread may be deep in a compiler, and a normal exit would wait for it
    return status


def run(arguments: Sequence[str]) -> int:
    """Carry out a command, and return its exit status."""
    with interruptible(), Privacy():
        try:
            return _dispatch(list(arguments))
        except KeyboardInterrupt:
            warn("Interrupted.")
            return INTERRUPTED
        except Exception as error:
            if os.environ.get("HYDRA_FULL_ERROR"):
                raise
            warn(f"Error: {_explanation(error)}")
            return BAD_INPUT if isinstance(error, InputError) else FAILED


def _dispatch(arguments: list[str]) -> int:
    name = arguments.pop(0) if arguments[:1] and arguments[0] in SUBCOMMANDS else "run"
    if "--version" in arguments:
        from importlib.metadata import version

        say(f"shopgap {version('shopgap')}")
        return 0
    if {"-sc", "--shell-completion"} & set(arguments):
        return importlib.import_module("shopgap.pipeline.commands.completion").main(arguments)
    module = f"shopgap.pipeline.commands.{name}"
    if {"-h", "--help"} & set(arguments) or arguments == ["help"]:
        say(_help() if name == "run" else _usage(name, importlib.import_module(module).__doc__))
        return 0
    return importlib.import_module(module).main(arguments)


def _help() -> str:
    lines = (
        f"  {f'shopgap {name} ' + words.removesuffix(' [key=value ...]'):<45}{purpose}"
        for name, (words, purpose) in SUBCOMMANDS.items()
    )
    return _HELP.format(subcommands="\n".join(lines))


def _usage(name: str, description: str | None) -> str:
    return f"Usage: shopgap {name} {SUBCOMMANDS[name][0]}\n\n{(description or '').strip()}"


def _explanation(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full; earlier results are unharmed" if full else error.strerror
        return f"{error.filename}: {cause}" if error.filename else cause
    return f"{type(error).__name__}: {error} (HYDRA_FULL_ERROR=1 shows where)"
