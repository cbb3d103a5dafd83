"""Tables as CSV, Markdown and LaTeX. In each, a user's names stay text."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from shopgap.pipeline.console.text import MISSING, one_line
from shopgap.pipeline.study.tables import Cell, Column, StudyTable
from shopgap.shop.tables.cells.delimited import marked, safe

#: With more rows than this, a table no longer fits on a page.
_ROWS_PER_PAGE = 45

# An underscore within a word means nothing in Markdown, and most of our names have one.
_MARKDOWN_SYNTAX = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")

_LATEX_ESCAPES = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    # At the start of a row, these would be read as arguments of the line break before.
    "[": "{[}",
    "*": "{*}",
    MISSING: "--",
}
# What pdfLaTeX sets in its default fonts: these letters, and ASCII letters under these accents.
_LATEX_LETTERS = "ßæÆøØœŒłŁ"
_LATEX_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Write rows with unrounded numbers, and with words that no spreadsheet takes for formulas."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(safe, row) for row in (headings, *rows))
    return marked(buffer.getvalue())


def to_csv(table: StudyTable) -> str:
    """Write the plain values: a percentage as a share, and no marks."""
    rows = ([cell.value for _, cell in row] for row in table.cells())
    return csv_text([column.heading for column in table.columns], rows)


def to_markdown(table: StudyTable) -> str:
    def write(column: Column, cell: Cell) -> str:
        words = _markdown_text(column.show(cell))
        return (f"**{words}**" if cell.best else words) + "\\*" * cell.proved

    lines = [
        [_markdown_text(column.heading) for column in table.columns],
        ["--:" if column.style else "---" for column in table.columns],
        *([write(*entry) for entry in row] for row in table.cells()),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def to_text(table: StudyTable) -> str:
    """Write aligned columns, for a terminal."""
    lines = [[column.heading for column in table.columns]]
    lines += [[one_line(column.show(cell)) for column, cell in row] for row in table.cells()]
    columns = [
        [(str.rjust if column.style else str.ljust)(word, max(map(len, words))) for word in words]
        for column, words in zip(table.columns, zip(*lines, strict=True), strict=True)
    ]
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def to_latex(table: StudyTable) -> str:
    r"""Write a booktabs table for ``\input``: a tabular, or a longtable if it needs pages."""

    def write(column: Column, cell: Cell) -> str:
        words = latex_text(column.show(cell))
        if column.style and re.match(r"-\d", words):
            words = "$-$" + words[1:]
        return (rf"\textbf{{{words}}}" if cell.best else words) + "$^*$" * cell.proved

    is_long = len(table.rows) > _ROWS_PER_PAGE
    environment = "longtable" if is_long else "tabular"
    alignment = "".join("r" if column.style else "l" for column in table.columns)
    lines = [
        rf"% Needs \usepackage{{booktabs{',longtable' * is_long}}}",
        rf"\begin{{{environment}}}{{{alignment}}}",
        r"\toprule",
        " & ".join(latex_text(column.heading) for column in table.columns) + r" \\",
        r"\midrule" + r" \endhead" * is_long,
        *(" & ".join(write(*entry) for entry in row) + r" \\" for row in table.cells()),
        r"\bottomrule",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def latex_text(words: str) -> str:
    """Escape text. A letter that pdfLaTeX lacks appears there as its code, in XeLaTeX as itself."""
    unjoined = re.split("(?<=-)(?=-)", one_line(unicodedata.normalize("NFC", words)))
    return "{}".join("".join(map(_latex_letter, piece)) for piece in unjoined)


#: The writers, by file suffix.
TABLE_FORMATS: dict[str, Callable[[StudyTable], str]] = {
    "csv": to_csv,
    "md": to_markdown,
    "tex": to_latex,
}


def _latex_letter(letter: str) -> str:
    if letter.isascii() or letter in _LATEX_ESCAPES or letter in _LATEX_LETTERS:
        return _LATEX_ESCAPES.get(letter, letter)
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if letter < "\u0180" and base.isascii() and accents and accents[0] in _LATEX_ACCENTS:
        return letter
    return rf"\ifdefined\Umathcode {letter}\else{{[U+{ord(letter):04X}]}}\fi{{}}"


def _markdown_text(words: str) -> str:
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", one_line(words))
