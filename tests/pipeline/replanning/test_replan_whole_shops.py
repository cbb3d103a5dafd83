"""Replanning and starting from a schedule, with people, pools, precedences and pins."""

import pytest

from shopgap import (
    HardDate,
    InputError,
    Job,
    Member,
    Mode,
    Pin,
    Precedence,
    Resource,
    Window,
    build_instance,
    write_schedule,
)
from shopgap.pipeline.replanning.replan import replan, start_from
from shopgap.shop.rules.needs import Needs
from support.tables import write
from support.whole_shops import RULE_NAMES, all_schedules, some_rules, whole_shop

STAFF = [Member("Staff", "Ann"), Member("Staff", "Bob")]


def plan(folder, *rows):
    return write(folder, "\n".join(["job,operation,machine,resources,start,end", *rows]))


def staffed(attended=None, **rules):
    jobs = [Job(name, [{Mode(name, ("Staff",), attended): 4}]) for name in "AB"]
    return build_instance(jobs, groups=STAFF, **rules)


def singles(names, **rules):
    return build_instance([Job(name, [{"M": 4}]) for name in names], **rules)


@pytest.mark.parametrize(("attended", "end", "freed"), [(None, 7, 7), (1, 4, 1), (3, 7, 6)])
def test_work_under_way_keeps_its_person_and_pauses_only_while_it_needs_her(
    tmp_path, attended, end, freed
):
    shop = staffed(attended, downtime=[Window("Bob", 2, 5, pause=True)])
    start = replan(shop, plan(tmp_path, "A,1,A,Bob,0,4", "B,1,B,Bob,4,8"), now=1).start
    assert (start.end[0, 0], start.freed[0]) == (end, freed)
    assert start.start[0, 1] == max(freed, 5)  # planned for 4, when Bob is away


def test_a_person_who_has_left_is_replaced_unless_her_work_is_under_way(tmp_path):
    path = plan(tmp_path, "A,1,A,Cy,0,4", "B,1,B,Cy,5,9")
    result = replan(staffed(), path, now=4)
    assert result.instance.rule(Needs).names(result.instance, result.start.option[1]) == ["Ann"]
    with pytest.raises(InputError, match="line 2: no operation needs Cy"):
        replan(staffed(), path, now=3)


def test_work_under_way_must_name_its_person(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .*name what it holds"):
        replan(staffed(), plan(tmp_path, "A,1,A,,0,4", "B,1,B,Ann,4,8"), now=2)


def test_machines_of_one_name_may_all_be_busy(tmp_path):
    shop, rows = singles("ABC", resources=[Resource("M", 2)]), ["A,1,M,,0,4", "B,1,M,,1,5"]
    assert replan(shop, plan(tmp_path, *rows), now=2).start.start[0].tolist() == [0, 1, 4]
    (oddity,) = replan(shop, plan(tmp_path, *rows, "C,1,M,,1,5"), now=2).oddities
    assert oddity.startswith("job C") and oddity.endswith("on machine M")


@pytest.mark.parametrize(
    ("rules", "starts"),
    [
        ({"precedences": [Precedence("C", "A")]}, [8, 0, 4]),
        ({"pins": [Pin("C", 1, start=5)]}, [0, 9, 5]),
        ({"hard_dates": [HardDate("C", 8)], "precedences": [Precedence("B", "C")]}, [8, 0, 4]),
    ],
)
def test_a_start_is_reordered_as_little_as_the_rules_ask(tmp_path, rules, starts):
    path = plan(tmp_path, "A,1,M,,0,4", "B,1,M,,4,8", "C,1,M,,8,12")
    assert start_from(singles("ABC", **rules), path).start.start[0].tolist() == starts


def test_a_start_beyond_repair_is_left_to_the_search(tmp_path):
    shop = singles("AB", pins=[Pin("A", 1, start=0), Pin("B", 1, start=1)])
    result = start_from(shop, plan(tmp_path, "A,1,M,,0,4", "B,1,M,,4,8"))
    assert result.start is None
    assert result.notes[-1].endswith("pins and hard dates, so the search starts afresh")


@pytest.mark.parametrize("seed", range(8))
def test_an_unchanged_shop_goes_on_no_later_than_planned(tmp_path, seed):
    rules = [name for name in some_rules(seed, RULE_NAMES[:-1]) if name != "hard_dates"]
    shop = whole_shop(seed, [name for name in rules if name != "pins"])
    earlier = all_schedules(shop)[0]
    write_schedule(shop, earlier, tmp_path / "plan.csv")
    now = shop.in_units(earlier.end.max() // 2)
    assert (replan(shop, tmp_path / "plan.csv", now).start.end <= earlier.end).all()
