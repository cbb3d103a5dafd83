"""Writing a study's files."""

import os
import re
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from urllib.parse import quote

from shopgap.pipeline.report.figures import house_style, inline_svg, save_figure
from shopgap.pipeline.report.page import render
from shopgap.pipeline.storage import layout
from shopgap.pipeline.storage.collecting import load_analyses
from shopgap.pipeline.study.contents import Study
from shopgap.pipeline.study.export import TABLE_FORMATS
from shopgap.pipeline.study.runs import load_runs, runs_csv
from shopgap.pipeline.study.tables import StudySection
from shopgap.shop.errors import InputError
from shopgap.shop.files import write_atomically, write_despite_locks

PLOT_FORMATS = ("svg", "pdf")


def write_study(
    folders: Iterable[str | Path],
    output: str | Path,
    instances: Sequence[str] = (),
    plot_format: str = "svg",
    recheck: bool = True,
) -> Study:
    """Write runs.csv, report.html, ``tables/`` and ``plots/`` from stored runs.

    Parameters
    ----------
    folders
        Sweeps or single runs, which are merged.
    output
        The folder to write to. Its other files are left alone.
    instances
        Report only on the instances whose name or family matches one of these globs.
    plot_format
        ``svg`` or ``pdf``.
    recheck
        Whether to measure each run's stored schedules, in place of believing its result.json.

    Returns
    -------
    Study
        With the page's `headline` and its `contradictions`.
    """
    sources, output = [Path(folder) for folder in folders], Path(output)
    if plot_format not in PLOT_FORMATS:
        raise InputError(f"plots come as {' or '.join(PLOT_FORMATS)}, not as {plot_format!r}")
    if (output / layout.RESULT_FILE).exists():
        raise InputError(f"{output} holds one run and its report; write the study elsewhere")
    records = load_runs(sources, instances, recheck)
    output.mkdir(parents=True, exist_ok=True)
    _write(output / layout.RUNS_TABLE, runs_csv(records))

    study = Study(records, load_analyses(sources))
    for analysis in study.extras:
        for name, text in analysis.files().items():
            _write(output / name, text)
    with house_style():
        sections = study.sections()
        for section in sections:
            _write_parts(section, output, plot_format)
        page = render(
            "shopgap.pipeline.study",
            "study.html",
            study=study,
            sections=sections,
            sources=sources,
            instances=instances,
            plot_format=plot_format,
            inline_svg=inline_svg,
            address=lambda link: _address(link, output),
        )
    _write(output / layout.REPORT_FILE, page)
    return study


def _write_parts(section: StudySection, output: Path, plot_format: str) -> None:
    tables, plots = output / layout.TABLES_FOLDER, output / layout.PLOTS_FOLDER
    for table in (*section.tables, *section.details):
        tables.mkdir(exist_ok=True)
        for suffix, write in TABLE_FORMATS.items():
            _write(tables / f"{section.file_stem(table)}.{suffix}", write(table))
    for plot in section.plots:
        plots.mkdir(exist_ok=True)
        path = plots / f"{section.file_stem(plot)}.{plot_format}"
        write_despite_locks(path, partial(save_figure, plot.figure))
        plot.figure.set_layout_engine("none")  # laid out now; the page's copy need not repeat it


def _write(path: Path, text: str) -> None:
    # The name of a file in another encoding shows as escapes, and does not cost the report.
    content = text.encode(errors="backslashreplace")
    write_despite_locks(path, partial(write_atomically, content=content))


def _address(link: str, output: Path) -> str:
    """Return a link that still works when the whole folder has been moved."""
    if re.fullmatch(r"#[\w-]+", link):
        return link
    try:
        return quote(Path(os.path.relpath(link, output)).as_posix())
    except ValueError:  # on another drive
        return Path(link).resolve().as_uri()
