"""A certificate: the prices that a run's bounds rest on, and the bound that follows from them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from shopgap.shop.checking.bounds import closed_forms
from shopgap.shop.checking.bounds.earliest_times import EarliestTimes
from shopgap.shop.checking.bounds.prices import PricedTime, assignment_bound
from shopgap.shop.checking.bounds.witness import AssignmentPrices, Witness
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective


class Verified(NamedTuple):
    """A bound that holds whatever a certificate says.

    Attributes
    ----------
    basis
        What it rests on, in words.
    faults
        What is false in the certificate.
    """

    bound: Fraction
    basis: tuple[str, ...]
    faults: tuple[str, ...]


def verify_bound(
    instance: Instance, objective: Objective, witnesses: Sequence[Witness] = ()
) -> Verified:
    """Work out the best bound that the closed forms and the witnesses give together."""
    if objective.index:
        return Verified(Fraction(objective.maximise), (), ())
    weights, faults = objective.weights, []
    components = [
        EarliestTimes(instance, component) for component in range(instance.num_components)
    ]
    least = {name: w * closed_forms.least(components, name) for name, w in weights.items()}
    parts = []
    for witness in witnesses:
        try:
            own = {name: weights[name] for name in witness.covers if name in witness.criteria}
            bound = _rounded_up(instance, own, _bound_of(witness, components, own))
            if bound < Fraction(witness.bound):
                faults.append(f"the {witness.wording} do not give the bound that they claim")
            parts.append((own.keys(), bound, witness.wording))
        except (ValueError, KeyError, ArithmeticError, MemoryError) as error:
            faults.append(f"the {witness.wording} do not fit this run: {error}")

    best = Verified(sum(least.values(), Fraction(0)), ("closed forms",), tuple(faults))
    for chosen in (*combinations(parts, 1), *combinations(parts, 2)):
        covered = [name for names, _, _ in chosen for name in names]
        rest = [part for name, part in least.items() if name not in covered]
        bound = sum((part for _, part, _ in chosen), Fraction(0)) + sum(rest)
        if len(covered) == len(set(covered)) and bound > best.bound:
            basis = [wording for _, _, wording in chosen] + ["closed forms"] * bool(rest)
            best = best._replace(bound=bound, basis=tuple(dict.fromkeys(basis)))
    return best._replace(bound=_rounded_up(instance, weights, best.bound))


def _bound_of(
    witness: Witness, components: list[EarliestTimes], weights: dict[str, Fraction]
) -> Fraction:
    if isinstance(witness, AssignmentPrices):
        return assignment_bound(components, weights, witness.prices)
    grid = witness.period, witness.until, witness.price_period
    return PricedTime(components[0], weights, Fraction(witness.unit), *grid, witness.prices).bound()


def _rounded_up(instance: Instance, weights: Mapping[str, Fraction], bound: Fraction) -> Fraction:
    """Return the next value that the weighted sum can take."""
    if not weights:
        raise ValueError("they bound none of its criteria")
    unit = Objective(weights).whole_weights(instance).unit
    return math.ceil(bound / unit) * unit
