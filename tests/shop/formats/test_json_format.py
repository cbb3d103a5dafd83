import json
import random
from dataclasses import replace
from datetime import datetime

import pytest

from shopgap.shop.errors import InputError
from shopgap.shop.formats.json_format import from_json, to_json
from shopgap.shop.model.clock import Clock
from shopgap.shop.rules.frozen import Frozen
from support.tiny import every_schedule, tiny_shop


def full_shop(seed):
    shop = tiny_shop(seed, "flexible", due=True, changeovers=True, downtime=True, frozen=True)
    return replace(shop, clock=Clock(datetime(2027, 1, 4, 6), 60), name='é "[x]" \ud800')


def test_round_trips_keep_the_fingerprint():
    for seed in range(30):
        fuzzy = tiny_shop(seed, "flowshop", 3, due=True), tiny_shop(seed, "jobshop", 4)
        for shop in (full_shop(seed), *fuzzy):
            copy = from_json(to_json(shop), "shop.json")
            assert (copy.name, copy.fingerprint) == (shop.name, shop.fingerprint)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["format"], 2, "format 2 is unknown"),
        (["option_machine", 0], 3, "option_machine must lie between 0 and 2"),
        (["option_machine", 0], -1, "option_machine must lie between"),
        (["option_time", 0, 0], 1.5, "option_time must hold whole numbers"),
        (["option_time", 0, 0], 10**30, "option_time must lie between"),
        (["first_option", 1], 0, "first_option must rise"),
        (["first_operation", -1], 99, "one label per operation"),
        (["release"], [0], r"release must have the shape \(3,\)"),
        (["job_weights", 0], "1e999999999", "job_weights must read like"),
        (["job_names", 0], "J1", "holds a name twice"),
        (["scale"], 0, "scale must lie between 1"),
        (["changeovers", "family", 0], 9, "changeovers.family must lie"),
        (["changeovers", "times"], [], "changeovers.times must have the shape"),
        (["downtime", "start", 0], 999, "downtime.start must give windows in order"),
        (["frozen", "operations", 0], 1, "must lead their jobs"),
        (["clock", "start"], "soon", "clock.start must be a date"),
        (["realese"], [], "'realese' is not a field"),
    ],
)
def test_damage_is_named(path, value, message):
    place = document = json.loads(to_json(full_shop(0)))
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with pytest.raises(InputError, match=rf"^shop\.json: .*{message}"):
        from_json(json.dumps(document), "shop.json")


def damaged(rng, value):
    if isinstance(value, dict | list) and value and rng.random() < 0.85:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[key] = damaged(rng, value[key])
        return value
    return rng.choice([-1, 0, 1, 2, 5, 2**63, 0.5, True, None, "1", [], [[]], [[0], []], [0], {}])


def test_what_survives_damage_can_be_scheduled():
    rng, text = random.Random(0), to_json(full_shop(3).without(Frozen))
    survivors = []
    for _ in range(1000):
        try:
            survivors.append(from_json(json.dumps(damaged(rng, json.loads(text))), "shop.json"))
        except InputError as error:
            assert str(error).startswith("shop.json: ")
    survivors = [s for s in survivors if s.downtime is None or s.downtime.known_until is None]
    assert len(survivors) > 15
    assert all(map(every_schedule, survivors[:15]))
