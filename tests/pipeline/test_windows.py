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
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import resolve
from shopgap.pipeline.console.terminal import unbreakable
from shopgap.shop.sheets.delimited import delimited_text
from shopgap.shop.sheets.grid import Sheet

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


def test_a_missing_extra_is_installed_for_this_python(command, monkeypatch):
    monkeypatch.setattr("shopgap.pipeline.commands.tune.find_spec", lambda name: None)
    monkeypatch.setattr(sys, "executable", r"C:\uv\tools\shopgap\python.exe")
    hint = r'uv pip install --python "C:\uv\tools\shopgap\python.exe" "shopgap[tune]"'
    assert hint in command("tune").err
