import os
import subprocess
import sys
from pathlib import Path

import pytest

import shopgap
from shopgap.pipeline.storage.collecting import load_records
from shopgap.pipeline.storage.records import load_record


def test_help_and_list_import_nothing_heavy():
    script = (
        "import sys; from shopgap.pipeline.cli import run\n"
        "assert run(['--help']) == run(['--version']) == run(['list']) == 0\n"
        "assert not {'hydra', 'numba', 'numpy', 'rich'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(word in done.stdout for word in ("Usage", "kacem_8x8", "ta21", "dispatch"))


def test_list_shows_a_selection(command):
    assert "1278" in command("list", "ta00*").out
    assert "kacem" not in command("list", "algorithms").out.lower().split()
    assert "did you mean taillard?" in command("list", "tailard").err


def test_the_default_run_proves_kacem(command):
    done = command("output=run")
    assert done.status == 0
    assert "makespan = 14, proved optimal" in done.out and "\x1b" not in done.out + done.err
    record = load_record(Path("run"))
    assert (record["status"], record["value"], record["bound"], record["gap"]) == (
        "optimal",
        14,
        14,
        0,
    )
    for name in ("report.html", "schedule.csv", "schedule.xlsx"):
        assert str(Path("run", name)) in done.out

    Path("run/report.html").unlink()
    assert command("report", "run").status == 0
    assert Path("run/report.html").exists()


def test_check_accepts_our_schedule_and_rejects_a_broken_one(toy, command):
    toy("shop.csv", "output=run")
    for instance in ("shop.csv", "run", "instance.path=shop.csv"):
        done = command("check", instance, "run/schedule.csv")
        assert done.status == 0
        assert f"makespan = {load_record(Path('run'))['value']}" in done.out

    rows = [row.split(",")[:3] for row in Path("run/schedule.csv").read_text().splitlines()[1:]]
    lines = ["job,operation,machine,start", *(",".join([*row, "0"]) for row in rows)]
    Path("broken.csv").write_text("\n".join(lines))
    done = command("check", "shop.csv", "broken.csv")
    assert done.status == 1 and "precedence" in done.out
    assert command("check", "shop.csv").status == 2


def test_convert_and_template_replace_a_file_only_when_told(command):
    assert command("convert", "kacem_8x8", "new/k.json").status == 0
    assert shopgap.read("new/k.json").fingerprint == shopgap.load("kacem_8x8").fingerprint
    assert command("convert", "kacem_8x8", "shop.csv").status == 2
    assert shopgap.read("shop.csv").num_jobs == 3
    assert command("convert", "kacem_8x8", "shop.csv", "force=true").status == 0
    assert shopgap.read("shop.csv").num_jobs == 8

    assert command("template").status == 0
    assert shopgap.read("template.xlsx").has_due_dates
    assert command("template").status == 2


@pytest.mark.parametrize("name", ["[red]x[/red]", "\x1b[2Jx", ":smile:"])
def test_names_reach_the_terminal_as_text(toy, name):
    done = toy(f"algorithm.label={name}", "xlsx=false")
    assert name.replace("\x1b", "\\x1b") in done.out and "\x1b" not in done.out


def test_a_run_says_when_it_leaves_due_dates_out(toy):
    shop = ["instance=random", "instance.rules=due_dates", "--dry-run"]
    assert "leaves the due dates out" in toy(*shop, "objective=makespan").out
    done = toy(*shop, "objective=tardy_jobs")
    assert "minimise tardy_jobs" in done.out and "leaves" not in done.out


def test_check_measures_by_the_objective_of_the_run(toy, command):
    toy("shop.csv", "objective.makespan=0.5", "objective.total_flow_time=2", "output=run")
    record = load_record(Path("run"))
    assert record["value"] > record["criteria"]["makespan"]
    said = command("check", "run", "run/schedule.csv").out
    assert f"feasible: 0.5 makespan + 2 total_flow_time = {record['value']}\n" in said
    said = command("check", "run", "run/schedule.csv", "objective=makespan").out
    assert f"feasible: makespan = {record['criteria']['makespan']}\n" in said


@pytest.mark.parametrize(("words", "closing"), [("", ""), ("-m seed=1,2", ">&- 2>&-")])
def test_results_are_written_when_nobody_reads_the_output(workplace, toys, words, closing):
    script = "import sys; from shopgap.pipeline.cli import main; sys.exit(main())"
    line = f'"$0" -c "$1" -cd "$2" -cn toy shop.csv output=out {words} {closing}'
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["sh", "-c", line, sys.executable, script, toys]
    status = subprocess.call(arguments, stdout=writer, stderr=writer)
    os.close(writer)
    assert status == 0 and Path("out/report.html").exists()
    assert all(record["value"] for record in load_records(["out"]))
