"""What listed feeders cost at given prices: roughly for all, exactly for those that look good."""

from __future__ import annotations

import math
from typing import NamedTuple

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.feeders.exact_sizing import least_cost
from planning.expansion.feeders.quick_sizing import assess_sizing, size_quickly
from planning.expansion.feeders.tree import (
    FeederList,
    Tree,
    append_feeder,
    option_cost,
    set_option,
    source_of,
)
from planning.expansion.grid import Grid

NEGLIGIBLE = 1e-6


class Effort(NamedTuple):
    tolerance: float  # a sizing that could gain no more than this is not looked for
    max_nodes: int
    rough: Tree  # the same arrays, with sweeps that end sooner
    values: Floats  # per entry and option: a bound, with the entries before it as they are


class Listed(NamedTuple):
    """Every feeder of a stage, with what each of its lines carries at the least."""

    feeders: FeederList
    branch: Ints  # per entry
    current2: Floats
    loss_weight: Floats


class Prizes(NamedTuple):
    bus: Floats  # for feeding it
    draw_p: Floats  # per substation's bus and condition: a charge, never negative
    draw_q: Floats


@inline_kernel
def _load(listed: Listed, feeder: int, tree: Tree) -> int:
    feeders, first = listed.feeders, listed.feeders.start[feeder]
    size = feeders.start[feeder + 1] - first
    for i in range(size):
        tree.bus[i], tree.branch[i] = feeders.bus[first + i], listed.branch[first + i]
        tree.circuit.parent[i] = feeders.parent[first + i]
    return int(size)


@inline_kernel
def _charge(prizes: Prizes, source: int, p: Floats, q: Floats) -> float:
    charge = 0.0
    for at in range(len(p)):
        charge += prizes.draw_p[source, at] * p[at] + prizes.draw_q[source, at] * q[at]
    return charge


@kernel
def note_least_flows(grid: Grid, listed: Listed, tree: Tree) -> None:
    for feeder in range(listed.feeders.length[0]):
        size, first = _load(listed, feeder, tree), listed.feeders.start[feeder]
        least_cost(grid, tree, size, 0)
        for i in range(size):
            listed.current2[first + i] = tree.peak_current2[i]
            listed.loss_weight[first + i] = tree.loss_weight[i]


@kernel
def price_roughly(grid: Grid, listed: Listed, prizes: Prizes, which: Ints, least: Floats) -> None:
    """Write a lower bound on the cost less the prizes of each of these feeders."""
    feeders = listed.feeders
    for at in range(len(which)):
        feeder = which[at]
        source = feeders.source[feeder]
        cost = _charge(prizes, source, feeders.head_p[feeder], feeders.head_q[feeder])
        for entry in range(feeders.start[feeder], feeders.start[feeder + 1]):
            branch, best = listed.branch[entry], math.inf
            for option in range(grid.option_start[branch], grid.option_start[branch + 1]):
                if grid.max_current2[option] >= listed.current2[entry]:
                    losses = grid.r[option] * listed.loss_weight[entry]
                    best = min(best, grid.price[option] + losses)
            cost += best - prizes.bus[feeders.bus[entry]]
        least[at] = cost


@inner_kernel
def _bound(
    grid: Grid, size: int, decided: int, prizes: Prizes, source: int, effort: Effort
) -> float:
    """With the first `decided` options as they are. It also bounds each option of the next line."""
    tree = effort.rough
    cost = least_cost(grid, tree, size, decided)
    charge = others = _charge(prizes, source, tree.head_p, tree.head_q)
    if cost == math.inf:
        return cost
    for i in range(size):
        first, least = grid.option_start[tree.branch[i]], math.inf
        if i < decided:
            least = option_cost(grid, tree, i, tree.option[i])
        for option in range(first, first if i < decided else grid.option_start[tree.branch[i] + 1]):
            carries = grid.max_current2[option] >= tree.peak_current2[i]
            own = option_cost(grid, tree, i, option) if carries else math.inf
            effort.values[i, option - first], least = own, min(least, own)
        others += least if i != decided else 0.0
    for at in range(effort.values.shape[1]):
        effort.values[decided, at] += others
    return cost + charge


@inner_kernel
def _cheapest(
    grid: Grid,
    tree: Tree,
    size: int,
    prizes: Prizes,
    ceiling: float,
    found: FeederList,
    effort: Effort,
) -> tuple[float, float]:
    """Append the cheapest valid sizing that it finds below `ceiling`. Return a bound on all
    sizings, and the ceiling as that lowers it."""
    source = source_of(grid, tree)
    floor = _bound(grid, size, 0, prizes, source, effort)
    if floor >= ceiling - effort.tolerance:
        return floor, ceiling
    count, depth, least = found.length[0], -1, math.inf
    cost, overload, off_voltage = size_quickly(grid, tree, size)
    for _ in range(effort.max_nodes):
        if overload == 0.0 and off_voltage == 0.0:
            value = cost + _charge(prizes, source, tree.head_p, tree.head_q)
            least = min(least, value)
            if value < ceiling - NEGLIGIBLE:
                found.length[0], ceiling = count, value
                append_feeder(grid, found, tree, size, cost)
        if depth < 0:
            depth, tree.option[0] = 0, grid.option_start[tree.branch[0]] - 1
        while tree.option[depth] + 1 == grid.option_start[tree.branch[depth] + 1]:
            depth -= 1
            if depth < 0:
                return max(least, floor), ceiling
        set_option(grid, tree, depth, tree.option[depth] + 1)
        overload = 1.0
        value = effort.values[depth, tree.option[depth] - grid.option_start[tree.branch[depth]]]
        if value < ceiling - effort.tolerance:
            if depth == size - 1:
                cost, overload, off_voltage, _ = assess_sizing(grid, tree, size)
                continue
            value = _bound(grid, size, depth + 1, prizes, source, effort)
        if value < ceiling - effort.tolerance:
            depth += 1
            tree.option[depth] = grid.option_start[tree.branch[depth]] - 1
        else:
            least = min(least, value)
    return floor, ceiling


@kernel
def price_exactly(
    grid: Grid,
    listed: Listed,
    prizes: Prizes,
    which: Ints,
    least: Floats,
    best: Floats,
    tree: Tree,
    found: FeederList,
    effort: Effort,
) -> None:
    """Raise `least` for those of these feeders that could be the best on their exit, and append
    each that is so far. `best` is per branch."""
    for at in range(len(which)):
        first = listed.branch[listed.feeders.start[which[at]]]
        if least[at] < best[first] - effort.tolerance:
            size, prize = _load(listed, which[at], tree), 0.0
            for i in range(size):
                prize += prizes.bus[tree.bus[i]]
            floor, cost = _cheapest(grid, tree, size, prizes, prize + best[first], found, effort)
            least[at], best[first] = max(least[at], floor - prize), cost - prize
