"""Each exact solve once: stored under its key, and locked while one worker is at it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import msgspec

from shopgap.pipeline.solving.problem import Task
from shopgap.pipeline.solving.solver_run import SolverRun
from shopgap.pipeline.storage import layout, results
from shopgap.pipeline.storage.recording import to_json
from shopgap.pipeline.storage.records import FORMAT, read_json
from shopgap.pipeline.sweep.identity import proof_key
from shopgap.shop.checking.bounds.witness import Witness
from shopgap.shop.files import write_atomically
from shopgap.shop.model.audit import Violation
from shopgap.shop.protocol.solver import Outcome, Trace


class _PlainFields(TypedDict):
    """What a stored solve holds just as its `Outcome` does."""

    seconds: float
    iterations: int | None
    front_complete: bool
    series: dict[str, Any]
    note: str | None
    infeasible: NotRequired[bool]


@dataclass(frozen=True)
class ProofArchive:
    """The exact solves of a sweep's folder.

    Attributes
    ----------
    earlier
        Another sweep's folder, whose solves count too.
    launch
        Tells this command's solves from older ones, which `force` passes over.
    lock
        Gives the lock of a key. It belongs to a launch, so none is left from a killed one.
    """

    folder: Path
    earlier: Path | None
    launch: str
    force: bool
    lock: Callable[[str], AbstractContextManager] = nullcontext

    def has(self, key: str) -> bool:
        return next(self._stored(key), None) is not None

    @contextmanager
    def holding(self, prover: SolverRun, task: Task) -> Iterator[Outcome | None]:
        key = proof_key(prover.solver, task, prover.budget)
        path = self.folder / layout.PROOFS_FOLDER / f"{key}.json"
        with self.lock(key):
            outcome = self._load(key, task)
            yield outcome
            complete = prover.error is None and not prover.stop.is_set()
            if complete and (outcome is None or not path.exists()):
                path.parent.mkdir(exist_ok=True)
                origin = {"format": FORMAT, "launch": self.launch}
                write_atomically(path, to_json(_to_json(prover.outcome) | origin))

    def _stored(self, key: str) -> Iterator[dict[str, Any]]:
        for folder in filter(None, (self.folder, self.earlier)):
            with suppress(ValueError):  # missing or damaged, so it is solved again
                stored = read_json(folder / layout.PROOFS_FOLDER / f"{key}.json")
                if not self.force or folder == self.earlier or stored.get("launch") == self.launch:
                    yield stored

    def _load(self, key: str, task: Task) -> Outcome | None:
        for stored in self._stored(key):
            with suppress(KeyError, TypeError, ValueError, ArithmeticError):
                return _from_json(stored, task)
        return None


def _to_json(outcome: Outcome) -> dict[str, Any]:
    """Fractions go as text, since a rounded bound would be no bound."""
    return vars(outcome) | {
        "witnesses": msgspec.to_builtins(outcome.witnesses),
        "schedule": outcome.schedule and results.schedule_to_json(outcome.schedule),
        "bound": None if outcome.bound is None else str(outcome.bound),
        "trace": [(seconds, str(value)) for seconds, value in outcome.trace],
        "bound_trace": [(seconds, str(value)) for seconds, value in outcome.bound_trace],
        "front": [results.schedule_to_json(schedule) for schedule in outcome.front],
    }


def _from_json(stored: dict[str, Any], task: Task) -> Outcome:
    def trace(name: str) -> Trace:
        points = msgspec.convert(stored[name], list[tuple[float, str]])
        return tuple((seconds, Fraction(value)) for seconds, value in points)

    msgspec.convert(stored, _PlainFields)
    msgspec.convert(stored["series"].get("bounds", {}), dict[str, float])
    instance = task.problem.instance
    schedule = stored["schedule"] and results.schedule_from_json(instance, stored["schedule"])
    return Outcome(
        schedule=schedule,
        value=task.objective.value(schedule.criteria) if schedule else None,
        bound=None if stored["bound"] is None else Fraction(stored["bound"]),
        seconds=stored["seconds"],
        iterations=stored["iterations"],
        trace=trace("trace"),
        bound_trace=trace("bound_trace"),
        front=tuple(results.schedule_from_json(instance, point) for point in stored["front"]),
        front_complete=stored["front_complete"],
        series=stored["series"],
        note=stored["note"],
        infeasible=stored.get("infeasible", False),
        witnesses=msgspec.convert(stored.get("witnesses", ()), tuple[Witness, ...]),
        misses=msgspec.convert(stored.get("misses", ()), tuple[Violation, ...]),
    )
