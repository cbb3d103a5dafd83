"""Beam search from both ends of the order, after Libralesso, Focke, Secardin and Jost (2022).

Levels add a job at the front and at the back in turn. A child's *guide* is the weighted idle
time of all its jobs plus a multiple of its bound, and the lowest guides survive.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.shop.compiled.arrays import Floats, Indices
from shopgap.shop.compiled.flow_tree import (
    FRONT,
    Line,
    Nodes,
    child_bounds,
    make_child,
    new_nodes,
    order_of_path,
)
from shopgap.shop.compiled.jit import inlined, lean_kernel, subroutine
from shopgap.shop.compiled.lanes import (
    LANES,
    convert,
    first_lane,
    new_lanes,
    store,
    to_bits,
    to_mask,
)

#: The level has `size` nodes, of which `expanded` have given their `children` so far. A child
#: whose guide is not below `threshold` cannot survive.
_STATE = np.dtype(
    [(name, np.int64) for name in ("level", "size", "expanded", "children")]
    + [("threshold", np.float64)]
)
_BISECTIONS = 20


class Guide(NamedTuple):
    """How a beam judges its nodes.

    Attributes
    ----------
    bound_weight
        What the bound counts for, beside idle time.
    slope
        How much more idle time counts on the stages that a side's jobs reach first. On the later
        ones it is partly made good, since jobs that queue there prevent idling afterwards.
    """

    bound_weight: float = 1.0
    slope: float = 1.7


class Beam(NamedTuple):
    """One pass at a fixed width. Even and odd levels use the two halves of `nodes`.

    Attributes
    ----------
    idle_weight, bound_weight
        ``[level, stage]`` and ``[level]``.
    idle
        ``[node]``: its weighted idle time.
    parent, job
        ``[level, rank]``: the survivor's parent among the level's nodes, and the job it adds.
    child_guide, child_parent, child_job
        The same for the children that are still in the running.
    """

    width: int
    line: Line
    nodes: Nodes
    idle_weight: NDArray[np.float32]
    bound_weight: Floats
    idle: Floats
    parent: Indices
    job: Indices
    child_guide: NDArray[np.float32]
    child_parent: Indices
    child_job: Indices
    block_guide: NDArray[np.float32]
    state: np.ndarray

    @property
    def finished(self) -> bool:
        return bool(self.state["level"][0] == len(self.job) or self.state["size"][0] == 0)

    def best(self) -> tuple[int, np.ndarray] | None:
        """Return the least makespan of a finished pass and its order, unless the beam ran dry."""
        levels, size = len(self.job), self.state["size"][0]
        if size == 0:
            return None
        makespans = self.nodes.bound[levels % 2 * self.width :][:size, 0]
        rank, path = np.argmin(makespans), np.empty(levels, dtype=np.uint32)
        for level in reversed(range(levels)):
            path[level], rank = self.job[level, rank], self.parent[level, rank]
        return int(makespans.min()), order_of_path(np.arange(levels) % 2, path)


def bytes_per_width(line: Line) -> int:
    jobs, stages = line.time.shape[2:]
    return 9 * jobs + 64 * stages + 64


def new_beam(line: Line, width: int, guide: Guide) -> Beam:
    jobs, nodes = line.time.shape[2], new_nodes(line, 2 * width)
    room, state = 2 * width + LANES, np.zeros(4, _STATE)
    state["size"], state["threshold"] = 1, math.inf
    placed = np.arange(1, jobs + 1) / jobs
    return Beam(
        width=width,
        line=line,
        nodes=nodes,
        idle_weight=_idle_weights(line, nodes, placed, guide.slope),
        bound_weight=guide.bound_weight * (0.15 + 0.3 * placed) / (1.02 - placed),
        idle=np.zeros(2 * width),
        parent=np.zeros((jobs, width), dtype=np.uint32),
        job=np.zeros((jobs, width), dtype=np.uint32),
        child_guide=np.zeros(room, dtype=np.float32),
        child_parent=np.zeros(room, dtype=np.uint32),
        child_job=np.zeros(room, dtype=np.uint32),
        block_guide=new_lanes((1,), np.float32),
        state=state,
    )


def _idle_weights(line: Line, nodes: Nodes, placed: Floats, slope: float) -> NDArray[np.float32]:
    """Favour early stages, less so as the sides meet, and stages near the bottleneck's load."""
    earliness = np.linspace(1, 0, line.time.shape[3])
    shape = (np.outer((1 - placed) ** 0.7, earliness) + 0.1 * placed[:, None] + 0.03) ** slope
    slack = nodes.bound[0, 0] - nodes.end[0, 0] - nodes.rest[0, 0]
    half_a_job = line.time[FRONT, 0].sum(axis=1).mean() / 2
    weights = shape / np.maximum(slack + half_a_job, 1)[np.arange(len(placed)) % 2]
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


@lean_kernel
def sweep(beam: Beam, cutoff: int, count: int) -> int:
    """Expand up to `count` nodes, looking for a makespan below `cutoff`; return how many."""
    state = beam.state[0]
    for done in range(count):
        if state["level"] == len(beam.job) or state["size"] == 0:
            return done
        _expand(beam, state["expanded"], cutoff)
        state["expanded"] += 1
        if state["expanded"] == state["size"]:
            _descend(beam)
    return count


@inlined
def _expand(beam: Beam, rank: int, cutoff: int) -> None:
    state, nodes = beam.state[0], beam.nodes
    level = state["level"]
    side = level & 1
    node, weights = side * beam.width + rank, beam.idle_weight[level]
    for block in range(nodes.open_jobs.shape[1]):
        if not nodes.open_jobs[node, block]:
            continue
        bound, idle = child_bounds(beam.line, nodes, node, side, block, 0, weights)
        excess = convert(bound - nodes.bound[node, 0], np.float32)
        guide = idle + excess * beam.bound_weight[level] + _own_guide(beam, node, level)
        store(beam.block_guide, (0,), guide)
        hopeful = (bound < cutoff) & (guide < state["threshold"])
        lanes = to_bits(to_mask(nodes.open_jobs[node, block]) & hopeful)
        while lanes:
            lane, child = first_lane(lanes), state["children"]
            lanes &= lanes - 1
            beam.child_guide[child] = beam.block_guide[0, lane]
            beam.child_parent[child], beam.child_job[child] = rank, block * LANES + lane
            state["children"] += 1
        if state["children"] >= 2 * beam.width:
            state["threshold"] = _keep_lowest(
                beam.child_guide, beam.child_parent, beam.child_job, state["children"], beam.width
            )
            state["children"] = beam.width


@inlined
def _own_guide(beam: Beam, node: int, level: int) -> float:
    # Measured from a bound of the same level, the guide stays small enough for single precision.
    base = beam.nodes.bound[(level & 1) * beam.width, 0]
    return beam.idle[node] + beam.bound_weight[level] * (beam.nodes.bound[node, 0] - base)


@inlined
def _descend(beam: Beam) -> None:
    """Make the surviving children the next level."""
    state, nodes = beam.state[0], beam.nodes
    level, size = state["level"], min(state["children"], beam.width)
    if state["children"] > size:
        _keep_lowest(beam.child_guide, beam.child_parent, beam.child_job, state["children"], size)
    side = level & 1
    for rank in range(size):
        parent, job = np.int64(beam.child_parent[rank]), np.int64(beam.child_job[rank])
        child = (1 - side) * beam.width + rank
        make_child(beam.line, nodes, side * beam.width + parent, side, job, child)
        excess = nodes.bound[child, 0] - nodes.bound[side * beam.width, 0]
        beam.idle[child] = beam.child_guide[rank] - beam.bound_weight[level] * excess
        beam.parent[level, rank], beam.job[level, rank] = parent, job
    state["level"], state["size"], state["threshold"] = level + 1, size, math.inf
    state["expanded"] = state["children"] = 0


@subroutine
def _keep_lowest(
    guide: NDArray[np.float32], parent: Indices, job: Indices, count: int, wanted: int
) -> float:
    """Move the `wanted` lowest guides to the start, and return a value that none of them exceeds.

    Bisection only counts, which vectorises, and so beats a selection that swaps.
    """
    low = high = guide[0]
    for child in range(count):
        low, high = min(low, guide[child]), max(high, guide[child])
    below_low = 0
    for _ in range(_BISECTIONS):
        middle, below = np.float32((low + high) / 2), 0
        for child in range(count):
            below += guide[child] < middle
        if below > wanted:
            high = middle
        else:
            low, below_low = middle, below
    kept, borderline = 0, wanted - below_low
    for child in range(count):
        value = guide[child]
        guide[kept], parent[kept], job[kept] = value, parent[child], job[child]
        admitted = (low <= value) & (value <= high) & (borderline > 0)
        borderline -= admitted
        kept += (value < low) | admitted
    return float(high)
