"""What planning systems export: each file gives its optimum or a question, through the command."""

import json
import re
import shlex
import zipfile
from pathlib import Path

import pytest
import yaml

import shopgap
from support.tables import HEADER, proposed, workbook, write

FOLDER = Path(__file__).parents[1] / "shop" / "cases" / "exports"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))
#: These state what shopgap does not model, or leave it open. Every other file must be read.
ASKED_ABOUT = {
    *("shift_zones.xlsx", "machine_down.xlsx", "part_mass.csv", "wait_at_most.csv"),
    *("cure_temperature.csv", "share_attended.xlsx", "only_overtime.xlsx", "unknown_limit.csv"),
    *("share_capacity.xlsx", "working_days.csv", "family_misspelt.xlsx"),
}


@pytest.fixture
def solve(command, no_reports):
    """Run CP-SAT, and return what was said and the stored record."""

    def run(*words):
        done = command(*words, "algorithm=none", "exact=cpsat", "budget.threads=1", "output=run")
        return done, None if done.status else shopgap.load_run("run").record

    return run


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_case_gives_its_answer(solve, case):
    (done, record), expected = solve(FOLDER / case["file"], *case["args"]), case["expect"]
    if case["file"] in ASKED_ABOUT:
        words = expected.get("refusal") or expected["or_refusal"]
        assert done.status == 2 and any(word in done.err for word in words)
    else:
        assert record is not None, done.err
        assert (record["status"], record["value"]) == ("optimal", expected["value"])


def test_all_open_points_come_at_once_and_one_line_answers_them(solve, workplace):
    path = workbook(
        workplace,
        operations=[
            HEADER + ",CQT,Weight (kg),Labor grade,Relase date,Größe",
            *("J,1,A,2,0,40,Ann,1,S", "K,1,B,3,4,9,Ann,0,L"),
        ],
        resources=["resource,capacity,Shift", "Ann,1,early"],
        Extras=["x,y", "1,2"],
    )
    done, _ = solve(path)
    assert done.status == 2 and "7 points are open" in done.err and "'CQT' (0, 4)" in done.err
    done, record = solve(path, *proposed(done.err))
    assert record["value"] == 5
    assert record["instance"]["ignored"] == ["Extras", "CQT", "Weight (kg)", "Größe", "Shift"]
    assert "proved optimal without Extras, CQT, Weight (kg), Größe, Shift." in done.out


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Zlecenie;Krok nr;Maszyna (główna);Czas [min]\nA;1;Piła;3,5\nA;2;Frez;4", 7.5),
        ("job,op,machine,Soll,Real Duration\nA,1,M,3,0\nA,2,N,4,0", 7),
        (HEADER + ",Operator\nA,1,M,3,Ann\nB,1,N,4,Ann", 7),
        (HEADER + ",Tool no\nA,1,M,3,T1\nB,1,N,4,T1", 7),
    ],
)
def test_the_proposed_line_reads_the_shop_that_is_meant(solve, workplace, text, value):
    path = write(workplace, text, "my shop.csv")
    done, record = solve(path, *proposed(solve(path)[0].err))
    assert record["value"] == value and " without " not in done.out


def test_steps_under_one_number_are_never_advised_into_a_choice(solve):
    path = FOLDER.with_name("ordinary") / "same_number.csv"
    (keys,) = re.findall("`(.*)`", solve(path)[0].err)
    assert solve(path, *shlex.split(keys))[1]["instance"]["operations"] == 9


def test_advice_that_would_fail_is_not_printed(solve, workplace):
    done, _ = solve(write(workplace, "job,op,machine,Czas\nA,1,M,3\nA,2,N,4x"))
    assert done.status == 2 and "duration=Czas" not in done.err
    done, _ = solve(write(workplace, HEADER + ",CQT\nA,1,M,3,1\nA,2,N,1e16,1"))
    assert "Beyond that, shop.csv" in done.err and "[CQT]" not in done.err


SHOP = [HEADER + ",due,CQT,Plant", "J,1,A,5,10,1,North", "K,1,A,5,5,1,North", "L,1,A,9,9,1,South"]
SETTINGS = ["setting,value", "instance.ignore,CQT", "where.Plant,North", "objective,makespan"]


def test_a_sheet_of_settings_holds_keys_for_good(solve, command, workplace):
    path = workbook(workplace, operations=SHOP, settings=[*SETTINGS, "budget.seconds=7"])
    record = solve(path)[1]
    assert (record["value"], record["config"]["budget"]["seconds"]) == (10, 7)
    shown = command(path, "objective.tardy_jobs=2", "budget.seconds=3", "--cfg", "job").out
    config = yaml.safe_load(shown)
    assert (config["objective"], config["budget"]["seconds"]) == ({"tardy_jobs": 2}, 3)
    result = shopgap.solve(shopgap.read(path), algorithm=None, exact="cpsat", threads=1)
    assert (result.value, result.task.budget.seconds) == (10, 7)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("instance.shifts,/etc/hosts", "cell A5: instance.shifts names a file"),
        ("replan.schedule,plan.csv", "cell A5: replan.schedule names a file"),
        ("algorithm._target_,os.system", "cell A5: .*"),
        ("output,elsewhere", "cell A5: output names a file"),
        ("budget.second,3", "cell B5: .*did you mean budget.seconds"),
        ("budget.seconds,soon", "cell B5: budget.seconds"),
    ],
)
def test_settings_name_no_file_or_code_and_are_checked(solve, workplace, row, message):
    done, _ = solve(workbook(workplace, operations=SHOP, settings=[*SETTINGS, row]))
    assert done.status == 2 and re.search(message, done.err)


def test_a_run_holds_nothing_that_was_ignored_and_no_money(command, workplace):
    def hide(book):
        book["Staff costs"].sheet_state = "hidden"

    path = workbook(
        workplace,
        hide,
        orders=[
            "job,product,quantity,due,Customer,Price,Margin,Secret,Plant",
            ["A", "Shaft", 6, 90, "North Ltd", 987654, 424242, 171717, "N"],
            ["B", "Shaft", 6, 90, "Hidden Ltd", 1, 1, 1, "S"],
        ],
        routings=["product,operation,machine,duration_each,Wage", ["Shaft", 1, "Saw", 10, 313131]],
        **{"Staff costs": ["name,salary", ["Annette", 515151]]},
    )
    keys = "instance.ignore=[Staff_costs,Secret]", "instance.where.Plant=N"
    assert command(path, *keys, "algorithm=dispatch", "exact=none", "output=a").status == 0
    assert command("promise", "a", "Shaft", "1", "algorithm=none", "output=b").status == 0
    for run in "ab":
        texts = []
        for file in filter(Path.is_file, Path(run).rglob("*")):
            if zipfile.is_zipfile(file):
                with zipfile.ZipFile(file) as parts:
                    texts += map(parts.read, parts.namelist())
            else:
                texts.append(file.read_bytes())
        everything = b"\n".join(texts)
        assert b"North Ltd" in everything and b"without Staff costs, Secret" in everything
        assert not re.search(
            rb"\b(987654|424242|171717|313131|515151|Annette|Hidden Ltd)\b", everything
        )
