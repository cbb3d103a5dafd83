"""Beam search from the front of the order, after Libralesso, Focke, Secardin and Jost (2022).

A node is a prefix. Its *guide* is its cost so far, plus a weight on the time at which it leaves
each stage, plus a price for each job that is still open. Of the nodes with the same jobs and the
same last family only the best survives. All is in single precision, since it only steers.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.arrays import Indices
from shopgap.kernels.jit import inlined, lean_kernel, subroutine
from shopgap.kernels.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    first_lane,
    load,
    maximum,
    new_lanes,
    spread,
    store,
    to_bits,
    to_mask,
    total,
    where,
)
from shopgap.kernels.survivors import Children, keep_lowest, new_children, path_to
from shopgap.shop.model.arrays import Ints

Singles = NDArray[np.float32]

#: The level has `size` nodes, of which `expanded` have given their `children` so far. A child
#: whose guide is not below `threshold` cannot survive.
_STATE = np.dtype(
    [(name, np.int64) for name in ("level", "size", "expanded", "children")]
    + [("threshold", np.float64)]
)

#: The rows of `LaneJobs.terms`. A job costs its end and its tardiness, each times a weight.
RELEASE, DUE, END_WEIGHT, TARDINESS_WEIGHT = range(4)


class LaneJobs(NamedTuple):
    """The jobs in *blocks*, one job to a lane.

    Attributes
    ----------
    time, setup
        ``[block, stage, lane]`` and ``[family before, block, stage, lane]``.
    terms
        ``[term, block, lane]``.
    family
        ``[job]``. An empty prefix ends in the last row of `setup`.
    key
        ``[2, job]``: random numbers that stand for the job, and for its family. Sets add them.
    """

    time: Singles
    setup: Singles
    terms: Singles
    family: Ints
    key: Ints


class GuidePrices(NamedTuple):
    """The guide's estimate of the cost to come. The levels are spread evenly over the rows.

    Attributes
    ----------
    stage, job
        ``[row, stage]`` and ``[row, block, lane]``.
    last_job
        ``[row, block, lane]``: for ending in this job.
    """

    stage: Singles
    job: Singles
    last_job: Singles


class Prefixes(NamedTuple):
    """A pool of nodes: ``end[node, stage]``, ``open_jobs[node, block]`` as bits, and by node."""

    end: Singles
    open_jobs: Ints
    cost: NDArray[np.float64]
    key: Ints
    family: Ints


class ForwardBeam(NamedTuple):
    """One pass at a fixed width. Even and odd levels use the two halves of `nodes`.

    Attributes
    ----------
    parent, job
        ``[level, rank]``: the survivor's parent among the level's nodes, and the job it adds.
    child_of_key
        A hash table of the children, in which a later one may displace an earlier.
    block_guide
        ``[1, lane]``: room for the guides of one block.
    """

    width: int
    jobs: LaneJobs
    prices: GuidePrices
    nodes: Prefixes
    parent: Indices
    job: Indices
    children: Children
    child_of_key: Indices
    block_guide: Singles
    state: np.ndarray

    @property
    def finished(self) -> bool:
        return bool(self.state["level"][0] == len(self.job))

    def cheapest(self, makespan_weight: float) -> tuple[float, np.ndarray]:
        """Return the least cost of a finished pass, and its order."""
        leaves = len(self.job) % 2 * self.width + np.arange(self.state["size"][0])
        costs = self.nodes.cost[leaves] + makespan_weight * self.nodes.end[leaves, -1]
        return costs.min(), path_to(int(costs.argmin()), self.job, self.parent)


def bytes_per_width(jobs: LaneJobs) -> int:
    return 9 * len(jobs.family) + 8 * jobs.time.shape[1] + 160


def new_forward_beam(jobs: LaneJobs, prices: GuidePrices, width: int) -> ForwardBeam:
    count, (blocks, stages, _) = len(jobs.family), jobs.time.shape
    nodes = Prefixes(
        aligned_zeros((2 * width, stages), np.float32),
        aligned_zeros((2 * width, blocks), np.int64),
        *(aligned_zeros((2 * width,), kind) for kind in (np.float64, np.int64, np.int64)),
    )
    nodes.open_jobs[0] = (1 << np.minimum(count - LANES * np.arange(blocks), LANES)) - 1
    nodes.family[0] = len(jobs.setup) - 1
    room, state = 2 * width + LANES, aligned_zeros((1,), _STATE)
    state["size"], state["threshold"] = 1, math.inf
    return ForwardBeam(
        width=width,
        jobs=jobs,
        prices=prices,
        nodes=nodes,
        parent=np.zeros((count, width), dtype=np.uint32),
        job=np.zeros((count, width), dtype=np.uint32),
        children=new_children(room),
        child_of_key=np.zeros(4 << room.bit_length(), dtype=np.uint32),
        block_guide=new_lanes((1,), np.float32),
        state=state,
    )


@lean_kernel
def advance(beam: ForwardBeam, count: int) -> int:
    """Expand up to `count` nodes, and return how many."""
    state = beam.state[0]
    for done in range(count):
        if state["level"] == len(beam.job):
            return done
        _expand(beam, state["expanded"])
        state["expanded"] += 1
        if state["expanded"] == state["size"]:
            _thin_out(beam)
            _descend(beam)
    return count


@inlined
def _expand(beam: ForwardBeam, rank: int) -> None:
    """Enter the node's children that may yet survive."""
    state, jobs, nodes, prices = beam.state[0], beam.jobs, beam.nodes, beam.prices
    node = (state["level"] & 1) * beam.width + rank
    row, family = state["level"] * len(prices.stage) // len(beam.job), nodes.family[node]
    open_price = spread(0, np.float32)
    for block in range(len(jobs.time)):
        is_open = to_mask(nodes.open_jobs[node, block])
        open_price = open_price + where(is_open, load(prices.job, (row, block)), 0)
    inherited = nodes.cost[node] + total(open_price)
    for block in range(len(jobs.time)):
        if not nodes.open_jobs[node, block]:
            continue
        end = load(jobs.terms, (RELEASE, block))
        guide = load(prices.last_job, (row, block)) - load(prices.job, (row, block))
        for stage in range(jobs.time.shape[1]):
            ready = load(jobs.setup, (family, block, stage)) + nodes.end[node, stage]
            end = maximum(ready, end) + load(jobs.time, (block, stage))
            guide = guide + end * prices.stage[row, stage]
        guide = guide + _job_cost(jobs, block, end) + inherited
        store(beam.block_guide, (0,), guide)
        lanes = to_bits(guide < state["threshold"]) & nodes.open_jobs[node, block]
        _enter(beam, rank, block, lanes)


@inlined
def _job_cost(jobs: LaneJobs, block: int, end: Lanes) -> Lanes:
    tardiness = maximum(end - load(jobs.terms, (DUE, block)), 0)
    cost = end * load(jobs.terms, (END_WEIGHT, block))
    return cost + tardiness * load(jobs.terms, (TARDINESS_WEIGHT, block))


@inlined
def _enter(beam: ForwardBeam, rank: int, block: int, lanes: int) -> None:
    state, children = beam.state[0], beam.children
    while lanes:
        lane, child = first_lane(lanes), state["children"]
        lanes &= lanes - 1
        children.guide[child] = beam.block_guide[0, lane]
        children.parent[child], children.choice[child] = rank, block * LANES + lane
        state["children"] += 1
    if state["children"] >= 2 * beam.width:
        _thin_out(beam)


@subroutine
def _thin_out(beam: ForwardBeam) -> None:
    """Keep the best child of each kind, and of those no more than the width."""
    state, (guide, parent, job) = beam.state[0], beam.children
    kept = 0
    for child in range(state["children"]):
        key = _key(beam, child)
        slot = key & (len(beam.child_of_key) - 1)
        place = int(np.int64(beam.child_of_key[slot]))
        if place >= kept or _key(beam, place) != key:
            place, kept = kept, kept + 1
            beam.child_of_key[slot] = place
        elif guide[place] <= guide[child]:
            continue
        guide[place], parent[place], job[place] = guide[child], parent[child], job[child]
    if kept > beam.width:
        state["threshold"] = keep_lowest(beam.children, kept, beam.width)
    state["children"] = min(kept, beam.width)


@inlined
def _key(beam: ForwardBeam, child: int) -> int:
    parent = (beam.state[0]["level"] & 1) * beam.width + beam.children.parent[child]
    job = beam.children.choice[child]
    return beam.nodes.key[parent] + beam.jobs.key[0, job] + beam.jobs.key[1, job]


@inlined
def _descend(beam: ForwardBeam) -> None:
    """Make the surviving children the next level."""
    state, children = beam.state[0], beam.children
    level, side = state["level"], state["level"] & 1
    for rank in range(state["children"]):
        parent, job = np.int64(children.parent[rank]), int(np.int64(children.choice[rank]))
        _append(beam, side * beam.width + parent, job, (1 - side) * beam.width + rank)
        beam.parent[level, rank], beam.job[level, rank] = parent, job
    state["level"], state["size"], state["threshold"] = level + 1, state["children"], math.inf
    state["expanded"] = state["children"] = 0


@inlined
def _append(beam: ForwardBeam, node: int, job: int, child: int) -> None:
    """Make `child` the node followed by the job."""
    jobs, nodes, block, lane = beam.jobs, beam.nodes, job // LANES, job % LANES
    terms, setup = jobs.terms[:, block, lane], jobs.setup[nodes.family[node], block]
    end = terms[RELEASE]
    for stage in range(jobs.time.shape[1]):
        end = max(end, nodes.end[node, stage] + setup[stage, lane]) + jobs.time[block, stage, lane]
        nodes.end[child, stage] = end
    cost = end * terms[END_WEIGHT] + max(end - terms[DUE], 0) * terms[TARDINESS_WEIGHT]
    nodes.cost[child] = nodes.cost[node] + cost
    for other in range(len(jobs.time)):
        nodes.open_jobs[child, other] = nodes.open_jobs[node, other]
    nodes.open_jobs[child, block] ^= 1 << lane
    nodes.key[child], nodes.family[child] = nodes.key[node] + jobs.key[0, job], jobs.family[job]
