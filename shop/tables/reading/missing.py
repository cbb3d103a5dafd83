"""Columns that a table lacks, and the unknown headers that may be them."""

from collections.abc import Sequence

from shopgap.shop.errors import InputError
from shopgap.shop.tables.cells.descriptions import STEP_ROLES, is_description
from shopgap.shop.tables.cells.headers import wording
from shopgap.shop.tables.cells.questions import ask, ignoring, mapping
from shopgap.shop.tables.cells.table import Table
from shopgap.shop.tables.reading.idle import asks_for_nothing, is_actual
from shopgap.shop.wording import listing

_MOST_OFFERED = 3


def require_usable(table: Table) -> Table:
    if not table.layout.is_usable(table.columns):
        raise missing_columns(table, table.layout.missing(table.columns))
    return table


def missing_columns(table: Table, missing: Sequence[str]) -> InputError:
    """Return the question for these columns, with a guess at their headers."""
    cause = f"no column for {', '.join(missing)} among {listing(table.headers, 30)}"
    if not table.columns:
        cause = f"found no header that shopgap knows: {cause}"
        if all(text[0].isdigit() for header in table.unread for text in table.values(header)[:9]):
            cause += " (a matrix of times needs a first column, job, that names its rows)"
    spare = _unknown(table)
    if "product" in table:
        spare.append(table.header("product"))
    guess = _guess(missing, {h: table.values(h) for h in table.headers if h in spare})
    helps = table.layout.is_usable([*table.columns, *guess]) and table.layout.states_shop
    if not helps or any(header[0].isdigit() for header in guess.values()):
        return ask(table.header_place, f"{cause}; name yours with `instance.columns.COLUMN=HEADER`")
    return ask(table.header_place, cause, mapping(**guess))


def require_known(table: Table, absent: str, jobs: Sequence[str] = ()) -> None:
    """Refuse to do without a column while an unknown one may be it.

    With `jobs`, only a column that numbers the rows of each job may.
    """
    unknown = (header for header in _unknown(table) if not STEP_ROLES.column(header))
    if candidates := [header for header in unknown if _may_be(table, header, absent, jobs)]:
        choices = {f"if it is {h!r}": mapping(**{absent: h}) for h in candidates[:_MOST_OFFERED]}
        names = [name for header in candidates for name in table.ignoring(header)["ignore"]]
        cause = f"no column for {absent}, unless it is {listing(list(map(repr, candidates)))}"
        raise ask(table.header_place, cause, choices=choices | {"if not": ignoring(*names)})


def _may_be(table: Table, header: str, column: str, jobs: Sequence[str]) -> bool:
    are_numbers = all(text[0].isdigit() for text in table.values(header))
    if not jobs:
        return are_numbers or not table.layout.columns[column].is_numeric
    cells = table.texts(table.opened(header))
    return are_numbers and all(cells) and len(set(jobs)) < len({*zip(jobs, cells, strict=True)})


def _unknown(table: Table) -> list[str]:
    return [
        header
        for header in table.heeded
        if (values := table.values(header))
        and not is_description(header, table.layout)
        and not (asks_for_nothing(header, values) or is_actual(header))
    ]


def _guess(missing: Sequence[str], values: dict[str, list[str]]) -> dict[str, str]:
    """Guess a header for each missing column, by their order and by their cells."""
    numeric = [header for header in values if min(values[header], default="")[:1].isdigit()]
    mapped = {}
    if "duration" in missing:
        times = [header for header in numeric if wording(header).measure.seconds]
        times = times or (numeric[-1:] if len(numeric) <= len(missing) else numeric)
        if len(times) != 1 or wording(times[0]).remarks:
            return {}
        mapped["duration"] = times[0]
        numeric.remove(times[0])
    for dispensable in ("operation", "machine"):
        if len(values) < len(missing):
            missing = [name for name in missing if name != dispensable]
    if "operation" in missing and len(numeric) == 1:
        mapped["operation"] = numeric[-1]
    others = (header for header in values if header not in mapped.values())
    mapped |= dict(zip([name for name in missing if name not in mapped], others, strict=False))
    return {name: mapped[name] for name in missing if name in mapped}
