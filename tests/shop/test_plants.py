import numpy as np
import pytest

from shopgap import InputError, random_plant
from shopgap.shop.model.instance import NO_DUE

EVERY_RULE = {"setups": "long", "hours": "two_shifts", "assemblies": True, "people": 5}


def test_a_seed_fixes_the_plant():
    first, again, other = (random_plant(20, seed=seed, **EVERY_RULE) for seed in (1, 1, 2))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert first.name == "plant_20x12_tight_long_setups_two_shifts_assemblies_5_people_1"


def test_a_rule_leaves_the_work_alone():
    plain, ruled = random_plant(30), random_plant(30, **EVERY_RULE)
    assert plain.primitives.is_plain
    assert (plain.shortest_time == ruled.shortest_time).all()


def test_loose_dates_lie_later_and_none_is_hopeless():
    tight, loose = (random_plant(50, dates=dates) for dates in ("tight", "loose"))
    assert (tight.due <= loose.due).all()
    work = np.add.reduceat(tight.shortest_time.ravel(), tight.first_operation[:-1])
    assert (tight.release + work <= tight.due).all()


def test_parts_go_into_an_order_that_has_the_date():
    plant = random_plant(7, assemblies=True)
    arcs = plant.primitives.arcs
    links = set(zip(plant.job_of[arcs.before], plant.job_of[arcs.after], strict=True))
    assert {(a, b) for a, b in links if a != b} == {(0, 2), (1, 2), (3, 5), (4, 5)}
    assert np.flatnonzero(plant.due != NO_DUE).tolist() == [2, 5, 6]


@pytest.mark.parametrize(("machines", "people"), [(1, 1), (5, 1), (12, 3), (4, 9)])
def test_every_operation_finds_a_person(machines, people):
    plant = random_plant(9, machines, hours="two_shifts", people=people)
    held = plant.primitives.holds.needs[:, 0]
    assert {plant.resource_names[person][0] for person in held} == {"P"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"jobs": 0}, "at least 1"),
        ({"people": -1}, "people"),
        ({"jobs": 10**9}, "limit"),
        ({"dates": "tihgt"}, "did you mean tight"),
    ],
)
def test_a_senseless_plant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        random_plant(**keys)
