import numpy as np
import pytest

from shopgap.kernels.timing.decoder import Decoder
from shopgap.kernels.timing.interpreted import InterpretedDecoder
from shopgap.kernels.timing.orders import order_by
from support.offsets import with_offsets
from support.whole_shops import replanned_shop, some_rules, whole_shop


@pytest.mark.parametrize("seed", range(20))
def test_it_times_as_the_compiled_decoder_does(seed):
    rng, rules = np.random.default_rng(seed), some_rules(seed)
    replanned = replanned_shop(seed, [rule for rule in rules if rule != "frozen"], seed % 3)
    for instance in replanned, with_offsets(whole_shop(seed, rules), seed):
        not_before = rng.integers(9, size=instance.num_operations)
        order = order_by(instance, rng.random(instance.num_operations))
        results = []
        for decoder in (kind(instance, None, not_before) for kind in (Decoder, InterpretedDecoder)):
            option = decoder.waiting(decoder.soonest_options(order))
            start = decoder.schedule(order, option).start.tolist()
            results.append((start, option.tolist(), decoder.last_end, decoder.cost(order, option)))
        assert results[0] == results[1]
