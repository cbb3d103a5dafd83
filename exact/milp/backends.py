"""CBC and HiGHS as child processes.

PuLP's own `solve` cannot be stopped, overruns its limit, and calls a stopped CBC optimal. So PuLP
writes the model, and the solvers are started, ended and read here.
"""

import json
import logging
import math
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pulp import PULP_CBC_CMD

from shopgap.shop.errors import SolverError
from shopgap.shop.protocol.pacing import SLICE_SECONDS
from shopgap.shop.protocol.solver import Run

MODEL_FILE = "model.mps"
_LOG_FILE = "log.txt"
_RESULT_FILE = "result.txt"

#: Objectives are whole numbers, so a search may end this close to its bound.
GAP = 0.9

#: How long CBC gets to write what it has once it is interrupted.
_WIND_UP_SECONDS = 0.4

#: Windows can only kill CBC, with all that it has found.
_CAN_INTERRUPT = os.name == "posix"

#: The status of a process that Ctrl-C has ended, on POSIX and on Windows.
_INTERRUPTED = (-signal.SIGINT, 0xC000013A)


class Report(NamedTuple):
    """A back end's state: its best solution by column name, and its bound, in floating point.

    Once `settled`, the bound is the value of the solution, which lies within `GAP` of the optimum.
    Without a solution there is then none.
    """

    values: Mapping[str, float] | None
    bound: float
    settled: bool


Reports = Generator[Report, None, None]
Backend = Callable[[Path, Run, Callable[[], bool]], Reports]


def cbc(folder: Path, run: Run, finished: Callable[[], bool]) -> Reports:
    """Solve the folder's model, and yield one report at the end. CBC tells nothing before."""
    # CBC looks at its clock rarely, and must still write its result within the budget.
    seconds = min(run.seconds_left * (0.93 if _CAN_INTERRUPT else 0.75), 1e9)
    options = f"-sec {seconds} -timeMode elapsed -ratio 0 -increment {GAP} -preprocess off"
    options += f" -solve -solution {_RESULT_FILE}"
    began = time.perf_counter()
    with _child([PULP_CBC_CMD.pulp_cbc_path, MODEL_FILE, *options.split()], folder) as process:
        while _runs_on(process) and not finished():
            pass
        cut_short = process.poll() is None or time.perf_counter() - began >= seconds
        if _CAN_INTERRUPT:
            process.send_signal(signal.SIGINT)
        _runs_on(process, _WIND_UP_SECONDS)
    log = (folder / _LOG_FILE).read_text(errors="backslashreplace")
    if process.returncode == 0 and (folder / _RESULT_FILE).exists():
        yield read_cbc((folder / _RESULT_FILE).read_text(), log, cut_short)
    elif not cut_short and process.returncode not in _INTERRUPTED:
        if _is_refuted_at_the_root(folder, finished):
            yield Report(None, math.inf, True)
        elif not finished():
            raise SolverError(f"CBC ended with status {process.returncode}: {log.strip()[-200:]}")


def _is_refuted_at_the_root(folder: Path, finished: Callable[[], bool]) -> bool:
    """Ask for no solution file: CBC crashes in writing one if bounds alone refute the model."""
    options = "-preprocess off -maxNodes 0 -solve"
    with _child([PULP_CBC_CMD.pulp_cbc_path, MODEL_FILE, *options.split()], folder) as process:
        while _runs_on(process) and not finished():
            pass
    return b"Problem is infeasible - tightenPrimalBounds" in (folder / _LOG_FILE).read_bytes()


def read_cbc(result: str, log: str, cut_short: bool) -> Report:
    """Read CBC's solution file and log, trusting no verdict of a search that was cut short."""
    verdict, *rows = result.splitlines()
    has_solution = verdict.startswith(("Optimal", "Stopped")) and "no integer" not in verdict
    best = float(verdict.split()[-1]) if has_solution else math.inf
    values = {name: float(value) for *_, name, value, _ in map(str.split, filter(None, rows))}
    if verdict.startswith("Optimal") and not cut_short:
        return Report(values, best, True)
    if verdict.startswith(("Infeasible", "Integer infeasible")) and not cut_short:
        return Report(None, math.inf, True)
    # A stopped CBC sometimes gives its incumbent, or more, as the bound.
    bounds = map(float, re.findall(r"best possible (-?[\d.]+(?:e[+-]\d+)?)", log))
    bound = max((bound for bound in bounds if bound < min(best - 0.5, 1e15)), default=-math.inf)
    return Report(values if has_solution else None, bound - 1e-7 * abs(bound), False)


def highs(folder: Path, run: Run, finished: Callable[[], bool]) -> Reports:
    """Solve the folder's model, and yield a report at each improvement."""
    script = Path(__file__).with_name("highs_process.py")
    arguments = (
        MODEL_FILE,
        _RESULT_FILE,
        run.seconds_left,
        GAP,
        run.budget.threads,
        run.seed % 2**31,
    )
    report, unfinished, running = Report(None, -math.inf, False), b"", True
    with (
        (folder / _RESULT_FILE).open("w+b", buffering=0) as news,
        _child([sys.executable, "-P", str(script), *map(str, arguments)], folder) as process,
    ):
        while running:
            running = _runs_on(process, 5 * SLICE_SECONDS) and not finished()
            *lines, unfinished = (unfinished + news.readall()).split(b"\n")
            for line in lines:
                report = report._replace(**json.loads(line))
            if lines:
                yield report
        failed = process.poll() not in (None, 0, *_INTERRUPTED) and not finished()
    if failed:
        log = (folder / _LOG_FILE).read_text(errors="backslashreplace")
        raise SolverError(f"HiGHS ended with status {process.returncode}: {log.strip()[-200:]}")


BACKENDS: dict[str, Backend] = {"cbc": cbc, "highs": highs}


@contextmanager
def _child(command: list[str], folder: Path) -> Iterator[subprocess.Popen]:
    """Start a process in the folder that does not outlive the block."""
    with (folder / _LOG_FILE).open("wb") as log:
        try:
            process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        except OSError as error:  # as PuLP's CBC for Intel does on a Mac without Rosetta
            raise SolverError(
                f"{Path(command[0]).name} does not start on this computer ({error.strerror}); "
                "try exact.backend=highs or exact=cpsat"
            ) from None
        try:
            yield process
        finally:
            process.kill()
            process.wait()
            text = (folder / _LOG_FILE).read_text(errors="backslashreplace")
            logging.getLogger("shopgap.milp").info("%s\n%s", " ".join(command), text.rstrip())


def _runs_on(process: subprocess.Popen, seconds: float = SLICE_SECONDS) -> bool:
    """Wait that long for the process, and say whether it still runs."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is None
