"""Other solvers' schedule files, which join a study once the checker has passed them.

They lie in a sweep's folder as ``outside/SOLVER/INSTANCE.csv``, or, for several runs on one
instance, in ``outside/SOLVER/INSTANCE/``.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from shopgap.pipeline.storage.records import HeuristicRecord, Record, new_record
from shopgap.pipeline.storage.results import load_run
from shopgap.pipeline.study.comparisons import OUTSIDE, group
from shopgap.pipeline.study.problems import StudiedProblem, find_problems, natural
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.formats import ReadOptions, read_schedule
from shopgap.shop.numbers import plain
from shopgap.shop.objectives.objective import Objective

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def outside_records(folders: Sequence[Path], records: Sequence[Record]) -> list[Record]:
    """Return a record for each schedule file under each objective that its instance was run with.

    A file that is unreadable, infeasible or of no instance of the sweep gives a failed record.
    """
    solvers = [path for folder in folders for path in _entries(folder / OUTSIDE) if path.is_dir()]
    if not solvers:
        return []
    problems = [problem for problem in find_problems(records).values() if problem.best_run]
    made = []
    for solver in dict.fromkeys(path.resolve() for path in solvers):
        for name, files in group(_schedule_files(solver), lambda pair: pair[0]).items():
            for seed, (_, path) in enumerate(files):
                blank = new_record(name, pipeline=OUTSIDE, algorithm=solver.name, seed=seed)
                blank["status"], blank["objective"] = "failed", records[0]["objective"]
                blank["folder"] = str(path)  # the file itself, which the page links to
                made += _judged(blank, _problems_named(name, problems))
    return made


def _entries(folder: Path) -> list[Path]:
    """Return what a folder holds, without hidden files and the lock files of spreadsheets."""
    paths = [path for path in folder.glob("*") if not path.name.startswith((".", "~$"))]
    return sorted(paths, key=lambda path: natural(path.name))


def _schedule_files(solver: Path) -> Iterator[tuple[str, Path]]:
    for entry in _entries(solver):
        name, files = (entry.name, _entries(entry)) if entry.is_dir() else (entry.stem, [entry])
        yield from ((name, path) for path in files if path.suffix.lower() in _SUFFIXES)


def _problems_named(name: str, problems: Sequence[StudiedProblem]) -> list[StudiedProblem]:
    exact = [problem for problem in problems if problem.instance == name]
    return exact or [problem for problem in problems if Path(problem.instance).stem == name]


def _judged(blank: Record, problems: Sequence[StudiedProblem]) -> list[Record]:
    instances = {problem.instance for problem in problems}
    if len(instances) != 1:
        cause = "several instances have" if instances else "no solved instance of the sweep has"
        blank["error"] = f"{blank['folder']}: {cause} the name {blank['instance']['name']!r}"
        return [blank]
    return [_checked(blank, problem.best_run) for problem in problems if problem.best_run]


def _checked(blank: Record, stored: Record) -> Record:
    """Judge the file against the instance and objective that a stored run has."""
    record = blank.copy()
    record["instance"], record["objective"] = stored["instance"], stored["objective"]
    try:
        run = load_run(stored["folder"])
        read = read_schedule(run.instance, Path(record["folder"]), ReadOptions())
    except InputError as error:
        record["error"] = str(error)
        return record
    objective = Objective(run.objective.weights)
    verdict = check(read.instance, read.schedule, objective, read.stated_end)
    if (schedule := verdict.schedule) is None:
        record["error"] = f"{record['folder']}: the checker rejects it: {verdict.violations[0]}"
        return record
    record["status"] = "feasible"
    record["value"] = plain(objective.value(schedule.criteria))
    record["criteria"] = {name: plain(value) for name, value in schedule.criteria.items()}
    record["makespan"] = [plain(component) for component in schedule.makespan]
    record["heuristic"] = _as_search(record)
    return record


def _as_search(record: Record) -> HeuristicRecord:
    return HeuristicRecord(
        name=record["algorithm"], label=record["algorithm"], status=record["status"],
        value=record["value"], criteria=record["criteria"], makespan=record["makespan"],
        gap=None, seconds=0, threads=0, iterations=None, trace=[], series={}, note=None, error=None,
    )  # fmt: skip
