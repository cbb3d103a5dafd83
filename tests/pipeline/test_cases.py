"""Small files that trip other schedulers: each gives its answer, or is refused with its cause."""

import json
import re
from pathlib import Path

import pytest

import shopgap
from shopgap.shop.numbers import exact

FOLDER = Path(__file__).parents[1] / "shop" / "cases"
EXPECTED = {
    case["file"]: case["expect"] for case in json.loads((FOLDER / "cases.json").read_text())
}
GOOD = [file for file in EXPECTED if "makespan" in EXPECTED[file]]


@pytest.mark.parametrize("file", GOOD)
def test_auto_finds_the_answer(file):
    result = shopgap.compare(
        shopgap.read(FOLDER / file), "makespan", exact=None, iterations=2000, threads=1
    )
    assert (result.value, result.error) == (exact(EXPECTED[file]["makespan"]), None)


@pytest.mark.parametrize("prover", ["cpsat", "milp"])
@pytest.mark.parametrize("file", GOOD)
def test_each_model_proves_the_answer(file, prover):
    shop = shopgap.read(FOLDER / file)
    result = shopgap.compare(shop, "makespan", algorithm=None, exact=prover, seconds=600, threads=1)
    assert result.error is None
    if (file, prover) == ("huge_durations.txt", "milp") and result.status != "optimal":
        assert result.exact[0].outcome.note, "a MILP that cannot be exact must say so"
    else:
        assert (result.status, result.value) == ("optimal", exact(EXPECTED[file]["makespan"]))


@pytest.mark.parametrize("file", [file for file in EXPECTED if file not in GOOD])
def test_a_faulty_file_is_refused_at_its_line(toy, file):
    done = toy(FOLDER / file)
    place = re.search(r"lines? \d+( and \d+)?", EXPECTED[file]["error"])[0]
    assert done.status == 2 and file in done.err and place in done.err


def test_awkward_names_survive_our_own_schedule(toy, command):
    toy(FOLDER / "awkward_names.csv", "output=run")
    for table in ("run/schedule.csv", "run/schedule.xlsx"):
        assert command("check", FOLDER / "awkward_names.csv", table).status == 0
