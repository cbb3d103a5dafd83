"""What users rely on from release to release. Add to these pins and folders; never take away.

Release 0.1.0 wrote all of stored/0.1.0: runs on the shops there, a copy of its config groups, the
signatures that `support.interface` describes, and what ``--cfg job`` showed.
"""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

import pytest
import yaml

import shopgap
from shopgap.pipeline.api import Options
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.config.schema import key_types
from support.interface import describe
from support.stored import cut_to

STORED = Path(__file__).parent / "stored"
RELEASE = STORED / "0.1.0"

#: Of the names that the manual shows, and the solvers that option files name.
SIGNATURES = json.loads((RELEASE / "signatures.json").read_text())
CONFIGS = json.loads((RELEASE / "configs.json").read_text())
OPTION_FILES = sorted(f"{path.parent.name}/{path.stem}" for path in RELEASE.glob("conf/*/*.yaml"))

FEATURE_GROUPS = {
    "CLASSIC": "MAKESPAN MAX_WORKLOAD RELEASE TOTAL_WORKLOAD",
    "FUZZY_SHOPS": "AGREEMENT FUZZY GYRATION",
    "JOB_CRITERIA": "MAX_TARDINESS TARDY_JOBS TOTAL_FLOW_TIME TOTAL_TARDINESS",
    "ROUTED_SHOPS": "FLEXIBLE JOBSHOP",
    "SHOP_RULES": "CHANGEOVERS DOWNTIME FROZEN TOTAL_CHANGEOVER",
}
API = """
    Attempt CLASSIC Changeover CheckedSchedule Decoder FUZZY_SHOPS Feature InputError Instance
    Interrupted JOB_CRITERIA Job Objective Outcome ROUTED_SHOPS Result Run SHOP_RULES Schedule
    Solver SolverError UnsupportedError Verdict Window build_instance check compare fuzzify load
    load_run load_sweep pareto plot random_instance read solve solver write_instance
    write_schedule
"""
OPTIONS = """
    algorithm exact exact_seconds fill iterations now seconds seed start threads
"""
KEYS = """
    algorithm algorithm.label budget budget.fill budget.iterations budget.seconds budget.threads
    dry_run exact exact.seconds experiment force instance instance.changeovers instance.columns
    instance.day_first instance.decimal instance.downtime instance.encoding instance.family
    instance.first_machine instance.flexibility instance.fuzzy instance.fuzzy_above
    instance.fuzzy_below instance.jobs instance.kind instance.layout instance.machines
    instance.member instance.name instance.path instance.routings instance.rules instance.seed
    instance.separator instance.sheet instance.shifts instance.start instance.time_unit
    objective objective.agreement objective.gyration objective.makespan objective.max_tardiness
    objective.max_workload objective.tardy_jobs objective.total_changeover
    objective.total_flow_time objective.total_tardiness objective.total_workload output pipeline
    pipeline.criteria pipeline.name replan.now replan.schedule reuse seed start_from workers
    xlsx
"""


def test_the_public_names_and_keys_remain():
    assert set(API.split()) <= set(shopgap.__all__)
    assert all(getattr(shopgap, name) for name in shopgap.__all__)
    assert set(OPTIONS.split()) <= set(Options.__annotations__)
    assert set(KEYS.split()) <= set(key_types())


@pytest.mark.parametrize("group", FEATURE_GROUPS)
def test_a_group_of_features_claims_no_more_for_a_users_solver(group):
    assert getattr(shopgap, group) == {shopgap.Feature[n] for n in FEATURE_GROUPS[group].split()}


#: Defaults that changed on purpose, each with a new revision of its solver.
NEW_DEFAULTS = {
    "shopgap.heuristics.papers.as_flc.AsFlc": {"max_alpha=1.0": "max_alpha=5.0"},
}


@pytest.mark.parametrize("path", SIGNATURES)
def test_a_signature_has_gained_only_optional_arguments(path):
    then, now = SIGNATURES[path], describe(path)
    if changed := NEW_DEFAULTS.get(path):
        assert resolve_name(path).revision > 0
        then = then | {"positional": [changed.get(one, one) for one in then["positional"]]}
    assert set(then.get("members", ())) <= set(now.get("members", ()))
    if "positional" in then and path != "shopgap.Instance":  # which only `build_instance` makes
        assert now["positional"][: len(then["positional"])] == then["positional"]
        before, after = ({*side["positional"], *side["keyword"]} for side in (then, now))
        assert before <= after | (set(then["keyword"]) if "**rows" in after else set())
        assert all("=" in added or added.startswith("*") for added in after - before)


@pytest.mark.parametrize("words", CONFIGS)
def test_the_keys_keep_their_defaults(command, words):
    shutil.copytree(RELEASE / "shops", "shops")
    shown = yaml.safe_load(command(*words.split(), "--cfg", "job").out)
    assert cut_to(shown, CONFIGS[words]) == CONFIGS[words]


@pytest.mark.parametrize("option", [name for name in OPTION_FILES if "experiment/" not in name])
def test_a_copy_of_a_released_option_means_what_ours_does(workplace, option):
    group, name = option.split("/")
    if name == "pyjobshop":
        pytest.importorskip(name)
    Path(group).mkdir()
    shutil.copy(RELEASE / "conf" / f"{option}.yaml", f"{group}/mine.yaml")
    words = ["-cd", ".", *["instance.path=shop.csv"] * (name == "file")]
    mine, ours = (
        resolve(parse_request([*words, f"{group}={one}"])).variants[0].config
        for one in ("mine", name)
    )
    if group not in ("algorithm", "exact"):
        assert mine.as_dict() == ours.as_dict()
    elif name == "auto":  # which may gain engines
        assert set(getattr(mine, group).solvers) <= set(getattr(ours, group).solvers)
    elif name == "as_flc":  # the copy keeps the default that it spells out
        assert mine.algorithm.solvers == (replace(ours.algorithm.solvers[0], max_alpha=1.0),)
    else:
        assert getattr(mine, group).solvers == getattr(ours, group).solvers


@pytest.mark.parametrize("option", [name for name in OPTION_FILES if "experiment/" in name])
def test_a_copy_of_a_released_experiment_is_planned(option):
    path = RELEASE / "conf" / f"{option}.yaml"
    if "pyjobshop" in path.read_text():
        pytest.importorskip("pyjobshop")
    resolved = resolve(parse_request(["-m", f"experiment={path}", "seed=0"]))
    assert len(resolved.variants) > 1


def test_a_copy_of_the_released_config_works(command):
    shutil.copy(RELEASE / "conf" / "config.yaml", "mine.yaml")
    shown = yaml.safe_load(command("-cd", ".", "-cn", "mine", "--cfg", "job").out)
    assert cut_to(shown, CONFIGS[""]) == CONFIGS[""]


@pytest.mark.parametrize("kind", ["plain", "rules", "replan", "fuzzy", "front"])
def test_a_released_run_opens_whole(command, kind):
    shutil.copytree(RELEASE / kind, "run")
    run, record = shopgap.load_run("run"), json.loads(Path("run/result.json").read_text())
    assert cut_to(run.record, record) == record
    assert run.instance.fingerprint == record["instance"]["fingerprint"]
    measured = {name: float(run.schedule.criteria[name]) for name in record["criteria"]}
    assert measured == pytest.approx(record["criteria"])
    assert (run.baseline is not None) == (kind == "replan")
    assert [len(points) for points in run.fronts.values()] == [2 * (kind == "front")] * 2
    assert command("check", "run", "run/schedule.csv").status == 0
    assert command("report", "run").status == 0
    assert record["instance"]["name"] in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["plain", "rules", "fuzzy"])
def test_a_table_keeps_its_fingerprint(kind):
    record = json.loads((RELEASE / kind / "result.json").read_text())
    shop = shopgap.read(RELEASE / "shops" / f"{kind}.csv")
    assert shop.fingerprint == record["instance"]["fingerprint"]


def test_shops_made_in_python_keep_their_fingerprints():
    job = shopgap.Job("a", [{"saw": 3}, {"mill": 2, "lathe": 4.5}], due=6)
    ruled = shopgap.random_instance("flexible", 4, 3, seed=1, due_dates=True, changeovers=True)
    fuzzy = shopgap.fuzzify(shopgap.random_instance("jobshop", 3, 3), seed=1)
    assert shopgap.load("kacem_8x8").fingerprint == "8d58b9964b8e27ff"
    assert shopgap.build_instance([job]).fingerprint == "1b83cf8ef988c908"
    assert (ruled.fingerprint, fuzzy.fingerprint) == ("b2abca62ac3dec56", "76b2d181690ab1f4")


def test_a_released_sweep_gives_the_same_table_of_runs(command):
    shutil.copytree(RELEASE / "sweep", "sweep")
    Path("sweep/runs.csv").unlink()
    assert command("report", "sweep").status == 0
    then, now = (
        list(csv.DictReader((folder / "runs.csv").read_text().splitlines()))
        for folder in (RELEASE / "sweep", Path("sweep"))
    )
    assert list(map(cut_to, now, then)) == then
    assert len(now) == len(shopgap.load_sweep("sweep")) == 4


def test_a_stored_run_of_format_1_opens(command):
    shutil.copytree(STORED / "run", "run")
    run = shopgap.load_run("run")
    assert run.objective.value(run.schedule.criteria) == run.record["value"] == run.record["bound"]
    assert len(run.fronts["exact"]) == len(run.record["front"]["exact"]) > 0
    assert command("check", "run", "run/schedule.csv").status == 0
    assert command("report", "run").status == 0


def test_a_stored_sweep_of_format_1_opens_and_merges(command):
    shutil.copytree(STORED / "sweep", "sweep")
    assert len(shopgap.load_sweep("sweep")) == 4
    assert command("report", "sweep", STORED / "sweep", "instance=shop*", "output=part").status == 0
    rows = csv.DictReader(Path("part/runs.csv").read_text().splitlines())
    assert sorted(row["status"] for row in rows) == ["not_applicable", "optimal"]
    assert not Path("sweep/report.html").exists()
