"""Studies: the report, tables and plots over many stored runs. No solver is ever run from here."""

from collections.abc import Sequence
from pathlib import Path

from shopgap.pipeline.console.terminal import say, warn
from shopgap.pipeline.storage import layout
from shopgap.shop.files import latest


def report_study(
    sources: Sequence[Path],
    output: Path,
    instances: Sequence[str] = (),
    plots: str = "svg",
    recheck: bool = False,
) -> bool:
    """Write the report over many runs, show its answer, and say whether they are consistent."""
    from shopgap.pipeline.study.export import to_text
    from shopgap.pipeline.study.writing import write_study  # Matplotlib and SciPy are slow

    study = write_study(sources, output, instances, plots, recheck)
    for table in (table for analysis in study.extras for table in analysis.printed()):
        say(f"\n{table.title}\n{to_text(table)}")
    say(f"\n{study.headline}\n")
    for name in (layout.REPORT_FILE, layout.RUNS_TABLE):
        say(latest(output / name))
    for contradiction in study.contradictions:
        warn(f"Error: {contradiction}")
    return not study.contradictions
