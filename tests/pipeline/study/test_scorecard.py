import csv
import json
from pathlib import Path

import pytest

from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import resolve

EXPERIMENT = """
analysis: benchmark
instance: kacem_8x8
budget: {seconds: 30, threads: 1}
cases:
  - {algorithm: sampler, algorithm.samples: 300, exact: none, seed: [0, 1]}
  - {algorithm: none, exact: guesser, exact.samples: 1}
"""


def rows(name):
    return list(csv.DictReader(Path("out", name).read_text().splitlines()))


def test_the_scorecard_sets_a_search_against_a_prover(command, toys):
    Path("duel.yaml").write_text(EXPERIMENT)
    assert command("-cd", toys, "-m", "experiment=duel.yaml", "output=out").status == 0
    found = [int(row["heuristic_value"]) for row in rows("runs.csv") if row["heuristic_value"]]
    _, search = rows("tables/benchmark-schedules.csv")
    assert abs(float(search["Deviation"]) - (sum(found) / 2 / 14 - 1)) < 1e-9
    (duel,) = rows("tables/benchmark-duels.csv")
    assert (duel["Instances"], duel["Better"], duel["Equal"]) == ("1", "1", "0")
    assert (
        "matches or beats every prover on 1 of 1 instance." in Path("out/report.html").read_text()
    )


def test_a_prover_also_stands_with_its_better_number_of_workers(command, toys):
    Path("duel.yaml").write_text(
        """
        analysis: benchmark
        instance: kacem_8x8
        algorithm: none
        exact: guesser
        budget.seconds: 30
        cases:
          - {exact.samples: 1, budget.threads: 1}
          - {exact.samples: 300, budget.threads: 2}
        """
    )
    assert command("-cd", toys, "-m", "experiment=duel.yaml", "output=out").status == 0
    deviation = {
        row["Contender"]: float(row["Deviation"]) for row in rows("tables/benchmark-schedules.csv")
    }
    assert deviation["guesser at its best, 30 s"] == deviation["guesser x2, 30 s"]
    assert deviation["guesser x2, 30 s"] < deviation["guesser x1, 30 s"]


def test_a_model_that_was_too_large_to_build_is_no_win_for_the_search(benchmarks, command):
    Path("duel.yaml").write_text(
        """
        analysis: benchmark
        instance: [ft06, ta111]
        budget: {seconds: 30, threads: 1}
        cases:
          - {algorithm: dispatch, exact: none}
          - {algorithm: none, exact: cpsat}
        """
    )
    command("-m", "experiment=duel.yaml", "output=out")
    (duel,) = rows("tables/benchmark-duels.csv")
    assert (duel["Instances"], duel["Better"]) == ("1", "0")
    assert "every prover on 0 of 1 instance." in Path("out/report.html").read_text()


def test_the_standings_give_the_worst_overrun(command, toys):
    Path("duel.yaml").write_text(EXPERIMENT)
    command("-cd", toys, "-m", "experiment=duel.yaml", "output=out")
    for path, seconds in zip(Path("out").glob("runs/*sampler*/result.json"), [29, 32], strict=True):
        record = json.loads(path.read_text())
        record["heuristic"]["seconds"] = seconds
        path.write_text(json.dumps(record))
    assert command("report", "out").status == 0
    prover, search = rows("tables/benchmark-schedules.csv")
    assert (float(prover["Worst overrun"]), float(search["Worst overrun"])) == (0, 2)


SETS = """
analysis: sets
instance: [ta01, ta02]
budget: {seconds: 30, threads: 1}
cases:
  - {algorithm: sampler, algorithm.samples: 300, exact: none}
  - {algorithm: none, exact: guesser, exact.samples: 1}
"""


def test_the_scorecard_gives_each_sets_figures(command, toys):
    Path("sets.yaml").write_text(SETS)
    done = command("-cd", toys, "-m", "experiment=sets.yaml", "output=out")
    optimum = {"ta01": 1231, "ta02": 1244}
    searches = [run for run in rows("runs.csv") if run["heuristic_value"]]
    deviation = sum(int(run["value"]) / optimum[run["instance"]] - 1 for run in searches) / 2
    prover, search = rows("tables/benchmark-schedules.csv")
    assert float(search["Deviation"]) == float(search["On closed"]) == pytest.approx(deviation)
    assert (search["Set"], search["Behind"], prover["Behind"]) == ("ta", "0", "2")
    assert f"{deviation:.2%}" in done.out

    proofs = [run for run in rows("runs.csv") if not run["heuristic_value"]]
    distance = sum(1 - float(run["bound"]) / optimum[run["instance"]] for run in proofs) / 2
    (bounds,) = rows("tables/benchmark-bounds.csv")
    assert (float(bounds["Distance"]), float(bounds["Published"])) == pytest.approx((distance, 0))
    (left,) = rows("tables/benchmark-duels.csv")
    assert (left["Left open"], left["Matched there"]) == ("2", "2")


@pytest.mark.parametrize(
    ("words", "instances"),
    [
        ("benchmark_due_dates instance.family=jobshop_twt", 10),
        ("benchmark_due_dates instance=glob(sdst10_*)", 9),
        ("benchmark_resources instance=glob(dafjs0*)", 9),
        ("benchmark_due_date_gaps instance.family=jobshop_twt", 37),
    ],
)
def test_a_benchmark_can_be_cut_to_a_sample(words, instances):
    request = parse_request(["-m", *f"experiment={words} algorithm=auto".split()])
    assert len({one.config.instance.name for one in resolve(request).variants}) == instances
