"""The subproblem: each tree alone at least cost, by dynamic programming in whole numbers."""

from typing import NamedTuple

import numpy as np

from shopgap.kernels.jit import inlined, lean_kernel
from shopgap.kernels.lagrangian.forest import Forest, RoundedCosts
from shopgap.kernels.lagrangian.grid import CLOSED, TimeGrid
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.primitives import NONE

#: The cost of the impossible. Two of them add up without overflow.
UNREACHED = 2**61


class Tariff(NamedTuple):
    """``[resource, working period]``: the price of one tick, and of all the ticks before."""

    per_tick: Ints
    before: Ints


class Paths(NamedTuple):
    """The trees' cheapest schedules, and room to find them.

    Attributes
    ----------
    value
        ``[tree]``: its least cost, prices included.
    option, cell
        ``[node]``: its choice.
    usage
        ``[resource, working period]``: the ticks that all the trees take. Like the choices, it is
        worked out only on a grid without leeway.
    row
        ``[node]``: where its cells begin in `entering` and `leaving`, which the trees use in turn.
    entering
        The least cost of all that leads into a node, by the node's cell.
    leaving
        Likewise with the node itself, by its successor's cell.
    charge, rent
        Scratch for one option, by cell and by working period.
    """

    value: Ints
    option: Ints
    cell: Ints
    usage: Ints
    row: Ints
    entering: Ints
    leaving: Ints
    charge: Ints
    rent: Ints


def new_paths(forest: Forest, grid: TimeGrid, resources: int, periods: int) -> Paths:
    tree, row = forest.tree_of, np.zeros_like(forest.head)
    row[forest.order] = (np.arange(len(tree)) - forest.first_node[tree]) * grid.width[tree]
    room = (np.diff(forest.first_node) * grid.width).max()
    shapes = len(grid.base), len(row), len(row), (resources, periods)
    results = [np.zeros(shape, dtype=np.int64) for shape in shapes]
    scratch = [np.zeros(size, dtype=np.int64) for size in (room, room, periods, periods)]
    return Paths._make([*results, row, *scratch])


@lean_kernel
def find_paths(
    forest: Forest, costs: RoundedCosts, grid: TimeGrid, prices: Tariff, paths: Paths
) -> None:
    paths.usage.fill(0)
    for tree in range(len(grid.base)):
        nodes = forest.order[forest.first_node[tree] : forest.first_node[tree + 1]]
        width = grid.width[tree]
        paths.entering[: len(nodes) * width].fill(0)
        for node in nodes:
            _extend(forest, costs, grid, prices, paths, tree, node)
        paths.value[tree] = paths.leaving[len(nodes) * width - 1]
        if paths.value[tree] < UNREACHED and not grid.leeway:
            for node in nodes[::-1]:
                _trace_back(forest, costs, grid, prices, paths, tree, node)


@inlined
def _extend(
    forest: Forest,
    costs: RoundedCosts,
    grid: TimeGrid,
    prices: Tariff,
    paths: Paths,
    tree: int,
    node: int,
) -> None:
    """Work out the node's row of `leaving`, and add it to the successor's of `entering`."""
    row, width = paths.row[node], grid.width[tree]
    first = forest.head[node] // grid.period - grid.base[tree]
    entering, leaving = paths.entering[row + first : row + width], paths.leaving[row : row + width]
    leaving.fill(UNREACHED)
    for option in range(forest.first_option[node], forest.first_option[node + 1]):
        _fill_charges(forest, costs, grid, prices, paths, tree, node, option, first, width)
        next_cell = grid.next_cell[grid.first_move[option] + first :]
        for cell in range(len(entering)):
            reached = next_cell[cell]
            if reached != CLOSED:
                leaving[reached] = min(leaving[reached], entering[cell] + paths.charge[cell])
    least, successor = UNREACHED, forest.successor[node]
    for cell in range(width):
        least = min(least, leaving[cell])
        leaving[cell] = least
    if successor != NONE:
        onward = paths.entering[paths.row[successor] :]
        for cell in range(width):
            onward[cell] = min(onward[cell] + leaving[cell], UNREACHED)


@inlined
def _fill_charges(
    forest: Forest,
    costs: RoundedCosts,
    grid: TimeGrid,
    prices: Tariff,
    paths: Paths,
    tree: int,
    node: int,
    option: int,
    first: int,
    beyond: int,
) -> None:
    """Work out the least that the option costs in each of these cells."""
    charge, begin = paths.charge[: beyond - first], grid.base[tree] + first
    charge.fill(costs.of_option[option])
    for bend in range(costs.first_bend[node], costs.first_bend[node + 1]):
        tick, slope, jump = costs.tick[bend], costs.slope[bend], costs.jump[bend]
        for cell in range(len(charge)):
            past = max(max((begin + cell) * grid.period, forest.head[node]) - tick, 0)
            charge[cell] += slope * past + jump * (past > 0)
    priced = min(beyond, grid.width[tree] - 1) - first
    for slot in range(forest.resource.shape[1]):
        resource = forest.resource[option, slot]
        if resource != NONE and priced > 0:
            opens = grid.working_period[0, resource, begin : begin + priced]
            closes = grid.working_period[1, resource, begin : begin + priced]
            low, high = int(opens[0]), int(closes[priced - 1]) + 1
            _fill_rents(prices, resource, grid, forest.held[option, slot], low, high, paths)
            for cell in range(priced):
                rent = paths.rent[opens[cell]]
                charge[cell] += min(rent, paths.rent[closes[cell]]) if grid.leeway else rent


@inlined
def _fill_rents(
    prices: Tariff, resource: int, grid: TimeGrid, work: int, low: int, high: int, paths: Paths
) -> None:
    """Work out the least price of so much work, by the working period in which it starts.

    The price is linear in the start, but for one bend where the end crosses into the next period.
    """
    whole, rest = divmod(work, grid.period)
    rent, price, before = paths.rent[low:high], prices.per_tick[resource], prices.before[resource]
    first, last, next_ = price[low:], price[low + whole :], price[low + whole + 1 :]
    until_first, until_last = before[low:], before[low + whole :]
    to_bend, past_bend = min(grid.period - rest, grid.leeway), min(max(rest - 1, 0), grid.leeway)
    for at in range(len(rent)):
        bent = (last[at] - first[at]) * to_bend
        saved = min(0, bent, bent + (next_[at] - first[at]) * past_bend)
        rent[at] = until_last[at] - until_first[at] + last[at] * rest + saved


@inlined
def _trace_back(
    forest: Forest,
    costs: RoundedCosts,
    grid: TimeGrid,
    prices: Tariff,
    paths: Paths,
    tree: int,
    node: int,
) -> None:
    """Find the option and cell that gave the node's least cost, and book what they use."""
    row, last, successor = paths.row[node], grid.width[tree] - 1, forest.successor[node]
    reached = last if successor == NONE else paths.cell[successor]
    value = paths.leaving[row + reached]
    while reached and paths.leaving[row + reached - 1] == value:
        reached -= 1
    for option in range(forest.first_option[node], forest.first_option[node + 1]):
        for cell in range(reached, -1, -1):
            onward = grid.next_cell[grid.first_move[option] + cell]
            if onward < reached:
                break
            if onward != reached:
                continue
            _fill_charges(forest, costs, grid, prices, paths, tree, node, option, cell, cell + 1)
            if paths.entering[row + cell] + paths.charge[0] == value:
                paths.option[node], paths.cell[node] = option, cell
                if cell < last:
                    _book(forest, grid, paths, option, grid.base[tree] + cell)
                return


@inlined
def _book(forest: Forest, grid: TimeGrid, paths: Paths, option: int, at: int) -> None:
    """Add what the option holds from period `at` on to the usage."""
    for slot in range(forest.resource.shape[1]):
        resource, left = forest.resource[option, slot], forest.held[option, slot]
        if resource != NONE:
            used = np.int64(grid.working_period[0, resource, at])
            while left > 0:
                paths.usage[resource, used] += min(left, grid.period)
                used, left = used + 1, left - grid.period
