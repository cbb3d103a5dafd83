"""Iterative beam search: passes of doubling width, which also settle on a guide for the shop."""

from collections.abc import Iterator

import numpy as np

from shopgap.heuristics.flow.beam import Beam, Guide, bytes_per_width, new_beam, sweep
from shopgap.heuristics.flow.rounds import Rounds
from shopgap.shop.compiled.flow_tree import Line, new_line
from shopgap.shop.flow import expected_times, longest_makespan
from shopgap.shop.instance import Instance

_NODES_PER_ITERATION = 8
_MEMORY = 2**29

#: The guides of one width differ in the bound's weight by at most this factor each way.
_SPREAD = 1.4


def expected_line(instance: Instance) -> Line:
    """Return the crisp shop that the beam works on: the one with the expected times."""
    release = sum(instance.component_weights) * instance.release
    return new_line(expected_times(instance)[None], release)


def beam_orders(instance: Instance, rounds: Rounds, share: float) -> Iterator[np.ndarray]:
    """Yield the best order of each pass, for as long as passes fit into `share` of the budget."""
    line, threads = expected_line(instance), rounds.run.budget.threads
    cutoff = longest_makespan(line.time[0, 0], line.lead[0]) + 1
    factors = np.geomspace(1 / _SPREAD, _SPREAD, max(threads, 2))
    width, bound_weight, last_pass = 1, 1.0, 0.0
    while threads * width * bytes_per_width(line) <= _MEMORY:
        began, results = rounds.share_used, []
        if began + 2 * last_pass > share:
            return
        for weights in np.split(bound_weight * factors, len(factors) // threads):
            beams = [new_beam(line, width, Guide(weight)) for weight in weights]
            if not _complete(beams, cutoff, rounds, share):
                return
            results += [beam.best() for beam in beams]
        yield from (order for _, order in results)
        bound_weight *= factors[np.argmin([makespan for makespan, _ in results])]
        width, last_pass = 2 * width, rounds.share_used - began


def _complete(beams: list[Beam], cutoff: int, rounds: Rounds, share: float) -> bool:
    """Run the beams side by side to their last level, unless the budget for them ends first."""

    def advance(beam: Beam, iterations: int) -> int:
        return -(-sweep(beam, cutoff, iterations * _NODES_PER_ITERATION) // _NODES_PER_ITERATION)

    cells = _NODES_PER_ITERATION * beams[0].line.lane_time[0, 0, :, :, 0].size
    for size in rounds.sizes(cells):
        rounds.work(advance, beams, size)
        if all(beam.finished for beam in beams):
            return True
        if rounds.share_used > 1.5 * share:
            break
    return False
