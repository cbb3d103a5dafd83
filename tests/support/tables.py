"""Small tables on disk, and a view of an instance that does not depend on how it is numbered."""

import shlex

import openpyxl
import pytest

from shopgap.shop.errors import InputError
from shopgap.shop.formats import ReadOptions, read_instance
from shopgap.shop.model.instance import NO_DUE

HEADER = "job,operation,machine,duration"


def write(folder, text, name="shop.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def read(folder, text, **options):
    """Read a CSV text. An option with a line break in it is the content of that further table."""
    for key, value in options.items():
        if isinstance(value, str) and "\n" in value:
            options[key] = str(write(folder, value, f"{key}.csv"))
    return read_instance(write(folder, text), ReadOptions(**options))


def workbook(folder, edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(",") if isinstance(row, str) else row)
    if edit:
        edit(book)
    book.save(folder / "shop.xlsx")
    return folder / "shop.xlsx"


def routes(instance):
    """Return, by job, a mapping from machine to time for each operation."""

    def time(option):
        parts = tuple(map(instance.in_units, instance.option_time[:, option]))
        return parts if instance.is_fuzzy else parts[0]

    return {
        name: [
            {
                instance.machine_names[instance.option_machine[o]]: time(o)
                for o in instance.options(op)
            }
            for op in instance.operations(job)
        ]
        for job, name in enumerate(instance.job_names)
    }


def units(instance, ticks):
    return [None if tick == NO_DUE else instance.in_units(tick) for tick in ticks]


def windows(instance, machine):
    if instance.downtime is None:
        return []
    own = instance.downtime.of(instance.machine_names.index(machine))
    return [(*units(instance, window[:2]), window[2]) for window in own]


def meaning(instance):
    """Return all that bears on a schedule, by name and in the user's units."""
    used = sorted({instance.machine_names[machine] for machine in instance.option_machine})
    firsts = instance.first_operation[:-1]
    changeovers = instance.changeovers and [
        instance.in_units(instance.changeovers.between(instance.machine_names.index(name), a, b))
        for name in used
        for a in firsts
        for b in firsts
    ]
    return {
        "kind": instance.kind,
        "routes": routes(instance),
        "steps": instance.step_names,
        "dates": [units(instance, t) for t in (instance.release, instance.due, instance.latest)],
        "weights": (instance.job_weights, instance.height),
        "changeovers": changeovers,
        "downtime": [windows(instance, name) for name in used],
        "clock": instance.clock,
    }


def refusal(reader, *arguments, **options):
    with pytest.raises(InputError) as error:
        reader(*arguments, **options)
    return str(error.value)


def proposed(message):
    """Return the words of the line that a refusal proposes."""
    return shlex.split(message.partition("add them")[2].split("\n")[1])
