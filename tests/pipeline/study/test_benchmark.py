import csv
from pathlib import Path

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
    _, search = rows("tables/benchmark-standings.csv")
    assert abs(float(search["Deviation"]) - (sum(found) / 2 / 14 - 1)) < 1e-9
    (duel,) = rows("tables/benchmark-duels.csv")
    assert (duel["Instances"], duel["Better"], duel["Equal"]) == ("1", "1", "0")
