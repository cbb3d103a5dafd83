"""What a resumed sweep keeps and redoes. Release 0.1.0 wrote all that is read from `stored`."""

import csv
import json
import shutil
from dataclasses import asdict, make_dataclass, replace
from pathlib import Path

import pytest

from shopgap.heuristics.constructive.dispatch import Dispatch
from shopgap.heuristics.flow.neh import Neh
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.config.schema import BudgetConfig, RunConfig
from shopgap.pipeline.solving.loading import load_problem, make_task
from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.study.comparisons import settings_of
from shopgap.pipeline.sweep import identity
from shopgap.shop.protocol.budget import Budget

STORED = Path(__file__).parents[1] / "stored"
RELEASED = json.loads((STORED / "identities.json").read_text())


def config_of(words):
    return resolve(parse_request(words.split())).variants[0].config


def hashes(config):
    return [identity.slot_of(config), identity.key_of(config, load_problem(config))]


def extended(kind):
    """Return the class as a later release might have it, with one more field."""
    later = make_dataclass(kind.__name__, [("novelty", int, 0)], bases=(kind,), frozen=True)
    later.__module__ = kind.__module__
    return later


@pytest.mark.parametrize("words", RELEASED)
def test_slots_and_keys_are_those_of_the_release(words):
    assert hashes(config_of(words)) == RELEASED[words]


@pytest.mark.parametrize("section", [None, "instance", "budget", "replan", "pipeline"])
def test_a_new_key_counts_only_when_it_is_set(monkeypatch, section):
    config = config_of("algorithm=dispatch exact=none")
    before, as_dict, novelty = hashes(config), RunConfig.as_dict, {}

    def with_novelty(self):
        keys = as_dict(self)
        keys.get(section, keys)["novelty"] = novelty.get(id(self), 0)
        return keys

    monkeypatch.setattr(RunConfig, "as_dict", with_novelty)
    assert hashes(config) == before
    novelty[id(config)] = 1
    assert identity.slot_of(config) != before[0]


def test_a_new_parameter_or_limit_counts_only_when_it_is_set(monkeypatch):
    config = config_of("algorithm=dispatch exact=none")
    task = make_task(replace(config, budget=BudgetConfig(threads=1)), load_problem(config))
    before = identity.proof_key(Dispatch(), task, task.budget)
    solver, budget, limits = extended(Dispatch), extended(Budget), asdict(task.budget)
    monkeypatch.setattr(identity, "Budget", budget)
    assert identity.proof_key(solver(), task, budget(**limits)) == before
    assert identity.proof_key(solver(novelty=1), task, budget(**limits)) != before
    assert identity.proof_key(solver(), task, budget(**limits, novelty=1)) != before


def test_a_sweep_of_the_release_is_redone_only_where_a_method_has_changed(command, monkeypatch):
    shutil.copytree(STORED / "resumable", "sweep")
    words = ["-m", "instance=kacem_3x4_a", "algorithm=dispatch,neh", "exact=none", "seed=0,1"]
    words.append("output=sweep")
    monkeypatch.setattr(Dispatch, "revision", 0)
    assert "4 already done, 0 to do" in command(*words, "--dry-run").out

    monkeypatch.setattr(Dispatch, "revision", 1)
    assert "2 already done, 2 to do" in command(*words, "--dry-run").out
    assert command(*words, "seed=0").status == 0
    table = list(csv.DictReader(Path("sweep/runs.csv").read_text().splitlines()))
    released = (STORED / "resumable" / "runs.csv").read_text().splitlines()
    assert len(table) == 4 and set(released[0].split(",")) <= set(table[0])
    for folders in (["sweep", STORED / "resumable"], [STORED / "resumable", "sweep"]):
        runs = [one for one in load_records(folders) if one["algorithm"] == "dispatch"]
        assert sorted((one["seed"], settings_of(one)["revision"]) for one in runs) == [
            (0, 1),
            (1, 0),
        ]

    monkeypatch.setattr(Neh, "refusal", lambda *_: None)
    assert "1 already done, 3 to do" in command(*words, "--dry-run").out


def test_a_revised_prover_solves_again(toy, monkeypatch):
    words = ["-m", "exact=guesser", "exact.diary=diary", "seed=0,1", "output=sweep"]
    toy(*words)
    monkeypatch.setattr("toy_solvers.Guesser.revision", 1)
    toy(*words)
    assert len(Path("diary").read_text().splitlines()) == 2
    records = load_records(["sweep"])
    assert [one["revisions"] for one in records] == [{"guesser": 1}] * 2
    assert [settings_of(one)["revision"] for one in records] == [0, 0]


def test_a_moved_file_is_counted_once_after_it_is_redone(toy, monkeypatch):
    toy("-m", "shop.csv", "output=sweep")
    Path("moved").mkdir()
    Path("shop.csv").rename("moved/shop.csv")
    monkeypatch.setattr("toy_solvers.Sampler.revision", 1)
    toy("-m", "moved/shop.csv", "output=sweep")
    assert [one["revisions"] for one in load_records(["sweep"])] == [{"sampler": 1}]


def test_a_run_stays_until_its_successor_has_ended(toy, monkeypatch):
    toy("-m", "output=sweep")
    monkeypatch.setattr("toy_solvers.Sampler.revision", 1)
    toy("-m", "output=sweep")
    (successor,) = Path("sweep/runs").glob("*-2/result.json")
    successor.write_text(json.dumps(json.loads(successor.read_text()) | {"interrupted": True}))
    assert [one["identity"]["attempt"] for one in load_records(["sweep"])] == [1]
    toy("-m", "output=sweep")
    assert [one["identity"]["attempt"] for one in load_records(["sweep"])] == [3]
