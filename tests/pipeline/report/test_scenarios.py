"""`diff` ranks two runs only if their figures measure the same thing."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from shopgap import Job, build_instance
from shopgap.pipeline import cli
from shopgap.pipeline.report.scenarios import Scenarios
from shopgap.pipeline.storage.results import load_run
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.labels import Labels
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.begun import Placement, freeze
from shopgap.shop.rules.commitments import Commitments
from support.browser import assert_sound, chromium, visiting
from support.scripted_runs import Scripted, starting_at, stored_run

MONDAY, NEXT_MONDAY = (Clock(datetime(2027, 1, day, 6), 3600) for day in (4, 11))
WEEK = 168


def shop(clock=MONDAY, work=4, quantity="5", more=(), **terms):
    jobs = [Job("A", [{"saw": work}], **{"due": 2} | terms), *more]
    labels = Labels({"quantity": [quantity] * len(jobs)}, {})
    return replace(build_instance(jobs, clock=clock), labels=labels)


def stored(folder, instance, objective, start=0):
    schedule = starting_at(instance, *[start] * instance.num_operations)
    return stored_run(folder, instance, Scripted([schedule]), None, Objective.of(objective)).parent


def finding(tmp_path, objective, one, other, starts=(0, 0)):
    runs = zip("ab", (one, other), starts, strict=True)
    folders = [stored(tmp_path / name, shop, objective, start) for name, shop, start in runs]
    return Scenarios("ab", list(map(load_run, folders))).findings[0]


def keeping_to(start):
    plan = Commitments(np.array([True]), np.array([0]), np.array([start]), np.array([], dtype=int))
    return shop().with_rule(plan)


@pytest.mark.parametrize(
    ("objective", "one", "other", "reason"),
    [
        ("makespan", shop(), shop(NEXT_MONDAY, 3), "they plan from different times"),
        ("makespan", shop(), shop(replace(MONDAY, unit_seconds=60), 240), "in different units"),
        ("makespan", shop(None, 240), shop(None), "seem to count time in different units"),
        ("makespan", shop(), shop(None, 3), "only one has dates"),
        ("makespan", shop(more=[Job("B", [{"mill": 9}])]), shop(), "only one has 1 order (B)"),
        ("makespan", shop(), shop(work=2, quantity="2"), "product or quantity differs"),
        ("total_tardiness", shop(weight=3), shop(), "the weight differs for 1 order (A)"),
        ("total_tardiness", shop(), shop(due=9), "the due date differs"),
        ("moved", keeping_to(5), keeping_to(0), "different earlier plans"),
    ],
)
def test_runs_that_answer_different_questions_are_not_ranked(
    tmp_path, objective, one, other, reason
):
    verdict = finding(tmp_path, objective, one, other).verdict
    assert verdict.startswith("b cannot be ranked against a: ")
    assert reason in verdict


def test_replans_must_plan_from_the_same_time_and_the_same_past(tmp_path):
    early, late = freeze(shop(), [], 1), freeze(shop(), [], 3)
    found = finding(tmp_path / "times", "total_tardiness", late, early, (3, 1))
    assert "different times (2027-01-04 09:00 and 2027-01-04 07:00)" in found.verdict
    assert found.remarks == ["Of 1 order in both, b completes 1 sooner and 0 later."]
    begun = freeze(shop(), [Placement(0, 0, 0, 4, 4)], 1)
    found = finding(tmp_path / "past", "total_tardiness", early, begun, (1, 0))
    assert "different work had begun" in found.verdict


def test_a_later_release_does_not_pass_for_a_shorter_flow_time(tmp_path):
    found = finding(tmp_path, "total_flow_time", shop(), shop(release=5), (5, 5))
    assert "the release differs" in found.verdict


@pytest.mark.parametrize(
    ("objective", "verdict"),
    [
        ("total_tardiness", "b is better than a by 1\xa0h in total tardiness. That is proved"),
        ("makespan", "b cannot be ranked against a: their plan starts differ"),
    ],
)
def test_a_plan_start_that_moved_up_to_now_spoils_only_what_counts_from_it(
    tmp_path, objective, verdict
):
    replanned, moved_up = freeze(shop(), [], WEEK), shop(NEXT_MONDAY, 3, due=2 - WEEK)
    found = finding(tmp_path, objective, replanned, moved_up, (WEEK, 0))
    assert found.verdict.startswith(verdict)
    assert any("makespan, total flow time" in line for line in found.remarks) != (
        "cannot" in verdict
    )


def test_the_page_of_a_plan_that_ends_a_week_later_claims_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    stored(tmp_path / "a", shop(), "makespan")
    stored(tmp_path / "b", shop(NEXT_MONDAY, 3), "makespan")
    assert cli.run(["diff", "a", "b", "output=both"]) == 0
    assert "b completes 0 sooner and 1 later" in capsys.readouterr().out
    with chromium() as browser:
        assert_sound(browser, "both/diff.html")
        with visiting(browser, "both/diff.html") as page:
            assert page.inner_text("h1").startswith("b cannot be ranked against a: they plan from")
            assert "complete\t2027-01-04 10:00\t2027-01-11 09:00" in page.inner_text("#criteria")
