"""The conductors of a feeder whose draw has a price, by branch and bound."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.feeders.least_flows import least_flows
from planning.expansion.feeders.quick_sizing import assess_sizing
from planning.expansion.feeders.tree import (
    FeederList,
    Tree,
    append_feeder,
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
    cheapest_u: Floats  # per entry: its voltage with the options that are valued least
    values: Floats  # per entry and option: a bound, with the entries before it as they are


def sizer_of(grid: Grid, flow: OneFlow) -> Sizer:
    buses, options = len(grid.is_substation), np.diff(grid.option_start).max()
    arrays = np.zeros(buses), np.zeros((buses, options))
    direction = flow.along.real, -flow.along.imag
    return Sizer(empty_tree(grid), flow.condition, *direction, flow.load, *arrays)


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
def bound_value(grid: Grid, sizer: Sizer, size: int, decided: int, rent: float) -> float:
    """With the first `decided` options as they are; infinite if no sizing is valid."""
    if not least_flows(grid, sizer.tree, size, decided, sizer.condition):
        return math.inf
    return least_value(grid, sizer, size, decided, rent)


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
    floor = bound_value(grid, sizer, size, 0, rent)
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
            depth += int(bound_value(grid, sizer, size, depth + 1, rent) < ceiling)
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
