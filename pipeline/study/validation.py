"""Bounds beside the optima that they bound, and the exact solvers beside each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from shopgap.pipeline.console.text import count, number, percent, seconds
from shopgap.pipeline.storage.records import ExactRecord, Record
from shopgap.pipeline.study.comparisons import group, mean
from shopgap.pipeline.study.problems import StudiedProblem
from shopgap.pipeline.study.tables import Cell, Column, Row, StudySection, StudyTable, Value


class _Bound(NamedTuple):
    problem: StudiedProblem
    name: str
    value: float
    best: float

    @property
    def holds(self) -> bool:
        return not self.problem.better(self.best, self.value)

    @property
    def tightness(self) -> float | None:
        """The lesser of bound and optimum over the greater, so 1 at best in either direction."""
        if not self.problem.closed:
            return None
        low, high = sorted((self.value, self.best))
        return low / high if high else 1.0


def validation_section(problems: Sequence[StudiedProblem]) -> StudySection | None:
    bounds = [
        _Bound(problem, name, value, problem.best)
        for problem in problems
        if problem.best is not None
        for name, value in problem.bounds.items()
    ]
    solvers = _solver_table(problems)
    if not bounds:
        intro = "There is no checked schedule to hold the bounds against."
        return StudySection("bounds", "Bounds", intro, tables=[solvers]) if solvers.rows else None
    broken = sum(not bound.holds for bound in bounds)
    intro = (
        f"Each of {count(len(bounds), 'bound')} was held against the best checked schedule of its "
        f"instance, and {broken or 'none'} failed."
    )
    return StudySection(
        "bounds",
        "Bound validation",
        intro,
        tables=[_tightness_table(bounds), solvers],
        details=[_bound_table(bounds)],
    )


def _bound_table(bounds: Sequence[_Bound]) -> StudyTable:
    rows: list[Row] = [
        {
            Column("Instance"): bound.problem.instance,
            Column("Objective"): bound.problem.objective["text"],
            Column("Bound"): bound.name,
            Column("Value", number): bound.value,
            Column("Best schedule", number): Cell(bound.best, proved=bound.problem.closed),
            Column("Tightness", percent): bound.tightness,
            Column("Holds"): "yes" if bound.holds else Cell("contradiction", tone="bad"),
        }
        for bound in sorted(bounds, key=lambda bound: bound.holds)
    ]
    note = "A star marks a proved optimum; tightness is given only against one."
    return StudyTable.of("bounds", "Every bound", rows, note)


def _tightness_table(bounds: Sequence[_Bound]) -> StudyTable:
    proved = [bound for bound in bounds if bound.problem.closed]
    rows: list[Row] = []
    for objective, alike in group(proved, lambda bound: bound.problem.objective["text"]).items():
        for name, own in group(alike, lambda bound: bound.name).items():
            tightness = [bound.tightness or 0.0 for bound in own]
            rows.append({
                Column("Objective"): objective,
                Column("Bound"): name,
                Column("Instances", number): len(own),
                Column("Meets the optimum", number): tightness.count(1),
                Column("Mean tightness", percent): mean(tightness),
                Column("Least", percent): min(tightness),
            })  # fmt: skip
    note = "On the closed instances. Tightness is the bound as a share of the proved optimum."
    return StudyTable.of("tightness", "Tightness", rows, note)


def _solver_table(problems: Sequence[StudiedProblem]) -> StudyTable:
    """Return each exact solver's tightest solve of each problem."""
    solves = {problem: _distinct_solves(problem) for problem in problems}
    solvers = sorted({name for by_name in solves.values() for name in by_name})
    rows = [
        [
            problem.instance,
            problem.objective["text"],
            *(cell for name in solvers for cell in _solve_cells(by_name.get(name, ()))),
        ]
        for problem, by_name in solves.items()
        if by_name
    ]
    styles = {"value": number, "bound": number, "time": seconds, "solves": number}
    columns = [Column("Instance"), Column("Objective")]
    columns += [Column(f"{name} {what}", styles[what]) for name in solvers for what in styles]
    note = (
        "Of each solver's solves, the one with the tightest bound. A solve that several runs share "
        "counts once. A star marks an optimum that the solver proved by itself."
    )
    return StudyTable("exact", "Exact solvers", columns, rows, note)


def _distinct_solves(problem: StudiedProblem) -> dict[str, list[ExactRecord]]:
    """Return each solver's solves, from the tightest bound and then from the best value."""

    def looseness(solve: ExactRecord) -> tuple[float, float, float]:
        bound, value = solve["bound"], solve["value"]
        return (
            math.inf if bound is None else -problem.sign * bound,
            math.inf if value is None else problem.sign * value,
            solve["seconds"],
        )

    solves: dict[str, list[ExactRecord]] = {}
    every = [(run, solve) for run in problem.records for solve in run["exact"]]
    for run, solve in sorted(every, key=lambda pair: pair[1]["reused"]):
        own = solves.setdefault(_solver_name(problem, run, solve), [])
        if not (solve["reused"] and looseness(solve) in map(looseness, own)):
            own.append(solve)
    return {name: sorted(own, key=looseness) for name, own in solves.items()}


def _solver_name(problem: StudiedProblem, run: Record, solve: ExactRecord) -> str:
    # Helped by a search, or busy with a front, it is not the same contestant as on its own.
    name = problem.prover_name(run, solve)
    return name if run["pipeline"] == "compare" else f"{name} ({run['pipeline']})"


def _solve_cells(solves: Sequence[ExactRecord]) -> list[Value | Cell]:
    if not solves:
        return [None] * 4
    solve = solves[0]
    value = Cell(solve["value"], proved=solve["status"] == "optimal")
    shown = Cell("failed", tone="bad") if solve["error"] else value
    return [shown, solve["bound"], solve["seconds"], len(solves)]
