"""Holding a stored record against its own schedules, so that an edited one is not believed."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

from shopgap.pipeline.solving.problem import Status
from shopgap.shop.numbers import plain
from shopgap.shop.objectives.objective import gap

if TYPE_CHECKING:
    from shopgap.pipeline.storage.results import StoredRun


def is_same(stored: float | None, exact: Fraction | None) -> bool:
    """Whether a number in a JSON file is the exact one, but for its rounding."""
    if stored is None or exact is None:
        return stored is exact
    return math.isfinite(stored) and abs(Fraction(stored) - exact) <= abs(exact) / 10**14


def correct_record(run: "StoredRun") -> Iterator[str]:
    """Put what the checker measures in place of what the record claims, and say what differed."""
    record, objective, schedule = run.record, run.objective, run.schedule

    def correct(entry: Any, key: str, exact: Fraction | None, name: str) -> Iterator[str]:
        if not is_same(stated := entry.get(key), exact):
            entry[key] = None if exact is None else plain(exact)
            yield f"result.json gives {stated} as {name}, but it is {entry[key]}"

    if record["instance"]["fingerprint"] != run.instance.fingerprint:
        yield "instance.json is not the shop that result.json is about"
    value = None if schedule is None else objective.value(schedule.criteria)
    yield from correct(record, "value", value, "the schedule's value")
    if (search := record["heuristic"]) and search["value"] is not None and value is not None:
        if run.heuristic_schedule is not None:
            own = objective.value(run.heuristic_schedule.criteria)
            yield from correct(search, "value", own, "the search's value")
        elif objective.better(Fraction(search["value"]), value):
            yield from correct(search, "value", value, "the search's value")
    measured = [
        (record["criteria"], schedule),
        (record["baseline"] and record["baseline"]["criteria"], run.baseline),
    ]
    for source, points in run.fronts.items():
        measured += zip(cast(Any, record["front"] or {}).get(source, ()), points, strict=False)
    for criteria, one in measured:
        if criteria and one and run.instance.has_like_machines and "then" not in record["config"]:
            criteria["max_workload"] = plain(one.criteria["max_workload"])  # 0.2 added them up
        for name in criteria.keys() & one.criteria.keys() if criteria and one else ():
            yield from correct(criteria, name, cast(Any, one).criteria[name], name)

    yield from _correct_verdict(run, value)


def _correct_verdict(run: "StoredRun", value: Fraction | None) -> Iterator[str]:
    record, stated = run.record, run.record["bound"]
    bound = Fraction(stated) if stated is not None and math.isfinite(stated) else None
    bound = value if is_same(stated, value) else bound
    is_beyond = value is not None and bound is not None and run.objective.better(value, bound)
    if (is_beyond and not record["contradictions"]) or (bound is None and stated is not None):
        yield f"result.json gives the bound {stated}, which its own schedule disproves"
        record["bound"] = bound = None

    stated, true = record["gap"], None
    if value is not None and bound is not None:
        true = float(gap(value, bound))
    if stated != true and (stated is None or true is None or not abs(stated - true) < 1e-9):
        yield f"result.json gives {stated} as the gap, but it is {true}"
        record["gap"] = true

    possible: list[Status] = ["none", "infeasible"] if value is None else ["feasible"]
    if record["status"] not in possible and not (record["status"] == "optimal" and true == 0):
        yield f"result.json calls the run {record['status']}, which its numbers do not bear out"
        record["status"] = possible[0]
