from pathlib import Path

import pytest
import yaml

from shopgap.pipeline.storage.collecting import load_records

pytest.importorskip("optuna", reason="needs the tune extra")

SHOPS = "instance=random", "instance.jobs=4", "instance.machines=3", "instance.seed=range(4)"


@pytest.fixture
def tune(command, toys, no_reports):
    return lambda *words: command("tune", "-cd", toys, "algorithm=sampler", *SHOPS, *words)


def instances(folder):
    return {run["instance"]["name"][-1] for run in load_records([folder])}


def test_tuning_trains_judges_resumes_and_writes_an_option_that_runs(tune, toy):
    words = "algorithm.samples=interval(1,40)", "algorithm.diary=diary", "output=tuned"
    assert tune(*words, "trials=2").status == 0
    assert (instances("tuned/train"), instances("tuned/test")) == ({"0", "2"}, {"1", "3"})
    diary = Path("diary").read_text()
    assert "Resuming after 2 trials" in tune(*words, "trials=2").out
    assert Path("diary").read_text() == diary

    assert tune(*words, "trials=4").status == 0
    totals = {}
    for run in load_records(["tuned/train"]):
        samples = run["config"]["algorithm"]["samples"]
        totals[samples] = totals.get(samples, 0) + run["value"]
    winner = yaml.safe_load(Path("tuned/algorithm/sampler_tuned.yaml").read_text())["samples"]
    assert len(totals) > 3 and totals[winner] == min(totals.values()) < totals[5]
    assert toy("-cd", "tuned", "shop.csv", "algorithm=sampler_tuned", "output=run").status == 0
    assert load_records(["run"])[0]["heuristic"]["iterations"] == winner
    assert "other ranges" in tune("algorithm.samples=1,2", "output=tuned").err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "nothing to tune"),
        (["algorithm.sample=1,2"], "algorithm.samples"),
        (["algorithm.samples=interval(9,1)"], "must rise"),
        (["algorithm.samples=1,2", "budget.seconds=1,2"], "one algorithm, objective and budget"),
        (["algorithm.samples=1,2", "test=*"], "an instance to train on"),
        (["algorithm.samples=1,2", "test=ta01"], "matches none"),
        (["algorithm.samples=1,2", "trials=0"], "trials must be"),
    ],
)
def test_bad_input_is_refused_before_any_run(tune, words, cause):
    done = tune(*words, "output=tuned")
    assert done.status == 2 and cause in done.err and not Path("tuned").exists()
