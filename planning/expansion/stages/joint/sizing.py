"""The cheapest conductors of one feeder at any prices, by branch and bound over ranges of options.

The strongest option left in each range gives the least flows. At those flows the voltage is priced
in, and options that are then too dear leave their ranges, which raises the flows in turn.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.feeders.exact_sizing import least_cost
from planning.expansion.feeders.quick_sizing import assess_sizing
from planning.expansion.feeders.tree import (
    FeederList,
    Tree,
    append_feeder,
    option_cost,
    set_option,
    solve_condition,
    source_u,
)
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING
from planning.powerflow.sweep import voltage_drop

MAX_DEPTH = TUNING.joint.max_sizing_depth
PRICED_PATHS = TUNING.joint.priced_paths
ROUGH_SWEEP_TOLERANCE = 1e-4  # a sweep that stops early errs towards less current
NEGLIGIBLE = 1e-6
LOW, HIGH = range(2)


class Sizer(NamedTuple):
    """Work arrays. An option is counted from its line's first; the weakest come first."""

    tree: Tree
    rough: Tree  # the same arrays, with sweeps that end sooner
    condition: int  # the heaviest
    ranges: Ints  # per depth, entry and end: the sets that wait
    floors: Floats  # per depth
    values: Floats  # per entry and option
    drops: Floats
    choice: Ints  # per entry
    falls: Floats


def sizer_for(grid: Grid, tree: Tree, size: int) -> Sizer:
    demand = grid.demand_p.sum(axis=1)
    values, drops = np.zeros((2, size, np.diff(grid.option_start).max(initial=1)))
    return Sizer(
        tree,
        tree._replace(tolerance=ROUGH_SWEEP_TOLERANCE),
        int(demand.argmax()),
        np.zeros((MAX_DEPTH, size, 2), np.int64),
        np.zeros(MAX_DEPTH),
        values,
        drops,
        np.zeros(size, np.int64),
        np.zeros(size),
    )


@inline_kernel
def draw_charge(charge_p: Floats, charge_q: Floats, p: Floats, q: Floats) -> float:
    charge = 0.0
    for at in range(len(p)):
        charge += charge_p[at] * p[at] + charge_q[at] * q[at]
    return charge


@inline_kernel
def _price_lines(grid: Grid, sizer: Sizer, size: int, ranges: Ints) -> bool:
    """Set each option's cost and drop at the least flows, and choose; False if none is valid."""
    tree, circuit = sizer.rough, sizer.rough.circuit
    for i in range(size):
        first = grid.option_start[tree.branch[i]]
        set_option(grid, tree, i, first + ranges[i, HIGH])
        for option in range(first + ranges[i, LOW], first + ranges[i, HIGH]):
            circuit.r[i] = min(circuit.r[i], grid.r[option])
            circuit.x[i] = min(circuit.x[i], grid.x[option])
    if least_cost(grid, tree, size, size) == math.inf:
        return False
    for i in range(size):
        sizer.choice[i] = ranges[i, HIGH]
        for at in range(ranges[i, HIGH], ranges[i, LOW] - 1, -1):
            option = grid.option_start[tree.branch[i]] + at
            carries = grid.max_current2[option] >= tree.peak_current2[i]
            sizer.values[i, at] = option_cost(grid, tree, i, option) if carries else math.inf
            if sizer.values[i, at] < sizer.values[i, sizer.choice[i]]:
                sizer.choice[i] = at
    if sizer.condition < len(grid.loss_price) - 1:
        solve_condition(grid, tree, size, sizer.condition)
    for i in range(size):
        p, q, current2 = circuit.p[i], circuit.q[i], circuit.current2[i]
        for at in range(ranges[i, LOW], ranges[i, HIGH] + 1):
            option = grid.option_start[tree.branch[i]] + at
            sizer.drops[i, at] = voltage_drop(grid.r[option], grid.x[option], p, q, current2)
    return True


@inline_kernel
def _price_voltage(grid: Grid, sizer: Sizer, size: int, ranges: Ints) -> float:
    """Raise the price of the drop on a path until the choices keep to the limit. Any prices give
    a bound, once what the allowed drop earns at them is taken off: that is returned."""
    parent, values, drops, choice = (
        sizer.tree.circuit.parent,
        sizer.values,
        sizer.drops,
        sizer.choice,
    )
    allowed, earned = source_u(grid, sizer.tree) - grid.u_min, 0.0
    for _ in range(PRICED_PATHS):
        end = 0
        for i in range(size):
            sizer.falls[i] = drops[i, choice[i]] + (sizer.falls[parent[i]] if i else 0.0)
            end = i if sizer.falls[i] > sizer.falls[end] else end
        excess = sizer.falls[end] - allowed
        while excess > 0.0:
            best_i, best_at, price, i = -1, -1, math.inf, end
            while i >= 0:
                for at in range(ranges[i, LOW], ranges[i, HIGH] + 1):
                    gain, extra = (
                        drops[i, choice[i]] - drops[i, at],
                        values[i, at] - values[i, choice[i]],
                    )
                    if gain > 0.0 and extra < price * gain:
                        best_i, best_at, price = i, at, extra / gain
                i = parent[i]
            if best_i < 0:
                return earned
            price, i = max(price, 0.0), end
            while i >= 0:
                for at in range(ranges[i, LOW], ranges[i, HIGH] + 1):
                    values[i, at] += price * drops[i, at]
                i = parent[i]
            earned += price * allowed
            excess -= drops[best_i, choice[best_i]] - drops[best_i, best_at]
            choice[best_i] = best_at
    return earned


@inline_kernel
def _trim(sizer: Sizer, size: int, ranges: Ints, room: float) -> float:
    """Take off each range's ends the options that add `room` or more; return the least such."""
    least = math.inf
    for i in range(size):
        for end in (LOW, HIGH):
            while ranges[i, end] != sizer.choice[i]:
                extra = sizer.values[i, ranges[i, end]] - sizer.values[i, sizer.choice[i]]
                if extra < room:
                    break
                ranges[i, end] += 1 if end == LOW else -1
                least = min(least, extra)
    return least


@inline_kernel
def _widest(grid: Grid, sizer: Sizer, size: int, ranges: Ints) -> int:
    """The entry whose range leaves the losses most in doubt; -1 when all are decided."""
    widest, most, tree = -1, -1.0, sizer.tree
    for i in range(size):
        first = grid.option_start[tree.branch[i]]
        own = sizer.choice[i] if sizer.choice[i] < ranges[i, HIGH] else ranges[i, HIGH] - 1
        if ranges[i, LOW] < ranges[i, HIGH]:
            doubt = (
                abs(grid.r[first + own] - grid.r[first + ranges[i, HIGH]]) * tree.peak_current2[i]
            )
            if doubt > most:
                widest, most = i, doubt
    return widest


@inner_kernel
def cheapest_sizing(
    grid: Grid,
    sizer: Sizer,
    size: int,
    charge_p: Floats,
    charge_q: Floats,
    ceiling: float,
    tolerance: float,
    max_nodes: int,
    found: FeederList,
) -> tuple[float, float]:
    """Append the cheapest valid sizing found below `ceiling`, its draw charged. Return a bound on
    all sizings, and the ceiling as that lowers it. None is sought for a gain below `tolerance`."""
    tree, count, least, depth = sizer.tree, found.length[0], math.inf, 0
    sizer.floors[0] = -math.inf
    for i in range(size):
        options = grid.option_start[tree.branch[i] + 1] - grid.option_start[tree.branch[i]]
        sizer.ranges[0, i, LOW], sizer.ranges[0, i, HIGH] = 0, options - 1
    for _ in range(max_nodes):
        if depth < 0 or depth == MAX_DEPTH - 1:
            break
        ranges, depth = sizer.ranges[depth], depth - 1
        if not _price_lines(grid, sizer, size, ranges):
            continue
        floor = draw_charge(charge_p, charge_q, tree.head_p, tree.head_q)
        floor -= _price_voltage(grid, sizer, size, ranges)
        for i in range(size):
            floor += sizer.values[i, sizer.choice[i]]
        if floor >= ceiling - tolerance:
            least = min(least, floor)
            continue
        for i in range(size):
            set_option(grid, tree, i, grid.option_start[tree.branch[i]] + sizer.choice[i])
        cost, overload, off_voltage, _ = assess_sizing(grid, tree, size)
        if overload == 0.0 and off_voltage == 0.0:
            value = cost + draw_charge(charge_p, charge_q, tree.head_p, tree.head_q)
            least = min(least, value)
            if value < ceiling - NEGLIGIBLE:
                found.length[0], ceiling = count, value
                append_feeder(grid, found, tree, size, cost)
        least = min(
            least, floor + _trim(sizer, size, ranges, max(ceiling - tolerance - floor, 0.0))
        )
        i = _widest(grid, sizer, size, ranges)
        if i >= 0:
            depth += 2
            for other in range(size):
                for end in (LOW, HIGH):
                    sizer.ranges[depth, other, end] = ranges[other, end]
            last_weak = min(sizer.choice[i], ranges[i, HIGH] - 1)
            ranges[i, LOW], sizer.ranges[depth, i, HIGH] = last_weak + 1, last_weak
            sizer.floors[depth] = max(floor, sizer.floors[depth - 1])
            sizer.floors[depth - 1] = sizer.floors[depth]
    for waiting in range(depth + 1):
        least = min(least, sizer.floors[waiting])
    return least, ceiling
