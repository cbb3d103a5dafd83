"""Depth-first search of the orders, adding each job at whichever end leaves less to do.

The scheme is that of Gmys, Mezmaz, Melab and Tuyttens (2020): a cheap bound, worked out for the
children of both sides. A *cost* is the raw expected makespan, or its gyration at height 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopgap.kernels.arrays import Floats, component_weight
from shopgap.kernels.flow_tree import (
    BACK,
    FRONT,
    Line,
    Nodes,
    child_bounds,
    make_child,
    new_nodes,
    order_of_path,
)
from shopgap.kernels.fuzzy import gyration, trapezoid
from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.lanes import (
    LANES,
    aligned_zeros,
    convert,
    first_lane,
    least,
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
from shopgap.shop.model.arrays import Ints

#: Gyration is computed to about 15 digits. Lowered by this factor, it is below the exact value.
SAFELY_BELOW = 1 - 1e-12

_EXHAUSTED, _UNBRANCHED = -1, -1

#: `depth` is that of the node whose children are being tried. `least_cut` is the lowest cost that
#: was passed over, and `at_leaf` says that the path is an order worth handing in.
_STATE = np.dtype([("depth", np.int64), ("at_leaf", np.int64), ("least_cut", np.float64)])


class Gyration(NamedTuple):
    """What a search for the least gyration needs besides its cutoff.

    Attributes
    ----------
    incumbent
        ``[component]``: the best makespan known.
    triangular
        Whether no time has a plateau, so that gyration rises with every component.
    corners
        ``[component, lane]``: room for the bounds of a block.
    """

    incumbent: Ints
    triangular: bool
    corners: NDArray


class OrderTree(NamedTuple):
    """One thread's path from the root, with the children that it has yet to try at each depth.

    Attributes
    ----------
    nodes
        One for each depth.
    side, job
        ``[depth]``: the side that the node's children extend, and the child on the path.
    child_cost
        ``[depth, side, block, lane]``: a bound on the cost; infinite for a child that is done.
    """

    line: Line
    shape: Gyration | None
    nodes: Nodes
    side: Ints
    job: Ints
    child_cost: Floats
    state: np.ndarray

    @property
    def exhausted(self) -> bool:
        return bool(self.state["depth"][0] == _EXHAUSTED)

    def go_to_root(self) -> None:
        self.state[0] = 0, False, math.inf
        self.side[0] = _UNBRANCHED

    def clear(self) -> None:
        self.state[0] = _EXHAUSTED, False, math.inf

    def take_leaf(self) -> np.ndarray | None:
        """Return the order at which `explore` stopped, if it stopped for one."""
        at_leaf, self.state["at_leaf"] = self.state["at_leaf"][0], False
        return order_of_path(self.side, self.job) if at_leaf else None

    def lower_bound(self) -> float:
        """Return a cost that no order of this tree is below, apart from the leaves it gave."""
        return min(self.state["least_cut"][0], self.untried().min(initial=math.inf))

    def untried(self) -> Floats:
        """Return ``[depth, block, lane]``: a copy of the costs on the sides that were chosen."""
        depths = np.arange(self.state["depth"][0] + 1)
        return self.child_cost[depths, self.side[depths]]

    def share_with(self, idle: "OrderTree", cutoff: float) -> None:
        """Hand every other untried child to an exhausted tree."""
        count = self.state["depth"][0] + 1
        for mine, theirs in zip(self._path(), idle._path(), strict=True):
            theirs[:count] = mine[:count]
        idle.state["depth"] = count - 1
        depth, block, lane = np.nonzero(self.untried() < cutoff)
        for tree, given_up in (self, slice(0, None, 2)), (idle, slice(1, None, 2)):
            side = self.side[depth[given_up]]
            tree.child_cost[depth[given_up], side, block[given_up], lane[given_up]] = math.inf

    def _path(self) -> tuple[np.ndarray, ...]:
        return *self.nodes, self.side, self.job, self.child_cost


def tree_bytes(line: Line) -> int:
    _, components, jobs, stages = line.time.shape
    return jobs * (17 * (jobs + LANES) + 32 * components * stages)


def new_tree(line: Line, shape: Gyration | None) -> OrderTree:
    """Return an exhausted tree."""
    jobs, blocks = line.time.shape[2], line.lane_lead.shape[1]
    if shape is not None:
        shape = shape._replace(corners=new_lanes(shape.incumbent.shape, line.lane_time.dtype))
    tree = OrderTree(
        line=line,
        shape=shape,
        nodes=new_nodes(line, jobs + 1),
        side=aligned_zeros((jobs,), np.int64),
        job=aligned_zeros((jobs,), np.int64),
        child_cost=new_lanes((jobs, 2, blocks), np.float64),
        state=aligned_zeros((1,), _STATE),
    )
    tree.clear()
    return tree


@lean_kernel
def explore(tree: OrderTree, cutoff: float, limit: int) -> int:
    """Branch on up to `limit` nodes, or up to a leaf that costs less than `cutoff`; count them."""
    state = tree.state[0]
    depth, branched = state["depth"], 0
    while depth != _EXHAUSTED:
        if tree.side[depth] == _UNBRANCHED:
            _branch(tree, depth, cutoff)
            branched += 1
        if branched >= limit:
            break
        side = tree.side[depth]
        cost, job = _cheapest_child(tree, depth, side)
        if cost >= cutoff:
            state["least_cut"] = min(state["least_cut"], cost)
            depth -= 1
            continue
        tree.child_cost[depth, side, job // LANES, job % LANES] = math.inf
        tree.job[depth] = job
        make_child(tree.line, tree.nodes, depth, side, job, depth + 1)
        at_leaf = depth + 1 == len(tree.job)
        if _cannot_beat_incumbent(tree.shape, tree.nodes.bound[depth + 1], at_leaf):
            continue
        if at_leaf:
            state["at_leaf"] = True
            break
        depth += 1
        tree.side[depth] = _UNBRANCHED
    state["depth"] = depth
    return branched


@inlined
def _branch(tree: OrderTree, depth: int, cutoff: float) -> None:
    """Bound the children of both sides, and choose the side with less room below the cutoff."""
    lead_of_front = 0.0
    for side in (FRONT, BACK):
        room = spread(0, np.float64)
        for block in range(tree.nodes.open_jobs.shape[1]):
            open_jobs = tree.nodes.open_jobs[depth, block]
            cost = spread(math.inf, np.float64)
            if open_jobs:
                cost = where(to_mask(open_jobs), _costs(tree, tree.shape, depth, side, block), cost)
            store(tree.child_cost, (depth, side, block), cost)
            room = room + maximum(cutoff - cost, 0)
        lead_of_front = total(room) - lead_of_front
    tree.side[depth] = FRONT if lead_of_front >= 0 else BACK


@inlined
def _costs(tree: OrderTree, shape: Gyration | None, depth: int, side: int, block: int) -> NDArray:
    """Return a bound on the cost of each child in a block; for a leaf, its cost."""
    line, raw = tree.line, spread(0, np.float64)
    for component in range(len(line.components)):
        bound, _ = child_bounds(line, tree.nodes, depth, side, block, component, None)
        weight = component_weight(line, component)  # type: ignore[arg-type]
        raw = raw + convert(bound, np.float64) * weight
        if shape is not None:
            store(shape.corners, (component,), bound)
    if shape is None:
        return raw
    lanes = tree.nodes.open_jobs[depth, block]
    while lanes:
        lane = first_lane(lanes)
        lanes &= lanes - 1
        a, b, c, d = trapezoid(shape.corners, lane)
        cost = SAFELY_BELOW * gyration((a, b, c, d), 1.0)
        if c > b and depth + 1 < len(tree.job):
            # One radius rises with every corner. The other depends on the plateau's share of the
            # width, which the open jobs may yet shrink: it is least for a triangle.
            cost *= math.sqrt((d - a + c - b) / (d - a + 3 * (c - b)))
        tree.child_cost[depth, side, block, lane] = cost
    return load(tree.child_cost, (depth, side, block))


@inlined
def _cheapest_child(tree: OrderTree, depth: int, side: int) -> tuple[float, int]:
    lowest, job = math.inf, 0
    for block in range(tree.child_cost.shape[2]):
        costs = load(tree.child_cost, (depth, side, block))
        cost = least(costs)
        if cost < lowest:
            lowest, job = cost, block * LANES + first_lane(to_bits(costs <= cost))
    return lowest, job


@inlined
def _cannot_beat_incumbent(shape: Gyration | None, bound: Ints, at_leaf: bool) -> bool:
    """Rule out, in integers, the ties that a cost lowered by `SAFELY_BELOW` lets through."""
    if shape is None:
        return False
    equal = no_lower = True
    for component in range(len(bound)):
        equal &= bound[component] == shape.incumbent[component]
        no_lower &= bound[component] >= shape.incumbent[component]
    return no_lower if shape.triangular else equal and at_leaf
