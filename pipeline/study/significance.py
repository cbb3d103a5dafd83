"""Whether the differences between algorithms are more than chance."""

from itertools import combinations
from math import comb
from typing import NamedTuple

from shopgap.pipeline.console.text import percent
from shopgap.pipeline.study import statistics
from shopgap.pipeline.study.comparisons import IGD_PLUS, Comparison
from shopgap.pipeline.study.ranking import MOST_SHOWN
from shopgap.pipeline.study.statistics import SIGNIFICANCE, TOO_LITTLE_DATA, Floats, rounded
from shopgap.pipeline.study.tables import Cell, Column, StudyTable, Value, mean_text, p_value


class PairedTest(NamedTuple):
    """Two algorithms: by how much the first leads on each instance, and the adjusted p-value."""

    first: str
    second: str
    leads: Floats
    p: float | None

    @property
    def tally(self) -> str:
        outcomes = (self.leads > 0, self.leads == 0, self.leads < 0)
        return " / ".join(str(outcome.sum()) for outcome in outcomes)


def paired_tests(comparison: Comparison) -> list[PairedTest]:
    """Test each pair, or among many algorithms only the best against the rest.

    The best is known only afterwards, so the correction always counts all pairs.
    """
    names, scores = comparison.ranked, comparison.scores
    pairs = list(combinations(range(len(names)), 2))
    if len(names) > MOST_SHOWN:
        pairs = pairs[: len(names) - 1]
    leads = [rounded(scores[:, second] - scores[:, first]) for first, second in pairs]
    adjusted = statistics.holm([*map(statistics.wilcoxon, leads)], family=comb(len(names), 2))
    return [
        PairedTest(names[first], names[second], lead, p)
        for (first, second), lead, p in zip(pairs, leads, adjusted, strict=True)
    ]


def lead_in_words(test: PairedTest) -> str:
    pair = f"{test.first} and {test.second}"
    if not test.leads.any():
        return f"The means of {pair} are equal on every instance."
    if test.p is None:
        return f"There is {TOO_LITTLE_DATA} to tell whether {pair} differ by more than chance."
    verdict = "significant" if test.p < SIGNIFICANCE else "not significant"
    return f"The difference between {pair} is {verdict} (p-value {p_value(test.p)})."


def significance_table(
    comparison: Comparison, tested: list[PairedTest], name: str = "tests"
) -> StudyTable:
    rows: list[list[Value | Cell]] = [
        ["Wilcoxon", test.first, test.second, test.tally, float(test.leads.mean()), _p_cell(test.p)]
        for test in tested
    ]
    if len(comparison.ranked) > 2:
        overall = _p_cell(statistics.friedman(comparison.scores))
        rows.insert(0, ["Friedman", "all", None, None, None, overall])
    columns = [
        *map(Column, ("Test", "Algorithm", "Against")),
        Column("Wins / ties / losses", str),
        Column("Lead", mean_text if comparison.measure == IGD_PLUS else percent),
        Column("p", p_value),
    ]
    title = "Significance" + f" by {comparison.measure.name}" * bool(comparison.terms.front)
    note = (
        "One observation per instance. Wilcoxon's p-values are two-sided, with Holm's correction "
        f"for all pairs, and need {statistics.MIN_DIFFERENCES} instances on which the two differ. "
        f"Friedman's needs {statistics.MIN_INSTANCES} on which not all tie. "
        f"Bold is below {SIGNIFICANCE}."
    )
    return StudyTable(name, title, columns, rows, note)


def _p_cell(p: float | None) -> Cell:
    return Cell(TOO_LITTLE_DATA) if p is None else Cell(p, best=p < SIGNIFICANCE)
