"""Beam search from both ends of the order, after Libralesso, Focke, Secardin and Jost (2022).

Levels add a job at the front and at the back in turn. Each child gets a number, its *guide*, and
those with the lowest survive.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.arrays import Floats, Indices
from shopgap.kernels.flow_guide import Guide
from shopgap.kernels.flow_tree import (
    Line,
    Nodes,
    child_bounds,
    make_child,
    new_nodes,
    order_of_path,
)
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.lanes import (
    LANES,
    aligned_zeros,
    convert,
    first_lane,
    load,
    new_lanes,
    store,
    to_bits,
)
from shopgap.kernels.survivors import Children, keep_lowest, new_children, path_to

#: The level has `size` nodes, of which `expanded` have given their `children` so far. A child
#: whose guide is not below `threshold` cannot survive.
_STATE = np.dtype(
    [(name, np.int64) for name in ("level", "size", "expanded", "children")]
    + [("threshold", np.float64)]
)

NO_CUTOFF = 2**62


class Beam(NamedTuple):
    """One pass at a fixed width. Even and odd levels use the two halves of `nodes`.

    Attributes
    ----------
    score
        ``[node]``: its guide without the bound's part, which its children inherit.
    parent, job
        ``[level, rank]``: the survivor's parent among the level's nodes, and the job it adds.
    block_guide
        ``[1, lane]``: room for the guides of one block.
    """

    width: int
    line: Line
    nodes: Nodes
    guide: Guide
    score: Floats
    parent: Indices
    job: Indices
    children: Children
    block_guide: NDArray[np.float32]
    state: np.ndarray

    @property
    def level(self) -> int:
        return int(self.state["level"][0])

    @property
    def finished(self) -> bool:
        return self.level == len(self.job) or bool(self.state["size"][0] == 0)

    @property
    def makespan(self) -> int | None:
        """The least of a finished pass; None if no node stayed below the cutoff."""
        return int(self._makespans().min()) if self.state["size"][0] else None

    def order(self) -> np.ndarray:
        """Return the order that has that makespan."""
        path = path_to(int(self._makespans().argmin()), self.job[: self.level], self.parent)
        return order_of_path(np.arange(self.level) % 2, path)

    def _makespans(self) -> np.ndarray:
        return self.nodes.bound[self.level % 2 * self.width :][: self.state["size"][0], 0]


def bytes_per_width(line: Line) -> int:
    jobs, stages = line.time.shape[2:]
    return 9 * jobs + 64 * stages + 64


def new_beam(line: Line, width: int, guide: Guide) -> Beam:
    jobs, nodes = line.time.shape[2], new_nodes(line, 2 * width)
    room, state = 2 * width + LANES, aligned_zeros((1,), _STATE)
    state["size"], state["threshold"] = 1, math.inf
    return Beam(
        width=width,
        line=line,
        nodes=nodes,
        guide=guide,
        score=np.zeros(2 * width),
        parent=np.zeros((jobs, width), dtype=np.uint32),
        job=np.zeros((jobs, width), dtype=np.uint32),
        children=new_children(room),
        block_guide=new_lanes((1,), np.float32),
        state=state,
    )


@lean_kernel
def sweep(beam: Beam, cutoff: int, count: int) -> int:
    """Expand up to `count` nodes, looking for a makespan below `cutoff`; return how many."""
    state = beam.state[0]
    cutoff = min(cutoff, np.iinfo(beam.line.lane_time.dtype).max)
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
    """Enter the node's children that are below the cutoff and may yet survive."""
    state, nodes = beam.state[0], beam.nodes
    side = state["level"] & 1
    node = side * beam.width + rank
    idle_weight = beam.guide.idle_weight[state["level"]]
    bound_weight = beam.guide.bound_weight[state["level"]]
    inherited = beam.score[node] + _bound_part(beam, node)
    for block in range(nodes.open_jobs.shape[1]):
        if not nodes.open_jobs[node, block]:
            continue
        bound, idle = child_bounds(beam.line, nodes, node, side, block, 0, idle_weight)
        rise = convert(bound - nodes.bound[node, 0], np.float32)
        guide = idle + rise * bound_weight - load(beam.guide.credit, (side, block)) + inherited
        store(beam.block_guide, (0,), guide)
        hopeful = (bound < cutoff) & (guide < state["threshold"])
        _enter(beam, rank, block, to_bits(hopeful) & nodes.open_jobs[node, block])


@inlined
def _enter(beam: Beam, rank: int, block: int, lanes: int) -> None:
    state, children = beam.state[0], beam.children
    while lanes:
        lane, child = first_lane(lanes), state["children"]
        lanes &= lanes - 1
        children.guide[child] = beam.block_guide[0, lane]
        children.parent[child], children.choice[child] = rank, block * LANES + lane
        state["children"] += 1
    if state["children"] >= 2 * beam.width:
        state["threshold"] = keep_lowest(children, state["children"], beam.width)
        state["children"] = beam.width


@inlined
def _bound_part(beam: Beam, node: int) -> float:
    # Measured from a bound of the same level, the guide stays small enough for single precision.
    level, bound = beam.state[0]["level"], beam.nodes.bound
    return beam.guide.bound_weight[level] * (bound[node, 0] - bound[(level & 1) * beam.width, 0])


@inlined
def _descend(beam: Beam) -> None:
    """Make the surviving children the next level."""
    state, children = beam.state[0], beam.children
    level, size = state["level"], min(state["children"], beam.width)
    if state["children"] > size:
        keep_lowest(children, state["children"], size)
    side = level & 1
    for rank in range(size):
        parent, job = np.int64(children.parent[rank]), int(np.int64(children.choice[rank]))
        child = (1 - side) * beam.width + rank
        make_child(beam.line, beam.nodes, side * beam.width + parent, side, job, child)
        beam.score[child] = children.guide[rank] - _bound_part(beam, child)
        beam.parent[level, rank], beam.job[level, rank] = parent, job
    state["level"], state["size"], state["threshold"] = level + 1, size, math.inf
    state["expanded"] = state["children"] = 0
