"""Printed, reproduced and proved, side by side."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from shopgap.pipeline.console.text import count, number
from shopgap.pipeline.storage.layout import VERDICTS_TABLE
from shopgap.pipeline.storage.records import HeuristicRecord, Record, is_finished
from shopgap.pipeline.study.analysis import Analysis
from shopgap.pipeline.study.comparisons import group
from shopgap.pipeline.study.export import csv_text
from shopgap.pipeline.study.papers import verdicts
from shopgap.pipeline.study.papers.printed import Printed, printed_results, vector_text
from shopgap.pipeline.study.papers.verdicts import Evidence, Finding, Point, excess, point_of
from shopgap.pipeline.study.tables import Cell, Column, StudySection, StudyTable, Value
from shopgap.shop import catalogue

NEEDS_DOWNLOAD = "needs a download"

#: Each verdict's tone on the page, and its words in the headline.
_WORDING = {
    verdicts.OPTIMAL: ("good", "optimal"),
    verdicts.VALID_BOUND: ("good", "valid bounds"),
    verdicts.DOMINATED: ("", "feasible but dominated"),
    verdicts.INFEASIBLE: ("bad", "proved impossible"),
    verdicts.INVALID_BOUND: ("bad", "invalid bounds"),
    verdicts.UNSETTLED: ("warn", "not settled"),
    NEEDS_DOWNLOAD: ("warn", "in need of a download"),
}


class Reproduction(NamedTuple):
    """Our best match, and how many runs did at least as well as the printed one."""

    nearest: str | None = None
    reached: str | None = None


class PaperAudit(Analysis):
    """The printed results, judged by a sweep."""

    is_subject = True

    @cached_property
    def findings(self) -> list[tuple[Printed, Finding]]:
        return [(printed, self._judge(printed)) for printed in printed_results()]

    @property
    def headline(self) -> str:
        # Job orders that share a printed value are one claim only where they share a verdict too.
        claims = {(printed.claim, finding.verdict) for printed, finding in self.findings}
        tally = Counter(verdict for _, verdict in claims)
        told = [
            f"{tally[verdict]} {words}"
            for verdict, (_, words) in _WORDING.items()
            if tally[verdict]
        ]
        printed = count(len(self.findings), "printed result")
        return f"{printed} make {count(len(claims), 'distinct claim')}: {', '.join(told)}."

    def files(self) -> dict[str, str]:
        return {VERDICTS_TABLE: self.verdicts_csv()}

    def verdicts_csv(self) -> str:
        rows = ([p.id, p.instance, p.method, str(p), found.verdict] for p, found in self.findings)
        return csv_text(["id", "instance", "method", "printed", "verdict"], rows)

    def section(self) -> StudySection:
        intro = (
            "A triple is (makespan, maximum workload, total workload). Each verdict follows from "
            "the schedules that this sweep checked, and the fronts and optima that it proved."
        )
        repeated = [(printed, finding) for printed, finding in self.findings if printed.ours]
        # One paper lists many job orders for one value; the first stands for them here.
        distinct = group(repeated, lambda row: row[0].ours if row[0].order else row[0].id)
        own = self._table(
            "methods", "The papers' own methods", [rows[0] for rows in distinct.values()]
        )
        by_paper = group(self.findings, lambda row: row[0].paper)
        details = [self._table(paper, paper, rows) for paper, rows in by_paper.items()]
        return StudySection(
            "papers",
            "Printed, reproduced and proved",
            intro,
            tables=[own, self._provers()],
            details=details,
        )

    @cached_property
    def _evidence(self) -> dict[str, Evidence]:
        ours = [problem for problem in self.problems if _is_as_published(problem.records[0])]
        by_name = group(ours, lambda problem: problem.records[0]["instance"]["name"])
        return {name: Evidence(problems) for name, problems in by_name.items()}

    def _judge(self, printed: Printed) -> Finding:
        if evidence := self._evidence.get(printed.instance):
            return evidence.judge(printed)
        runs = [run for run in self.records if run["instance"]["name"] == printed.instance]
        unread = [run for run in runs if run["instance"]["fingerprint"] is None]
        if unread and catalogue.find(printed.instance).origin == "download":
            return Finding(NEEDS_DOWNLOAD)
        return Finding(verdicts.UNSETTLED, "the instance has no result here")

    def _table(
        self, name: str, title: str, findings: Sequence[tuple[Printed, Finding]]
    ) -> StudyTable:
        rows: list[list[Value | Cell]] = [
            [
                printed.id,
                printed.instance,
                printed.method,
                str(printed),
                *self._reproduction(printed),
                "; ".join(filter(None, [finding.grounds, printed.remark])),
                Cell(finding.verdict, tone=_WORDING[finding.verdict][0]),
            ]
            for printed, finding in findings
        ]
        headings = ("Instance", "Method", "Printed", "Reproduced", "As good", "Proved", "Verdict")
        note = (
            "Reproduced is the best match among our runs of that method, and As good counts the "
            "runs that reached the printed one or a better. What is said of a printed schedule "
            "is recorded with the figures, and is no result of this sweep."
        )
        return StudyTable(name, title, [Column("Id", number), *map(Column, headings)], rows, note)

    def _provers(self) -> StudyTable:
        """Set side by side what each exact solver proved, once per instance and objective."""
        rows: list[list[Value | Cell]] = []
        for problem in self.problems:
            asked = problem.objective["text"], ", ".join(problem.objective["front"]) or None
            attempts = {one["name"]: one for run in problem.records for one in run["exact"]}
            rows += [
                [problem.instance, *asked, name, one["value"], one["bound"], one["seconds"]]
                for name, one in attempts.items()
            ]
        figures = (Column(heading, number) for heading in ("Value", "Bound", "Seconds"))
        columns = [*map(Column, ("Instance", "Objective", "Front", "Model")), *figures]
        return StudyTable("provers", "The exact models side by side", columns, rows)

    def _reproduction(self, printed: Printed) -> Reproduction:
        evidence = self._evidence.get(printed.instance, Evidence([]))
        problems = [evidence.problem(printed)] if printed.value else evidence.problems
        runs = [
            (run, search)
            for problem in filter(None, problems)
            for run in problem.records
            if run["algorithm"] == printed.ours and is_finished(run)
            if (search := run["heuristic"]) and search["value"] is not None
        ]
        if not runs:
            return Reproduction()
        if printed.value:
            return _reproduced_value(printed, [search for _, search in runs])
        return _reproduced_vector(printed, [_points_found(*pair) for pair in runs])


def _is_as_published(run: Record) -> bool:
    """Whether the instance is the catalogue's own, and no file or fuzzified copy of that name."""
    asked = run["config"]["instance"]
    return asked["name"] == run["instance"]["name"] and not asked["fuzzy"]


def _points_found(run: Record, search: HeuristicRecord) -> list[Point]:
    found = [search["criteria"], *(run["front"]["heuristic"] if run["front"] else ())]
    return [point_of(criteria) for criteria in found if criteria]


def _reproduced_vector(printed: Printed, by_run: Sequence[Sequence[Point]]) -> Reproduction:
    def distance(point: Point) -> tuple[float, float, Point]:
        above = excess(point, printed.vector)
        return sum(max(share, 0) for share in above), sum(above), point

    nearest = [min(points, key=distance) for points in by_run]
    reached = sum(distance(point)[0] == 0 for point in nearest)
    return Reproduction(vector_text(min(nearest, key=distance)), f"{reached} of {len(by_run)}")


def _reproduced_value(printed: Printed, searches: Sequence[HeuristicRecord]) -> Reproduction:
    sign = -1 if printed.goal.maximise else 1
    by_value = {search["value"] or 0.0: search for search in searches}
    values = [search["value"] or 0.0 for search in searches]
    best = min(values, key=lambda value: sign * value)
    reached = sum(printed.stands_for(v) or sign * v < sign * float(printed.value) for v in values)
    shape = by_value[best]["makespan"] if printed.order else None
    nearest = f"{number(best)} {vector_text(shape)}" if shape else number(best)
    return Reproduction(nearest, f"{reached} of {len(values)}")
