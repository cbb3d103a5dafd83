"""Runs side by side: their criteria, what their bounds settle, and the orders that change."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from shopgap.pipeline.console.text import MISSING, count, number
from shopgap.pipeline.report import terms
from shopgap.pipeline.report.differences import (
    Difference,
    differences,
    moment,
    now_of,
    share_a_time_axis,
)
from shopgap.pipeline.report.page import render
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop.model.instance import NO_DUE
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.measures import completions
from shopgap.shop.tables.cells.times import due_text, time_text


class OrderEnd(NamedTuple):
    """An order in one scenario, in words."""

    due: str
    end: str
    late: str

    def __str__(self) -> str:
        return f"{self.end} ({self.late} late)" if self.late else self.end


class ScenarioVerdict(NamedTuple):
    """A run against the first: the verdict in a sentence or two, and what else to know."""

    verdict: str
    remarks: list[str]


_ABSENT = OrderEnd("", MISSING, "")


@dataclass(frozen=True)
class Scenarios:
    """Stored runs of one shop under different assumptions. The first is the one to compare with."""

    names: Sequence[str]
    runs: Sequence[StoredRun]

    @cached_property
    def criteria(self) -> list[list[str]]:
        """A row per figure: its name, and its value in each run."""
        shops, rows = [run.instance for run in self.runs], []
        if any(shop.clock or shop.frozen for shop in shops):
            rows.append(["planned from", *(time_text(shop, now_of(shop)) for shop in shops)])
            rows.append(["last order complete", *map(_last_end, self.runs)])
        if any(shop.has_due_dates and not shop.is_fuzzy for shop in shops):
            rows.append(["orders on time", *map(_on_time, self.runs)])
        measured = [{} if run.schedule is None else run.schedule.criteria for run in self.runs]
        for name in dict.fromkeys(name for criteria in measured for name in criteria):
            pairs = zip(shops, measured, strict=True)
            values = (terms.amount(shop, criteria.get(name), name) for shop, criteria in pairs)
            rows.append([terms.criterion_name(shops[0], name), *values])
        return [
            *rows,
            ["objective", *(str(run.objective) for run in self.runs)],
            ["its value", *(number(run.record["value"]) for run in self.runs)],
            ["its proved bound", *(number(run.record["bound"]) for run in self.runs)],
        ]

    @cached_property
    def orders(self) -> dict[str, list[OrderEnd]]:
        """The orders that are not the same in all runs: first those that are late in some."""
        ends = [{} if run.schedule is None else _ends(run, run.schedule) for run in self.runs]
        names = dict.fromkeys(name for of_run in ends for name in of_run)
        rows = [(name, [of_run.get(name, _ABSENT) for of_run in ends]) for name in names]
        rows.sort(key=lambda row: not any(order.late for order in row[1]))
        return {name: row for name, row in rows if len(set(row)) > 1}

    @cached_property
    def findings(self) -> list[ScenarioVerdict]:
        """Of each further run: whether it is better than the first, and whether that is sure."""
        others = zip(self.names[1:], self.runs[1:], strict=True)
        return [_finding(self.names[0], self.runs[0], name, run) for name, run in others]

    def page(self) -> str:
        return render("shopgap.pipeline.report", "scenarios.html", scenarios=self)


def _finding(first_name: str, first: StoredRun, name: str, run: StoredRun) -> ScenarioVerdict:
    refusal = f"{name} cannot be ranked against {first_name}"
    if first.schedule is None or run.schedule is None:
        return ScenarioVerdict(
            f"{refusal}: {name if first.schedule else first_name} has no schedule.", []
        )
    found = differences(first.instance, run.instance)
    if run.objective.weights != first.objective.weights:
        found.append(Difference("their objectives differ", frozenset(run.objective.weights)))
    remarks: list[str] = []
    if share_a_time_axis(first.instance, run.instance):
        remarks += _shifts(_moments(first, first.schedule), _moments(run, run.schedule), name)
    if reasons := [one.wording for one in found if one.criteria & run.objective.weights.keys()]:
        return ScenarioVerdict(f"{refusal}: {'; '.join(reasons)}.", remarks)
    for difference in found:
        shown = [key for key in run.schedule.criteria if key in difference.criteria]
        if figures := ", ".join(terms.criterion_name(run.instance, key) for key in shown):
            remarks.append(f"Not comparable, since {difference.wording}: {figures}.")
    return ScenarioVerdict(_ranking(first_name, first, name, run), remarks)


def _shifts(before: dict[str, Fraction], after: dict[str, Fraction], name: str) -> Iterator[str]:
    """Say what holds whatever the runs measure: how the orders that both have move in time."""
    if changes := [after[order] - end for order, end in before.items() if order in after]:
        sooner, later = sum(change < 0 for change in changes), sum(change > 0 for change in changes)
        orders = count(len(changes), "order")
        yield f"Of {orders} in both, {name} completes {sooner:,} sooner and {later:,} later."


def _ranking(first_name: str, first: StoredRun, name: str, run: StoredRun) -> str:
    assert first.schedule is not None and run.schedule is not None
    objective = run.objective
    before, after = objective.value(first.schedule.criteria), objective.value(run.schedule.criteria)
    subject = terms.objective_name(run.instance, objective)
    both_optimal = first.record["status"] == run.record["status"] == "optimal"
    if before == after:
        sure = "Both are proved optimal" if both_optimal else "Better plans may still differ"
        return f"{name} has the same {subject} as {first_name}. {sure}."
    is_better = objective.better(after, before)
    amount = terms.amount(run.instance, abs(after - before), terms.sole_criterion(objective))
    claim = (
        f"{name} is {'better' if is_better else 'worse'} than {first_name} by {amount} in {subject}"
    )
    (_, winner), (loser_name, loser) = ((name, run), (first_name, first))[:: 1 if is_better else -1]
    value, bound = winner.record["value"], loser.record["bound"]
    if value is None or bound is None or loser.record["contradictions"]:
        return f"{claim}. That is not proved: {loser_name} has no bound to rely on."
    if objective.better(value, bound):  # type: ignore[arg-type]
        return f"{claim}. That is proved: no plan for {loser_name} is as good."
    reach = terms.amount(run.instance, bound, terms.sole_criterion(objective))
    return (
        f"{claim}, but that is within the search's own uncertainty: a longer search may bring "
        f"{loser_name} as far as {reach}."
    )


def _on_time(run: StoredRun) -> str:
    if run.schedule is None or run.instance.is_fuzzy:
        return MISSING
    return "{:,} of {:,}".format(*terms.orders_on_time(run.instance, run.schedule))


def _last_end(run: StoredRun) -> str:
    if run.schedule is None:
        return MISSING
    return time_text(run.instance, max(_completions(run, run.schedule)))


def _completions(run: StoredRun, schedule: CheckedSchedule) -> list[int]:
    """Return ``[job]``, at the likely times."""
    return completions(run.instance, schedule.end)[(run.instance.num_components - 1) // 2].tolist()


def _moments(run: StoredRun, schedule: CheckedSchedule) -> dict[str, Fraction]:
    ends = zip(run.instance.job_names, _completions(run, schedule), strict=True)
    return {name: moment(run.instance, end) for name, end in ends}


def _ends(run: StoredRun, schedule: CheckedSchedule) -> dict[str, OrderEnd]:
    shop, ends = run.instance, _completions(run, schedule)
    return {
        name: OrderEnd(
            "" if due == NO_DUE else due_text(shop, due),
            time_text(shop, end),
            terms.duration(shop, shop.in_units(end - due)) if end > due else "",
        )
        for name, due, end in zip(shop.job_names, shop.due.tolist(), ends, strict=True)
    }
