"""A part of ``instance.json``. Kernels index its arrays unchecked, so reading verifies them."""

import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.model.arrays import Ints

_FRACTION = re.compile(r"[0-9]{1,60}(/[1-9][0-9]{0,59})?")


@dataclass
class Section:
    """The JSON object for one dataclass, whose fields are checked as they are taken."""

    values: dict[str, Any]
    keys: Collection[str]
    path: str = ""

    def __post_init__(self) -> None:
        for key in self.values.keys() - set(self.keys):
            raise InputError(f"{self.path + key!r} is not a field of the format")

    def require(self, holds: bool | np.bool_, key: str, rule: str) -> None:
        if not holds:
            raise InputError(f"{self.path}{key} {rule}")

    def part(self, key: str, model: type) -> "Section | None":
        """Return the object for a field that is a dataclass itself, unless it is left out."""
        values = self.values.get(key)
        self.require(isinstance(values, dict | None), key, "must be an object or null")
        return (
            None if values is None else Section(values, [f.name for f in fields(model)], f"{key}.")
        )

    def text(self, key: str) -> str:
        self.require(isinstance(self.values.get(key), str), key, "must be text")
        return str(self.values[key])

    def names(self, key: str, distinct: bool = True) -> tuple[str, ...]:
        names = self.values.get(key)
        names = names if isinstance(names, list) else []
        self.require(set(map(type, names)) == {str}, key, "must be a list of texts")
        self.require(not distinct or len(set(names)) == len(names), key, "holds a name twice")
        return tuple(names)

    def columns(self, key: str, length: int) -> dict[str, tuple[str, ...]]:
        """Return an object whose every field is a list of so many texts."""
        self.require(isinstance(values := self.values.get(key), dict), key, "must be an object")
        part = Section(self.values[key], values or (), f"{self.path}{key}.")
        columns = {header: part.names(header, distinct=False) for header in part.values}
        self.require(
            all(len(c) == length for c in columns.values()), key, f"must hold {length} each"
        )
        return columns

    def fractions(self, key: str, texts: tuple[str, ...]) -> tuple[Fraction, ...]:
        self.require(all(map(_FRACTION.fullmatch, texts)), key, 'must read like "2" or "3/2"')
        return tuple(map(Fraction, texts))

    def number(self, key: str, least: int = 0) -> int:
        return int(self.array(key, (), least))

    def array(
        self, key: str, shape: tuple[int | None, ...], least: int = 0, most: int = limits.MAX_TICKS
    ) -> Ints:
        """Return whole numbers in a range. None in `shape` stands for any length."""
        cells = np.array(self.values.get(key), dtype=object)
        self.require(set(map(type, cells.flat)) <= {int}, key, "must hold whole numbers")
        fits = cells.ndim == len(shape) and all(
            wanted in (None, length) for wanted, length in zip(shape, cells.shape, strict=True)
        )
        self.require(fits, key, f"must have the shape {shape}".replace("None", "any"))
        within = least <= cells.min(initial=least) and cells.max(initial=most) <= most
        self.require(within, key, f"must lie between {least} and {most}")
        return cells.astype(np.int64)

    def times(self, key: str, shape: tuple[int, ...]) -> Ints:
        """Return ticks that may lie before the plan start."""
        return self.array(key, shape, -limits.MAX_TICKS)

    def optional(
        self, key: str, shape: tuple[int | None, ...], most: int = limits.MAX_TICKS
    ) -> Ints | None:
        """Like `array`, for a field that may be null or left out."""
        return None if self.values.get(key) is None else self.array(key, shape, most=most)

    def offsets(self, key: str, groups: int, least_step: int) -> Ints:
        offsets = self.array(key, (groups + 1,), most=limits.MAX_OPTIONS)
        rises = offsets[0] == 0 and (np.diff(offsets) >= least_step).all()
        self.require(rises, key, "must rise from 0")
        return offsets


def follows_in_group(offsets: Ints) -> Ints:
    """Return the positions that are not the first of their group."""
    return np.setdiff1d(np.arange(offsets[-1]), offsets)
