"""Check a stored run without any solver: its schedules, their values, and its bound.

The bound is worked out again from the shop and from certificate.json, in exact arithmetic. The
exit status is 1 if anything stored is false.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from shopgap.pipeline.console.terminal import say
from shopgap.pipeline.report.verdict import bounds_of
from shopgap.pipeline.storage.folders import newest_run
from shopgap.pipeline.storage.layout import RESULT_FILE
from shopgap.pipeline.storage.results import load_run
from shopgap.pipeline.storage.verification import table_faults, verify_run
from shopgap.shop.errors import InputError
from shopgap.shop.numbers import decimal_text

_PLACES = 12


def main(arguments: Sequence[str]) -> int:
    if len(arguments) != 1:
        raise InputError("usage: shopgap verify FOLDER")
    if not (folder := newest_run(Path(arguments[0]))).joinpath(RESULT_FILE).is_file():
        raise InputError(f"{folder} is not the folder of one run: it has no {RESULT_FILE}")
    try:
        run = load_run(folder)
    except InputError as error:
        say(f"Not verified: {error}")
        return 1

    record, verified = run.record, verify_run(run)
    if run.schedule is not None:
        value = decimal_text(run.objective.value(run.schedule.criteria))
        say(f"The schedule is feasible: {run.objective} = {value}")
    shown = Fraction(math.floor(verified.bound * 10**_PLACES), 10**_PLACES)
    say(f"verified bound: {decimal_text(shown, _PLACES)}")
    if verified.basis:
        say(f"It rests on {' and '.join(verified.basis)}.")
    if record["status"] == "infeasible":
        say("That the shop has no schedule rests on a solver's word.")
    elif not verified.is_whole:
        source = [f" ({name})" for name, bound in bounds_of(record) if bound == record["bound"]]
        say(f"The rest, to {record['bound']}, rests on a solver's word{''.join(source[:1])}.")
    if (front := record["front"]) and front["complete"]:
        say("That the front is complete rests on a solver's word.")
    if then := record.get("then"):
        say(f"The bound of {then['bound']} on {then['criterion']} was not worked out again.")
    for fault in (faults := [*record["contradictions"], *verified.faults, *table_faults(run)]):
        say(f"False: {fault}")
    return int(bool(faults))
