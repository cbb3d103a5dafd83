"""The sheets of the fuller example workbook: a small welding shop that uses every rule."""

from datetime import datetime

from shopgap.shop.sheets import columns
from shopgap.shop.sheets.grid import Sheet


def _january(day: int, hour: int = 0) -> datetime:
    return datetime(2027, 1, day, hour)


_ORDERS = Sheet(
    columns.ORDERS.name,
    (
        *("job", "product", "quantity", "release", "due", "weight"),
        *("parent", "predecessor", "must_end_by"),
    ),
    [
        ("Legs 1", "Leg", 40, None, None, 1, "Frames 1", None, None),
        ("Plates 1", "Plate", 10, None, None, 1, "Frames 1", None, None),
        ("Frames 1", "Frame", 10, None, _january(6, 14), 3, None, None, _january(7, 12)),
        ("Legs 2", "Leg", 24, None, None, 1, "Frames 2", None, None),
        ("Plates 2", "Plate", 6, _january(5, 6), None, 1, "Frames 2", None, None),
        ("Frames 2", "Frame", 6, None, _january(7, 14), 1, None, None, None),
        ("Sample", "Shaft", 2, None, _january(5, 12), 2, None, None, None),
        ("Shafts", "Shaft", 50, None, _january(7, 14), 1, None, "Sample", None),
    ],
)
_ROUTINGS = Sheet(
    columns.ROUTINGS.name,
    (
        *("product", "operation", "machine", "duration", "duration_each"),
        *("needs", "attended", "wait", "interruptible", "family"),
    ),
    [
        ("Leg", 10, "Saw", 10, 2, "Operator", None, None, None, None),
        ("Leg", 20, "Mills", 20, 3, "Operator", 20, None, None, None),
        ("Plate", 10, "Press + Crane", 15, 4, "Operator", None, None, None, None),
        ("Plate", 20, "Mills", 30, 9, "Operator", 30, None, None, None),
        ("Frame", 10, "Welding bay", 20, 18, "Ann + Jig", None, 60, None, None),
        ("Frame", 10, "Welding bay", 20, 24, "Bob + Jig", None, 60, None, None),
        ("Frame", 20, "Paint", 20, 6, "Painters", None, 240, None, "red"),
        ("Shaft", 10, "Saw", 10, 1, "Operator", None, None, None, None),
        ("Shaft", 20, "Mills", 25, 4, "Operator", 25, None, None, None),
        ("Shaft", 30, "Furnace", 180, None, None, None, 120, "no", None),
        ("Shaft", 40, "Paint", 15, 1, "Painters", None, None, None, "black"),
    ],
)
_RESOURCES = Sheet(
    columns.RESOURCES.name,
    ("resource", "capacity"),
    [("Operator", 2), ("Ann", 1), ("Bob", 1), ("Jig", 1), ("Crane", 1), ("Welding bay", 2)],
)
_GROUPS = Sheet(
    columns.GROUPS.name,
    columns.GROUPS.required,
    [("Mills", "Mill 1"), ("Mills", "Mill 2"), ("Painters", "Bob"), ("Painters", "Cem")],
)
_PRECEDENCES = Sheet(
    columns.PRECEDENCES.name,
    ("before", "after", "before_operation", "after_operation", "wait"),
    [("Frames 1", "Frames 2", 10, 10, 30)],
)
_PINS = Sheet(
    columns.PINS.name,
    ("job", "operation", "machine", "start"),
    [("Sample", 20, "Mill 1", None), ("Shafts", 30, None, _january(6, 8))],
)
_CHANGEOVERS = Sheet(
    columns.CHANGEOVERS.name,
    ("machine", "from", "to", "duration"),
    [
        ("Mills", "Leg", "Plate", 20),
        ("Mills", "Plate", "Leg", 20),
        ("Paint", "red", "black", 20),
        ("Paint", "black", "red", 45),
    ],
)
_SHIFTS = Sheet(
    columns.SHIFTS.name,
    ("machine", "days", "start", "end", "valid_from", "valid_until"),
    [
        ("*", "Mon-Fri", "06:00", "18:00", None, None),
        ("Operator", "Mon-Fri", "06:00", "14:00", None, None),
        ("Ann", "Mon-Fri", "06:00", "14:00", None, None),
        ("Painters", "Mon-Fri", "10:00", "18:00", None, None),
        ("Ann", "Mon-Tue", "14:00", "16:00", _january(4), _january(5)),
    ],
)
_DOWNTIME = Sheet(
    columns.DOWNTIME.name,
    ("machine", "start", "end", "pause"),
    [
        ("Mill 2", _january(5, 8), _january(5, 10), "no"),
        ("Cem", _january(6, 10), _january(6, 18), "yes"),
    ],
)

FULL_TABLES = (
    *(_ORDERS, _ROUTINGS, _RESOURCES, _GROUPS, _PRECEDENCES, _PINS),
    *(_CHANGEOVERS, _SHIFTS, _DOWNTIME),
)

#: What the help sheet says beyond that of the plain template.
FURTHER_HELP = (
    ("orders", "parent: the order that this one goes into, which starts when this is complete."),
    ("orders", "predecessor: orders that must be complete first. Part several by commas."),
    ("orders", "must_end_by: a hard date. A due date may be missed; this one may not."),
    ("routings", "needs: the people and tools that a step holds, joined by +."),
    ("routings", "Rows of one step that differ in machine or needs are a choice."),
    ("routings", "attended: the needs are held only for so long from the start, as for a set-up."),
    ("routings", "wait: time after the step on no machine, such as cooling. Nights count."),
    ("routings", "interruptible = no: the step may not pause, not even overnight."),
    ("routings", "family: the step's name in changeovers, such as its colour. Else the product."),
    ("resources", "How many there are of a person, a tool or a kind of machine."),
    ("groups", "Work centres and skills. Where a step names the group, any member will do."),
    ("precedences", "One order waits for another, or one step for another order's step."),
    ("pins", "What you have decided: a step's machine, its start, or both."),
    ("shifts", "A row may name a person or a group. * is every machine, but no person."),
    ("shifts", "With valid_from and valid_until, a row holds only on those days: overtime."),
)
