"""Holding what a run's folder claims against its schedules and its certificate."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import msgspec

from shopgap.pipeline.storage import results
from shopgap.pipeline.storage.corrections import is_same
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop import formats
from shopgap.shop.checking.bounds.certificate import verify_bound
from shopgap.shop.checking.bounds.witness import Certificate, TimePrices, Witness
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.files import latest
from shopgap.shop.objectives.objective import Objective

#: An option takes as long to verify as so many periods of it.
_CELLS_PER_OPTION = 500


class Verification(NamedTuple):
    """What is left of a stored run if no solver is believed.

    Attributes
    ----------
    bound, basis
        The verified bound, no tighter than the run's own, and what it rests on.
    is_whole
        Whether that is all of the run's own bound.
    faults
        Everything stored that is false.
    """

    bound: Fraction
    basis: tuple[str, ...]
    is_whole: bool
    faults: tuple[str, ...]


def verify_run(run: StoredRun) -> Verification:
    """Work out the run's bound again, in exact arithmetic and without a solver."""
    objective, witnesses, faults = _read_certificate(run)
    bound, basis, wrong = verify_bound(run.instance, objective, witnesses)
    faults += [f"{results.CERTIFICATE_FILE}: {fault}" for fault in wrong]
    claimed = run.record["bound"]
    is_whole = claimed is None or is_same(claimed, bound)
    if claimed is not None and not is_whole and objective.better(Fraction(claimed), bound):
        bound, is_whole = Fraction(str(claimed)), True
    return Verification(bound, basis, is_whole, (*run.faults, *faults))


def effort(run: StoredRun) -> int:
    """Return about how many pairs of option and period `verify_run` would have to price."""
    instance, cells = run.instance, _CELLS_PER_OPTION * run.instance.num_components
    for witness in _read_certificate(run)[1]:
        if isinstance(witness, TimePrices):
            ticks = sum(witness.until) - sum(instance.release.tolist())
            cells += _CELLS_PER_OPTION + max(ticks, 0) // instance.num_jobs // max(
                witness.period, 1
            )
    return instance.num_options * cells


def table_faults(run: StoredRun) -> Iterator[str]:
    """Say if the table that people read is not a schedule as good as the stored one."""
    path = latest(run.folder / results.SCHEDULE_TABLE)
    if run.schedule is None or not path.exists():
        return
    try:
        read = formats.read_schedule(run.instance, path)
    except InputError as error:
        yield str(error)
        return
    verdict = check(read.instance, read.schedule, run.objective, read.stated_end)
    if verdict.schedule is None:
        yield f"{path.name} is infeasible: {verdict.violations[0]}"
    elif run.objective.value(verdict.schedule.criteria) != run.objective.value(
        run.schedule.criteria
    ):
        yield f"{path.name} has another value than the schedule in {results.SCHEDULES_FILE}"


def _read_certificate(run: StoredRun) -> tuple[Objective, list[Witness], list[str]]:
    """Return the objective with exact weights, the witnesses, and the file's faults."""
    name, weights = results.CERTIFICATE_FILE, run.objective.weights
    if not (run.folder / name).exists():
        return run.objective, [], []
    try:
        certificate = msgspec.convert(results.read_json(run.folder / name), Certificate)
    except (InputError, ValueError, msgspec.ValidationError) as error:
        return run.objective, [], [f"{name} is damaged: {error}"]
    if certificate.fingerprint != run.instance.fingerprint:
        return run.objective, [], [f"{name} belongs to another shop"]
    exact = {criterion: Fraction(weight) for criterion, weight in certificate.weights.items()}
    if exact.keys() != weights.keys() or not all(
        is_same(float(weights[c]), exact[c]) for c in exact
    ):
        return run.objective, [], [f"{name} belongs to another objective"]
    return Objective(exact), certificate.witnesses, []
