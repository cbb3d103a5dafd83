"""Windows and Excel, as far as they can be imitated anywhere."""

import codecs
import csv
import errno
import io
import os
import re
import sys
from base64 import b64decode
from pathlib import Path

import openpyxl
import pytest

import shopgap
from shopgap.pipeline.commands import SUBCOMMANDS
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.console.terminal import unbreakable
from shopgap.pipeline.storage.store import RunStore
from shopgap.shop.files import latest
from shopgap.shop.tables.cells.delimited import delimited_text
from shopgap.shop.tables.cells.grid import Sheet

QUICK = ["algorithm=dispatch", "exact=none"]


def cells_of(text):
    return [cell for row in csv.reader(io.StringIO(text, newline="")) for cell in row]


def tables_in(folder):
    """Return the content of every CSV file, also of those that a page offers."""
    tables = [path.read_bytes() for path in Path(folder).rglob("*.csv")]
    for page in Path(folder).rglob("*.html"):
        tables += map(b64decode, re.findall(rb"data:text/csv;base64,([\w+/=]+)", page.read_bytes()))
    return tables


def write_everything(command, shop, label):
    """Write every kind of table and page into `out`."""
    words = [shop, *QUICK, f"algorithm.label={label}"]
    for arguments in (
        [*words, "output=out/run"],
        [*words, "start_from=out/run/schedule.csv", "pipeline=pareto", f"output={label}"],
        ["diff", "out/run", f"{label}", "output=out/diff"],
        ["convert", "out/run", "out/copy.csv"],
        ["convert", "out/run", "out/copy.xlsx"],
        ["-m", *words, "algorithm.rule=spt", "objective=makespan,tardy_jobs", "output=out/sweep"],
    ):
        done = command(*arguments)
        assert done.status == 0, done.err
    Path(label).rename("out/front")


def test_no_header_name_or_label_becomes_a_formula_or_markup(command):
    Path("@shop.csv").write_text(
        "job,operation,machine,duration,due,=Customer,<b>Remark\n"
        "=a,1,+saw,3,2,=Ann,<b>x\n-b,1,+saw,1,4,@Bo,y\n"
    )
    write_everything(command, "@shop.csv", "=1+1")
    cells = {cell for table in tables_in("out") for cell in cells_of(table.decode("utf-8-sig"))}
    assert {"'=Customer", "'=1+1", "'=a", "'+saw", "'@Bo", "'@shop.csv"} <= cells
    assert not [cell for cell in cells if re.match(r"[=@+]|-[^\d.]", cell)]
    for path in Path("out").rglob("*.xlsx"):
        sheets = openpyxl.load_workbook(path)
        assert "f" not in {cell.data_type for sheet in sheets for row in sheet for cell in row}
    for page in Path("out").rglob("*.html"):
        assert not re.search(b"<b>(Remark|x)", page.read_bytes())
    assert shopgap.read("out/copy.csv").job_names == ("=a", "-b")


def test_a_carriage_return_in_a_cell_begins_no_row():
    text = delimited_text(Sheet("labels", ["note\r=1"], [["one\r=2"]]))
    assert cells_of(text) == ["note\n=1", "one\n=2"]


def test_excel_is_told_that_a_table_is_unicode_and_we_still_read_it(command):
    Path("größe.csv").write_bytes("job,machine,duration,due\nBrühl,Säge,3,2\nb,Säge,1,4\n".encode())
    write_everything(command, "größe.csv", "Züge")
    tables = [table for table in tables_in("out") if not table.isascii()]
    assert len(tables) > 10 and all(table.startswith(codecs.BOM_UTF8) for table in tables)
    assert command("verify", "out/run").status == 0
    assert command("check", "out/copy.csv", "out/run/schedule.csv").status == 0
    assert set(shopgap.load_sweep("out/sweep")["instance"]) == {"größe.csv"}


@pytest.mark.parametrize("path", [r"\\server\share\plans", r"C:\plans\(old)\ x", r"\\nas\2027\[a]"])
@pytest.mark.parametrize("key", ["output", "hydra.run.dir", "instance.path", "instance"])
def test_a_windows_path_keeps_its_backslashes(key, path):
    config = resolve(parse_request([f"{key}={path}.csv", *QUICK])).variants[0].config
    assert (config.instance.path or config.output) == f"{path}.csv"


def test_a_sweep_over_network_paths_keeps_them_too():
    words = ["-m", r"instance.path=\\nas\a.csv,\\nas\b.csv", r"instance.decimal=\,", *QUICK]
    shops = [variant.config.instance for variant in resolve(parse_request(words)).variants]
    assert [(one.path, one.decimal) for one in shops] == [
        (r"\\nas\a.csv", ","),
        (r"\\nas\b.csv", ","),
    ]


def test_the_console_is_written_through_pythons_own_stream():
    console = io.BytesIO()
    stream = unbreakable(io.TextIOWrapper(console, "cp1252", newline="\n"), 1)
    print("Säge \N{RIGHTWARDS ARROW}", file=stream)
    assert console.getvalue() == b"S\xe4ge \\u2192\n"


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOSPC])
def test_a_pipe_that_windows_has_closed_is_no_error_but_a_full_disk_is(tmp_path, number):
    class Failing(io.FileIO):
        def write(self, data):
            if os.path.sameopenfile(self.fileno(), same.fileno()):
                raise OSError(number, os.strerror(number))
            return super().write(data)

    with (tmp_path / "out").open("w") as same, Failing(tmp_path / "out", "w") as file:
        stream = unbreakable(io.TextIOWrapper(file), file.fileno())
        if number == errno.ENOSPC:
            with pytest.raises(OSError, match="space"):
                print("plan", file=stream, flush=True)
        else:
            print("plan", file=stream, flush=True)
            assert not os.path.sameopenfile(file.fileno(), same.fileno())


def test_the_examples_need_no_quotes_or_line_breaks_that_only_sh_knows(command):
    root = Path(__file__).parents[2]
    pages = [*root.glob("*.md"), *root.glob("docs/**/*.md")]
    texts = [page.read_text(encoding="utf-8") for page in pages]
    texts += [command(*words, "--help").out for words in ([], *([name] for name in SUBCOMMANDS))]
    only_sh = re.compile(r"\w='|[ `]'[\w.]+[=[]|shopgap .* \\$")
    assert not [line for text in texts for line in text.splitlines() if only_sh.search(line)]


def test_a_missing_extra_is_installed_for_this_python(command, monkeypatch):
    monkeypatch.setattr("shopgap.pipeline.commands.tune.find_spec", lambda name: None)
    monkeypatch.setattr(sys, "executable", r"C:\uv\tools\shopgap\python.exe")
    hint = r'uv pip install --python "C:\uv\tools\shopgap\python.exe" "shopgap[tune]"'
    assert hint in command("tune").err


@pytest.fixture
def held_open(monkeypatch):
    """The names of files that can be neither replaced nor deleted, once they exist."""
    names = set()

    def unless_held(function):
        def guarded(*paths, **options):
            if Path(paths[-1]).name in names and Path(paths[-1]).exists():
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*paths, **options)

        return guarded

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, unless_held(getattr(os, name)))
    monkeypatch.setattr("shopgap.shop.files._PATIENCE_SECONDS", (0, 0))
    return names


@pytest.fixture
def plans(workplace):
    """A first plan, which is 5 late, and the final one, which is on time."""
    Path("shop.csv").write_text("job,machine,duration,due\na,saw,5,9\nb,saw,1,1\n")
    shop, rules = shopgap.read("shop.csv"), ("lpt", "spt")
    searches = (shopgap.solver("dispatch", rule=rule) for rule in rules)
    return [shopgap.solve(shop, "total_tardiness", algorithm=one, exact=None) for one in searches]


def test_tables_that_are_open_in_excel_do_not_cost_the_final_plan(
    command, held_open, plans, monkeypatch
):
    def checkpoint_and_open(store, session, watch):
        store.write(plans[0])
        store.write_workbook(plans[0])
        held_open.update(("schedule.csv", "order_dates.csv", "schedule.xlsx"))
        return follow(store, session, watch)

    follow = RunStore.follow
    monkeypatch.setattr(RunStore, "follow", checkpoint_and_open)
    done = command("shop.csv", *QUICK, "objective=total_tardiness", "output=run")
    assert done.status == 0 and shopgap.load_run("run").record["value"] == 0
    assert "schedule.csv is open in another program" in done.err
    for name in ("schedule.newer.csv", "order_dates.newer.csv", "schedule.newer.xlsx"):
        assert name in done.out and name.encode() in Path("run/report.html").read_bytes()
    for name, late in (("schedule.csv", 5), ("schedule.newer.csv", 0), ("schedule.newer.xlsx", 0)):
        assert f"total_tardiness = {late}\n" in command("check", "run", f"run/{name}").out
    assert command("verify", "run").status == 0


def test_the_last_stand_in_is_always_the_newest_and_goes_once_it_can(held_open, plans):
    first, final = plans
    store = RunStore.new("run", final.instance)
    for held, plan, newest in [
        ([], first, "schedule.csv"),
        (["schedule.csv"], final, "schedule.newer.csv"),
        (["schedule.newer.csv"], first, "schedule.newer2.csv"),
        ([], final, "schedule.csv"),
    ]:
        held_open.clear()
        held_open.update(held)
        store.write(plan)
        assert (path := latest(Path("run/schedule.csv"))).name == newest
        assert shopgap.check(plan.instance, path).schedule.criteria == plan.criteria


def test_the_plan_is_stored_even_if_no_table_can_be(plans):
    store = RunStore.new("run", plans[1].instance)
    Path("run/schedule.csv").mkdir()
    with pytest.raises(OSError, match="schedule"):
        store.write(plans[1])
    assert shopgap.load_run("run").record["value"] == 0


def test_a_file_that_is_held_for_a_moment_is_waited_for(held_open, plans, monkeypatch):
    store = RunStore.new("run", plans[0].instance)
    store.write(plans[0])
    held_open.add("result.json")
    monkeypatch.setattr("shopgap.shop.files.time.sleep", lambda _: held_open.clear())
    store.write(plans[1])
    assert shopgap.load_run("run").record["value"] == 0


def test_an_open_table_does_not_cost_a_sweeps_report(command, held_open):
    held_open.add("runs.csv")
    assert command("-m", *QUICK, "output=sweep").status == 0
    done = command("-m", *QUICK, "seed=1", "output=sweep")
    assert done.status == 0 and done.out.endswith("runs.newer.csv\n")
    assert len(Path("sweep/runs.newer.csv").read_bytes().splitlines()) == 1 + 2


def test_an_open_file_that_the_user_named_is_refused_in_plain_words(command, held_open):
    held_open.add("shop.csv")
    done = command("convert", "kacem_8x8", "shop.csv", "force=true")
    assert done.status == 1 and "shop.csv: it is open in another program" in done.err
