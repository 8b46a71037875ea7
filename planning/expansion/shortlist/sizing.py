"""The conductors of a feeder whose draw has a price, by branch and bound.

Least losses give least flows, those give highest voltages, and those give least losses again. In a
network without equipment that holds whichever way the power flows.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.feeders.quick_sizing import assess_sizing
from planning.expansion.feeders.tree import (
    FeederList,
    Tree,
    append_feeder,
    clear_flows,
    empty_tree,
    load_feeder,
    option_cost,
    set_option,
    source_u,
)
from planning.expansion.grid import Grid
from planning.expansion.one_flow import OneFlow
from planning.expansion.tuning import TUNING
from planning.powerflow.sweep import voltage_drop

SWEEPS = TUNING.shortlist_prices.sizing_sweeps
MAX_NODES = TUNING.shortlist_prices.max_sizing_nodes
PRICE_STEPS = TUNING.shortlist_prices.voltage_price_steps
FIRST_PRICE = TUNING.shortlist_prices.first_voltage_price
ROUNDING = 1e-9


class Sizer(NamedTuple):
    """A feeder's draw is its power along one direction, in one condition."""

    tree: Tree
    condition: int
    cos: float
    sin: float
    load: Floats  # per bus, likewise
    impedances: Floats  # per branch: the least r and x, then the most
    cheapest_u: Floats  # per entry: its voltage with the options that are valued least
    most: Floats  # per entry: the most p and q, and the sum of the demands' sizes
    values: Floats  # per entry and option: a bound, with the entries before it as they are


def sizer_of(grid: Grid, flow: OneFlow) -> Sizer:
    buses, options = len(grid.is_substation), np.diff(grid.option_start).max()
    impedances = np.tile([np.inf, np.inf, 0.0, 0.0], (len(grid.from_bus), 1))
    np.minimum.at(impedances[:, :2], grid.option_branch, np.column_stack([grid.r, grid.x]))
    np.maximum.at(impedances[:, 2:], grid.option_branch, np.column_stack([grid.r, grid.x]))
    arrays = np.zeros(buses), np.zeros((buses, 3)), np.zeros((buses, options))
    direction = flow.along.real, -flow.along.imag
    return Sizer(empty_tree(grid), flow.condition, *direction, flow.load, impedances, *arrays)


@inner_kernel
def _most_flows(grid: Grid, sizer: Sizer, size: int, condition: int) -> None:
    """So that an export has a least size too."""
    tree, most = sizer.tree, sizer.most
    for i in range(size):
        p, q = grid.demand_p[condition, tree.bus[i]], grid.demand_q[condition, tree.bus[i]]
        most[i, 0], most[i, 1], most[i, 2] = p, q, math.sqrt(p * p + q * q)
    for i in range(size - 1, 0, -1):
        parent, current2 = tree.circuit.parent[i], most[i, 2] ** 2 / grid.u_min
        most[parent, 0] += most[i, 0] + sizer.impedances[tree.branch[i], 2] * current2
        most[parent, 1] += most[i, 1] + sizer.impedances[tree.branch[i], 3] * current2
        most[parent, 2] += most[i, 2]


@inner_kernel
def least_flows(grid: Grid, sizer: Sizer, size: int, decided: int) -> bool:
    """With the first `decided` options as they are. False if a voltage must be too low.

    The circuit is left in the sizer's own condition.
    """
    tree, impedances = sizer.tree, sizer.impedances
    parent, r, x, _, _, p, q, current2, u, _ = tree.circuit
    u_source = source_u(grid, tree)
    for i in range(decided, size):
        r[i], x[i] = impedances[tree.branch[i], 0], impedances[tree.branch[i], 1]
    clear_flows(tree, size)
    for turn in range(len(grid.loss_price)):
        condition = (sizer.condition + 1 + turn) % len(grid.loss_price)
        is_one_way = grid.is_one_way[condition]
        if not is_one_way:
            _most_flows(grid, sizer, size, condition)
        for i in range(size):
            u[i] = u_source if is_one_way else grid.u_max
        for _ in range(SWEEPS):
            for i in range(size):
                p[i] = grid.demand_p[condition, tree.bus[i]]
                q[i] = grid.demand_q[condition, tree.bus[i]]
            for i in range(size - 1, -1, -1):
                least_p, least_q = p[i], q[i]
                if not is_one_way:
                    least_p = max(least_p, -sizer.most[i, 0], 0.0)
                    least_q = max(least_q, -sizer.most[i, 1], 0.0)
                current2[i] = (least_p * least_p + least_q * least_q) / u[i]
                if i:
                    p[parent[i]] += p[i] + r[i] * current2[i]
                    q[parent[i]] += q[i] + x[i] * current2[i]
            for i in range(size):
                by_p = r[i] if i < decided or p[i] >= 0.0 else impedances[tree.branch[i], 2]
                by_q = x[i] if i < decided or q[i] >= 0.0 else impedances[tree.branch[i], 3]
                drop = 2.0 * (by_p * p[i] + by_q * q[i]) + (r[i] ** 2 + x[i] ** 2) * current2[i]
                u[i] = min((u[parent[i]] if i else u_source) - drop, grid.u_max)
                if u[i] < grid.u_min:
                    return False
        for i in range(size):
            tree.peak_current2[i] = max(tree.peak_current2[i], current2[i])
            tree.loss_weight[i] += grid.loss_price[condition] * current2[i]
        tree.head_p[condition] = p[0] + r[0] * current2[0]
        tree.head_q[condition] = q[0] + x[0] * current2[0]
    return True


@inline_kernel
def draw_of(sizer: Sizer, p: Floats, q: Floats) -> float:
    return float(sizer.cos * p[sizer.condition] + sizer.sin * q[sizer.condition])


@inline_kernel
def _option_value(grid: Grid, sizer: Sizer, i: int, option: int, rent: float) -> float:
    if sizer.tree.peak_current2[i] > grid.max_current2[option]:
        return math.inf
    loss = (sizer.cos * grid.r[option] + sizer.sin * grid.x[option]) * sizer.tree.circuit.current2[
        i
    ]
    return option_cost(grid, sizer.tree, i, option) + rent * loss


@inline_kernel
def _best_option(
    grid: Grid, sizer: Sizer, i: int, decided: int, rent: float, drop_price: float
) -> tuple[float, float]:
    """The least of value + drop_price * drop over the options still possible, and that drop."""
    tree, circuit, least, its_drop = sizer.tree, sizer.tree.circuit, math.inf, 0.0
    first = tree.option[i] if i < decided else grid.option_start[tree.branch[i]]
    for option in range(first, first + 1 if i < decided else grid.option_start[tree.branch[i] + 1]):
        r, x = grid.r[option], grid.x[option]
        drop = voltage_drop(r, x, circuit.p[i], circuit.q[i], circuit.current2[i])
        value = _option_value(grid, sizer, i, option, rent) + drop_price * drop
        if value < least:
            least, its_drop = value, drop
    return least, its_drop


@inner_kernel
def least_value(grid: Grid, sizer: Sizer, size: int, decided: int, rent: float) -> float:
    """Of cost + rent * draw, at the least flows. It also bounds each option of the next entry."""
    tree, u, total, next_least, lowest = sizer.tree, sizer.cheapest_u, 0.0, 0.0, 0
    for i in range(size):
        least, drop = _best_option(grid, sizer, i, decided, rent, 0.0)
        u[i] = (u[tree.circuit.parent[i]] if i else source_u(grid, tree)) - drop
        lowest = i if u[i] < u[lowest] else lowest
        next_least = least if i == decided else next_least
        total += least + rent * sizer.load[tree.bus[i]]
    if total == math.inf:
        return total
    first = grid.option_start[tree.branch[decided]]
    for option in range(first, grid.option_start[tree.branch[decided] + 1]):
        own = _option_value(grid, sizer, decided, option, rent)
        sizer.values[decided, option - first] = total - next_least + own
    if u[lowest] < grid.u_min:
        total += _cost_of_voltage(grid, sizer, lowest, decided, rent)
    return total


@inner_kernel
def _cost_of_voltage(grid: Grid, sizer: Sizer, entry: int, decided: int, rent: float) -> float:
    """What holding the voltage at this entry must add. Any price on the drop gives a bound."""
    band = source_u(grid, sizer.tree) - grid.u_min
    base, best, price, too_low, too_high = 0.0, 0.0, 0.0, 0.0, math.inf
    for turn in range(PRICE_STEPS):
        value, excess, i = -price * band, -band, entry
        while i >= 0:
            least, drop = _best_option(grid, sizer, i, decided, rent, price)
            value, excess, i = value + least, excess + drop, sizer.tree.circuit.parent[i]
        base = base if turn else value
        best = max(best, value - base)
        too_low, too_high = (price, too_high) if excess > 0.0 else (too_low, price)
        price = 0.5 * (too_low + too_high) if too_high < math.inf else 4.0 * price + FIRST_PRICE
    return best


@inner_kernel
def search_sizings(
    grid: Grid,
    sizer: Sizer,
    size: int,
    rent: float,
    ceiling: float,
    only_best: bool,
    found: FeederList,
) -> float:
    """Append the valid sizings valued below `ceiling`, or only the best. No other is valued below
    what this returns, which is less than the ceiling if the search was cut short."""
    tree, count, depth = sizer.tree, found.length[0], 0
    floor = (
        least_value(grid, sizer, size, 0, rent) if least_flows(grid, sizer, size, 0) else math.inf
    )
    if floor >= ceiling:
        return floor
    for _ in range(MAX_NODES):
        first, at = grid.option_start[tree.branch[depth]], 0
        for other in range(1, grid.option_start[tree.branch[depth] + 1] - first):
            at = other if sizer.values[depth, other] < sizer.values[depth, at] else at
        if sizer.values[depth, at] >= ceiling:
            depth -= 1
            if depth < 0:
                return ceiling
            continue
        sizer.values[depth, at] = math.inf
        set_option(grid, tree, depth, first + at)
        if depth < size - 1:
            if least_flows(grid, sizer, size, depth + 1):
                depth += int(least_value(grid, sizer, size, depth + 1, rent) < ceiling)
            continue
        cost, overload, off_voltage, _ = assess_sizing(grid, tree, size)
        value = cost + rent * draw_of(sizer, tree.head_p, tree.head_q)
        if overload == 0.0 and off_voltage == 0.0 and value < ceiling:
            if only_best:
                found.length[0], ceiling = count, value - ROUNDING * (abs(value) + 1.0)
            if not append_feeder(grid, found, tree, size, cost):
                break
    return floor


@kernel
def size_listed(
    grid: Grid,
    sizer: Sizer,
    feeders: FeederList,
    feeder: int,
    rent: float,
    ceiling: float,
    found: FeederList,
) -> float:
    found.length[0], size = 0, load_feeder(grid, feeders, feeder, sizer.tree)
    return search_sizings(grid, sizer, size, rent, ceiling, False, found)
