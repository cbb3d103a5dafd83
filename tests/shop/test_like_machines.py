"""The workload of like machines is that of each one, whether or not they have changeovers."""

from dataclasses import replace

import pytest

import shopgap
from shopgap import Changeover, Job, Resource
from shopgap.exact.cpsat.solver import CpSat
from shopgap.shop.bounds import criterion_bounds
from shopgap.shop.building.like_machines import on_numbered_machines, with_numbered_machines
from shopgap.shop.checking.bounds.certificate import verify_bound
from shopgap.shop.checking.checker import check
from shopgap.shop.errors import InputError
from shopgap.shop.formats.json_format import from_json, to_json
from shopgap.shop.objectives.objective import Objective
from support.whole_shops import RULE_NAMES, all_schedules, some_rules, whole_shop

BUSIEST = Objective.of("max_workload")
UNCHANGING = [name for name in RULE_NAMES if name not in ("changeovers", "frozen")]


def lathes(changeovers):
    """The best split of 3, 3, 2, 2 and 2 is 6 and 6. Taking the least busy lathe gives 7."""
    jobs = [Job(f"J{n}", [{"Lathe": time}]) for n, time in enumerate((3, 3, 2, 2, 2))]
    rows = [Changeover("J0", "J1", 1)] * changeovers
    return shopgap.build_instance(jobs, resources=[Resource("Lathe", 2)], changeovers=rows)


def plan(folder, *machines):
    rows = (
        f"J{n},1,{on},{at}\n"
        for n, (on, at) in enumerate(zip(machines, (0, 0, 3, 3, 5), strict=True))
    )
    (path := folder / "plan.csv").write_text("job,operation,machine,start\n" + "".join(rows))
    return path


@pytest.mark.parametrize("changeovers", [False, True])
@pytest.mark.parametrize(("algorithm", "exact"), [("auto", None), (None, "cpsat"), (None, "milp")])
def test_the_busiest_of_two_lathes_works_six(changeovers, algorithm, exact):
    result = shopgap.solve(lathes(changeovers), BUSIEST, algorithm=algorithm, exact=exact)
    assert (result.value, result.bound, result.error) == (6, 6, None)
    assert result.instance.machine_names == ("Lathe #1", "Lathe #2")


def test_unnumbered_lathes_are_measured_and_bounded_one_by_one(tmp_path):
    shop = lathes(False)
    assert (
        shopgap.check(shop, plan(tmp_path, *["Lathe"] * 5)).schedule.criteria["max_workload"] == 7
    )
    assert criterion_bounds(shop)["max_workload"] == verify_bound(shop, BUSIEST).bound == 6
    assert "not numbered" in CpSat().refusal(shop, BUSIEST)


def test_a_schedule_may_number_the_lathes_or_not(tmp_path):
    shop, one, two = lathes(False), "Lathe #1", "Lathe #2"
    assert shopgap.check(shop, plan(tmp_path, one, two, one, two, one)).feasible
    assert not shopgap.check(shop, plan(tmp_path, one, one, one, two, one)).feasible
    start = plan(tmp_path, *["Lathe"] * 5)
    result = shopgap.solve(shop, BUSIEST, start=start, algorithm=None)
    assert (result.task.problem.start.criteria["max_workload"], result.value) == (7, 6)
    with pytest.raises(InputError, match="must say which like machine works, as Lathe #1"):
        shopgap.solve(shop, BUSIEST, start=start, now=1)


@pytest.mark.parametrize("seed", range(12))
def test_numbering_keeps_every_rule(seed):
    shop = whole_shop(seed, {"pools", *some_rules(seed, UNCHANGING)})
    # A single machine takes even work of no length in turn, and a pool does not.
    shop = replace(shop, option_time=shop.option_time + shop.scale)
    numbered = from_json(to_json(with_numbered_machines(shop)), "numbered")
    pooled, apart = all_schedules(shop), all_schedules(numbered)
    assert not numbered.has_like_machines and bool(pooled) == bool(apart)
    for name in ("makespan", "total_tardiness", "total_flow_time") if pooled else ():
        assert min(one.criteria[name] for one in pooled) == min(one.criteria[name] for one in apart)
    for schedule in pooled[:20]:
        assert check(numbered, on_numbered_machines(shop, schedule)).schedule.criteria == (
            schedule.criteria
        )
