"""An instance's numbers and dates, as the values of cells to write."""

from decimal import Decimal

import numpy as np

from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.instance import NO_DUE, Instance
from shopgap.shop.numbers import decimal_text
from shopgap.shop.tables.cells.grid import Value
from shopgap.shop.tables.cells.times import date_after, due_day, time_text


def number_value(number: Exact) -> Value:
    return number.numerator if number.denominator == 1 else Decimal(decimal_text(number))


def duration_value(instance: Instance, ticks: int | np.integer) -> Value:
    return int(ticks) if instance.scale == 1 else number_value(instance.in_units(ticks))


def moment_value(instance: Instance, ticks: int | np.integer) -> Value:
    """Return a number, or a date if the shop has a clock; None for a due date that is not set."""
    if ticks == NO_DUE:
        return None
    if instance.clock is None:
        return duration_value(instance, ticks)
    seconds, rest = divmod(int(ticks) * instance.clock.unit_seconds, instance.scale)
    # A spreadsheet's dates are too coarse for parts of a second, so those are written as text.
    return time_text(instance, ticks) if rest else date_after(instance.clock, seconds)


def due_value(instance: Instance, ticks: int | np.integer) -> Value:
    """Like `moment_value`, but the end of a day is that day."""
    return due_day(instance, ticks) or moment_value(instance, ticks)
