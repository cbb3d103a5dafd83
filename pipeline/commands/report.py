"""Build a report again from stored results: of one run, of a sweep, or of several folders merged.

A folder alone means its newest run; with output=, all of its runs are compared.
A merged or limited report goes to a new folder, so that it replaces none.

  output=FOLDER       where to write it
  instance=la0*,mk*   only the instances whose name or family matches
  plots=pdf           plots as PDF in place of SVG
"""

from collections.abc import Sequence
from pathlib import Path

from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.console.terminal import say
from shopgap.pipeline.report import write_report
from shopgap.pipeline.storage import folders, layout
from shopgap.pipeline.study import report_study
from shopgap.shop.errors import InputError
from shopgap.shop.files import Privacy
from shopgap.shop.wording import unknown

_KEYS = ("output", "instance", "plots")


def main(arguments: Sequence[str]) -> int:
    request = parse_request(arguments)
    keys = {key: text for key, text in request.overrides.items() if text}
    for key in keys.keys() - set(_KEYS):
        raise unknown("key", key, _KEYS)
    if not (sources := [Path(word).expanduser() for word in request.words]):
        raise InputError("usage: shopgap report FOLDER ... [key=value ...]")
    if len(sources) == 1 and not keys and not _holds_study(sources[0]):
        say(write_report(folders.newest_run(sources[0])))
        return 0

    for source in sources:
        if not any(source.rglob(layout.RESULT_FILE)):
            raise InputError(f"{source}: no results are stored there")
        Privacy.heed(source)
    patterns = keys.get("instance", "").removeprefix("glob(").removesuffix(")").strip("[]")
    instances = [pattern.strip() for pattern in patterns.split(",") if pattern]
    in_place = len(sources) == 1 and not instances and (sources[0] / layout.SWEEP_FILE).exists()
    if in_place and "output" not in keys:
        output = sources[0]
    else:
        output = folders.open_study(keys.get("output"), "report")
    plots = keys.get("plots", "svg")
    return 0 if report_study(sources, output, instances, plots, recheck=True) else 1


def _holds_study(folder: Path) -> bool:
    """Whether its results are other than the one plan that was made there, time after time."""
    if (folder / layout.RESULT_FILE).exists():
        return False
    runs = {path.parent for path in folder.rglob(layout.RESULT_FILE)}
    repeats = set(folders.later_runs(folder)) - {folder / folders.FIRST_RUN}
    return (folder / layout.SWEEP_FILE).exists() or not runs <= repeats
