import re
import shlex
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import shopgap
from shopgap.pipeline.storage.records import load_record
from support.toy_solvers import Sampler

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_example_in_the_docs(workplace, no_reports):
    names = {}
    exec(blocks("python.md", "python")[0], names)
    assert names["result"].status == "optimal"
    assert shopgap.load_run("plan").record["value"] == names["result"].value
    assert Path("gantt.png").exists()


def test_the_example_in_the_readme(workplace, capsys):
    (example,) = blocks("../README.md", "python")
    exec(example, {})
    assert f"print(result)  # {capsys.readouterr().out}" in example
    assert Path("plan/report.html").exists()


def test_the_own_solver_in_the_docs(command, no_reports):
    source, (option,) = blocks("python.md", "python")[1], blocks("python.md", "yaml")
    assert len((source + option).splitlines()) < 40
    Path("mine/algorithm").mkdir(parents=True)
    Path("mine/climber.py").write_text(source)
    Path("mine/algorithm/climber.yaml").write_text(option)
    words = shlex.split(blocks("python.md", "sh")[0].splitlines()[0])[1:]
    for output in ("first", "second"):
        assert command(*words, "exact=none", f"output={output}").status == 0
    search = load_record(Path("first"))["heuristic"]
    assert (search["name"], search["iterations"]) == ("climber", 2000)
    assert search["value"] < search["trace"][0][1]
    assert Path("first/schedule.csv").read_text() == Path("second/schedule.csv").read_text()


def test_the_solver_on_our_compiled_search_in_the_docs(benchmarks):
    exec(blocks("python.md", "python")[2], names := {})
    search = names["Iterated"]()
    result = shopgap.compare(shopgap.load("ft06"), algorithm=search, exact=None, iterations=2000)
    assert result.value == 55


def test_the_api_needs_no_hydra():
    script = (
        "import sys, shopgap\n"
        "assert 'numpy' not in sys.modules\n"
        "shopgap.compare, shopgap.load('kacem_8x8')\n"
        "assert not {'hydra', 'omegaconf', 'numba', 'ortools'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_weights_stay_exact():
    weights = {"makespan": 0.4, "max_workload": 0.4, "total_workload": 0.2}
    result = shopgap.solve(shopgap.load("kacem_8x8"), weights, seconds=600, threads=2)
    assert (result.status, result.value) == ("optimal", Fraction("25.8"))


def test_what_is_known_of_an_instance_reaches_its_result(workplace):
    Path("zero.fjs").write_text("1 2\n2 1 0 3 1 1 4\n")
    assert shopgap.compare(shopgap.read("zero.fjs"), algorithm=Sampler(), exact=None).notes
    result = shopgap.compare(shopgap.load("ta01"), algorithm=Sampler(), exact=None)
    record = load_record(result.save(report=False))
    assert record["best_known"]["upper"] == 1231 and record["bound"] < 1231


def test_bad_arguments_are_refused():
    kacem = shopgap.load("kacem_8x8")
    with pytest.raises(TypeError, match="time_limit"):
        shopgap.solve(kacem, time_limit=3)
    with pytest.raises(shopgap.InputError, match="did you mean dispatch"):
        shopgap.solve(kacem, algorithm="dispach")
    with pytest.raises(shopgap.InputError, match="did you mean sheet"):
        shopgap.read("shop.xlsx", shet="Orders")
    with pytest.raises(shopgap.UnsupportedError, match="flow shops"):
        shopgap.solve(shopgap.load("ta001"), algorithm=Sampler())
