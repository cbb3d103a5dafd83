"""Nothing in a stored run is believed because it stands there, and damage gives a message."""

import json
import shutil
from pathlib import Path

import pytest

from shopgap.pipeline.cli import run as main
from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.storage.results import load_run

SHOP = ["instance=random", "instance.jobs=6", "instance.machines=4", "budget.threads=1"]
RUNS = {
    "unproved": [*SHOP, "algorithm=dispatch", "exact=none"],
    "relaxed": [*SHOP, "algorithm=dispatch", "exact=lp"],
    "front": ["instance=kacem_3x4_a", "pipeline=pareto", "algorithm=dispatch", "exact=none"],
    "dated": [*SHOP, "instance.rules=due_dates", "instance.machines=5", "pipeline=solve"],
}
DAMAGE = {
    "empty": lambda text: "",
    "cut off": lambda text: text[: len(text) // 2],
    "a list": lambda text: "[]",
    "no fields": lambda text: '{"format": 1}',
    "wrong types": lambda text: json.dumps(dict.fromkeys(json.loads(text), 5) | {"format": 1}),
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims")
    for name, words in RUNS.items():
        assert main([*words, f"output={folder / name}"]) == 0
        assert main(["verify", str(folder / name)]) == 0
    return folder


@pytest.fixture(autouse=True)
def copies(stored, workplace):
    shutil.copytree(stored, workplace, dirs_exist_ok=True)


def edit(path, change):
    content = json.loads(Path(path).read_text())
    change(content)
    Path(path).write_text(json.dumps(content))


def call_optimal(record):
    """Edit all that repeats the bound, so that the record agrees with itself."""
    best = record["value"]
    for entry in (record, record["heuristic"]):
        entry.update(status="optimal", gap=0)
    record["bound"] = record["bounds"][0]["value"] = best
    for prover in record["exact"]:
        prover.update(bound=best, bound_trace=[[0.1, best]])


def add_prover(record):
    proof = {"name": "cpsat", "bound": 0, "bound_trace": [], "workers": 1, "reused": False}
    record["exact"].append(record["heuristic"] | proof)
    call_optimal(record)


@pytest.mark.parametrize(
    ("run", "change", "has_certificate"),
    [
        ("unproved", call_optimal, True),
        ("unproved", call_optimal, False),
        ("unproved", add_prover, True),
        ("unproved", add_prover, False),
        ("relaxed", call_optimal, True),
    ],
)
def test_a_bound_that_nothing_supports_is_taken_back(command, run, change, has_certificate):
    true = load_run(run).record
    assert true["status"] == "feasible"
    edit(f"{run}/result.json", change)
    if not has_certificate:
        Path(run, "certificate.json").unlink()
    verified = command("verify", run)
    assert verified.status == 1 and f"what is stored supports {true['bound']}" in verified.out
    record = load_run(run).record
    assert (record["status"], record["bound"]) == ("feasible", true["bound"])


@pytest.mark.parametrize(
    ("run", "change"),
    [
        ("unproved", lambda r: r["heuristic"].update(status="optimal")),
        ("unproved", lambda r: r["heuristic"].update(gap=0)),
        ("unproved", lambda r: r["heuristic"]["trace"].append([1, 1])),
        ("unproved", lambda r: r["heuristic"]["criteria"].update(total_flow_time=1)),
        ("unproved", lambda r: r["criteria"].update(total_tardiness=0)),
        ("unproved", lambda r: r.update(makespan=[1])),
        ("unproved", lambda r: r.update(bound=float("nan"))),
        ("unproved", lambda r: r.update(conflict=["job 1 must end by 1"])),
        ("unproved", lambda r: r.update(baseline={"value": 9999, "criteria": {}})),
        ("unproved", lambda r: r.update(contradictions=["as an excuse"])),
        ("unproved", lambda r: r["instance"].update(jobs=600)),
        ("unproved", lambda r: r["objective"].update(text="total_flow_time")),
        ("relaxed", lambda r: r["exact"][0].update(status="infeasible")),
        ("relaxed", lambda r: r["exact"][0].update(value=1)),
        ("front", lambda r: r["front"].update(complete=True)),
        ("front", lambda r: r["front"]["exact"].append(r["criteria"])),
        ("dated", lambda r: r["then"].update(value=1, bound=1)),
        ("dated", lambda r: r["then"].update(bound=r["then"]["bound"] + 1)),
    ],
)
def test_any_other_edited_claim_fails(command, run, change):
    edit(f"{run}/result.json", change)
    verified = command("verify", run)
    assert verified.status == 1 and "False: " in verified.out


def test_a_shop_is_not_infeasible_for_want_of_a_schedule(command):
    nothing = dict.fromkeys(["value", "bound", "gap", "criteria", "makespan", "heuristic"])
    edit("unproved/result.json", lambda r: r.update(nothing, status="infeasible", conflict=[]))
    edit("unproved/schedules.json", lambda s: s.update(best=None, search=None))
    verified = command("verify", "unproved")
    assert verified.status == 1 and "has no schedule, which nothing stored" in verified.out


@pytest.mark.parametrize(
    "name", ["dated/order_dates.csv", "front/front.csv", "front/front/heuristic-1.csv"]
)
def test_an_edited_table_fails(command, name):
    header, first, *rows = Path(name).read_text().splitlines()
    cells = first.split(",")
    cells[3] = "77"
    Path(name).write_text("\n".join([header, ",".join(cells), *rows]))
    verified = command("verify", name.partition("/")[0])
    assert verified.status == 1 and Path(name).name in verified.out


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("file", ["schedules.json", "instance.json", "result.json"])
def test_every_command_names_a_damaged_file(command, file, damage):
    path = Path("unproved", file)
    path.write_text(DAMAGE[damage](path.read_text()))
    for words in (["verify"], ["report"], ["rerun"], ["diff", "relaxed"]):
        done = command(*words, "unproved")
        assert done.status and file in done.out + done.err and "HYDRA" not in done.err


@pytest.mark.parametrize("damage", [*DAMAGE, "deleted"])
@pytest.mark.parametrize("file", ["schedules.json", "instance.json", "certificate.json"])
def test_a_resumed_sweep_redoes_a_damaged_run(toy, file, damage):
    words = ["-m", "seed=0,1", "output=sweep"]
    toy(*words)
    path = min(Path("sweep/runs").glob(f"*/{file}"))
    if damage == "deleted":
        path.unlink()
    else:
        path.write_text(DAMAGE[damage](path.read_text()))
    is_optional = (file, damage) == ("certificate.json", "deleted")
    assert f"{1 + is_optional} already done" in toy(*words).out
    assert [load_run(one["folder"]).faults for one in load_records(["sweep"])] == [(), ()]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_sweep_gets_past_its_other_damaged_files(toy, damage):
    words = ["-m", "exact=guesser", "output=sweep"]
    toy(*words)
    for path in (Path("sweep/sweep.json"), *Path("sweep/exact").glob("*.json")):
        path.write_text(DAMAGE[damage](path.read_text()))
    refused = toy(*words)
    assert refused.status == 2 and "sweep.json" in refused.err
    Path("sweep/sweep.json").unlink()
    resumed = toy(*words, "seed=0,1")
    assert resumed.status == 0 and "1 already done, 1 to do" in resumed.out
