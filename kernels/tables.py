"""Flat tables for kernels that follow links from row to row.

In compiled code a `Table` is only an address and a length, and takes no negative index. Following
a link then costs half of what it does in an array, and a tuple of tables compiles sooner. It takes
``table[row]`` and ``len(table)``, and must reach a kernel inside a named tuple.
"""

import hashlib
import operator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import NativeValue, lower_builtin, models, register_model, typeof_impl, unbox
from numba.np.arrayobj import load_item, store_item
from numba.np.numpy_support import from_dtype

from shopgap.kernels.lanes import aligned_zeros

#: A record array, whose columns no type describes.
Records: TypeAlias = Any


class Table(np.recarray):
    """Records or plain numbers, on cache lines that no other thread writes."""

    if TYPE_CHECKING:

        def __getitem__(self, index: Any) -> Any: ...


def records(**columns: Any) -> Records:
    """Return a record array of these columns; a plain number fills its column."""
    arrays = np.broadcast_arrays(*columns.values())
    types = [(name, array.dtype) for name, array in zip(columns, arrays, strict=True)]
    table = np.zeros(len(arrays[0]), np.dtype(types, align=True))
    for name, array in zip(columns, arrays, strict=True):
        table[name] = array
    return table.view(np.recarray)


def joined(*tables: Records) -> Records:
    return np.concatenate(tables, dtype=tables[0].dtype).view(np.recarray)


def as_table(values: np.ndarray) -> Table:
    own = aligned_zeros(values.shape, values.dtype)
    own[:] = values
    return own.view(Table)


def new_table(**columns: Any) -> Table:
    return as_table(records(**columns))


class _TableType(types.Type):
    """Its name is short, since every compiled function's name spells out its arguments' types."""

    def __init__(self, row: Any) -> None:
        self.as_array = types.Array(row, 1, "C")
        super().__init__(f"Table_{hashlib.sha256(str(row).encode()).hexdigest()[:10]}")


@typeof_impl.register(Table)
def _type_of(table: Table, _: Any) -> _TableType:
    return _TableType(from_dtype(table.dtype))


@register_model(_TableType)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, table: _TableType) -> None:
        members = [("data", types.CPointer(table.as_array.dtype)), ("size", types.intp)]
        super().__init__(manager, table, members)


@unbox(_TableType)
def _unbox(table: _TableType, given: Any, c: Any) -> NativeValue:
    """The caller's tuple keeps the memory alive, and lean kernels count no references."""
    native = c.unbox(table.as_array, given)
    array = c.context.make_array(table.as_array)(c.context, c.builder, native.value)
    own = c.context.make_helper(c.builder, table)
    own.data, own.size = array.data, array.nitems
    return NativeValue(own._getvalue(), is_error=native.is_error)


def _define(function: Any, result: Any, count: int) -> Any:
    """Register the decorated emitter for a function of a table, an index and a value."""

    def generic(_: Any, given: Any, __: Any) -> Any:
        if len(given) != count or not isinstance(given[0], _TableType):
            return None
        row = given[0].as_array.dtype
        return signature(result or row, *(given[0], types.intp, row)[:count])

    infer_global(function)(type("_Typing", (AbstractTemplate,), {"generic": generic}))
    return lower_builtin(function, *(_TableType, types.intp, types.Any)[:count])


def _row_address(context: Any, builder: Any, table_type: _TableType, values: Any) -> Any:
    table = context.make_helper(builder, table_type, values[0])
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, values[1], table.size)
    return builder.gep(table.data, [values[1]], inbounds=True)


@_define(len, types.intp, 1)
def _length(context: Any, builder: Any, given: Any, values: Any) -> Any:
    return context.make_helper(builder, given.args[0], values[0]).size


@_define(operator.getitem, None, 2)
def _get(context: Any, builder: Any, given: Any, values: Any) -> Any:
    address = _row_address(context, builder, given.args[0], values)
    return load_item(context, builder, given.args[0].as_array, address)


@_define(operator.setitem, types.none, 3)
def _set(context: Any, builder: Any, given: Any, values: Any) -> Any:
    address = _row_address(context, builder, given.args[0], values)
    store_item(context, builder, given.args[0].as_array, values[2], address)
    return context.get_dummy_value()
