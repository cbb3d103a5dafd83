import csv
import io
import shutil
import subprocess

import pytest

from shopgap.pipeline.console.text import number, percent
from shopgap.pipeline.study.export import to_csv, to_latex, to_markdown
from shopgap.pipeline.study.tables import Cell, Column, StudyTable

NAMES = [
    r"\undefined{x} & 100% #1 $a_b^c~",
    "[first] <b>|*bold*|</b>",
    '*star "quoted" `tick` a--b',
    "(paren) two\nlines",
    "=1+1",
    "車間 Цех 🏭",
    "".join(map(chr, range(0xA1, 0x180))),
]
COLUMNS = [Column("Name_&_co"), Column("Best", number), Column("Gap", percent)]


def table_of(names):
    rows = [[name, Cell(14, best=True, proved=True), -1 / 3] for name in names]
    return StudyTable("names", "Names", COLUMNS, [*rows, ["kacem_8x8", None, float("nan")]])


def test_csv_holds_plain_values_and_no_formula():
    rows = list(csv.reader(io.StringIO(to_csv(table_of(["=1+1", "a,\nb"])), newline="")))
    assert rows[1] == ["'=1+1", "14", str(-1 / 3)]
    assert rows[2][0] == "a,\nb"
    assert rows[3] == ["kacem_8x8", "", ""]


def test_markdown_renders_each_name_as_typed():
    markdown_it = pytest.importorskip("markdown_it")
    tokens = markdown_it.MarkdownIt().enable("table").parse(to_markdown(table_of(NAMES)))
    first_cells = [token.children for token in tokens if token.type == "inline"][3:-3:3]
    assert {piece.type for cell in first_cells for piece in cell} == {"text"}
    shown = [cell[0].content for cell in first_cells]
    assert shown[:-1] == [name.replace("\n", " ") for name in NAMES[:-1]]


def test_latex_marks_the_best_and_the_proved():
    assert r"a\_b & \textbf{14}$^*$ & $-$33.33\% \\" in to_latex(table_of(["a_b"]))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with booktabs")
def test_latex_compiles_whatever_the_names(tmp_path):
    (tmp_path / "short.tex").write_text(to_latex(table_of(NAMES)), "utf-8")
    (tmp_path / "long.tex").write_text(to_latex(table_of(NAMES * 20)), "utf-8")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}"
        r"\begin{document}\input{short}\input{long}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]
