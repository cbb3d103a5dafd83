"""A run's certificate.json, and holding what its record calls proved against that.

The certificate has the prices, and each solver's claims as exact numbers.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from shopgap.pipeline.storage.corrections import correct, is_at_most, is_same
from shopgap.shop.bounds import closed_form_bounds
from shopgap.shop.bounds.deadlines import cannot_be_met
from shopgap.shop.checking.bounds.witness import Certificate, Claim
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance
from shopgap.shop.numbers import plain
from shopgap.shop.objectives.objective import Objective, gap

if TYPE_CHECKING:
    from shopgap.pipeline.solving.result import RunResult
    from shopgap.pipeline.storage.results import StoredRun


def certificate_of(result: "RunResult", format_number: int) -> Certificate:
    claims = [
        Claim(
            attempt.name,
            None if attempt.bound is None else str(attempt.bound),
            attempt.outcome.infeasible,
            attempt.outcome.front_complete,
        )
        for attempt in result.attempts
    ]
    return Certificate(
        format_number,
        result.instance.fingerprint,
        {name: str(weight) for name, weight in result.objective.weights.items()},
        [witness for attempt in result.exact for witness in attempt.outcome.witnesses],
        claims,
        str(result.then.bound) if result.then else None,
    )


def read_certificate(path: Path, instance: Instance, objective: Objective) -> Certificate | None:
    """Return None if there is no such file, and refuse one that is not of this run."""
    try:
        certificate = msgspec.json.decode(path.read_bytes(), type=Certificate)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is damaged: {error}") from None
    if certificate.fingerprint != instance.fingerprint:
        raise InputError(f"{path.name} belongs to another shop")
    exact, stated = certificate.weights, objective.weights
    if exact.keys() != stated.keys() or not all(
        is_same(float(stated[name]), Fraction(exact[name])) for name in exact
    ):
        raise InputError(f"{path.name} belongs to another objective")
    return certificate


class Claims:
    """All that a run's proofs can rest on. Its record's measures have been corrected."""

    def __init__(self, run: "StoredRun") -> None:
        self.run, self.record = run, run.record
        self.tightest = min if run.objective.maximise else max
        stored = run.certificate.claims if run.certificate else None
        self.claims = self._claims_in_record() if stored is None else stored

    def correct_proofs(self) -> Iterator[str]:
        """Take back whatever is called proved without support, and say what that was."""
        record = self.record
        yield from self._correct_bound(record, "bound", self.claims, "the bound")
        for entry in record["bounds"]:
            yield from self._correct_bound(entry, "value", self.claims, f"{entry['name']} as")
        record["bounds"] = [entry for entry in record["bounds"] if entry["value"] is not None]
        yield from self._correct_infeasibility()
        yield from self._correct_verdict(record, record["value"], record["bound"], "the run")
        if search := record["heuristic"]:
            yield from self._correct_verdict(search, search["value"], record["bound"], "the search")
        yield from self._correct_provers()
        if (front := record["front"]) and not any(one.front_complete for one in self.claims):
            yield from correct(front, "complete", False, "whether the front is proved complete")
        yield from self._correct_second_stage()

    @cached_property
    def closed_form(self) -> Fraction:
        return self.tightest(closed_form_bounds(self.run.instance, self.run.objective).values())

    def _claims_in_record(self) -> list[Claim]:
        """Without claims in a certificate, a prover has the course of its bound to show."""
        asked = self.record["config"].get("exact")
        if isinstance(asked, dict) and asked.get("name") == "none":
            return []
        claims = []
        for prover in self.record["exact"]:
            bounds = [point[-1] for point in prover["bound_trace"] if math.isfinite(point[-1])]
            bound = str(Fraction(self.tightest(bounds))) if bounds else None
            is_infeasible = prover["status"] == "infeasible"
            claims.append(Claim(prover["name"], bound, is_infeasible, prover["value"] is not None))
        return claims

    def _correct_bound(
        self, entry: Any, key: str, claims: Iterable[Claim], name: str
    ) -> Iterator[str]:
        """Closed forms take time on a large shop, so they come in only where no claim is enough."""
        if (stated := entry[key]) is None:
            return
        maximise, value = self.run.objective.maximise, self.record["value"]
        claimed = [Fraction(claim.bound) for claim in claims if claim.bound is not None]
        if not any(is_at_most(stated, bound, maximise) for bound in claimed):
            most = self.tightest([self.closed_form, *claimed])
            if not is_at_most(stated, most, maximise):
                entry[key] = plain(most)
                yield f"result.json gives {name} {stated}, but what is stored supports {entry[key]}"
        is_disproved = value is not None and not is_at_most(entry[key], value, maximise)
        if is_disproved and not self.record["contradictions"]:
            yield f"result.json gives {name} {entry[key]}, which its own schedule disproves"
            entry[key] = None

    def _correct_infeasibility(self) -> Iterator[str]:
        record, has_schedule = self.record, self.run.schedule is not None
        is_claimed = record["status"] == "infeasible" or record.get("conflict") is not None
        if is_claimed and (has_schedule or not self._is_refuted()):
            record["status"], record["conflict"] = "feasible" if has_schedule else "none", None
            yield "result.json says that the shop has no schedule, which nothing stored supports"

    def _is_refuted(self) -> bool:
        return any(claim.infeasible for claim in self.claims) or cannot_be_met(self.run.instance)

    def _correct_provers(self) -> Iterator[str]:
        record, maximise = self.record, self.run.objective.maximise
        for prover in record["exact"]:
            name = prover["name"]
            own = [claim for claim in self.claims if claim.solver == name]
            if not own:
                yield f"result.json lists the prover {name}, which did not run"
            yield from self._correct_bound(prover, "bound", own, f"for {name} the bound")
            bound, course = prover["bound"], prover["bound_trace"]
            kept = [p for p in course if bound is not None and is_at_most(p[-1], bound, maximise)]
            if len(kept) < len(course):
                prover["bound_trace"] = kept
                yield f"result.json has the trace of {name} pass its bound"
            is_shared = record["pipeline"] == "solve" and prover["status"] != "none"
            value = record["value"] if is_shared else prover["value"]
            if prover["status"] != "infeasible" or not any(claim.infeasible for claim in own):
                yield from self._correct_verdict(prover, value, bound, name)

    def _correct_verdict(
        self, entry: Any, value: float | None, bound: float | None, name: str
    ) -> Iterator[str]:
        stated, true = entry["gap"], None
        if value is not None and bound is not None:
            is_met = is_same(bound, Fraction(value))
            true = 0 if is_met else float(gap(Fraction(value), Fraction(bound)))
        if stated != true and (stated is None or true is None or not abs(stated - true) < 1e-9):
            entry["gap"] = true
            yield f"result.json gives {stated} as the gap of {name}, but it is {true}"

        possible = ["none" if value is None else "feasible"]
        if true == 0 and not (entry is self.record and self.record["contradictions"]):
            possible.append("optimal")
        if value is None and entry["status"] == "infeasible" and self._is_refuted():
            return
        if entry["status"] not in possible:
            yield f"result.json calls {name} {entry['status']}, which its numbers do not bear out"
            entry["status"] = possible[0]

    def _correct_second_stage(self) -> Iterator[str]:
        if (then := self.record.get("then")) is None:
            return
        stored = self.run.certificate and self.run.certificate.second_bound
        if stored:
            most = Fraction(stored)
        else:
            second = Objective.of(then["criterion"])
            most = max(closed_form_bounds(self.run.instance, second).values())
        if not is_at_most(stated := then["bound"], most := min(most, Fraction(then["value"]))):
            then["bound"] = plain(most)
            name = f"for {then['criterion']} the bound {stated}"
            yield f"result.json gives {name}, but what is stored supports {then['bound']}"
