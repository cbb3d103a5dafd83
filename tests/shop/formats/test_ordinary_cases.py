"""Tables as people keep them: each gives its optimum, or a refusal that names the cause."""

import json
from pathlib import Path

import pytest

from shopgap import solve
from shopgap.shop.errors import InputError
from shopgap.shop.formats import ReadOptions, read_instance

FOLDER = Path(__file__).parents[1] / "cases" / "ordinary"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))

#: These state what shopgap does not model, or hold no numbers. Every other file must be read.
MAY_BE_REFUSED = {
    *("rule_between_steps.csv", "same_number.csv"),
    *("never_calculated.xlsx", "linked_rows.xlsx", "bare_times.csv"),
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_case_gives_its_answer(case):
    keys = dict(argument.removeprefix("instance.").split("=") for argument in case["args"])
    objective = keys.pop("objective", "makespan")
    try:
        instance = read_instance(FOLDER / case["file"], ReadOptions(**keys)).instance
    except InputError as refusal:
        if case["file"] not in MAY_BE_REFUSED:
            raise
        cause = str(refusal)
    else:
        result = solve(instance, objective, algorithm=None, exact="cpsat", threads=1)
        assert result.status == "optimal"
        assert float(result.value) == pytest.approx(case["expect"]["value"], abs=1e-6)
        return
    assert any(word in cause for word in case["expect"]["or_refusal"]), cause
