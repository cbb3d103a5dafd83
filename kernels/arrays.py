"""An instance as kernels take it.

One source serves every variant: the length of `Shop.components` and whether `Shop.rules` and
`Shop.whole` are None belong to the type, so each variant is compiled apart and the plain one pays
for none of the rest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.jit import inlined
from shopgap.kernels.whole_shop import WholeShop, pack_whole_shop
from shopgap.shop.model.arrays import Bools, Ints
from shopgap.shop.model.instance import Instance
from shopgap.shop.model.primitives import Calendar, ChangeoverTimes

#: Numbers of operations, options, jobs and machines. Unsigned, they index without a sign test.
Indices = NDArray[np.uint32]
Floats = NDArray[np.float64]


class Rules(NamedTuple):
    """The `Primitives` of a shop that is not plain. An absent one is present without effect.

    Attributes
    ----------
    lag
        ``[operation]``: from its end to the next operation of its job, or to the job's completion.
    earliest_start, latest_end, fixed
        ``[operation]``: see `TimeBounds`.
    """

    family: Indices
    table_of_machine: Indices
    changeover: Ints
    first_window: Ints
    window_start: Ints
    window_end: Ints
    window_pause: Bools
    lag: Ints
    earliest_start: Ints
    latest_end: Ints
    fixed: Bools


class Shop(NamedTuple):
    """The fields of `Instance` that kernels need.

    Attributes
    ----------
    components
        Only its length counts: the number of components of a time, known when compiling.
    release
        ``[job]``: the earliest start of its operations that are not fixed.
    whole
        None unless the shop needs it; then there are `rules` too.
    """

    components: tuple[int, ...]
    num_machines: int
    first_operation: Indices
    job_of: Indices
    first_option: Indices
    option_machine: Indices
    option_time: Ints
    release: Ints
    rules: Rules | None
    whole: WholeShop | None = None


def indices(values: NDArray | list[int]) -> Indices:
    return np.array(values, dtype=np.uint32)


def pack_shop(instance: Instance) -> Shop:
    primitives = instance.primitives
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
        rules=None if primitives.is_plain else _pack_rules(instance),
        whole=pack_whole_shop(instance),
    )


def route_lags(instance: Instance) -> Ints:
    """Return `Rules.lag`."""
    routes, lag = instance.primitives.routes, instance.primitives.completion_lag.copy()
    lag[routes.before] = routes.lag
    return lag


def _pack_rules(instance: Instance) -> Rules:
    primitives, bounds = instance.primitives, instance.primitives.time_bounds
    operations, machines = instance.num_operations, instance.num_machines
    fixed = np.isin(np.arange(operations), bounds.fixed)
    changeovers = primitives.changeovers or ChangeoverTimes(_zeros(operations), _zeros(1, 1, 1))
    calendar = primitives.calendar or Calendar(
        _zeros(len(primitives.resources.capacity) + 1), _zeros(0), _zeros(0), fixed[:0]
    )
    return Rules(
        indices(changeovers.family),
        indices(np.maximum(primitives.resources.changeover_table[:machines], 0)),
        changeovers.times.copy(),
        calendar.first_window.copy(),
        calendar.start.copy(),
        calendar.end.copy(),
        calendar.pause.copy(),
        route_lags(instance),
        bounds.earliest_start.copy(),
        bounds.latest_end.copy(),
        fixed,
    )


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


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
