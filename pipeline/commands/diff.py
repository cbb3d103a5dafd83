"""Set runs side by side: their criteria, and the orders that change. Each is held against the
first, and it says whether a difference is proved or within the search's own uncertainty.
Runs that plan from different times, or for different orders, are not ranked.

  output=FOLDER       where to write diff.html and diff.csv
  force=true          replace those files
"""

from collections.abc import Sequence
from pathlib import Path

from shopgap.pipeline.commands import SUBCOMMANDS
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.typed import coerce
from shopgap.pipeline.console.terminal import say
from shopgap.pipeline.console.widgets import show_table
from shopgap.pipeline.report.scenarios import Scenarios
from shopgap.pipeline.storage.folders import fresh_folder, new_file, newest_run
from shopgap.pipeline.storage.results import load_run
from shopgap.shop.errors import InputError
from shopgap.shop.files import write_atomically
from shopgap.shop.tables.cells.delimited import write_delimited
from shopgap.shop.tables.cells.grid import Sheet
from shopgap.shop.wording import unknown

_KEYS = ("output", "force")
_MOST_ORDERS_SHOWN = 20


def main(arguments: Sequence[str]) -> int:
    request = parse_request(arguments)
    for key in request.overrides.keys() - set(_KEYS):
        raise unknown("key", key, _KEYS)
    if len(names := request.words) < 2:
        raise InputError(f"usage: shopgap diff {SUBCOMMANDS['diff'][0]}")
    scenarios = Scenarios(names, [load_run(newest_run(Path(name))) for name in names])
    output, force = request.overrides.get("output"), request.overrides.get("force")
    folder = Path(output).expanduser() if output else fresh_folder("diff")
    page, table = (
        new_file(folder / name, coerce(force or False, bool, "force"))
        for name in ("diff.html", "diff.csv")
    )

    orders = [[name, *map(str, ends)] for name, ends in scenarios.orders.items()]
    write_atomically(page, scenarios.page().encode(errors="backslashreplace"))
    write_delimited(Sheet("diff", ["", *names], [*scenarios.criteria, *orders]), table)
    for finding in scenarios.findings:
        say("\n".join([finding.verdict, *finding.remarks]))
    say()
    show_table(["", *names], scenarios.criteria)
    say(f"\nOrders that change: {len(orders):,}" + "\n" * bool(orders))
    if orders:
        show_table(["order", *names], orders[:_MOST_ORDERS_SHOWN])
    if len(orders) > _MOST_ORDERS_SHOWN:
        say(f"and {len(orders) - _MOST_ORDERS_SHOWN:,} more")
    say(f"\n{page}\n{table}")
    return 0
