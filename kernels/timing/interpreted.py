"""The one timing without its compiler, for callers that time a small shop only now and then."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from shopgap.kernels.arrays import Indices
from shopgap.kernels.tables import Table
from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.timetable import evaluate
from shopgap.shop.model.instance import Instance

#: Up to so many operations, a schedule takes some milliseconds, and compiling several seconds.
_MOST_OPERATIONS = 300


def occasional_decoder(instance: Instance, not_before: np.ndarray | None = None) -> Decoder:
    """Return a decoder that compiles nothing if the shop is small."""
    kind = InterpretedDecoder if instance.num_operations <= _MOST_OPERATIONS else Decoder
    return kind(instance, not_before=not_before)


class InterpretedDecoder(Decoder):
    """Runs the kernel's source on lists, which Python reads far sooner than record arrays."""

    def _time(self, order: Indices, option: Indices) -> float:
        if isinstance(self.shop.network and self.shop.network.nodes, Table):
            self.shop, self.table = _in_lists(self.shop), _in_lists(self.table)
        return evaluate(self.shop, self.goal, self.table, order.tolist(), option.tolist())


class _Rows(list):
    """A table's rows. Like the table, it gives a column by its name."""

    def __getattr__(self, name: str) -> np.ndarray:
        return np.array([getattr(row, name) for row in self])


def _in_lists(part: Any) -> Any:
    if hasattr(part, "_fields"):
        return type(part)(*map(_in_lists, part))
    if not isinstance(part, Table):
        return part
    if (names := part.dtype.names) is None:
        return part.tolist()
    return _Rows(SimpleNamespace(**dict(zip(names, row, strict=True))) for row in part.tolist())
