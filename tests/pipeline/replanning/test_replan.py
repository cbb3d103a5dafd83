import random

import pytest

from shopgap.pipeline.replanning.replan import moved, replan, start_from
from shopgap.shop.errors import InputError
from shopgap.shop.formats import read_schedule, write_schedule
from shopgap.shop.rules.downtime import Downtime
from support.tables import HEADER, read, routes, units, write
from support.tiny import every_schedule, tiny_shop

SHOP = HEADER + "\nA,1,M,4\nA,1,N,6\nA,2,N,3\nB,1,M,2\nB,2,N,2"
PLAN = "job,operation,machine,start,end\nA,1,M,0,4\nA,2,N,4,7\nB,1,M,4,6\nB,2,N,7,9"


def replanned(folder, now, plan=PLAN, shop=SHOP, **options):
    return replan(read(folder, shop, **options).instance, write(folder, plan, "plan.csv"), now)


def spans(plan):
    start, end = (units(plan.instance, ticks[0]) for ticks in (plan.start.start, plan.start.end))
    return list(zip(start, end, strict=True))


def test_a_breakdown_pauses_what_is_under_way(tmp_path):
    plan = replanned(tmp_path, 5, downtime="machine,start,end\nN,5,8")
    assert spans(plan) == [(0, 4), (4, 10), (4, 6), (10, 12)]
    assert plan.instance.frozen.operations.tolist() == [0, 2, 1]
    assert routes(plan.instance)["A"] == [{"M": 4}, {"N": 3}]
    assert [move.operation for move in moved(plan, plan.start)] == [3]


def test_rush_orders_join_and_finished_jobs_leave(tmp_path):
    plan = replanned(tmp_path, "7.5", shop=HEADER + "\nB,1,M,2\nB,2,N,2\nC,1,N,1\nC,1,M,5")
    assert spans(plan) == [(4, 6), (7, 9), (9, 10)]
    assert [(move.operation, move.before) for move in moved(plan, plan.start)] == [(2, None)]
    assert "no longer in the shop, of job A" in plan.notes[1] and "of job C" in plan.notes[2]


@pytest.mark.parametrize(
    ("row", "first", "time"),
    [
        ("A,1,M,0.5,2.25", (0.5, 2.25), {"M": 1.75}),
        ("A,1,M,1,4", (1, 5), {"M": 4}),
        ("A,1,M,0,5", (0, 5), {"M": 5}),
        ("A,1,N,0,", (0, 6), {"N": 6}),
    ],
)
def test_typed_actual_times(tmp_path, row, first, time):
    plan = replanned(tmp_path, 3, PLAN.replace("A,1,M,0,4", row))
    assert spans(plan)[0] == first
    assert routes(plan.instance)["A"][0] == time
    assert min(start for start, _ in spans(plan)[1:]) == max(4, first[1] * ("M" in time))


def test_work_that_was_to_end_in_downtime_goes_on(tmp_path):
    plan = replanned(tmp_path, 5, downtime="machine,start,end\nM,3,5")
    assert spans(plan)[0] == (0, 6) and routes(plan.instance)["A"][0] == {"M": 4}
    assert plan.oddities[0] == "job A, operation 1 was to have ended, but downtime has held it up"


def test_a_job_that_has_begun_counts_as_released(tmp_path):
    plan = replanned(tmp_path, 5, shop=HEADER + ",release\nB,1,M,2,50")
    assert plan.start.criteria["total_flow_time"] == 2


def test_an_overrun_pauses_over_downtime_too(tmp_path):
    late = PLAN.replace("M,0,4", "M,0,8")
    assert spans(replanned(tmp_path, 3, late, downtime="machine,start,end\nM,6,10"))[0] == (0, 12)


def test_actual_columns_go_before_the_plan(tmp_path):
    text = PLAN.replace("end", "end,Actual start,Actual end").replace("M,0,4", "M,0,4,1,2")
    assert spans(replanned(tmp_path, 3, text))[:2] == [(1, 2), (4, 7)]


def test_the_calendar_reaches_a_late_now(tmp_path):
    plan = replanned(
        tmp_path,
        "2027-06-05 12:00",  # a Saturday
        PLAN.rpartition("\n")[0],
        shifts="machine,days,start,end\n*,Mon-Fri,06:00,14:00",
        start="2027-01-04 06:00",
        time_unit="hours",
    )
    assert spans(plan)[-1] == (22 * 168, 22 * 168 + 2)


def test_a_time_too_far_off_for_the_calendar_is_refused_with_its_place(tmp_path):
    calendar = {
        "shifts": "machine,days,start,end\n*,Mon-Fri,06:00,14:00",
        "start": "2027-01-04 06:00",
        "time_unit": "hours",
    }
    with pytest.raises(InputError, match=r"^replan\.now: shifts: a calendar of"):
        replanned(tmp_path, 5 * 10**7, **calendar)
    with pytest.raises(InputError, match=r"^plan\.csv: shifts: a calendar of"):
        replanned(tmp_path, 1, PLAN.replace("M,0,4", "M,0,50000000"), **calendar)
    shop = read(tmp_path, SHOP, **calendar).instance
    write(tmp_path, PLAN.replace("M,0,4", "M,50000000,50000004"), "plan.csv")
    with pytest.raises(InputError, match=r"^plan\.csv: shifts: a calendar of"):
        read_schedule(shop, tmp_path / "plan.csv")


@pytest.mark.parametrize(
    ("old", "new", "now", "message"),
    [
        ("M,0,4", "M,4,0", 5, "line 2: .*ends before it starts"),
        ("A,1,M,0,4", "A,1,M,0,4\nA,1,N,0,6", 5, "duplicate: job A, operation 1"),
        ("M,0,4", "X,0,4", 5, "line 2: the shop has no machine X"),
        ("", "", -1, "replan.now: -1 is before"),
        ("", "", "noon", "replan.now: 'noon' is not a number"),
    ],
)
def test_what_leaves_the_past_open_is_refused(tmp_path, old, new, now, message):
    with pytest.raises(InputError, match=message):
        replanned(tmp_path, now, PLAN.replace(old, new))


@pytest.mark.parametrize("seed", range(40))
def test_begun_work_stays_in_every_schedule(tmp_path, seed):
    rng = random.Random(seed)
    shop = tiny_shop(seed, rng.choice(["jobshop", "flexible"]), changeovers=True, downtime=True)
    old = rng.choice(every_schedule(shop))
    write_schedule(shop, old, tmp_path / "plan.csv")
    now = rng.randint(0, int(old.end.max()))
    unchanged = replan(shop, tmp_path / "plan.csv", shop.in_units(now))
    assert moved(unchanged, unchanged.start) == []

    breakdown = [[*shop.downtime.of(machine), (now, now + 3, False)] for machine in range(3)]
    broken = shop.with_rule(Downtime.merged(breakdown))
    plan = replan(broken, tmp_path / "plan.csv", shop.in_units(now))
    begun, ended = old.start[0] < now, old.end[0] <= now
    for new in every_schedule(plan.instance):
        assert (new.start[0, begun] == old.start[0, begun]).all()
        assert (new.machine[begun] == old.machine[begun]).all()
        assert (new.end[0, ended] == old.end[0, ended]).all()
        assert (new.end[0, ~ended] >= now + 3 * begun[~ended]).all()
        assert (plan.instance.option_time[0, new.option] == shop.option_time[0, old.option])[
            begun
        ].all()


def test_a_planners_schedule_is_taken_as_it_is(tmp_path):
    shop = read(tmp_path, SHOP).instance
    plan = start_from(shop, write(tmp_path, PLAN.replace("7,9", "8.5,10.5"), "own.csv"))
    assert spans(plan)[-1] == (8.5, 10.5) and not plan.notes


@pytest.mark.parametrize(
    ("text", "fault"),
    [(PLAN.replace("7,9", "6,8"), "starts at 6, before"), (PLAN[:-10], "no row for job B")],
)
def test_a_schedule_that_cannot_run_is_repaired_with_a_note(tmp_path, text, fault):
    plan = start_from(read(tmp_path, SHOP).instance, write(tmp_path, text, "own.csv"))
    assert spans(plan) == [(0, 4), (4, 7), (4, 6), (7, 9)]
    assert fault in plan.notes[0]


def test_a_flow_shop_is_repaired_to_one_job_order(tmp_path):
    shop = read(tmp_path, SHOP.replace("A,1,N,6\n", ""), kind="flowshop").instance
    plan = start_from(shop, write(tmp_path, PLAN.replace("N,4,7", "N,9,12"), "own.csv"))
    assert spans(plan) == [(0, 4), (4, 7), (4, 6), (7, 9)]
