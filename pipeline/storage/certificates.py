"""A run's certificate.json: its prices, and each solver's claims as exact numbers."""

from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from shopgap.pipeline.storage.corrections import is_same
from shopgap.shop.checking.bounds.witness import Certificate, Claim
from shopgap.shop.errors import InputError
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective

if TYPE_CHECKING:
    from shopgap.pipeline.solving.result import RunResult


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
