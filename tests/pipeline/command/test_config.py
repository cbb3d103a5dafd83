from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from shopgap.pipeline.storage.records import load_record
from shopgap.shop.objectives.criteria import RECORDS


@pytest.fixture
def shown(toy):
    def config(*words):
        done = toy(*words, "--cfg", "job")
        assert done.status == 0, done.err
        return yaml.safe_load(done.out)

    return config


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sede=1", "did you mean seed?"),
        ("+sede=1", "did you mean seed?"),
        ("seconds=1", "did you mean budget.seconds?"),
        ("++budget.second=1", "did you mean budget.seconds?"),
        ("++algorithm.sample=1", "did you mean algorithm.samples?"),
        ("objective.makespam=1", "did you mean objective.makespan?"),
        ("objective=tardy_job", "did you mean tardy_jobs?"),
        ("algorithm=dispach", "did you mean dispatch?"),
        ("instance=kacem8x8", "kacem_8x8"),
        ("pipeline=solv", "did you mean solve?"),
        ("hydra/launcher=paralel", "did you mean parallel?"),
        ("instance=random instance.rules=[due_date]", "did you mean due_dates?"),
        ("seed=abc", "seed must be a whole number"),
        ("seed=-1", "seed must be from 0"),
        ("algorithm.samples=1.5", "algorithm.samples must be a whole number"),
        ("budget.fill=2", "true or false"),
        ("budget.seconds=0", "above 0"),
        ("budget.seconds=nan", "above 0"),
        ("budget.threads=0", "from 1"),
        ("exact=guesser exact.seconds=inf", "above 0"),
        ("objective.makespan=0", "above 0"),
        ("objective.makespan=-1", "negative"),
        ("objective.makespan=nan", "finite"),
        ("objective=agreement objective.makespan=1", "stands alone"),
        ("objective=total_tardiness", "needs due dates"),
        ("seed=1,2", "add -m"),
        ("instance.family=taillard", "add -m"),
        ("instance.jobs=5", "no meaning for instance=kacem_8x8"),
        ("instance=file", "needs instance.path"),
        ("shop.csv instance=ta001", "already given"),
        ("instance=ta001 instance.path=shop.csv", "no meaning for instance=ta001"),
        ("missing.csv", "missing.csv"),
        ("lst", "did you mean list?"),
        ("pipeline.criteria=[makespan,max_workload]", "needs pipeline=pareto"),
        ("pipeline=pareto pipeline.criteria=[makespan]", "two or three"),
        ("replan.now=3", "go together"),
        ("algorithm=none", "nothing to run"),
        ("--fast", "--help"),
    ],
)
def test_bad_config_is_refused_before_any_work(toy, words, message):
    done = toy(*words.split())
    assert done.status == 2
    assert message in done.err
    assert not Path("outputs").exists()


def test_a_method_that_does_not_fit_names_those_that_do(toy):
    done = toy("instance=sakawa_mori_6x6")
    assert done.status == 2
    assert "sampler does not cover fuzzy times" in done.err
    assert "auto" in done.err and "dispatch" in done.err


@pytest.mark.parametrize(
    ("words", "weights"),
    [
        ([], {"makespan": 1}),
        (["objective.total_workload=2"], {"total_workload": 2}),
        (["objective=max_workload"], {"max_workload": 1}),
        (
            ["objective=max_workload", "objective.makespan=0.5"],
            {"max_workload": 1, "makespan": 0.5},
        ),
        (["objective.makespan=0", "objective.max_workload=1"], {"max_workload": 1}),
    ],
)
def test_only_the_named_weights_count(shown, words, weights):
    assert shown(*words)["objective"] == weights


def test_the_label_names_what_was_changed(shown):
    assert shown("algorithm.samples=5")["algorithm"]["label"] == "sampler"
    assert shown("algorithm.samples=1e2")["algorithm"]["label"] == "sampler(samples=100)"
    assert shown("~algorithm.samples")["algorithm"]["samples"] == 5
    assert shown("algorithm.label=007")["algorithm"]["label"] == "007"


def test_numbers_interpolate_and_text_does_not(shown):
    config = shown(
        "exact=guesser", "budget.seconds=3", "exact.seconds=${budget.seconds}", "output=${seed}"
    )
    assert (config["exact"]["seconds"], config["output"]) == (3, "${seed}")
    assert shown("hydra.run.dir=run${seed}")["output"] == "run0"


@pytest.mark.parametrize(
    "name", ["orders (1).csv", "a=b,é ${x}.csv", "[x] {y}.csv", "1e3", "it's ${.csv", "a\\${b}.csv"]
)
@pytest.mark.parametrize("key", ["", "instance.path="])
def test_any_path_works(toy, name, key):
    Path("shop.csv").rename(name)
    assert toy(key + name, f"output=to {name}", "xlsx=false").status == 0
    assert load_record(Path(f"to {name}"))["instance"]["name"] == name


def test_hydras_quotes_work_too(shown):
    assert shown("instance.path='a b,c.csv'")["instance"]["path"] == "a b,c.csv"
    assert shown("shop.csv", "instance.decimal=,")["instance"]["decimal"] == ","


def test_a_config_of_ones_own(command, monkeypatch):
    monkeypatch.setenv("PLANT", "north")
    Path("plant.yaml").write_text(
        "defaults: [config, {override instance: ta001}, {override algorithm: none}, _self_]\n"
        "budget: {seconds: 7}\noutput: plans/${oc.env:PLANT}\n"
    )
    config = yaml.safe_load(command("-cd", ".", "-cn", "plant", "seed=2", "-c", "job").out)
    assert config["instance"]["name"] == "ta001"
    assert (config["budget"]["seconds"], config["seed"], config["output"]) == (7, 2, "plans/north")

    Path("plant.yaml").write_text("defaults: [config, _self_]\nbudget: {second: 7}\n")
    assert "did you mean budget.seconds?" in command("-cd", ".", "-cn", "plant").err


def test_a_criterion_is_an_objective_without_a_file(command, monkeypatch):
    new = replace(RECORDS["makespan"], name="span", meaning="From first to last")
    monkeypatch.setitem(RECORDS, "span", new)
    assert "span               From first to last" in command("list", "objective").out
    Path("objective").mkdir()
    Path("objective/mine.yaml").write_text("defaults: [tardy_jobs, _self_]\nmakespan: 2\n")
    Path("plant.yaml").write_text("defaults: [config, {override objective: max_workload}]\n")
    for words, weights in [
        (["objective=total_workload"], {"total_workload": 1}),
        (["objective=mine"], {"tardy_jobs": 1, "makespan": 2}),
        (["-cn", "plant"], {"max_workload": 1}),
    ]:
        assert yaml.safe_load(command("-cd", ".", *words, "-c", "job").out)["objective"] == weights

    Path("plant.yaml").write_text("defaults: [config, {override objective: max_worklod}]\n")
    assert "did you mean max_workload?" in command("-cd", ".", "-cn", "plant").err
    Path("objective/makespan.yaml").write_text("makespan: 2\n")
    shown = command("-cd", ".", "objective=makespan", "-c", "job").out
    assert yaml.safe_load(shown)["objective"] == {"makespan": 2}


def test_a_file_of_the_users_wins_over_ours_but_not_over_another_of_theirs(command):
    for name, text in {
        "objective/default": "tardy_jobs: 3",
        "budget/default": "seconds: 7",
    }.items():
        for folder in ("mine", "yours"):
            Path(folder, name).parent.mkdir(parents=True)
            Path(folder, f"{name}.yaml").write_text(text)
    shown = yaml.safe_load(command("-cd", "mine", "-c", "job").out)
    assert (shown["objective"], shown["budget"]["seconds"]) == ({"tardy_jobs": 3}, 7)
    assert "rename this file" in command("-cd", "mine", "-cd", "yours").err
