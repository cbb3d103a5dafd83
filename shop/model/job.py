"""A job as a user states it, in names and decimals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shopgap.shop.numbers import Number

Time = Number | tuple[Number, ...] | list[Number]

#: In place of a machine's name.
EVERY_MACHINE = "*"


@dataclass(frozen=True)
class Mode:
    """A machine together with what an operation holds besides. Any name may be a group's.

    Attributes
    ----------
    needs
        People, tools or further machines. A name given twice is held twice.
    attended
        The working time, from the start, for which the needs are held. By default, all of it.
    """

    machine: str
    needs: tuple[str, ...] = ()
    attended: Number | None = None


Operation = Mapping[str, Time] | Mapping[Mode, Time] | Mapping[str | Mode, Time]


@dataclass(frozen=True)
class Job:
    """A chain of operations, each a mapping from its eligible machines, or modes, to their times.

    A time is a number, a triangle ``(low, likely, high)`` or a trapezoid of four corners.
    `steps` labels the operations; by default they count from 1. `family` is one for the whole
    job, or one per operation.
    """

    name: str
    operations: Sequence[Operation]
    release: Number = 0
    due: Number | None = None
    latest: Number | None = None
    weight: Number = 1
    family: str | Sequence[str | None] | None = None
    steps: Sequence[str] | None = None


def machine_of(way: str | Mode) -> str:
    return way.machine if isinstance(way, Mode) else way


def mode_of(way: str | Mode) -> Mode:
    return way if isinstance(way, Mode) else Mode(way)


def options_of(operation: Operation, index: Mapping[str, int]) -> list[tuple[str | Mode, Time]]:
    """Return an operation's ways and times as an instance orders them: by machine number."""
    return sorted(operation.items(), key=lambda option: index[machine_of(option[0])])


def unit_names(name: str, count: int) -> tuple[str, ...]:
    """Return what like machines are called where they are told apart."""
    return tuple(f"{name} #{unit}" for unit in range(1, count + 1))
