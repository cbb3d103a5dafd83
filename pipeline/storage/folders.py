"""Which folder new results go to, so that nothing is overwritten, and which run a folder means."""

import errno
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count, islice
from pathlib import Path

from shopgap.pipeline.console.terminal import warn
from shopgap.pipeline.storage import layout
from shopgap.pipeline.storage.collecting import load_analyses
from shopgap.pipeline.storage.records import FORMAT, load_record
from shopgap.shop.errors import InputError
from shopgap.shop.files import Privacy, versions, write_atomically

OUTPUTS = Path("outputs")

#: A folder's first run lies in the folder itself, and goes by this name once there are others.
FIRST_RUN = "run-1"
_NUMBERED_RUN = re.compile(r"run-([1-9][0-9]*)")


def newest_run(folder: Path) -> Path:
    """Return the run that a folder stands for, and say so if that is not the folder itself.

    ``monday`` is its newest run, ``monday/run-2`` that very one, and ``monday/run-1`` the first.
    A path that leads to no run comes back as it is.
    """
    folder = folder.expanduser()
    if os.path.isdir(folder):
        Privacy.heed(folder)
    if _NUMBERED_RUN.fullmatch(folder.name) and _holds_run(folder.parent):
        return folder.parent if folder.name == FIRST_RUN and not folder.exists() else folder
    if not (later := later_runs(folder)):
        return folder
    first = f" The first goes by {folder / FIRST_RUN}." * _holds_run(folder)
    warn(f"Note: taking {later[-1]}, the newest run in {folder}.{first}")
    return later[-1]


def later_runs(folder: Path) -> list[Path]:
    """Return the runs that are stored in ``run-2``, ``run-3``, ... of a folder, oldest first."""
    return list(filter(_holds_run, (folder / f"run-{n}" for n in _run_numbers(folder))))


def run_folder(output: str | Path | None, name: str, further: Iterable[str] = ()) -> Path:
    """Claim `output`, or a new folder inside it if a run's name, or a `further` one, is taken."""
    if not output:
        return fresh_folder(name)
    folder = Path(output).expanduser()
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        numbers = _run_numbers(folder)
        if not numbers and not _holds_any(folder, {*layout.RUN_NAMES, *further}):
            with suppress(FileExistsError):  # of two runs started together, one gets this far
                (folder / layout.INSTANCE_FILE).touch(exist_ok=False)
                return folder
    return numbered_folder(folder / "run", first=max([1, *numbers]) + 1)[0]


def open_study(output: str | None, name: str, analyses: Sequence[str] = ()) -> Path:
    """Make or reopen the folder of a sweep or a report over many runs, and mark it as ours."""
    folder = sweep_folder(output) if output else fresh_folder(name)
    known = dict.fromkeys([*load_analyses([folder]), *analyses])
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        content = {"format": FORMAT, "analyses": list(known)}
        write_atomically(folder / layout.SWEEP_FILE, json.dumps(content))
    return folder


def sweep_folder(output: str | Path) -> Path:
    """Return `output`, or ``sweep`` inside it if others' files have a study's names there."""
    folder = Path(output).expanduser()
    while not _is_study(folder) and _holds_any(folder, layout.STUDY_NAMES):
        folder /= "sweep"
    return folder


def fresh_folder(name: str) -> Path:
    """Make a folder under outputs/, named by the time."""
    return numbered_folder(OUTPUTS / f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{slug(name)}")[0]


def numbered_folder(stem: Path, first: int = 1) -> tuple[Path, int]:
    """Make the first of ``stem``, ``stem-2``, ... that is new; return its number too."""
    with _writing(stem.parent):
        stem.parent.mkdir(parents=True, exist_ok=True)
        numbers = count(first)
        while True:
            number = next(numbers)
            folder = stem if number == 1 else stem.with_name(f"{stem.name}-{number}")
            with suppress(FileExistsError):
                folder.mkdir()
                return folder, number


def new_file(path: Path, force: bool) -> Path:
    """Return the path once it is clear that writing there loses nothing by mistake."""
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists already: choose another name, or add force=true")
    with _writing(path.parent, advice=""):
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def slug(text: str) -> str:
    """Return a short part of a file name that any system takes."""
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:40] or "shop"


def _holds_any(folder: Path, names: Iterable[str]) -> bool:
    return any(os.path.lexists(path) for name in names for path in versions(folder / name))


def _is_study(folder: Path) -> bool:
    """Whether it has a sweep.json of ours, be that from a later release, or a sweep's runs."""
    for path in islice(folder.glob(f"runs/*/{layout.RESULT_FILE}"), 1):
        with suppress(InputError):
            if load_record(path.parent)["identity"]:
                return True
    with suppress(OSError, ValueError, TypeError):
        return {"format", "analyses"} <= set(json.loads((folder / layout.SWEEP_FILE).read_bytes()))
    return False


def _holds_run(folder: Path) -> bool:
    return (folder / layout.RESULT_FILE).is_file()


def _run_numbers(folder: Path) -> list[int]:
    matches = (_NUMBERED_RUN.fullmatch(path.name) for path in folder.glob("run-*"))
    return sorted(int(match[1]) for match in matches if match)


@contextmanager
def _writing(folder: Path, advice: str = ". Name another folder with output=") -> Iterator[None]:
    """Report a folder that cannot be written as bad input. A full disk is no such fault."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to {folder}: {cause}{advice}") from None
