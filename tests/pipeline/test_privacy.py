"""Whatever is made from a file is no more readable than that file."""

import os
from pathlib import Path

import pytest

import shopgap
from shopgap.shop.files import Privacy

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")

QUICK = ["algorithm=dispatch", "exact=none"]


@pytest.fixture(autouse=True)
def shop(workplace):
    """Orders and routings that all can read, and a usual umask, which must be left as it was."""
    before = os.umask(0o022)
    Path("shop.csv").write_text("job,product,quantity,due\nO1,Axle,4,1\n")
    Path("shop.routings.csv").write_text(
        "product,operation,machine,duration_each\nAxle,1,Lathe,1\n"
    )
    Path("shop.csv").chmod(0o644)
    yield
    assert os.umask(before) == 0o022


def modes(folder):
    """Return the permissions of all files there. A sweep's marker holds nothing of the shop."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {path.stat().st_mode & 0o777 for path in files if path.name != "sweep.json"}


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o644], ids=oct)
@pytest.mark.parametrize("source", ["shop.csv", "shop.routings.csv"])
def test_a_run_is_as_private_as_its_most_private_table(command, source, mode):
    Path(source).chmod(mode)
    assert command("shop.csv", *QUICK, "output=run").status == 0
    assert modes("run") == {mode}


def test_a_source_for_another_group_is_not_given_to_ours(command, monkeypatch):
    Path("shop.csv").chmod(0o640)
    monkeypatch.setattr(os, "getegid", lambda: Path("shop.csv").stat().st_gid + 1)
    command("convert", "shop.csv", "out/copy.csv")
    assert modes("out") == {0o600}


@pytest.mark.parametrize(
    "words",
    [
        "convert shop.csv out/copy.xlsx",
        "convert run out/copy.csv",
        "rerun run output=out",
        "promise run Axle 2 algorithm=none exact=cpsat output=out",
        "diff run run output=out",
        "report run output=out",
        "-m shop.csv algorithm=dispatch exact=cpsat output=out",
    ],
)
def test_every_command_passes_it_on(command, words):
    Path("shop.csv").chmod(0o600)
    command("shop.csv", *QUICK, "output=run")
    assert command(*words.split()).status == command("report", "run").status == 0
    assert modes("out") == modes("run") == {0o600}


def test_a_private_start_or_folder_counts_too(command):
    command("shop.csv", *QUICK, "output=run")
    Path("run").chmod(0o700)
    command("convert", "run", "copy/shop.json")
    Path("run/schedule.csv").chmod(0o600)
    command("shop.csv", *QUICK, "start_from=run/schedule.csv", "output=better")
    assert modes("copy") == modes("better") == {0o600}


@pytest.mark.parametrize("private", ["shop.csv", "first/schedule.csv"])
def test_a_result_from_python_is_saved_as_privately(private):
    solvers = {"algorithm": "dispatch", "exact": None}
    shopgap.solve(shopgap.read("shop.csv"), **solvers).save("first", report=False)
    Path(private).chmod(0o600)
    result = shopgap.solve(shopgap.read("shop.csv"), start="first/schedule.csv", now=1, **solvers)
    assert modes(result.save("out")) == {0o600} and 0o644 in modes("first")


def test_blocks_may_end_in_any_order_as_those_of_threads_do():
    private, other = Privacy(0o077).__enter__(), Privacy().__enter__()
    private.__exit__()
    other.__exit__()
    Path("later").touch()
    assert Path("later").stat().st_mode & 0o777 == 0o644
