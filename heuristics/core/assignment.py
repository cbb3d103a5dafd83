"""A balanced assignment of machines, chosen before any sequencing."""

import math

from shopgap.kernels.arrays import Indices, Shop, expected
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.lists import at
from shopgap.kernels.random import Rng, random_below, random_share
from shopgap.shop.model.arrays import Ints

_PARTNER_DRAWS = 8


@lean_kernel
def balance(shop: Shop, option: Indices, load: Ints, trials: int, rng: Rng) -> None:
    """Anneal `option` towards low and even loads, by the sum of their fourth powers.

    A trial moves one operation, and half of the time also one away from its new machine.
    """
    load[:] = 0
    work = 1.0
    for operation in range(len(option)):
        _book(shop, load, option[operation], 1)
        work += expected(shop, shop.option_time, option[operation])
    mean_load = work / shop.num_machines
    first_temperature = 0.3 * work / len(option) / mean_load
    for trial in range(trials):
        operation = at(random_below(rng, len(option)))
        old, new = option[operation], _any_option(shop, operation, rng)
        rise = _change(shop, load, old, new, mean_load)
        option[operation] = new
        partner = operation
        for _ in range(_PARTNER_DRAWS * (trial % 2)):
            other = at(random_below(rng, len(option)))
            if shop.option_machine[option[other]] == shop.option_machine[new]:
                partner = other
                break
        partner_old = option[partner]
        if partner != operation:
            option[partner] = _any_option(shop, partner, rng)
            rise += _change(shop, load, partner_old, option[partner], mean_load)
        temperature = first_temperature * (1 - trial / trials) ** 2
        if rise > 0 and rise > -temperature * math.log(1 - random_share(rng)):
            _change(shop, load, option[partner], partner_old, mean_load)
            _change(shop, load, new, old, mean_load)
            option[partner] = partner_old
            option[operation] = old


@inlined
def _any_option(shop: Shop, operation: int, rng: Rng) -> int:
    first = shop.first_option[operation]
    return at(first + random_below(rng, shop.first_option[operation + 1] - first))


@inlined
def _book(shop: Shop, load: Ints, option: int, sign: int) -> tuple[int, int]:
    machine = shop.option_machine[option]
    before = load[machine]
    load[machine] += sign * expected(shop, shop.option_time, option)
    return before, load[machine]


@inlined
def _change(shop: Shop, load: Ints, old: int, new: int, mean_load: float) -> float:
    """Book one option in place of another, and return the rise in strain."""
    rise = 0.0
    for before, after in (_book(shop, load, old, -1), _book(shop, load, new, 1)):
        rise += (after / mean_load) ** 4 - (before / mean_load) ** 4
    return rise / 4
