"""A prover leaves its threads to the search only where it stands still before a wide gap."""

from fractions import Fraction
from types import SimpleNamespace

import pytest

from shopgap.pipeline.solving.time_limits import is_futile
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.exchange import Exchange
from shopgap.shop.protocol.solver import Outcome

GAINING, STALLED = ((0.1, 900), (2.5, 500)), ((0.1, 900), (0.5, 500))


@pytest.mark.parametrize(
    ("operations", "seconds", "bounds", "found", "is_ended"),
    [
        (36, 3, ((0, 0), (1, 100)), GAINING, True),
        (36, 2, ((0, 0), (1, 100)), GAINING, False),
        (36, 3, ((0, 0), (1, 100)), STALLED, False),
        (300, 3, ((0, 0), (1, 100)), STALLED, True),
        (300, 3, ((0, 0), (2, 100)), GAINING, False),
        (300, 3, ((0, 0), (1, 450)), GAINING, False),
    ],
)
def test_a_prover_is_judged_after_its_trial(operations, seconds, bounds, found, is_ended):
    exchange = Exchange(Objective(), Fraction(bounds[-1][1]))
    exchange.schedule, exchange.value = SimpleNamespace(order=range(operations)), Fraction(500)
    prover = Outcome(None, None, exchange.bound, seconds, bound_trace=bounds)
    search = Outcome(None, exchange.value, None, 3, trace=found)
    assert is_futile(prover, search, exchange, seconds=10) == is_ended
