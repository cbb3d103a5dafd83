"""Completion in the shell. Hydra writes the shell's script, and we name the candidates.

Hydra itself would know neither the catalogue, nor the keys that no YAML file spells out.
"""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress

from shopgap.pipeline.commands import SUBCOMMANDS
from shopgap.pipeline.config.arguments import Request, parse_request
from shopgap.pipeline.config.options import GROUPS, PACKAGED, options, own_groups
from shopgap.pipeline.config.schema import key_types
from shopgap.pipeline.config.solvers import OWN_KEY, choose, keys_of, make_importable
from shopgap.pipeline.console.terminal import say
from shopgap.shop import catalogue
from shopgap.shop.errors import InputError

_USAGE = re.compile(r"(install|uninstall|query)=(bash|zsh|fish)")
_FLAGS = "--multirun --cfg --info --config-dir --config-name --dry-run --help --version"
_HYDRA_KEYS = "job.chdir job.name output_subdir run.dir sweep.dir verbose"


def main(arguments: Sequence[str]) -> int:
    words = [word for word in arguments if word not in ("-sc", "--shell-completion")]
    if len(words) != 1 or not _USAGE.fullmatch(words[0]):
        raise InputError("--shell-completion takes install= or uninstall=, with bash, zsh or fish")
    if words[0].startswith("query"):
        line = os.environ.get("COMP_LINE", "")
        say("\n".join(completions(line[: int(os.environ.get("COMP_POINT") or len(line))])))
    else:
        from shopgap.pipeline.config.composer import Composer

        Composer(Request()).hydra.shell_completion("config", words)
    return 0


def completions(line: str) -> list[str]:
    """Return the words that may end a command line. With none, the shell offers files."""
    before, _, word = line.rpartition(" ")
    try:
        earlier = shlex.split(before)[1:]
        request = parse_request(earlier)
    except (InputError, ValueError):  # within quotes, or after a flag that takes a value
        return []
    sign = word[: len(word) - len(word.lstrip("+~"))]
    key, equals, value = word.removeprefix(sign).partition("=")
    if equals:
        typed = word.removesuffix(value.rpartition(",")[2])
        found = [typed + name for name in _values(key, request)]
    else:
        found = [*(f"{sign}{name}=" for name in _keys(key, request)), *_FLAGS.split()]
        found += SUBCOMMANDS if not earlier else ()
    return sorted({candidate for candidate in found if candidate.startswith(word)})


def _keys(begun: str, request: Request) -> Iterator[str]:
    yield from (*key_types(), *own_groups(request.config_folders), "hydra/launcher")
    yield from (f"hydra.{key}" for key in _HYDRA_KEYS.split())
    if (group := begun.partition(".")[0]) in OWN_KEY:
        make_importable(request.config_folders)
        for name in (request.overrides.get(group) or "auto").split(","):
            with suppress(InputError):
                for solver in choose(group, name, folders=request.config_folders).solvers:
                    yield from (f"{group}.{key}" for key in keys_of(type(solver)))


def _values(key: str, request: Request) -> Iterator[str]:
    folders = request.config_folders
    if key in (*GROUPS, "experiment", *own_groups(folders)):
        with suppress(InputError):
            yield from options(key, folders)
    if key == "instance":
        yield from catalogue.entries()
    elif key == "instance.family":
        yield from (entry.family for entry in catalogue.entries().values())
    elif key == "hydra/launcher":
        yield from (path.stem for path in (PACKAGED / key).glob("*.yaml"))
    elif key_types().get(key) in (bool, bool | None) or key in ("hydra.verbose", "hydra.job.chdir"):
        yield from ("true", "false")
