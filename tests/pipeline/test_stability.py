"""What users rely on from release to release. Add to these lists and folders; never take away."""

import csv
import re
import shutil
from pathlib import Path

import shopgap
from shopgap.pipeline.api import Options
from shopgap.pipeline.config.schema import key_types
from shopgap.pipeline.storage.results import Record

STORED = Path(__file__).parent / "stored"
DOCS = Path(__file__).parents[2] / "docs"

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


def in_code_font(page):
    spans = re.findall(r"`([^`\n]+)`", (DOCS / page).read_text())
    return {
        word
        for span in spans
        for word in re.findall(r"[\w.]+", span.replace("objective=", "objective."))
    }


def test_the_public_api():
    assert sorted(shopgap.__all__) == API.split()
    assert all(getattr(shopgap, name) for name in shopgap.__all__)
    assert sorted(Options.__annotations__) == OPTIONS.split()


def test_the_config_keys():
    assert sorted(key_types()) == KEYS.split()


def test_the_docs_have_every_name_key_and_field():
    assert {*API.split(), *OPTIONS.split()} <= in_code_font("api.md") | in_code_font(
        "own-solver.md"
    )
    assert set(KEYS.split()) <= in_code_font("config.md")
    assert Record.__required_keys__ <= in_code_font("results.md")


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
