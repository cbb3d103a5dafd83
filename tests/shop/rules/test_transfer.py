"""Overlapping lots: by hand, and against enumeration, alone and with other rules."""

import json
import math
import random
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import shopgap
from shopgap import InputError, Job, Objective, Schedule, Transfer, Wait, Window, build_instance
from shopgap.heuristics.graph.memetic import Memetic
from shopgap.pipeline.replanning.replan import replan
from shopgap.shop.checking.checker import check
from shopgap.shop.formats.json_format import from_json, to_json
from shopgap.shop.rules.transfer import Transfers
from shopgap.shop.rules.waits import Waits
from support.proofs import SUMS, assert_all_hold
from support.tiny import optimum
from support.whole_shops import (
    FLOW_RULES,
    RULE_NAMES,
    all_schedules,
    done_at,
    replanned_shop,
    resumes_at,
    some_rules,
    whole_shop,
)

SHARES = [Fraction(1, 10), Fraction(1, 4), Fraction(1, 3), Fraction(1, 2), Fraction(4, 5)]


def lot(first, second, share=0.25, **rules):
    jobs = [Job("A", [{"Saw": first}, {"Mill": second}], due=0)]
    return build_instance(jobs, transfers=[Transfer("A", 1, share)], **rules)


def faults(shop, *starts):
    schedule = Schedule(shop.option_machine, np.array([starts]), np.arange(len(starts)))
    return [violation.message for violation in check(shop, schedule).violations]


@pytest.mark.parametrize(
    ("shop", "start", "end"),
    [
        (lot(8, 12), 2, 14),
        (lot(12, 8), 6, 14),  # put off, so that its last quarter begins at 12
        (lot(9, 12), 3, 15),  # 2.25 rounds up
        (lot(12, 5), 9, 14),  # and so does 1.25
        (lot(9, 9, 1 / 3), 3, 12),
        (lot(8, 12, waits=[Wait("A", 1, 3)]), 5, 17),
        (lot(12, 8, waits=[Wait("A", 1, 3)]), 9, 17),
        (lot(8, 40, downtime=[Window("Saw", 1, 6, pause=True)]), 7, 47),
        (lot(8, 40, downtime=[Window("Saw", 2, 6, pause=True)]), 2, 42),  # done as the stop begins
        (lot(12, 8, downtime=[Window("Mill", 9, 12, pause=True)]), 3, 14),  # the rest follows it
        (lot(8, 0), 8, 8),
        (lot(0, 8), 0, 8),
    ],
)
def test_the_earliest_start_of_the_next_step(shop, start, end):
    assert not faults(shop, 0, start)
    assert faults(shop, 0, start - 1)
    for solver in ({"algorithm": "dispatch", "exact": "none"}, {"algorithm": "none"}):
        assert shopgap.solve(shop, "makespan", **solver).value == end


def test_the_checker_speaks_of_the_shares():
    assert faults(lot(8, 12), 0, 1) == [
        "job A, operation 2 starts at 1, but the first 25% of job A, operation 1 reach it only at 2"
    ]
    assert faults(lot(12, 8), 0, 5) == [
        "job A, operation 2 starts on its last 25% at 11, "
        "but they come from job A, operation 1 only at 12"
    ]


@pytest.mark.parametrize("share", [0, -0.5, 1.01])
def test_a_share_lies_above_none_and_at_most_at_all(share):
    with pytest.raises(InputError, match="transfer of job A, operation 1 must be above 0"):
        lot(8, 12, share)


def test_a_whole_lot_and_a_last_step_ask_for_nothing():
    assert not lot(8, 12, share=1).has_rules
    assert not build_instance([Job("A", [{"M": 2}])], transfers=[Transfer("A", 1, 0.5)]).has_rules


def test_a_solver_without_overlaps_refuses():
    assert "steps that overlap" in Memetic().refusal(lot(8, 12), Objective())


def test_json_keeps_it_and_verifies_it():
    shop = lot(8, 12, Fraction(2, 7))
    assert from_json(to_json(shop), "shop.json").fingerprint == shop.fingerprint
    assert shop.fingerprint != lot(8, 12).fingerprint
    for key, value in ("operation", [1]), ("numerator", [7]), ("denominator", [0]):
        document = json.loads(to_json(shop))
        document["transfers"][key] = value
        with pytest.raises(InputError, match=f"transfers.{key}"):
            from_json(json.dumps(document), "shop.json")


def read(tmp_path, cell, header="transfer", quantity=40):
    (path := tmp_path / "shop.csv").write_text(
        f"job;operation;machine;duration;quantity;{header}\n"
        f"A;1;Saw;8;{quantity};{cell}\nA;2;Mill;12;{quantity};\n"
    )
    return shopgap.read(path)


@pytest.mark.parametrize(
    ("cell", "header"),
    [
        ("25%", "transfer"),
        ("25,0 %", "Transfer"),
        ("10", "Send-Ahead Quantity"),
        ("10", "Transfer batch (pcs)"),
        ("25", "Transfer (%)"),
        ("1 of 4", "transfer"),
    ],
)
def test_a_table_gives_a_share_or_pieces(tmp_path, cell, header):
    rule = read(tmp_path, cell, header).rule(Transfers)
    assert (rule.operation, rule.numerator, rule.denominator) == (0, 1, 4)


@pytest.mark.parametrize("cell", ["0", "100%", "40", "50", "-"])
def test_none_and_all_are_no_overlap(tmp_path, cell):
    assert not read(tmp_path, cell).has_rules


@pytest.mark.parametrize(
    ("cell", "quantity", "cause"),
    [
        ("0.25", 40, "may be pieces or a share; write 25%"),
        ("120%", 40, "more than the whole lot"),
        ("10", "", "job A has no quantity"),
    ],
)
def test_a_cell_in_doubt_is_refused_at_its_place(tmp_path, cell, quantity, cause):
    with pytest.raises(InputError, match=f"shop.csv, line 2.*{cause}"):
        read(tmp_path, cell, quantity=quantity)


def test_pieces_in_a_routing_are_a_share_of_each_order(tmp_path):
    (tmp_path / "shop.csv").write_text("job,product,quantity\nA,Pin,40\nB,Pin,30\nC,Pin,5\n")
    (tmp_path / "shop.routings.csv").write_text(
        "product,operation,machine,duration_each,transfer\nPin,1,Saw,1,10\nPin,2,Mill,2,\n"
    )
    rule = shopgap.read(tmp_path / "shop.csv").rule(Transfers)
    assert (rule.operation.tolist(), rule.denominator.tolist()) == ([0, 2], [4, 3])


@pytest.mark.parametrize("name", ["shop.csv", "shop.xlsx"])
@pytest.mark.parametrize("share", SHARES)
def test_tables_keep_it(tmp_path, name, share):
    shopgap.write_instance(shop := lot(8, 12, share), tmp_path / name)
    assert shopgap.read(tmp_path / name).fingerprint == shop.fingerprint


def with_transfers(shop, seed):
    rng = random.Random(f"transfers {seed}")
    rows = [Transfer(job, 1, rng.choice(SHARES)) for job in shop.job_names]
    return Transfers.add_to(shop, rows, None)


def links(shop, operation):
    """State the rule once more, for the enumeration."""
    rule, waits = shop.rule(Transfers), shop.rule(Waits)

    def holds(share, before, after):
        wait = waits.after[before.operation] if waits else 0
        first, second = (int(shop.option_time[0, one.option]) for one in (before, after))
        last_share = resumes_at(shop, after, second - math.ceil(share * second))
        handed_on = done_at(shop, before, math.ceil(share * first))
        return after.start >= handed_on + wait and last_share >= before.end + wait

    rows = np.column_stack([rule.operation, rule.numerator, rule.denominator]).tolist()
    return [(op, partial(holds, Fraction(*share))) for op, *share in rows if op + 1 == operation]


def assert_solved(shop):
    assert_all_hold(shop, schedules := all_schedules(shop, links))
    if schedules:
        found = shopgap.solve(shop, SUMS, exact="none", iterations=2000, threads=1)
        assert found.value == optimum(SUMS, schedules)


@pytest.mark.parametrize(("seed", "rule"), list(enumerate([None, *RULE_NAMES])))
def test_with_each_rule(seed, rule):
    rules = {None: [], "uninterruptible": [rule, "downtime"]}.get(rule, [rule])
    assert_solved(with_transfers(whole_shop(seed, rules), seed))


@pytest.mark.parametrize("seed", range(8))
def test_with_random_rules(seed):
    assert_solved(with_transfers(whole_shop(seed, some_rules(seed)), seed))


@pytest.mark.parametrize("seed", range(4))
def test_in_a_flow_shop(seed):
    assert_solved(with_transfers(whole_shop(seed, some_rules(seed, FLOW_RULES), flow=True), seed))


@pytest.mark.parametrize("seed", range(3))
def test_with_an_earlier_plan(seed):
    assert_solved(with_transfers(replanned_shop(seed, ["waits", "downtime"], kept=seed), seed))


def test_a_run_is_stored_with_its_report_and_replanned(tmp_path):
    shop = lot(12, 8)
    folder = shopgap.solve(shop, "total_tardiness").save(tmp_path / "run")
    assert shopgap.load_run(folder).instance.fingerprint == shop.fingerprint
    assert (folder / "report.html").is_file()
    for now in (1, 4, 7, 13):
        plan = replan(shop, folder / "schedule.csv", now)
        assert (plan.start.start.tolist(), plan.oddities) == ([[0, 6]], ())
