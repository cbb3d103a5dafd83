"""An instance as kernels take it.

One source serves every variant: the length of `Shop.components` and whether `Shop.network` is None
belong to the type, so each variant is compiled apart and the plain one pays for none of the rest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.jit import inlined
from shopgap.kernels.timing.network import RULED, Network, pack_network
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance

#: Numbers of operations, options, jobs and machines. Unsigned, they index without a sign test.
Indices = NDArray[np.uint32]
Floats = NDArray[np.float64]


class Shop(NamedTuple):
    """The fields of `Instance` that kernels need.

    Attributes
    ----------
    components
        Only its length counts: the number of components of a time, known when compiling.
    release
        ``[job]``: the earliest start of its operations that are not fixed.
    network
        None in a plain shop. Any other is crisp, and is timed on this alone.
    """

    components: tuple[int, ...]
    num_machines: int
    first_operation: Indices
    job_of: Indices
    first_option: Indices
    option_machine: Indices
    option_time: Ints
    release: Ints
    network: Network | None


def indices(values: NDArray | list[int]) -> Indices:
    return np.array(values, dtype=np.uint32)


def pack_shop(instance: Instance, as_ruled: bool = False) -> Shop:
    """With `as_ruled`, a crisp shop gets a network though it is plain."""
    primitives = instance.primitives
    is_ruled = as_ruled or not primitives.is_plain
    start = primitives.time_bounds.earliest_start.copy()
    start[primitives.time_bounds.fixed] = start.max()
    return Shop(
        components=(0,) * instance.num_components,
        num_machines=instance.num_machines,
        first_operation=indices(instance.first_operation),
        job_of=indices(instance.job_of),
        first_option=indices(instance.first_option),
        option_machine=indices(primitives.holds.machine),
        option_time=np.array(instance.option_time, dtype=np.int64, order="C"),
        release=np.minimum.reduceat(start, instance.first_operation[:-1]),
        network=pack_network(instance)._replace(variant=RULED) if is_ruled else None,
    )


@inlined
def signed(number: int) -> int:
    """Make a stored index fit for subtraction. A helper is compiled for each type it is given."""
    return np.int64(number)  # type: ignore[return-value]


@inlined
def component_weight(shop: Shop, component: int) -> int:
    """Return the component's weight in a raw expected value: 1; 1, 2, 1; or 1, 1, 1, 1."""
    return 2 if len(shop.components) == 3 and component == 1 else 1


@inlined
def expected(shop: Shop, times: Ints, column: int) -> int:
    """Return the raw expected value of ``times[:, column]``: four times the mean, if fuzzy."""
    total = 0
    for component in range(len(shop.components)):
        total += component_weight(shop, component) * times[component, column]
    return total


@inlined
def copy(source: NDArray, target: NDArray) -> None:
    """Copy a flat array without the overlap test and scratch space of ``target[:] = source``."""
    for index in range(len(source)):
        target[index] = source[index]
