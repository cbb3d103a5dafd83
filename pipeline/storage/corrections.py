"""Holding a stored record against its own schedules, so that an edited one is not believed."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

from shopgap.pipeline.replanning.misses import missed
from shopgap.pipeline.storage.records import MoveRecord, SolverRecord
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.numbers import plain

if TYPE_CHECKING:
    from shopgap.pipeline.storage.results import StoredRun


def is_same(stored: float | None, exact: Fraction | None) -> bool:
    """Whether a number in a JSON file is the exact one, but for its rounding."""
    if stored is None or exact is None:
        return stored is exact
    return math.isfinite(stored) and abs(Fraction(stored) - exact) <= abs(exact) / 10**14


def is_at_most(stored: float, limit: Fraction | float, mirrored: bool = False) -> bool:
    """Whether a stored number is at most the limit, but for its rounding; or else at least."""
    is_within = stored >= limit if mirrored else stored <= limit
    return math.isfinite(stored) and (is_within or is_same(stored, Fraction(limit)))


def correct(entry: Any, key: str, true: Any, name: str) -> Iterator[str]:
    """Put the true value under the key, and say so if another stood there."""
    stated = entry.get(key)
    if not (is_same(stated, true) if isinstance(true, Fraction) else stated == true):
        entry[key] = plain(true) if isinstance(true, Fraction) else true
        yield f"result.json gives {stated} as {name}, but it is {entry[key]}"


def correct_measures(run: "StoredRun") -> Iterator[str]:
    """Put what the checker measures in place of what the record claims, and say what differed."""
    yield from _correct_problem(run)
    yield from _correct_schedule(run, run.record, run.schedule, "the schedule's")
    if search := run.record["heuristic"]:
        if run.heuristic_schedule is not None:
            yield from _correct_schedule(run, search, run.heuristic_schedule, "the search's")
        yield from _correct_solver(run, search, "the search's")
    for prover in run.record["exact"]:
        yield from _correct_solver(run, prover, f"{prover['name']}'s")
    yield from _correct_baseline(run)
    yield from _correct_fronts(run)
    yield from _correct_second_stage(run)
    yield from _correct_moves(run)
    yield from _correct_misses(run)


def _correct_problem(run: "StoredRun") -> Iterator[str]:
    shop, objective = run.instance, run.objective
    if run.record["instance"]["fingerprint"] != shop.fingerprint:
        yield "instance.json is not the shop that result.json is about"
    sizes = {
        "jobs": shop.num_jobs,
        "machines": shop.num_machines,
        "operations": shop.num_operations,
    }
    for key, true in {"name": shop.name, "kind": str(shop.kind), **sizes}.items():
        yield from correct(run.record["instance"], key, true, f"the shop's {key}")
    yield from correct(run.record["objective"], "text", str(objective), "the objective")
    yield from correct(run.record["objective"], "maximise", objective.maximise, "maximise")


def _correct_schedule(
    run: "StoredRun", entry: Any, schedule: CheckedSchedule | None, whose: str
) -> Iterator[str]:
    """Correct the value, the criteria and any makespan that an entry gives for a schedule."""
    value = None if schedule is None else run.objective.value(schedule.criteria)
    yield from correct(entry, "value", value, f"{whose} value")
    if schedule is None or entry["criteria"] is None:
        yield from correct(entry, "criteria", schedule and _plain(schedule), f"{whose} criteria")
    else:
        yield from _correct_criteria(run, entry["criteria"], schedule)
    if "makespan" in entry:
        makespan = schedule and list(map(plain, schedule.makespan))
        yield from correct(entry, "makespan", makespan, f"{whose} makespan")


def _correct_criteria(
    run: "StoredRun", criteria: dict[str, float], schedule: CheckedSchedule
) -> Iterator[str]:
    """A criterion that is missing is none of the objective's, or was added in a later release."""
    if run.instance.has_like_machines and "then" not in run.record["config"]:
        criteria["max_workload"] = plain(schedule.criteria["max_workload"])  # 0.2 added them up
    for name in criteria.keys() - schedule.criteria.keys():
        yield f"result.json gives {criteria.pop(name)} as {name}, which this shop does not have"
    for name in sorted({*criteria, *run.objective.criteria, "makespan"}):
        yield from correct(criteria, name, schedule.criteria[name], name)


def _correct_solver(run: "StoredRun", entry: SolverRecord, whose: str) -> Iterator[str]:
    """Where a solver's own schedule is not stored, it can at least not beat the run's."""
    best, minimise = run.record["value"], not run.objective.maximise
    if (own := entry["value"]) is not None and (
        best is None or not is_at_most(own, best, minimise)
    ):
        yield from correct(entry, "value", best, f"{whose} value")
    own = entry["value"]
    trace = [p for p in entry["trace"] if own is not None and is_at_most(p[-1], own, minimise)]
    if len(trace) < len(entry["trace"]):
        entry["trace"] = trace
        yield f"result.json has {whose} trace beat {whose} own value"


def _correct_baseline(run: "StoredRun") -> Iterator[str]:
    record = run.record
    if record["baseline"] is not None and run.baseline is not None:
        yield from _correct_schedule(run, record["baseline"], run.baseline, "the start's")
    elif record["baseline"] is not None:
        record["baseline"] = None
        yield "result.json gives a start, but none is stored"
    elif run.baseline is not None:
        value = plain(run.objective.value(run.baseline.criteria))
        record["baseline"] = {"value": value, "criteria": _plain(run.baseline)}
        yield "result.json leaves out the start"


def _correct_fronts(run: "StoredRun") -> Iterator[str]:
    if bool(run.objective.front) != (run.record["front"] is not None):
        empty: Any = {"exact": [], "complete": False, "heuristic": []}
        run.record["front"] = empty if run.objective.front else None
        yield "result.json has a front without its criteria, or those without it"
    fronts = cast(dict[str, list] | None, run.record["front"])
    for source, schedules in run.fronts.items() if fronts else ():
        assert fronts is not None
        if (stated := len(fronts[source])) != len(schedules):
            fronts[source] = list(map(_plain, schedules))
            yield f"result.json gives {stated} {source} points, but {len(schedules)} are stored"
        for criteria, schedule in zip(fronts[source], schedules, strict=True):
            yield from _correct_criteria(run, criteria, schedule)


def _correct_second_stage(run: "StoredRun") -> Iterator[str]:
    if (then := run.record.get("then")) is None:
        return
    name = then["criterion"]
    if name != run.record["config"].get("then") or name not in (run.record["criteria"] or ()):
        run.record["then"] = None
        yield f"result.json gives a second stage for {name}, which this run did not have"
    elif run.schedule is not None:
        yield from correct(then, "value", run.schedule.criteria[name], f"the final {name}")
        if not is_at_most(then["before"], then["value"], mirrored=True):
            yield from correct(then, "before", then["value"], f"the least {name} before")


def _correct_moves(run: "StoredRun") -> Iterator[str]:
    """Only the new places can be checked, as the earlier plan is not stored."""
    if not (moves := run.record["moved"]):
        return
    shop, schedule = run.instance, run.schedule
    places = set()
    for op in range(shop.num_operations) if schedule else ():
        assert schedule is not None
        names = shop.job_names[shop.job_of[op]], shop.step_names[op]
        times = (plain(shop.in_units(ticks[0, op])) for ticks in (schedule.start, schedule.end))
        places.add((*names, shop.machine_names[schedule.machine[op]], *times))
    for move in [move for move in moves if _place(move) not in places]:
        moves.remove(move)
        yield f"result.json misplaces job {move['job']}, operation {move['operation']}"


def _correct_misses(run: "StoredRun") -> Iterator[str]:
    """A replan of release 0.2 did not list what it missed, and so claimed nothing."""
    if run.schedule is None:
        return
    stated, true = run.record.get("misses") or [], missed(run.instance, run.schedule)
    run.record["misses"] = [
        {"message": miss.message, "by": plain(run.instance.in_units(miss.miss))} for miss in true
    ]
    if len(stated) != len(true) and (stated or "oddities" in run.record):
        yield f"result.json lists {len(stated)} missed pins or dates, but there are {len(true)}"


def _place(move: MoveRecord) -> tuple[object, ...]:
    return move["job"], move["operation"], move["machine"], move["start"], move["end"]


def _plain(schedule: CheckedSchedule) -> dict[str, float]:
    criteria: Mapping[str, Fraction] = schedule.criteria
    return {name: plain(value) for name, value in criteria.items()}
