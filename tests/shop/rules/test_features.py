"""Features follow from the primitives, and a rule may take over a test of the checker."""

from dataclasses import replace

import numpy as np
import pytest

from shopgap.exact.cpsat.solver import CpSat
from shopgap.shop.building.builder import build_instance
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.model.job import Job, Mode
from shopgap.shop.model.primitives import NEVER
from shopgap.shop.model.schedule import Schedule
from shopgap.shop.protocol.features import Feature, shop_features
from shopgap.shop.rules.downtime import Window
from shopgap.shop.rules.groups import Member
from shopgap.shop.rules.hard_dates import HardDate
from shopgap.shop.rules.pins import Pin
from shopgap.shop.rules.precedences import Precedence
from shopgap.shop.rules.resources import Resource
from shopgap.shop.rules.uninterruptible import NoPause
from shopgap.shop.rules.waits import Wait
from support.offsets import WHOLE, Offsets, schedules_with_offsets, with_offsets
from support.whole_shops import some_rules, whole_shop

JOBS = [Job("a", [{"M": 4}, {"N": 6}]), Job("b", [{"M": 2}, {"N": 2}])]
STOP = [Window("M", 1, 2, pause=True)]


@pytest.mark.parametrize("kind", ["jobshop", "flowshop"])
@pytest.mark.parametrize(
    ("rules", "features"),
    [
        ({}, ""),
        ({"waits": [Wait("a", 2, 1)]}, "LAGS"),
        ({"precedences": [Precedence("a", "b")]}, "PRECEDENCES"),
        ({"precedences": [Precedence("a", "a", 1, 2, wait=3)]}, "LAGS"),
        ({"pins": [Pin("a", 1, start=3)]}, "TIME_BOUNDS"),
        ({"pins": [Pin("a", 1, "M")]}, ""),
        ({"hard_dates": [HardDate("a", 30)]}, "TIME_BOUNDS"),
        ({"uninterruptible": [NoPause("a", 1)]}, ""),
        ({"uninterruptible": [NoPause("a", 1)], "downtime": STOP}, "DOWNTIME UNINTERRUPTIBLE"),
    ],
)
def test_a_shop_has_the_features_that_its_rules_come_to(kind, rules, features):
    shop = build_instance(JOBS, kind=kind, **rules)
    assert shop_features(shop) == {Feature[name] for name in (kind.upper(), *features.split())}
    assert shop.primitives.is_plain == (not features)


@pytest.mark.parametrize(
    ("rows", "features"),
    [
        ([(0, 3, 1, 0, 0), (0, WHOLE, 1, 3, 0)], {Feature.OVERLAPS}),
        ([(0, WHOLE, 1, WHOLE, 0)], {Feature.OVERLAPS, Feature.OPEN_ROUTES}),
        ([], {Feature.OPEN_ROUTES}),
    ],
)
def test_arcs_that_replace_a_route(rows, features):
    shop = build_instance(JOBS).with_rule(Offsets.of(rows, loose=[0]))
    assert shop_features(shop) == {Feature.JOBSHOP, *features}


def test_a_greatest_time_is_a_feature_of_its_own():
    plain = build_instance(JOBS).primitives
    limited = replace(plain, arcs=replace(plain.arcs, max_lag=np.array([0, NEVER])))
    assert {Feature[name] for name in limited.features} == {Feature.MAX_LAGS}
    assert Feature.MAX_LAGS not in CpSat.features


def test_a_job_is_complete_when_all_its_steps_are():
    shop = build_instance(JOBS).with_rule(Offsets.of([], loose=[0]))
    schedule = Schedule(shop.option_machine, np.array([[9, 0, 0, 6]]), np.arange(4))
    checked = check(shop, schedule).schedule
    assert checked.criteria["total_flow_time"] == 13 + 8
    assert shop.primitives.completions(checked.end).tolist() == [[13, 8]]


def test_a_flow_shop_may_choose_people_but_not_machines():
    jobs = [Job(name, [{Mode("M", ("Skill",)): 2}, {"N": 3}]) for name in "ab"]
    groups = [Member("Skill", "Ann"), Member("Skill", "Bob")]
    shop = build_instance(jobs, kind="flowshop", groups=groups)
    assert shop_features(shop) == {Feature.FLOWSHOP, Feature.RESOURCES}
    with pytest.raises(InputError, match="not a flow shop: there are several machines N"):
        build_instance(JOBS, kind="flowshop", resources=[Resource("N", 2)])


@pytest.mark.parametrize("seed", range(10))
def test_the_checker_accepts_overlaps_up_to_the_tick(seed):
    """The enumeration has each schedule checked. None of their starts could be sooner."""
    shop = with_offsets(whole_shop(seed, some_rules(seed, ["attended", "downtime"])), seed)
    best = min(schedules_with_offsets(shop), key=lambda schedule: schedule.start.sum())
    for sooner in best.start - np.eye(shop.num_operations, dtype=np.int64)[:, np.newaxis]:
        assert not check(shop, replace(best, start=sooner)).feasible
