import random
from itertools import product

import pytest

from shopgap.kernels import fuzzy as compiled_fuzzy
from shopgap.kernels.timing.decoder import Decoder
from shopgap.shop.errors import SolverError
from shopgap.shop.model import fuzzy
from shopgap.shop.objectives.criteria import criteria_of
from shopgap.shop.objectives.objective import Objective
from support.tiny import every_schedule, tiny_shop

RULES = [
    dict(zip(["changeovers", "downtime", "frozen"], switches, strict=True))
    for switches in product([False, True], repeat=3)
]


@pytest.mark.parametrize("variant", [*RULES, {"components": 3}, {"components": 4}], ids=str)
@pytest.mark.parametrize("kind", ["jobshop", "flexible"])
def test_decoder_agrees_with_enumeration_and_checker(kind, variant):
    for seed in range(6):
        instance = tiny_shop(seed, kind, due=True, **variant)
        schedules = every_schedule(instance)[::5]
        for name in criteria_of(instance):
            decoder = Decoder(instance, Objective.of(name))
            for schedule in schedules:
                value = decoder.value(schedule.order, schedule.option)
                assert value == pytest.approx(float(schedule.criteria[name]))
                assert (decoder.table.start == schedule.start).all()


def test_both_agreement_indices_match():
    rng = random.Random(0)
    for _ in range(2000):
        completion = sorted(rng.randint(0, 8) for _ in range(4))
        due, latest = sorted(rng.randint(0, 9) for _ in range(2))
        height = rng.choice([1, fuzzy.Fraction(1, 2)])
        fast = compiled_fuzzy.agreement(tuple(completion), due, latest, float(height))
        assert fast == pytest.approx(float(fuzzy.agreement(completion, due, latest, height)))


def test_decoder_refuses_a_foreign_option():
    instance = tiny_shop(0)
    order = list(range(instance.num_operations))
    with pytest.raises(SolverError, match="own options"):
        Decoder(instance).schedule(order, order[::-1])
