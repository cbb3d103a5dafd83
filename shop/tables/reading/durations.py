"""How long each row takes: a fixed time, and a time for each piece of the job's quantity."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.numbers import decimal_text
from shopgap.shop.tables.cells.columns import FUZZY_COLUMNS, SETUP_COLUMNS, WORK_COLUMNS, common
from shopgap.shop.tables.cells.headers import Measure, is_measure, measure, mentions, word_keys
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.questions import ask, mapping
from shopgap.shop.tables.cells.table import Filled, Table, name_of
from shopgap.shop.tables.cells.timeline import Timeline
from shopgap.shop.tables.cells.times import unit_text
from shopgap.shop.tables.options import Pace
from shopgap.shop.tables.reading.missing import require_known

Time = tuple[Exact, ...]
Column = Sequence[Exact | None]

FUZZY_SHAPES = (
    ("optimistic", "likely", "pessimistic"),
    ("optimistic", "likely_low", "likely_high", "pessimistic"),
)
_KINDS_OF_TIME = Layout("times", common("duration", "run_time"))


@dataclass(frozen=True)
class Durations:
    """The times of a table's rows.

    Attributes
    ----------
    fixed, each
        ``[row]``: the time whatever the quantity, and the time per piece.
    setup
        ``[row]``: the part of the fixed time that is for setting up and tearing down.
    height
        The least height of any time.
    rounds
        Whether the times per piece have no common step that is coarse enough to count in.
    """

    fixed: Sequence[Time]
    each: Column
    setup: Sequence[Exact]
    height: Exact
    rounds: bool

    def of(self, row: int, quantity: Exact) -> Time:
        if not (each := self.each[row]):
            return self.fixed[row]
        work = quantity * each
        if self.rounds:
            work = round(Fraction(work), limits.MAX_DECIMAL_PLACES)
        return tuple(part + work for part in self.fixed[row])

    def pace(self, row: int, quantity: Exact | None, is_begun: bool = False) -> Pace:
        """Return a row's crisp time for so many pieces, with what each of them takes."""
        (time,), each = self.of(row, quantity or 0), self.each[row]
        running = max(time - self.setup[row], 0)
        each = each or (Fraction(running, quantity) if quantity else None)
        return Pace(time, running, each, is_begun)

    def of_rest(self, shares: Column) -> "Durations":
        """Cut times for a whole quantity down to each row's share of it. Set-ups stay."""
        fixed = [
            time if share is None else tuple(setup + (part - setup) * share for part in time)
            for time, setup, share in zip(self.fixed, self.setup, shares, strict=True)
        ]
        return replace(self, fixed=fixed)

    def less(self, done: Column, quantities: Column) -> "Durations":
        """Take the time that is done off each row."""
        rows = zip(self.fixed, self.each, quantities, done, strict=True)
        fixed = [
            tuple(max(part - (spent or 0), -(each or 0) * (pieces or 0)) for part in time)
            for time, each, pieces, spent in rows
        ]
        return replace(self, fixed=fixed)


def stated_unit(table: Table) -> int | None:
    """Return the unit, in seconds, that a header or all rows give the durations."""
    row_units = {unit.seconds for unit in _row_measures(table, "duration")}
    columns = ("duration", *FUZZY_COLUMNS, "setup", "duration_each")
    stated = [(measure(header).seconds, repr(header)) for header in map(table.header, columns)]
    stated.append((row_units.pop() if len(row_units) == 1 else None, "every row"))
    if "setup" not in table:
        stated.append((measure(table.header("rate")).seconds, repr(table.header("rate"))))
    for unit, where in stated:
        if unit:
            table.note(f"counted time in {unit_text(unit)}, as in {where} (instance.time_unit)")
            return unit
    return None


def read_durations(table: Table, timeline: Timeline, ordered: Column) -> Durations:
    """Read the times. `ordered` are the quantities of the rows, or for routings of the orders."""
    quantities = ordered if "job" in table else None
    if quantities is None and not any(is_measure(str(c)) for c in set(table.cells("quantity"))):
        table.put_back("quantity")  # the orders give it
    whole, each = _work(table, timeline)
    setups = [_times(table, name, timeline) for name in SETUP_COLUMNS if name in table]
    setup = [sum(filter(None, parts)) for parts in zip(*setups, strict=True)] or [0] * len(table)
    stated_setup = setup
    if any(time is not None for time in whole):
        if _is_total(table, timeline, whole, setup, each, quantities):
            setup, each = [0] * len(table), [None] * len(table)
        elif any(each) and quantities is not None and _adds_up(whole, each, quantities):
            each = [None] * len(table)
        else:
            _require_clear_meaning(table, any(setup), any(each), ordered)
    if "duration" not in table:
        whole = [0 if time else None for time in setup]
    fixed = [0 if w is None and e is not None else w for w, e in zip(whole, each, strict=True)]
    if "setup" in table and not any(column in table for column in (*WORK_COLUMNS, *FUZZY_COLUMNS)):
        require_known(table, "duration")
        fixed = [None if time is None else 0 for time in setups[0]]
    times = _fuzzy_times(table, timeline, fixed)
    if any(setup):
        times = [tuple(part + s for part in time) for time, s in zip(times, setup, strict=True)]
    step = math.lcm(*{time.denominator for time in each if time})
    if rounds := step > 10**limits.MAX_DECIMAL_PLACES:
        table.note(f"rounded quantity times time per piece to {limits.MAX_DECIMAL_PLACES} decimals")
    return Durations(times, each, stated_setup, _height(table), rounds)


def counts_pieces(table: Table) -> bool:
    """Whether a quantity may bear on the table's times."""
    per_piece = any(m.pieces for m in _row_measures(table, "duration"))
    columns = ("duration_each", "rate", "base_quantity")
    return per_piece or _may_be_per_piece(table) or any(column in table for column in columns)


def _kind_of_time(header: str) -> str:
    return _KINDS_OF_TIME.column(header)


def _row_measures(table: Table, column: str) -> list[Measure]:
    """Return what each row says of its unit, such as ``h`` or ``min/pc``."""

    def parse(cell: Filled) -> Measure:
        if not (stated := measure(name_of(cell))).seconds and not stated.pieces:
            raise InputError(f"{name_of(cell)!r} is no unit of time")
        return stated

    if column in SETUP_COLUMNS and "setup_unit" in table:
        return [stated or Measure() for stated in table.optional("setup_unit", parse)]
    # A column named "unit" or "units" may as well be about the quantity.
    source = "time_unit"
    for other in ("unit", "quantity"):
        if source not in table and any(is_measure(str(cell)) for cell in set(table.cells(other))):
            source = other
    if source not in table:
        return [Measure()] * len(table)
    measures = [stated or Measure() for stated in table.optional(source, parse)]
    if column in SETUP_COLUMNS:
        return [Measure(None if stated.is_rate else stated.seconds) for stated in measures]
    return measures


def _measures(table: Table, column: str) -> list[Measure]:
    """Return what each of the column's numbers counts, by its header and by its row."""
    header, rows = measure(table.header(column)), _row_measures(table, column)
    by_piece = column in ("duration_each", "rate") or (
        column == "duration" and "base_quantity" in table and "duration_each" not in table
    )
    joined = {}
    for row in dict.fromkeys(rows):
        if column in WORK_COLUMNS and len({header.seconds, row.seconds} - {None}) > 1:
            cause = f"this row's unit is not that of the header {table.header(column)!r}"
            raise table.error(rows.index(row), cause, column)
        pieces = 0 if column in SETUP_COLUMNS else row.pieces or header.pieces or int(by_piece)
        is_rate = column == "rate" or header.is_rate or row.is_rate
        joined[row] = Measure(header.seconds or row.seconds, pieces, is_rate)
    return [joined[row] for row in rows]


def _times(table: Table, column: str, timeline: Timeline) -> Column:
    """Read a column in the shop's unit. A rate becomes the time of one piece."""

    def read(stated: Measure) -> Column:
        if not stated.is_rate:
            return timeline.durations(table, column, stated.seconds)
        if stated.seconds is None and ("setup" in table or "duration" in table):
            header = table.header(column)
            cause = f"give {header!r} a unit, as in '{header} (pcs/h)'"
            raise ask(table.header_place, cause, choices={"if it is money": table.ignoring(header)})
        period = timeline.length(Decimal(1), table.number, table.note, stated.seconds)
        return [
            Fraction(period, rate) if rate else None
            for rate in table.optional(column, table.amount)
        ]

    measures = _measures(table, column)
    values = {stated: read(stated) for stated in dict.fromkeys(measures)}
    return [values[stated][row] for row, stated in enumerate(measures)]


def _work(table: Table, timeline: Timeline) -> tuple[Column, Column]:
    """Return each row's time for the whole quantity, and its time for one piece."""
    whole: list[Exact | None] = [None] * len(table)
    each = whole.copy()
    bases = table.optional("base_quantity", table.amount)
    for column in filter(table.__contains__, WORK_COLUMNS):
        times = zip(_times(table, column, timeline), _measures(table, column), strict=True)
        for row, (time, stated) in enumerate(times):
            if not stated.pieces:
                whole[row] = time
            elif time is not None:
                if each[row] is not None:
                    header = table.header(column)
                    cause = f"{header!r} gives a second time per piece"
                    raise ask(table.header_place, cause, table.ignoring(header))
                base = 1 if stated.is_rate else bases[row] or stated.pieces
                each[row] = time if base == 1 else Fraction(time, base)
    return whole, each


def _adds_up(total: Column, each: Column, quantities: Column, fixed: Column = ()) -> bool:
    """Whether each total is its fixed time and that of its pieces."""
    rows = zip(total, each, quantities, fixed or [0] * len(total), strict=True)
    return all(t == (f or 0) + (e or 0) * (1 if q is None else q) for t, e, q, f in rows)


def _is_total(
    table: Table,
    timeline: Timeline,
    whole: Column,
    setup: Column,
    each: Column,
    quantities: Column | None,
) -> bool:
    """Whether the duration already holds the set-up, and what else the table lists."""
    if quantities is None and any(each):
        return False
    if mentions(table.header("duration"), word_keys("totals")) and None not in whole:
        return True
    counts = quantities or [1] * len(table)
    for part in table.spare_columns(_kind_of_time) if any(setup) else ():
        other = timeline.durations(table, part)
        table.explain(part)
        if _adds_up(whole, other, [1] * len(table), setup) or _adds_up(whole, other, counts, setup):
            return True
        if not _adds_up(other, whole, [1] * len(table), setup):
            one, header = table.header("duration"), table.header(part)
            choices = {
                f"if it is {a!r}": table.ignoring(b) for a, b in ((one, header), (header, one))
            }
            cause = f"both {one!r} and {header!r} could be the duration"
            raise ask(table.header_place, cause, choices=choices)
    return any(each) and any(setup) and _adds_up(whole, each, counts, setup)


def _may_be_per_piece(table: Table) -> bool:
    """Whether the duration's header leaves open if it is that of one piece or of all."""
    header = table.header("duration")
    if table.is_mapped("duration") or mentions(header, word_keys("lots")):
        return False
    return "setup" in table or _kind_of_time(header) == "run_time"


def _require_clear_meaning(
    table: Table, has_setup: bool, has_each: bool, quantities: Column
) -> None:
    """Refuse a duration that may be a total, a set-up or the time of one piece."""
    header = table.header("duration")
    if "duration_each" in table or "rate" in table:
        as_routings = not mentions(header, word_keys("totals")) and (
            "job" not in table
            or ("rate" not in table and table.header("duration_each") == "duration_each")
        )
        if has_each and (has_setup or not (as_routings or table.is_mapped("duration"))):
            each = table.header("rate" if "rate" in table else "duration_each")
            choices = {"if it does": table.ignoring(each)}
            if has_setup:
                choices["to plan without it"] = table.ignoring(header)
            else:
                choices["if not"] = mapping(setup=header)
            cause = f"{header!r} may or may not include the time that {each!r} gives"
            raise ask(table.header_place, cause, choices=choices)
    elif not has_each and _may_be_per_piece(table) and set(quantities) - {None, 1}:
        choices = {"of one": mapping(duration_each=header), "of all": mapping(duration=header)}
        cause = f"{header!r} may be the time of one piece or of the whole quantity"
        raise ask(table.header_place, cause, choices=choices)


def _fuzzy_times(table: Table, timeline: Timeline, durations: Column) -> list[Time]:
    if not any(column in table for column in FUZZY_COLUMNS):
        return [(duration,) for duration in table.complete("duration", durations)]
    parts = {column: _times(table, column, timeline) for column in FUZZY_COLUMNS}
    times: list[Time | None] = []
    for row, duration in enumerate(durations):
        given = {column: part for column in parts if (part := parts[column][row]) is not None}
        if given and duration:
            table.note("used the fuzzy times where a row also has a duration")
        crisp = None if duration is None else (duration,)
        times.append(_fuzzy_time(table, row, given) if given else crisp)
    return table.complete("duration", times)


def _fuzzy_time(table: Table, row: int, given: Mapping[str, Exact]) -> Time:
    if tuple(given) not in FUZZY_SHAPES:
        raise table.error(
            row,
            "a fuzzy time needs optimistic, pessimistic, and either likely or both likely_low "
            f"and likely_high; this one has {', '.join(given)}",
        )
    for (lower, low), (higher, high) in pairwise(given.items()):
        if low > high:
            cause = f"{lower} {decimal_text(low)} is above {higher} {decimal_text(high)}"
            raise table.error(row, cause, lower)
    return tuple(given.values())


def _height(table: Table) -> Exact:
    if not any(column in table for column in FUZZY_COLUMNS):
        if "height" in table:
            table.explain("height")  # that of the part
            table.put_back("height")
        return 1

    def height(cell: Filled) -> Exact:
        if not 0 < (value := table.amount(cell)) <= 1:
            raise InputError(f"height {cell} is not above 0 and at most 1")
        return value

    return min(filter(None, table.optional("height", height)), default=1)
