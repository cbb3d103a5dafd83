"""What a study's page says, and in which order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, starmap

from shopgap.pipeline.console.text import count, number, percent
from shopgap.pipeline.report.verdict import Tile
from shopgap.pipeline.storage.records import Record
from shopgap.pipeline.study import effects, fronts, ranking, significance
from shopgap.pipeline.study.analysis import Analysis
from shopgap.pipeline.study.comparisons import Comparison, find_comparisons, group
from shopgap.pipeline.study.papers.audit import PaperAudit
from shopgap.pipeline.study.plots import comparison_plots
from shopgap.pipeline.study.problems import (
    ProblemKey,
    ReferenceFront,
    StudiedProblem,
    find_problems,
)
from shopgap.pipeline.study.runs import runs_section
from shopgap.pipeline.study.scorecard import Scorecard
from shopgap.pipeline.study.tables import Cell, Column, Row, StudySection, StudyTable, slug
from shopgap.pipeline.study.validation import validation_section

#: The extra analyses that an experiment can ask for, in their order on the page.
ANALYSES = {
    "papers": PaperAudit,
    "benchmark": Scorecard,
    "sets": Scorecard,
    "variance": effects.Variance,
}

#: Further comparisons have their tables, but no plots: those take most of the time.
_MOST_PLOTTED = 8
_MOST_UNFOLDED = 3


@dataclass(frozen=True)
class Study:
    """Stored runs, and all that follows from them."""

    records: Sequence[Record]
    analyses: Sequence[str] = ()

    @cached_property
    def by_key(self) -> dict[ProblemKey, StudiedProblem]:
        return find_problems(self.records)

    @cached_property
    def problems(self) -> list[StudiedProblem]:
        """Those on which some solver ran."""
        return [problem for problem in self.by_key.values() if problem.best_run or problem.bounds]

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """By a name that is fit for a file."""
        found = group(find_comparisons(self.problems), lambda comparison: slug(comparison.title))
        return {
            f"{name}-{place + 1}" if place else name: comparison
            for name, alike in found.items()
            for place, comparison in enumerate(alike)
        }

    @cached_property
    def extras(self) -> list[Analysis]:
        """The analyses that the experiments have asked for."""
        asked = dict.fromkeys(kind for name, kind in ANALYSES.items() if name in self.analyses)
        return [kind(self.records, self.problems) for kind in asked]

    @property
    def audit(self) -> Analysis | None:
        """The analysis that the whole page is about, if there is one."""
        return next((analysis for analysis in self.extras if analysis.is_subject), None)

    @property
    def contradictions(self) -> list[str]:
        return [line for problem in self.by_key.values() for line in problem.contradictions]

    @property
    def headline(self) -> str:
        """Which algorithm is best, by how much, and how many instances are closed."""
        if self.audit:
            return self.audit.headline
        return " ".join(filter(None, [self._who_is_best(), self._how_many_closed()]))

    @property
    def tiles(self) -> list[Tile]:
        """The headline figures."""
        closed = sum(problem.closed for problem in self.problems)
        failed = sum(run["error"] is not None for run in self.records)
        others = Counter("interrupted" if r["interrupted"] else r["status"] for r in self.records)
        algorithms = {name for each in self.comparisons.values() for name in each.algorithms}
        instances = count(len({problem.instance for problem in self.problems}), "instance")
        skipped = others["not_applicable"] and f"{others['not_applicable']:,} not applicable"
        stopped = others["interrupted"] and f"{others['interrupted']:,} interrupted"
        share, trouble = f"{closed:,} of {len(self.problems):,}", "warn" if stopped else ""
        if references := self._fronts:
            closed = sum(front.is_exact for front in references)
            share = f"{closed:,} of {len(references):,}"
        what = "front" if references else "optimum"
        return [
            Tile("Closed", share, f"{what} proved", "good" if closed else ""),
            Tile("Algorithms", str(len(algorithms)), f"on {instances}"),
            Tile("Runs", f"{len(self.records):,}", skipped or ""),
            Tile("Failed", f"{failed:,}", stopped or "", "bad" if failed else trouble),
        ]

    def notices(self) -> Iterator[str]:
        """Yield what the reader should know about the study as a whole."""
        for problem in self.problems:
            best, known = problem.best, problem.best_known
            if best is not None and known is not None and problem.better(best, known):
                yield f"{problem.instance}: {number(best)} beats the best known {number(known)}."
        shown = {(key.name, problem.instance) for key, problem in self.by_key.items()}
        if twice := sorted({name for name, instance in shown if name != instance}):
            yield f"Different instances share a name and are kept apart: {ranking.listed(twice)}."
        machines = {str(run["machine"].get("processor")) for run in self.records if run["machine"]}
        if len(machines) > 1:
            yield f"The runs were made on different processors: {ranking.listed(sorted(machines))}."
        for name in sorted(set(self.analyses) - set(ANALYSES)):
            yield f"There is no analysis {name!r}; choose from {', '.join(sorted(ANALYSES))}."

    def sections(self) -> list[StudySection]:
        """Return the page's sections; call this within `house_style`."""
        sections = [
            *(analysis.section() for analysis in self.extras),
            self._summary(),
            effects.budget_section(list(self.comparisons.values())),
            None if self.audit else effects.weight_section(self.problems),
            *starmap(self._comparison_section, enumerate(self.comparisons)),
            validation_section(self.problems),
            runs_section(self.records, self.by_key),
        ]
        return [section for section in sections if section is not None]

    @property
    def _fronts(self) -> list[ReferenceFront]:
        """The reference fronts, if the study is about fronts alone."""
        if not all(run["objective"]["front"] for run in self.records):
            return []
        return [front for problem in self.problems for front in problem.fronts.values()]

    def _who_is_best(self) -> str:
        if answer := next(filter(None, (analysis.headline for analysis in self.extras)), ""):
            return answer
        comparisons = list(self.comparisons.values())
        contests = [each for each in comparisons if len(each.ranked) > 1]
        if len(comparisons) == 1:
            return ranking.answer(comparisons[0])
        if len(contests) == 1:
            return f"For {contests[0].title}: {ranking.answer(contests[0])}"
        if not contests:
            return "No two algorithms met on equal terms." if comparisons else ""
        return _who_wins_most(contests)

    def _how_many_closed(self) -> str:
        if not self.problems:
            return "No run has a result."
        if references := self._fronts:
            exact = sum(front.is_exact for front in references)
            verb = "is" if exact == 1 or len(references) == 1 else "are"
            return f"{exact:,} of {count(len(references), 'front')} {verb} proved complete."
        closed, total = sum(problem.closed for problem in self.problems), len(self.problems)
        once_each = len({problem.instance for problem in self.problems}) == total
        what = count(total, "instance") if once_each else f"{total:,} instance-objective pairs"
        return f"{closed:,} of {what} {'is' if closed == 1 or total == 1 else 'are'} closed."

    def _summary(self) -> StudySection | None:
        if len(self.comparisons) < 2:
            return None
        rows = [_summary_row(name, each) for name, each in self.comparisons.items()]
        intro = "Runs are compared only with those of the same objective, budget and pipeline."
        table = StudyTable.of("summary", "", rows, "Mean deviations on the ranked instances.")
        return StudySection("summary", "Comparisons", intro, tables=[table])

    def _comparison_section(self, place: int, name: str) -> StudySection:
        comparison = self.comparisons[name]
        intro = [ranking.answer(comparison)] if len(self.comparisons) > 1 else []
        tables = [*effects.setting_tables(comparison)]
        tables += [table for analysis in self.extras for table in analysis.tables(comparison)]
        warnings, plots = list(ranking.cautions(comparison)), effects.parameter_plots(comparison)
        if comparison.terms.front:
            warnings += fronts.cautions(comparison)
            tables += [fronts.ranking_table(comparison), *fronts.indicator_tables(comparison)]
            details = [fronts.instance_table(comparison)]
            plots = chain(plots, fronts.attainment_plots(comparison))
            views = {"tests": comparison, "tests-igd-plus": comparison.by_igd_plus}
        else:
            tables += [ranking.ranking_table(comparison), ranking.overview_table(comparison)]
            details = [ranking.instance_table(comparison), ranking.family_table(comparison)]
            plots = chain(plots, effects.size_plots(comparison), comparison_plots(comparison))
            views = {"tests": comparison}
        for table, view in views.items():
            if tests := significance.paired_tests(view):
                by = f"By {view.measure.name}: " * (len(views) > 1)
                intro.append(by + significance.lead_in_words(tests[0]))
                details.append(significance.significance_table(view, tests, table))
        return StudySection(
            name,
            comparison.title,
            " ".join(intro),
            warnings=warnings,
            tables=tables,
            plots=list(plots) if place < _MOST_PLOTTED else [],
            details=details,
            folded=len(self.comparisons) > _MOST_UNFOLDED and (place > 0 or bool(self.audit)),
        )


def _who_wins_most(contests: Sequence[Comparison]) -> str:
    """Count the wins, since scores under different terms cannot be added; give the largest's."""
    best = {each: ranking.winners(each) for each in contests}
    wins = Counter(name for names in best.values() for name in names)
    leaders = [name for name in wins if wins[name] == max(wins.values())]
    won = [each for each in contests if leaders[0] in best[each]]
    verb = "is best" if len(leaders) == 1 else "are each best"
    verb += " or tied" * any(len(best[each]) > 1 for each in won)
    sentence = f"{ranking.listed(leaders)} {verb} in {len(won)} of {len(contests)} comparisons"
    if len(leaders) == 1 and (lead := next(filter(ranking.margin, won), None)):
        score = f"{lead.measure.name} is {percent(lead.scores[:, 0].mean())}"
        sentence += f"; for {lead.title}, its mean {score}, {ranking.margin(lead)}"
    return sentence + "."


def _summary_row(name: str, comparison: Comparison) -> Row:
    best = ranking.winners(comparison)
    ranked = list(zip(comparison.ranked, comparison.scores.mean(axis=0).tolist(), strict=True))
    runner_up, its_score = ranked[len(best)] if len(best) < len(ranked) else (None, None)
    by_index = f" ({comparison.measure.name})" * (comparison.measure.name != "deviation")
    return {
        Column("Comparison"): Cell(comparison.title + by_index, link=f"#{name}"),
        Column("Best"): ranking.listed(best),
        Column("Deviation", percent): ranked[0][1],
        Column("Next"): runner_up,
        Column("Next deviation", percent): its_score,
        Column("Instances", number): len(comparison.shared),
        Column("Closed", number): sum(problem.closed for problem in comparison.shared),
    }
