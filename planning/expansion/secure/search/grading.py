"""What a layout's feeders and substations lack: the works to buy, and the limits still broken."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.feeders.quick_sizing import assess_sizing, size_quickly
from planning.expansion.feeders.tree import Tree, empty_tree, set_option
from planning.expansion.grid import Grid
from planning.expansion.secure.problem import UNBUILT
from planning.expansion.secure.search.layout import (
    BREACH,
    DRAW,
    EXTRA,
    LOSSES,
    STALE,
    Layout,
    count,
    forget,
)
from planning.expansion.secure.stock import Stock, choose
from planning.expansion.tuning import TUNING

LEAST_BREACH = TUNING.witnesses.least_breach_loads
SPREAD = TUNING.witnesses.spread_share
ROUGHNESS = 1e-4  # of the sweeps, in squared voltage
_MIX = np.int64(0x2545F4914F6CDD1D)


class Grader(NamedTuple):
    """For the normal state or for emergencies. The grid's prices are the stock's `extra`."""

    grid: Grid
    tree: Tree
    demand_p: Floats  # the grid's, within quick reach
    demand_q: Floats
    keys: Ints  # of the feeders that are remembered
    remembered: Floats
    typical_load: float


def grader_of(grid: Grid, typical_load: float) -> Grader:
    width = DRAW + 2 * len(grid.loss_price)
    wanted = min(TUNING.witnesses.memory_floats // width, 2000 * len(grid.from_bus))
    rows = 1 << (wanted | 1).bit_length()
    keys, remembered = np.zeros(rows, np.int64), np.zeros((rows, width))
    return Grader(
        grid,
        empty_tree(grid, ROUGHNESS),
        grid.demand_p,
        grid.demand_q,
        keys,
        remembered,
        typical_load,
    )


@inner_kernel
def grade_feeders(grader: Grader, stock: Stock, layout: Layout, may_buy: bool) -> None:
    """Bring the layout's totals up to date."""
    for i in range(layout.counts[STALE]):
        head = layout.listed[STALE, i]
        if layout.head[head] != head:
            continue
        key = _key(stock, layout, head) + may_buy
        slot = (key ^ (key >> 32)) & (len(grader.keys) - 1)
        if grader.keys[slot] != key:
            grader.keys[slot] = key
            _grade(grader, stock, layout, head, may_buy, grader.remembered[slot])
        for column in range(layout.figures.shape[1]):
            layout.figures[head, column] = grader.remembered[slot, column]
        count(layout, head, 1.0)
    forget(layout, STALE)


@inline_kernel
def _key(stock: Stock, layout: Layout, bus: int) -> int:
    key = 0
    while bus >= 0:
        branch = layout.parent_branch[bus]
        own = ((branch << 24) + 2 * stock.choice[branch] + stock.is_shunned[branch] + 3) * _MIX
        key += (own ^ (own >> 29)) * _MIX
        bus = layout.next_bus[bus]
    return key


@inner_kernel
def _grade(
    grader: Grader, stock: Stock, layout: Layout, head: int, may_buy: bool, figures: Floats
) -> int:
    """Leave the feeder in the tree with its conductors, and return its size."""
    grid, tree, size, bus = grader.grid, grader.tree, 0, head
    while bus >= 0:
        branch = layout.parent_branch[bus]
        tree.bus[size], tree.branch[size], tree.spare[bus] = bus, branch, size
        tree.circuit.parent[size] = tree.spare[layout.parent[bus]] if size else -1
        tree.skipped[size] = max(stock.choice[branch] - stock.first[branch], 0)
        size, bus = size + 1, layout.next_bus[bus]
    has_losses = False
    for condition in range(len(grid.loss_price)):
        has_losses |= grid.loss_price[condition] > 0.0
    # As it stands; then with the conductors bought; and as it stands again if that was no better.
    standing_cost = standing_breach = cost = breach = 0.0
    for attempt in range(3):
        if attempt == 1:
            cost, overload, off_voltage = size_quickly(grid, tree, size)
        else:
            for i in range(size):
                set_option(grid, tree, i, stock.first[tree.branch[i]] + tree.skipped[i])
            cost, overload, off_voltage, _ = assess_sizing(grid, tree, size)
        # The worst place counts most: taking load off it relieves the others too.
        overload, off_voltage = SPREAD * overload, SPREAD * off_voltage
        worst_current = worst_u = 0.0
        for i in range(size * (overload + off_voltage > 0.0)):
            rating2, u = grid.max_current2[tree.option[i]], tree.circuit.u[i]
            worst_u = max(worst_u, grid.u_min - u, u - grid.u_max)
            if tree.peak_current2[i] > rating2:
                over = math.sqrt(tree.peak_current2[i]) - math.sqrt(rating2)
                worst_current = max(worst_current, over)
        flow, off_voltage = math.sqrt(tree.peak_current2[0]), off_voltage + worst_u
        relief = off_voltage / (off_voltage + grid.u_max - grid.u_min)
        breach = overload + worst_current + (flow + grader.typical_load) * relief
        if attempt == 0:
            standing_cost, standing_breach = cost, breach
            if not may_buy or (breach == 0.0 and not has_losses):
                break
        elif breach < standing_breach or (breach == standing_breach and cost <= standing_cost):
            break
    extra = 0.0
    for i in range(size):
        extra += grid.price[tree.option[i]]
        if not may_buy and stock.choice[tree.branch[i]] == UNBUILT:
            breach += math.sqrt(tree.peak_current2[i]) + grader.typical_load
    figures[EXTRA], figures[LOSSES] = extra * may_buy, cost - extra
    figures[BREACH] = min(breach, 1e6) + LEAST_BREACH * grader.typical_load * (breach > 0.0)
    for condition in range(len(grid.loss_price)):
        figures[DRAW + 2 * condition] = tree.head_p[condition]
        figures[DRAW + 2 * condition + 1] = tree.head_q[condition]
    return size


@inner_kernel
def buy_conductors(
    grader: Grader, stock: Stock, layout: Layout, head: int, bought: Ints, count: int
) -> int:
    """Give the feeder what it lacks. Its changed branches join the first `count` of `bought`."""
    tree, grader.keys[0] = grader.tree, 0
    for i in range(_grade(grader, stock, layout, head, True, grader.remembered[0])):
        if tree.option[i] != stock.choice[tree.branch[i]]:
            choose(stock, tree.branch[i], tree.option[i])
            bought[count], count = tree.branch[i], count + 1
    return count


@inline_kernel
def supply_of(grader: Grader, layout: Layout, source: int) -> float:
    """In the worst condition. A site that feeds anything must be built, however little it gives."""
    demand_p, demand_q, most = grader.demand_p, grader.demand_q, 0.0
    for condition in range(len(demand_p)):
        p = layout.figures[source, DRAW + 2 * condition] + demand_p[condition, source]
        q = layout.figures[source, DRAW + 2 * condition + 1] + demand_q[condition, source]
        most = max(most, p * p + q * q)
    return math.sqrt(most) + 1e-9


@inline_kernel
def size_for(stock: Stock, asset: int, use: int, supply: float, may_buy: bool) -> int:
    """The present size if it will do or none may be bought; else the cheapest that does best."""
    best = stock.choice[asset]
    if may_buy and not stock.is_shunned[asset] and supply > stock.capacity[use, best]:
        for size in range(best + 1, stock.last[asset] + 1):
            is_short = supply > stock.capacity[use, best]
            is_larger = stock.capacity[use, size] > stock.capacity[use, best]
            is_cheaper = stock.size_price[size] < stock.size_price[best]
            if is_larger if is_short else is_cheaper:
                best = size
    return int(best)
